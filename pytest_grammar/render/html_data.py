"""What the HTML report knows of one grammar, as JSON. Its items refer to each other by their indexes."""

from __future__ import annotations

import contextlib
import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from pytest_grammar.core.causes import Cause, EditReport, Example, examples_of, group_by_cause, group_by_edit
from pytest_grammar.core.contract import formalism_for, traits_of
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.formalisms import FORMALISMS, formalism_of
from pytest_grammar.core.golden import GoldenFolder
from pytest_grammar.core.results import Finding, Overview, Place
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.core.system.text import read_text
from pytest_grammar.render.html_changes import (
    change_key,
    distinct,
    example_key,
    held_changes,
    output_rows,
    source_rows,
    varied,
)
from pytest_grammar.render.safe import one_line, printable
from pytest_grammar.render.summary import Failures, entry_name
from pytest_grammar.render.words import invisible_difference

# Sentences by tree and language.
Translations: TypeAlias = Mapping[str, Mapping[str, Sequence[str]]]
Item: TypeAlias = dict[str, Any]

# A file that has no rule, such as a dictionary that a finding points to, is left out above this size.
MAX_SOURCE_BYTES = 1_000_000
# Of the hash that stands for an item in an address.
ID_DIGITS = 10


def grammar_data(run: Run, path: Path, answers: list[Answer], translations: Translations) -> Item:
    """All that the page shows of the grammar at `path`, whose results are `answers`."""
    return _GrammarData(run, path, answers).whole() | {"translations": translations}


