"""A line that shows long work going on, drawn after the cursor and erased without trace."""

from __future__ import annotations

import contextlib
import os
import threading
import time
from collections.abc import Iterator

from pytest_grammar.render.safe import one_line, printable

# Quicker work is over before anyone wonders about it.
DELAY_SECONDS = 1.5
REDRAW_SECONDS = 0.25

_STDERR = 2
_ERASE = "\x1b[K"
# Save the cursor, turn wrapping off, write, and undo both: whatever shares the line is left alone.
_OVERLAY = "\x1b7\x1b[?7l {}" + _ERASE + "\x1b[?7h\x1b8"


class Progress:
    """The progress line, which is silent unless standard error is a terminal.

    A thread draws it, so work that never reports still shows.
    """

    def __init__(self) -> None:
        self._label = self._step = ""
        self._since = 0.0
        self._drawn = False
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._terminal: int | None = None
        if os.isatty(_STDERR) and os.environ.get("TERM") != "dumb":
            self._terminal = os.dup(_STDERR)  # pytest redirects the original while tests run
            threading.Thread(target=self._draw_until_closed, daemon=True).start()

    def report(self, task: str, done: int, total: int) -> None:
        """Sets the step that follows the label. This is an `OnProgress`."""
        self._step = f": {task}" + (f" {done:,}/{total:,}" if total else f" {done:,}" if done else "")

    @contextlib.contextmanager
    def working(self, label: str) -> Iterator[None]:
        """Shows the label while the block runs, once it has taken long enough."""
        self.restart()
        self._label, self._step = label, ""
        try:
            yield
        finally:
            self._label = ""
            self.restart()

    def restart(self) -> None:
        """Erase the line and wait anew: something else is about to be printed."""
        with self._lock:
            self._since = time.monotonic()
            if self._drawn:
                self._write(_ERASE)
                self._drawn = False

    def close(self) -> None:
        """Stops the drawing thread."""
        self._closed.set()
        with self._lock:
            if self._terminal is not None:
                os.close(self._terminal)
                self._terminal = None

    def _draw_until_closed(self) -> None:
        while not self._closed.wait(REDRAW_SECONDS):
            with self._lock:
                elapsed = time.monotonic() - self._since
                if self._label and elapsed >= DELAY_SECONDS:
                    text = printable(one_line(f"{self._label}{self._step} ({elapsed:.0f} s)"))
                    self._write(_OVERLAY.format(text))
                    self._drawn = True

    def _write(self, text: str) -> None:
        if self._terminal is not None:
            with contextlib.suppress(OSError):
                os.write(self._terminal, text.encode())
