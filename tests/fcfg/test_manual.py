"""The examples of docs/fcfg.md, run on the files that it shows."""

import re
import shlex
from dataclasses import asdict
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from pytest_grammar.cli.main import main
from pytest_grammar.fcfg.settings import FINDINGS, Budgets

PAGE = (Path(__file__).parents[2] / "docs" / "fcfg.md").read_text(encoding="utf-8")


def blocks(language):
    return [token.content for token in MarkdownIt().parse(PAGE) if token.info == language]


@pytest.fixture
def grammar(pytester):
    return pytester.makefile(".fcfg", pets=blocks("fcfg")[0])


@pytest.mark.parametrize("block", blocks("console"), ids=lambda block: block.partition("\n")[0])
def test_examples(pytester, capsys, grammar, block):
    for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        program, *arguments = shlex.split(line)
        if program == "echo":
            grammar.write_text(f"{grammar.read_text()}\n{arguments[0]}\n")
            continue
        capsys.readouterr()
        if program == "pytest":
            printed = pytester.runpytest_inprocess(*arguments).outlines
        else:
            assert main(arguments) == 0
            printed = capsys.readouterr().out.splitlines()
        patterns = [re.escape(text).replace(r"\.\.\.", ".*") + "$" for text in shown.splitlines()]
        pytest.LineMatcher(printed).re_match_lines(patterns)


def test_the_sentence_file(pytester, grammar):
    pytester.makefile(".yaml", grammar=blocks("yaml")[0])
    pytester.makefile(".txt", pets=blocks("text")[0])
    pytester.runpytest_inprocess("pets.fcfg::outputs[pets.txt]").assert_outcomes(passed=1)


def test_every_finding_and_budget_is_described():
    assert all(f"`{name}`" in PAGE for name in FINDINGS)
    assert all(f"| `budgets: {name}` | {value:,} |" in PAGE for name, value in asdict(Budgets()).items())


def test_the_internals_page_names_every_module_and_no_other():
    root = Path(__file__).parents[2]
    page = (root / "docs" / "internals" / "fcfg.md").read_text(encoding="utf-8")
    package = root / "pytest_grammar" / "fcfg"
    named = set(re.findall(r"`([\w./]+\.py)`", page))
    assert [name for name in named if not (package / name).exists()] == []
    assert {path.relative_to(package).as_posix() for path in package.glob("*/[!_]*.py")} <= named
