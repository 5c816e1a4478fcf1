"""When CG-3 tries a rule again on a cohort.

It stops trying once the rule's target has failed there, and only some new tags make it start again.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from pytest_grammar.cg.engine.matching import SetMatcher, is_static
from pytest_grammar.cg.engine.state import Attempt, CohortState, ReadingState, VersionsDisagree
from pytest_grammar.cg.grammar.flags import RuleFlag
from pytest_grammar.cg.grammar.kinds import MAPPING, REMOVING
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.tags import TagKind

# Whether a target with one of these failed earlier cannot be told from the readings of that time.
_BEYOND_THE_READING = (
    TagKind.MAGIC,
    TagKind.VARIABLE,
    TagKind.VARSTRING,
    TagKind.NUMERIC,
    TagKind.UNMODELLED,
)


class _EarlierState(NamedTuple):
    until: tuple[int, int]  # the pass and the rule that ended this state
    readings: list[ReadingState]
    added: frozenset[str] | None  # None when the rule only removed readings


class RetryTracker:
    """Keeps the earlier states of a window's cohorts, to work out on demand whether CG-3 skips a rule."""

    def __init__(self) -> None:
        self.passes: list[int] = []  # the rules of each, as bits
        self._past: dict[CohortState, list[_EarlierState]] = defaultdict(list)
        self._rewritten: set[CohortState] = set()

    def before_change(self, rule: Rule, word: CohortState) -> None:
        """Stores the cohort's readings as they are before the rule acts."""
        readings = [reading.copy() for reading in word.readings]
        self._past[word].append(_EarlierState((len(self.passes) - 1, rule.outermost.number), readings, None))

    def after_rewrite(self, word: CohortState, added: frozenset[str]) -> None:
        """Notes the tags that the last change added."""
        self._past[word][-1] = self._past[word][-1]._replace(added=added)
        self._rewritten.add(word)

    def reset(self) -> None:
        self._past.clear()
        self._rewritten.clear()

    def is_skipped(self, rule: Rule, word: CohortState, sets: SetMatcher) -> bool:
        """Whether the rule's target failed here in an earlier pass, and no tag of it was added since."""
        if word not in self._rewritten or rule.parent:
            return False
        if not is_static(rule.target) and not rule.target.kinds.isdisjoint(_BEYOND_THE_READING):
            return False
        attempts = [
            (at, rule.number) for at, rules in enumerate(self.passes[:-1]) if rules >> rule.number & 1
        ]
        retry_tags = {tag.text for tag in rule.target.tags()}
        skipped = False
        for past in self._past[word]:
            if attempts and attempts[0] <= past.until and _target_fails(rule, word, past.readings, sets):
                skipped = True
            attempts = [attempt for attempt in attempts if attempt > past.until]
            if past.added and not retry_tags.isdisjoint(past.added):
                if skipped and rule.target.is_special:
                    raise VersionsDisagree("a target with a pattern or $$ that a new tag has made match")
                skipped = False
        return skipped


def _target_fails(rule: Rule, word: CohortState, readings: list[ReadingState], sets: SetMatcher) -> bool:
    if len(readings) == 1 and rule.kind in REMOVING and RuleFlag.UNSAFE not in rule.flags:
        return False  # the rule was passed over, not tried
    levels = (reading.level(rule.sub) for reading in readings)
    return not any(
        level
        and not (level.mapped and rule.kind in MAPPING)
        and sets.matches(rule.target, level, word, Attempt({}, word, level))
        for level in levels
    )
