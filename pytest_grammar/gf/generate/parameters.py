"""Contexts in which a tree's parameters matter.

The smallest sentence with a noun in it seldom shows the noun's gender. So the noun is given each other
concrete category in turn, with its strings unchanged, and a context is sought whose sentence then differs.
"""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from pytest_grammar.gf.generate.contexts import Contexts
from pytest_grammar.gf.generate.samples import Sample
from pytest_grammar.gf.linearise.derive import bits
from pytest_grammar.gf.linearise.field_values import ABSENT
from pytest_grammar.gf.pgf.model import Production
from pytest_grammar.gf.pgf.trees import Tree

# A category of Finnish has up to thousands of versions; these many are told from each.
_MAX_OTHER_CATEGORIES = 12
# A parameter that matters does so within a few functions of the tree.
_MAX_PLACES_TRIED = 150
_MAX_PLACES_PER_FUNCTION = 3


class _Phrase(NamedTuple):
    """A concrete category, with a value for each field."""

    category: int
    values: tuple[str, ...]


class _Hole(NamedTuple):
    """The argument of a production that the tree goes into."""

    production: Production
    hole: int
    rich: bool  # the other arguments are those with most distinct forms, not the smallest


class _Context(NamedTuple):
    """The holes around a tree, innermost first, and the outermost field that its parameters change."""

    places: tuple[_Hole, ...]
    field: int


class ParameterContexts:
    """Finds sentences that show a tree's parameters, searching once for each concrete category."""

    def __init__(self, contexts: Contexts) -> None:
        self._contexts = contexts
        self._samples = contexts.samples
        self._language = contexts.language
        self._found: dict[int, list[_Context]] = {}
        self._tables: dict[tuple[int, ...], tuple[str, ...]] = {}
        self._inhabited: dict[str, list[int]] = {}
        for category in sorted(self._samples.of):
            if category >= 0 and category not in self._language.concrete.coercions:
                self._inhabited.setdefault(self._language.concrete.category_of[category].name, []).append(
                    category
                )

    def sentences(self, tree: Tree, category: int) -> Iterator[Tree]:
        """Sentences that would differ if the tree had another concrete category."""
        if category not in self._found:
            self._found[category] = self._search_all(category)
        distinct_words = self._contexts.distinct_words
        for places, field in self._found[category]:
            phrase = tree
            for place in places:
                arguments, used = [], distinct_words.words_in(phrase)
                for position in range(len(place.production.arguments)):
                    argument = phrase
                    if position != place.hole:
                        argument = distinct_words.avoiding(
                            self._filler(place, position), used, alike=True
                        ).tree
                        used |= distinct_words.words_in(argument)
                    arguments.append(argument)
                name = self._language.function_name(place.production.function)
                phrase = self._samples.binders.apply(name, tuple(arguments))
            yield self._contexts.place(phrase, places[-1].production.category, field)

    def _filler(self, place: _Hole, position: int) -> Sample:
        options = self._samples.of[place.production.arguments[position]]
        return max(options, key=lambda option: option.partition.count) if place.rich else options[0]

    def _search_all(self, category: int) -> list[_Context]:
        owner = self._language.concrete.category_of[category]
        others = (
            owner.concrete if len(owner.concrete) <= _MAX_OTHER_CATEGORIES else self._inhabited[owner.name]
        )
        nearest = sorted((other for other in others if other != category), key=lambda n: abs(n - category))
        real = _Phrase(category, self._samples.values.of(self._samples.of[category][0].derivation))
        found: list[_Context] = []
        for other in nearest[:_MAX_OTHER_CATEGORIES]:
            fake = real._replace(category=other)
            if not any(self._distinguishes(context, real, fake) for context in found):
                found.extend(itertools.islice(self._search(real, fake), 1))
        self._tables.clear()
        return found

    def _distinguishes(self, context: _Context, real: _Phrase, fake: _Phrase) -> bool:
        for place in context.places:
            above = self._apply(place, real), self._apply(place, fake)
            if above[0] is None or above[1] is None:
                return False
            real, fake = above[0], above[1]
        return real.values[context.field] != fake.values[context.field]

    def _search(self, real: _Phrase, fake: _Phrase) -> Iterator[_Context]:
        pending: deque[tuple[tuple[_Hole, ...], _Phrase, _Phrase]] = deque([((), real, fake)])
        seen = {(real.category, fake.category)}
        tried = 0
        while pending and tried < _MAX_PLACES_TRIED:
            places, real, fake = pending.popleft()
            for place in self._places(real.category, fake.category):
                tried += 1
                real_above, fake_above = self._apply(place, real), self._apply(place, fake)
                if real_above is None or fake_above is None:
                    continue
                if real_above.values is not fake_above.values and real_above.values != fake_above.values:
                    for field in bits(self._contexts.reach.showing(place.production)):
                        if ABSENT != real_above.values[field] != fake_above.values[field]:
                            yield _Context((*places, place), field)
                pair = (real_above.category, fake_above.category)
                if pair[0] != pair[1] and pair not in seen:
                    seen.add(pair)
                    pending.append(((*places, place), real_above, fake_above))

    def _places(self, category: int, other: int) -> Iterator[_Hole]:
        indifferent = set(self._language.accepted_as(other))
        counts: dict[tuple[str, int], int] = {}
        for production, hole in self._contexts.parents(category):
            key = (self._language.function_name(production.function), hole)
            if (
                production.arguments[hole] not in indifferent
                and counts.get(key, 0) < _MAX_PLACES_PER_FUNCTION
            ):
                counts[key] = counts.get(key, 0) + 1
                yield _Hole(production, hole, rich=False)
                if any(len(self._samples.of[a]) > 1 for n, a in enumerate(production.arguments) if n != hole):
                    yield _Hole(production, hole, rich=True)

    def _apply(self, place: _Hole, phrase: _Phrase) -> _Phrase | None:
        values = self._samples.values
        arguments = []
        for position in range(len(place.production.arguments)):
            filler = self._filler(place, position).derivation
            arguments.append(
                phrase if position == place.hole else _Phrase(filler.category, values.of(filler))
            )
        name = self._language.function_name(place.production.function)
        matches = self._language.match(name, tuple(argument.category for argument in arguments))
        if not matches:
            return None
        production = place.production if place.production in matches else matches[0]
        # By identity, as hashing a wide table costs as much as making it. Each stays alive in the cache.
        key = (production.function, *(id(argument.values) for argument in arguments))
        if key not in self._tables:
            self._tables[key] = values.apply(production.function, [argument.values for argument in arguments])
        return _Phrase(production.category, self._tables[key])
