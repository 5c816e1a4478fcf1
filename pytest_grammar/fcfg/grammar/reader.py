"""Read an .fcfg file with NLTK's own reader, a line at a time, since NLTK keeps no line numbers.

`nltk.data.load` is never used: it takes a name for a URL, and picks a format, pickle among them, by suffix.
"""

from __future__ import annotations

import functools
import hashlib
import json
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from nltk.featstruct import SLASH, TYPE, FeatStructReader
from nltk.grammar import FeatStructNonterminal, read_grammar
from nltk.sem.drt import DrtParser
from nltk.sem.logic import LogicParser

from pytest_grammar.core.errors import InputError
from pytest_grammar.fcfg.grammar.categories import to_category
from pytest_grammar.fcfg.grammar.memo import Memo, digest
from pytest_grammar.fcfg.grammar.model import Category, Grammar, Production, Slot
from pytest_grammar.fcfg.grammar.notation import quoted, shape_of, show_production
from pytest_grammar.fcfg.grammar.source import read_lines

# Real grammars nest three or four deep; NLTK copies structures by recursion, several frames a level.
MAX_NESTING = 30
# The search makes one clause for each daughter, so a production costs the square of its length.
MAX_DAUGHTERS = 50
# Sets of productions are bit sets, one a lexical entry, so memory grows faster than the grammar.
MAX_PRODUCTIONS = 100_000
# Room for tens of thousands of `|` alternatives; some of NLTK's patterns rescan the rest of the line.
MAX_LINE_LENGTH = 500_000
# A longer id would not fit a line of pytest's summary.
MAX_NAME_LENGTH = 80
# Hexadecimal digits that stand for the features in a longer one. Ids are stored, so this cannot change.
CHECKSUM_LENGTH = 8

# In a .cfg file, `S/NP` and `NP^S` are names like any other, unless features or a variable follow.
_PLAIN_NAME = re.compile(r"([\w/][\w/^<>-]*)([\[?])?\s*")
_EXPECTED = re.compile(r"\n {4}( *)\^ (Expected .*)\Z")
_HINTS = (
    (re.compile(r"#"), "NLTK allows a comment only on a line of its own"),
    (re.compile("[‘’“”„]"), "these are curly quotes; NLTK needs straight ones, ' or \""),
    (re.compile("[→⟶]|[–—−]>"), "write the arrow as a hyphen and a greater-than sign, ->"),
    (re.compile("[\u200b-\u200f\u2060\ufeff\u00ad]"), "there is an invisible character here; delete it"),
)


def read_fcfg(path: Path, start: str | None = None, memo: Memo | None = None) -> Grammar:
    """The grammar in a file. `start` overrides its start category. Raises InputError."""
    return parse_fcfg(path, read_lines(path), start, memo)


def parse_fcfg(
    path: Path, lines: tuple[str, ...], start: str | None = None, memo: Memo | None = None
) -> Grammar:
    """The grammar in these lines. `path` is for messages; `memo` spares reading a rule again."""
    memo = memo or Memo()
    with warnings.catch_warnings():
        # Quoted values are read as Python literals, and Python warns of escapes such as '\d'.
        warnings.simplefilter("ignore")
        try:
            return _Reader(path, lines, LogicParser(), memo).grammar(start)
        except _LogicError as first:
            # The file cannot say that it holds DRSs: NLTK's users pass that parser themselves.
            try:
                return _Reader(path, lines, DrtParser(), memo).grammar(start)
            except InputError as second:
                further = (second.line or len(lines) + 1) > (first.line or 0)
                raise (second if further else first) from None


class _LogicError(InputError):
    """A logic expression that this logic parser cannot read."""


