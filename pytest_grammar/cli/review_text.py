"""The words of a review, on the screen and in a listing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

from pytest_grammar.core.causes import Cause, EditReport
from pytest_grammar.core.contract import traits_of
from pytest_grammar.core.phrases import abridged, count
from pytest_grammar.core.yaml_writer import dump_yaml
from pytest_grammar.render.changes import change_lines
from pytest_grammar.render.edits import edit_body, edit_title
from pytest_grammar.render.safe import inert
from pytest_grammar.render.summary import answer_name, cause_title, entry_name
from pytest_grammar.runner.review import Group, Item, Review


def group_title(group: Group, review: Review) -> str:
    """One line that says what a group's items are."""
    if isinstance(group.about, EditReport):
        return inert(edit_title(group.about, review.run))
    if isinstance(group.about, Cause):
        return inert(cause_title(group.about, review.run))
    size = len(group.items)
    what = {
        "dead": _faults_title(group),
        "new": f"{count(size, 'entry', 'entries')} not approved yet",
        "obsolete": f"{count(size, 'obsolete entry', 'obsolete entries')}; accepting removes an entry",
    }[group.about]
    return inert(f"{review.run.relative(group.items[0].grammar)}: {what}")


def _faults_title(group: Group) -> str:
    """What a group of dead rules, loops and failing examples is."""
    results = [answer.result for item in group.items for answer in item.answers]
    rules = sum(traits_of(each.case).is_rule for each in results)
    dead = sum(each.verdict == "dead" for each in results)
    faults = [
        (dead, "rule can never fire", "rules can never fire"),
        (rules - dead, "rule runs without end", "rules run without end"),
        (len(results) - rules, "example fails", "examples fail"),
    ]
    told = " and ".join(count(*fault) for fault in faults if fault[0])
    return f"{told}; accepting records {'a rule' if rules == len(results) else 'one'} as known"


def item_lines(item: Item, review: Review, *, colour: bool, everything: bool = True) -> list[str]:
    """What the reviewer is shown of one item: of an edit, all its examples or the best."""
    if item.report:
        return edit_body(item.report, review.run, examples=None if everything else 1, colour=colour)
    if item.obsolete:
        return [inert(f"  {entry_name(item.obsolete)}")]
    answer = item.answers[0]
    if item.change:
        return [inert(f"  {answer.id}"), *change_lines(item.change, colour=colour, everything=True)]
    text = answer.result.message
    if answer.result.known_once_approved:  # its message opens with its place
        return [f"  {line}" for line in inert(text.rstrip()).split("\n")]
    entries = {each.keys[-1]: each.value for each in answer.result.updates if each.keys and each.value}
    text = dump_yaml(entries) or text
    name = answer_name(answer, review.run)
    return [inert(f"  {name}"), *(f"    {line}" for line in inert(text.rstrip()).split("\n"))]


def listing(review: Review, *, colour: bool, everything: bool) -> Iterator[str]:
    """The lines of a review that asks nothing: each group, with its first item or all."""
    for group in review.groups:
        yield group_title(group, review)
        for item in group.items if everything else group.items[:1]:
            yield from item_lines(item, review, colour=colour, everything=everything)
        if not everything and len(group.items) > 1:
            yield f"  and {len(group.items) - 1:,} more; --list shows them"
        yield ""
    if review.items and not everything:
        yield "There is no terminal to ask in. Decide with --accept NAME, --reject NAME or --accept-all."


def tally(review: Review) -> str:
    """The decisions so far, as in `2 accepted, 1 undecided`."""
    counts = {choice: len(review.chosen(choice)) for choice in ("accepted", "rejected", "corrected")}
    parts = [f"{number:,} {choice}" for choice, number in counts.items() if number]
    choices = (review.decisions.get(item) for item in review.items)
    undecided = sum(decision is None or decision.choice == "skipped" for decision in choices)
    return ", ".join([*parts, f"{undecided:,} undecided"] if undecided else parts)


def outcome_lines(review: Review, written: Sequence[Path]) -> list[str]:
    """The closing lines: what was decided, what was written, and what still fails."""
    lines = [tally(review) if review.items or review.decisions else "Nothing to review."]
    lines += [inert(f"wrote {review.run.relative(path)}") for path in written]
    if review.chosen("rejected"):
        lines.append("A rejected change fails until the grammar is mended.")
    if review.hidden:
        lines.append(f"Still failing: {count(len(review.hidden), 'change')} rejected before; see --again.")
    others = [
        answer_name(a, review.run)
        for a in review.run.failures()
        if not a.result.all_updates and not a.result.error
    ]
    if others:
        lines.append(inert(f"Failing, and not a matter of approval: {abridged(others)}"))
    return lines
