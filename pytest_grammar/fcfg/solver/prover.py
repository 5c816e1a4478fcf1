"""Answers whether some conditions can hold together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal

from pytest_grammar.fcfg.grammar.model import FeaturePath, Grammar
from pytest_grammar.fcfg.solver.clauses import Program
from pytest_grammar.fcfg.solver.resolution import Resolver
from pytest_grammar.fcfg.solver.search import Proof, Search
from pytest_grammar.fcfg.unification.encoding import Condition, Encoding
from pytest_grammar.fcfg.unification.graphs import Graph, Value, Workspace

# Where structures are cut off. The first is deep enough for most grammars, and leaves few answers to
# exhaust; the others serve counters and long subcategorisation lists.
DEPTHS = (3, 8, 24)
# Most searches end within this many steps. A longer one may only be taking its conditions in a bad order.
SHORT_SEARCH = 1_500


class Prover:
    """Runs searches on one encoding of a grammar, which share their remembered steps."""

    def __init__(self, grammar: Grammar, encoding: Encoding) -> None:
        self._program = Program(grammar, encoding)
        self._resolvers = {depth: Resolver(self._program, depth) for depth in DEPTHS}
        self._phrases_first = {depth: Resolver(self._program, depth, phrases_first=True) for depth in DEPTHS}
        self._known: dict[tuple[Graph, int, int], bool] = {}

    def prove(
        self, conditions: Sequence[Condition], depth: int, budget: int
    ) -> Proof | Literal["refuted", "gave up"]:
        """A proof of the conditions, with structures cut off at `depth`. NLTK may still reject it."""
        return self._run(self._program.encoding.encode(conditions), depth, budget)

    def variations(
        self, conditions: Sequence[Condition], places: Sequence[tuple[int, FeaturePath]], budget: int
    ) -> Iterator[Proof]:
        """Proofs that differ in the values at the places, each a condition's position and a path in it."""
        space = Workspace()
        roots = space.thaw(self._program.encoding.encode(conditions))
        outputs = [_value_at(space, roots[position], path) for position, path in places]
        query = space.freeze([*outputs, *roots], {})
        return Search(self._resolvers[DEPTHS[0]]).proofs(query, len(outputs), budget)

    def refutes(self, conditions: Sequence[Condition], depth: int, budget: int) -> bool:
        """Whether the conditions were shown impossible within the budget. False proves nothing."""
        key = self._program.encoding.encode(conditions), depth, budget
        if key not in self._known:
            self._known[key] = self._run(*key) == "refuted"
        return self._known[key]

    def _run(self, query: Graph, depth: int, budget: int) -> Proof | Literal["refuted", "gave up"]:
        found = Search(self._resolvers[depth]).run(query, min(budget, SHORT_SEARCH))
        if found != "gave up" or budget <= SHORT_SEARCH:
            return found
        # A context with an open gap has thousands of answers, where its sister may allow just one gap.
        if Search(self._phrases_first[depth]).run(query, SHORT_SEARCH) == "refuted":
            return "refuted"
        return Search(self._resolvers[depth]).run(query, budget)


def _value_at(space: Workspace, value: Value, path: FeaturePath) -> Value:
    """The value at the path, which is made a variable if there is none; or the atom that is in the way."""
    for name in path:
        if isinstance(value, str):
            break
        node = space.nodes[value] = space.nodes[value] or {}
        assert isinstance(node, dict)
        value = node.setdefault(name, space.add(None))
    return value
