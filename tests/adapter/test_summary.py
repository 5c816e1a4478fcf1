"""The last screen of a run, and which findings it takes for new."""

import json
import re

import pytest

from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.core.golden import GoldenFolder
from pytest_grammar.core.results import Case, Change, Edit, Finding, Overview, Place, Result
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.render.last_screen import summary_lines
from pytest_grammar.render.screen import Screen
from pytest_grammar.render.summary import Failures
from pytest_grammar.runner.grammar import Options
from pytest_grammar.runner.known_findings import record_updates, sort_findings

HEAD = 'DELIMITERS = "<.>" ;\nSECTION\n'
OLD = "SELECT (n) IF (NOT 1C (v)) ;\n"
NEW = "REMOVE (adj) IF (-1 (det)) (NOT 2C (pr)) ;\n"


def git(pytester, *arguments):
    result = pytester.run("git", "-c", "user.name=test", "-c", "user.email=test@example.org", *arguments)
    assert result.ret == 0, result.stdout.str() + result.stderr.str()


def run(pytester, *arguments):
    return pytester.runpytest_inprocess("-pno:hypothesispytest", "a.rlx", *arguments)


def summary(result):
    return result.stdout.str().partition("grammar summary")[2].split("\n")[1:-1]


def test_a_new_finding_comes_last_and_a_known_one_is_counted(pytester):
    grammar = pytester.path / "a.rlx"
    grammar.write_text(HEAD + OLD)
    assert "1 finding, in the warnings above: not-careful" in summary(run(pytester, "--grammar-approve"))
    git(pytester, "init", "-q")
    git(pytester, "add", "a.rlx")
    git(pytester, "commit", "-qm", "Start")
    assert run(pytester, "-Werror::pytest_grammar.GrammarWarning").ret == 1

    grammar.write_text(f"# moved\n{HEAD}{OLD}{NEW}")
    result = run(pytester, "--grammar-json=r.json")
    result.stdout.fnmatch_lines(
        ["*warnings summary*", "FAILED *", "1 finding as approved*", "a.rlx:5  new finding, not-careful: *"]
    )
    assert "(NOT 1C (v)) looks" not in result.stdout.str()
    assert result.outlines[-2].startswith("To decide one by one")
    assert len(json.loads((pytester.path / "r.json").read_bytes())["findings"]) == 2
    assert "not-careful" not in run(pytester, "--disable-warnings").stdout.str()
    result = run(pytester, "--grammar-base=HEAD", "-v")
    result.stdout.fnmatch_lines(["*(NOT 1C (v)) looks*", "1 finding as at HEAD*", "a.rlx:5  new finding*"])


def test_a_changed_option_is_shown_as_a_setting(pytester):
    (pytester.path / "a.rlx").write_text(HEAD + "REMOVE (n) ;\n")
    run(pytester, "--grammar-approve")
    (pytester.path / "grammar.yaml").write_text("a.rlx:\n  options: [--unsafe]\n")
    assert "      2 | options: [--unsafe]" in summary(run(pytester))


def with_findings(grammar, lines):
    grammar.write_text("".join(f"{line}\n" for line in lines))
    found = [Finding("odd", Place(str(grammar), n), f"see line {n + 1}") for n in range(1, len(lines) + 1)]
    return Run(grammar.parent, overviews={grammar: Overview(tuple(found))})


def approve(grammar, lines):
    folder = GoldenFolder(grammar)
    return folder.apply(record_updates(with_findings(grammar, lines), grammar, folder, is_whole=True))


def new_lines(grammar, lines):
    found = with_findings(grammar, lines)
    sort_findings(found, grammar, Options())
    return [each.place.line for each in found.new_findings]


def test_what_stays_known(tmp_path):
    grammar, rules = tmp_path / "a.rlx", [OLD.strip(), NEW.strip()]
    approve(grammar, rules)
    assert new_lines(grammar, ["other", *rules[::-1], rules[0]]) == [1, 4]
    assert new_lines(grammar, [rules[0].replace("1C", "2C")]) == []
    assert approve(grammar, rules[::-1]) == []
    approve(grammar, rules[:1])
    assert new_lines(grammar, rules) == [2]
    approve(grammar, [])
    assert not list(GoldenFolder(grammar).path.iterdir())


def test_format_1_has_no_new_findings(tmp_path):
    folder = GoldenFolder(tmp_path / "a.rlx").path
    folder.mkdir(parents=True)
    for number, expected in ((1, []), (2, [1])):
        (folder / "dead.yaml").write_text(f"format: {number}\n")
        assert new_lines(tmp_path / "a.rlx", ["rule"]) == expected


def test_branches_that_each_mend_and_add_a_finding_merge(pytester):
    grammar = pytester.path / "a.rlx"
    git(pytester, "init", "-q")
    for start, branch, lines in (([], "s", "ab"), (["s"], "x", "ac"), (["s"], "y", "bd")):
        git(pytester, "checkout", "-qb", branch, *start)
        approve(grammar, lines)
        git(pytester, "add", "__golden__")
        git(pytester, "commit", "-qm", branch)
    git(pytester, "merge", "-qm", "Merge", "x")
    assert new_lines(grammar, "abcd") == [1, 2]


