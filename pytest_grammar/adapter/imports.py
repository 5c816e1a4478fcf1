"""Imports this package as Python does, without pytest's rewriting of assertions.

pytest parses and compiles every module of a plugin anew, ignoring the bytecode that pip installed. That is
most of a second in each fresh environment, so in every CI run, and our assertions check nothing for users.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType


class _PlainFinder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return PathFinder.find_spec(name, path, target) if name.startswith("pytest_grammar.") else None


def import_plainly() -> None:
    """Puts a finder for this package's modules before pytest's."""
    sys.meta_path[:] = [_PlainFinder(), *(each for each in sys.meta_path if type(each) is not _PlainFinder)]
