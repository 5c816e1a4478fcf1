"""What a grammar did to one word of an input: which rules took which readings, and which nearly acted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pytest_grammar.cg.engine.matching import text_matches
from pytest_grammar.cg.engine.runner import Engine, Run
from pytest_grammar.cg.engine.state import CohortState, ReadingState
from pytest_grammar.cg.engine.windows import printed
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.quoting import LINE_WIDTH, place_of
from pytest_grammar.cg.replay.record import one_line, reading_text
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.workbench.explain.diagnosis import Turn, turns_of
from pytest_grammar.cg.workbench.explain.report import context_text, turn_json
from pytest_grammar.cg.workbench.messages import rule_json
from pytest_grammar.cg.workbench.session import GrammarSession
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.phrases import abridged, count, did_you_mean, nearest

# A common word is in the target of hundreds of rules; the JSON has all that nearly acted.
NEAR_MISSES_SHOWN = 10
WORDS_LISTED = 20


@dataclass(frozen=True)
class ReadingFate:
    """One reading of a word at the end, with the rules that acted on it, in order."""

    text: str
    is_kept: bool
    rules: tuple[Rule, ...]


@dataclass(frozen=True)
class WordHistory:
    """The answer of `cg explain --word` for one word."""

    word: int  # counted from 1
    form: str
    readings: tuple[ReadingFate, ...]  # none when a rule removed the word
    acted: tuple[Rule, ...]
    near_misses: tuple[tuple[Rule, Turn], ...]  # the rules that one thing kept from acting, nearest first
    remark: str = ""  # why it is not to be trusted


def find_words(passage: Passage, wanted: str, source: Path) -> list[int]:
    """The indexes of the words with this form, or else of the one with this number. Raises InputError."""
    forms = [cohort.form[2:-2] for cohort in passage.cohorts]
    folded = wanted.casefold()
    found = [at for at, form in enumerate(forms) if form.casefold() == folded]
    if not found and wanted in map(str, range(1, len(forms) + 1)):
        return [int(wanted) - 1]
    found = found or [at for at, form in enumerate(forms) if folded in form.casefold().split()]
    if not found:
        close = nearest(wanted, forms)
        hint = did_you_mean(close) if close else f"its words are: {abridged(forms, WORDS_LISTED)}"
        raise InputError(source, f"has no word `{wanted}`", hint=hint)
    return found


def explain_word(session: GrammarSession, passage: Passage, index: int) -> WordHistory:
    """The history of the input's cohort with this index. Raises Unsupported."""
    engine = session.grammar_index.engine
    run = Run(engine)
    fates = tuple(
        ReadingFate(one_line(reading_text(printed(reading, word))), reading in word.readings, _trace(reading))
        for word in _words(run, passage, index)
        for reading in _readings(word)
    )
    fired = list(dict.fromkeys(each.rule for each in run.firings))
    acted = tuple(dict.fromkeys(each.rule for each in run.firings if each.cohort == index))
    silent = [rule for rule in session.grammar_facts.running if rule not in acted]
    # A rule that never fires changes nothing, so each run needs only those that do.
    near = [
        (rule, turn)
        for rule in targeting(engine, silent, passage, index)
        for turn in turns_of(session, rule, passage, only=[*fired, rule])
        if turn.word == index + 1 and not turn.fired and turn.faults == 1
    ]
    near.sort(key=lambda pair: -sum(test.holds for test in pair[1].tests))
    confirmed, remark = session.replay(passage), ""
    builtin = session.replay(passage, prefer_builtin=True)
    if confirmed and builtin and confirmed.record.output() != builtin.record.output():
        remark = "vislcg3 gives another output than the built-in engine, followed here: please report it"
    return WordHistory(index + 1, passage.cohorts[index].form, fates, acted, tuple(near), remark)


def targeting(
    engine: Engine, rules: Sequence[Rule], passage: Passage, index: int | None = None
) -> list[Rule]:
    """The rules whose target any word, or this one, has before or after the run. Raises Unsupported."""
    found: set[Rule] = set()
    for run in (Run(engine, only=()), Run(engine)):
        for word in _words(run, passage, index):
            found.update(rule for rule in rules if rule not in found and _targets(run, rule, word))
    return [rule for rule in rules if rule in found]


def word_lines(history: WordHistory, most: int = NEAR_MISSES_SHOWN) -> Iterator[str]:
    """The history as lines of text, with at most so many near misses."""
    yield f"word {history.word} {history.form}" + ("" if history.readings else " is removed")
    if history.remark:
        yield f"  {history.remark}"
    for fate in history.readings:
        by = f"    by {', '.join(map(place_of, fate.rules))}" if fate.rules else ""
        yield f"  {'kept   ' if fate.is_kept else 'removed'}  {fate.text}{by}"
    yield from ("", "These rules acted on it, in this order:" if history.acted else "No rule acted on it.")
    yield from map(_quoted, history.acted)
    near = history.near_misses
    yield from ("", "One thing kept each of these from acting:" if near else "No other rule nearly acted.")
    for rule, turn in near[:most]:
        failing = next((test for test in turn.tests if not test.holds), None)
        yield _quoted(rule)
        yield (
            f"      {context_text(failing.context)} fails: {failing.why}"
            if failing
            else f"      {turn.obstacle}"
        )
    if len(near) > most:
        yield f"  and {count(len(near) - most, 'more rule')}, which `cg explain --word --json` lists"


def word_json(history: WordHistory) -> dict[str, Any]:
    """The history as the keys of its JSON."""
    return {
        "word": history.word,
        "form": history.form,
        "reason": history.remark,
        "readings": [
            {"reading": fate.text, "kept": fate.is_kept, "rules": [*map(rule_json, fate.rules)]}
            for fate in history.readings
        ],
        "acted": [*map(rule_json, history.acted)],
        "near_misses": [rule_json(rule) | turn_json(turn) for rule, turn in history.near_misses],
    }


def _quoted(rule: Rule) -> str:
    text = rule.text if len(rule.text) <= LINE_WIDTH else f"{rule.text[:LINE_WIDTH]} ..."
    return f"  {place_of(rule)}  {text}"


def _words(run: Run, passage: Passage, index: int | None) -> list[CohortState]:
    words = (word for window in run.windows(passage.text, passage.cohorts) for word in window.words)
    return [word for word in words if word.source is not None and index in (None, word.source)]


def _readings(word: CohortState) -> list[ReadingState]:
    return [*word.readings, *word.removed, *word.delayed, *word.ignored]


def _trace(reading: ReadingState) -> tuple[Rule, ...]:
    return tuple(dict.fromkeys(rule for level in reading.levels() for rule in level.trace))


def _targets(run: Run, rule: Rule, word: CohortState) -> bool:
    if rule.wordform and not text_matches(rule.wordform, word.form):
        return False
    levels = filter(None, (reading.level(rule.sub) for reading in _readings(word)))
    sets = run.engine.compiled.sets
    return any(
        sets.matches(rule.target, each, word, run.new_attempt(rule, word, each, None)) for each in levels
    )
