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
def loop_guard(needed: bool) -> Iterator[None]:
    """A context in which NLTK's endless loop raises TimeoutError, at most once.

    It does nothing unless `needed`, as it slows NLTK down severalfold. It uses `sys.setprofile`, so it also
    does nothing while a profiler runs.
    """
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
