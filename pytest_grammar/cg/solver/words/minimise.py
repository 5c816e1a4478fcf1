"""Shrinks a list to a part that still fails a test."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")

# After each sweep, the runs of items that are left out on trial get this many times shorter.
_RUN_DIVISOR = 3


def smallest(items: Sequence[T], fails: Callable[[list[T]], bool]) -> list[T]:
    """A part of the items, in their order, that still fails and from which no one item can be left out.

    Later items are left out first, and a shorter such part may exist. The whole list must fail, and so must
    any list that holds a failing one.
    """
    kept = list(items)
    step = max(1, len(kept) // 2)
    while True:
        at = len(kept)
        while at > 0:
            start = max(0, at - step)
            if fails(trial := kept[:start] + kept[at:]):
                kept = trial
            at = start
        if step == 1:
            return kept
        step = max(1, step // _RUN_DIVISOR)
