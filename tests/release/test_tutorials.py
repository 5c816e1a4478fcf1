"""Each tutorial, from its first command to its last. A `console gf` block needs the compiler."""

import shutil

import pytest

from tests.example import REPOSITORY
from tests.release.sessions import apply_edit, fences, run_session, shell


@pytest.mark.parametrize("name", ["cg", "gf"])
def test_tutorial(pytester, monkeypatch, name):
    if name == "gf":
        pytest.importorskip("pgf")
    monkeypatch.setenv("COLUMNS", "120")
    monkeypatch.setenv("LINES", "40")
    monkeypatch.delenv("CI", raising=False)
    for role in ("AUTHOR", "COMMITTER"):
        monkeypatch.setenv(f"GIT_{role}_NAME", "test")
        monkeypatch.setenv(f"GIT_{role}_EMAIL", "test@example.org")
    shutil.copytree(REPOSITORY / "example_project", pytester.path / "pytest-grammar" / "example_project")
    for fence in fences(f"docs/tutorial-{name}.md"):
        language, _, argument = fence.info.partition(" ")
        if argument == "gf" and not shutil.which("gf"):
            pytest.skip("the remaining steps need gf")
        if language == "console":
            run_session(pytester, fence.content)
        elif language == "diff":
            apply_edit(argument, fence.content)
    assert (pytester.path / "report.html").exists()
    assert "__golden__" in shell("git diff --name-only main")
    assert shell("git status --porcelain") == ""
