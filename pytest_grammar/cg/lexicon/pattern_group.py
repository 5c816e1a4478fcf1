"""Matches many of a grammar's patterns against very many lemmas and forms."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from pytest_grammar.cg.grammar.patterns import Pattern
from pytest_grammar.cg.grammar.tags import Tag
from pytest_grammar.cg.lexicon.any_case import AnyCase
from pytest_grammar.cg.lexicon.fst.transducer import fold

# For estimates of cost: the letter cases tried, and the searches for a substring that cost one match.
_SPELLINGS = 4
_LOOK_UPS_A_MATCH = 20

_ANY_ENDING = re.compile(r'(\^[^|]*[^\\|])\.\*(>?")\$')


class _Test(NamedTuple):
    """One pattern, with what decides it cheaply."""

    bit: int
    pattern: Pattern
    needed: str  # case-folded text that every match contains
    head: Pattern | None  # of a pattern such as "un.*", which the start of a text decides
    closing: str


class PatternGroup:
    """Regular-expression tags that are matched together against each text.

    Most are decided by a text's first letters, or fail for lack of what they spell out.
    """

    def __init__(self, tags: Iterable[Tag]) -> None:
        self.tags = sorted(tags, key=lambda tag: tag.key)
        self._tests = [_test(1 << at, tag.pattern) for at, tag in enumerate(self.tags) if tag.pattern]
        self._decided: dict[tuple[str, str], tuple[int, list[_Test]]] = {}
        self._decided_in_each_case: dict[tuple[str, str], tuple[tuple[int, ...], list[str]]] = {}
        self._by_ends: dict[tuple[str, str], tuple[tuple[int, ...], re.Pattern[str] | None]] = {}
        self._any_case = [(test.bit, AnyCase(test.pattern)) for test in self._tests]
        self._in_mixed_case: dict[str, list[tuple[int, AnyCase]]] = {}

    def matching(self, text: str) -> int:
        """A bit for each pattern that matches."""
        bits, undecided = self._decide(*_ends(text))
        folded = text.casefold()
        return bits | sum(
            [test.bit for test in undecided if test.needed in folded and test.pattern.matches(text)]
        )

    def kind(self, text: str) -> tuple[int, ...]:
        """The `matching` bits of the text as it stands, in small letters, capitalised and in capitals.

        Last come the bits of the patterns that may match it in any mixture of cases.
        """
        if not self._tests:
            return ()
        ends = _ends(text)
        if ends not in self._by_ends:
            self._by_ends[ends] = self._kind_by_ends(text)
        kind, needs = self._by_ends[ends]
        if needs is None or not (needs.search(text.casefold()) or needs.search(fold(text))):
            return kind
        usual = self._in_usual_cases(text)
        bits, folded = usual[0] | usual[1] | usual[2] | usual[3], fold(text)
        for bit, pattern in self._may_open_in_any_case(_ends(text)[0]):
            if not bit & bits and pattern.needed in folded and pattern.matches(text):
                bits |= bit
        return (*usual, bits)

    def _kind_by_ends(self, text: str) -> tuple[tuple[int, ...], re.Pattern[str] | None]:
        """The kind of the texts with this one's ends, and what a folded text holds if it may have another."""
        usual, needs = self._decide_in_each_case(text)
        bits = usual[0] | usual[1] | usual[2] | usual[3]
        in_any_case = self._may_open_in_any_case(_ends(text)[0])
        wanted = sorted({*needs, *(pattern.needed for bit, pattern in in_any_case if not bit & bits)})
        return (*usual, bits), re.compile("|".join(map(re.escape, wanted))) if wanted else None

    def _may_open_in_any_case(self, opening: str) -> list[tuple[int, AnyCase]]:
        if not opening:
            return self._any_case
        if opening not in self._in_mixed_case:
            candidates = self._may_open_in_any_case(opening[:-1])
            self._in_mixed_case[opening] = [each for each in candidates if each[1].may_start_with(opening)]
        return self._in_mixed_case[opening]

    def _in_usual_cases(self, text: str) -> tuple[int, ...]:
        bits, needs = self._decide_in_each_case(text)
        folded = text.casefold()
        for needed in needs:
            if needed in folded:
                return tuple(map(self.matching, _spellings(text)))
        return bits

    def cost(self, text: str) -> float:
        """Roughly the matches that `kind` takes."""
        needs = self._decide_in_each_case(text)[1]
        matched = sum(needed in text.casefold() for needed in needs)
        return _SPELLINGS * matched + len(needs) / _LOOK_UPS_A_MATCH

    def _decide_in_each_case(self, text: str) -> tuple[tuple[int, ...], list[str]]:
        ends = opening, closing = _ends(text)
        if ends not in self._decided_in_each_case:
            decided = [self._decide(spelling, closing) for spelling in _spellings(opening)]
            needs = {test.bit: test.needed for _, undecided in decided for test in undecided}
            self._decided_in_each_case[ends] = tuple(bits for bits, _ in decided), list(needs.values())
        return self._decided_in_each_case[ends]

    def _decide(self, opening: str, closing: str) -> tuple[int, list[_Test]]:
        """The patterns that match each text with these ends, and those that may."""
        if not opening:
            return 0, self._tests
        if (opening, closing) not in self._decided:
            bits, candidates = self._decide(opening[:-1], closing)
            undecided = []
            for test in candidates:
                if test.head and closing.endswith(test.closing) and test.head.matches(opening):
                    bits |= test.bit
                elif test.pattern.may_start_with(opening):
                    undecided.append(test)
            self._decided[opening, closing] = bits, undecided
        return self._decided[opening, closing]


def _test(bit: int, pattern: Pattern) -> _Test:
    found = _ANY_ENDING.fullmatch(pattern.source) if pattern.is_simple else None
    head = Pattern(found[1], pattern.ignore_case) if found and "$" not in found[1] else None
    return _Test(bit, pattern, pattern.required, head, found[2] if found else "")


def _ends(text: str) -> tuple[str, str]:
    """The text up to its second letter, and its closing quote."""
    if text.endswith('>"'):
        return text[:-2][:4], '>"'
    return text[:-1][:3], text[-1:]


def _spellings(text: str) -> tuple[str, str, str, str]:
    first = 3 if text.startswith('"<') else 2
    return text, text.lower(), text[:first].upper() + text[first:], text.upper()
