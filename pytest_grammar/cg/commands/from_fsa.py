"""`cg from-fsa`: an automaton's grammar, and that grammar's input for some words."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.cg import fsa
from pytest_grammar.cg.streams.cg_format import format_cohort
from pytest_grammar.core.errors import InputError


class Translation(NamedTuple):
    """An automaton and some words, in the terms of Constraint Grammar."""

    grammar: str
    inputs: list[tuple[str, str]]  # each word, and its CG stream


def translate(path: Path, words: Iterable[str] = ()) -> Translation:
    """The grammar of the automaton in this AT&T file, and its input for each word. Raises InputError."""
    automaton = fsa.read_automaton(path)
    inputs = []
    for word in words:
        places = fsa.split_word(automaton, word)
        if len(places) > fsa.MAX_WORD_SYMBOLS:
            cause = f"a word has {len(places)} symbols, and a CG window holds {fsa.MAX_WORD_SYMBOLS}"
            raise InputError(path, cause)
        inputs.append((word, "".join(map(format_cohort, fsa.encode(automaton, places)))))
    return Translation(fsa.grammar_of(automaton), inputs)
