"""Notices that something happened in the folders of the files that were read.

An event only says when to look. Whether a file changed is told by its contents, so it does not matter how
an editor saves.
"""

from __future__ import annotations

import contextlib
import os
import threading
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from watchdog import events
from watchdog.observers import Observer
from watchdog.observers.api import ObservedWatch

# An editor that saves by renaming, or by emptying the file first, is done within this time.
QUIET_SECONDS = 0.05
# A folder in which something is always being written must not hold the answer back.
LONGEST_WAIT_SECONDS = 0.5

# Not those of opening a file, which a check does itself.
_WRITES: list[type[events.FileSystemEvent]] = [
    events.FileCreatedEvent,
    events.FileDeletedEvent,
    events.FileModifiedEvent,
    events.FileMovedEvent,
    events.DirCreatedEvent,
    events.DirDeletedEvent,
    events.DirMovedEvent,
]


class Saves(events.FileSystemEventHandler):
    """Watches folders, and calls `wake` from another thread at each event. Close it after use."""

    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._happened = threading.Event()
        self._last = 0.0
        # By path and inode: a folder that was deleted and made again needs a new watch.
        self._watches: dict[tuple[Path, int], ObservedWatch] = {}
        self._observer = Observer()
        self._observer.start()

    def watch(self, folders: Iterable[Path]) -> None:
        """Watches just these folders; for one that is missing, the nearest above it.

        One that the system refuses to watch is passed over, so look at the files now and then all the same.
        """
        wanted = set()
        for folder in set(folders):
            with contextlib.suppress(OSError, StopIteration):
                there = next(filter(os.path.isdir, (folder, *folder.parents))).resolve()
                wanted.add((there, there.stat().st_ino))
        for gone in self._watches.keys() - wanted:
            with contextlib.suppress(KeyError, OSError):
                self._observer.unschedule(self._watches.pop(gone))
        for new in wanted - self._watches.keys():
            with contextlib.suppress(OSError):
                self._watches[new] = self._observer.schedule(self, str(new[0]), event_filter=_WRITES)

    def on_any_event(self, event: events.FileSystemEvent) -> None:
        self._last = time.monotonic()
        self._happened.set()
        self._wake()

    def take(self) -> bool:
        """Whether there was an event since the last call. If so, it first waits for the writing to end."""
        if not self._happened.is_set():
            return False
        latest = time.monotonic() + LONGEST_WAIT_SECONDS
        while (wait := min(self._last + QUIET_SECONDS, latest) - time.monotonic()) > 0:
            time.sleep(wait)
        self._happened.clear()
        return True

    def close(self) -> None:
        self._observer.stop()
        self._observer.join()
