"""outputs[witnesses]: what is stored, how it is approved, and what must not pass."""

import shutil
import subprocess
from pathlib import Path

import pytest

from pytest_grammar.cg.edits.matching import Matching
from pytest_grammar.cg.edits.statements import Version
from pytest_grammar.cg.grammar.keys import rule_key
from pytest_grammar.cg.outputs.rules_file import RulesFile, StoredStatement, read_rules_file, wrapped
from pytest_grammar.cg.syntax.parser import parse_grammar, read_grammar
from pytest_grammar.core.golden import GoldenFolder, MemoryGoldens
from tests.cg.edits.test_effects import GRAMMAR
from tests.cg.suites import WITNESSES, Project, needs_vislcg3

RELATING = "SECTION\nREMOVE (v) IF (1 (n)) ;\nADDRELATION (object) (tv) TO (1 (acc)) ;\n"
STORED = "__golden__/g.rlx/rules.yaml"
FORMAT_1 = Path(__file__).parents[2] / "release/format_1"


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
    project = Project(tmp_path, "LIST Det = det ; # why\nSECTION\nremove (v)\n  IF (-1 Det);\n")
    result = project.check()
    assert (result.outcome, result.all_updates) == ("skipped", ())
    project.approve()
    assert project.goldens()["rules.yaml"].split("\n") == [
        "format: 2",
        "grammar: |",
        "  LIST Det = det ;",
        "",
        "  SECTION",
        "",
        "  REMOVE (v) IF (-1 Det) ;",
        '  # "<w1>" | "w1" det',
        '  # "<w2>" | -"w2a" v | "w2b"',
        "",
        "  END",
        "",
    ]
    assert project.check().outcome == "passed"
    assert project.approve()[WITNESSES].all_updates == ()


def test_the_stored_text_is_a_grammar(project):
    stored = parse_grammar(GoldenFolder(project.path).read("rules.yaml")["grammar"])
    assert [*map(rule_key, stored.rules)] == [*map(rule_key, read_grammar(project.path).rules)]


def test_real_grammars_read_back_with_no_edit(shared):
    folder = shared / "data/cg"
    for path in [*folder.glob("conformance/*/grammar.cg3"), *folder.glob("apertium-[e-k]*/*.rlx")]:
        version, goldens = Version(read_grammar(path)), MemoryGoldens()
        lines = (
            wrapped(each.text, version.written_lines(each)) if each.role == "set" else (each.text,)
            for each in version.statements
        )
        goldens.apply([RulesFile([StoredStatement(each) for each in lines]).update()])
        stored = parse_grammar(read_rules_file(goldens, folder).text())
        assert [*map(rule_key, stored.rules)] == [*map(rule_key, version.grammar.rules)], path
        assert Matching(Version(stored), version).edits == [], path


def test_comments_layout_and_names_change_no_golden(project):
    before = project.goldens()
    project.edit("Verb", "V")
    project.edit("LIST Det = det ;\nLIST V = v aux ;", "# tags\nLIST V = aux v ;\n\nLIST Det = det ;")
    project.edit(" IF ", "  # why\n\tif ")
    project.approve()
    assert project.goldens() == before


def test_a_new_rule_fails_until_approved_and_adds_only_its_own_lines(project):
    before = project.goldens()["rules.yaml"].split("\n\n")
    project.edit("AFTER-SECTIONS", "REMOVE (x) IF (1 (y)) ;\nAFTER-SECTIONS")
    assert project.check().outcome == "failed"
    project.approve()
    assert [each for each in project.goldens()["rules.yaml"].split("\n\n") if "(x)" not in each] == before
    project.edit("REMOVE (x)", "SELECT (x)")
    assert project.check().outcome == "failed"


@pytest.mark.parametrize("lost", ["REMOVE:after_det", "LIST Det"])
def test_a_lost_entry_fails_until_it_is_approved_again(project, lost):
    entries = project.goldens()["rules.yaml"].split("\n\n")
    project.write(STORED, "\n\n".join(each for each in entries if lost not in each))
    assert project.check().outcome == "failed"
    project.approve()
    assert project.check().outcome == "passed"


def test_an_output_that_no_edit_explains_fails(project):
    project.edit("@SUBJ\n", "@OBJ\n", STORED)
    result = project.check()
    assert (result.outcome, result.edits) == ("failed", ())
    assert "no edit explains it" in result.changes[0].explanation


def test_a_damaged_golden_is_an_error(project):
    project.edit('# "<w1>"', "# w1", STORED)
    assert project.check().error.file.endswith("rules.yaml")


def test_a_grammar_that_lost_every_rule_fails(project):
    project.write("g.rlx", 'DELIMITERS = "<.>" ;\n')
    assert project.check().outcome == "failed"


@pytest.mark.parametrize(
    "added", ["CMDARGS += --no-magic-readings ;", "EXTERNAL ONCE cat (*) ;", "SWITCH (*) WITH (1 (*)) ;"]
)
def test_an_edit_that_keeps_the_inputs_from_running_fails(project, added):
    project.edit("-1C Det", "-2C Det")
    project.edit("SECTION\nREMOVE", f"{added}\nSECTION\nREMOVE")
    result = project.check()
    assert result.outcome == "failed"
    assert "could not be run" in result.message


