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
from pytest_grammar.cg.solver.agreement import can_be_blamed, some_binding, surely_holds
from pytest_grammar.cg.solver.encoding.budget import MeteredCircuit, StepBudget
from pytest_grammar.cg.solver.encoding.circuit import FALSE, TRUE, OutOfBudget
from pytest_grammar.cg.solver.encoding.cohort_state import State, SymbolicCohortState
from pytest_grammar.cg.solver.encoding.effects import NOTHING, beyond_any_input
from pytest_grammar.cg.solver.encoding.grammar_facts import GrammarFacts
from pytest_grammar.cg.solver.encoding.reach import Reach, context_reach, reach_of
from pytest_grammar.cg.solver.encoding.rule_encoder import RuleEncoder
from pytest_grammar.cg.solver.encoding.sentence import Shape, SymbolicCohort, SymbolicSentence
from pytest_grammar.cg.solver.proof_loop import ProofLoop
from pytest_grammar.cg.solver.queries import Step
from pytest_grammar.cg.solver.words.minimise import smallest
from pytest_grammar.cg.solver.words.vocabulary import LexicalFacts

# An excerpt wider than this, on one side, costs more than a bounded proof.
MAX_EXCERPT = 24

# What a proof takes for granted about any input.
Assumption: TypeAlias = Literal["delimiters", "one of each"]


@dataclass(frozen=True)
class Proof:
    """What a rule's death rests on: the earlier rules to blame, and facts about the lexicon."""

    blame: tuple[Rule, ...]
    lexical_facts: tuple[str, ...] = ()
    missing_tag: str | None = None  # of the first fact which says that no reading has some tag


class Prover:
    """Tries to prove that a rule cannot fire after the given steps.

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
        self.distances = distances
        self.bound = bound
        certain = [step.rule for step in steps if step.rule and step.role != "may"]
        self.reach = sum((reach_of(each, at) for each in certain for at in distances), reach_of(rule))
        shape = excerpt_shape(self.reach) if bound is None else Shape(bound - 1, bound - 1)
        self.circuit = circuit = MeteredCircuit(conflicts, step_budget or StepBudget(math.inf))
        self.sentence = SymbolicSentence.for_proof(
            circuit,
            grammar_facts.matchers,
            shape,
            forms_in_readings=grammar_facts.forms_in_readings,
            one_of_each=without != "one of each",
        )
        self.sentence.has_fixed_variables = not (grammar_facts.sets_variables or grammar_facts.restarts)
        self.encoder = RuleEncoder(grammar_facts, self.sentence, excerpt=bound is None)
        self.switches = {each: circuit.variable() for each in certain}
        self._loop = ProofLoop(self.sentence, lexicon)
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
        # Each word's first claim is that it has a reading.
        self.sentence.add_slots_for(self.sentence.claims[::-1])
        for step in steps:
            state = self._follow(step, state)
        circuit.require(self.encoder.fires(rule, self.sentence.centre, state, some_binding(rule, circuit)))

    def prove(self) -> Proof | None:
        """The proof, with as little blamed as will do; None when none was found. Raises OutOfBudget."""
        rules = list(self.switches)
        if not self._refuted(rules):
            return None
        self.circuit.step_budget = StepBudget(math.inf)  # a proof in hand is worth explaining in full
        # No rule, then the earliest that is enough by itself, then any set from which none can be spared.
        candidates = [[], *([each] for each in rules)] if rules else []
        blame = next(filter(self._surely_refuted, candidates), None)
        if blame is None:
            blame = smallest(rules, self._surely_refuted)
        facts = self._loop.facts_needed([self.switches[each] for each in blame])
        missing_tag = next(filter(None, (fact.missing_tag for fact in facts)), None)
        return Proof(tuple(blame), tuple(fact.text for fact in facts), missing_tag)

    def _refuted(self, rules: list[Rule]) -> bool:
        return self._loop.refutes([self.switches[each] for each in rules])

    def _surely_refuted(self, rules: list[Rule]) -> bool:
        try:
            return self._refuted(rules)
        except OutOfBudget:
            return False

    def _follow(self, step: Step, state: State) -> State:
        rule, encoder = step.rule, self.encoder
        if rule is None:
            return state if step.effects == NOTHING else encoder.over_approximate(step.effects, state)
        after = dict(state)
        for word in self.sentence.words[1:]:
            in_full = self.bound is not None or (step.role != "may" and word.index in self.distances)
            known = [each for each in rule.contexts if in_full or self._is_kept(each, rule, word)]
            if step.role != "settled":
                after[word] = self._apply(step, rule, word, dict(after), known)
            elif len(known) == len(rule.contexts):
                fires = (
                    self.circuit.both(
                        encoder.could_act(rule, word, state), surely_holds(encoder, rule, word, state)
                    )
                    if self._agrees(rule)
                    else encoder.fires(rule, word, state)
                )
                self.circuit.require(self.circuit.either(-self.switches[rule], -fires))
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
            cohort = state[word]
            if step.role == "must" and len(known) == len(rule.contexts) and self._agrees(rule):
                sure = circuit.both(self.switches[rule], surely_holds(encoder, rule, word, state))
                cohort, acts = encoder.apply(rule, word, state, contexts=sure), circuit.both(acts, -sure)
            return (
                cohort if acts == FALSE else cohort.over_approximated(self.grammar_facts.effects(rule), acts)
            )
        if rule.kind is RuleKind.SELECT and RuleKind.PROTECT in self.grammar_facts.grammar.kinds:
            return state[word].over_approximated(self.grammar_facts.effects(rule), word.is_real)
        contexts = encoder.contexts(rule, word, state)
        holds = circuit.all(contexts.holds(each, word) for each in known)
        if len(known) < len(rule.contexts):
            holds = circuit.both(holds, circuit.variable())
        enabled = circuit.either(self.switches[rule] if step.role == "must" else FALSE, circuit.variable())
        return encoder.apply(rule, word, state, enabled, holds)

    def _agrees(self, rule: Rule) -> bool:
        """Whether the rule is followed by `surely_holds`."""
        return not self.grammar_facts.is_exact(rule) and can_be_blamed(rule, self.grammar_facts)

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


def excerpt_shape(reach: Reach) -> Shape:
    """The shape of an excerpt that holds all within this reach. Raises OutOfBudget when it is too wide."""
    left, right = reach.near_left + reach.far_left, reach.near_right + reach.far_right + 1
    if max(left, right) > MAX_EXCERPT:
        raise OutOfBudget
    return Shape(left, right)


def _merged_gaps(steps: Sequence[Step]) -> list[Step]:
    merged: list[Step] = []
    for step in steps:
        if step.rule is None and merged and merged[-1].rule is None:
            merged[-1] = Step("gap", effects=merged[-1].effects | step.effects)
        else:
            merged.append(step)
    return merged
