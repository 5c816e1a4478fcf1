"""The small mistakes that a rule's stored inputs are chosen to expose."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from pytest_grammar.cg.grammar.flags import Scan
from pytest_grammar.cg.grammar.model import Context, Rule


class Mutant(NamedTuple):
    label: str  # the part of the rule that it concerns
    rule: Rule  # with the mistake
    context: Context | None  # the original of the context that it is in

    @property
    def part(self) -> str:
        """The label of that whole context."""
        return self.label.partition(",")[0]


def slips_of(rule: Rule) -> Iterator[Mutant]:
    """Dropped contexts come first: the inputs that expose those expose most of the others too."""
    contexts = rule.contexts
    for at, context in enumerate(contexts):
        yield Mutant(f"context {at + 1}", replace(rule, contexts=contexts[:at] + contexts[at + 1 :]), context)
    if rule.wordform:
        yield Mutant("wordform", replace(rule, wordform=None), None)
    for at, context in enumerate(contexts):
        for part, changed in _variants(context, 0):
            slipped = replace(rule, contexts=(*contexts[:at], changed, *contexts[at + 1 :]))
            yield Mutant(f"context {at + 1}{part}", slipped, context)


def _variants(context: Context, depth: int) -> Iterator[tuple[str, Context]]:
    at, link = context.position, f", link {depth}" if depth else ""
    if context.link:
        yield f", link {depth + 1}", replace(context, link=None)
    if context.target:
        yield f"{link}, C", replace(context, position=replace(at, careful=not at.careful))
    if context.barrier or context.careful_barrier:
        yield f"{link}, barrier", replace(context, barrier=None, careful_barrier=None)
    if context.target and not at.axis:
        for step in (-1, 1):
            yield (
                f"{link}, position {step:+}",
                replace(context, position=replace(at, offset=at.offset + step)),
            )
        if at.scan:
            yield f"{link}, scan", replace(context, position=replace(at, scan=Scan.NONE))
    if context.link:
        yield from ((part, replace(context, link=new)) for part, new in _variants(context.link, depth + 1))