def accept(project, keys):
    grammar = project.open(approving=True)
    try:
        GoldenFolder(project.path).apply(grammar.accept(keys))
    finally:
        grammar.close()


def test_accepting_one_edit_approves_no_other(project, tmp_path_factory):
    project.edit("-1C Det", "-2C Det")
    project.edit("v aux", "v")
    project.edit("AFTER-SECTIONS", "LIST X = x ;\nREMOVE X ;\nAFTER-SECTIONS")
    project.edit("Det", "D")
    waiting = [each for each in project.check().edits if each.effect == "changed"]
    assert len(waiting) == 3
    while waiting:
        accept(project, [waiting.pop().key])
        result = project.check()
        assert [each.key for each in result.edits] == [each.key for each in waiting]
        assert all(change.edits for change in result.changes)
    assert result.outcome == "passed"


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (
            ("SECTION\nREMOVE", "SECTION\nREMOVE (p) ;\nREMOVE"),
            ("\nSELECT (inf)", "\nREMOVE (q) ;\nSELECT (inf)"),
        ),
        (("\nSELECT (inf)", "\nREMOVE (*) ;\nSELECT (inf)"), ("\nAFTER", "\nSELECT (*) ;\nAFTER")),
        (("-1C Det", "-1 Det"), ("NOT 1 (pr)", "NOT 2 (pr)")),
        (('"w10" ', '"w10" "new" '), ('"w50" ', '"w50" "newer" ')),
    ],
)
def test_the_goldens_of_two_branches_merge(tmp_path, ours, theirs):
    lemmas = "".join(f'"w{number}" ' + "\n" * (number % 10 == 9) for number in range(70))
    grammar = f"{GRAMMAR}LIST Long = {lemmas};\nREMOVE Long IF (1 (z)) ;\n"
    base = Project(tmp_path / "base", grammar)
    base.approve()
    files = []
    for name, edit in (("ours", ours), ("theirs", theirs)):
        shutil.copytree(base.folder, tmp_path / name)
        branch = Project(tmp_path / name, grammar.replace(*edit))
        branch.approve()
        assert list(branch.goldens()) == ["rules.yaml"]
        files.append(branch.folder / STORED)
    subprocess.run(["git", "merge-file", files[0], base.folder / STORED, files[1]], check=True)
    merged = Project(tmp_path / "ours", grammar.replace(*ours).replace(*theirs))
    assert [name for name, each in merged.run().items() if each.outcome == "failed" or each.edits] == []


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
    assert "R:object:+1" in stored["rules.yaml"]
    project.engine = "builtin"
    result = project.approve()[WITNESSES]
    assert result.outcome == "skipped"
    assert "vislcg3 is needed" in result.message
    assert project.goldens() == stored
    project.edit("(object)", "(other)")
    assert project.check().outcome == "failed"
    project.engine = "vislcg3"
    assert [each.effect for each in project.check().edits] == ["changed"]


@pytest.mark.parametrize("engine", ["builtin", pytest.param("vislcg3", marks=needs_vislcg3)])
def test_a_grammar_that_now_loops_fails_at_once(tmp_path, engine):
    project = Project(tmp_path, "SECTION\nREMOVE (v) IF (1 (n)) ;\n", engine=engine)
    project.approve()
    project.edit("SECTION\n", 'SECTION\nAPPEND ("x" v) (*) ;\n')
    result = project.check()
    assert (result.outcome, result.broken) == ("failed", True)
    assert "no longer finishes" in result.message


@pytest.fixture
def released(tmp_path):
    project = Project(tmp_path, (FORMAT_1 / "english.rlx").read_text(), "{corpora: corpus.cg}")
    shutil.copy(FORMAT_1 / "corpus.cg", tmp_path)
    shutil.copytree(FORMAT_1 / "__golden__/english.rlx", tmp_path / "__golden__/g.rlx")
    return project


def test_format_1_is_checked_as_released_and_migrates_on_approval(released):
    outcomes = {name: each.outcome for name, each in released.run().items()}
    assert set(outcomes.values()) == {"passed", "xfailed"}
    released.edit("Verb IF (-1 Det)", "Verb IF (-2 Det)")
    assert {each.cause for each in released.check().changes} == {"REMOVE:no_verb_after_det"}
    released.edit("Verb IF (-2 Det)", "Verb IF (-1 Det)")
    released.approve()
    assert list(released.goldens()) == ["corpus-corpus.cg.yaml", "rules.yaml"]
    assert {name: each.outcome for name, each in released.run().items()} == outcomes


def test_what_format_1_cannot_tell_is_a_note_but_inputs_that_cannot_run_fail(released):
    released.edit("SECTION\n", "SECTION\nREMOVE (unheard) ;\n")
    result = released.check()
    assert result.outcome == "passed"
    assert "format 1" in result.notes[0]
    released.edit("SECTION\n", "EXTERNAL ONCE cat (*) ;\nSECTION\n")
    assert released.check().outcome == "failed"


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
