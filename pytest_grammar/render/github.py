"""Annotations and a step summary for GitHub Actions."""

from __future__ import annotations

import html
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import Outcome, Place
from pytest_grammar.core.run import Run
from pytest_grammar.render.changes import change_lines
from pytest_grammar.render.edits import edit_body, edit_title, failure_text
from pytest_grammar.render.safe import one_line, printable
from pytest_grammar.render.summary import (
    Failures,
    answer_name,
    cause_title,
    note_lines,
    root_cause_text,
    unapproved_lines,
    unchecked_lines,
)

# GitHub's limits: it drops later annotations of a level, cuts longer ones, and refuses a larger summary.
ANNOTATIONS_PER_LEVEL = 10
ANNOTATION_CHARACTERS = 4096
PROPERTY_CHARACTERS = 255
SUMMARY_BYTES = 1024 * 1024
# More than anyone reads on that page; the HTML report has the rest.
PROBLEMS_IN_SUMMARY = 50
EXAMPLES_IN_SUMMARY = 5
GRAMMARS_IN_SUMMARY = 100

_OUTCOMES: tuple[Outcome, ...] = ("passed", "failed", "xfailed", "skipped")


@dataclass(frozen=True)
class _Problem:
    place: Place
    title: str
    text: str
    fails: bool = True


def annotation_commands(run: Run) -> list[str]:
    """Workflow commands, causes first. `run.root` must be the repository's root."""
    new_first = sorted(run.findings(), key=run.known_findings.__contains__)
    findings = [_Problem(each.place, each.name, each.message) for each in new_first]
    commands = []
    found = list(_problems(run, examples=1))
    levels = {
        "error": [problem for problem in found if problem.fails],
        "warning": findings,
        "notice": [problem for problem in found if not problem.fails],
    }
    for level, problems in levels.items():
        # The notices that count what is left out have to fit too.
        most = ANNOTATIONS_PER_LEVEL - len(levels) if level == "notice" else ANNOTATIONS_PER_LEVEL
        commands += [_command(level, problem, run) for problem in problems[:most]]
        if len(problems) > most:
            left = count(len(problems) - most, f"more {level}")
            commands.append(
                f"::notice title=pytest-grammar::{left} than GitHub can annotate; see the summary"
            )
    return commands


def step_summary(run: Run, approve_command: str, room: int = SUMMARY_BYTES) -> str:
    """The step's summary, as Markdown of at most `room` bytes."""
    blocks = ["## Grammar tests", _table(run)]
    if run.is_approvable():
        blocks.append("If what follows is right, approve it and commit the golden files:")
        blocks.append(_fenced(approve_command, "sh"))
    problems = sorted(_problems(run, EXAMPLES_IN_SUMMARY), key=lambda problem: not problem.fails)
    for problem in problems[:PROBLEMS_IN_SUMMARY]:
        # Without their indent, the signs of old and new lines are in the column where GitHub colours them.
        text = (
            re.sub(r"(?m)^    (?=[-+ ] )", "", problem.text) if "\n    - " in problem.text else problem.text
        )
        blocks.append(f"### {_literal(problem.title)}\n\n{_fenced(text, 'diff')}")
    if len(problems) > PROBLEMS_IN_SUMMARY:
        blocks.append(f"And {count(len(problems) - PROBLEMS_IN_SUMMARY, 'more problem')}.")
    if findings := run.findings():
        lines = [f"{run.place_text(each.place)}  {each.name}: {each.message}" for each in findings]
        shown = _fenced("\n".join(lines[:PROBLEMS_IN_SUMMARY]), "text")
        blocks.append(f"<details><summary>{count(len(lines), 'finding')}</summary>\n\n{shown}\n\n</details>")
    if notes := [*unchecked_lines(run), *note_lines(run, everything=False)]:
        blocks.append(_fenced("\n".join(notes), "text"))

    ending = "The rest does not fit here; the log and the HTML report have it.\n"
    summary = "\n"
    for block in blocks:
        if len((summary + block + ending).encode()) + 2 > room:
            return summary + ending if room > len(ending) else ""
        summary += block + "\n\n"
    return summary


def _problems(run: Run, examples: int) -> Iterator[_Problem]:
    failures = Failures.of(run)
    for message, answers in failures.errors.items():
        place = answers[0].result.error or answers[0].result.case.place
        yield _Problem(place, f"{run.relative(answers[0].grammar)} could not be tested", message)
    for root, answers in failures.root_causes.items():
        title = f"One mistake fails {count(len(answers), 'test')}"
        yield _Problem(root.place, title, root_cause_text(root, answers))
    for report in failures.edits:
        title = edit_title(report, run)
        text = "\n".join(edit_body(report, run, examples=examples)) or title
        yield _Problem(report.edit.place, title, text, report.edit.fails)
    for cause in failures.causes:
        lines = [line for example in cause.examples[:examples] for line in change_lines(example.change)]
        fails = any(a.result.outcome == "failed" for example in cause.examples for a in example.answers)
        place = cause.place or Place(str(cause.grammar))
        yield _Problem(place, cause_title(cause, run), "\n".join(lines), fails)
    for answer in failures.others:
        yield _Problem(answer.result.case.place, answer_name(answer, run), failure_text(answer.result))
    for grammar, answers in Run(run.root, failures.unapproved).by_grammar().items():
        yield _Problem(Place(str(grammar)), "Not approved yet", "\n".join(unapproved_lines(answers, run)))


def _command(level: str, problem: _Problem, run: Run) -> str:
    properties = {
        "file": run.relative(problem.place.file),
        "line": problem.place.line,
        "title": problem.title,
    }
    written = ",".join(
        f"{name}={_escaped(str(value)[:PROPERTY_CHARACTERS]).replace(':', '%3A').replace(',', '%2C')}"
        for name, value in properties.items()
        if value is not None
    )
    head, text = f"::{level} {written}::", problem.text[:ANNOTATION_CHARACTERS]
    while text and len((head + _escaped(text)).encode("utf-16-le")) // 2 > ANNOTATION_CHARACTERS:
        text = text[: len(text) * 9 // 10]
    return head + _escaped(text)


def _escaped(text: str) -> str:
    return printable(text).replace("##[", "##\\[").replace("%", "%25").replace("\n", "%0A")


def _table(run: Run) -> str:
    rows = ["| grammar | passed | failed | known | skipped |", "|---|--:|--:|--:|--:|"]
    tallies = {g: Counter(answer.result.outcome for answer in own) for g, own in run.by_grammar().items()}
    for grammar in sorted(tallies, key=lambda each: not tallies[each]["failed"])[:GRAMMARS_IN_SUMMARY]:
        numbers = " | ".join(f"{tallies[grammar][outcome]:,}" for outcome in _OUTCOMES)
        rows.append(f"| {_literal(run.relative(grammar))} | {numbers} |")
    return "\n".join(rows)


def _literal(text: str) -> str:
    """Text that means nothing to Markdown, in a heading or a table."""
    escaped = html.escape(printable(one_line(text)), quote=False)
    return re.sub(r"[\\`*_\[\]|~$#@!]|:(?=[/\w+-]+:|//)", lambda found: f"&#{ord(found[0])};", escaped)


def _fenced(text: str, language: str) -> str:
    fence = "`" * max([3, *(len(ticks) + 1 for ticks in re.findall("`+", text))])
    return f"{fence}{language}\n{printable(text)}\n{fence}"
