"""How far a rule looks, which sets the size of a symbolic sentence."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from pytest_grammar.cg.grammar.flags import PositionFlag
from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import ANY_SUB, Context, Rule

# Templates inside templates are followed this deep; past it, a test's outcome is left open.
MAX_TEMPLATE_NESTING = 4
# A search gives a reading at most this many levels of sub-readings.
MAX_SUB_DEPTH = 6


class Reach(NamedTuple):
    """How many words a rule sees at a fixed distance on each side, and how many more its scans single out."""

    near_left: int = 0
    near_right: int = 0
    far_left: int = 0
    far_right: int = 0

    def __add__(self, other: Reach) -> Reach:  # type: ignore[override]
        return Reach(
            max(self.near_left, other.near_left),
            max(self.near_right, other.near_right),
            self.far_left + other.far_left,
            self.far_right + other.far_right,
        )


def reach_of(rule: Rule, at: int = 0) -> Reach:
    """The reach of the rule when it is tried `at` words from the centre."""
    total = Reach(max(0, -at), max(0, at))
    for context in (*rule.contexts, *rule.attachment):
        total += context_reach(context, rule, at)
    if rule.attachment[1:] or rule.kind is RuleKind.DELIMIT:
        total += Reach(0, 0, 1, 1)
    return total


def context_reach(context: Context, rule: Rule, at: int) -> Reach:
    """The reach of one of the rule's tests, from `at` words off the centre."""
    return _reach(context, rule.templates, at, 0, (), 0)


def sub_depth(rule: Rule) -> int:
    """The depth of sub-readings that the rule can need."""
    subs = [rule.sub, *(context.position.sub for context in rule.all_contexts)]
    return min(MAX_SUB_DEPTH, max(1 if sub == ANY_SUB else abs(sub) for sub in subs))


def _reach(
    context: Context,
    templates: Mapping[str, Context],
    fixed: int | None,
    side: int,
    pending: tuple[Context, ...],
    depth: int,
) -> Reach:
    """The reach of a test and its links.

    `fixed` is the distance so far, or None after a scan; `side` is then where it went, or 0 if unknown.
    """
    at = context.position
    if PositionFlag.FROM_MARK in at.flags or PositionFlag.ABSOLUTE in at.flags:
        fixed, side = None, 0
    direction = (at.offset > 0) - (at.offset < 0)
    if context.target is None:
        if depth >= MAX_TEMPLATE_NESTING:
            return Reach()
        total = Reach(0, 0, abs(at.offset), abs(at.offset))
        pending += (context.link,) if context.link else ()
        for body in context.alternatives or [templates[context.template or ""]]:
            total += _reach(body, templates, None if context.overrides else fixed, 0, pending, depth + 1)
        return total
    if fixed is not None:
        fixed += at.offset
        total = Reach(max(0, -fixed), max(0, fixed))
        more = 0
    else:
        total, more = Reach(), abs(at.offset)
    more += PositionFlag.ABSOLUTE in at.flags
    if at.scan or at.axis:
        more += 1
        if fixed is not None and not direction:
            total += Reach(max(0, 1 - fixed), max(0, fixed + 1))
        side = direction if fixed is not None or side == direction else 0
        more += fixed is None and not direction
        fixed = None
    elif fixed is None and direction not in (0, side):
        side = 0
    total += Reach(0, 0, more if side <= 0 else 0, more if side >= 0 else 0)
    if context.link:
        return total + _reach(context.link, templates, fixed, side, pending, depth)
    return total + _reach(pending[-1], templates, fixed, side, pending[:-1], depth) if pending else total
