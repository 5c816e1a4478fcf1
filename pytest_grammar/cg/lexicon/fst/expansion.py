"""Lists an analyser's words: each listed one, and an example of each kind that a loop or a class matches."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterator
from typing import TypeAlias

from pytest_grammar.cg.lexicon.fst.shapes import extend_shape, shape_of
from pytest_grammar.cg.lexicon.fst.transducer import (
    FLAG,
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
    """An analyser's arcs, sorted into open and closed, and the words that pass closed ones only.

    An arc is open when it closes a loop or belongs to a class such as [a-z]. `before_open` holds the states
    that lead to one. `is_huge` says that there are too many words to list.
    """

    def __init__(self, transducer: Transducer, class_size: int = CLASS_SIZES[0]) -> None:
        self.transducer = transducer
        self.class_size = class_size
        self.open_arcs: set[tuple[int, int]] = set()
        order = self._find_open_arcs()
        self.before_open = {source for source, _ in self.open_arcs}
        counts, characters = [0] * len(transducer.arcs), [0] * len(transducer.arcs)
        for state in order:
            count, size = int(state in transducer.finals), 0
            for _, output, target in transducer.arcs[state]:
                if (state, target) not in self.open_arcs:
                    count += counts[target]
                    size += characters[target] + counts[target] * (1 + len(output))
                    if target in self.before_open:
                        self.before_open.add(state)
            counts[state], characters[state] = min(count, MAX_ANALYSES + 1), min(size, MAX_CHARACTERS + 1)
        self._counts = counts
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
        for character, target in {(arc[0], arc[2]) for arc in self.transducer.arcs[state] if arc[0]}:
            weights[target] += _DIGIT_WEIGHT if character in _DIGITS else 1
        self.open_arcs.update(
            (state, target) for target, weight in weights.items() if weight >= self.class_size
        )

    def closed_arcs(self, state: int) -> list[Arc]:
        """The state's arcs that listed words pass."""
        arcs = self.transducer.arcs[state]
        return [arc for arc in arcs if self._counts[arc[2]] and (state, arc[2]) not in self.open_arcs]

    def listed(self) -> dict[str, list[str]]:
        """Each form with the analyses of its own entries."""
        arcs, finals = self.transducer.arcs, self.transducer.finals
        found: dict[str, list[str]] = {}
        stack = [(0, "", "")]
        while stack:
            state, form, written = stack.pop()
            if state in finals and form:
                found.setdefault(form, []).append(written)
            may_be_open = state in self.before_open
            for character, output, target in arcs[state]:
                if self._counts[target] and not (may_be_open and (state, target) in self.open_arcs):
                    stack.append((target, form + character, written + output))
        return found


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

    def kind(self, form: str) -> int:
        """The state in which the word ends, or 0 when it is not an open word."""
        state = 0
        try:
            for character in form:
                state = self.moves[state][character]
        except KeyError:
            return 0
        return state if state in self.examples else 0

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
            {*by_character, *map(upper, by_character)}, key=lambda c: (not c.isalnum(), c.swapcase())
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
            if target in (self._transducer.endings if is_open else self._expansion.before_open):
                yield target, is_open, extend_shape(shape, shape_of(output))


def sample_forms(transducer: Transducer, count: int) -> Iterator[str]:
    """The forms on `count` seeded walks from the start. Short words come up most."""
    generator = random.Random(0)
    for _ in range(count):
        state, form = 0, ""
        flags: Flags | None = frozenset()
        for _ in range(MAX_SAMPLE_ARCS):
            arcs = transducer.arcs[state]
            choice = int(generator.random() * (len(arcs) + (state in transducer.finals)))
            if choice >= len(arcs) or flags is None:
                break
            character, output, state = arcs[choice]
            form += character
            flags = apply_flag(output, flags) if output.startswith(FLAG) else flags
        if form and flags is not None and state in transducer.finals:
            yield form
