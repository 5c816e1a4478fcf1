"""Finds names that look like typos for one another."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable

from pytest_grammar.core.phrases import did_you_mean

# Short names differ by one letter on purpose: hu and hk, or the parts of np_np and np_pp.
MIN_LENGTH = 3
# Comparing by deletions costs the square of a name's length, and a long name is a sentence, not a typo.
MAX_LENGTH = 60


class NearNames:
    """An index of names by their one-letter deletions, which finds near ones without comparing every pair."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_key: dict[str, list[str]] = {}
        for name in sorted(set(names)):
            for key in _keys(name):
                self._by_key.setdefault(key, []).append(name)

    def near(self, name: str) -> list[str]:
        """The other names that differ from this one by case, normalisation, one letter or a swap."""
        candidates = {other for key in _keys(name) for other in self._by_key.get(key, ())}
        return sorted(other for other in candidates if other != name and _alike(name, other))

    def hint(self, name: str) -> str:
        """A "did you mean" clause to end a message with; empty when no name is near."""
        near = self.near(name)
        return f"; {did_you_mean(near[0])}{normalisation_note(name, near[0])}" if near else ""


def normalisation_note(name: str, other: str) -> str:
    """A remark for two names that differ only in Unicode normalisation; otherwise empty."""
    same = unicodedata.normalize("NFC", name) == unicodedata.normalize("NFC", other)
    return " (they differ only in Unicode normalisation: one has a combining accent)" if same else ""


def _folded(name: str) -> str:
    name = {"+": "true", "-": "false"}.get(name, name)
    return unicodedata.normalize("NFC", name).strip("'").casefold()


def _keys(name: str) -> set[str]:
    name = _folded(name)
    cuts = range(len(name)) if len(name) <= MAX_LENGTH else ()
    return {name, *(name[:at] + name[at + 1 :] for at in cuts)}


def _alike(name: str, other: str) -> bool:
    short, long = sorted((_folded(name), _folded(other)), key=len)
    if short == long:
        return True
    at = next(
        (at for at, pair in enumerate(zip(short, long, strict=False)) if len(set(pair)) > 1), len(short)
    )
    swapped = short[at : at + 2] == long[at : at + 2][::-1] and short[at + 2 :] == long[at + 2 :]
    # Names are told apart on purpose by a number or a first letter: val1 and val2, either and neither.
    before, after = long[:at].rpartition("_")[2], long[at:].partition("_")[0]
    if long[at].isdigit() or len(before + after) < MIN_LENGTH:
        return False
    return swapped or (bool(before) and short[at + (len(short) == len(long)) :] == long[at + 1 :])
