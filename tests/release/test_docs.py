"""The manual's examples, run in a copy of the example project, and its links."""

import functools
import importlib
import json
import re
import shutil

import jsonschema
import pytest
import yaml
from markdown_it import MarkdownIt

from pytest_grammar.core.formalisms import FORMALISMS
from tests.example import REPOSITORY, Example
from tests.release.sessions import fences, run_session

PAGES = [
    "README.md",
    "docs/approval.md",
    "docs/cg-examples.md",
    "docs/cg-outputs.md",
    "docs/gf.md",
    "docs/gf-commands.md",
    "docs/github-actions.md",
    "docs/init.md",
    "docs/reference.md",
    "docs/terminal.md",
]


def blocks(language, pages=PAGES):
    return [
        pytest.param(fence.content, id=f"{page}:{fence.map[0] + 1}")
        for page in pages
        for fence in fences(page)
        if fence.info == language
    ]


@pytest.fixture(autouse=True)
def terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    monkeypatch.setenv("LINES", "40")
    monkeypatch.delenv("CI", raising=False)


@pytest.mark.parametrize("block", blocks("console"))
def test_sessions(pytester, block):
    if "$ gf " in block and not shutil.which("gf"):
        pytest.skip("gf is not installed")
    example = Example(pytester, whole=True)
    shutil.copy(REPOSITORY / "example_project" / "pytest.ini", example.root)
    example.commit()
    run_session(pytester, block)


@pytest.mark.skipif(not shutil.which("gf"), reason="gf is not installed")
@pytest.mark.parametrize("block", blocks("console gf", ["docs/gf-paradigms.md"]))
def test_sessions_that_compile(pytester, block):
    Example(pytester, whole=True)
    run_session(pytester, block)


@pytest.mark.parametrize("block", blocks("yaml"))
def test_settings_and_steps(block):
    document = yaml.safe_load(block)
    if isinstance(document, list):
        inputs = yaml.safe_load((REPOSITORY / "action.yml").read_bytes())["inputs"]
        assert document[-1]["with"].keys() <= inputs.keys()
    else:
        jsonschema.validate(
            document, json.loads((REPOSITORY / "docs/schemas/grammar.schema.json").read_bytes())
        )


def test_ci_runs_the_readmes_test_command():
    last = (REPOSITORY / ".ci" / "run").read_text().splitlines()[-1]
    assert last in (REPOSITORY / "README.md").read_text(encoding="utf-8").splitlines()


@functools.cache
def anchors(page):
    """The names that GitHub gives to a page's headings."""
    tokens = MarkdownIt().parse(page.read_text(encoding="utf-8"))
    titles = (tokens[at + 1].content for at, token in enumerate(tokens) if token.type == "heading_open")
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def links(page):
    """The file and the anchor of each link or picture that stays in the repository."""
    tokens = MarkdownIt().parse(page.read_text(encoding="utf-8"))
    for child in (child for token in tokens for child in token.children or ()):
        address = child.attrs.get("href") or child.attrs.get("src")
        if address and "://" not in address:
            file, _, anchor = address.partition("#")
            yield (page.parent / file if file else page), anchor


def test_links_lead_somewhere():
    broken = [
        (page.name, file.name, anchor)
        for page in [*REPOSITORY.glob("*.md"), *(REPOSITORY / "docs").rglob("*.md")]
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file.resolve()))
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    listed = {file for file, _ in links(REPOSITORY / "README.md")}
    assert set((REPOSITORY / "docs").glob("*.md")) - listed == set()


def property_names(schema):
    """The keys that a JSON Schema allows, at any depth."""
    if isinstance(schema, dict):
        yield from schema.get("properties", ())
        schema = list(schema.values())
    if isinstance(schema, list):
        for part in schema:
            yield from property_names(part)


def test_the_reference_names_every_option_setting_kind_and_finding():
    names = {
        *re.findall(r'"(--grammar-[a-z]+)"', (REPOSITORY / "pytest_grammar/plugin.py").read_text("utf-8"))
    }
    names.update(property_names(json.loads((REPOSITORY / "docs/schemas/grammar.schema.json").read_bytes())))
    for package in FORMALISMS:
        formalism = importlib.import_module(f"pytest_grammar.{package}.formalism").FORMALISM
        names.update(formalism.kinds, formalism.findings)
    page = (REPOSITORY / "docs/reference.md").read_text(encoding="utf-8")
    assert {"--grammar-base", "per_rule", "cg-example", "stale-pgf"} <= names
    assert names - set(re.findall(r"`([\w-]+)[`=]", page)) == set()
