"""Strings that match the string patterns of GF source."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from pytest_grammar.gf.paradigms.expressions import CLOSING, split
from pytest_grammar.gf.source.lexer import Token

# Named patterns refer to each other a few levels deep; more is a cycle, which gf refuses.
_MAX_DEPTH = 30
_MAX_REPEATS = 3


class Branch(NamedTuple):
    """A pattern, and the span of tokens that it takes up together with its result."""

    pattern: Sequence[Token]
    start: int
    end: int


def branches(tokens: Sequence[Token]) -> Iterator[Branch]:
    """The branches of `case` and `table`, and the named patterns, that speak of strings."""
    for index, token in enumerate(tokens):
        if token.text == "=>":
            start = _edge(tokens, index, -1) + 1
            pattern = tokens[start:index]
            if any(each.kind == "string" or each.text in ("#", "+") for each in pattern):
                yield Branch(pattern, start, _edge(tokens, index, 1))
        elif token.text == "#" and index and tokens[index - 1].text == "=":
            end = _edge(tokens, index, 1)
            yield Branch(tokens[index + 1 : end], index, end)


def _edge(tokens: Sequence[Token], index: int, step: int) -> int:
    """The position of the nearest `;` or enclosing bracket in one direction."""
    depth = 0
    while 0 <= (index := index + step) < len(tokens):
        text = tokens[index].text
        depth += step * ((text in CLOSING) - (text in CLOSING.values()))
        if depth < 0 or (depth == 0 and text == ";"):
            break
    return index


class Sampler:
    """Draws strings for patterns. `named` gives the pattern that `#name` stands for."""

    def __init__(self, named: Callable[[str], Sequence[Token]], stems: Sequence[str], seed: int = 0) -> None:
        self._named = named
        self._stems = stems
        self._random = random.Random(seed)
        self._stem = ""

    def sample(self, pattern: Sequence[Token]) -> tuple[str, ...]:
        """A string for the pattern, or one for each part of a tuple. The parts share their stem."""
        self._stem = self._random.choice(self._stems)
        pattern = self._random.choice(split(pattern, "|"))
        is_tuple = len(pattern) > 1 and pattern[0].text == "<" and pattern[-1].text == ">"
        state, parts = self._random.getstate(), []
        for part in split(pattern[1:-1], ",") if is_tuple else [pattern]:
            self._random.setstate(state)  # so that principal parts tend to have the same letters
            parts.append(self._string(part, 0, is_first=True))
        return tuple(parts)

    def _string(self, pattern: Sequence[Token], depth: int, is_first: bool) -> str:
        if depth > _MAX_DEPTH:
            return ""
        parts = split(self._random.choice(split(pattern, "|")), "+")
        return "".join(
            self._atom(part, depth + 1, is_first and not n) for n, part in enumerate(parts) if part
        )

    def _atom(self, tokens: Sequence[Token], depth: int, is_first: bool) -> str:
        draw, first = self._random, tokens[0]
        if len(tokens) > 1 and tokens[-1].text == "*":
            return "".join(self._atom(tokens[:-1], depth, False) for _ in range(draw.randrange(_MAX_REPEATS)))
        if len(tokens) > 2 and tokens[1].text == "@":
            return self._atom(tokens[2:], depth, is_first)
        if first.text == "(":
            return self._string(tokens[1:-1], depth, is_first)
        if first.text == "#":
            return self._string(self._named(tokens[-1].value), depth, is_first)
        if first.kind == "string":
            return first.value
        if first.text == "[" and len(tokens) == 3 and tokens[1].value:
            return draw.choice(tokens[1].value)
        other = draw.choice(self._stems)
        if first.text in ("?", "-"):
            return draw.choice(other)
        return self._stem if is_first else other[len(other) - draw.randrange(len(other) + 1) :]
