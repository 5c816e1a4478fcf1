"""The one place where users' files are looked for, read and decoded.

Each function here keeps to the workspace limit, and tells the cache what a value was made from.
"""

from __future__ import annotations

import codecs
import contextlib
import glob
import os
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.system.reads import note
from pytest_grammar.core.system.workspace import check_readable

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFFED_BYTES = 200
# The largest real inputs are Apertium dictionaries and GF grammars of some tens of megabytes.
MAX_FILE_BYTES = 1024**3
_LFS_POINTER = b"version https://git-lfs.github.com/spec/"


def depends_on(path: Path) -> None:
    """Declares that an outside program will read the file. Raises InputError if it may not be read."""
    note(("content", os.path.join(os.getcwd(), path), ""))
    if not (os.path.exists(path) and path.is_fifo()):  # the user's own, as in `<(command)`
        check_readable(path)


def is_file(path: Path) -> bool:
    """Whether the file is there. A cached value that asked is stale once the answer changes."""
    note(("is_file", os.path.join(os.getcwd(), path), ""))
    return os.path.isfile(path)


def files_in(folder: Path, pattern: str = "*") -> list[Path]:
    """The files that a glob matches, sorted, without hidden ones. A cached value depends on the list."""
    note(("listing", os.path.join(os.getcwd(), folder), pattern))
    return [path for name in sorted(glob.glob(pattern, root_dir=folder)) if is_file(path := folder / name)]


@contextlib.contextmanager
def open_bytes(path: Path) -> Iterator[BinaryIO]:
    """A user's file, open for reading in parts. Raises InputError, also for a folder or a device."""
    depends_on(path)
    try:
        mode = path.stat().st_mode
        if not (stat.S_ISREG(mode) or stat.S_ISFIFO(mode)):  # a link to a device may never end
            raise InputError(path, "is a folder, not a file" if path.is_dir() else "is not an ordinary file")
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(path, f"cannot be read: {error.strerror}") from error


def read_bytes(path: Path) -> bytes:
    """The bytes of a user's file. Raises InputError, also for a device, a huge file or an LFS pointer."""
    with open_bytes(path) as file:
        if os.fstat(file.fileno()).st_size > MAX_FILE_BYTES:
            raise InputError(path, f"is larger than the limit of {MAX_FILE_BYTES // 1024**2:,} MiB")
        data = file.read()
    if data.startswith(_LFS_POINTER):
        raise InputError(path, "is a Git LFS pointer, not the file itself", hint="run `git lfs pull`")
    return data


def read_text(path: Path) -> str:
    """The file's text, without a byte-order mark and with every line ended by a line feed."""
    return decode(read_bytes(path), path)


def decode(data: bytes, path: Path) -> str:
    """The bytes as `read_text` would give them. Raises InputError, which names `path`."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            path,
            f"is not {encoding.upper()}: byte 0x{data[error.start]:02X} cannot be decoded",
            line=data[: error.start].decode(encoding, "replace").count("\n") + 1,
            hint="save it as UTF-8; if it is Latin-1, `iconv -f latin1 -t utf8` converts it",
        ) from None
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked(data: bytes) -> str:
    """The encoding of text with no byte-order mark. In UTF-16, every other byte of ASCII text is zero."""
    even, odd = data[0:_SNIFFED_BYTES:2], data[1:_SNIFFED_BYTES:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if len(data) % 2 == 0 and zeros.count(0) > len(zeros) // 2 and 0 not in letters:
            return encoding
    return "utf-8"
