"""The properties of properties.py on a few seeds, and the cases that longer campaigns found."""

import itertools

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pytest_grammar.cg.replay import vislcg3
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from tests.cg import properties
from tests.cg.random_grammars import FAMILIES, HEADER, ODD_FAMILIES, Generator, passage_of

needs_vislcg3 = pytest.mark.skipif(not vislcg3.is_installed(), reason="vislcg3 is not installed")
each_family = pytest.mark.parametrize("family", FAMILIES)
seeds = st.integers(0, 10**6)


def examples(count):
    """A smaller seed is no smaller grammar, so Hypothesis does not shrink: `check_shrinking` does."""
    return settings(max_examples=count, phases=[Phase.reuse, Phase.generate])


@needs_vislcg3
@each_family
@examples(25)
@given(seed=seeds)
def test_the_engine_equals_vislcg3(family, seed):
    properties.engine_equals_vislcg3(seed, FAMILIES[family])


@examples(60)
@given(seed=seeds)
def test_the_encoder_equals_the_engine(seed):
    properties.encoder_equals_engine(seed, FAMILIES["exact"])


@each_family
@examples(10)
@given(seed=seeds)
def test_no_rule_that_fires_is_proved_dead(family, seed):
    properties.no_firing_rule_is_proved_dead(seed, FAMILIES[family])


@needs_vislcg3
@each_family
@examples(8)
@given(seed=seeds)
def test_vislcg3_fires_every_witness_and_no_dead_rule(family, seed):
    properties.vislcg3_agrees_with_verdicts(seed, FAMILIES[family])


@needs_vislcg3
@pytest.mark.parametrize("family", ["odd rules", "odd everything", "tokeniser", "odd tokeniser"])
@examples(6)
@given(seed=seeds)
def test_no_rule_that_vislcg3_or_cg_proc_traces_is_proved_dead(family, seed):
    properties.no_traced_rule_is_proved_dead(seed, ODD_FAMILIES[family])


@examples(40)
@given(seed=seeds)
def test_on_tiny_grammars_the_verdict_is_that_of_exhaustive_search(seed):
    properties.verdict_equals_exhaustive_search(seed)


def test_a_failing_grammar_is_shrunk_to_the_rules_that_make_it_fail():
    def assert_all_live(text):
        grammar = parse_grammar(text)
        decider = RuleDecider(grammar, engine="builtin")
        assert all(decider.decide(rule).verdict == "live" for rule in grammar.rules)

    rules = "SELECT (c) IF (1 (d)) ;\nREMOVE (a) ;\nSELECT (d) IF (2 (b)) ;\nREMOVE (a) IF (1 (b)) ;\n"
    with pytest.raises(AssertionError) as failure:
        properties.check_shrinking(assert_all_live, HEADER + rules)
    assert f"{HEADER}REMOVE (a) ;\nREMOVE (a) IF (1 (b)) ;\n\n" in str(failure.value)


def test_a_rule_in_between_that_would_clear_the_way_is_blamed_if_it_also_covers():
    rules = "REMOVE (b) IF (-1 (a)) (-1C (a b)) ;\nSELECT (b) ;\nSELECT (b) IF (-1C (a b)) ;"
    grammar = parse_grammar(f"SECTION\n{rules}\n")
    decision = RuleDecider(grammar, engine="builtin").decide(grammar.rules[2])
    assert (decision.verdict, decision.blame, decision.bound) == ("dead", (grammar.rules[1],), None)


FOUND = {
    "a list that starts like another": ("REMOVE (c a) OR (c) ;", "z: y | y c"),
    "readings that become twins": ("SUBSTITUTE (a) (b) Words ;", "x: x a | x b | x a @p"),
    "a set that failed on the main readings": (
        "IFF (b) IF (**0C/* (a) BARRIER (a)) ;",
        "z: y > z c a; z: y b | y; X: xy b | xy",
    ),
    "mapping again where tags are ordered": (
        'SECTION\n"<x>" COPY (a) EXCEPT (c) (c) ;\nADD (@q) ("<x>") ;\nSELECT (c a) IF (2 (/a\\ b/l)) ;',
        "x: y c",
    ),
    "an exception in a sub-reading where tags are ordered": (
        "COPY (b) EXCEPT (b) (b) ;\nSELECT (c) IF (2 (/a\\ b/l)) ;",
        "x: y b > y b; z: y",
    ),
    "a whole-line pattern on all sub-readings": (
        "REMOVE SUB:* (/a\\ b/l) ;\nREMOVE (c) IF (-1/* (a b)) (NOT -1/* (/a\\ b/l)) ;",
        "X: y d > z a b | xy c; x: x c | y; z: y a b > z d | x",
    ),
    "S across windows": ('REMOVE &&Groups IF (*1CSW ("<x>")) ;\nDELIMIT (d) ;', "x: xy d | x; z: x; X: y"),
    "the last cohort is removed": ("SECTION\nREMCOHORT (d) IF (NOT 1 $$Pairs) ;", "z: y d; .: x d"),
    "a mark on a sub-reading": (
        "SELECT SUB:-1 (b) IF (1 (a)) ;\nIFF SUB:* (b) ^ (d) IF (-2 (c)) ;",
        "z: z d > x b a | y b",
    ),
    "a context that failed comes first": (
        "REMOVE (a) IF (0 (c)) (-1 (b)) ;\nREMOVE (d) IF (-1/* (b)) ;",
        "x: x a c | y; x: x > y b; x: x a | y d",
    ),
    "a protected reading, and no target": ("PROTECT (c) ;\nSELECT (d) ;", "z: xy | z c"),
    "a copy with two lemmas": ('ADD ("b") (a) ;\nCOPY ("c" d) EXCEPT ("x") (a) ;', "x: x a"),
    "a lemma put before the lemma": (
        'SUBSTITUTE ("<x>") ("<y>" "y" b) (a) ;\nSUBSTITUTE (c) (d) (c) ;',
        "x: x a c",
    ),
    "any wordform, before the first word": ('REMOVE (b) IF (-1 ("<.*>"r)) ;', "x: x a | x b"),
    "an exception by a pattern, on each reading": ("COPY (d) EXCEPT (/^[ab]$/r) (c) ;", "x: x c | y a c"),
    "a mark from a rule that fired": (
        "SELECT SUB:1 (a) ;\nREMOVE SUB:* (b) ;",
        "z: z d > x a | y b > x a | x c > y b a",
    ),
}


@pytest.mark.parametrize("name", FOUND)
def test_a_case_that_a_campaign_found(name):
    rules, words = FOUND[name]
    properties.assert_no_false_proof(f"{HEADER}{rules}\n", [passage_of(words)])
    if vislcg3.is_installed():
        properties.assert_same_output(f"{HEADER}{rules}\n", [passage_of(words)])


@pytest.mark.parametrize("flags", ["SO", "So", "S@", "O@", "SN", "SO@"])
def test_the_encoder_equals_the_engine_where_a_position_has_several_flags(flags):
    generator = Generator(0, FAMILIES["crowded"])
    for negation, position in itertools.product(("", "NOT "), ("-1", "0", "2", "*-1", "*0")):
        grammar = parse_grammar(f"REMOVE (a) IF ({negation}{position}{flags} (b) BARRIER (c)) ;")
        for _ in range(3):
            properties.assert_same_sweep(grammar, grammar.rules[0], generator.passage())
