"""Describes one rule: its verdict, examples, near misses, and the rules that bear on it."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pytest_grammar.cg.engine.state import Unsupported
from pytest_grammar.cg.grammar.flags import RuleFlag
from pytest_grammar.cg.grammar.kinds import REMOVING, RuleKind
from pytest_grammar.cg.grammar.model import Context, Rule
from pytest_grammar.cg.solver.decision import Decision
from pytest_grammar.cg.solver.encoding.bindings import free_bindings
from pytest_grammar.cg.solver.encoding.budget import StepBudget
from pytest_grammar.cg.solver.encoding.circuit import TRUE
from pytest_grammar.cg.solver.encoding.matchers import Matcher
from pytest_grammar.cg.solver.encoding.sentence import SymbolicCohort
from pytest_grammar.cg.solver.encoding.symbolic_run import SymbolicRun
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.workbench.explain.diagnosis import Turn, turns_of
from pytest_grammar.cg.workbench.explain.interactions import Influence, blockers, feeders, implications
from pytest_grammar.cg.workbench.input_search import InputGoal, InputSearch, Side, words_needed
from pytest_grammar.cg.workbench.session import GrammarSession

EXAMPLES = 3
# Millions of steps for each of: examples, near misses, blockers, feeders and implications.
PART_EFFORT = 1
# The share of the remaining budget for one try at an example, and at a near miss.
EXAMPLE_SHARE = 0.4
NEAR_MISS_SHARE = 0.6


class NearMiss(NamedTuple):
    """An input on which just one thing keeps the rule from firing."""

    input: Passage
    turn: Turn  # at which just one thing is amiss


@dataclass(frozen=True)
class Explanation:
    """The answer of `cg explain` without an input."""

    rule: Rule
    decision: Decision
    examples: Sequence[Passage] = ()
    near_misses: Sequence[NearMiss] = ()
    blocked_by: Sequence[Influence] = ()
    fed_by: Sequence[Influence] = ()
    implied_by: Sequence[Rule] = ()
    implies: Sequence[Rule] = ()


def explain(session: GrammarSession, rule: Rule) -> Explanation:
    """Describes the rule. Each part has its own budget, and may be incomplete."""
    decision = session.decide(rule)
    if rule not in session.grammar_index.positions:
        return Explanation(rule, decision)

    def step_budget() -> StepBudget:
        return StepBudget.of(PART_EFFORT, session.budgets)

    firings = session.grammar_index.engine.replay(decision.witness, rule).firings if decision.witness else ()
    helpers = [firing.rule for firing in firings if firing.rule is not rule]
    examples = _examples(session, rule, decision.witness, helpers, step_budget()) if decision.witness else []
    broader, narrower = implications(session, rule, step_budget())
    return Explanation(
        rule,
        decision,
        examples,
        list(_near_misses(session, rule, len(examples[0].cohorts), step_budget())) if examples else (),
        blockers(session, rule, [*decision.blame, *decision.shadowed_by, *broader], step_budget()),
        feeders(session, rule, helpers, step_budget()) if decision.verdict != "dead" else (),
        broader,
        narrower,
    )


def _examples(
    session: GrammarSession, rule: Rule, witness: Passage, helpers: list[Rule], step_budget: StepBudget
) -> list[Passage]:
    """The witness; then inputs that use other members of the rule's sets, more words, or more readings."""
    found = [witness]

    def accepts(passage: Passage) -> bool:
        is_new = all(_outline(passage) != _outline(each) for each in found)
        return is_new and session.confirms(passage, lambda fired: rule in fired)

    def needs_both_ends(passage: Passage) -> bool:
        cuts = (Passage(rest, passage.text) for rest in (passage.cohorts[1:], passage.cohorts[:-1]))
        return accepts(passage) and all(
            rule not in (session.fired(cut, prefer_builtin=True) or ()) for cut in cuts
        )

    def search(
        condition: Callable[[SymbolicRun], int], words: int, test: Callable[[Passage], bool] = accepts
    ) -> None:
        def goal(runs: Sequence[SymbolicRun]) -> int:
            return runs[0].circuit.both(runs[0].fired(rule), condition(runs[0]))

        query = InputGoal([Side(session)], goal, test)
        if len(found) < EXAMPLES:
            found.extend(
                filter(
                    None,
                    [InputSearch(query, [rule, *helpers], step_budget.share(EXAMPLE_SHARE)).of_length(words)],
                )
            )

    def differs(run: SymbolicRun) -> int:
        return run.circuit.all(_unlike(run, each) for each in found)

    def lengthens_a_scan(run: SymbolicRun) -> int:
        """The added word lies inside a scan."""
        first, *inner, last = (_is_untested(run, word) for word in run.words)
        return run.circuit.all((-first, run.circuit.any(inner), -last))

    length = len(witness.cohorts)
    search(differs, length)
    if any(each.position.scan for each in rule.all_contexts):
        search(lengthens_a_scan, length + 1, needs_both_ends)
    search(differs, length)
    search(lambda run: run.circuit.all(word.present[1] for word in run.words), length)
    search(lambda run: run.circuit.any(word.present[2] for word in run.words), length)
    search(lambda run: TRUE, length + 1)
    return found


