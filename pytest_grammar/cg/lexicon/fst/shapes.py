"""What an arc writes, as letters and a shape: its tags, with x for each stretch of a lemma (`x<n><sg>`)."""

from __future__ import annotations

import functools
import re

from pytest_grammar.cg.lexicon.fst.transducer import FLAG, fold, unmarked
from pytest_grammar.cg.streams.apertium_format import escape, parse_reading

NEXT_SHAPE = "\x1f"  # between the shapes of one word

_PIECE = re.compile(r"(<[^>]*>)|\\(.)|(.)", re.DOTALL)


@functools.lru_cache(maxsize=1 << 16)
def split_output(output: str) -> tuple[tuple[str, str], ...]:
    """For each stretch between + signs, its folded letters and its shape."""
    if output.startswith(FLAG):
        return ()
    if output.isalnum():
        return ((fold(output), "x"),)
    parts = [("", "")]
    for tag, escaped, plain in _PIECE.findall(output):
        letters, shape = parts[-1]
        if "+" in (escaped, plain):
            parts.append(("", ""))
        else:
            parts[-1] = letters + fold(escaped + plain), extend_shape(shape, tag or "x")
    return tuple(parts)


def after_joins(output: str) -> list[str]:
    """The rest of the output after each + sign that `split_output` splits at."""
    pieces = () if output.startswith(FLAG) else _PIECE.finditer(output)
    return [output[each.end() :] for each in pieces if "+" in (each[2], each[3])]


@functools.lru_cache(maxsize=1 << 16)
def shape_of(output: str) -> str:
    """The shape of what an arc writes."""
    return "+".join([shape for _, shape in split_output(output)])


@functools.lru_cache(maxsize=1 << 16)
def lemmas_of(output: str) -> str:
    """What an arc writes besides tags: stretches of lemmas, and the + signs between them."""
    if output.isalnum():
        return output
    return "".join([escaped + plain for _, escaped, plain in _PIECE.findall(output)])


def analyses_of(shapes: str, lemmas: str) -> list[str]:
    """The analyses with these shapes, and the lemmas of their parts. Each lemma is written in one piece."""
    texts = iter((lemmas if lemmas.isalnum() else escape(lemmas)).split("+"))
    return [
        "+".join([before + next(texts) + after for before, after in _tags_by_part(shape)])
        for shape in shapes.split(NEXT_SHAPE)
    ]


@functools.lru_cache(maxsize=1 << 16)
def _tags_by_part(shape: str) -> list[list[str]]:
    """For each part, the tags before its lemma and those after the lemma's start."""
    parts, side = [["", ""]], 0
    for tag, _, plain in _PIECE.findall(shape):
        if plain == "+":
            parts.append(["", ""])
        parts[-1][side] += tag
        side = side if tag else int(plain != "+")
    return parts


def extend_shape(shape: str, more: str) -> str:
    """The two shapes joined, with one x where two stretches of a lemma meet."""
    return shape + more[1:] if shape[-1:] == "x" == more[:1] else shape + more


def tags_of(shape: str) -> tuple[str, ...]:
    """The tags of a reading with this shape, as a grammar gets them."""
    return parse_reading(unmarked(shape), False).tags[1:]
