"""A grammar as Horn clauses over two questions: is there a phrase of this category, and a context for it?

    phrase(mother)    if  phrase(daughter), for every daughter
    context(daughter) if  context(mother), and phrase(sister) for every sister
    context(start)

A production is part of a sentence when context(mother) and phrase(daughter) hold together.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pytest_grammar.fcfg.grammar.model import Grammar, Production
from pytest_grammar.fcfg.unification.encoding import CONTEXT, PHRASE, Encoding
from pytest_grammar.fcfg.unification.graphs import Graph, Index

# A production costs 1 and a word this much more, so a short sentence wins over a shallow tree.
WORD_COST = 3


class Clause(NamedTuple):
    """One Horn clause, and the production that it comes from."""

    graph: Graph  # the head, then the body
    production: Production | None  # None for the start category
    position: int  # of the head among the production's categories
    cost: int


class Program:
    """The clauses that can hold at all, cheapest first, with lower bounds on the costs of their proofs."""

    def __init__(self, grammar: Grammar, encoding: Encoding) -> None:
        self.encoding = encoding
        distinct: dict[Graph, Clause] = {}
        for clause in sorted(_clauses(grammar, encoding), key=lambda clause: clause.cost):
            distinct.setdefault(clause.graph, clause)
        clauses = list(distinct.values())
        ranked = list(_cheapest_first(clauses))
        self.clauses = [clauses[number] for _, number in ranked]
        self.lower_bounds = [bound for bound, _ in ranked]
        # The bit set of the clauses that prove a context.
        self.contexts = sum(1 << n for n, c in enumerate(self.clauses) if c.position or not c.production)
        self.index = Index([clause.graph for clause in self.clauses])


def _clauses(grammar: Grammar, encoding: Encoding) -> Iterator[Clause]:
    yield Clause(encoding.encode([(grammar.start, CONTEXT)]), None, 0, 0)
    for production in grammar.productions:
        cost = 1 + WORD_COST * len(production.words)
        phrases = [(daughter, PHRASE) for daughter in production.daughters]
        yield Clause(encoding.encode([(production.lhs, PHRASE), *phrases]), production, 0, cost)
        for at, daughter in enumerate(production.daughters):
            parts = [(daughter, CONTEXT), (production.lhs, CONTEXT), *phrases[:at], *phrases[at + 1 :]]
            yield Clause(encoding.encode(parts), production, at + 1, cost)


def _cheapest_first(clauses: Sequence[Clause]) -> Iterator[tuple[int, int]]:
    """Dijkstra's algorithm on clauses, taking each condition alone. Yields costs and clause numbers."""
    index = Index([clause.graph for clause in clauses])
    waiting: dict[int, list[int]] = {}
    for number, clause in enumerate(clauses):
        for root in clause.graph.roots[1:]:
            waiting.setdefault(index.matching(clause.graph, root), []).append(number)
    conditions = list(waiting.items())
    missing = [len(clause.graph.roots) - 1 for clause in clauses]
    costs = [clause.cost for clause in clauses]
    ready = [(costs[number], number) for number, count in enumerate(missing) if not count]
    heapq.heapify(ready)
    while ready:
        cost, proved = ready[0][0], 0
        while ready and ready[0][0] == cost:
            proved |= 1 << ready[0][1]
            yield heapq.heappop(ready)
        unmet = []
        for condition in conditions:
            if not condition[0] & proved:
                unmet.append(condition)
                continue
            for number in condition[1]:
                costs[number] += cost
                missing[number] -= 1
                if not missing[number]:
                    heapq.heappush(ready, (costs[number], number))
        conditions = unmet
