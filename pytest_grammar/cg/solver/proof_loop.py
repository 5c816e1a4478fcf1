"""The loop at the heart of every proof: solve, exclude the model if no input is like it, and solve again."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from pytest_grammar.cg.solver.encoding.circuit import OutOfBudget
from pytest_grammar.cg.solver.encoding.sentence import SymbolicSentence
from pytest_grammar.cg.solver.words.constraints import CohortConstraints, Constraint, constraints_of
from pytest_grammar.cg.solver.words.invented import is_impossible
from pytest_grammar.cg.solver.words.minimise import smallest
from pytest_grammar.cg.solver.words.vocabulary import LexicalFact, LexicalFacts

# Each refinement adds slots or a fact about strings or the lexicon; proofs that succeed take a few dozen.
MAX_REFINEMENTS = 300


class ProofLoop:
    """Shows that no input meets what is required of a sentence made by `SymbolicSentence.for_proof`."""

    def __init__(self, sentence: SymbolicSentence, lexicon: LexicalFacts | None) -> None:
        self._sentence = sentence
        self._circuit = sentence.circuit
        self._lexicon = lexicon
        self._facts: dict[LexicalFact, int] = {}  # each with the literal that switches it on

    def refutes(self, assumptions: Sequence[int] = ()) -> bool:
        """Whether no input meets the requirements and assumptions, however many readings its cohorts have.

        After False the circuit holds the model that could not be excluded. Raises OutOfBudget.
        """
        circuit = self._circuit
        for _ in range(MAX_REFINEMENTS):
            closures = self._sentence.closures()
            if circuit.solve([*assumptions, *self._facts.values(), *closures]):
                if not self._exclude_model(circuit.needed(assumptions)):
                    return False
                continue
            core = circuit.core()
            short_of_slots = [claim for closure, claim in closures.items() if closure in core]
            if not short_of_slots or not circuit.solve([*assumptions, *self._facts.values()]):
                return True
            self._sentence.add_slots_for(short_of_slots)
        raise OutOfBudget

    def facts_needed(self, assumptions: Sequence[int]) -> list[LexicalFact]:
        """The facts about the lexicon that a refutation under these assumptions cannot do without."""
        return smallest(
            list(self._facts),
            lambda kept: not self._circuit.solve([*assumptions, *map(self._facts.__getitem__, kept)]),
        )

    def _exclude_model(self, needed: set[int]) -> bool:
        """Excludes each of the model's cohorts that cannot exist; False when all can."""
        real = (word for word in self._sentence.words if self._circuit.holds(word.is_real))
        cohorts = [constraints_of(word, needed) for word in real]
        return self._exclude_impossible_strings(cohorts) or self._exclude_by_lexicon(cohorts)

    def _exclude_impossible_strings(self, cohorts: list[CohortConstraints]) -> bool:
        learnt = False
        for cohort in cohorts:
            for slot, group in _exclusive_groups(cohort):
                if is_impossible(group):
                    clash = smallest(group, is_impossible)
                    self._circuit.clause([-each.literal(cohort.word, slot) for each in clash])
                    learnt = True
        return learnt

    def _exclude_by_lexicon(self, cohorts: list[CohortConstraints]) -> bool:
        if self._lexicon is None:
            return False
        learnt = False
        for cohort in cohorts:
            if refutation := self._lexicon.refutation_of(cohort):
                fact, clause = refutation
                if fact not in self._facts:
                    self._facts[fact] = self._circuit.variable()
                self._circuit.clause([-self._facts[fact], -cohort.word.is_real, *clause])
                learnt = True
        return learnt


def _exclusive_groups(cohort: CohortConstraints) -> Iterator[tuple[int, list[Constraint]]]:
    """The constraints on the wordform, and on each reading or sub-reading that has one lemma, by slot."""
    if cohort.word.facts.exclusive:
        yield 0, cohort.cohort
    for slot, constraints in cohort.readings.items():
        for level in dict.fromkeys(each.level for each in constraints if each.matcher):
            if cohort.word.parts[slot, level].exclusive:
                yield slot, [each for each in constraints if each.level == level]
