"""Runs `.gftest` cases, compiling the modules that they name and the grammar lacks."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from pathlib import Path

from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.results import Case, Result
from pytest_grammar.gf.check.gftest_cases import LoadedLanguage, as_the_runtime_writes, run_gftest_case
from pytest_grammar.gf.check.gftest_files import RoutedCase
from pytest_grammar.gf.check.gftest_modules import Route
from pytest_grammar.gf.edits.base_results import failed_at_base
from pytest_grammar.gf.generate.analysis import start_categories
from pytest_grammar.gf.linearise.derive import Language
from pytest_grammar.gf.linearise.runtime import Linearizer, Runtime
from pytest_grammar.gf.pgf.model import Grammar
from pytest_grammar.gf.pgf.reader import read_grammar
from pytest_grammar.gf.pgf.trees import Forest
from pytest_grammar.gf.source.search import SearchPath
from pytest_grammar.gf.suite.languages import Languages
from pytest_grammar.gf.suite.opened import OpenedGrammar


class GftestRunner:
    """Runs the `.gftest` cases of one grammar."""

    def __init__(self, opened: OpenedGrammar, languages: Languages) -> None:
        self._opened = opened
        self._languages = languages
        self._other_modules: dict[Route, LoadedLanguage | GrammarError] = {}

    def run(self, gftest_case: RoutedCase, case: Case) -> Result:
        """The case's result. One with a line among `known_failures` is expected to fail."""
        known = set(map(as_the_runtime_writes, self._opened.settings.known_failures))
        lines = (gftest_case.case.first, *gftest_case.case.sentences)
        if known.isdisjoint(as_the_runtime_writes(line.text) for line in lines):
            return self._run(gftest_case, case)
        try:
            result = run_gftest_case(case, gftest_case, self._load)
        except GrammarError as error:
            return Result(case, "xfailed", str(error))
        return replace(result, outcome="xfailed") if result.outcome == "failed" else result

    def _run(self, gftest_case: RoutedCase, case: Case) -> Result:
        result = run_gftest_case(case, gftest_case, self._load)
        if result.outcome != "failed" or self._opened.request.base is None:
            return result
        if failed_at_base(case, gftest_case, self._opened.request.base, self._load_old):
            return replace(result, outcome="xfailed")
        return replace(result, broken=True)

    def _load_old(self, route: Route) -> LoadedLanguage:
        search = SearchPath(route.source, self._source_folders) if route.source else None
        old = self._languages.old_version(route.language, search)
        if old.problem:
            raise GrammarError(old.problem)
        is_same = old.grammar is None or route.language not in old.grammar.languages
        return (
            self._load(route) if is_same or old.grammar is None else self._loaded(old.grammar, route.language)
        )

    def _load(self, route: Route) -> LoadedLanguage:
        if route.source is None:
            return LoadedLanguage(
                self._opened.grammar, self._opened.starts, self._opened.linearizer(route.language)
            )
        if route not in self._other_modules:
            try:
                self._other_modules[route] = self._compile_module(route.language, route.source)
            except GrammarError as error:
                self._other_modules[route] = error  # or each of its cases would compile it again
        loaded = self._other_modules[route]
        if isinstance(loaded, GrammarError):
            raise loaded.with_traceback(None)
        return loaded

    def _compile_module(self, name: str, source: Path) -> LoadedLanguage:
        """A module outside the grammar, compiled alone with the folders that the grammar's sources search."""
        settings = replace(self._opened.settings, sources=(source,), source_path=self._source_folders)
        grammar = read_grammar(self._opened.compiled(source.with_suffix(".gf.pgf"), settings))
        if name not in grammar.languages:
            raise InputError(source, "is not a complete concrete syntax, so it gives no sentences")
        return self._loaded(grammar, name)

    @cached_property
    def _source_folders(self) -> tuple[Path, ...]:
        return tuple(
            dict.fromkeys(folder for search in self._opened.searches.values() for folder in search.folders)
        )

    def _loaded(self, grammar: Grammar, name: str) -> LoadedLanguage:
        start = self._opened.settings.start_category
        starts = start_categories(grammar, start if start in grammar.abstract.categories else None)
        language = Language(grammar.languages[name], Forest(grammar.abstract))
        return LoadedLanguage(grammar, starts, Linearizer(Runtime(grammar), language))

    def close(self) -> None:
        self._other_modules.clear()
