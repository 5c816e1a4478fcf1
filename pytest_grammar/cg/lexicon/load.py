"""Reads a lexicon of any format, reduced to the words that one grammar can tell apart."""

from __future__ import annotations

import dataclasses
import functools
from pathlib import Path
from typing import Any

from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.lexicon.analyse import read_transducer
from pytest_grammar.cg.lexicon.corpus import read_corpus
from pytest_grammar.cg.lexicon.formats import LexiconFormat, format_of, likely_lexicon
from pytest_grammar.cg.lexicon.from_analyser import lexicon_of
from pytest_grammar.cg.lexicon.lists import is_reading_list, read_lexc, read_reading_list, read_tag_list
from pytest_grammar.cg.lexicon.model import Entry, Lexicon
from pytest_grammar.cg.lexicon.representatives import STAGES, survey_of
from pytest_grammar.cg.lexicon.serialise import from_json, to_json
from pytest_grammar.cg.lexicon.stored.look_ups import LookUps
from pytest_grammar.cg.lexicon.stored.matches import matches_kept
from pytest_grammar.cg.lexicon.stored.survey import Survey
from pytest_grammar.cg.lexicon.word_classes import WordClasses
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.suite import OnProgress, no_progress
from pytest_grammar.core.system.cache import cached
from pytest_grammar.core.system.memory import collector_paused
from pytest_grammar.core.system.text import read_text

__all__ = ["likely_lexicon", "load_lexicon"]

# About 300 MB. A corpus proves nothing, so its later words would only add more examples.
MAX_CORPUS_WORDS = 300_000


def load_lexicon(
    path: Path,
    grammar: Grammar,
    cache_dir: Path | None = None,
    progress: OnProgress = no_progress,
) -> Lexicon:
    """The lexicon in the file, as this grammar sees it.

    Raises InputError, or ProgramError when a compiled analyser's program is missing.
    """
    file_format = format_of(path)
    if file_format == "tokeniser":
        raise InputError(path, "is a tokeniser", hint="give the analyser that it is built from, or root.lexc")
    if file_format in ("dix", "lttoolbox", "hfst", "corpus"):
        with collector_paused():
            lexicon = _load_words(path, file_format, grammar, cache_dir, progress)
    else:
        text = read_text(path)
        if file_format == "lexc":
            lexicon = read_lexc(path, text)
        elif file_format == "readings" or (file_format == "list" and is_reading_list(text)):
            lexicon = read_reading_list(path, text)
        else:
            lexicon = read_tag_list(path, text)
    if not lexicon.tags:
        # Or else every rule would be called dead.
        raise InputError(path, "has no tags, so it cannot be this grammar's lexicon")
    return lexicon


def _load_words(
    path: Path,
    file_format: LexiconFormat,
    grammar: Grammar,
    cache_dir: Path | None,
    progress: OnProgress,
) -> Lexicon:
    """The lexicon of an analyser or a corpus, from the cache if it is there."""
    word_classes = WordClasses(grammar)
    key = digest_of([path.name, word_classes.digest, word_classes.tags_digest])
    name = digest_of([str(path), str(grammar.path)])

    def restored(stored: dict[str, Any]) -> Lexicon:
        return from_json(stored, path)

    @functools.cache
    def look_ups() -> LookUps:
        survey = _survey(path, file_format, cache_dir, progress)
        return LookUps(survey, cache_dir, f"look-ups-{digest_of([str(path)])}.json")

    def read_corpus_words() -> Lexicon:
        progress(f"reading {path.name}", 0, 0)
        return _corpus_lexicon(path, grammar, word_classes)

    def read() -> Lexicon:
        with matches_kept(word_classes.patterns, cache_dir):
            return _without_unnoticed(read_words(), word_classes)

    def read_words() -> Lexicon:
        if file_format == "corpus":
            corpus_key = digest_of([path.name, word_classes.digest])
            lexicon = cached(
                cache_dir, f"lexicon-{name}.json", corpus_key, read_corpus_words, to_json, restored
            )
        else:
            lexicon = lexicon_of(path, look_ups(), word_classes)
            lexicon = dataclasses.replace(lexicon, source=digest_of([look_ups().survey.digest, key]))
            look_ups().save()
        return lexicon

    lexicon = cached(cache_dir, f"words-{name}.json", key, read, to_json, restored)
    return lexicon if file_format == "corpus" else dataclasses.replace(lexicon, look_ups=look_ups)


def _survey(path: Path, file_format: LexiconFormat, cache_dir: Path | None, progress: OnProgress) -> Survey:
    """The analyser's survey, from the cache if it is there."""

    def reached(stage: int) -> None:
        progress(f"reading {path.name}", stage, STAGES)

    def read() -> Survey:
        progress(f"reading {path.name}", 0, 0)
        survey = survey_of(read_transducer(path, file_format), reached)
        reached(STAGES)
        return survey

    def restored(stored: dict[str, Any]) -> Survey:
        return Survey(**stored)

    key = digest_of([str(path)])
    with collector_paused():
        return cached(cache_dir, f"analyser-{key}.json", key, read, lambda survey: vars(survey), restored)


def _without_unnoticed(lexicon: Lexicon, word_classes: WordClasses) -> Lexicon:
    """The lexicon without the entries that differ from others only in tags that the grammar never tests."""
    hidden = frozenset(tag for tag in lexicon.tags if not word_classes.notices(tag))
    return dataclasses.replace(
        lexicon,
        entries=word_classes.reduce(lexicon.entries, hidden),
        compound_heads=word_classes.reduce_readings(lexicon.compound_heads, hidden),
        compound_parts=word_classes.reduce_readings(lexicon.compound_parts, hidden),
        unnoticed=hidden,
    )


def _corpus_lexicon(path: Path, grammar: Grammar, word_classes: WordClasses) -> Lexicon:
    words: set[Entry] = set()
    for cohort in read_corpus(path, grammar):
        if cohort.readings:
            words.add(Entry(cohort.form, cohort.readings))
        if len(words) == MAX_CORPUS_WORDS:
            break
    combinations = {level.tags[1:] for word in words for each in word.readings for level in each.levels()}
    return Lexicon(
        path,
        "nothing",
        f"{path.name}: {len(words):,} different words, as examples only; a corpus proves no rule dead",
        frozenset(tag for tags in combinations for tag in tags),
        tuple(sorted(combinations)),
        word_classes.reduce(sorted(words, key=lambda word: (len(word.form), repr(word)))),
    )
