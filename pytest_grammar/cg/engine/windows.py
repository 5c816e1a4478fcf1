"""Cuts input into windows, and turns a finished window back into cohorts."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from pytest_grammar.cg.engine.compiled import CompiledGrammar
from pytest_grammar.cg.engine.dependencies import DEPENDENCY_TAG
from pytest_grammar.cg.engine.matching import is_static, static_match
from pytest_grammar.cg.engine.state import (
    NUMBER_STEP,
    Attempt,
    CohortState,
    ReadingState,
    Unsupported,
    WindowState,
)
from pytest_grammar.cg.grammar.list_order import reading_rank
from pytest_grammar.cg.grammar.sets import ReadingSet
from pytest_grammar.cg.grammar.tags import BEGIN, END, is_lemma
from pytest_grammar.cg.streams.cg_format import Cohort, Reading, chain_readings

# vislcg3's defaults: past these many cohorts it cuts at a soft delimiter, then anywhere.
SOFT_LIMIT = 300
HARD_LIMIT = 500

_COMMAND = re.compile(r"^<STREAMCMD:(\w+):?(.*)>$", re.MULTILINE)


class WindowCutter:
    """Makes windows of input cohorts, at the grammar's delimiters and at vislcg3's limits."""

    def __init__(self, compiled: CompiledGrammar) -> None:
        self.grammar = compiled.grammar
        self.editor = compiled.editor
        self.sets = compiled.sets
        self._count = 0

    def new_window(self, words: Iterable[CohortState] = ()) -> WindowState:
        self._count += 1
        window = WindowState(self._count)
        window.words = [CohortState(BEGIN, [ReadingState(self.editor.profile([BEGIN]))], window), *words]
        window.renumber()
        return window

    def windows(self, leading_text: str, cohorts: Iterable[Cohort]) -> Iterator[WindowState]:
        """Each window of the input, as soon as it is complete."""
        window = self.new_window()
        window.variables = stream_variables(leading_text)
        later: dict[str, str | None] = {}
        held: tuple[CohortState, Cohort] | None = None
        for source, cohort in enumerate(cohorts):
            if held:
                if len(window.words) == SOFT_LIMIT and (rest := self._cut_back(window)):
                    yield window
                    window = rest
                closes = self._closes(window, held[0])
                self._finish(window, *held, end_first=closes)
                if closes:
                    yield window
                    window = self.new_window()
                    window.variables, later = later, {}
            held = self._word(cohort, source, window), cohort
            if "<STREAMCMD:" in cohort.text:
                later |= stream_variables(cohort.text)
        if held:
            self._finish(window, *held, end_first=False)
            self.editor.add_to_all(held[0], END)
            yield window

    def _word(self, cohort: Cohort, source: int, window: WindowState) -> CohortState:
        """The cohort's state, still without its mapping tags, which delimiters do not see."""
        word = CohortState(cohort.form, [], window, source, text=cohort.text, bound_blank=cohort.bound_blank)
        for number, given in enumerate(cohort.readings, 1):
            profile = self.editor.profile((cohort.form, *given.tags))
            if profile.printed is None and self._is_plain(given):
                profile.printed = given
            reading = (
                ReadingState(profile)
                if profile.printed and not given.sub
                else self._reading(given, cohort.form, word)
            )
            reading.number = number * NUMBER_STEP
            word.readings.append(reading)
        word.readings = word.readings or [self.editor.stand_in(cohort.form)]
        if cohort.static_tags:
            word.static = ReadingState(self.editor.profile((cohort.form, *cohort.static_tags)))
        return word

    def _is_plain(self, given: Reading) -> bool:
        """Whether the reading has nothing special, and so is printed as it came. Most are plain."""
        lemma, *tags = given.tags
        special = ('"', self.grammar.mapping_prefix, BEGIN, END)
        return not given.sub and is_lemma(lemma) and not any(tag.startswith(special) for tag in tags)

    def _reading(self, given: Reading, form: str, word: CohortState) -> ReadingState:
        readings = []
        for depth, level in enumerate(given.levels()):
            plain, mappings = self.editor.split(level.tags)
            readings.append(ReadingState(self.editor.profile((form, *plain))))
            if depth:
                self.editor.map(word, readings[-1], mappings[:1], closed=True)
                readings[-2].sub = readings[-1]
        return readings[0]

    def _finish(self, window: WindowState, word: CohortState, cohort: Cohort, end_first: bool) -> None:
        if end_first:
            self.editor.add_to_all(word, END)
        prefix = self.grammar.mapping_prefix
        for reading, given in zip(word.readings[:], cohort.readings, strict=False):
            if reading.profile.printed and reading.profile.printed.tags == given.tags:
                continue
            if mappings := [tag for tag in given.tags if tag[0] == prefix]:
                self.editor.map(word, reading, mappings, closed=True)
        if len(word.readings) > len(cohort.readings):
            word.readings.sort(key=lambda reading: reading.number)
        for reading in word.readings if self.grammar.reopened_mappings else ():
            reading.mapped = reading.mapped and reading.mapping not in self.grammar.reopened_mappings
        word.window, word.index = window, len(window.words)
        window.words.append(word)

    def _closes(self, window: WindowState, word: CohortState) -> bool:
        size = len(window.words)
        if word.text and self.grammar.text_delimiters:
            raise Unsupported("TEXT-DELIMITERS")
        soft = size >= SOFT_LIMIT and self._is_in(word, self.grammar.soft_delimiters)
        return soft or size >= HARD_LIMIT or self._is_in(word, self.grammar.delimiters)

    def _cut_back(self, window: WindowState) -> WindowState | None:
        for word in reversed(window.words[1:]):
            if self._is_in(word, self.grammar.soft_delimiters):
                return self.cut_after(word)
        return None

    def cut_after(self, word: CohortState) -> WindowState:
        """Ends the word's window after it, and returns the rest as a new one."""
        window = word.window
        window.words, rest = window.words[: word.index + 1], window.words[word.index + 1 :]
        self.editor.add_to_all(word, END)
        return self.new_window(rest)

    def _is_in(self, word: CohortState, delimiters: ReadingSet | None) -> bool:
        if delimiters is None:
            return False
        readings = [word.static, *word.readings] if word.static else word.readings
        if is_static(delimiters):
            return any(static_match(delimiters, reading.profile) for reading in readings)
        attempt = Attempt({}, word, word.readings[0])
        return any(self.sets.matches(delimiters, reading, word, attempt) for reading in readings)


