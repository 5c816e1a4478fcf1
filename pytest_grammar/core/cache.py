"""Cached work, as JSON. Losing it costs time and nothing else, so neither reading nor writing it raises."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import json
from pathlib import Path
from typing import Any

from pytest_grammar.core.files import write_atomically
from pytest_grammar.core.text import read_bytes

PACKAGE = Path(__file__).parents[1]


def recall(folder: Path | None, name: str, key: str) -> Any | None:
    """The value that this version of the code stored under `key`; None when it is missing or damaged."""
    stored = load_json(folder / name) if folder else None
    if isinstance(stored, list) and len(stored) == 2 and stored[0] == _checksum(key, stored[1]):
        return stored[1]
    return None


def remember(folder: Path | None, name: str, key: str, value: Any) -> None:
    """Stores a JSON value for `recall`, in place of whatever the file `name` held."""
    if folder:
        save_json(folder / name, [_checksum(key, value), value])


def file_digest(path: Path | None) -> str:
    """A digest of the file's bytes, for a key; empty for no file. Raises InputError."""
    return hashlib.blake2b(read_bytes(path)).hexdigest() if path else ""


@functools.cache
def code_digest(package: Path = PACKAGE) -> str:
    """A digest of every Python file below `package`. A version number would not do for a checkout."""
    digest = hashlib.blake2b(digest_size=10)
    for path in sorted(package.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def load_json(path: Path) -> Any | None:
    """The file's value; None when it is missing or damaged. The caller still checks its shape."""
    try:
        return json.loads(path.read_bytes()) if path.is_file() else None
    except (OSError, ValueError, RecursionError):
        return None


def save_json(path: Path, value: Any) -> None:
    """Writes the value, if the folder allows."""
    with contextlib.suppress(OSError):
        write_atomically(path, json.dumps(value, separators=(",", ":")).encode())


def _checksum(key: str, value: Any) -> str:
    text = "\n".join([code_digest(), key, json.dumps(value)])
    return hashlib.blake2b(text.encode(errors="replace"), digest_size=10).hexdigest()
