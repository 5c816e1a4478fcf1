"""Which fields of which concrete categories can show in a sentence, and the shortest way there.

After Listenmaa (2019), section 5.4.3, as a shortest-path search down from the start category. It moves
bit sets of fields, since a resource grammar has millions of (production, field) pairs.
"""

from __future__ import annotations

import heapq
from collections.abc import Collection, Iterable
from typing import NamedTuple

from pytest_grammar.gf.generate.samples import Samples
from pytest_grammar.gf.linearise.derive import bits
from pytest_grammar.gf.pgf.model import Production


class Way(NamedTuple):
    """The first step from a tree towards a sentence, and the cost of the whole context.

    `fields` show when the tree is argument `position` of `production`, through its `through` fields.
    """

    cost: int
    fields: int
    production: Production | None  # None: the tree is a sentence as it is
    position: int
    through: int


class Reach:
    """The fields of each concrete category that a sentence can show, and the cheapest way to each."""

    def __init__(self, samples: Samples, starts: Iterable[str], avoided: Collection[str] = ()) -> None:
        self.samples = samples
        self.language = samples.language
        self.fields: dict[int, int] = {}  # for each concrete category, the bit set of the fields that show
        self.ways: dict[int, list[Way]] = {}  # cheapest first
        self.steps: dict[int, list[Production]] = {}  # the productions that a context may use, by result
        for production in samples.live:
            if production.arguments and self.language.function_name(production.function) not in avoided:
                self.steps.setdefault(production.category, []).append(production)
        self._read: dict[tuple[int, int], dict[int, int]] = {}
        self._blocked: dict[tuple[int, tuple[int, ...]], int] = {}
        self._through: dict[tuple[int, int, int], dict[int, int]] = {}
        self._queue: list[int] = []
        self._offers: dict[int, dict[int, list[Way]]] = {}
        self._offered: dict[tuple[int, int], int] = {}
        for name in starts:
            self._start(name)
        self._search()

    def _start(self, name: str) -> None:
        for category in self.language.concrete.categories[name].concrete:
            linref = self.language.linref(category) if category in self.samples.of else None
            if linref is not None and linref not in self.language.absent:
                fields = sum({1 << field for _, field in self.language.reads[linref]})
                self._offer(category, Way(0, fields, None, 0, 0))

    def _offer(self, category: int, way: Way) -> None:
        if way.cost not in self._offers:
            self._offers[way.cost] = {}
            heapq.heappush(self._queue, way.cost)
        self._offers[way.cost].setdefault(category, []).append(way)

    def _search(self) -> None:
        members = self.language.concrete.members
        passed: dict[int, int] = {}  # what each argument category has handed on to its members
        while self._queue:
            cost = heapq.heappop(self._queue)
            gained: dict[int, int] = {}
            for argument, ways in self._offers.pop(cost).items():
                for way in ways:
                    passed[argument] = passed.get(argument, 0) | way.fields
                    for category in members(argument):
                        fresh = way.fields & ~self.fields.get(category, 0)
                        if fresh and category in self.samples.of:
                            self.fields[category] = self.fields.get(category, 0) | fresh
                            gained[category] = gained.get(category, 0) | fresh
                            self.ways.setdefault(category, []).append(way)
            for category, fields in gained.items():
                for production in self.steps.get(category, ()):
                    self._descend(production, fields & ~self.blocked(production), cost, passed)

    def _descend(self, production: Production, fields: int, cost: int, passed: dict[int, int]) -> None:
        costs = [self.samples.of[argument][0].cost for argument in production.arguments]
        whole = cost + self.samples.own_cost(production) + sum(costs)
        for position, read in self.read_by(production.function, fields).items():
            argument = production.arguments[position]
            total = whole - costs[position]
            offered = self._offered.get((argument, total), 0)
            if read & ~(offered | passed.get(argument, 0)):
                self._offered[argument, total] = offered | read
                self._offer(argument, Way(total, read, production, position, fields))

    def read_by(self, function: int, fields: int) -> dict[int, int]:
        """For each argument, the bit set of its fields that these fields of a concrete function show."""
        found = self._read.get((function, fields))
        if found is None:
            sequences = self.language.concrete.functions[function].sequences
            reads = self.language.reads
            found = self._read[function, fields] = {}
            for position, field in sorted(
                {r for n in {sequences[f] for f in bits(fields)} for r in reads[n]}
            ):
                found[position] = found.get(position, 0) | 1 << field
        return found

    def blocked(self, production: Production) -> int:
        """The bit set of a production's fields that are nonExist whatever the arguments."""
        if not self.language.absent:
            return 0
        absent = tuple([self.samples.joint[argument].absent for argument in production.arguments])
        key = (production.function, absent)
        if key not in self._blocked:
            self._blocked[key] = sum(
                1 << field
                for field, number in enumerate(
                    self.language.concrete.functions[production.function].sequences
                )
                if number in self.language.absent
                or any(absent[a] >> f & 1 for a, f in self.language.reads[number])
            )
        return self._blocked[key]

    def showing(self, production: Production) -> int:
        """The bit set of a production's fields that can show in a sentence."""
        return self.fields.get(production.category, 0) & ~self.blocked(production)

    def way(self, category: int, field: int) -> Way:
        """The cheapest way that shows a field. The field must be one that can show."""
        return next(way for way in self.ways[category] if way.fields >> field & 1)

    def field_above(self, function: int, position: int, through: int) -> dict[int, int]:
        """For each field of an argument, the first of the `through` fields that shows it."""
        key = (function, position, through)
        if key not in self._through:
            sequences = self.language.concrete.functions[function].sequences
            self._through[key] = {
                field: above
                for above in reversed(bits(through))
                for argument, field in self.language.reads[sequences[above]]
                if argument == position
            }
        return self._through[key]
