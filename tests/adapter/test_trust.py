"""Green means checked, every account of a run agrees, and nothing outside is read or touched."""

import os
import re
import shutil
import sys
from xml.etree import ElementTree

import pytest

from pytest_grammar.core import golden
from tests.example import command

APPROVE = "--grammar-approve"
RULES = "DELIMITERS = sent ;\nSECTION\nREMOVE (vblex) IF (-1 (det)) ;\n"
PRIVATE = "zebrafish"
# vislcg3, but for a pause before the word `first`.
LATE_ENGINE = """#!{python}
import subprocess, sys, time
engine = subprocess.Popen([{engine!r}, *sys.argv[1:]], stdin=subprocess.PIPE, bufsize=0)
for line in sys.stdin.buffer:
    if b"<first>" in line:
        time.sleep(3)
    engine.stdin.write(line)
"""

needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links and odd file names")


@pytest.fixture
def check(pytester):
    """Runs the grammars in g/, and asserts that the exit code, JUnit and the last line agree."""
    (pytester.mkdir("g") / "a.rlx").write_text(RULES)

    def run(*arguments):
        junit = pytester.path / "junit.xml"
        options = ("-pno:hypothesispytest", "--grammar-dir=g", "--grammar-engine=builtin")
        result = pytester.runpytest_inprocess(*options, f"--junitxml={junit}", *arguments)
        suite = ElementTree.parse(junit).find("testsuite")
        totals = result.parseoutcomes()
        bad = totals.get("failed", 0) + totals.get("errors", 0)
        assert int(suite.get("errors")) + int(suite.get("failures")) == bad
        assert (result.ret != 0) == (bad > 0)
        return result

    return run


def test_the_goldens_of_a_grammar_that_is_now_included_fail(check, pytester):
    assert check(APPROVE).ret == 0
    (pytester.path / "g/wrapper.rlx").write_text("INCLUDE a.rlx ;\n")
    result = check("--grammar-json=r.json", "--grammar-html=r.html")
    assert result.ret == 1
    result.stdout.fnmatch_lines(["ERROR: g/__golden__/a.rlx is no longer checked, since wrapper.rlx incl*"])
    assert "no longer checked" in (pytester.path / "r.json").read_text()
    assert check("g", "g/a.rlx").ret == 0


def test_the_goldens_of_a_deleted_grammar_fail_only_an_unrestricted_run(check, pytester):
    (pytester.path / "g/b.rlx").write_text(RULES)
    check(APPROVE)
    (pytester.path / "g/b.rlx").unlink()
    for unrestricted in ((), ("g",), ("-m", "grammar"), (APPROVE,), ("-v",), ("--lf",)):
        assert check(*unrestricted).ret == 1
    for restricted in (("g/a.rlx",), ("-k", "a.rlx"), ("-m", "cg"), ("--ignore=g/b.rlx",), ("--co",)):
        assert check(*restricted).ret == 0


def test_strict_fails_a_grammar_with_no_golden_files(check):
    assert check().ret == 0
    result = check("--grammar-strict")
    assert result.ret == 1
    result.stdout.fnmatch_lines(["*a.rlx has no golden files*"])
    assert check("--grammar-strict", APPROVE).ret == 0
    assert check("--grammar-strict").ret == 0


def test_a_finding_that_is_made_an_error_is_in_the_junit_file(check, pytester):
    (pytester.path / "g/grammar.yaml").write_text("aa.rlx:\n")
    assert check("-Werror::pytest_grammar.GrammarWarning").ret == 1
    assert "misspelt-grammar" in (pytester.path / "junit.xml").read_text()


def test_what_cannot_be_written_is_in_the_junit_file(check, pytester):
    assert check("--grammar-html=g").ret == 1
    (pytester.path / "g/__golden__").write_text("")
    assert check(APPROVE).ret == 1


