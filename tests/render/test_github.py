import re
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from pytest_grammar.core.results import Case, Change, Finding, GoldenUpdate, Place, Result
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.render.github import annotation_commands, step_summary

ROOT = Path("/repository").absolute()
HOSTILE = "<script>x</script> | ``` 100%\n::error::x ##[error]y\r[a](b) *c*"


def failure(name, *, line=1, message="", changes=(), findings=(), file="g.rlx"):
    case = Case(name, "cg-rule", Place(str(ROOT / file), line))
    edits = (GoldenUpdate("x.yaml", ("k",), "v"),)
    return Answer(
        name, ROOT / file, Result(case, "failed", message, changes=changes, findings=findings, updates=edits)
    )


def test_causes_come_first_and_the_limits_hold():
    finding = [(Finding("shadowed", Place(str(ROOT / "g.rlx"), n), "m"),) for n in range(1, 31)]
    answers = [failure(f"r{n}", line=n + 1, message="😀\n" * 9000, findings=finding[n]) for n in range(30)]
    change = Change("in", ("a",), ("b",), "REMOVE:x", Place(str(ROOT / "g.rlx"), 77))
    commands = annotation_commands(Run(ROOT, [*answers, failure("outputs", changes=(change,))]))
    assert commands[0].startswith("::error file=g.rlx,line=77,title=g.rlx%3A77%3A 1 sentence changed")
    levels = [command.split()[0] for command in commands]
    assert (levels.count("::error"), levels.count("::warning"), levels.count("::notice")) == (10, 10, 2)
    assert max(len(command.encode("utf-16-le")) // 2 for command in commands) <= 4096


def test_text_stays_text_in_an_annotation():
    [command] = annotation_commands(Run(ROOT, [failure(HOSTILE, message=HOSTILE, file="a,b.rlx")]))
    assert re.fullmatch(r"::error file=a%2Cb.rlx,line=1,title=[^:,\n\r]*::[^\n\r]*", command)
    assert "100%25%0A" in command
    assert "##[" not in command


def test_text_stays_text_in_the_summary():
    change = Change(HOSTILE, (HOSTILE,), ("b",), HOSTILE)
    answers = [failure(HOSTILE, message=HOSTILE, file="a|<b>.rlx"), failure("outputs", changes=(change,))]
    page = MarkdownIt("commonmark").enable("table").render(step_summary(Run(ROOT, answers), "pytest"))
    assert set(re.findall(r"<(\w+)", page)) == {
        "h2",
        "h3",
        "p",
        "pre",
        "code",
        "table",
        "thead",
        "tbody",
        "tr",
        "th",
        "td",
    }
    assert "<td>a|&lt;b&gt;.rlx</td>" in page


@pytest.mark.parametrize("room", [0, 500, 1024 * 1024])
def test_the_summary_fits(room):
    run = Run(ROOT, [failure(f"r{n}", message="é" * 50_000) for n in range(30)])
    assert room // 4 <= len(step_summary(run, "pytest", room).encode()) <= room
