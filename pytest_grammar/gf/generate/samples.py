"""A few small trees of each concrete category, which between them tell its fields apart.

After Listenmaa (2019), Formal Methods for Testing Grammars, section 5.4.2. Trees are not enumerated:
a production is tried only when its arguments could split fields that are still equal.
"""

from __future__ import annotations

import heapq
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from pytest_grammar.gf.linearise.derive import Derivation, Language
from pytest_grammar.gf.linearise.field_values import MAX_VALUE_LENGTH, FieldValues, Partition, placeholders
from pytest_grammar.gf.pgf.binders import Binders
from pytest_grammar.gf.pgf.model import LITERAL_CATEGORIES, Production
from pytest_grammar.gf.pgf.trees import BadTreeError, Tree

LITERALS = {
    "String": ('"foo"', '"bar"', '"apple"', '"Eve"'),
    "Int": ("7", "12", "345", "6"),
    "Float": ("2.5", "7.25", "10.5", "0.75"),
}

# A tree costs its size, and more for what makes a sentence harder to read or to place.
_VARIANTS_COST = 3
_VARIABLE_COST = 50
_AVOIDED_COST = 1_000
# Of the equally small trees of a category, this many are compared.
_TIES_COMPARED = 4
# A few spare trees a category, a little larger than the smallest, are enough for the roles of a sentence.
_SPARES = 4
_SPARE_COST = 3
# A distinction climbs one level of the grammar a round at least; the resource grammars need 5.
_MAX_ROUNDS = 12


class Sample(NamedTuple):
    """A small tree of one concrete category, with its cost and which of its fields are equal."""

    cost: int
    tree: Tree
    derivation: Derivation
    partition: Partition

    def rank(self) -> tuple[int, int, int]:
        """The sort key: cheapest first, then fewest nonExist fields, then most distinct fields."""
        return self.cost, self.partition.absent.bit_count(), -self.partition.count


