"""Makes the cycle collector run less often, in a run that has no Python tests."""

from __future__ import annotations

import contextlib
import gc
import sys
from pathlib import PurePath

import pytest

from pytest_grammar.core.system.memory import collector_slowed, skip_last_collection


class GcTuning:
    """The hooks that slow the cycle collector, and restore it at the end."""

    def __init__(self, config: pytest.Config) -> None:
        self._undo = contextlib.ExitStack()
        self._undo.enter_context(collector_slowed())
        # Added this early, it runs after pytest's own clean-ups.
        config.add_cleanup(self._undo.close)
        # A program that calls pytest may count on its own objects being freed.
        if hasattr(config, "workerinput") or "pytest" in PurePath(*sys.argv[:1]).parts[-2:]:
            skip_last_collection()

    def pytest_unconfigure(self) -> None:
        """Hides all objects from pytest's last collection, which looks for what Python tests leaked."""
        if not gc.get_freeze_count():
            gc.freeze()
            self._undo.callback(gc.unfreeze)
