"""Proves that a rule can never fire.

Whatever is not modelled exactly is left free, so a proof errs towards failing.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from pytest_grammar.cg.grammar.flags import PositionFlag
from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Context, Rule
from pytest_grammar.cg.solver.encoding.budget import MeteredCircuit, StepBudget
from pytest_grammar.cg.solver.encoding.circuit import FALSE, TRUE, OutOfBudget
from pytest_grammar.cg.solver.encoding.cohort_state import State, SymbolicCohortState
from pytest_grammar.cg.solver.encoding.effects import NOTHING, beyond_any_input
from pytest_grammar.cg.solver.encoding.grammar_facts import GrammarFacts
from pytest_grammar.cg.solver.encoding.reach import Reach, context_reach, reach_of
from pytest_grammar.cg.solver.encoding.rule_encoder import RuleEncoder
from pytest_grammar.cg.solver.encoding.sentence import Shape, SymbolicCohort, SymbolicSentence
from pytest_grammar.cg.solver.queries import Step
from pytest_grammar.cg.solver.words.constraints import smallest, wish_for
from pytest_grammar.cg.solver.words.invented import is_impossible
from pytest_grammar.cg.solver.words.vocabulary import LexicalFacts

# Each refinement adds slots or a fact about strings or the lexicon; proofs that succeed take a few dozen.
MAX_REFINEMENTS = 300
# An excerpt wider than this, on one side, costs more than a bounded proof.
MAX_EXCERPT = 24

# What a proof takes for granted about any input.
Assumption: TypeAlias = Literal["delimiters", "one of each"]


@dataclass(frozen=True)
class Proof:
    blame: tuple[Rule, ...]
    lexical_facts: tuple[str, ...] = ()


class Prover:
    """Follows one timeline.

    With a `bound`, over every sentence up to that length; otherwise over an excerpt of any sentence, in which
    the rules that must run are followed in full at the given distances from the target.
    """

    def __init__(
        self,
        grammar_facts: GrammarFacts,
        rule: Rule,
        steps: Sequence[Step],
        conflicts: int,
        lexicon: LexicalFacts | None = None,
        distances: Sequence[int] = (0,),
        bound: int | None = None,
        without: Assumption | None = None,
        step_budget: StepBudget | None = None,
    ) -> None:
        self.grammar_facts = grammar_facts
        self.rule = rule
        self.lexicon = lexicon
        self.distances = distances
        self.bound = bound
        certain = [step.rule for step in steps if step.rule and step.role != "may"]
        self.reach = sum((reach_of(each, at) for each in certain for at in distances), reach_of(rule))
        left, right = (
            self.reach.near_left + self.reach.far_left,
            self.reach.near_right + self.reach.far_right + 1,
        )
        if bound is None and max(left, right) > MAX_EXCERPT:
            raise OutOfBudget
        self.circuit = circuit = MeteredCircuit(conflicts, step_budget or StepBudget(math.inf))
        shape = Shape(left, right) if bound is None else Shape(bound - 1, bound - 1)
        self.sentence = SymbolicSentence(
            circuit,
            grammar_facts.matchers,
            shape,
            True,
            lambda _: False,
            grammar_facts.forms_in_readings,
            without != "one of each",
        )
        self.sentence.has_fixed_variables = not (grammar_facts.sets_variables or grammar_facts.restarts)
        self.encoder = RuleEncoder(grammar_facts, self.sentence, excerpt=bound is None)
        self.switches = {each: circuit.variable() for each in certain}
        self.facts: dict[str, int] = {}  # each fact from the lexicon, and its switch
        self._refinements = 0
        if bound is not None:
            for word in self.sentence.words:
                if word.index < 0 and (beyond := word.window.at(word.index + bound)):
                    circuit.clause([-word.is_real, -beyond.is_real])
        delimited = (
            not grammar_facts.overall.reshapes
            and grammar_facts.has_plain_delimiters
            and without != "delimiters"
        )
        steps = _merged_gaps(steps)
        if lexicon is None and steps and steps[0].rule is None:
            delimited = delimited and not grammar_facts.may_make_delimiter(steps[0].effects)
            steps[0] = Step("gap", effects=beyond_any_input(steps[0].effects))
        state = self.encoder.input_state(delimited)
        self.sentence.add_slots_for(
            self.sentence.claims[::-1]
        )  # each word's first claim is that it has a reading
        for step in steps:
            state = self._follow(step, state)
        circuit.require(self.encoder.fires(rule, self.sentence.centre, state))

    def prove(self) -> Proof | None:
        """Raises OutOfBudget."""
        rules = list(self.switches)
        if not self._refuted(rules):
            return None
        self.circuit.step_budget = StepBudget(math.inf)  # a proof in hand is worth explaining in full
        # No rule, then the earliest that is enough by itself, then any set from which none can be spared.
        candidates = [[], *([each] for each in rules)] if rules else []
        blame = next(filter(self._surely_refuted, candidates), None)
        if blame is None:
            blame = smallest(rules, self._surely_refuted)
        switches = [self.switches[each] for each in blame]
        facts = smallest(
            list(self.facts),
            lambda kept: not self.circuit.solve([*switches, *map(self.facts.__getitem__, kept)]),
        )
        return Proof(tuple(blame), tuple(facts))

    def _surely_refuted(self, rules: list[Rule]) -> bool:
        self._refinements = 0
        try:
            return self._refuted(rules)
        except OutOfBudget:
            return False

    def _refuted(self, rules: list[Rule]) -> bool:
        circuit = self.circuit
        switches = [self.switches[each] for each in rules]
        while self._refinements < MAX_REFINEMENTS:
            self._refinements += 1
            closures = self.sentence.closures()
            if circuit.solve([*switches, *self.facts.values(), *closures]):
                if not self._check_words(circuit.needed(switches)):
                    return False
                continue
            core = circuit.core()
            cramped = [claim for closure, claim in closures.items() if closure in core]
            if not cramped or not circuit.solve([*switches, *self.facts.values()]):
                return True
            self.sentence.add_slots_for(cramped)
        raise OutOfBudget

    def _check_words(self, needed: set[int]) -> bool:
        """True when the model has a word that cannot exist, which is then excluded."""
        circuit = self.circuit
        wishes = [wish_for(word, needed) for word in self.sentence.words if circuit.holds(word.is_real)]
        learnt = False
        for wish in wishes:
            groups = [(0, wish.cohort)] * wish.word.facts.exclusive
            groups += (
                (slot, [demand for demand in demands if demand.level == level])
                for slot, demands in wish.readings.items()
                for level in dict.fromkeys(demand.level for demand in demands if demand.matcher)
                if wish.word.parts[slot, level].exclusive
            )
            for slot, demands in groups:
                if is_impossible(demands):
                    circuit.clause(
                        [-demand.literal(wish.word, slot) for demand in smallest(demands, is_impossible)]
                    )
                    learnt = True
        for wish in wishes if self.lexicon and not learnt else ():
            if self.lexicon and (refutation := self.lexicon.refute(wish)):
                fact, clause = refutation
                if fact not in self.facts:
                    self.facts[fact] = circuit.variable()
                circuit.clause([-self.facts[fact], -wish.word.is_real, *clause])
                learnt = True
        return learnt

    def _follow(self, step: Step, state: State) -> State:
        rule, encoder = step.rule, self.encoder
        if rule is None:
            return state if step.effects == NOTHING else encoder.disturb(step.effects, state)
        after = dict(state)
        for word in self.sentence.words[1:]:
            in_full = self.bound is not None or (step.role != "may" and word.index in self.distances)
            known = [each for each in rule.contexts if in_full or self._is_kept(each, rule, word)]
            if step.role != "settled":
                after[word] = self._apply(step, rule, word, dict(after), known)
            elif len(known) == len(rule.contexts):
                self.circuit.require(
                    self.circuit.either(-self.switches[rule], -encoder.fires(rule, word, state))
                )
        return after

    def _apply(
        self, step: Step, rule: Rule, word: SymbolicCohort, state: State, known: list[Context]
    ) -> SymbolicCohortState:
        circuit, encoder = self.circuit, self.encoder
        if not self.grammar_facts.is_exact(rule):
            elsewhere = (
                PositionFlag.ATTACH_TO in rule.position_flags
                or rule.attachment
                or rule.parent
                or RuleKind.PROTECT in self.grammar_facts.grammar.kinds
            )
            acts = circuit.both(word.is_real, TRUE if elsewhere else encoder.has_target(rule, word, state))
            return (
                state[word].over_approximated(self.grammar_facts.effects(rule), acts)
                if acts != FALSE
                else state[word]
            )
        if rule.kind is RuleKind.SELECT and RuleKind.PROTECT in self.grammar_facts.grammar.kinds:
            return state[word].over_approximated(self.grammar_facts.effects(rule), word.is_real)
        contexts = encoder.contexts(rule, word, state)
        holds = circuit.all(contexts.holds(each, word) for each in known)
        if len(known) < len(rule.contexts):
            holds = circuit.both(holds, circuit.variable())
        enabled = circuit.either(self.switches[rule] if step.role == "must" else FALSE, circuit.variable())
        return encoder.apply(rule, word, state, enabled, holds)

    def _is_kept(self, context: Context, rule: Rule, word: SymbolicCohort) -> bool:
        """Whether the excerpt has all that the context looks at from this word."""
        if context_reach(context, rule, 0) == Reach():
            return True
        wanted, kept = context_reach(context, rule, word.index) + Reach(-word.index, word.index), self.reach
        return (
            not (wanted.far_left or wanted.far_right)
            and wanted.near_left <= kept.near_left
            and wanted.near_right <= kept.near_right
        )


def _merged_gaps(steps: Sequence[Step]) -> list[Step]:
    merged: list[Step] = []
    for step in steps:
        if step.rule is None and merged and merged[-1].rule is None:
            merged[-1] = Step("gap", effects=merged[-1].effects | step.effects)
        else:
            merged.append(step)
    return merged
