"""Whether a contextual test holds in a symbolic sentence. The counterpart of engine/contexts.py."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from pytest_grammar.cg.engine.contexts import overridden
from pytest_grammar.cg.grammar.flags import LOOKING, SPANNING, Axis, PositionFlag, Scan
from pytest_grammar.cg.grammar.model import Context, Position, Rule
from pytest_grammar.cg.grammar.sets import ReadingSet
from pytest_grammar.cg.solver.encoding.circuit import FALSE, TRUE
from pytest_grammar.cg.solver.encoding.cohort_state import State
from pytest_grammar.cg.solver.encoding.grammar_facts import GrammarFacts
from pytest_grammar.cg.solver.encoding.reach import MAX_TEMPLATE_NESTING
from pytest_grammar.cg.solver.encoding.sentence import SymbolicCohort
from pytest_grammar.cg.solver.encoding.set_encoder import SetEncoder

Continuation: TypeAlias = Callable[
    [SymbolicCohort], int
]  # something more that must hold where a context ends

_MODELLED_FLAGS = frozenset(
    {
        PositionFlag.ABSOLUTE,
        PositionFlag.SPAN_LEFT,
        PositionFlag.SPAN_RIGHT,
        PositionFlag.SELF,
        PositionFlag.NO_BARRIER,
        PositionFlag.NO_PASS_ORIGIN,
        PositionFlag.PASS_ORIGIN,
        PositionFlag.SET_MARK,
        PositionFlag.FROM_MARK,
        PositionFlag.ATTACH_TO,
        PositionFlag.WITH,
    }
)


class _Path(NamedTuple):
    """What a chain of links carries along."""

    origin: SymbolicCohort | None
    mark: SymbolicCohort | None  # None when unknown
    pending: tuple[Context | Continuation, ...] = ()
    depth: int = 0


class _Visit(NamedTuple):
    """The literals for what a test finds at one cohort; see engine.state.Visit."""

    holds: int
    stops: int
    at_barrier: int
    at_origin: int


class ContextEncoder:
    """Encodes the contextual tests of one rule at one word.

    With `excerpt`, the sentence stands for a longer one from which words were left out: all but those near
    the target, those at which a scan stops, those that its links look at, and the last. Most tests cannot
    tell.
    """

    def __init__(
        self, grammar_facts: GrammarFacts, rule: Rule, sets: SetEncoder, state: State, excerpt: bool = False
    ) -> None:
        self.grammar_facts = grammar_facts
        self.rule = rule
        self.sets = sets
        self.state = state
        self.excerpt = excerpt
        self.sentence = sets.sentence
        self.circuit = sets.circuit
        self._memo: dict[tuple[Context, SymbolicCohort, _Path], int] = {}
        self._visits: dict[tuple[Context, SymbolicCohort, _Path], _Visit] = {}

    def holds(self, context: Context, word: SymbolicCohort, continuation: Continuation | None = None) -> int:
        """The literal for "the test holds from this word, and the continuation holds where it ends"."""
        marks = PositionFlag.SET_MARK in self.rule.position_flags and (
            self.rule.keeps_mark or context in self.rule.attachment
        )
        mark = None if marks or self.rule.parent else word
        origin = (
            word
            if PositionFlag.NO_PASS_ORIGIN in context.position.flags and context not in self.rule.attachment
            else None
        )
        return self._test(context, word, _Path(origin, mark, (continuation,) if continuation else ()))

    def _test(self, context: Context, word: SymbolicCohort, path: _Path) -> int:
        key = (context, word, path)
        if key not in self._memo:
            found = self._encode(context, word, path)
            self._memo[key] = -found if context.is_negate else found
        return self._memo[key]

    def _encode(self, context: Context, word: SymbolicCohort, path: _Path) -> int:
        at, circuit = context.position, self.circuit
        nowhere = TRUE if context.is_not and context.link is None else FALSE
        start = path.mark if PositionFlag.FROM_MARK in at.flags else word
        if start is None or (self.sentence.proving and self._is_unmodelled(context, path)):
            return self.sentence.uncertain(FALSE if context.is_negate else TRUE)
        if context.target is None:
            return circuit.either(self._templates(context, start, path), nowhere)
        if PositionFlag.PASS_ORIGIN in at.flags:
            path = path._replace(origin=None)
        outcomes, landed = [], []
        for lands, first in self._landings(at, start):
            if at.axis:
                outcome = self._follow_axis(context, first, path, nowhere)
            elif at.scan and not at.offset:
                outcome = self._scan_both_ways(context, first, path, nowhere)
            else:
                outcome = self._scan(context, start, first, path, nowhere)
            outcomes.append(circuit.both(lands, outcome))
            landed.append(lands)
        found = circuit.any(
            [*outcomes, circuit.both(nowhere, -circuit.any(landed)) if nowhere == TRUE else FALSE]
        )
        if self.excerpt and at.scan is Scan.ALL and not _is_local(context.link, path):
            # In the excerpt, a word that the scan passed in vain may have other neighbours.
            return circuit.both(found, self.sentence.uncertain(TRUE))
        return found

    def _is_unmodelled(self, context: Context, path: _Path) -> bool:
        at = context.position
        if at.axis or context.overrides or not at.flags <= _MODELLED_FLAGS - SPANNING:
            return True
        if self.rule.flags & LOOKING or (
            PositionFlag.FROM_MARK in at.flags and self.grammar_facts.confuses_jumps
        ):
            return True
        if context.target is None:
            return path.depth >= MAX_TEMPLATE_NESTING
        has_barrier = bool(context.barrier or context.careful_barrier)
        if context.is_not and has_barrier and path.pending:
            return True
        if self.excerpt and at.scan and not at.offset:
            # Which side is reached first depends on distances, which an excerpt does not keep.
            plain = not (has_barrier or context.link or path.pending or at.careful or at.scan is Scan.ALL)
            return path.origin is not None or (context.is_not and not plain)
        return False

    def _templates(self, context: Context, word: SymbolicCohort, path: _Path) -> int:
        if path.depth >= MAX_TEMPLATE_NESTING:
            return FALSE
        inner = path._replace(
            pending=path.pending + ((context.link,) if context.link else ()), depth=path.depth + 1
        )
        if PositionFlag.SET_MARK in self.rule.position_flags and len(context.alternatives) != 1:
            inner = inner._replace(mark=None)  # an alternative that failed may have moved it
        bodies = context.alternatives or (self.rule.templates[context.template or ""],)
        if context.overrides:
            at = context.position
            bodies = tuple(overridden(context, body) for body in bodies)
            if not at.scan and at.offset > 0:
                bodies = tuple(dataclasses.replace(body, position=at) for body in bodies)
        return self.circuit.any(self._test(body, word, inner) for body in bodies)

    def _landings(self, at: Position, start: SymbolicCohort) -> list[tuple[int, SymbolicCohort]]:
        """The cohorts at which the position may start to look, each with the condition for that."""
        window, both = start.window, self.circuit.both
        if PositionFlag.ABSOLUTE in at.flags:
            if len(at.flags & SPANNING) == 1:
                other = window.previous if PositionFlag.SPAN_LEFT in at.flags else window.next
                if other is None:
                    return []
                window = other
            edges = (
                (each.is_last, each.index + 1) if at.offset < 0 else (each.is_begin, each.index)
                for each in window.words
            )
            goals = ((is_edge, window.at(index + at.offset)) for is_edge, index in edges if is_edge != FALSE)
            return [(both(is_edge, goal.exists), goal) for is_edge, goal in goals if goal]
        goal = window.at(start.index + at.offset)
        found = [(goal.exists if at.offset else TRUE, goal)] if goal else []
        beyond = -goal.exists if goal else TRUE
        if at.offset < 0 and PositionFlag.SPAN_LEFT in at.flags and window.previous:
            found += (
                (both(beyond, each.is_last), each) for each in window.previous.words if each.is_last != FALSE
            )
        if at.offset > 0 and PositionFlag.SPAN_RIGHT in at.flags and window.next:
            found += (
                (both(beyond, each.is_begin), each) for each in window.next.words if each.is_begin != FALSE
            )
        return found

    def _scan(
        self, context: Context, start: SymbolicCohort, first: SymbolicCohort, path: _Path, nowhere: int
    ) -> int:
        at, circuit = context.position, self.circuit
        cohorts = [(TRUE, first)]
        if at.scan:
            cohorts += ((each.exists, each) for each in _beyond(first, at.offset, at.flags))
        outcome, running = FALSE, TRUE
        if PositionFlag.SELF in at.flags:
            visit = self._visit(context, start, path)
            outcome = circuit.choose(visit.at_origin, nowhere, visit.holds)
            running = -(visit.stops if at.scan else circuit.either(visit.holds, visit.at_barrier))
        for exists, word in cohorts:
            here = circuit.both(running, exists)
            if here == FALSE:
                continue
            visit = self._visit(context, word, path)
            value = circuit.choose(visit.at_origin, nowhere, visit.holds)
            # Without NOT, a test that holds also stops the scan.
            outcome = (
                circuit.choose(here, value, outcome)
                if context.is_not
                else circuit.either(outcome, circuit.both(here, value))
            )
            if at.scan:
                running = circuit.both(running, -circuit.both(exists, visit.stops))
        return outcome

    def _scan_both_ways(self, context: Context, centre: SymbolicCohort, path: _Path, nowhere: int) -> int:
        at, circuit = context.position, self.circuit
        outcome, running = FALSE, TRUE
        if PositionFlag.SELF in at.flags:
            visit = self._visit(context, centre, path)
            outcome = circuit.choose(visit.at_origin, nowhere, visit.holds)
            running = -circuit.both(visit.stops, visit.holds)
        is_open = [TRUE, TRUE]
        steps = itertools.zip_longest(_beyond(centre, -1, at.flags), _beyond(centre, 1, at.flags))
        for distance, pair in enumerate(itertools.chain(steps, [(None, None)])):
            for side, word in enumerate(pair):
                if distance == 0 and context.is_not:
                    at_edge = circuit.both(running, centre.is_last if side else centre.is_begin)
                    outcome, running = (
                        circuit.choose(at_edge, nowhere, outcome),
                        circuit.both(running, -at_edge),
                    )
                here = circuit.all((running, is_open[side], word.exists)) if word else FALSE
                if word is None or here == FALSE:
                    continue
                visit = self._visit(context, word, path)
                outcome = circuit.choose(here, circuit.choose(visit.at_origin, nowhere, visit.holds), outcome)
                stopped = circuit.both(here, visit.stops)
                running = circuit.both(
                    running, -circuit.both(stopped, TRUE if context.is_not else visit.holds)
                )
                is_open[side] = circuit.both(is_open[side], -stopped)
        return outcome

    def _follow_axis(self, context: Context, word: SymbolicCohort, path: _Path, nowhere: int) -> int:
        """The literal for a test along dependencies or relations. One step is all that a search needs."""
        at, circuit = context.position, self.circuit
        others = [each for each in word.window.words if each is not word]
        if at.flags & {PositionFlag.LEFT, PositionFlag.RIGHT}:
            others = [each for each in others if (each.index < word.index) == (PositionFlag.LEFT in at.flags)]
        related = self._related(at, word, others)
        pairs = [
            (is_related, each)
            for is_related, each in zip(related, others, strict=True)
            if is_related != FALSE
        ]
        if PositionFlag.SELF in at.flags or at.axis is Axis.BAG:
            pairs.append((TRUE, word))
        outcomes = [(is_related, self._visit(context, each, path).holds) for is_related, each in pairs]
        found = circuit.any(circuit.both(*pair) for pair in outcomes)
        if PositionFlag.ALL in at.flags or (at.axis is Axis.BAG and context.is_not):
            found = circuit.all(
                [found, *(circuit.either(-is_related, holds) for is_related, holds in outcomes)]
            )
        if at.axis in (Axis.PARENT, Axis.ANCESTOR, Axis.DESCENDANT):
            found = circuit.either(found, circuit.both(nowhere, -circuit.any(related)))
        return -found if PositionFlag.NONE in at.flags else found

    def _related(self, at: Position, word: SymbolicCohort, others: list[SymbolicCohort]) -> list[int]:
        """For each of the others, whether one step along the position's axis leads to it from the word."""
        circuit, state = self.circuit, self.state
        if at.axis is Axis.RELATION:
            return [
                self.sentence.link(at.relation.text if at.relation else "", word, each) for each in others
            ]
        if at.axis in (Axis.PARENT, Axis.ANCESTOR):
            return [state[word].has_parent(each) for each in others]
        if at.axis in (Axis.CHILD, Axis.DESCENDANT):
            return [state[each].has_parent(word) for each in others]
        if at.axis is Axis.SIBLING:
            parents = word.window.words
            return [
                circuit.any(
                    circuit.both(state[word].has_parent(p), state[each].has_parent(p)) for p in parents
                )
                for each in others
            ]
        return [each.exists if at.axis is Axis.BAG else FALSE for each in others]

    def _visit(self, context: Context, word: SymbolicCohort, path: _Path) -> _Visit:
        key = (context, word, path)
        if key not in self._visits:
            self._visits[key] = self._look(
                context,
                word,
                path._replace(mark=word) if PositionFlag.SET_MARK in context.position.flags else path,
            )
        return self._visits[key]

    def _look(self, context: Context, word: SymbolicCohort, path: _Path) -> _Visit:
        at, circuit, target = context.position, self.circuit, context.target
        assert target is not None
        fits = self._cohort_matches(target, word, at.careful, context.is_not, at.sub)
        if context in self.sets.bindings.binders and not at.careful:
            fits = self._first_match_binds(target, word, at.sub)
        holds = -fits if context.is_not else fits
        if holds != FALSE:
            holds = circuit.both(holds, self._link(context, word, path))
        at_origin = -word.is_begin if word is path.origin and (at.offset or at.scan) else FALSE
        if not (at.scan or PositionFlag.SELF in at.flags):
            return _Visit(holds, TRUE, FALSE, at_origin)
        if at.scan is Scan.FIRST:
            stops = self._cohort_matches(target, word, False, context.is_not, at.sub) if at.careful else fits
            stops = stops if context.is_not else circuit.either(stops, holds)
        else:
            stops = (FALSE if context.is_not else holds) if at.scan else TRUE
        sign = -1 if context.is_not else 1
        at_barrier = circuit.any(
            sign * self._cohort_matches(barrier, word, careful, context.is_not, 0)
            for barrier, careful in ((context.barrier, False), (context.careful_barrier, True))
            if barrier
        )
        if at.scan and {PositionFlag.SELF, PositionFlag.NO_BARRIER} <= at.flags:
            # The barrier then cancels the stop that a match under ** would have made.
            stops = stops if at.scan is Scan.FIRST else circuit.both(stops, -at_barrier)
            if at.scan is Scan.ALL and not context.is_not:
                holds = circuit.both(holds, circuit.either(-at_barrier, self.sentence.uncertain(FALSE)))
            at_barrier = FALSE
        return _Visit(
            holds,
            circuit.any((stops, at_barrier, at_origin)),
            circuit.both(at_barrier, -at_origin),
            at_origin,
        )

    def _link(self, context: Context, word: SymbolicCohort, path: _Path) -> int:
        following: Context | Continuation | None = context.link
        if following is None and path.pending:
            following, path = path.pending[-1], path._replace(pending=path.pending[:-1])
        if following is None:
            return TRUE
        if not isinstance(following, Context):
            return following(word)
        return self._test(
            following,
            word,
            path._replace(origin=word) if PositionFlag.NO_PASS_ORIGIN in following.position.flags else path,
        )

    def _first_match_binds(self, candidate: ReadingSet, word: SymbolicCohort, sub: int) -> int:
        cohort, circuit = self.state[word], self.circuit
        unbound = SetEncoder(self.sentence, self.sets.target)
        found = FALSE
        order = [(cohort.is_rotated, len(word.present) - 1), *((TRUE, n) for n in range(len(word.present)))]
        for is_here, slot in reversed(order):
            decides = circuit.all((is_here, cohort.alive(slot), unbound.at_sub(candidate, cohort, slot, sub)))
            found = circuit.choose(decides, self.sets.at_sub(candidate, cohort, slot, sub), found)
        return found

    def _cohort_matches(
        self, candidate: ReadingSet, word: SymbolicCohort, careful: bool, is_not: bool, sub: int
    ) -> int:
        """The literal for "some reading is in the set"; with C, every one; with NOT and C, the first."""
        sets, cohort, circuit = self.sets, self.state[word], self.circuit
        key = sets.key(candidate)

        def is_in(slot: int) -> int:
            return sets.at_sub(candidate, cohort, slot, sub)

        if careful and is_not:
            return self.sentence.uncertain(cohort.first(is_in)) if sub else cohort.first(is_in)
        found = cohort.some((key, sub, True), is_in) if sub or not careful else TRUE
        if careful:
            outside = cohort.some(
                (key, sub, False), lambda slot: sets.at_sub(candidate, cohort, slot, sub, wanted=False)
            )
            found = circuit.both(found, -outside)
        if self.sentence.proving and not is_not:
            if self.grammar_facts.may_be_stale(candidate):
                return circuit.both(found, self.sentence.uncertain(TRUE))
            if sub and candidate in self.grammar_facts.grammar.contested_sets:
                on_top = self._cohort_matches(candidate, word, False, False, 0)
                return circuit.both(found, circuit.either(on_top, self.sentence.uncertain(TRUE)))
        return found


def _beyond(
    first: SymbolicCohort, direction: int, flags: frozenset[PositionFlag]
) -> Iterator[SymbolicCohort]:
    window = first.window
    position = first.index - window.words[0].index
    if direction < 0:
        yield from reversed(window.words[:position])
        if PositionFlag.SPAN_LEFT in flags and window.previous:
            yield from reversed(window.previous.words)
    else:
        yield from window.words[position + 1 :]
        if PositionFlag.SPAN_RIGHT in flags and window.next:
            yield from window.next.words


def _is_local(link: Context | None, path: _Path) -> bool:
    while (
        link
        and link.target
        and link.position == Position(careful=link.position.careful, sub=link.position.sub)
    ):
        link = link.link
    return link is None and not path.pending
