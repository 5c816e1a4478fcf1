"""The regular expressions of a .dix, in which only ( ) [ ] * + ? | ^ - and the backslash are special."""

from __future__ import annotations

from pytest_grammar.cg.lexicon.fst.transducer import Transducer
from pytest_grammar.cg.streams.apertium_format import escape

# Real expressions nest a few groups deep, and name at most an alphabet.
MAX_NESTING = 100
MAX_CHARACTERS = 100_000
# lttoolbox complements a class within Latin-1.
_COMPLEMENTED = range(1, 256)
_RESERVED = "()[]*+?|^-\\"


class BadExpression(Exception):
    """Raised for an expression that is malformed or too large. Its message says how."""


def add_expression(transducer: Transducer, source: str, start: int, end: int) -> int:
    """Makes the expression lead from `start` to `end`, and returns the number of arcs that this took."""
    compiler = _Compiler(transducer, source)
    compiler.alternatives(start, end, 0)
    if compiler.next():
        raise BadExpression("a ) closes nothing")
    return compiler.size


class _Compiler:
    """A recursive-descent parser that adds arcs as it reads."""

    def __init__(self, transducer: Transducer, source: str) -> None:
        self.transducer = transducer
        self.source = source
        self.at = 0
        self.size = 0

    def next(self) -> str:
        return self.source[self.at : self.at + 1]

    def take(self, signs: str) -> str:
        sign = self.next()
        if not sign or sign not in signs:
            return ""
        self.at += 1
        return sign

    def link(self, source: int, target: int, character: str = "") -> None:
        self.transducer.arcs[source].append((character, escape(character), target))
        self.size += 1
        if self.size > MAX_CHARACTERS:
            raise BadExpression(f"it names more than {MAX_CHARACTERS:,} characters")

    def alternatives(self, start: int, end: int, depth: int) -> None:
        if depth > MAX_NESTING:
            raise BadExpression(f"its groups nest more than {MAX_NESTING} deep")
        while True:
            state = self.term(start, depth)
            while self.next() not in ("", "|", ")"):
                state = self.term(state, depth)
            self.link(state, end)
            if not self.take("|"):
                return

    def term(self, start: int, depth: int) -> int:
        first, last, after = (self.transducer.new_state() for _ in range(3))
        self.link(start, first)
        if self.take("("):
            self.alternatives(first, last, depth + 1)
            if not self.take(")"):
                raise BadExpression("a ( is never closed")
        else:
            for code in self.members() if self.take("[") else [ord(self.letter())]:
                self.link(first, last, chr(code))
        self.link(last, after)
        repeat = self.take("*+?")
        if repeat in ("*", "+"):
            self.link(last, first)
        if repeat in ("*", "?"):
            self.link(start, after)
        return after

    def members(self) -> list[int]:
        is_complement = self.take("^")
        codes: set[int] = set()
        while not self.take("]"):
            low = ord(self.letter())
            high = ord(self.letter()) if self.take("-") else low
            if not 0 <= high - low <= MAX_CHARACTERS - len(codes):
                raise BadExpression(f"the range {chr(low)}-{chr(high)} runs backwards, or is too long")
            codes.update(code for code in range(low, high + 1) if not 0xD800 <= code <= 0xDFFF)
        return sorted(set(_COMPLEMENTED) - codes if is_complement else codes)

    def letter(self) -> str:
        is_escaped = self.take("\\")
        letter = self.next()
        if not letter:
            raise BadExpression("it ends too early")
        if letter in _RESERVED and not is_escaped:
            raise BadExpression(f"{letter} needs a backslash here")
        self.at += 1
        return letter
