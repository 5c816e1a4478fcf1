"""The options and the output that `gf trees` and `fcfg generate` share."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from pytest_grammar.cli.common import absolute
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.sheets import SheetRow
from pytest_grammar.render.safe import printable
from pytest_grammar.render.sheet import sheet_csv, sheet_page

SHEET_FORMATS = ("csv", "html")
_BY_SUFFIX = {
    ".csv": "csv",
    ".html": "html",
    ".htm": "html",
    ".md": "markdown",
    ".org": "org",
    ".json": "json",
}


def add_output_options(parser: argparse.ArgumentParser) -> None:
    """Adds `--best`, `--format` and `--output`."""
    add = parser.add_argument
    add("--best", type=positive, metavar="N", help="only the N sentences that show the most, plainest first")
    add(
        "--format",
        choices=("text", "markdown", "org", "json", *SHEET_FORMATS),
        help="csv is a speaker's sheet, and html a page that saves one (default: by FILE's name, or text)",
    )
    add("-o", "--output", type=absolute, metavar="FILE", help="write to FILE, in a form that Excel reads")


def positive(text: str) -> int:
    """An option's value as a number from 1."""
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return min(int(text), sys.maxsize - 1)


def chosen_format(arguments: argparse.Namespace) -> str:
    """The format that was named, or that the output file's name implies."""
    suffix = arguments.output.suffix.lower() if arguments.output else ""
    return arguments.format or _BY_SUFFIX.get(suffix, "text")


def format_sheet(rows: Sequence[SheetRow], form: str) -> str:
    """The rows as `csv` or `html`."""
    return sheet_csv(rows) if form == "csv" else sheet_page(rows)


def emit(text: str, form: str, file: Path | None) -> None:
    """Prints the output, or writes it to a file. Raises InputError rather than replace a speaker's work."""
    text = text.removesuffix("\n") + "\n"
    if file is None:
        sys.stdout.write(printable(text) if sys.stdout.isatty() else text)
        return
    # Without a byte-order mark, Excel reads UTF-8 as the system's own encoding.
    data = text.encode("utf-8-sig" if form == "csv" else "utf-8", "backslashreplace")
    try:
        if form == "csv" and file.is_file() and file.read_bytes() != data:
            raise InputError(
                file, "exists, and may hold a speaker's answers", hint="delete it, or name another"
            )
        file.write_bytes(data)
    except OSError as error:
        raise InputError(file, f"cannot be written: {error.strerror}") from None
