"""Reads a lexicon of any format, reduced to the words that one grammar can tell apart."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
from pathlib import Path
from typing import Any

from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.lexicon.analyse import read_transducer
from pytest_grammar.cg.lexicon.corpus import read_corpus
from pytest_grammar.cg.lexicon.formats import LexiconFormat, format_of, likely_lexicon
from pytest_grammar.cg.lexicon.from_analyser import NamedEntries, basic_lexicon, with_names
from pytest_grammar.cg.lexicon.lists import is_reading_list, read_lexc, read_reading_list, read_tag_list
from pytest_grammar.cg.lexicon.model import Entry, Lexicon
from pytest_grammar.cg.lexicon.representatives import STAGES, survey_of
from pytest_grammar.cg.lexicon.serialise import from_json, sealed, to_json
from pytest_grammar.cg.lexicon.stored.division import Division, division_of
from pytest_grammar.cg.lexicon.stored.look_ups import LookUps
from pytest_grammar.cg.lexicon.stored.matches import matches_kept
from pytest_grammar.cg.lexicon.stored.selection import Selection
from pytest_grammar.cg.lexicon.stored.survey import Survey
from pytest_grammar.cg.lexicon.word_classes import WordClasses
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.suite import OnProgress, no_progress
from pytest_grammar.core.system.cache import cached, forget, recall, remember
from pytest_grammar.core.system.memory import collector_paused
from pytest_grammar.core.system.text import read_text

__all__ = ["likely_lexicon", "load_lexicon"]

# About 300 MB. A corpus proves nothing, so its later words would only add more examples.
MAX_CORPUS_WORDS = 300_000
# Besides the newest: an old version of the grammar may have other patterns.
DIVISIONS_KEPT = 3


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
            if file_format == "corpus":
                lexicon = _load_corpus(path, grammar, cache_dir, progress)
            else:
                lexicon = _load_analyser(path, file_format, grammar, cache_dir, progress)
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


def _load_analyser(
    path: Path, file_format: LexiconFormat, grammar: Grammar, cache_dir: Path | None, progress: OnProgress
) -> Lexicon:
    """An analyser's lexicon. Each step is cached for as long as all that it depends on stays the same."""
    word_classes = WordClasses(grammar)
    by_patterns = digest_of([str(path), word_classes.patterns_digest])
    restored = functools.partial(from_json, path=path)

    @functools.cache
    def look_ups() -> LookUps:
        survey = _survey(path, file_format, cache_dir, progress)
        return LookUps(survey, cache_dir, f"look-ups-{digest_of([str(path)])}.json")

    @functools.cache
    def division() -> Division:
        name, key = f"classes-{by_patterns}.json", look_ups().survey.digest
        if not (stored := recall(cache_dir, name, key)):
            stored = division_of(look_ups().pool, word_classes.patterns, word_classes.compares_texts)
            remember(cache_dir, name, key, stored)
        return Division(*stored)

    def read_basic() -> Lexicon:
        _forget_old(cache_dir, "classes-*.json", "basic-*.json")
        with matches_kept(word_classes.patterns, cache_dir):
            return sealed(basic_lexicon(path, words))

    def read_names() -> Lexicon:
        found = with_names(dataclasses.replace(basic, entries=()), words)
        look_ups().save()
        return found

    words = Selection(look_ups, division, word_classes)
    basic = cached(cache_dir, f"basic-{by_patterns}.json", path.name, read_basic, to_json, restored)
    name, key = f"words-{digest_of([str(path), str(grammar.path)])}.json", basic.basis + word_classes.digest
    if stored := recall(cache_dir, name, key):
        lexicon = restored(stored)
    else:
        remember(cache_dir, name, key, to_json(lexicon := read_names()))
    lexicon = dataclasses.replace(lexicon, description=basic.description, entries=basic.entries)
    return dataclasses.replace(lexicon, look_ups=look_ups, named=NamedEntries(lexicon, words))


def _load_corpus(path: Path, grammar: Grammar, cache_dir: Path | None, progress: OnProgress) -> Lexicon:
    """A corpus's lexicon, without the entries that differ only in tags that the grammar never tests."""
    word_classes = WordClasses(grammar)
    name, key = digest_of([str(path), str(grammar.path)]), digest_of([path.name, word_classes.digest])
    restored = functools.partial(from_json, path=path)

    def read_words() -> Lexicon:
        progress(f"reading {path.name}", 0, 0)
        return _corpus_lexicon(path, grammar, word_classes)

    def read() -> Lexicon:
        with matches_kept(word_classes.patterns, cache_dir):
            words = cached(cache_dir, f"lexicon-{name}.json", key, read_words, to_json, restored)
            entries = word_classes.reduce(words.entries, word_classes.unnoticed(words.tags))
        return sealed(dataclasses.replace(words, entries=entries))

    return cached(cache_dir, f"words-{name}.json", key + word_classes.tags_digest, read, to_json, restored)


def _survey(path: Path, file_format: LexiconFormat, cache_dir: Path | None, progress: OnProgress) -> Survey:
    """The analyser's survey, from the cache if it is there."""

    def reached(stage: int) -> None:
        progress(f"reading {path.name}", stage, STAGES)

    def read() -> Survey:
        progress(f"reading {path.name}", 0, 0)
        earlier = recall(cache_dir, f"chunks-{key}.json", "") or ()
        survey = survey_of(read_transducer(path, file_format), earlier, reached)
        remember(cache_dir, f"chunks-{key}.json", "", survey.chunks)
        reached(STAGES)
        return survey

    def restored(stored: dict[str, Any]) -> Survey:
        return Survey(**stored)

    key = digest_of([str(path)])
    with collector_paused():
        return cached(cache_dir, f"analyser-{key}.json", key, read, lambda survey: vars(survey), restored)


def _forget_old(cache_dir: Path | None, *patterns: str) -> None:
    for pattern in patterns:
        with contextlib.suppress(OSError):
            files = cache_dir.glob(pattern) if cache_dir else ()
            for file in sorted(files, key=lambda each: -each.stat().st_mtime)[DIVISIONS_KEPT:]:
                forget(file)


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
