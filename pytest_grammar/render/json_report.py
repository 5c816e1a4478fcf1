"""The JSON report. `docs/schemas/report.schema.json` describes it."""

from __future__ import annotations

import json
from typing import Any

from pytest_grammar.core.causes import suspects
from pytest_grammar.core.contract import traits_of
from pytest_grammar.core.results import Change, Place
from pytest_grammar.core.run import Answer, Run

VERSION = 1


def json_report(run: Run) -> str:
    """The report's text, on one line."""
    report = {
        "version": VERSION,
        "tests": [_test(answer, run) for answer in run.answers],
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


def _test(answer: Answer, run: Run) -> dict[str, Any]:
    result, case = answer.result, answer.result.case
    grammar, traits = run.relative(answer.grammar), traits_of(case)
    test: dict[str, Any] = {"id": answer.id, "file": grammar, "kind": case.kind, "outcome": result.outcome}
    if traits.is_rule:
        blame = [_place(place, run) for place in result.blame]
        test |= {**_place(case.place, run), "verdict": result.verdict, "blame": blame}
    test |= dict.fromkeys(traits.report_keys)
    test |= result.details
    given = {"language": result.language, "example": result.example, "awaited": result.awaited}
    test |= {key: value for key, value in given.items() if value}
    if result.notes or traits.always_has_notes:
        test["notes"] = result.notes
    if result.changes or not traits.is_rule:
        test["changes"] = [_change(change, traits.subject) for change in result.changes]
    if result.error:
        test["error"] = _place(result.error, run)
    return test | {"grammar": grammar, "message": result.message}


def _change(change: Change, subject: str) -> dict[str, Any]:
    return {subject: change.subject, "old": change.old, "new": change.new, "cause": change.cause}


def _place(place: Place, run: Run) -> dict[str, Any]:
    return {"file": run.relative(place.file), "line": place.line}
