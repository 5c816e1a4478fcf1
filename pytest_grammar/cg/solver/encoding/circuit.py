"""Boolean gates over a SAT solver, with constant folding and sharing.

A literal is an integer; minus negates.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence

TRUE = 1
FALSE = -1

# Deciding a rule takes a few thousand gates; this many would take about 500 MB.
MAX_GATES = 600_000


class OutOfBudget(Exception):
    """The solver gave up. Never to be read as "no"."""


class Circuit:
    """A SAT solver with gates. Each `solve` may take `conflicts` conflicts before it raises OutOfBudget."""

    def __init__(self, conflicts: int) -> None:
        # Imported late: a run that finds every verdict in the cache needs no solver. MiniSat is frozen, so
        # its models, and with them the witnesses, are the same in every python-sat release.
        from pysat.solvers import Minisat22

        self._solver = Minisat22()
        self._conflicts = conflicts
        self._count = TRUE
        self._shared: dict[frozenset[int] | tuple[int, int], int] = {}
        self._inputs: dict[int, Sequence[int]] = {}  # of each AND gate
        self._model: list[int] = []
        self.requirements: list[int] = []
        self.clause = self._solver.add_clause
        self.clause([TRUE])

    def spend(self, steps: float) -> None:
        """Counts work that was done for this circuit elsewhere. Only a metered one has a budget for it."""

    def variable(self) -> int:
        self._count += 1
        if self._count > MAX_GATES:
            raise OutOfBudget
        return self._count

    def all(self, literals: Iterable[int]) -> int:
        """The AND of the literals."""
        inputs = []
        for literal in literals:
            if literal == FALSE:
                return FALSE
            if literal != TRUE:
                inputs.append(literal)
        if len(inputs) < 2:
            return inputs[0] if inputs else TRUE
        if len(inputs) == 2:
            return self.both(*inputs)
        key = frozenset(inputs)
        gate = self._shared.get(key)
        if gate is None:
            negated = [-literal for literal in inputs]
            if len(key) == 1 or not key.isdisjoint(negated):
                return inputs[0] if len(key) == 1 else FALSE
            gate = self._shared[key] = self.variable()
            self._inputs[gate] = inputs
            clause = self.clause
            for literal in inputs:
                clause([-gate, literal])
            negated.append(gate)
            clause(negated)
        return gate

    def any(self, literals: Iterable[int]) -> int:
        """The OR of the literals."""
        return -self.all(map(operator.neg, literals))

    def both(self, one: int, other: int) -> int:
        """The AND of two literals. Most gates are such, so it does not go through `all`."""
        if one in (TRUE, other):
            return other
        if other == TRUE:
            return one
        if one in (FALSE, -other) or other == FALSE:
            return FALSE
        key = (one, other) if one < other else (other, one)
        gate = self._shared.get(key)
        if gate is None:
            gate = self._shared[key] = self.variable()
            self._inputs[gate] = one, other
            clause = self.clause
            clause((-gate, one))
            clause((-gate, other))
            clause((-one, -other, gate))
        return gate

    def either(self, one: int, other: int) -> int:
        return -self.both(-one, -other)

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        if then == otherwise:
            return then
        return -self.both(-self.both(condition, then), -self.both(-condition, otherwise))

    def one_of(self, count: int) -> list[int]:
        """Literals of which exactly one holds."""
        chosen, none_yet = [], TRUE
        for _ in range(count - 1):
            pick = self.variable()
            chosen.append(self.both(none_yet, -pick))
            none_yet = self.both(none_yet, pick)
        return [*chosen, none_yet]

    def open_any(self) -> tuple[int, list[int]]:
        """An OR that `extend_any` gives its inputs later, and that may hold without any of them."""
        gate = self.variable()
        inputs: list[int] = []
        self._inputs[gate] = inputs
        return -gate, inputs

    def extend_any(self, gate: int, inputs: list[int], literal: int) -> None:
        """Adds an input to a gate from `open_any`."""
        inputs.append(-literal)
        self.clause([gate, -literal])

    def require(self, literal: int) -> None:
        """Makes the literal hold in every model."""
        if literal != TRUE:
            self.requirements.append(literal)
            self.clause([literal])

    def solve(self, assumptions: Sequence[int] = ()) -> bool:
        """Whether there is a model under the assumptions. Raises OutOfBudget."""
        self._solver.conf_budget(self._conflicts)
        answer = self._solver.solve_limited(assumptions=assumptions)
        if answer is None:
            raise OutOfBudget
        if answer:
            self._model = self._solver.get_model() or []
        return bool(answer)

    def core(self) -> set[int]:
        """Assumptions that cannot all hold. Only after a failed `solve`."""
        return set(self._solver.get_core() or ())

    def solve_preferring(self, assumptions: Sequence[int], preferences: Sequence[int]) -> list[int] | None:
        """The preferences that hold in the model found; None when the assumptions alone fail.

        In a conflict, the later preference is dropped.
        """
        kept = list(preferences)
        while not self.solve([*assumptions, *kept]):
            core = self.core()
            dropped = next((literal for literal in reversed(kept) if literal in core), None)
            if dropped is None:
                return None
            kept.remove(dropped)
        return kept

    def holds(self, literal: int) -> bool:
        """Whether the literal is true in the last model. A variable that no clause mentions is false."""
        index = abs(literal) - 1
        return (index < len(self._model) and self._model[index] > 0) == (literal > 0)

    def needed(self, also: Iterable[int] = ()) -> set[int]:
        """Literals of the last model that are enough to meet the requirements; the rest may be anything."""
        found = {TRUE}
        waiting = [*self.requirements, *also]
        undecided: list[Sequence[int]] = []
        gates, holds = self._inputs, self.holds
        while waiting or undecided:
            if not waiting:
                failing = [-literal for literal in undecided.pop() if not holds(literal)]
                if failing and found.isdisjoint(failing):
                    # Something that is absent costs the witness nothing.
                    waiting.append(
                        next((each for each in failing if each < 0 and -each not in gates), failing[0])
                    )
                continue
            literal = waiting.pop()
            if literal not in found:
                found.add(literal)
                if inputs := gates.get(abs(literal)):
                    if literal > 0:
                        waiting += inputs
                    else:
                        undecided.append(inputs)
        return found
