"""What `watch` prints of a grammar's checks: what is new in full, and what was said before in a line."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterator

from pytest_grammar.core.causes import EditReport
from pytest_grammar.core.phrases import abridged, count
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.render.edits import edit_lines, edit_title, failure_text
from pytest_grammar.render.safe import inert
from pytest_grammar.render.summary import (
    FINDINGS_SHOWN,
    Failures,
    answer_name,
    cause_lines,
    note_lines,
    root_cause_lines,
    unapproved_lines,
)

# A grammar without goldens may have dozens of dead rules, and the edit should stay on the screen.
FAILURES_IN_FULL = 3


class CheckPrinter:
    """The lines for the successive checks of one grammar. With `everything`, nothing is cut."""

    def __init__(self, *, colour: bool, everything: bool) -> None:
        self._colour = colour
        self._everything = everything
        # Edits and failures are told from the same ones before, by keys that survive moved lines.
        self._before: set[Hashable] = set()
        self._now: set[Hashable] = set()
        self._edits: set[str] = set()  # the keys of those that this check has shown
        self._remarks: Counter[Hashable] | None = None  # the findings and notes of the last check that loaded

    def begin(self) -> None:
        """Starts a check. What one that ended early has shown counts as said, like the rest."""
        self._before |= self._now
        self._now, self._edits = set(), set()

    def stage(self, run: Run) -> list[str]:
        """The lines for some of a check's answers."""
        failures = Failures.of(run)
        return [
            *(failure_text(answers[0].result) for answers in failures.errors.values()),
            *root_cause_lines(failures, run),
            *self._edit_lines(failures.edits, run),
            *cause_lines(failures.causes, run, colour=self._colour, everything=self._everything),
            *self._failure_lines(failures, run),
            *unapproved_lines(failures.unapproved, run),
        ]

    def end(self, run: Run, base: str | None) -> list[str]:
        """The lines that close a whole check: new findings and notes, and the totals."""
        if not run.overviews:
            return []
        self._before = set()
        outcomes = Counter(answer.result.outcome for answer in run.answers)
        totals = ", ".join(f"{number:,} {outcome}" for outcome, number in sorted(outcomes.items()))
        edits = count(len(self._edits), "edit") if self._edits else "no edit"
        last = f"{edits} since {base or 'approval'}; {totals or 'no test'}"
        if findings := run.findings():
            last += f"; {count(len(findings), 'finding')}"
        colour = "\x1b[31m" if outcomes["failed"] else "\x1b[32m"
        return [*self._remark_lines(run), f"{colour}{inert(last)}\x1b[0m" if self._colour else inert(last)]

    def _is_new(self, key: Hashable) -> bool:
        self._now.add(key)
        return self._everything or key not in self._before

    def _edit_lines(self, reports: list[EditReport], run: Run) -> Iterator[str]:
        new, old = list[EditReport](), list[EditReport]()
        for report in reports:
            edit = report.edit
            if edit.key not in self._edits:
                self._edits.add(edit.key)
                changes = tuple((each.change.subject, each.change.new) for each in report.examples)
                key = edit.key, edit.new_text, edit.effect, changes
                (new if self._is_new(key) else old).append(report)
        yield from edit_lines(new, run, colour=self._colour, everything=self._everything)
        if len(old) == 1:
            yield inert(f"as before: {edit_title(old[0], run)}")
        elif old:
            places = abridged([run.place_text(each.edit.place) for each in old])
            yield inert(f"as before: {count(len(old), 'edit')}, at {places}")

    def _failure_lines(self, failures: Failures, run: Run) -> Iterator[str]:
        new, old = list[Answer](), list[Answer]()
        for answer in failures.others:
            result = answer.result
            key = answer.id, _without_numbers(result.message), tuple(each.new for each in result.changes)
            is_new = self._is_new(key)
            if is_new and (self._everything or len(new) < FAILURES_IN_FULL):
                new.append(answer)
            else:
                old.append(answer)
        yield from (failure_text(answer.result, self._everything) for answer in new)
        if old:
            names = abridged([answer_name(answer, run) for answer in old])
            yield inert(f"{'also' if new else 'still'} failing: {names}")

    def _remark_lines(self, run: Run) -> Iterator[str]:
        """The findings and notes that the last check did not have. The first shows its notes alone."""
        findings = [((each.name, _without_numbers(each.message)), each) for each in run.findings()]
        notes = note_lines(run, everything=self._everything)
        known, self._remarks = self._remarks, Counter([*(key for key, _ in findings), *notes])
        more = self._remarks - known if known is not None else Counter[Hashable](notes)
        new = [finding for key, finding in findings if self._everything or key in more]
        shown = new if self._everything else new[:FINDINGS_SHOWN]
        yield from (inert(f"{run.place_text(each.place)}  {each.name}: {each.message}") for each in shown)
        if len(shown) < len(new):
            yield f"and {count(len(new) - len(shown), 'more finding')}"
        yield from (note for note in notes if self._everything or note in more)


def _without_numbers(message: str) -> str:
    """A key for a message that stays the same when the lines that it names move."""
    return re.sub(r" *\d+", "", message)
