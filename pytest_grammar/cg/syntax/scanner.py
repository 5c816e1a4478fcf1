"""A cursor over one grammar file. CG-3 has no tokens: where a word ends depends on what is expected."""

from __future__ import annotations

import bisect
import functools
import re
import unicodedata
from pathlib import Path

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.phrases import did_you_mean, nearest
from pytest_grammar.core.results import Place

SPACES = " \t\n\r\xa0\u1680\u2000-\u2006\u2008-\u200a\u2028\u2029\u205f\u3000"
_SPACE = re.compile(f"[{SPACES}]")
# Each repeat of a group takes memory while it is matched, so none is without a bound.
_MAX_REPEATS = 10_000
_REPEATS = f"{{0,{_MAX_REPEATS}}}"
_BLANK = re.compile(f"(?:[{SPACES}]+|#[^\n\v\f\u2028\u2029]*){_REPEATS}")
_PLAIN = frozenset(map(chr, range(ord("!"), ord("~") + 1))) - {"#"}
_QUOTATION = rf'"[^"\\\n]*(?:\\.[^"\\\n]*){_REPEATS}"'
_BARE = f"(?:[^{SPACES};\\\\%s]+|\\\\.?){_REPEATS}"
_WORDS = {stop: re.compile(_BARE % re.escape(stop), re.DOTALL) for stop in ("", "(", ")")}
_QUOTED_WORDS = {
    stop: re.compile(f'(?:{_QUOTATION}|(?!"))(?s:{each.pattern})') for stop, each in _WORDS.items()
}
_LAYOUT = re.compile(
    f'(?=["\\\\#{SPACES}])'  # only saves time
    f"(?:({_QUOTATION}|\\\\.)"
    f"|(?! [^{SPACES}#])"  # a lone space stays as it is
    f"(?:[{SPACES}]|(?<![^{SPACES};()])#[^\n]*){{1,{_MAX_REPEATS}}})"
)
_CURLY = re.compile("[“”„«»]")
_INVISIBLE = re.compile("[\xa0\xad\u2007\u200b\u202f\u2060\ufeff]")
# How alike, from 0 to 1, a name must be to be offered for an undefined one.
_NAME_LIKENESS = 0.7
# Characters after an error: those quoted, and those searched for one that misleads.
_QUOTED_AHEAD = 30
_SEARCHED_AHEAD = 40
_LONGEST_NAME = 100
_LONG_WORD = re.compile(rf"(\S{{{_LONGEST_NAME}}})\S+")


def spelling_hint(word: str, known: list[str]) -> str | None:
    """A hint that names the known word most like an undefined one; None if none is close."""
    close = [each for each in known if _fold(each) == _fold(word)]
    if close and unicodedata.normalize("NFC", close[0]) == unicodedata.normalize("NFC", word):
        return "it is defined with its accents encoded in the other way (NFC and NFD); retype one of the two"
    meant = close[0] if close else nearest(word[:_LONGEST_NAME], known, _NAME_LIKENESS)
    return did_you_mean(meant) if meant else None


def _fold(word: str) -> str:
    return unicodedata.normalize("NFC", word).lower()


@functools.cache
def _any_of(words: tuple[str, ...]) -> tuple[set[str], re.Pattern[str]]:
    """The characters that the words can start with, and a pattern for them."""
    firsts = {letter for word in words for letter in (word[0].lower(), word[0].upper())}
    return firsts, re.compile("|".join(map(re.escape, words)), re.IGNORECASE | re.ASCII)


