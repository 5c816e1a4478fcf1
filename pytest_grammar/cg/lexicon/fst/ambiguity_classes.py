"""Finds a word of every ambiguity class in an analyser that has too many words to list.

The analyser is made deterministic on its input, with the shapes written so far as part of each state. Words
that differ only in their stems then meet in one state, so the work follows the graph and not the words. What
follows a tag, such as a verb's clitics, is walked once for all the tags that may come before it.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import TypeAlias

from pytest_grammar.cg.lexicon.fst.expansion import Expansion, OpenWords
from pytest_grammar.cg.lexicon.fst.shapes import extend_shape, shape_of
from pytest_grammar.cg.lexicon.fst.transducer import WITHIN, Overflow, lower, upper

# About 10 s and 300 MB.
MAX_STEPS = 3_000_000
MAX_CLASSES = 50_000
# Real words end within so many characters of their first tag.
MAX_CHARACTERS_AFTER_TAG = 300
# Keeping a shape counts as a step for each so many of its characters.
_CHARACTERS_A_STEP = 50
# Characters from this one on stand for the shapes written before a node.
_FIRST_VARIABLE = 0x100

# A state of the analyser, and the shape written on the way to it.
Place: TypeAlias = tuple[int, str]
# The regular expressions' state, or -1 when none of them goes on; and the places of listed words.
Node: TypeAlias = tuple[int, frozenset[Place]]
# The shapes of a word's own analyses, and of those that expressions give it.
AmbiguityClass: TypeAlias = tuple[frozenset[str], Hashable]


def ambiguous_words(expansion: Expansion, open_words: OpenWords) -> list[str]:
    """A short word of each ambiguity class. Raises Overflow.

    They are in capitals, where a word has the readings of all its spellings.
    """
    walk = _Walk(expansion, open_words)
    classes: dict[AmbiguityClass, str] = {}
    seen: set[Node] = set()
    by_length: dict[int, dict[str, Node]] = defaultdict(dict, {0: {"": (0, frozenset(walk.closure(0)))}})
    while by_length:
        for form, node in sorted(by_length.pop(min(by_length)).items()):
            if node in seen:
                continue
            seen.add(node)
            if form and all("<" in shape for _, shape in node[1]):
                _keep_shortest(classes, form, walk.classes_from(node))
                continue
            if form and (own := walk.class_at(node)):
                _keep_shortest(classes, form, own)
            for capitals, following in walk.successors(node):
                if following not in seen:
                    by_length[len(form) + len(capitals)][form + capitals] = following
    return sorted(classes.values())


def _keep_shortest(
    classes: dict[AmbiguityClass, str], start: str, rests: Iterable[tuple[AmbiguityClass, str]]
) -> None:
    for kind, rest in rests:
        form, kept = start + rest, classes.get(kind)
        if kept is None or (len(form), form) < (len(kept), kept):
            classes[kind] = form
    if len(classes) > MAX_CLASSES:
        raise Overflow


class _Walk:
    """The moves of the deterministic analyser."""

    def __init__(self, expansion: Expansion, open_words: OpenWords) -> None:
        self._transducer = expansion.transducer
        self._open_moves = [*open_words.moves, {}]
        self._open_shapes = open_words.shapes
        self._steps = 0
        self._classes: dict[Node, dict[AmbiguityClass, str]] = {}
        self._leaving = functools.cache(expansion.closed_arcs)
        self._moves: dict[int, list[tuple[str, int, str]]] = {}
        self._closures: dict[int, list[Place]] = {}
        # The capitals that read as each letter: I, and also İ, as i.
        self._capitals: dict[str, set[str]] = {}
        for letter in self._transducer.alphabet:
            for read in (letter, lower(upper(letter))):
                self._capitals.setdefault(read, set()).add(upper(letter))
        self._with_two_capitals = {letter for letter, each in self._capitals.items() if len(each) > 1}

    def class_at(self, node: Node) -> list[tuple[AmbiguityClass, str]]:
        """The class of the word that ends at the node, if one does."""
        shapes = [shape for state, shape in node[1] if state in self._transducer.finals]
        return [((frozenset(shapes), self._open_shapes.get(node[0])), "")] if shapes else []

    def classes_from(self, node: Node, depth: int = 0) -> Iterable[tuple[AmbiguityClass, str]]:
        """The classes of the words that pass the node, each with the rest of such a word."""
        variables: dict[str, str] = {}
        places = []
        for state, shape in sorted(node[1]):
            tags = shape.removesuffix("x")
            variable = variables.setdefault(tags, chr(_FIRST_VARIABLE + len(variables)))
            places.append((state, variable + shape[len(tags) :]))
        general = node[0], frozenset(places)
        if (found := self._classes.get(general)) is None:
            if depth > MAX_CHARACTERS_AFTER_TAG:
                raise Overflow
            found = dict(self.class_at(general))
            for capitals, following in self.successors(general):
                _keep_shortest(found, capitals, self.classes_from(following, depth + 1))
            self._classes[general] = found
        self._count(len(found))
        values = {variable: tags for tags, variable in variables.items()}
        if list(values) == list(variables):
            return found.items()
        return [
            ((frozenset([values[each[0]] + each[1:] for each in shapes]), of_expressions), rest)
            for (shapes, of_expressions), rest in found.items()
        ]

    def successors(self, node: Node) -> list[tuple[str, Node]]:
        """The nodes after one more capital, or after all that is left of a stem which no other shares."""
        open_state, places = node
        found: dict[str, list[Place]] = defaultdict(list)
        for state, shape in places:
            moves = self._moves.get(state) or self._moves.setdefault(state, self._moves_of(state))
            self._count(1 + len(moves) + len(shape) // _CHARACTERS_A_STEP)
            for capital, target, more in moves:
                found[capital].append((target, extend_shape(shape, more) if more else shape))
        open_moves = self._open_moves[open_state]
        return [
            self._to_arc_end(capital, open_moves.get(capital, -1), each) for capital, each in found.items()
        ]

    def closure(self, start: int) -> list[Place]:
        """The places that end a word or read on, after any arcs that read nothing."""
        if start in self._closures:
            return self._closures[start]
        places, useful = [(start, "")], {}
        seen = set(places)
        for state, shape in places:
            self._count(1 + len(shape) // _CHARACTERS_A_STEP)
            if state in self._transducer.finals:
                useful[state, shape] = True
            for read, output, target in self._leaving(state):
                if read:
                    useful[state, shape] = True
                elif (reached := (target, extend_shape(shape, shape_of(output)))) not in seen:
                    seen.add(reached)
                    places.append(reached)
        return self._closures.setdefault(start, list(useful))

    def _moves_of(self, state: int) -> list[tuple[str, int, str]]:
        """Each capital that the state reads, with a state that it leads to and the shape written."""
        found = []
        for read, output, target in self._leaving(state):
            for capital in self._capitals.get(read, ()):
                if target >= WITHIN:
                    found.append((capital, target, ""))
                else:
                    found += [(capital, *place) for place in self._after(shape_of(output), target)]
        return found

    def _after(self, shape: str, state: int) -> list[Place]:
        return [(target, extend_shape(shape, more)) for target, more in self.closure(state)]

    def _to_arc_end(self, capital: str, open_state: int, places: list[Place]) -> tuple[str, Node]:
        if len(places) == 1 and places[0][0] >= WITHIN:
            arcs = self._transducer.rest_of_arcs(places[0][0])
            text = arcs[0][0]
            is_one_way = open_state < 0 or self._with_two_capitals.isdisjoint(text)
            if is_one_way and (len(arcs) == 1 or all(arc[0] == text for arc in arcs)):
                for each in upper(text) if open_state >= 0 else ():
                    open_state = self._open_moves[open_state].get(each, -1)
                capital, shape, places = capital + upper(text), places[0][1], []
                for _, output, target in arcs:
                    places += self._after(extend_shape(shape, shape_of(output)), target)
                self._count(len(places))
        return capital, (open_state, frozenset(places))

    def _count(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise Overflow
