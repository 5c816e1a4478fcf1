"""The limit on reading under GitHub Actions, where a pull request chooses the paths and the log is public."""

from __future__ import annotations

import contextlib
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pytest_grammar.core.errors import InputError

# Set by the workflow, not by the files under test.
_LIBRARY_VARIABLES = ("GF_LIB_PATH",)
_SCRATCH_PREFIX = "pytest-grammar-"

_own_folders: list[Path] = []


def workspace() -> Path | None:
    """The folder to which reading is limited; None outside GitHub Actions."""
    if os.environ.get("GITHUB_ACTIONS") != "true":
        return None
    return Path(os.path.realpath(os.environ.get("GITHUB_WORKSPACE") or os.curdir))


def is_readable(path: Path) -> bool:
    """Whether the limit allows the path, once its links are followed. The file need not exist."""
    top = workspace()
    if top is None:
        return True
    real = Path(os.path.realpath(path))
    if real.is_relative_to(top):
        return ".git" not in (part.lower() for part in real.relative_to(top).parts)  # it may hold a token
    libraries = (each for name in _LIBRARY_VARIABLES for each in os.environ.get(name, "").split(os.pathsep))
    allowed = [*_own_folders, *(Path(os.path.realpath(each)) for each in libraries if each)]
    return any(real.is_relative_to(folder) for folder in allowed)


def check_readable(path: Path) -> None:
    """Raises InputError for a path that the limit forbids."""
    if not is_readable(path):
        raise InputError(
            path,
            "is outside the workspace's files, and under GitHub Actions nothing else is read",
            hint="have the workflow copy it, or check it out, below $GITHUB_WORKSPACE; a link will not do",
        )


@contextlib.contextmanager
def own_folder(folder: Path) -> Iterator[Path]:
    """Lets a folder that only we fill, such as the cache, be read during the block."""
    real = Path(os.path.realpath(folder))
    _own_folders.append(real)
    try:
        yield real
    finally:
        _own_folders.remove(real)


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder that may be read despite the limit. Copy into it only what `read_bytes` gave."""
    with tempfile.TemporaryDirectory(prefix=_SCRATCH_PREFIX) as name, own_folder(Path(name)) as folder:
        yield folder


def is_scratch(path: Path) -> bool:
    """Whether the path is in a `scratch_folder`, which may be gone by now."""
    tops = (Path(tempfile.gettempdir()), Path(os.path.realpath(tempfile.gettempdir())))
    inside = (path.relative_to(top) for top in tops if path.is_relative_to(top))
    return any(re.fullmatch(rf"{_SCRATCH_PREFIX}\w{{8}}", each.parts[0]) for each in inside if each.parts)
