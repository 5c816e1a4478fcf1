"""Lists the words of an analyser that has few enough, a chunk at a time.

A *chunk* is the words with the same first letters. Its digest is had without listing it, so after an edit
only the chunks that changed are listed again. What follows a state that several arcs lead to, such as a
paradigm, is listed once and joined to each stem.
"""

from __future__ import annotations

import functools
import hashlib
import itertools
import operator
from collections import Counter, defaultdict
from typing import NamedTuple

from pytest_grammar.cg.lexicon.fst.expansion import Expansion
from pytest_grammar.cg.lexicon.fst.shapes import NEXT_SHAPE, extend_shape, lemmas_of, shape_of
from pytest_grammar.cg.lexicon.fst.transducer import Arc, fold

CHUNK_LETTERS = 2
# Of the states that several arcs lead to, so many analyses are kept in all: about 200 MB.
MAX_KEPT = 1_500_000
_MAX_NESTING = 50
# Stands for a state from which a word goes no further.
_END = -1


class Columns(NamedTuple):
    """Rows of a form, its shapes, and the lemmas of all their parts with + between them."""

    forms: list[str]
    shapes: list[str]
    lemmas: list[str]


def chunk_of(form: str) -> str:
    """The name of the chunk that has the form in every letter case."""
    return fold(form)[:CHUNK_LETTERS]


class Listing:
    """The listed words. `starts` has the ways into each chunk: what was read and written, and the state."""

    def __init__(self, expansion: Expansion) -> None:
        self._expansion = expansion
        self._finals = expansion.transducer.finals
        self._arcs = functools.cache(functools.partial(_closed_arcs, expansion))
        kept = self._kept = {_END: Columns([""], [""], [""])}
        self._room = MAX_KEPT
        self._shapes_after = functools.cache(
            lambda shape, state: [extend_shape(shape, each) for each in kept[state].shapes]
        )
        self.starts: dict[str, list[tuple[str, str, int]]] = defaultdict(list)
        stack = [("", "", 0)]
        while stack:
            form, written, state = way = stack.pop()
            if len(chunk := chunk_of(form)) == CHUNK_LETTERS:
                self.starts[chunk].append(way)
                continue
            if form and state in self._finals:
                self.starts[chunk].append((form, written, _END))
            stack += [(form + read, written + output, target) for read, output, target in self._arcs(state)]

    def digest(self, chunk: str) -> str:
        """A digest of the chunk's words, in which the states' numbers play no part."""
        digests = self._digests
        return _digest(
            [f"{form}\0{written}\0{digests[state]}" for form, written, state in self.starts[chunk]]
        )

    def words(self, chunk: str) -> Columns:
        """A row for each of the chunk's forms, in their order, with the analyses of its own entries."""
        ways = [(state, form, shape_of(text), lemmas_of(text)) for form, text, state in self.starts[chunk]]
        forms, shapes, lemmas = found = Columns([], [], [])
        for form, shape, lemma in sorted(set(zip(*self._walk(ways, 0), strict=True))):
            if forms and form == forms[-1]:
                shapes[-1] += NEXT_SHAPE + shape
                lemmas[-1] += "+" + lemma
            else:
                forms.append(form)
                shapes.append(shape)
                lemmas.append(lemma)
        return found

    @functools.cached_property
    def _digests(self) -> dict[int, str]:
        found = {_END: ""}
        for state in filter(None, self._expansion.order):
            rows = [f"{read}\0{output}\0{found[target]}" for read, output, target in self._arcs(state)]
            found[state] = _digest([*rows, ""] if state in self._finals else rows)
        return found

    @functools.cached_property
    def _shared(self) -> set[int]:
        arcs = itertools.chain.from_iterable(self._expansion.transducer.arcs)
        return {state for state, count in Counter(map(operator.itemgetter(2), arcs)).items() if count > 1}

    def _walk(self, stack: list[tuple[int, str, str, str]], nesting: int) -> Columns:
        """A row for each analysis that goes on from these states, forms, shapes and lemmas."""
        forms, shapes, lemmas = found = Columns([], [], [])
        while stack:
            state, form, shape, lemma = stack.pop()
            if state not in self._kept and state in self._shared and nesting < _MAX_NESTING:
                self._keep(state, nesting)
            if kept := self._kept.get(state):
                forms += [form + each for each in kept.forms]
                shapes += self._shapes_after(shape, state)
                lemmas += [lemma + each for each in kept.lemmas]
            else:
                stack += self._steps(state, form, shape, lemma)
        return found

    def _keep(self, state: int, nesting: int) -> None:
        if self._expansion.counts[state] <= self._room:
            self._room -= self._expansion.counts[state]
            self._kept[state] = self._walk(self._steps(state, "", "", ""), nesting + 1)

    def _steps(self, state: int, form: str, shape: str, lemma: str) -> list[tuple[int, str, str, str]]:
        found = [
            (target, form + read, extend_shape(shape, shape_of(output)), lemma + lemmas_of(output))
            for read, output, target in self._arcs(state)
        ]
        return [*found, (_END, form, shape, lemma)] if state in self._finals else found


def _closed_arcs(expansion: Expansion, state: int) -> list[Arc]:
    counts, open_arcs = expansion.counts, expansion.open_arcs
    return [
        arc for arc in expansion.transducer.arcs[state] if counts[arc[2]] and (state, arc[2]) not in open_arcs
    ]


def _digest(rows: list[str]) -> str:
    rows.sort()
    text = f"{len(rows)}\0" + "\0".join(rows)
    return hashlib.blake2b(text.encode(errors="surrogatepass"), digest_size=12).hexdigest()
