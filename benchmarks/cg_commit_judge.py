"""The judges of cg_commits.py: git says which statements a commit edits, and vislcg3 what they do.

Nothing here uses pytest-grammar's parser or engine.
"""

from __future__ import annotations

import re
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

VISLCG3_SECONDS = 20

_TOKEN = re.compile(r'#[^\n]*|[();]|(?:"(?:[^"\\\n]|\\.)*")?(?:[^\s();\\]|\\.)*')
_HEADERS = {"SECTION", "CONSTRAINTS", "BEFORE-SECTIONS", "AFTER-SECTIONS", "MAPPINGS", "CORRECTIONS"}
_WITHOUT_MEANING = {"SETS", "IF", "TARGET"}
_UNORDERED = {"LIST", "SET", "TEMPLATE", "DELIMITERS", "SOFT-DELIMITERS", "SUBREADINGS"}
_STARTS = re.compile(r"(SELECT|REMOVE|MAP|ADD|SUBSTITUTE|REMCOHORT|ADDCOHORT|SECTION|LIST|SET)(:|$)")
_KEYWORD = re.compile(
    r"(?i)(SELECT|REMOVE|MAP|ADD|SUBSTITUTE|IFF|APPEND|REPLACE|COPY|REMCOHORT|ADDCOHORT|OR|NOT|LINK)(:.*)?"
)


class Statement(NamedTuple):
    """A statement's words, without comments and a rule's name, and its lines."""

    text: str
    first: int
    last: int


def statements(source: str) -> list[Statement]:
    """The definitions in alphabetical order, since their places mean nothing; then the rules."""
    found: list[Statement] = []
    words: list[str] = []
    line = first = 1
    at = 0
    for token in _TOKEN.finditer(source.lstrip("\ufeff")):
        word = token[0]
        line, at = line + token.string.count("\n", at, token.start()), token.start()
        if not word or word[0] == "#" or word.upper() in _WITHOUT_MEANING:
            continue
        if word == "END" and not words:
            break
        # CG-3 lets a rule go without its semicolon.
        if words[1:] and words.count("(") == words.count(")") and _STARTS.match(word):
            found.append(Statement(_text(words), first, line))
            words = []
        first = first if words else line
        if word != ";":
            words.append(keyword[1].upper() if (keyword := _KEYWORD.fullmatch(word)) else word)
        if words and (word == ";" or words[0] in _HEADERS):
            found.append(Statement(_text(words), first, line))
            words = []
    found += [Statement(_text(words), first, line)] if words else []
    return _ordered(found)


def _text(words: list[str]) -> str:
    if words[0] != "LIST":
        return " ".join(words).replace("CONSTRAINTS", "SECTION")
    members = re.findall(r'\( (?:"[^"]*"|[^)])* \)|\S+', " ".join(words[3:]))
    return " ".join([*words[:3], *sorted({re.sub(r"^\( (\S+) \)$", r"\1", each) for each in members})])


def edited(old: str, new: str) -> tuple[list[Statement], list[Statement]]:
    """The statements that `git diff` takes out and puts in, when each stands on one line."""
    sides = _renamed(statements(old), statements(new)), statements(new)
    if [each.text for each in sides[0]] == [each.text for each in sides[1]]:
        return [], []
    with tempfile.TemporaryDirectory() as folder:
        for name, side in zip("ab", sides, strict=True):
            Path(folder, name).write_text("".join(each.text + "\n" for each in side), encoding="utf-8")
        command = ["git", "diff", "--no-index", "--minimal", "-U0", "a", "b"]
        diff = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=False).stdout
    gone: list[Statement] = []
    fresh: list[Statement] = []
    for hunk in re.findall(r"(?m)^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@", diff):
        for into, side, (start, size) in ((gone, sides[0], hunk[:2]), (fresh, sides[1], hunk[2:])):
            into += side[int(start) - 1 : int(start) - 1 + int(size or 1)]
    return gone, fresh


def _renamed(old: list[Statement], new: list[Statement]) -> list[Statement]:
    """The old statements, with each set that has only got another name under that name."""
    was, now = (
        {found[1]: found[2] for each in side if (found := re.match(r"(?:LIST|SET) (\S+) (.*)", each.text))}
        for side in (old, new)
    )
    fresh = {body: name for name, body in now.items() if name not in was}
    names = {name: fresh.pop(body) for name, body in was.items() if name not in now and body in fresh}
    return _ordered(
        [each._replace(text=" ".join(names.get(w, w) for w in each.text.split(" "))) for each in old]
    )


def _ordered(found: list[Statement]) -> list[Statement]:
    return sorted(found, key=lambda each: (0, each.text) if each.text.split()[0] in _UNORDERED else (1, ""))


def loads(grammar: Path) -> bool:
    command = ["vislcg3", "--grammar-only", "-g", str(grammar)]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def outputs(grammar: Path, inputs: Sequence[str]) -> list[list[frozenset[str]]]:
    """For each input, the lines of each cohort that vislcg3 makes of it."""
    flush = "<STREAMCMD:FLUSH>\n"
    printed = subprocess.run(
        ["vislcg3", "-g", str(grammar)],
        input="".join(each.rstrip("\n") + "\n" + flush for each in inputs),
        capture_output=True,
        encoding="utf-8",
        check=True,
        timeout=VISLCG3_SECONDS,
    ).stdout
    parts = printed.split(flush)[: len(inputs)]
    assert len(parts) == len(inputs)
    return [
        [
            frozenset(filter(None, re.split(r"\n(?!\t\t)", cohort)))
            for cohort in re.split(r'(?m)^(?="<)', part)[1:]
        ]
        for part in parts
    ]
