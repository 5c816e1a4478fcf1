from pytest_grammar.cg.grammar.alignment import changed_spans, kept_places, most_kept_places, rule_signatures
from pytest_grammar.cg.syntax.parser import parse_grammar


def test_a_moved_key_is_deleted_and_added():
    assert kept_places("abcd", "bcda") == {1: 0, 2: 1, 3: 2}
    assert changed_spans("abcd", "bcda") == [(range(1), range(0)), (range(0), range(3, 4))]


def test_a_frequent_key_is_aligned_like_any_other():
    assert len(kept_places("x" + "a" * 300, "y" + "a" * 300)) == 300


def test_a_rule_keeps_its_place_when_renamed_but_not_in_another_section():
    old = parse_grammar("SECTION\nREMOVE (a) ;\nREMOVE (b) ;")
    new = parse_grammar("LIST A = a ;\nSECTION\nREMOVE:named A ;\nSECTION\nREMOVE (b) ;")
    assert kept_places(rule_signatures(old), rule_signatures(new)) == {0: 0}


def test_one_key_moves_rather_than_the_two_that_it_passed():
    assert len(kept_places("xab", "a-bx")) == 1
    assert most_kept_places("xab", "a-bx") == {1: 0, 2: 2}
    assert most_kept_places("", "a") == {}
