"""What `review --import` prints."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from pytest_grammar.core.phrases import count
from pytest_grammar.core.run import relative_path
from pytest_grammar.core.sheets import normal
from pytest_grammar.runner.sheet_import import ImportReport
from pytest_grammar.runner.sheets.expectations import objection_lines, tally


def import_lines(report: ImportReport, name: str, root: Path) -> Iterator[str]:
    """The wrong sentences, the comments and the rows that do not fit; then the counts."""
    for number, each in sorted(report.taken, key=lambda pair: pair[0]):
        if each.verdict == "wrong" and not each.was_met:
            yield f"{name} row {number}  {each.language}" + (f": {each.subject}" if each.test else "")
            yield f"  wrong: {each.sentence}"
            if each.correction:
                yield f"  right: {each.correction}"
            yield from objection_lines(each)
        elif each.comment:
            yield f"{name} row {number}  {each.language}: {each.sentence} ({each.verdict})"
            yield f"  comment: {normal(each.comment)}"
    for number, row, why in sorted(report.misfits):
        yield f"{name} row {number}  does not fit: {why}"
        shown = ((column, cell) for column, cell in row._asdict().items() if cell and column != "gloss")
        yield from (f"  {column}: {normal(cell)}" for column, cell in shown)
    yield from report.remarks
    for language in sorted({each.language for _, each in report.taken}):
        own = ((each, each.was_met) for _, each in report.taken if each.language == language)
        yield f"{language}: {tally(own)}"
    if report.misfits:
        kept = "kept under `set aside`, and not tested" if report.taken else "so nothing was stored"
        yield f"{count(len(report.misfits), 'row')} did not fit, {kept}"
    written = list(chain(*report.written.values()))
    yield from (f"wrote {relative_path(path, root)}" for path in written)
    if report.taken and not written:
        yield "Nothing is new since an earlier import."
    if any(each.verdict == "wrong" and not each.was_met for _, each in report.taken):
        yield "A wrong sentence's test xfails until the grammar is mended; `pytest -rx` lists them."
