"""Which stored witnesses an edit can reach, so that a check need not run the thousands of others.

That rests on one run of them all through the approved grammar, which is cached until the golden file changes.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

from pytest_grammar.cg.edits.matching import Matching
from pytest_grammar.cg.engine.requirements import may_act, written_by
from pytest_grammar.cg.grammar.declarations import changed_declarations
from pytest_grammar.cg.grammar.kinds import JUMPING, RuleKind
from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.replay.engines import Declined, Outcome, Replayer
from pytest_grammar.cg.replay.record import Record
from pytest_grammar.core.system.cache import recall, remember

# Of a witness that gives its stored output, the tags that rules wrote on the way. None for any other.
Written: TypeAlias = str | None

# Asking of more rules than this whether they may act takes longer than running the witnesses.
MAX_RULES = 200

_FILE = "witnesses.json"


def written_on(witness: Record, outcome: Outcome, grammar: Grammar) -> Written:
    """What the run that had this outcome wrote on the witness."""
    if isinstance(outcome, Declined) or outcome.record.output() != witness.output():
        return None
    return written_by([grammar.rules[number] for number in outcome.fired])


class WitnessRuns:
    """The cached run of a golden file's witnesses. `golden` is the file's grammar, with its witnesses."""

    def __init__(self, cache_dir: Path | None, golden: str, today: Replayer) -> None:
        self._cache_dir = cache_dir
        self._key = f"{today.identity}\n{today.grammar.given_options!r}\n{golden}"

    def written(self, witnesses: Sequence[Record], replayer: Replayer) -> list[Written]:
        """What the approved grammar, which `replayer` runs, writes on each of the file's witnesses."""
        found: list[Written] | None = recall(self._cache_dir, _FILE, self._key)
        if found is None or len(found) != len(witnesses):
            outcomes = replayer.play(each.passage() for each in witnesses)
            found = [written_on(*each, replayer.grammar) for each in zip(witnesses, outcomes, strict=True)]
            self.save(found)
        return found

    def save(self, written: Sequence[Written]) -> None:
        """Keeps the result of a run, in the order of the file."""
        remember(self._cache_dir, _FILE, self._key, written)


def within_reach(matching: Matching, witnesses: Sequence[Record], written: Sequence[Written]) -> list[Record]:
    """The witnesses that may not give their stored output today.

    The versions run alike until an edited rule acts, and it cannot while a tag that it needs is missing.
    """
    if not matching.edits:
        return [each for each, tags in zip(witnesses, written, strict=True) if tags is None]
    sides = (
        (matching.old.grammar, {rule for each in matching.edits for rule in each.old_rules}),
        (matching.new.grammar, {rule for each in matching.edits for rule in each.new_rules}),
    )
    if not _acts_only_through_rules(matching) or any(len(rules) > MAX_RULES for _, rules in sides):
        return list(witnesses)
    # A rule inside a WITH acts only where the WITH does.
    edited = [({each.outermost for each in rules}, grammar) for grammar, rules in sides if rules]

    def is_reached(witness: Record, tags: Written) -> bool:
        text = witness.input_text()
        return tags is None or any(may_act(rules, grammar, text, tags) for rules, grammar in edited)

    return [each for each, tags in zip(witnesses, written, strict=True) if is_reached(each, tags)]


def _acts_only_through_rules(matching: Matching) -> bool:
    """Whether the edits change nothing where their rules do not act. A section's first rule adds a pass."""
    old, new = matching.old.grammar, matching.new.grammar
    return (
        all(each.is_rule or each.is_definition for each in matching.edits)
        and (old.kinds, old.axes) == (new.kinds, new.axes)
        and old.kinds.isdisjoint({*JUMPING, RuleKind.PROTECT})
        and {rule.section for rule in old.rules} == {rule.section for rule in new.rules}
        and not changed_declarations(old, new)
    )
