"""Compiles an Apertium dictionary into a transducer, as `lt-comp lr` does but without minimising it."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from pytest_grammar.cg.lexicon.fst.dix_regex import BadExpression, add_expression
from pytest_grammar.cg.lexicon.fst.dix_xml import (
    DixPair,
    Expression,
    Piece,
    Reference,
    equivalents_file,
    read_dictionary,
    read_equivalents,
)
from pytest_grammar.cg.lexicon.fst.transducer import MAX_ARCS, Transducer
from pytest_grammar.core.errors import InputError


def read_dix(path: Path, alternatives: bool = True) -> Transducer:
    """The dictionary's analyser. With `alternatives`, also the entries that only `lt-comp --alt` compiles."""
    dictionary = read_dictionary(path, alternatives)
    table = equivalents_file(path)
    builder = _Builder(path, read_equivalents(table) if table else {})
    transducer = builder.transducer
    transducer.letters = frozenset(dictionary.letters)
    if dictionary.has_alternatives:
        transducer.caveats.append("all alt and v variants together")
    for kind, entries in dictionary.sections.items():
        end = transducer.new_state()
        transducer.finals[end] = kind
        builder.add(entries, 0, end)
    return transducer


class _Builder:
    """Adds a dictionary's entries to a transducer.

    Entries share their common beginnings, and a paradigm is built once for each place that it leads to.
    """

    def __init__(self, path: Path, equivalents: dict[str, list[str]]) -> None:
        self.path = path
        self.equivalents = equivalents
        self.transducer = Transducer()
        self.size = 0
        self.following: dict[tuple[int, str], int] = {}
        self.entrances: dict[tuple[Reference, int], int] = {}
        self.exits: dict[tuple[Reference, int], int] = {}
        self.pending: list[tuple[Iterable[tuple[Piece, ...]], int, int]] = []

    def add(self, entries: Iterable[tuple[Piece, ...]], start: int, end: int) -> None:
        self.pending.append((entries, start, end))
        while self.pending:
            entries, start, end = self.pending.pop()
            for pieces in entries:
                self.add_entry(pieces, start, end)
                if self.size > MAX_ARCS:
                    raise InputError(
                        self.path,
                        f"unfolds into more than {MAX_ARCS:,} transitions",
                        hint="give the .automorf.bin that lt-comp makes of it",
                    )

    def add_entry(self, pieces: tuple[Piece, ...], state: int, end: int) -> None:
        unwritten = ""
        for at, piece in enumerate(pieces, 1):
            if isinstance(piece, DixPair):
                state = self.add_surface(piece.surface, state)
                unwritten += piece.analysis
                continue
            if isinstance(piece, Reference) and at == len(pieces):
                end = self.entrance(piece, end)
                break
            if unwritten:
                state, unwritten = self.link(state, unwritten, self.transducer.new_state()), ""
            state = (
                self.expression(piece, state) if isinstance(piece, Expression) else self.exit(piece, state)
            )
            if self.size > MAX_ARCS:
                break
        self.link(state, unwritten, end)

    def add_surface(self, surface: str, state: int) -> int:
        for character in surface:
            target = self.following.get((state, character))
            if target is None:
                target = self.following[state, character] = self.transducer.new_state()
                for read in (character, *self.equivalents.get(character, ())):
                    self.transducer.arcs[state].append((read, "", target))
                    self.size += 1
            state = target
        return state

    def link(self, source: int, output: str, target: int) -> int:
        self.transducer.arcs[source].append(("", output, target))
        self.size += 1
        return target

    def entrance(self, paradigm: Reference, end: int) -> int:
        """The state from which the paradigm leads to `end`."""
        if (paradigm, end) not in self.entrances:
            self.entrances[paradigm, end] = self.transducer.new_state()
            self.pending.append((paradigm.entries, self.entrances[paradigm, end], end))
        return self.entrances[paradigm, end]

    def exit(self, paradigm: Reference, start: int) -> int:
        """The state to which the paradigm leads from `start`."""
        if (paradigm, start) not in self.exits:
            self.exits[paradigm, start] = self.transducer.new_state()
            self.link(start, "", self.entrance(paradigm, self.exits[paradigm, start]))
        return self.exits[paradigm, start]

    def expression(self, expression: Expression, start: int) -> int:
        end = self.transducer.new_state()
        try:
            self.size += add_expression(self.transducer, expression.source, start, end)
        except BadExpression as error:
            cause = f"the regular expression {expression.source[:60]} is wrong: {error}"
            raise InputError(self.path, cause, expression.line) from None
        return end
