"""Tells listed words from those that a loop or a class matches, and finds each kind of those."""

from __future__ import annotations

import functools
import itertools
import operator
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from pytest_grammar.cg.lexicon.fst.shapes import extend_shape, shape_of
from pytest_grammar.cg.lexicon.fst.transducer import (
    FLAG,
    WITHIN,
    Arc,
    Flags,
    Overflow,
    Transducer,
    apply_flag,
    lower,
    upper,
)

# About 20 s and 500 MB. The Dutch dictionary has 200,000 analyses.
MAX_ANALYSES = 1_000_000
MAX_CHARACTERS = 60_000_000
# About 5 s of following regular expressions side by side.
MAX_OPEN_STEPS = 5_000_000
# And about 300 MB of the places that they reach.
MAX_OPEN_PLACES = 1_000_000
# So many arcs between two states are a class such as [a-z]; in a minimised word list there are fewer.
# Minimising also splits classes, so where that leaves too many words, the smaller size is tried.
CLASS_SIZES = (26, 6)
MAX_SAMPLE_CHARACTERS = 20
MAX_SAMPLE_ARCS = 200
_STOP_CHANCE = 0.5  # that a random walk ends at a word which could go on
_CHARACTERS_A_STEP = 100  # a long shape makes an arc count as more steps

_DIGITS = frozenset("0123456789")
_DIGIT_WEIGHT = 3  # which makes [0-9] a class

# A state, whether the way to it was open, and the shape of what was written.
Place: TypeAlias = tuple[int, bool, str]


class Expansion:
    """An analyser's arcs, sorted into open and closed.

    An arc is open when it closes a loop or belongs to a class such as [a-z]. `before_open` holds the states
    that lead to one, and `counts` the number of ways from each state to a word's end over closed arcs.
    `order` has each state after those on such a way. `is_huge` says that there are too many words to list.
    """

    def __init__(self, transducer: Transducer, class_size: int = CLASS_SIZES[0]) -> None:
        self.transducer = transducer
        self.class_size = class_size
        self.open_arcs: set[tuple[int, int]] = set()
        self.order = self._find_open_arcs()
        self.before_open = {source for source, _ in self.open_arcs}
        counts, characters = [0] * len(transducer.arcs), [0] * len(transducer.arcs)
        for state in self.order:
            count, size = int(state in transducer.finals), 0
            for _, output, target in transducer.arcs[state]:
                if (state, target) not in self.open_arcs:
                    count += counts[target]
                    size += characters[target] + counts[target] * (1 + len(output))
                    if target in self.before_open:
                        self.before_open.add(state)
            counts[state], characters[state] = min(count, MAX_ANALYSES + 1), min(size, MAX_CHARACTERS + 1)
        self.counts = counts
        self.is_huge = counts[0] > MAX_ANALYSES or characters[0] > MAX_CHARACTERS

    def _find_open_arcs(self) -> list[int]:
        """Fills `open_arcs`, and returns the states, each after those that its other arcs lead to."""
        arcs, endings = self.transducer.arcs, self.transducer.endings
        order: list[int] = []
        is_on_path = {0: True}
        stack = [(0, iter(arcs[0]))]
        while stack:
            state, rest = stack[-1]
            for _, _, target in rest:
                if target not in is_on_path and target in endings:
                    is_on_path[target] = True
                    stack.append((target, iter(arcs[target])))
                    break
                if is_on_path.get(target):
                    self.open_arcs.add((state, target))
            else:
                stack.pop()
                is_on_path[state] = False
                order.append(state)
                if len(arcs[state]) >= self.class_size // _DIGIT_WEIGHT:
                    self._find_classes(state)
        return order

    def _find_classes(self, state: int) -> None:
        weights: Counter[int] = Counter()
        for character, target in {
            (arc[0], arc[2]) for arc in self.transducer.arcs[state] if len(arc[0]) == 1
        }:
            weights[target] += _DIGIT_WEIGHT if character in _DIGITS else 1
        self.open_arcs.update(
            (state, target) for target, weight in weights.items() if weight >= self.class_size
        )

    def closed_arcs(self, state: int) -> list[Arc]:
        """The state's arcs that listed words pass, each of which reads one character at most."""
        return [
            arc
            for arcs in self.transducer.leaving(state).values()
            for arc in arcs
            if arc[2] >= WITHIN or (self.counts[arc[2]] and (state, arc[2]) not in self.open_arcs)
        ]


