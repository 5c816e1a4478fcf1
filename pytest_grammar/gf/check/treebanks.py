"""Read the tests that GF writers already have.

A treebank is one tree a line. A `.gftest` file, as in gf-rgl, has cases apart by blank lines, each line
`Module: text`; `l -treebank` in the GF shell prints the same. The comment `-- parses: 1` demands so many
parses of the sentences beside it; gf-rgl's own runner passes over it.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.system.text import read_text
from pytest_grammar.gf.pgf.names import hint_for
from pytest_grammar.gf.pgf.trees import BadTreeError, Forest, Tree

_MODULE_LINE = re.compile(r"([^\W\d][\w']*)\s*:\s*(.*)")
_PARSES = re.compile(r"(?:#|--)\s*parses\s*:\s*([0-9]{1,2}|one|none)\s*(?:(?:#|--).*)?", re.IGNORECASE)
_NUMBERS = {"none": "0", "one": "1"}
_CURLY_QUOTES = re.compile("[‘’“”]")


class Line(NamedTuple):
    """A line of a treebank. In a `.gftest` case, `module` is what stands before the colon."""

    path: Path
    number: int
    text: str
    module: str = ""

    def error(self, cause: str, hint: str | None = None) -> InputError:
        """An error that points at this line."""
        return InputError(self.path, cause, line=self.number, source_line=self.text, hint=hint)

    def tree(self, forest: Forest) -> Tree:
        """The line's tree. Raises InputError."""
        try:
            return forest.parse(self.text)
        except BadTreeError as error:
            hint = tree_hint(self.text, forest, error)
            raise self.error(f"is not a tree of the grammar: {error}", hint) from None


def tree_hint(text: str, forest: Forest, error: BadTreeError) -> str | None:
    """A hint on why a text is no tree: curly quotes, Unicode normalisation or a misspelt name."""
    if _CURLY_QUOTES.search(text):
        return "it has curly quotes, where GF needs straight ones"
    if error.function is None or error.function in forest.abstract.functions:
        return None
    for form in ("NFC", "NFD"):
        if unicodedata.normalize(form, error.function) in forest.abstract.functions:
            return f"the grammar has this name in another Unicode normalisation, {form}"
    return hint_for(error.function, forest.abstract.functions)


class GftestCase(NamedTuple):
    """A case of a `.gftest` file: sentences, and perhaps their tree."""

    tree: Line | None
    sentences: tuple[Line, ...]
    parses: int | None = None  # how many each sentence must have

    @property
    def first(self) -> Line:
        return self.tree or self.sentences[0]


class Treebank(NamedTuple):
    """The tests in one file."""

    trees: list[Line]  # those with no sentence given, whose sentences are approved instead
    gftest_cases: list[GftestCase]


def read_treebank(path: Path, is_abstract: Callable[[str, Collection[str]], bool]) -> Treebank:
    """The tests in a file. Raises InputError.

    `is_abstract` says, given a module and all that the file names, whether its lines are trees.
    """
    treebank = Treebank([], [])
    blocks = list(_blocks(path))
    named = {match[1] for block in blocks for line in block if (match := _MODULE_LINE.fullmatch(line.text))}
    abstracts = {module for module in named if is_abstract(module, named)}
    for block in blocks:
        _add_block(treebank, block, abstracts)
    if not treebank.trees and not treebank.gftest_cases:
        raise InputError(path, "holds no tree and no sentence")
    return treebank


def _add_block(treebank: Treebank, block: list[Line], abstracts: Collection[str]) -> None:
    """Adds the trees and cases that stand between two blank lines."""
    cases: list[list[Line]] = []
    demands = [line for line in block if _PARSES.fullmatch(line.text)]
    for line in (line for line in block if line not in demands):
        match = _MODULE_LINE.fullmatch(line.text)
        if match is None:
            if line.path.suffix.lower() == ".gftest":
                raise line.error("should have the form `Module: text`")
            treebank.trees.append(line)
            continue
        # The GF shell prints no blank line between one tree's sentences and the next tree.
        if not cases or (match[1] in abstracts and any(other.module in abstracts for other in cases[-1])):
            cases.append([])
        cases[-1].append(line._replace(module=match[1], text=match[2]))
    before = len(treebank.gftest_cases)
    for case in cases:
        tree = next((line for line in case if line.module in abstracts), None)
        sentences = tuple(line for line in case if line is not tree)
        if sentences:
            treebank.gftest_cases.append(GftestCase(tree, sentences, _parses(demands, tree)))
        elif tree:
            treebank.trees.append(tree)
    if demands and len(treebank.gftest_cases) == before:
        raise demands[0].error("has no sentence to count the parses of", "leave no blank line between them")


def _parses(demands: list[Line], tree: Line | None) -> int | None:
    """The number of parses that a case's `parses:` comment demands."""
    if len(demands) > 1:
        raise demands[1].error("is the second `parses:` of its case", "put a blank line between two cases")
    if not demands or not (match := _PARSES.fullmatch(demands[0].text)):
        return None
    number = int(_NUMBERS.get(match[1].lower(), match[1]))
    if tree and not number:
        raise demands[0].error("demands no parse of a sentence that has a tree", "take out the tree's line")
    return number


def _blocks(path: Path) -> Iterator[list[Line]]:
    block: list[Line] = []
    for number, raw in enumerate(read_text(path).split("\n"), 1):
        text = raw.strip()
        if not text:
            yield block
            block = []
        elif not text.startswith(("#", "--")) or _PARSES.fullmatch(text):
            block.append(Line(path, number, text))
    yield block
