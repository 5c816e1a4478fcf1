"""Read a sheet as spreadsheets save it: any separator, title rows, columns in any order."""

from __future__ import annotations

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.phrases import abridged, nearest
from pytest_grammar.core.sheets import SheetRow, from_text_cell
from pytest_grammar.core.system.text import decode, read_bytes
from pytest_grammar.runner.sheets.stored import Verdict

SAVE_AS_CSV = 'save it as "CSV UTF-8"'

_SEPARATORS = ",;\t|"
# A header is looked for this far down.
_MAX_TITLE_ROWS = 50
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ANSWERS = ("verdict", "correction")
_HEADER_LIKENESS = 0.8
_INVISIBLE = re.compile("[\u200b\ufeff\ufe0e\ufe0f\u200e\u200f\U0001f3fb-\U0001f3ff]")
_UNDECODED = re.compile("[\udc80-\udcff]")

# With the words that spreadsheets write for a ticked box. `x` is in no list: it is both a tick and a cross.
_SPELLINGS: dict[Verdict, str] = {
    "right": "right r ok okay o.k correct good fine yes y true 1 1.0 1,0 1.00 + ✓ ✔ ✅ ☑ √ 👍 confirmed "
    "accept accepted approved grammatical valid ja sí si sì sim oui да kyllä jah tak wahr vrai verdadero "
    "verdadeiro vero waar sant tosi истина richtig correcto correcta bien goed juist rätt oikein",
    "wrong": "wrong w incorrect bad no n false 0 0.0 0,0 0.00 * ✗ ✘ ❌ ✖ ☒ 👎 corrected reject rejected "
    "error ungrammatical invalid nok nein nej nee nei non não нет ei nie falsch faux falso onwaar "
    "falskt epätosi ложь incorrecto incorrecta mal fout fel väärin",
    "unread": "unread ? ?? - – — n/a #n/a na null unsure maybe skip skipped",
}
_VERDICTS: dict[str, Verdict] = {
    **{word: verdict for verdict, words in _SPELLINGS.items() for word in words.split()},
    **dict.fromkeys(("not ok", "not right", "not correct"), "wrong"),
    **dict.fromkeys(("", "not sure"), "unread"),
}


class NumberedRow(NamedTuple):
    """A row, with its number as a spreadsheet shows it."""

    number: int
    row: SheetRow
    spilled: tuple[str, ...] = ()  # cells in columns that have no heading


class Sheet(NamedTuple):
    """The rows below a sheet's header, without the empty ones."""

    rows: list[NumberedRow]
    is_encoding_guessed: bool  # it is not Unicode, and was read as Windows-1252
    other_columns: list[str]


def verdict_of(cell: str) -> Verdict | None:
    """The verdict that a cell spells; None if it spells none."""
    spelling = unicodedata.normalize("NFKC", _INVISIBLE.sub("", cell)).casefold()
    return _VERDICTS.get(" ".join(spelling.split()).rstrip(".!"))


def read_sheet(path: Path) -> Sheet:
    """The sheet in a file. Raises InputError."""
    data = read_bytes(path)
    if data.startswith(_WORKBOOKS):
        raise InputError(path, "is a workbook, not a CSV file", hint=SAVE_AS_CSV)
    try:
        text, is_guessed = decode(data, path), False
    except InputError:
        if b"\0" in data:
            raise
        text, is_guessed = data.decode("utf-8-sig", "surrogateescape"), True
    if text.lstrip()[:15].lower() == "<!doctype html>":
        raise InputError(path, "is the page, not its sheet", hint='the page\'s "Save sheet" makes the file')
    separator, top, header = _header(text, path)
    columns = [_column(cell) for cell in header]
    rows = []
    for number, cells in itertools.islice(enumerate(_records(text, separator, path), 1), top, None):
        cells = [_cell(cell) for cell in cells]
        if not any(cells) or cells == list(map(_cell, header)):  # pasted sheets repeat their header
            continue
        row = SheetRow(**{name: cell for name, cell in zip(columns, cells, strict=False) if name})
        spilled = (cell for title, cell in itertools.zip_longest(header, cells) if cell and not title)
        # A first column without a heading holds row numbers.
        rows.append(NumberedRow(number, row, tuple(spilled)[bool(cells[0] and not header[0]) :]))
    others = [title.strip() for title, name in zip(header, columns, strict=True) if title and not name]
    return Sheet(rows, is_guessed, others)


def _records(text: str, separator: str, path: Path, *, strict: bool = True) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    lines, start = text.splitlines(), 0
    try:
        for cells in reader:
            # An open quote takes in the rows below it, which would then go unread.
            if strict and reader.line_num - start > 1 and _swallows_rows(cells, separator):
                raise InputError(
                    path,
                    "a quotation mark is never closed",
                    start + 1,
                    source_line=lines[start],
                    hint=SAVE_AS_CSV,
                )
            start = reader.line_num
            yield cells
    except csv.Error as error:
        if strict:
            raise InputError(path, f"is not a CSV file: {error}", start + 1, hint=SAVE_AS_CSV) from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(line.count(separator) >= len(SheetRow._fields) - 1 for line in lines)


def _header(text: str, path: Path) -> tuple[str, int, list[str]]:
    """The separator, the header's row number and its cells."""
    found = [
        (len({*map(_column, cells)} - {None}), -number, separator, cells)
        for separator in _SEPARATORS
        for number, cells in enumerate(
            itertools.islice(_records(text, separator, path, strict=False), _MAX_TITLE_ROWS), 1
        )
    ]
    _, minus_number, separator, cells = max(found, default=(0, 0, "", []))
    names = [name for name in map(_column, cells) if name]
    hint = f"a sheet's header is `{','.join(SheetRow._fields)}`"
    if "sentence" not in names and "tree" not in names:
        raise InputError(path, "has no header row", hint=hint)
    if "sentence" not in names or not any(name in names for name in _ANSWERS):
        lacking = "verdict" if "sentence" in names else "sentence"
        raise InputError(path, f"has no column `{lacking}`", -minus_number, hint=hint)
    if twice := sorted({name for name in names if names.count(name) > 1}):
        cause = f"has more than one column for {abridged(twice)}"
        raise InputError(
            path, cause, -minus_number, hint="keep one, and import each speaker's sheet by itself"
        )
    return separator, -minus_number, [cell.strip() for cell in cells]


def _column(title: str) -> str | None:
    """The column that a heading names, as `Verdict (right/wrong)` or `Comments` do."""
    words = re.findall(r"[^\W_]+", re.sub(r"\(.*\)", "", title).casefold())
    return nearest(words[0], SheetRow._fields, _HEADER_LIKENESS) if len(words) == 1 else None


def _cell(cell: str) -> str:
    # Excel keeps the bytes of a UTF-8 file that it misread, and adds what was typed in Windows-1252.
    if _UNDECODED.search(cell):
        cell = cell.encode("utf-8", "surrogateescape").decode("cp1252", "replace")
    return from_text_cell(cell.strip(" \t\r\n\xa0\u200b\ufeff")).strip()
