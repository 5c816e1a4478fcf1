"""What a SAT model requires of one cohort, cut down to the literals that it needs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from pytest_grammar.cg.solver.encoding.matchers import Carrier, Matcher
from pytest_grammar.cg.solver.encoding.sentence import Facts, SymbolicCohort


class Constraint(NamedTuple):
    """A matcher that must hold, or must not, at one level of a reading: 0 is its top, 1 the sub-reading.

    With no matcher, it is the sub-reading that must exist, or must not.
    """

    level: int
    matcher: Matcher | None
    value: bool

    @property
    def is_on_form(self) -> bool:
        return self.matcher is not None and self.matcher.carrier is Carrier.FORM

    def literal(self, word: SymbolicCohort, slot: int) -> int:
        """The literal that is true when the reading in this slot meets the constraint."""
        found = word.has(slot, self.level, self.matcher) if self.matcher else word.has_level(slot, self.level)
        return found if self.value else -found


# A reading's slot, and a constraint on it. ALL_READINGS is the slot of those that every reading must meet.
SlotConstraint = tuple[int, Constraint]
ALL_READINGS = -1


class Wanted(NamedTuple):
    """What a model requires of one cohort, apart from the sentence: a question for the lexicon."""

    cohort: tuple[Constraint, ...]
    readings: tuple[tuple[int, tuple[Constraint, ...]], ...]  # each with its slot


class CohortConstraints(NamedTuple):
    """All that a model requires of one cohort."""

    word: SymbolicCohort
    cohort: list[Constraint]  # of its wordform, and the text after it
    readings: dict[int, list[Constraint]]  # by slot

    @property
    def wanted(self) -> Wanted:
        return Wanted(tuple(self.cohort), tuple([(slot, tuple(own)) for slot, own in self.readings.items()]))


def constraints_of(word: SymbolicCohort, needed: set[int]) -> CohortConstraints:
    """The constraints on a cohort that the `needed` literals of the current model make."""
    circuit = word.sentence.circuit
    present = (lambda literal: literal in needed) if word.sentence.proving else circuit.holds
    readings: dict[int, list[Constraint]] = {
        slot: [] for slot, literal in enumerate(word.present) if present(literal)
    }
    for (slot, level), facts in word.parts.items():
        if slot in readings:
            readings[slot] += _needed_constraints(facts, level, needed)
    for (slot, level), literal in word.depths().items():
        if slot in readings and (literal in needed or -literal in needed):
            readings[slot].append(Constraint(level, None, literal in needed))
    return CohortConstraints(word, _needed_constraints(word.facts, 0, needed), readings)


def _needed_constraints(facts: Facts, level: int, needed: set[int]) -> list[Constraint]:
    return [
        Constraint(level, matcher, variable in needed)
        for matcher, variable in facts.variables.items()
        if variable in needed or -variable in needed
    ]


def levels_required(constraints: Iterable[Constraint]) -> range:
    """The levels that a reading must have: its top, and the sub-readings that the constraints require."""
    return range(1 + max((each.level for each in constraints if each.value and not each.matcher), default=0))


def excluding(word: SymbolicCohort, items: Iterable[SlotConstraint]) -> list[int]:
    """A clause which says that the cohort fails some of these constraints.

    It names no slot, so it holds for any order of the readings.
    """
    both = word.sentence.circuit.both

    def some(constraints: list[Constraint], sign: int) -> int:
        return word.some(lambda slot: both(word.present[slot], sign * meets(word, slot, constraints)))

    return [
        some(constraints, -1) if slot == ALL_READINGS else -some(constraints, 1)
        for slot, constraints in by_slot(items).items()
    ]


def meets(word: SymbolicCohort, slot: int, constraints: list[Constraint]) -> int:
    """The literal that is true when the reading in this slot meets all the constraints."""
    return word.sentence.circuit.all(constraint.literal(word, slot) for constraint in constraints)


def by_slot(items: Iterable[SlotConstraint]) -> dict[int, list[Constraint]]:
    """The constraints, grouped by their slots."""
    found: dict[int, list[Constraint]] = {}
    for slot, constraint in items:
        found.setdefault(slot, []).append(constraint)
    return found
