"""`gf trees --best`, and the sheet's rows."""

import re

import pytest

from pytest_grammar.gf.commands.trees import sheet_rows, show_trees
from tests.example import command


def best(path, number, language):
    (section,) = show_trees(path, best=number, languages=[language]).sections
    return {each.tree: next(iter(each.texts.values()))[0] for each in section.sentences}


def test_few_sentences_show_every_rule_and_one_word_of_each_class(example):
    found = best(example.pgf, 5, "Spa")
    names = {name.strip("()") for tree in found for name in tree.split()}
    assert names >= {"Please", "Complain", "One", "Two", "With", "Soup", "Coffee", "Cold"}
    assert "Sandwich" not in names  # it inflects like the shorter Coffee
    lengths = [len(text.split()) for text in found.values()]
    assert len(set(found.values())) == 5 and lengths == sorted(lengths)
    assert any("Sandwich" in tree for tree in best(example.pgf, 1000, "Spa"))


def test_preferred_words_and_phrases(example):
    settings = example.folder / "grammar.yaml"
    settings.write_text("Cafe.pgf:\n  prefer: [Sand*, Salty, With Cold Soup]\n")
    trees = " ".join(best(example.pgf, 5, "Spa"))
    assert "Sandwich" in trees and "With Cold Soup" in trees and "Coffee" not in trees
    settings.write_text("Cafe.pgf:\n  prefer: [Sandwitch]\n")
    code, said = command("gf", "trees", example.pgf, "--best", 3)
    assert code == 2 and "did you mean `Sandwich`" in said


@pytest.mark.parametrize(
    ("choice", "languages", "gloss"),
    [
        ({"languages": ["Spa"]}, {"CafeSpa"}, "please"),
        ({"languages": ["Spa", "Deu"]}, {"CafeSpa"}, "bitte"),
        ({"gloss": "Deu"}, {"CafeEng", "CafeSpa"}, "bitte"),
    ],
)
def test_which_language_is_read_and_which_is_the_gloss(example, choice, languages, gloss):
    rows = sheet_rows(example.pgf, functions=["Please"], **choice)
    assert {row.language for row in rows} == languages
    assert all(gloss in row.gloss for row in rows)


def test_a_resource_grammar_is_read_in_the_present_and_the_positive(shared):
    found = best(shared / "data/gf/MiniLangEng.pgf", 30, "Eng")
    negative = [tree for tree in found if "PNeg" in tree]
    assert len(found) == 30 and 1 <= len(negative) <= 3
    assert max(len(text.split()) for text in found.values()) <= 8
    words = {name for tree in found for name in re.findall(r"\w+_(?:N|A|V2?)\b", tree)}
    assert len(words) >= 20  # the parts around each function show words too
    assert not any("PNeg" in tree or "TAnt" in tree for tree in list(found)[:20])
