"""Keeps the grammars that tests written in Python have opened through the `grammar` fixture."""

from __future__ import annotations

import contextlib
import os
from pathlib import Path
from typing import Any

from pytest_grammar.core.contract import formalism_for
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.formalisms import SETTINGS_FILE
from pytest_grammar.core.suite import EngineChoice
from pytest_grammar.core.system.cache import file_digest
from pytest_grammar.core.system.text import is_file


class OpenGrammars:
    """Opens each grammar once, and again when its file or its settings have changed. Close it after use."""

    def __init__(self, engine: EngineChoice) -> None:
        self._engine = engine
        self._stack = contextlib.ExitStack()
        self._opened: dict[tuple[object, ...], Any] = {}

    def open(self, path: Path) -> Any:
        """The formalism's handle on the grammar. Raises GrammarError."""
        path = Path(os.path.abspath(path))
        opener = formalism_for(path).open_handle
        if opener is None:
            raise InputError(path, "is of a formalism that the `grammar` fixture cannot open")
        key = (path, *map(file_digest, filter(is_file, (path, path.with_name(SETTINGS_FILE)))))
        if key not in self._opened:
            self._opened[key] = self._stack.enter_context(opener(path, self._engine))
        return self._opened[key]

    def close(self) -> None:
        self._stack.close()
