import json
import os
import subprocess
import sys

import pytest

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.golden import GoldenFolder
from pytest_grammar.gf.commands.compare import differences
from pytest_grammar.gf.settings import Settings
from tests.gf.edits import BUILDS, COMPILED, build
from tests.gf.made_up import Builder


def test_everything_fails_until_it_is_approved(project):
    before = project.use("Zoo").check()
    assert all(result.outcome == "failed" and result.unapproved for result in before.results.values())
    assert not (project.folder / "__golden__").exists()
    project.approve()
    assert {result.outcome for result in project.check().results.values()} == {"passed"}
    assert project.approve() == []


@pytest.mark.parametrize(
    ("edit", "causes"),
    [
        ("typo", {"cat_N"}),
        ("wrong-case", {"Tr"}),
        ("two-bugs", {"cat_N", "Tr"}),
        ("wrong-gender", {"zebra_N"}),
        ("wrong-gender-of-filler", {"cat_N"}),
        ("lost-variant", {"grey_A"}),
        ("wrong-branch", {"a_Det"}),
        ("wrong-linref", {"linref Motto"}),
        ("lost-lin", {"cat_N"}),
        ("removed-word", {"cat_N"}),
        ("changed-type", {"Mod"}),
    ],
)
def test_a_change_is_blamed_on_its_cause_and_can_be_approved(zoo, edit, causes):
    assert zoo.use(edit).check().causes == causes
    zoo.approve()
    after = zoo.check()
    assert not after.failed
    assert all(c["covered"] == c["reachable"] for c in after.overview.details["coverage"].values())
    assert zoo.approve() == []


def test_a_change_has_the_tree_and_both_sentences(zoo):
    result = zoo.use("typo").check().results["cat_N[ZooEng]"]
    assert (result.details["function"], result.language) == ("cat_N", "ZooEng")
    tree = "Say (Pred Present (DetCN the_Det (UseN cat_N)) (Intr sleep_V))"
    assert (tree, ("The cats sleep.",), ("The catz sleep.",)) in [
        (c.subject, c.old, c.new) for c in result.changes
    ]


def test_the_cause_is_the_same_whichever_tests_run(zoo):
    whole = zoo.use("two-bugs").check()
    for name in whole.failed:
        assert zoo.check(only={name}).results[name] == whole.results[name]


def test_a_function_fails_for_what_it_breaks_in_the_trees_of_others(zoo):
    golden = zoo.folder / "__golden__/Grammar.pgf/ZooEng.yaml"
    own = zoo.golden("ZooEng")["functions"]["Tr"]["sentences"]
    text = golden.read_text(encoding="utf-8")
    for tree, sentence in own.items():
        text = text.replace(f"{tree}: {sentence}", f"{tree}: {sentence.replace('her', 'she')}")
    golden.write_text(text, encoding="utf-8")
    result = zoo.use("wrong-case").check(only={"Tr[ZooEng]"}).results["Tr[ZooEng]"]
    assert result.changes and all(c.cause == "Tr" and c.subject not in own for c in result.changes)


def test_an_added_variant_is_a_change(project):
    project.use("lost-variant").approve()
    changes = project.use("Zoo").check().changes
    assert {(len(change.old), len(change.new), change.cause) for change in changes} == {(1, 2, "grey_A")}


@pytest.mark.parametrize("edit", ["wrong-table", "renamed-and-wrong"])
def test_a_form_that_no_sentence_shows_is_checked_too(zoo, edit):
    (change,) = zoo.use(edit).check().results["owl_N[ZooEng]"].changes
    assert (change.old, change.new) == (("owls'",), ("owls's",))
    zoo.approve()
    assert not zoo.check().failed


@pytest.mark.parametrize("edit", ["renamed-field", "new-parameter", "optimised", "split"])
def test_a_recompile_that_alters_no_sentence_fails_nothing(zoo, edit):
    sentences = zoo.sentences("ZooEng")
    assert not zoo.use(edit).check().failed
    zoo.approve()
    assert sentences.items() <= zoo.sentences("ZooEng").items()
    assert not zoo.check().failed and not zoo.check().finding("changed-category")


def test_categories_that_gained_or_lost_fields_are_reported(zoo):
    assert "NP went from 2 to 3 fields; gained `Dat`" in zoo.use("new-parameter").check().finding(
        "changed-category"
    )
    assert "lost `genitive`" in zoo.use("renamed-field").check().finding("changed-category")


@pytest.mark.parametrize("build", ["optimised", "split"])
def test_optimised_and_split_grammars_have_the_same_sentences(project, tmp_path_factory, zoo, build):
    other = type(project)(tmp_path_factory.mktemp(build)).use(build)
    other.approve()
    assert not other.check().failed
    assert not other.use("Zoo").check().changes


