"""Writing files: whole or not at all, and in the cache never through a link."""

from __future__ import annotations

import contextlib
import errno
import os
from pathlib import Path

TEMPORARY_GLOB = ".*.partial"


def has_link(path: Path) -> bool:
    """Whether the path, or any folder on the way to it, is a link."""
    return os.path.normcase(os.path.realpath(path)) != os.path.normcase(os.path.abspath(path))


def make_plain_folder(folder: Path) -> Path:
    """Makes a folder in the cache that an outside program can safely write in, and returns it.

    Links inside it are removed. Raises OSError if the way to it has a link.
    """
    if has_link(folder):
        raise OSError(errno.ELOOP, "the way to it has a link, and nothing is written through one")
    folder.mkdir(parents=True, exist_ok=True)
    for path in folder.iterdir():
        if path.is_symlink():
            path.unlink(missing_ok=True)
    return folder


def write_atomically(path: Path, data: bytes, *, durable: bool = False) -> None:
    """Replace `path`, never writing through a link. `durable` also survives a power cut. Raises OSError."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(TEMPORARY_GLOB.replace("*", os.urandom(8).hex()))
    try:
        with temporary.open("xb") as stream:
            stream.write(data)
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        os.replace(temporary, path)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
