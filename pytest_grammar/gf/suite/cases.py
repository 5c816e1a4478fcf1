"""A GF grammar's tests: one for each function and language, and the writer's own treebanks."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path

from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.results import (
    WHOLE_GRAMMAR,
    Case,
    Finding,
    GoldenUpdate,
    Kind,
    Overview,
    Place,
    Result,
)
from pytest_grammar.core.suite import Request, Suite
from pytest_grammar.core.system.memory import collector_paused
from pytest_grammar.gf.check import gftest_files
from pytest_grammar.gf.check.ambiguity import run_ambiguity, run_ambiguity_at_base
from pytest_grammar.gf.check.gftest_files import RoutedCase
from pytest_grammar.gf.check.gftest_modules import ModuleNames
from pytest_grammar.gf.check.recheck import output
from pytest_grammar.gf.check.summary import grouped_findings
from pytest_grammar.gf.check.treebanks import Line, read_treebank
from pytest_grammar.gf.edits.approval import accept
from pytest_grammar.gf.paradigms.cases import KIND, ParadigmTest
from pytest_grammar.gf.settings import Settings
from pytest_grammar.gf.suite.gftest import GftestRunner
from pytest_grammar.gf.suite.languages import Languages
from pytest_grammar.gf.suite.opened import OpenedGrammar
from pytest_grammar.gf.suite.overview import overview
from pytest_grammar.gf.suite.unrun import UnrunTests, fail

# A case of a `.gftest` file is named by the beginning of its first line.
_NAME_LENGTH = 80


def open_suite(request: Request[Settings]) -> Suite:
    """The tests of the requested grammar. Raises GrammarError when it cannot be read or compiled."""
    with collector_paused():
        return _Suite(request)


class _Suite:
    """The `Suite` of a GF grammar."""

    def __init__(self, request: Request[Settings]) -> None:
        self._opened = opened = OpenedGrammar(request)
        self._languages = Languages(self._opened)
        self._gftest = GftestRunner(self._opened, self._languages)
        self._modules = ModuleNames(opened.grammar, opened.languages, lambda: opened.searches)
        self._gftest_cases: list[RoutedCase] = []
        self._treebanks: set[str] = set()
        self._runs: dict[str, Callable[[Case], Result]] = {}
        self._language_of: dict[str, str] = {}
        self._cases = list(self._collect())

    def _collect(self) -> Iterator[Case]:
        """Every test, language by language, so that only one's trees are in memory at a time."""
        treebanks: dict[str, list[Line]] = {}
        gftest_cases: list[tuple[str, RoutedCase]] = []
        for path in dict.fromkeys(self._opened.settings.treebanks):
            name = self._treebank_name(path)
            self._treebanks.add(name)
            try:
                trees, cases = self._read_treebank(path)
            except InputError as error:
                yield self._case(name, "gf-treebank", Place(str(path), error.line), partial(fail, error))
                continue
            if trees:
                treebanks[name] = trees
            if cases and not trees and not any(each.run for each in cases):
                hint = f"name {' or '.join(self._opened.languages)} in it, or take it out of `treebanks`"
                unrun = InputError(
                    path, f"none of its cases is run: {gftest_files.reasons(cases)}", hint=hint
                )
                yield self._case(name, "gf-treebank", Place(str(path)), partial(fail, unrun))
            gftest_cases += [(name, each) for each in cases]
            self._gftest_cases += cases
        for language in self._opened.languages:
            for function in self._languages.functions_tested(language):
                run = partial(self._run_function, language, function)
                yield self._case(f"{function}[{language}]", "gf-function", self._opened.place, run, language)
            for name, lines in treebanks.items():
                run = partial(self._run_treebank, language, name, lines)
                yield self._case(
                    f"{name}[{language}]", "gf-treebank", Place(str(lines[0].path)), run, language
                )
            if self._opened.settings.ambiguity:
                run = partial(self._run_ambiguity, language, [*chain(*treebanks.values())])
                yield self._case(
                    f"other trees[{language}]", "gf-ambiguity", self._opened.place, run, language
                )
            yield from self._paradigm_cases(language)
        yield from self._paradigm_cases("")
        for name, gftest_case in gftest_cases:
            first = gftest_case.case.first
            title = " ".join(first.text.replace("::", ":").split())[:_NAME_LENGTH]
            place = Place(str(first.path), first.number)
            yield self._case(f"{name}[{title}]", "gf-treebank", place, partial(self._gftest.run, gftest_case))
        for name, place, run_unrun in UnrunTests(self._opened, self._languages).tests():
            yield self._case(name, WHOLE_GRAMMAR, place, run_unrun)

    def _read_treebank(self, path: Path) -> tuple[list[Line], list[RoutedCase]]:
        treebank = read_treebank(path, self._modules.is_abstract)
        return treebank.trees, [gftest_files.routed(each, self._modules) for each in treebank.gftest_cases]

    def _paradigm_cases(self, language: str) -> Iterator[Case]:
        for test in self._languages.paradigms.tests:
            if test.language == language:
                yield self._case(test.name, KIND, test.place, partial(self._run_paradigm, test), language)

    def _treebank_name(self, path: Path) -> str:
        if sum(other.name == path.name for other in set(self._opened.settings.treebanks)) == 1:
            return path.name
        return Path(os.path.relpath(path, self._opened.request.path.parent)).as_posix()

    def _case(
        self, name: str, kind: Kind, place: Place, run: Callable[[Case], Result], language: str = ""
    ) -> Case:
        unique, repeat = name, 1
        while unique in self._runs:
            repeat += 1
            unique = f"{name}#{repeat}"
        self._runs[unique] = run
        if language:
            self._language_of[unique] = language
        return Case(unique, kind, place)

    def cases(self) -> Sequence[Case]:
        return self._cases

    def run(self, case: Case) -> Result:
        with collector_paused():
            return self._runs[case.name](case)

    def _run_function(self, language: str, function: str, case: Case) -> Result:
        return self._languages.edits(language).function(case, function)

    def _run_treebank(self, language: str, name: str, lines: list[Line], case: Case) -> Result:
        forest = self._languages.results(language).analysis.forest
        trees = [line.tree(forest) for line in lines]
        return self._languages.edits(language).treebank(
            case, name, {forest.show(tree): tree for tree in trees}
        )

    def _run_ambiguity(self, language: str, lines: list[Line], case: Case) -> Result:
        if self._opened.request.base:
            old = self._languages.old_version(language).grammar
            return run_ambiguity_at_base(case, self._languages.results(language), lines, old)
        return run_ambiguity(case, self._languages.results(language), lines)

    def _run_paradigm(self, test: ParadigmTest, case: Case) -> Result:
        result = test.run(case)
        if not any(change.old for change in result.changes):
            return result
        return self._languages.edits(test.language).explained(
            result, partial(self._languages.paradigms.reached, test.language)
        )

    def accept(self, keys: Collection[str]) -> list[GoldenUpdate]:
        with collector_paused():
            return [update for each in self._selected_languages() for update in self._accept(each, keys)]

    def _accept(self, language: str, keys: Collection[str]) -> list[GoldenUpdate]:
        updates = accept(self._languages.edits(language), keys, self._opened.settings)
        tables = (c for c in self._cases if c.kind == KIND and self._language_of.get(c.name) == language)
        for case in tables if updates else ():
            with contextlib.suppress(GrammarError):  # its test says what is wrong
                changes = (each for each in self.run(case).changes if each.edits)
                updates += (u for each in changes if set(keys).issuperset(each.edits) for u in each.updates)
        return updates

    def edits_of(self, cases: Sequence[Case]) -> list[str]:
        chosen, keys = {case.name for case in cases}, list[str]()
        for language in self._selected_languages():
            names = {name: f"{name}[{language}]" for name in self._languages.functions_tested(language)}
            if language in self._opened.searches and not chosen.issuperset(names.values()):
                with contextlib.suppress(GrammarError):  # its tests say what is wrong
                    homes = self._languages.edits(language).homes
                    keys += (key for name, own in homes.items() if names[name] in chosen for key in own)
        return keys

    def output(self, case: Case, subject: str) -> tuple[str, ...] | None:
        language = self._language_of.get(case.name)
        if language is not None and case.kind == KIND:
            return self._languages.paradigms.output(language, subject)
        return None if language is None else output(self._opened.linearizer(language), subject)

    def _selected_languages(self) -> list[str]:
        is_selected = self._opened.request.is_selected
        return self._languages.in_order(
            {each for name, each in self._language_of.items() if is_selected(name)}
        )

    def overview(self) -> Overview:
        for language in self._selected_languages():
            with contextlib.suppress(GrammarError), collector_paused():  # its tests say what is wrong
                self._languages.summary(language)
        return overview(self._opened, self._languages, self._gftest_cases, self._treebanks)

    def base_findings(self) -> list[Finding]:
        base = self._opened.request.base
        assert base is not None
        languages = self._languages
        asked = languages.in_order(
            [name for name, summary in languages.summaries.items() if summary.messages]
        )
        with collector_paused():
            old = {name: summary for name in asked if (summary := languages.base_summary(name))}
        found = list(grouped_findings(old, Place(str(base.path)), partial(self._opened.places, base=base)))
        for path in base.settings.treebanks if any(gftest_files.misspellings(self._gftest_cases)) else ():
            with contextlib.suppress(InputError):  # it had no findings then
                found += gftest_files.misspellings(self._read_treebank(path)[1])
        return found

    def close(self) -> None:
        self._languages.close()
        self._gftest.close()
        self._opened.close()
