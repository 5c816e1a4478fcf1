"""Our reading of a dictionary, beside lttoolbox's."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_grammar.cg.lexicon.analyse import analyse_text
from pytest_grammar.cg.lexicon.fst import dix
from pytest_grammar.cg.lexicon.fst.dix import read_dix
from pytest_grammar.cg.lexicon.fst.dix_regex import add_expression
from pytest_grammar.cg.lexicon.fst.expansion import Expansion
from pytest_grammar.cg.lexicon.fst.listing import Listing
from pytest_grammar.cg.lexicon.fst.shapes import analyses_of
from pytest_grammar.cg.lexicon.fst.transducer import Transducer
from pytest_grammar.cg.streams.apertium_format import parse_reading
from pytest_grammar.core.errors import InputError
from tests.cg.words import DICTIONARY, PARADIGMS, TEXT, dictionary, needs, pair, program, tags, write


def analysed(text, analyser):
    return [(cohort.form, set(cohort.readings)) for cohort in analyse_text(text, analyser, False)]


def compiled(source, folder, *table):
    program("lt-comp", "lr", source, folder / "x.automorf.bin", *table)
    return folder / "x.automorf.bin"


@needs("lt-comp", "lt-proc")
def test_text_is_analysed_as_by_lt_proc(tmp_path):
    source = write(tmp_path / "x.dix", DICTIONARY)
    ours = analysed(TEXT, source)
    assert ours == analysed(TEXT, compiled(source, tmp_path))
    assert len(dict(ours)['"<boathouseboats>"'].pop().levels()) == 3


@needs("lt-comp", "lt-proc")
def test_no_compounds_are_made_up_for_an_analyser_without_marks(tmp_path):
    entries = f"<e>{pair('aaaa', 'a', 'n')}</e><e>{pair('b', 'bbbb', 'n')}</e>"
    source = write(tmp_path / "x.dix", dictionary(entries))
    assert analysed("aaaaaaaa aaaab baaaa", source) == analysed(
        "aaaaaaaa aaaab baaaa", compiled(source, tmp_path)
    )


@needs("lt-comp", "lt-proc")
def test_equivalent_characters(tmp_path):
    source = write(tmp_path / "x.dix", DICTIONARY)
    table = """<analysis-chars><char value="'"><equiv-char value="’"/></char></analysis-chars>"""
    binary = compiled(source, tmp_path, write(tmp_path / "x.acx", table))
    assert analysed("boat’s", source) == analysed("boat’s", binary)
    assert [form for form, _ in analysed("boat’s", source)] == ['"<boat’s>"']


@needs("lt-expand")
def test_listed_words_are_those_of_lt_expand(tmp_path):
    source = write(tmp_path / "x.dix", DICTIONARY)
    lines = [line for line in program("lt-expand", source).splitlines() if not re.search(":<:|REGEXP", line)]
    expected = {tuple(re.split(":>:|:", line.replace("\\", "").replace("/>", "/"))) for line in lines}
    listing = Listing(Expansion(read_dix(source)))
    rows = (row for chunk in listing.starts for row in zip(*listing.words(chunk), strict=True))
    ours = {(form, parse_reading(each, True)) for form, *rest in rows for each in analyses_of(*rest)}
    assert {word for word in ours if not re.fullmatch("[.!1IVXM]", word[0])} == {
        (form, parse_reading(each, True)) for form, each in expected
    }


def test_alternatives_count_for_proofs_but_not_for_text(tmp_path):
    source = write(tmp_path / "x.dix", dictionary(f'<e alt="old">{pair("thee", "you", "prn")}</e>'))
    assert read_dix(source).look_up("thee") == {"you<prn>"}
    assert read_dix(source, alternatives=False).look_up("thee") == set()


EXPRESSIONS = st.recursive(
    st.sampled_from(["a", "b", "[ab]", "[^a]", "[a-c]", r"\+"]),
    lambda inner: (
        st.builds("{}{}".format, inner, inner)
        | st.builds("({}|{}){}".format, inner, inner, st.sampled_from(["", "*", "+", "?"]))
    ),
    max_leaves=5,
)


@settings(max_examples=60)
@given(EXPRESSIONS, st.lists(st.text("abc+", max_size=4), max_size=12))
def test_regular_expressions_match_as_usual(source, words):
    transducer = Transducer()
    end = transducer.new_state()
    transducer.finals[end] = "standard"
    add_expression(transducer, source, 0, end)
    assert [bool(transducer.look_up(word)) for word in words] == [
        bool(re.fullmatch(source, w)) for w in words
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (dictionary("<e><i>a</e>"), "x.dix:6  is not well-formed XML: mismatched tag"),
        (dictionary('<e><par n="nope"/></e>'), "x.dix:6  the paradigm nope is not defined"),
        (dictionary("", '<pardef n="p"><e><par n="p"/></e></pardef>'), "the paradigm p is not defined"),
        (dictionary(f"<e>{pair('a', 'a', 'nope')}</e>"), "the tag nope has no <sdef>"),
        (dictionary("<e><re>(a</re></e>"), r"x.dix:6  the regular expression \(a is wrong"),
        (dictionary(f"<e><re>{'(' * 500}</re></e>"), "nest more than 100 deep"),
        (dictionary("<e>a<i>b</i></e>"), "the text a stands outside"),
        (dictionary("<e><i>a<prm/></i></e>"), "only in a paradigm"),
        (dictionary(f"<e><i>a{tags('n')}</i></e>" * 3), "is a bilingual dictionary"),
        pytest.param(dictionary(f"<e><i>{'a' * 20_000}</i></e>"), "x.dix:6  this entry has more", id="long"),
        ("<html/>", "is not an Apertium dictionary"),
        ('<!DOCTYPE d [<!ENTITY a "aa">]><dictionary>&a;</dictionary>', "entities are never expanded"),
        ('<!DOCTYPE d SYSTEM "d.dtd"><dictionary>&a;</dictionary>', "entities are never expanded"),
    ],
)
def test_errors(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_dix(write(tmp_path / "x.dix", text))


def test_paradigms_that_double_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(dix, "MAX_ARCS", 5000)
    doubling = "".join(
        f'<pardef n="{n + 1}"><e><par n="{n}"/><par n="{n}"/></e></pardef>' for n in range(3000)
    )
    text = dictionary('<e><par n="3000"/></e>', f'<pardef n="0"><e><i>a</i></e></pardef>{doubling}')
    with pytest.raises(InputError, match="more than 5,000 transitions"):
        read_dix(write(tmp_path / "x.dix", text))


@pytest.mark.parametrize("encoding", ["UTF-16", "ISO-8859-1"])
def test_declared_encodings(tmp_path, encoding):
    text = dictionary('<e><i>café</i><par n="verb"/></e>', PARADIGMS).replace("UTF-8", encoding)
    (tmp_path / "x.dix").write_bytes(text.encode(encoding))
    assert read_dix(tmp_path / "x.dix").look_up("café") == {"café<v>"}


@needs("lt-comp", "lt-proc")
def test_a_real_text_is_analysed_as_by_lt_proc(shared, tmp_path):
    folder = shared / "data/cg/apertium-bre"
    text = (folder / "oab.txt").read_text(encoding="utf-8")[:8000]
    source = folder / "apertium-bre.bre.dix"
    assert analysed(text, source) == analysed(text, compiled(source, tmp_path))
