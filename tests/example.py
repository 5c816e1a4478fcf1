"""The example project as something to edit and run."""

import contextlib
import io
import json
import shutil
import sys
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).parent.parent
PYTEST = [sys.executable, "-m", "pytest"]
COMMAND = [sys.executable, "-m", "pytest_grammar"]
DEAD_RULE = "REMOVE:late Verb IF (-1C Det) (1 Prep) ;\n"
GRAMMARS = REPOSITORY / "example_project" / "grammars"
PLAIN = REPOSITORY / "tests" / "plain_example"


class Example:
    """A copy of the example project's grammars.

    Unless it is `whole`, it has only the GF grammar and a CG with no settings, which run faster.
    """

    def __init__(self, pytester, whole=False):
        pytest.importorskip("pgf")
        self.pytester = pytester
        self.root = pytester.path
        self.folder = self.root / "grammars"
        left_out = None if whole else shutil.ignore_patterns("english*", "*.fcfg")
        shutil.copytree(GRAMMARS, self.folder, ignore=left_out, copy_function=shutil.copyfile)
        if not whole:
            shutil.copytree(PLAIN, self.folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
        self.cg = self.folder / "english.rlx"
        self.pgf = self.folder / "Cafe.pgf"
        self.spanish = self.folder / "__golden__" / "Cafe.pgf" / "CafeSpa.yaml"
        self.report = {}

    def run(self, *arguments):
        """Run pytest in this process, and keep its JSON report."""
        file = self.root / "report.json"
        file.unlink(missing_ok=True)
        result = self.pytester.runpytest_inprocess(
            "-pno:hypothesispytest", f"--grammar-json={file}", *arguments
        )
        self.report = json.loads(file.read_bytes()) if file.exists() else {}
        return result

    def check(self, *arguments):
        return self.run("--grammar-dir=grammars", *arguments)

    def check_gf(self, *arguments):
        return self.run("grammars/Cafe.pgf", *arguments)

    def ids(self, outcome=None):
        return [test["id"] for test in self.report["tests"] if outcome in (None, test["outcome"])]

    def goldens(self):
        files = sorted(path for path in (self.folder / "__golden__").rglob("*") if path.is_file())
        return {path.relative_to(self.folder).as_posix(): path.read_bytes() for path in files}

    def forget_goldens(self):
        shutil.rmtree(self.folder / "__golden__")

    def respell(self, old, new):
        """Change a word in the compiled grammar, as editing and running `gf` would."""
        before, after = (bytes([len(word)]) + word.encode() for word in (old, new))
        assert before in self.pgf.read_bytes()
        self.pgf.write_bytes(self.pgf.read_bytes().replace(before, after))

    def add_rule(self, rule=DEAD_RULE):
        """Returns the new rule's line."""
        text = self.cg.read_text(encoding="utf-8")
        self.cg.write_text(text + rule, encoding="utf-8")
        return text.count("\n") + 1

    def add_obsolete_entry(self):
        text = self.spanish.read_text(encoding="utf-8")
        entry = "functions:\n  Tea:\n    Please (One Tea): un té por favor\n"
        self.spanish.write_text(text.replace("functions:\n", entry), encoding="utf-8")

    def git(self, *arguments):
        result = self.pytester.run(
            "git", "-c", "user.name=test", "-c", "user.email=test@example.org", *arguments
        )
        assert result.ret == 0, result.stderr.str()
        return result.stdout.str()

    def commit(self):
        (self.root / ".gitignore").write_text("/std*\n/report.*\n/runner/\n")
        self.git("init", "-q")
        self.git("add", ".")
        self.git("commit", "-qm", "Start")


def command(*arguments):
    """Run `pytest-grammar` in this process. Returns its exit code and all it printed."""
    from pytest_grammar.cli.main import main

    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        code = main([str(argument) for argument in arguments])
    return code, printed.getvalue()
