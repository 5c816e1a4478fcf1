"""The rules that block, feed or imply a rule."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pytest_grammar.cg.grammar.keys import action_key
from pytest_grammar.cg.grammar.kinds import REMOVING
from pytest_grammar.cg.grammar.model import BEFORE_SECTIONS, Rule
from pytest_grammar.cg.grammar.schedule import running_order
from pytest_grammar.cg.grammar.sets import Combination
from pytest_grammar.cg.solver.encoding.budget import StepBudget
from pytest_grammar.cg.solver.encoding.circuit import TRUE, OutOfBudget
from pytest_grammar.cg.solver.encoding.effects import NOTHING
from pytest_grammar.cg.solver.encoding.symbolic_run import SymbolicRun
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.workbench.goal_prover import GoalProver
from pytest_grammar.cg.workbench.input_search import InputGoal, InputSearch, Side, words_needed
from pytest_grammar.cg.workbench.ranking import by_shared_tags
from pytest_grammar.cg.workbench.session import GrammarSession
from pytest_grammar.cg.workbench.shrinking import shrunk

# On made-up words nearly any rule can get in any other's way, so only the likeliest few are worth telling.
MAX_REPORTED = 5
MAX_TRIED = 30
MAX_IMPLICATIONS_TRIED = 300
# The share of the remaining budget for one other rule: in a search, and in a proof.
SEARCH_SHARE = 0.3
PROOF_SHARE = 0.2


class Influence(NamedTuple):
    """Another rule, with an input on which deleting it changes whether the explained rule fires."""

    rule: Rule
    input: Passage  # on which the rule in question fires only without it, or only with it


def blockers(
    session: GrammarSession, rule: Rule, known: Sequence[Rule], step_budget: StepBudget
) -> list[Influence]:
    """Some earlier rules that can keep the rule from firing. `known` are tried first."""
    earlier = (each for each in _may_act_before(session, rule) if running_order(each) < running_order(rule))
    return _influences(session, rule, [*known, *by_shared_tags(earlier, [rule])], False, step_budget)


def feeders(
    session: GrammarSession, rule: Rule, known: Sequence[Rule], step_budget: StepBudget
) -> list[Influence]:
    """Some rules without which it would not fire on some input. `known` are tried first."""
    return _influences(
        session, rule, [*known, *by_shared_tags(_may_act_before(session, rule), [rule])], True, step_budget
    )


def implications(
    session: GrammarSession, rule: Rule, step_budget: StepBudget
) -> tuple[list[Rule], list[Rule]]:
    """The rules that do all of its work wherever it would act, and those whose work it does."""
    tags = {tag.text for each in rule.tested_sets for tag in each.tags()}
    others = [
        each
        for each in session.grammar_facts.running
        if each is not rule
        and ({each.kind, rule.kind} <= REMOVING or action_key(each) == action_key(rule))
        and any(tag.text in tags or tag.text == "*" for tag in each.target.tags())
    ]
    others.sort(key=lambda each: (each.target is not rule.target, len(each.all_contexts)))
    broader, narrower = [], []
    for other in others[:MAX_IMPLICATIONS_TRIED] if session.grammar_facts.is_exact(rule) else ():
        if session.grammar_facts.is_exact(other) and step_budget.left > 0:
            if _does_the_work(session, other, rule, step_budget.share(PROOF_SHARE)):
                broader.append(other)
            if _does_the_work(session, rule, other, step_budget.share(PROOF_SHARE)):
                narrower.append(other)
    return sorted(broader, key=running_order), sorted(narrower, key=running_order)


def _may_act_before(session: GrammarSession, rule: Rule) -> Iterator[Rule]:
    """The rules that change something, and can have their turn before one of this rule's."""
    for other in session.grammar_facts.running:
        in_time = (
            running_order(other) < running_order(rule) or min(other.section, rule.section) > BEFORE_SECTIONS
        )
        acts = not other.parent and session.grammar_facts.effects(other) != NOTHING
        if in_time and acts and other is not rule.outermost:
            yield other


def _influences(
    session: GrammarSession, rule: Rule, others: Iterable[Rule], feeds: bool, step_budget: StepBudget
) -> list[Influence]:
    found: list[Influence] = []
    for other in list(dict.fromkeys(others))[:MAX_TRIED]:
        if len(found) == MAX_REPORTED or step_budget.left <= 0:
            break
        if passage := _input_showing(session, rule, other, feeds, step_budget.share(SEARCH_SHARE)):
            found.append(Influence(other, passage))
    return sorted(found, key=lambda each: running_order(each.rule))


def _input_showing(
    session: GrammarSession, rule: Rule, other: Rule, feeds: bool, step_budget: StepBudget
) -> Passage | None:
    def goal(runs: Sequence[SymbolicRun]) -> int:
        whole, reduced = (run.fired(rule) for run in runs)
        return runs[0].circuit.both(*((whole, -reduced) if feeds else (-whole, reduced)))

    def accepts(passage: Passage) -> bool:
        if not session.confirms(passage, lambda fired: other in fired and (rule in fired) == feeds):
            return False
        reduced = session.grammar_index.engine.replay(passage, rule, rest)
        return not reduced.declined and any(each.rule is rule for each in reduced.firings) != feeds

    rest = session.without([other])
    search = InputSearch(
        InputGoal([Side(session), Side(session, frozenset([other]))], goal, accepts),
        [rule, other],
        step_budget,
    )
    passage = search.shortest(dict.fromkeys([words_needed([rule]), words_needed([rule, other]) + 1]))
    return passage and shrunk(passage, accepts, session.verdicts.vocabulary)


def _does_the_work(session: GrammarSession, broad: Rule, narrow: Rule, step_budget: StepBudget) -> bool:
    """Whether, wherever `narrow` would fire, `broad` would do as much or more to the same word."""
    with contextlib.suppress(OutOfBudget, RecursionError):
        prover = GoalProver.around([session], (broad, narrow), step_budget)
        (encoder,), word, circuit = prover.encoders, prover.sentence.centre, prover.circuit
        state = prover.any_state()
        fires = encoder.fires(narrow, word, state)
        if narrow.kind in REMOVING:
            little, much = (encoder.apply(each, word, state, TRUE) for each in (narrow, broad))
            left_over = word.some(lambda slot: circuit.both(much.alive(slot), -little.alive(slot)))
        else:
            missed = dataclasses.replace(narrow, target=_minus(narrow, broad), contexts=())
            fails = -encoder.fires(broad, word, state)
            left_over = circuit.either(fails, encoder.has_target(missed, word, state))
        # A rule that can never fire has no work to be done by anybody.
        return prover.refutes(circuit.both(fires, left_over)) and _can_fire(session, narrow, step_budget)
    return False


def _minus(rule: Rule, other: Rule) -> Combination:
    return Combination([rule.target, other.target], ["-"])


def _can_fire(session: GrammarSession, rule: Rule, step_budget: StepBudget) -> bool:
    prover = GoalProver.around([session], [rule], step_budget)
    return not prover.refutes(prover.encoders[0].fires(rule, prover.sentence.centre, prover.any_state()))
