"""How the grammar's rules differ from those that were approved."""

from __future__ import annotations

import difflib
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property

from pytest_grammar.cg.grammar.model import Grammar, Rule, SetDefinition
from pytest_grammar.cg.grammar.notation import STORED, RulePrinter
from pytest_grammar.cg.outputs.format_1.entries import StoredRule
from pytest_grammar.cg.syntax.identity import ID_DIGITS

# An edit leaves most of a rule as it was; two unrelated rules share their keywords and little more.
MIN_LIKENESS = 0.7
# Likeness is slow to measure, so only so many of the new rules that share most words are measured.
RIVALS = 8


def stored_digest(rule: Rule) -> str:
    short = rule.digest[:ID_DIGITS]
    return "" if short in rule.id else short


class History:
    def __init__(self, grammar: Grammar, entries: Mapping[str, StoredRule]) -> None:
        self.grammar = grammar
        self.entries = entries
        self.printer = RulePrinter(STORED)
        self._successors: dict[str, Rule | None] = {}

    def is_gone(self, rule_id: str) -> bool:
        return rule_id not in self.grammar.by_id

    def is_new(self, rule_id: str) -> bool:
        return bool(self.entries) and rule_id not in self.entries

    @property
    def has_edits(self) -> bool:
        """Whether some rule is known not to be as it was approved."""
        return any(self.is_gone(each) or self.is_edited(each) for each in self.entries) or any(
            self.is_new(rule.id) for rule in self.grammar.rules
        )

    def is_edited(self, rule_id: str) -> bool:
        """Under the same id."""
        rule, entry = self.grammar.by_id.get(rule_id), self.entries.get(rule_id)
        return rule is not None and entry is not None and entry.digest != stored_digest(rule)

    def current(self, rule_id: str) -> Rule | None:
        """The rule with this id, or else the new rule that it was most likely edited into."""
        if not self.is_gone(rule_id):
            return self.grammar.by_id[rule_id]
        if rule_id not in self._successors:
            self._successors[rule_id] = self._successor(rule_id)
        return self._successors[rule_id]

    def edited_set(self) -> SetDefinition | None:
        """The one set whose users are just the rules that differ, if there is such a set."""
        differing = {r for r in self.grammar.rules if self.is_new(r.id) or self.is_edited(r.id)}
        if len(differing) < 2:
            return None
        uses = {rule: self._names_behind(rule.set_names) for rule in self.grammar.rules}
        shared = set.intersection(*(uses[rule] for rule in differing))
        shared.difference_update(*(names for rule, names in uses.items() if rule not in differing))
        return self.grammar.sets.get(shared.pop()) if len(shared) == 1 else None

    def _names_behind(self, names: Iterable[str]) -> set[str]:
        found: set[str] = set()
        waiting = list(names)
        while waiting:
            if (name := waiting.pop()) not in found and name in self.grammar.sets:
                found.add(name)
                waiting += self.grammar.sets[name].set_names
        return found

    @cached_property
    def _newcomers(self) -> list[tuple[Rule, str, Counter[str]]]:
        described = (
            (rule, self.printer.one_line(rule)) for rule in self.grammar.rules if self.is_new(rule.id)
        )
        return [(rule, about, Counter(about.split())) for rule, about in described]

    def _successor(self, rule_id: str) -> Rule | None:
        if rule_id not in self.entries:
            return None
        about = self.entries[rule_id].about
        words = Counter(about.split())
        rivals = sorted(self._newcomers, key=lambda new: ((words - new[2]) + (new[2] - words)).total())
        scored = [
            (difflib.SequenceMatcher(None, about, text, autojunk=False).ratio(), -rule.number, rule)
            for rule, text, _ in rivals[:RIVALS]
        ]
        return max(scored)[2] if scored and max(scored)[0] >= MIN_LIKENESS else None
