"""Groups changed sentences by their edit or cause, so that one wrong word reads as one problem."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from pytest_grammar.core.results import Case, Change, Edit, Place
from pytest_grammar.core.run import Answer


@dataclass(frozen=True)
class Example:
    """One changed sentence, and every test that saw it."""

    change: Change
    answers: tuple[Answer, ...]


@dataclass(frozen=True)
class Cause:
    """The changed sentences of one grammar and language that are blamed on one rule or function."""

    grammar: Path
    language: str | None
    name: str | None  # None when the formalism cannot tell
    place: Place | None
    examples: tuple[Example, ...]  # smallest first

    @property
    def case(self) -> Case:
        """The first test that saw the smallest example."""
        return self.examples[0].answers[0].result.case

    @property
    def label(self) -> str | None:
        """What messages call it."""
        return self.examples[0].change.cause_label or self.name


@dataclass(frozen=True)
class EditReport:
    """One edit of one grammar, with all that its tests found."""

    grammar: Path
    edit: Edit
    answers: tuple[Answer, ...]  # the tests that answer for it
    examples: tuple[Example, ...]  # best first; a sentence that two edits change is an example of both


def group_by_edit(answers: Iterable[Answer]) -> list[EditReport]:
    """Each edit once, in the order of the source. What was removed follows the rest of its file."""
    with_edits = [answer for answer in answers if answer.result.edits]
    found: dict[tuple[Path, str], list[tuple[Edit, Answer]]] = {}
    for answer in with_edits:
        for edit in answer.result.edits:
            found.setdefault((answer.grammar, edit.key), []).append((edit, answer))
    examples: dict[tuple[Path, str], list[Example]] = {}
    for example in sorted(examples_of(with_edits), key=lambda e: (e.change.rank, len(e.change.edits))):
        for key in example.change.edits:
            examples.setdefault((example.answers[0].grammar, key), []).append(example)
    reports = [
        EditReport(
            grammar,
            _merged([edit for edit, _ in seen]),
            tuple(answer for _, answer in seen),
            tuple(examples.get((grammar, key), ())),
        )
        for (grammar, key), seen in found.items()
    ]
    return sorted(
        reports, key=lambda r: (r.grammar, r.edit.place.file, not r.edit.place.line, r.edit.place.line or 0)
    )


def _merged(views: list[Edit]) -> Edit:
    """What several tests say of one edit. A test that shows it outweighs those that do not."""
    return replace(
        min(views, key=lambda edit: ("changed", "unseen", "none").index(edit.effect)),
        better=max(edit.better for edit in views),
        worse=max(edit.worse for edit in views),
        fails=any(edit.fails for edit in views),
    )


def group_by_cause(answers: Iterable[Answer], *, with_explained: bool = False) -> list[Cause]:
    """The changes grouped by cause, the cause of most changes first.

    An entry that is merely new is left out, and so by default is a change that edits explain.
    """
    groups: dict[tuple[Path, str | None, str | None], list[Example]] = {}
    for example in sorted(examples_of(answers), key=lambda each: each.change.rank):
        if example.change.old and (with_explained or not example.change.edits):
            first = example.answers[0]
            groups.setdefault((first.grammar, first.language, example.change.cause), []).append(example)
    causes = [
        Cause(grammar, language, name, examples[0].change.cause_place, tuple(examples))
        for (grammar, language, name), examples in groups.items()
    ]
    return sorted(
        causes, key=lambda c: (c.name is None, -len(c.examples), c.grammar, c.language or "", c.name or "")
    )


def examples_of(answers: Iterable[Answer]) -> list[Example]:
    """Each distinct change once, smallest first."""
    seen: dict[tuple[object, ...], tuple[Change, list[Answer]]] = {}
    for answer in answers:
        for change in answer.result.changes:
            key = (answer.grammar, answer.language, change.subject, change.old, change.new)
            seen.setdefault(key, (change, []))[1].append(answer)
    examples = [Example(change, tuple(seen_by)) for change, seen_by in seen.values()]
    return sorted(examples, key=lambda example: _size(example.change))


def suspects(answers: Iterable[Answer]) -> list[tuple[Path, str, str]]:
    """(grammar, language, cause) for the changes in grammars that have languages, likeliest first."""
    changed = [answer for answer in answers if answer.language and answer.result.changes]
    causes = group_by_cause(changed, with_explained=True)
    found = [(c.grammar, c.language, c.name) for c in causes if c.language and c.name]
    for answer in changed:  # a change has one `cause`, though several edits may share it
        shared = {key for change in answer.result.changes if change.old for key in change.edits}
        names = (edit.name for edit in answer.result.edits if edit.key in shared and edit.change == "edited")
        found += ((answer.grammar, answer.language or "", name) for name in names)
    return list(dict.fromkeys(found))


def _size(change: Change) -> tuple[int, int, str]:
    return (
        len((change.shown or change.subject).split()),
        sum(map(len, change.new or change.old)),
        change.subject,
    )
