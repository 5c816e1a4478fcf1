"""Spares a run of grammars alone most of the cycle collector's work."""

from __future__ import annotations

import contextlib
import gc

import pytest

from pytest_grammar.core.memory import collector_slowed


class GcTuning:
    def __init__(self, config: pytest.Config) -> None:
        self._undo = contextlib.ExitStack()
        self._undo.enter_context(collector_slowed())
        # Added this early, it runs after pytest's own clean-ups.
        config.add_cleanup(self._undo.close)

    def pytest_unconfigure(self) -> None:
        """pytest is about to scan every object, for what Python tests may have leaked."""
        if not gc.get_freeze_count():
            gc.freeze()
            self._undo.callback(gc.unfreeze)
