import pytest

from pytest_grammar.cg.replay.vislcg3 import Vislcg3
from pytest_grammar.cg.streams.cg_format import parse_passage
from pytest_grammar.cg.syntax.parser import parse_grammar
from tests.cg.suites import needs_vislcg3

GRAMMAR = """LIST Noun = n np ;
SECTION
REMOVE:blocker (n) IF (1 (adv)) ;
SELECT:feeder (det) IF (1 (adj)) ;
SELECT:noun Noun
    IF (*-1C (det) BARRIER (pr)) (NOT 1 (v)) ;
SELECT:narrow Noun IF (-1C (det)) (NOT 1 (v)) (2 (adj)) ;
"""


def lines(rules):
    return [rule["line"] for rule in rules]


@needs_vislcg3
def test_vislcg3_bears_out_every_input(desk):
    answer = desk.ask("explain", desk.write("g.rlx", GRAMMAR), "noun")

    def fires(found, without=None):
        text = "\n".join("" if at == without else line for at, line in enumerate(GRAMMAR.split("\n"), 1))
        with Vislcg3(parse_grammar(text)) as real:
            return "noun" in [rule.name for rule in real.fired(parse_passage(found["input"]))]

    assert (answer["exit"], answer["verdict"]) == (0, "live")
    assert len({each["input"] for each in answer["examples"]}) == 3
    assert all(fires(each) and "SELECT:5:noun" in each["trace"] for each in answer["examples"])
    assert not any(map(fires, answer["near_misses"]))
    holding = [[test["holds"] for test in each["contexts"]] for each in answer["near_misses"]]
    assert holding == [[False, True], [True, False], [True, True]]
    assert 3 in lines(answer["blocked_by"]) and 4 in lines(answer["fed_by"])
    assert all(not fires(each) and fires(each, each["line"]) for each in answer["blocked_by"])
    assert all(fires(each) and not fires(each, each["line"]) for each in answer["fed_by"])
    assert (lines(answer["implies"]), answer["implied_by"]) == ([7], [])


def test_an_example_stretches_a_scan(desk):
    answer = desk.ask("explain", desk.write("g.rlx", "REMOVE (v) IF (*-1 (det)) ;"), "1")
    longest = max((parse_passage(each["input"]).cohorts for each in answer["examples"]), key=len)
    assert [cohort.readings[0].tags[1:] for cohort in longest[:-1]] == [("det",), ()]


def test_a_dead_rule(desk):
    answer = desk.ask("explain", desk.write("g.rlx", "REMOVE (v) ;\nREMOVE (v) IF (1 (n)) ;"), "2")
    assert (answer["exit"], answer["verdict"], answer["examples"]) == (1, "dead", [])
    assert lines(answer["blame"]) == lines(answer["implied_by"]) == [1]


def test_inputs_are_made_of_the_lexicons_words(desk, words):
    answer = desk.ask("explain", desk.write("g.rlx", "REMOVE (v) IF (-1 (det)) ;"), "1", "--lexicon", words)
    inputs = [parse_passage(each["input"]) for each in answer["examples"] + answer["near_misses"]]
    forms = {cohort.form[2:-2] for each in inputs for cohort in each.cohorts}
    assert len(inputs) > 1 and {"the", "walk"} <= forms <= {"the", "walk", "on", "fast"}


@pytest.mark.parametrize("name", ["noun", "SELECT:noun", "g.rlx::SELECT:noun", "5", "6", "g.rlx:5"])
def test_ways_to_name_a_rule(desk, name):
    answer = desk.ask("explain", desk.write("g.rlx", GRAMMAR), name, "--text", "^a/a<n>$", "--engine=builtin")
    assert answer["rule"]["id"] == "SELECT:noun"
    assert answer["rule"]["unfolded"] == "SELECT (n) OR (np) IF (*-1C (det) BARRIER (pr)) (NOT 1 (v))"


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["nuon"], "did you mean `noun`?"),
        (["1"], "the nearest starts on line 3"),
        (["twice"], "fits 2 rules"),
        (["noun", "--input", "absent.cg"], "absent.cg"),
        (["noun", "--text", "plain words"], "analyser"),
        (["noun", "--lexicon", "absent.dix"], "absent.dix"),
    ],
)
def test_bad_usage(desk, arguments, said):
    desk.write("g.rlx", GRAMMAR + "REMOVE:twice (a) ; REMOVE:twice (b) ;")
    code, printed = desk.run("explain", "g.rlx", *arguments)
    assert (code, said in printed) == (2, True), printed


@pytest.mark.parametrize(
    ("context", "text", "holds", "why"),
    [
        ("1 (a)", "", False, "there is no word there"),
        ("1C (a)", "^x/x<a>/x<b>$", False, 'not in every reading: it also has "x" b'),
        ("NOT 1C (a)", "^x/x<b>/x<a>$", True, "NOT with C looks at no other"),
        ("*1 (a) BARRIER (b)", "^x/x<b>$ ^y/y<a>$", False, 'stops at the barrier, word 2 "<x>"'),
        ("*1 (a) LINK 1 (b)", "^x/x<a>$ ^y/y<c>$", False, 'then word 3 "<y>" does not match'),
        ("NEGATE 1 (a)", "^x/x<a>$", False, "NEGATE turns that round"),
        ("-1 (>>>)", "", True, "the start of the sentence matches"),
    ],
)
def test_each_context_says_why(desk, context, text, holds, why):
    desk.write("g.rlx", f"REMOVE (v) IF ({context}) ;")
    answer = desk.ask("explain", "g.rlx", "1", "--text", f"^w/w<v>/w<n>$ {text}")
    ((test,),) = (word["contexts"] for word in answer["words"])
    assert (answer["fired"], answer["exit"], test["holds"]) == (holds, int(not holds), holds)
    assert why in test["why"]


def test_a_target_that_an_earlier_rule_took(desk):
    desk.write("g.rlx", "SELECT (n) ;\nREMOVE (v) ;")
    desk.write("in.cg", '"<w>"\n\t"w" n\n\t"w" v\n')
    (word,) = desk.ask("explain", "g.rlx", "2", "--input", "in.cg")["words"]
    assert (word["obstacle"], lines(word["earlier"])) == ("its target has already been removed", [1])


@needs_vislcg3
def test_what_only_vislcg3_runs(desk):
    desk.write("g.rlx", "ADDRELATION (r) (n) TO (1 (v)) ;")
    arguments = ("explain", "g.rlx", "1", "--text", "^a/a<n>$ ^b/b<v>$")
    answer = desk.ask(*arguments)
    assert (answer["fired"], answer["words"], "ADDRELATION" in answer["reason"]) == (True, [], True)
    assert desk.run(*arguments, "--engine=builtin")[0] == 2