class Scanner:
    """A file's text, and the offset `at` up to which it has been read."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.text = text
        self.at = 0
        self.missing_spaces: list[int] = []  # where vislcg3 needs one, and the file has a tab
        self._places: dict[int, Place] = {}
        self._line_starts = [0, *(found.end() for found in re.finditer("\n", text))]

    def peek(self) -> str:
        """Pass spaces and comments, and return the next character; empty at the end of the file."""
        # Nearly always there is no blank or one space, and this is the parser's commonest call.
        ahead = self.text[self.at : self.at + 2]
        if ahead[:1] in _PLAIN:
            return ahead[0]
        if ahead[1:] in _PLAIN and ahead[0] == " ":
            self.at += 1
            return ahead[1]
        while found := _BLANK.match(self.text, self.at):
            self.at = found.end()
            if self.at - found.start() < _MAX_REPEATS:
                break
        return self.text[self.at : self.at + 1]

    def at_space(self) -> bool:
        return _SPACE.match(self.text, self.at) is not None

    def take(self, *keywords: str) -> str | None:
        """Consume one of the keywords. As in CG-3, case is free and no space need follow: `LINK1`."""
        firsts, pattern = _any_of(keywords)
        found = pattern.match(self.text, self.at) if self.peek() in firsts else None
        if found is None:
            return None
        self.at = found.end()
        return found[0].upper()

    def expect(self, *keywords: str, hint: str | None = None) -> str:
        """Consume one of the keywords, or raise InputError."""
        found = self.take(*keywords)
        if found is None:
            wanted = " or ".join(f"`{keyword}`" for keyword in keywords)
            hint = hint or f"{wanted} may be missing before it"
            raise self.error(f"expected {wanted}, but found {self.describe_next()}", hint)
        return found

    def word(self, stop: str = "") -> str:
        """Consume the text up to a space, a semicolon or `stop`."""
        word = found[0] if (found := _WORDS[stop].match(self.text, self.at)) else ""
        self.at += len(word)
        return word

    def quoted_word(self, stop: str = "") -> str:
        """Consume a word that may open with a quotation, in which spaces are text."""
        found = _QUOTED_WORDS[stop].match(self.text, self.at)
        if found is None:
            raise self.error('this " is never closed', 'add the closing ", or write \\" for the sign itself')
        self.at = found.end()
        return found[0]

    def describe_next(self) -> str:
        """The next word in backticks, or "the end of the file", for an error message."""
        if not self.peek():
            return "the end of the file"
        return f"`{_SPACE.split(self.text[self.at : self.at + _QUOTED_AHEAD])[0]}`"

    def line_of(self, offset: int) -> int:
        return bisect.bisect_right(self._line_starts, offset)

    def place(self, offset: int) -> Place:
        line = self.line_of(offset)
        if line not in self._places:
            self._places[line] = Place(str(self.path), line)
        return self._places[line]

    def line_start(self, offset: int) -> int:
        return self._line_starts[self.line_of(offset) - 1]

    def statement_start(self, offset: int) -> int:
        """The offset just after the nearest line end or unescaped semicolon before this one."""
        if self.text[offset - 1 : offset] == "\n":
            return offset
        start = self.line_start(offset)
        semicolon = self.text.rfind(";", start, offset)
        while semicolon > 0 and self.text[semicolon - 1] == "\\":
            semicolon = self.text.rfind(";", start, semicolon)
        start = max(start, semicolon + 1)
        return max(start, *[self.text.rfind(end, start, offset) + 1 for end in "\f\v\u2028\u2029"])

    def opens_line(self, offset: int) -> bool:
        """Whether only blanks precede the offset on its line."""
        found = _BLANK.match(self.text, self.line_start(offset))
        return found is not None and found.end() >= offset

    def one_line(self, start: int, end: int) -> str:
        """A stretch of the text without its comments and layout."""
        text = self.text[start:end]
        if "#" not in text and "  " not in text and text.isprintable():  # so its only blank is the space
            return text.strip()
        return _LAYOUT.sub(lambda found: found[1] or " ", text).strip()

    def error(self, cause: str, hint: str, at: int | None = None) -> InputError:
        """An error at an offset, by default the cursor's.

        A curly quote or an invisible character there gets a hint of its own in place of `hint`.
        """
        at = min(self.at if at is None else at, len(self.text.rstrip()))
        start = self.line_start(at)
        source = self.text[start:].partition("\n")[0]
        word = self.text[max(start, at - 1) : at + 1] + "".join(
            self.text[at + 1 : at + _SEARCHED_AHEAD].split(" ")[:1]
        )
        if _CURLY.search(word):
            hint = 'CG-3 reads only straight quotes: write " here'
        elif found := _INVISIBLE.search(word.partition("\n")[0]):
            name = f"{unicodedata.name(found[0]).lower()} (U+{ord(found[0]):04X})"
            hint = f"there is a {name} here; delete it, or type a plain space"
        cause, hint = (_LONG_WORD.sub(r"\1…", each) for each in (cause, hint))
        return InputError(self.path, cause, self.line_of(at), at - start + 1, source, hint)
