"""Proves that some rules can stand in for others, whatever state the sentence is in when their turn comes."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Hashable, Sequence

from pytest_grammar.cg.engine.matching import is_static
from pytest_grammar.cg.grammar.flags import PositionFlag, RuleFlag
from pytest_grammar.cg.grammar.keys import action_key, context_key, target_key
from pytest_grammar.cg.grammar.kinds import REMOVING, RuleKind
from pytest_grammar.cg.grammar.model import Context, Rule
from pytest_grammar.cg.grammar.tags import TagKind
from pytest_grammar.cg.solver.encoding.budget import StepBudget
from pytest_grammar.cg.solver.encoding.circuit import FALSE, TRUE, OutOfBudget
from pytest_grammar.cg.solver.encoding.cohort_state import State
from pytest_grammar.cg.solver.encoding.rule_encoder import RuleEncoder
from pytest_grammar.cg.solver.encoding.sentence import SymbolicCohort
from pytest_grammar.cg.solver.encoding.symbolic_run import (
    Sweep,
    SweepMemo,
    SymbolicRun,
    is_plain,
    is_traceable,
    outputs_differ,
    rewritten_differently,
)
from pytest_grammar.cg.workbench.goal_prover import GoalProver
from pytest_grammar.cg.workbench.input_search import looks_at_first_reading
from pytest_grammar.cg.workbench.session import GrammarSession

_INDEPENDENT_FLAGS = frozenset(
    {
        PositionFlag.ABSOLUTE,
        PositionFlag.SPAN_LEFT,
        PositionFlag.SPAN_RIGHT,
        PositionFlag.SELF,
        PositionFlag.NO_BARRIER,
        PositionFlag.NO_PASS_ORIGIN,
        PositionFlag.PASS_ORIGIN,
    }
)


class Substitution:
    """Proofs that rules of the new version do just what rules of the old one did."""

    def __init__(self, old: GrammarSession, new: GrammarSession) -> None:
        self._sessions = (old, new)
        # REMOVE shuffles the readings that it leaves, and SELECT does not.
        self._order_shows = any(
            looks_at_first_reading(rule) or not session.grammar_facts.is_exact(rule)
            for session in self._sessions
            for rule in session.grammar_facts.running
        )

    def one_for_one(self, old: Rule, new: Rule, step_budget: StepBudget) -> bool:
        """Whether the two rules are proved to do the same, in sentences of any length.

        Two rules that do the same at each word do the same in a sweep.
        """
        if old.parent or new.parent or RuleKind.WITH in (old.kind, new.kind):
            return False
        same_head = (action_key(old), target_key(old)) == (action_key(new), target_key(new))
        if same_head:
            if _dependent_keys(old) != _dependent_keys(new):
                return False
        elif not self.can_follow([old], [new]) or _dependent_contexts(old) or _dependent_contexts(new):
            return False
        with contextlib.suppress(OutOfBudget, RecursionError):
            prover = GoalProver.around(self._sessions, (old, new), step_budget)
            circuit, word, state = prover.circuit, prover.sentence.centre, prover.any_state()
            # A test that is not modelled may come out either way, but the same way in both rules.
            known: dict[Hashable, int] = {}
            pairs = list(zip((old, new), prover.encoders, strict=True))
            was, now = (
                _independent_contexts_hold(rule, encoder, word, state, known) for rule, encoder in pairs
            )
            if same_head:
                rest = dataclasses.replace(old, contexts=tuple(_dependent_contexts(old)))
                could_act = prover.encoders[0].fires(rest, word, state)
                if old.kind is RuleKind.IFF or RuleFlag.REPEAT in old.flags:
                    could_act = prover.encoders[0].has_target(old, word, state)
                return prover.refutes(circuit.both(could_act, circuit.choose(was, -now, now)))
            runs = [
                _at_one_word(rule, encoder, word, state, holds)
                for (rule, encoder), holds in zip(pairs, (was, now), strict=True)
            ]
            return prover.refutes(self._states_differ(*runs))
        return False

    def can_follow(self, old: Sequence[Rule], new: Sequence[Rule]) -> bool:
        """Whether `of_length` applies: all are traceable, and nothing sees removed readings."""
        sides = zip(self._sessions, (old, new), strict=True)
        return all(
            is_traceable(rule, session.grammar_facts) and not session.sees_removed_readings
            for session, rules in sides
            for rule in rules
        )

    def of_length(
        self, old: Sequence[Rule], new: Sequence[Rule], words: int, step_budget: StepBudget
    ) -> bool:
        """Whether the two lists of rules are proved to do the same to any sentence of so many words.

        Only for rules that it `can_follow`. Raises OutOfBudget.
        """
        prover = GoalProver.of_length(self._sessions, words, step_budget)
        start = prover.any_state()
        memo: SweepMemo = {}
        runs = [
            SymbolicRun(encoder, start, memo).run_once(rules)
            for encoder, rules in zip(prover.encoders, (old, new), strict=True)
        ]
        return prover.refutes(self._states_differ(*runs))

    def _states_differ(self, one: SymbolicRun, other: SymbolicRun) -> int:
        """A literal for the two runs ending in states that a later rule could tell apart.

        Equal readings also mean that either both or neither make the section run again.
        """
        circuit = one.circuit
        reasons = [outputs_differ(one, other)]
        if not all(
            is_plain(s.rule, each.encoder.grammar_facts) for each in (one, other) for s in each.sweeps
        ):
            reasons.append(rewritten_differently(one, other))
        for word in one.words if self._order_shows else ():
            (shuffled, once), (shuffled_too, once_too) = (_shuffles(each, word) for each in (one, other))
            alike = circuit.all((shuffled, once, shuffled_too, once_too))
            reasons.append(circuit.both(circuit.either(shuffled, shuffled_too), -alike))
        return circuit.any(reasons)


def _shuffles(run: SymbolicRun, word: SymbolicCohort) -> tuple[int, int]:
    """Whether a removal may have shuffled the word's readings, and whether just one REMOVE acted on it."""
    circuit = run.circuit
    shuffled, acted, simple = FALSE, FALSE, TRUE
    for sweep in run.sweeps:
        fired = sweep.fired.get(word, FALSE)
        if sweep.rule.kind in (RuleKind.REMOVE, RuleKind.IFF):
            shuffled = circuit.either(shuffled, fired)
        if sweep.rule.kind in REMOVING:
            simple = circuit.both(
                simple, -circuit.both(fired, TRUE if sweep.rule.kind is RuleKind.IFF else acted)
            )
            acted = circuit.either(acted, fired)
    return shuffled, simple


