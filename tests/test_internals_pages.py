"""The pages in docs/internals name only files and folders that exist."""

import re

import pytest
from markdown_it import MarkdownIt

from tests.example import REPOSITORY

PACKAGE = REPOSITORY / "pytest_grammar"
PAGES = sorted((REPOSITORY / "docs" / "internals").glob("*.md"))
# A module or a folder, perhaps with `:name` after it. Users' files, such as `dead.yaml`, are left out.
PATH = re.compile(r"([\w./-]+(?:\.py|/))(?::[\w.]+)?")


def named_paths(text):
    spans = (child for token in MarkdownIt().parse(text) for child in token.children or ())
    matches = (PATH.fullmatch(span.content) for span in spans if span.type == "code_inline")
    return {match[1] for match in matches if match}


def missing(paths, formalism):
    roots = (PACKAGE / formalism, PACKAGE, REPOSITORY)
    return sorted(path for path in paths if not any((root / path).exists() for root in roots))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_named_path_exists(page):
    paths = named_paths(page.read_text(encoding="utf-8"))
    assert paths
    assert missing(paths, page.stem) == []


def test_a_stale_path_is_noticed():
    text = "| a | b |\n|---|---|\n| `suite.py`, `core/` | `solver/gone.py:run`, `gone/`, `dead.yaml` |"
    assert missing(named_paths(text), "cg") == ["gone/", "solver/gone.py"]