class Samples:
    """The samples of every concrete category and coercion. `of[category]` has the smallest first.

    A function costs 1, unless it is `avoided` or has one of the `costs`.
    """

    def __init__(
        self, language: Language, avoided: Collection[str] = (), costs: Mapping[str, int] | None = None
    ) -> None:
        self.language = language
        self.values = FieldValues(language)
        self.binders = Binders(language.forest)
        self.of: dict[int, list[Sample]] = {}
        self.joint: dict[int, Partition] = {}  # what the category's samples tell apart between them
        self.words: dict[int, list[Sample]] = {}  # every tree of one node, best first
        self.live: list[Production] = []  # the productions that have a tree, smallest first
        self._costs = {**(costs or {}), **dict.fromkeys(avoided, _AVOIDED_COST)}
        self._spares: dict[int, list[Sample]] = {}
        self._find_words()
        self._find_smallest()
        self._tell_apart()

    def sample(self, tree: Tree, derivation: Derivation, cost: int) -> Sample:
        """The sample of a tree that is already derived."""
        return Sample(cost, tree, derivation, self.values.partition_of(derivation))

    def own_cost(self, production: Production) -> int:
        """What a production costs without its arguments."""
        return self._costs.get(self.language.function_name(production.function), 1)

    def make(self, production: Production, arguments: tuple[Sample, ...]) -> Sample | None:
        """The production applied to samples; None when the tree or its strings are too large."""
        name = self.language.function_name(production.function)
        try:
            tree = self.binders.apply(name, tuple(argument.tree for argument in arguments))
        except BadTreeError:
            return None
        sequences = self.language.concrete.functions[production.function].sequences
        children = tuple(argument.derivation for argument in arguments)
        derivation = Derivation(tree, production.category, production.function, sequences, children)
        cost = self.own_cost(production) + sum(argument.cost for argument in arguments)
        if len(self.language.match(name, tuple(child.category for child in children))) > 1:
            cost += _VARIANTS_COST
        sample = self.sample(tree, derivation, cost)
        too_long = arguments and max(map(len, self.values.of(derivation)), default=0) > MAX_VALUE_LENGTH
        return None if too_long else sample

    def spares(self, category: int) -> list[Sample]:
        """Other small trees, for a sentence that already has the words of the samples."""
        if category not in self._spares:
            members = self.language.concrete.members(category)
            productions = [p for member in members for p in self.by_result.get(member, ())[:_SPARES]]
            made = (
                self.make(p, tuple(self.of[a][0] for a in p.arguments)) for p in productions[: _SPARES**2]
            )
            most = self.of[category][0].cost + _SPARE_COST
            usable = (
                sample for sample in made if sample and sample.cost <= most and not sample.partition.absent
            )
            self._spares[category] = sorted(usable, key=Sample.rank)[:_SPARES]
        return self._spares[category]

    @cached_property
    def by_result(self) -> dict[int, list[Production]]:
        """Each function's first production of a category; of the words, only the best."""
        found: dict[int, dict[str, Production]] = {}
        for production in self.live:
            name = self.language.function_name(production.function)
            if production.arguments or name == self.words[production.category][0].tree.head:
                found.setdefault(production.category, {}).setdefault(name, production)
        return {category: list(productions.values()) for category, productions in found.items()}

    def _find_words(self) -> None:
        forest = self.language.forest
        leaves = [(forest.literal(text, name), 1) for name in LITERAL_CATEGORIES for text in LITERALS[name]]
        leaves += [(variable, _VARIABLE_COST) for variable in self.binders.variables.values()]
        found = [self.sample(tree, d, cost) for tree, cost in leaves for d in self.language.derive(tree)]
        for production in self.language.concrete.productions:
            if not production.arguments and (sample := self.make(production, ())):
                self.live.append(production)
                found.append(sample)
        for sample in sorted(found, key=Sample.rank):
            self.words.setdefault(sample.derivation.category, []).append(sample)

    def _find_smallest(self) -> None:
        """Knuth's (1977) generalisation of Dijkstra's algorithm to grammars."""
        waiting: dict[int, list[Production]] = {}
        for production in self.language.concrete.productions:
            for category in set(production.arguments):
                waiting.setdefault(category, []).append(production)
        offers = {category: words[:1] for category, words in self.words.items()}
        queue = [(best.rank(), category) for category, (best,) in offers.items()]
        heapq.heapify(queue)
        while queue:
            _, category = heapq.heappop(queue)
            if category in self.of:
                continue
            best = min(offers[category], key=Sample.rank)
            for accepted in self.language.accepted_as(category):
                if accepted in self.of:
                    continue
                self.of[accepted], self.joint[accepted] = [best], best.partition
                for production in waiting.get(accepted, ()):
                    if all(argument in self.of for argument in production.arguments):
                        self.live.append(production)
                        if offer := self._offer(production, offers.setdefault(production.category, [])):
                            heapq.heappush(queue, (offer.rank(), production.category))

    def _offer(self, production: Production, offers: list[Sample]) -> Sample | None:
        if production.category in self.of:
            return None
        arguments = tuple(self.of[argument][0] for argument in production.arguments)
        cost = self.own_cost(production) + sum(argument.cost for argument in arguments)
        if (
            any(r.cost < cost for r in offers)
            or sum(r.cost <= cost + _VARIANTS_COST for r in offers) >= _TIES_COMPARED
        ):
            return None
        offer = self.make(production, arguments)
        if offer:
            offers.append(offer)
        return offer

    def _tell_apart(self) -> None:
        for category, (smallest, *_) in list(self.of.items()):
            self._keep_if_it_splits(smallest, category)  # a coercion has only one member's so far
        for category, words in self.words.items():
            for word in words:
                self._keep_if_it_splits(word, category)
        phrases = [p for p in self.live if p.arguments and p.category in self.of and self.own_cost(p) == 1]
        bounds: dict[tuple[int, tuple[Partition, ...]], Partition] = {}
        tried = set()
        for _ in range(_MAX_ROUNDS):
            before = dict(self.joint)
            for production in phrases:
                key = (
                    production.function,
                    tuple([self.joint[argument] for argument in production.arguments]),
                )
                if (production.category, key) in tried:
                    continue
                tried.add((production.category, key))
                if key not in bounds:
                    arguments = [placeholders(partition, number) for number, partition in enumerate(key[1])]
                    bounds[key] = self.values.partition(self.values.apply(production.function, arguments))
                self._try(production, bounds[key])
            if self.joint == before:
                break

    def _try(self, production: Production, bound: Partition) -> None:
        """Keep the production's trees that split fields, until it can split no more than `bound`."""
        category = production.category
        for arguments in self._argument_choices(production):
            if self.values.join(self.joint[category], bound) is self.joint[category]:
                return
            values = self.values.apply(production.function, [self.values.of(a.derivation) for a in arguments])
            joint = self.values.join(self.joint[category], self.values.partition(values))
            if joint is not self.joint[category] and (sample := self.make(production, arguments)):
                self._keep_if_it_splits(sample, category)

    def _argument_choices(self, production: Production) -> Iterator[tuple[Sample, ...]]:
        options = [list(self.of[argument]) for argument in production.arguments]
        richest = tuple(max(option, key=lambda s: (not s.tree.free, s.partition.count)) for option in options)
        smallest = tuple(option[0] for option in options)
        yield smallest
        if richest != smallest:
            yield richest
        for position, option in enumerate(options):
            for other in option[1:]:
                yield (*smallest[:position], other, *smallest[position + 1 :])

    def _keep_if_it_splits(self, sample: Sample, category: int) -> None:
        if sample.cost >= _AVOIDED_COST:
            return
        for accepted in self.language.accepted_as(category):
            joint = self.values.join(self.joint[accepted], sample.partition)
            if joint is not self.joint[accepted]:
                self.joint[accepted] = joint
                self.of[accepted].append(sample)
