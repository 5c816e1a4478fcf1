"""The screen that ends a run: what stands as it was in a few lines, then what is new."""

from __future__ import annotations

import itertools
import os
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import TypeVar

from pytest_grammar.core.causes import Cause, EditReport
from pytest_grammar.core.contract import traits_of
from pytest_grammar.core.phrases import abridged, count
from pytest_grammar.core.results import CORPUS, LEXICON, Change, Finding, Place
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.render.changes import change_lines
from pytest_grammar.render.edits import MADE_UP, edit_body, edit_title, failure_text, source_lines, twin_line
from pytest_grammar.render.likeness import KINDS_SHOWN
from pytest_grammar.render.safe import inert, one_line
from pytest_grammar.render.screen import BRIEF, FULL, TITLE, Screen, Section, fit, in_turn
from pytest_grammar.render.summary import (
    EXAMPLES_SHOWN,
    Failures,
    answer_name,
    by_changed_letters,
    cause_group_lines,
    cause_title,
    difference_lines,
    note_lines,
    root_cause_text,
    unapproved_lines,
    unchecked_lines,
)

# Of each list, this many get their gist before any more are named; and this many are named before notes.
EXPLAINED_FIRST = 3
NAMED_FIRST = 5
# The lines of an item's gist, and of a failure that pytest has printed in full.
BRIEF_LINES = 5
FAILURE_LINES = 2
# Standing notes on a screen that has news, and on one that has none.
NOTES_BESIDE_NEWS = 2
NOTES_ALONE = 6
NAMES_SHOWN = 3
# The words of a long sentence that are kept on each side of the changed one.
WORDS_AROUND = 6

_Item = TypeVar("_Item")


def summary_lines(
    run: Run,
    failures: Failures,
    screen: Screen | None,
    *,
    colour: bool,
    findings: Sequence[Finding],
    standing: Sequence[str],
    errors: Sequence[str],
    remarks: Sequence[str],
) -> list[str]:
    """The summary, cut to fit the screen if there is one. `findings` are the new ones to show."""
    singles = _failures(failures)
    counted = [inert(f"{message.splitlines()[0]} (this fails {len(own):,} tests)")
               for message, own in failures.errors.items() if own[1:]]  # fmt: skip
    unapproved = unapproved_lines(failures.unapproved, run)
    if screen is None:
        return [
            *note_lines(run, everything=True),
            *standing,
            *difference_lines(failures, run, colour=colour, everything=True, every_edit=True),
            *(_failure_lines(answer, run)[0] for answer in singles),
            *counted,
            *(line for finding in findings for line in _finding_lines(finding, run)),
            *unapproved,
            *errors,
            *unchecked_lines(run),
            *remarks,
        ]
    faults = {answer.result.case.place for answer in singles if answer.result.verdict == "dead"}
    roots = sorted(failures.root_causes.items(), key=lambda pair: -len(pair[1]))
    news = [
        _texts(
            screen,
            [inert(f"{run.place_text(c.place)}  {root_cause_text(c, own)}") for c, own in roots],
            "cause",
        ),
        _edits([each for each in failures.edits if not _is_told_by(each, faults)], run, colour),
        _causes(failures.causes, run, colour),
        _section(
            singles,
            lambda answer, form: _failure_lines(answer, run)[:FAILURE_LINES],
            lambda left, more: _failures_left(left, more, run),
        ),
        _texts(screen, counted, "error"),
        _section(
            findings,
            lambda finding, form: _in_form(_finding_lines(finding, run), form, screen),
            lambda left, more: f"{_some(len(left), more, 'new finding')}: {_by_name(left)}",
        ),
        _texts(
            screen, unapproved, "grammar with tests not approved yet", "grammars with tests not approved yet"
        ),
        _texts(screen, errors, "error"),
    ]
    said = _texts(screen, [*unchecked_lines(run), *remarks], "remark", keep_last=True)
    has_news = any(section.size for section in news)
    notes = _texts(screen, note_lines(run, everything=False, most=None, tests_first=has_news), "note")
    wishes = itertools.chain(
        in_turn([*news, said], 1, TITLE),
        in_turn(news, 1, BRIEF),
        in_turn([*news, said], EXPLAINED_FIRST, TITLE),
        in_turn(news, EXPLAINED_FIRST, BRIEF),
        in_turn([*news, said], NAMED_FIRST, TITLE),
        in_turn([notes], NOTES_BESIDE_NEWS, TITLE),
        in_turn([*news, said], screen.height, TITLE),
        in_turn(news, screen.height, BRIEF),
        in_turn([*news, said], screen.height, FULL),
        in_turn([notes], NOTES_BESIDE_NEWS if has_news else NOTES_ALONE, FULL),
        # The line that counts one note takes the room of that note.
        [(notes, notes.size - 1, FULL)],
    )
    fixed = Section(len(standing), lambda index, form: [], lambda index: "", [[line] for line in standing])
    return fit([notes, fixed, *news, said], wishes, screen)


