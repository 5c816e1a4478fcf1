"""Tells from their form that an earlier rule with `$$` or `&&` covers a later one.

The solver cannot: in CG-3 the first reading to match binds the set, so a word with two genders at once may
part the two rules. Such an input makes the later rule live, and no less shadowed.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Hashable

from pytest_grammar.cg.findings.order import new_work_between
from pytest_grammar.cg.grammar.kinds import EXHAUSTIVE
from pytest_grammar.cg.grammar.model import Context, Grammar, Rule
from pytest_grammar.cg.grammar.sets import Combination, ReadingSet, TagList, Unified
from pytest_grammar.cg.solver.decision import Decision


class Subsumption:
    """Finds the earlier rules that shadow a rule, where need be by comparing their form."""

    def __init__(self, grammar: Grammar) -> None:
        self._grammar = grammar
        self._within = functools.cache(self._is_within)
        self._unifying: dict[Hashable, list[Rule]] = defaultdict(list)
        unifying = {each for each in grammar.tested_sets if each.unified}
        for rule in grammar.rules:
            if rule.kind in EXHAUSTIVE and not unifying.isdisjoint(rule.tested_sets):
                self._unifying[_action_key(rule)].append(rule)

    def shadowing(self, rule: Rule, decision: Decision) -> tuple[Rule, ...]:
        """The rules that the solver names, or else one told by its form; none if the rule gets new work."""
        earlier = decision.shadowed_by
        if not earlier and decision.verdict != "dead" and (other := self.earlier_rule(rule)):
            earlier = (other,)
        has_new_work = earlier and new_work_between(
            max(earlier, key=lambda each: each.number), rule, self._grammar
        )
        return () if has_new_work else earlier

    def earlier_rule(self, rule: Rule) -> Rule | None:
        """The first earlier rule with `$$` or `&&` and the same action, whose contexts this rule's imply."""
        for other in self._unifying.get(_action_key(rule), ()):
            if other.number >= rule.number:
                break
            if other.wordform in (None, rule.wordform) and all(
                any(self._implies(own, needed) for own in rule.contexts) for needed in other.contexts
            ):
                return other
        return None

    def _implies(self, own: Context | None, needed: Context | None, exactly: bool = False) -> bool:
        if own is None or needed is None:
            return needed is None and (own is None or not exactly)
        ours, theirs = own.position, needed.position
        if (
            (ours.offset, ours.scan, ours.sub) != (theirs.offset, theirs.scan, theirs.sub)
            or (own.is_not, own.is_negate) != (needed.is_not, needed.is_negate)
            or ours.axis
            or theirs.axis
            or ours.flags
            or theirs.flags
            or not (own.target and needed.target)
        ):
            return False
        exactly = exactly or own.is_negate
        if exactly or own.is_not or ours.scan:
            fits = ours == theirs and own.target is needed.target
            fits = fits and (own.barrier, own.careful_barrier) == (needed.barrier, needed.careful_barrier)
        else:
            fits = ours.careful >= theirs.careful and self._within(own.target, needed.target)
        return fits and self._implies(own.link, needed.link, exactly)

    def _is_within(self, inner: ReadingSet, outer: ReadingSet) -> bool:
        if inner is outer:
            return True
        if isinstance(inner, Combination):
            return all(
                self._all_within([each for sign, each in terms if sign == "+"], outer)
                for terms in inner.alternatives
            )
        if isinstance(inner, Unified) and self._within(inner.inner, outer):
            return True
        if isinstance(inner, TagList) and isinstance(outer, TagList):
            return inner.texts <= outer.texts and all(
                any(set(wide) <= set(narrow) for wide in outer.members) for narrow in inner.other_members
            )
        return self._meets_an_alternative([inner], outer)

    def _all_within(self, parts: list[ReadingSet], outer: ReadingSet) -> bool:
        """Whether a reading that is in all the parts is in the outer set."""
        return any(self._within(each, outer) for each in parts) or self._meets_an_alternative(parts, outer)

    def _meets_an_alternative(self, parts: list[ReadingSet], outer: ReadingSet) -> bool:
        return (
            isinstance(outer, Combination)
            and "^" not in outer.operators
            and any(
                all(sign == "+" and any(self._within(part, each) for part in parts) for sign, each in terms)
                for terms in outer.alternatives
            )
        )


def _action_key(rule: Rule) -> Hashable:
    return rule.kind, rule.target, rule.flags, rule.sub, rule.parent, min(rule.section, 0)
