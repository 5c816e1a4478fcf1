"""Each grammar in docs/cg.md gives the message printed after it."""

import re
from pathlib import Path

import pytest

from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.cg.verdicts.messages import dead_message, loop_message

PAGE = (Path(__file__).parents[3] / "docs" / "cg.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```cg3\n(.*?)```\n\n```text\n(.*?)\n```", PAGE, re.DOTALL)


def test_every_example_has_its_message():
    assert len(EXAMPLES) == PAGE.count("```cg3") > 0


@pytest.mark.parametrize(("text", "message"), EXAMPLES)
def test_message(text, message):
    grammar = parse_grammar(text)
    rule = grammar.rules[-1]
    decision = RuleDecider(grammar, engine="builtin").decide(rule)
    if decision.loops_on:
        assert loop_message(grammar, rule, decision.loops_on) == message
    else:
        assert dead_message(grammar, rule, decision) == message
