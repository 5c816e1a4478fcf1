"""One grammar's suite, with what is the same for all formalisms: settings, corrections and errors."""

from __future__ import annotations

import hashlib
import importlib
import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pytest_grammar.core.errors import GrammarError, InputError, describe_bug
from pytest_grammar.core.formalisms import SUFFIXES, formalism_of
from pytest_grammar.core.golden import CORRECTIONS, GoldenFolder
from pytest_grammar.core.results import Case, Finding, Overview, Place, Result
from pytest_grammar.core.run import relative_path
from pytest_grammar.core.settings import FILE_NAME, load_settings, misspelt_sections
from pytest_grammar.core.suite import EngineChoice, Goldens, OnProgress, Request, Suite, no_progress
from pytest_grammar.runner.corrections import Corrections, awaiting

MISSPELT = "misspelt-grammar"
# The one test of a grammar whose own tests cannot be listed.
LOAD = "load"
# Our folder inside pytest's cache, which the command line shares.
CACHE_NAME = "grammar"


@dataclass(frozen=True)
class Options:
    approving: bool = False
    engine: EngineChoice = "auto"
    lexicon: Path | None = None
    cache: Path | None = None  # the folder that holds every grammar's cache
    progress: OnProgress = no_progress
    tracebacks: bool = False  # let our own bugs through, in place of a failed test that names them
    other_version: Path | None = None  # of the grammar, in a diff


class GrammarRunner:
    """Opens its suite on first use, and again after `close`."""

    def __init__(
        self, path: Path, options: Options, goldens: Goldens | None = None, settings_of: Path | None = None
    ) -> None:
        self.path = path
        self.options = options
        self.selected: Collection[str] | None = None  # the names of the run's cases; None for all
        self._goldens = goldens
        self._settings_of = settings_of or path
        self._suite: Suite | None = None

    def cases(self) -> Sequence[Case]:
        """Raises GrammarError."""
        return self._open().cases()

    def run(self, case: Case) -> Result:
        try:
            suite = self._open()
            result = self._corrections.applied(suite.run(case), suite)
        except Exception as error:
            return self.failure(case, error)
        return replace(result, findings=self._kept(result.findings)) if result.findings else result

    def overview(self) -> Overview:
        """Raises GrammarError."""
        suite = self._open()
        overview = suite.overview()
        settings_file = str(self._settings_of.with_name(FILE_NAME))
        misspelt = [
            Finding(MISSPELT, Place(settings_file, line), f"no file is named {key}; is it {self.path.name}?")
            for key, line in misspelt_sections(self._settings_of)
        ]
        stale = self._corrections.stale({case.name for case in suite.cases()})
        return replace(overview, findings=(*self._kept(overview.findings), *misspelt, *stale))

    def output(self, case: Case, subject: str) -> tuple[str, ...] | None:
        return self._open().output(case, subject)

    def close(self) -> None:
        suite, self._suite = self._suite, None
        if suite is not None:
            suite.close()

    def own_case(self, name: str) -> Case:
        """A test of the grammar as a whole."""
        return Case(name, "grammar", Place(str(self.path)))

    def failure(self, case: Case, error: Exception) -> Result:
        """The failed test that an error becomes, so that the other tests still run."""
        if isinstance(error, InputError):
            return Result(case, "failed", str(error), error=Place(os.path.abspath(error.path), error.line))
        if isinstance(error, GrammarError):
            return Result(case, "failed", str(error), error=Place(str(self.path)))
        if self.options.tracebacks:
            raise error
        message = f"{self.path.name}  {describe_bug(error)}\n  pytest's --full-trace shows more"
        return Result(case, "failed", message, error=Place(str(self.path)))

    def _open(self) -> Suite:
        if self._suite is None:
            settings = settings_for(self._settings_of)
            folder = GoldenFolder(self.path)
            goldens = self._goldens or folder
            self._ignored = frozenset(settings.ignore)
            self._corrections = Corrections(goldens, Place(str(folder.path / CORRECTIONS)))
            options = self.options
            request = Request(
                path=self.path,
                settings=settings,
                goldens=goldens,
                cache_dir=cache_folder(options.cache, self._settings_of) if options.cache else None,
                approving=options.approving,
                engine=options.engine,
                lexicon=options.lexicon if formalism_of(self.path) == "cg" else None,
                progress=options.progress,
                other_version=options.other_version,
                is_selected=lambda name: self.selected is None or name in self.selected,
            )
            self._suite = _module(self.path, "suite").open_suite(request)
        return self._suite

    def _kept(self, findings: Iterable[Finding]) -> tuple[Finding, ...]:
        return tuple(finding for finding in findings if finding.name not in self._ignored)


def settings_for(grammar: Path) -> Any:
    return load_settings(grammar, _module(grammar, "settings").Settings)


def cache_folder(cache: Path, grammar: Path) -> Path:
    """Named by a relative path, so that it survives moving the checkout."""
    return cache / hashlib.sha256(os.fsencode(relative_path(grammar, cache))).hexdigest()[:16]


def approved(result: Result) -> Result:
    """What a failure becomes once its edits are made."""
    if result.outcome != "failed" or not result.all_updates:
        return result
    result = replace(result, unapproved=False, details={**result.details, "approved": True})
    if result.verdict == "dead":
        return replace(result, outcome="xfailed")
    return awaiting(result) if result.awaited else replace(result, outcome="passed", message="")


def strict(result: Result) -> Result:
    """Under --grammar-strict, doubt fails. A rule recorded as dead stays known."""
    if result.outcome == "skipped" and result.verdict == "unknown":
        return replace(result, outcome="failed", updates=())
    if result.findings and result.outcome in ("passed", "skipped"):
        lines = [
            f"{Path(each.place.file).name}{f':{each.place.line}' if each.place.line else ''}"
            f"  {each.name}: {each.message}"
            for each in result.findings
        ]
        return replace(result, outcome="failed", message="\n".join(lines), changes=(), updates=())
    return result


def _module(grammar: Path, name: str) -> Any:
    formalism = formalism_of(grammar)
    if formalism is None:
        raise InputError(grammar, f"is not a grammar: its name ends in none of {', '.join(SUFFIXES)}")
    return importlib.import_module(f"pytest_grammar.{formalism}.{name}")
