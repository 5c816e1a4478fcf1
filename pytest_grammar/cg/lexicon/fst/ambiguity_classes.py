"""Finds a word of every ambiguity class in an analyser that has too many words to list.

The analyser is made deterministic on its input, with the tags written so far as part of each state. Words
that differ only in their stems then meet in one state, so the work follows the graph and not the words.
"""

from __future__ import annotations

import functools
from collections import deque
from collections.abc import Hashable, Iterable, Iterator
from typing import TypeAlias

from pytest_grammar.cg.lexicon.fst.expansion import Expansion, OpenWords
from pytest_grammar.cg.lexicon.fst.shapes import extend_shape, shape_of
from pytest_grammar.cg.lexicon.fst.transducer import Overflow, lower, upper

# About 10 s and 300 MB.
MAX_STEPS = 6_000_000
MAX_CLASSES = 50_000
# Keeping a new shape counts as a step for each so many of its characters.
_CHARACTERS_A_STEP = 10

# A state of the analyser in the low bits, and above them the number of the shape written on the way to it.
PackedPlace: TypeAlias = int
_STATE_BITS = 32
_STATE = (1 << _STATE_BITS) - 1


def ambiguous_words(expansion: Expansion, open_words: OpenWords) -> Iterator[str]:
    """A word of each ambiguity class, short ones first. Raises Overflow.

    They are in capitals, where a word has the readings of all its spellings.
    """
    walk = _Walk(expansion)
    finals = expansion.transducer.finals
    classes: set[Hashable] = set()
    # Each opens with a state of the regular expressions, which run alongside; -1 when none of them goes on.
    start = (0, *walk.closure([0]))
    seen = {start}
    queue = deque([(start, "")])
    while queue:
        (open_state, *places), form = queue.popleft()
        if form and (shapes := [place >> _STATE_BITS for place in places if place & _STATE in finals]):
            kind = frozenset(shapes), open_words.shapes.get(open_state)
            if kind not in classes:
                classes.add(kind)
                yield form
        moves = open_words.moves[open_state] if open_state >= 0 else {}
        for capital, reached in walk.successors(places):
            following = (moves.get(capital, -1), *reached)
            if following not in seen:
                seen.add(following)
                queue.append((following, form + capital))
        if len(classes) > MAX_CLASSES:
            raise Overflow


class _Walk:
    """The moves of the deterministic analyser, whose states are lists of places."""

    def __init__(self, expansion: Expansion) -> None:
        self._expansion = expansion
        self._steps = 0
        self._shapes = [""]
        self._numbers = {"": 0}
        self._leaving = functools.cache(self._arcs_in_capitals)
        # The capitals that read as each letter: I, and also İ, as i.
        self._capitals: dict[str, set[str]] = {"": {""}}
        for letter in filter(None, expansion.transducer.alphabet):
            for read in (letter, lower(upper(letter))):
                self._capitals.setdefault(read, set()).add(upper(letter))
        self._has_empty_arcs = [not all(arc[0] for arc in arcs) for arcs in expansion.transducer.arcs]

    def successors(self, places: Iterable[PackedPlace]) -> list[tuple[str, list[PackedPlace]]]:
        found: dict[str, list[PackedPlace]] = {}
        for place in places:
            for capital, more, target in self._leaving(place & _STATE):
                if capital:
                    found.setdefault(capital, []).append(self._follow(place, more, target))
        return [(capital, self.closure(found[capital])) for capital in sorted(found)]

    def closure(self, places: list[PackedPlace]) -> list[PackedPlace]:
        seen = set(places)
        for place in places:
            state = place & _STATE
            for capital, more, target in self._leaving(state) if self._has_empty_arcs[state] else ():
                if not capital and (reached := self._follow(place, more, target)) not in seen:
                    seen.add(reached)
                    places.append(reached)
        return sorted(seen)

    def _follow(self, place: PackedPlace, more: str, target: int) -> PackedPlace:
        self._steps += 1
        if self._steps > MAX_STEPS:
            raise Overflow
        number = place >> _STATE_BITS
        if more:
            shape = extend_shape(self._shapes[number], more)
            number = self._numbers.setdefault(shape, len(self._shapes))
            if number == len(self._shapes):
                self._shapes.append(shape)
                self._steps += len(shape) // _CHARACTERS_A_STEP
        return number << _STATE_BITS | target

    def _arcs_in_capitals(self, state: int) -> list[tuple[str, str, int]]:
        return [
            (capital, shape_of(output), target)
            for character, output, target in self._expansion.closed_arcs(state)
            for capital in self._capitals[character]
        ]