def standing_findings_lines(
    known: Sequence[Finding], untold: Sequence[Finding], base: str | None, *, are_shown: bool
) -> list[str]:
    """The lines that count the findings which are not new. `untold` have no old version to tell by."""
    lines = []
    if known:
        when = f"as at {base}" if base else "as approved"
        hint = "" if are_shown else "; -v shows all"
        lines.append(f"{count(_size(known), 'finding')} {when}: {_by_name(known, 2)}{hint}")
    if untold:
        lines.append(f"{count(_size(untold), 'finding')}, in the warnings above: {_by_name(untold, 2)}")
    return [inert(line) for line in lines]


def _size(findings: Sequence[Finding]) -> int:
    return sum(len(each.parts) or 1 for each in findings)


def _by_name(findings: Sequence[Finding], most: int = NAMES_SHOWN) -> str:
    names = Counter(part.name for each in findings for part in each.parts or [each]).most_common()
    if len(names) == 1:
        return names[0][0]
    return ", ".join(f"{number:,} {name}" for name, number in names[:most]) + (", …" if names[most:] else "")


def _section(
    items: Sequence[_Item],
    form: Callable[[_Item, int], list[str]],
    rest: Callable[[Sequence[_Item], bool], str],
) -> Section:
    """`rest` takes the items that have no room, and whether any other has."""
    return Section(
        len(items),
        lambda index, wanted: form(items[index], wanted),
        lambda index: inert(f"{rest(items[index:], index > 0)}; -v shows all"),
    )


def _some(number: int, more: bool, noun: str, plural: str = "") -> str:
    return (
        f"and {count(number, f'more {noun}', plural and f'more {plural}')}"
        if more
        else count(number, noun, plural)
    )


def _texts(
    screen: Screen, texts: Sequence[str], noun: str, plural: str = "", *, keep_last: bool = False
) -> Section:
    """A section of finished texts. `keep_last` puts the last, which sums up, first if not all can fit."""
    if keep_last and len(texts) > NAMED_FIRST:
        texts = [*texts[-2:], *texts[:-2]]
    return _section(
        texts,
        lambda text, form: _in_form(text.split("\n"), form, screen),
        lambda left, more: _some(len(left), more, noun, plural),
    )


def _in_form(lines: list[str], form: int, screen: Screen) -> list[str]:
    """A message's first line, its first few, or all. Long lines are broken, so that none is clipped."""
    wanted = lines[:1] if form == TITLE else lines
    broken = [inert(part) for line in wanted for part in screen.broken(line)]
    return broken if form == FULL else _cut(broken)


def _bold(text: str, colour: bool) -> str:
    return f"\x1b[1m{text}\x1b[0m" if colour else text


def _is_told_by(report: EditReport, dead: Collection[Place]) -> bool:
    """Whether the edit is a new rule of which there is no more to say than that it is dead."""
    return report.edit.change == "added" and report.edit.place in dead and not report.examples


def _edits(reports: Sequence[EditReport], run: Run, colour: bool) -> Section:
    """The edits: first those that fail, and of those the grammar's own that real sentences show."""
    has_failures = any(report.edit.fails for report in reports)
    failed_at = {answer.result.case.place for answer in run.failures()}  # as a new rule that is dead

    def importance(report: EditReport) -> tuple[bool, ...]:
        edit = report.edit
        is_made_up = not any(example.change.rank < MADE_UP for example in report.examples)
        return (
            not edit.fails,
            edit.effect == "none",
            edit.kind in (LEXICON, CORPUS),
            not edit.worse,
            is_made_up,
        )

    ordered = sorted(reports, key=importance)

    def form(report: EditReport, wanted: int) -> list[str]:
        passes = has_failures and not report.edit.fails and report.edit.place not in failed_at
        title = _bold(inert(edit_title(report, run)) + (" (passes)" if passes else ""), colour)
        # The first edits are the likeliest to have room for their examples.
        if wanted != TITLE and (twin := twin_line(report, ordered[:EXPLAINED_FIRST], run)):
            return [title, *edit_body(report, run, examples=0, colour=colour), twin]
        if wanted == FULL:
            examples = tuple(replace(e, change=_around_the_change(e.change)) for e in report.examples)
            return [title, *edit_body(replace(report, examples=examples), run, examples=1, colour=colour)]
        source = source_lines(report.edit, 1)
        if wanted == TITLE:
            # Such a title does not say which rule it is about.
            return [title, *map(inert, source if report.edit.change in ("added", "removed") else [])]
        if report.examples:
            gist = change_lines(_around_the_change(report.examples[0].change), colour=colour)
        else:
            gist = [inert(f"  {line}") for reason in report.edit.reasons for line in reason.split("\n")]
        gist = _cut(gist)
        quoted = one_line(report.edit.new_text)
        is_quoted = quoted and any(quoted in line for line in gist)
        return [title, *map(inert, [] if is_quoted else source[-1:]), *gist]

    def rest(left: Sequence[EditReport], more: bool) -> str:
        failing = sum(report.edit.fails for report in left)
        grammars = len({report.grammar for report in left})
        text = _some(len(left), more, "edit") + (f" in {grammars:,} grammars" if grammars > 1 else "")
        return text + (f", of which {count(failing, 'fails', 'fail')}" if 0 < failing < len(left) else "")

    return _section(ordered, form, rest)


