"""A verdict in the linguist's words."""

from __future__ import annotations

import re

from pytest_grammar.cg.grammar.kinds import GROWING
from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.grammar.quoting import place_of, quote_rule
from pytest_grammar.cg.grammar.sets import TagList
from pytest_grammar.cg.solver.decision import Decision
from pytest_grammar.cg.streams.cg_format import Passage, format_passage
from pytest_grammar.core.phrases import count

REASONS_SHOWN = 6


def dead_message(grammar: Grammar, rule: Rule, decision: Decision, earlier: str = "") -> str:
    """The message for a dead rule: the rule, what kills it, how far the proof goes, and any remedy."""
    headline = "this rule can never fire"
    if decision.by_lexicon:
        headline += " on the lexicon's words"
    if decision.bound:
        headline += f" in a sentence of up to {decision.bound} words"
    lines = [f"{place_of(rule)}  {headline}", *quote_rule(grammar, rule)]
    if blame := decision.blame:
        lines.append(
            "  an earlier rule always acts first:"
            if len(blame) == 1
            else "  these earlier rules together always act first:"
        )
        for other in blame:
            if other.file != rule.file:
                lines.append(f"  in {other.file.name}:")
            lines += quote_rule(grammar, other)
    elif decision.clashing is not None:
        lines += _clash(rule, decision.clashing)
    lines += _reasons(decision, earlier)
    scope = f"of up to {decision.bound} words" if decision.bound else "of any length"
    remedy = ""
    if decision.movable:
        first = decision.blame[0]
        where = f"line {first.line}" if first.file == rule.file else place_of(first)
        remedy = f"; it would fire if moved above {where}"
    return "\n".join([*lines, f"  proved for sentences {scope}{remedy}"])


def loop_message(grammar: Grammar, rule: Rule, passage: Passage) -> str:
    """The message for a rule that keeps the grammar running, with the input on which it does."""
    why = (
        "what it adds is a target for it again"
        if rule.kind in GROWING and _feeds_itself(rule)
        else "it acts again and again"
    )
    lines = [f"{place_of(rule)}  this rule makes the grammar run without end", *quote_rule(grammar, rule)]
    lines.append(f"  {why}, on this input:")
    return "\n".join([*lines, *(f"      {line}" for line in format_passage(passage).splitlines())])


def _feeds_itself(rule: Rule) -> bool:
    added = {tag.text for tag in rule.new_tags.tags()} if rule.new_tags else set()
    return isinstance(rule.target, TagList) and any(
        all(tag.text in added for tag in member) for member in rule.target.members
    )


def unknown_message(rule: Rule, decision: Decision) -> str:
    """The one line for an undecided rule, with the reason."""
    return f"{place_of(rule)}  undecided: {decision.reason}"


def _reasons(decision: Decision, earlier: str) -> list[str]:
    reasons = decision.reason.splitlines()
    lines, indent = [], "  "
    if decision.blame and decision.by_lexicon:
        lines, indent = ["  that is so because:"], "    "
    lines += (f"{indent}{reason}" for reason in reasons[:REASONS_SHOWN])
    if len(reasons) > REASONS_SHOWN:
        rest = count(len(reasons) - REASONS_SHOWN, "more such fact")
        lines.append(f"  and {rest}, which the JSON report has")
    if decision.missing_tag and earlier:
        lines.append(f"  (nor does {earlier} add it, or any stage before that)")
    elif decision.missing_tag:
        lines.append("  (a tag that an earlier stage adds belongs under `extra_tags` in grammar.yaml)")
    return lines


def _clash(rule: Rule, indexes: tuple[int, ...]) -> list[str]:
    if not indexes:
        return ["  it can never act on its target, whatever the contexts"]
    contexts = (re.sub(r"\s+", " ", rule.contexts[at].text.strip()) for at in indexes)
    these = "this context" if len(indexes) == 1 else "these contexts"
    return [
        f"  it contradicts itself: it cannot act on its target with {these}",
        *(f"      ({each})" for each in contexts),
    ]
