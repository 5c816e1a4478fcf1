"""`diff` and `review` as a program calls them, with no command line."""

import pytest

from pytest_grammar import GrammarError
from pytest_grammar.core.causes import group_by_edit
from pytest_grammar.core.contract import Limits
from pytest_grammar.runner.difference import difference
from pytest_grammar.runner.grammar import Options
from pytest_grammar.runner.review import start_review


def test_a_difference_keeps_the_text_of_a_rule_that_only_git_has(example):
    before = example.cg.read_bytes()
    example.add_rule("REMOVE:gone Noun IF (-1C Pron) ;\n")
    example.commit()
    example.cg.write_bytes(before)
    run = difference("HEAD", example.cg, Options(), Limits(), example.root)
    edits = [report.edit for report in group_by_edit(run.answers)]
    assert [(each.change, each.old_text) for each in edits] == [
        ("removed", "REMOVE:gone Noun IF (-1C Pron) ;")
    ]


def test_a_review_writes_nothing_until_it_is_saved(example):
    example.respell("sopa", "sapo")
    before = example.goldens()
    review = start_review([example.pgf], Options(), example.root)
    assert not review.is_settled()
    with pytest.raises(GrammarError, match="did you mean `Soup`"):
        review.decide_by_name(accept=["Sopu"])
    review.decide_by_name(accept=["*"])
    assert review.is_settled()
    assert example.goldens() == before
    assert review.save() == [example.spanish]


def test_rejecting_wins_over_accepting(example):
    example.respell("sopa", "sapo")
    review = start_review([example.pgf], Options(), example.root)
    review.decide_by_name(accept=["Soup"], reject=["Soup"])
    assert review.chosen("rejected")
    assert review.save() == []
