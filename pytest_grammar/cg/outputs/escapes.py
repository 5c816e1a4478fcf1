"""Escapes for what a block of YAML cannot hold, or would be taken for a separator in it."""

from __future__ import annotations

import re

_UNSAFE = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff\ud800-\udfff⟦]|[ \t](?=\n|$)")
_ESCAPE = re.compile("⟦U\\+([0-9A-F]{4})⟧")


def escaped(text: str, also: re.Pattern[str] | None = None) -> str:
    """The text with `⟦U+0085⟧` for each such character, and for each that `also` matches."""
    text = _UNSAFE.sub(_escape, text)
    return also.sub(_escape, text) if also else text


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "⟦" in text else text


def _escape(found: re.Match[str]) -> str:
    return f"⟦U+{ord(found[0]):04X}⟧"