def _causes(causes: Sequence[Cause], run: Run, colour: bool) -> Section:
    """The changes that no edit explains. A few are all shown; of many, one of each kind."""
    in_full = sum(len(cause.examples) for cause in causes) <= EXAMPLES_SHOWN
    groups = [[cause] for cause in causes] if in_full else by_changed_letters(causes)

    def form(group: list[Cause], wanted: int) -> list[str]:
        cause = group[0]
        lines = [_bold(inert(cause_title(cause, run)), colour)]
        if wanted == FULL and in_full:
            return lines + [x for each in cause.examples for x in change_lines(each.change, colour=colour)]
        if wanted == BRIEF:
            lines += _cut(change_lines(_around_the_change(cause.examples[0].change), colour=colour))
        return lines + cause_group_lines(group, KINDS_SHOWN if wanted == FULL else 0, colour=colour)

    return _section(groups, form, lambda left, more: _some(sum(map(len, left)), more, "cause"))


def _cut(lines: list[str]) -> list[str]:
    if len(lines) <= BRIEF_LINES:
        return lines
    return [*lines[: BRIEF_LINES - 1], f"    … {count(len(lines) - BRIEF_LINES + 1, 'more line')}"]


def _around_the_change(change: Change) -> Change:
    """The change with a long sentence cut to the words around the first that is in brackets."""
    words = (change.shown or "").split(" ")
    at = next((index for index, word in enumerate(words) if word.startswith("[") and word[1:]), None)
    if at is None or len(words) <= 3 * WORDS_AROUND:
        return change
    start, end = max(0, at - WORDS_AROUND), at + WORDS_AROUND + 1
    kept = [*(["…"] if start else []), *words[start:end], *(["…"] if words[end:] else [])]
    return replace(change, shown=" ".join(kept))


def _failures(failures: Failures) -> list[Answer]:
    """The failures that no other list has: bad input first, then those on an edited line."""
    edited = {report.edit.place for report in failures.edits}
    others = sorted(failures.others, key=lambda answer: answer.result.case.place not in edited)
    return [*(own[0] for own in failures.errors.values() if not own[1:]), *others]


def _failure_lines(answer: Answer, run: Run) -> list[str]:
    """The start of a failure's text, with the whole path to its file, as other lines have."""
    result = answer.result
    first, *rest = failure_text(result).split("\n")
    file = (result.error or result.case.place).file
    name = os.path.basename(file)
    if first.startswith((f"{name}:", f"{name} ")):
        first = inert(run.relative(file)) + first.removeprefix(name)
    elif name not in first:
        first = inert(f"{answer_name(answer, run)}  {one_line(first)}")
    return [first, *filter(str.strip, rest)]


def _failures_left(left: Sequence[Answer], more: bool, run: Run) -> str:
    are_dead = all(traits_of(each.result.case).is_rule and each.result.verdict == "dead" for each in left)
    places = [each.result.case.place for each in left]
    if len({place.file for place in places}) == 1 and all(place.line for place in places):
        where = f"at {'lines' if left[1:] else 'line'} {abridged([place.line for place in places])}"
        where += "" if more and len(run.by_grammar()) == 1 else f" of {os.path.basename(places[0].file)}"
    else:
        where = f"in {count(len({each.grammar for each in left}), 'grammar')}"
    return f"{_some(len(left), more, 'dead rule' if are_dead else 'failure')}, {where}"


def _finding_lines(finding: Finding, run: Run) -> list[str]:
    label = finding.name if finding.is_transient else f"new finding, {finding.name}"
    return inert(f"{run.place_text(finding.place)}  {label}: {finding.message}").split("\n")
