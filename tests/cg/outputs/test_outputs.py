"""outputs[witnesses]: what is stored, what a change shows, and what leaves the goldens alone."""

import json
import re
import shutil

import pytest

from pytest_grammar.cg.outputs.inputs.near_misses import NearMisses
from pytest_grammar.core.golden import GoldenFolder
from tests.cg.suites import WITNESSES, Project, needs_vislcg3

GRAMMAR = """DELIMITERS = "<.>" ;
LIST Det = det ;
LIST Verb = v aux ;
SECTION
REMOVE:after_det Verb IF (-1C Det) ;
SELECT (inf) IF (*-1 ("must") BARRIER Verb) (NOT 1 (pr)) ;
"<that>" SELECT (cnj) IF (1 Det LINK 1 (n)) (NEGATE -1 (pr) LINK -1 (adv)) ;
AFTER-SECTIONS
MAP:subject (@SUBJ) (n) IF (1 Verb) ;
"""
RELATING = "SECTION\nREMOVE (v) IF (1 (n)) ;\nADDRELATION (object) (tv) TO (1 (acc)) ;\n"


@pytest.fixture(scope="module")
def approved_once(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("approved"), GRAMMAR)
    project.approve()
    return project


@pytest.fixture
def project(approved_once, tmp_path):
    shutil.copytree(approved_once.folder, tmp_path, dirs_exist_ok=True)
    return Project(tmp_path, GRAMMAR)


def test_nothing_fails_before_approval_and_one_approval_stores_everything(tmp_path):
    project = Project(tmp_path, GRAMMAR)
    result = project.check()
    assert (result.outcome, result.all_updates) == ("skipped", ())
    assert "--grammar-approve" in result.message
    project.approve()
    assert project.check().outcome == "passed"
    assert [("fires" in entry["inputs"]) for entry in project.entries().values()] == [True] * 4
    assert project.approve()[WITNESSES].all_updates == ()


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ("-1C Det", "-1 Det", 5),
        ("-1C Det", "-2C Det", 5),
        ("IF (-1C Det)", "", 5),
        ("*-1 (", "-1 (", 6),
        ("*-1 (", "*-1C (", 6),
        (" BARRIER Verb", "", 6),
        (" (NOT 1 (pr))", "", 6),
        ("NOT 1 (pr)", "NOT 2 (pr)", 6),
        ("NOT 1 (pr)", "1 (pr)", 6),
        ('"<that>" ', "", 7),
        (" LINK 1 (n)", "", 7),
        (" LINK -1 (adv)", "", 7),
        (" (NEGATE -1 (pr) LINK -1 (adv))", "", 7),
        ("@SUBJ", "@OBJ", 9),
        ("(n) IF (1 Verb)", "(n) IF (1C Verb)", 9),
    ],
)
def test_a_slip_changes_an_output_and_is_blamed_on_its_rule(project, old, new, line):
    project.edit(old, new)
    result = project.check()
    assert result.outcome == "failed"
    assert {change.cause_place.line for change in result.changes} == {line}
    project.approve()
    assert project.check().outcome == "passed"
    assert project.overview.obsolete == ()
    assert len(project.entries()) == 4


def test_a_change_shows_readings_and_rules_old_and_new(project):
    project.edit("@SUBJ", "@OBJ")
    change = min(project.check().changes, key=lambda each: len(each.subject))
    assert change.cause == "MAP:subject"
    assert change.explanation.split("\n") == [
        'word 1 "<w1>"',
        '  lost    "w1" n @SUBJ',
        '  gained  "w1" n @OBJ',
        "  before  MAP:subject (line 9)",
        "  now     MAP:subject (line 9)",
        "MAP:subject was: MAP (@SUBJ) TARGET n IF (1 aux|v)",
        "line 9 is: MAP:subject (@OBJ) (n) IF (1 Verb) ;",
    ]
    grammar = project.open()
    assert grammar.output(grammar.cases()[-1], change.subject) == change.new
    grammar.close()


