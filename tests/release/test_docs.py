"""The manual's examples, run in a copy of the example project.

In a `console` block, a line that starts with `$ ` is a command. The lines below it must appear in its output,
in order; `...` stands for anything.
"""

import json
import re
import shlex
import shutil
import subprocess

import jsonschema
import pytest
import yaml
from markdown_it import MarkdownIt

from tests.example import REPOSITORY, command

PAGES = [
    "README.md",
    "docs/approval.md",
    "docs/gf.md",
    "docs/github-actions.md",
    "docs/init.md",
    "docs/reference.md",
]


def blocks(language):
    return [
        pytest.param(token.content, id=f"{page}:{token.map[0] + 1}")
        for page in PAGES
        for token in MarkdownIt().parse((REPOSITORY / page).read_text(encoding="utf-8"))
        if token.type == "fence" and token.info == language
    ]


@pytest.mark.parametrize("block", blocks("console"))
def test_sessions(example, block):
    if "$ gf " in block and not shutil.which("gf"):
        pytest.skip("gf is not installed")
    shutil.copy(REPOSITORY / "example_project" / "pytest.ini", example.root)
    example.commit()
    for step in block.removeprefix("$ ").split("\n$ "):
        line, *expected = step.split("\n")
        program, *arguments = shlex.split(line)
        if program == "pytest":
            printed = example.run(*arguments).stdout.str()
        elif program == "pytest-grammar":
            printed = command(*arguments)[1]
        else:
            printed = subprocess.run(
                line, shell=True, check=True, capture_output=True, encoding="utf-8"
            ).stdout
        remaining = iter(printed.split("\n"))
        for wanted in filter(lambda each: each not in ("", "..."), expected):
            pattern = re.escape(wanted).replace(r"\.\.\.", ".*")
            assert any(re.fullmatch(pattern, each.rstrip()) for each in remaining), f"{wanted}\n\n{printed}"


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


def test_links_lead_somewhere():
    pages = [REPOSITORY / "README.md", *(REPOSITORY / "docs").rglob("*.md")]
    links = [
        (page, child.attrs["href"].partition("#")[0])
        for page in pages
        for token in MarkdownIt().parse(page.read_text(encoding="utf-8"))
        for child in token.children or ()
        if child.type == "link_open" and "://" not in child.attrs["href"]
    ]
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
