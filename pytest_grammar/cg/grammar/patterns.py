"""CG-3's regular expressions, which are ICU's, run by the `regex` package."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection
from functools import cached_property

import regex

from pytest_grammar.core.errors import GrammarError

# A tag is a few dozen characters: a match that takes this long is backtracking without end.
MATCH_SECONDS = 2.0
# `regex` unrolls counted repeats when it compiles them; real patterns count to a few dozen.
MAX_UNROLLED = 100_000
# Texts that share this many first characters are ruled out together.
OPENING_LETTERS = 4

_SPECIAL = re.compile(r"[\\.^$*+?{}\[\]|()]")
_ASSERTION = re.compile(r"\\[bBZzX]|\(\?|\$.")
_ATOM = re.compile(r"(\\[pP]\{[^}]*\}|\\.|\[(?:[^\]\\]|\\.)+\]|.)((?:[*+?]|\{[\d,]+\})*)", re.DOTALL)
_COUNT = re.compile(r"\{(\d+)(?:,\d*)?\}")
_ICU_ONLY = re.compile(
    r"\\Q(.*?)(?:\\E|$)|\\x\{([0-9a-fA-F]{1,6})\}|\\c(.)|\\k<(\w+)>|(\[\[:\^?\w+:\]|\\.)|\[:(\^?\w+):\]"
)
# In ICU, a letter with no meaning of its own is itself. `regex` refuses some, and has uses for the rest.
_ESCAPES = {
    **{f"\\{letter}": letter for letter in "gijlmoqyCEFIJKLMOTY"},
    r"\e": r"\x1b",
    r"\h": r"[\t\p{Zs}]",
    r"\H": r"[^\t\p{Zs}]",
    r"\v": r"[\n-\r\x85\u2028\u2029]",
    r"\V": r"[^\n-\r\x85\u2028\u2029]",
}


def is_plain_text(expression: str) -> bool:
    """Whether a regular expression has no special character."""
    return not _SPECIAL.search(expression)


class PatternError(GrammarError):
    """A regular expression that cannot be compiled, or that does not finish."""


class ByOpening:
    """Texts grouped by their first letters, to match many patterns against.

    Most patterns fail within those letters, which rules out a whole group at once.
    """

    def __init__(self, texts: Collection[str]) -> None:
        self.all = texts

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for text in self.all:
            found[text[:OPENING_LETTERS]].append(text)
        return found


class Pattern:
    """A regular expression in ICU's syntax. It is compiled on first use, which may raise PatternError."""

    def __init__(self, source: str, ignore_case: bool) -> None:
        self.source = _ICU_ONLY.sub(_from_icu, source)
        self.ignore_case = ignore_case
        # Thousands of whole-line tags are plain text, and compiling them would dominate start-up.
        self.is_literal = not ignore_case and is_plain_text(source)

    @cached_property
    def compiled(self) -> regex.Pattern[str]:
        unrolled = 1
        for count in _COUNT.findall(self.source):
            unrolled = unrolled * max(1, int(count[:9])) if ")" in self.source else unrolled + int(count[:9])
        if unrolled > MAX_UNROLLED:
            raise PatternError(f"it repeats more than {MAX_UNROLLED:,} times")
        try:
            return regex.compile(self.source, regex.V1 | (regex.IGNORECASE if self.ignore_case else 0))
        except (regex.error, OverflowError, RecursionError, ValueError, KeyError) as error:
            raise PatternError(str(error)) from None

    def groups(self, text: str) -> tuple[str, ...] | None:
        """What the first match in the text captures, or None when there is no match."""
        if self.is_literal:
            return () if self.source in text else None
        try:
            found = self.compiled.search(text, timeout=MATCH_SECONDS)
        except TimeoutError:
            raise PatternError(f"the regular expression {self.source} does not finish on {text}") from None
        return None if found is None else found.groups("")

    def matches(self, text: str) -> bool:
        return self.groups(text) is not None

    def select(self, texts: ByOpening) -> list[str]:
        """The texts that match. Several times faster than asking for each."""
        search = self.compiled.search
        looks_ahead = _ASSERTION.search(self.source)  # which a partial match gets wrong
        needed = required_text(self.source)
        try:
            return [
                text
                for opening, group in texts.groups.items()
                if looks_ahead or search(opening, partial=True)
                for text in group
                if needed in text.casefold() and search(text, timeout=MATCH_SECONDS)
            ]
        except TimeoutError:
            raise PatternError(f"the regular expression {self.source} does not finish") from None

    @property
    def captures(self) -> bool:
        """Whether it has a capturing group."""
        return "(" in self.source and self.compiled.groups > 0

    def may_start_with(self, prefix: str) -> bool:
        """Whether some text that opens with the prefix could match."""
        return self.compiled.match(prefix, partial=True) is not None


def _from_icu(found: re.Match[str]) -> str:
    quoted, code_point, control, group_name, other, posix_class = found.groups()
    if quoted is not None:
        return regex.escape(quoted)
    if code_point:
        return f"\\U{int(code_point, 16):08x}"
    if control:
        return f"\\x{ord(control) & 0x1F:02x}"
    if group_name:
        return f"(?P={group_name})"
    return _ESCAPES.get(other, other) if other else f"[[:{posix_class}:]]"


def required_text(source: str) -> str:
    """The longest case-folded text that each match of the pattern contains, or as much as is plain to see."""
    if "(?" in source or "[[" in source or "[]" in source or "[^]" in source:
        return ""
    runs, depth = [""], 0
    for atom, repeat in _ATOM.findall(source):
        depth += (atom == "(") - (atom == ")")
        if (atom == "|" and not depth) or atom in ("]", "{", "}"):
            return ""
        is_plain = not atom[1].isalnum() if len(atom) == 2 and atom[0] == "\\" else atom not in ".^$()|"
        if is_plain and len(atom) <= 2 and not depth and not repeat:
            runs[-1] += atom[-1]
        elif (
            atom[0] == "\\"
            and atom[1:] not in ("d", "D", "s", "S", "w", "W", "b")
            and len(atom) == 2
            and not is_plain
        ):
            return ""  # an escape that goes on, such as \x41
        else:
            runs.append("")
    return max(runs, key=lambda run: (len(run.strip('"<>')), len(run))).casefold()