def test_a_deleted_rules_inputs_are_still_replayed(project):
    project.edit("REMOVE:after_det Verb IF (-1C Det) ;", "")
    changes = project.check().changes
    assert {(change.cause, change.cause_place) for change in changes} == {("REMOVE:after_det", None)}
    assert "REMOVE:after_det was: REMOVE aux|v IF (-1C det)" in changes[0].explanation
    assert [edit.keys for edit in project.overview.obsolete] == [("REMOVE:after_det",)]
    project.approve()
    assert "after_det" not in project.goldens()["witnesses.yaml"]


def test_a_grammar_that_lost_every_rule_fails(project):
    project.write("g.rlx", 'DELIMITERS = "<.>" ;\n')
    assert project.check().outcome == "failed"


def test_a_deletion_shows_though_a_later_rule_does_the_same_on_the_witness(tmp_path):
    project = Project(tmp_path, "SECTION\nREMOVE:first (v) IF (1 (n)) ;\nREMOVE (v) IF (NOT -1 (to)) ;\n")
    project.approve()
    project.edit("REMOVE:first (v) IF (1 (n)) ;", "")
    assert project.check().outcome == "failed"


def test_swapping_rules_whose_order_matters_shows(tmp_path):
    first, second = "SELECT (a) IF (1 (x)) ;\n", "SELECT (b) IF (-1 (y)) ;\n"
    project = Project(tmp_path, "SECTION\n" + first + second)
    project.approve()
    project.edit(first + second, second + first)
    assert project.check().outcome == "failed"


def test_swapping_rules_shows_when_one_removes_a_context_of_the_other(tmp_path):
    first, second = "SELECT (v) IF (-1 (prn)) ;\n", "SELECT (v) IF (-1 (adv)) ;\n"
    project = Project(tmp_path, f"SECTION\n{first}{second}")
    project.approve()
    project.edit(first + second, second + first)
    assert project.check().outcome == "failed"


def test_a_widened_rule_without_a_name_is_shown_as_it_was(project):
    project.edit("(NOT 1 (pr)) ", "")
    assert re.search(r"was: SELECT inf .*NOT 1 pr", project.check().changes[0].explanation)


def test_workers_share_the_choice_of_inputs(approved_once, tmp_path, monkeypatch):
    project = Project(tmp_path, GRAMMAR)
    project.run("SELECT", approving=True)
    chosen = []
    choose = NearMisses.inputs
    monkeypatch.setattr(NearMisses, "inputs", lambda *given: chosen.append(given) or choose(*given))
    GoldenFolder(project.path).apply(project.run(WITNESSES, approving=True)[WITNESSES].all_updates)
    assert len(chosen) == 2
    assert project.goldens() == approved_once.goldens()
    assert not list(project.cache.rglob("choices-*"))


def test_inputs_chosen_for_another_version_are_not_stored(approved_once, tmp_path):
    project = Project(tmp_path, GRAMMAR.replace("-1C Det", "-2C Det"))
    project.run("after_det", approving=True)
    project.edit("-2C Det", "-1C Det")
    project.approve()
    assert project.goldens() == approved_once.goldens()


def test_an_edited_set_is_named(project):
    project.edit("LIST Det = det", "LIST Det = art")
    assert "those that use the set Det (g.rlx:2)" in project.check().message


def test_a_new_rule_that_steals_a_witness_is_the_cause(project):
    project.edit("SECTION\nREMOVE", "SECTION\nSELECT:thief (inf) IF (1 (pr)) ;\nREMOVE")
    assert {change.cause for change in project.check().changes} == {"SELECT:thief"}


def test_comments_layout_names_of_sets_and_moved_lines_change_no_golden(project):
    before = project.goldens()
    project.edit("Verb", "V")
    project.edit("LIST Det = det ;\nLIST V = v aux ;", "# tags\nLIST V = aux v ;\n\nLIST Det = det ;")
    project.edit(" IF ", "  # why\n\tif ")
    assert project.check().outcome == "passed"
    project.approve()
    assert project.goldens() == before


