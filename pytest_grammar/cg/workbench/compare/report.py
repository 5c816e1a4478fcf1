"""The answer of `cg compare`, as lines for people and as JSON."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pytest_grammar.cg.streams.cg_format import format_passage
from pytest_grammar.cg.workbench.compare.command import Comparison, difference_lines
from pytest_grammar.cg.workbench.messages import (
    replayed_by,
    scope,
    stream_lines,
)
from pytest_grammar.cg.workbench.session import GrammarSession


def comparison_lines(old: GrammarSession, new: GrammarSession, result: Comparison) -> Iterator[str]:
    """The answer as lines of text."""
    if result.answer == "same":
        yield f"The grammars give the same output on every sentence {scope(new, result.bound)}."
    elif result.input is None:
        yield "Cannot tell whether the grammars give the same output: no difference was found or ruled out."
        if result.bound:
            yield f"  they are the same on every sentence {scope(new, result.bound)}"
    else:
        shortest = "; no shorter one shows a difference" if result.is_shortest and result.bound else ""
        yield f"The grammars differ on this input ({replayed_by(new)}{shortest}):"
        yield from ("", *stream_lines(result.input), "")
        yield from difference_lines(old, new, result.input)
    yield from (f"  {reason}" for reason in result.reasons)


def comparison_json(old: GrammarSession, new: GrammarSession, result: Comparison) -> dict[str, Any]:
    """The answer as the keys of its JSON."""
    passage = result.input
    replayed = [passage and session.replay(passage) for session in (old, new)]
    was, now = (list(each.record.output_lines()) if each else None for each in replayed)
    return {
        "answer": result.answer,
        "bound": result.bound,
        "reasons": list(result.reasons),
        "input": passage and format_passage(passage),
        "shortest": result.is_shortest if passage else None,
        "old": was,
        "new": now,
        "engine": passage and new.replayer.name,
    }
