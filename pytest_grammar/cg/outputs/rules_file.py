"""The golden file that holds the approved grammar, with a witness in comments under each rule.

    REMOVE:no_verb_after_det Verb IF (-1 Det) ;
    # "<the>" | "the" det
    # "<walk>" | "walk" n | -"walk" v

A blank line between statements lets git merge edits to neighbours. docs/golden-files.md defines the format.
"""

from __future__ import annotations

import itertools
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pytest_grammar.cg.outputs.escapes import escaped, unescaped
from pytest_grammar.cg.replay.record import CohortTrace, Record
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.results import GoldenUpdate
from pytest_grammar.core.suite import Goldens

FILE = "rules.yaml"
RESTORE = "restore the file from version control, or delete it and approve again"
# A set longer than this keeps its writer's line breaks, so that it diffs and merges as its source does.
LINE_WIDTH = 120
# A line that is still too long breaks after about one word in so many. The words themselves decide which,
# so a new member moves no other break.
WORDS_A_LINE = 12

_MARK = re.compile(r"# (dead|loops)(?: (\d+))?")
_HEAD = re.compile(r'([-+]?)("<.*)')
_READING = re.compile(r'([-+]?)(".*)')
_SEPARATOR = re.compile(r"(?<= )[|+](?= |$)")
_WORD = re.compile(r'(?:"(?:[^"\\]|\\.)*"|[^ \\]|\\.)+')


@dataclass(frozen=True)
class StoredStatement:
    """A statement of the approved grammar."""

    lines: tuple[str, ...]
    witness: Record | None = None
    marks: frozenset[tuple[str, int]] = frozenset()  # `dead` or `loops`, with the rule's index in a WITH

    @property
    def text(self) -> str:
        return " ".join(self.lines)


@dataclass(frozen=True)
class RulesFile:
    """The approved grammar."""

    statements: Sequence[StoredStatement]

    def text(self) -> str:
        """The grammar with its witnesses, as the file holds it."""
        # END keeps the blank line after the last statement, which YAML would drop.
        return "".join(map(_formatted, self.statements)) + "END\n"

    def update(self) -> GoldenUpdate:
        """The update that writes the file."""
        return GoldenUpdate(FILE, (), {"grammar": self.text()})


def read_rules_file(goldens: Goldens, folder: Path) -> RulesFile:
    """The file among the goldens, which lie in `folder`. Raises InputError."""
    text = goldens.read(FILE).get("grammar")
    if not isinstance(text, str):
        raise InputError(folder / FILE, "does not hold a grammar", hint=RESTORE)
    try:
        return RulesFile([_statement(*each) for each in _blocks(text)])
    except ValueError as error:
        raise InputError(folder / FILE, f"`{error}` is not a word with its readings", hint=RESTORE) from None


def wrapped(text: str, written: Sequence[str]) -> tuple[str, ...]:
    """A set's text in lines. `written` has the lines of its source."""
    if len(text) <= LINE_WIDTH:
        return (text,)
    words = _WORD.findall(text)
    bounds = sorted({0, *itertools.accumulate(len(_WORD.findall(line)) for line in written[:-1]), len(words)})
    lines: list[str] = []
    for start, end in itertools.pairwise(bounds):
        own = words[start:end]
        is_long = sum(map(len, own)) + len(own) > 2 * LINE_WIDTH
        breaks = (at for at, word in enumerate(own[:-1], 1) if is_long and _ends_line(word))
        lines += (" ".join(own[first:last]) for first, last in itertools.pairwise([0, *breaks, len(own)]))
    lines = list(filter(None, lines))
    return tuple(lines) if " ".join(lines) == text else (text,)


def _ends_line(word: str) -> bool:
    return zlib.crc32(word.encode(errors="replace")) % WORDS_A_LINE == 0


def _blocks(text: str) -> Iterator[tuple[list[str], list[str]]]:
    """Each statement's lines, and the comments under it."""
    block: tuple[list[str], list[str]] | None = None
    for line in text.split("\n"):
        if line.startswith("#") and block:
            block[1].append(line)
        elif line.startswith(" ") and block:
            block[0].append(unescaped(line.strip(" ")))
        elif line and line != "END" and not line.startswith("#"):
            if block:
                yield block
            block = [unescaped(line)], []
    if block:
        yield block


def _statement(lines: list[str], comments: list[str]) -> StoredStatement:
    marks = set()
    leading = ""
    steps: list[CohortTrace] = []
    for comment in comments:
        if found := _MARK.fullmatch(comment):
            marks.add((found[1], int(found[2] or 0)))
        elif not comment.startswith("# | "):
            steps.append(_step(comment[2:]))
        elif steps:
            steps[-1] = steps[-1]._replace(text=steps[-1].text + unescaped(comment[4:]) + "\n")
        else:
            leading += unescaped(comment[4:]) + "\n"
    return StoredStatement(tuple(lines), Record(tuple(steps), leading) if steps else None, frozenset(marks))


def _step(line: str) -> CohortTrace:
    first, *rest = line.split(" | ")
    head, found = _HEAD.fullmatch(first), list(filter(None, map(_READING.fullmatch, rest)))
    if head is None or len(found) < len(rest):
        raise ValueError(line)
    readings = [(each[1], unescaped(each[2].replace(" + ", "\n"))) for each in found]
    return CohortTrace(
        unescaped(head[2]),
        None if head[1] == "+" else tuple(text for sign, text in readings if sign != "+"),
        None if head[1] == "-" else frozenset(text for sign, text in readings if sign != "-"),
    )


def _formatted(statement: StoredStatement) -> str:
    lines = ["\n  ".join(map(escaped, statement.lines))]
    lines += (f"# {mark} {at}" if at else f"# {mark}" for mark, at in sorted(statement.marks))
    if witness := statement.witness:
        lines += _text_lines(witness.text)
        for step in witness.steps:
            lines += (f"# {' | '.join(_step_parts(step))}", *_text_lines(step.text))
    return "\n".join(lines) + "\n\n"


def _step_parts(step: CohortTrace) -> Iterator[str]:
    def written(reading: str) -> str:
        return " + ".join(escaped(level, _SEPARATOR) for level in reading.split("\n"))

    before, after = step.before or (), step.after or frozenset()
    yield ("+" if step.before is None else "-" if step.after is None else "") + written(step.head)
    yield from (("" if each in after else "-") + written(each) for each in before)
    yield from ("+" + written(each) for each in sorted(after.difference(before)))


def _text_lines(text: str) -> Iterable[str]:
    return (f"# | {escaped(line)}" for line in text.split("\n") if line)