def test_a_new_rule_adds_only_its_own_entry(project):
    before = project.entries()
    project.edit("SECTION\nREMOVE", "SECTION\nREMOVE:early Verb IF (-1C Det) (NOT 1 (zz)) ;\nREMOVE")
    assert project.check().outcome == "passed"
    project.approve()
    after = dict(project.entries())
    assert after.pop("REMOVE:early")["inputs"]
    assert after == before


def test_each_change_can_be_accepted_alone(project):
    project.edit("-1C Det", "-2C Det")
    first, *others = project.run(WITNESSES, approving=True)[WITNESSES].changes
    GoldenFolder(project.path).apply(first.updates)
    assert [change.subject for change in project.check().changes] == [change.subject for change in others]


@needs_vislcg3
def test_goldens_have_the_same_bytes_with_either_engine(approved_once, tmp_path):
    project = Project(tmp_path, GRAMMAR, engine="vislcg3")
    project.approve()
    assert project.goldens() == approved_once.goldens()


@needs_vislcg3
def test_what_only_vislcg3_runs_is_skipped_without_it_and_kept(tmp_path):
    project = Project(tmp_path, RELATING, engine="vislcg3")
    project.approve()
    stored = project.goldens()
    assert "R:object:+1" in stored["witnesses.yaml"]
    project.engine = "builtin"
    result = project.approve()[WITNESSES]
    assert result.outcome == "skipped"
    assert "g.rlx:3" in result.message
    assert "vislcg3 is needed" in result.message
    assert project.goldens() == stored
    project.edit("1 (n)", "2 (n)")
    assert project.check().outcome == "failed"


@pytest.mark.parametrize("engine", ["builtin", pytest.param("vislcg3", marks=needs_vislcg3)])
def test_a_grammar_that_now_loops_fails_at_once(tmp_path, engine):
    project = Project(tmp_path, "SECTION\nREMOVE (v) IF (1 (n)) ;\n", engine=engine)
    project.approve()
    project.edit("SECTION\n", 'SECTION\nAPPEND ("x" v) (*) ;\n')
    result = project.check()
    assert result.outcome == "failed"
    assert "no longer finishes on an approved input" in result.message


def test_no_guess_is_stored(tmp_path):
    project = Project(tmp_path, RELATING)
    project.approve()
    assert [key.partition(":")[0] for key, entry in project.entries().items() if "inputs" in entry] == [
        "REMOVE"
    ]


def test_a_tampered_cache_changes_no_result(project):
    assert project.check().outcome == "passed"
    (file,) = project.cache.glob("*/passes.json")
    seal, content = json.loads(file.read_bytes())
    content["passed"] = dict.fromkeys(content["passed"], [])
    file.write_text(json.dumps([seal, content]))
    project.edit("REMOVE:after_det Verb IF (-1C Det) ;", "")
    assert project.check().outcome == "failed"


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('      "<w1>"', "      w1", "is neither a cohort nor a reading"),
        ("  inputs:\n", "  inputs: 3\n  rest:\n", "is not a rule with its inputs"),
    ],
)
def test_a_damaged_golden_is_an_error(project, old, new, complaint):
    project.edit(old, new, "__golden__/g.rlx/witnesses.yaml")
    result = project.check()
    assert result.error.file.endswith("witnesses.yaml")
    assert complaint in result.message


def test_a_lexicon_beside_the_grammar_is_mentioned_until_one_is_set(project):
    project.write(
        "g.dix",
        '<dictionary><sdefs><sdef n="n"/></sdefs><section id="main" type="standard">'
        '<e><p><l>a</l><r>a<s n="n"/></r></p></e></section></dictionary>',
    )
    project.check()
    assert [note for note in project.overview.notes if "`lexicon: g.dix`" in note]
    project.write("grammar.yaml", "g.rlx: {lexicon: g.dix}")
    project.check()
    assert not [note for note in project.overview.notes if "grammar.yaml" in note]