def test_one_new_finding_is_found_among_those_that_are_told_as_one(tmp_path):
    grammar = tmp_path / "a.pgf"

    def having(*messages):
        parts = tuple(Finding("odd", Place(str(grammar)), each) for each in messages)
        whole = Finding("odd", Place(str(grammar)), "first", parts)
        return Run(tmp_path, overviews={grammar: Overview((whole,))})

    folder = GoldenFolder(grammar)
    folder.apply(record_updates(having("first", "second"), grammar, folder, is_whole=True))
    later = having("first", "second", "third")
    sort_findings(later, grammar, Options())
    assert [each.message for each in later.new_findings] == ["third"]


@pytest.mark.parametrize("size", [1, 4, 200])
def test_any_amount_of_news_fits_the_screen(tmp_path, size):
    found, findings = Run(tmp_path), []
    for number in range(size):
        grammar = tmp_path / f"g{number}.rlx"
        place, long = Place(str(grammar), 7), "word " * 90
        edit = Edit("e", "rule", "edited", "changed", "r", place, 7, "old", long, long, fails=True)
        change = Change("in", ("a",), ("b",), explanation="lost\n" * 40, edits=("e",), shown=f"{long}[it]")
        results = [
            Result(Case("o", "cg-output", place), "failed", changes=(change,), edits=(edit,)),
            Result(Case("r", "cg-rule", place), "failed", f"{grammar.name}:7  never\n{long}", "dead"),
        ]
        found.answers += [Answer(f"{grammar.name}::{each.case.name}", grammar, each) for each in results]
        found.overviews[grammar] = Overview(notes=(f"{number} {long}",))
        findings.append(Finding("odd", place, long))

    def lines(screen):
        rest = {"findings": findings, "standing": ["known"], "errors": [], "remarks": ["done"]}
        return summary_lines(found, Failures.of(found), screen, colour=False, **rest)

    shown = lines(Screen(80, 19))
    assert sum(-(-len(line) // 80) for line in shown) <= 19
    for wanted in ("g0.rlx:7  word", "g0.rlx:7  never", "new finding", "done"):
        assert any(wanted in line for line in shown)
    assert sum("never" in line for line in lines(None)) == size


def test_tables_are_not_counted_as_sentences(tmp_path):
    place = Place(str(tmp_path / "A.gf"), 3)
    edit = Edit("e", "oper", "edited", "changed", "mkN", place, headline="oper mkN edited", fails=True)
    changes = tuple(Change(word, ("a",), ("b",), edits=("e",), is_table=True) for word in "xy")
    result = Result(Case("t", "gf-paradigm", place), "failed", changes=changes, edits=(edit,))
    found = Run(tmp_path, [Answer("t", tmp_path / "A.pgf", result)])
    rest = {"findings": [], "standing": [], "errors": [], "remarks": []}
    lines = summary_lines(found, Failures.of(found), None, colour=False, **rest)
    assert lines[0] == "A.gf:3  oper mkN edited, and 2 tables change"


def test_notes_name_a_grammar_by_its_path_and_count_unknown_rules(example):
    (example.folder / "a.tags").write_text("det\nv\n")
    (example.folder / "a.rlx").write_text("SECTION\nEXTERNAL ONCE /bin/cat (v) ;\n")
    (example.folder / "grammar.yaml").write_text("a.rlx:\n  lexicon: a.tags\n")
    example.run("grammars/a.rlx").stdout.fnmatch_lines(
        ["grammars/a.rlx*a.tags: *", "grammars/a.rlx: 1 rule is unknown, * (line 2); pytest -rs says why"]
    )


def test_format_1_shows_unnamed_rules_by_their_text(example):
    rule = parse_grammar("SECTION\nREMOVE (v) IF (-1 (det)) ;\n").rules[0].id
    golden = example.folder / "__golden__/a.rlx"
    golden.mkdir()
    (golden / "dead.yaml").write_text("format: 1\nrules:\n  REMOVE:0badcafe: REMOVE (x) ;\n")
    words = f'"<a>"|  "a" det|"<b>"  # {rule}|  "b" n|- "b" v'.replace("|", "\n      ")
    entry = f"{rule}:\n  about: REMOVE v IF (-1 det)\n  inputs:\n    fires: |\n      {words}\n"
    (golden / "witnesses.yaml").write_text(f"format: 1\n{entry}")
    (example.folder / "a.rlx").write_text("SECTION\nREMOVE (v) IF (-2 (det)) ;\n")
    printed = example.run("grammars/a.rlx").stdout.str()
    assert "1 sentence changed, because of REMOVE (v) IF (-2 (det))\n" in printed
    assert "removes: REMOVE (x) ; (dead.yaml)" in printed
    assert not re.search(r":[0-9a-f]{8}", printed)
