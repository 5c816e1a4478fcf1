"""Keeps Python's memory management out of the way."""

from __future__ import annotations

import atexit
import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

_MANY_OBJECTS = 50_000
# Just over half a megabyte, so that Python rounds the frame's block up to a whole one.
_STACK_WORDS = 66_000


def with_deep_stack(function: Callable[[], T]) -> T:
    """The value of a function that recurses much, computed with room for all its frames in one block.

    CPython maps memory for frames 16 kB at a time, and unmaps it on return. Calls that go to and fro over
    the edge of a block have spent a quarter of a run in the kernel.
    """
    return function()


with_deep_stack.__code__ = with_deep_stack.__code__.replace(co_stacksize=_STACK_WORDS)


@contextmanager
def collector_slowed() -> Iterator[None]:
    """Runs the cycle collector less often inside the block, for work that does make cycles.

    At Python's default pace, a sixth to a third of that work's time is scans.
    """
    thresholds = gc.get_threshold()
    gc.set_threshold(_MANY_OBJECTS, *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Turns the cycle collector off inside the block.

    A resource grammar is millions of tuples without cycles, and scanning them doubles the time.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            # Straight into the oldest generation, or each younger one would scan them on its way there.
            if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
                gc.freeze()
                gc.unfreeze()
            gc.enable()


def skip_last_collection() -> None:
    """Lets the process end without freeing its objects one by one: a second, after a large grammar."""
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