class _GrammarData:
    def __init__(self, run: Run, path: Path, answers: list[Answer]) -> None:
        self._run, self._path, self._answers = run, path, answers
        self._file = printable(run.relative(path))
        self._overview = run.overviews.get(path, Overview())
        own = Run(run.root, answers, {path: self._overview})
        self._failures = Failures.of(own)
        self._new_findings = set(run.new_findings)
        self._findings = [part for each in own.findings() for part in self._told_apart(each)]
        self._edits = group_by_edit(answers)
        self._held = held_changes(answers)
        self._change_at = {key: index for index, key in enumerate(self._held)}
        self._edit_at = {each.edit.key: index for index, each in enumerate(self._edits)}
        self._test_at = {answer.id: index for index, answer in enumerate(answers)}
        self._new = {answer.id for answer in self._failures.unapproved}

    def whole(self) -> Item:
        failures, changes = self._failures, examples_of(self._answers)
        roots = sorted(failures.root_causes.items(), key=lambda pair: -len(pair[1]))
        return {
            "id": self._id(),
            "file": self._file,
            "formalism": FORMALISMS.get(formalism_of(self._path) or ""),
            "isFirstRun": bool(self._new) and not GoldenFolder(self._path).names(),
            "unchecked": self._run.unchecked.get(self._path),
            "notes": [
                note.removeprefix(f"{self._path.name}: ")
                for note in self._run.notes(self._path, self._answers)
            ],
            "figures": dict(self._overview.details),
            "obsolete": [entry_name(update) for update in self._overview.obsolete],
            "tests": [*map(self._test, self._answers)],
            "edits": [*map(self._edit, self._edits)],
            "causes": [*map(self._cause, group_by_cause(self._answers))],
            "faults": [
                *(self._fault(message, own[0].result.error, own) for message, own in failures.errors.items()),
                *(self._fault(cause.message, cause.place, own) for cause, own in roots),
            ],
            "alone": self._tests(failures.others),
            "changes": [*map(self._change, self._held.values())],
            "changeCount": len(changes),
            "changedCount": sum(bool(each.change.old or each.change.edits) for each in changes),
            "findings": [*map(self._finding, sorted(self._findings, key=lambda each: each.name))],
            "sources": self._sources(),
        }

    def _test(self, answer: Answer) -> Item:
        result, traits = answer.result, traits_of(answer.result.case)
        keys = dict.fromkeys(change_key(change, answer) for change in result.changes)
        return _given(
            id=self._id("test", result.case.name),
            name=printable(result.case.name),
            outcome="new" if answer.id in self._new else result.outcome,
            isRule=traits.is_rule,
            isTree=traits.subject == "tree",
            verdict=result.verdict if traits.is_rule else None,
            message=result.message,
            blame=[*map(self._place, result.blame)],
            count=len(keys),
            changes=[self._change_at[key] for key in keys if key in self._change_at],
            edits=[self._edit_at[edit.key] for edit in result.edits],
            example=result.example,
            language=result.language,
            awaited=result.awaited,
            approved=result.approved,
            details={key: value for key, value in result.details.items() if value is not None},
            **(self._place(result.case.place) if result.case.place.line else {}),
        )

    def _edit(self, report: EditReport) -> Item:
        edit = report.edit
        return _given(
            id=self._id("edit", edit.key),
            title=one_line(edit.headline or f"{edit.kind} {edit.name} {edit.change}").removesuffix(" ;"),
            name=edit.name,
            kind=edit.kind,
            change=edit.change,
            effect=edit.effect,
            fails=edit.fails,
            approved=all(answer.result.approved for answer in report.answers),
            rows=source_rows(edit),
            reasons=edit.reasons,
            better=edit.better,
            worse=edit.worse,
            end=edit.end_line,
            **self._examples(report.examples),
            **self._place(edit.place),
        )

    def _cause(self, cause: Cause) -> Item:
        return _given(
            id=self._id("cause", cause.language, cause.name),
            name=cause.label,
            how=traits_of(cause.case).without_cause if cause.name is None else "changed",
            language=cause.language,
            fails=any(a.result.outcome == "failed" for each in cause.examples for a in each.answers),
            **self._examples(cause.examples),
            **(self._place(cause.place) if cause.place else {}),
        )

    def _fault(self, message: str, place: Place | None, answers: list[Answer]) -> Item:
        """A root cause, or bad input, with the tests that it fails."""
        where = self._place(place) if place else {}
        return _given(
            id=self._id("fault", message, where), message=message, tests=self._tests(answers), **where
        )

    def _change(self, example: Example) -> Item:
        change, answer = example.change, example.answers[0]
        traits = traits_of(answer.result.case)
        return _given(
            id=self._id("change", *example_key(example)),
            subject=change.subject,
            shown=change.shown,
            isTree=traits.subject == "tree",
            isLines=traits.output_is_lines,
            isNew=not change.old,
            language=answer.language,
            cause=change.cause,
            rows=output_rows(change),
            note=invisible_difference(change.old, change.new) if change.new else "no output now",
            explanation=change.explanation,
            edits=[self._edit_at[key] for key in change.edits if key in self._edit_at],
        )

    def _told_apart(self, finding: Finding) -> Sequence[Finding]:
        """The finding, or its parts if it stands for several of which some are new."""
        return (finding,) if self._new_findings.isdisjoint(finding.parts) else finding.parts

    def _finding(self, finding: Finding) -> Item:
        where = self._place(finding.place)
        identity = self._id("finding", finding.name, finding.message, where)
        is_new = finding in self._new_findings and not finding.is_transient
        return _given(
            id=identity,
            name=finding.name,
            message=finding.message,
            age="new" if is_new else "known" if finding in self._run.known_findings else None,
            **where,
        )

    def _examples(self, examples: Sequence[Example]) -> Item:
        keys = map(example_key, varied(examples))
        held = [self._change_at[key] for key in keys if key in self._change_at]
        return {"count": len(examples), "distinct": len(distinct(examples)), "changes": held}

    def _tests(self, answers: Iterable[Answer]) -> list[int]:
        return [self._test_at[answer.id] for answer in answers]

    def _place(self, place: Place) -> Item:
        return {"file": printable(self._run.relative(place.file)), "line": place.line}

    def _id(self, *identity: object) -> str:
        """A name for the address. It is the same in the next run's report, whatever else has changed."""
        return hashlib.sha256(ascii((self._file, identity)).encode()).hexdigest()[:ID_DIGITS]

    def _sources(self) -> dict[str, str]:
        """The text of the grammar's own files, and of the others whose lines the page points to."""
        results = [answer.result for answer in self._answers]
        own = {Path(each.case.place.file) for each in results if traits_of(each.case).is_rule}
        with contextlib.suppress(GrammarError):
            # What a grammar that does not load includes may be any file, and the page is for sharing.
            if own and (included_files := formalism_for(self._path).included_files):
                own |= {self._path, *included_files(self._path)}
        places = [
            *(each.case.place for each in results),
            *(each.error for each in results if each.error and Path(each.error.file) == self._path),
            *(each.root_cause.place for each in results if each.root_cause),
            *(each.edit.place for each in self._edits),
            *(each.place for each in self._findings),
        ]
        sources = {}
        for file in sorted(own | {Path(place.file) for place in places if place.line}):
            with contextlib.suppress(GrammarError, OSError):  # its places are then shown without links
                if file in own or os.path.getsize(file) <= MAX_SOURCE_BYTES:
                    sources[printable(self._run.relative(file))] = read_text(file)
        return sources


def _given(**fields: Any) -> Item:
    """The fields that are not empty, which halves the page."""
    return {name: value for name, value in fields.items() if value}
