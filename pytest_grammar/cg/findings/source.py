"""A grammar file's text, with its comments told apart from its code."""

from __future__ import annotations

import bisect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from pytest_grammar.core.results import Place

_QUOTED = r'"(?:[^"\\\n]|\\.)*"'
_QUOTED_OR_COMMENT = re.compile(rf"(?<![^\s;()])(?:\^*(?:[A-Z]+:)?{_QUOTED}|(#[^\n\v\f\u2028\u2029]*))|\\.")
_END = re.compile(r"(?:\A|;)\s*(END)(?![^\W_])", re.IGNORECASE)
_DEFINED_LIST = re.compile(r"\b(?:O?LIST\s+\S+|DELIMITERS)\s*\+?=", re.IGNORECASE)
_CONTEXT_START = re.compile(
    r"\s*(?:(?i:NOT|NEGATE|ALL|NONE)|r:\S+|[-*@<>CSOoWXx]*(?:\d+|pp?|cc?|s|O|L|R)[-*@<>/\dCSNOoWXxADdITtlr]*)\s"
)


class Source:
    """One file of a grammar, prepared for searching: its `comments`, its `code` and its `outline`."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.text = text
        self.comments: list[tuple[int, str]] = []  # with their offsets
        code: list[str] = []
        shape: list[str] = []
        at = 0
        for found in _QUOTED_OR_COMMENT.finditer(text):
            between, size = text[at : found.start()], len(found[0])
            if found[1]:
                self.comments.append((found.start(), found[1]))
            code += (between, " " * size if found[1] else found[0])
            shape += (between, " " * size if found[1] else found[0][0] + "_" * (size - 2) + '"')
            at = found.end()
        outline = "".join(shape) + text[at:]
        end = found_end.start(1) if (found_end := _END.search(outline)) else len(text)
        # Both keep the text's offsets, have spaces for comments, and stop at END.
        self.code = ("".join(code) + text[at:])[:end]
        self.outline = outline[:end]  # with nothing in quotes or escaped that looks like syntax

    def place(self, offset: int) -> Place:
        return Place(str(self.path), bisect.bisect_right(self._line_starts, offset))

    def tag_uses(self, written: str, is_set_name: bool) -> Iterator[int]:
        """The offsets at which a word stands as a tag, and not as the name of a set."""
        for found in re.finditer(rf"{re.escape(written)}(?![^\s;)])", self.code):
            at = found.start()
            if self.outline[at] != written[0] or not re.fullmatch(r"[\s(]?", self.code[at - 1 : at]):
                continue
            if not is_set_name and not written.isdigit():
                yield at
                continue
            statement = self.outline.rfind(";", 0, at) + 1
            opening = self.outline.rfind("(", statement, at)
            in_parentheses = opening >= 0 and self.outline.find(")", opening, at) < 0
            if _DEFINED_LIST.search(self.outline, statement, at) or (
                in_parentheses and not _CONTEXT_START.match(self.outline, opening + 1, at)
            ):
                yield at

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(found.end() for found in re.finditer("\n", self.text))]
