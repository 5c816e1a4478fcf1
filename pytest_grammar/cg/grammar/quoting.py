"""Shows a rule as its writer has it: its place, and its source lines."""

from __future__ import annotations

from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.core.phrases import source_line

# A rule can run to pages; its start is enough to know it by.
LINES_SHOWN = 12
LINE_WIDTH = 200


def place_of(rule: Rule) -> str:
    """The rule's file name and line: `nld.rlx:218`."""
    return f"{rule.file.name}:{rule.line}"


def quote_rule(grammar: Grammar, rule: Rule) -> list[str]:
    """The rule's source lines, numbered. A long rule is cut short."""
    lines = grammar.source_lines(rule)
    shown = [
        source_line(number, text, LINE_WIDTH)
        for number, line in enumerate(lines[:LINES_SHOWN], rule.line)
        if (text := line.expandtabs(4).rstrip())
    ]
    if len(lines) > LINES_SHOWN:
        shown.append(source_line(None, "..."))
    return shown
