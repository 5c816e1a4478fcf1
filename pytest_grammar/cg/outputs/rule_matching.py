"""Which rule of an old version became which of a new one, where ids alone do not tell."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Hashable
from typing import NamedTuple

from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.grammar.notation import STORED, RulePrinter
from pytest_grammar.cg.outputs.goldens import StoredRule
from pytest_grammar.cg.outputs.rule_history import History

# Surest first. An unnamed rule's id changes with its sets, and any rule's with its name.
_MARKS: tuple[Callable[[Rule], Hashable], ...] = (
    lambda rule: (rule.id, rule.digest),
    lambda rule: rule.digest,
    lambda rule: rule.text,
    lambda rule: (rule.kind, rule.name) if rule.name and "~" not in rule.id else rule,
)


class Lineage(NamedTuple):
    """All by the new rule's id."""

    same: dict[str, str]  # the id that it had
    edited: list[str]  # those of `same` that do something else now
    alike: dict[str, str]  # of the other new rules, the removed one that it was most likely made from


def lineage(old: Grammar, new: Grammar) -> Lineage:
    pairs: dict[Rule, Rule] = {}
    for mark in _MARKS:
        paired = set(pairs.values())
        waiting: dict[Hashable, deque[Rule]] = defaultdict(deque)
        for rule in old.rules:
            if rule not in paired:
                waiting[mark(rule)].append(rule)
        for rule in new.rules:
            if rule not in pairs and (earlier := waiting.get(mark(rule))):
                pairs[rule] = earlier.popleft()
    same = {now.id: was.id for now, was in pairs.items()}
    edited = [rule.id for rule in new.rules if rule in pairs and pairs[rule].digest != rule.digest]
    paired = set(pairs.values())
    return Lineage(same, edited, _alike([rule for rule in old.rules if rule not in paired], new, same))


def _alike(removed: list[Rule], new: Grammar, same: dict[str, str]) -> dict[str, str]:
    printer = RulePrinter(STORED)
    entries = {rule.id: StoredRule(printer.one_line(rule), "", {}) for rule in removed}
    history = History(new, {**dict.fromkeys(same, StoredRule("", "", {})), **entries})
    successors = ((history.current(rule.id), rule) for rule in removed)
    return {now.id: was.id for now, was in successors if now and now.id not in same}
