"""A sheet for a speaker, as CSV or as one offline page that saves the same CSV."""

from __future__ import annotations

import base64
import csv
import hashlib
import html
import io
import json
from collections.abc import Sequence
from importlib import resources

from pytest_grammar.core.sheets import SheetRow, as_text_cell


def sheet_csv(rows: Sequence[SheetRow]) -> str:
    """The sheet with its header. No cell is one that a spreadsheet would take for a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([SheetRow._fields, *(map(as_text_cell, r) for r in rows)])
    return text.getvalue()


def sheet_page(rows: Sequence[SheetRow]) -> str:
    """The page. Its data is JSON, which the script puts in as text, never as markup."""
    languages = list(dict.fromkeys(row.language for row in rows))
    data = {"name": "-".join(languages), "columns": SheetRow._fields, "rows": rows}
    script, style, page = (
        resources.files(__name__).joinpath(f"sheet.{suffix}").read_text(encoding="utf-8")
        for suffix in ("js", "css", "html")
    )
    script_hash, style_hash = (
        base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in (script, style)
    )
    return page.format(
        title=html.escape(", ".join(languages)),
        data=json.dumps(data, ensure_ascii=False).replace("<", "\\u003c"),
        script=script,
        style=style,
        script_hash=script_hash,
        style_hash=style_hash,
    )
