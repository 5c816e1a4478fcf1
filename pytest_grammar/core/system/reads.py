"""Records what a computation learns from the file system, so that a cached value knows when it is stale.

`text.py` and `programs.py` report to it; `cache.py` stores and checks the record.
"""

from __future__ import annotations

import contextlib
import functools
import glob
import hashlib
import os
import shutil
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Generic, Literal, TypeAlias, TypeVar

from pytest_grammar.core.system.workspace import is_readable

T = TypeVar("T")
# What was asked, of which absolute path (or program name), and with which glob.
Question: TypeAlias = tuple[Literal["content", "is_file", "listing", "program"], str, str]
Reads: TypeAlias = dict[Question, str]

# The answer to a question that got two answers. No file gives it, so the value is never reused.
_UNSTABLE = "unstable"
_BLOCK_BYTES = 1 << 20
# The coarsest file systems keep times to two seconds, so a younger file can change and keep its times.
_SETTLED_NS = 2 * 10**9

_recordings: ContextVar[tuple[Reads, ...]] = ContextVar("recordings", default=())


@contextlib.contextmanager
def recording() -> Iterator[Reads]:
    """What this thread reads during the block. Enclosing recordings get it too."""
    reads: Reads = {}
    token = _recordings.set((*_recordings.get(), reads))
    try:
        yield reads
    finally:
        _recordings.reset(token)


def replay(reads: Mapping[Question, str]) -> None:
    """Adds earlier reads to the recordings under way, as when their value is used again."""
    for record in _recordings.get():
        for question, found in reads.items():
            if record.setdefault(question, found) != found:
                record[question] = _UNSTABLE


def note(question: Question) -> None:
    """Adds a question, with today's answer, to the recordings under way."""
    if _recordings.get():
        replay({question: answer(question)})


def answer(question: Question) -> str:
    """A short text that changes whenever the answer to the question does."""
    kind, name, pattern = question
    try:
        if kind == "program":
            program = locate_program(name)
            return f"{program} {os.stat(program).st_size} {os.stat(program).st_mtime_ns}" if program else ""
        if not is_readable(Path(name)):
            return "outside"
        if kind == "listing":
            return hashlib.blake2b(ascii(sorted(glob.glob(pattern, root_dir=name))).encode()).hexdigest()[:20]
        if not os.path.isfile(name):
            return os.urandom(8).hex() if Path(name).is_fifo() else ""
        return "file" if kind == "is_file" else _content_digest(name)
    except (OSError, ValueError):
        return "unreadable"


def locate_program(name: str) -> str | None:
    """The absolute path of a program that is given by one, or is in an absolute folder of PATH."""
    for folder in os.get_exec_path():
        if os.path.isabs(folder):
            found = shutil.which(name, path=folder)
            if found and os.path.isabs(found):
                return found
    return None


def memoised(function: Callable[..., T]) -> Callable[..., T]:
    """`functools.cache` for a function that reads files: each call counts as reading them again."""
    known: dict[tuple[Hashable, ...], tuple[T, Reads]] = {}

    @functools.wraps(function)
    def call(*arguments: Hashable) -> T:
        if arguments not in known:
            with recording() as reads:
                known[arguments] = function(*arguments), reads
        value, reads = known[arguments]
        replay(reads)
        return value

    return call


class memoised_property(Generic[T]):
    """`functools.cached_property` for a value made from files: each use counts as reading them again."""

    def __init__(self, method: Callable[[Any], T]) -> None:
        self._method = method
        self._slot = f"_memoised_{method.__name__}"
        self.__doc__ = method.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        if self._slot not in vars(instance):
            with recording() as reads:
                vars(instance)[self._slot] = self._method(instance), reads
        value: T
        value, reads = vars(instance)[self._slot]
        replay(reads)
        return value


def _content_digest(name: str) -> str:
    status = os.stat(name)
    if time.time_ns() - max(status.st_mtime_ns, status.st_ctime_ns) < _SETTLED_NS:
        return _digest.__wrapped__(name, ())
    return _digest(name, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@functools.lru_cache(maxsize=4096)
def _digest(name: str, version: tuple[int, ...]) -> str:
    digest = hashlib.blake2b(digest_size=16)
    with open(name, "rb") as file:
        while block := file.read(_BLOCK_BYTES):
            digest.update(block)
    return digest.hexdigest()
