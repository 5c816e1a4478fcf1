"""Lines up the rules of two versions of a grammar."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Hashable, Iterator, Sequence
from typing import NamedTuple

from pytest_grammar.cg.grammar.keys import rule_key
from pytest_grammar.cg.grammar.kinds import JUMPING, RuleKind
from pytest_grammar.cg.grammar.model import AFTER_SECTIONS, BEFORE_SECTIONS, NULL_SECTION, Grammar, Rule
from pytest_grammar.cg.grammar.tags import TagKind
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
    matcher = difflib.SequenceMatcher(None, old_keys, new_keys, autojunk=False)
    return [
        Hunk(was, now, range(old_start, old_end), range(new_start, new_end))
        for change, old_start, old_end, new_start, new_end in matcher.get_opcodes()
        if change != "equal"
    ]


def joined_by_moves(edits: Sequence[Hunk]) -> list[Hunk]:
    """The hunks, with the two ends of each move joined into one that holds the rules passed."""
    last_use = {rule_key(rule): at for at, edit in enumerate(edits) for rule in edit.rules}
    joined: list[Hunk] = []
    reaches = -1
    for at, edit in enumerate(edits):
        joined.append(joined.pop().through(edit) if at <= reaches else edit)
        reaches = max([reaches, *(last_use[rule_key(rule)] for rule in edit.rules)])
    return joined


def changed_declarations(old: Grammar, new: Grammar) -> list[str]:
    """What differs outside the rules, by its keyword."""
    was, now = _declarations(old), _declarations(new)
    return [name for name in was if was[name] != now[name]]


def _sequence(session: GrammarSession) -> Iterator[Rule | None]:
    rules = session.grammar_facts.running
    by_section: dict[int, list[Rule]] = {}
    for rule in rules:
        by_section.setdefault(rule.section, []).append(rule)
    count = max([0, *by_section]) + 1
    for section in (BEFORE_SECTIONS, *range(count), AFTER_SECTIONS, NULL_SECTION):
        yield None
        yield from by_section.get(section, ())


def _declarations(grammar: Grammar) -> dict[str, Hashable]:
    used = (each for rule in grammar.rules for each in (*rule.tested_sets, rule.new_tags, rule.old_tags))
    names_sets = any(
        tag.source.startswith("SET:") or (tag.kind is TagKind.VARSTRING and "{" in tag.text)
        for each in set(filter(None, used))
        for tag in each.special_tags
    )
    jumps = bool(grammar.kinds & JUMPING)
    return {
        "DELIMITERS": grammar.delimiters and grammar.delimiters.digest,
        "SOFT-DELIMITERS": grammar.soft_delimiters and grammar.soft_delimiters.digest,
        "TEXT-DELIMITERS": grammar.text_delimiters and grammar.text_delimiters.digest,
        "MAPPING-PREFIX": grammar.mapping_prefix,
        "REOPEN-MAPPINGS": grammar.reopened_mappings,
        "PARENTHESES": frozenset(grammar.parentheses.items()),
        "SUBREADINGS": grammar.sub_readings_ltr,
        "OPTIONS": (grammar.options & {"self-no-barrier", "addcohort-attach", "safe-setparent"}),
        "whether the order of tags counts": grammar.is_ordered,
        "CMDARGS": tuple(grammar.command_line.split()),
        "the places to JUMP to": jumps and frozenset(grammar.anchors.items()),
        "the sets that tags name": names_sets
        and frozenset((name, each.value.digest) for name, each in grammar.sets.items()),
        "an EXTERNAL rule": tuple(rule.text for rule in grammar.rules if rule.kind is RuleKind.EXTERNAL),
    }
