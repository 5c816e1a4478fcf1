import shutil
from pathlib import Path

import pytest

from pytest_grammar import GrammarError
from tests.example import PLAIN

EXAMPLE = Path(__file__).parents[2] / "example_project" / "grammars"


def test_a_cg_runs_on_a_stream(grammar):
    output = grammar(EXAMPLE / "english.rlx").run("^the/the<det>$ ^walk/walk<n><sg>/walk<v>$")
    assert output.fired == output["walk"].rules == ["REMOVE:no_verb_after_det"]
    assert (output[1].readings, output[1].removed) == (['"walk" n sg'], ['"walk" v'])
    assert output["walk"].tags == {'"walk"', "n", "sg"}
    with pytest.raises(KeyError, match="the words are: the, walk"):
        output["run"]


def test_plain_text_needs_an_analyser(grammar):
    with pytest.raises(GrammarError, match="give an analyser"):
        grammar(PLAIN / "english.rlx").run("the walk")


def test_an_edited_grammar_is_opened_again(grammar, tmp_path):
    path = tmp_path / "g.rlx"
    for tag, left in (("n", '"a" v'), ("v", '"a" n')):
        path.write_text(f"REMOVE ({tag}) ;")
        assert grammar(path).run("^a/a<n>/a<v>$")["a"].readings == [left]


def test_a_feature_grammar_parses(grammar, tmp_path):
    pytest.importorskip("nltk")
    rules = ["S -> N[NUM=?n] V[NUM=?n]", "N[NUM=pl] -> 'dogs'", "V[NUM=pl] -> 'bark'", "V[NUM=sg] -> 'barks'"]
    (tmp_path / "g.fcfg").write_text("\n".join(rules))
    opened = grammar(tmp_path / "g.fcfg")
    assert (len(opened.parse("dogs bark")), opened.parse("dogs barks")) == (1, [])
    with pytest.raises(GrammarError, match="has no word `cats`"):
        opened.parse("cats bark")


def test_gf_linearises_and_parses(grammar):
    pytest.importorskip("pgf")
    cafe = grammar(EXAMPLE / "Cafe.pgf")
    assert cafe.linearise("Please (Two Soup)", "Eng") == "two soups please"
    assert cafe.parse("two soups please", "CafeEng") == ["Please (Two Soup)"]
    assert cafe.parse("two soups", "Eng") == []
    assert cafe.parse("two soups", "Eng", category="Item") == ["Two Soup"]
    with pytest.raises(GrammarError, match="pass one of CafeDeu, CafeEng, CafeSpa"):
        cafe.linearise("Soup")
    with pytest.raises(GrammarError, match="has no tree `Tea`"):
        cafe.linearise("Tea", "Eng")


def test_the_manuals_tests_pass(pytester):
    pytest.importorskip("pgf")
    page = (EXAMPLE.parents[1] / "docs" / "fixture.md").read_text(encoding="utf-8")
    shutil.copytree(EXAMPLE, pytester.path / "grammars")
    pytester.makepyfile(page.split("```python\n")[1].split("```")[0])
    pytester.runpytest().assert_outcomes(passed=2)
