from pathlib import Path

import pytest

from pytest_grammar.cg.lexicon.corpus import read_corpus
from pytest_grammar.cg.streams import detect
from pytest_grammar.cg.streams.apertium_format import parse_unit
from pytest_grammar.cg.streams.scoring import Score, align, score
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.core.errors import InputError
from tests.cg.words import cg, write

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


@pytest.mark.parametrize(
    ("text", "cause", "hint"),
    [
        ('"<the>"\n"the" det\n"<walk>"\n"walk" n\n"walk" v\n', "no word has a reading", "a tab before"),
        ('"<a>"\n\t"a" n\n"<b>"\n"b" n\n"<c>"\n"c" n\n', "most words have no reading", 'under "<b>"'),
        ('"<the>"\n\tthe det\n', "no word has a reading", "lemma in double quotes"),
        ("^the<det>$ ^walk<n>$", "no word has a reading", "a tagger's output"),
        ('"<the>"\n"<walk>"\n', "no word has a reading", "not analysed"),
        ("^a/*a$ " * 5, "only unknown words", "another language"),
    ],
)
def test_a_corpus_without_readings_is_refused(tmp_path, text, cause, hint):
    with pytest.raises(InputError, match=cause) as raised:
        list(read_corpus(write(tmp_path / "c.cg", text), GRAMMAR))
    assert hint in raised.value.hint


def test_a_grammar_that_appends_readings_needs_none(tmp_path):
    grammar = parse_grammar('APPEND ("a" n) ("<a>") ;')
    assert len(list(read_corpus(write(tmp_path / "c.cg", '"<a>"\n'), grammar))) == 1


def test_cg_run_refuses_readings_without_an_indent(tmp_path):
    code, _, error = cg("run", write(tmp_path / "g.cg3", "REMOVE (v) ;"), input='"<a>"\n"a" n\n"a" v\n')
    assert code and "no word has a reading" in error


@pytest.mark.parametrize("mark", ["<W:0.0>", "<W:12.5> <WA:3>", "SELECT:4:name", "#1->2"])
def test_weights_traces_and_dependencies_are_no_tags(tmp_path, mark):
    grammar = write(tmp_path / "g.cg3", "SECTION\nREMOVE (V) IF (-1 (Det)) ;\n")
    gold = write(tmp_path / "gold.cg", '"<the>"\n\t"the" Det\n"<walk>"\n\t"walk" N\n')
    text = f'"<the>"\n\t"the" Det {mark}\n: \n"<walk>"\n\t"walk" N <W:0.0>\n\t"walk" V <W:0.0>\n'
    code, *printed = cg("run", grammar, "--gold", gold, input=text)
    assert code == 0 and "F 100.00%" in "".join(printed)


@pytest.mark.parametrize(
    ("output", "gold", "hint"),
    [
        ("a/a<n> b/b<v>", "a/x<n> b/y<v>", "its lemmas do not"),
        ("a/a<n> b/b<v>", "a/a<N> b/b<V>", "another letter case"),
        ("a/a<n>+b<v> b/b<v>+a<n>", "a/b<v>+a<n> b/a<n>+b<v>", "another order"),
        ("a/a<n><sme> b/b<v><sme>", "a/a<n> b/b<v>", "the gold never has: `sme`"),
        ("a/a<n> b/b<v>", "a/a<n><@x> b/b<v><@y>", "the output never has: `@x`, `@y`"),
        ("a/a<n> b/b<v>", "a/a<NOUN> b/b<VERB>", "another tagset"),
        ("a/a<n> b/b<v> " * 10, "a/x<v> b/y<n> " * 10, "another analyser"),
    ],
)
def test_a_gold_in_another_notation_is_refused_with_the_cause(output, gold, hint):
    with pytest.raises(InputError, match="gold.txt  cannot be the gold of this output: F is 0.00%") as raised:
        score(words(output), words(gold), GOLD)
    assert hint in raised.value.hint


def test_a_grammar_may_get_a_few_words_all_wrong():
    assert score(words("a/a<n> b/b<v>"), words("a/a<v> b/b<n>"), GOLD).f == 0
