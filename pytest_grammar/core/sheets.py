"""A sheet of sentences for a speaker, and what a formalism offers so that one can be taken back."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

from pytest_grammar.core.errors import GrammarError

# Apostrophes count too, or a cell that has one of its own before the sign would lose it on the way back.
# render/sheet/sheet.js has the same pattern.
_FORMULA = re.compile(r"['\s]*[=+\-@＝＋－＠]|'*[\t\r]")


class SheetRow(NamedTuple):
    """One sentence of a sheet. The fields are its columns, in order."""

    tree: str = ""
    language: str = ""
    sentence: str = ""
    gloss: str = ""
    verdict: str = ""
    correction: str = ""
    comment: str = ""


class MisfitError(GrammarError):
    """A row that is not about anything in the grammar, and why."""


class RowSubject(NamedTuple):
    """What a row is about in today's grammar."""

    subject: str
    sentences: tuple[str, ...]  # all that the grammar gives for it
    test: str = ""  # the name of the test that answers for it; empty for any of the language's


class Fault(NamedTuple):
    """The smallest part of a wrong sentence that has its fault."""

    tree: str
    text: str
    test: str = ""


class SheetGrammar(Protocol):
    """A grammar that is open for the rows of a sheet."""

    def languages(self, name: str) -> Sequence[str]:
        """The languages that a row's `language` may mean; all of them for an empty name."""

    def subject_of(self, language: str, row: SheetRow) -> RowSubject:
        """What the row is about. Raises MisfitError."""

    def fault(
        self, language: str, subject: str, sentence: str, correction: str, confirmed: Sequence[str]
    ) -> Fault | None:
        """Where a sentence that the grammar gives is wrong; None if that cannot be told.

        `correction` may be empty. `confirmed` are the subjects that are known to be right.
        """


@dataclass(frozen=True)
class SheetSupport:
    """How a formalism takes sheets back."""

    open: Callable[[Path], AbstractContextManager[SheetGrammar]]  # raises GrammarError
    # Where a subject is the sentence itself, the output of one that the grammar does not have.
    no_parse: str | None = None


def as_text_cell(text: str) -> str:
    """The cell with an apostrophe before it, if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def from_text_cell(cell: str) -> str:
    """The inverse of `as_text_cell`. A cell whose apostrophe the spreadsheet took away stays as it is."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell[1:]) else cell


def normal(text: str) -> str:
    """The text without the differences that a reader cannot see: in spaces, and in how accents are coded."""
    return " ".join(unicodedata.normalize("NFC", text).split())
