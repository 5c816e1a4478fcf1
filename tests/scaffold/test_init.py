import shlex
import shutil
from pathlib import Path

import pytest
import yaml
from check_jsonschema import main as check_jsonschema

from tests.example import REPOSITORY, command
from tests.release.test_action import Runner

BASE = "${{ github.event.pull_request.base.sha }}"


def lay_out(example, *names):
    """A fresh repository that has the example's CG under these names, and nothing else."""
    for name in names:
        (example.root / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(example.cg, example.root / name)
    shutil.rmtree(example.folder)


def follow(example, printed):
    """Run the commands that init printed, and return the grammars that they test."""
    lines = [shlex.split(line)[1:] for line in printed.split("\n") if line.startswith("  pytest ")]
    assert [example.run(*arguments).ret for arguments in lines] == [0, 0]
    return sorted({test["grammar"] for test in example.report["tests"]})


def action_step(example):
    workflow = example.root / ".github" / "workflows" / "grammar.yml"
    with pytest.raises(SystemExit) as checked:
        check_jsonschema(["--builtin-schema=vendor.github-workflows", str(workflow)])
    assert checked.value.code == 0
    step = yaml.safe_load(workflow.read_bytes())["jobs"]["grammar"]["steps"][-1]
    assert step["with"].keys() <= yaml.safe_load((REPOSITORY / "action.yml").read_bytes())["inputs"].keys()
    return step


def test_apertium_leaves_drafts_out_and_keeps_what_is_there(example):
    lay_out(example, "apertium-eng.eng.rlx", "dev/draft.rlx")
    (example.root / ".gitattributes").write_text("* text=auto\n")
    code, printed = command("init", "--action=owner/repo@v1")
    assert (code, "an Apertium repository" in printed) == (0, True)
    assert follow(example, printed) == ["apertium-eng.eng.rlx"]
    assert action_step(example) == {
        "uses": "owner/repo@v1",
        "with": {"base": BASE, "paths": "apertium-eng.eng.rlx", "vislcg3": "true"},
    }
    assert (example.root / ".gitattributes").read_text() == "* text=auto\n"
    example.git("init", "-q")
    assert "eol: lf" in example.git("check-attr", "eol", "__golden__/apertium-eng.eng.rlx/x.yaml")

    (example.root / "grammar.yaml").write_text("# mine\n")
    assert "wrote" not in command("init")[1]
    assert (example.root / "grammar.yaml").read_text().startswith("# mine\n")


def test_giellalt_leaves_out_what_needs_a_build(example):
    lay_out(example, "src/cg3/disambiguator.cg3", "tools/checker.cg3")
    (example.root / "src/cg3/functions.cg3").write_text("INCLUDE generated.cg3 ;\n")
    printed = command("init")[1]
    assert "a GiellaLT repository" in printed
    assert "Left out src/cg3/functions.cg3" in printed
    assert follow(example, printed) == ["src/cg3/disambiguator.cg3"]


def test_gf_sources(example, monkeypatch):
    monkeypatch.setenv("PATH", "")
    example.cg.unlink()
    (example.folder / "grammar.yaml").unlink()
    example.forget_goldens()
    printed = command("init", "--from=https://example.org/p.tar.gz")[1]
    assert "a GF repository" in printed
    settings = yaml.safe_load((example.folder / "grammar.yaml").read_bytes())
    assert settings == {"Cafe.pgf": {"sources": ["CafeDeu.gf", "CafeEng.gf", "CafeSpa.gf"]}}
    assert follow(example, printed) == ["grammars/Cafe.pgf"]
    assert action_step(example)["with"].keys() == {"base", "gf", "paths", "requirement"}

    (example.folder / "CafeFin.gf").write_text("-- x\nconcrete CafeFin of Cafe = open (S = SyntaxFin) in {}")
    command("init")
    assert "gf-rgl" in action_step(example)["with"]


def test_a_folder_without_grammars(tmp_path):
    code, printed = command("init", tmp_path)
    assert (code, "holds no grammar" in printed, list(tmp_path.iterdir())) == (2, True, [])


needs_gf = pytest.mark.skipif(not shutil.which("gf"), reason="needs gf")
GF = {
    "T.gf": "abstract T = { flags startcat = S ; cat S ; fun Hi : S ; }",
    "TEng.gf": 'concrete TEng of T = { lin Hi = {s = "hello"} ; }',
}
SWEDISH = {"TSwe.gf": "concrete TSwe of T = open Words in { lin Hi = {s = hej} ; }"}
WORDS = 'resource Words = { oper hej : Str = "hej" ; }'
CG = 'DELIMITERS = "<.>" ;\nSECTION\nREMOVE:r (v) IF (-1 (det)) ;\n'


def repository(example, files):
    shutil.rmtree(example.folder, ignore_errors=True)
    for name, text in files.items():
        (example.root / name).parent.mkdir(parents=True, exist_ok=True)
        (example.root / name).write_text(text, encoding="utf-8")
    example.git("init", "-q")


def settings(example, folder="."):
    return yaml.safe_load((example.root / folder / "grammar.yaml").read_bytes())


def test_ignored_goldens(example):
    """A repository that ignores *.pgf would ignore the folder __golden__/Cafe.pgf."""
    example.forget_goldens()
    example.git("init", "-q")
    (example.root / ".gitignore").write_text("*.pgf\n")
    example.check_gf("--grammar-approve").stdout.fnmatch_lines(["*wrote grammars/__golden__/.gitignore*"])
    example.git("add", "-A")
    assert "grammars/__golden__/Cafe.pgf/CafeSpa.yaml" in example.git("ls-files")

    example.git("rm", "-qrf", "grammars/__golden__")
    (example.root / ".gitignore").write_text("__*\n")
    example.check_gf("--grammar-approve").stdout.fnmatch_lines(["*git ignores*`__*` at .gitignore:1*"])
    assert "git ignores grammars/__golden__/Cafe.pgf" in command("init")[1]


@needs_gf
def test_the_action_tests_a_grammar_that_is_no_file(example):
    repository(example, GF | {"paper/plot.pgf": "\\begin{pgfpicture}", ".gitignore": "/T.pgf\nT.pgf/\n"})
    assert follow(example, command("init")[1]) == ["T.pgf"]
    assert "__golden__/T.pgf/TEng.yaml" in example.git("status", "--porcelain", "-uall")
    runner = Runner(example.root, paths=action_step(example)["with"]["paths"])
    assert (runner.step("test"), runner.step("verdict")) == (0, 0)


def test_the_action_tests_a_declared_grammar_by_its_path(example):
    repository(example, GF | {"grammar.yaml": "T.pgf: {sources: TEng.gf}"})
    runner = Runner(example.root, paths="T.pgf", args="--collect-only")
    assert (runner.step("test"), runner.step("verdict")) == (0, 0)


@needs_gf
def test_a_second_run_adds_a_language_that_now_compiles(example, monkeypatch):
    monkeypatch.delenv("GF_LIB_PATH", raising=False)
    repository(example, GF | SWEDISH | {".lib/Words.gf": WORDS})
    assert "set GF_LIB_PATH" in command("init")[1]
    with monkeypatch.context() as patch:
        patch.setenv("GF_LIB_PATH", ".lib")
        printed = command("init")[1]
    assert settings(example) == {"T.pgf": {"sources": ["TEng.gf", "TSwe.gf"], "source_path": [".lib"]}}
    follow(example, printed)
    assert "T.pgf::Hi[TSwe]" in example.ids("passed")


@needs_gf
def test_gftest_cases_that_fail_today_are_known_and_new_failures_are_not(example):
    cases = "T: Hi\nTEng: howdy\n\nT: Gone\nTEng: bye\n\nTEng: no such words\n"
    repository(example, GF | {"a.gftest": cases, "bad.gftest": "TEng: hello\nno module\n"})
    printed = command("init")[1]
    written = settings(example)["T.pgf"]
    assert written["known_failures"] == ["howdy", "Gone", "no such words"]
    assert (written["treebanks"], "Left out bad.gftest" in printed) == (["a.gftest"], True)
    follow(example, printed)
    assert len(example.ids("xfailed")) == 3
    (example.root / "a.gftest").write_text(cases.replace("howdy", "hey"))
    command("init")
    assert example.run("--grammar-dir=.").ret == 1


def test_a_second_run_keeps_every_edit(example):
    repository(example, GF | {"TDeu.gf": GF["TEng.gf"].replace("Eng", "Deu"), "a/one.rlx": CG})
    command("init", "--action=owner/repo@v1", "--language=Eng", "--language=Deu")
    file, workflow = example.root / "grammar.yaml", example.root / ".github/workflows/grammar.yml"
    file.write_text(file.read_text().replace("    - TDeu.gf\n", "    # German is a draft\n"))
    workflow.write_text(workflow.read_text().replace("24.04", "latest  # ours").replace("'.'", "T.pgf"))
    workflow.write_text(workflow.read_text() + "# the end\n")
    before = [path.read_text().splitlines() for path in (file, workflow)]

    repository(example, SWEDISH | {"lib/Words.gf": WORDS, "t/a.gftest": "T: Hi\nTEng: hello\n"})
    assert "added to grammar.yaml" in command("init")[1]
    assert settings(example)["T.pgf"] == {
        "sources": ["TEng.gf", "TSwe.gf"],
        "source_path": ["lib"],
        "treebanks": ["t/a.gftest"],
    }
    step = action_step(example)
    assert (step["uses"], step["with"]["paths"], step["with"]["vislcg3"]) == (
        "owner/repo@v1",
        "T.pgf\na",
        "true",
    )
    for lines, path in zip(before, (file, workflow), strict=True):
        assert {line for line in lines if "paths:" not in line} <= set(path.read_text().splitlines())
    assert "added to" not in command("init")[1]


def test_a_part_of_a_repository_has_its_workflow_at_the_top(example, monkeypatch):
    repository(example, {"eng/dis.rle": CG, "eng/corpus.cg": '"<a>"\n\t"a" det\n', "swe/dis.rle": CG})
    monkeypatch.chdir(example.root / "eng")
    printed = command("init")[1]
    monkeypatch.chdir(example.root)
    assert f"cd {example.root}" in printed
    assert follow(example, printed) == ["eng/dis.rle"]
    assert action_step(example)["with"]["paths"] == "eng"
    assert not Path("eng/.github").exists()
    assert "no grammar of fin" in command("init", "--language=fin")[1]


def test_one_language_of_the_resource_library(example, monkeypatch):
    monkeypatch.setattr("pytest_grammar.scaffold.layouts.gf.find_program", lambda name: None)
    files = {"src/abstract/Lang.gf": "abstract Lang = {}", "src/prelude/Prelude.gf": "resource Prelude = {}"}
    for code in ("Aaa", "Bbb", "Ccc", "Ddd", "Eee", "Fff"):
        folder, path = f"src/{code.lower()}ish", "--# -path=.:../abstract\n"
        files[f"{folder}/Lang{code}.gf"] = f"{path}concrete Lang{code} of Lang = open Prelude in {{}}"
        files[f"{folder}/All{code}Abs.gf"] = f"abstract All{code}Abs = Lang ;"
        files[f"{folder}/All{code}.gf"] = f"{path}concrete All{code} of All{code}Abs = Lang{code} ;"
        files[f"{folder}/unittest/a.gftest"] = f"Lang: X\nLangAaa: a\nLang{code}: b\n"
    repository(example, files)
    assert "--language=" in command("init")[1]
    for limit in ("--language=Aaa", "--language=aaaish", "src/aaaish"):
        assert "with 1 grammar" in command("init", limit)[1]
    assert settings(example, "src/aaaish") == {
        "AllAaaAbs.pgf": {
            "sources": ["AllAaa.gf"],
            "source_path": ["../prelude"],
            "treebanks": ["unittest/a.gftest"],
        }
    }
    assert "gf-rgl" not in action_step(example)["with"]


RELEASED_WORKFLOW = """\
on: [push, pull_request]
jobs:
  grammar:
    runs-on: ubuntu-24.04
    steps:
      # The package carries its own action.
      - run: pip install --no-deps --target .pytest-grammar 'pytest-grammar[fcfg]==0.1.0'
      - uses: ./.pytest-grammar/pytest_grammar/action
        with:
          paths: '.'
          requirement: pytest-grammar[fcfg]==0.1.0
          vislcg3: 'true'  # mine
"""


@pytest.mark.parametrize("words", [[], ["--action=owner/repo@v1"], ["--from=git+https://example.org/p@v1"]])
def test_an_install_by_name_is_replaced(example, words):
    repository(example, {"g.rlx": CG, ".github/workflows/grammar.yml": RELEASED_WORKFLOW})
    command("init", *words)
    text = (example.root / ".github/workflows/grammar.yml").read_text()
    assert ("==0.1.0" in text, "# mine" in text) == (False, True)
    assert all(word.partition("=")[2] in text for word in words)
    assert action_step(example)["with"]["paths"] == "."
