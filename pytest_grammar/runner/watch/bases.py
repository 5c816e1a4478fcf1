"""What a watched grammar is compared with: its goldens, a git revision, or its own files at the start."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.golden import GoldenFolder
from pytest_grammar.core.suite import Base
from pytest_grammar.core.system.files import write_atomically
from pytest_grammar.core.system.reads import recording
from pytest_grammar.core.system.text import read_bytes
from pytest_grammar.runner.base import Revision, paths_in, with_paths
from pytest_grammar.runner.checkout import note_head
from pytest_grammar.runner.grammar import GrammarRunner, Options, cache_folder, settings_for

HEAD = "HEAD"
START = "the start"


class Bases:
    """Chooses the old version of one grammar. `revision` is the user's choice, and `scratch` takes copies."""

    def __init__(self, grammar: Path, options: Options, revision: str | None, scratch: Path) -> None:
        self._grammar = grammar
        self._options = options
        self._revision = revision
        self._scratch = scratch
        # Its own, since grammars that share a file may first load at different times.
        self._copies = cache_folder(scratch / "start", grammar)
        self._start: Base[Any] | None = None

    def current(self) -> Base[Any] | None:
        """The old version as of now; None for the goldens. Raises GrammarError."""
        if self._revision is None and GoldenFolder(self._grammar).names():
            return None
        try:
            note_head(self._grammar.parent)
            base = Revision(self._revision or HEAD, self._scratch).base_of(self._grammar)
        except GrammarError:
            if self._revision is not None:
                raise
        else:
            if self._revision is not None or self._is_in_git(base):
                return base
        self._start = self._start or self._copy()
        return self._start

    def _is_in_git(self, base: Base[Any]) -> bool:
        """Whether the old version is git's. That of a file which git ignores is only a copy of today's."""
        checkout = Revision(HEAD, self._scratch).checkout(self._grammar.parent)
        is_compiled = bool(getattr(base.settings, "sources", ()))
        return base.path is not None and (is_compiled or not checkout.is_ignored(self._grammar))

    def _copy(self) -> Base[Any]:
        """A copy of the grammar and of all that it needs. Raises GrammarError if it does not load."""
        with recording() as reads, contextlib.closing(GrammarRunner(self._grammar, self._options)) as runner:
            runner.cases()
        settings = settings_for(self._grammar)
        named = [*paths_in(settings), *filter(None, [self._options.lexicon])]
        named += [path.with_suffix(".acx") for path in named if path.name]  # part of a dictionary
        self._put([self._grammar, *named, *(Path(name) for kind, name, _ in reads if kind == "content")])

        def old_copy(path: Path) -> Path | None:
            return self._copy_of(path) if self._copy_of(path).exists() else None

        old_settings = with_paths(settings, lambda path: [old_copy(path) or path])
        return Base(START, self._copy_of(self._grammar), old_settings, old_copy)

    def _put(self, files: Iterable[Path]) -> None:
        for file in filter(os.path.isfile, set(files)):
            with contextlib.suppress(GrammarError):  # its test will say what is wrong with it
                write_atomically(self._copy_of(file), read_bytes(file))

    def _copy_of(self, path: Path) -> Path:
        return self._copies.joinpath(*(path.parent.resolve() / path.name).parts[1:])
