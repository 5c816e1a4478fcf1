"""Which rules run in which pass, and in what order.

BEFORE-SECTIONS run once. Then each SECTION runs together with all the sections before it, pass after pass,
until nothing changes. AFTER-SECTIONS run once, and the NULL-SECTION never. A pass is named by the last
section that runs in it.
"""

from __future__ import annotations

import enum
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pytest_grammar.cg.grammar.model import AFTER_SECTIONS, BEFORE_SECTIONS, NULL_SECTION, Rule


class Phase(enum.IntEnum):
    """The parts of a run, in the order in which they come."""

    BEFORE = 0
    SECTIONS = 1
    AFTER = 2
    NEVER = 3


_PHASES = {BEFORE_SECTIONS: Phase.BEFORE, AFTER_SECTIONS: Phase.AFTER, NULL_SECTION: Phase.NEVER}


class Schedule(NamedTuple):
    """The rules of each pass, in the order in which they were given."""

    before: list[Rule]
    sections: dict[int, list[Rule]]  # by the last section of the pass, in running order
    after: list[Rule]


def schedule_of(rules: Sequence[Rule], skip_empty: bool = False, count: int = 0) -> Schedule:
    """The passes that these rules make.

    In CG-3 a section with no rules still runs the earlier ones again; `skip_empty` leaves such passes out.
    So does one after the last rule, if `--sections` asks for it: `count` is how many that lists.
    """
    used = sections_of(rules)
    sections = used if skip_empty else range(max(count, max(used, default=-1) + 1))
    return Schedule(
        rules_in(rules, BEFORE_SECTIONS),
        {section: rules_in(rules, section) for section in sections},
        rules_in(rules, AFTER_SECTIONS),
    )


def phase_of(rule: Rule) -> Phase:
    """The part of a run that the rule belongs to."""
    return _PHASES.get(rule.section, Phase.SECTIONS)


def in_sections(rule: Rule) -> bool:
    """Whether the rule stands in a SECTION, and so may run many times."""
    return rule.section >= 0


def running_order(rule: Rule) -> tuple[Phase, int]:
    """A sort key that puts rules in the order of their first turns."""
    return phase_of(rule), rule.number


def sections_of(rules: Iterable[Rule]) -> list[int]:
    """The numbers of the SECTIONs in which these rules stand, in order."""
    return sorted({rule.section for rule in rules if in_sections(rule)})


def runs_in(rule: Rule, last_section: int) -> bool:
    """Whether the rule has a turn in the pass named by `last_section`."""
    return rule.section == last_section or 0 <= rule.section <= last_section


def rules_in(rules: Iterable[Rule], last_section: int) -> list[Rule]:
    """Those of the rules that have a turn in the pass named by `last_section`."""
    return [rule for rule in rules if runs_in(rule, last_section)]


def settles_before(other: Rule, rule: Rule) -> bool:
    """Whether `other` stands in a SECTION that has run to its end before `rule` has its first turn."""
    return in_sections(other) and (other.section < rule.section or rule.section == AFTER_SECTIONS)
