"""Says how an output differs from the approved one, cohort by cohort, and which rule is to blame."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeAlias

from pytest_grammar.cg.outputs.format_1.history import History
from pytest_grammar.cg.replay.record import Record, one_line
from pytest_grammar.cg.workbench.compare.pairs import CohortPair, paired
from pytest_grammar.core.results import Change, GoldenUpdate

Judge: TypeAlias = Callable[[CohortPair], str]  # better, worse, or nothing to say


def change_of(
    subject: str,
    old: Record,
    new: Record,
    history: History,
    update: GoldenUpdate,
    judge: Judge | None = None,
    stored_for: str | None = None,
) -> Change:
    """The change from the approved record to today's, with the rule most likely to have caused it.

    `stored_for` is the id of the rule whose input it is.
    """
    pairs = list(paired(old, new))
    lines = [line for pair in pairs if pair.differs for line in _cohort_lines(pair, history, judge)]
    cause = _cause(pairs, history, same_input=old.input_text() == new.input_text())
    rule = history.current(cause) if cause else None
    if rule and stored_for and history.current(stored_for) is rule:
        cause = stored_for
    if cause and (history.is_gone(cause) or history.is_edited(cause)) and cause in history.entries:
        lines.append(f"the rule was: {history.entries[cause].about}")
    if rule:
        lines.append(f"line {rule.line} is: {rule.text}")
    return Change(
        subject,
        old.output_lines() or ("(no cohort)",),
        new.output_lines(),
        rule.id if rule else cause,
        rule.place if rule else None,
        "\n".join(lines),
        (update,),
        cause_label=_label(cause, history) if cause else "",
    )


def _cohort_lines(pair: CohortPair, history: History, judge: Judge | None) -> Iterator[str]:
    old, new, word = pair
    place = f"word {word}" if new.before is not None else f"after word {word}"
    presence = ", now removed" if new.after is None else ", now there" if old.after is None else ""
    judgement = judge(pair) if judge else ""
    yield f"{place} {new.head or old.head}{presence}" + (f": {judgement}" if judgement else "")
    was, now = old.after or frozenset(), new.after or frozenset()
    yield from (f"  lost    {one_line(reading)}" for reading in sorted(was - now))
    yield from (f"  gained  {one_line(reading)}" for reading in sorted(now - was))
    if None not in (old.before, new.before) and old.before != new.before:
        yield "  its readings in the input have changed too"
    for when, step in (("before", old), ("now   ", new)):
        rules = sorted(step.rules, key=lambda rule_id: _order(rule_id, history))
        yield f"  {when}  {', '.join(_named(rule_id, history) for rule_id in rules) or 'no rule acts on it'}"


def _label(rule_id: str, history: History) -> str:
    """The rule's name if it has one, or else its text: an unnamed rule's id is a hash."""
    if rule := history.current(rule_id):
        return rule.id.partition("~")[0] if rule.name else rule.text.removesuffix(";").strip()
    return history.entries[rule_id].about if rule_id in history.entries else rule_id


def _named(rule_id: str, history: History) -> str:
    rule, label = history.current(rule_id), _label(rule_id, history)
    if rule is None:
        return f"{label} (gone)"
    place = f"line {rule.line}" if rule.file == history.grammar.path else f"{rule.file.name}:{rule.line}"
    if history.is_gone(rule_id):
        return f"{label} (since edited, {place})"
    return f"{label} ({place})"


def _order(rule_id: str, history: History) -> int:
    rule = history.current(rule_id)
    return rule.number if rule else -1


def _cause(pairs: list[CohortPair], history: History, same_input: bool) -> str | None:
    """The id of the rule to blame: one that was edited and acts differently, or else the first that does."""
    ranked = []
    for pair in pairs:
        switched = set(pair.old.rules).symmetric_difference(pair.new.rules)
        for rule_id in {*pair.old.rules, *pair.new.rules}:
            reworked = history.is_gone(rule_id) or history.is_edited(rule_id)
            touched = reworked or history.is_new(rule_id)
            if touched or (same_input and (pair.differs or rule_id in switched)):
                rank = not touched, not pair.differs, rule_id not in switched, not reworked
                ranked.append((rank, _order(rule_id, history), rule_id))
    return min(ranked)[2] if ranked else None
