"""`pytest-grammar cg from-fsa`."""

import itertools
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_grammar.cg.fsa import MAX_WORD_SYMBOLS, REJECT
from pytest_grammar.cg.streams.cg_format import FLUSH, parse_passage
from tests.cg.words import cg, needs, program, write

NOUN_PHRASES = "1\t2\tdet\n2\t2\tadj\n2\t1\tnoun\n1\n"
SYMBOLS = ["a", '"<b>"', "@0@"]
STATES = st.integers(0, 3)


def accepts(arcs, finals, word):
    def closure(states):
        more = states | {target for source, target, symbol in arcs if source in states and symbol == "@0@"}
        return states if more == states else closure(more)

    states = closure({arcs[0][0]})
    for letter in word:
        states = closure({target for source, target, symbol in arcs if source in states and symbol == letter})
    return bool(states & finals)


def outputs(folder, automaton, words, engine="vislcg3"):
    """For each word, its cohorts after the grammar has run."""
    path = write(folder / "a.att", automaton)
    document = json.loads(cg("from-fsa", path, "--json", "--encode", input="\n".join(words) + "\n")[1])
    grammar = write(folder / "a.cg3", document["grammar"])
    text = f"{FLUSH}\n".join(word["input"] for word in document["words"])
    output = program(engine, "-g", grammar, input=text) if engine else cg("run", grammar, input=text)[1]
    return [parse_passage(part).cohorts for part in output.split(FLUSH)]


def symbols(cohorts):
    return [{reading.tags[0][1:-1] for reading in each.readings} for each in cohorts if each.form == '"<w>"']


@needs("vislcg3")
@settings(max_examples=40)
@given(st.lists(st.tuples(STATES, STATES, st.sampled_from(SYMBOLS)), min_size=1, max_size=9), st.sets(STATES))
def test_vislcg3_accepts_just_the_automatons_words(tmp_path_factory, arcs, finals):
    text = "".join(f"{a}\t{b}\t{symbol}\t{symbol}\n" for a, b, symbol in arcs) + "\n".join(map(str, finals))
    words = [word for length in range(5) for word in itertools.product(SYMBOLS[:2], repeat=length)]
    *results, anything = outputs(tmp_path_factory.mktemp("fsa"), text, [*map(" ".join, words), "? ? ?"])
    accepted = [word for word, cohorts in zip(words, results, strict=True) if cohorts[0].form != REJECT]
    assert accepted == [word for word in words if accepts(arcs, finals, word)]
    places = zip(*(word for word in accepted if len(word) == 3), strict=True)
    assert [len(place) for place in symbols(anything)] == [len(set(place)) for place in places]


@pytest.mark.parametrize("engine", [None, pytest.param("vislcg3", marks=needs("vislcg3"))])
def test_the_thesis_example(tmp_path, engine):
    words = ["? ?", "det adj|noun", "det adj", "det verb"]
    first, second, *rejected = outputs(tmp_path, NOUN_PHRASES, words, engine)
    assert symbols(first) == symbols(second) == [{"det"}, {"noun"}]
    assert [[cohort.form for cohort in cohorts] for cohorts in rejected] == [[REJECT], [REJECT]]


@needs("vislcg3")
def test_the_longest_word(tmp_path):
    words = ["a" * MAX_WORD_SYMBOLS, "a" * (MAX_WORD_SYMBOLS - 1)]
    results = outputs(tmp_path, "0 1 a\n1 0 a\n0", words)
    assert [cohorts[0].form != REJECT for cohorts in results] == [len(word) % 2 == 0 for word in words]
    assert "a CG window holds" in cg("from-fsa", tmp_path / "a.att", "--encode", words[0] + "a")[2]


def test_trailing_spaces_are_no_part_of_a_symbol(tmp_path):
    plain, spaced = (NOUN_PHRASES.replace("\n", end) for end in ("\n", "  \n"))
    assert cg("from-fsa", write(tmp_path / "a.att", spaced)) == cg(
        "from-fsa", write(tmp_path / "b.att", plain)
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1 a\n1 b\n", "a.att:2  this is not AT&T"),
        ("0\n--\n0\n", "a.att:2  a second"),
        ("", "has no states"),
    ],
)
def test_errors(tmp_path, text, message):
    code, _, error = cg("from-fsa", write(tmp_path / "a.att", text))
    assert code == 2 and message in error
