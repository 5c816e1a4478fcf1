"""The version of one language that today's is compared with, and the edits since."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from pathlib import Path

from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.suite import Base
from pytest_grammar.gf.edits.builder import Builder
from pytest_grammar.gf.edits.history import History
from pytest_grammar.gf.pgf.model import Grammar
from pytest_grammar.gf.pgf.reader import read_grammar
from pytest_grammar.gf.settings import Settings
from pytest_grammar.gf.source.edits import SourceEdits
from pytest_grammar.gf.source.version import Digests


class Sources:
    """A language's sources, their history, and a way to compile other versions of them.

    `is_stale` says whether the PGF that is tested was built from something else.
    """

    def __init__(self, builder: Builder, cache: Path | None, is_stale: Callable[[], bool]) -> None:
        self.builder = builder
        self.search = builder.search
        self.history = History(builder.search, cache)
        self.is_stale = is_stale


class OldVersion:
    """The old grammar is None when it is the same as today's, or when `problem` says why not."""

    def __init__(self, sources: Sources | None, edits: SourceEdits | None, pgf: Path | None = None) -> None:
        self.sources = sources
        # Edits that are not in the PGF explain nothing in it.
        self.edits = None if sources and edits and edits.edits and sources.is_stale() else edits
        self._pgf = pgf

    @classmethod
    def approved(cls, sources: Sources | None, digests: Digests) -> OldVersion:
        """The version that has the digests of a golden file."""
        edits = sources.history.since_approval(digests) if sources else None
        return cls(sources, edits if digests else None)

    @classmethod
    def committed_with(cls, sources: Sources, golden: Path) -> OldVersion:
        """The version that a golden file without digests was probably approved for."""
        return cls(sources, sources.history.since_commit_of(golden))

    @classmethod
    def at(cls, base: Base[Settings], sources: Sources | None, *, is_compiled: bool) -> OldVersion:
        """The version at a base: like with like, its sources or its PGF. Raises GrammarError with neither."""
        if base.path is None:
            return cls(sources, None)
        edits = sources.history.since(base) if sources else None
        pgf = base.path if base.path.is_file() and not (is_compiled and edits) else None
        found = cls(sources, edits, pgf)
        if pgf is None and not is_compiled and (found.edits is None or found.problem):
            reason = (
                found.problem or "list its `sources` in grammar.yaml, so that the old ones can be compiled"
            )
            raise GrammarError(f"{base.path.name} is not in git at {base.name}\n  {reason}")
        return found

    @property
    def grammar(self) -> Grammar | None:
        return self._built[0]

    @property
    def problem(self) -> str:
        return self._built[1]

    @cached_property
    def _built(self) -> tuple[Grammar | None, str]:
        if self._pgf is not None:
            return read_grammar(self._pgf), ""
        if self.sources is None or self.edits is None or self.edits.old.modules == self.edits.new.modules:
            return None, ""
        try:
            return self.sources.builder.compile(self.edits.old), ""
        except GrammarError as error:
            return None, str(error).partition("\n")[0]
