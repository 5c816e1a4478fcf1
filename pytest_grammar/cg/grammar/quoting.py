"""Shows a rule as its writer has it: its place, and its source lines."""

from __future__ import annotations

from pytest_grammar.cg.grammar.model import Grammar, Rule

# A rule can run to pages; its start is enough to know it by.
LINES_SHOWN = 12
LINE_WIDTH = 200


def place_of(rule: Rule) -> str:
    return f"{rule.file.name}:{rule.line}"


def quote_rule(grammar: Grammar, rule: Rule) -> list[str]:
    """Its source lines, numbered."""
    lines = grammar.source_lines(rule)
    shown = [
        f"{number:7} | {text if len(text) <= LINE_WIDTH else text[:LINE_WIDTH] + ' ...'}"
        for number, line in enumerate(lines[:LINES_SHOWN], rule.line)
        if (text := line.expandtabs(4).rstrip())
    ]
    return shown + [f"{'':7} | ..."] * (len(lines) > LINES_SHOWN)
