"""Follows the manual's instructions as a reader would.

In a `console` block, a line that starts with `$ ` is a command. The lines below it must appear in its output,
in order; `...` stands for anything. A `diff FILE` block is an edit to that file.
"""

import os
import re
import shlex
import subprocess
from pathlib import Path

from markdown_it import MarkdownIt

from tests.cg.words import cg
from tests.example import REPOSITORY, command


def fences(page):
    tokens = MarkdownIt().parse((REPOSITORY / page).read_text(encoding="utf-8"))
    return [token for token in tokens if token.type == "fence"]


def run_session(pytester, block):
    for step in block.removeprefix("$ ").split("\n$ "):
        line, *expected = step.split("\n")
        printed = run_line(pytester, line)
        remaining = iter(printed.split("\n"))
        for wanted in filter(lambda each: each not in ("", "..."), expected):
            pattern = re.escape(wanted).replace(r"\.\.\.", ".*")
            found = any(re.fullmatch(pattern, each.rstrip()) for each in remaining)
            assert found, f"$ {line}\n{wanted}\n\n{printed}"


def run_line(pytester, line):
    """What a command prints. Our own programs run in this process, which is faster."""
    source, _, last = line.rpartition(" | ")
    program, *arguments = shlex.split(last)
    if program == "cd":
        os.chdir(*arguments)
        return ""
    if program == "pytest":
        return pytester.runpytest_inprocess("-pno:hypothesispytest", *arguments).stdout.str()
    if program == "pytest-grammar" and not source:
        return command(*arguments)[1]
    if program == "pytest-grammar":
        code, printed, complaints = cg(*arguments[1:], input=shell(source))
        assert code == 0, complaints
        return printed
    return shell(line)


def shell(line):
    return subprocess.run(line, shell=True, check=True, capture_output=True, encoding="utf-8").stdout


def apply_edit(file, block):
    lines = block.splitlines(keepends=True)
    old, new = ("".join(line[1:] for line in lines if line[0] != sign) for sign in "+-")
    text = Path(file).read_text(encoding="utf-8")
    assert text.count(old) == 1, f"{file} does not have this once:\n{old}"
    Path(file).write_text(text.replace(old, new), encoding="utf-8")
