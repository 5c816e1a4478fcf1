"""Finds an input that fires some rules and not others, or proves that there is none."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from pytest_grammar.cg.engine.runner import unmodelled_options
from pytest_grammar.cg.grammar.flags import SPANNING
from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.quoting import place_of
from pytest_grammar.cg.solver.encoding.budget import StepBudget
from pytest_grammar.cg.solver.encoding.circuit import OutOfBudget
from pytest_grammar.cg.solver.encoding.reach import reach_of
from pytest_grammar.cg.solver.encoding.symbolic_run import SymbolicRun, delimits
from pytest_grammar.cg.solver.proof import Prover
from pytest_grammar.cg.solver.queries import RuleQueries, Step
from pytest_grammar.cg.streams.cg_format import Cohort, Passage
from pytest_grammar.cg.workbench.goal_prover import WholeRuns
from pytest_grammar.cg.workbench.input_search import (
    AMPLE,
    MAX_WORDS,
    SMALL_GRAMMAR,
    InputSearch,
    Question,
    Room,
    Side,
    words_needed,
)
from pytest_grammar.cg.workbench.session import GrammarSession
from pytest_grammar.cg.workbench.shrinking import shrunk

# Millions of steps for the search, and for each proof.
SEARCH_EFFORT = 5
PROOF_EFFORT = 4
HELPERS_AT_ONCE = 4


@dataclass(frozen=True)
class Triggering:
    answer: Literal["found", "impossible", "unknown"]
    input: Passage | None = None
    bound: int | None = None  # impossible in sentences of up to so many words; None for any length
    reason: str = ""


def trigger(session: GrammarSession, fire: Sequence[Rule], silent: Sequence[Rule]) -> Triggering:
    if both := [rule for rule in fire if rule in silent]:
        return Triggering("impossible", reason=f"{place_of(both[0])} is both to fire and not to")
    if unmodelled_options(session.grammar):
        return Triggering("unknown", reason="CMDARGS changes how the grammar runs")
    step_budget = StepBudget.of(SEARCH_EFFORT, session.budgets)
    fire = list(dict.fromkeys(fire))
    parts = []
    for at, rule in enumerate(fire):
        parts.append(_Trigger(session, [rule], silent).answer(step_budget.share(1 / (len(fire) - at + 0.2))))
        if parts[-1].answer == "impossible":
            return parts[-1]
    if len(fire) == 1:
        return parts[0]
    inputs = [part.input for part in parts if part.input]
    return _Trigger(session, fire, silent, inputs).answer(StepBudget.of(SEARCH_EFFORT, session.budgets))


class _Trigger:
    def __init__(
        self,
        session: GrammarSession,
        fire: Sequence[Rule],
        silent: Sequence[Rule],
        parts: Sequence[Passage] = (),
    ) -> None:
        """`parts` each do it for one of the rules."""
        self.session = session
        self.fire = fire
        self.silent = silent
        self.parts = parts
        self.question = Question([Side(session)], self._goal, self._accepts)
        self.in_the_way: list[Rule] = []
        self.needed = sum(words_needed([rule]) for rule in fire)

    def answer(self, step_budget: StepBudget) -> Triggering:
        only = self.fire[0] if len(self.fire) == 1 else None
        if only:
            decision = self.session.verdicts.decide(only)
            if decision.verdict == "dead":
                return Triggering("impossible", None, decision.bound, f"{place_of(only)} can never fire")
            if decision.witness and self._accepts(decision.witness):
                return self._found(decision.witness)
            if proved := self._follows_from_silence(only, None):
                return proved
        if found := self._search(step_budget.share(0.5)) or self._joined(()):
            return self._found(found)
        if only and (proved := self._follows_from_silence(only, None)):
            return proved
        if found := self._search_with_helpers(step_budget.share(0.8)):
            return self._found(found)
        if (delimiter := self._delimiter()) and (found := self._joined(delimiter)):
            return self._found(found, "no one sentence was found to do it, so this input has several")
        bound = max(self.session.budgets.words, self.needed + 3)
        unknown = Triggering("unknown", reason=self._why_unknown())
        return (only and self._follows_from_silence(only, bound)) or self._by_whole_runs(bound) or unknown

    def _why_unknown(self) -> str:
        for rule in self.fire:
            if (decision := self.session.verdicts.decide(rule)).verdict == "unknown":
                return f"it is not known whether {place_of(rule)} can fire at all: {decision.reason}"
        return "no such input was found, and none was ruled out"

    def _found(self, passage: Passage, remark: str = "") -> Triggering:
        return Triggering(
            "found", shrunk(passage, self._accepts, self.session.verdicts.vocabulary), None, remark
        )

    def _accepts(self, passage: Passage) -> bool:
        return self.session.confirms(
            passage, lambda fired: fired.issuperset(self.fire) and fired.isdisjoint(self.silent)
        )

    def _goal(self, courses: Sequence[SymbolicRun]) -> int:
        (course,) = courses
        return course.circuit.all([*map(course.fired, self.fire), *(-course.fired(r) for r in self.silent)])

    def _search(self, step_budget: StepBudget) -> Passage | None:
        running = self.session.grammar_facts.running
        seeds = [*self.fire, *self.silent]
        for rule in self.fire:
            # Whatever clears the rule's way in its own witness is likely to be needed again.
            if witness := self.session.verdicts.decide(rule).witness:
                seeds += (
                    each.rule for each in self.session.grammar_index.engine.replay(witness, rule).firings
                )
        tries = [(running, Room()), (running, AMPLE)] if len(running) <= SMALL_GRAMMAR else [(seeds, Room())]
        for rules, room in tries:
            hunt = InputSearch(self.question, rules, step_budget.share(0.7), room)
            found = hunt.shortest(self._lengths())
            self.in_the_way += hunt.in_the_way
            if found:
                return found
        return None

    def _search_with_helpers(self, step_budget: StepBudget) -> Passage | None:
        if len(self.session.grammar_facts.running) <= SMALL_GRAMMAR:
            return None
        offers = (
            RuleQueries(self.session.grammar_index, rule).helpers(self._running_silent())
            for rule in self.fire
        )
        helpers = [each for row in itertools.zip_longest(*offers) for each in row if each]
        batches = [helpers[at : at + HELPERS_AT_ONCE] for at in range(0, len(helpers), HELPERS_AT_ONCE)]
        for batch, room in (([], AMPLE), *((each, Room(readings=4)) for each in batches)):
            hunt = InputSearch(
                self.question, [*self.fire, *self.silent, *batch], step_budget.share(0.4), room
            )
            if found := hunt.shortest(self._lengths()[-3::2]):
                return found
        return None

    def _lengths(self) -> range:
        return range(1, min(MAX_WORDS, max(self.needed, words_needed(self.silent)) + 2) + 1)

    def _joined(self, between: tuple[Cohort, ...]) -> Passage | None:
        for parts in (self.parts, self.parts[::-1]) if self.parts else ():
            cohorts = [cohort for part in parts for cohort in (*between, *part.cohorts)][len(between) :]
            if self._accepts(passage := Passage(tuple(cohorts), "".join(part.text for part in parts))):
                return passage
        return None

    def _delimiter(self) -> tuple[Cohort, ...]:
        question = Question([Side(self.session)], lambda courses: delimits(courses[0]), lambda _: True)
        found = (
            InputSearch(question, [], StepBudget.of(1, self.session.budgets)).of_length(1)
            if self.parts
            else None
        )
        return found.cohorts if found else ()

    def _running_silent(self) -> list[Rule]:
        return [rule for rule in self.silent if rule in self.session.grammar_index.positions]

    def _follows_from_silence(self, rule: Rule, bound: int | None) -> Triggering | None:
        """The proof that a rule is dead, in which the silent rules have had their turn and done nothing."""
        session, reach = self.session, reach_of(rule)
        spans = rule.position_flags & SPANNING
        if rule not in session.grammar_index.positions or (
            bound and (spans or bound > 2 * session.budgets.words)
        ):
            return None
        others = [each for each in self.in_the_way if each is not rule]
        blockers = list(dict.fromkeys([*self._running_silent(), *others]))
        distances = range(-reach.near_left, reach.near_right + 1) if others else range(1)
        with contextlib.suppress(OutOfBudget, RecursionError):
            steps = list(
                self._silenced(RuleQueries(session.grammar_index, rule).timeline(blockers, bool(bound)))
            )
            facts, step_budget = (
                session.verdicts.vocabulary.facts,
                StepBudget.of(PROOF_EFFORT, session.budgets),
            )
            prover = Prover(
                session.grammar_facts,
                rule,
                steps,
                session.budgets.conflicts,
                facts,
                distances,
                bound,
                step_budget=step_budget,
            )
            if proof := prover.prove():
                first = " or ".join(place_of(each) for each in proof.blame if each in self.silent)
                claim = f"whenever {place_of(rule)} fires, {first} has fired before it"
                reason = claim if first else f"{place_of(rule)} can never fire"
                return Triggering("impossible", None, bound, "; ".join([reason, *proof.lexical_facts]))
        return None

    def _silenced(self, steps: Sequence[Step]) -> Iterator[Step]:
        for step in steps:
            if step.rule not in self.silent:
                yield step
            elif step.role != "may":
                yield step._replace(role="settled")

    def _by_whole_runs(self, bound: int) -> Triggering | None:
        # CG-3 traces some IFFs that change nothing.
        if not WholeRuns.can_follow(self.session) or any(rule.kind is RuleKind.IFF for rule in self.fire):
            return None
        runs, step_budget = (
            WholeRuns([self.session], self._goal),
            StepBudget.of(PROOF_EFFORT, self.session.budgets),
        )
        proved = 0
        with contextlib.suppress(OutOfBudget, RecursionError):
            while proved < bound:
                if not runs.refute(proved + 1, step_budget):
                    return None
                proved += 1
        if proved < max(self.needed, words_needed(self.session.grammar_facts.running)):
            return None
        return Triggering("impossible", None, proved, "the grammar was followed through all its passes")
