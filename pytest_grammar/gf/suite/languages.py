"""Each language's goldens, old version, results and summary, worked out on first use."""

from __future__ import annotations

from collections.abc import Collection

from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.golden import FOLDER
from pytest_grammar.gf.check import goldens
from pytest_grammar.gf.check.goldens import Golden
from pytest_grammar.gf.check.results import LanguageResults
from pytest_grammar.gf.check.summary import Summary, findings_settings, findings_summary, summarise
from pytest_grammar.gf.edits.language import LanguageEdits
from pytest_grammar.gf.edits.old_version import OldVersion
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.paradigms.cases import ParadigmTests
from pytest_grammar.gf.source.search import SearchPath
from pytest_grammar.gf.suite.opened import OpenedGrammar


class Languages:
    """The state of a grammar's languages. It keeps the results of one in memory at a time."""

    def __init__(self, opened: OpenedGrammar) -> None:
        self._opened = opened
        self._current: LanguageEdits | None = None
        self._old_versions: dict[str, OldVersion] = {}
        self._goldens: dict[str, Golden | InputError] = {}
        self.summaries: dict[str, Summary] = {}
        self.paradigms = ParadigmTests(
            opened.request,
            opened.grammar,
            opened.languages,
            lambda: opened.searches,
            lambda language: self.edits(language).old_search(),
            goldens.file_name,
        )

    def in_order(self, languages: Collection[str]) -> list[str]:
        """The languages, first the one in memory, so that it need not be worked out again."""
        current = self._current and self._current.language
        return sorted(languages, key=lambda name: (name != current, name))

    def functions_tested(self, language: str) -> list[str]:
        """All functions but the words that a `dictionary` checks."""
        classified = self.paradigms.classified(language)
        return [name for name in self._opened.grammar.abstract.functions if name not in classified]

    def golden(self, language: str) -> Golden:
        """A language's golden file. Raises InputError."""
        if language not in self._goldens:
            name, path = goldens.file_name(language), self._opened.request.path
            try:
                contents = self._opened.request.goldens.read(name)
                self._goldens[language] = Golden(contents, path.parent / FOLDER / path.name / name)
            except InputError as error:
                self._goldens[language] = error  # or each of its tests would read the file again
        golden = self._goldens[language]
        if isinstance(golden, InputError):
            raise golden.with_traceback(None)
        return golden

    def results(self, language: str) -> LanguageResults:
        """A language's results, before edits explain them."""
        return self.edits(language).results

    def edits(self, language: str) -> LanguageEdits:
        """A language's results with their edits. It takes the place of the language in memory."""
        if self._current is None or self._current.language != language:
            golden = self.golden(language)
            if self._current is not None:
                self.summary(self._current.language)  # while its trees are at hand
            self._free_current()
            analysis = Analysis(self._opened.grammar, language, self._opened.settings)
            linearizer = self._opened.new_linearizer(analysis.language)
            request = self._opened.request
            approving = request.approving and request.base is None
            results = LanguageResults(analysis, linearizer, golden, approving, request.progress)
            old = self.old_version(language) if request.base else self._approved_version(results)
            self._current = LanguageEdits(results, old, request, self.functions_tested(language))
        return self._current

    def _approved_version(self, results: LanguageResults) -> OldVersion:
        language, golden = results.analysis.concrete.name, results.golden
        has_changes = not golden.sources and any(
            r.differences or r.losses for r in results.rechecked.values()
        )
        is_needed = golden.sources or has_changes or self._opened.request.approving
        sources = self._opened.sources(language) if is_needed else None
        if sources and has_changes:
            return OldVersion.committed_with(sources, golden.path)
        return OldVersion.approved(sources, golden.sources)

    def old_version(self, language: str, search: SearchPath | None = None) -> OldVersion:
        """A language at the base. `search` is for a module outside the grammar."""
        assert self._opened.request.base is not None
        if language not in self._old_versions:
            sources = self._opened.sources_on(search) if search else self._opened.sources(language)
            is_compiled = self._opened.is_compiled or search is not None
            self._old_versions[language] = OldVersion.at(
                self._opened.request.base, sources, is_compiled=is_compiled
            )
        return self._old_versions[language]

    def summary(self, language: str) -> Summary:
        """A language's coverage and findings."""
        if language not in self.summaries:
            results = self.results(language)
            request = self._opened.request
            request.progress(f"measuring the coverage of {language}", 0, 0)
            self.summaries[language] = (
                findings_summary(results.analysis, request.cache_dir)
                if request.base
                else summarise(results, request.cache_dir)
            )
        return self.summaries[language]

    def base_summary(self, language: str) -> Summary | None:
        """A language's findings at the base; None if it is new. Raises GrammarError if it did not compile."""
        base, edits = self._opened.request.base, self.edits(language)
        assert base is not None
        if edits.old.problem:
            raise GrammarError(edits.old.problem)
        comparison, today = edits.comparison, edits.results.analysis
        if comparison is None and (edits.old.edits is None or edits.old.grammar is not None):
            return None
        old = Analysis(comparison.old.grammar if comparison else today.grammar, language, base.settings)
        if findings_settings(old) == findings_settings(today) and not (comparison and comparison.differing):
            return self.summary(language)
        if comparison and findings_settings(old) == findings_settings(comparison.old):
            old = comparison.old  # which has its samples already
        return findings_summary(old, base.cache_dir)

    def _free_current(self) -> None:
        if self._current is not None:
            self._current.close()
        self._current = None

    def close(self) -> None:
        self._free_current()
        self._old_versions.clear()