def _outline(passage: Passage) -> list[object]:
    """A key for telling examples apart, without the names of made-up words."""
    return [sorted(reading.tags[1:] for reading in cohort.readings) for cohort in passage.cohorts] + [
        text
        for cohort in passage.cohorts
        for text in (cohort.form, *(reading.tags[0] for reading in cohort.readings))
        if not any(map(str.isdigit, text))
    ]


def _unlike(run: SymbolicRun, passage: Passage) -> int:
    """A literal for some word lacking a tested tag, lemma or wordform that it has in the passage."""
    accepts, circuit = run.encoder.grammar_facts.matchers.accepts, run.circuit
    lacking = []
    for word, cohort in zip(run.words, passage.cohorts, strict=False):
        texts = [cohort.form, *(tag for reading in cohort.readings for tag in reading.tags)]
        for matcher in _matchers_on(word):
            if any(accepts(matcher, text) for text in texts):
                lacking.append(circuit.all(-word.has(slot, 0, matcher) for slot in range(len(word.present))))
    return circuit.any(lacking)


def _matchers_on(word: SymbolicCohort) -> list[Matcher]:
    return list(
        dict.fromkeys(each for facts in (word.facts, *word.parts.values()) for each in facts.variables)
    )


def _is_untested(run: SymbolicRun, word: SymbolicCohort) -> int:
    """A literal for the word having nothing that the rule tests."""
    slots = range(len(word.present))
    return run.circuit.all(-word.has(slot, 0, matcher) for matcher in _matchers_on(word) for slot in slots)


def _near_misses(
    session: GrammarSession, rule: Rule, length: int, step_budget: StepBudget
) -> Iterator[NearMiss]:
    """For each context, an input on which it alone fails; and one on which the target has no rival."""
    culprits: list[Context | None] = [*rule.contexts] if rule.kind is not RuleKind.IFF else []
    if rule.kind in REMOVING and RuleFlag.UNSAFE not in rule.flags:
        culprits.append(None)
    for at, culprit in enumerate(culprits):
        share = step_budget.share(2 / (len(culprits) - at + 1))
        if miss := _near_miss(session, rule, culprit, length, share):
            yield miss


def _near_miss(
    session: GrammarSession, rule: Rule, culprit: Context | None, length: int, step_budget: StepBudget
) -> NearMiss | None:
    def turn_on(passage: Passage) -> Turn | None:
        with contextlib.suppress(Unsupported):
            for turn in turns_of(session, rule, passage):
                failing = next((test.context for test in turn.tests if not test.holds), None)
                if turn.faults == 1 and failing is culprit and not turn.earlier:
                    return turn
        return None

    def accepts(passage: Passage) -> bool:
        return turn_on(passage) is not None and session.confirms(passage, lambda fired: rule not in fired)

    def goal_for(relaxed: Context | None) -> Callable[[Sequence[SymbolicRun]], int]:
        def goal(runs: Sequence[SymbolicRun]) -> int:
            (run,), others = runs, tuple(each for each in rule.contexts if each is not culprit)
            # A rule of this kind does not mind its target being all that is left.
            kind = rule.kind if culprit else RuleKind.PROTECT
            nearly = dataclasses.replace(rule, kind=kind, contexts=(*others, *filter(None, [relaxed])))
            bindings, state = free_bindings(rule, run.circuit, 0), run.states_before(rule)[0]
            fires = (run.encoder.fires(nearly, word, state, bindings) for word in run.words)
            return run.circuit.both(run.circuit.any(fires), -run.fired(rule))

        return goal

    longest = max(length, words_needed([rule])) + 1
    for relaxed in (*_relaxations(culprit), None):
        search = InputSearch(
            InputGoal([Side(session)], goal_for(relaxed), accepts), [rule], step_budget.share(NEAR_MISS_SHARE)
        )
        if passage := search.shortest(range(length, longest + 1)):
            turn = turn_on(passage)
            return NearMiss(passage, turn) if turn else None
    return None


def _relaxations(context: Context | None) -> Iterator[Context]:
    """The context without its barrier, its C or its link, which give the nearest misses."""
    if context is None or context.is_not or context.is_negate:
        return
    if context.barrier or context.careful_barrier:
        yield dataclasses.replace(context, barrier=None, careful_barrier=None)
    if context.position.careful:
        yield dataclasses.replace(context, position=dataclasses.replace(context.position, careful=False))
    if context.link:
        yield dataclasses.replace(context, link=None)
