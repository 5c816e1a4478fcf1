import os
import subprocess
import sys

import pytest

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.golden import GoldenFolder, MemoryGoldens
from pytest_grammar.core.results import GoldenUpdate
from pytest_grammar.fcfg.settings import Budgets
from tests.fcfg.conftest import FIGURE_1, approve, contents, run, suite_of

GRAMMAR = """\
S -> N[n=?n] V[n=?n]
N[n=sg] -> 'kim'
N[n=pl] -> 'dogs'
V[n=sg, t=pres] -> 'runs'
V[n=pl, t=pres] -> 'run'
"""
WITNESSES = "outputs[witnesses]"


def entries(goldens):
    return {
        text: value
        for item in goldens.read("productions.yaml")["productions"]
        for text, value in item.items()
    }


def test_a_dead_production_fails_until_it_is_approved():
    before = [result.outcome for result in run(FIGURE_1).values()]
    after = [result.outcome for result in run(FIGURE_1, approve(FIGURE_1)).values()]
    assert before.count("failed") == 5
    assert after == [outcome.replace("failed", "xfailed") for outcome in before] + ["passed"]


def test_a_production_that_revives_and_dies_again_fails(write):
    goldens = approve(write("S -> 'a' | B"))
    approve(write("S -> 'a' | B\nB -> 'b'"), goldens)
    result = run(write("S -> 'a' | B"), goldens)["S -> B"]
    assert result.outcome == "failed" and "it was approved as part of: b" in result.message


def test_moved_lines_change_no_witness_and_a_new_word_only_adds(write):
    goldens = approve(write(GRAMMAR))
    before = entries(goldens)
    first, *rest = GRAMMAR.splitlines()
    moved = entries(approve(write("\n".join([first, *reversed(rest)])), goldens))
    assert all(moved[text]["derivation"] == entry["derivation"] for text, entry in before.items())
    after = entries(approve(write("\n".join([first, "N[n=sg] -> 'al'", *rest])), goldens))
    assert len(after) == len(moved) + 1 and moved.items() <= after.items()


@pytest.mark.parametrize(
    ("old", "new", "sentence", "shown", "cause"),
    [
        ("N[n=pl]", "N[n=du]", "dogs run", "lost", "N(n=du) -> 'dogs'"),
        ("sg, t=pres", "sg, t=past", "kim runs", "t=past", "V(n=sg, t=past) -> 'runs'"),
        (
            "'run'",
            "'run'\nV[t=past] -> 'run'",
            "dogs run",
            "new ambiguity: 2 parses, was 1",
            "V(t=past) -> 'run'",
        ),
    ],
)
def test_changes_are_shown_and_can_be_approved(write, old, new, sentence, shown, cause):
    goldens = approve(write(GRAMMAR))
    path = write(GRAMMAR.replace(old, new))
    (change,) = [each for each in run(path, goldens)[WITNESSES].changes if each.subject == sentence]
    assert change.cause == cause
    assert shown in (change.explanation or change.new[0])
    goldens.apply(suite_of(path, goldens).accept(change.edits))
    assert run(path, goldens)[WITNESSES].outcome == "passed"
    once = contents(approve(path, goldens))
    assert "failed" not in {result.outcome for result in run(path, goldens).values()}
    assert contents(approve(path, goldens)) == once


@pytest.mark.parametrize("budget", [0, 1])
def test_a_witness_past_the_parsing_budget_is_still_missed_when_lost(write, budget):
    budgets = Budgets(witness_parsing=budget)
    goldens = approve(write(GRAMMAR), budgets=budgets)
    assert sum("parses" in entry for entry in entries(goldens).values()) == budget
    changes = run(write(GRAMMAR.replace("V[n=?n]", "V[n=?n] 'x'")), goldens, budgets=budgets)[
        WITNESSES
    ].changes
    assert sorted(change.subject for change in changes if change.new == ("no parse",)) == [
        "dogs run",
        "kim runs",
    ]


