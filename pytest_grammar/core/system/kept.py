"""Values that stay in memory from one check of a grammar to the next, as under `pytest-grammar watch`."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

from pytest_grammar.core.system.reads import Reads, answer, recording, replay

T = TypeVar("T")

# Running programs kept for one grammar: one for each version, and one for an earlier stage.
IDLE_KEPT = 3


class _Entry(NamedTuple):
    key: object
    reads: Reads
    value: Any


class _Idle(NamedTuple):
    key: object
    value: Any
    resources: contextlib.ExitStack


class Kept:
    """The values kept for one grammar: the latest of each name. Close it after use."""

    def __init__(self) -> None:
        self._entries: dict[str, _Entry] = {}
        self.idle: list[_Idle] = []  # the longest unused first

    def close(self) -> None:
        """Ends the programs that were kept running."""
        while self.idle:
            self.idle.pop().resources.close()

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        """Makes `kept` use these values during the block."""
        token = _in_use.set(self)
        try:
            yield
        finally:
            _in_use.reset(token)

    def last(self, name: str) -> Any:
        """The latest value of this name, or None."""
        return entry.value if (entry := self._entries.get(name)) else None

    def get(self, name: str, key: object, compute: Callable[[], T]) -> T:
        """The value of `compute`, reused while `key` and all that it read stay the same."""
        entry = self._entries.get(name)
        if entry is None or entry.key != key or any(answer(q) != was for q, was in entry.reads.items()):
            with recording() as reads:
                value = compute()
            entry = self._entries[name] = _Entry(key, reads, value)
        replay(entry.reads)
        found: T = entry.value
        return found


_in_use: ContextVar[Kept | None] = ContextVar("kept", default=None)


def kept(name: str, key: object, compute: Callable[[], T]) -> T:
    """The value of `compute`, from an earlier check if a `Kept` is in use. Do not change it."""
    store = _in_use.get()
    return compute() if store is None else store.get(name, key, compute)


def last_kept(name: str) -> Any:
    """The latest value of this name, even if it is stale; None if there is none."""
    store = _in_use.get()
    return store and store.last(name)


def keep_idle(key: object, value: object, resources: contextlib.ExitStack) -> None:
    """Takes over a running program's resources for a later check, if a `Kept` is in use."""
    if store := _in_use.get():
        store.idle.append(_Idle(key, value, resources.pop_all()))
        if len(store.idle) > IDLE_KEPT:
            store.idle.pop(0).resources.close()


def take_idle(key: object, resources: contextlib.ExitStack) -> Any:
    """The value that `keep_idle` has under this key, or None. Its resources move to `resources`."""
    idle = store.idle if (store := _in_use.get()) else []
    for at, each in enumerate(idle):
        if each.key == key:
            resources.enter_context(idle.pop(at).resources)
            return each.value
    return None
