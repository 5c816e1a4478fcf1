"""Grammars that run after others, judged by the real programs in a pipe."""

import itertools
import random
import shutil
import subprocess

import pytest

from pytest_grammar.cg.streams.cg_format import FLUSH
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.core.errors import InputError
from tests.cg.lexicon.test_project_files import DIX
from tests.cg.programs import rules_in, trace
from tests.cg.suites import Project, needs_vislcg3

HEAD = 'DELIMITERS = "<.>" ;\nSECTION\n'
FIRST = HEAD + "REMOVE:no_verb (v) IF (-1 (det)) ;\nMAP:subject (@SUBJ) (n) IF (-1 (det)) ;\n"
LATER = HEAD + "ADD:head (head) (det) IF (1 (@SUBJ)) ;\nADD:sure (sure) (prn) IF (1C (n)) ;\n"
SETTINGS = "a.rlx: {lexicon: o.dix, corpora: [t.txt]}\ng.rlx: {after: a.rlx}\n"
CORPUS = "outputs[t.txt]"
ENGINES = ["builtin", pytest.param("vislcg3", marks=needs_vislcg3)]


def chain(folder, later=LATER, first=FIRST, settings=SETTINGS, engine="builtin"):
    project = Project(folder, later, engine=engine)
    for name, text in {
        "a.rlx": first,
        "o.dix": DIX,
        "t.txt": "this walk\n",
        "grammar.yaml": settings,
    }.items():
        project.write(name, text)
    return project


def verdicts(project):
    return {
        name.partition(":")[2]: each for name, each in project.run().items() if each.case.kind == "cg-rule"
    }


def failures(project):
    return {name: each for name, each in project.run().items() if each.outcome == "failed"}


def piped(folder, text, *commands):
    for command in commands:
        done = subprocess.run(
            command.split(), cwd=folder, input=text, text=True, capture_output=True, timeout=20
        )
        text = done.stdout
    return text


