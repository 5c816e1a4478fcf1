"""An edit as lines of text: its place, its source, and what it does."""

from __future__ import annotations

import difflib
import os
from collections.abc import Sequence
from pathlib import Path

from pytest_grammar.core.causes import EditReport, Example, group_by_edit
from pytest_grammar.core.contract import traits_of
from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import Edit, Result
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.render.changes import change_lines, counted_changes
from pytest_grammar.render.likeness import KINDS_SHOWN, alike_groups, more_like_it, other_differences
from pytest_grammar.render.safe import inert, one_line

# These keep a large commit's summary to a few screens; -v lifts them.
EDITS_IN_FULL = 12
EDITS_NAMED = 60
SOURCE_LINES = 4
# A failure's own text, as in JUnit XML, shows this many changes; -v shows all.
CHANGES_PER_TEST = 5
# A list of lemmas can be a line of many kilobytes.
SOURCE_WIDTH = 110
SOURCE_CONTEXT = 30
# The rank of a change on invented words. A count of those would read as one of the writer's sentences.
MADE_UP = 3


def edit_title(report: EditReport, run: Run) -> str:
    """One line that says where an edit is, what it is, and how much it changes."""
    edit = report.edit
    title = one_line(edit.headline or f"{edit.kind} {edit.name} {edit.change}").removesuffix(" ;")
    if size := sum(each.change.rank < MADE_UP for each in report.examples):
        is_of_trees = traits_of(report.answers[0].result.case).subject == "tree"
        if is_of_trees and edit.change == "added" and not any(each.change.old for each in report.examples):
            title += f", with {count(size, 'new sentence')}"
        else:
            real = [each.change for each in report.examples if each.change.rank < MADE_UP]
            title += f", and {counted_changes(real)} {'changes' if size == 1 else 'change'}"
    elif report.examples:
        title += ", shown on made-up words"
    scores = [
        f"{number:,} {how}" for number, how in ((edit.better, "better"), (edit.worse, "worse")) if number
    ]
    if scores:
        title += f" (against the gold corpus: {', '.join(scores)})"
    return f"{run.place_text(edit.place)}  {title}"


def edit_body(report: EditReport, run: Run, *, examples: int | None, colour: bool = False) -> list[str]:
    """The lines below an edit's title: its source, its reasons, and its best examples (None for all)."""
    everything = examples is None
    lines = [inert(line) for line in source_lines(report.edit, None if everything else SOURCE_LINES)]
    lines += [inert(f"  {line}") for reason in report.edit.reasons for line in reason.split("\n")]
    groups = [[example] for example in report.examples[:examples]]
    is_of_trees = traits_of(report.answers[0].result.case).subject == "tree"
    left_out: list[list[Example]] = []
    if is_of_trees and examples:
        groups = alike_groups(report.examples)
        is_table = groups and groups[0][0].change.explanation  # long, and its rows differ in many ways
        most = examples if is_table else max(examples, KINDS_SHOWN)
        groups, left_out = groups[:most], groups[most:]
    for group in groups:
        example = group[0]
        lines += change_lines(example.change, colour=colour, everything=everything)
        others = {each.key: each for answer in example.answers for each in answer.result.edits}
        places = [
            _mention(others[key], run, with_name=is_of_trees)
            for key in example.change.edits
            if key != report.edit.key and key in others
        ]
        if places:
            lines.append(inert(f"    (together with {', '.join(places)})"))
        lines += more_like_it(group)
    return lines + other_differences(left_out)


def _mention(edit: Edit, run: Run, *, with_name: bool) -> str:
    if not edit.place.line:
        return one_line(edit.name)
    place = run.place_text(edit.place)
    return f"{one_line(edit.name)} at {place}" if with_name else place


