"""Picks the few rules that a search for a difference has to encode."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pytest_grammar.cg.grammar.keys import rule_key
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.solver.queries import RuleQueries
from pytest_grammar.cg.workbench.compare.hunks import Hunk, joined_by_moves
from pytest_grammar.cg.workbench.ranking import by_shared_tags, by_simplicity
from pytest_grammar.cg.workbench.session import GrammarSession

# A changed set can alter hundreds of rules; a few of them at a time show it as well.
CHANGED_AT_ONCE = 6
PASSED_AT_ONCE = 3
# How many rules on each side of an edit count as its neighbours.
NEIGHBOURS = 20
# How many of the changed rules have their helpers tried.
RULES_HELPED = 2


class RuleChange(NamedTuple):
    """One edit as its author sees it: a moved rule is not two."""

    span: Hunk
    changed: list[Rule]
    passed: list[Rule]  # by a rule that moved

    def rule_groups(self) -> Iterator[list[Rule]]:
        """Groups of rules that may show the difference by themselves."""
        size = 2 * CHANGED_AT_ONCE if len(self.changed) <= 2 * CHANGED_AT_ONCE else CHANGED_AT_ONCE
        for at in range(0, len(self.changed), size):
            own = self.changed[at : at + size]
            passed = by_shared_tags(self.passed, own)
            for start in range(0, len(passed) or 1, PASSED_AT_ONCE):
                yield own + passed[start : start + PASSED_AT_ONCE]

    def related_rules(self, old: GrammarSession, new: GrammarSession) -> list[Rule]:
        """Rules that may clear the way for a changed one, or act before a later pass evens things out."""
        rules, span = self.span.new, self.span.new_span
        before, after = (list(filter(None, part)) for part in (rules[: span.start], rules[span.stop :]))
        helpers = (
            helper
            for rule in self.changed[:RULES_HELPED]
            for helper in RuleQueries(
                (old if rule in old.grammar_index.positions else new).grammar_index, rule
            ).helpers([])
        )
        near = by_shared_tags([*after[:NEIGHBOURS], *before[-NEIGHBOURS:]], self.changed)
        rows = itertools.zip_longest(by_simplicity(after), near, helpers, by_simplicity(before))
        by_key = {rule_key(rule): rule for row in rows for rule in row if rule}
        own = set(map(rule_key, self.changed))
        return [rule for key, rule in by_key.items() if key not in own]


def rule_changes(edits: Sequence[Hunk]) -> list[RuleChange]:
    """The changes that the hunks amount to, in running order."""
    changes = []
    for span in joined_by_moves(edits):
        parts = (edit for edit in edits if span.contains(edit))
        # Each rule stays beside the one that it replaces, so that a group has both.
        pairs = (pair for edit in parts for pair in itertools.zip_longest(edit.added, edit.removed))
        changed = [rule for pair in pairs for rule in pair if rule]
        keys = set(map(rule_key, changed))
        changes.append(RuleChange(span, changed, [r for r in span.added if rule_key(r) not in keys]))
    return changes
