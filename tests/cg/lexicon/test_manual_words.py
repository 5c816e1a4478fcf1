"""The examples of docs/cg-lexicons.md and docs/cg-run.md.

A block after a line that ends in "`name`:" is a file. `cg` prints exactly the lines that follow its
command; pytest prints them among others.
"""

import re
import shlex
from pathlib import Path

import pytest

from tests.cg.words import cg, write

DOCS = Path(__file__).parents[3] / "docs"


@pytest.mark.parametrize("name", ["cg-lexicons.md", "cg-pipelines.md", "cg-run.md"])
def test_examples(pytester, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "200")
    page = (DOCS / name).read_text(encoding="utf-8")
    steps = 0
    for file, language, block in re.findall(r"(?s)(?:`([\w.]+)`:\n\n)?```(\w+)\n(.*?)```", page):
        if language != "console":
            write(pytester.path / file, block)
            continue
        for step in re.split(r"(?m)^\$ ", block)[1:]:
            steps += 1
            line, _, expected = step.partition("\n")
            words, sign, other = re.fullmatch(r"(.*?)(?: ([<>]) (\S+))?", line).groups()
            program, *arguments = shlex.split(words)
            if program == "pytest":
                printed = iter(pytester.runpytest_inprocess("-pno:hypothesispytest", *arguments).outlines)
                assert [each for each in expected.splitlines() if each not in printed] == []
                continue
            code, output, _ = cg(*arguments[1:], input=Path(other).read_bytes() if sign == "<" else "")
            if sign == ">":
                write(Path(other), output)
            assert (code, "" if sign == ">" else output.rstrip("\n")) == (0, expected.rstrip("\n"))
    assert steps == page.count("\n$ ") > 0
    if name == "cg-lexicons.md":
        assert "can never fire on the lexicon's words" in pytester.runpytest_inprocess("toy.rlx").stdout.str()
