"""Groups changed sentences by their cause, so that one wrong word reads as one problem."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pytest_grammar.core.results import Case, Change, Place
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


def group_by_cause(answers: Iterable[Answer]) -> list[Cause]:
    """The changes grouped by cause, the cause of most changes first.

    An entry that is merely new has no cause, and is left out.
    """
    groups: dict[tuple[Path, str | None, str | None], list[Example]] = {}
    for example in examples_of(answers):
        if example.change.old:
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
    return [(c.grammar, c.language, c.name) for c in group_by_cause(changed) if c.language and c.name]


def _size(change: Change) -> tuple[int, int, str]:
    return len(change.subject.split()), sum(map(len, change.new or change.old)), change.subject
