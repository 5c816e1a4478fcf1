from pathlib import Path

import pytest

from pytest_grammar.cg.examples.comments import comment_examples
from pytest_grammar.cg.examples.model import by_name
from pytest_grammar.cg.syntax.parser import parse_grammar
from tests.cg.examples.conftest import HEAD

A = "REMOVE:a Verb IF (-1 Det) ;"
B = "SELECT:b Noun IF (1 Verb) ;"
LIKE_A = "REMOVE:c Verb IF (-2 Det) ;"


def examples(text):
    return comment_examples(parse_grammar(HEAD + text + "\n", Path("g.rlx").absolute()))


def found(text):
    return [(each.sentence.text, "".join(rule.name for rule in each.rules)) for each in examples(text)]


@pytest.mark.parametrize(
    "comment, sentences",
    [
        ("# de hond loopt", ["de hond loopt"]),
        ("#$ Hond.  # a remark", ["Hond."]),
        ("## 12. De [0]hond loopt.", ["De hond loopt."]),
        ('# REGLA (B1): "de hond" "een kat"', ["de hond", "een kat"]),
        ('#  "de hond (ikke verb) loopt ..."))', ["de hond loopt"]),
        ("# «de hond» = the dog", ["de hond"]),
        ("# de hond -> the dog", ["de hond"]),
        ("# de hond 'the old dog'", ["de hond"]),
        ("# de *hond* / een _kat_", ["de hond", "een kat"]),
        ("# de<det> hond<n>", ["de hond"]),
        ("# no verb here, e.g. de hond", ["de hond"]),
        ("# remove verbs after a determiner", []),
        ("##! $ de hond", ["de hond"]),
        ("# ex: de @hond", ["de hond"]),
        ('# "alleen een regel voor de hond"', []),
        ('# "ne ... pas"', []),
        ("# Det Noun", []),
        ("# TODO: iets anders", []),
        ("# unsafe", []),
        ("# ==== ====", []),
        ("#!! De hond loopt.", []),
        ("## (!) De hond loopt.", []),
        ('# SELECT Noun IF (0 ("de hond")) ;', []),
        ('#     (1 ("de hond"))', []),
    ],
)
def test_the_sentences_of_a_comment(comment, sentences):
    assert [text for text, _ in found(f"{comment}\n{A}")] == sentences


@pytest.mark.parametrize(
    "text, owners",
    [
        (f"{A} # de hond\n{B}", ["a"]),
        (f"{A}\n# de hond\n{B}", ["b"]),
        (f"{A}\n\t# de hond\n{B}", ["a"]),
        (f"{A}\n## de hond\n{B}", ["a"]),
        (f"{A}\n\n#$ de hond\n{B}", ["a"]),
        (f"{A}\n# de hond\n\n{B}", ["a"]),
        (f"{A}\n# de hond\n{B}\n# een kat\n", ["a", "b"]),
        (f"# de hond\n{A}\n# een kat\n{B}", ["a", "b"]),
        (f"{A}\n\n# de hond\n\n{B}", []),
        (f"{A}\n#{LIKE_A}\n\t## de hond\n{B}", []),
        (f"{A}\n#{LIKE_A}\n#$ de hond\n{B}", []),
        (f"{A}\n# de hond\n#{LIKE_A}\n{B}", []),
        (f"# de hond\n{A}\n{LIKE_A}\n{B}", ["ac"]),
        (f"{A}\n{LIKE_A}\n#$ de hond", ["ca"]),
        (f"{A} # de hond\n{LIKE_A} # de hond", ["ac"]),
        (f"{A} # de hond\n{LIKE_A} # een kat", ["a", "c"]),
        (f"# de hond\n{A}\n\n{LIKE_A}", ["a"]),
        (f"{A}\n{LIKE_A}\n#% de hond", ["c"]),
    ],
)
def test_whose_example_it_is(text, owners):
    assert [rules for _, rules in found(text)] == owners


@pytest.mark.parametrize("comment", ["#% de hond", "# not: de hond", "# Ikke: de hond", "##! € de hond"])
def test_counter_examples(comment):
    assert list(by_name(examples(f"{A}\n{comment}"))) == ["example[not: de hond]"]


def test_a_wrapped_sentence_is_one():
    start = "De oude hond van de buren loopt elke ochtend met zijn baas naar het"
    assert found(f"{A}\n## {start}\n## park.") == [(f"{start} park.", "a")]


def test_english_is_prose_in_a_grammar_of_another_language():
    words = "LIST Woorden = " + " ".join(f'"woord{letter}"' for letter in "abcdefghijklmnopqrstuvwxyz") + " ;"
    assert found(f"{words}\n\n# this should come first\n# de hond\n{A}") == [("de hond", "a")]


def test_names_are_unique():
    names = by_name(examples(f"{A} # de hond\n\n{B} # de hond"))
    assert list(names) == ["example[de hond]", "example[de hond (2)]"]
