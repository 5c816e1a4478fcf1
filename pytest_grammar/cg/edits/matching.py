"""Finds the statements in which two versions differ.

Rules and headers are aligned in order, as in a diff. Definitions and declarations are matched by name,
because where they stand changes nothing.
"""

from __future__ import annotations

import difflib
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pytest_grammar.cg.edits.renames import renamed_names
from pytest_grammar.cg.edits.statements import Statement, Version
from pytest_grammar.cg.grammar.alignment import common_ends, most_kept_places
from pytest_grammar.cg.grammar.declarations import changed_declarations
from pytest_grammar.cg.grammar.keys import rule_key
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.core.results import EditChange

# The share of its words that an edited rule keeps: where it stood, and if it has moved too.
LIKENESS_IN_PLACE = 0.5
LIKENESS_ELSEWHERE = 0.8
# Likeness is slow to measure, so a rule is compared only with so many of those that share most words with it.
RIVALS = 6


@dataclass(eq=False)
class SourceEdit:
    """One statement that was added, removed, edited or moved.

    With neither statement, it stands for a new order of definitions that changes what rules mean.
    """

    old: Statement | None
    new: Statement | None
    change: EditChange
    is_moved: bool = False
    key: str = ""
    is_inert: bool = False  # it only brings in or takes away a name, which does nothing until it is used
    # The rules through which it can act: its own, or those that use it. A declaration has none.
    old_rules: tuple[Rule, ...] = ()
    new_rules: tuple[Rule, ...] = ()

    @property
    def statement(self) -> Statement | None:
        return self.new or self.old

    @property
    def is_rule(self) -> bool:
        return bool(self.statement and self.statement.rules)

    @property
    def is_definition(self) -> bool:
        """Whether it is to a set or a template."""
        return bool(self.statement and self.statement.role in ("set", "template"))


class Slot(NamedTuple):
    """One place in the merged order of both versions. A moved rule has two."""

    old: Statement | None
    new: Statement | None
    edit: SourceEdit | None


