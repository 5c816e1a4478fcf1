"""The CG stream format, and the text it holds."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pytest_grammar.cg.grammar.tags import is_wordform

FLUSH = "<STREAMCMD:FLUSH>"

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
        lines += ("\t" * depth + " ".join(level.tags) for depth, level in enumerate(reading.levels(), 1))
    return "\n".join(lines) + "\n" + cohort.text


def format_passage(passage: Passage) -> str:
    return passage.text + "".join(map(format_cohort, passage.cohorts))


def parse_passage(text: str) -> Passage:
    items = list(read_stream(text.split("\n")))
    leading = "".join(item for item in items if isinstance(item, str))
    return Passage(tuple(item for item in items if isinstance(item, Cohort)), leading)


def read_stream(lines: Iterable[str]) -> Iterator[Cohort | str]:
    """Each cohort, after any lines that precede the first. As in CG-3, what is not understood is text."""
    head: re.Match[str] | None = None
    chains: list[list[tuple[str, ...]]] = []
    indents: list[int] = []
    text: list[str] = []

    def finished(found: re.Match[str]) -> Cohort:
        static_tags = tuple(_TAG.findall(found[2] or ""))
        return Cohort(found[1], tuple(map(chain_readings, chains)), "".join(text), static_tags)

    for raw in lines:
        line = raw.rstrip()
        content = line.lstrip()
        if line.startswith('"<') and (found := _COHORT.fullmatch(line)) and is_wordform(found[1]):
            if head:
                yield finished(head)
            head, chains, indents, text = found, [], [], []
        elif head and content != line and (lemma := _LEMMA.match(content)):
            indent = len(line) - len(content)
            indents = [each for each in indents if each < indent]
            tags = (lemma[0], *_TAG.findall(content, lemma.end()))
            if not indents:
                chains.append([tags])
            elif len(indents) == len(chains[-1]):  # CG-3 drops a second sub-reading at the same depth
                chains[-1].append(tags)
            indents.append(indent)
        elif line and head:
            text.append(raw.rstrip("\r\n") + "\n")
        elif line:
            yield raw.rstrip("\r\n") + "\n"
    if head:
        yield finished(head)
