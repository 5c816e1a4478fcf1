"""One self-contained page. The data is JSON, and the script puts it in as text, never as markup."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from pytest_grammar.core.causes import Cause, EditReport, group_by_cause, group_by_edit
from pytest_grammar.core.contract import traits_of
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.formalisms import FORMALISMS, formalism_of
from pytest_grammar.core.results import Change, Finding, Overview, Place
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.core.text import read_text
from pytest_grammar.render.changes import visible
from pytest_grammar.render.edits import edit_body, edit_title
from pytest_grammar.render.summary import cause_title, entry_name
from pytest_grammar.render.words import diff_rows, invisible_difference

# Keeps the page of a resource grammar to a few megabytes; the JSON report has every change.
MAX_CHANGES = 5_000
MIN_CHANGES_PER_CAUSE = 3

_SCRIPTS = ("dom.js", "drawings.js", "views.js", "page.js")


def html_report(run: Run, translations: Mapping[Path, Any], approve_command: str) -> str:
    """The whole page, with its script and style."""
    findings = set(run.findings())
    data = {
        "approve": approve_command if run.is_approvable() else None,
        "grammars": [
            _grammar(path, answers, run, findings) | {"translations": translations.get(path, {})}
            for path, answers in run.by_grammar().items()
        ],
    }
    script, style = "".join(map(_asset, _SCRIPTS)), _asset("page.css")
    payload = json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    return _asset("page.html").format(
        script=script, style=style, script_hash=_digest(script), style_hash=_digest(style), data=payload
    )


def _grammar(path: Path, answers: list[Answer], run: Run, findings: set[Finding]) -> dict[str, Any]:
    overview = run.overviews.get(path, Overview())
    own = findings.intersection([*overview.findings, *(f for a in answers for f in a.result.findings)])
    edits, causes = group_by_edit(answers), group_by_cause(answers)
    share = max(MIN_CHANGES_PER_CAUSE, MAX_CHANGES // max(1, len(edits) + len(causes)))
    files = {answer.result.case.place.file for answer in answers if traits_of(answer.result.case).is_rule}
    return {
        "file": run.relative(path),
        "formalism": FORMALISMS[formalism_of(path) or ""],
        "notes": run.notes(path, answers),
        "figures": dict(overview.details),
        "obsolete": [entry_name(update) for update in overview.obsolete],
        "tests": [_test(answer, run) for answer in answers],
        "causes": [
            *(_edit(each, share, run) for each in edits),
            *(_cause(each, share, run) for each in causes),
        ],
        "findings": [
            {"name": each.name, "message": each.message, **_place(each.place, run)}
            for each in sorted(own, key=lambda f: (f.name, f.place.file, f.place.line or 0, f.message))
        ],
        "sources": {run.relative(file): _source(Path(file)) for file in sorted(files)},
    }


def _test(answer: Answer, run: Run) -> dict[str, Any]:
    result = answer.result
    test = {
        "name": result.case.name,
        "outcome": result.outcome,
        "verdict": result.verdict if traits_of(result.case).is_rule else None,
        "message": result.message,
        "blame": [_place(place, run) for place in result.blame],
        "changes": len(result.changes),
        **(_place(result.case.place, run) if traits_of(result.case).is_rule else {}),
        **{key: result.details.get(key) for key in ("witness", "engine", "function")},
        "example": result.example,
        "language": result.language,
    }
    return {key: value for key, value in test.items() if value}


def _edit(report: EditReport, share: int, run: Run) -> dict[str, Any]:
    return {
        "title": edit_title(report, run),
        "name": report.edit.name,
        "source": "\n".join(edit_body(report, run, examples=0)),
        "count": len(report.examples),
        "isTree": traits_of(report.answers[0].result.case).subject == "tree",
        "changes": [_change(example.change) for example in report.examples[:share]],
        **_place(report.edit.place, run),
    }


def _cause(cause: Cause, share: int, run: Run) -> dict[str, Any]:
    return {
        "title": cause_title(cause, run),
        "name": cause.name,
        "language": cause.language,
        "count": len(cause.examples),
        "isTree": traits_of(cause.case).subject == "tree",
        "changes": [_change(example.change) for example in cause.examples[:share]],
        **(_place(cause.place, run) if cause.place else {}),
    }


def _change(change: Change) -> dict[str, Any]:
    rows = [
        [row.sign, [[visible(text) if changed else text, changed] for text, changed in row.spans]]
        for row in diff_rows(change.old, change.new)
    ]
    note = invisible_difference(change.old, change.new) if change.new else "no output now"
    return {
        "subject": change.subject,
        "shown": change.shown,
        "rows": rows,
        "note": note,
        "explanation": change.explanation,
    }


def _place(place: Place, run: Run) -> dict[str, Any]:
    return {"file": run.relative(place.file), "line": place.line}


def _source(path: Path) -> str:
    try:
        return read_text(path)
    except InputError as error:
        return str(error)


def _asset(name: str) -> str:
    return (
        resources.files("pytest_grammar.render").joinpath("page").joinpath(name).read_text(encoding="utf-8")
    )


def _digest(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