def test_an_interrupted_approval_says_what_it_wrote(check, pytester, monkeypatch):
    (pytester.path / "g/b.rlx").write_text(RULES)
    write = golden.write_atomically

    def interrupted(path, *arguments, **options):
        if path.parent.name == "b.rlx":
            raise KeyboardInterrupt
        write(path, *arguments, **options)

    monkeypatch.setattr(golden, "write_atomically", interrupted)
    result = check(APPROVE)
    assert result.ret == pytest.ExitCode.INTERRUPTED
    result.stdout.fnmatch_lines(["*interrupted after writing * (g/__golden__/a.rlx/*"])


def test_no_terminal(check, pytester):
    for more in ((), (APPROVE, "--grammar-html=r.html")):
        assert pytester.runpytest_inprocess("-pno:terminal", "g/a.rlx", *more).ret == 0


@needs_posix
@pytest.mark.parametrize("text", [RULES + "EXTERNAL ONCE /no/program (n) ;\nLIST A = a ;\n", "REMOVE ("])
@pytest.mark.parametrize("options", [("-rA",), ("-rA", "-vv", APPROVE), ("--co",)])
def test_a_file_name_cannot_act_on_the_log(check, pytester, text, options):
    (pytester.path / "g/x\x1b[31m\n::error::y.rlx").write_text(text)
    printed = check(*options).stdout.str()
    assert "\x1b" not in printed
    assert not re.search(r"^\s*::", printed, re.MULTILINE)


@needs_posix
@pytest.mark.parametrize("level", range(4))
def test_nothing_is_written_through_a_link_in_the_cache(check, pytester, tmp_path, level):
    check()
    (own,) = (pytester.path / ".pytest_cache/d/grammar").iterdir()
    link = (own, *own.parents)[level]
    link.rename(pytester.path / "old")
    link.symlink_to(tmp_path)
    (tmp_path / "verdicts-mine.json").write_text("mine")
    assert check(APPROVE).ret == 0
    assert [path.name for path in tmp_path.rglob("*.json")] == ["verdicts-mine.json"]


@needs_posix
@pytest.mark.parametrize("link", ["g/__golden__", "g/__golden__/a.rlx"])
def test_no_golden_is_written_through_a_link(check, pytester, tmp_path, link):
    (pytester.path / link).parent.mkdir(exist_ok=True)
    (pytester.path / link).symlink_to(tmp_path)
    assert check(APPROVE).ret == 1
    assert not list(tmp_path.iterdir())


def test_our_own_copies_are_read_under_github_actions(check, pytester, tmp_path, monkeypatch):
    (pytester.path / ".gitignore").write_text("/*\n!/g\n")
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.org")
    for words in (("init", "-q"), ("add", "."), (*identity, "commit", "-qm", "Start")):
        assert pytester.run("git", *words).ret == 0
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    assert check("--grammar-base=HEAD", "-o", f"cache_dir={tmp_path}").ret == 0
    assert command("diff", "HEAD", "g/a.rlx")[0] == 0
    assert command("cg", "compare", "HEAD", "g/a.rlx")[0] == 0


def test_a_glob_lists_no_outside_folder_under_github_actions(check, pytester, tmp_path, monkeypatch):
    (tmp_path / f"{PRIVATE}.cg").touch()
    (pytester.path / "g/grammar.yaml").write_text(f"f.fcfg:\n  sentences: ['{tmp_path}/*']\n")
    (pytester.path / "g/f.fcfg").write_text("S -> 'a'\n")
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    result = check("-v")
    assert result.ret == 1
    assert PRIVATE not in result.stdout.str()


@needs_posix
@pytest.mark.skipif(not shutil.which("vislcg3"), reason="vislcg3 is not installed")
def test_a_late_answer_is_not_stored_as_the_next_corpus(check, pytester, tmp_path, monkeypatch):
    pytest.importorskip("pytest_timeout")
    slow = tmp_path / "vislcg3"
    slow.write_text(LATE_ENGINE.format(python=sys.executable, engine=shutil.which("vislcg3")))
    slow.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    for word in ("first", "second"):
        (pytester.path / f"g/{word}.cg").write_text(f'"<{word}>"\n\t"{word}" n\n')
    (pytester.path / "g/grammar.yaml").write_text("a.rlx:\n  corpora: [first.cg, second.cg]\n")
    result = check(APPROVE, "--grammar-engine=vislcg3", "--timeout=2", "-k", "first or second")
    result.assert_outcomes(failed=1, passed=1)
    stored = "".join(path.read_text() for path in pytester.path.glob("g/__golden__/*/*"))
    assert "<second>" in stored
    assert "<first>" not in stored


