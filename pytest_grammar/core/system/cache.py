"""Cached work, as JSON. Losing it costs time and nothing else, so neither reading nor writing it raises.

Use `cached` for whatever is worked out from files. `recall` and `remember` are for values that outlive an
edit, whose key is made of what was parsed. A folder with a link on the way to it is no cache.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from pytest_grammar.core.system.files import has_link, write_atomically
from pytest_grammar.core.system.reads import Question, Reads, answer, recording, replay
from pytest_grammar.core.system.text import read_bytes

T = TypeVar("T")

PACKAGE = Path(__file__).parents[2]


def cached(
    folder: Path | None,
    name: str,
    key: str,
    compute: Callable[[], T],
    to_json: Callable[[T], Any] = lambda value: value,
    from_json: Callable[[Any], T] = lambda stored: stored,
) -> T:
    """The value of `compute`, reused while `key` and all that it read, looked for or ran stay the same.

    `key` holds its arguments: the settings, and the paths that it starts from.
    """
    if folder is None:
        return compute()
    if stored := recall(folder, name, key):
        reads = {_from_folder(question, folder): found for *question, found in stored[0]}
        if all(answer(question) == found for question, found in reads.items()):
            replay(reads)
            return from_json(stored[1])
    with recording() as reads:
        value = compute()
    remember(folder, name, key, [_portable(reads, folder), to_json(value)])
    return value


def recall(folder: Path | None, name: str, key: str) -> Any | None:
    """The value that this version of the code stored under `key`; None when it is missing or damaged."""
    checksum, _, text = (_load(folder / name) if folder else b"").partition(b",")
    with contextlib.suppress(ValueError, RecursionError):
        if text.endswith(b"]") and checksum == _checksum(key, text[:-1]):
            return json.loads(text[:-1])
    return None


def remember(folder: Path | None, name: str, key: str, value: Any) -> None:
    """Stores a JSON value for `recall`, in place of whatever the file `name` held."""
    if folder:
        text = _encoded(value)
        _save(folder / name, b"%s,%s]" % (_checksum(key, text), text))


def forget(path: Path) -> None:
    """Deletes a file of the cache, if its folder allows."""
    if not has_link(path.parent):
        with contextlib.suppress(OSError):
            path.unlink()


def file_digest(path: Path | None) -> str:
    """A digest of the file's bytes, for a key; empty for no file. Raises InputError."""
    return hashlib.blake2b(read_bytes(path)).hexdigest() if path else ""


@functools.cache
def code_digest(package: Path = PACKAGE) -> str:
    """A digest of every Python file below `package`. A version number would not do for a checkout."""
    digest = hashlib.blake2b(digest_size=10)
    for folder, below, names in os.walk(package):
        below[:] = sorted(set(below) - {"__pycache__"})
        for name in sorted(each for each in names if each.endswith(".py")):
            with open(os.path.join(folder, name), "rb", buffering=0) as file:
                digest.update(file.read())
    return digest.hexdigest()


def load_json(path: Path) -> Any | None:
    """The file's value; None when it is missing or damaged. The caller still checks its shape."""
    try:
        return json.loads(_load(path))
    except (ValueError, RecursionError):
        return None


def save_json(path: Path, value: Any) -> None:
    """Writes the value, if the folder allows."""
    _save(path, _encoded(value))


def _encoded(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def _load(path: Path) -> bytes:
    try:
        return path.read_bytes() if path.is_file() and not has_link(path) else b""
    except OSError:
        return b""


def _save(path: Path, data: bytes) -> None:
    if not has_link(path.parent):
        with contextlib.suppress(OSError):
            write_atomically(path, data)


def _portable(reads: Reads, folder: Path) -> list[list[str]]:
    """The reads with relative paths, so that a copy of the checkout looks at its own files."""
    top = Path(os.path.abspath(folder))
    rows = []
    for (kind, name, pattern), found in reads.items():
        # Not `relpath`, which would drop a `..` that follows a link.
        shared = next((each for each in (top, *top.parents) if Path(name).is_relative_to(each)), None)
        if shared is None:
            rows.append([kind, name, pattern, "0", found])
        else:
            steps_up = len(top.parts) - len(shared.parts)
            rows.append([kind, str(Path(name).relative_to(shared)), pattern, str(steps_up), found])
    return rows


def _from_folder(row: list[Any], folder: Path) -> Question:
    kind, name, pattern, steps_up = row
    if kind == "program" and os.path.basename(name) == name:
        return kind, name, pattern
    return kind, str(Path(os.path.abspath(folder.joinpath(*[os.pardir] * int(steps_up))), name)), pattern


def _checksum(key: str, text: bytes) -> bytes:
    """How a file with this value opens. It is a JSON list of the checksum and the value."""
    digest = hashlib.blake2b(f"{code_digest()}\n{key}\n".encode(errors="replace"), digest_size=10)
    digest.update(text)
    return f'["{digest.hexdigest()}"'.encode()
