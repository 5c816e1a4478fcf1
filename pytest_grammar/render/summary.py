"""The end of a run in the terminal: causes first, and each thing said once."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pytest_grammar.core.causes import Cause, EditReport, group_by_cause, group_by_edit
from pytest_grammar.core.contract import traits_of
from pytest_grammar.core.golden import FOLDER, entry_changes
from pytest_grammar.core.phrases import ITEMS_SHOWN, abridged, count
from pytest_grammar.core.results import Change, Finding, GoldenUpdate, Overview, Place, RootCause
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.render.changes import change_lines, counted_changes
from pytest_grammar.render.edits import edit_lines
from pytest_grammar.render.likeness import KINDS_SHOWN, alike_groups, more_like_it, other_differences
from pytest_grammar.render.safe import inert, one_line
from pytest_grammar.render.words import diff_rows

# These keep the summary to about a screen; -v lifts them all.
EXAMPLES_SHOWN = 6
CAUSES_NAMED = 10
NOTES_SHOWN = 5
FINDINGS_SHOWN = 3
# Fewer failures with one root cause read better in full.
MIN_ROOT_CAUSE_TESTS = 3


@dataclass(frozen=True)
class Failures:
    """A run's failures and differences, sorted by how they are best shown."""

    edits: list[EditReport]  # whether they fail or not
    causes: list[Cause]  # of the changes that no edit explains
    root_causes: dict[RootCause, list[Answer]]
    unapproved: list[Answer]
    errors: dict[str, list[Answer]]  # by message: one bad golden file fails every test that reads it
    others: list[Answer]  # such as dead rules: each is shown on its own

    @classmethod
    def of(cls, run: Run) -> Failures:
        """The failures of the run."""
        pending = [a for a in run.answers if not a.result.approved]
        differing = [a for a in pending if a.result.outcome in ("failed", "passed")]
        failures = cls(group_by_edit(pending), group_by_cause(differing), {}, [], {}, [])
        shared = Counter(answer.result.root_cause for answer in run.failures())
        for answer in run.failures():
            result = answer.result
            if result.error:
                failures.errors.setdefault(result.message, []).append(answer)
            elif result.root_cause and shared[result.root_cause] >= MIN_ROOT_CAUSE_TESTS:
                failures.root_causes.setdefault(result.root_cause, []).append(answer)
            elif result.broken and (result.edits or not result.changes):
                failures.others.append(answer)
            elif any(change.old for change in result.changes) or any(edit.fails for edit in result.edits):
                continue
            elif result.unapproved and result.verdict is None:
                failures.unapproved.append(answer)
            else:
                failures.others.append(answer)
        return failures

    def shown_singly(self) -> list[Answer]:
        """The failures that pytest should print in full: one for each error, and all of `others`."""
        return [*(answers[0] for answers in self.errors.values()), *self.others]


def difference_lines(
    failures: Failures, run: Run, *, colour: bool, everything: bool, every_edit: bool
) -> list[str]:
    """The heart of a summary: root causes, then edits, then the changes that no edit explains."""
    return [
        *root_cause_lines(failures, run),
        *edit_lines(failures.edits, run, colour=colour, everything=every_edit),
        *cause_lines(failures.causes, run, colour=colour, everything=everything),
    ]


def root_cause_lines(failures: Failures, run: Run) -> list[str]:
    """Each root cause once, the one that fails most tests first."""
    ordered = sorted(failures.root_causes.items(), key=lambda pair: -len(pair[1]))
    texts = [f"{run.place_text(cause.place)}  {root_cause_text(cause, own)}" for cause, own in ordered]
    return [line for text in texts for line in inert(text).split("\n")]


def root_cause_text(cause: RootCause, answers: Sequence[Answer]) -> str:
    """A root cause's message, and the places of the tests that it fails."""
    places = [answer.result.case.place for answer in answers]
    names = abridged([f"{os.path.basename(each.file)}:{each.line or 1}" for each in places])
    return f"{cause.message}\n  this alone fails {count(len(answers), 'test')}: {names}"


def answer_name(answer: Answer, run: Run) -> str:
    """What messages call a test: a rule's place, since its id may be a hash, or else the id."""
    case = answer.result.case
    return run.place_text(case.place) if traits_of(case).is_rule and case.place.line else answer.id


