import json
from pathlib import Path

import pgf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_grammar.cli.main import main
from pytest_grammar.gf.check.findings import FindingsCollector
from pytest_grammar.gf.commands.inspect import inspect_grammar
from pytest_grammar.gf.commands.trees import show_trees
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.pgf.binary import Decoder
from pytest_grammar.gf.pgf.reader import read_grammar
from pytest_grammar.gf.settings import Settings
from tests.gf import naive
from tests.gf.edits import COMPILED
from tests.gf.made_up import random_grammar

ZOO = str(COMPILED / "Zoo.pgf")


@pytest.fixture
def run(capsys):
    def run(command, *arguments, code=0):
        assert main(["gf", command, ZOO, *arguments]) == code
        printed = capsys.readouterr()
        return json.loads(printed.out) if "json" in arguments else printed.out + printed.err

    return run


def test_the_commands_are_library_functions_that_print_nothing(capsys, monkeypatch):
    monkeypatch.chdir(COMPILED)
    report = show_trees(Path("Zoo.pgf"), functions=["owl_N"], languages=["Eng"])
    topics = inspect_grammar(Path("Zoo.pgf"), string="owls", languages=["Eng"])
    assert report.languages == ["ZooEng"] and [section.title for section in report.sections] == ["owl_N"]
    assert any("owl" in sentence.texts["ZooEng"][0] for sentence in report.sections[0].sentences)
    assert [(row["language"], row["function"]) for row in topics["string"]] == [("ZooEng", "owl_N")]
    assert capsys.readouterr() == ("", "")


def test_trees_of_a_grammar_with_no_language_is_bad_input(tmp_path, capsys):
    data = (COMPILED / "Zoo.pgf").read_bytes()
    decoder = Decoder(data, 4)
    decoder.flags(), decoder.abstract()
    (tmp_path / "Zoo.pgf").write_bytes(data[: decoder.position] + b"\0")
    assert main(["gf", "trees", str(tmp_path / "Zoo.pgf")]) == 2
    assert "has no language" in capsys.readouterr().err


def test_trees_by_wildcard_and_category_with_translations(run):
    data = run("trees", "-l", "Spa Eng", "-f", "*_Det", "-c", "A", "--format", "json")
    assert [section["title"] for section in data["sections"]] == ["a_Det", "the_Det", "grey_A", "old_A"]
    texts = [sentence["texts"] for sentence in data["sections"][0]["sentences"]]
    assert any(t["ZooSpa"][0].startswith("un gato") and t["ZooEng"][0].startswith("A cat") for t in texts)


def test_a_tree_is_put_in_contexts_that_show_all_its_fields(run):
    printed = run("trees", "-l", "Spa", "-t", "Mod old_A (UseN zebra_N)", "-s", "NP", "--tables")
    for expected in ("una cebra vieja", "las cebras viejas", "s Pl  cebras viejas"):
        assert expected in printed
    assert "Pred" not in printed


def test_functions_are_kept_out_of_contexts(run):
    assert "Say" in run("trees", "-f", "owl_N")
    assert "Say" not in run("trees", "-f", "owl_N", "-x", "Say")


def test_markdown_and_org_keep_text_as_text(run):
    tree = 'Sign "<b>|[[x]]" 1 2.5'
    assert r"| \<b\>\|\[\[x\]\] in row 1" in run("trees", "-t", tree, "--format", "markdown")
    org = run("trees", "-t", tree, "--format", "org")
    assert org.startswith("* Sign") and "<b>\\vert{}[\u200b[x]] in row 1" in org


def test_a_function_that_fits_no_sentence_is_shown_as_a_table(run):
    assert "last    cats" in run("trees", "-f", "MkMotto")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("trees", "-f", "owl_n"), "did you mean `owl_N`?"),
        (("trees", "-c", "Noun"), "has no category Noun"),
        (("trees", "-l", "Fin"), "has no language Fin"),
        (("trees", "-s", "Ut"), "did you mean `Utt`?"),
        (("trees", "-t", "UseN"), "UseN has the type N -> CN"),
        (("inspect", "--contexts", "999"), "no concrete category 999"),
    ],
)
def test_an_unknown_name_is_bad_input(run, arguments, message):
    assert message in run(*arguments, code=2)


