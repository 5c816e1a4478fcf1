"""Run a case of a `.gftest` file, whose sentences the grammar writer gave."""

from __future__ import annotations

import contextlib
import json
import re
import sys
import unicodedata
from collections.abc import Callable
from pathlib import Path

from pytest_grammar.core.programs import run_program
from pytest_grammar.core.results import Case, Change, Place, Result
from pytest_grammar.gf.check.treebanks import GftestCase, Line
from pytest_grammar.gf.linearise.runtime import Linearizer
from pytest_grammar.gf.pgf.model import Grammar, Mark
from pytest_grammar.gf.pgf.trees import BadTreeError, quote

# An ambiguous sentence can have endless parses; the most probable so many are searched for a common tree.
MAX_PARSES = 500
# The parser's time and memory have no bound, so it runs in a process of its own.
PARSE_TIMEOUT_SECONDS = 60

_PARSER = Path(__file__).with_name("parse_process.py")


def as_the_runtime_writes(text: str) -> str:
    """A sentence of the GF shell as the runtime gives it: `&+` and `&|` applied, and single spaces."""
    text = re.sub(r"[ \t]+", " ", text).strip(" ")
    text = re.sub(r"(?:(?<= )|^)&\| (\S)", lambda match: match[1].upper(), text)
    return re.sub(r"(?:^| )(?:&\+(?: |$))+", "", text)


def run_gftest_case(
    case: Case,
    gftest_case: GftestCase,
    grammar: Grammar,
    languages: list[str],
    starts: tuple[str, ...],
    linearizer: Callable[[str], Linearizer],
) -> Result:
    """The result of one case: its sentences must be variants of its tree, or else parse to a common one."""
    known = [line for line in gftest_case.sentences if line.module in languages]
    place = f"{gftest_case.first.path.name}:{gftest_case.first.number}"
    if not known:
        modules = ", ".join(line.module for line in gftest_case.sentences)
        return Result(case, "skipped", f"{place}  no language that is tested is named here: {modules}")
    unknown = [line for line in gftest_case.sentences if line.module not in grammar.languages]
    if gftest_case.tree is None and unknown and unknown[0] is gftest_case.sentences[0]:
        hint = f"a tree's line starts with `{grammar.abstract.name}:`"
        with contextlib.suppress(BadTreeError):
            linearizer(known[0].module).language.forest.parse(unknown[0].text)
            raise unknown[0].error(f"{unknown[0].module} is not a module of {grammar.path.name}", hint)
    named, details = ", ".join(dict.fromkeys(line.module for line in known)), {"trees": 1}
    if gftest_case.tree is None:
        failure = _parse_failure(known, grammar, starts, linearizer)
        return Result(case, "failed" if failure else "passed", failure, language=named, details=details)
    messages, changes = [], []
    for line in known:
        language = linearizer(line.module)
        texts = language.sentence(gftest_case.tree.tree(language.language.forest))
        if not _is_among(line, texts):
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


def _spellings(line: Line, grammar: Grammar) -> list[str]:
    """The texts to parse for a line: also without capitals, as the runtime's parser does not undo CAPIT."""
    text = as_the_runtime_writes(line.text)
    if not any(Mark.CAPIT in sequence for sequence in grammar.languages[line.module].sequences):
        return [text]
    return list(
        dict.fromkeys([text, text[:1].lower() + text[1:], as_the_runtime_writes(line.text.replace("&|", ""))])
    )


def _parse_failure(
    lines: list[Line], grammar: Grammar, starts: tuple[str, ...], linearizer: Callable[[str], Linearizer]
) -> str:
    """Why the sentences have no common tree; empty when they have one."""
    request = {
        "grammar": str(grammar.path),
        "parts": {name: str(path) for name, path in grammar.parts.items()},
        "sentences": [[line.module, _spellings(line, grammar)] for line in lines],
        "starts": [quote(name) for name in starts],
        "limit": MAX_PARSES,
    }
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
            languages = [linearizer(line.module) for line in lines]
            sentences = (each.sentence(each.language.forest.parse(text)) for each in languages)
            if all(map(_is_among, lines, sentences)):
                return ""
    examples = [f"  {line.module}: {trees[0]}" for line, trees in zip(lines, parses, strict=True)]
    return "\n".join(
        [f"{lines[0].path.name}:{lines[0].number}  these sentences have no tree in common", *examples]
    )