def test_a_new_word_adds_its_own_entry_and_fails_only_its_own_test(zoo):
    before = zoo.golden("ZooEng")
    assert zoo.use("new-word").check().failed == {"ant_N[ZooEng]", "ant_N[ZooSpa]"}
    zoo.approve()
    after = zoo.golden("ZooEng")
    assert after["functions"].pop("ant_N")["sentences"]
    assert after == before


def test_accepting_some_sentences_of_a_new_word_does_not_approve_it(zoo):
    first, *_ = zoo.use("new-word").check().results["ant_N[ZooEng]"].changes
    GoldenFolder(zoo.path).apply(first.updates)
    assert "ant_N[ZooEng]" in zoo.check().failed


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        ("removed-word", "cat_N was removed from the grammar"),
        ("lost-lin", "cat_N no longer has a linearisation in ZooEng"),
        ("changed-type", "Mod changed type, from A -> CN -> CN to CN -> A -> A -> CN"),
    ],
)
def test_a_stored_tree_that_no_longer_fits_is_reported_as_such(zoo, edit, reason):
    assert {change.explanation for change in zoo.use(edit).check().changes if change.old} == {reason}


def test_a_removed_function_or_language_is_obsolete(zoo):
    overview = zoo.use("removed-word").check().overview
    assert {edit.keys for edit in overview.obsolete} == {("functions", "cat_N")}
    run = zoo.use("english-only").check()
    assert "ZooSpa was removed" in run.finding("removed-language")
    assert [(edit.file, edit.keys) for edit in run.overview.obsolete] == [("ZooSpa.yaml", ())]


def test_a_language_that_is_not_tested_is_not_obsolete(zoo):
    zoo.settings = {"languages": ("ZooEng",)}
    assert zoo.check().overview.obsolete == ()


def test_a_function_that_gains_a_linearisation_needs_approval(project):
    project.use("lost-lin").approve()
    assert project.golden("ZooEng")["functions"]["cat_N"] == {"linearisation": "missing", "type": "N"}
    assert project.use("Zoo").check().failed == {"cat_N[ZooEng]"}


@pytest.mark.parametrize(
    "tree",
    [
        "Say",
        "Say Present",
        "Intr sleep_V sleep_V",
        "(((",
        "All Even",
        "'",
        "(" * 5000,
        r"\x -> x",
        "?",
        "Say (?)) (",
    ],
)
def test_a_bad_tree_in_a_golden_file_never_reaches_the_runtime(zoo, tree):
    golden = zoo.folder / "__golden__/Grammar.pgf/ZooEng.yaml"
    added = f"  Say:\n    sentences:\n      ? {json.dumps(tree)}\n      : text\n"
    golden.write_text(golden.read_text("utf-8").replace("  Say:\n    sentences:\n", added), "utf-8")
    (change,) = zoo.check().results["Say[ZooEng]"].changes
    assert change.subject == tree and change.explanation


def test_a_golden_file_of_the_wrong_shape_is_an_error(zoo):
    golden = zoo.folder / "__golden__/Grammar.pgf/ZooEng.yaml"
    golden.write_text("format: 1\nfunctions:\n  Say:\n    sentences: [a]\n")
    with pytest.raises(InputError, match="`functions > Say > sentences` should be a mapping"):
        zoo.check()
    assert not zoo.check(only={"Say[ZooSpa]"}).failed


def test_output_answers_for_trees_and_rows(zoo):
    suite = zoo.open()
    case = suite.cases()[0]
    assert suite.output(case, "MkMotto owl_N") == ("owl and owls",)
    assert suite.output(case, "owl_N ! s Pl") == ("owls",)
    assert suite.output(case, 'Sign "a ! b" -3 1.5') == ("a ! b in row -3 is 1.500000 wide",)
    assert suite.output(case, "MkMotto") is None


def test_the_cache_changes_no_answer(zoo):
    zoo.cache = zoo.folder / "cache"
    first = zoo.check()
    assert zoo.check() == first
    for file in zoo.cache.iterdir():
        seal, (covered, *rest) = json.loads(file.read_text())
        file.write_text(json.dumps([seal, [covered + 1, *rest]]))
    assert zoo.check() == first
    assert zoo.use("new-word").check().overview.details != first.overview.details


def test_the_check_after_an_approval_finds_its_summary_cached(project):
    project.cache = project.folder / "cache"
    project.use("Zoo").approve()
    written = {file.name: file.read_bytes() for file in project.cache.iterdir()}
    cached = project.check()
    assert written and {file.name: file.read_bytes() for file in project.cache.iterdir()} == written
    project.cache = None
    assert project.check() == cached


