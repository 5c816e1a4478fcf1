"""The results of one language against an old version, with no golden file."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.results import Case, Change, Result
from pytest_grammar.core.suite import Base
from pytest_grammar.core.system.text import read_text
from pytest_grammar.gf.check import goldens
from pytest_grammar.gf.check.blame import count_rules, find_causes
from pytest_grammar.gf.check.gftest_cases import LoadedLanguage, run_gftest_case
from pytest_grammar.gf.check.gftest_files import RoutedCase
from pytest_grammar.gf.check.gftest_modules import Route
from pytest_grammar.gf.check.recheck import Difference
from pytest_grammar.gf.check.results import LanguageResults
from pytest_grammar.gf.edits.comparison import Comparison
from pytest_grammar.gf.generate.planner import plan
from pytest_grammar.gf.generate.probes import Probe
from pytest_grammar.gf.pgf.trees import Tree
from pytest_grammar.gf.settings import Settings

# A function that came or went shows this many of its sentences.
_SENTENCES_SHOWN = 3


class BaseResults:
    """The results of one language's tests against an old version. Only what is compiled otherwise is run."""

    def __init__(self, today: LanguageResults, comparison: Comparison | None) -> None:
        self._today = today
        self._comparison = comparison
        self._language = today.analysis.concrete.name

    @cached_property
    def differences(self) -> dict[str, list[Difference]]:
        """Each function's trees that changed."""
        if self._comparison is None:
            return {}
        return self._comparison.differences(functions_to_compare(self._comparison))

    @cached_property
    def altered(self) -> dict[str, list[Change]]:
        """For each function that came, went or changed type, the sentences that it gained or lost."""
        if self._comparison is None:
            return {}
        old, new, altered = self._comparison.old, self._comparison.new, self._comparison.altered
        found: dict[str, list[Change]] = {name: [] for name in altered}
        for name, probes in plan(old, {}, altered, altered).probes.items() if altered else ():
            found[name] += [
                Change(item.subject, item.texts, (), name, explanation=f"{name} {altered[name]}")
                for item in self._comparison.old_items(_smallest(probes))
                if item.texts
            ]
        for name, probes in plan(new, {}, altered, altered).probes.items() if altered else ():
            items = self._today.rechecker.items(_smallest(probes))
            found[name] += [Change(item.subject, (), item.texts, name) for item in items if item.texts]
        return found

    def function(self, case: Case, name: str) -> Result:
        """The result of a function's test, with no cause for the sentences that changed."""
        changes = (*map(change_of, self.differences.get(name, ())), *self.altered.get(name, ()))
        is_lost = bool(self.altered.get(name)) and name not in self._today.analysis.concrete.productions_of
        return self._result(case, changes, is_lost, function=name)

    def treebank(self, case: Case, trees: Mapping[str, Tree]) -> tuple[Result, list[Difference]]:
        """The result of a treebank's test, and its trees that changed."""
        differences = []
        if (comparison := self._comparison) is not None:
            probes = (comparison.in_old(comparison.new, Probe(tree)) for tree in trees.values())
            differences = comparison.changed(filter(None, probes))
        return self._result(case, tuple(map(change_of, differences)), False, trees=len(trees)), differences

    def _result(self, case: Case, changes: tuple[Change, ...], is_lost: bool, **details: object) -> Result:
        is_silenced = any(
            each.old and not each.new and not each.explanation and not goldens.is_row(each.subject)
            for each in changes
        )
        return Result(
            case,
            "failed" if changes else "passed",
            changes=changes,
            language=self._language,
            details=details,
            broken=is_lost or is_silenced,
        )

    def likely_causes(self, differences: Sequence[Difference]) -> list[str]:
        """The functions that the compiled grammars point to, for changes that no edit explains."""
        assert self._comparison is not None
        analysis, comparison = self._today.analysis, self._comparison
        suspects = [sorted(comparison.differing_in(each.probe)) for each in differences]
        if all(len(each) == 1 for each in suspects):
            return [each[0] for each in suspects]
        changed = functions_to_compare(comparison)
        planned = plan(analysis, {}, changed, changed).probes
        probes = {*(each.probe for each in differences), *(p for own in planned.values() for p in own)}
        inferred = find_causes(
            analysis.language, count_rules(analysis.language, probes), differences, planned
        )
        return [
            cause if cause in own or not own else own[0]
            for cause, own in zip(inferred, suspects, strict=True)
        ]


def failed_at_base(
    case: Case, routed: RoutedCase, base: Base[Settings], load_old: Callable[[Route], LoadedLanguage]
) -> bool:
    """Whether the base has this `.gftest` case too, and fails it."""
    lines = [*filter(None, [routed.case.tree]), *routed.case.sentences]
    try:
        copy = base.old_copy(lines[0].path)
        text = read_text(copy) if copy else ""
        return (
            all(line.text in text for line in lines)
            and run_gftest_case(case, routed, load_old).outcome == "failed"
        )
    except GrammarError:
        return False


def functions_to_compare(comparison: Comparison) -> set[str]:
    """The functions that are compiled otherwise, and those of a category whose `linref` is."""
    types, differing = comparison.new.grammar.abstract.functions, comparison.differing
    return {
        name for name, type_ in types.items() if name in differing or f"linref {type_.category}" in differing
    }


def change_of(difference: Difference) -> Change:
    """The difference as a change, with no cause and no update."""
    return Change(difference.new.subject, difference.old.texts, difference.new.texts)


def _smallest(probes: Sequence[Probe]) -> list[Probe]:
    return sorted(probes, key=lambda probe: (probe.field is not None, probe.tree.size))[:_SENTENCES_SHOWN]
