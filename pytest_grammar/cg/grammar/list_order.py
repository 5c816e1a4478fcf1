"""The order in which CG-3 walks a LIST.

It is the order of the tags' hashes, not the written one. It shows in which member `$$` binds, and in the
order of the tags that a rule adds from a LIST. The hash is Paul Hsieh's SuperFastHash over UTF-16 units.
"""

from __future__ import annotations

import functools
import struct
from collections.abc import Iterable, Sequence

from pytest_grammar.cg.grammar.tags import Tag, TagKind

_SEED = 705577479
_MASK = 0xFFFFFFFF


def tag_rank(tag: Tag) -> int:
    """CG-3's hash of a tag, by which it sorts a LIST."""
    rank = text_rank(tag.text)
    if "i" in tag.suffix:
        rank = _hash([ord("i")], rank, narrow=True)
    if tag.kind in (TagKind.REGEX, TagKind.LINE):
        rank = _hash([ord("r")], rank, narrow=True)
    if tag.kind is TagKind.VARSTRING:
        rank = _hash([ord("v")], rank, narrow=True)
    return rank


def reading_rank(levels: Sequence[tuple[Iterable[str], str | None]]) -> int:
    """CG-3's hash of a reading, which orders two readings with one place in the output.

    Each level, the reading or a sub-reading, is given as its tags and its mapping tag.
    """
    deeper: list[int] = []
    for tags, mapping in reversed(levels):
        rank = _SEED
        own = sorted(text_rank(tag) for tag in tags if tag != mapping)
        for part in (*own, *([text_rank(mapping)] if mapping else []), *deeper):
            rank = (part + rank * 65599) & _MASK
        deeper = [rank]
    return deeper[0]


@functools.lru_cache(maxsize=1 << 16)
def text_rank(text: str) -> int:
    """CG-3's hash of a plain tag's text."""
    data = text.encode("utf-16-le", "surrogatepass")
    return _hash(list(struct.unpack(f"<{len(data) // 2}H", data)), _SEED)


def _hash(units: list[int], state: int, narrow: bool = False) -> int:
    for low, high in zip(units[::2], units[1::2], strict=False):
        state = (state + low) & _MASK
        state = ((state << 16) ^ (high << 11) ^ state) & _MASK
        state = (state + (state >> 11)) & _MASK
    if len(units) % 2:
        left, right = (10, 1) if narrow else (11, 17)
        state = (state + units[-1]) & _MASK
        state = (state ^ (state << left)) & _MASK
        state = (state + (state >> right)) & _MASK
    for left, right in ((3, 5), (4, 17), (25, 6)):
        state = (state ^ (state << left)) & _MASK
        state = (state + (state >> right)) & _MASK
    return state
