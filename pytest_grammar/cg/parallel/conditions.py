"""Turns a rule's contexts into a formula, with the logical meaning of the thesis's section 3.3.

That is not always CG-3's: any match of a scan counts, and NOT is plain negation, also with C and BARRIER.
"""

from __future__ import annotations

import functools
from typing import TypeAlias

from pytest_grammar.cg.engine.matching import static_match
from pytest_grammar.cg.engine.state import CohortState, WindowState
from pytest_grammar.cg.grammar.flags import PositionFlag
from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Context, Rule
from pytest_grammar.cg.grammar.sets import ReadingSet
from pytest_grammar.cg.parallel.formulas import FALSE, TRUE, Formulas, Removal
from pytest_grammar.cg.parallel.variants import Variant

# The links that follow the templates now being run, innermost last.
Pending: TypeAlias = tuple[Context, ...]


def matching(found: ReadingSet, word: CohortState, sub: int) -> int:
    """A bit for each of the word's readings that is in the set."""
    bits = 0
    for at, reading in enumerate(word.readings):
        level = reading.level(sub) if sub else reading
        if level and static_match(found, level.profile):
            bits |= 1 << at
    return bits


class Condition:
    """The contexts of one rule at one target."""

    def __init__(self, formulas: Formulas, rule: Rule, window: WindowState, target: int) -> None:
        self.formulas = formulas
        self.rule = rule
        self.words = window.words
        self.target = target
        self._known: dict[tuple[Context, int, Pending], int] = {}

    def formula(self, contexts: tuple[Context, ...]) -> int:
        """The formula under which all these tests hold."""
        result = TRUE
        for context in contexts:
            result = self.formulas.both(result, self._holds(context, self.target, ()))
            if result == FALSE:
                break
        return result

    def _holds(self, context: Context, start: int, pending: Pending) -> int:
        at = context.position
        first = start + at.offset
        if at.flags and PositionFlag.ABSOLUTE in at.flags:
            first = len(self.words) + at.offset if at.offset < 0 else at.offset
        linked = context.link is not None or bool(pending)
        if context.target is None:
            pending += (context.link,) if context.link else ()
            found = FALSE
            for body in context.alternatives or (self.rule.templates[context.template or ""],):
                found = self.formulas.either(found, self._holds(body, start, pending))
        elif not 0 <= first < len(self.words):
            found = TRUE if context.is_not and linked else FALSE
        elif not at.scan:
            found = self._has(context.target, first, at.sub, at.careful)
            if context.is_not:
                found = self.formulas.either(found, -self._link(context, first, pending))
            elif linked and found != FALSE:
                found = self.formulas.both(found, self._link(context, first, pending))
        elif at.offset:
            found = self._scan(context, first, 1 if at.offset > 0 else -1, pending)
        else:
            left, right = (self._scan(context, start + step, step, pending) for step in (-1, 1))
            found = self.formulas.either(left, right)
        return -found if context.is_not != context.is_negate else found

    def _link(self, context: Context, index: int, pending: Pending) -> int:
        if context.link is None and not pending:
            return TRUE
        key = (context.link, index, pending) if context.link else (pending[-1], index, pending[:-1])
        if key not in self._known:
            self._known[key] = self._holds(*key)
        return self._known[key]

    def _scan(self, context: Context, first: int, step: int, pending: Pending) -> int:
        assert context.target is not None
        formulas, at = self.formulas, context.position
        visits = []
        for index in range(first, len(self.words) if step > 0 else -1, step):
            match = self._has(context.target, index, at.sub, at.careful)
            if match != FALSE:
                match = formulas.both(match, self._link(context, index, pending))
            barrier = self._has(context.barrier, index, 0, False) if context.barrier else FALSE
            if context.careful_barrier:
                barrier = formulas.either(barrier, self._has(context.careful_barrier, index, 0, True))
            visits.append((match, barrier))
            if TRUE in (match, barrier):
                break
        found = FALSE
        for match, barrier in reversed(visits):
            found = formulas.either(match, formulas.both(-barrier, found))
        return found

    def _has(self, found: ReadingSet, index: int, sub: int, careful: bool) -> int:
        word = self.words[index]
        if word.static and not careful and static_match(found, word.static.profile):
            return TRUE
        readings, everything = matching(found, word, sub), (1 << len(word.readings)) - 1
        if careful:
            return -self.formulas.keeps(index - self.target, everything ^ readings, everything)
        return self.formulas.keeps(index - self.target, readings, everything)


def removals(
    formulas: Formulas, rule: Rule, variants: list[Variant], word: CohortState
) -> tuple[Removal, ...]:
    """The readings of the word that the rule removes, each group under its formula.

    It removes nothing where it would leave all readings, or none.
    """
    condition = Condition(formulas, rule, word.window, word.index)
    everything = (1 << len(word.readings)) - 1
    by_targets: dict[int, int] = {}
    for variant in variants:
        targets = matching(variant.target, word, rule.sub)
        if targets not in (0, everything) and (holds := condition.formula(variant.contexts)) != FALSE:
            by_targets[targets] = formulas.either(by_targets.get(targets, FALSE), holds)
    if rule.kind is RuleKind.REMOVE:
        return tuple(by_targets.items())
    if len(by_targets) < 2:
        return tuple([(everything ^ targets, holds) for targets, holds in by_targets.items()])
    # Under unification, a reading is selected when any binding that it matches satisfies the contexts.
    any_holds = functools.reduce(formulas.either, by_targets.values())
    found = []
    for reading in (1 << at for at in range(len(word.readings))):
        own = [holds for targets, holds in by_targets.items() if targets & reading]
        found.append((reading, formulas.both(any_holds, -functools.reduce(formulas.either, own, FALSE))))
    return tuple([removal for removal in found if removal[1] != FALSE])
