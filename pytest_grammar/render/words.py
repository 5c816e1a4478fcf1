"""Finds the words that differ between an old and a new output."""

from __future__ import annotations

import difflib
import functools
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import regex

Span: TypeAlias = tuple[str, bool]  # text, and whether it changed

# Aligning is quadratic. Past this many items between the first and the last difference, all are marked.
MAX_ALIGNED = 200
# One wrong word is the same difference in thousands of sentences.
ALIGNMENTS_KEPT = 4096
# Unchanged lines shown beside a changed one: enough to see which word a reading belongs to.
CONTEXT_LINES = 2

_UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}"
# A word, a character of a script without spaces, or any white space but one space between words.
_WORD = regex.compile(rf"(?=[{_UNSPACED}])\X|[^\s{_UNSPACED}]+|^\s+|\s+$|\s{{2,}}|[^\S ]")
_CHARACTER = regex.compile(r"\X")


@dataclass(frozen=True)
class Row:
    """A line of a diff: old, new, unchanged, or a gap where unchanged lines are left out."""

    sign: Literal["-", "+", " ", "…"]
    spans: tuple[Span, ...]


def diff_rows(old: Sequence[str], new: Sequence[str]) -> list[Row]:
    """The rows of a diff, with the changed words marked.

    Each side is a sentence's variants, the rows of a table, or one text of many lines.
    """
    before, after = _lines(old), _lines(new)
    only_old, only_new = _changed(before, after)
    rows: list[Row] = []
    i = j = 0
    while i < len(before) or j < len(after):
        removed, added = [], []
        while i in only_old:
            removed.append(before[i])
            i += 1
        while j in only_new:
            added.append(after[j])
            j += 1
        if removed or added:
            pairs = [_marked(*pair) for pair in zip(removed, added, strict=False)]
            rows += [Row("-", pair[0]) for pair in pairs] + [_whole("-", x) for x in removed[len(pairs) :]]
            rows += [Row("+", pair[1]) for pair in pairs] + [_whole("+", x) for x in added[len(pairs) :]]
        else:
            rows.append(_whole(" ", before[i]))
            i, j = i + 1, j + 1
    return _near_changes(rows)


def invisible_difference(old: Sequence[str], new: Sequence[str]) -> str | None:
    """A note on what differs when the two would look alike; otherwise None."""
    before, after = "\n".join(old), "\n".join(new)
    if before == after or not old or not new:
        return None
    if unicodedata.normalize("NFC", before) == unicodedata.normalize("NFC", after):
        pairs = zip(_CHARACTER.findall(before), _CHARACTER.findall(after), strict=False)
        was, now = next((pair for pair in pairs if pair[0] != pair[1]), (before, after))
        return f"only the Unicode normalisation differs: {now} was {_points(was)}, and is {_points(now)}"
    return "only the spacing differs" if _same_but_for_spaces(before, after) else None


def _points(text: str) -> str:
    return " ".join(f"U+{ord(character):04X}" for character in text)


def _same_but_for_spaces(old: str, new: str) -> bool:
    return "".join(old.split()) == "".join(new.split())


def _lines(texts: Sequence[str]) -> tuple[str, ...]:
    return tuple(line for text in texts for line in text.removesuffix("\n").split("\n"))


def _whole(sign: Literal["-", "+", " "], line: str) -> Row:
    return Row(sign, ((line, False),))


def _near_changes(rows: list[Row]) -> list[Row]:
    changed = [index for index, row in enumerate(rows) if row.sign != " "]
    shown = {index + step for index in changed for step in range(-CONTEXT_LINES, CONTEXT_LINES + 1)}
    kept: list[Row] = []
    for index, row in enumerate(rows):
        if index in shown:
            kept.append(row)
        elif not kept or kept[-1].sign != "…":
            kept.append(Row("…", ()))
    return kept


def _marked(old: str, new: str) -> tuple[tuple[Span, ...], tuple[Span, ...]]:
    pattern = _CHARACTER if _same_but_for_spaces(old, new) else _WORD
    before, after = list(pattern.finditer(old)), list(pattern.finditer(new))
    only_old, only_new = _changed(tuple(word[0] for word in before), tuple(word[0] for word in after))
    return _spans(old, [before[i].span() for i in sorted(only_old)]), _spans(
        new, [after[j].span() for j in sorted(only_new)]
    )


def _spans(text: str, ranges: list[tuple[int, int]]) -> tuple[Span, ...]:
    spans: list[Span] = []
    done = 0
    for start, end in ranges:
        if start == done and spans:
            spans[-1] = (spans[-1][0] + text[start:end], True)
        else:
            spans += [(text[done:start], False), (text[start:end], True)]
        done = end
    return tuple(span for span in (*spans, (text[done:], False)) if span[0])


def _changed(old: tuple[str, ...], new: tuple[str, ...]) -> tuple[set[int], set[int]]:
    """The indexes that differ on each side. What is left is equal, in order."""
    shorter = min(len(old), len(new))
    start = next((i for i in range(shorter) if old[i] != new[i]), shorter)
    end = next((i for i in range(shorter - start) if old[-1 - i] != new[-1 - i]), shorter - start)
    only_old, only_new = _aligned(old[start : len(old) - end], new[start : len(new) - end])
    return {start + i for i in only_old}, {start + j for j in only_new}


@functools.lru_cache(maxsize=ALIGNMENTS_KEPT)
def _aligned(old: tuple[str, ...], new: tuple[str, ...]) -> tuple[Sequence[int], Sequence[int]]:
    """The indexes on each side that lie outside the runs which the two share."""
    if not old or not new or max(len(old), len(new)) > MAX_ALIGNED:
        return range(len(old)), range(len(new))
    opcodes = difflib.SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    unequal = [(range(i, i_end), range(j, j_end)) for tag, i, i_end, j, j_end in opcodes if tag != "equal"]
    return [i for removed, _ in unequal for i in removed], [j for _, added in unequal for j in added]
