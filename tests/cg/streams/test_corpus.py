from pathlib import Path

import pytest

from pytest_grammar.cg.lexicon.corpus import read_corpus
from pytest_grammar.cg.streams import detect
from pytest_grammar.cg.streams.apertium_format import parse_unit
from pytest_grammar.cg.streams.scoring import Score, align, score
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.core.errors import InputError
from tests.cg.words import write

GRAMMAR = parse_grammar("")
CG = '<p>\n"<año>"\n\t"año" n\n"<dél>"\n\t"el" det\n\t\t"de" pr\n'
APERTIUM = "[<p>]^año/año<n>$\n^dél/de<pr>+el<det>$\n"
GOLD = Path("gold.txt")


def words(text):
    return [parse_unit(unit.replace("_", " "), False) for unit in text.split()]


@pytest.mark.parametrize("text", [CG, APERTIUM])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("block", [4, 5, 7, 1000])
def test_each_format_and_encoding_gives_the_same_words(tmp_path, monkeypatch, text, encoding, block):
    monkeypatch.setattr(detect, "BLOCK_BYTES", block)
    path = tmp_path / "corpus.txt"
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert list(read_corpus(path, GRAMMAR)) == words("año/año<n> dél/de<pr>+el<det>")


def test_a_long_utf16_corpus_needs_no_mark(tmp_path):
    path = tmp_path / "corpus.txt"
    path.write_bytes(("^ñ/ñ<n>$ " * 5000).encode("utf-16-be"))
    assert list(read_corpus(path, GRAMMAR)) == words("ñ/ñ<n>") * 5000


def test_a_bad_byte_is_placed_on_its_line_in_a_later_block(tmp_path, monkeypatch):
    monkeypatch.setattr(detect, "BLOCK_BYTES", 16)
    path = tmp_path / "corpus.txt"
    path.write_bytes(b"^a/a<n>$\r\n" * 20 + b"^\xf1/a<n>$")
    with pytest.raises(InputError, match="corpus.txt:21  is not UTF-8"):
        list(read_corpus(path, GRAMMAR))


def test_plain_text_needs_an_analyser(tmp_path):
    with pytest.raises(InputError, match="is plain text"):
        list(read_corpus(write(tmp_path / "a.txt", "It costs 2^3 $ a day.\n"), GRAMMAR))


def test_scores_count_readings():
    total = score(words("a/a<n>/a<v> b/b<v> c/c<n><sg><@x>"), words("a/A<n> b/b<n> c/c<sg><n>"), GOLD)
    assert total == Score(correct=2, kept=4, gold=3, words=3)
    assert (total.precision, total.recall, total.f) == (1 / 2, 2 / 3, 4 / 7)


def test_mapping_tags_count_where_the_gold_has_them():
    assert score(words("c/c<n><@x>"), words("c/c<n><@y>"), GOLD).correct == 0


def test_a_multiword_that_the_gold_cuts_differently_is_left_out():
    pairs = align(words("no_sólo/x<adv> b/b<n>"), words("no/no<adv> sólo/sólo<adv> b/b<n>"), GOLD)
    assert [gold and gold.form for _, gold in pairs] == [None, '"<b>"']


@pytest.mark.parametrize(
    ("gold", "message"),
    [
        ("a/a x/x c/c d/d", 'word 2 of the gold is "<x>", where the text has "<b>"'),
        ("a/a b/b", 'word 3 of the gold is nothing more, where the text has "<c>"'),
        ("a/a b/b c/c d/d" + " e/e" * 50, 'word 5 of the gold is "<e>", where the text has nothing more'),
    ],
)
def test_the_gold_of_another_text_is_an_error(gold, message):
    with pytest.raises(InputError, match=f"gold.txt  does not line up with the text: {message}"):
        score(words("a/a b/b c/c d/d"), words(gold), GOLD)
