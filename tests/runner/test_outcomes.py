"""The table "What fails" of docs/approval.md, and how edits are then shown."""

import json
from dataclasses import replace
from pathlib import Path

import jsonschema
import pytest

from pytest_grammar.core.results import Case, Change, Edit, GoldenUpdate, Place, Result, RootCause
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.render.github import annotation_commands
from pytest_grammar.render.json_report import json_report
from pytest_grammar.render.summary import Failures, difference_lines
from pytest_grammar.runner.outcomes import Policy, judged
from tests.example import REPOSITORY

GRAMMAR = Path("/project/g.rlx")
CASE = Case("outputs[witnesses]", "cg-output", Place(str(GRAMMAR)))
POLICIES = [Policy(), Policy(strict=True), Policy("HEAD"), Policy("HEAD", strict=True)]


def edit(key="a", kind="rule", effect="changed", line=3, **more):
    return Edit(key, kind, "edited", effect, key, Place(str(GRAMMAR), line), **more)


def result_of(*edits, **more):
    """What a suite returns: one change, which all the `changed` edits cause."""
    keys = tuple(each.key for each in edits if each.effect == "changed")
    changes = (Change("input", ("old",), ("new",), edits=keys, shown="the [can]"),) if keys else ()
    updates = (GoldenUpdate("f.yaml", ("key",), "value"),)
    return Result(CASE, "failed" if keys else "passed", changes=changes, edits=edits, updates=updates, **more)


def run_of(*results):
    return Run(GRAMMAR.parent, [Answer(f"g.rlx::{each.case.name}", GRAMMAR, each) for each in results])


def summary(run):
    return difference_lines(Failures.of(run), run, colour=False, everything=False, every_edit=False)


@pytest.mark.parametrize(
    ("result", "fails"),  # against goldens, strictly, against a base, strictly
    [
        (result_of(edit()), "FF.F"),
        (result_of(edit(effect="unseen")), "FF.F"),
        (result_of(edit(effect="none")), "...."),
        (result_of(edit(kind="lexicon")), ".F.F"),
        (result_of(edit(kind="lexicon"), edit("b")), "FF.F"),
        (result_of(edit(kind="lexicon"), broken=True), "FFFF"),
        (result_of(edit(), broken=True), "FFFF"),
        (Result(CASE, "failed", "no approved output", unapproved=True), "FF.F"),
        (Result(CASE, "failed", "dead", verdict="dead", unapproved=True, known_once_approved=True), "FFFF"),
    ],
)
def test_what_fails(result, fails):
    assert "".join("F" if judged(result, each).outcome == "failed" else "." for each in POLICIES) == fails


def test_an_unseen_edit_may_be_only_a_note():
    result = result_of(edit(effect="unseen"))
    assert judged(result, Policy(unseen_edits_fail=False)).outcome == "passed"
    assert judged(result, Policy(unseen_edits_fail=False, strict=True)).outcome == "failed"


def test_an_edit_whose_inputs_cannot_be_run_fails_with_the_reason():
    result = judged(Result(CASE, "skipped", "install vislcg3", edits=(edit(effect="unseen"),)), Policy())
    assert [each.result.message for each in Failures.of(run_of(result)).shown_singly()] == ["install vislcg3"]


def test_a_base_leaves_nothing_to_approve():
    assert run_of(judged(result_of(edit()), Policy())).is_approvable()
    assert not run_of(judged(result_of(edit()), Policy("HEAD", strict=True))).is_approvable()


def test_a_sentence_that_two_edits_change_belongs_to_both_in_every_report():
    first = edit("a", headline="LIST V lost vaux", old_text="LIST V = v vaux ;", new_text="LIST V = v ;")
    harmless = edit("c", effect="none", line=1, headline="rule moved", reasons=("they share no word",))
    result = judged(result_of(edit("b", line=9, headline="new rule"), first, harmless), Policy())
    run = run_of(result, replace(result, case=replace(CASE, name="outputs[corpus]")))

    lines = summary(run)
    assert lines[:4] == [
        "g.rlx:3  LIST V lost vaux, and 1 sentence changes",
        "    was | LIST V = v vaux ;",
        "      3 | LIST V = v ;",
        "  the [can]",
    ]
    assert {"    (together with g.rlx:9)", "    (together with g.rlx:3)"} <= set(lines)
    assert lines[-2:] == ["g.rlx:1  rule moved (passes)", "  they share no word"]

    report = json.loads(json_report(run))
    jsonschema.validate(report, json.loads((REPOSITORY / "docs/schemas/report.schema.json").read_bytes()))
    assert [(each["line"], each["changes"]) for each in report["edits"]] == [(1, 0), (3, 1), (9, 1)]
    assert report["tests"][0]["changes"][0]["edits"] == [1, 2]

    assert [command.partition(",title")[0] for command in annotation_commands(run)] == [
        "::error file=g.rlx,line=3",
        "::error file=g.rlx,line=9",
        "::notice file=g.rlx,line=1",
    ]


def test_a_long_line_is_cut_to_where_it_differs():
    words = " ".join(f"word{number}" for number in range(500))
    long = edit(effect="unseen", old_text=words, new_text=words.replace("word300 ", "slip "))
    _, was, now = summary(run_of(judged(result_of(long), Policy())))
    assert ("word300" in was, "slip" in now, len(now) < 130) == (True, True, True)


@pytest.mark.parametrize(("size", "singly"), [(2, 2), (40, 0)])
def test_many_failures_with_one_root_cause_are_one_message(size, singly):
    cause = RootCause("no word has the tag N", Place(str(GRAMMAR), 1))
    cases = [Case(f"rule{line}", "cg-rule", Place(str(GRAMMAR), line)) for line in range(2, size + 2)]
    run = run_of(*(Result(case, "failed", "dead", "dead", root_cause=cause) for case in cases))
    assert len(Failures.of(run).shown_singly()) == singly
    assert len(annotation_commands(run)) == max(singly, 1)
    assert summary(run)[:1] == ([] if singly else ["g.rlx:1  no word has the tag N"])
