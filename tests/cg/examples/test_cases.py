import json
import re
import shutil
import subprocess

import pytest

from pytest_grammar.cli.main import main
from tests.cg.examples.conftest import dictionary, entry
from tests.cg.suites import needs_vislcg3

RULE = "REMOVE:no_verb Verb IF (-1 Det) ;\n"
FILES = "{lexicon: g.dix, examples: [comments, e.txt]}"


def outcomes(project):
    return {name[8:-1]: each.outcome for name, each in project.run("example[").items()}


@pytest.mark.parametrize("engine", ["builtin", pytest.param("vislcg3", marks=needs_vislcg3)])
def test_examples_and_counter_examples(project, engine):
    lines = ["#$ the can", "#$ we can", "#% we walk", "#% a walk", "#% the can we [walk]"]
    assert outcomes(project(RULE + "\n".join(lines), engine=engine)) == {
        "the can": "passed",
        "we can": "failed",
        "not: we walk": "passed",
        "not: a walk": "failed",
        "not: the can we walk": "passed",
    }


def test_without_the_setting_there_are_none(project):
    assert outcomes(project(RULE + "#$ we can", "{lexicon: g.dix}")) == {}


def test_a_failure_explains(project):
    result = project(RULE + "#$ we can").check("example[we can]")
    assert result.case.kind == "cg-example"
    assert result.message.startswith("g.rlx:8  the rule does not fire on its example")
    assert 'FAILS  (-1 Det): word 1 "<we>" does not match' in result.message


def test_a_failure_shows_unnamed_rules_by_line_and_text(project):
    rules = "SELECT (n) IF (-1 Det) ;\n\nREMOVE Verb IF (-1 Det) ;\n#$ the can"
    message = project(rules).check("example[the can]").message
    assert "before its turn: SELECT (n) IF (-1 Det) ; (g.rlx:7)" in message
    assert not re.search(r":[0-9a-f]{8}", message)


def test_siblings_share_an_example(project):
    assert outcomes(project(f"# the fast walk\n{RULE}REMOVE Verb IF (-2 Det) ;")) == {
        "the fast walk": "passed"
    }


def test_approval_makes_a_failure_known(project):
    made = project(RULE + "#$ we can\n#$ the can\n")
    made.approve()
    assert "  the can: holds\n" in made.goldens()["examples.yaml"]
    assert outcomes(made) == {"we can": "xfailed", "the can": "passed"}
    made.edit("(-1 Det)", "(-1 (prn))")
    assert outcomes(made) == {"we can": "passed", "the can": "failed"}
    assert "g.rlx: approve to keep the examples that now hold: g.rlx:8" in made.overview.notes
    made.edit("#$ the can\n", "")
    made.approve()
    assert made.goldens()["examples.yaml"].endswith("examples:\n  we can: holds\n")


@pytest.mark.parametrize("gone", [entry("can", "vaux"), entry("can", "n") + entry("can", "vaux")])
def test_a_dictionary_edit_breaks_an_approved_example(project, gone):
    made = project("# the can\n" + RULE)
    made.approve()
    made.edit(gone, "", "g.dix")
    result = made.check("example[the can]")
    assert (result.outcome, "it held when it was approved" in result.message) == ("failed", True)
    made.approve()
    assert outcomes(made) == {"the can": "skipped"}


def test_what_cannot_be_run_is_counted_and_named(project):
    made = project(RULE + "#$ zzz can\n#% zzz walk\n#$ the can zzz\n\t# we fast\n")
    assert list(outcomes(made).values()) == ["skipped", "skipped", "passed", "skipped"]
    assert made.overview.notes[-3:] == (
        "g.rlx: 3 examples: 1 held, 0 failed",
        "g.rlx: not run, 2 examples with unknown words: g.rlx:8, g.rlx:9",
        "g.rlx: not run, 1 comment taken for a remark rather than an example: g.rlx:11",
    )


def test_a_stream_needs_no_analyser(project):
    made = project(RULE + "#$ the can\n#$ ^a/a<det>$ ^b/b<n>/b<v>$\n", "{examples: comments}")
    assert list(outcomes(made).values()) == ["skipped", "passed"]
    assert "1 example with no analyser: g.rlx:8; give a .dix" in made.overview.notes[-1]


def test_an_example_is_its_rules_witness(project):
    result = project(RULE + "#$ we walk the can").check("REMOVE:no_verb")
    assert result.verdict == "live"
    assert [line for line in result.details["witness"].split("\n") if line[:1] == '"'] == [
        f'"<{word}>"' for word in ("we", "walk", "the", "can")
    ]


@pytest.mark.parametrize(
    "line, outcome",
    [
        ("the [can: n] is empty", "passed"),
        ('the [can: "can" Noun] is [empty: adj]', "passed"),
        ("the [can: v] is [empty: adj]", "failed"),
        ("we [can: n]", "failed"),
        ("we [can: has n]", "passed"),
        ("the can we [can: not Verb]", "failed"),
        ("we can the [can: not Verb]", "passed"),
        ("the [can: not vuax]", "skipped"),
    ],
)
def test_assertions_in_comments_and_files(project, line, outcome):
    made = project(f"{RULE}\n# {line}\n", FILES)
    made.write("e.txt", f"\ufeff# a remark\r\n\r\n{line}\r\n")
    assert list(outcomes(made).values()) == [outcome, outcome]


