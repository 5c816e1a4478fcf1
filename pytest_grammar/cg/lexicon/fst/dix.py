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

# For the limit on size: a long text takes as much room as several arcs.
_CHARACTERS_AN_ARC = 20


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

    A stem is one arc, and a paradigm is built once for each place that it leads to.
    """

    def __init__(self, path: Path, equivalents: dict[str, list[str]]) -> None:
        self.path = path
        self.equivalents = equivalents
        self.transducer = Transducer()
        self.size = 0
        self.following: dict[tuple[int, str, str], int] = {}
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
        unread = unwritten = ""
        for at, piece in enumerate(pieces, 1):
            if isinstance(piece, DixPair):
                unread += piece.surface
                unwritten += piece.analysis
                continue
            if isinstance(piece, Reference) and at == len(pieces):
                end = self.entrance(piece, end)
                break
            if unread or unwritten:
                state, unread, unwritten = self.after(*self.last_arc(state, unread), unwritten), "", ""
            state = (
                self.expression(piece, state) if isinstance(piece, Expression) else self.exit(piece, state)
            )
            if self.size > MAX_ARCS:
                break
        self.link(*self.last_arc(state, unread), unwritten, end)

    def last_arc(self, state: int, text: str) -> tuple[int, str]:
        """Where the last of the arcs that read the text starts, and what it reads. The others are added.

        A character with equivalents has arcs of its own. So has a lone one, or many would look like a class.
        """
        start = 0
        if not self.equivalents.keys().isdisjoint(text):
            for at, character in enumerate(text):
                if character in self.equivalents:
                    state = self.after(state, text[start:at]) if start < at else state
                    state, start = self.after(state, character), at + 1
        return (self.after(state, text[start]), "") if len(text) - start == 1 else (state, text[start:])

    def after(self, source: int, read: str, output: str = "") -> int:
        """The state that only this arc leads to, and those that read its equivalents."""
        if (source, read, output) not in self.following:
            target = self.following[source, read, output] = self.transducer.new_state()
            for each in (read, *self.equivalents.get(read, ())):
                self.link(source, each, output, target)
        return self.following[source, read, output]

    def link(self, source: int, read: str, output: str, target: int) -> None:
        self.transducer.arcs[source].append((read, output, target))
        self.size += 1 + len(read) // _CHARACTERS_AN_ARC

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
            self.link(start, "", "", self.entrance(paradigm, self.exits[paradigm, start]))
        return self.exits[paradigm, start]

    def expression(self, expression: Expression, start: int) -> int:
        end = self.transducer.new_state()
        try:
            self.size += add_expression(self.transducer, expression.source, start, end)
        except BadExpression as error:
            cause = f"the regular expression {expression.source[:60]} is wrong: {error}"
            raise InputError(self.path, cause, expression.line) from None
        return end
