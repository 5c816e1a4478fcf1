"""Tells whether two grammars give the same output. "Same" needs a proof, "different" a replayed input."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from pytest_grammar.cg.grammar.declarations import changed_declarations
from pytest_grammar.cg.grammar.keys import rule_key
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.quoting import place_of
from pytest_grammar.cg.replay.record import one_line
from pytest_grammar.cg.solver.encoding.budget import StepBudget
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.workbench.compare.candidates import RuleChange, rule_changes
from pytest_grammar.cg.workbench.compare.counterexamples import SEARCH_MARGIN, DifferenceSearch
from pytest_grammar.cg.workbench.compare.equivalence import Equivalence
from pytest_grammar.cg.workbench.compare.pairs import paired
from pytest_grammar.cg.workbench.input_search import MAX_WORDS, words_needed
from pytest_grammar.cg.workbench.session import GrammarSession

# Millions of steps for each part. Together they keep a one-rule edit of a large grammar well under 30 s.
PROOF_EFFORT = 5
SEARCH_EFFORT = 5
RELATED_EFFORT = 5
# The share of the remaining budget for each change but the last.
CHANGE_SHARE = 0.5


@dataclass(frozen=True)
class Comparison:
    """The answer of `cg compare`, with its evidence."""

    answer: Literal["same", "different", "unknown"]
    bound: int | None = None  # the same up to so many words; None for any length, and 0 for none proved
    reasons: tuple[str, ...] = ()  # why they are the same, or why it is not known
    input: Passage | None = None
    hides_sub_readings: bool = False  # they would be the same, but for words with sub-readings
    # With a `bound`: it has room for all that the rules involved look at, laid end to end.
    is_ample: bool = False

    @property
    def settles_it(self) -> bool:
        """Whether they are the same at any length, or up to one that has room for all their rules at once."""
        return self.answer == "same" and (self.bound is None or self.is_ample)

    @property
    def is_shortest(self) -> bool:
        """Whether the grammars are proved the same on every input shorter than `input`."""
        return self.input is not None and self.bound == len(self.input.cohorts) - 1


def prove_same(old: GrammarSession, new: GrammarSession, effort: float = 1) -> Comparison | None:
    """The answer "same", if the proof for any length gives it. `effort` scales the budget."""
    proof = Equivalence(old, new, StepBudget.of(PROOF_EFFORT * effort, new.budgets))
    found = _same(proof, proof.bound, proof.reasons, new) if proof.at_any_length() else None
    return found if found and found.settles_it else None


def compare(
    old: GrammarSession,
    new: GrammarSession,
    effort: float = 1,
    counts: Callable[[Passage], bool] = lambda passage: True,
) -> Comparison:
    """Compares two versions: by a proof for any length, then by proof and search at each length in turn.

    `effort` scales the budgets. An input on which they differ is the answer only if it `counts`.
    """
    proof = Equivalence(old, new, StepBudget.of(PROOF_EFFORT * effort, new.budgets))
    if proof.at_any_length():
        return _same(proof, proof.bound, proof.reasons, new)
    search, step_budget = (
        DifferenceSearch(old, new, counts),
        StepBudget.of(SEARCH_EFFORT * effort, new.budgets),
    )
    changes = rule_changes(proof.open_edits)
    needed = words_needed([*proof.followed, *(rule for each in changes for rule in each.changed)])
    # One rule may look at a word that another has changed, by looking as far again.
    longest = min(MAX_WORDS, max(new.budgets.words, needed + SEARCH_MARGIN, 2 * needed - 1))
    proved, found = 0, None
    for words in range(1, longest + 1):
        if words <= (proof.bound or words) and proof.of_length(words):
            proved = words
        elif found := search.of_length(changes, words, step_budget):
            break
    if not found and proved < min(longest, proof.bound or longest):
        if not (search.is_small and proof.gave_up):
            found = _with_other_rules(search, changes, StepBudget.of(RELATED_EFFORT * effort, new.budgets))
        if not found and changed_declarations(old.grammar, new.grammar):
            found = search.by_declarations()
        if not found and not proof.gave_up:
            return Comparison("unknown", proved, (proof.obstacle,))
    if found:
        found = search.shrunk(found)
        return Comparison("different", min(proved, len(found.cohorts) - 1), input=found)
    if search.has_seen_difference:
        return Comparison("unknown", 0, ("they differ, but on no input that counts",))
    if proved < needed:
        short = f"its rules need room for {needed} words"
        return Comparison("unknown", proved, (f"{proof.obstacle}; {short}" if proof.obstacle else short,))
    return _same(proof, proved, [*proof.reasons, proof.bounded_reason], new)


def _with_other_rules(
    search: DifferenceSearch, changes: Sequence[RuleChange], step_budget: StepBudget
) -> Passage | None:
    for change in changes:
        share = step_budget.share(1 if change is changes[-1] else CHANGE_SHARE)
        if found := search.with_other_rules(change, share):
            return found
    return None


def _same(proof: Equivalence, bound: int | None, reasons: list[str], new: GrammarSession) -> Comparison:
    if rule := proof.rule_hiding_sub_readings():
        why = (
            f"they are the same on words without sub-readings; but {place_of(rule)} tests a set that other "
            "tests seek in sub-readings, and CG-3 stops finding it there once it has failed on the word"
        )
        hint = "if your input has no sub-readings, say --no-sub-readings"
        return Comparison("unknown", 0, (why, hint), hides_sub_readings=True)
    if bound and new.grammar_facts.overall.reshapes:
        reasons = [*reasons, "the length counts the words that rules add"]
    # A rule that is dead only up to a length may fire beyond it.
    is_ample = bound is not None and proof.bound is None and bound >= _words_for_all(proof.followed)
    return Comparison("same", bound, tuple(reasons), is_ample=is_ample)


def _words_for_all(rules: Sequence[Rule]) -> int:
    """The length of a chain in which each rule looks at a word that the next one changes."""
    return 1 + sum(words_needed([rule]) - 1 for rule in {rule_key(each): each for each in rules}.values())


def difference_lines(old: GrammarSession, new: GrammarSession, passage: Passage) -> Iterator[str]:
    """Lines that show each word that comes out differently, and the rules that act on it."""
    was, now = old.replay(passage), new.replay(passage)
    assert was and now
    for pair in paired(was.record, now.record):
        if pair.differs:
            before, after = pair.old.after or frozenset(), pair.new.after or frozenset()
            yield f"word {pair.word} {pair.new.head or pair.old.head}"
            yield from (f"  lost    {one_line(reading)}" for reading in sorted(before - after))
            yield from (f"  gained  {one_line(reading)}" for reading in sorted(after - before))
            for when, step, session in (("before", pair.old, old), ("now   ", pair.new, new)):
                rules = sorted((session.grammar.by_id[each] for each in step.rules), key=lambda r: r.number)
                named = ", ".join(f"{rule.id} ({place_of(rule)})" for rule in rules)
                yield f"  {when}  {named or 'no rule acts on it'}"
