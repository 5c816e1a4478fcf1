"""Everything a run learnt, in the form that reports read."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path

from pytest_grammar.core.results import Finding, Overview, Place, Result


@dataclass(frozen=True, slots=True)
class Answer:
    """A result, with the test it answers."""

    id: str
    grammar: Path
    result: Result

    @property
    def language(self) -> str | None:
        return self.result.language


@dataclass
class Run:
    """The answers and overviews of all the grammars in one run."""

    root: Path  # reports give paths relative to it
    answers: list[Answer] = field(default_factory=list)
    overviews: dict[Path, Overview] = field(default_factory=dict)
    # Against the approval or the base. A finding with no old version to tell by is in neither.
    new_findings: list[Finding] = field(default_factory=list)  # single ones: see `Finding.parts`
    known_findings: set[Finding] = field(default_factory=set)
    # For a grammar whose edits this run may have missed, why. It follows the grammar's name.
    unchecked: dict[Path, str] = field(default_factory=dict)

    def failures(self) -> list[Answer]:
        return [answer for answer in self.answers if answer.result.outcome == "failed"]

    def is_approvable(self) -> bool:
        """Whether approval would mend some failure."""
        results = (answer.result for answer in self.failures())
        return any(result.all_updates or (result.edits and result.unapproved) for result in results)

    def by_grammar(self) -> dict[Path, list[Answer]]:
        grouped: dict[Path, list[Answer]] = {}
        for answer in self.answers:
            grouped.setdefault(answer.grammar, []).append(answer)
        return grouped

    def findings(self, grammar: Path | None = None) -> list[Finding]:
        """Every finding of the run, or of one grammar, once and in order of place."""
        found = {each for a in self.answers if grammar in (None, a.grammar) for each in a.result.findings}
        found.update(
            each for path, o in self.overviews.items() if grammar in (None, path) for each in o.findings
        )
        return sorted(found, key=Finding.order)

    def notes(self, grammar: Path, answers: list[Answer]) -> list[str]:
        """The notes on a grammar, then those of its tests, each once."""
        notes = list(self.overviews.get(grammar, Overview()).notes)
        notes += (note for answer in answers for note in answer.result.notes)
        return list(dict.fromkeys(notes))

    def relative(self, path: Path | str) -> str:
        """The path as reports give it."""
        return relative_path(path, self.root)

    def place_text(self, place: Place) -> str:
        """The place as `file:line`."""
        return self.relative(place.file) + (f":{place.line}" if place.line else "")


def relative_path(path: Path | str, start: Path) -> str:
    """The path from `start`, with forward slashes on every system."""
    try:
        return os.path.relpath(path, start).replace(os.sep, "/")
    except ValueError:  # another Windows drive
        return Path(path).as_posix()
