"""Strings that a regular expression matches.

Guesses, each of which the caller checks against the real thing.
"""

from __future__ import annotations

import functools
import itertools
import re

import regex

from pytest_grammar.cg.grammar.patterns import Pattern

# Enough to step round the few other patterns that a witness must not match.
MAX_SAMPLES = 24
MAX_REPEAT = 200

_CHARACTERS = "xaAXbB19-_.,'éÉжЖ中ا /:"
_PIECE = re.compile(
    r"\\[pPN]\{[^}]*\}|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}|\\.|\[\^?\]?(?:\[:\^?\w+:\]|\[[^]]*\]|\\.|[^]])*\]|.",
    re.DOTALL,
)
_GROUP = re.compile(r"\((\?(?:<?[=!]|<\w+>|[a-z-]*[:>]?))?")
_REPEAT = re.compile(r"(?:([*+?])|\{(\d+)(,\d*)?\})[?+]?")


@functools.lru_cache(maxsize=20_000)
def pattern_samples(pattern: Pattern) -> tuple[str, ...]:
    """A few texts that the pattern matches; perhaps none, even when some exist."""
    if pattern.is_literal:
        return (pattern.source,)
    try:
        guesses = _Sampler(pattern.source).alternatives()
    except RecursionError:
        return ()
    return tuple(text for text in dict.fromkeys(guesses) if pattern.matches(text))


class _Sampler:
    """Reads an expression by recursive descent, and guesses texts for each part."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.at = 0

    def alternatives(self) -> list[str]:
        branches = [self._sequence()]
        while self.source[self.at : self.at + 1] == "|":
            self.at += 1
            branches.append(self._sequence())
        interleaved = itertools.chain.from_iterable(itertools.zip_longest(*branches))
        return [text for text in interleaved if text is not None][:MAX_SAMPLES]

    def _sequence(self) -> list[str]:
        parts = []
        while self.source[self.at : self.at + 1] not in ("", "|", ")"):
            parts.append(self._repeated(self._atom()))
        if not all(parts):
            return []
        # The first choice everywhere, then one other choice at a time.
        first = [options[0] for options in parts]
        varied = (
            "".join([*first[:at], options[choice], *first[at + 1 :]])
            for choice in range(1, MAX_SAMPLES)
            for at, options in enumerate(parts)
            if choice < len(options)
        )
        return ["".join(first), *itertools.islice(varied, MAX_SAMPLES)]

    def _atom(self) -> list[str]:
        if group := _GROUP.match(self.source, self.at):
            self.at = group.end()
            inner = self.alternatives()
            self.at += 1
            return [""] if (group[1] or " ")[-1] in "=!" else inner
        found = _PIECE.match(self.source, self.at)
        assert found is not None
        self.at = found.end()
        piece = found[0]
        if piece in ("^", "$", r"\b", r"\B", r"\A", r"\z", r"\Z"):
            return [""]
        return [piece] if len(piece) == 1 and piece != "." else _characters(piece)

    def _repeated(self, options: list[str]) -> list[str]:
        found = _REPEAT.match(self.source, self.at)
        if found is None:
            return options
        self.at = found.end()
        least = min(int(found[2]), MAX_REPEAT) if found[2] else int(found[1] == "+")
        once = [text * max(least, 1) for text in options]
        longer = [text * (least + more) for text in options[:1] for more in (2, 5) if found[1] != "?"]
        if least:
            return once[:3] + longer + once[3:]
        # `".*s"r` should give "xs" before "s", which is more likely to be a word of its own in the grammar.
        return (
            [*once[:1], "", *once[1:3], *longer, *once[3:]] if options[:1] == ["x"] else ["", *once, *longer]
        )


@functools.lru_cache(maxsize=5000)
def _characters(piece: str) -> list[str]:
    try:
        one = regex.compile(piece, regex.V1)
    except regex.error:
        return []
    escaped = (chr(int(code, 16)) for code in re.findall(r"\\[uU]0*([0-9a-fA-F]{1,5})", piece))
    pool = dict.fromkeys([*_CHARACTERS, *piece, *escaped])
    return [each for each in pool if each not in "\\\n" and one.fullmatch(each)]