def test_a_sentence_on_which_nltk_now_fails_is_a_change(write):
    text = "% start S\nS[s=<?v(kim)>] -> V[s=?v]\nV[s=<run>] -> 'run'"
    goldens = approve(write(text))
    (change,) = run(write(text.replace("<run>", "run")), goldens)[WITNESSES].changes
    assert "NLTK fails" in change.explanation


def test_a_sentence_file(write):
    path, sentences = write(GRAMMAR), write("# why\nkim runs\n*kim run\n1: dogs run\n", "s.txt")

    def result(goldens=None):
        return run(path, goldens, sentences=(sentences,))["outputs[s.txt]"]

    assert result().outcome == "passed"
    goldens = approve(path, sentences=(sentences,))
    write(GRAMMAR.replace("'runs'", "'walks'"))
    assert [(c.subject, c.new) for c in result(goldens).changes] == [("kim runs", ("no parse",))]
    assert "the grammar has no word 'runs'" in result().changes[0].explanation
    assert result(approve(path, goldens, sentences=(sentences,))).outcome == "xfailed"

    write(GRAMMAR.replace("V[n=pl, ", "V["))
    broken = result(goldens)
    assert broken.outcome == "failed" and "s.txt:3  `kim run` must not parse" in broken.message
    assert not broken.updates and not broken.changes


def test_many_parses_are_counted_and_too_many_are_unknown(write):
    path = write("S -> S S | 'a'")
    assert suite_of(path).output(None, "a " * 12) == ("58786 parses",)
    results = run(path, sentences=(write("a " * 12, "s.txt"),), budgets=Budgets(edges=20))
    assert results["outputs[s.txt]"].outcome == "failed"


def test_a_cycle_that_grows_a_category_ends(write):
    assert suite_of(write("S[n=[s=?n]] -> S[n=?n]\nS[n=z] -> 'a'\n% start S")).output(None, "a") is None


def test_a_damaged_golden_entry_is_an_input_error(write):
    goldens = MemoryGoldens()
    goldens.apply([GoldenUpdate("productions.yaml", ("witnesses", "S -> 'a'"), "text")])
    with pytest.raises(InputError, match="productions.yaml"):
        run(write("S -> 'a'"), goldens)


@pytest.mark.parametrize("derivation", [[], ["S -> A"], ["S -> A", "A -> 'a'", "A -> 'a'"], ["S -> 'b'"]])
def test_a_stored_derivation_is_never_trusted(write, derivation):
    goldens = MemoryGoldens()
    entry = {"sentence": "b", "derivation": derivation}
    goldens.apply([GoldenUpdate("productions.yaml", ("witnesses", "S -> A"), entry)])
    assert run(write("S -> A | 'b'\nA -> 'a'"), goldens)["S -> A"].details["witness"] == "a"


def test_golden_bytes_do_not_depend_on_the_hash_seed_or_on_earlier_parses(write, tmp_path):
    path = write(
        "% start S\nS[SEM=<?a(?b)>] -> NP[SEM=?a] VP[SEM=?b]\n"
        "VP[SEM=<?a(?b)>] -> V[SEM=?a] NP[SEM=?b]\n"
        "NP[SEM=<\\P.(DRS([x,y],[pair(x,y)])+P(x,y))>] -> 'they' | 'we'\n"
        "V[SEM=<\\X x y.X(\\u v.DRS([],[see(x,y,u,v)]))>] -> 'see'\n"
    )
    command = [sys.executable, "-m", "pytest", path.name, "--grammar-approve"]
    subprocess.run(
        command, cwd=tmp_path, env={**os.environ, "PYTHONHASHSEED": "1"}, check=True, capture_output=True
    )
    assert "z1" in str(GoldenFolder(path).read("productions.yaml"))
    for _ in range(12):
        assert contents(approve(path)) == contents(GoldenFolder(path))
