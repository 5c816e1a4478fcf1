"""The index of rules never hides one that may act."""

import pytest

from pytest_grammar.cg.engine.runner import Engine
from pytest_grammar.cg.streams.cg_format import parse_passage
from pytest_grammar.cg.syntax.parser import parse_grammar

GRAMMAR = r"""
REMOVE (a) IF (0 ("<.*straße>"ri)) ;
REMOVE (b) IF (0 ("<\\p{Lu}x>"r)) ;
"""


@pytest.mark.parametrize(
    ("form", "lines", "is_declined"),
    [("HAUPTSTRASSE", [2], False), ("Åx", [3], False), ("weg", [], False), ("\ua7c0x", [], True)],
)
def test_rules_that_need_a_pattern(form, lines, is_declined):
    passage = parse_passage(f'"<{form}>"\n\t"w" a\n\t"w" b\n')
    replay = Engine(parse_grammar(GRAMMAR)).replay(passage)
    assert [each.rule.line for each in replay.firings] == lines
    assert bool(replay.declined) == is_declined
