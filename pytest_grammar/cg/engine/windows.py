"""Cuts input into windows, and turns a finished window back into cohorts."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from pytest_grammar.cg.engine.compiled import CompiledGrammar
from pytest_grammar.cg.engine.dependencies import DEPENDENCY_TAG
from pytest_grammar.cg.engine.matching import is_static, static_match
from pytest_grammar.cg.engine.state import Attempt, CohortState, ReadingState, Unsupported, WindowState
from pytest_grammar.cg.grammar.list_order import reading_rank
from pytest_grammar.cg.grammar.sets import ReadingSet
from pytest_grammar.cg.grammar.tags import BEGIN, END, is_lemma
from pytest_grammar.cg.streams.cg_format import Cohort, Reading, chain_readings

# vislcg3's defaults: past these many cohorts it cuts at a soft delimiter, then anywhere.
SOFT_LIMIT = 300
HARD_LIMIT = 500

_COMMAND = re.compile(r"^<STREAMCMD:(\w+):?(.*)>$", re.MULTILINE)


class WindowCutter:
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
        window = self.new_window()
        window.variables = _variables(leading_text)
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
                later |= _variables(cohort.text)
        if held:
            self._finish(window, *held, end_first=False)
            self.editor.add_to_all(held[0], END)
            yield window

    def _word(self, cohort: Cohort, source: int, window: WindowState) -> CohortState:
        """Without its mapping tags, which delimiters do not see."""
        word = CohortState(cohort.form, [], window, source, text=cohort.text)
        for number, reading in enumerate(cohort.readings, 1):
            profile = self.editor.profile((cohort.form, *reading.tags))
            if profile.printed is None and self._is_plain(reading):
                profile.printed = reading
            line = (
                ReadingState(profile)
                if profile.printed and not reading.sub
                else self._line(reading, cohort.form, word)
            )
            line.number = number * 1000
            word.lines.append(line)
        word.lines = word.lines or [self.editor.stand_in(cohort.form)]
        if cohort.static_tags:
            word.static = ReadingState(self.editor.profile((cohort.form, *cohort.static_tags)))
        return word

    def _is_plain(self, reading: Reading) -> bool:
        """Most readings are, and they leave as they came."""
        lemma, *tags = reading.tags
        special = ('"', self.grammar.mapping_prefix, BEGIN, END)
        return not reading.sub and is_lemma(lemma) and not any(tag.startswith(special) for tag in tags)

    def _line(self, reading: Reading, form: str, word: CohortState) -> ReadingState:
        lines = []
        for depth, level in enumerate(reading.levels()):
            plain, mappings = self.editor.split(level.tags)
            lines.append(ReadingState(self.editor.profile((form, *plain))))
            if depth:
                self.editor.map(word, lines[-1], mappings[:1], closed=True)
                lines[-2].sub = lines[-1]
        return lines[0]

    def _finish(self, window: WindowState, word: CohortState, cohort: Cohort, end_first: bool) -> None:
        if end_first:
            self.editor.add_to_all(word, END)
        prefix = self.grammar.mapping_prefix
        for line, reading in zip(word.lines[:], cohort.readings, strict=False):
            if line.profile.printed and line.profile.printed.tags == reading.tags:
                continue
            if mappings := [tag for tag in reading.tags if tag[0] == prefix]:
                self.editor.map(word, line, mappings, closed=True)
        if len(word.lines) > len(cohort.readings):
            word.lines.sort(key=lambda line: line.number)
        for line in word.lines if self.grammar.reopened_mappings else ():
            line.mapped = line.mapped and line.mapping not in self.grammar.reopened_mappings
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
        """The rest of the word's window, as a new one."""
        window = word.window
        window.words, rest = window.words[: word.index + 1], window.words[word.index + 1 :]
        self.editor.add_to_all(word, END)
        return self.new_window(rest)

    def _is_in(self, word: CohortState, delimiters: ReadingSet | None) -> bool:
        if delimiters is None:
            return False
        lines = [word.static, *word.lines] if word.static else word.lines
        if is_static(delimiters):
            return any(static_match(delimiters, line.profile) for line in lines)
        attempt = Attempt({}, word, word.lines[0])
        return any(self.sets.matches(delimiters, line, word, attempt) for line in lines)


def _variables(text: str) -> dict[str, str | None]:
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
    lines = printed_lines(word.lines + word.ignored, ordered)
    readings = [printed(line, word, with_dependencies, mappings) for line, mappings in lines]
    return Cohort(word.form, tuple(readings), word.text, static_tags)


def printed_lines(
    lines: list[ReadingState], ordered: bool, traced: bool = False
) -> list[tuple[ReadingState, list[str] | None]]:
    """The readings in their printed order, each with the mapping tags of those merged into it."""
    merged = _merged(lines, ordered, traced)
    if len(merged) < 2:
        return merged
    if len({line.number for line, _ in merged}) < len(merged):
        merged.sort(key=lambda found: _rank(found[0]))
    merged.sort(key=lambda found: found[0].number)
    return merged


def in_printed_order(lines: list[ReadingState]) -> list[ReadingState]:
    if len({line.number for line in lines}) < len(lines):
        lines = sorted(lines, key=_rank)
    return sorted(lines, key=lambda line: line.number)


def _rank(line: ReadingState) -> int:
    return reading_rank([(each.profile.tagset, each.mapping) for each in line.levels()])


def printed(
    line: ReadingState, word: CohortState, with_dependencies: bool = False, mappings: list[str] | None = None
) -> Reading:
    plain = line.profile.printed
    if plain and not (line.sub or with_dependencies or mappings) and line.profile.tags[0] == word.form:
        return plain
    levels = []
    for level in line.levels():
        lemma = level.lemma or (f'"{word.form[2:-2]}"' if level is line else None)
        hidden = (lemma, word.form, BEGIN, END, level.mapping if mappings and level is line else None)
        tags = [*filter(None, [lemma]), *(tag for tag in level.profile.tags if tag not in hidden)]
        if mappings and level is line:
            tags += mappings
        if with_dependencies:
            tags = [tag for tag in tags if not DEPENDENCY_TAG.fullmatch(tag)]
            tags.append(f"#{word.index}->{(word.parent or word).index}")
        levels.append(tuple(tags))
    return chain_readings(levels)


def _merged(
    lines: list[ReadingState], ordered: bool, traced: bool
) -> list[tuple[ReadingState, list[str] | None]]:
    """Readings that differ only in their mapping tag are printed as one, and hide an unmapped twin."""
    if len(lines) == 1:
        return [] if lines[0].hidden else [(lines[0], None)]
    if len({line.profile.tagset for line in lines if not (line.mapping or line.hidden)}) == len(lines):
        return [(line, None) for line in lines]
    groups: dict[tuple[object, int], list[ReadingState]] = {}
    latest: dict[object, tuple[int, ReadingState]] = {}
    unprinted = {line for line in lines if line.hidden}
    for line in lines:
        levels = line.levels()
        plain = tuple(
            each.profile.tags if ordered else each.profile.tagset - {each.mapping} for each in levels
        )
        mappings = sum(each.mapping is not None for each in levels)
        if plain in latest and bool(mappings) != bool(latest[plain][0]):
            unprinted.add(latest[plain][1] if mappings else line)
        latest[plain] = mappings, line
        groups.setdefault((plain, mappings), []).append(line)
    merging = len(groups) < len(lines)
    return [
        (group[0], [*dict.fromkeys(line.mapping for line in group if line.mapping)] if merging else None)
        for group in groups.values()
        if group[0] not in unprinted
    ]
