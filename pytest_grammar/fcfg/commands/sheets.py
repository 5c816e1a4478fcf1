"""A feature grammar as `review --import` sees it. Importing this module imports NLTK."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from nltk.grammar import FeatureGrammar
from nltk.parse.featurechart import FeatureChartParser

from pytest_grammar.core.settings import load_settings
from pytest_grammar.core.sheets import Fault, MisfitError, RowSubject, SheetRow, normal
from pytest_grammar.fcfg.check.version import Cache, Version
from pytest_grammar.fcfg.grammar.categories import to_category
from pytest_grammar.fcfg.grammar.notation import join_words, show_label, split_words
from pytest_grammar.fcfg.grammar.reader import read_fcfg
from pytest_grammar.fcfg.nltk_bridge.parsing import Parsed
from pytest_grammar.fcfg.settings import Settings


@contextlib.contextmanager
def open_for_sheet(path: Path) -> Iterator[FcfgSheetGrammar]:
    """The grammar, with its settings. Raises GrammarError."""
    settings = load_settings(path, Settings)
    yield FcfgSheetGrammar(Version(read_fcfg(path, settings.start), settings.budgets, Cache(None)))


class FcfgSheetGrammar:
    """The `core.sheets.SheetGrammar` of a feature grammar. Its one language is its file's name."""

    def __init__(self, version: Version) -> None:
        self._version = version

    def languages(self, name: str) -> Sequence[str]:
        path = self._version.grammar.path
        return [path.name] if name.casefold() in ("", path.name.casefold(), path.stem.casefold()) else []

    def subject_of(self, language: str, row: SheetRow) -> RowSubject:
        sentence = normal(row.sentence)
        if not sentence:
            raise MisfitError("it has no sentence")
        parsed = self._version.parse(sentence)
        if not isinstance(parsed, Parsed):
            raise MisfitError(f"its sentence cannot be parsed: {parsed.why}")
        return RowSubject(sentence, (sentence,) if parsed.count else ())

    def fault(
        self, language: str, subject: str, sentence: str, correction: str, confirmed: Sequence[str]
    ) -> Fault | None:
        """The smallest phrase whose category is the same once corrected: there the difference is lost."""
        wrong, right = self._phrases(sentence), self._phrases(correction) if correction else []
        old, new = split_words(sentence), split_words(correction)
        first = len(os.path.commonprefix([old, new]))
        after = len(os.path.commonprefix([old[first:][::-1], new[first:][::-1]]))
        corrected = {(start, len(new) - end, _label(tree)) for start, end, tree in right}
        for start, end, tree in wrong:
            holds_it = start <= first and len(old) - end <= after
            if holds_it and end - start > 1 and (start, len(old) - end, _label(tree)) in corrected:
                return Fault(_bracketed(tree), join_words(old[start:end]))
        return None

    def _phrases(self, sentence: str) -> list[tuple[int, int, Any]]:
        """The start, end and tree of each phrase of the first parse, daughters before their mother."""
        parsed = self._version.parse(sentence)
        if not isinstance(parsed, Parsed) or not 0 < parsed.count <= self._version.budgets.parses:
            return []
        # The budgeted parser has finished with these productions, so this one will.
        grammar = FeatureGrammar(self._version.grammar.start.nltk, [each.nltk for each in parsed.productions])
        return list(_spans(min(FeatureChartParser(grammar).parse(split_words(sentence)), key=_bracketed), 0))


def _spans(tree: Any, start: int) -> Iterator[tuple[int, int, Any]]:
    end = start
    for child in tree:
        if isinstance(child, str):
            end += 1
        else:
            yield from _spans(child, end)
            end += len(child.leaves())
    yield start, end, tree


def _label(tree: Any) -> str:
    return show_label(to_category(tree.label()))


def _bracketed(tree: Any) -> str:
    return tree if isinstance(tree, str) else f"({' '.join([_label(tree), *map(_bracketed, tree)])})"
