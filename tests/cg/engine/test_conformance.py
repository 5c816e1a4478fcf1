"""CG-3's own test cases: the built-in engine gives the expected output, or names what it lacks."""

import re

import pytest

from pytest_grammar.cg.engine.runner import Engine
from pytest_grammar.cg.engine.state import Unsupported
from pytest_grammar.cg.replay import vislcg3
from pytest_grammar.cg.streams.cg_format import parse_passage
from pytest_grammar.cg.syntax.parser import parse_grammar, read_grammar
from tests.cg.properties import assert_same_output

REPRODUCED = """
    Append Barrier CarefulBarrier ContextTest DontMatchEmptySet EndlessSelect Iff Include InputMarkup
    MapThenRemove MapThenSelect MultipleSections NegatedContextTest NotContextTest NumericalTags
    OmniWithBarrier Protect RemoveSingleTag ScanningTests SetOp_FailFast SetOps SetParentChild SpaceInForms
    SubReadings_CG Substitute SubstituteNil Trace Variables
""".split()  # noqa: SIM905
# Their expected output needs an option of vislcg3 or another program, so plain vislcg3 is the judge.
OTHERWISE_RUN = """
    AnyMinusSome CG2Compat Delimit Dependency_Loops OriginPassing Parentheses RelabelList RelabelSet
    SectionRanges Sections SoftDelimiters
""".split()  # noqa: SIM905
DECLINED = {
    "Active": "T and t on a plain set",
    "DelayAndDelete": "LOOKDELETED",
    "Dependency": "the bag of tags",
    "Dependency_OutOfRange": "dependencies that are not numbered window by window",
    "IgnoreRestore": "RESTORE",
    "InputCommands": "the stream command",
    "JumpExecute": "JUMP",
    "MapAdd_Different": "a change of mapping tag",
    "MappingPrefix": "UNMAPLAST",
    "MergeCohorts": "MERGECOHORTS",
    "Movement": "MOVE",
    "Omniscan": "dependencies across windows",
    "RegExp": "the tag SET:",
    "Relations": "ADDRELATION",
    "RemCohort": "REMCOHORT among dependencies",
    "Select": "the position A",
    "SplitCohort": "ADDRELATIONS",
    "Templates": "the position f",
    "Unification": "ADDRELATIONS",
}
# Tests of cg-mwesplit, and of cg-proc's stream format.
NOT_CG_STREAMS = ["MweSplit", "RelabelList_Apertium", "SubReadings_Apertium"]


def read(shared, name, file):
    return (shared / f"data/cg/conformance/T_{name}/{file}").read_text(encoding="utf-8-sig")


def grammar_of(shared, name):
    return read_grammar(shared / f"data/cg/conformance/T_{name}/grammar.cg3")


def our_output(shared, name):
    return Engine(grammar_of(shared, name)).run(parse_passage(read(shared, name, "input.txt")))[0]


def words(passage):
    return [(cohort.form, cohort.static_tags, cohort.readings) for cohort in passage.cohorts]


def test_every_case_is_accounted_for(shared):
    cases = [folder.name.removeprefix("T_") for folder in (shared / "data/cg/conformance").iterdir()]
    assert sorted(cases) == sorted([*REPRODUCED, *OTHERWISE_RUN, *DECLINED, *NOT_CG_STREAMS])


@pytest.mark.parametrize("name", REPRODUCED)
def test_the_expected_output(shared, name):
    untraced = re.sub(r"(?m)^;.*\n| [A-Z]+:\d+\S*", "", read(shared, name, "expected.txt"))
    assert words(our_output(shared, name)) == words(parse_passage(untraced))


@pytest.mark.skipif(not vislcg3.is_installed(), reason="vislcg3 is not installed")
@pytest.mark.parametrize("name", OTHERWISE_RUN)
def test_the_output_of_plain_vislcg3(shared, name):
    with vislcg3.Vislcg3(grammar_of(shared, name), trace=False) as real:
        expected = parse_passage(real.run_text(read(shared, name, "input.txt")))
    assert words(our_output(shared, name)) == words(expected)


@pytest.mark.parametrize("name", DECLINED)
def test_declined_by_name(shared, name):
    with pytest.raises(Unsupported, match=DECLINED[name]):
        our_output(shared, name)


@pytest.mark.skipif(not vislcg3.is_installed(), reason="vislcg3 is not installed")
def test_a_sub_reading_that_gets_two_mapping_tags_is_copied_to_where_vislcg3_puts_it():
    passage = parse_passage('"<w>"\n\t"a" x\n\t"b" y\n\t\t"c" z\n\t"d" x\n')
    assert_same_output("SUBSTITUTE SUB:1 (z) (@p @q) (z) ;\n", [passage])


@pytest.mark.parametrize("rule", ["IFF (a) IF (1A (x)) ;", "IFF (a) IF (1 (_ATTACHTO_)) (1A (b)) ;"])
def test_an_iff_whose_position_a_fails_is_declined(rule):
    with pytest.raises(Unsupported, match="the position A"):
        Engine(parse_grammar(rule)).run(parse_passage('"<v>"\n\t"v" a\n\t"v" c\n"<w>"\n\t"w" b\n'))