def test_a_tag_that_no_stage_adds_is_found(tmp_path):
    found = verdicts(chain(tmp_path, LATER + "ADD:slip (x) (det) IF (1 (@SUJB)) ;\n"))
    assert {name: each.verdict for name, each in found.items()} == {
        "head": "live",
        "sure": "live",
        "slip": "dead",
    }
    assert (
        "did you mean `@SUBJ`" in found["slip"].message and "nor does a.rlx add it" in found["slip"].message
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_a_witness_is_what_the_earlier_stage_gives(tmp_path, engine):
    first = HEAD + "ADD (far) (n) IF (-2 (det)) (-1 (v)) ;\n"
    settings = SETTINGS.replace(", corpora: [t.txt]", "")
    witness = verdicts(chain(tmp_path, HEAD + "ADD:r (x) (far) ;\n", first, settings, engine))["r"].details[
        "witness"
    ]
    assert '"<this>"\n\t"this" det\n\t"this" prn\n"<walk>"\n' in witness and " n far\n" in witness


@pytest.mark.parametrize("engine", ENGINES)
def test_a_corpus_and_examples_run_through_each_stage_with_its_options(tmp_path, engine):
    later = HEAD + "# this walk\nADD:head (head) (det) IF (1 (@SUBJ)) ;\n"
    first = FIRST.replace("MAP", "SECTION\nMAP")
    project = chain(tmp_path, later, first, SETTINGS.replace("a.rlx}", "a.rlx, examples: comments}"), engine)
    assert [each.outcome for each in project.approve().values() if each.case.kind == "cg-example"] == [
        "passed"
    ]
    stored = "".join(text for name, text in project.goldens().items() if "t.txt" in name)
    assert '"walk" n @SUBJ' in stored and '"walk" v' not in stored
    project.edit("{lexicon", "{options: [--sections=1], lexicon", "grammar.yaml")
    assert sorted(each.case.kind for each in failures(project).values()) == ["cg-example", "cg-rule"]


@pytest.mark.parametrize("text", ["this walk\n", "^this/this<det>$ ^walk/walk<n>/walk<v>$\n"])
def test_an_edit_of_an_earlier_stage_is_the_cause_of_what_changes(tmp_path, text):
    project = chain(tmp_path)
    project.write("t.txt", text)
    project.approve()
    project.edit("SECTION", "SECTION # a remark", "a.rlx")
    assert project.check(CORPUS).edits == ()
    project.edit("(n) IF (-1 (det))", "(n) IF (-2 (det))", "a.rlx")
    result = project.check(CORPUS)
    assert [(each.name, each.headline) for each in result.edits] == [
        ("a.rlx", "the earlier stage was edited")
    ]
    assert [each.edits for each in result.changes] == [(result.edits[0].key,)]
    assert not failures(project)


def test_a_base_has_the_old_stages_wherever_they_lie(pytester):
    def git(*arguments):
        subprocess.run(["git", "-c", "user.name=a", "-c", "user.email=a@b", *arguments], check=True)

    first = chain(pytester.path / "first", settings="a.rlx: {lexicon: o.dix, corpora: [t.txt]}\n")
    first.write("sets.inc", "LIST Noun = n ;\n")
    first.write("a.rlx", "INCLUDE sets.inc ;\n" + FIRST.replace("(n)", "Noun"))
    Project(pytester.path / "second", LATER, "{after: ../first/a.rlx}")
    git("init", "-q")
    git("add", ".")
    git("commit", "-qm", "first")
    assert pytester.runpytest("second/g.rlx", "--grammar-base=HEAD", "--grammar-strict").ret == 0
    first.edit("@SUBJ", "@OBJ", "a.rlx")
    result = pytester.runpytest("second/g.rlx", "--grammar-base=HEAD")
    assert result.parseoutcomes()["failed"] == 1
    assert "the earlier stage was edited" in result.stdout.str() and "the tag `@SUBJ`" in result.stdout.str()


def test_a_circle_is_named_at_its_line(tmp_path):
    with pytest.raises(InputError, match=r"grammar.yaml:2 .* g.rlx after a.rlx after g.rlx"):
        chain(tmp_path, settings="g.rlx: {after: a.rlx}\na.rlx: {after: g.rlx}\n").run()


@pytest.mark.parametrize("fault", ["missing", "broken"])
def test_an_unusable_stage_is_one_failure(tmp_path, fault):
    project = chain(tmp_path, first="SELECT Undefined ;\n")
    if fault == "missing":
        (tmp_path / "a.rlx").unlink()
    outcomes = {name: each.outcome for name, each in project.run().items() if each.outcome != "passed"}
    outcomes.pop("outputs[witnesses]", None)
    assert outcomes == {"after": "failed", CORPUS: "skipped"}


def test_a_lexicon_that_is_not_built_is_one_failure_and_loses_no_approval(tmp_path):
    project = Project(
        tmp_path, HEAD + "SELECT:ok (det) IF (1 (n)) ;\nSELECT:slip (adj) ;\n", "{lexicon: o.dix}"
    )
    project.write("o.dix", DIX)
    project.approve()
    project.write("grammar.yaml", "g.rlx: {lexicon: o.automorf.bin}\n")
    ((name, failure),) = failures(project).items()
    assert name == "lexicon" and "`lt-comp lr o.dix o.automorf.bin`" in failure.message
    assert {name: each.verdict for name, each in verdicts(project).items()} == {
        "ok": "live",
        "slip": "unknown",
    }
    assert not any(each.updates for name, each in project.run(approving=True).items() if "slip" in name)


@needs_vislcg3
@pytest.mark.skipif(not shutil.which("hfst-pmatch2fst"), reason="HFST is not installed")
@pytest.mark.parametrize("engine", ENGINES)
def test_text_goes_through_a_tokeniser_and_its_multiwords_are_split(tmp_path, engine):
    script = (
        'Define split {so}:[{so} " Adv"] 0:"@PMATCH_INPUT_MARK@" { far}:[{far} " Adj"] ;\n'
        'Define word {so far}:[{so far} " Pcle"] | {go}:[{go} " V"] | split ;\n'
        "regex word EndTag(token) ;\n"
    )
    subprocess.run(["hfst-pmatch2fst", "-o", "t.pmhfst"], cwd=tmp_path, input=script, text=True, check=True)
    settings = "mwe-dis.cg3: {lexicon: t.pmhfst, corpora: [t.txt]}\ng.rlx: {after: mwe-dis.cg3}\n"
    project = chain(tmp_path, HEAD + "ADD:r (x) (Adv) IF (1 (Adj)) ;\n", settings=settings, engine=engine)
    project.write("mwe-dis.cg3", HEAD + "REMOVE (Pcle) IF (-1 (V)) ;\n")
    project.write("t.txt", "go so far\n")
    commands = ("hfst-tokenise -g t.pmhfst", "vislcg3 -g mwe-dis.cg3", "cg-mwesplit", "vislcg3 -g g.rlx")
    expected = [line.strip() for line in piped(tmp_path, "go so far\n", *commands).split("\n") if '"' in line]
    assert '"<far>"' in expected and any(line.endswith(" x") for line in expected)
    project.approve()
    stored = "".join(text for name, text in project.goldens().items() if "t.txt" in name)
    assert [line for line in expected if line not in stored] == []


EARLIER_RULES = (
    "ADD (det) (n)",
    "SUBSTITUTE (n) (y) (n)",
    "SUBSTITUTE (n) (*) (n)",
    'SUBSTITUTE ("walk") ("run") (v)',
    'SUBSTITUTE ("<m>") ("<k>") ("<m>")',
    "COPY (v) EXCEPT (n) (n)",
    "REPLACE (y) (det)",
    'APPEND ("run" y v) (det)',
    'ADDCOHORT ("<k>" "run" x det) AFTER (n)',
    'SPLITCOHORT ("<k>" "run" * y "<m>" "m" v) (det)',
    'MERGECOHORTS ("<k>" "run" * x) (det) WITH (1 (n))',
    'ADD (VSTR:t$1) ("(.)alk"r)',
    'ADD (VSTR:%U$1) ("(m)"r)',
)
LATER_TAGS = ("n", "v", "det", "prn", "x", "y", "tw", "M", '"run"', '"m"', '"this"', '"<k>"', '"<m>"')
WORDS = ('"<walk>"\n\t"walk" n\n\t"walk" v\n', '"<this>"\n\t"this" det\n\t"this" prn\n', '"<m>"\n\t"m" n\n')


@needs_vislcg3
@pytest.mark.parametrize("earlier", EARLIER_RULES)
def test_no_rule_is_dead_that_fires_in_the_real_pipe(tmp_path, earlier):
    """Of the rules that fire only thanks to the earlier stage, a few are decided."""

    def grammar_of(rules):
        return "BEFORE-SECTIONS\n" + "".join(f"{each} ;\n" for each in rules)

    targets = (f"({a}) {sign} ({b})" for a, b in itertools.permutations(LATER_TAGS, 2) for sign in "+-")
    every = parse_grammar(grammar_of(f"ADD (z) {each}" for each in targets))
    project = chain(tmp_path, "", grammar_of([earlier]), "a.rlx: {lexicon: o.dix}\ng.rlx: {after: a.rlx}\n")
    text = f"{FLUSH}\n".join(map("".join, itertools.product(WORDS, repeat=2)))
    before = rules_in(every, trace(every, text, "vislcg3"))
    fired = rules_in(every, trace(every, piped(tmp_path, text, "vislcg3 -g a.rlx"), "vislcg3"))
    new = [rule.text.rstrip(" ;") for rule in fired if rule not in before]
    assert new
    project.write("g.rlx", grammar_of(random.Random(earlier).sample(new, min(4, len(new)))))
    assert {each.verdict for each in project.run("ADD").values()} == {"live"}