class _Reader:
    def __init__(self, path: Path, lines: tuple[str, ...], logic: Any, memo: Memo) -> None:
        self.memo = memo
        self.is_plain = path.suffix.lower() == ".cfg"
        self.dialect = type(logic).__name__ + (" plain" if self.is_plain else "")
        self.path = path
        self.lines = lines
        self.structures = FeatStructReader((SLASH, TYPE), FeatStructNonterminal, logic_parser=logic)
        self.productions: list[Production] = []
        self.names: Counter[str] = Counter()
        self.reached = 0
        self.written: list[str] = []  # the text of each category read since the rule began
        self.alternatives: dict[str, list[Any]] = {}

    def grammar(self, override: str | None) -> Grammar:
        start: tuple[Category, int | None, str] | None = None
        for line, text in self._statements():
            if text.startswith("%"):
                start = self._directive(line, text), line, self.written[-1]
            else:
                self._rule(line, text)
        if not self.productions:
            raise InputError(self.path, "holds no production", hint="a production looks like S -> NP VP")
        if override is not None:
            try:
                start = self._start(None, override.strip(), 0), None, self.written[-1]
            except InputError as error:
                cause = f"`start: {override}` in grammar.yaml is not a category: {error.cause}"
                raise InputError(self.path, cause) from None
        first = self.productions[0]
        if start is None:
            self._structure(first.text, 0)
            start = first.lhs, first.line, self.written[-1]
        return Grammar(self.path, self.lines, start[0], start[1], tuple(self.productions), start[2])

    def _statements(self) -> Iterator[tuple[int, str]]:
        """Each rule or directive with the line it starts on; a final backslash continues it."""
        parts: list[str] = []
        for number, line in enumerate((*self.lines, ""), 1):
            text = line.strip()
            if not parts and (not text or text.startswith("#")):
                continue
            parts.append(text.removesuffix("\\").rstrip())
            if not text.endswith("\\"):
                first, statement, parts = number - len(parts) + 1, " ".join(parts).strip(), []
                if len(statement) > MAX_LINE_LENGTH:
                    raise InputError(self.path, f"is over the limit of {MAX_LINE_LENGTH:,} characters", first)
                if statement:
                    yield first, statement

    def _directive(self, line: int, text: str) -> Category:
        match = re.match(r"%\s*start\s+", text)
        if match is None:
            cause = "NLTK knows one directive only, `% start CATEGORY`"
            raise InputError(self.path, cause, line, source_line=text)
        return self._start(line, text, match.end())

    def _start(self, line: int | None, text: str, position: int) -> Category:
        try:
            structure, end = self._structure(text, position)
            if end != len(text):
                raise ValueError("expected the end of the line")
        except Exception as error:
            raise self._error(line, text, error) from None
        return self._category(structure, line)

    def _structure(self, text: str, position: int) -> tuple[Any, int]:
        self.reached = position
        if self.is_plain and (plain := _PLAIN_NAME.match(text, position)) and not plain[2]:
            structure, self.reached = FeatStructNonterminal({TYPE: plain[1]}), plain.end()
        else:
            structure, self.reached = self.structures.read_partial(text, position)
        if not isinstance(structure, dict):
            self.reached = position
            raise ValueError("expected a category, not a list")
        self.written.append(text[position : self.reached].strip())
        return structure, self.reached

    def _rule(self, line: int, text: str) -> None:
        rows = self.memo.get(digest(self.dialect, text), lambda: self._rows(line, text))
        for number, (name, own_text, exact, shape, symbols) in enumerate(rows):
            self.names[name] += 1
            name += f" ({self.names[name]})" if self.names[name] > 1 else ""
            read = functools.partial(self._alternative, text, number)
            lhs, *rhs = (self._symbol(each, read, position) for position, each in enumerate(symbols))
            assert isinstance(lhs, Category)
            self.productions.append(
                Production(len(self.productions), name, line, lhs, tuple(rhs), own_text, exact, shape, read)
            )
        if len(self.productions) > MAX_PRODUCTIONS:
            raise InputError(self.path, f"passes the limit of {MAX_PRODUCTIONS:,} productions", line)

    def _rows(self, line: int, text: str) -> list[list[Any]]:
        """What there is to know of each alternative of a rule, as JSON."""
        self.written = []
        try:
            _, alternatives = read_grammar([text], self._structure)
        except Exception as error:  # NLTK's readers also leak assertions and errors of their own.
            raise self._error(line, text, error.__cause__ or error) from None
        self.alternatives[text] = alternatives
        lhs, written = self._category(alternatives[0].lhs(), line), iter(self.written)
        left, rows = next(written), []
        for alternative in alternatives:
            rhs = tuple(s if isinstance(s, str) else self._category(s, line) for s in alternative.rhs())
            if sum(isinstance(symbol, Category) for symbol in rhs) > MAX_DAUGHTERS:
                raise InputError(self.path, f"has more than the limit of {MAX_DAUGHTERS} daughters", line)
            own_text = " ".join(
                [left, "->", *(quoted(s) if isinstance(s, str) else next(written) for s in rhs)]
            )
            symbols = [each if isinstance(each, str) else _packed(each) for each in (lhs, *rhs)]
            digests = digest(self.dialect, symbols), digest(shape_of((lhs, *rhs)))
            rows.append(
                [self._name(lhs, rhs), text if len(alternatives) == 1 else own_text, *digests, symbols]
            )
        return rows

    def _alternative(self, text: str, number: int) -> Any:
        if text not in self.alternatives:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self.alternatives[text] = read_grammar([text], self._structure)[1]
        return self.alternatives[text][number]

    @staticmethod
    def _symbol(packed: str | list[str], read: Callable[[], Any], position: int) -> Category | str:
        if isinstance(packed, str):
            return packed
        slots = tuple(map(_unpacked_slot, packed[0].split("\n")))
        return Category(slots, lambda: read().rhs()[position - 1] if position else read().lhs())

    def _category(self, structure: Any, line: int | None) -> Category:
        try:
            category = to_category(structure)
        except RecursionError:
            raise InputError(self.path, "has an expression that is nested too deeply", line) from None
        except Exception as error:
            raise InputError(self.path, f"has a value that NLTK cannot use: {error}", line) from None
        if any(len(slot.path) > MAX_NESTING for slot in category.slots):
            raise InputError(self.path, f"nests features deeper than the limit of {MAX_NESTING}", line)
        return category

    def _name(self, lhs: Category, rhs: Sequence[Category | str]) -> str:
        """The production's test id: its text, or an outline and a checksum."""
        name = show_production(lhs, rhs)
        if len(name) > MAX_NAME_LENGTH or "::" in name or not name.isprintable():
            checksum = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:CHECKSUM_LENGTH]
            outline = show_production(lhs, rhs, features=False)[
                : MAX_NAME_LENGTH - len(" #") - CHECKSUM_LENGTH
            ]
            outline = "".join(c if c.isprintable() and c != ":" else "_" for c in outline)
            name = f"{outline.rstrip()} #{checksum}"
        # pytest takes the first square bracket of an id to open parameters that run to its end.
        return name.replace("[", "(").replace("]", ")")

    def _error(self, line: int | None, text: str, error: BaseException) -> InputError:
        expected = _EXPECTED.search(str(error))
        position = len(expected[1]) if expected else self.reached
        cause = expected[2] if expected else str(error).partition("\n")[0] or type(error).__name__
        cause = cause[0].lower() + cause[1:]
        if isinstance(error, RecursionError) or "MAX_DEPTH" in cause:
            cause = f"nests features deeper than the limit of {MAX_NESTING}"
        ahead = text[position:].lstrip()
        hint = next((hint for pattern, hint in _HINTS if pattern.match(ahead)), None)
        if cause == "expected an arrow" and text[:position].endswith("-") and ahead.startswith(">"):
            hint = "put a space before the arrow: NLTK reads the hyphen as part of the name"
        if cause in ("expected value", "expected comma") and ahead[:1].isalpha() and not ahead[0].isascii():
            hint = "NLTK reads a value with such a letter only in quotes"
        if cause == "expected logic expression":
            cause = "NLTK cannot read this logic expression"
            return _LogicError(self.path, cause, line, position + 1, text, _logic_complaint(error))
        return InputError(self.path, cause, line, position + 1, text, hint)


def _packed(category: Category) -> list[str]:
    return ["\n".join(map(_packed_slot, category.slots))]


# A large grammar has a few hundred distinct slots, each of them thousands of times.
@functools.lru_cache(maxsize=4096)
def _packed_slot(slot: Slot) -> str:
    return json.dumps(slot, separators=(",", ":"))


@functools.lru_cache(maxsize=4096)
def _unpacked_slot(packed: str) -> Slot:
    path, kind, text, variables, target = json.loads(packed)
    return Slot(tuple(path), kind, text, tuple(variables), tuple(target))


def _logic_complaint(error: BaseException | None) -> str | None:
    """What the logic parser said, which NLTK's reader buries under errors of its own."""
    while error is not None and type(error) is ValueError:
        error = error.__cause__ or error.__context__
    return None if error is None else " ".join(str(error).partition("\n")[0].split())