class OpenWords:
    """A deterministic automaton of the words that pass an open arc. Raises Overflow.

    Words that end in one state have the same tags, so it finds each way in which expressions overlap.
    """

    def __init__(self, expansion: Expansion) -> None:
        self._expansion = expansion
        self._transducer = expansion.transducer
        self._steps = 0
        self.moves: list[dict[str, int]] = []
        self.examples: dict[int, str] = {}  # for each state that ends a word
        self.shapes: dict[int, frozenset[str]] = {}  # of that word's readings
        start = self._closure([(0, False, "")])
        numbers = {start: 0}
        queue, size = [(start, "")], 0
        for number, (places, form) in enumerate(queue):
            shapes = [
                shape for state, is_open, shape in places if is_open and state in self._transducer.finals
            ]
            if form and shapes:
                self.examples[number], self.shapes[number] = form, frozenset(shapes)
            self.moves.append({})
            for character, reached in self._successors(places):
                if reached not in numbers:
                    if (size := size + len(reached)) > MAX_OPEN_PLACES:
                        raise Overflow
                    numbers[reached] = len(numbers)
                    queue.append((reached, form + character))
                self.moves[number][character] = numbers[reached]

    def kinds(self, forms: Iterable[str]) -> list[int]:
        """For each form, the state in which it ends, or 0 when it is not an open word."""
        start = self._linked_start
        return [functools.reduce(operator.getitem, form, start)[""] for form in forms]

    @functools.cached_property
    def _linked_start(self) -> dict[str, Any]:
        """The start, as a table from each character to the next such table, and from "" to the kind."""
        tables: list[dict[str, Any]] = [defaultdict(lambda: tables[-1]) for _ in range(len(self.moves) + 1)]
        for state, moves in enumerate([*self.moves, {}]):
            tables[state].update((character, tables[target]) for character, target in moves.items())
            tables[state][""] = state if state in self.examples else 0
        return tables[0]

    def samples(self, count: int) -> Iterator[str]:
        """Words from `count` seeded walks, for the grammar's patterns to choose from."""
        generator = random.Random(0)
        options = [[move for move in moves.items() if move[0].isprintable()] for moves in self.moves]
        for _ in range(count):
            state, form = 0, ""
            while options[state] and len(form) < MAX_SAMPLE_CHARACTERS:
                character, state = options[state][int(generator.random() * len(options[state]))]
                form += character
                if state in self.examples:
                    yield form
                    if generator.random() < _STOP_CHANCE:
                        break

    def _successors(self, places: frozenset[Place]) -> Iterator[tuple[str, frozenset[Place]]]:
        by_character: dict[str, set[Place]] = {}
        for place in places:
            for character in filter(None, self._transducer.leaving(place[0])):
                for reached in self._follow(place, character):
                    by_character.setdefault(character, set()).add(reached)
        closures: dict[frozenset[Place], frozenset[Place]] = {}
        # Letters and digits first, so that examples read well.
        for character in sorted(
            {*by_character, *map(upper, by_character)}, key=lambda c: (not c.isalnum(), c.swapcase(), c)
        ):
            core = frozenset(by_character.get(character, set()) | by_character.get(lower(character), set()))
            if core not in closures:
                closures[core] = self._closure(list(core))
            yield character, closures[core]

    def _closure(self, places: list[Place]) -> frozenset[Place]:
        seen = set(places)
        for place in places:
            for reached in self._follow(place, ""):
                if reached not in seen:
                    seen.add(reached)
                    places.append(reached)
        return frozenset(seen)

    def _follow(self, place: Place, character: str) -> Iterator[Place]:
        state, was_open, shape = place
        for _, output, target in self._transducer.leaving(state).get(character, ()):
            self._steps += 1 + len(shape) // _CHARACTERS_A_STEP
            if self._steps > MAX_OPEN_STEPS:
                raise Overflow
            is_open = was_open or (state, target) in self._expansion.open_arcs
            if self._goes_on(target, is_open):
                yield target, is_open, extend_shape(shape, shape_of(output))

    def _goes_on(self, state: int, is_open: bool) -> bool:
        """Whether an open word can pass the state."""
        wanted = self._transducer.endings if is_open else self._expansion.before_open
        if state < WITHIN:
            return state in wanted
        return any(target in wanted for _, _, target in self._transducer.rest_of_arcs(state))


def sample_forms(transducer: Transducer, count: int) -> Iterator[str]:
    """The forms on `count` seeded walks from the start. Short words come up most."""
    generator = random.Random(0)
    arcs_of = functools.cache(lambda state: [*itertools.chain(*transducer.leaving(state).values())])
    for _ in range(count):
        state, form = 0, ""
        flags: Flags | None = frozenset()
        for _ in range(MAX_SAMPLE_ARCS):
            arcs = arcs_of(state)
            choice = int(generator.random() * (len(arcs) + (state in transducer.finals)))
            if choice >= len(arcs) or flags is None:
                break
            character, output, state = arcs[choice]
            form += character
            flags = apply_flag(output, flags) if output.startswith(FLAG) else flags
        if form and flags is not None and state in transducer.finals:
            yield form
