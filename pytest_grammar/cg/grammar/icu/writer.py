"""Writes a tree as an expression of the `regex` package.

Case is spelled out, since `regex` ignores it in another way. ICU folds a run of literal characters in full,
so that `ss` matches `ß`; a set takes in each single character that folds as one of its members does.
"""

from __future__ import annotations

import functools
from collections import defaultdict

import regex

from pytest_grammar.cg.grammar.icu.char_sets import escaped
from pytest_grammar.cg.grammar.icu.tree import Anchor, CharSet, Group, Node, Reference, Repeat, Text

# With WORD, `.` and `$` know the same line breaks as in ICU.
FLAGS = regex.V1 | regex.WORD
# No character folds to more than this many.
LONGEST_FOLD = 3
# Only Unicode's first two planes have letter case.
CASED_BELOW = 0x20000
_BLOCK = 256


def written(node: Node, loosely: bool = False) -> str:
    """The node in the syntax of `regex`, for its FLAGS.

    `loosely`, it matches more, and has nothing that looks ahead: a partial match would get that wrong.
    """
    if isinstance(node, Text):
        return _any_case(node.text.casefold()) if node.ignore_case else "".join(map(escaped, node.text))
    if isinstance(node, CharSet):
        return _bracketed(node)
    if isinstance(node, Group):
        if loosely and node.looks_around:
            return ""
        inner = "|".join("".join(written(each, loosely) for each in branch) for branch in node.branches)
        return f"({'?:' if loosely else node.kind}{inner})"
    if isinstance(node, Repeat):
        count = f"{{{node.least},{'' if node.most is None else node.most}}}"
        return f"(?:{written(node.body, loosely)}){count}{'' if loosely else node.manner}"
    if isinstance(node, Reference):
        return "(?s:.*)" if loosely else f"(?{'i-f' if node.ignore_case else ''}:\\g<{node.number}>)"
    return "" if loosely and isinstance(node, Anchor) and node.written != "^" else node.written


@functools.lru_cache(maxsize=5000)
def _bracketed(chars: CharSet) -> str:
    members = [each if isinstance(each, str) else _bracketed(each) for each in chars.members]
    is_nested = len(members) == 1 and isinstance(chars.members[0], CharSet)
    inner = members[0] if is_nested else f"[{chars.operator.join(members)}]"
    if chars.ignore_case:
        found = set(regex.findall(inner, _cased(), FLAGS))
        others = {other for char in found for other in _by_fold()[char.casefold()]} - found
        inner = f"[{inner}{''.join(sorted(others))}]" if others else inner
    # `regex` merges negated sets wrongly, in unions and in alternatives, but not differences.
    return f"[\\x00-\\U0010ffff--{inner}]" if chars.negated else inner


def _any_case(folded: str) -> str:
    """An expression for all the texts that fold to this one."""
    by_fold = _by_fold()
    pieces, start, end = [], 0, 0
    for at in range(len(folded)):
        sizes = [size for size in range(2, LONGEST_FOLD + 1) if folded[at : at + size] in by_fold]
        end = min(len(folded), max(end, at + max(sizes, default=1)))
        if end == at + 1:  # no character's folding reaches across this point
            pieces.append(_spellings(folded[start:end]))
            start = end
    return "".join(pieces)


@functools.lru_cache(maxsize=5000)
def _spellings(folded: str) -> str:
    """As `_any_case`, by halves: either a character ends in the middle, or one lies across it."""
    if len(folded) <= 1:
        return _folding_to(folded) or "".join(map(escaped, folded))
    middle = len(folded) // 2
    ways = [_spellings(folded[:middle]) + _spellings(folded[middle:])]
    for start in range(max(0, middle - LONGEST_FOLD + 1), middle):
        for end in range(middle + 1, min(len(folded), start + LONGEST_FOLD) + 1):
            if across := _folding_to(folded[start:end]):
                ways.append(_spellings(folded[:start]) + across + _spellings(folded[end:]))
    return f"(?:{'|'.join(ways)})"


def _folding_to(folded: str) -> str:
    chars = _by_fold().get(folded)
    return f"[{chars}]" if chars else ""


@functools.cache
def _by_fold() -> dict[str, str]:
    """The characters that have another case, by what they fold to."""
    found: dict[str, str] = defaultdict(str)
    for start in range(0, CASED_BELOW, _BLOCK):
        block = "".join(map(chr, range(start, start + _BLOCK)))
        for char in block if block.casefold() != block else "":
            if char.casefold() != char:
                found[char.casefold()] += char
    return {folded: folded + chars if len(folded) == 1 else chars for folded, chars in found.items()}


@functools.cache
def _cased() -> str:
    return "".join(_by_fold().values())
