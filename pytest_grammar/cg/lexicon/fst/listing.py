"""Lists the words of an analyser that has few enough, as columns of forms, shapes and lemmas.

What follows a state that several arcs lead to, such as a paradigm, is listed once and joined to each stem.
"""

from __future__ import annotations

import functools
import itertools
import operator
from collections import Counter, defaultdict
from typing import NamedTuple

from pytest_grammar.cg.lexicon.fst.expansion import Expansion
from pytest_grammar.cg.lexicon.fst.shapes import analysis_of, extend_shape, lemmas_of, shape_of

# Of the states that several arcs lead to, so many analyses are kept in all: about 200 MB.
MAX_KEPT = 1_500_000


class _Columns(NamedTuple):
    """A row for each analysis."""

    forms: list[str]
    shapes: list[str]
    lemmas: list[str]


class Listing:
    """Each listed form with the analyses of its own entries.

    `shapes` has a form's shapes in order, and `lemmas` the lemmas of all their parts with + between them.
    """

    def __init__(self, expansion: Expansion) -> None:
        forms, shapes, lemmas = _Walk(expansion).columns_from(0)
        alone = {shape: (shape,) for shape in set(shapes)}
        self.lemmas = dict(zip(forms, lemmas, strict=True))
        self.shapes: dict[str, tuple[str, ...]] = dict(
            zip(forms, map(alone.__getitem__, shapes), strict=True)
        )
        ambiguous = {form for form, count in Counter(forms).items() if count > 1}
        rows: dict[str, set[tuple[str, str]]] = defaultdict(set)
        for at in itertools.compress(itertools.count(), map(ambiguous.__contains__, forms)):
            rows[forms[at]].add((shapes[at], lemmas[at]))
        for form, analyses in rows.items():
            self.shapes[form], own = zip(*sorted(analyses), strict=True)
            self.lemmas[form] = "+".join(own)
        self.discard("")

    def analyses(self, form: str) -> list[str]:
        lemmas = iter(self.lemmas[form].split("+"))
        return [analysis_of(shape, lemmas) for shape in self.shapes[form]]

    def discard(self, form: str) -> None:
        if form in self.shapes:
            del self.shapes[form], self.lemmas[form]


class _Walk:
    """Follows the closed arcs."""

    def __init__(self, expansion: Expansion) -> None:
        self._expansion = expansion
        self._kept: dict[int, _Columns] = {}
        self._shapes_after = functools.cache(
            lambda shape, state: [extend_shape(shape, each) for each in self._kept[state].shapes]
        )
        arcs = itertools.chain.from_iterable(expansion.transducer.arcs)
        arrivals, room = Counter(map(operator.itemgetter(2), arcs)), MAX_KEPT
        for state in expansion.order:
            if state and arrivals[state] > 1 and 0 < expansion.counts[state] <= room:
                room -= expansion.counts[state]
                self._kept[state] = self.columns_from(state)

    def columns_from(self, start: int) -> _Columns:
        transducer, counts, kept = self._expansion.transducer, self._expansion.counts, self._kept
        forms, shapes, lemmas = found = _Columns([], [], [])
        stack = [(start, "", "", "")]
        while stack:
            state, form, shape, lemma = stack.pop()
            if state in kept:
                forms += [form + each for each in kept[state].forms]
                shapes += self._shapes_after(shape, state)
                lemmas += [lemma + each for each in kept[state].lemmas]
                continue
            if state in transducer.finals:
                forms.append(form)
                shapes.append(shape)
                lemmas.append(lemma)
            for read, output, target in transducer.arcs[state]:
                if counts[target] and (state, target) not in self._expansion.open_arcs:
                    longer = extend_shape(shape, shape_of(output))
                    stack.append((target, form + read, longer, lemma + lemmas_of(output)))
        return found
