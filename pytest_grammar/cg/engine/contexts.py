"""Runs contextual tests, with the quirks of CG-3 that docs/cg-proofs.md lists."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from pytest_grammar.cg.engine import dependencies, relations
from pytest_grammar.cg.engine.matching import SetMatcher, static_match
from pytest_grammar.cg.engine.state import (
    Attempt,
    CohortState,
    Endless,
    Members,
    ReadingState,
    Subsets,
    Unsupported,
    VersionsDisagree,
    Visit,
    WindowState,
)
from pytest_grammar.cg.grammar.flags import SPANNING, Axis, PositionFlag, Scan
from pytest_grammar.cg.grammar.model import Context, Position
from pytest_grammar.cg.grammar.sets import ReadingSet

# The links that follow the templates now being run, innermost last.
Pending: TypeAlias = tuple[Context, ...]

# Hot paths test `flags` for emptiness first, since looking up an enum member is slow before Python 3.12.

# A template may call itself; a real one stops within a sentence's length.
MAX_TEMPLATE_DEPTH = 40
_DECLINED_FLAGS = {
    PositionFlag.UNKNOWN: "the position ?",
    PositionFlag.NUMERIC_BRANCH: "the position f",
    PositionFlag.WITH: "the position w",
    PositionFlag.FROM_ATTACHMENT: "the position jA",
}


def overridden(context: Context, template: Context) -> Context:
    """The template as `(-1* T:name)` runs it."""
    at = context.position
    scan = at.scan or (Scan.ALL if at.offset and PositionFlag.ABSOLUTE not in at.flags else Scan.NONE)
    return dataclasses.replace(
        template,
        position=dataclasses.replace(
            at, scan=scan, sub=template.position.sub, flags=at.flags - {PositionFlag.FROM_MARK}
        ),
        is_not=False,
        is_negate=False,
        overrides=True,
        barrier=context.barrier or template.barrier,
        careful_barrier=context.careful_barrier or template.careful_barrier,
    )


def spoils_its_set(context: Context) -> bool:
    """Whether, in CG-3 1.3, a failure of this test keeps its set from matching the cohort later."""
    at = context.position
    return (
        bool(at.flags & {PositionFlag.ACTIVE, PositionFlag.INACTIVE})
        and not at.sub
        and context.target is not None
        and not context.target.is_special
    )


class ContextRunner:
    """Runs one contextual test of an attempt, with its links and templates."""

    def __init__(self, sets: SetMatcher, attempt: Attempt) -> None:
        self.sets = sets
        self.attempt = attempt
        self.deepest: CohortState | None = None  # the cohort last looked at
        self.met_barrier = False
        self._template_depth = 0
        self._entered: list[CohortState] = []  # where the tests of the current template started

    def holds(self, context: Context, word: CohortState) -> bool:
        flags = context.position.flags
        origin = word if flags and PositionFlag.NO_PASS_ORIGIN in flags else None
        return self.run(context, word, origin) is not None

    def run(
        self, context: Context, word: CohortState, origin: CohortState | None = None, pending: Pending = ()
    ) -> CohortState | None:
        """Some cohort when the test holds, else None. For a plain test, it is the one that matched."""
        at = context.position
        start = self._jump(at, word) if at.flags else word
        found: CohortState | None = None
        holds = True
        if start is None:
            pass
        elif context.target is None:
            found = self._run_templates(context, start, origin, pending)
        elif (first := _landing(at, start)) is not None:
            self.deepest = first
            if self._template_depth:
                self._entered.append(first)
            if first.window is not start.window and PositionFlag.SELF in at.flags:
                raise VersionsDisagree("S across windows")
            origin = None if origin and PositionFlag.PASS_ORIGIN in at.flags else origin
            if at.axis:
                found, holds = self._follow_axis(context, first, origin, pending)
            elif at.scan and not at.offset:
                found, holds = self._scan_both_ways(context, first, origin, pending)
            elif at.scan or at.flags:
                path = _onwards(first, at.offset, at.flags) if at.scan else [first]
                found, holds = self._scan(context, start, path, origin, pending)
            else:
                holds = self._cohort_matches(context, first, origin, pending)[0]
                found = None if first is origin and at.offset and first.index else first
        if found is None:
            holds = context.is_not and context.link is None
        if holds == context.is_negate:
            return None
        return found or word.window.words[0]

    def _jump(self, at: Position, word: CohortState) -> CohortState | None:
        outer = self.attempt.outer
        for flag in sorted(at.flags):
            if flag in _DECLINED_FLAGS:
                raise Unsupported(_DECLINED_FLAGS[flag])
            if flag is PositionFlag.FROM_MARK:
                return self.attempt.mark
            if flag is PositionFlag.FROM_TARGET:
                while outer and outer.outer:
                    outer = outer.outer
                return outer.word if outer else None
            if flag.startswith("jC"):
                return next(iter(outer.reached[int(flag[2]) - 1 :]), None) if outer else None
        return word

    def _run_templates(
        self, context: Context, word: CohortState, origin: CohortState | None, pending: Pending
    ) -> CohortState | None:
        if self._template_depth > MAX_TEMPLATE_DEPTH:
            raise Endless("a template that calls itself without end")
        pending += (context.link,) if context.link else ()
        bodies = context.alternatives or (self.sets.grammar.templates[context.template or ""],)
        for body in bodies:
            entered = len(self._entered)
            self._template_depth += 1
            found = self.run(overridden(context, body) if context.overrides else body, word, origin, pending)
            self._template_depth -= 1
            if found and not (
                context.overrides and context.position.offset and self._misplaced(context, word, found)
            ):
                return found
            del self._entered[entered:]
        return None

    def _misplaced(self, context: Context, word: CohortState, found: CohortState) -> bool:
        """Whether part of what a template matched lies outside the position that was given to it."""
        at = context.position
        deepest = self.deepest or found
        places = sorted((each.window.number, each.index) for each in (found, deepest, *self._entered))
        edge = (places[0] if at.offset > 0 else places[-1])[1] - word.index
        return (
            (not at.scan and PositionFlag.ABSOLUTE not in at.flags and edge != at.offset)
            or (deepest.window is not word.window and not at.flags & SPANNING)
            or (PositionFlag.PASS_ORIGIN not in at.flags and edge * at.offset < 0)
        )

    def _scan(
        self,
        context: Context,
        start: CohortState,
        path: Iterable[CohortState],
        origin: CohortState | None,
        pending: Pending,
    ) -> tuple[CohortState | None, bool]:
        at = context.position
        flags = at.flags
        found, holds = None, False
        if PositionFlag.SELF in flags:
            visit = self._visit(context, start, origin, pending)
            found, holds = None if visit.at_origin else start, visit.holds
            if visit.stops and (
                holds or at.scan or visit.at_barrier or at.axis in (Axis.ANCESTOR, Axis.DESCENDANT)
            ):
                path = ()
        for word in path:
            visit = self._visit(context, word, origin, pending)
            found, holds = None if visit.at_origin else word, visit.holds
            if flags and (PositionFlag.NONE if holds else PositionFlag.ALL) in flags:
                return None, holds
            if visit.stops:
                break
        return (start, True) if PositionFlag.NONE in flags and not holds else (found, holds)

    def _scan_both_ways(
        self, context: Context, centre: CohortState, origin: CohortState | None, pending: Pending
    ) -> tuple[CohortState | None, bool]:
        flags = context.position.flags
        found: CohortState | None = centre
        holds = True
        if PositionFlag.SELF in flags:
            visit = self._visit(context, centre, origin, pending)
            found, holds = None if visit.at_origin else centre, visit.holds
            if visit.stops and holds:
                return found, True
        sides: list[Iterator[CohortState | None]] = [_onwards(centre, -1, flags), _onwards(centre, 1, flags)]
        for side in sides:
            next(side)
        # Where nothing follows, CG-3 counts that as a failed visit to the right.
        if centre is centre.window.words[-1]:
            sides[1] = iter([None])
        if centre.index == 0:
            sides[0] = iter([None])
        while sides:
            for side in sides[:]:
                word = next(side, centre)
                if word is centre:
                    sides.remove(side)
                    continue
                visit = self._visit(context, word, origin, pending) if word else Visit(False, True)
                found, holds = None if visit.at_origin else word, visit.holds
                if visit.stops and (holds or context.is_not):
                    return found, holds
                if visit.stops:
                    sides.remove(side)
        return found, holds

    def _follow_axis(
        self, context: Context, word: CohortState, origin: CohortState | None, pending: Pending
    ) -> tuple[CohortState | None, bool]:
        at = context.position
        if at.axis is Axis.BAG:
            raise Unsupported("the bag of tags")
        look = functools.partial(self._visit, context, origin=origin, pending=pending)
        if at.relation:
            if at.relation.pattern and self.attempt.capturing:
                raise Unsupported("a capture from the name of a relation")
            found = relations.search_relations(at, self.sets.expand(at.relation, self.attempt), word, look)
            return found or word, (found is not None) != (PositionFlag.NONE in at.flags)
        if at.axis in (Axis.LEFT_PARENTHESIS, Axis.RIGHT_PARENTHESIS):
            ends = word.window.parenthesis
            if ends is None or not ends[0] <= word.index <= ends[1]:
                return word, False
            edge = word.window.words[ends[at.axis is Axis.RIGHT_PARENTHESIS]]
            return edge, self._visit(context, edge, origin, pending).holds
        if at.axis in (Axis.CHILD, Axis.SIBLING):
            found = dependencies.search_family(at, word, look, [])
            return found or word, (found is not None) != (PositionFlag.NONE in at.flags)
        if at.flags & dependencies.SIDED and at.axis is not Axis.PARENT:
            raise Unsupported("l and r with pp or cc")
        if at.axis is Axis.PARENT:
            path = dependencies.ancestors(word)[: None if at.scan else 1]
            if at.flags & {PositionFlag.LEFT, PositionFlag.RIGHT}:
                wrong_side = (
                    (b.index < a.index) == (PositionFlag.RIGHT in at.flags)
                    for a, b in zip([word, *path], path, strict=False)
                )
                path = path[: next((index for index, wrong in enumerate(wrong_side) if wrong), len(path))]
        else:
            family = (
                dependencies.descendants(word) if at.axis is Axis.DESCENDANT else dependencies.ancestors(word)
            )
            path = sorted(family, key=lambda each: each.index)
        return self._scan(context, word, path, origin, pending)

    def _visit(
        self, context: Context, word: CohortState, origin: CohortState | None, pending: Pending
    ) -> Visit:
        at = context.position
        self.deepest = word
        if at.flags:
            if PositionFlag.SET_MARK in at.flags:
                self.attempt.mark = word
            if PositionFlag.ATTACH_TO in at.flags:
                self.attempt.attach = word
        holds, matched = self._cohort_matches(context, word, origin, pending)
        if word is origin and word.index and (at.offset or at.scan):
            return Visit(holds, True, at_origin=True)
        goes_on = (
            bool(at.scan) or at.axis in (Axis.ANCESTOR, Axis.DESCENDANT) or PositionFlag.DEEP in at.flags
        )
        stops = not goes_on or (matched and at.scan is Scan.FIRST)
        at_barrier = (
            context.barrier is not None and self._is_barrier(context, context.barrier, False, word, pending)
        ) or (
            context.careful_barrier is not None
            and self._is_barrier(context, context.careful_barrier, True, word, pending)
        )
        self.met_barrier |= at_barrier
        if at_barrier and not stops and {PositionFlag.SELF, PositionFlag.NO_BARRIER} <= at.flags:
            return Visit(holds, False)
        return Visit(holds, stops or at_barrier or (matched and holds), at_barrier)

    def _is_barrier(
        self, context: Context, barrier: ReadingSet, careful: bool, word: CohortState, pending: Pending
    ) -> bool:
        readings = self._visible_readings(context.position, word, 0)
        contested = not careful and barrier in self.sets.grammar.contested_sets
        if contested and not any(static_match(barrier, reading.profile) for reading in readings):
            word.failed |= {barrier}
        if not context.is_not:
            matching = (self._reading_matches(barrier, reading, word) for reading in readings)
            return bool(readings) and all(matching) if careful else any(matching)
        if any(
            self._reading_matches(barrier, reading, word, keep=False)
            for reading in (readings[:1] if careful else readings)
        ):
            return False
        return not pending or self._link_holds(None, word, None, pending)

    def _cohort_matches(
        self, context: Context, word: CohortState, origin: CohortState | None, pending: Pending
    ) -> tuple[bool, bool]:
        """Whether the test holds at this cohort, links included, and whether its own set matched."""
        at = context.position
        target = context.target
        assert target is not None
        if at.flags and spoils_its_set(context):
            raise VersionsDisagree("T and t on a plain set")
        readings = self._visible_readings(at, word, at.sub) if at.sub or at.flags else word.readings
        anywhere = [word.static, *readings] if word.static else readings
        if not self.sets.is_fixed(target, self.attempt):
            return self._varying_set_matches(context, readings, anywhere, word, origin, pending)
        matched = any(static_match(target, reading.profile) for reading in anywhere)
        if target in self.sets.grammar.contested_sets and _fails_by_cache(context, target, word, matched):
            return False, False
        fits = matched
        if at.careful:
            first = bool(readings) and static_match(target, readings[0].profile)
            fits = first and (
                context.is_not or all(static_match(target, reading.profile) for reading in readings)
            )
            matched = matched if at.scan is Scan.FIRST else first
        if fits == context.is_not:
            return False, matched
        is_last = context.link is None and not pending
        return is_last or self._link_holds(context.link, word, origin, pending), matched

    def _varying_set_matches(
        self,
        context: Context,
        readings: list[ReadingState],
        anywhere: list[ReadingState],
        word: CohortState,
        origin: CohortState | None,
        pending: Pending,
    ) -> tuple[bool, bool]:
        """`_cohort_matches` for a set that depends on bindings, captures or the cohort.

        `anywhere` is the readings together with the cohort's static tags.
        """
        at, target = context.position, context.target
        assert target is not None
        if context.is_not:
            matched = any(
                self._reading_matches(target, reading, word, keep=False)
                for reading in (readings[:1] if at.careful else anywhere)
            )
            holds = not matched and self._link_holds(context.link, word, origin, pending)
        else:
            holds, matched = self._bind_and_link(
                context, readings if at.careful else anywhere, word, origin, pending
            )
        if at.careful and at.scan is Scan.FIRST and not matched:
            matched = any(self._reading_matches(target, reading, word, keep=False) for reading in anywhere)
        return holds, matched

    def _bind_and_link(
        self,
        context: Context,
        readings: list[ReadingState],
        word: CohortState,
        origin: CohortState | None,
        pending: Pending,
    ) -> tuple[bool, bool]:
        """Whether the test holds and whether its set matched, when each reading may bind it differently.

        With unification, each reading tries the link afresh under its own bindings.
        """
        attempt, target = self.attempt, context.target
        assert target is not None
        careful = context.position.careful
        holds = matched = False
        link: bool | None = None
        captured = len(attempt.captures)
        for reading in readings:
            saved = dict(attempt.members), dict(attempt.subsets), len(attempt.captures)
            good = self.sets.matches(target, reading, word, attempt)
            if good:
                matched = True
                if link is None or target.unified:
                    link = self._link_holds(context.link, word, origin, pending)
                good = link
            if not good:
                self._restore(target, *saved)
            holds = good if careful else holds or good
            if (careful and not good) or (good and not careful and not (context.link and target.unified)):
                break
        if not holds:
            del attempt.captures[captured:]
        return holds, matched

    def _reading_matches(
        self, candidate: ReadingSet, reading: ReadingState, word: CohortState, keep: bool = True
    ) -> bool:
        attempt = self.attempt
        if self.sets.is_fixed(candidate, attempt):
            return static_match(candidate, reading.profile)
        saved = dict(attempt.members), dict(attempt.subsets), len(attempt.captures)
        matches = self.sets.matches(candidate, reading, word, attempt)
        if not (matches and keep):
            self._restore(candidate, *saved)
        return matches

    def _restore(self, candidate: ReadingSet, members: Members, subsets: Subsets, captured: int) -> None:
        if candidate.unified:
            self.attempt.members, self.attempt.subsets = members, subsets
        del self.attempt.captures[captured:]

    def _link_holds(
        self, link: Context | None, word: CohortState, origin: CohortState | None, pending: Pending
    ) -> bool:
        if link is None:
            if not pending:
                return True
            link, pending = pending[-1], pending[:-1]
        entered = len(self._entered)
        if link.position.flags and PositionFlag.NO_PASS_ORIGIN in link.position.flags:
            origin = word
        holds = self.run(link, word, origin, pending) is not None
        if not holds:
            del self._entered[entered:]
        return holds

    def _visible_readings(self, at: Position, word: CohortState, sub: int) -> list[ReadingState]:
        readings = word.readings
        if at.flags:
            for flag, more in (
                (PositionFlag.LOOK_DELETED, word.removed),
                (PositionFlag.LOOK_DELAYED, word.delayed),
                (PositionFlag.LOOK_IGNORED, word.ignored),
            ):
                readings = readings + more if flag in at.flags else readings
            if PositionFlag.ACTIVE in at.flags or PositionFlag.INACTIVE in at.flags:
                readings = [
                    reading
                    for reading in readings
                    if (self.attempt.reading in reading.levels()) == (PositionFlag.ACTIVE in at.flags)
                ]
        return [level for reading in readings if (level := reading.level(sub))] if sub else readings


def _fails_by_cache(context: Context, target: ReadingSet, word: CohortState, matched: bool) -> bool:
    """Whether a test of a contested set fails because the set failed here before. Notes a new failure."""
    at = context.position
    if at.sub:
        return not context.is_not and target in word.failed
    if not matched and (at.scan is Scan.FIRST or not at.careful):
        word.failed |= {target}
    return False


def _landing(at: Position, start: CohortState) -> CohortState | None:
    """The cohort at which the position starts to look; None when it is out of view."""
    window: WindowState | None = start.window
    index = start.index + at.offset
    if at.flags and PositionFlag.ABSOLUTE in at.flags:
        if PositionFlag.SPAN_LEFT in at.flags and PositionFlag.SPAN_RIGHT not in at.flags:
            window = start.window.previous
        elif PositionFlag.SPAN_RIGHT in at.flags and PositionFlag.SPAN_LEFT not in at.flags:
            window = start.window.next
        index = at.offset + (len(window.words) if window and at.offset < 0 else 0)
    if window is None:
        return None
    if 0 <= index < len(window.words):
        return window.words[index]
    if index < 0:
        return window.previous.words[-1] if PositionFlag.SPAN_LEFT in at.flags and window.previous else None
    return window.next.words[0] if PositionFlag.SPAN_RIGHT in at.flags and window.next else None


def _onwards(first: CohortState, direction: int, flags: frozenset[PositionFlag]) -> Iterator[CohortState]:
    window = first.window
    if direction < 0:
        yield from window.words[first.index :: -1]
        while PositionFlag.SPAN_LEFT in flags and window.previous:
            window = window.previous
            yield from reversed(window.words)
    else:
        yield from window.words[first.index :]
        while PositionFlag.SPAN_RIGHT in flags and window.next:
            window = window.next
            yield from window.words
