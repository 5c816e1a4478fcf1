"""The tokens of a `.gf` file, without its comments and layout."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple, cast

_TOKEN = re.compile(
    r"""--[^\n]* | \{-.*?-\}
    | (?P<string> "(?:[^"\\\n]|\\.)*" )
    | (?P<name> '(?:[^'\\\n]|\\.)+' | [^\W\d][\w']* )
    | (?P<number> \d+(?:\.\d+(?:e-?\d+)?)? )
    | (?P<symbol> \*\* | \+\+ | -> | => | \\\\ | \S )""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r"\\(\d{1,6}|.)")

TokenKind = Literal["string", "name", "number", "symbol"]


class Token(NamedTuple):
    """A token as it is written. Keywords are names."""

    kind: TokenKind
    text: str
    line: int
    start: int  # in the file's text

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def value(self) -> str:
        """The text without its quotes and escapes."""
        if self.kind == "symbol" or self.text[0] not in "\"'":
            return self.text
        return _ESCAPE.sub(lambda match: _unescaped(match[1]), self.text[1:-1])


def _unescaped(code: str) -> str:
    return chr(int(code)) if code.isdecimal() else {"n": "\n", "t": "\t"}.get(code, code)


def tokenise(text: str) -> Iterator[Token]:
    """The tokens of any text. What is not GF becomes symbols, for `gf` to complain of."""
    line, position = 1, 0
    for match in _TOKEN.finditer(text):
        if match.lastgroup is not None:
            line += text.count("\n", position, match.start())
            position = match.start()
            yield Token(cast(TokenKind, match.lastgroup), match[0], line, position)
