"""Run a case of a `.gftest` file, whose sentences the grammar writer gave."""

from __future__ import annotations

import contextlib
import json
import re
import sys
import unicodedata
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.core.programs import run_program
from pytest_grammar.core.results import Case, Change, Place, Result
from pytest_grammar.gf.check.gftest_files import RoutedCase, reasons
from pytest_grammar.gf.check.gftest_modules import Route
from pytest_grammar.gf.check.treebanks import Line
from pytest_grammar.gf.linearise.runtime import Linearizer
from pytest_grammar.gf.linearise.tokens import LINREF, Tokens
from pytest_grammar.gf.pgf.model import Grammar, Mark
from pytest_grammar.gf.pgf.trees import BadTreeError, Tree, quote

# An ambiguous sentence can have endless parses; the most probable so many are searched for a common tree.
MAX_PARSES = 500
# The parser's time and memory have no bound, so it runs in a process of its own.
PARSE_TIMEOUT_SECONDS = 60

_PARSER = Path(__file__).with_name("parse_process.py")


class LoadedLanguage(NamedTuple):
    """A language that runs sentences, with its grammar and the categories that they are parsed as."""

    grammar: Grammar
    starts: tuple[str, ...]
    linearizer: Linearizer

    @property
    def name(self) -> str:
        return self.linearizer.language.name

    def gives(self, tree: Tree, line: Line) -> bool:
        """Whether the line is a variant of the tree's sentence, as the runtime or the GF shell writes it."""
        if _is_among(line, self.linearizer.sentence(tree)):
            return True
        language = self.linearizer.language
        shown = (Tokens(language, derivation, LINREF).shell_text() for derivation in language.derive(tree))
        return re.sub(r"[ \t]+", " ", line.text) in shown


def as_the_runtime_writes(text: str) -> str:
    """A sentence of the GF shell as the runtime gives it: `&+` and `&|` applied, and single spaces."""
    text = re.sub(r"[ \t]+", " ", text).strip(" ")
    text = re.sub(r"(?:(?<= )|^)&\| (\S)", lambda match: match[1].upper(), text)
    return re.sub(r"(?:^| )(?:&\+(?: |$))+", "", text)


def run_gftest_case(case: Case, routed: RoutedCase, load: Callable[[Route], LoadedLanguage]) -> Result:
    """The result of one case: its sentences must be variants of its tree, or else parse to a common one."""
    gftest_case, first = routed.case, routed.case.first
    if not routed.run:
        return Result(case, "skipped", f"{first.path.name}:{first.number}  passed over: {reasons([routed])}")
    known = {line: load(route) for line, route in routed.run.items()}
    if gftest_case.tree is None and first in routed.passed_over:
        some = next(iter(known.values()))
        if first.module not in some.grammar.languages:
            with contextlib.suppress(BadTreeError):
                some.linearizer.language.forest.parse(first.text)
                hint = f"a tree's line starts with `{some.grammar.abstract.name}:`"
                raise first.error(f"{first.module} is not a module of {some.grammar.path.name}", hint)
    named, details = ", ".join(dict.fromkeys(each.name for each in known.values())), {"trees": 1}
    if gftest_case.tree is None:
        failure = _parse_failure(known)
        return Result(case, "failed" if failure else "passed", failure, language=named, details=details)
    messages, changes = [], []
    for line, language in known.items():
        tree = gftest_case.tree.tree(language.linearizer.language.forest)
        if not language.gives(tree, line):
            texts = language.linearizer.sentence(tree)
            messages.append(
                f"{line.path.name}:{line.number}  {line.module} gives another sentence{_why(line, texts)}"
            )
            expected, where = (as_the_runtime_writes(line.text),), Place(str(line.path), line.number)
            changes.append(Change(gftest_case.tree.text, expected, texts, cause_place=where))
    return Result(
        case,
        "failed" if changes else "passed",
        "\n".join(messages),
        changes=tuple(changes),
        language=named,
        details=details,
    )


def _is_among(line: Line, texts: tuple[str, ...]) -> bool:
    expected = as_the_runtime_writes(line.text)
    return any(expected == re.sub(" +", " ", text).strip(" ") for text in texts)


def _why(line: Line, texts: tuple[str, ...]) -> str:
    """Name a difference that the eye cannot see."""
    invisible: dict[str, Callable[[str], str]] = {
        "Unicode normalisation": lambda text: unicodedata.normalize("NFC", text),
        "a no-break space": lambda text: text.replace("\xa0", " ").replace("\u202f", " "),
        "curly quotes": lambda text: text.translate(str.maketrans("‘’“”", "''\"\"")),
    }
    for name, undo in invisible.items():
        if _is_among(line._replace(text=undo(line.text)), tuple(map(undo, texts))):
            return f"; they differ only in {name}"
    return ""


def _spellings(line: Line, language: LoadedLanguage) -> list[str]:
    """The texts to parse for a line: also without capitals, as the runtime's parser does not undo CAPIT."""
    text = as_the_runtime_writes(line.text)
    if not any(Mark.CAPIT in sequence for sequence in language.grammar.languages[language.name].sequences):
        return [text]
    return list(
        dict.fromkeys([text, text[:1].lower() + text[1:], as_the_runtime_writes(line.text.replace("&|", ""))])
    )


def _parse_failure(known: Mapping[Line, LoadedLanguage]) -> str:
    """Why the sentences have no common tree; empty when they have one."""
    lines = list(known)
    sentences = [
        {
            "grammar": str(language.grammar.path),
            "language": language.name,
            "part": str(language.grammar.parts.get(language.name, "")),
            "spellings": _spellings(line, language),
            "starts": [quote(name) for name in language.starts],
        }
        for line, language in known.items()
    ]
    request = {"sentences": sentences, "limit": MAX_PARSES}
    finished = run_program(
        [sys.executable, _PARSER], input=json.dumps(request), timeout=PARSE_TIMEOUT_SECONDS
    )
    parses: list[list[str]] = json.loads(finished.stdout)
    for line, trees in zip(lines, parses, strict=True):
        if not trees:
            return f"{line.path.name}:{line.number}  {line.module} cannot parse this sentence\n  {line.text}"
    if set.intersection(*map(set, parses)):
        return ""
    # A common tree can lie past the limit in one language, so the others' trees are linearised in it.
    for text in (text for trees in parses for text in trees):
        with contextlib.suppress(BadTreeError):
            if all(
                each.gives(each.linearizer.language.forest.parse(text), line) for line, each in known.items()
            ):
                return ""
    examples = [f"  {line.module}: {trees[0]}" for line, trees in zip(lines, parses, strict=True)]
    return "\n".join(
        [f"{lines[0].path.name}:{lines[0].number}  these sentences have no tree in common", *examples]
    )