def cause_title(cause: Cause, run: Run) -> str:
    """One line that says where, how many sentences changed, and why."""
    where = run.place_text(cause.place or Place(str(cause.grammar)))
    how = traits_of(cause.case).without_cause if cause.name is None else "changed"
    changed = f"{counted_changes([each.change for each in cause.examples])} {how}"
    language = f" in {cause.language}" if cause.language else ""
    return one_line(f"{where}: {changed}{language}" + (f", because of {cause.label}" if cause.name else ""))


def cause_lines(causes: Sequence[Cause], run: Run, *, colour: bool, everything: bool) -> list[str]:
    """Each cause's title and examples, cut to about a screen unless `everything` is set."""
    in_full = everything or sum(len(cause.examples) for cause in causes) <= EXAMPLES_SHOWN
    groups = [[cause] for cause in causes] if in_full else by_changed_letters(causes)
    named = groups if everything else groups[:CAUSES_NAMED]
    lines = []
    for rank, (cause, *alike) in enumerate(named):
        title = inert(cause_title(cause, run))
        lines.append(f"\x1b[1m{title}\x1b[0m" if colour else title)
        if in_full:
            for example in cause.examples:
                lines += change_lines(example.change, colour=colour, everything=everything)
        else:
            kinds = KINDS_SHOWN if len(named) <= KINDS_SHOWN else 1
            lines += cause_group_lines([cause, *alike], kinds if rank < EXAMPLES_SHOWN else 0, colour=colour)
    if len(named) < len(groups):
        lines.append(f"and {count(sum(map(len, groups[len(named) :])), 'more cause')}")
    return lines


def cause_group_lines(group: Sequence[Cause], most: int, *, colour: bool) -> list[str]:
    """Examples of the first cause, for at most so many kinds of difference; then the causes like it."""
    cause, *alike = group
    lines = []
    if most:
        # Only a sentence is compared word by word.
        is_of_trees = traits_of(cause.case).subject == "tree"
        kinds = alike_groups(cause.examples) if is_of_trees else [list(cause.examples)]
        for kind in kinds[:most]:
            lines += [*change_lines(kind[0].change, colour=colour), *more_like_it(kind)]
        lines += other_differences(kinds[most:])
    if alike:
        others = counted_changes([example.change for each in alike for example in each.examples])
        names = abridged([each.name or "" for each in alike])
        lines.append("  " + inert(one_line(f"the same edit is in {others} of {names}")))
        lines.append("  (look at what these share, such as an oper or a paradigm)")
    return lines


def by_changed_letters(causes: Sequence[Cause]) -> list[list[Cause]]:
    """The causes, grouped where their first examples lost and gained the same letters.

    One typo in a paradigm is compiled into hundreds of functions, and needs one example.
    """
    groups: dict[object, list[Cause]] = {}
    for rank, cause in enumerate(causes):
        letters = _changed_letters(cause.examples[0].change) if cause.language and cause.name else None
        groups.setdefault((cause.grammar, cause.language, letters) if letters else rank, []).append(cause)
    return list(groups.values())


def _changed_letters(change: Change) -> tuple[str, str] | None:
    """The letters that the first changed word lost and gained."""
    rows = diff_rows(change.old, change.new)
    old, new = (
        next((text for row in rows if row.sign == sign for text, changed in row.spans if changed), "")
        for sign in "-+"
    )
    if change.explanation or old == new:
        return None
    start = len(os.path.commonprefix([old, new]))
    end = len(os.path.commonprefix([old[start:][::-1], new[start:][::-1]]))
    return old[start : len(old) - end], new[start : len(new) - end]


def unapproved_lines(answers: Sequence[Answer], run: Run) -> list[str]:
    """A line for each grammar, which names its tests that have nothing approved."""
    lines = []
    for grammar, own in Run(run.root, list(answers)).by_grammar().items():
        names = abridged([answer.result.case.name for answer in own])
        lines.append(
            f"{run.relative(grammar)}: no approved output yet for {count(len(own), 'test')}: {names}"
        )
    return [inert(line) for line in lines]


def unchecked_lines(run: Run) -> list[str]:
    """Why edits may have been missed: a line for each reason, with its grammars."""
    grammars: dict[str, list[str]] = {}
    for grammar, why in run.unchecked.items():
        grammars.setdefault(why, []).append(run.relative(grammar))
    return [inert(f"{_first_of(names)}: {why}") for why, names in grammars.items()]


