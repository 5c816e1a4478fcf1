"""What one output test found, and the result that it amounts to."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pytest_grammar.cg.outputs.rule_history import History
from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import Case, Change, GoldenUpdate, Outcome, Result


@dataclass
class Tally:
    noun: str  # what is count
    checked: int = 0  # approved, and compared
    stored: int = 0  # not approved before, and among the updates
    declined: list[str] = field(default_factory=list)  # why, for each that no engine could run
    changes: list[Change] = field(default_factory=list)
    updates: list[GoldenUpdate] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)

    def result(self, case: Case, history: History) -> Result:
        name = history.grammar.path.name
        outcome: Outcome = "skipped"
        lines = [
            f"{count(len(self.declined), self.noun)} could not be run: {why}" for why in self.declined[:1]
        ]
        if self.changes:
            outcome = "failed"
            total = count(self.checked, f"approved {self.noun}")
            lines[:0] = [f"the output has changed on {len(self.changes):,} of {total}", *self.notes]
            if edited := history.edited_set():
                place = f"{Path(edited.place.file).name}:{edited.place.line}"
                lines.append(f"the rules that differ are those that use the set {edited.name} ({place})")
        elif not self.declined:
            if self.checked or self.stored:
                outcome = "passed"
            else:
                lines.append("no output is approved yet; --grammar-approve stores it")
        return Result(
            case,
            outcome,
            f"{name}  " + "\n  ".join(lines) if lines else "",
            changes=tuple(self.changes),
            updates=tuple(self.updates),
            notes=tuple(self.notes),
            details={"inputs": self.checked + self.stored, **self.details},
        )
