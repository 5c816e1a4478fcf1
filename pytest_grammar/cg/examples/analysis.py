"""Turns many short sentences into cohorts with one run of the analyser."""

from __future__ import annotations

import contextlib
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from pytest_grammar.cg.examples.model import Mark
from pytest_grammar.cg.lexicon.formats import format_of
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.streams.cg_format import Cohort
from pytest_grammar.core.errors import InputError

# A comment with a greater share of unknown words is no sentence of the language.
MAX_UNKNOWN = 0.34


def analyser_of(settings: Settings, lexicon: Path | None = None) -> Path | None:
    """The `analyser`, or the lexicon; where that is only a list of words, or none, a corpus's analyser."""
    if settings.analyser:
        return settings.analyser
    lexicon = lexicon or settings.lexicon
    other = next((each.analyser for each in settings.corpora if each.analyser), None)
    with contextlib.suppress(InputError):  # whatever reads the file says what is wrong with it
        if other and (lexicon is None or format_of(lexicon) in ("readings", "tags", "corpus", "list")):
            return other
    return lexicon


def is_unknown(cohort: Cohort) -> bool:
    """Whether the analyser did not know the word."""
    return all(len(each.tags) == 1 or "?" in each.tags for each in cohort.readings)


def is_mostly_known(cohorts: Sequence[Cohort]) -> bool:
    """Whether the analyser knew enough of the words for them to be of its language."""
    return sum(map(is_unknown, cohorts)) <= MAX_UNKNOWN * len(cohorts)


def cohort_at(mark: Mark, text: str, cohorts: Sequence[Cohort]) -> int | None:
    """The index of the cohort in which the marked word starts; None when the words are not the text's."""
    folded, wanted, at = _folded(text), len(_folded(text[: mark.start])), 0
    for index, cohort in enumerate(cohorts):
        form = _folded(cohort.form[2:-2])
        if (start := folded.find(form, at)) >= 0:
            at = start + len(form)
            if at > wanted:
                return index if start < wanted + len(_folded(mark.form)) else None
    return None


def _folded(text: str) -> str:
    return "".join(unicodedata.normalize("NFD", text).casefold().replace("’", "'").split())
