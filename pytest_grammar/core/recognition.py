"""Reads just enough of `grammar.yaml`, or of a file, to tell whether the file is a grammar.

Nothing here raises for a bad file: its own tests report that.
"""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.system.text import decode, open_bytes, read_text
from pytest_grammar.core.yaml_reader import parse_yaml

FORMALISM_KEY = "formalism"
# Room for a long licence and manual above a grammar's first statement.
_HEAD_BYTES = 256 * 1024


def folded(name: str) -> str:
    """A file name in the form in which names are compared.

    macOS decomposes accents in file names, and Windows users write `.RLX`.
    """
    stem, dot, suffix = unicodedata.normalize("NFC", name).rpartition(".")
    return stem + dot + (suffix.lower() if dot else suffix)


def sections_for(name: str, sections: Iterable[str]) -> list[str]:
    """The sections that apply to a file, in the order in which they do: globs, then its own name."""
    name = folded(name)
    matching = [key for key in sections if folded(key) == name or fnmatchcase(name, folded(key))]
    return sorted(matching, key=lambda key: folded(key) == name)


def declared_formalism(settings_file: Path, name: str) -> str | None:
    """What `formalism:` says of the file `name`. Empty when it seems to say something that cannot be read."""
    try:
        declared = _declarations(read_text(settings_file))
    except InputError:
        return None
    return next((declared[key] for key in reversed(sections_for(name, declared))), None)


@functools.lru_cache(maxsize=64)
def _declarations(text: str) -> dict[str, str]:
    if FORMALISM_KEY not in text:
        return {}
    try:
        sections = parse_yaml(text, Path())
    except InputError:
        blocks = re.findall(r"""(?m)^["']?([^\s#:"'][^:"'\n]*)["']?:(.*(?:\n[ \t#].*|\n$)*)""", text)
        return {key: "" for key, body in blocks if re.search(rf"(?m)^[^#\n]*\b{FORMALISM_KEY}:", body)}
    return {
        key: section[FORMALISM_KEY] if isinstance(section[FORMALISM_KEY], str) else ""
        for key, section in (sections.items() if isinstance(sections, dict) else ())
        if isinstance(section, dict) and FORMALISM_KEY in section
    }


def has_line(path: Path, pattern: str) -> bool:
    """Whether the pattern matches near the top of the file, whatever its encoding."""
    try:
        with open_bytes(path) as file:
            head = file.read(_HEAD_BYTES)
    except InputError:
        return False
    try:
        text = decode(head, path)
    except InputError:
        text = head.decode("latin-1").replace("\r", "\n")
    return re.search(pattern, text) is not None
