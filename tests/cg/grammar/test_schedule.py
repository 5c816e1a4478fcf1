import pytest

from pytest_grammar.cg.grammar.schedule import running_order, schedule_of, settles_before
from pytest_grammar.cg.syntax.parser import parse_grammar

TEXT = """
AFTER-SECTIONS
REMOVE:after (a) ;
SECTION
REMOVE:first (b) ;
NULL-SECTION
REMOVE:never (c) ;
SECTION
REMOVE:second (d) ;
SECTION
REMOVE:third (e) ;
BEFORE-SECTIONS
REMOVE:before (f) ;
"""


@pytest.fixture
def rules():
    return {rule.name: rule for rule in parse_grammar(TEXT).rules}


def names(rules):
    return " ".join(rule.name for rule in rules)


def test_each_section_runs_with_those_before_it(rules):
    before, sections, after = schedule_of(list(rules.values()))
    passes = [before, *sections.values(), after]
    assert [*map(names, passes)] == ["before", "first", "first second", "first second third", "after"]
    assert names(sorted(rules.values(), key=running_order)) == "before first second third after never"


def test_an_empty_section_runs_the_earlier_ones_again_unless_skipped(rules):
    some = [rules["first"], rules["third"]]
    assert [*map(names, schedule_of(some).sections.values())] == ["first", "first", "first third"]
    assert [*schedule_of(some, skip_empty=True).sections] == [0, 2]


@pytest.mark.parametrize(
    ("name", "settled"), [("before", ""), ("first", ""), ("second", "first"), ("after", "first second third")]
)
def test_the_sections_that_have_settled_before_a_rule(rules, name, settled):
    assert names(each for each in rules.values() if settles_before(each, rules[name])) == settled
