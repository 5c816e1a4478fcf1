"""An input with what the grammar made of it, and the text that stores both.

The text is the input in the CG stream format, with a margin:

    "<walk>"  # MAP:subject REMOVE:no_verb
    - "walk" n
    - "walk" v
    + "walk" n @SUBJ

docs/golden-files.md defines it. Every later release must read it.
"""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pytest_grammar.cg.streams.cg_format import Cohort, Passage, Reading, parse_passage

# Rules add, remove or move a few cohorts at a time, so input and output meet again well within this many.
ALIGNMENT_REACH = 60

_HEAD = re.compile(r'([-+]?)("<.*>".*?)(?:  # ([A-Z]+:\S+(?: [A-Z]+:\S+)*))?')
_READING = re.compile(r'([-+ ]) ((?:  )*)(".*)')


class Printed(NamedTuple):
    """A cohort as an engine leaves it. A reading is its line, then one for each sub-reading."""

    head: str  # the wordform, and any tags on its line
    readings: tuple[str, ...] | None  # None when a rule removed the cohort
    rules: tuple[int, ...] = ()  # the numbers of those that acted on it


class CohortTrace(NamedTuple):
    """One cohort on its way through the grammar. None stands for "not there"."""

    head: str
    before: tuple[str, ...] | None
    after: frozenset[str] | None
    rules: tuple[str, ...] = ()  # ids, sorted
    text: str = ""  # the lines of the input that follow it and are not CG


class Record(NamedTuple):
    """An input and its output, cohort by cohort."""

    steps: tuple[CohortTrace, ...]
    text: str = ""  # the lines before the first cohort

    def output(self) -> list[tuple[str, frozenset[str]]]:
        """The head and the readings of each cohort of the output."""
        return [(step.head, step.after) for step in self.steps if step.after is not None]

    def output_lines(self) -> tuple[str, ...]:
        """The output, with a line for each cohort."""
        return tuple(
            f"{head} {' | '.join(map(one_line, sorted(readings)))}".rstrip()
            for head, readings in self.output()
        )

    def input_text(self) -> str:
        """The input in the CG stream format."""
        return self.text + "".join(
            _stream_text(step.head, step.before) + step.text for step in self.steps if step.before is not None
        )

    def passage(self) -> Passage:
        """The input, parsed."""
        return parse_passage(self.input_text())

    def rules(self) -> set[str]:
        """The ids of the rules that acted."""
        return {rule for step in self.steps for rule in step.rules}


def reading_text(reading: Reading) -> str:
    """The reading's tags, with a line for each sub-reading."""
    if reading.sub is None:
        return " ".join(reading.tags)
    return "\n".join(" ".join(level.tags) for level in reading.levels())


def head_text(cohort: Cohort) -> str:
    """The wordform, and any static tags."""
    return " ".join((cohort.form, *cohort.static_tags)) if cohort.static_tags else cohort.form


def one_line(reading: str) -> str:
    """A `reading_text` with ` + ` before each sub-reading."""
    return reading.replace("\n", " + ")


def output_cohort(step: CohortTrace) -> Cohort:
    """The cohort as it is in the output."""
    return parse_passage(_stream_text(step.head, sorted(step.after or ()))).cohorts[0]


def make_record(passage: Passage, output: Sequence[Printed], ids: Sequence[str]) -> Record:
    """The record of an input and an engine's output. `ids` has the id of each rule, by number."""
    steps = []
    heads = [head_text(cohort) for cohort in passage.cohorts]
    for given, got in align(heads, [each.head for each in output]):
        head, readings, numbers = (heads[given or 0], None, ()) if got is None else output[got]
        rules = tuple(sorted(ids[number] for number in numbers)) if numbers else ()
        after = None if readings is None else frozenset(readings)
        if given is not None:
            cohort = passage.cohorts[given]
            steps.append(
                CohortTrace(head, tuple(map(reading_text, cohort.readings)), after, rules, cohort.text)
            )
        elif after is not None:
            steps.append(CohortTrace(head, None, after, rules))
    return Record(tuple(steps), passage.text)


def align(left: Sequence[str], right: Sequence[str]) -> Iterator[tuple[int | None, int | None]]:
    """Pairs of indices of equal items, in order, and None beside an item that the other side lacks."""
    here = there = 0
    while here < len(left) or there < len(right):
        if here < len(left) and there < len(right) and left[here] == right[there]:
            yield here, there
            here, there = here + 1, there + 1
            continue
        ahead = left[here : here + ALIGNMENT_REACH], right[there : there + ALIGNMENT_REACH]
        lacking, extra, _ = difflib.SequenceMatcher(None, *ahead, autojunk=False).get_matching_blocks()[0]
        yield from ((index, None) for index in range(here, here + lacking))
        yield from ((None, index) for index in range(there, there + extra))
        here, there = here + lacking, there + extra


def format_record(record: Record) -> str:
    """The text that a golden file stores for the record."""
    lines = _text_lines(record.text)
    for head, before, after, rules, text in record.steps:
        sign = "+" if before is None else "-" if after is None else ""
        lines.append(f"{sign}{head}  # {' '.join(rules)}" if rules else sign + head)
        kept = after or frozenset()
        lines += (_reading_lines(" " if reading in kept else "-", reading) for reading in before or ())
        lines += (_reading_lines("+", reading) for reading in sorted(kept.difference(before or ())))
        if text:
            lines += _text_lines(text)
    return "\n".join(lines) + "\n"


def parse_record(text: str) -> Record:
    """The record that `format_record` wrote. Raises ValueError, with the line that is not understood."""
    leading = ""
    cohorts: list[tuple[re.Match[str], list[list[str]], list[str]]] = []
    for line in text.removesuffix("\n").split("\n"):
        if line.startswith("| "):
            if cohorts:
                cohorts[-1][2].append(line[2:] + "\n")
            else:
                leading += line[2:] + "\n"
        elif cohorts and (found := _READING.fullmatch(line)) and (cohorts[-1][1] or not found[2]):
            if found[2]:
                cohorts[-1][1][-1][1] += "\n" + found[3]
            else:
                cohorts[-1][1].append([found[1], found[3]])
        elif found := _HEAD.fullmatch(line):
            cohorts.append((found, [], []))
        else:
            raise ValueError(line)
    steps = (
        CohortTrace(
            head[2],
            None if head[1] == "+" else tuple(reading for sign, reading in readings if sign != "+"),
            None if head[1] == "-" else frozenset(reading for sign, reading in readings if sign != "-"),
            tuple((head[3] or "").split()),
            "".join(following),
        )
        for head, readings, following in cohorts
    )
    return Record(tuple(steps), leading)


def _stream_text(head: str, readings: Iterable[str]) -> str:
    levels = (enumerate(reading.split("\n"), 1) for reading in readings)
    return head + "\n" + "".join("\t" * depth + line + "\n" for each in levels for depth, line in each)


def _reading_lines(sign: str, reading: str) -> str:
    if "\n" not in reading:
        return f"{sign} {reading}"
    return "\n".join(f"{sign} {'  ' * depth}{line}" for depth, line in enumerate(reading.split("\n")))


def _text_lines(text: str) -> list[str]:
    return [f"| {line}" for line in text.split("\n") if line]
