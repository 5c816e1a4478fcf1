"""Fits lists of any length into one screen, by giving each item only as many lines as there is room for."""

from __future__ import annotations

import itertools
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from pytest_grammar.render.changes import columns

# An item's forms: its title alone, with its gist, and in full.
TITLE, BRIEF, FULL = range(3)
# A line is cut where it would wrap into more rows than this.
ROWS_PER_LINE = 2

_COLOUR = re.compile("\x1b\\[[0-9;]*m")


@dataclass(frozen=True)
class Screen:
    """The room that there is."""

    width: int
    height: int

    def rows(self, lines: Iterable[str]) -> int:
        """The rows that the lines take when the terminal wraps them."""
        return sum(max(1, -(-columns(_COLOUR.sub("", line)) // self.width)) for line in lines)

    def broken(self, line: str) -> list[str]:
        """The line, broken between words if it would be clipped."""
        if self.clipped(line) == line:
            return [line]
        return textwrap.wrap(line, self.width, subsequent_indent="    ", break_on_hyphens=False)

    def clipped(self, line: str) -> str:
        """The line, without its middle if it is too long: its start says what, and its end how much."""
        room = ROWS_PER_LINE * self.width
        plain = _COLOUR.sub("", line)
        if columns(plain) <= room:
            return line
        room = room // 2 if columns(plain) > len(plain) else room
        tail = room // 3
        return f"{plain[: room - tail - 3]} … {plain[-tail:]}"


@dataclass
class Section:
    """A list, the most important item first."""

    size: int
    form: Callable[[int, int], list[str]]  # the lines of the item of this index, in this form
    rest: Callable[[int], str]  # the line that stands for the items from this index on
    shown: list[list[str]] = field(default_factory=list)

    def lines(self) -> list[str]:
        """The lines of the items that have room, then one for the others."""
        rest = [self.rest(len(self.shown))] if len(self.shown) < self.size else []
        return [*itertools.chain.from_iterable(self.shown), *rest]


def fit(sections: Sequence[Section], wishes: Iterable[tuple[Section, int, int]], screen: Screen) -> list[str]:
    """The sections' lines. Each wish, for an item of a section in a form, is granted if it still fits."""

    def lines() -> list[str]:
        return [screen.clipped(line) for section in sections for line in section.lines()]

    for section, index, form in wishes:
        if not 0 <= index < section.size or index > len(section.shown):
            continue
        before = section.shown
        wanted = section.form(index, form)
        if index < len(before) and len(wanted) < len(before[index]):
            continue
        section.shown = [*before[:index], wanted, *before[index + 1 :]]
        if screen.rows(lines()) > screen.height:
            section.shown = before
    return lines()


def in_turn(sections: Sequence[Section], items: int, form: int) -> Iterator[tuple[Section, int, int]]:
    """Wishes for the first items of the sections in one form, taking one from each section in turn."""
    return ((section, index, form) for index in range(items) for section in sections)
