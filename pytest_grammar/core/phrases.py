"""Pieces of messages that every part of the package words alike."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence

# Keeps a list to a line or two.
ITEMS_SHOWN = 5


def count(number: int, noun: str, plural: str = "") -> str:
    """The number with its noun: `1 rule`, `1,200 rules`."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def abridged(items: Sequence[object], most: int | None = ITEMS_SHOWN) -> str:
    """The items with commas between them, cut to `a, b and 3 more` after the first `most`."""
    shown = ", ".join(map(str, items[:most]))
    return shown if most is None or len(items) <= most else f"{shown} and {len(items) - most:,} more"


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word most like `word`; None when none is as alike as `cutoff`, which runs from 0 to 1."""
    return next(iter(difflib.get_close_matches(word, list(known), 1, cutoff)), None)


def did_you_mean(word: str) -> str:
    """The hint that offers `word` in place of a misspelling."""
    return f"did you mean `{word}`?"


def source_line(number: int | None, text: str, width: int | None = None) -> str:
    """A line of a user's file beside its number, cut after `width` characters."""
    shown = text if width is None or len(text) <= width else f"{text[:width]} ..."
    return f"{'' if number is None else number:7} | {shown}"
