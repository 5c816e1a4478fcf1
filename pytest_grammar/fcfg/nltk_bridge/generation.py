"""Build every category that the grammar can, with NLTK's own unification.

This is slow and need not end, but it approximates nothing. It settles what the search leaves open.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, product
from typing import Any, TypeAlias

from nltk.featstruct import FeatDict
from nltk.grammar import Production as NltkProduction

from pytest_grammar.fcfg.grammar.categories import feature_name, to_category
from pytest_grammar.fcfg.grammar.model import Derivation, Grammar, Production, comparable
from pytest_grammar.fcfg.nltk_bridge.loop_guard import loop_guard
from pytest_grammar.fcfg.nltk_bridge.replay import (
    Bindings,
    NltkError,
    check_size,
    complete,
    is_sentence,
    match,
    step_cost,
)


@dataclass(eq=False)
class _Node:
    """A category, or a production with some daughters matched. The first of its `ways` is never circular."""

    value: Any  # the category, or the bindings
    production: Production | None = None
    matched: int = 0
    parts: int = 0  # the size of the category, or of those matched
    ways: list[tuple[_Node, ...]] = field(default_factory=list)


# For each node and each length, its strings of words, each with the productions that give it.
_Phrases: TypeAlias = dict[_Node, list[dict[tuple[str, ...], Derivation]]]


class Generation:
    """The categories that NLTK can build within a budget, and the productions used in sentences.

    `finished` says that every category was built, so that a production not `used` is dead.
    """

    def __init__(self, grammar: Grammar, untested: Collection[str], shares: bool, budget: int) -> None:
        self._untested = untested
        self._shares = shares
        self._budget = budget
        self._rules: dict[Production, Any] = {}
        self._nodes: dict[Hashable, _Node] = {}
        self._agenda: deque[tuple[_Node, str]] = deque()
        self._sentences: list[_Node] = []
        self._start = self._stripped(grammar.start.nltk)
        self.finished = True
        self._beginnings = {p: _Node({}, p, ways=[()]) for p in grammar.productions}
        for node in self._beginnings.values():
            self._schedule(node)
        self._saturate()
        self._parents = self._contexts()

    def used(self, production: Production) -> bool:
        """Whether a generated sentence has the production."""
        return self._beginnings[production] in self._parents

    def derivation(self, production: Production, longest: int) -> Derivation | None:
        """A sentence's derivation with a production that is `used`; None if over `longest` nodes."""
        node = self._beginnings[production]
        row = [node]
        while (parent := self._parents[node]) is not None:
            node, way, position = parent
            row = [*way[:position], *row, *way[position + 1 :]]
        tree = tuple(islice(_productions(row), longest + 1))
        return tree if len(tree) <= longest else None

    def sentences(self, most: int, longest: int) -> Iterator[Derivation]:
        """A derivation of each sentence of 1 to `longest` words, shortest first.

        Past the first `most`, some are left out. The untested features are not looked at.
        """
        nodes = [
            node for node in (*self._beginnings.values(), *self._nodes.values()) if node in self._parents
        ]
        phrases: _Phrases = {node: [] for node in nodes}
        most_words = max((len(node.production.words) for node in nodes if node.production), default=0)
        last_found = 0
        for length in range(longest + 1):
            # A phrase is two shorter ones and a production's words, so after a gap this long there is none.
            if length > 2 * last_found + most_words:
                return
            for node in nodes:
                phrases[node].append({})
            while sum(_extend(node, length, phrases, most) for node in nodes):
                last_found = length
            found = {
                w: tree for node in reversed(self._sentences) for w, tree in phrases[node][length].items()
            }
            yield from (found[each] for each in sorted(found) if each)

    def _stripped(self, structure: Any) -> Any:
        if not any(feature_name(key) in self._untested for key in structure):
            return structure
        copy = structure.copy()
        for key in [key for key in copy if feature_name(key) in self._untested]:
            del copy[key]
        return copy

    def _rule(self, production: Production) -> Any:
        if production not in self._rules:
            lhs, *rhs = (self._stripped(category.nltk) for category in production.categories)
            self._rules[production] = NltkProduction(lhs, rhs)
        return self._rules[production]

    def _saturate(self) -> None:
        found: dict[str, list[_Node]] = {}
        waiting: dict[str, list[_Node]] = {}
        while self._agenda:
            node, name = self._agenda.popleft()
            mine, others = (waiting, found) if node.production else (found, waiting)
            mine.setdefault(name, []).append(node)
            for other in others.get(name, ()):
                self._budget -= step_cost(node.parts + other.parts)
                if self._budget < 0:
                    self.finished = False
                    return
                self._combine(*((node, other) if node.production else (other, node)))

    def _combine(self, partial: _Node, category: _Node) -> None:
        assert partial.production is not None
        rule = self._rule(partial.production)
        try:
            with loop_guard(self._shares):
                bindings = match(rule, rule.rhs()[partial.matched], category.value, partial.value)
            if bindings is None:
                return
            key = partial.production, partial.matched, _signature(bindings)
        except (NltkError, RecursionError):
            self.finished = False
            return
        if key not in self._nodes:
            self._nodes[key] = _Node(
                bindings, partial.production, partial.matched + 1, partial.parts + category.parts
            )
            self._schedule(self._nodes[key])
        self._nodes[key].ways.append((partial, category))

    def _schedule(self, partial: _Node) -> None:
        assert partial.production is not None
        if partial.matched < len(partial.production.daughters):
            self._agenda.append((partial, comparable(partial.production.daughters[partial.matched].name)))
            return
        try:
            category = to_category(complete(self._rule(partial.production), partial.value))
            if category not in self._nodes:
                node = self._nodes[category] = _Node(
                    category.nltk, parts=check_size(category.nltk), ways=[(partial,)]
                )
                self._agenda.append((node, comparable(category.name)))
                with loop_guard(self._shares):
                    if is_sentence(category.nltk, self._start):
                        self._sentences.append(node)
            else:
                self._nodes[category].ways.append((partial,))
        except (NltkError, RecursionError):
            self.finished = False

    def _contexts(self) -> dict[_Node, tuple[_Node, tuple[_Node, ...], int] | None]:
        """For each node that is part of a sentence, one node that it helps to build."""
        parents: dict[_Node, tuple[_Node, tuple[_Node, ...], int] | None] = dict.fromkeys(self._sentences)
        pending = list(parents)
        for node in pending:
            for way in node.ways:
                for position, part in enumerate(way):
                    if part not in parents:
                        parents[part] = node, way, position
                        pending.append(part)
        return parents


