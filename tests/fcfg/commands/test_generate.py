"""`fcfg generate`, judged by NLTK's parser, and its sheet's way back."""

import itertools
import json

import pytest

from pytest_grammar.core.sheets import SheetRow
from pytest_grammar.render.sheet import sheet_csv
from tests.example import command

nltk = pytest.importorskip("nltk")

GRAMMAR = """\
S -> NP[NUM=?n] VP[NUM=?n]
NP[NUM=?n] -> Det[NUM=?n] N[NUM=?n]
VP[NUM=?n] -> V[NUM=?n] | V[NUM=?n] 'and' VP[NUM=?n]
Det[NUM=sg] -> 'a'
Det[NUM=pl] ->
N[NUM=sg] -> 'dog'
N[NUM=pl] -> 'dogs'
V[NUM=sg] -> 'barks'
V[NUM=pl] -> 'bark'
"""


@pytest.fixture
def grammar(pytester):
    return pytester.makefile(".fcfg", g=GRAMMAR)


def test_it_lists_exactly_what_nltk_parses_shortest_first(grammar):
    parser = nltk.FeatureChartParser(nltk.grammar.FeatureGrammar.fromstring(GRAMMAR))
    words = ["a", "and", "bark", "barks", "dog", "dogs"]
    strings = (each for n in (1, 2, 3) for each in itertools.product(words, repeat=n))
    parsed = [" ".join(each) for each in strings if any(parser.parse(each))]
    assert command("fcfg", "generate", grammar, "--max-words", 3) == (0, "\n".join([*parsed, ""]))
    code, said = command("fcfg", "generate", grammar, "-n", 4)
    assert said.splitlines()[2:4] == ["dogs bark and bark", "a dog barks and barks"]
    assert "the first 4" in said


def test_a_finite_language_ends_and_best_uses_every_production(grammar):
    listed = json.loads(command("fcfg", "generate", grammar, "-s", "NP", "--format", "json")[1])
    assert listed["complete"] and [each["sentence"] for each in listed["sentences"]] == ["dogs", "a dog"]
    assert set(command("fcfg", "generate", grammar, "--best", 2)[1].split()) >= {"and", "dog", "dogs"}


def test_past_the_budget_sentences_are_searched_for(grammar):
    grammar.with_name("grammar.yaml").write_text("g.fcfg:\n  budgets:\n    generation: 1\n")
    code, said = command("fcfg", "generate", grammar)
    assert code == 0 and {"dogs bark", "a dog barks"} <= set(said.splitlines()) and "may be missing" in said


@pytest.mark.parametrize("is_approved", [False, True])
def test_a_wrong_sentence_xfails_until_it_no_longer_parses(grammar, pytester, is_approved):
    def run(*arguments):
        return pytester.runpytest_inprocess("-pno:hypothesispytest", "g.fcfg", *arguments).parseoutcomes()

    grammar.write_text(GRAMMAR.replace("Det[NUM=?n]", "Det"))
    if is_approved:
        run("--grammar-approve")
    assert "g.fcfg,a dogs bark,,,," in command("fcfg", "generate", grammar, "--format", "csv")[1]
    rows = [
        SheetRow("", "g.fcfg", "a dogs bark", "", "no", "dogs bark"),
        SheetRow("", "g", "a dog barks", "", "y"),
    ]
    (pytester.path / "s.csv").write_text(sheet_csv(rows))
    code, said = command("review", "--import", "s.csv")
    assert code == 0 and '"a dogs"' in said and "1 sentence confirmed, 1 corrected, 0 unread" in said
    assert run().get("xfailed") == 1
    grammar.write_text(GRAMMAR)
    run("--grammar-approve")
    assert not {"xfailed", "failed"} & set(run())
