"""The setting `options` and CMDARGS, from their spelling to verdicts and edits."""

import re
import subprocess

import pytest

from pytest_grammar.cg.engine.runner import Engine
from pytest_grammar.cg.grammar.options import RunOptions
from pytest_grammar.cg.streams.cg_format import format_passage, parse_passage
from pytest_grammar.cg.syntax.parser import parse_grammar, read_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.core.errors import InputError
from tests.cg import programs
from tests.cg.random_grammars import passage_of
from tests.cg.suites import Project, needs_vislcg3
from tests.cg.words import cg

PAST_TARGET = "SECTION\nREMOVE:r (n gen) IF (1 (cm) LINK NEGATE *-1 (n)) ;\n"
# Under the options, the last rule goes from dead to live or back, and the output for the words changes.
CASES = {
    "--no-pass-origin": (PAST_TARGET, "x: x n gen | x v; y: y cm", "live"),
    "--unsafe": ("SECTION\nREMOVE (a) IF (0C (a)) ;\n", "x: x a", "live"),
    "--sections 1": ("SECTION\nREMOVE (a) ;\nSECTION\nREMOVE (b) ;\n", "x: x a | x b | x c", "dead"),
    "--sections 2-2": ("SECTION\nREMOVE (a) ;\nSECTION\nREMOVE (a) IF (0 (b)) ;\n", "x: x a | x c", "live"),
    "--prefix %": ("SECTION\nREMOVE (@a @b) ;\n", "x: x @a @b | x c", "live"),
}
ENGINES = ["builtin", pytest.param("vislcg3", marks=needs_vislcg3)]


def options_of(*words, text=""):
    return parse_grammar(text, options=words).run_options


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["-o"], RunOptions(no_pass_origin=True)),
        (["-ous2"], RunOptions(no_pass_origin=True, unsafe=True, sections=(1, 2))),
        (["--sections", "2-3,5"], RunOptions(sections=(2, 3, 5))),
        (["--sections=2"], RunOptions(sections=(1, 2))),
        (["-s 2", "-s 0"], RunOptions()),
        (["-p", "#"], RunOptions(prefix="#")),
        (["--prefix=;"], RunOptions(prefix=";")),
        (["--max-runs", "1"], RunOptions(single_run=True)),
        (["-tw1", "-n", "-z"], RunOptions(surface_case=True, first_only=True, without_forms=True)),
        (["--trace", "-v", "2", "--quiet"], RunOptions()),
        (["--trace", "12", "-s", "2,1"], RunOptions(unmodelled=("--sections=2,1", "--trace=12"))),
    ],
)
def test_spellings_mean_the_same_when_stored(words, expected):
    grammar = parse_grammar("", options=words)
    assert grammar.run_options == expected
    assert parse_grammar("".join(grammar.sources.values())).run_options == expected


PRECEDENCE = [
    ("CMDARGS += -s 1 ;", [], (1,)),
    ("CMDARGS += -s 1 ;", ["-s", "2"], (1, 2)),
    ("CMDARGS-OVERRIDE += -s 1 ; CMDARGS += -s 3 ;", ["-s", "2"], (1,)),
    ("CMDARGS += -s 1 ; CMDARGS += -o ;", [], ()),
    ("CMDARGS += --sections '2' ;", [], (1, 2)),
]


@pytest.mark.parametrize(("text", "words", "sections"), PRECEDENCE)
def test_the_setting_beats_cmdargs_and_yields_to_its_override(text, words, sections):
    assert options_of(*words, text=text).sections == sections


def assert_as_vislcg3(folder, text, words, passage):
    """The real program gets the grammar and the options just as they are written. Returns the output."""
    (folder / "g.cg3").write_text(text + "\n" * 16, encoding="utf-8")
    command = ["vislcg3", *words, "-g", folder / "g.cg3"]
    real = subprocess.run(command, input=format_passage(passage), capture_output=True, text=True, check=True)
    output, _ = Engine(read_grammar(folder / "g.cg3", words)).run(passage)
    assert format_passage(output).strip() == format_passage(parse_passage(real.stdout)).strip()
    return output


@needs_vislcg3
@pytest.mark.parametrize(("text", "words", "_"), PRECEDENCE)
def test_that_order_is_the_one_of_vislcg3(tmp_path, text, words, _):
    if programs.version() < (1, 6):
        pytest.skip("this vislcg3 may not know CMDARGS")
    rules = "".join(f"\nSECTION\nREMOVE ({tag}) ;" for tag in "abc")
    assert_as_vislcg3(tmp_path, text + rules, words, passage_of("x: x a | x b | x c | x d"))


@needs_vislcg3
@pytest.mark.parametrize(
    ("option", "text", "words"),
    [
        *((option, text, words) for option, (text, words, _) in CASES.items()),
        ("--single-run", "SECTION\nREMOVE (a) IF (1C (c)) ;\nREMOVE (b) ;", "x: x a | x d; y: y b | y c"),
        ("--sections 3", "SECTION\nADD (k) (a) ;", "x: x a"),
    ],
)
def test_the_engine_follows_each_option(tmp_path, option, text, words):
    outputs = [assert_as_vislcg3(tmp_path, text, each, passage_of(words)) for each in ([], option.split())]
    assert outputs[0] != outputs[1]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("option", CASES)
