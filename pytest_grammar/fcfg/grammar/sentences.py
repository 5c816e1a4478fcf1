"""A file of test sentences: one a line, `*` before one that must not parse, `#` before a comment."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from pytest_grammar.core.errors import InputError
from pytest_grammar.fcfg.grammar.notation import join_words, split_words
from pytest_grammar.fcfg.grammar.source import read_lines

# NLTK's own test files give the number of parses before a colon.
_MARK = re.compile(r"\*\s*|([0-9]{1,18})\s*:\s+")


@dataclass(frozen=True)
class Sentence:
    """One line of a sentence file."""

    line: int
    words: tuple[str, ...]
    parses: int | None  # how many it must have, where the file says

    @property
    def text(self) -> str:
        return join_words(self.words)


def read_sentences(path: Path) -> list[Sentence]:
    """The sentences of a file, in order. Raises InputError if it has none."""
    sentences = []
    for number, line in enumerate(read_lines(path), 1):
        text = line.strip()
        if text and not text.startswith("#"):
            mark = _MARK.match(text)
            words = split_words(text[mark.end() :] if mark else text)
            sentences.append(Sentence(number, words, int(mark[1] or 0) if mark else None))
    if not sentences:
        raise InputError(path, "holds no sentence", hint="write one a line, with spaces between the words")
    return sentences
