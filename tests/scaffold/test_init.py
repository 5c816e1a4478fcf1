import shlex
import shutil

import pytest
import yaml
from check_jsonschema import main as check_jsonschema

from tests.example import REPOSITORY, command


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


def test_apertium_leaves_drafts_out_and_overwrites_nothing(example):
    lay_out(example, "apertium-eng.eng.rlx", "dev/draft.rlx")
    (example.root / ".gitattributes").write_text("* text=auto\n")
    code, printed = command("init", "--action=owner/repo@v1")
    assert (code, "an Apertium repository" in printed) == (0, True)
    assert follow(example, printed) == ["apertium-eng.eng.rlx"]
    assert action_step(example) == {
        "uses": "owner/repo@v1",
        "with": {"paths": "apertium-eng.eng.rlx", "vislcg3": "true"},
    }
    assert (example.root / ".gitattributes").read_text() == "* text=auto\n"
    example.git("init", "-q")
    assert "eol: lf" in example.git("check-attr", "eol", "__golden__/apertium-eng.eng.rlx/x.yaml")

    (example.root / "grammar.yaml").write_text("# mine\n")
    assert "wrote" not in command("init")[1]
    assert (example.root / "grammar.yaml").read_text() == "# mine\n"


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
    printed = command("init")[1]
    assert "a GF repository" in printed
    settings = yaml.safe_load((example.folder / "grammar.yaml").read_bytes())
    assert settings == {"Cafe.pgf": {"sources": ["CafeDeu.gf", "CafeEng.gf", "CafeSpa.gf"]}}
    assert follow(example, printed) == ["grammars/Cafe.pgf"]
    assert action_step(example)["with"].keys() == {"gf", "paths", "requirement"}

    shutil.rmtree(example.root / ".github")
    (example.folder / "CafeFin.gf").write_text("-- x\nconcrete CafeFin of Cafe = open (S = SyntaxFin) in {}")
    command("init")
    assert "gf-rgl" in action_step(example)["with"]


def test_a_folder_without_grammars(tmp_path):
    code, printed = command("init", tmp_path)
    assert (code, "holds no grammar" in printed, list(tmp_path.iterdir())) == (2, True, [])
