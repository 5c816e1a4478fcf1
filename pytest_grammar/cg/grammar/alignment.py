"""Aligns the rules of two versions of a grammar.

A version is given as one key for each rule, so that a cache can keep it without the grammar. A rule that
moved past others counts as deleted and added.
"""

from __future__ import annotations

import bisect
import difflib
from collections.abc import Hashable, Iterator, Sequence

from pytest_grammar.cg.grammar.model import Grammar


def rule_signatures(grammar: Grammar) -> list[str]:
    """A key for each rule that can be stored: what the rule does, and its section."""
    return [f"{rule.digest} {rule.section}" for rule in grammar.rules]


def kept_places(old: Sequence[Hashable], new: Sequence[Hashable]) -> dict[int, int]:
    """The new index of each old key that kept its place among the others."""
    return {
        before: after
        for is_equal, was, now in _spans(old, new)
        if is_equal
        for before, after in zip(was, now, strict=True)
    }


def common_ends(old: Sequence[Hashable], new: Sequence[Hashable]) -> tuple[int, int]:
    """How many keys are equal at the start, and how many of the rest at the end."""
    shorter = min(len(old), len(new))
    first = next((at for at in range(shorter) if old[at] != new[at]), shorter)
    return first, next((at for at in range(shorter - first) if old[~at] != new[~at]), shorter - first)


def most_kept_places(old: Sequence[Hashable], new: Sequence[Hashable]) -> dict[int, int]:
    """Like `kept_places`, with as few keys moved as can be.

    difflib keeps the longest runs, which tells equal keys apart well, but may move two where one would do.
    """
    return max(kept_places(old, new), _longest_common_subsequence(old, new), key=len)


def _longest_common_subsequence(old: Sequence[Hashable], new: Sequence[Hashable]) -> dict[int, int]:
    """By Hunt and Szymanski's method, which is quick when few keys repeat."""
    places: dict[Hashable, list[int]] = {}
    for after, key in enumerate(new):
        places.setdefault(key, []).append(after)
    ends: list[int] = []  # for each length, the least new index at which a subsequence of it ends
    lasts: dict[int, tuple[int, int]] = {}  # and the last pair of that subsequence
    previous: dict[tuple[int, int], tuple[int, int] | None] = {}
    for before, key in enumerate(old):
        for after in reversed(places.get(key, ())):
            length = bisect.bisect_left(ends, after)
            if ends[length : length + 1] != [after]:
                ends[length : length + 1] = [after]
                previous[before, after], lasts[length] = lasts.get(length - 1), (before, after)
    pairs, pair = [], lasts.get(len(ends) - 1)
    while pair:
        pairs.append(pair)
        pair = previous[pair]
    return dict(reversed(pairs))


def changed_spans(old: Sequence[Hashable], new: Sequence[Hashable]) -> list[tuple[range, range]]:
    """Each stretch that differs, in order, as its old indices and its new ones. One of them may be empty."""
    return [(was, now) for is_equal, was, now in _spans(old, new) if not is_equal]


def _spans(old: Sequence[Hashable], new: Sequence[Hashable]) -> Iterator[tuple[bool, range, range]]:
    matcher = difflib.SequenceMatcher(None, old, new, autojunk=False)
    for change, old_start, old_end, new_start, new_end in matcher.get_opcodes():
        yield change == "equal", range(old_start, old_end), range(new_start, new_end)
