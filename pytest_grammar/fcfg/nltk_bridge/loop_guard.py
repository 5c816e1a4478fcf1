"""Stop NLTK's unifier when it goes round in a circle.

With shared structures it can merge two of them each into the other, and then follows that link for ever.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager

# That loop calls a built-in each time round and never a Python function. No loop that ends comes near this.
MAX_BUILTIN_CALLS = 100_000


@contextmanager
def stall_guard(needed: bool) -> Iterator[None]:
    """Raises TimeoutError, at most once. It slows NLTK down severalfold, and gives way to a profiler."""
    if not needed or sys.getprofile() is not None:
        yield
        return
    calls = 0

    def watch(frame: object, event: str, argument: object) -> None:
        nonlocal calls
        calls = 0 if event == "call" else calls + 1
        if calls > MAX_BUILTIN_CALLS:
            raise TimeoutError("its unifier never returns")

    sys.setprofile(watch)
    try:
        yield
    finally:
        sys.setprofile(None)
