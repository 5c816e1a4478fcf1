"""Ask the runtime's parser. Its time and memory have no bound, so it runs in a process of its own."""

from __future__ import annotations

import json
import re
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.core.system.programs import run_program
from pytest_grammar.gf.linearise.derive import Language
from pytest_grammar.gf.linearise.tokens import LINREF, Tokens
from pytest_grammar.gf.pgf.model import Grammar, Mark
from pytest_grammar.gf.pgf.trees import BadTreeError, Forest, NodeKind, Tree, quote

_MAX_SECONDS = 3_600

# A string, since a `Path` counts as a file of the grammar, which must lie in the workspace.
_PROCESS = str(Path(__file__).with_name("process.py"))
_META = re.compile(r"""("(?:[^"\\]|\\.)*"|(?<![\w'])'(?:[^'\\]|\\.)*')|\?[0-9]*""")


class Question(NamedTuple):
    """The spellings of a sentence, and the categories to parse them as."""

    texts: tuple[str, ...]
    starts: tuple[str, ...]
    until: str = ""  # a tree after which no more are needed


class Parses(NamedTuple):
    """A sentence's distinct trees, shortest first, with `?` for what it leaves open."""

    trees: tuple[str, ...]
    is_complete: bool  # false when the limit was reached, so that there may be more


def parse(
    grammar: Grammar,
    language: str,
    questions: Sequence[Question],
    limit: int,
    seconds: float,
    total_seconds: float = _MAX_SECONDS,
    restarts: int = 2,
) -> list[Parses | None]:
    """Up to `limit` trees for each text. None stands for no answer, as after `seconds` of CPU time.

    A sentence with no answer ends the process, which is started again at most `restarts` times.
    """
    answers: list[Parses | None] = []
    started = time.monotonic()
    for _ in range(restarts + 1):
        left = total_seconds - (time.monotonic() - started)
        if len(answers) == len(questions) or left < 0:
            break
        request = {
            "grammar": str(grammar.path),
            "language": language,
            "part": str(grammar.parts.get(language, "")),
            "questions": [(q.texts, list(map(quote, q.starts)), q.until) for q in questions[len(answers) :]],
            "limit": limit,
            "seconds": seconds,
            "total_seconds": left,
        }
        finished = run_program(
            [sys.executable, _PROCESS], input=json.dumps(request), timeout=2 * _MAX_SECONDS, accept=None
        )
        for answer in map(json.loads, finished.stdout.split("\n")[:-1]):
            answers.append(answer and _parses(*answer))
        if len(answers) < len(questions):
            answers.append(None)
    return answers + [None] * (len(questions) - len(answers))


def _parses(trees: list[str], is_complete: bool) -> Parses:
    distinct = {_META.sub(lambda match: match[1] or "?", tree) if "?" in tree else tree for tree in trees}
    return Parses(tuple(sorted(distinct, key=lambda tree: (len(tree), tree))), is_complete)


def has_meta(tree: str) -> bool:
    """Whether a written tree holds a `?`."""
    return any(match[1] is None for match in _META.finditer(tree))


def parser_texts(language: Language, tree: Tree) -> tuple[str, ...]:
    """The variants of a tree's sentence as the parser needs them: it does not undo CAPIT."""
    texts = set()
    for derivation in language.derive(tree):
        tokens = Tokens(language, derivation, LINREF)
        tokens.symbols = [each for each in tokens.symbols if each not in (Mark.CAPIT, Mark.ALL_CAPIT)]
        texts.add(tokens.text())
    return tuple(sorted(text for text in texts if text is not None))


def read_trees(forest: Forest, parses: Parses) -> Iterator[Tree]:
    """The parses as trees, but for any that the forest cannot read."""
    for text in parses.trees:
        try:
            yield forest.parse(text)
        except BadTreeError:
            continue


def stands_for(parsed: Tree, tree: Tree) -> bool:
    """Whether a parse is the tree, but for its `?` and the names of its variables."""
    if parsed is tree or NodeKind.META in (parsed.kind, tree.kind):
        return True
    if parsed.kind is not tree.kind or len(parsed.arguments) != len(tree.arguments):
        return False
    if parsed.kind is NodeKind.LITERAL and parsed.category == tree.category == "Float":
        return float(parsed.head) == float(tree.head)
    is_named = parsed.kind in (NodeKind.FUNCTION, NodeKind.LITERAL)
    return (parsed.head == tree.head or not is_named) and all(
        map(stands_for, parsed.arguments, tree.arguments)
    )