def _extend(node: _Node, length: int, phrases: _Phrases, most: int) -> bool:
    """Adds to a node's phrases of this length, up to `most` of them, and returns whether any is new."""
    own = phrases[node][length]
    before = len(own)
    tail = _words_after(node.production, node.matched) if node.production else ()
    rest = length - len(tail)
    for way in node.ways if rest >= 0 else ():
        for lengths in ([] if rest else [()], [(rest,)], [(n, rest - n) for n in range(rest + 1)])[len(way)]:
            for parts in product(*(phrases[part][n].items() for part, n in zip(way, lengths, strict=True))):
                if len(own) >= most:
                    return len(own) > before
                words = (*chain.from_iterable(words for words, _ in parts), *tail)
                if words not in own:
                    beginning = (node.production,) if node.production and not way else ()
                    own[words] = (*beginning, *chain.from_iterable(tree for _, tree in parts))
    return len(own) > before


def _words_after(production: Production, daughters: int) -> tuple[str, ...]:
    """The words that a production has after so many daughters, and before the next."""
    runs: list[list[str]] = [[]]
    for symbol in production.rhs:
        if isinstance(symbol, str):
            runs[-1].append(symbol)
        else:
            runs.append([])
    return tuple(runs[daughters])


def _signature(bindings: Bindings) -> Hashable:
    return to_category(FeatDict({variable.name: value for variable, value in bindings.items()}))


def _productions(row: Sequence[_Node]) -> Iterator[Production]:
    pending = list(reversed(row))
    while pending:
        node = pending.pop()
        if node.production is not None and not node.matched:
            yield node.production
        pending += reversed(node.ways[0])