def test_goldens_are_the_same_bytes_under_any_hash_seed(tmp_path):
    written = set()
    for seed in "12":
        folder = tmp_path / f"gramática {seed}"
        folder.mkdir()
        for name in ("Zoo.pgf", "Logic.pgf"):
            (folder / name).write_bytes((COMPILED / name).read_bytes())
        locale = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0"} if seed == "2" else {}
        command = [
            sys.executable,
            "-m",
            "pytest",
            "-pno:hypothesispytest",
            "--grammar-dir=.",
            "--grammar-approve",
        ]
        subprocess.run(command, cwd=folder, env={**os.environ, "PYTHONHASHSEED": seed, **locale}, check=True)
        written.add(tuple(path.read_bytes() for path in sorted(folder.glob("__golden__/*/*"))))
    assert [len(files) for files in written] == [4]  # three languages, and the known findings


@pytest.mark.parametrize(
    ("pair", "cause"),
    [("linref", "linref Who"), ("new-variant", "copula_V2"), ("wrong-strings", "recoverRPis")],
)
def test_real_commits(shared, project, pair, cause):
    folder = shared / "data/gf/changes" / pair
    project.settings = {"languages": ("Chi" if pair == "wrong-strings" else "Eng",)}
    project.use(folder / "before.pgf").approve()
    assert cause in project.use(folder / "after.pgf").check().causes


def compare(old, new, **options):
    return differences(COMPILED / f"{old}.pgf", COMPILED / f"{new}.pgf", Settings(), **options)


def causes(results):
    return {change.cause for result in results for change in result.changes}


def test_two_grammars_are_compared_without_goldens(tmp_path):
    assert compare("Zoo", "Zoo") == compare("Zoo", "renamed-field") == compare("optimised", "Zoo") == []
    assert causes(compare("Zoo", "two-bugs")) == {"cat_N", "Tr"}
    assert causes(compare("Zoo", "two-bugs", functions=["T?"])) == {"Tr"}
    assert compare("Zoo", "two-bugs", categories=["V"], languages=["Spa"]) == []
    assert [result.message for result in compare("Zoo", "new-word")] == ["ant_N was added"]
    assert [result.message for result in compare("Zoo", "english-only")] == ["ZooSpa was removed"]
    assert "NP went from 2 to 3 fields" in compare("Zoo", "new-parameter", changed_only=True)[0].message
    (tmp_path / "trees").write_text("MkMotto cat_N\nMkMotto owl_N\n")
    (result,) = compare("Zoo", "typo", treebank=tmp_path / "trees")
    assert [change.new for change in result.changes] == [("cat and catz",)]


def test_the_compiled_grammars_are_those_of_their_sources(gf, tmp_path):
    for name in BUILDS:
        build(name, tmp_path)
        assert differences(COMPILED / f"{name}.pgf", tmp_path / f"{name}.pgf", Settings()) == []


def test_a_word_is_not_blamed_for_a_rule_that_only_it_selects(project):
    """With the parameters of `we`, `they` would give the old sentence too."""

    def grammar(negation):
        builder = Builder()
        (s,), (we, they) = builder.category("S"), builder.category("Pron", 1, 2)
        builder.rule("Alone", s, [builder.coercion([we, they])], [(0, 0)])
        builder.rule("Deny", s, [we], [(0, 0), "are", "not"])
        builder.rule("Deny", s, [they], [(0, 0), "are", negation])
        builder.rule("we", we, [], ["we"])
        builder.rule("they", they, [], ["they"])
        return builder.encode()

    project.use(grammar("not")).approve()
    assert project.use(grammar("nut")).check().causes == {"Deny"}


def test_a_slip_in_an_oper_is_blamed_on_its_users_and_not_on_what_holds_them(project):
    def grammar(negation):
        builder = Builder()
        (s,), (clause,) = builder.category("S"), builder.category("Cl", 2)
        builder.rule("Yes", s, [clause], [(0, 0)])
        builder.rule("No", s, [clause], [(0, 1)])
        for verb in ("rain", "snow", "hail"):
            builder.rule(verb, clause, [], [verb], [negation, verb])
        return builder.encode()

    project.use(grammar("not")).approve()
    assert project.use(grammar("nut")).check().causes == {"rain", "snow", "hail"}


def test_approved_sentences_of_a_dropped_language_fail_until_approval_deletes_them(zoo):
    result = zoo.use("english-only").check().results["approved sentences[ZooSpa]"]
    assert result.outcome == "failed" and "compile ZooSpa.gf into it" in result.message
    zoo.approve()
    assert not zoo.check().failed and not zoo.golden("ZooSpa")


def test_a_language_taken_out_of_the_settings_fails_once_its_sentences_change(zoo):
    zoo.settings = {"languages": ("Spa",)}
    assert not zoo.check().failed
    assert "add it to `languages`" in zoo.use("typo").check().results["approved sentences[ZooEng]"].message
