"""CG-3 stops trying a rule on a cohort once its target fails there, and only some new tags wake it again."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from pytest_grammar.cg.engine.matching import is_static, static_match
from pytest_grammar.cg.engine.state import CohortState, ReadingState
from pytest_grammar.cg.grammar.flags import RuleFlag
from pytest_grammar.cg.grammar.kinds import MAPPING, REMOVING
from pytest_grammar.cg.grammar.model import Rule


class _Past(NamedTuple):
    until: tuple[int, int]  # the pass and the rule that ended this state
    lines: list[ReadingState]
    added: frozenset[str] | None  # None when the rule only removed readings


class RetryTracker:
    """Remembers the earlier states of a window's cohorts, to work out on demand whether a rule is asleep."""

    def __init__(self) -> None:
        self.passes: list[int] = []  # the rules of each, as bits
        self._past: dict[CohortState, list[_Past]] = defaultdict(list)
        self._rewritten: set[CohortState] = set()

    def before_change(self, rule: Rule, word: CohortState) -> None:
        lines = [line.copy() for line in word.lines]
        self._past[word].append(_Past((len(self.passes) - 1, rule.outermost.number), lines, None))

    def after_rewrite(self, word: CohortState, added: frozenset[str]) -> None:
        self._past[word][-1] = self._past[word][-1]._replace(added=added)
        self._rewritten.add(word)

    def wake_all(self) -> None:
        self._past.clear()
        self._rewritten.clear()

    def is_asleep(self, rule: Rule, word: CohortState) -> bool:
        if word not in self._rewritten or rule.parent or not is_static(rule.target):
            return False
        attempts = [
            (at, rule.number) for at, rules in enumerate(self.passes[:-1]) if rules >> rule.number & 1
        ]
        wakers = set() if rule.target.is_special else {tag.text for tag in rule.target.tags()}
        asleep = False
        for past in self._past[word]:
            if attempts and attempts[0] <= past.until and _target_fails(rule, past.lines):
                asleep = True
            attempts = [attempt for attempt in attempts if attempt > past.until]
            if past.added and not wakers.isdisjoint(past.added):
                asleep = False
        return asleep


def _target_fails(rule: Rule, lines: list[ReadingState]) -> bool:
    if len(lines) == 1 and rule.kind in REMOVING and RuleFlag.UNSAFE not in rule.flags:
        return False  # the rule was passed over, not tried
    levels = (line.level(rule.sub) for line in lines)
    return not any(
        level and not (level.mapped and rule.kind in MAPPING) and static_match(rule.target, level.profile)
        for level in levels
    )
