import shutil

import pytest

from pytest_grammar.gf.paradigms.search import find_words
from pytest_grammar.gf.source.search import SearchPath
from tests.gf.paradigms.conftest import dictionary

PLURAL, NOUN, VOWEL = (("ParadigmsEng", name) for name in ("plural", "noun", "vowel"))


@pytest.fixture
def search(nouns, tmp_path_factory):
    def run(edits, edited):
        old = shutil.copytree(nouns.folder, tmp_path_factory.mktemp("old") / "sources")
        for before, after in edits.items():
            nouns.edit(before, after)
        return find_words(edited, SearchPath(old / "TEng.gf"), SearchPath(nouns.folder / "TEng.gf"))

    return run


def test_a_word_is_made_from_the_edited_pattern(search):
    change = search({'_ + ("s" | "x")': '_ + ("s" | "x" | "tch")'}, [PLURAL]).found[PLURAL][0]
    assert change.shown.startswith('mkN "') and change.rank == 3
    assert change.old[0].endswith("tchs") and change.new[0].endswith("tches")


def test_a_dictionary_word_comes_first(nouns, search):
    nouns.write(dictionary(["dog", "lady"]))
    change = search({'"ies"': '"XXX"'}, [PLURAL]).found[PLURAL][0]
    assert (change.subject, change.new, change.rank) == ('mkN "lady" ! s Pl', ("ladXXX",), 2)


def test_each_of_two_edits_gets_its_own_words(search):
    found = search({' | "u")': ")", '"es"': '"en"'}, [PLURAL, VOWEL]).found
    assert all(change.old[0].endswith("uys") for change in found[VOWEL])
    assert all(change.new[0].endswith("en") for change in found[PLURAL])


def test_an_edit_is_not_given_the_words_of_another(search):
    result = search({"{Sg => a ; Pl => b}": "{Pl => b ; _ => a}", '"es"': '"en"'}, [NOUN])
    assert not result.found and result.reasons[NOUN].startswith(
        "untested: it changes none of 1 dictionary word"
    )


def test_renamed_parameters_change_no_word(search):
    edited = [NOUN, ("ParadigmsEng", "mkN"), ("ParadigmsEng", "Gender")]
    assert not search({"Thing": "Inanimate", "Sg": "Singular"}, edited).found


def test_a_word_that_no_longer_has_a_table_shows_the_edit(search):
    change = search({'_ => w + "s" }': '_ + "t" => w + "s" }'}, [PLURAL]).found[PLURAL][0]
    assert "no pattern matches" in change.new[0]


def test_a_new_named_pattern_shares_the_words_of_the_oper_that_uses_it(search):
    hiss = ("ParadigmsEng", "hiss")
    edits = {
        '("s" | "x")': "#hiss",
        "oper plural": 'oper hiss : pattern Str = #("s" | "x" | "z") ; oper plural',
    }
    found = search(edits, [PLURAL, hiss]).found
    assert found[PLURAL][0].new[0].endswith("zes") and found[hiss][0].new[0].endswith("zes")


def test_an_oper_without_patterns_is_reached_through_those_of_its_caller(nouns, tmp_path_factory):
    nouns.write({"Morpho.gf": 'resource Morpho = { oper latin : Str -> Str = \\x -> x + "i" ; }'})
    nouns.edit("ParadigmsEng = {", "ParadigmsEng = open Morpho in {")
    nouns.edit("noun a b Thing", 'noun a (case <a, b> of {<x + "us", _ + "i"> => latin x ; _ => b}) Thing')
    old = shutil.copytree(nouns.folder, tmp_path_factory.mktemp("old") / "sources")
    nouns.edit('"i"', '"ii"', "Morpho.gf")
    result = find_words(
        [("Morpho", "latin")], *(SearchPath(each / "TEng.gf") for each in (old, nouns.folder))
    )
    change = result.found["Morpho", "latin"][0]
    assert change.shown.startswith("mkN") and change.new[0] == change.old[0] + "i"
