import unicodedata

import pytest

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.settings import load_settings
from pytest_grammar.gf.settings import Settings

TREES = """\
-- the mottos
MkMotto cat_N

# and a sentence
Say (Pred Past  (you_NP) (Intr sleep_V))
"""
CASES = """\
# BIND and CAPIT as the GF shell writes them
Zoo: Say (Pred Present she_NP (Intr sleep_V))
ZooEng: &| she sleeps &+ .
ZooSpa: ella duerme
Zoo: MkMotto owl_N
ZooSpa: búhos

-- either variant will do
Zoo: Mod grey_A (UseN cat_N)
ZooEng: gray cat
"""


def results(project, name, text, encoding="utf-8"):
    path = project.folder / name
    path.write_bytes(text.encode(encoding))
    project.settings = {"treebanks": (path,)}
    suite = project.use("Zoo").open()
    return {case.name: suite.run(case) for case in suite.cases() if case.kind == "gf-treebank"}


def test_a_treebanks_sentences_are_approved_and_checked(project):
    found = results(project, "trees.txt", TREES)
    assert list(found) == ["trees.txt[ZooEng]", "trees.txt[ZooSpa]"]
    assert all(result.unapproved for result in found.values())
    project.approve()
    assert project.golden("ZooEng")["treebanks"]["trees.txt"]["sentences"] == {
        "MkMotto cat_N": "cat and cats",
        "Say (Pred Past you_NP (Intr sleep_V))": "You slept.",
    }
    assert not project.check().failed
    (change,) = project.use("typo").check().results["trees.txt[ZooEng]"].changes
    assert (change.new, change.cause) == (("cat and catz",), "cat_N")


def test_trees_and_treebanks_that_are_gone_leave_the_goldens(project):
    results(project, "trees.txt", TREES)
    project.approve()
    assert {r.outcome for r in results(project, "trees.txt", "MkMotto cat_N").values()} == {"passed"}
    project.approve()
    assert list(project.golden("ZooEng")["treebanks"]["trees.txt"]["sentences"]) == ["MkMotto cat_N"]
    project.settings = {}
    assert {edit.keys for edit in project.check().overview.obsolete} == {("treebanks", "trees.txt")}


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("utf-8", CASES),
        ("utf-8-sig", CASES.replace("\n", "\r\n")),
        ("utf-16", CASES.rstrip()),
        ("utf-8", CASES.replace(" ", "\t").replace("\n", "  \n")),
    ],
)
def test_gftest_cases_pass_however_the_file_is_saved(project, encoding, text):
    found = results(project, "mis casos.GFTEST", text, encoding)
    assert [result.outcome for result in found.values()] == ["passed"] * 3
    assert found["mis casos.GFTEST[MkMotto owl_N]"].case.place.line == 5


@pytest.mark.parametrize(
    ("sentence", "why"),
    [
        ("lechuzas viejas", "gives another sentence"),
        (unicodedata.normalize("NFD", "búho viejo"), "only in Unicode normalisation"),
        ("búho\xa0viejo", "only in a no-break space"),
    ],
)
def test_a_wrong_sentence_fails_and_approval_cannot_mend_it(project, sentence, why):
    (result,) = results(project, "a.gftest", f"Zoo: Mod old_A (UseN owl_N)\nZooSpa: {sentence}").values()
    assert result.message.startswith("a.gftest:2") and why in result.message
    assert [(change.old, change.new, change.updates) for change in result.changes] == [
        ((sentence,), ("búho viejo",), ())
    ]


@pytest.mark.parametrize(
    ("english", "spanish", "message"),
    [
        ("foo in row 1 is 2.500000 wide", None, ""),
        ("The sheep sleep.", "las ovejas duermen", ""),
        (None, "los ovejas duermen", "a.gftest:1  ZooSpa cannot parse"),
        ("foo in row 1 is 2.5 wide", "foo en la fila 1 mide 2.5", ""),
        ("foo in row 1 is 2.5 wide", "ella duerme", "no tree in common"),
    ],
)
def test_sentences_with_no_tree_must_parse_to_a_common_one(project, english, spanish, message):
    lines = [f"{name}: {text}" for name, text in (("ZooEng", english), ("ZooSpa", spanish)) if text]
    (result,) = results(project, "a.gftest", "\n".join(lines)).values()
    assert message in result.message and result.outcome == ("failed" if message else "passed")


def test_a_case_for_other_languages_is_skipped_counted_and_named(project):
    text = "Zoo: cat_N\nZooFin: kissa\n\nZoo: cat_N\nZooEng: cat\nZooFin: kissa"
    skipped, passed = results(project, "a.gftest", text).values()
    assert (skipped.outcome, passed.outcome) == ("skipped", "passed") and "ZooFin" in skipped.message
    assert project.check(only=()).overview.notes[:2] == (
        "2 of 3 sentences in the treebanks passed over: ZooFin (not in this grammar)",
        "a.gftest: 1 of 2 cases not run, at line 1",
    )


def test_a_file_with_no_case_run_fails(project):
    with pytest.raises(InputError, match="a.gftest  none of its cases is run: ZooFin"):
        results(project, "a.gftest", "Zoo: cat_N\nZooFin: kissa")


def test_a_language_may_be_named_by_its_code_and_a_misspelt_one_draws_a_suggestion(project):
    found = results(project, "a.gftest", "Zoo: cat_N\nZooEng: cat\nEng: WRONG\n\nZoo: owl_N\nZooEgn: WRONG")
    assert [result.outcome for result in found.values()] == ["failed", "skipped"]
    assert "did you mean `ZooEng`" in project.check(only=()).finding("unknown-language")


def test_with_no_sources_a_module_is_matched_by_its_language_code(project):
    found = results(project, "a.gftest", "Lang: cat_N\nLangEng: dog\n\nAllEngAbs: yak_N\nAllEng: yak")
    assert [result.outcome for result in found.values()] == ["failed", "skipped"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "a.txt",
            "cat_N\nMkMotto cat_n",
            r"a.txt:2 .* cat_n is not in the grammar[\s\S]*did you mean `cat_N`",
        ),
        ("a.txt", "MkMotto", "a.txt:1 .* MkMotto has the type N -> Motto, but is given no argument"),
        ("a.txt", "Sign “a” 1 2.5", "curly quotes"),
        ("a.txt", "-- nothing", "holds no tree"),
        ("a.gftest", "Zoo: cat_N\nZooEng cat", "a.gftest:2  should have the form"),
        ("a.gftest", "Lang: cat_N\nZooEng: cat", "Lang is not a module"),
    ],
)
def test_a_bad_line_is_named(project, name, text, message):
    with pytest.raises(InputError, match=message):
        results(project, name, text)


def test_a_missing_treebank_fails_its_own_test_only(zoo):
    zoo.settings = {"treebanks": (zoo.folder / "gone.txt",)}
    assert not zoo.check(only={"Say[ZooEng]"}).failed
    with pytest.raises(InputError, match="gone.txt  cannot be read"):
        zoo.check(only={"gone.txt"})


def test_treebanks_are_named_by_a_glob(tmp_path):
    folder = tmp_path / "[v1]"
    (folder / "unit").mkdir(parents=True)
    for name in ("b.gftest", "a.gftest", "notes.txt"):
        (folder / "unit" / name).touch()
    (folder / "grammar.yaml").write_text("Zoo.pgf:\n  treebanks: [unit/*.gftest, none/*.txt]\n")
    names = ("unit/a.gftest", "unit/b.gftest", "none/*.txt")
    assert load_settings(folder / "Zoo.pgf", Settings).treebanks == tuple(folder / name for name in names)
