"""The hunks in which the rules of two versions differ, as in a diff."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from pytest_grammar.cg.grammar.alignment import changed_spans
from pytest_grammar.cg.grammar.keys import rule_key
from pytest_grammar.cg.grammar.model import AFTER_SECTIONS, BEFORE_SECTIONS, NULL_SECTION, Rule
from pytest_grammar.cg.workbench.session import GrammarSession


class Hunk(NamedTuple):
    """A span of the old version's rules, and the span of the new version's that stands in its place.

    `old` and `new` hold all the rules in running order, with None at the start of each section.
    """

    old: list[Rule | None]
    new: list[Rule | None]
    old_span: range
    new_span: range

    @property
    def removed(self) -> list[Rule]:
        return list(filter(None, self.old[self.old_span.start : self.old_span.stop]))

    @property
    def added(self) -> list[Rule]:
        return list(filter(None, self.new[self.new_span.start : self.new_span.stop]))

    @property
    def rules(self) -> list[Rule]:
        return self.removed + self.added

    @property
    def crosses_sections(self) -> bool:
        return len(self.rules) < len(self.old_span) + len(self.new_span)

    def contains(self, other: Hunk) -> bool:
        spans = ((self.old_span, other.old_span), (self.new_span, other.new_span))
        return all(outer.start <= inner.start and inner.stop <= outer.stop for outer, inner in spans)

    def through(self, later: Hunk) -> Hunk:
        """This hunk and a later one as one, with the rules between them."""
        return self._replace(
            old_span=range(self.old_span.start, later.old_span.stop),
            new_span=range(self.new_span.start, later.new_span.stop),
        )


def edits_between(old: GrammarSession, new: GrammarSession, ignored: Collection[Rule] = ()) -> list[Hunk]:
    """The hunks in which two versions differ, leaving out the `ignored` rules."""
    was, now = ([rule for rule in _sequence(session) if rule not in ignored] for session in (old, new))
    old_keys, new_keys = ([rule_key(rule) if rule else None for rule in rules] for rules in (was, now))
    return [Hunk(was, now, *spans) for spans in changed_spans(old_keys, new_keys)]


def joined_by_moves(edits: Sequence[Hunk]) -> list[Hunk]:
    """The hunks, with the two ends of each move joined into one that holds the rules passed."""
    last_use = {rule_key(rule): at for at, edit in enumerate(edits) for rule in edit.rules}
    joined: list[Hunk] = []
    reaches = -1
    for at, edit in enumerate(edits):
        joined.append(joined.pop().through(edit) if at <= reaches else edit)
        reaches = max([reaches, *(last_use[rule_key(rule)] for rule in edit.rules)])
    return joined


def _sequence(session: GrammarSession) -> Iterator[Rule | None]:
    rules = session.grammar_facts.running
    by_section: dict[int, list[Rule]] = {}
    for rule in rules:
        by_section.setdefault(rule.section, []).append(rule)
    count = max([0, *by_section]) + 1
    for section in (BEFORE_SECTIONS, *range(count), AFTER_SECTIONS, NULL_SECTION):
        yield None
        yield from by_section.get(section, ())
