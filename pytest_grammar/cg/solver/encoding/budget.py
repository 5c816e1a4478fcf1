"""Bounds the work of one search or proof. It counts steps, not seconds, so that answers repeat."""

from __future__ import annotations

from collections.abc import Sequence

from pytest_grammar.cg.settings import Budgets
from pytest_grammar.cg.solver.encoding.circuit import Circuit, OutOfBudget

# The prices make a step about a microsecond.
GATE = 25
PROPAGATIONS_PER_STEP = 8
REPLAY_PER_WORD = 600
MILLION = 1_000_000
# Gates are paid for in batches, which keeps the accounting cheap.
GATES_PER_CHARGE = 100
# Gives MiniSat a finite limit even when the budget has none.
MAX_STEPS_PER_SOLVE = 100 * MILLION


class StepBudget:
    """The steps that are left. What it spends is also taken from `whole`."""

    def __init__(self, steps: float, whole: StepBudget | None = None) -> None:
        self.left = steps
        self._whole = whole

    @staticmethod
    def of(millions: float, budgets: Budgets) -> StepBudget:
        """A budget of so many million steps, scaled by `conflicts` in the settings."""
        return StepBudget(millions * MILLION * budgets.conflicts / Budgets().conflicts)

    def share(self, fraction: float) -> StepBudget:
        """A part of what is left, so that one hard case cannot starve the others."""
        return StepBudget(self.left * fraction, self)

    def spend(self, steps: float) -> None:
        """Takes the steps from the budget. Raises OutOfBudget when it is overdrawn."""
        self.left -= steps
        if self._whole:
            self._whole.spend(steps)
        if self.left < 0:
            raise OutOfBudget


class MeteredCircuit(Circuit):
    """A circuit that pays for its gates and its solving from a step budget."""

    def __init__(self, conflicts: int, step_budget: StepBudget) -> None:
        super().__init__(conflicts)
        self.step_budget = step_budget
        self._propagations = 0

    def spend(self, steps: float) -> None:
        self.step_budget.spend(steps)

    def variable(self) -> int:
        if self._count % GATES_PER_CHARGE == 1:
            self.step_budget.spend(GATES_PER_CHARGE * GATE)
        return Circuit.variable(self)  # super() is slow, and this is the hottest call

    def solve(self, assumptions: Sequence[int] = ()) -> bool:
        self.step_budget.spend(self._count / 2)
        self._solver.prop_budget(
            int(min(self.step_budget.left, MAX_STEPS_PER_SOLVE) * PROPAGATIONS_PER_STEP) + 1
        )
        try:
            return super().solve(assumptions)
        finally:
            before, self._propagations = self._propagations, self._solver.accum_stats()["propagations"]
            self.step_budget.spend((self._propagations - before) / PROPAGATIONS_PER_STEP)
