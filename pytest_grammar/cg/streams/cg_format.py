"""The CG stream format, and the text it holds."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pytest_grammar.cg.grammar.tags import is_wordform

FLUSH = "<STREAMCMD:FLUSH>"

# Most lines of a text, or of a grammar's witnesses, have come before.
LINES_KEPT = 20_000

_COHORT = re.compile(r'("<.*?>")(?:\s+(.*))?')
_TAG = re.compile(r'"(?:[^"\\]|\\.)*"\S*|\S+')
_LEMMA = re.compile(r'".*?"(?=\s|$)')


@dataclass(frozen=True, slots=True)
class Reading:
    """One analysis of a word, with its chain of sub-readings."""

    tags: tuple[str, ...]  # the lemma first, in its quotes
    sub: Reading | None = None

    def levels(self) -> list[Reading]:
        """The reading itself, then its sub-readings."""
        found = [self]
        while (deeper := found[-1].sub) is not None:
            found.append(deeper)
        return found


@dataclass(frozen=True, slots=True)
class Cohort:
    """A wordform with its readings."""

    form: str  # with its quotes and brackets
    readings: tuple[Reading, ...]
    text: str = ""  # the lines that follow it and are not CG, each with its line feed
    static_tags: tuple[str, ...] = ()  # on the wordform's line
    bound_blank: str = ""  # the `[[...]]` before it in an Apertium stream, once taken out of the text


@dataclass(frozen=True, slots=True)
class Passage:
    """One input for a grammar, which cuts it into windows at its delimiters."""

    cohorts: tuple[Cohort, ...]
    text: str = ""  # the lines before the first cohort, such as <STREAMCMD:SETVAR:x>


def chain_readings(levels: Iterable[tuple[str, ...]]) -> Reading:
    """A reading from its own tags and those of its sub-readings."""
    first, *deeper = levels
    sub = None
    for tags in reversed(deeper):
        sub = Reading(tags, sub)
    return Reading(first, sub)


def format_cohort(cohort: Cohort) -> str:
    lines = [" ".join((cohort.form, *cohort.static_tags))]
    for reading in cohort.readings:
        if reading.sub is None:
            lines.append("\t" + " ".join(reading.tags))
        else:
            lines += ("\t" * depth + " ".join(level.tags) for depth, level in enumerate(reading.levels(), 1))
    return "\n".join(lines) + "\n" + cohort.text


def format_passage(passage: Passage) -> str:
    return passage.text + "".join(map(format_cohort, passage.cohorts))


def parse_passage(text: str) -> Passage:
    items = list(read_stream(text.split("\n")))
    leading = [item for item in items if isinstance(item, str)]
    return Passage(tuple([item for item in items if isinstance(item, Cohort)]), "".join(leading))


def read_stream(lines: Iterable[str]) -> Iterator[Cohort | str]:
    """Each cohort, after any lines that precede the first. As in CG-3, what is not understood is text."""
    head: _Head | None = None
    readings: list[Reading] = []
    indents: list[int] = []
    text: list[str] = []
    for raw in lines:
        line = _read_line(raw)
        if line is None:
            continue
        if isinstance(line, _Head):
            if head:
                yield Cohort(head.form, tuple(readings), "".join(text), head.static_tags)
            head, readings, indents, text = line, [], [], []
        elif head is None:
            yield raw.rstrip("\r\n") + "\n"
        elif isinstance(line, str):
            text.append(line)
        elif not indents or line.indent <= indents[0]:
            readings.append(line.reading)
            indents = [line.indent]
        else:
            indents = [each for each in indents if each < line.indent]
            levels = [level.tags for level in readings[-1].levels()]
            if len(indents) == len(levels):  # CG-3 drops a second sub-reading at the same depth
                readings[-1] = chain_readings([*levels, line.reading.tags])
            indents.append(line.indent)
    if head:
        yield Cohort(head.form, tuple(readings), "".join(text), head.static_tags)


def tags_in(text: str) -> set[str]:
    """Every wordform, lemma and tag of an input's text. Cheaper than parsing it."""
    tags: set[str] = set()
    for line in map(_read_line, text.split("\n")):
        if isinstance(line, _Indented):
            tags.update(line.reading.tags)
        elif isinstance(line, _Head):
            tags.update((line.form, *line.static_tags))
    return tags


class _Head(NamedTuple):
    form: str
    static_tags: tuple[str, ...]


class _Indented(NamedTuple):
    indent: int
    reading: Reading


@functools.lru_cache(LINES_KEPT)
def _read_line(raw: str) -> _Head | _Indented | str | None:
    """A cohort's line, a reading's, or text; None for a blank line."""
    line = raw.rstrip()
    content = line.lstrip()
    if line.startswith('"<') and (found := _COHORT.fullmatch(line)) and is_wordform(found[1]):
        return _Head(found[1], tuple(_TAG.findall(found[2] or "")))
    if content != line and (lemma := _LEMMA.match(content)):
        return _Indented(len(line) - len(content), Reading((lemma[0], *_TAG.findall(content, lemma.end()))))
    return raw.rstrip("\r\n") + "\n" if line else None
