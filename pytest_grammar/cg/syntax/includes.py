"""Finds the files that a grammar includes."""

from __future__ import annotations

import re
from pathlib import Path

from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.system.text import is_file, read_text

_INCLUDE = re.compile(r"(?:^|;)[ \t]*INCLUDE\s+(?:STATIC\s+)?([^\s;]+)\s*(?=;)", re.IGNORECASE | re.MULTILINE)


def resolve_include(including: Path, name: str) -> Path | None:
    """The file that an INCLUDE names, or None.

    Like CG-3, it looks beside the including file and then in the working folder.
    """
    try:
        return next((path.resolve() for path in (including.parent / name, Path(name)) if is_file(path)), None)
    except (OSError, ValueError):
        return None


def included_names(path: Path) -> list[str]:
    """What the file's own INCLUDE statements name; nothing if it cannot be read."""
    try:
        text = read_text(path)
    except GrammarError:
        return []
    return _INCLUDE.findall(re.sub(r"(?m)(?:^|(?<=[\s;]))#.*", "", text)) if "include" in text.lower() else []


def included_files(path: Path) -> set[Path]:
    """The files that a grammar includes, directly or not, found without parsing it.

    A file that cannot be read includes nothing.
    """
    found: set[Path] = set()
    waiting = [path]
    while waiting:
        including = waiting.pop()
        new = {
            each for name in included_names(including) if (each := resolve_include(including, name))
        } - found
        found |= new
        waiting += new
    return found - {path.resolve()}
