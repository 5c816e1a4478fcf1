"""How `pytest-grammar gf` prints: text, Markdown, Org and JSON."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from pytest_grammar.cli.common import json_document
from pytest_grammar.core.phrases import abridged
from pytest_grammar.gf.commands.inspect import Row
from pytest_grammar.gf.commands.trees import Section, TreesReport
from pytest_grammar.render.safe import inert

# A category can have thousands of fields; the text shows the first few, and JSON all.
_ITEMS_SHOWN = 8
_MARKDOWN_SYNTAX = re.compile(r"[\\`*_\[\]<>|&~#!$]")


def _variants(texts: tuple[str, ...]) -> str:
    return " / ".join(text or "(empty)" for text in texts).replace("\n", " ") if texts else "(nonExist)"


def format_trees(report: TreesReport, form: str) -> str:
    """The output of `gf trees`, as `text`, `markdown`, `org` or `json`."""
    languages, found = report
    if form == "json":
        return json_document(
            {"languages": languages, "sections": [_section_data(section) for section in found]}
        )
    write = {"text": _text, "markdown": _markdown, "org": _org}[form]
    return inert("\n".join(line for section in found for line in write(section, languages)).rstrip("\n"))


def _section_data(section: Section) -> dict[str, Any]:
    return {
        "title": section.title,
        "type": section.type,
        "sentences": [sentence._asdict() for sentence in section.sentences],
        "tables": [table._asdict() for table in section.tables],
    }


def _text(section: Section, languages: Sequence[str]) -> Iterator[str]:
    yield f"{section.title} : {section.type}"
    for tree, texts in section.sentences:
        yield f"  {tree}"
        yield from _aligned(texts)
    for tree, language, rows in section.tables:
        yield f"  {tree}  ({language})"
        yield from _aligned(rows)
    if not section.sentences and not section.tables:
        yield f"  nothing to show in {languages[0]}"
    yield ""


def _aligned(rows: dict[str, tuple[str, ...]]) -> Iterator[str]:
    width = max(map(len, rows), default=0)
    for label, texts in rows.items():
        yield f"    {label:{width}}  {_variants(texts)}"


def _in_markdown(text: str) -> str:
    return _MARKDOWN_SYNTAX.sub(r"\\\g<0>", text)


def _in_org(text: str) -> str:
    # A zero-width space is Org's own way to keep brackets from becoming a link, and `@@` an export.
    return re.sub(r"(?<=([\[@{]))(?=\1)", "\u200b", text.replace("|", "\\vert{}"))


def _markdown(section: Section, languages: Sequence[str]) -> Iterator[str]:
    yield from (f"## {_in_markdown(f'{section.title} : {section.type}')}", "")
    for title, header, rows in _grids(section, languages):
        if title:
            yield from (f"### {_in_markdown(title)}", "")
        yield from grid(header, rows, "markdown")


def _org(section: Section, languages: Sequence[str]) -> Iterator[str]:
    yield f"* {_in_org(f'{section.title} : {section.type}')}"
    for title, header, rows in _grids(section, languages):
        if title:
            yield f"** {_in_org(title)}"
        yield from grid(header, rows, "org")


def _grids(section: Section, languages: Sequence[str]) -> Iterator[tuple[str, list[str], list[list[str]]]]:
    if section.sentences:
        rows = [[tree, *map(_variants, texts.values())] for tree, texts in section.sentences]
        yield "", ["tree", *languages], rows
    for tree, language, forms in section.tables:
        yield tree, ["field", language], [[label, _variants(texts)] for label, texts in forms.items()]


def grid(header: Sequence[str], rows: Sequence[Sequence[str]], form: str) -> Iterator[str]:
    """The lines of a table in `markdown` or `org`, and an empty one after them."""
    escape, joint = (_in_org, "+") if form == "org" else (_in_markdown, "|")
    rule = f"|{joint.join(['---'] * len(header))}|"
    lines = [f"| {' | '.join(map(escape, row))} |" for row in (header, *rows)]
    yield from (lines[0], rule, *lines[1:], "")


def format_topics(found: dict[str, list[Row]], form: str) -> str:
    """The output of `gf inspect`, as `text` or `json`."""
    if form == "json":
        return json_document(found)
    lines = []
    for topic, rows in found.items():
        heading = None
        for row in rows:
            if heading != (heading := f"{topic} of {row['language']}" if "language" in row else topic):
                lines.append(row["language"] if topic == "languages" else heading)
            lines.append("  " + _LINES[topic](row))
        if not rows:
            lines.append(f"{topic}: none")
    return inert("\n".join(lines))


def _items(items: Sequence[str]) -> str:
    return abridged([item or "its one string" for item in items], _ITEMS_SHOWN) or "none"


def _category(row: Row) -> str:
    fields = "parameters only" if row["parameters_only"] else f"fields: {_items(row['fields'])}"
    return (
        f"{row['category']}  concrete {row['concrete'] or 'none'} ({row['with_trees']} with trees); {fields}"
    )


def _language(row: Row) -> str:
    return (
        f"start: {_items(row['start'])}\n"
        f"  {row['linearised']:,} of {row['functions']:,} functions have a linearisation\n"
        f"  {row['concrete_functions']:,} concrete functions in {row['productions']:,} productions\n"
        f"  {row['reachable']:,} forms can show in a sentence"
    )


_LINES: dict[str, Callable[[Row], str]] = {
    "languages": _language,
    "categories": _category,
    "functions": lambda row: f"{row['function']} : {row['type']}",
    "coercions": lambda row: f"{row['coercion']} = {row['category']} {', '.join(map(str, row['of']))}",
    "contexts": lambda row: (
        f"{row['category']} {row['concrete']}  {row['context']}  shows {_items(row['shows'])}"
    ),
    "string": lambda row: row["function"] + (f"  in {_items(row['fields'])}" if any(row["fields"]) else ""),
    "findings": lambda row: f"{row['finding']}: {row['message']}\n    {row['example']}",
    "counts": lambda row: (
        f"size {row['size']}: {row['trees']:,} ({row['up_to']:,} up to this size), such as {row['example']}"
    ),
}
