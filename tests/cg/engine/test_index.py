"""The index of rules never hides one that may act."""

import pytest

from pytest_grammar.cg.engine.requirements import may_act, written_by
from pytest_grammar.cg.engine.runner import Engine
from pytest_grammar.cg.streams.cg_format import format_passage, parse_passage
from pytest_grammar.cg.syntax.parser import parse_grammar
from tests.cg.odd_grammars import OddGenerator
from tests.cg.random_grammars import FAMILIES, ODD_FAMILIES, Generator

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


@pytest.mark.parametrize("family", ["exact", "rewriting", "everything", "odd everything"])
def test_a_rule_that_fires_was_said_to_be_able_to_act(family):
    said = set()
    for seed in range(12):
        generator = (OddGenerator if family in ODD_FAMILIES else Generator)(
            seed, (FAMILIES | ODD_FAMILIES)[family]
        )
        grammar = parse_grammar(generator.grammar())
        engine = Engine(grammar)
        for passage in (generator.passage() for _ in range(15)):
            fired = list(dict.fromkeys(each.rule for each in engine.replay(passage).firings))
            text = format_passage(passage)
            for at, rule in enumerate(fired):
                assert may_act([rule.outermost], grammar, text, written_by(fired[:at]))
            said.update(may_act([rule], grammar, text) for rule in grammar.rules)
    assert said == {True, False}
