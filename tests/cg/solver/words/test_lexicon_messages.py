"""The facts that a proof takes from a lexicon, as a linguist reads them."""

from pathlib import Path

import pytest

from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.solver.encoding.grammar_facts import GrammarFacts
from pytest_grammar.cg.solver.words.constraints import Constraint
from pytest_grammar.cg.solver.words.lexicon_messages import fact_about
from pytest_grammar.cg.syntax.parser import parse_grammar

LEXICON = Lexicon(Path("words.tags"), "tags", "", frozenset({"n", "p1"}))


def fact_for(tag, value=True, level=0):
    grammar = parse_grammar(f"SELECT ({tag}) ;")
    ((matcher, _),) = GrammarFacts(grammar).signed_matchers(grammar.rules[0].target)
    return fact_about([[Constraint(level, matcher, value)]], LEXICON)


@pytest.mark.parametrize(
    ("tag", "text", "is_missing_tag"),
    [
        ("adj", "no reading has the tag `adj`", True),
        ("1p", "no reading has the tag `1p`; did you mean `p1`?", True),
        ('"cat"', 'no reading has the lemma `"cat"`', False),
        ('"<cat>"', 'no reading has the wordform `"<cat>"`', False),
    ],
)
def test_only_a_missing_tag_is_marked_as_one(tag, text, is_missing_tag):
    assert fact_for(tag) == (text, tag if is_missing_tag else None)


def test_a_tag_that_every_reading_has_is_not_missing():
    assert fact_for("n", value=False) == ("the lexicon has no reading without `n`", None)


def test_a_tag_that_no_sub_reading_has_is_not_missing():
    assert fact_for("n", level=1) == ("the lexicon has no reading with `n` in a sub-reading", None)
