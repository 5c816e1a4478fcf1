from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pytest_grammar.cg.streams import apertium_format
from pytest_grammar.cg.streams.apertium_format import format_unit, parse_reading, read_apertium
from pytest_grammar.cg.streams.cg_format import Cohort
from pytest_grammar.core.errors import InputError
from tests.cg.words import cg, needs, program, write

AWKWARD = (
    r"x[a^b$] [[t:b]]^a\/b/a\/b<n><n>+c<v># d/<p>x<q>$ \^ ^+/+<sym>$^\</\<<lq>$ ^a<s><t>/b/c<f>$ ^@x/@x$"
    r"[<br/>\]] ^a/a<b>+c<d>+e<f>$ ^a/$ ^a/a<n>/a<n>$ ^C++/C\+\+<np>$ ^Zed/*Zed$ ^go out/go<v># out/g<n><@x>$"
    "^./.<sent>$\n\0^b/b<n>/b<v>$ ^c/c<v>/c<n>+d<v>$\n"
)


def items(chunks, ltr=False):
    return list(read_apertium(chunks, ltr, Path("in.txt")))


def test_the_last_part_is_the_main_reading_unless_ltr():
    analysis = "ir<vblex><inf>+se<prn># de"
    assert [level.tags for level in parse_reading(analysis, False).levels()] == [
        ('"se# de"', "prn"),
        ('"ir"', "vblex", "inf"),
    ]
    assert parse_reading(analysis, True).tags[0] == '"ir"'


@needs("cg-proc", "cg-comp")
@pytest.mark.parametrize("direction", ["LTR", "RTL"])
@pytest.mark.parametrize("trace", [[], ["-t"]])
def test_output_is_that_of_cg_proc(tmp_path, direction, trace):
    rules = """SECTION
    REMOVE:named SUB:1 (n) IF (-1 ("b")) ;
    MAP (@y @z) (f) ;
    SELECT ("go# out") IF (-1 ("*Zed")) ;
    REMOVE (v) IF (-1 (>>>)) ;
    SUBSTITUTE (lq) (lquot) ("<") ;
    """
    grammar = write(tmp_path / "g.rlx", f'DELIMITERS = "<.>" ;\nSUBREADINGS = {direction} ;\n{rules}')
    program("cg-comp", grammar, tmp_path / "g.bin")
    expected = program("cg-proc", "-z", *trace, tmp_path / "g.bin", input=AWKWARD)
    assert cg("run", grammar, *trace, input=AWKWARD)[1] == expected


@given(st.lists(st.integers(0, len(AWKWARD)), max_size=8))
def test_chunks_may_be_cut_anywhere(cuts):
    ends = [0, *sorted(cuts), len(AWKWARD)]
    assert items(AWKWARD[a:b] for a, b in zip(ends, ends[1:], strict=False)) == items([AWKWARD])


def test_what_is_written_reads_back():
    first = items([AWKWARD])
    text = "".join(format_unit(item, False) if isinstance(item, Cohort) else item for item in first)
    assert items([text]) == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("^a/a<n>$\n5$ ", r"in.txt:2  this \$ ends no word"),
        ("^a/a<n>$\n\n^b/b<n>", r"in.txt:3  no \$ ends this word"),
        ("^a/a<n>$ [ ^b/b<n>$", r"in.txt:1  a \[ after this point is never closed"),
        ("^a/" + "a+" * 200 + "$", "more than 100 sub-readings"),
    ],
)
def test_errors_name_the_line(text, message):
    with pytest.raises(InputError, match=message):
        items(text)


def test_a_word_without_end_is_refused_before_it_fills_memory(monkeypatch):
    monkeypatch.setattr(apertium_format, "MAX_UNIT_CHARACTERS", 100)
    with pytest.raises(InputError, match="within 100 characters"):
        items(iter(lambda: "^aaaa", None))
