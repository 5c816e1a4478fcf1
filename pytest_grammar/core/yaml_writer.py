"""Writes golden YAML: sorted keys, one fact a line, text as it is.

PyYAML's C and Python dumpers disagree on long keys and on characters beyond U+FFFF, and a machine has one
or the other. Goldens must have the same bytes everywhere, so their small subset of YAML is written here.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

from pytest_grammar.core.results import GoldenValue

# YAML allows an unmarked key 1,024 characters, which libyaml counts in bytes.
MAX_SIMPLE_KEY_BYTES = 1000

# Control characters, and those that YAML reads as a line break or a byte-order mark.
_SPECIAL = "\0-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff\ud800-\udfff"
_HAS_SPECIAL = re.compile(f"[{_SPECIAL}]")
_ESCAPED = re.compile(f'[{_SPECIAL}\n\t"\\\\]')
_SHORT_ESCAPES = {"\n": "\\n", "\t": "\\t", '"': '\\"', "\\": "\\\\"}
_NOT_PLAIN_START = frozenset("-?:,[]{}#&*!|>'\"%@`<=~ ")
# What other programs' YAML loaders would not read as text.
_TYPED = re.compile(
    r"yes|no|true|false|on|off|null|[+.\d][-+.:_\da-fxotz ]*|\+?\.(?:inf|nan)|\.\.\. .*", re.I
)


class Arranged(dict[str, GoldenValue]):
    """A mapping that is written in its own order, and with blank lines between its entries if `is_spaced`."""

    is_spaced = False


def dump_yaml(entries: Mapping[str, GoldenValue]) -> str:
    """The entries as YAML text, the same on every machine."""
    out: list[str] = []
    _mapping(entries, "", out)
    return "".join(out)


def _mapping(entries: Mapping[str, GoldenValue], indent: str, out: list[str]) -> None:
    is_spaced = isinstance(entries, Arranged) and entries.is_spaced
    for number, key in enumerate(entries if isinstance(entries, Arranged) else sorted(entries)):
        if number and is_spaced:
            out.append("\n")
        written = _inline(key)
        if len(written.encode()) > MAX_SIMPLE_KEY_BYTES:
            written = f"? {written}\n{indent}"
        _value(f"{indent}{written}:", entries[key], indent + "  ", out)


def _value(lead: str, value: GoldenValue, indent: str, out: list[str]) -> None:
    if isinstance(value, str):
        out.append(f"{lead} {_scalar(value, indent)}\n")
    elif isinstance(value, Mapping):
        out.append(f"{lead}\n" if value else f"{lead} {{}}\n")
        _mapping(value, indent, out)
    else:
        out.append(f"{lead}\n" if value else f"{lead} []\n")
        for item in value:
            _value(f"{indent}-", item, indent + "  ", out)


def _scalar(text: str, indent: str) -> str:
    # Editors and commit hooks trim blank lines and spaces at the end of a line, so those go in quotes.
    fragile = text.endswith((" ", "\t", "\n\n")) or " \n" in text or "\t\n" in text or text == "\n"
    if "\n" not in text or fragile or _HAS_SPECIAL.search(text):
        return _inline(text)
    header = "|" + ("2" if text[0] in " \t\n" else "") + ("" if text.endswith("\n") else "-")
    lines = text.removesuffix("\n").split("\n")
    return "\n".join([header, *(indent + line if line else "" for line in lines)])


def _inline(text: str) -> str:
    if "\n" in text or _HAS_SPECIAL.search(text):
        return '"' + _ESCAPED.sub(lambda c: _SHORT_ESCAPES.get(c[0], f"\\u{ord(c[0]):04X}"), text) + '"'
    if (
        not text
        or text[0] in _NOT_PLAIN_START
        or text[-1] in ": "
        or ": " in text
        or " #" in text
        or "\t" in text
        or _TYPED.fullmatch(text)
    ):
        return "'" + text.replace("'", "''") + "'"
    return text
