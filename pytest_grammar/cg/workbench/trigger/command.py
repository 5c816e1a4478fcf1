"""Finds an input that fires some rules and not others, or proves that there is none."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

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
    LARGE_ROOM,
    MAX_WORDS,
    SMALL_GRAMMAR,
    InputGoal,
    InputSearch,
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
# Millions of steps for finding a delimiter to put between two inputs.
DELIMITER_EFFORT = 1
# The budget is split evenly between the rules to fire, with this part of one rule's share kept back.
RESERVE = 0.2
# The shares of the remaining budget for the plain search and for each of its tries; likewise with helpers.
SEARCH_SHARE, TRY_SHARE = 0.5, 0.7
HELPERS_SHARE, BATCH_SHARE = 0.8, 0.4
# Readings a word in a search with helpers, which need something to remove.
READINGS_WITH_HELPERS = 4
# Words beyond what the rules need: in a search, and in a bounded proof.
SEARCH_MARGIN = 2
PROOF_MARGIN = 3


@dataclass(frozen=True)
class TriggerResult:
    """The answer of `cg trigger`: an input, a proof that there is none, or why neither was found."""

    answer: Literal["found", "impossible", "unknown"]
    input: Passage | None = None
    bound: int | None = None  # impossible in sentences of up to so many words; None for any length
    reason: str = ""


def trigger(session: GrammarSession, fire: Sequence[Rule], silent: Sequence[Rule]) -> TriggerResult:
    """Finds an input on which all of `fire` fire and none of `silent`, or proves that there is none."""
    if both := [rule for rule in fire if rule in silent]:
        return TriggerResult("impossible", reason=f"{place_of(both[0])} is both to fire and not to")
    if reason := session.grammar.run_options.obstacle:
        return TriggerResult("unknown", reason=reason)
    step_budget = StepBudget.of(SEARCH_EFFORT, session.budgets)
    fire = list(dict.fromkeys(fire))
    parts = []
    for at, rule in enumerate(fire):
        parts.append(
            _TriggerSearch(session, [rule], silent).answer(step_budget.share(1 / (len(fire) - at + RESERVE)))
        )
        if parts[-1].answer == "impossible":
            return parts[-1]
    if len(fire) == 1:
        return parts[0]
    inputs = [part.input for part in parts if part.input]
    return _TriggerSearch(session, fire, silent, inputs).answer(StepBudget.of(SEARCH_EFFORT, session.budgets))


class _TriggerSearch:
    """The searches and proofs for one list of rules to fire, cheapest first."""

    def __init__(
        self,
        session: GrammarSession,
        fire: Sequence[Rule],
        silent: Sequence[Rule],
        parts: Sequence[Passage] = (),
    ) -> None:
        """`parts` are inputs that each fire one of the rules, and none of the silent ones."""
        self.session = session
        self.fire = fire
        self.silent = silent
        self.parts = parts
        self.query = InputGoal([Side(session)], self._goal, self._accepts)
        self.interfering: list[Rule] = []
        self.needed = sum(words_needed([rule]) for rule in fire)

    def answer(self, step_budget: StepBudget) -> TriggerResult:
        only = self.fire[0] if len(self.fire) == 1 else None
        if only:
            decision = self.session.verdicts.decide(only)
            if decision.verdict == "dead":
                return TriggerResult("impossible", None, decision.bound, f"{place_of(only)} can never fire")
            if decision.witness and self._accepts(decision.witness):
                return self._found(decision.witness)
            if proved := self._prove_impossible(only, None):
                return proved
        if found := self._search(step_budget.share(SEARCH_SHARE)) or self._joined(()):
            return self._found(found)
        if only and (proved := self._prove_impossible(only, None)):
            return proved
        if found := self._search_with_helpers(step_budget.share(HELPERS_SHARE)):
            return self._found(found)
        if (delimiter := self._delimiter()) and (found := self._joined(delimiter)):
            return self._found(found, "no one sentence was found to do it, so this input has several")
        bound = max(self.session.budgets.words, self.needed + PROOF_MARGIN)
        unknown = TriggerResult("unknown", reason=self._why_unknown())
        return (only and self._prove_impossible(only, bound)) or self._by_whole_runs(bound) or unknown

    def _why_unknown(self) -> str:
        for rule in self.fire:
            if (decision := self.session.verdicts.decide(rule)).verdict == "unknown":
                return f"it is not known whether {place_of(rule)} can fire at all: {decision.reason}"
        return "no such input was found, and none was ruled out"

    def _found(self, passage: Passage, remark: str = "") -> TriggerResult:
        return TriggerResult(
            "found", shrunk(passage, self._accepts, self.session.verdicts.vocabulary), None, remark
        )

    def _accepts(self, passage: Passage) -> bool:
        return self.session.confirms(
            passage, lambda fired: fired.issuperset(self.fire) and fired.isdisjoint(self.silent)
        )

    def _goal(self, runs: Sequence[SymbolicRun]) -> int:
        (run,) = runs
        return run.circuit.all([*map(run.fired, self.fire), *(-run.fired(r) for r in self.silent)])

    def _search(self, step_budget: StepBudget) -> Passage | None:
        running = self.session.grammar_facts.running
        seeds = [*self.fire, *self.silent]
        for rule in self.fire:
            # Whatever clears the rule's way in its own witness is likely to be needed again.
            if witness := self.session.verdicts.decide(rule).witness:
                seeds += (
                    each.rule for each in self.session.grammar_index.engine.replay(witness, rule).firings
                )
        tries = (
            [(running, Room()), (running, LARGE_ROOM)] if len(running) <= SMALL_GRAMMAR else [(seeds, Room())]
        )
        for rules, room in tries:
            search = InputSearch(self.query, rules, step_budget.share(TRY_SHARE), room)
            found = search.shortest(self._lengths())
            self.interfering += search.in_the_way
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
        for batch, room in (
            ([], LARGE_ROOM),
            *((each, Room(readings=READINGS_WITH_HELPERS)) for each in batches),
        ):
            search = InputSearch(
                self.query, [*self.fire, *self.silent, *batch], step_budget.share(BATCH_SHARE), room
            )
            if found := search.shortest(self._lengths()[-3::2]):
                return found
        return None

    def _lengths(self) -> range:
        return range(1, min(MAX_WORDS, max(self.needed, words_needed(self.silent)) + SEARCH_MARGIN) + 1)

    def _joined(self, between: tuple[Cohort, ...]) -> Passage | None:
        """The parts as one input, with `between` between them, if that meets the goal."""
        for parts in (self.parts, self.parts[::-1]) if self.parts else ():
            cohorts = [cohort for part in parts for cohort in (*between, *part.cohorts)][len(between) :]
            if self._accepts(passage := Passage(tuple(cohorts), "".join(part.text for part in parts))):
                return passage
        return None

    def _delimiter(self) -> tuple[Cohort, ...]:
        query = InputGoal([Side(self.session)], lambda runs: delimits(runs[0]), lambda _: True)
        found = (
            InputSearch(query, [], StepBudget.of(DELIMITER_EFFORT, self.session.budgets)).of_length(1)
            if self.parts
            else None
        )
        return found.cohorts if found else ()

    def _running_silent(self) -> list[Rule]:
        return [rule for rule in self.silent if rule in self.session.grammar_index.positions]

    def _prove_impossible(self, rule: Rule, bound: int | None) -> TriggerResult | None:
        """Proves the rule dead on the assumption that the silent rules do nothing at their turn."""
        session, reach = self.session, reach_of(rule)
        spans = rule.position_flags & SPANNING
        if rule not in session.grammar_index.positions or (
            bound and (spans or bound > 2 * session.budgets.words)
        ):
            return None
        others = [each for each in self.interfering if each is not rule]
        blockers = list(dict.fromkeys([*self._running_silent(), *others]))
        distances = range(-reach.near_left, reach.near_right + 1) if others else range(1)
        with contextlib.suppress(OutOfBudget, RecursionError):
            steps = list(
                self._silenced(RuleQueries(session.grammar_index, rule).timeline(blockers, bool(bound)))
            )
            facts = session.verdicts.vocabulary.facts
            step_budget = StepBudget.of(PROOF_EFFORT, session.budgets)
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
                return TriggerResult("impossible", None, bound, "; ".join([reason, *proof.lexical_facts]))
        return None

    def _silenced(self, steps: Sequence[Step]) -> Iterator[Step]:
        for step in steps:
            if step.rule not in self.silent:
                yield step
            elif step.role != "may":
                yield step._replace(role="settled")

    def _by_whole_runs(self, bound: int) -> TriggerResult | None:
        # CG-3 traces some IFFs that change nothing.
        if not WholeRuns.can_follow(self.session) or any(rule.kind is RuleKind.IFF for rule in self.fire):
            return None
        runs = WholeRuns([self.session], self._goal)
        step_budget = StepBudget.of(PROOF_EFFORT, self.session.budgets)
        proved = 0
        with contextlib.suppress(OutOfBudget, RecursionError):
            while proved < bound:
                if not runs.refute(proved + 1, step_budget):
                    return None
                proved += 1
        if proved < max(self.needed, words_needed(self.session.grammar_facts.running)):
            return None
        return TriggerResult("impossible", None, proved, "the grammar was followed through all its passes")
