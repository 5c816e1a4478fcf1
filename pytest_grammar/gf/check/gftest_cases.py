"""Run a case of a `.gftest` file, whose sentences the grammar writer gave."""

from __future__ import annotations

import contextlib
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import NamedTuple

from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import Case, Change, Place, Result
from pytest_grammar.gf.check.gftest_files import RoutedCase, reasons
from pytest_grammar.gf.check.gftest_modules import Route
from pytest_grammar.gf.check.treebanks import GftestCase, Line
from pytest_grammar.gf.linearise.runtime import Linearizer
from pytest_grammar.gf.linearise.tokens import LINREF, Tokens
from pytest_grammar.gf.parsing.parser import Parses, Question, has_meta, parse, parser_texts
from pytest_grammar.gf.pgf.model import Grammar, Mark
from pytest_grammar.gf.pgf.trees import BadTreeError, Tree

# An ambiguous sentence can have endless parses; the most probable so many are searched for a common tree.
MAX_PARSES = 500
PARSE_TIMEOUT_SECONDS = 60
_TREES_SHOWN = 5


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
        failure = _parse_failure(gftest_case, known)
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
    if gftest_case.parses is not None and not changes and (failure := _parse_failure(gftest_case, known)):
        messages.append(failure)
    return Result(
        case,
        "failed" if messages else "passed",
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


def _spellings(line: Line, language: LoadedLanguage) -> tuple[str, ...]:
    """The texts to parse for a line: also without capitals, as the runtime's parser does not undo CAPIT."""
    text = as_the_runtime_writes(line.text)
    if not any(Mark.CAPIT in sequence for sequence in language.grammar.languages[language.name].sequences):
        return (text,)
    return tuple(
        dict.fromkeys([text, text[:1].lower() + text[1:], as_the_runtime_writes(line.text.replace("&|", ""))])
    )


def _parses(line: Line, language: LoadedLanguage, tree: Line | None = None) -> Parses:
    """The line's trees, of the category of `tree` if there is one. Raises GrammarError for no answer."""
    spellings, starts = _spellings(line, language), language.starts
    if tree is not None:
        own = tree.tree(language.linearizer.language.forest)
        starts = (own.category,)
        if language.gives(own, line):
            spellings += _as_the_parser_reads(line, own, language)
    question = Question(tuple(dict.fromkeys(spellings)), starts)
    (parses,) = parse(language.grammar, language.name, [question], MAX_PARSES, PARSE_TIMEOUT_SECONDS)
    if parses is None:
        raise line.error(
            f"the parser failed on this sentence, or gave no answer in {PARSE_TIMEOUT_SECONDS} s"
        )
    return parses


def _as_the_parser_reads(line: Line, tree: Tree, language: LoadedLanguage) -> tuple[str, ...]:
    """The variants of the tree that differ from the line in capitals and spaces alone."""
    letters = "".join(as_the_runtime_writes(line.text).lower().split())
    variants = parser_texts(language.linearizer.language, tree)
    return tuple(text for text in variants if "".join(text.lower().split()) == letters)


def _count_failure(line: Line, parses: Parses, wanted: int) -> str:
    """Why the sentence has not as many parses as are wanted; empty when it has."""
    is_open = any(has_meta(tree) for tree in parses.trees)
    if parses.is_complete and len(parses.trees) == wanted and not is_open:
        return ""
    found = count(len(parses.trees), "parse") if parses.trees else "no parse"
    if not parses.is_complete:
        found = f"{MAX_PARSES} parses or more"
    elif is_open:
        found += ", where `?` stands for any tree"
    head = f"{line.path.name}:{line.number}  {line.module} finds {found}, but should find {wanted or 'none'}"
    trees = [f"    {tree}" for tree in parses.trees[:_TREES_SHOWN]]
    return "\n".join([head, f"  {line.text}", *trees])


def _parse_failure(case: GftestCase, known: Mapping[Line, LoadedLanguage]) -> str:
    """Why the sentences have not the parses that the case demands; empty when they have."""
    found = {line: _parses(line, language, case.tree) for line, language in known.items()}
    if case.parses is not None:
        failures = [_count_failure(line, parses, case.parses) for line, parses in found.items()]
        if any(failures) or not case.parses:
            return "\n".join(filter(None, failures))
    return _no_common_tree(known, [parses.trees for parses in found.values()])


def _no_common_tree(known: Mapping[Line, LoadedLanguage], parses: list[tuple[str, ...]]) -> str:
    lines = list(known)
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
