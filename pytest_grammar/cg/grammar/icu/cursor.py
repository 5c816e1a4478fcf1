"""Reads an expression character by character, with its quoting, numeric escapes and comments resolved."""

from __future__ import annotations

import re
import sys
import unicodedata

from pytest_grammar.cg.grammar.icu.tree import PatternError
from pytest_grammar.cg.grammar.icu.unicode_versions import Doubt

_CONTROLS = {"a": "\a", "e": "\x1b", "f": "\f", "n": "\n", "r": "\r", "t": "\t"}
_CODE = re.compile(
    r"u([0-9a-fA-F]{4})|U([0-9a-fA-F]{8})|x\{([0-9a-fA-F]{1,8})\}|x([0-9a-fA-F]{1,2})|0([0-3][0-7]{2}|[0-7]{1,2})"
)
_FREE_SPACE = re.compile("(?:[\t-\r \x85\u200e\u200f\u2028\u2029]|#[^\n\r\x85\u2028]*)*")


class Cursor:
    """A position in an expression, with what has been learnt on the way there.

    `char` is the current character, and empty at the end. `sign` is the same, but None if it is quoted.
    """

    def __init__(self, source: str, flags: str) -> None:
        self.source = source
        self.flags = frozenset(flags)
        self.inexact = ""  # why the translation may not mean what the expression does
        self.doubtful: set[Doubt] = set()
        self.char = ""
        self.sign: str | None = ""
        self._at = 0
        self._quoting = self._escaped = False
        self.advance()

    @property
    def ignore_case(self) -> bool:
        return "i" in self.flags

    def advance(self) -> str:
        """Moves on by one character, and returns the one that it leaves."""
        left = self.char
        while not self._read():
            pass
        return left

    def take(self, *signs: str) -> str:
        """Moves past the current character and returns it, if it is one of these; otherwise empty."""
        return self.advance() if self.sign in signs else ""

    def until(self, closing: str) -> str:
        """The text up to a closing sign, which is passed."""
        text = ""
        while not self.take(closing):
            if not self.char:
                raise PatternError(f"a {closing} is missing")
            text += self.advance()
        return text

    def named_character(self) -> str:
        """The character of a `\\N{NAME}`, read from its brace."""
        if not self.take("{"):
            raise PatternError("a character's name is written \\\\N{DIGIT ONE}")
        name = self.until("}")
        try:
            found = unicodedata.lookup(name)
        except KeyError:
            raise PatternError(f"no character is named {name}") from None
        if len(found) > 1 or unicodedata.name(found, "") != name.upper():
            raise PatternError(f"{name} is not a character's own name")
        return found

    def _read(self) -> bool:
        """Reads a character; or only a `\\Q` or `\\E`, and returns False."""
        source = self.source
        is_free = not (self._quoting or self._escaped)
        opens_comment = source.startswith("(?#", self._at - 2)
        if (
            is_free
            and "x" in self.flags
            and not opens_comment
            and (space := _FREE_SPACE.match(source, self._at))
        ):
            self._at = space.end()
        self.char = self.sign = source[self._at : self._at + 1]
        self._at += 1
        self._escaped = False
        if self._quoting and self.char:
            self.sign = None
            if source.startswith("\\E", self._at - 1):
                self._quoting = False
                self._at += 1
                return False
        elif is_free and self.char == "\\":
            if source.startswith("Q", self._at):
                self._quoting = True
                self._at += 1
                return False
            self._unescape()
        if "\ud800" <= self.char <= "\udfff":
            self.inexact = "half of a surrogate pair"
        return True

    def _unescape(self) -> None:
        letter = self.source[self._at : self._at + 1]
        if letter in _CONTROLS:
            self.char, self.sign = _CONTROLS[letter], None
            self._at += 1
        elif letter == "c":
            control = self.source[self._at + 1 : self._at + 2]
            self.char, self.sign = chr(ord(control) & 0x1F) if control else letter, None
            self._at += 2
        elif letter in ("u", "U", "x", "0"):
            found = _CODE.match(self.source, self._at)
            code = int(found[found.lastindex or 0], 8 if letter == "0" else 16) if found else -1
            if not found or code > sys.maxunicode:
                raise PatternError(f"\\{letter} is not followed by a character's number")
            self.char, self.sign, self._at = chr(code), None, found.end()
        else:
            self._escaped = True
