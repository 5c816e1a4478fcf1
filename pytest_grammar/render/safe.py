"""Keeps a grammar's text from acting on a terminal or on the runner that reads a CI log."""

from __future__ import annotations

import re
import sys

# Control characters, line separators, direction overrides and undecodable bytes.
_ACTIVE = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\ud800-\udfff]")
_COMMAND = re.compile(r"^([^\S\n]*)::", re.MULTILINE)


def code_point(character: str) -> str:
    """The character written as `<U+001B>`."""
    return f"<U+{ord(character):04X}>"


def printable(text: str) -> str:
    """The text with each character that a terminal would act on written as its code point."""
    return _ACTIVE.sub(lambda found: code_point(found[0]), text)


def inert(text: str) -> str:
    """The text made safe to print, both on a terminal and in a CI log.

    GitHub's runner obeys any line that starts with `::`, even indented, or contains `##[`.
    """
    return _COMMAND.sub(r"\1\\::", printable(text)).replace("##[", "##\\[")


def one_line(text: str) -> str:
    """The text with each run of white space made one space."""
    return " ".join(text.split())


def id_part(name: str) -> str:
    """A name that pytest can print, split at `::`, select, and put in an environment variable."""
    if name.isascii() and name.isprintable() and "::" not in name and "##[" not in name:
        return name
    encoding = sys.getfilesystemencoding()
    name = inert(name.replace("\n", code_point("\n"))).encode(encoding, "backslashreplace").decode(encoding)
    return re.sub(":(?=:)", ":_", name)
