import json
import re

import pytest

from pytest_grammar.scaffold.origin import Origin, recorded_origin
from tests.example import REPOSITORY


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("https://github.com/o/r.git", Origin(action="o/r@abc")),
        ("ssh://git@github.com/o/r", Origin(action="o/r@abc")),
        ("https://me:secret@example.org/r", Origin(url="git+https://example.org/r@abc")),
    ],
)
def test_an_install_from_git(url, expected):
    assert (
        recorded_origin(json.dumps({"url": url, "vcs_info": {"vcs": "git", "commit_id": "abc"}})) == expected
    )


def test_an_install_from_a_checkout(example):
    (example.root / "pytest_grammar").mkdir()
    example.commit()
    commit, record = example.git("rev-parse", "HEAD"), json.dumps({"url": example.root.as_uri()})
    unknown = recorded_origin(record)
    assert (unknown.action, unknown.url, "--action=" in unknown.warning) == (None, None, True)

    example.git("remote", "add", "origin", "git@github.com:o/r.git")
    assert recorded_origin(record).warning.startswith("Push commit")
    example.git("update-ref", "refs/remotes/origin/main", "HEAD")
    assert recorded_origin(record) == Origin(action=f"o/r@{commit}")

    example.git("clone", "-q", ".", "second")
    (example.root / "second" / "pytest_grammar").mkdir()
    assert recorded_origin(json.dumps({"url": (example.root / "second").as_uri()})).action == f"o/r@{commit}"


def test_nothing_installs_the_package_by_name():
    by_name = re.compile(r"""(pip install\b[^`\n]*\s|requirement: )['"]?pytest-grammar(?!\S* @)""")
    patterns = ("*.md", "*.yml", "docs/**/*.md", "example_project/.github/**/*.yml", "pytest_grammar/**/*.py")
    files = [path for pattern in patterns for path in REPOSITORY.glob(pattern)]
    assert [path.name for path in files if by_name.search(path.read_text("utf-8"))] == []
