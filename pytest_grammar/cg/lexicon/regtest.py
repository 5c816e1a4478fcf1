"""Reads apertium-regtest's files: inputs, a line each, and the entries of expected and gold files."""

from __future__ import annotations

import contextlib
import json
import re
from pathlib import Path

from pytest_grammar.cg.streams.detect import read_chunks
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.system.text import is_file, read_text

_INDEX = "tests.json"
_OPENING = re.compile(r"\[([\w-]{12})(?:#\d+)?\]")
_OPTION_END = "[/option]"
_COMMENT = re.compile(r"(?<!\\)#.*")


def is_input_file(path: Path) -> bool:
    """Whether the tests.json beside the file names it as an input."""
    if not is_file(index := path.with_name(_INDEX)):
        return False
    with contextlib.suppress(InputError, ValueError, AttributeError, RecursionError):
        return any(each.get("input") == path.name for each in json.loads(read_text(index)).values())
    return False


def input_lines(path: Path) -> list[str]:
    """The different inputs of an input file, without comments and escapes."""
    lines = (_COMMENT.sub("", line) for line in read_text(path).split("\n"))
    inputs = (line.replace("\\#", "#").replace("\\n", "\n").strip() for line in lines)
    return list(dict.fromkeys(filter(None, inputs)))


def has_entries(path: Path) -> bool:
    """Whether the file opens as an expected or a gold file does."""
    return is_file(path) and bool(_OPENING.match(next(read_chunks(path), "").lstrip()))


def entries(path: Path) -> list[list[str]]:
    """For each entry of an expected or a gold file, the outputs that it allows. Raises InputError."""
    text, found, at = read_text(path).replace("\0", ""), [], 0
    while opening := _OPENING.search(text, at):
        at = text.find(closing := f"[/{opening[1]}]", opening.end())
        if at < 0:
            line = text.count("\n", 0, opening.start()) + 1
            raise InputError(path, "this entry has no end", line, hint=f"close it with {closing}")
        options = (each.strip() for each in text[opening.end() : at].split(_OPTION_END))
        found.append([each + "\n" for each in options if each])
    return [each for each in found if each]