def edit_lines(reports: Sequence[EditReport], run: Run, *, colour: bool, everything: bool) -> list[str]:
    """Each edit with its best example, those that fail first. `everything` shows every example."""
    ordered = sorted(reports, key=lambda report: (not report.edit.fails, report.edit.effect == "none"))
    named = ordered if everything else ordered[:EDITS_NAMED]
    has_failures = any(report.edit.fails for report in reports)
    failed_at = {answer.result.case.place for answer in run.failures()}  # as a new rule that is dead
    lines = []
    for rank, report in enumerate(named):
        title = inert(edit_title(report, run))
        if has_failures and not report.edit.fails and report.edit.place not in failed_at:
            title += " (passes)"
        lines.append(f"\x1b[1m{title}\x1b[0m" if colour else title)
        if (
            not everything
            and rank < EDITS_IN_FULL
            and (twin := twin_line(report, ordered[:EDITS_IN_FULL], run))
        ):
            lines += [*edit_body(report, run, examples=0, colour=colour), twin]
        elif everything or rank < EDITS_IN_FULL:
            lines += edit_body(report, run, examples=None if everything else 1, colour=colour)
        else:
            lines += map(inert, source_lines(report.edit, 1)[-1:])
    if len(named) < len(ordered):
        lines.append(f"and {count(len(ordered) - len(named), 'more edit')}")
    if not everything and len(ordered) > EDITS_IN_FULL:
        lines.append("-v shows every edit in full.")
    return lines


def twin_line(report: EditReport, shown: Sequence[EditReport], run: Run) -> str | None:
    """The line that names another edit which changes just the same trees, and under which they are shown.

    That is the first one that is not new, since a new definition acts through those that use it.
    """
    if not report.examples or traits_of(report.answers[0].result.case).subject != "tree":
        return None
    changes = [each.change for each in report.examples]
    alike = (each for each in shown if [example.change for example in each.examples] == changes)
    first = min(
        alike, key=lambda each: (each.edit.change == "added", each.edit.kind != "lin"), default=report
    )
    return (
        None
        if first is report
        else inert(f"  the same changes as {_mention(first.edit, run, with_name=True)}")
    )


def failure_text(result: Result, everything: bool = False) -> str:
    """A failed test's own text: its message, its failing edits, then the changes that no edit explains."""
    lines = [inert(result.message)] if result.message else []
    changes = result.changes
    if result.edits and not result.broken:
        grammar = Path(result.case.place.file)
        reports = [each for each in group_by_edit([Answer("", grammar, result)]) if each.edit.fails]
        lines += edit_lines(reports, Run(grammar.parent), colour=False, everything=everything)
        changes = tuple(change for change in changes if not change.edits)
    if not lines and changes:
        lines.append(f"{count(len(changes), 'output')} changed")
    shown = changes if everything else changes[:CHANGES_PER_TEST]
    for change in shown:
        lines += change_lines(change, everything=everything)
    if len(shown) < len(changes):
        lines.append(f"  and {len(changes) - len(shown):,} more; -v shows them")
    return "\n".join(lines)


def source_lines(edit: Edit, most: int | None) -> list[str]:
    """The lines of source that differ, the old ones marked `was` and the new ones by their numbers."""
    if not (edit.old_text and edit.new_text) and _bare(edit.old_text or edit.new_text) in edit.headline:
        return []  # the title has all of it
    old, new = ([one_line(line) for line in text.splitlines()] for text in (edit.old_text, edit.new_text))
    spans = [span for span in difflib.SequenceMatcher(None, old, new).get_opcodes() if span[0] != "equal"]
    lost = [index for _, start, end, _, _ in spans for index in range(start, end)]
    gained = [index for _, _, _, start, end in spans for index in range(start, end)]
    if not spans:  # it only moved
        gained = list(range(len(new)))
    skip = len(os.path.commonprefix([old[lost[0]], new[gained[0]]])) if lost and gained else 0
    first = edit.place.line
    lines = []
    for rows in (
        [("was", old[index]) for index in lost],
        [(str(first + index) if first else "now", new[index]) for index in gained],
    ):
        lines += [
            f"{label:>7} | {text if most is None else _clipped(text, skip)}" for label, text in rows[:most]
        ]
        if most is not None and 1 < most < len(rows):
            lines.append(f"{'':7} | … {count(len(rows) - most, 'more line')}")
    return lines


def _bare(text: str) -> str:
    return one_line(text).rstrip(" ;")


def _clipped(text: str, difference: int) -> str:
    """The line, cut if it is long to the part around the column where the versions begin to differ."""
    if len(text) <= SOURCE_WIDTH:
        return text
    start = difference - SOURCE_CONTEXT if SOURCE_WIDTH - SOURCE_CONTEXT < difference <= len(text) else 0
    end = start + SOURCE_WIDTH
    return ("…" if start else "") + text[start:end] + ("…" if end < len(text) else "")
