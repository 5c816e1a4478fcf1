"""action.yml against GitHub's schema, and its shell steps run as the runner would run them."""

import json
import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
import yaml
from check_jsonschema import main as check_jsonschema

from tests.example import REPOSITORY

ACTION = yaml.safe_load((REPOSITORY / "action.yml").read_bytes())
STEPS = {step["id"]: step for step in ACTION["runs"]["steps"] if "run" in step}

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs bash")


class Runner:
    def __init__(self, folder, **inputs):
        self.temp = folder / "runner"
        (self.temp / "bin").mkdir(parents=True)
        self.values = {f"inputs.{name}": each["default"] for name, each in ACTION["inputs"].items()}
        self.values |= {f"inputs.{name}": value for name, value in inputs.items()}
        self.values["steps.base.outputs.revision"] = ""
        self.values["steps.install.outputs.pytest"] = str(Path(sysconfig.get_path("scripts"), "pytest"))

    def stand_in(self, path, script=""):
        """In place of a program that would install or download: logs its arguments."""
        program = self.temp / path
        program.parent.mkdir(parents=True, exist_ok=True)
        program.write_text(f'#!/bin/sh\necho "{program.name} $*" >> "$RUNNER_TEMP/log"\n{script}\n')
        program.chmod(0o755)
        return str(program)

    def step(self, name):
        files = {key: self.temp / key for key in ("GITHUB_OUTPUT", "GITHUB_ENV", "GITHUB_STEP_SUMMARY")}
        files["GITHUB_OUTPUT"].write_text("")
        environment = {
            **os.environ,
            **files,
            **{key: self.values[text.strip("${ }")] for key, text in STEPS[name].get("env", {}).items()},
            "PATH": f"{self.temp / 'bin'}{os.pathsep}{os.environ['PATH']}",
            "GITHUB_ACTIONS": "true",
            "GITHUB_ACTION_PATH": REPOSITORY,
            "RUNNER_TEMP": self.temp,
        }
        bash = ["bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", STEPS[name]["run"]]
        code = subprocess.run(bash, env=environment, cwd=self.temp.parent).returncode
        for key, value in re.findall(r"(\w+)=(.*)", files["GITHUB_OUTPUT"].read_text()):
            self.values[f"steps.{name}.outputs.{key}"] = value
        return code


@pytest.mark.parametrize(
    ("schema", "file"),
    [("actions", "action.yml"), ("workflows", "example_project/.github/workflows/grammar.yml")],
)
def test_githubs_schemas(schema, file):
    with pytest.raises(SystemExit) as checked:
        check_jsonschema([f"--builtin-schema=vendor.github-{schema}", str(REPOSITORY / file)])
    assert checked.value.code == 0


def test_no_input_is_pasted_into_a_script():
    assert [name for name, step in STEPS.items() if "${{" in step["run"]] == []


def test_a_failure_leaves_reports_and_a_patch_that_applies(example):
    example.spanish.with_name("CafeDeu.yaml").unlink()
    example.respell("sopa", "sapo")
    example.pytester.makeconftest("raise SystemExit('a pull request ran its own code')")
    example.commit()
    runner = Runner(example.root, paths="grammars\n", args="-m 'gf or cg'")
    assert (runner.step("test"), runner.step("verdict")) == (0, 1)
    assert example.git("status", "--porcelain") == ""
    reports = Path(runner.values["steps.test.outputs.reports"])
    assert json.loads((reports / "report.json").read_bytes())["suspects"]
    assert (reports / "report.html").exists()
    assert (runner.temp / "GITHUB_STEP_SUMMARY").read_text(encoding="utf-8").count("## Grammar tests") == 1
    assert (runner.temp / "grammar-cache").is_dir()

    example.git("apply", reports / "goldens.patch")
    assert (runner.step("test"), runner.step("verdict")) == (0, 0)
    assert not (reports / "goldens.patch").exists()


@pytest.mark.parametrize("base", ["trunk", "origin/trunk", "HEAD~1", "first-tag", "commit"])
def test_the_base_is_fetched_into_a_shallow_clone(example, base):
    example.commit()
    example.git("branch", "trunk")
    example.git("tag", "first-tag")
    first = example.git("rev-parse", "HEAD")
    example.forget_goldens()
    example.add_rule()
    example.git("commit", "-qam", "Add a rule")
    example.git("clone", "-q", "--depth=1", example.root.as_uri(), "clone")
    runner = Runner(example.root / "clone", base=first if base == "commit" else base, args="-m cg")
    assert runner.step("base") == 0
    assert example.git("-C", "clone", "rev-parse", runner.values["steps.base.outputs.revision"]) == first
    if base == "trunk":
        assert (runner.step("test"), runner.step("verdict")) == (0, 1)
        assert "can never fire" in (runner.temp / "GITHUB_STEP_SUMMARY").read_text(encoding="utf-8")
        assert not (example.root / "clone" / "grammars" / "__golden__").exists()


@pytest.mark.parametrize("base", ["--depth=2", "main:other", "main\nrevision=other", "+main"])
def test_a_base_that_is_no_revision_never_reaches_git(tmp_path, base):
    runner = Runner(tmp_path, base=base)
    runner.stand_in("bin/git")
    assert runner.step("base") == 1
    assert not (runner.temp / "log").exists()


def test_the_steps_that_install_and_build(tmp_path):
    runner = Runner(tmp_path, build="echo one > built\nfalse\necho two > built", **{"gf-rgl": "20260403"})
    runner.values["steps.python.outputs.python-path"] = runner.stand_in("bin/python")
    for program in ("grammar-venv/bin/pip", "bin/sudo", "bin/curl"):
        runner.stand_in(program)
    runner.stand_in("bin/unzip", 'mkdir -p "$RUNNER_TEMP/rgl/release/prelude"')
    assert [runner.step(name) for name in ("install", "vislcg3", "gf", "gf-rgl", "build")] == [0, 0, 0, 0, 1]
    log = (runner.temp / "log").read_text()
    assert f"pip install --quiet -- {REPOSITORY}[fcfg] pytest-xdist" in log
    assert "sudo apt-get install -qq -y cg3" in log
    assert "/download/20260403/gf-rgl-20260403.zip" in log
    assert (runner.temp / "GITHUB_ENV").read_text() == f"GF_LIB_PATH={runner.temp}/rgl/release\n"
    assert (tmp_path / "built").read_text() == "one\n"
