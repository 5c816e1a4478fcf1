"""`pytest-grammar diff` for GF: what differs between two compiled grammars, with no golden files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.results import Case, Place, Result
from pytest_grammar.core.suite import OnProgress, no_progress
from pytest_grammar.core.system.memory import collector_paused
from pytest_grammar.gf.check import goldens
from pytest_grammar.gf.check.gftest_modules import ModuleNames
from pytest_grammar.gf.check.goldens import Golden
from pytest_grammar.gf.check.results import LanguageResults
from pytest_grammar.gf.check.summary import shape_change
from pytest_grammar.gf.check.treebanks import Line, read_treebank
from pytest_grammar.gf.edits.comparison import Comparison
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.generate.planner import plan
from pytest_grammar.gf.generate.probes import Probe
from pytest_grammar.gf.linearise.runtime import Linearizer, Runtime
from pytest_grammar.gf.pgf import names
from pytest_grammar.gf.pgf.model import Grammar
from pytest_grammar.gf.pgf.reader import read_grammar
from pytest_grammar.gf.settings import Settings


def differences(
    old: Path,
    new: Path,
    settings: Settings,
    *,
    functions: Sequence[str] = (),
    categories: Sequence[str] = (),
    languages: Sequence[str] = (),
    treebank: Path | None = None,
    changed_only: bool = False,
    progress: OnProgress = no_progress,
    name: Path | None = None,
) -> list[Result]:
    """A failed result for each difference, in the trees that either grammar generates.

    `functions`, `categories`, `treebank` and `changed_only` each add trees; with none, all are compared.
    `name` is the new grammar's path in results, where `new` is a compiled copy.
    """
    with collector_paused():
        before, after = read_grammar(old), read_grammar(new)
        both = replace(
            after,
            languages={**before.languages, **after.languages},
            abstract=replace(
                after.abstract,
                functions={**before.abstract.functions, **after.abstract.functions},
                categories=(*before.abstract.categories, *after.abstract.categories),
            ),
        )
        named = None
        if functions or categories or treebank or changed_only:
            named = set(names.functions(both, functions, categories))
        lines = [] if treebank is None else _trees(treebank, after)
        runtimes = Runtime(before), Runtime(after)
        results = []
        for language in names.languages(both, languages or settings.languages):
            if language in before.languages and language in after.languages:
                pair = _Pair(
                    Analysis(before, language, settings),
                    Analysis(after, language, settings),
                    runtimes,
                    progress,
                )
                results += pair.compare(named, lines, changed_only)
            else:
                verb = "added" if language in after.languages else "removed"
                results.append(_note(new, language, f"{language} was {verb}", language=language))
        place = Place(str(name or new))
        results = [replace(each, case=replace(each.case, place=place)) for each in results]
        # A function that was added or removed is so in every language.
        return list({result.message or result.case.name: result for result in results}.values())


def _trees(path: Path, grammar: Grammar) -> list[Line]:
    treebank = read_treebank(path, ModuleNames(grammar, [], dict).is_abstract)
    return [*treebank.trees, *(gftest_case.tree for gftest_case in treebank.gftest_cases if gftest_case.tree)]


def _note(path: Path, name: str, message: str, language: str | None = None, **details: str) -> Result:
    return Result(
        Case(name, "gf-function", Place(str(path))), "failed", message, language=language, details=details
    )


class _Pair:
    """One language in both grammars. The old one's sentences become goldens in memory for the new one."""

    def __init__(
        self, old: Analysis, new: Analysis, runtimes: tuple[Runtime, Runtime], progress: OnProgress
    ) -> None:
        self._old, self._new = old, new
        self._language = new.concrete.name
        self._progress = progress
        linearizers = Linearizer(runtimes[0], old.language), Linearizer(runtimes[1], new.language)
        self._comparison = Comparison(old, new, linearizers)
        self._altered = self._comparison.altered

    def _changed_categories(self) -> dict[str, str]:
        old, new = self._old.concrete.categories, self._new.concrete.categories
        changes = {
            n: shape_change(goldens.describe(old[n]), goldens.describe(new[n])) for n in old if n in new
        }
        return {name: change for name, change in changes.items() if change}

    def compare(self, named: set[str] | None, lines: list[Line], changed_only: bool) -> list[Result]:
        path, language = self._new.grammar.path, self._language
        types = self._new.grammar.abstract.functions
        changed = self._changed_categories()
        if named is not None and changed_only:
            named = named | {name for name, type_ in types.items() if type_.category in changed}
        results = [
            _note(path, f"{name}[{language}]", f"{name} {what}", function=name, language=language)
            for name, what in self._altered.items()
            if named is None or name in named
        ]
        golden = self._golden(named, lines)
        checked = LanguageResults(self._new, self._comparison.linearizers[1], golden, False, self._progress)
        for (_, name), changes in sorted(checked.changes.items()):
            case = Case(f"{name}[{language}]", "gf-function", Place(str(path)))
            plain = tuple(replace(change, updates=()) for change in changes)
            results.append(
                Result(case, "failed", changes=plain, language=language, details={"function": name})
            )
        # A new parameter that alters no sentence is no difference, but it helps to explain those there are.
        if results or changed_only:
            results += [
                _note(path, f"{n}[{language}]", f"{language}: {n} {c}", language=language)
                for n, c in changed.items()
            ]
        return results

    def _golden(self, named: set[str] | None, lines: list[Line]) -> Golden:
        old = self._old
        probes: dict[str, list[Probe]] = {}
        for analysis in (old, self._new) if named != set() else ():
            made = plan(analysis, {}, analysis.concrete.productions_of, named, self._progress)
            for name, own in made.probes.items():
                probes.setdefault(name, []).extend(
                    filter(None, (self._comparison.in_old(analysis, p) for p in own))
                )
        for line in lines:
            try:
                tree = line.tree(old.forest)
            except InputError:
                line.tree(self._new.forest)  # raises if it is a tree of neither; else its function was added
            else:
                probes.setdefault(tree.head, []).append(Probe(tree))
        functions = {
            name: goldens.entry_value(self._comparison.old_items(comparable))
            for name, own in probes.items()
            if (comparable := self._comparison.comparable(own))
        }
        shapes = {name: goldens.describe(category) for name, category in old.concrete.categories.items()}
        return Golden({goldens.FUNCTIONS: functions, goldens.CATEGORIES: shapes}, old.grammar.path)
