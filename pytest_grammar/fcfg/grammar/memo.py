"""Answers that are kept from one run to the next, each under a digest of all that it depends on."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import nltk

from pytest_grammar.core.system.cache import recall, remember

# Answers that a run did not ask for may serve again when an edit is undone. So many are kept.
MAX_UNUSED = 8_000


def digest(*parts: object) -> str:
    """A short text that stands for the parts, which must print the same in every process."""
    return hashlib.blake2b(ascii(parts).encode(), digest_size=10).hexdigest()


class Memo:
    """One file of the cache, holding JSON values. Without a folder, it lasts as long as the object."""

    def __init__(self, folder: Path | None = None, name: str = "") -> None:
        self._folder = folder
        self._name = name
        self._used: dict[str, Any] = {}
        self._changed = False

    @cached_property
    def _stored(self) -> dict[str, Any]:
        return recall(self._folder, self._name, nltk.__version__) or {}

    def get(self, key: str, compute: Callable[[], Any]) -> Any:
        """The value under the key, which `compute` gives if there is none."""
        if key not in self._used:
            self._changed |= key not in self._stored
            self._used[key] = self._stored[key] if key in self._stored else compute()
        return self._used[key]

    def save(self) -> None:
        """Writes the file, if anything was computed. What a parallel worker wrote meanwhile is kept."""
        if self._changed:
            stored = recall(self._folder, self._name, nltk.__version__) or {}
            unused = islice((item for item in stored.items() if item[0] not in self._used), MAX_UNUSED)
            remember(self._folder, self._name, nltk.__version__, self._used | dict(unused))
            self._changed = False
