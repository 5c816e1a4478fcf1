"""Put a tree into a sentence that shows one of its fields."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from pytest_grammar.gf.generate.distinct_words import DistinctWords
from pytest_grammar.gf.generate.reach import Reach
from pytest_grammar.gf.generate.samples import Sample
from pytest_grammar.gf.linearise.derive import bits
from pytest_grammar.gf.pgf.model import Production
from pytest_grammar.gf.pgf.trees import MAX_DEPTH, Tree, too_large

# A repeated word is easier to read than an argument with more nodes added than this.
_MOST_FOR_OTHER_WORDS = 3


class Step(NamedTuple):
    """One level of a context: a function and its other arguments, around a hole."""

    function: str
    before: tuple[Tree, ...]
    after: tuple[Tree, ...]


class Contexts:
    """Builds the sentences around a tree, with small arguments in words that the tree does not use."""

    def __init__(self, reach: Reach) -> None:
        self.reach = reach
        self.samples = reach.samples
        self.language = reach.language
        self.distinct_words = DistinctWords(self.samples)
        self._shortest: dict[tuple[int, int, int], tuple[Step, ...]] = {}
        self._silent: dict[int, Sample] = {}
        self._parents: dict[int, list[tuple[Production, int]]] = {}
        self._showing: dict[tuple[int, int], dict[int, list[int]]] = {}

    def place(self, tree: Tree, category: int, field: int) -> Tree:
        """The smallest sentence that shows this field of a tree of this concrete category."""
        return self.wrap(tree, self.shortest(category, field, self.distinct_words.words_in(tree)))

    def wrap(self, tree: Tree, steps: tuple[Step, ...]) -> Tree:
        """The tree inside the steps of a context, which run from the hole outwards."""
        apply = self.samples.binders.apply
        for function, before, after in steps:
            tree = apply(function, (*before, tree, *after))
        return tree

    def shortest(self, category: int, field: int, used: int, depth: int = 0) -> tuple[Step, ...]:
        """The smallest context of a field, from the hole outwards, in other words than those `used`."""
        key = (category, field, used)
        steps = self._shortest.get(key)
        if steps is None:
            if depth > MAX_DEPTH:
                raise too_large()
            way = self.reach.way(category, field)
            if way.production is None:
                steps = ()
            else:
                above = self.reach.field_above(way.production.function, way.position, way.through)[field]
                step, used = self.step(way.production, way.position, above, used)
                steps = (step, *self.shortest(way.production.category, above, used, depth + 1))
            self._shortest[key] = steps
        return steps

    def step(self, production: Production, hole: int, field: int, used: int) -> tuple[Step, int]:
        """A production around a hole, with arguments that exist in that field; and the words now used."""
        fillers = []
        for position in range(len(production.arguments)):
            if position != hole:
                filler = self.distinct_words.avoiding(
                    self._filler(production, position, field), used, alike=False
                )
                if used & self.distinct_words.words_in(filler.tree):
                    filler = self._other(production.arguments[position], used) or filler
                used |= self.distinct_words.words_in(filler.tree)
                fillers.append(filler.tree)
        name = self.language.function_name(production.function)
        return Step(name, tuple(fillers[:hole]), tuple(fillers[hole:])), used

    def _other(self, category: int, used: int) -> Sample | None:
        most = self.samples.of[category][0].cost + _MOST_FOR_OTHER_WORDS
        others = self.distinct_words.others(category, used)
        return next((other for other in others if other.cost <= most and not other.partition.absent), None)

    def _filler(self, production: Production, position: int, field: int) -> Sample:
        options = self.samples.of[production.arguments[position]]
        if not options[0].partition.absent:
            return self._silent_or_smallest(production.arguments[position])
        needed = self.reach.read_by(production.function, 1 << field).get(position, 0)
        return next((option for option in options if not option.partition.absent & needed), options[0])

    def _silent_or_smallest(self, category: int) -> Sample:
        """A word with no strings where there is one, so that sentences do not all start with "but"."""
        if category not in self._silent:
            smallest = self.samples.of[category][0]
            words = (
                w for c in self.language.concrete.members(category) for w in self.samples.words.get(c, ())
            )
            silent = (
                w for w in words if w.cost <= smallest.cost and not any(self.samples.values.of(w.derivation))
            )
            self._silent[category] = next(silent, smallest)
        return self._silent[category]

    @cached_property
    def _parents_by_argument(self) -> dict[int, list[tuple[Production, int]]]:
        found: dict[int, list[tuple[Production, int]]] = {}
        for category, productions in self.reach.steps.items():
            if category in self.reach.fields:
                for production in productions:
                    for position, argument in enumerate(production.arguments):
                        found.setdefault(argument, []).append((production, position))
        return found

    def parents(self, category: int) -> list[tuple[Production, int]]:
        """Each place where a sentence can take a tree of this category, smallest sentence first."""
        if category not in self._parents:
            places = [
                p
                for accepted in self.language.accepted_as(category)
                for p in self._parents_by_argument.get(accepted, ())
            ]
            self._parents[category] = sorted(places, key=self._cost)
        return self._parents[category]

    def _cost(self, place: tuple[Production, int]) -> int:
        production, hole = place
        others = (argument for position, argument in enumerate(production.arguments) if position != hole)
        above = self.reach.ways[production.category][0].cost + self.samples.own_cost(production)
        return above + sum(self.samples.of[a][0].cost for a in others)

    def alternatives(self, tree: Tree, category: int, field: int) -> Iterator[Tree]:
        """Other sentences that may show the field, for when the smallest does not serve."""
        pending = deque([(tree, category, field)])
        seen = set()
        while pending:
            tree, category, field = pending.popleft()
            for production, hole in self.parents(category):
                showing = self.reach.showing(production)
                sequences = self.language.concrete.functions[production.function].sequences
                for above in self._fields_showing(production.function, hole).get(field, ()):
                    key = (production.function, hole, sequences[above])
                    if showing >> above & 1 and key not in seen:
                        seen.add(key)
                        step, _ = self.step(production, hole, above, self.distinct_words.words_in(tree))
                        parent = self.wrap(tree, (step,))
                        yield self.place(parent, production.category, above)
                        pending.append((parent, production.category, above))
                        break

    def _fields_showing(self, function: int, hole: int) -> dict[int, list[int]]:
        if (function, hole) not in self._showing:
            found = self._showing[function, hole] = {}
            for above, number in enumerate(self.language.concrete.functions[function].sequences):
                for position, field in self.language.reads[number]:
                    if position == hole:
                        found.setdefault(field, []).append(above)
        return self._showing[function, hole]

    def anywhere(self, tree: Tree, category: int) -> Iterator[Tree]:
        """Sentences that hold the tree, whether or not any of its strings shows."""
        for production, hole in self.parents(category):
            for above in bits(self.reach.showing(production))[:1]:
                step, _ = self.step(production, hole, above, self.distinct_words.words_in(tree))
                yield self.place(self.wrap(tree, (step,)), production.category, above)
