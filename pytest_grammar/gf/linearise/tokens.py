"""Linearise a derivation as the runtime does, and record where each word came from.

The runtime cannot say that, shows one variant of a table only, and needs its type checker for variables.
"""

from __future__ import annotations

from typing import NamedTuple

from pytest_grammar.gf.linearise.derive import NO_FUNCTION, Derivation, Language
from pytest_grammar.gf.pgf.model import BoundName, Mark, Pre, Sequence
from pytest_grammar.gf.pgf.trees import BadTreeError, NodeKind

# A function that repeats its argument doubles the sentence at each level of the tree.
MAX_STEPS = 100_000

LINREF = -1  # in place of a field: the whole tree as a sentence

_IN_THE_SHELL = {Mark.BIND: "&+", Mark.CAPIT: "&|", Mark.ALL_CAPIT: "&|"}


def too_long() -> BadTreeError:
    """The error for a sentence that is over the limit of length."""
    return BadTreeError(f"its sentence is over the limit of {MAX_STEPS:,} words and phrases")


class Span(NamedTuple):
    """Where a field of a subtree lies in a sentence: symbols `start` to `stop`, counted from the end."""

    derivation: Derivation
    field: int
    start: int
    stop: int


class Branch(NamedTuple):
    """The branch that a `pre` took in a sentence, and the word after it."""

    derivation: Derivation
    sequence: int
    pre: Pre
    choice: int
    before: Span | None


class Tokens:
    """The words and marks of one field of a derivation, or of its sentence, with where each came from.

    They are stored last first, as `pre` looks at the next word.
    """

    def __init__(
        self, language: Language, derivation: Derivation, field: int, before: str | None = None
    ) -> None:
        self.symbols: list[str | Mark] = []
        self.spans: list[Span] = []  # children before their parents
        self.branches: list[Branch] = []
        self._sequences = language.concrete.sequences
        self._following = before
        self._source: Span | None = None
        if field != LINREF or derivation.function == NO_FUNCTION:
            self._field(derivation, max(field, 0))
        elif (linref := language.linref(derivation.category)) is None:
            self.symbols.append(Mark.NON_EXIST)
        else:
            whole = Derivation(derivation.tree, derivation.category, NO_FUNCTION, (linref,), (derivation,))
            self._sequence(self._sequences[linref], whole, 0)

    def _field(self, derivation: Derivation, field: int) -> None:
        start = len(self.symbols)
        if start + len(self.spans) > MAX_STEPS:
            raise too_long()
        if derivation.function == NO_FUNCTION:
            self.symbols.append(derivation.word)
            self._following = None if derivation.tree.kind is NodeKind.META else derivation.word
            self._source = Span(derivation, field, start, start + 1)
        else:
            self._sequence(self._sequences[derivation.sequences[field]], derivation, field)
        self.spans.append(Span(derivation, field, start, len(self.symbols)))

    def _sequence(self, sequence: Sequence, derivation: Derivation, field: int) -> None:
        for symbol in reversed(sequence):
            if isinstance(symbol, tuple):
                self._field(derivation.children[symbol[0]], symbol[1])
            elif isinstance(symbol, Mark):
                self.symbols.append(symbol)
            elif isinstance(symbol, Pre):
                choice = symbol.choice(self._following)
                self.branches.append(
                    Branch(derivation, derivation.sequences[field], symbol, choice, self._source)
                )
                self._sequence(symbol.forms[choice], derivation, field)
            else:
                if isinstance(symbol, BoundName):
                    symbol = derivation.children[symbol.argument].bound[symbol.index]
                self._source = Span(derivation, field, len(self.symbols), len(self.symbols) + 1)
                self._following = symbol
                self.symbols.append(symbol)

    def pieces(self) -> list[str] | None:
        """The text of each symbol in reading order, with the space before it; None for nonExist."""
        pieces = []
        glued, capital = True, None
        in_capitals = False  # ALL_CAPIT lasts over the words glued to its own
        for symbol in reversed(self.symbols):
            piece = ""
            if isinstance(symbol, str):
                in_capitals = capital is Mark.ALL_CAPIT or (in_capitals and glued)
                if in_capitals:
                    symbol = "".join(map(_upper, symbol))
                elif capital:
                    symbol = _upper(symbol[:1]) + symbol[1:]
                piece = symbol if glued else " " + symbol
                glued, capital = False, None
            elif symbol is Mark.NON_EXIST:
                return None
            elif symbol in (Mark.BIND, Mark.SOFT_BIND):
                glued = True
            elif symbol in (Mark.CAPIT, Mark.ALL_CAPIT):
                capital, in_capitals = symbol, False
            pieces.append(piece)
        return pieces

    def text(self) -> str | None:
        """The whole text; None for nonExist."""
        pieces = self.pieces()
        return None if pieces is None else "".join(pieces)

    def shell_text(self) -> str | None:
        """The text as the GF shell prints it: `&+` and `&|` for marks, and a space for SOFT_BIND."""
        if Mark.NON_EXIST in self.symbols:
            return None
        words = (_IN_THE_SHELL.get(each) if isinstance(each, Mark) else each for each in self.symbols[::-1])
        return " ".join(word for word in words if word)


def _upper(character: str) -> str:
    upper = character.upper()
    return upper if len(upper) == 1 else character


def linearise_variants(
    language: Language, derivations: tuple[Derivation, ...], field: int, before: str | None = None
) -> tuple[str, ...]:
    """Every variant of a field that exists, sorted."""
    texts = {Tokens(language, derivation, field, before).text() for derivation in derivations}
    return tuple(sorted(text for text in texts if text is not None))
