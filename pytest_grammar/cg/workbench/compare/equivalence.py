"""Proves that two grammars give the same output.

Rules that never fire are set aside. What then differs must be proved to do the same in any state of the
sentence, so that every later rule and pass finds the same. Small grammars can also be followed from input to
output.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from pytest_grammar.cg.engine.runner import uses_dependencies
from pytest_grammar.cg.grammar.declarations import changed_declarations
from pytest_grammar.cg.grammar.keys import rule_key
from pytest_grammar.cg.grammar.kinds import REMOVING, SKIPPING
from pytest_grammar.cg.grammar.model import Context, Position, Rule
from pytest_grammar.cg.grammar.quoting import place_of
from pytest_grammar.cg.grammar.schedule import in_sections, sections_of
from pytest_grammar.cg.solver.encoding.budget import StepBudget
from pytest_grammar.cg.solver.encoding.circuit import OutOfBudget
from pytest_grammar.cg.solver.encoding.symbolic_run import is_plain, outputs_differ
from pytest_grammar.cg.workbench.compare.hunks import (
    Hunk,
    edits_between,
    joined_by_moves,
)
from pytest_grammar.cg.workbench.compare.substitution import Substitution
from pytest_grammar.cg.workbench.goal_prover import MAX_WHOLE_GRAMMAR, WholeRuns
from pytest_grammar.cg.workbench.session import GrammarSession
from pytest_grammar.core.phrases import count

# Deciding a rule takes milliseconds as a rule, but a second or two at worst.
MAX_DECIDED = 12
# The share of the remaining budget for proving that one rule does what another did.
PAIR_SHARE = 0.3

BoundedProof: TypeAlias = Callable[[int, StepBudget], bool]  # for sentences of just so many words


class Equivalence:
    """The attempt to prove two versions the same. Its attributes say how far it got, and why."""

    def __init__(self, old: GrammarSession, new: GrammarSession, step_budget: StepBudget) -> None:
        self._sessions = self._old, self._new = old, new
        self._step_budget = step_budget
        self._substitution = Substitution(old, new)
        self._dead: set[Rule] = set()
        self._proved_pairs: dict[tuple[Rule, Rule], bool] = {}
        self._bounded: list[tuple[str, BoundedProof]] = []
        self.edits = edits_between(old, new)
        self.open_edits = self.edits  # those not proved harmless at every length
        self.bound: int | None = None  # up to which the rules that were set aside are dead
        self.reasons: list[str] = []  # why the grammars are the same
        self.bounded_reason = ""
        self.obstacle = ""  # why there is no proof
        self.gave_up = False  # for want of budget, rather than at something that might be a difference
        self.followed: list[Rule] = []  # the rules that a bounded proof has to give room

    def at_any_length(self) -> bool:
        """Whether the versions are proved the same at any length, or up to `bound` if that gets set.

        Call it before any other method.
        """
        old, new = self._old.grammar, self._new.grammar
        if changed := changed_declarations(old, new):
            self.obstacle = (
                f"{' and '.join(changed)} changed, and only changes to rules can be proved harmless"
            )
            return False
        if not self.edits:
            self.reasons = ["they have the same rules in the same order, apart from names and layout"]
            return True
        skipping = (old.kinds | new.kinds) & SKIPPING
        if skipping or new.run_options.obstacle:
            self.obstacle = new.run_options.obstacle or f"no proof can follow {min(skipping)}"
            return False
        if uses_dependencies(old) != uses_dependencies(new):
            self.obstacle = "only one of them uses dependencies"
            return False
        self._settle_pairs()
        with_the_dead = self.open_edits
        if self.open_edits:
            self._set_aside_dead_rules()
            self._settle_pairs()
        if not self._same_sections():
            self.open_edits = self.open_edits or self.edits
        if self.open_edits:
            # A dead rule that was moved comes to life, and is then better lined up with its old self.
            self._bounded = list(self._bounded_proofs([self.open_edits, with_the_dead]))
        if self.open_edits and not self._bounded:
            self.obstacle = self._why_not_followed()
        return not self.open_edits

    def of_length(self, words: int) -> bool:
        """Whether the versions are proved the same on sentences of just so many words.

        Ask for each length in turn. Once it is False, it stays so.
        """
        while self._bounded:
            reason, proof = self._bounded[0]
            try:
                if proof(words, self._step_budget):
                    self.bounded_reason = reason
                    return True
                self.obstacle = (
                    f"on {count(words, 'word')} the changed rules may leave the sentence in another state, "
                    "but no input was found on which that lasts into the output"
                )
                self.gave_up = False
            except (OutOfBudget, RecursionError):
                self.obstacle = f"the proof ran out of budget on sentences of {count(words, 'word')}"
                self.gave_up = True
            del self._bounded[0]
        return False

    def rule_hiding_sub_readings(self) -> Rule | None:
        """A changed rule whose mere attempt may make CG-3 miss a sub-reading in another rule's test.

        Any edit of such a rule counts: CG-3 tries first whichever of its contexts failed last.
        """
        edits = self.edits
        moved = [edits[0].through(edits[-1])] if len(edits) > 1 and self.open_edits else edits
        found = next(
            (rule for edit in moved for rule in edit.rules if self._may_hide_sub_readings(rule)), None
        )
        return found if found and self._new.may_have_sub_readings else None

    def _settle_pairs(self) -> None:
        self.open_edits, self.reasons = [], []
        for edit in edits_between(self._old, self._new, self._dead):
            pairs = list(zip(edit.removed, edit.added, strict=False))
            is_paired = len(edit.removed) == len(edit.added) and not edit.crosses_sections
            if is_paired and all(map(self._does_the_same, pairs)):
                self.reasons += (f"{place_of(new)} does just what {place_of(old)} did" for old, new in pairs)
            else:
                self.open_edits.append(edit)
        for session in self._sessions:
            dead = (rule for rule in session.grammar_facts.running if rule in self._dead)
            self.reasons += (f"{place_of(rule)} can never fire" for rule in dead)

    def _does_the_same(self, pair: tuple[Rule, Rule]) -> bool:
        if pair not in self._proved_pairs:
            self._proved_pairs[pair] = self._substitution.one_for_one(
                *pair, self._step_budget.share(PAIR_SHARE)
            )
        return self._proved_pairs[pair]

    def _set_aside_dead_rules(self) -> None:
        # Of two copies of a rule, the one that is gone need not be the one that the alignment blames.
        keys = {rule_key(rule) for edit in self.open_edits for rule in edit.rules}
        suspects = [
            (each, rule)
            for each in self._sessions
            for rule in each.grammar_facts.running
            if rule_key(rule) in keys
        ]
        for session, rule in suspects if len(suspects) <= MAX_DECIDED else ():
            decision = session.verdicts.decide(rule)
            if decision.verdict == "dead" and not rule.parent and not rule.children:
                self._dead.add(rule)
                self.bound = min(filter(None, (self.bound, decision.bound)), default=None)

    def _same_sections(self) -> bool:
        """Whether the versions run the same sections, or the difference cannot matter.

        An empty section is not run, and with it goes a pass in which a rule that rewrites could act.
        """
        old, new = self._old.grammar_facts.running, self._new.grammar_facts.running
        rules = filter(in_sections, [*old, *new])
        return sections_of(old) == sections_of(new) or all(
            rule.kind in REMOVING and rule.iterates for rule in rules
        )

    def _bounded_proofs(self, alignments: Sequence[list[Hunk]]) -> Iterator[tuple[str, BoundedProof]]:
        groupings: list[list[Hunk]] = []
        for edits in filter(None, alignments):
            for spans in (joined_by_moves(edits), [edits[0].through(edits[-1])]):
                if spans not in groupings:
                    groupings.append(spans)
        for spans in groupings if self._same_sections() else ():
            if all(map(self._can_follow, spans)):
                self.followed += (rule for each in spans for rule in each.rules)
                yield (
                    "the rules that differ do the same, whatever state the sentence is in",
                    functools.partial(self._spans_agree, spans),
                )
        if all(WholeRuns.can_follow(each) and not each.sees_removed_readings for each in self._sessions):
            self.followed += (rule for session in self._sessions for rule in session.grammar_facts.running)
            runs = WholeRuns(self._sessions, lambda runs: outputs_differ(*runs))
            yield "both grammars were followed through all their passes", runs.refute

    def _can_follow(self, edit: Hunk) -> bool:
        return (
            not edit.crosses_sections
            and len(edit.rules) <= 2 * MAX_WHOLE_GRAMMAR
            and self._substitution.can_follow(edit.removed, edit.added)
        )

    def _spans_agree(self, spans: Sequence[Hunk], words: int, step_budget: StepBudget) -> bool:
        return all(
            self._substitution.of_length(each.removed, each.added, words, step_budget) for each in spans
        )

    def _why_not_followed(self) -> str:
        for edit in self.open_edits:
            for old, new in (
                *(([rule], []) for rule in edit.removed),
                *(([], [rule]) for rule in edit.added),
            ):
                if not self._substitution.can_follow(old, new):
                    return f"no proof can follow all that {place_of([*old, *new][0])} does"
        for session in self._sessions:
            rules = session.grammar_facts.running
            if len(rules) > MAX_WHOLE_GRAMMAR:
                continue
            if opaque := next((rule for rule in rules if not is_plain(rule, session.grammar_facts)), None):
                return f"the whole grammar has to be followed, and no proof can follow {place_of(opaque)}"
        return "rules changed section, or too many changed, for a proof about a grammar like this one"

    def _may_hide_sub_readings(self, rule: Rule) -> bool:
        tests = (test for test in rule.all_contexts if not _only_repeats_target(test, rule))
        return any(each.digest in self._sought_below for test in tests for each in test.sets_on_top)

    @functools.cached_property
    def _sought_below(self) -> set[str]:
        tests = (
            test
            for each in self._sessions
            for rule in each.grammar_facts.running
            for test in rule.all_contexts
        )
        return {
            test.target.digest
            for test in tests
            if test.position.sub and test.target and not (test.target.is_special or test.is_not)
        }


def _only_repeats_target(test: Context, rule: Rule) -> bool:
    """Whether the test is `(0 Target)`, which cannot fail on a cohort that the rule is tried on."""
    return (
        test in rule.contexts and test.position == Position() and test.target is rule.target and not rule.sub
    )
