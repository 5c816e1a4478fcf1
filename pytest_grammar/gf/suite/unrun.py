"""Tests for whatever was approved, and is now out of the other tests' reach."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import Case, GoldenUpdate, Place, Result
from pytest_grammar.gf.check import goldens
from pytest_grammar.gf.pgf.reader import read_grammar
from pytest_grammar.gf.pgf.sources import INSTALL_GF
from pytest_grammar.gf.suite.languages import Languages
from pytest_grammar.gf.suite.opened import OpenedGrammar


class UnrunTests:
    """Tests of languages that do not compile or were dropped, and of sources without `gf`."""

    def __init__(self, opened: OpenedGrammar, languages: Languages) -> None:
        self._opened = opened
        self._languages = languages

    def tests(self) -> Iterator[tuple[str, Place, Callable[[Case], Result]]]:
        """The name and place of each test, and what runs it."""
        for language, error in self._opened.broken.items():
            if language in self._opened.chosen:
                place = Place(str(error.path), error.line)
                yield f"sources[{language}]", place, partial(fail, error)
        approved = [file.removesuffix(".yaml") for file in self._opened.request.goldens.names()]
        approved += self._languages_at_base()
        if "removed-language" not in self._opened.settings.ignore:
            for language in approved:
                if language not in (*self._opened.languages, *self._opened.broken):
                    run = partial(self._run_dropped_language, language)
                    yield f"approved sentences[{language}]", self._opened.place, run
        if approved and self._opened.settings.sources and not self._opened.is_compiled:
            yield "approved sources", self._opened.place, self._run_uncompiled_sources

    def _languages_at_base(self) -> list[str]:
        base = self._opened.request.base
        if base is None or base.path is None:
            return []
        if base.settings.sources or not base.path.is_file():
            return [source.stem for source in base.settings.sources]
        return list(read_grammar(base.path).languages)

    def _run_dropped_language(self, language: str, case: Case) -> Result:
        if (base := self._opened.request.base) is not None:
            if language in self._opened.grammar.languages:
                return Result(case, "passed", notes=(f"{language} is not among `languages`",))
            return Result(
                case, "failed", f"{self._opened.request.path.name}  {language} was removed since {base.name}"
            )
        if language not in self._opened.grammar.languages:
            problem = f"{language} is no longer in the grammar, so its approved sentences cannot be run"
            remedy = (
                f"add {language}.gf to `sources`"
                if self._opened.is_compiled
                else f"compile {language}.gf into it"
            )
        elif changes := sum(map(len, self._languages.results(language).changes.values())):
            problem = (
                f"{language} is not among `languages`, and {count(changes, 'approved form')} of it changed"
            )
            remedy = "add it to `languages`"
        else:
            return Result(
                case, "passed", notes=(f"{language} is not among `languages`; its approved sentences hold",)
            )
        message = (
            f"{self._opened.request.path.name}  {problem}\n  {remedy}, or approve to delete its golden file"
        )
        return Result(case, "failed", message, updates=(GoldenUpdate(goldens.file_name(language), (), None),))

    def _run_uncompiled_sources(self, case: Case) -> Result:
        if not self._opened.stale_reason or "stale-pgf" in self._opened.settings.ignore:
            return Result(case, "passed")
        problem = "running the approved trees on the sources needs `gf`"
        return Result(
            case,
            "failed",
            f"{self._opened.request.path.name}  {self._opened.stale_reason}\n  {problem}: {INSTALL_GF}",
        )


def fail(error: InputError, case: Case) -> Result:
    """Runs a test whose fault was found while tests were listed."""
    raise error
