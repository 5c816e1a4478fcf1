"""Why a rule did or did not fire on an input, seen at the moment of its turn."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pytest_grammar.cg.engine.contexts import ContextRunner
from pytest_grammar.cg.engine.matching import text_matches
from pytest_grammar.cg.engine.runner import Engine, Run
from pytest_grammar.cg.engine.state import Attempt, CohortState, ReadingState, Unsupported
from pytest_grammar.cg.engine.windows import printed
from pytest_grammar.cg.grammar.flags import RuleFlag
from pytest_grammar.cg.grammar.kinds import MAPPING, REMOVING, RuleKind
from pytest_grammar.cg.grammar.model import Context, Rule
from pytest_grammar.cg.grammar.quoting import place_of
from pytest_grammar.cg.replay.record import one_line, reading_text
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.workbench.session import GrammarSession

READINGS_SHOWN = 4


@dataclass(frozen=True)
class ContextResult:
    """Whether one context held at a word, and why."""

    context: Context
    holds: bool
    why: str


@dataclass(frozen=True)
class Turn:
    """What the rule found at one word: when it fired there, or else when it came closest."""

    word: int  # counted from 1; 0 for one that a rule added
    form: str
    fired: bool
    obstacle: str  # what keeps it from acting on the word, whatever the contexts
    tests: tuple[ContextResult, ...]
    earlier: tuple[Rule, ...]  # the rules that had acted on the word by then

    @property
    def faults(self) -> int:
        """How many things kept the rule from firing."""
        return bool(self.obstacle) + sum(not test.holds for test in self.tests)


@dataclass(frozen=True)
class Diagnosis:
    """The answer of `cg explain` with an input."""

    rule: Rule
    input: Passage
    fired: bool
    turns: Sequence[Turn] = ()
    remark: str = ""  # why there are no turns, or why they are not to be trusted


def diagnose(session: GrammarSession, rule: Rule, passage: Passage) -> Diagnosis:
    """Tells whether the rule fires on the input, and why at each word.

    Raises Unsupported when no engine can run the grammar on this input.
    """
    try:
        turns = turns_of(session, rule, passage)
    except Unsupported as declined:
        if (fired := session.fired(passage, prefer_builtin=True)) is None:
            raise
        why = f"only the built-in engine shows each context, and it does not run {declined.feature}"
        return Diagnosis(rule, passage, rule in fired, remark=why)
    is_seen = any(turn.fired for turn in turns)
    fired = session.fired(passage) if rule.kind is not RuleKind.DELIMIT else None  # which no trace shows
    if fired is not None and (rule in fired) != is_seen:
        why = "that is what vislcg3 does; the built-in engine, followed below, disagrees: please report it"
        return Diagnosis(rule, passage, not is_seen, turns, why)
    return Diagnosis(rule, passage, is_seen, turns, "" if turns else _never_tried(session, rule))


def turns_of(
    session: GrammarSession, rule: Rule, passage: Passage, only: Sequence[Rule] | None = None
) -> list[Turn]:
    """A turn for each word that has, or had, a reading in the target. Raises Unsupported.

    `only` leaves out all other rules.
    """
    recorder = _TurnRecorder(session.grammar_index.engine, rule, only)
    for _ in recorder.run.windows(passage.text, passage.cohorts):
        pass
    return sorted(recorder.turns.values(), key=lambda turn: turn.word)


class _TurnRecorder:
    """The engine's observer for one run. It keeps the rule's best turn at each word."""

    def __init__(self, engine: Engine, rule: Rule, only: Sequence[Rule] | None) -> None:
        self.rule = rule
        self.turns: dict[CohortState, Turn] = {}
        self.run = Run(engine, only, observer=self)
        self._sets = engine.compiled.sets
        self._current: Turn | None = None

    def before_turn(self, word: CohortState, outer: Attempt | None) -> None:
        known = self.turns.get(word)
        self._current = None if known and known.fired else self._look(word, outer)

    def after_turn(self, word: CohortState, fired: bool) -> None:
        turn, known = self._current, self.turns.get(word)
        if turn and fired:
            self.turns[word] = dataclasses.replace(turn, fired=True, obstacle="")
        elif turn:
            turn = turn if turn.faults else dataclasses.replace(turn, obstacle=_last_obstacle(self.rule))
            self.turns[word] = known if known and known.faults <= turn.faults else turn

    def _look(self, word: CohortState, outer: Attempt | None) -> Turn | None:
        rule = self.rule
        if rule.wordform and not text_matches(rule.wordform, word.form):
            return None
        kept, lost = (
            [(reading, attempt) for reading in readings if (attempt := self._in_target(word, reading, outer))]
            for readings in (word.readings, [*word.removed, *word.delayed, *word.ignored])
        )
        if not kept and not lost:
            return None
        by_reading = (tuple(self._tests(attempt)) for _, attempt in kept or lost)
        tests = min(by_reading, key=lambda found: sum(not test.holds for test in found))
        readings = [*word.readings, *word.removed]
        earlier = dict.fromkeys(
            each for reading in readings for level in reading.levels() for each in level.trace
        )
        obstacle = _obstacle(rule, word, [reading for reading, _ in kept])
        return Turn(_number(word), word.form, False, obstacle, tests, tuple(earlier))

    def _in_target(self, word: CohortState, reading: ReadingState, outer: Attempt | None) -> Attempt | None:
        level = reading.level(self.rule.sub)
        if level is None:
            return None
        attempt = self.run.new_attempt(self.rule, word, level, outer)
        return attempt if self._sets.matches(self.rule.target, level, word, attempt) else None

    def _tests(self, attempt: Attempt) -> Iterator[ContextResult]:
        attempt.target = attempt.word
        for context in self.rule.contexts:
            attempt.mark = attempt.mark if self.rule.keeps_mark else attempt.word
            why = self._why(context, attempt)
            runner = ContextRunner(self._sets, attempt)
            holds = runner.holds(context, attempt.word)
            attempt.reached.append(runner.deepest)
            yield ContextResult(context, holds, why)

    def _why(self, context: Context, attempt: Attempt) -> str:
        """Each link in turn, up to the first that fails."""
        links: list[Context] = [context]
        while following := links[-1].link:
            links.append(following)
        parts = []
        previous: CohortState | None = None
        for count, link in enumerate(links, 1):
            chain = None
            for each in reversed(links[:count]):
                chain = dataclasses.replace(each, link=chain, is_negate=False)
            assert chain is not None
            runner = ContextRunner(self._sets, _copy(attempt))
            holds = runner.holds(chain, attempt.word)
            moved = link.position.offset == 0 or runner.deepest is not previous
            previous = runner.deepest
            parts.append(self._outcome(link, holds, runner.deepest if moved else None, runner, attempt))
            if not holds:
                break
        why = "; then ".join(parts)
        return f"{why}; NEGATE turns that round" if any(each.is_negate for each in links) else why

    def _outcome(
        self, link: Context, holds: bool, word: CohortState | None, runner: ContextRunner, attempt: Attempt
    ) -> str:
        if link.target is None:
            return "one of its alternatives holds" if holds else "none of its alternatives holds"
        if word is None or (link.position.axis and not holds):
            return "there is no such word" if link.position.axis else "there is no word there"
        readings = [level for reading in word.readings if (level := reading.level(link.position.sub))]
        matching = [each for each in readings if self._sets.matches(link.target, each, word, _copy(attempt))]
        if not matching:
            return _mismatch(link, word, runner.met_barrier)
        return _match(link, holds, word, matching, [each for each in readings if each not in matching])


def _mismatch(link: Context, word: CohortState, met_barrier: bool) -> str:
    """Says where a test ended that found no matching reading."""
    name = _name(word)
    if not link.position.scan:
        has = f": it has {_readings(word.readings, word)}" if word.index else ""
        return f"{name} does not match{has}"
    if met_barrier and link.is_not:
        return f"the scan stops at {name}, since NOT inverts the barrier too"
    if met_barrier:
        return f"the scan stops at the barrier, {name}"
    return f"the scan finds no match, and ends at {name}"


def _match(
    link: Context, holds: bool, word: CohortState, matching: list[ReadingState], others: list[ReadingState]
) -> str:
    """Says what a test made of a word that has matching readings."""
    name = _name(word)
    if link.position.careful and others:
        if link.is_not:
            first = f"the first reading of {name} {'does not match' if holds else 'matches'}"
            return f"{first}, and NOT with C looks at no other"
        return f"{name} matches, but not in every reading: it also has {_readings(others, word)}"
    if not (holds or link.is_not):
        return f"{name} matches, but the test may not end there"
    return f"{name} matches" + (f", by {_readings(matching, word)}" if word.index else "")


def _name(word: CohortState) -> str:
    return f"word {_number(word)} {word.form}" if word.index else "the start of the sentence"


def _never_tried(session: GrammarSession, rule: Rule) -> str:
    if rule not in session.grammar_index.positions:
        return "it stands in the NULL-SECTION, which never runs"
    if rule.parent:
        return f"no word has its target where the WITH on {place_of(rule.parent)} applies"
    return f"no word {rule.wordform.source + ' ' if rule.wordform else ''}has a reading in its target"


def _copy(attempt: Attempt) -> Attempt:
    bound = {
        name: copy.copy(getattr(attempt, name)) for name in ("members", "subsets", "wildcards", "captures")
    }
    return dataclasses.replace(attempt, **bound)


def _obstacle(rule: Rule, word: CohortState, targets: list[ReadingState]) -> str:
    if not targets:
        return "its target has already been removed"
    if all(reading.protected for reading in targets) and rule.kind is not RuleKind.UNPROTECT:
        return "its target is protected"
    if all(reading.mapped for reading in targets) and (
        rule.kind in MAPPING or RuleFlag.NOMAPPED in rule.flags
    ):
        return "its target is already mapped, and so closed to it"
    if rule.kind in REMOVING and len(targets) == len(word.readings):
        if rule.kind is not RuleKind.REMOVE:
            return "every reading left is in its target, so there is nothing to remove"
        if RuleFlag.UNSAFE not in rule.flags:
            return "every reading left is in its target, and a word's last reading is never removed"
    return ""


def _last_obstacle(rule: Rule) -> str:
    if rule.attachment:
        return "no word fits the other end"
    if rule.kind is RuleKind.SUBSTITUTE:
        return "its target has none of the tags to replace"
    return (
        "CG-3 passes over the word: it would change nothing, or the rule was ruled out before its target came"
    )


def _number(word: CohortState) -> int:
    return 0 if word.source is None else word.source + 1


def _readings(readings: list[ReadingState], word: CohortState) -> str:
    shown = [one_line(reading_text(printed(reading, word))) for reading in readings[:READINGS_SHOWN]]
    return " | ".join([*shown, "..."] if len(readings) > READINGS_SHOWN else shown)
