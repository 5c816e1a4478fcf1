"""Reads a corpus piece by piece, in whichever format it has."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, Literal, TypeAlias

from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.streams.apertium_format import MAX_BLANK_CHARACTERS, read_apertium
from pytest_grammar.cg.streams.cg_format import Cohort, read_stream
from pytest_grammar.cg.streams.plausibility import with_indented_readings
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.system.text import decode, open_bytes, read_bytes

Format: TypeAlias = Literal["cg", "apertium", "text"]

BLOCK_BYTES = 1 << 16
# A header of markup may precede the first word; with none by here, the file is plain text.
DETECTION_CHARACTERS = 1 << 20

_WIDE_MARKS = (b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff")
_LAST_CHARACTER = re.compile(rb"(?:\r|[\xc0-\xff][\x80-\xbf]{0,3})\Z")
_FIRST_WORD = re.compile(
    r'(?P<cg>^"<.*>"(?:\s|$))|(?<!\\)\^(?:[^\\$^\n/>]|\\.){0,9999}[/>](?:[^\\$^\n]|\\.){0,9999}\$', re.M
)


def read_items(kind: Format, chunks: Iterable[str], grammar: Grammar, path: Path) -> Iterator[Cohort | str]:
    """Each cohort, after the text that precedes the first."""
    if kind == "apertium":
        return read_apertium(chunks, grammar.sub_readings_ltr, path)
    return with_indented_readings(read_stream(_lines(chunks, path)), path)


def detect_format(chunks: Iterator[str]) -> tuple[Format, Iterator[str]]:
    """The format of the first word, and all the chunks again."""
    head = ""
    for chunk in chunks:
        head += chunk
        if found := _FIRST_WORD.search(head):
            return "cg" if found["cg"] else "apertium", itertools.chain([head], chunks)
        if len(head) > DETECTION_CHARACTERS:
            break
    return "text", itertools.chain([head], chunks)


def read_chunks(path: Path) -> Iterator[str]:
    """A file's text, a block at a time. Raises InputError when it cannot be read or decoded."""
    with open_bytes(path) as file:
        # A pipe has no size, and cannot be opened twice.
        if not 0 < os.fstat(file.fileno()).st_size <= BLOCK_BYTES:
            yield from decode_chunks(file, path)
            return
    yield decode(read_bytes(path), path)


def decode_chunks(file: BinaryIO, path: Path) -> Iterator[str]:
    """What `read_text` would give, a block at a time. Only UTF-16 and UTF-32 are held whole."""
    data = file.read(BLOCK_BYTES)
    if data.startswith(_WIDE_MARKS) or 4 * data.count(0) > len(data):
        data += file.read()
    lines = 0
    while data:
        more = file.read(BLOCK_BYTES)
        last = _LAST_CHARACTER.search(data, max(0, len(data) - 4)) if more else None
        cut = last.start() if last else len(data)
        try:
            text = decode(data[:cut], path)
        except InputError as error:
            raise InputError(path, error.cause, lines + (error.line or 1), hint=error.hint) from None
        yield text
        lines += text.count("\n")
        data = data[cut:] + more


def _lines(chunks: Iterable[str], path: Path) -> Iterator[str]:
    rest, count = "", 0
    for chunk in chunks:
        *lines, rest = (rest + chunk).split("\n")
        yield from lines
        count += len(lines)
        if len(rest) > MAX_BLANK_CHARACTERS:
            raise InputError(path, f"this line has more than {MAX_BLANK_CHARACTERS:,} characters", count + 1)
    yield rest