class Matching:
    """Two versions side by side: their `edits`, and their statements in one order, as `slots`."""

    def __init__(self, old: Version, new: Version) -> None:
        self.old, self.new = old, new
        self.renamed = renamed_names(old, new)
        self._tokens: dict[Statement, tuple[str, ...]] = {}
        self._by_text: dict[Hashable, tuple[str, ...]] = {}
        self._new_ones = set(new.statements)
        self.former: dict[Statement, Statement] = {}  # of a new statement, the old one that it was
        self._edits: dict[Statement, SourceEdit] = {}  # by their old and their new statement
        self._match_definitions()
        self._match_in_order()
        unexplained = self._find_hidden_edits()
        self.slots = self._merged()
        self.edits = list(dict.fromkeys(slot.edit for slot in self.slots if slot.edit))
        if unexplained or (not self.edits and self._declarations_differ):
            was = tuple(rule for each in unexplained for rule in self.former[each].rules)
            now = tuple(rule for each in unexplained for rule in each.rules)
            self.edits.append(SourceEdit(None, None, "moved", old_rules=was, new_rules=now))
        self._complete()

    def tokens(self, statement: Statement) -> tuple[str, ...]:
        """What two statements share when they differ only in layout and names."""
        if statement not in self._tokens:
            renamed = {} if statement in self._new_ones else self.renamed
            # Nearly every statement is in both versions, and is split into words once.
            key = statement.head, statement.body, statement.set_names, bool(renamed)
            if key not in self._by_text:
                self._by_text[key] = statement.tokens(renamed)
            tokens = self._by_text[key]
            if self.new.has_jumps and statement.role in ("rule", "header"):
                tokens += (statement.name if statement.rules else statement.body,)
            self._tokens[statement] = tokens
        return self._tokens[statement]

    def edit_of(self, statement: Statement) -> SourceEdit | None:
        return self._edits.get(statement)

    def former_rule(self, rule: Rule) -> Rule | None:
        """The old rule that a new one was."""
        statement = self.new.statement_of[rule]
        was = self.former.get(statement)
        if was is None or len(was.rules) == len(statement.rules):
            return was.rules[statement.rules.index(rule)] if was else None
        return next((each for each in was.rules if each.text == rule.text), None)

    @cached_property
    def successor(self) -> dict[Statement, Statement]:
        """Of an old statement, the new one that it became."""
        return {was: now for now, was in self.former.items()}

    @property
    def _declarations_differ(self) -> bool:
        """Apart from those that hold names, which may have changed."""
        return not self.renamed and bool(changed_declarations(self.old.grammar, self.new.grammar))

    def _add(self, old: Statement | None, new: Statement | None, is_moved: bool = False) -> None:
        change: EditChange = "added" if old is None else "removed" if new is None else "edited"
        if old and new:
            self.former[new] = old
            if is_moved and self.tokens(old) == self.tokens(new):
                change = "moved"
        edit = SourceEdit(old, new, change, is_moved)
        self._edits.update(dict.fromkeys(filter(None, (old, new)), edit))

    def _match_definitions(self) -> None:
        groups: dict[tuple[str, str], tuple[list[Statement], list[Statement]]] = defaultdict(lambda: ([], []))
        for side, (version, renamed) in enumerate(((self.old, self.renamed), (self.new, {}))):
            for each in version.statements:
                if not _is_ordered(each):
                    groups[each.role, renamed.get(each.name, each.name) or each.keyword][side].append(each)
        for was, now in groups.values():
            for new in list(now):
                if old := next((each for each in was if self._is_same(each, new)), None):
                    self.former[new] = old
                    was.remove(old)
                    now.remove(new)
            for at in range(max(len(was), len(now))):
                self._add(was[at] if at < len(was) else None, now[at] if at < len(now) else None)

    def _is_same(self, old: Statement, new: Statement) -> bool:
        return old.text == new.text or self.tokens(old) == self.tokens(new)

    def _match_in_order(self) -> None:
        # A header counts twice, so that a rule which passes one is what has moved.
        was, now = (
            [each for each in version.statements if _is_ordered(each) for _ in range(1 if each.rules else 2)]
            for version in (self.old, self.new)
        )
        # Only the stretch between the first edit and the last is split into words.
        first, last = common_ends(*([(each.head, each.body) for each in side] for side in (was, now)))
        middles = ([*map(self.tokens, side[first : len(side) - last])] for side in (was, now))
        kept = {at: at for at in range(first)}
        kept.update((first + before, first + after) for before, after in most_kept_places(*middles).items())
        kept.update((len(was) - back, len(now) - back) for back in range(last, 0, -1))
        gaps: list[tuple[list[Statement], list[Statement]]] = []
        taken: set[Statement] = set()
        for before, after in kept.items():
            if taken.isdisjoint((was[before], now[after])):
                self.former[now[after]] = was[before]
                taken.update((was[before], now[after]))
        start = (0, 0)
        for end in (*kept.items(), (len(was), len(now))):
            old, new = (
                [each for each in dict.fromkeys(side[after:before]) if each not in taken]
                for side, after, before in zip((was, now), start, end, strict=True)
            )
            if old or new:
                gaps.append((old, new))
            start = end
        self._match_gaps(gaps)

    def _match_gaps(self, gaps: Sequence[tuple[list[Statement], list[Statement]]]) -> None:
        def unmatched(side: int) -> list[Statement]:
            return list(dict.fromkeys(each for gap in gaps for each in gap[side] if each not in self._edits))

        waiting: dict[tuple[str, ...], list[Statement]] = defaultdict(list)
        for each in unmatched(0):
            waiting[self.tokens(each)].append(each)
        for each in unmatched(1):
            if waiting.get(self.tokens(each)):
                self._add(waiting[self.tokens(each)].pop(0), each, is_moved=True)
        for was, now in gaps:
            placed: list[tuple[int, int]] = []
            for old, new in self._alike(was, now, LIKENESS_IN_PLACE):
                here = was.index(old), now.index(new)
                crosses = any((here[0] < other[0]) != (here[1] < other[1]) for other in placed)
                placed += [] if crosses else [here]
                self._add(old, new, is_moved=crosses)
        for old, new in self._alike(unmatched(0), unmatched(1), LIKENESS_ELSEWHERE):
            self._add(old, new, is_moved=True)
        for each in unmatched(0):
            self._add(each, None)
        for each in unmatched(1):
            self._add(None, each)

    def _alike(
        self, was: Sequence[Statement], now: Sequence[Statement], least: float
    ) -> Iterator[tuple[Statement, Statement]]:
        """Pairs of statements that no edit has yet, the most alike first. The caller adds each as an edit."""
        words = {
            each: [word for word in self.tokens(each) if word not in "()"]
            for each in (*was, *now)
            if each not in self._edits
        }
        bags = {each: set(own) for each, own in words.items()}
        scored = []
        for old in filter(words.__contains__, was):
            rivals = [each for each in now if each in words and each.role == old.role]
            rivals.sort(key=lambda new: (not _same_name(old, new), len(bags[old] ^ bags[new])))
            for new in rivals[:RIVALS]:
                ratio = difflib.SequenceMatcher(None, words[old], words[new], autojunk=False).ratio()
                scored.append((ratio + _same_name(old, new), old, new))
        for score, old, new in sorted(scored, key=lambda each: -each[0]):
            if score >= least and old not in self._edits and new not in self._edits:
                yield old, new

    def _find_hidden_edits(self) -> list[Statement]:
        """Adds the edits that equal tokens hide, such as the order of tags to add.

        It returns the rules that still do something else with no edit to explain it.
        """
        suspects = self._unexplained()
        if not suspects:
            return []
        for new, old in list(self.former.items()):
            is_respelt = new.role == "set" and old.text_with(self.renamed) != new.text
            if is_respelt and new not in self._edits and set(suspects) & set(self.new.users([new.name])):
                self._add(old, new)
        for new in self._unexplained():
            if self.former[new].body != new.body and self.former[new].uses == new.uses:
                self._add(self.former[new], new)
        return self._unexplained()

    def _unexplained(self) -> list[Statement]:
        if any(not each.rules and not each.defines for each in self._edits):
            return []  # a header's flags, or an option, can reach any rule
        names = {self.renamed.get(each.defines, each.defines) for each in self._edits if each.defines}
        # A rule's key has the names of its templates.
        names.update(name for name in self.renamed.values() if name.startswith("T:"))
        explained = {*self._edits, *self.new.users(names)}
        return [
            new
            for new, old in self.former.items()
            if new.rules and new not in explained and not _do_the_same(old, new)
        ]

    def _merged(self) -> list[Slot]:
        """The new statements, each followed by the old ones that have left the place after it."""
        following: dict[Statement | None, list[Statement]] = defaultdict(list)
        last_rule = last = None
        for old in self.old.statements:
            edit, new = self._edits.get(old), self.successor.get(old)
            if new is None or (edit and edit.is_moved):
                following[last_rule if _is_ordered(old) else last].append(old)
            else:
                last, last_rule = new, new if _is_ordered(old) else last_rule
        first = next((each for each in self.new.statements if _is_ordered(each)), None)
        leading = following.pop(None, [])
        slots = [Slot(old, None, self._edits[old]) for old in leading if not _is_ordered(old)]
        early = [Slot(old, None, self._edits[old]) for old in leading if _is_ordered(old)]
        for new in self.new.statements:
            edit = self._edits.get(new)
            slots += early if new is first else ()
            slots.append(Slot(None if edit and edit.is_moved else self.former.get(new), new, edit))
            slots += (Slot(old, None, self._edits[old]) for old in following.get(new, ()))
        return slots if first else slots + early

    def _complete(self) -> None:
        """Gives each edit its key and its rules."""
        seen: Counter[str] = Counter()
        kept = {each.defines for each in self.former}
        for edit in self.edits:
            statement = edit.statement
            name = self.renamed.get(statement.name, statement.name) if statement else ""
            digest = digest_of([edit.change, name, *(self.tokens(statement) if statement else ())])
            seen[digest] += 1
            edit.key = f"{digest}-{seen[digest]}"
            if edit.is_rule:
                edit.old_rules, edit.new_rules = (each.rules if each else () for each in (edit.old, edit.new))
            elif edit.is_definition:
                edit.old_rules, edit.new_rules = _using(self.old, edit.old), _using(self.new, edit.new)
                edit.is_inert = name not in kept
                if statement and edit.change != "edited" and not edit.is_inert:
                    edit.old_rules, edit.new_rules = _using(self.old, statement), _using(self.new, statement)


def _using(version: Version, definition: Statement | None) -> tuple[Rule, ...]:
    users = version.users([definition.name]) if definition else ()
    return tuple(rule for each in users for rule in each.rules)


def _is_ordered(statement: Statement) -> bool:
    return statement.role in ("rule", "header")


def _same_name(old: Statement, new: Statement) -> bool:
    return bool(old.name) and old.name == new.name


def _do_the_same(old: Statement, new: Statement) -> bool:
    return [*map(rule_key, old.rules)] == [*map(rule_key, new.rules)]
