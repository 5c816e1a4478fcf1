"""The answer of `cg order`, as lines for people and as JSON."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pytest_grammar.cg.grammar.quoting import place_of, quote_rule
from pytest_grammar.cg.streams.cg_format import format_passage
from pytest_grammar.cg.streams.scoring import Score
from pytest_grammar.cg.workbench.messages import (
    rule_json,
    stream_lines,
)
from pytest_grammar.cg.workbench.order.command import Proposal
from pytest_grammar.cg.workbench.session import GrammarSession


def order_lines(session: GrammarSession, proposal: Proposal) -> Iterator[str]:
    """The answer as lines of text, without the patch."""
    result, scores = proposal.ordering, proposal.scores
    if not (result.moves or result.refusals):
        yield "No rule is dead or shadowed, so nothing needs to move."
    for at, move in enumerate(result.moves):
        moved = "it" if move.moved is move.revived else place_of(move.moved)
        anchor = "it" if move.anchor is move.revived else place_of(move.anchor)
        where = "above" if move.above else "below"
        stays = move.result.now[move.moved].section == move.moved.section
        crossing = "" if stays else ", into another section"
        yield f"{place_of(move.revived)}  is {move.was}; move {moved} {where} {anchor}{crossing}"
        for rule in sorted((move.moved, move.anchor), key=lambda each: each.number):
            yield from quote_rule(session.grammar, rule)
        yield "  no other rule is killed, and it then fires on:"
        yield from stream_lines(move.witness)
        if scores:
            yield f"  {_effect(scores[at], scores[at + 1])}"
    for rule in result.also_revived:
        yield f"{place_of(rule)}  is revived by those moves too"
    for rule, was, why in result.refusals:
        yield f"{place_of(rule)}  is {was}, and stays so: {why}"
    if scores:
        yield f"as it is:       {scores[0]}"
        if result.moves:
            yield f"with the patch: {scores[-1]}"


def order_json(proposal: Proposal) -> dict[str, Any]:
    """The answer as the keys of its JSON."""
    result, scores = proposal.ordering, proposal.scores
    moves = [
        {
            "revives": rule_json(move.revived),
            "was": move.was,
            "move": rule_json(move.moved),
            "to": "above" if move.above else "below",
            "anchor": rule_json(move.anchor),
            "witness": format_passage(move.witness),
            "f_change": scores[at + 1].f - scores[at].f if scores else None,
        }
        for at, move in enumerate(result.moves)
    ]
    return {
        "moves": moves,
        "also_revived": [*map(rule_json, result.also_revived)],
        "not_revived": [{**rule_json(rule), "was": was, "reason": why} for rule, was, why in result.refusals],
        "before": scores[0].as_json() if scores else None,
        "after": scores[-1].as_json() if scores else None,
        "patch": proposal.patch,
    }


def _effect(before: Score, after: Score) -> str:
    if before.f == after.f:
        return f"F stays at {before.f:.2%}"
    return f"F goes from {before.f:.2%} to {after.f:.2%} ({100 * (after.f - before.f):+.3f} points)"
