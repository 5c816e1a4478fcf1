"""A feature grammar as the `grammar` fixture gives it."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.phrases import abridged
from pytest_grammar.core.settings import load_settings
from pytest_grammar.core.suite import EngineChoice
from pytest_grammar.fcfg.optional_nltk import require_nltk
from pytest_grammar.fcfg.settings import Settings

if TYPE_CHECKING:
    from pytest_grammar.fcfg.nltk_bridge.parsing import Parser


class Handle:
    """An open feature grammar."""

    def __init__(self, path: Path, parser: Parser) -> None:
        self._path = path
        self._parser = parser

    def parse(self, sentence: str | Sequence[str]) -> list[str]:
        """All the sentence's trees, sorted. Raises GrammarError for an unknown word, or past a budget."""
        from pytest_grammar.fcfg.grammar.notation import split_words
        from pytest_grammar.fcfg.nltk_bridge.parsing import Unparsed

        words = split_words(sentence) if isinstance(sentence, str) else list(sentence)
        if unknown := [f"`{word}`" for word in words if word not in self._parser.vocabulary]:
            raise InputError(self._path, f"has no word {abridged(unknown)}")
        found = self._parser.parse(words)
        if isinstance(found, Unparsed):
            raise InputError(self._path, f"cannot parse `{' '.join(words)}`: {found.why}")
        if found.count != len(found.lines):
            cause = f"gives {found.count:,} trees for `{' '.join(words)}`, too many to list"
            raise InputError(self._path, cause, hint="raise `budgets: parses` in grammar.yaml")
        return list(found.lines)


@contextlib.contextmanager
def open_handle(path: Path, engine: EngineChoice) -> Iterator[Handle]:
    """The grammar, with its settings. Raises GrammarError."""
    require_nltk(path)
    # These import NLTK, whose absence has its own message.
    from pytest_grammar.fcfg.check.version import Cache, Version
    from pytest_grammar.fcfg.grammar.reader import read_fcfg

    settings = load_settings(path, Settings)
    yield Handle(path, Version(read_fcfg(path, settings.start), settings.budgets, Cache(None)).parser)
