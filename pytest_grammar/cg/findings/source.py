"""A grammar file's text, with its comments told apart from its code."""

from __future__ import annotations

import bisect
import re
from functools import cached_property
from pathlib import Path

from pytest_grammar.core.results import Place

_QUOTED = r'"(?:[^"\\\n]|\\.)*"'
# The look ahead only saves time.
_QUOTED_OR_COMMENT = re.compile(
    rf'(?=["#\\^A-Z])(?:(?<![^\s;()])(?:\^*(?:[A-Z]+:)?{_QUOTED}|(#[^\n\v\f\u2028\u2029]*))|\\.)'
)
_END = re.compile(r";\s*((?i:END))(?![^\W_])")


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
        end = found_end.start(1) - 1 if (found_end := _END.search(f";{outline}")) else len(text)
        # Both keep the text's offsets, have spaces for comments, and stop at END.
        self.code = ("".join(code) + text[at:])[:end]
        self.outline = outline[:end]  # with nothing in quotes or escaped that looks like syntax

    def place(self, offset: int) -> Place:
        return Place(str(self.path), bisect.bisect_right(self._line_starts, offset))

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(found.end() for found in re.finditer("\n", self.text))]