@needs_posix
@pytest.mark.parametrize("by_link", [False, True])
@pytest.mark.parametrize(
    ("name", "text", "file", "reference"),
    [
        ("i.txt", f"REMOVE ({PRIVATE}) ;\n", "a.rlx", RULES + "INCLUDE {} ;\n"),
        ("c.cg", f'"<{PRIVATE}>"\n\t"{PRIVATE}" n\n', "grammar.yaml", "a.rlx:\n  corpora: [{}]\n"),
        ("l.tags", f"{PRIVATE}\ndet\nvblex\nsent\n", "grammar.yaml", "a.rlx:\n  lexicon: {}\n"),
    ],
)
def test_outside_files_are_read_only_at_the_desk(
    check, pytester, tmp_path, monkeypatch, by_link, name, text, file, reference
):
    folder = pytester.path / "g"
    (tmp_path / name).write_text(text)
    if by_link:
        (folder / name).symlink_to(tmp_path / name)
    (folder / file).write_text(
        reference.format(name if by_link else os.path.relpath(tmp_path / name, folder))
    )
    assert check(APPROVE).ret == 0
    (folder / "__golden__").rename(pytester.path / "old")
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(pytester.path))
    result = check(APPROVE, "-vv")
    assert result.ret == 1
    assert "outside the workspace" in result.stdout.str()
    assert PRIVATE not in result.stdout.str() + "".join(p.read_text() for p in folder.glob("__golden__/*/*"))


def test_a_deleted_corpus_golden_fails_until_it_is_approved_again(check, pytester):
    (pytester.path / "g/c.cg").write_text('"<a>"\n\t"a" det\n"<b>"\n\t"b" n\n\t"b" vblex\n')
    (pytester.path / "g/grammar.yaml").write_text("a.rlx:\n  corpora: [c.cg]\n")
    check().stdout.fnmatch_lines(["g/a.rlx: nothing is approved yet, so no edit will be noticed; *"])
    check(APPROVE)
    (pytester.path / "g/__golden__/a.rlx/corpus-c.cg.yaml").unlink()
    result = check()
    assert result.ret == 1
    result.stdout.fnmatch_lines(["g/a.rlx: no approved output yet for 1 test: outputs[[]c.cg]", "To accept*"])
    assert command("review", "g", "--accept-all", "--grammar-engine=builtin")[0] == 0
    check().assert_outcomes(passed=3)


def test_deleted_rules_fail_when_the_lexicon_is_still_approved(check, pytester):
    (pytester.path / "g/a.tags").write_text("det\nvblex\nsent\n")
    (pytester.path / "g/grammar.yaml").write_text("a.rlx:\n  lexicon: a.tags\n")
    check(APPROVE)
    (pytester.path / "g/__golden__/a.rlx/rules.yaml").unlink()
    assert check().ret == 1


def test_a_run_that_leaves_out_the_test_for_edits_says_so(check, pytester):
    check(APPROVE)
    check("-k", "REMOVE").stdout.no_fnmatch_line("*checked*")
    (pytester.path / "g/a.rlx").write_text(RULES + "REMOVE:x (n) IF (1 (d)) ;\nREMOVE:y (a) IF (1 (d)) ;\n")
    result = check("-k", "REMOVE", "--grammar-html=r.html")
    assert result.ret == 0
    result.stdout.fnmatch_lines(["g/a.rlx: 2 edits were not checked, because this run left out *"])
    assert "2 edits were not checked" in (pytester.path / "r.html").read_text(encoding="utf-8")
    check("-k", "REMOVE:x", APPROVE).stdout.fnmatch_lines(["g/a.rlx: 1 edit was not checked*"])


def test_a_run_of_some_gf_tests_says_that_it_may_miss_an_edit(example):
    result = example.check_gf("-k", "Soup")
    result.stdout.fnmatch_lines(["grammars/Cafe.pgf: only 3 of its 30 tests ran, so an edit may *"])