def test_an_option_changes_the_verdict_and_not_the_id(tmp_path, option, engine):
    text, _, verdict = CASES[option]
    project = Project(tmp_path, text, engine=engine)
    name = parse_grammar(text).rules[-1].id
    assert {project.check(name).verdict, verdict} == {"live", "dead"}
    project.write("grammar.yaml", f'g.rlx: {{options: ["{option}"]}}\n')
    assert project.check(name).verdict == verdict


def test_rules_that_need_no_pass_origin_name_the_setting_and_share_a_cause(tmp_path):
    results = Project(tmp_path, PAST_TARGET + "REMOVE:s (v) IF (-1 (cm) LINK NEGATE *1 (v)) ;\n").run(
        "REMOVE"
    )
    assert all("`options: [--no-pass-origin]`" in each.message for each in results.values())
    (cause,) = {each.root_cause for each in results.values()}
    assert cause is not None


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("option", ["--unsafe", "-1"])
def test_a_changed_option_is_an_edit_at_its_line(tmp_path, option, engine):
    project = Project(tmp_path, "SECTION\nREMOVE:r (a) ;\n", "{corpora: [in.cg]}", engine)
    project.write("in.cg", format_passage(passage_of("x: x a; y: y b | y c")))
    project.approve()
    project.write("grammar.yaml", f"g.rlx:\n  corpora: [in.cg]\n  options: [{option}]\n")
    (edit,) = {edit.key: edit for result in project.run().values() for edit in result.edits}.values()
    assert (edit.kind, edit.change, edit.effect) == ("declaration", "added", "changed")
    assert (edit.place.file, edit.place.line) == (str(tmp_path / "grammar.yaml"), 3)
    project.approve()
    long_name = {"-1": "--first", "--unsafe": "-u"}[option]
    project.edit(option, long_name, "grammar.yaml")
    assert [(each.outcome, each.edits) for each in project.run().values()] == [("passed", ())] * 3
    project.edit(f"  options: [{long_name}]\n", "", "grammar.yaml")
    assert {(e.change, e.effect) for each in project.run().values() for e in each.edits} == {
        ("removed", "changed")
    }


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("option", ["--stdout", "--grammar-bin", "--profile"])
def test_an_option_that_names_a_file_reaches_no_engine(tmp_path, option, engine):
    written = tmp_path / "written"
    project = Project(tmp_path, "REMOVE:r (a) ;", f"{{options: [{option}, {written}]}}", engine)
    result = project.check("REMOVE:r")
    assert result.verdict == "unknown"
    assert option in result.message
    assert not written.exists()


@pytest.mark.parametrize(
    ("word", "said"),
    [
        ("--no-pass-orgin", "did you mean.*--no-pass-origin"),
        ("-unsafe", "did you mean.*--unsafe"),
        ("--sections", "needs a value"),
        ("--sections=x", "cannot be `x`"),
        ("--sections=1-999999999", "up to 1000"),
        ("--unsafe=no", "takes no value"),
        ("vislcg3", "unknown option"),
    ],
)
def test_a_wrong_setting_is_an_error_at_its_line(tmp_path, word, said):
    project = Project(tmp_path, "REMOVE (a) ;")
    project.write("grammar.yaml", f"g.rlx:\n  options:\n    - -o\n    - {word}\n")
    with pytest.raises(InputError, match=said) as caught:
        read_grammar(project.path)
    assert "grammar.yaml:4" in str(caught.value)


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        ("CMDARGS += -o --unsfe ;", "--unsafe"),
        ("CMDARGS += --sections=2 ;", "write `--sections 2`"),
        ("CMDARGS += -w ;", "option of cg-proc"),
        ("RUN-OPTIONS += -o ;", "expected a rule"),
    ],
)
def test_wrong_cmdargs_are_an_error_at_their_line(tmp_path, statement, said):
    with pytest.raises(InputError, match=re.escape(said)) as caught:
        read_grammar(Project(tmp_path, f"\n{statement}\n").path)
    assert caught.value.line == 2


def test_the_workbench_runs_under_the_setting(tmp_path):
    project = Project(tmp_path, PAST_TARGET)
    assert cg("trigger", project.path, "--fire", "r")[0] == 1
    project.write("grammar.yaml", "g.rlx: {options: [-o]}\n")
    assert cg("trigger", project.path, "--fire", "r")[0] == 0


@pytest.mark.parametrize("engine", ENGINES)
def test_an_undecided_rule_says_which_version_fires_it(engine):
    grammar = parse_grammar("SECTION\nSUBSTITUTE (*) (seen) (n) - (seen) ;")
    verdicts = RuleDecider(grammar, engine=engine)
    decision = verdicts.decide(grammar.rules[0])
    verdicts.close()
    assert decision.verdict == "live" or "1.6 fires it" in decision.reason


def test_a_search_finds_an_input_that_shows_a_new_option(tmp_path):
    project = Project(tmp_path, PAST_TARGET)
    project.approve()
    project.write("grammar.yaml", "g.rlx: {options: [-o]}\n")
    assert [each.effect for each in project.check().edits] == ["changed"]