def _first_of(names: Sequence[str]) -> str:
    return names[0] + (f" and {len(names) - 1:,} more" if names[1:] else "")


def _unknown_notes(grammar: Path, answers: Sequence[Answer]) -> list[str]:
    """The note that some rules' tests were skipped, which pytest only counts."""
    results = (each.result for each in answers if each.result.outcome == "skipped")
    places = [
        each.case.place for each in results if each.verdict == "unknown" and traits_of(each.case).is_rule
    ]
    if not places:
        return []
    lines = [each.line for each in places if each.file == str(grammar)]
    where = f" ({'lines' if lines[1:] else 'line'} {abridged(lines)})" if len(lines) == len(places) else ""
    rules = count(len(places), "rule is", "rules are")
    return [f"{grammar.name}: {rules} unknown, neither shown to be live nor dead{where}; pytest -rs says why"]


def note_lines(
    run: Run, *, everything: bool, most: int | None = NOTES_SHOWN, tests_first: bool = False
) -> list[str]:
    """The grammars' notes and obsolete entries. A note that several grammars make is given once.

    `tests_first` puts the tests' notes, which may be about an edit, before those on a grammar as a whole.
    """
    by_grammar = {}
    for grammar, answers in run.by_grammar().items():
        first = [note for each in answers for note in each.result.notes] if tests_first else []
        notes = [*first, *run.notes(grammar, answers), *_unknown_notes(grammar, answers)]
        by_grammar[grammar] = list(dict.fromkeys(notes))
    made_by: dict[str, list[str]] = {}
    for grammar, notes in by_grammar.items():
        for note in notes:
            made_by.setdefault(note, []).append(run.relative(grammar))
    lines = []
    for grammar, notes in by_grammar.items():
        name, overview = run.relative(grammar), run.overviews.get(grammar, Overview())
        shown = notes if everything else notes[:most]
        for note in shown:
            makers = made_by[note]
            if len(makers) == 1 and note.startswith((f"{grammar.name}:", f"{grammar.name} ")):
                lines.append(name + note.removeprefix(grammar.name))
            elif len(makers) == len(by_grammar) > 1 or (len(makers) == 1 and name in note):
                lines.append(note)
            else:
                lines.append(f"{_first_of(makers)}: {note}")
        if len(shown) < len(notes):
            lines.append(f"{name}: {count(len(notes) - len(shown), 'more note')}; -v shows them")
        if overview.obsolete:
            entries = [entry_name(update) for update in overview.obsolete]
            names = abridged(entries, None if everything else ITEMS_SHOWN)
            lines.append(
                f"{name}: {count(len(entries), 'obsolete entry', 'obsolete entries')} in {FOLDER}, "
                f"which approving the whole grammar removes: {names}"
            )
    return [inert(line) for line in dict.fromkeys(lines)]


def entry_change_lines(file: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    """A golden file's name, then a line for each entry that differs between its two versions."""
    changes = entry_changes(old, new)
    return [f"{file}:", *(f"  {how:7} {one_line(' > '.join(keys))}" for keys, how in changes.items())]


def entry_name(update: GoldenUpdate) -> str:
    """What messages call the golden entry that an update is for."""
    return one_line(f"{update.label or update.keys[-1]} ({update.file})" if update.keys else update.file)


def finding_groups(findings: Sequence[Finding], run: Run, *, everything: bool) -> list[tuple[Finding, str]]:
    """One warning for each file and name: its first finding, and a text that stands for them all."""
    groups: dict[tuple[str, str], list[Finding]] = {}
    for finding in findings:
        groups.setdefault((finding.place.file, finding.name), []).append(finding)
    warnings = []
    for (_, name), own in groups.items():
        lines = [f"{name}: {own[0].message}"]
        shown = own if everything else own[:FINDINGS_SHOWN]
        lines += [f"{run.place_text(each.place)}: {name}: {each.message}" for each in shown[1:]]
        if len(shown) < len(own):
            lines.append(f"and {len(own) - len(shown):,} more; -v shows them")
        warnings.append((own[0], inert("\n".join(lines))))
    return warnings
