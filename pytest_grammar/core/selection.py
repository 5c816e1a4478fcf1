"""Choose the few candidates that show the most for their cost: greedy weighted set cover."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")


def best_first(candidates: Sequence[T], worth: Callable[[T], float]) -> Iterator[T]:
    """The candidate that is worth most at each step, until none is worth anything. Ties keep their order.

    The caller records what it took before it asks for the next. A worth may fall, but must never rise.
    """
    queue = [(-worth(candidate), number) for number, candidate in enumerate(candidates)]
    heapq.heapify(queue)
    while queue:
        _, number = heapq.heappop(queue)
        now = (-worth(candidates[number]), number)
        if not now[0]:
            continue
        if queue and now > queue[0]:
            heapq.heappush(queue, now)
        else:
            yield candidates[number]