def test_categories_functions_and_coercions(run):
    printed = run("inspect", "-l", "Spa", "--categories", "--arity", "3", "--coercions")
    assert "fields: s Masc, s Fem" in printed and "parameters only" in printed
    assert "Pred : Tense -> NP -> VP -> S" in printed and "UseN :" not in printed
    assert any(
        row["category"] == "NP" for row in run("inspect", "--coercions", "--format", "json")["coercions"]
    )
    assert "28 of 28 functions" in run("inspect")


def test_contexts(run):
    rows = run("inspect", "-l", "Eng", "--contexts", "CN", "-s", "NP", "--format", "json")["contexts"]
    assert {row["context"]: row["shows"] for row in rows} == {
        "DetCN a_Det ?": ["s Sg"],
        "DetCN the_Det ?": ["s Pl"],
    }
    assert "DetCN a_Det ?" in run("inspect", "-l", "Eng", "--contexts", str(rows[0]["concrete"]))


@pytest.mark.parametrize(("text", "function"), [("an", "a_Det"), ("in row", "Sign"), ("owls'", "owl_N")])
def test_the_functions_that_introduce_a_string(run, text, function):
    assert [row["function"] for row in run("inspect", "--string", text, "--format", "json")["string"]] == [
        function
    ]


def test_a_string_that_is_nowhere_is_a_negative_answer(run):
    assert "none" in run("inspect", "--string", "ow", code=1)


def test_tree_counts_are_those_of_an_enumeration(run):
    grammar = read_grammar(COMPILED / "Zoo.pgf")
    rows = run("inspect", "--count-trees", "10", "--format", "json")["counts"]
    counted = {size: len(naive.all_trees(grammar.abstract, "Utt", size)) for size in range(1, 11)}
    assert {row["size"]: row["trees"] for row in rows} == {size: n for size, n in counted.items() if n}
    forest = Analysis(grammar, "ZooEng", Settings()).forest
    assert all(forest.parse(row["example"]).size == row["size"] for row in rows)


def test_findings_are_exactly_the_faults_that_the_grammar_has(run):
    rows = run("inspect", "--findings", "--format", "json", code=1)["findings"]
    assert {(row["language"][3:], row["finding"], row["subject"]) for row in rows} == {
        ("Eng", "empty-field", "N"),
        ("Eng", "unused-field", "N"),
        *(("Eng", name, "Secretly") for name in ("erased-argument", "empty-recursion", "unparsed-argument")),
        *(("Eng", "equal-fields", category) for category in ("V", "V2", "VP")),
        ("Eng", "unreachable-function", "MkMotto"),
        ("Spa", "unreachable-function", "MkMotto"),
        ("Spa", "missing-linearisation", "猫_N"),
    }
    assert all(row["example"] for row in rows)
    assert "none" in run("inspect", "-l", "Spa", "--findings", "empty-field")


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_no_tree_contradicts_a_finding(tmp_path_factory, seed):
    path = tmp_path_factory.mktemp("random") / "Made.pgf"
    path.write_bytes(random_grammar(seed))
    analysis, runtime = Analysis(read_grammar(path), "MadeUp", Settings()), pgf.readPGF(str(path))
    for finding in FindingsCollector(analysis).findings(("empty-field", "equal-fields")):
        for size in range(1, 5):
            for tree in naive.all_trees(analysis.grammar.abstract, finding.subject, size):
                table = runtime.languages["MadeUp"].tabularLinearize(pgf.readExpr(tree))
                for group in finding.fields:
                    texts = {table[label] for label in group.split(" = ")}
                    assert texts == {""} if finding.name == "empty-field" else len(texts) == 1
