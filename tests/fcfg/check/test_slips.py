"""Slips in a grammar or a sentence file are named once, and nothing unchecked passes."""

import nltk
import pytest

from pytest_grammar.fcfg.settings import Budgets
from tests.fcfg.conftest import approve, run, suite_of

PETS = """% start S
S -> NP[NUM=?n] VP[NUM=?n]
NP[NUM=?n] -> Det Noun[NUM=?n]
VP[NUM=?n] -> V[NUM=?n, VAL=trans] Obj
VP[NUM=?n] -> V[NUM=?n, VAL=intrans]
Obj -> 'it'
Det -> 'the'
Noun[NUM=sg] -> 'dog' | 'cat'
V[NUM=sg, VAL=trans] -> 'sees'
V[NUM=sg, VAL=intrans] -> 'barks'
"""
AMBIGUOUS = "S -> S S | 'a'"


def findings(path, name):
    return [(f.place.line, f.message) for f in suite_of(path).overview().findings if f.name == name]


def causes(path):
    dead = [result.root_cause for result in run(path).values() if result.verdict == "dead"]
    return {cause and (cause.place.line, cause.message) for cause in dead}


@pytest.mark.parametrize(
    ("right", "wrong", "line", "message"),
    [
        ("Det Noun", "Det Nuon", 3, "no rule gives the category Nuon; did you mean `Noun`?"),
        ("Det Noun", "Article Det Noun", 3, "no rule gives the category Article"),
        ("start S", "start Top", 1, "no rule gives the category Top; did you mean `S`?"),
        ("VAL=trans] Obj", "VAL=trnas] Obj", 4, "no rule gives VAL=trnas; did you mean `trans`?"),
        ("VAL=trans] Obj", "VAL=object] Obj", 4, "no rule gives VAL=object"),
        ("% start S\nS ->", "\nS[+q] -> 'eh'\nS[-q] ->", 2, "with no `% start` line"),
    ],
)
def test_dead_productions_share_their_root_cause(write, right, wrong, line, message):
    ((at, text),) = causes(write(PETS.replace(right, wrong)))
    assert at == line and text.startswith(message)


def test_two_slips_are_two_causes_and_another_death_has_none(write):
    text = PETS.replace("Det Noun", "Det Nuon").replace("trans] Obj", "trnas] Obj") + "Lost -> 'x'\n"
    assert {cause and cause[0] for cause in causes(write(text))} == {3, 4, None}


def test_a_test_of_a_feature_that_nothing_sets_is_found(write):
    text = "% start NP\nNP -> D N[+head]\nD -> 'a' | ''\nN -> 'fox'\n"
    assert findings(write(text), "never-set") == [(2, "no rule sets head on N, so any N passes this test")]
    assert [line for line, _ in findings(write(text), "odd-word")] == [3]
    parser = nltk.FeatureChartParser(nltk.grammar.FeatureGrammar.fromstring(text.replace("''", "")))
    assert list(parser.parse(["fox"])), "the advice, to write nothing, makes the word optional"


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("S -> N[AGR=[NUM=sg]]\nN[AGR=[PER=3]] -> 'a'", [1]),
        ("% start S[+fin]\nS -> 'a'", [1]),
        ("S -> N[+head] V\nN -> 'a'\nV[+head] -> 'b'", [1]),
        ("S -> N[+head]\nN -> 'a'\nN[-head] -> 'b'", []),
        ("S -> N[AGR=[NUM=sg]]\nN[AGR=?a] -> M[AGR=?a]\nM[AGR=[NUM=sg]] -> 'a'", []),
        ("S -> N[+head]", []),
    ],
)
def test_other_forms_of_never_set(write, text, lines):
    assert [line for line, _ in findings(write(text), "never-set")] == lines


def file_result(write, sentences, goldens=None, edges=200):
    files = (write(sentences, "s.txt"),)
    return run(write(AMBIGUOUS), goldens, sentences=files, budgets=Budgets(edges=edges))["outputs[s.txt]"]


def test_a_file_with_no_sentence_checked_fails(write):
    result = file_result(write, "a " * 30)
    assert result.outcome == "failed" and "1 of 1 sentence not checked" in result.message


@pytest.mark.parametrize(("other", "outcome"), [("a", "skipped"), ("*a", "failed"), ("b", "failed")])
def test_sentences_passed_over_are_named_whatever_the_others_do(write, other, outcome):
    result = file_result(write, f"{other}\n" + "a " * 30)
    assert result.outcome == outcome
    assert "1 of 2 sentences not checked" in result.message and "s.txt:2" in result.message


def test_an_approved_sentence_that_can_no_longer_be_checked_fails(write):
    text = "a\n" + "a " * 8
    goldens = approve(write(AMBIGUOUS), sentences=(write(text, "s.txt"),))
    assert file_result(write, text, goldens, edges=30).outcome == "failed"


def test_a_starred_sentence_with_an_unknown_word_is_noted(write):
    suite = suite_of(write(PETS), sentences=(write("the dog barks\n*the dogg sees\n*dog", "s.txt"),))
    (note,) = suite.overview().notes
    assert "1 starred sentence" in note and "line 2 ('dogg')" in note
