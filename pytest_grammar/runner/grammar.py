"""One grammar's suite, with what is the same for all formalisms: settings, corrections and errors."""

from __future__ import annotations

import contextlib
import hashlib
import os
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pytest_grammar.core.contract import formalism_for
from pytest_grammar.core.errors import GrammarError, InputError, describe_bug
from pytest_grammar.core.golden import CORRECTIONS, GoldenFolder, MemoryGoldens
from pytest_grammar.core.results import WHOLE_GRAMMAR, Case, Finding, GoldenUpdate, Overview, Place, Result
from pytest_grammar.core.run import relative_path
from pytest_grammar.core.settings import FILE_NAME, load_settings, misspelt_sections
from pytest_grammar.core.suite import (
    AcceptsEdits,
    Base,
    EngineChoice,
    GivesBaseFindings,
    Goldens,
    OnProgress,
    Request,
    Suite,
    no_progress,
)
from pytest_grammar.runner.corrections import Corrections
from pytest_grammar.runner.outcomes import Policy, judged

MISSPELT = "misspelt-grammar"
# The one test of a grammar whose own tests cannot be listed.
LOAD = "load"
# Our folder inside pytest's cache, which the command line shares.
CACHE_NAME = "grammar"
# Of a hash that tells one project's grammars apart.
CACHE_NAME_DIGITS = 16


@dataclass(frozen=True)
class Options:
    """What the user chose for a whole run."""

    approving: bool = False
    strict: bool = False
    engine: EngineChoice = "auto"
    lexicon: Path | None = None
    cache: Path | None = None  # the folder that holds every grammar's cache
    progress: OnProgress = no_progress
    tracebacks: bool = False  # let our own bugs through, in place of a failed test that names them
    # From a grammar, the old version to compare it with in place of its goldens. Raises GrammarError.
    base_of: Callable[[Path], Base[Any]] | None = None


