"""Values that stay in memory from one check of a grammar to the next, as under `pytest-grammar watch`."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

from pytest_grammar.core.reads import Reads, answer, recording, replay

T = TypeVar("T")


class _Entry(NamedTuple):
    key: object
    reads: Reads
    value: Any


class Kept:
    """The values kept for one grammar: the latest of each name."""

    def __init__(self) -> None:
        self._entries: dict[str, _Entry] = {}

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        """Makes `kept` use these values during the block."""
        token = _in_use.set(self)
        try:
            yield
        finally:
            _in_use.reset(token)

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


def kept_table(name: str) -> dict[Any, Any]:
    """A table for a pure function's results, which later checks go on filling if a `Kept` is in use."""
    return kept(name, None, dict)
