"""Answers whether some conditions can hold together."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from pytest_grammar.fcfg.grammar.model import Grammar
from pytest_grammar.fcfg.solver.clauses import Program
from pytest_grammar.fcfg.solver.resolution import Resolver
from pytest_grammar.fcfg.solver.search import Proof, Search
from pytest_grammar.fcfg.unification.encoding import Condition, Encoding
from pytest_grammar.fcfg.unification.graphs import Graph

# Where structures are cut off. The first is deep enough for most grammars, and leaves few answers to
# exhaust; the others serve counters and long subcategorisation lists.
DEPTHS = (3, 8, 24)


class Prover:
    """Runs searches on one encoding of a grammar, which share their remembered steps."""

    def __init__(self, grammar: Grammar, encoding: Encoding) -> None:
        self._program = Program(grammar, encoding)
        self._resolvers = {depth: Resolver(self._program, depth) for depth in DEPTHS}
        self._known: dict[tuple[Graph, int, int], bool] = {}

    def prove(
        self, conditions: Sequence[Condition], depth: int, budget: int
    ) -> Proof | Literal["refuted", "gave up"]:
        """A proof of the conditions, with structures cut off at `depth`. NLTK may still reject it."""
        return Search(self._resolvers[depth]).run(self._program.encoding.encode(conditions), budget)

    def refutes(self, conditions: Sequence[Condition], depth: int, budget: int) -> bool:
        """Whether the conditions were shown impossible within the budget. False proves nothing."""
        key = self._program.encoding.encode(conditions), depth, budget
        if key not in self._known:
            self._known[key] = Search(self._resolvers[depth]).run(key[0], budget) == "refuted"
        return self._known[key]
