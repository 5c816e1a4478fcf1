"""Why a rule did or did not fire on an input, seen at the moment of its turn."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pytest_grammar.cg.engine.contexts import ContextRunner
from pytest_grammar.cg.engine.matching import text_matches
from pytest_grammar.cg.engine.runner import Run
from pytest_grammar.cg.engine.state import Attempt, CohortState, ReadingState, Unsupported, WindowState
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
class Test:
    context: Context
    holds: bool
    why: str


@dataclass(frozen=True)
class Turn:
    """The rule at one word: when it fired there, or else when it came closest."""

    word: int  # counted from 1; 0 for one that a rule added
    form: str
    fired: bool
    obstacle: str  # what keeps it from acting on the word, whatever the contexts
    tests: tuple[Test, ...]
    earlier: tuple[Rule, ...]  # the rules that had acted on the word by then

    @property
    def faults(self) -> int:
        return bool(self.obstacle) + sum(not test.holds for test in self.tests)


@dataclass(frozen=True)
class Diagnosis:
    rule: Rule
    input: Passage
    fired: bool
    turns: Sequence[Turn] = ()
    remark: str = ""  # why there are no turns, or why they are not to be trusted


def diagnose(session: GrammarSession, rule: Rule, passage: Passage) -> Diagnosis:
    """Raises Unsupported when no engine can run the grammar on this input."""
    try:
        turns = turns_of(session, rule, passage)
    except Unsupported as declined:
        if (fired := session.fired(passage, quickly=True)) is None:
            raise
        why = f"only the built-in engine shows each context, and it does not run {declined.feature}"
        return Diagnosis(rule, passage, rule in fired, remark=why)
    is_seen = any(turn.fired for turn in turns)
    fired = session.fired(passage) if rule.kind is not RuleKind.DELIMIT else None  # which no trace shows
    if fired is not None and (rule in fired) != is_seen:
        why = "that is what vislcg3 does; the built-in engine, followed below, disagrees: please report it"
        return Diagnosis(rule, passage, not is_seen, turns, why)
    return Diagnosis(rule, passage, is_seen, turns, "" if turns else _never_tried(session, rule))


def turns_of(session: GrammarSession, rule: Rule, passage: Passage) -> list[Turn]:
    """A turn for each word that has, or had, a reading in the target. Raises Unsupported."""
    engine = copy.copy(session.grammar_index.engine)
    engine.index = _Unfiltered(engine.index, rule.outermost)  # type: ignore[assignment]
    run = _Watched(engine, rule)
    for _ in run.windows(passage.text, passage.cohorts):
        pass
    return sorted(run.turns.values(), key=lambda turn: turn.word)


class _Unfiltered:
    """The index keeps a rule from the words where it would fail, and those are of interest here."""

    def __init__(self, index: Any, rule: Rule) -> None:
        self._index = index
        self._number = rule.number

    def __getattr__(self, name: str) -> Any:
        return getattr(self._index, name)

    def candidates(self, window: WindowState, allowed: int) -> dict[int, list[CohortState]]:
        found: dict[int, list[CohortState]] = self._index.candidates(window, allowed)
        return {**found, self._number: window.words[1:]} if allowed >> self._number & 1 else found


class _Watched(Run):
    def __init__(self, engine: Any, rule: Rule) -> None:
        super().__init__(engine)
        self.turns: dict[CohortState, Turn] = {}
        self._rule = rule
        self._apply = self._actor.apply
        self._actor.apply = self._watch  # type: ignore[method-assign]

    def _watch(self, rule: Rule, word: CohortState, outer: Attempt | None = None) -> bool:
        known = self.turns.get(word)
        if rule is not self._rule or (known and known.fired):
            return self._apply(rule, word, outer)
        turn = self._look(word, outer)
        count = len(self.firings)
        changed = self._apply(rule, word, outer)
        if turn and any(firing.rule is rule for firing in self.firings[count:]):
            self.turns[word] = dataclasses.replace(turn, fired=True, obstacle="")
        elif turn:
            turn = turn if turn.faults else dataclasses.replace(turn, obstacle=_last_obstacle(rule))
            self.turns[word] = known if known and known.faults <= turn.faults else turn
        return changed

    def _look(self, word: CohortState, outer: Attempt | None) -> Turn | None:
        rule = self._rule
        if rule.wordform and not text_matches(rule.wordform, word.form):
            return None
        kept, lost = (
            [(line, attempt) for line in lines if (attempt := self._in_target(word, line, outer))]
            for lines in (word.lines, [*word.removed, *word.delayed, *word.ignored])
        )
        if not kept and not lost:
            return None
        by_reading = (tuple(self._tests(attempt)) for _, attempt in kept or lost)
        tests = min(by_reading, key=lambda found: sum(not test.holds for test in found))
        lines = [*word.lines, *word.removed]
        earlier = dict.fromkeys(each for line in lines for level in line.levels() for each in level.trace)
        obstacle = _obstacle(rule, word, [line for line, _ in kept])
        return Turn(_number(word), word.form, False, obstacle, tests, tuple(earlier))

    def _in_target(self, word: CohortState, line: ReadingState, outer: Attempt | None) -> Attempt | None:
        rule, actor = self._rule, self._actor
        level = line.level(rule.sub)
        if level is None:
            return None
        capturing = actor.grammar_facts(rule).capturing
        attempt = Attempt(actor.variables, word, level, capturing, outer, mark=word, attach=word)
        return attempt if actor.sets.matches(rule.target, level, word, attempt) else None

    def _tests(self, attempt: Attempt) -> Iterator[Test]:
        attempt.target = attempt.word
        for context in self._rule.contexts:
            attempt.mark = attempt.mark if self._rule.keeps_mark else attempt.word
            why = self._why(context, attempt)
            runner = ContextRunner(self._actor.sets, attempt)
            holds = runner.holds(context, attempt.word)
            attempt.reached.append(runner.deepest)
            yield Test(context, holds, why)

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
            runner = ContextRunner(self._actor.sets, _copy(attempt))
            holds = runner.holds(chain, attempt.word)
            moved = link.position.offset == 0 or runner.deepest is not previous
            previous = runner.deepest
            parts.append(self._outcome(link, holds, runner.deepest if moved else None, runner, attempt))
            if not holds:
                break
        return "; then ".join(parts) + "; NEGATE turns that round" * any(each.is_negate for each in links)

    def _outcome(
        self, link: Context, holds: bool, word: CohortState | None, runner: ContextRunner, attempt: Attempt
    ) -> str:
        if link.target is None:
            return "one of its alternatives holds" if holds else "none of its alternatives holds"
        if word is None or (link.position.axis and not holds):
            return "there is no such word" if link.position.axis else "there is no word there"
        lines = [level for line in word.lines if (level := line.level(link.position.sub))]
        matching = [
            each for each in lines if self._actor.sets.matches(link.target, each, word, _copy(attempt))
        ]
        name = f"word {_number(word)} {word.form}" if word.index else "the start of the sentence"
        if link.position.scan and not matching:
            if runner.met_barrier and link.is_not:
                return f"the scan stops at {name}, since NOT inverts the barrier too"
            if runner.met_barrier:
                return f"the scan stops at the barrier, {name}"
            return f"the scan finds no match, and ends at {name}"
        if not matching:
            return f"{name} does not match" + (
                f": it has {_readings(word.lines, word)}" if word.index else ""
            )
        if link.position.careful and (others := [each for each in lines if each not in matching]):
            if link.is_not:
                first = f"the first reading of {name} {'does not match' if holds else 'matches'}"
                return f"{first}, and NOT with C looks at no other"
            return f"{name} matches, but not in every reading: it also has {_readings(others, word)}"
        if not (holds or link.is_not):
            return f"{name} matches, but the test may not end there"
        return f"{name} matches" + (f", by {_readings(matching, word)}" if word.index else "")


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
    if all(line.protected for line in targets) and rule.kind is not RuleKind.UNPROTECT:
        return "its target is protected"
    if all(line.mapped for line in targets) and (rule.kind in MAPPING or RuleFlag.NOMAPPED in rule.flags):
        return "its target is already mapped, and so closed to it"
    if rule.kind in REMOVING and len(targets) == len(word.lines):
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


def _readings(lines: list[ReadingState], word: CohortState) -> str:
    shown = [one_line(reading_text(printed(line, word))) for line in lines[:READINGS_SHOWN]]
    return " | ".join(shown + ["..."] * (len(lines) > READINGS_SHOWN))
