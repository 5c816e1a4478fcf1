"""Witnesses whose words other rules must first take readings from."""

import contextlib

import pytest

from pytest_grammar.cg.streams.cg_format import Cohort
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from tests.cg.solver.words.test_lexicon_verdicts import entry, lexicon_of

CASES = [f"c{number}" for number in range(8)]
WORDS = lexicon_of(
    [
        entry("that", "det", "cnj", *(f"prn {case}" for case in CASES)),
        entry("walk", "n", "v"),
        entry("of", "pr"),
        entry("fast", "adj", "adv"),
    ]
)
RULE = "SELECT:rule (n) IF (-1C (det)) ;"
# More than a search tries as helpers, and simpler than those that are of use.
IDLE = "".join(f"REMOVE (adv) IF (-1 (x{number})) ;\n" for number in range(30))
HELPERS = "REMOVE (cnj) IF (-1 (pr)) (1 (n)) ;\nREMOVE (prn) IF (-2 (adj)) (NOT 0 (v)) ;\n"


def decide(source, cache=None):
    grammar = parse_grammar("SECTION\n" + source)
    decider = RuleDecider(grammar, lexicon=lambda: WORDS, engine="builtin", cache_dir=cache)
    with contextlib.closing(decider):
        return decider.decide(grammar.by_id["SELECT:rule"])


@pytest.mark.parametrize("source", [IDLE + HELPERS + RULE, IDLE + RULE + HELPERS], ids=["before", "after"])
def test_the_rules_that_disambiguate_a_word_get_their_contexts(source):
    witness = decide(source).witness
    whole = {each.form: Cohort(each.form, each.readings) for each in WORDS.entries}
    assert list(witness.cohorts) == [whole[f'"<{form}>"'] for form in ("fast", "of", "that", "walk")]


def test_a_word_with_readings_left_out_is_no_witness():
    decision = decide("REMOVE (cnj) IF (-1 (pr)) ;" + RULE)
    assert decision.verdict == "unknown"
    assert decision.reason == (
        'it fires where `"<that>"` has lost readings such as `"that" cnj`, '
        "but no sentence was found in which the rules remove them"
    )


def test_a_new_rule_that_removes_the_readings_outdates_the_cached_verdict(tmp_path):
    first, second = HELPERS.splitlines(keepends=True)
    assert decide(IDLE + first + RULE, tmp_path).verdict == "unknown"
    assert decide(IDLE + first + RULE + second, tmp_path) == decide(IDLE + first + RULE + second)