def test_a_failed_assertion_shows_the_rule_that_took_the_reading(project):
    (result,) = project(f"{RULE}\n# the [can: vaux]\n").run("example[").values()
    assert '"<can>" is left with no reading that is `vaux`' in result.message
    assert 'removed  "can" vaux    by g.rlx:7' in result.message


def test_a_bad_line_fails_alone(project):
    made = project(RULE, FILES)
    lines = [
        "fires no_verb: a can",
        "silent REMOVE:no_verb: we can",
        "fires noverb: a walk",
        "we is",
        "a [can:n",
    ]
    made.write("e.txt", "\n".join(lines))
    assert [each.message.split("\n")[0] for each in made.run("example[").values()] == [
        "",
        "",
        "e.txt:3  g.rlx has no rule `noverb`",
        "e.txt:4  claims nothing about this sentence",
        "e.txt:5  has a bracket that is no `[word: tags]`",
    ]


def test_a_missing_file_fails(project):
    assert project(RULE, FILES).check("example[e.txt]").message.startswith("e.txt  cannot be read")


@pytest.mark.parametrize(
    "edit, counts",
    [
        (("SECTION", "SECTION\n"), {"passed": 1, "xfailed": 1}),
        (("(-1 Det)", "(-2 Det)"), {"failed": 1, "xfailed": 1}),
        ((entry("the", "det"), "", "g.dix"), {"failed": 1, "xfailed": 1}),
    ],
)
def test_under_a_base_what_held_must_hold(project, pytester, edit, counts):
    made = project(RULE + "#$ the can\n#$ we can\n")
    for command in ("init -q", "add -A", "-c user.name=t -c user.email=t@example.org commit -qm old"):
        subprocess.run(["git", *command.split()], cwd=made.folder, check=True)
    made.edit(*edit)
    run = pytester.runpytest(
        made.path, "--grammar-base=HEAD", "-k", "example and can", "--rootdir", made.folder
    )
    run.assert_outcomes(**counts)


def test_explain_a_word(project, capsys):
    made = project(RULE + "SELECT:late Verb IF (-1 Det) ;\nSELECT:near Noun IF (-1 Det) (1 Det) ;\n")
    made.edit("SECTION\n", "SECTION\nREMOVE:almost Noun IF (-1 Det) (1 Det) ;")
    command = ["cg", "explain", str(made.path), "--text", "the can is empty", "--word"]
    assert main([*command, "can"]) == 0
    text = capsys.readouterr().out
    assert 'removed  "can" vaux    by g.rlx:7' in text
    assert '(1 Det) fails: word 3 "<is>" does not match' in text
    assert main([*command, "2", "--json"]) == 0
    (word,) = json.loads(capsys.readouterr().out)["words"]
    assert [each["id"] for each in word["near_misses"]] == ["REMOVE:almost", "SELECT:late"]
    assert main([*command, "cna"]) == 2
    assert "did you mean `can`?" in capsys.readouterr().err


def test_a_review_calls_no_rule_dead_for_its_example(project, capsys, monkeypatch):
    made = project(RULE + "#$ we can")
    monkeypatch.chdir(made.folder)
    main(["review", "g.rlx", "--list"])
    assert "g.rlx: 1 example fails; accepting records one as known" in capsys.readouterr().out


def test_goldens_of_two_branches_merge(project):
    made = project(RULE + "#$ the can\n#$ the walk\n")
    for name, example in (("base", ""), ("ours", "a can"), ("theirs", "we can")):
        made.edit("#$ the can\n", f"#$ {example}\n#$ the can\n")
        made.approve()
        made.write(name, made.goldens()["examples.yaml"])
        made.edit(f"#$ {example}\n", "")
    subprocess.run(["git", "merge-file", "ours", "base", "theirs"], cwd=made.folder, check=True)
    merged = (made.folder / "ours").read_text(encoding="utf-8")
    assert merged.endswith("  a can: holds\n  the can: holds\n  the walk: holds\n  we can: fails\n")


STAGE = "SECTION\nSUBSTITUTE (prn) (det) (prn) ;\n"


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("g.dix", entry("can", "vaux"), entry("can", "adj")),
        ("g.rlx", "#$ the can", "#$ the fast"),
        ("first.rlx", "SUBSTITUTE (prn) (det)", "SUBSTITUTE (prn) (adj)"),
        ("grammar.yaml", "lexicon: g.dix", "lexicon: other.dix"),
        ("grammar.yaml", "after: first.rlx, ", ""),
    ],
)
def test_analysed_sentences_from_the_cache_are_those_of_a_cold_run(project, file, old, new):
    made = project(RULE + "#$ the can\n#$ we can\n", "{after: first.rlx, lexicon: g.dix, examples: comments}")
    made.write("first.rlx", STAGE)
    made.write("other.dix", dictionary().replace(entry("the", "det"), entry("the", "adj")))

    def inputs():
        return [(each.outcome, each.details["input"]) for each in made.run("example[").values()]

    before = inputs()
    assert any(made.cache.rglob("example-words.json")) and inputs() == before
    made.edit(old, new, file)
    warm = inputs()
    shutil.rmtree(made.cache)
    assert warm == inputs() != before
