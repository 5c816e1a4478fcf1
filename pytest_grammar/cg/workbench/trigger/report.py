"""The answer of `cg trigger`, as lines for people and as JSON."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.quoting import place_of
from pytest_grammar.cg.workbench.messages import (
    input_json,
    quote_beside,
    replayed_by,
    rule_json,
    scope,
    stream_lines,
)
from pytest_grammar.cg.workbench.session import GrammarSession
from pytest_grammar.cg.workbench.trigger.command import TriggerResult


def trigger_lines(
    session: GrammarSession, fire: Sequence[Rule], silent: Sequence[Rule], result: TriggerResult
) -> Iterator[str]:
    """The answer as lines of text."""
    asked = " and ".join(map(place_of, fire))
    asked += f" but not {' or '.join(map(place_of, silent))}" if silent else ""
    if result.input:
        yield f"This input fires {asked} ({replayed_by(session)}):"
        yield from ("", *stream_lines(result.input), "", "trace:")
        yield from session.trace(result.input).splitlines()
    elif result.answer == "impossible":
        yield f"No input fires {asked}."
        for rule in dict.fromkeys((*fire, *silent)):
            yield from quote_beside(session.grammar, rule, fire[0])
    else:
        yield f"Cannot tell whether an input fires {asked}."
    if result.reason:
        yield f"  {result.reason}"
    if result.answer == "impossible":
        yield f"  proved for sentences {scope(session, result.bound)}"


def trigger_json(
    session: GrammarSession, fire: Sequence[Rule], silent: Sequence[Rule], result: TriggerResult
) -> dict[str, Any]:
    """The answer as the keys of its JSON."""
    return {
        "answer": result.answer,
        "fire": [*map(rule_json, fire)],
        "not": [*map(rule_json, silent)],
        "bound": result.bound,
        "reason": result.reason,
        **input_json(session, result.input),
    }
