"""Which changed sentences show the same difference, so that one example can stand for them."""

from __future__ import annotations

import os
from collections.abc import Sequence

from pytest_grammar.core.causes import Example
from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import Change

# Of one cause's kinds of difference, this many get an example.
KINDS_SHOWN = 3


def alike_groups(examples: Sequence[Example]) -> list[list[Example]]:
    """The examples grouped by their difference, the best first.

    Next come those that differ in another manner, as a lost word does from a misspelt one.
    """
    groups: dict[object, list[Example]] = {}
    for example in examples:
        groups.setdefault(_difference(example.change), []).append(example)
    firsts: dict[object, list[Example]] = {}
    for group in groups.values():
        firsts.setdefault(_manner(group[0].change), group)
    return [
        *firsts.values(),
        *(group for group in groups.values() if firsts[_manner(group[0].change)] is not group),
    ]


def more_like_it(group: Sequence[Example]) -> list[str]:
    """The line that follows a group's first example."""
    return [f"  and {len(group) - 1:,} more like it"] if group[1:] else []


def other_differences(groups: Sequence[Sequence[Example]]) -> list[str]:
    """The line for the groups that get no example."""
    total = sum(map(len, groups))
    return [f"  and {total:,} more, with {count(len(groups), 'other difference')}"] if groups else []


def _words(change: Change) -> tuple[list[str], list[str]]:
    """The words that only the old output has, and those that only the new one has."""
    old, new = (" ".join(texts).split() for texts in (change.old, change.new))
    lost = []
    for word in old:
        if word in new:
            new.remove(word)
        else:
            lost.append(word)
    return lost, new


def _difference(change: Change) -> object:
    """The letters that each changed word lost and gained; where words came or went, those words."""
    if change.explanation or not (change.old and change.new):
        return change.explanation, bool(change.old)
    lost, gained = _words(change)
    if len(lost) != len(gained):
        return tuple(lost), tuple(gained)
    return frozenset(map(_letters, lost, gained))


def _letters(old: str, new: str) -> tuple[str, str]:
    start = len(os.path.commonprefix([old, new]))
    end = len(os.path.commonprefix([old[start:][::-1], new[start:][::-1]]))
    return old[start : len(old) - end], new[start : len(new) - end]


def _manner(change: Change) -> object:
    lost, gained = _words(change)
    return bool(change.old), bool(change.new), len(lost) > len(gained), len(lost) < len(gained), bool(lost)
