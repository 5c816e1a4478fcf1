"""What a model asks of one word, cut down to the literals that it needs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from pytest_grammar.cg.solver.encoding.matchers import Carrier, Matcher
from pytest_grammar.cg.solver.encoding.sentence import Facts, SymbolicCohort
from pytest_grammar.cg.solver.words.minimise import smallest as smallest


class Constraint(NamedTuple):
    """The matcher must hold, or must not, at this sub-reading.

    With no matcher: the sub-reading must exist, or not.
    """

    level: int
    matcher: Matcher | None
    value: bool

    @property
    def is_on_form(self) -> bool:
        return self.matcher is not None and self.matcher.carrier is Carrier.FORM

    def literal(self, word: SymbolicCohort, slot: int) -> int:
        found = word.has(slot, self.level, self.matcher) if self.matcher else word.has_level(slot, self.level)
        return found if self.value else -found


# A demand, and the slot that makes it. ALL_READINGS is for those that every reading must meet.
Item = tuple[int, Constraint]
ALL_READINGS = -1


class CohortConstraints(NamedTuple):
    word: SymbolicCohort
    cohort: list[Constraint]  # of its wordform, and the text after it
    readings: dict[int, list[Constraint]]  # by slot


def constraints_of(word: SymbolicCohort, needed: set[int]) -> CohortConstraints:
    circuit = word.sentence.circuit
    present = (lambda literal: literal in needed) if word.sentence.proving else circuit.holds
    readings: dict[int, list[Constraint]] = {
        slot: [] for slot, literal in enumerate(word.present) if present(literal)
    }
    for (slot, level), facts in word.parts.items():
        if slot in readings:
            readings[slot] += _demands(facts, level, needed)
    for (slot, level), literal in word.depths().items():
        if slot in readings and (literal in needed or -literal in needed):
            readings[slot].append(Constraint(level, None, literal in needed))
    return CohortConstraints(word, _demands(word.facts, 0, needed), readings)


wish_for = constraints_of


def _demands(facts: Facts, level: int, needed: set[int]) -> list[Constraint]:
    return [
        Constraint(level, matcher, variable in needed)
        for matcher, variable in facts.variables.items()
        if variable in needed or -variable in needed
    ]


def excluding(word: SymbolicCohort, items: Iterable[Item]) -> list[int]:
    """Some of these demands is not met. It names no slot, so it holds for any order of the readings."""
    both = word.sentence.circuit.both

    def some(demands: list[Constraint], sign: int) -> int:
        return word.some(lambda slot: both(word.present[slot], sign * meets(word, slot, demands)))

    return [
        some(demands, -1) if slot == ALL_READINGS else -some(demands, 1)
        for slot, demands in by_slot(items).items()
    ]


def meets(word: SymbolicCohort, slot: int, demands: list[Constraint]) -> int:
    return word.sentence.circuit.all(demand.literal(word, slot) for demand in demands)


def by_slot(items: Iterable[Item]) -> dict[int, list[Constraint]]:
    found: dict[int, list[Constraint]] = {}
    for slot, demand in items:
        found.setdefault(slot, []).append(demand)
    return found
