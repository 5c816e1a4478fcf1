"""The answers of explain, as lines for people and as JSON."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from pytest_grammar.cg.grammar.model import Context, Rule
from pytest_grammar.cg.grammar.notation import unfolded
from pytest_grammar.cg.grammar.quoting import LINE_WIDTH, place_of, quote_rule
from pytest_grammar.cg.replay.record import one_line, reading_text
from pytest_grammar.cg.streams.cg_format import Cohort
from pytest_grammar.cg.verdicts.messages import dead_message, unknown_message
from pytest_grammar.cg.workbench.explain.command import Explanation
from pytest_grammar.cg.workbench.explain.diagnosis import Diagnosis, Turn
from pytest_grammar.cg.workbench.messages import (
    input_json,
    quote_beside,
    replayed_by,
    rule_json,
    stream_lines,
)
from pytest_grammar.cg.workbench.session import GrammarSession
from pytest_grammar.core.phrases import count

# A long text has the target on thousands of words; the JSON has them all.
TURNS_SHOWN = 30
TRACED_WORDS = 60


def explanation_lines(session: GrammarSession, result: Explanation) -> Iterator[str]:
    """The explanation as lines of text."""
    rule, decision, grammar = result.rule, result.decision, session.grammar
    yield from _heading(session, rule)
    if decision.verdict == "dead":
        yield from ("", *dead_message(grammar, rule, decision).split("\n"))
    elif decision.verdict == "unknown":
        yield from ("", unknown_message(rule, decision))
    if decision.shadowed_by:
        yield from ("", "It is shadowed. On ordinary input, its work is done first by:")
        for other in decision.shadowed_by:
            yield from quote_beside(grammar, other, rule)
    for number, passage in enumerate(result.examples, 1):
        yield from ("", f"Example {number} fires it ({replayed_by(session)}; `;` marks a removed reading):")
        yield from session.trace(passage).splitlines()
    for passage, turn in result.near_misses:
        failing = next((test for test in turn.tests if not test.holds), None)
        why = f"{context_text(failing.context)} fails: {failing.why}" if failing else turn.obstacle
        yield from ("", f"A near miss on word {turn.word}: {why}", *stream_lines(passage))
    influences = (
        ("These rules can block it. Without each, it would fire on the input shown:", result.blocked_by),
        ("These rules can feed it. Without each, it would not fire on the input shown:", result.fed_by),
    )
    for claim, found in influences:
        yield from ("", claim) if found else ()
        for other, passage in found:
            yield from quote_beside(grammar, other, rule)
            yield from (f"{'':12}{_in_one_line(cohort)}" for cohort in passage.cohorts)
    implications = (
        ("These rules imply it. Wherever it would act, they would do as much or more:", result.implied_by),
        ("It implies these rules. Wherever they would act, it would do as much or more:", result.implies),
    )
    for claim, others in implications:
        yield from ("", claim) if others else ()
        for other in others:
            yield from quote_beside(grammar, other, rule)
    verbs = {"block": result.blocked_by, "feed": result.fed_by, "imply": result.implied_by}
    if missing := [verb for verb, others in verbs.items() if not others]:
        yield from ("", f"No rule was found to {_alternatives(missing)} it.")


def explanation_json(session: GrammarSession, result: Explanation) -> dict[str, Any]:
    """The explanation as the keys of its JSON."""
    decision = result.decision
    return {
        "rule": _rule_in_full(result.rule),
        "verdict": decision.verdict,
        "bound": decision.bound,
        "reason": decision.reason,
        "blame": [*map(rule_json, decision.blame)],
        "shadowed_by": [*map(rule_json, decision.shadowed_by)],
        "examples": [input_json(session, each) for each in result.examples],
        "near_misses": [
            input_json(session, passage) | turn_json(turn) for passage, turn in result.near_misses
        ],
        "blocked_by": [rule_json(rule) | input_json(session, passage) for rule, passage in result.blocked_by],
        "fed_by": [rule_json(rule) | input_json(session, passage) for rule, passage in result.fed_by],
        "implied_by": [*map(rule_json, result.implied_by)],
        "implies": [*map(rule_json, result.implies)],
    }


def diagnosis_lines(session: GrammarSession, result: Diagnosis) -> Iterator[str]:
    """The diagnosis as lines of text, cut to the words where the rule came closest."""
    turns, passage = result.turns, result.input
    yield from _heading(session, result.rule)
    yield from ("", f"It {'fires' if result.fired else 'does not fire'} on this input.")
    if result.remark:
        yield f"  {result.remark}"
    nearest = sorted(turns, key=lambda turn: (not turn.fired, turn.faults))[:TURNS_SHOWN]
    for turn in sorted(nearest, key=lambda turn: turn.word):
        word = f"word {turn.word}" if turn.word else "the added word"
        yield from ("", f"{word} {turn.form}: {'fires' if turn.fired else 'does not fire'}")
        if turn.obstacle:
            yield f"  {turn.obstacle}"
        if turn.earlier:
            yield f"  before its turn: {', '.join(map(_named_at_place, turn.earlier))}"
        for test in turn.tests:
            yield f"  {'holds' if test.holds else 'FAILS'}  {context_text(test.context)}: {test.why}"
    if len(turns) > len(nearest):
        yield from ("", f"--json has {count(len(turns) - len(nearest), 'more word')}.")
    if len(passage.cohorts) <= TRACED_WORDS:
        yield from ("", "trace:", *session.trace(passage).splitlines())


def diagnosis_json(session: GrammarSession, result: Diagnosis) -> dict[str, Any]:
    """The diagnosis as the keys of its JSON."""
    return {
        "rule": _rule_in_full(result.rule),
        "fired": result.fired,
        "reason": result.remark,
        "words": [*map(turn_json, result.turns)],
        **input_json(session, result.input),
    }


def _heading(session: GrammarSession, rule: Rule) -> Iterator[str]:
    yield f"{place_of(rule)}  {rule.kind}:{rule.name}" if rule.name else place_of(rule)
    yield from quote_rule(session.grammar, rule)
    yield "  with its sets unfolded:"
    yield from (f"    {line}" for line in unfolded(rule))


def _named_at_place(rule: Rule) -> str:
    name = f"{rule.kind}:{rule.name}" if rule.name else textwrap.shorten(rule.text, LINE_WIDTH)
    return f"{name} ({place_of(rule)})"


def _rule_in_full(rule: Rule) -> dict[str, Any]:
    return rule_json(rule) | {"text": rule.text, "unfolded": " ".join(" ".join(unfolded(rule)).split())}


def turn_json(turn: Turn) -> dict[str, Any]:
    """A rule's turn at one word as the keys of its JSON."""
    return {
        "word": turn.word,
        "form": turn.form,
        "fired": turn.fired,
        "obstacle": turn.obstacle,
        "earlier": [*map(rule_json, turn.earlier)],
        "contexts": [{"text": context_text(t.context), "holds": t.holds, "why": t.why} for t in turn.tests],
    }


def _alternatives(words: Sequence[str]) -> str:
    return " or ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def context_text(context: Context) -> str:
    """The context as it is written, on one line."""
    return f"({' '.join(context.text.split())})"


def _in_one_line(cohort: Cohort) -> str:
    return f"{cohort.form} {' | '.join(one_line(reading_text(each)) for each in cohort.readings)}"
