"""The rules that block, feed or imply a rule."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pytest_grammar.cg.grammar.keys import action_key
from pytest_grammar.cg.grammar.model import BEFORE_SECTIONS, REMOVING, Rule
from pytest_grammar.cg.grammar.sets import Combination
from pytest_grammar.cg.solver.encoding.budget import Effort
from pytest_grammar.cg.solver.encoding.circuit import TRUE, OutOfBudget
from pytest_grammar.cg.solver.encoding.effects import NOTHING
from pytest_grammar.cg.solver.encoding.grammar_facts import running_order
from pytest_grammar.cg.solver.encoding.symbolic_run import Course
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.workbench.goal_prover import Refuter
from pytest_grammar.cg.workbench.input_search import Hunt, Question, Side, words_needed
from pytest_grammar.cg.workbench.ranking import by_kinship
from pytest_grammar.cg.workbench.session import Bench
from pytest_grammar.cg.workbench.shrinking import shrunk

# On made-up words nearly any rule can get in any other's way, so only the likeliest few are worth telling.
MAX_TOLD = 5
MAX_TRIED = 30
MAX_IMPLICATIONS_TRIED = 300


class Influence(NamedTuple):
    rule: Rule
    input: Passage  # on which the rule in question fires only without it, or only with it


def blockers(bench: Bench, rule: Rule, known: Sequence[Rule], effort: Effort) -> list[Influence]:
    """`known` are tried first."""
    earlier = (each for each in _able(bench, rule) if running_order(each) < running_order(rule))
    return _influences(bench, rule, [*known, *by_kinship(earlier, [rule])], False, effort)


def feeders(bench: Bench, rule: Rule, known: Sequence[Rule], effort: Effort) -> list[Influence]:
    return _influences(bench, rule, [*known, *by_kinship(_able(bench, rule), [rule])], True, effort)


def implications(bench: Bench, rule: Rule, effort: Effort) -> tuple[list[Rule], list[Rule]]:
    """The rules that do all of its work wherever it would act, and those whose work it does."""
    tags = {tag.text for each in rule.tested_sets for tag in each.tags()}
    others = [
        each
        for each in bench.traits.running
        if each is not rule
        and ({each.kind, rule.kind} <= REMOVING or action_key(each) == action_key(rule))
        and any(tag.text in tags or tag.text == "*" for tag in each.target.tags())
    ]
    others.sort(key=lambda each: (each.target is not rule.target, len(each.all_contexts)))
    broader, narrower = [], []
    for other in others[:MAX_IMPLICATIONS_TRIED] if bench.traits.is_exact(rule) else ():
        if bench.traits.is_exact(other) and effort.left > 0:
            broader += [other] * _does_the_work(bench, other, rule, effort.share(0.2))
            narrower += [other] * _does_the_work(bench, rule, other, effort.share(0.2))
    return sorted(broader, key=running_order), sorted(narrower, key=running_order)


def _able(bench: Bench, rule: Rule) -> Iterator[Rule]:
    """The rules that change something, and can have their turn before one of this rule's."""
    for other in bench.traits.running:
        in_time = (
            running_order(other) < running_order(rule) or min(other.section, rule.section) > BEFORE_SECTIONS
        )
        acts = not other.parent and bench.traits.effects(other) != NOTHING
        if in_time and acts and other is not rule.outermost:
            yield other


def _influences(
    bench: Bench, rule: Rule, others: Iterable[Rule], feeds: bool, effort: Effort
) -> list[Influence]:
    found: list[Influence] = []
    for other in list(dict.fromkeys(others))[:MAX_TRIED]:
        if len(found) == MAX_TOLD or effort.left <= 0:
            break
        if passage := _showing(bench, rule, other, feeds, effort.share(0.3)):
            found.append(Influence(other, passage))
    return sorted(found, key=lambda each: running_order(each.rule))


def _showing(bench: Bench, rule: Rule, other: Rule, feeds: bool, effort: Effort) -> Passage | None:
    def goal(courses: Sequence[Course]) -> int:
        whole, reduced = (course.fired(rule) for course in courses)
        return courses[0].circuit.both(*((whole, -reduced) if feeds else (-whole, reduced)))

    def accepts(passage: Passage) -> bool:
        if not bench.confirms(passage, lambda fired: other in fired and (rule in fired) == feeds):
            return False
        reduced = bench.survey.engine.replay(passage, rule, rest)
        return not reduced.declined and any(each.rule is rule for each in reduced.firings) != feeds

    rest = bench.without([other])
    hunt = Hunt(
        Question([Side(bench), Side(bench, frozenset([other]))], goal, accepts), [rule, other], effort
    )
    passage = hunt.shortest(dict.fromkeys([words_needed([rule]), words_needed([rule, other]) + 1]))
    return passage and shrunk(passage, accepts, bench.verdicts.vocabulary)


def _does_the_work(bench: Bench, broad: Rule, narrow: Rule, effort: Effort) -> bool:
    """Whether, wherever `narrow` would fire, `broad` would do as much or more to the same word."""
    with contextlib.suppress(OutOfBudget, RecursionError):
        refuter = Refuter.around([bench], (broad, narrow), effort)
        (encoder,), word, circuit = refuter.encoders, refuter.sentence.centre, refuter.circuit
        state = refuter.any_state()
        fires = encoder.fires(narrow, word, state)
        if narrow.kind in REMOVING:
            little, much = (encoder.apply(each, word, state, TRUE) for each in (narrow, broad))
            left_over = word.some(lambda slot: circuit.both(much.alive(slot), -little.alive(slot)))
        else:
            missed = dataclasses.replace(narrow, target=_minus(narrow, broad), contexts=())
            fails = -encoder.fires(broad, word, state)
            left_over = circuit.either(fails, encoder.has_target(missed, word, state))
        # A rule that can never fire has no work to be done by anybody.
        return refuter.refutes(circuit.both(fires, left_over)) and _can_fire(bench, narrow, effort)
    return False


def _minus(rule: Rule, other: Rule) -> Combination:
    return Combination([rule.target, other.target], ["-"])


def _can_fire(bench: Bench, rule: Rule, effort: Effort) -> bool:
    refuter = Refuter.around([bench], [rule], effort)
    return not refuter.refutes(refuter.encoders[0].fires(rule, refuter.sentence.centre, refuter.any_state()))
