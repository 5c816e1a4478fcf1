"""More knowledge never decides less. For lexicons and random words, see lexicon/test_stored_analyser.py."""

import pytest

from pytest_grammar.cg.solver.queries import GrammarIndex
from pytest_grammar.cg.streams.apertium_format import format_unit
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.syntax.parser import parse_grammar
from tests.cg.properties import outputs_of
from tests.cg.random_grammars import FAMILIES, Generator
from tests.cg.solver.words.test_lexicon_verdicts import decide_last, entry, lexicon_of
from tests.cg.suites import Project

# By this lexicon, no rule could fire.
SETTINGS = "{lexicon: words.tags, %s: [text.txt]}"


def verdicts(folder, source, setting, text):
    project = Project(folder, source, SETTINGS % setting)
    project.write("words.tags", "other")
    project.write("text.txt", text)
    return {name: result.verdict for name, result in project.run().items()}


@pytest.mark.parametrize("setting", ["corpora", "examples"])
@pytest.mark.parametrize("seed", range(1, 5))
def test_a_rule_that_a_corpus_or_an_example_fires_is_live(tmp_path, seed, setting):
    generator = Generator(seed, FAMILIES["crowded"])
    grammar = parse_grammar(source := generator.grammar())
    words = tuple(generator.cohort() for _ in range(40))
    ((_, _, firings),) = outputs_of(GrammarIndex(grammar).engine, [Passage(words)])
    text = " ".join(format_unit(each, False).strip() for each in words)
    # An example must claim something; that this claim fails makes no difference.
    found = verdicts(tmp_path, source, setting, text if setting == "corpora" else f"{text} [zz: a]")
    assert {found[each.rule.id] for each in firings} == {"live"}


def test_a_rule_that_needs_an_earlier_sentence_of_the_corpus_is_live(tmp_path):
    source = """DELIMITERS = "<.>" ; SECTION
        SETVARIABLE (seen) (1) (q) ; REMOVE:near (a) IF (-1*W (q)) ; REMOVE:far (c) IF (0 (VAR:seen)) ;"""
    text = "^q/q<q>$ ^./.<s>$ ^x/x<a>/x<b>$ ^./.<s>$" + " ^y/y<y>$ ^./.<s>$" * 70 + " ^z/z<c>/z<b>$"
    found = verdicts(tmp_path, source, "corpora", text)
    assert (found["REMOVE:near"], found["REMOVE:far"]) == ("live", "live")


def test_a_word_that_a_pattern_is_unsure_of_hides_no_death():
    words = lexicon_of([entry("\U0001e4d0", "n", "v")])
    rules = 'REMOVE (v) ; REMOVE (v) IF (0 ("\\\\p{L}"r)) ;'
    assert decide_last(rules, words).verdict == decide_last(rules, None).verdict == "dead"