def stream_variables(text: str) -> dict[str, str | None]:
    """The variables that the text's stream commands set, or with None remove."""
    found: dict[str, str | None] = {}
    for command, arguments in _COMMAND.findall(text):
        if command not in ("SETVAR", "REMVAR"):
            raise Unsupported(f"the stream command {command}")
        for name, _, value in (argument.partition("=") for argument in arguments.split(",")):
            found[name] = (value or "*") if command == "SETVAR" else None
    return found


def finished_cohort(word: CohortState, with_dependencies: bool, ordered: bool) -> Cohort:
    """The cohort as vislcg3 prints it."""
    static_tags = word.static.profile.tags[1:] if word.static else ()
    readings = printed_readings(word.readings + word.ignored, ordered)
    shown = [printed(reading, word, with_dependencies, mappings) for reading, mappings in readings]
    return Cohort(word.form, tuple(shown), word.text, static_tags)


def printed_readings(
    readings: list[ReadingState], ordered: bool
) -> list[tuple[ReadingState, list[str] | None]]:
    """The readings in their printed order, each with the mapping tags of those merged into it."""
    merged = _merged(readings, ordered)
    if len(merged) < 2:
        return merged
    if len({reading.number for reading, _ in merged}) < len(merged):
        merged.sort(key=lambda found: _rank(found[0]))
    merged.sort(key=lambda found: found[0].number)
    return merged


def in_printed_order(readings: list[ReadingState]) -> list[ReadingState]:
    """The readings in the order in which vislcg3 prints them."""
    if len({reading.number for reading in readings}) < len(readings):
        readings = sorted(readings, key=_rank)
    return sorted(readings, key=lambda reading: reading.number)


def _rank(reading: ReadingState) -> int:
    return reading_rank([(each.profile.tagset, each.mapping) for each in reading.levels()])


def printed(
    reading: ReadingState,
    word: CohortState,
    with_dependencies: bool = False,
    mappings: list[str] | None = None,
) -> Reading:
    """The reading as vislcg3 prints it. `mappings` replace its own mapping tag."""
    plain = reading.profile.printed
    if plain and not (reading.sub or with_dependencies or mappings) and reading.profile.tags[0] == word.form:
        return plain
    levels = []
    for level in reading.levels():
        lemma = level.lemma or (f'"{word.form[2:-2]}"' if level is reading else None)
        hidden = (lemma, word.form, BEGIN, END, level.mapping if mappings and level is reading else None)
        tags = [*filter(None, [lemma]), *(tag for tag in level.profile.tags if tag not in hidden)]
        if mappings and level is reading:
            tags += mappings
        if with_dependencies:
            tags = [tag for tag in tags if not DEPENDENCY_TAG.fullmatch(tag)]
            tags.append(f"#{word.index}->{(word.parent or word).index}")
        levels.append(tuple(tags))
    return chain_readings(levels)


def _merged(readings: list[ReadingState], ordered: bool) -> list[tuple[ReadingState, list[str] | None]]:
    """The readings to print. Those that differ only in mapping become one, and hide an unmapped twin."""
    if len(readings) == 1:
        return [] if readings[0].hidden else [(readings[0], None)]
    if len(
        {reading.profile.tagset for reading in readings if not (reading.mapping or reading.hidden)}
    ) == len(readings):
        return [(reading, None) for reading in readings]
    groups: dict[tuple[object, int], list[ReadingState]] = {}
    latest: dict[object, tuple[int, ReadingState]] = {}
    unprinted = {reading for reading in readings if reading.hidden}
    for reading in readings:
        levels = reading.levels()
        plain = tuple(
            each.profile.tags if ordered else each.profile.tagset - {each.mapping} for each in levels
        )
        mappings = sum(each.mapping is not None for each in levels)
        if plain in latest and bool(mappings) != bool(latest[plain][0]):
            unprinted.add(latest[plain][1] if mappings else reading)
        latest[plain] = mappings, reading
        groups.setdefault((plain, mappings), []).append(reading)
    merging = len(groups) < len(readings)
    return [
        (
            group[0],
            [*dict.fromkeys(reading.mapping for reading in group if reading.mapping)] if merging else None,
        )
        for group in groups.values()
        if group[0] not in unprinted
    ]
