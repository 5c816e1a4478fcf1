"""A word at one moment: which readings it still has, and their tags."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeAlias

from pytest_grammar.cg.solver.encoding.circuit import FALSE, TRUE
from pytest_grammar.cg.solver.encoding.effects import Effects
from pytest_grammar.cg.solver.encoding.sentence import Predicate, SymbolicCohort
from pytest_grammar.cg.solver.encoding.tagging import OverApproximated, Tagging


class SymbolicCohortState:
    """A symbolic cohort between two rules. It never changes: each step makes a new one."""

    def __init__(
        self, tagging: Tagging, alive: Predicate | None = None, before: SymbolicCohortState | None = None
    ) -> None:
        self.word = tagging.word
        self.circuit = tagging.circuit
        self.tagging = tagging
        self.memo: dict[Hashable, int] = {}
        self._alive = alive or self.word.present.__getitem__
        self._before = before
        self._known_alive: dict[int, int] = {}
        self._first: list[tuple[int, int]] | None = None
        # In a search: each parent that a rule may have given the word, with its condition, oldest first.
        self._attached: tuple[tuple[int, SymbolicCohort], ...] = before._attached if before else ()
        # In a search: the last slot has become the first, as CG-3's REMOVE moves it into the place it frees.
        self.is_rotated: int = before.is_rotated if before else FALSE

    def alive(self, slot: int) -> int:
        """The literal for "this reading is present, and no rule has removed it"."""
        known = self._known_alive.get(slot)
        if known is None:
            known = self._known_alive[slot] = self._alive(slot)
        return known

    def some(self, key: Hashable, predicate: Predicate) -> int:
        """Whether a reading meets the predicate. Calls with equal keys must mean the same predicate."""
        known = self.memo.get(key)
        if known is None:
            both, alive = self.circuit.both, self.alive
            known = self.memo[key] = self.word.some(lambda slot: both(alive(slot), predicate(slot)))
        return known

    def first(self, predicate: Predicate) -> int:
        """The literal for "the first reading meets the predicate"."""
        return self.circuit.any(
            self.circuit.both(is_first, predicate(slot)) for is_first, slot in self._firsts()
        )

    def without(self, removed: Predicate) -> SymbolicCohortState:
        """The state after the readings that meet `removed` have gone."""
        return SymbolicCohortState(
            self.tagging, lambda slot: self.circuit.both(self.alive(slot), -removed(slot)), self
        )

    def after_remove(self, removed: Predicate) -> SymbolicCohortState:
        """The same for a REMOVE, with the simplest case of the new order that it leaves."""
        after, last = self.without(removed), len(self.word.present) - 1
        if last > 1 and not self.word.sentence.proving:
            rotates = self.circuit.all((self.alive(0), removed(0), after.alive(last)))
            after.is_rotated = self.circuit.either(self.is_rotated, rotates)
        return after

    def retagged(self, tagging: Tagging) -> SymbolicCohortState:
        return SymbolicCohortState(tagging, self.alive, self)

    def attached(self, parents: Iterable[tuple[int, SymbolicCohort]]) -> SymbolicCohortState:
        """The state after the word has got the last of these parents whose condition holds, if any does."""
        after = SymbolicCohortState(self.tagging, self.alive, self)
        after._attached += tuple(parents)
        return after

    def has_parent(self, parent: SymbolicCohort) -> int:
        """The literal for "this is the word's parent", by the input or by a rule since."""
        found = self.word.sentence.link("", self.word, parent)
        for condition, given in self._attached:
            found = self.circuit.choose(condition, TRUE if given is parent else FALSE, found)
        return found

    def over_approximated(self, effects: Effects, acts: int) -> SymbolicCohortState:
        """The state after anything that rules with these effects could do, if `acts` holds. For proofs."""
        circuit = self.circuit
        layer = OverApproximated(self.tagging, effects, acts) if effects.rewrites else None

        def alive(slot: int) -> int:
            stays = circuit.either(-acts, circuit.variable()) if effects.removes else TRUE
            kept = circuit.both(self.alive(slot), stays)
            return circuit.choose(layer.is_new(slot), stays, kept) if layer else kept

        after = SymbolicCohortState(layer or self.tagging, alive, self)
        after.require_a_reading()
        return after

    def require_a_reading(self) -> None:
        self.circuit.require(self.circuit.either(-self.word.exists, self.some("any", lambda slot: TRUE)))

    def _firsts(self) -> list[tuple[int, int]]:
        """The slots that may be first, each with its condition.

        The first reading stays first while it lasts; which one follows it is left open.
        """
        if self._first is None:
            circuit, word = self.circuit, self.word
            earlier = self._before._firsts() if self._before else []
            self._first = [(circuit.both(is_first, self.alive(slot)), slot) for is_first, slot in earlier]
            vacant = -circuit.any(is_first for is_first, _ in self._first)
            if vacant != -TRUE:
                if word.sentence.proving:
                    successors = [(vacant, word.new_slot())]
                elif self._before:
                    picks = circuit.one_of(len(word.present))
                    successors = [(circuit.both(vacant, pick), slot) for slot, pick in enumerate(picks)]
                else:
                    successors = [(TRUE, 0)]
                for is_successor, slot in successors:
                    circuit.require(circuit.either(-is_successor, self.alive(slot)))
                self._first += successors
        return self._first


State: TypeAlias = Mapping[SymbolicCohort, SymbolicCohortState]
