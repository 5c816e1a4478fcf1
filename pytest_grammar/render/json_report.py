"""The JSON report. `docs/schemas/report.schema.json` describes it."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pytest_grammar.core.causes import EditReport, group_by_edit, suspects
from pytest_grammar.core.contract import traits_of
from pytest_grammar.core.results import Change, Place
from pytest_grammar.core.run import Answer, Run

VERSION = 1


def json_report(run: Run) -> str:
    """The report's text, on one line."""
    edits = group_by_edit(run.answers)
    indexes: dict[Path, dict[str, int]] = {}
    for index, each in enumerate(edits):
        indexes.setdefault(each.grammar, {})[each.edit.key] = index
    report = {
        "version": VERSION,
        "tests": [_test(answer, run, indexes.get(answer.grammar, {})) for answer in run.answers],
        "edits": [_edit(each, run) for each in edits],
        "findings": [
            {"name": finding.name, **_place(finding.place, run), "message": finding.message}
            for finding in run.findings()
        ],
        "suspects": [
            {"file": run.relative(grammar), "language": language, "function": function}
            for grammar, language, function in suspects(run.answers)
        ],
        "grammars": [
            {
                "file": run.relative(grammar),
                "notes": overview.notes,
                "obsolete": [{"file": each.file, "keys": each.keys} for each in overview.obsolete],
                "details": dict(overview.details),
            }
            for grammar, overview in run.overviews.items()
        ],
    }
    return json.dumps(report, ensure_ascii=False) + "\n"


def _edit(report: EditReport, run: Run) -> dict[str, Any]:
    edit = report.edit
    return {
        **_place(edit.place, run),
        "end_line": edit.end_line or edit.place.line,
        "name": edit.name,
        "kind": edit.kind,
        "change": edit.change,
        "effect": edit.effect,
        "changes": len(report.examples),
        "grammar": run.relative(report.grammar),
        "fails": edit.fails,
        "message": "\n".join([edit.headline, *edit.reasons]),
        "old_text": edit.old_text,
        "new_text": edit.new_text,
        "better": edit.better,
        "worse": edit.worse,
    }


def _test(answer: Answer, run: Run, edit_indexes: Mapping[str, int]) -> dict[str, Any]:
    result, case = answer.result, answer.result.case
    grammar, traits = run.relative(answer.grammar), traits_of(case)
    test: dict[str, Any] = {"id": answer.id, "file": grammar, "kind": case.kind, "outcome": result.outcome}
    if traits.is_rule:
        blame = [_place(place, run) for place in result.blame]
        test |= {**_place(case.place, run), "verdict": result.verdict, "blame": blame}
    test |= dict.fromkeys(traits.report_keys)
    test |= result.details
    given = {
        "language": result.language,
        "example": result.example,
        "awaited": result.awaited,
        "approved": result.approved,
    }
    test |= {key: value for key, value in given.items() if value}
    if result.notes or traits.always_has_notes:
        test["notes"] = result.notes
    if result.changes or not traits.is_rule:
        test["changes"] = [_change(change, traits.subject, edit_indexes) for change in result.changes]
    if result.root_cause:
        test["root_cause"] = {**_place(result.root_cause.place, run), "message": result.root_cause.message}
    if result.error:
        test["error"] = _place(result.error, run)
    return test | {"grammar": grammar, "message": result.message}


def _change(change: Change, subject: str, edit_indexes: Mapping[str, int]) -> dict[str, Any]:
    entry = {subject: change.subject, "old": change.old, "new": change.new, "cause": change.cause}
    edits = sorted(edit_indexes[key] for key in change.edits if key in edit_indexes)
    return {**entry, "edits": edits, **({"shown": change.shown} if change.shown else {})}


def _place(place: Place, run: Run) -> dict[str, Any]:
    return {"file": run.relative(place.file), "line": place.line}
