import re
from xml.etree import ElementTree

import pytest


def test_one_wrong_word_is_told_once(example):
    example.respell("sopa", "sapo")
    result = example.check_gf("--junitxml=junit.xml")
    result.stdout.re_match_lines(
        [
            r"grammars/Cafe.pgf: \d+ sentences changed in CafeSpa, because of Soup",
            r"  \w+ .*Soup.*",
            r"    - .*sopa.*",
            r" +\^{4}$",
            r"    \+ .*sapo.*",
        ],
        consecutive=True,
    )
    assert result.stdout.str().count("because of") == result.stdout.str().count("--grammar-approve") == 1
    assert example.report["suspects"][0] == {
        "file": "grammars/Cafe.pgf",
        "language": "CafeSpa",
        "function": "Soup",
    }
    failures = ElementTree.parse(example.root / "junit.xml").findall(".//failure")
    assert len(failures) == len(example.ids("failed"))
    assert all("sapo" in failure.text for failure in failures)


def test_many_failures_fold_unless_verbose(example):
    example.forget_goldens()
    result = example.check_gf("-Wignore")
    result.assert_outcomes(failed=30)
    assert len(result.outlines) < 25
    assert result.stdout.str().count("--grammar-approve") == 1
    assert example.check_gf("-v").stdout.str().count("\nFAILED ") == 30
    assert not (example.folder / "__golden__").exists()


def test_a_dead_rule_in_the_json_report(example):
    line = example.add_rule()
    example.run("grammars/english.rlx::REMOVE:late")
    [test] = example.report["tests"]
    assert {key: test[key] for key in ("file", "kind", "outcome", "line", "verdict", "witness", "blame")} == {
        "file": "grammars/english.rlx",
        "kind": "cg-rule",
        "outcome": "failed",
        "line": line,
        "verdict": "dead",
        "witness": None,
        "blame": [{"file": "grammars/english.rlx", "line": 20}],
    }


@pytest.fixture
def with_finding(example):
    (example.folder / "grammar.yaml").write_text("Caffe.pgf:\n'*.pgf': {ignore: equal-fields}\n")
    return example


def test_findings_are_warnings_that_pytest_can_filter(with_finding):
    result = with_finding.check_gf()
    result.stdout.fnmatch_lines(["*grammars/grammar.yaml:1: GrammarWarning: misspelt-grammar: *"])
    assert result.ret == 0
    assert "misspelt-grammar" in [finding["name"] for finding in with_finding.report["findings"]]
    assert "misspelt" not in with_finding.check_gf("-Wignore::pytest_grammar.GrammarWarning").stdout.str()
    assert with_finding.check_gf("-Werror::pytest_grammar.GrammarWarning").ret == 1


def test_strict_fails_on_a_finding_unless_it_is_ignored(with_finding):
    with_finding.check_gf("--grammar-strict").stdout.fnmatch_lines(["grammar.yaml:1  misspelt-grammar: *"])
    assert with_finding.ids("failed") == ["grammars/Cafe.pgf::findings"]
    with_finding.spanish.with_name("CafeFin.yaml").write_text("format: 1\n")
    for ignored, code in (("", 1), ("removed-language", 0)):
        (with_finding.folder / "grammar.yaml").write_text(f"Cafe.pgf:\n  ignore: [equal-fields, {ignored}]\n")
        assert with_finding.check_gf("--grammar-strict").ret == code


def test_strict_fails_on_an_unknown_verdict(example):
    example.add_rule("EXTERNAL:outside ONCE /no/such/program Noun ;\n")
    result = example.run("grammars/english.rlx", "-k", "outside", "-rs")
    assert (result.ret, len(example.ids("skipped"))) == (0, 1)
    result.stdout.fnmatch_lines(["SKIPPED * grammars/english.rlx:*"])
    assert example.run("grammars/english.rlx", "-k", "outside", "--grammar-strict").ret == 1


def test_a_report_that_cannot_be_written_fails_the_run(example):
    result = example.check_gf("--grammar-html=grammars")
    assert result.ret == 1
    result.stdout.fnmatch_lines(["ERROR: *grammars cannot be written*"])


def test_under_github_actions(example, monkeypatch):
    summary = example.root / "summary.md"
    summary.write_text("earlier\n")
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(summary))
    monkeypatch.setenv("GITHUB_WORKSPACE", str(example.root.parent))
    example.respell("una", "::error::##[error]x")
    line = example.add_rule("REMOVE:late Verb IF (-1C Det) (1 Prep) ; # ##[error]x\n")
    result = example.check("-v", "-rA")

    commands = [each for each in result.outlines if each.lstrip().startswith("::") or "##[" in each]
    assert all(re.match(rf"::[a-z]+ file={example.root.name}/grammars/", each) for each in commands)
    assert "Cafe.pgf" in commands[0]
    assert any(f"english.rlx,line={line}," in each for each in commands)
    text = summary.read_text(encoding="utf-8")
    assert text.startswith("earlier\n")
    assert "\npytest --grammar-dir=grammars --grammar-approve\n" in text
    assert "\n- una sopa" in text


def test_one_slip_in_many_functions_has_one_example(example):
    for old, new in [("sopas", "sopaz"), ("fríos", "fríoz"), ("frías", "fríaz"), ("please", "pleese")]:
        example.pgf.write_bytes(example.pgf.read_bytes().replace(old.encode(), new.encode()))
    printed = example.check_gf().stdout.str()
    assert printed.count("in CafeSpa, because of") == printed.count("the same edit is in") == 1
    assert "in CafeEng, because of Please" in printed
    assert {each["function"] for each in example.report["suspects"]} == {"Soup", "Cold", "Please"}


def test_a_treebank_that_is_not_met_is_named_with_its_line(example):
    (example.folder / "grammar.yaml").write_text("Cafe.pgf:\n  treebanks: menu.gftest\n")
    (example.folder / "menu.gftest").write_text("Cafe: Please (One Soup)\nCafeEng: one soup please\n")
    example.check_gf().stdout.fnmatch_lines(["grammars/menu.gftest:2: 1 sentence not as the treebanks say*"])
