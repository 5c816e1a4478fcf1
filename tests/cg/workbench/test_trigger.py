import json

import pytest

from pytest_grammar.cg.streams.cg_format import parse_passage
from tests.cg.random_grammars import FAMILIES, TINY
from tests.cg.suites import needs_vislcg3
from tests.cg.workbench.properties import check_trigger, sessions_of

MARKS = "ADD:mark (Obj) (n) IF (-1 (v)) ;\nMAP:object (@obj) (n) IF (-1 (v)) (NOT 1 (n)) ;\n"


@needs_vislcg3
def test_tiny_grammars_against_exhaustive_search():
    assert {check_trigger(seed, TINY) for seed in range(8)} == {"found", "impossible"}


@needs_vislcg3
@pytest.mark.parametrize("family", ["plain", "rewriting"])
def test_no_input_refutes_an_impossible(family):
    assert {check_trigger(seed, FAMILIES[family]) for seed in range(6)} >= {"found", "impossible"}


def test_a_rule_on_both_sides(desk):
    answer = desk.ask("trigger", desk.write("g.rlx", MARKS), "--fire", "mark", "--not", "1")
    assert (answer["answer"], answer["exit"]) == ("impossible", 1)


def test_a_later_rule_that_always_follows(desk):
    desk.write(
        "g.rlx", "SECTION\nREMOVE:first (v) IF (1 (a) - (v)) (1 (b) - (a) - (v)) ;\nSELECT:second (a) ;"
    )
    answer = desk.ask("trigger", "g.rlx", "--fire", "first", "--not", "second")
    assert (answer["answer"], answer["bound"]) == ("impossible", 6)


def test_the_lexicon_can_rule_an_input_out(desk, words):
    desk.write("g.rlx", "REMOVE:verb (v) IF (-1 (det)) ;\nSELECT:noun (n) IF (-1 (det)) (-1 (pr)) ;")
    question = ("trigger", "g.rlx", "--fire", "noun", "--not", "verb")
    assert desk.ask(*question)["answer"] == "found"
    assert desk.ask(*question, "--lexicon", words)["answer"] == "impossible"


def test_rules_that_need_a_sentence_each(desk):
    rules = "".join(f'REMOVE:{tag} ({tag}) IF (-1 (>>>)) (0 (<<<)) (0 ("<{tag}>")) ;\n' for tag in "ab")
    answer = desk.ask("trigger", desk.write("g.rlx", f'DELIMITERS = "<a>" ;\n{rules}'), "--fire", "a", "b")
    assert (answer["answer"], answer["input"].count('"<')) == ("found", 2)


@needs_vislcg3
def test_an_input_that_never_settles_is_kept_from_vislcg3():
    with sessions_of('SECTION\nADDCOHORT ("<x>" "x" a) AFTER (a) ;', engine="vislcg3") as (session,):
        assert not session.confirms(parse_passage('"<w>"\n\t"w" a\n'), lambda fired: True)


def test_questions_kept_as_tests(desk, pytester):
    desk.write("g.rlx", MARKS)
    questions = [
        {"fire": ["mark"], "silent": ["object"]},
        {"fire": ["object"], "silent": ["mark"]},
        {"fire": ["object"], "silent": ["mark"], "possible": False, "name": "marks come first"},
        {"fire": [1], "possible": False},
        {"fire": ["objcet"]},
    ]
    desk.write("grammar.yaml", json.dumps({"g.rlx": {"triggers": questions}}))
    pytester.runpytest_inprocess("-pno:hypothesispytest", "g.rlx", "-ktrigger", "--grammar-json=r.json")
    tests = {test["id"]: test for test in json.loads((desk.folder / "r.json").read_bytes())["tests"]}
    assert {name.removeprefix("g.rlx::"): test["outcome"] for name, test in tests.items()} == {
        "trigger[mark not object]": "passed",
        "trigger[object not mark]": "failed",
        "trigger[marks come first]": "passed",
        "trigger[1]": "failed",
        "trigger[objcet]": "failed",
    }
    assert "has fired before it" in tests["g.rlx::trigger[object not mark]"]["message"]
    assert '"<w1>"' in tests["g.rlx::trigger[1]"]["witness"]
    assert "did you mean `object`?" in tests["g.rlx::trigger[objcet]"]["message"]
