"""Finds the smallest moves that revive dead and shadowed rules. Each is checked on top of those before it."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.quoting import place_of
from pytest_grammar.cg.grammar.schedule import running_order
from pytest_grammar.cg.solver.decision import Decision
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.workbench.order.patch import Arrangement
from pytest_grammar.cg.workbench.session import GrammarSession

# Each try parses the grammar again. A rule is seldom covered by more than two or three others.
MAX_TRIES = 8


class Move(NamedTuple):
    """One rule moved next to another, to revive one of them. The rules are those of the grammar as read."""

    revived: Rule
    was: str  # dead or shadowed
    moved: Rule
    above: bool  # or below
    anchor: Rule
    witness: Passage  # on which the revived rule fires
    result: Arrangement


class Refusal(NamedTuple):
    """A dead or shadowed rule that no move revives, and why."""

    rule: Rule
    was: str
    why: str


@dataclass
class Ordering:
    """The moves in the order in which they were made, and the rules that stay dead or shadowed."""

    moves: list[Move] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    also_revived: list[Rule] = field(default_factory=list)  # by a move that was made for another


def reorder(session: GrammarSession) -> Ordering:
    """Decides every rule, and tries moves for each that is dead or shadowed."""
    rules, progress = session.grammar_facts.running, session.setup.progress
    decisions = {}
    for done, rule in enumerate(rules):
        progress("deciding rules", done, len(rules))
        decisions[rule] = session.decide(rule)
    unhealthy = [rule for rule in rules if _fault(decisions[rule])]
    with contextlib.ExitStack() as stack:
        mover = _Mover(session, decisions, stack)
        for done, rule in enumerate(unhealthy):
            progress("trying moves", done, len(unhealthy))
            mover.revive(rule)
        mover.review_refusals()
        return mover.ordering


def _fault(decision: Decision) -> str:
    """`dead`, `shadowed`, or an empty string for a healthy rule."""
    return "dead" if decision.verdict == "dead" else "shadowed" if decision.shadowed_by else ""


class _Mover:
    """Makes moves one after another, keeping a witness for each rule that must go on firing."""

    def __init__(
        self, session: GrammarSession, decisions: dict[Rule, Decision], stack: contextlib.ExitStack
    ) -> None:
        self.ordering = Ordering()
        self._first = self._session = session
        self._arrangement = Arrangement.of(session.grammar)
        self._decisions = decisions
        # The rules that no move may harm, each with an input that fires it as things stand.
        self._witnesses = {rule: each.witness for rule, each in decisions.items() if each.witness}
        self._healthy = {rule for rule, each in decisions.items() if not _fault(each)}
        self._fires_first: dict[tuple[Rule, Passage], bool] = {}
        self._moved: set[Rule] = set()
        self._stack = stack

    def revive(self, rule: Rule) -> None:
        """Adds the smallest harmless move that revives the rule, or else a refusal."""
        was = _fault(self._decisions[rule])
        if (culprits := self._culprits_now(rule)) is None:
            return
        why = "" if culprits else "no other rule is to blame, so no order helps"
        tries = list(self._tries(rule, culprits))
        for moved, anchor, above in (tries.pop(0) for _ in range(MAX_TRIES) if tries):
            result = self._arrangement.moved(moved, anchor, above)
            if result is None:
                continue
            trial = self._first.variant(result.grammar)
            with contextlib.ExitStack() as cleanup:
                cleanup.callback(trial.close)
                decision = trial.decide(result.now[rule])
                if _fault(decision) or not decision.witness:
                    # Past one rule that covers it, it can meet another.
                    further = [each for each in _culprits(decision, result) if each not in culprits]
                    culprits += further
                    tries += self._tries(rule, further if moved is rule else [])
                    tries.sort(key=self._distance)
                elif harm := self._harm(rule, result, trial, [anchor, moved]):
                    why = why or harm
                else:
                    self._stack.close()
                    self._stack.push(cleanup.pop_all())
                    self._session, self._arrangement = trial, result
                    self._moved.update(_on_its_lines(moved, self._decisions))
                    self._witnesses[rule] = decision.witness
                    self._healthy.add(rule)
                    self.ordering.moves.append(
                        Move(rule, was, moved, above, anchor, decision.witness, result)
                    )
                    return
        elsewhere = next((each for each in (rule, *culprits) if each.file != self._first.grammar.path), None)
        if elsewhere and not why:
            why = f"{place_of(elsewhere)} is in an included file, where nothing is moved"
        self.ordering.refusals.append(Refusal(rule, was, why or "no move that was tried revives it"))

    def review_refusals(self) -> None:
        """Drops the refusals that a later move revived, and gives each move a witness for the whole patch."""
        ordering = self.ordering
        ordering.refusals = [each for each in ordering.refusals if self._culprits_now(each.rule) is not None]
        ordering.moves = [move._replace(witness=self._witnesses[move.revived]) for move in ordering.moves]

    def _culprits_now(self, rule: Rule) -> list[Rule] | None:
        """The rules to blame after the moves so far; None when those have revived it."""
        culprits = list(self._decisions[rule].blame or self._decisions[rule].shadowed_by)
        if self._moved.isdisjoint([rule, *culprits]):
            return culprits
        decision = self._session.decide(self._arrangement.now[rule])
        if _fault(decision) or not decision.witness:
            return _culprits(decision, self._arrangement)
        self.ordering.also_revived.append(rule)
        self._witnesses[rule] = decision.witness
        self._healthy.add(rule)
        return None

    def _tries(self, rule: Rule, culprits: Sequence[Rule]) -> Iterator[tuple[Rule, Rule, bool]]:
        """What to move, where to, and whether above it. The fewest rules passed come first."""
        tries = [each for other in culprits for each in ((rule, other, True), (other, rule, False))]
        yield from sorted(tries, key=self._distance)

    def _distance(self, attempt: tuple[Rule, Rule, bool]) -> int:
        moved, anchor = (
            self._session.grammar_index.positions[self._arrangement.now[each]] for each in attempt[:2]
        )
        return abs(moved - anchor)

    def _harm(self, revived: Rule, result: Arrangement, trial: GrammarSession, ends: Sequence[Rule]) -> str:
        """Why the move is refused; an empty string if it harms no rule.

        Every rule that fired must still be seen to, and none that was passed be newly dead or shadowed.
        """
        before, after = self._arrangement.now, result.now
        shifted = [*ends, *(rule for rule in after if after[rule].number != before[rule].number)]
        places = [running_order(each[rule]) for rule in shifted for each in (before, after)]
        first, last = min(places), max(places)
        renewed = {}
        for rule in sorted(self._decisions, key=lambda each: each not in ends):
            now, witness = after[rule], self._witnesses.get(rule)
            if rule is revived or not (witness or rule in self._healthy):
                continue
            is_passed = first <= running_order(now) <= last
            if witness and not is_passed and self._is_first_to_fire(rule, witness):
                continue
            is_suspect = rule in ends or (rule in self._healthy and trial.subsumption.earlier_rule(now))
            if witness and not is_suspect and self._still_fires(trial, now, witness, rule):
                continue
            if not witness and not is_passed:
                continue
            decision = trial.decide(now)
            if decision.verdict == "dead":
                return f"the move that revives it kills {place_of(rule)}"
            if decision.shadowed_by and rule in self._healthy:
                return f"the move that revives it shadows {place_of(rule)}"
            if witness and not decision.witness:
                return f"after the move that revives it, {place_of(rule)} is no longer seen to fire"
            if decision.witness:
                renewed[rule] = decision.witness
                self._fires_first.pop((rule, decision.witness), None)
        self._witnesses |= renewed
        return ""

    def _is_first_to_fire(self, rule: Rule, witness: Passage) -> bool:
        """Whether no rule fires before it on the witness, so that the order of those cannot matter.

        False on a witness with sub-readings, where a rule that merely fails can affect a later test.
        """
        if (rule, witness) not in self._fires_first:
            replay = self._session.grammar_index.engine.replay(witness, now := self._arrangement.now[rule])
            is_flat = not any(reading.sub for cohort in witness.cohorts for reading in cohort.readings)
            self._fires_first[rule, witness] = is_flat and [each.rule for each in replay.firings] == [now]
        return self._fires_first[rule, witness]

    def _still_fires(self, trial: GrammarSession, now: Rule, witness: Passage, rule: Rule) -> bool:
        """Whether it fires after the same firings as before, so that it is no more shadowed than it was."""
        was = self._arrangement.now[rule]
        before = self._session.grammar_index.engine.replay(witness, was)
        after = trial.grammar_index.engine.replay(witness, now)
        if before.declined or after.declined:
            return now in (trial.fired(witness) or ())
        steps = ([(each.rule.digest, each.cohort) for each in replay.firings] for replay in (before, after))
        return bool(after.firings) and after.firings[-1].rule is now and next(steps) == next(steps)


def _culprits(decision: Decision, arrangement: Arrangement) -> list[Rule]:
    original = {new: old for old, new in arrangement.now.items()}
    return [original[each] for each in decision.blame or decision.shadowed_by]


def _on_its_lines(rule: Rule, rules: Iterable[Rule]) -> Iterator[Rule]:
    whole = rule.outermost
    return (each for each in rules if each.line <= whole.end_line and each.end_line >= whole.line)