class GrammarRunner:
    """Runs one grammar's tests. It opens the suite on first use, and again after `close`."""

    def __init__(self, path: Path, options: Options, goldens: Goldens | None = None) -> None:
        self.path = path
        self.options = options
        self.selected: Collection[str] | None = None  # the names of the run's cases; None for all
        self._goldens = goldens
        self._suite: Suite | None = None
        self._base: Base[Any] | None = None

    def cases(self) -> Sequence[Case]:
        """Every test of the grammar. Raises GrammarError."""
        return self._open().cases()

    def run(self, case: Case) -> Result:
        """The test's result, with corrections and `ignore` applied. An error becomes a failed result."""
        try:
            suite = self._open()
            result = suite.run(case)
            result = judged(self._corrections.applied(result, suite), self._policy)
        except Exception as error:
            return self.failure(case, error)
        return replace(result, findings=self._kept(result.findings)) if result.findings else result

    def overview(self) -> Overview:
        """The suite's overview, with the findings on settings and corrections. Raises GrammarError."""
        suite = self._open()
        overview = suite.overview()
        if self._base:
            overview = replace(overview, notes=(*self._base.notes, *overview.notes), obsolete=())
        settings_file = str(self.path.with_name(FILE_NAME))
        misspelt = [
            Finding(MISSPELT, Place(settings_file, line), f"no file is named {key}; is it {self.path.name}?")
            for key, line in misspelt_sections(self.path)
        ]
        stale = self._corrections.stale({case.name for case in suite.cases()})
        notes = (*self._corrections.notes(suite), *overview.notes)
        return replace(overview, findings=(*self._kept(overview.findings), *misspelt, *stale), notes=notes)

    def with_base_findings(self, overview: Overview) -> Overview:
        """The overview with the findings of the base, if it has any to compare and the suite gives them."""
        suite, base = self._open(), self._base
        if overview.findings and base and base.path and isinstance(suite, GivesBaseFindings):
            with contextlib.suppress(GrammarError):  # the grammar's tests say what is wrong with the base
                return replace(overview, base_findings=tuple(suite.base_findings()))
        return overview

    def output(self, case: Case, subject: str) -> tuple[str, ...] | None:
        """What the grammar now gives for a subject; None when it is no longer a valid input."""
        return self._open().output(case, subject)

    def accept(self, keys: Collection[str]) -> Sequence[GoldenUpdate]:
        """The updates that approve these edits and no other. Raises GrammarError."""
        suite = self._open()
        return suite.accept(keys) if keys and isinstance(suite, AcceptsEdits) else ()

    def accept_selected(self) -> Sequence[GoldenUpdate]:
        """The updates that approve the edits of the selected tests' rules. Raises GrammarError."""
        suite = self._open()
        if self.selected is None or not isinstance(suite, AcceptsEdits):
            return ()
        return self.accept(suite.edits_of([case for case in suite.cases() if case.name in self.selected]))

    def close(self) -> None:
        """Saves the suite's cache and frees it."""
        suite, self._suite = self._suite, None
        if suite is not None:
            suite.close()

    def own_case(self, name: str) -> Case:
        """A test of the grammar as a whole."""
        return Case(name, WHOLE_GRAMMAR, Place(str(self.path)))

    def failure(self, case: Case, error: Exception) -> Result:
        """The failed test that an error becomes, so that the other tests still run."""
        if isinstance(error, InputError) and self._base and self._is_of_base(error.path, self._base):
            error = GrammarError(f"in the version at {self._base.name}: {error}")
        if isinstance(error, InputError):
            return Result(case, "failed", str(error), error=Place(os.path.abspath(error.path), error.line))
        if isinstance(error, GrammarError):
            return Result(case, "failed", str(error), error=Place(str(self.path)))
        if self.options.tracebacks:
            raise error
        message = f"{self.path.name}  {describe_bug(error)}\n  pytest's --full-trace shows more"
        return Result(case, "failed", message, error=Place(str(self.path)))

    def _is_of_base(self, path: Path, base: Base[Any]) -> bool:
        """Whether the file is nearer to the old grammar than to the new."""
        if base.path is None:
            return False
        old, new = (len(os.path.commonprefix([path.parts, each.parts])) for each in (base.path, self.path))
        return old > new

    def _open(self) -> Suite:
        if self._suite is None:
            settings = settings_for(self.path)
            folder = GoldenFolder(self.path)
            options, formalism = self.options, formalism_for(self.path)
            cache = cache_folder(options.cache, self.path) if options.cache else None
            if options.base_of and self._base is None:
                self._base = replace(options.base_of(self.path), cache_dir=cache / "base" if cache else None)
            goldens = self._goldens or (MemoryGoldens() if self._base else folder)
            self._ignored = frozenset(settings.ignore)
            self._corrections = Corrections(goldens, Place(str(folder.path / CORRECTIONS)))
            base_name = self._base.name if self._base else None
            self._policy = Policy(base_name, options.strict, formalism.unseen_edits_fail)
            request = Request(
                path=self.path,
                settings=settings,
                goldens=goldens,
                cache_dir=cache,
                approving=options.approving,
                engine=options.engine,
                lexicon=options.lexicon,
                progress=options.progress,
                is_selected=lambda name: self.selected is None or name in self.selected,
                base=self._base,
            )
            self._suite = formalism.open_suite(request)
        return self._suite

    def _kept(self, findings: Iterable[Finding]) -> tuple[Finding, ...]:
        return tuple(finding for finding in findings if finding.name not in self._ignored)


def settings_for(grammar: Path) -> Any:
    """The grammar's settings, as its formalism's `Settings`. Raises InputError."""
    return load_settings(grammar, formalism_for(grammar).settings)


def cache_folder(cache: Path, grammar: Path) -> Path:
    """The grammar's own folder in the cache. Its name survives moving the checkout."""
    return cache / hashlib.sha256(os.fsencode(relative_path(grammar, cache))).hexdigest()[:CACHE_NAME_DIGITS]
