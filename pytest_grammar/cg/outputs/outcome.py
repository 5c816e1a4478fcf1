"""What one output test found, and the result that it amounts to."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pytest_grammar.cg.replay.engines import Declined
from pytest_grammar.cg.streams.cg_format import Passage, format_passage
from pytest_grammar.cg.workbench.compare.pairs import CohortPair
from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import Case, Change, Edit, GoldenUpdate, Outcome, Result


@dataclass
class Tally:
    """The findings of one test, as they are gathered."""

    noun: str  # what is counted
    checked: int = 0  # compared with the old version
    has_old_version: bool = False  # even if nothing was there to compare
    is_edited: bool = False  # the grammar is not the old one, so inputs that cannot be run fail the test
    declined: list[str] = field(default_factory=list)  # why, for each that no engine could run
    fault: str = ""  # what has broken, which no approval mends
    missing: str = ""  # what is wrong with the goldens, which an approval mends
    edits: list[Edit] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    changed_words: list[tuple[int, CohortPair]] = field(default_factory=list)  # with their sentences' starts
    remarks: list[str] = field(default_factory=list)  # further lines of a failure's message
    notes: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)

    def decline(self, declined: Declined, passage: Passage | None = None) -> None:
        """Records that an input which the old version ran cannot be run now."""
        if not declined.is_endless:
            self.declined.append(declined.why)
        elif not self.fault:
            shown = f"\n{format_passage(passage)}" if passage else ""
            self.fault = f"no longer finishes on an input that it used to: {declined.why}{shown}"

    @property
    def is_clean(self) -> bool:
        """Whether the test passes with nothing to approve."""
        found = self.declined or self.fault or self.missing or self.edits or self.changes
        return bool(self.checked or self.has_old_version) and not found

    def result(self, case: Case, updates: list[GoldenUpdate], is_approving: bool) -> Result:
        """The test's result. `updates` would approve it."""
        is_unchecked = bool(self.declined) and self.is_edited
        outcome: Outcome = "failed"
        lines = [
            f"{count(len(self.declined), self.noun)} could not be run: {why}" for why in self.declined[:1]
        ]
        if self.fault:
            lines, updates = [self.fault], []
        elif self.missing:
            lines = [self.missing]
        elif self.changes:
            total = count(max(self.checked, len(self.changes)), self.noun)
            lines[:0] = [f"the output has changed on {len(self.changes):,} of {total}", *self.remarks]
        elif is_unchecked:
            lines[0] = f"has been edited, and {lines[0]}"
        elif self.declined:
            outcome = "skipped"
        elif self.checked or self.has_old_version or is_approving:
            outcome = "passed"
        else:
            outcome, lines = "skipped", ["no output is approved yet; --grammar-approve stores it"]
        return Result(
            case,
            outcome,
            f"{Path(case.place.file).name}  " + "\n  ".join(lines) if lines else "",
            changes=() if self.fault else tuple(self.changes),
            updates=tuple(updates),
            unapproved=bool(self.missing),
            notes=tuple(self.notes),
            details={"inputs": self.checked, **self.details},
            edits=tuple(self.edits),
            broken=bool(self.fault) or is_unchecked,
        )
