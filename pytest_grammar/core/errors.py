"""The errors a user can mend."""

from __future__ import annotations

import traceback
from pathlib import Path

from pytest_grammar.core import phrases

# Generated grammars have lines of many kilobytes; a caret needs only its surroundings.
EXCERPT_WIDTH = 100


class GrammarError(Exception):
    """Root of every error that is shown as a message, never as a traceback."""


class InputError(GrammarError):
    """A file that cannot be used. `line` and `column` count from 1."""

    def __init__(
        self,
        path: Path | str,
        cause: str,
        line: int | None = None,
        column: int | None = None,
        source_line: str | None = None,
        hint: str | None = None,
    ) -> None:
        super().__init__(path, cause, line, column, source_line, hint)
        self.path = Path(path)
        self.cause = cause
        self.line = line
        self.column = column
        self.source_line = source_line
        self.hint = hint

    def __str__(self) -> str:
        place = self.path.name if self.line is None else f"{self.path.name}:{self.line}"
        lines = [f"{place}  {self.cause}", *self._excerpt()]
        if self.hint:
            lines.append(f"  {self.hint}")
        return "\n".join(lines)

    def _excerpt(self) -> list[str]:
        if self.source_line is None or self.line is None:
            return []
        offset = (self.column or 1) - 1
        start = max(0, offset - EXCERPT_WIDTH * 3 // 4)
        shown = self.source_line[start : start + EXCERPT_WIDTH].replace("\t", " ").rstrip()
        lines = [phrases.source_line(self.line, shown)]
        if self.column is not None:
            lines.append(phrases.source_line(None, " " * (offset - start) + "^"))
        return lines


class ProgramError(GrammarError):
    """An outside program is missing, too old, died or hung."""


class GrammarWarning(UserWarning):
    """The category of findings, for pytest's `-W` and `filterwarnings`."""


def describe_bug(error: Exception) -> str:
    """The message for one of our own faults: its type and place, without a traceback."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    place = f"{Path(frame.filename).name}:{frame.lineno}"
    return f"pytest-grammar itself failed; please report it\n  {type(error).__name__}: {error} ({place})"