def _at_one_word(
    rule: Rule, encoder: RuleEncoder, word: SymbolicCohort, state: State, holds: int
) -> SymbolicRun:
    run = SymbolicRun(encoder, state, {})
    run.state = {**state, word: encoder.apply(rule, word, state, TRUE, holds)}
    ready = encoder.fires(dataclasses.replace(rule, contexts=()), word, state)
    fired = ready if rule.kind is RuleKind.IFF else encoder.circuit.both(ready, holds)
    run.sweeps.append(Sweep(rule, state, run.state, {word: fired}))
    return run


def _independent_contexts_hold(
    rule: Rule, encoder: RuleEncoder, word: SymbolicCohort, state: State, known: dict[Hashable, int]
) -> int:
    contexts, dependent = encoder.contexts(rule, word, state), _dependent_contexts(rule)
    literals = []
    for context in rule.contexts:
        if context not in dependent:
            key = context_key(context, rule)
            if key not in known:
                known[key] = contexts.holds(context, word)
            literals.append(known[key])
    return encoder.circuit.all(literals)


def _dependent_keys(rule: Rule) -> list[Hashable]:
    return [context_key(each, rule) for each in _dependent_contexts(rule)]


def _dependent_contexts(rule: Rule) -> list[Context]:
    """The contexts that bind, capture or mark something, or that depend on the reading in the target."""
    sets = [*rule.tested_sets, *filter(None, (rule.new_tags, rule.old_tags, rule.anchor_tags))]
    capturing = any(TagKind.VARSTRING in each.kinds for each in sets)
    if any(tag.text.startswith("_C") for each in sets for tag in each.special_tags):
        return list(rule.contexts)

    def is_dependent(test: Context) -> bool:
        return bool(test.position.flags - _INDEPENDENT_FLAGS) or any(
            each.unified
            or (capturing and each.is_special)
            or (TagKind.MAGIC in each.kinds and not is_static(each))
            for each in test.sets
        )

    return [each for each in rule.contexts if any(map(is_dependent, each.walk(rule.templates)))]
