"""Asks the solver for an input that tells a rule from a mutant, where no small edit of its witness does."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Sequence
from functools import partial

from pytest_grammar.cg.engine.runner import Firing
from pytest_grammar.cg.grammar.kinds import REMOVING
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.outputs.inputs.input_edits import TargetedInput
from pytest_grammar.cg.outputs.inputs.mutant_runs import Exchange, Trials
from pytest_grammar.cg.solver.encoding.bindings import free_bindings, seen_bindings
from pytest_grammar.cg.solver.encoding.budget import REPLAY_PER_WORD, MeteredCircuit, StepBudget
from pytest_grammar.cg.solver.encoding.circuit import FALSE, TRUE, OutOfBudget
from pytest_grammar.cg.solver.encoding.cohort_state import State
from pytest_grammar.cg.solver.encoding.grammar_facts import GrammarFacts
from pytest_grammar.cg.solver.encoding.reach import Reach, reach_of, sub_depth
from pytest_grammar.cg.solver.encoding.rule_encoder import RuleEncoder
from pytest_grammar.cg.solver.encoding.sentence import Shape, SymbolicCohort, SymbolicSentence
from pytest_grammar.cg.solver.refinement import (
    farthest_first,
    small_input_preferences,
)
from pytest_grammar.cg.solver.words.vocabulary import Vocabulary
from pytest_grammar.cg.solver.words.witness import candidate_from

# These are small: an input that is not found costs one pinned detail, and no verdict.
CONFLICTS = 2000
ROUNDS = 4
ROUNDS_FOR_DELETION = 30
# In steps, each about a microsecond. All of a rule's mutants share the last.
DELETION_EFFORT = 400_000
ORDER_EFFORT = 100_000
MUTANTS_EFFORT = 200_000
# Patterns are encoded pair by pair, so a rule with more is kept out of the way for a deletion only.
MAX_PATTERNS = 50
MAX_NEAR = 10
MAX_FAR = 3


class Probe:
    """One symbolic sentence for all the searches about a rule, with room for its `neighbour` too."""

    def __init__(
        self, grammar_facts: GrammarFacts, trials: Trials, rule: Rule, neighbour: Rule | None
    ) -> None:
        self._rule = rule
        self._trials = trials
        self._words = Vocabulary(grammar_facts.matchers)
        self._circuit = MeteredCircuit(CONFLICTS, StepBudget(math.inf))
        self._mutants_budget = StepBudget(MUTANTS_EFFORT)
        reach = reach_of(rule) + Reach(*reach_of(neighbour or rule)[:2])
        shape = Shape(
            left=min(reach.near_left, MAX_NEAR) + min(reach.far_left, MAX_FAR) + 1,
            right=min(reach.near_right, MAX_NEAR) + min(reach.far_right, MAX_FAR) + 1,
            slots=3,
            other_slots=2,
            depth=sub_depth(rule),
        )
        self._sentence = SymbolicSentence.for_search(
            self._circuit,
            grammar_facts.matchers,
            shape,
            self._words.rules_out,
            forms_in_readings=grammar_facts.forms_in_readings,
        )
        self._encoder = RuleEncoder(grammar_facts, self._sentence)
        self._state = self._encoder.input_state()
        self._bindings = free_bindings(rule, self._circuit, 0)
        self._silences: dict[tuple[Rule, SymbolicCohort, tuple[str, ...]], int] = {}

    def exposing(self, mutant: Rule | None, only_wider: bool = False) -> TargetedInput | None:
        """An input on which the mutant changes the output, if one is found. None is the deletion."""

        def goal() -> int:
            own = self._fires(self._rule)
            if mutant is None:
                return own
            return self._circuit.choose(self._fires(mutant), -own, FALSE if only_wider else own)

        step_budget = self._mutants_budget if mutant else StepBudget(DELETION_EFFORT)
        return self._search(goal, {self._rule.number: mutant}, step_budget)

    def ordering(self, other: Rule, swapped: Exchange) -> TargetedInput | None:
        """An input on which the order of the two rules shows, if one is found.

        First one where both act on one word; or else, where one takes away a context of the other.
        """
        step_budget = StepBudget(ORDER_EFFORT)
        goals = (
            partial(self._compete, self._rule, other),
            partial(self._takes_context, self._rule, other),
            partial(self._takes_context, other, self._rule),
        )
        return next(filter(None, (self._search(goal, swapped, step_budget) for goal in goals)), None)

    def _compete(self, rule: Rule, other: Rule) -> int:
        circuit, centre = self._circuit, self._sentence.centre
        pair = rule, other
        needs = [self._fires(rule), self._encoder.fires(other, centre, self._state)]
        if all(map(self._removes_exactly, pair)):
            ends = [
                self._encoder.apply(second, centre, self._after(first))
                for first, second in (pair, pair[::-1])
            ]
            alive = ([end.alive(slot) for end in ends] for slot in range(len(centre.present)))
            needs.append(circuit.any(circuit.choose(one, -another, another) for one, another in alive))
        return circuit.all(needs)

    def _takes_context(self, remover: Rule, other: Rule) -> int:
        if not self._removes_exactly(remover):
            return FALSE
        offsets = {each.position.offset for each in other.contexts} - {0}
        seeing = [word for word in self._sentence.words if -word.index in offsets]
        after, fires = self._after(remover), self._encoder.fires
        return self._circuit.any(
            self._circuit.both(fires(other, word, self._state), -fires(other, word, after))
            for word in sorted(seeing, key=lambda word: abs(word.index))[:2]
        )

    def _after(self, rule: Rule) -> State:
        centre = self._sentence.centre
        return {**self._state, centre: self._encoder.apply(rule, centre, self._state)}

    def _removes_exactly(self, rule: Rule) -> bool:
        return rule.kind in REMOVING and self._encoder.grammar_facts.is_followable(rule)

    def _fires(self, rule: Rule) -> int:
        return self._encoder.fires(rule, self._sentence.centre, self._state, self._bindings)

    def _search(
        self, encode_goal: Callable[[], int], exchange: Exchange, step_budget: StepBudget
    ) -> TargetedInput | None:
        """An input on which the exchange changes the output. Rules that hid it are asked to keep silent."""
        circuit, sentence = self._circuit, self._sentence
        if step_budget.left <= 0:
            return None
        circuit.step_budget = step_budget
        is_deletion = None in exchange.values()
        rounds = ROUNDS_FOR_DELETION if is_deletion else ROUNDS
        with contextlib.suppress(OutOfBudget):
            goal = encode_goal()
            silences = [literal for literal in self._silences.values() if abs(literal) != TRUE]
            for _ in range(rounds if goal != FALSE else 0):
                if not circuit.solve([goal]):
                    return None
                granted = circuit.solve_preferring([goal], [*silences, *self._minimality_preferences()]) or []
                candidate = candidate_from(sentence, circuit.needed([goal, *granted]), self._words)
                if candidate is None:
                    continue
                passage, words = candidate
                targeted = TargetedInput(passage.cohorts, words.index(sentence.centre), passage.text)
                right, wrong = self._trials.run(targeted, {}), self._trials.run(targeted, exchange)
                if right is None or wrong is None:
                    return None
                if right.output != wrong.output:
                    return targeted
                step_budget.spend(2 * REPLAY_PER_WORD * len(words))
                others = [
                    each
                    for each in (*right.firings, *wrong.firings)
                    if each.rule.number not in exchange and (is_deletion or _is_light(each.rule))
                ]
                new = [each for each in self._silencing(others, words) if each not in silences]
                if not new:
                    return None
                silences += new
        return None

    def _silencing(self, firings: Sequence[Firing], words: Sequence[SymbolicCohort]) -> list[int]:
        found = []
        for firing in firings:
            if firing.cohort is not None and firing.rule.parent is None:
                key, bindings = seen_bindings(firing.rule, firing.attempt)
                where = firing.rule, words[firing.cohort], key
                if where not in self._silences:
                    self._silences[where] = -self._encoder.fires(*where[:2], self._state, bindings)
                found.append(self._silences[where])
        return [literal for literal in dict.fromkeys(found) if abs(literal) != TRUE]

    def _minimality_preferences(self) -> list[int]:
        """One binding of each unified set, then few words, then few readings."""
        words = farthest_first(self._sentence)
        optional = [word.is_real for word in words]
        optional += (literal for word in words for literal in (*word.present[:0:-1], *word.depths().values()))
        return small_input_preferences([self._bindings], optional)


def _is_light(rule: Rule) -> bool:
    return sum(len(each.special_tags) for each in rule.tested_sets) <= MAX_PATTERNS
