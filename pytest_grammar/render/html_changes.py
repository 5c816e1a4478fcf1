"""Which changes the HTML report holds, and the rows of its diffs."""

from __future__ import annotations

import difflib
import itertools
import textwrap
from collections.abc import Sequence
from typing import Any, TypeAlias

from pytest_grammar.core.causes import Example, examples_of, group_by_cause, group_by_edit
from pytest_grammar.core.contract import traits_of
from pytest_grammar.core.results import Change, Edit
from pytest_grammar.core.run import Answer
from pytest_grammar.render.changes import visible
from pytest_grammar.render.likeness import alike_groups
from pytest_grammar.render.safe import one_line
from pytest_grammar.render.words import CONTEXT_LINES, diff_rows

# Keeps the page of a resource grammar to a few megabytes; the JSON report has every change.
MAX_CHANGES = 5_000
# The `Change.rank` of a corpus's sentence. What ranks after it need not be a sentence.
CORPUS_RANK = 1

ChangeKey: TypeAlias = tuple[str | None, str, tuple[str, ...], tuple[str, ...]]


def change_key(change: Change, answer: Answer) -> ChangeKey:
    """What is equal when several tests of one grammar see the same change."""
    return answer.language, change.subject, change.old, change.new


def example_key(example: Example) -> ChangeKey:
    """The key of the example's change."""
    return change_key(example.change, example.answers[0])


def distinct(examples: Sequence[Example]) -> list[Example]:
    """The best example of each kind of difference. Of inputs, only those as real as the first count."""
    if not examples or traits_of(examples[0].answers[0].result.case).subject == "tree":
        return [group[0] for group in alike_groups(examples)]
    firsts: dict[object, Example] = {}
    for each in examples:
        if each.change.rank <= max(examples[0].change.rank, CORPUS_RANK):
            firsts.setdefault(each.change.explanation or example_key(each), each)
    return list(firsts.values())


def varied(examples: Sequence[Example]) -> list[Example]:
    """The examples, with the `distinct` ones first."""
    return list({id(each): each for each in (*distinct(examples), *examples)}.values())


def held_changes(answers: Sequence[Answer]) -> dict[ChangeKey, Example]:
    """The changes of one grammar that the page holds, the most needed first.

    Every edit, cause and test gets one, even past the limit. They then take turns until it is reached.
    """
    by_test: dict[str, list[Example]] = {}
    for example in examples_of(answers):
        for answer in example.answers:
            by_test.setdefault(answer.id, []).append(example)
    groups = [varied(each.examples) for each in group_by_edit(answers)]
    groups += [varied(each.examples) for each in group_by_cause(answers)]
    held = {example_key(group[0]): group[0] for group in (*groups, *by_test.values()) if group}
    for lists in (groups, list(by_test.values())):
        turns = sorted((pair for each in lists for pair in enumerate(each)), key=lambda pair: pair[0])
        for _, example in turns:
            if len(held) >= MAX_CHANGES:
                return held
            held.setdefault(example_key(example), example)
    return held


def output_rows(change: Change) -> list[Any]:
    """The diff of a change's outputs. A row is its sign, and texts that each say whether they changed."""
    return [
        (row.sign, [(visible(text) if changed else text, int(changed)) for text, changed in row.spans])
        for row in diff_rows(change.old, change.new)
    ]


def source_rows(edit: Edit) -> list[Any]:
    """The diff of an edit's source. A row of the new version ends with its line, where that is known."""
    old, new = (_outdented(text) for text in (edit.old_text, edit.new_text))
    matcher = difflib.SequenceMatcher(None, [*map(one_line, old)], [*map(one_line, new)], autojunk=False)
    # What only moved has no group, and is shown whole.
    groups = list(matcher.get_grouped_opcodes(CONTEXT_LINES)) or [[("equal", 0, len(old), 0, len(new))]]
    gap: tuple[Any, ...] = ("…", [])
    rows = []
    for group in groups:
        rows += [gap] if group[0][3] else []
        for tag, start, end, new_start, new_end in group:
            lines = itertools.count((edit.place.line or 0) + new_start)
            for sign, spans in _block(tag == "equal", old[start:end], new[new_start:new_end]):
                rows.append((sign, spans, next(lines)) if edit.place.line and sign != "-" else (sign, spans))
    return rows + ([gap] if groups[-1][-1][4] < len(new) else [])


def _outdented(text: str) -> list[str]:
    """A definition's lines. The first has lost its indent, so the others' common one shrinks to a step."""
    first, _, rest = text.partition("\n")
    if (outdented := textwrap.dedent(rest)) != rest:
        rest = textwrap.indent(outdented, "  ")
    return [first, *rest.split("\n")] if rest else text.split("\n") if text else []


def _block(is_equal: bool, old: list[str], new: list[str]) -> list[tuple[str, list[tuple[str, int]]]]:
    if is_equal:
        return [(" ", [(line, 0)]) for line in new]
    return [
        (row.sign, [(text, int(changed and not text.isspace())) for text, changed in row.spans])
        for row in diff_rows(old, new)
    ]
