"""The characters on which builds of ICU, the `regex` package and Python may disagree.

Each has its own version of Unicode. All are taken to know version 13, of 2020, as ICU 66 and Python 3.10 do.
"""

from __future__ import annotations

import bisect
import functools
from typing import NamedTuple

import regex

from pytest_grammar.cg.grammar.icu.unicode_13 import ASSIGNED

# Characters whose properties have changed since, with one that is like them before and one after.
_CHANGED = {
    "295": "\u0250\u0294",  # no longer a small letter
    "10FC AB69": "\u02b9\u02b0",  # now lower case
    "363-36F C04 F82-F83 1DD3-1DE6 11080-11081": "\u0300\u1de7",  # now alphabetic
    "1734 1171E": "\u0902\u0903",  # now spacing marks
    "CC0 CC7-CC8 CCA-CCB 1B3B 1B3D 1B43-1B44 1BAA 1BF2-1BF3 A953 A9C0 111C0 11235 1134D 116B6 1193D "
    "16FF0-16FF1 1D166 1D16D": "\u0cc1\u0cc2",  # now part of the grapheme before
    "16FE2-16FE3": "\u3006\u3005",  # now Han
}
# Old letters that have since been given a capital.
_NEWLY_PAIRED = "\u019b\u0264\u0277\u027c\uab4b\uab4c"
_UNASSIGNED = r"[\p{Cn}--\p{Noncharacter_Code_Point}]"


class Doubt(NamedTuple):
    """Characters on which a part of an expression may not be decided as CG-3 decides it."""

    members: str  # of a set, as `regex` writes them
    by_version: bool = False  # only those whose membership depends on the version of Unicode


NEW_CASED = Doubt(r"\p{Changes_When_Casemapped}", by_version=True)


@functools.lru_cache(maxsize=50_000)
def is_doubtful(char: str, doubt: Doubt) -> bool:
    """Whether the doubt applies to this character."""
    members = f"[{doubt.members}]"
    if not doubt.by_version:
        return _holds(members, char)
    if bisect.bisect(_edges(), ord(char)) % 2 == 0:
        return _holds(members, char) or _holds(_UNASSIGNED, char)
    return len({_holds(members, like) for like in _changed().get(char, "")}) > 1


def has_unsettled_case(text: str) -> bool:
    """Whether it depends on the version of Unicode which texts differ from this one in case alone."""
    return not text.isascii() and any(char in _NEWLY_PAIRED or is_doubtful(char, NEW_CASED) for char in text)


def _holds(members: str, char: str) -> bool:
    return regex.match(members, char, regex.V1) is not None


def _ranges(listed: str) -> list[range]:
    ends = (each.split("-") for each in listed.split())
    return [range(int(each[0], 16), int(each[-1], 16) + 1) for each in ends]


@functools.cache
def _edges() -> list[int]:
    return [edge for each in _ranges(ASSIGNED) for edge in (each.start, each.stop)]


@functools.cache
def _changed() -> dict[str, str]:
    return {chr(code): like for listed, like in _CHANGED.items() for each in _ranges(listed) for code in each}
