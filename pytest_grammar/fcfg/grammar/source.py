"""The lines of a grammar or sentence file."""

from __future__ import annotations

import re
from pathlib import Path

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.system.text import decode, read_bytes

# Thirty times the Alvey grammar; NLTK's reader takes two seconds a megabyte.
MAX_FILE_BYTES = 32 * 1024 * 1024

_COMMENT = re.compile(rb"^[ \t]*#[^\r\n]*", re.MULTILINE)


def read_lines(path: Path) -> tuple[str, ...]:
    """The decoded lines of a file. Raises InputError if it is too large, or is not text."""
    data = read_bytes(path)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(path, f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
    try:
        text = decode(data, path)
    except InputError:
        # An author's name in Latin-1 is common in a header, and no reading of a comment changes a result.
        text = decode(_COMMENT.sub(b"#", data), path)
    if "\0" in text:
        raise InputError(
            path,
            "holds a NUL character, so it is not text",
            line=text[: text.index("\0")].count("\n") + 1,
            hint="save it as UTF-8",
        )
    return tuple(text.split("\n"))
