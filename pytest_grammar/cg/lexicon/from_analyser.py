"""Makes a grammar's lexicon of a surveyed analyser, and claims only the completeness that is established."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from pytest_grammar.cg.grammar.tags import is_wordform
from pytest_grammar.cg.lexicon.fst.shapes import tags_of
from pytest_grammar.cg.lexicon.fst.transducer import (
    HEAD,
    PART,
    fold,
    in_usual_cases,
    lower,
    unmarked,
    upper,
    whole_words,
)
from pytest_grammar.cg.lexicon.lists import with_tokeniser_tags
from pytest_grammar.cg.lexicon.model import Entry, Lexicon
from pytest_grammar.cg.lexicon.stored.look_ups import LookUps
from pytest_grammar.cg.lexicon.stored.packed import Packed
from pytest_grammar.cg.lexicon.stored.pool import AnalysedWord, Pool, is_marked, part_preference, preference
from pytest_grammar.cg.lexicon.stored.survey import Survey
from pytest_grammar.cg.lexicon.word_classes import WordClasses
from pytest_grammar.cg.streams.apertium_format import parse_reading
from pytest_grammar.cg.streams.cg_format import Reading

# Of the words that show a named lemma, so many are looked up in all, and so many of one lemma.
MAX_EXAMPLES = 30_000
EXAMPLES_OF_A_LEMMA = 60
# And so many to have every word of the named lemmas.
MAX_UNLISTED_FORMS = 50_000
# Compounds are there to fire rules on sub-readings, for which a few of each kind do.
MAX_COMPOUNDS = 2000

# The stream format gives these signs a meaning, and its readers differ in where they leave them.
_UNSAFE_LEMMA = re.compile(r'^"[*@]|[#+<>\\]')

# Many words share an analysis.
_reading = functools.lru_cache(maxsize=1 << 17)(parse_reading)


def lexicon_of(path: Path, look_ups: LookUps, word_classes: WordClasses) -> Lexicon:
    """The analyser's tags, their combinations, and at least one word of each of the grammar's classes."""
    survey = look_ups.survey
    words = _Words(survey, look_ups, word_classes)
    entries = words.entries()
    heads, parts = words.marked(HEAD), words.marked(PART)
    if word_classes.sees_parts:
        entries += words.compounds(heads, parts)
    lemma = _lemma_like_a_wordform(entries)
    if lemma and survey.complete in ("entries", "readings"):
        caveats = [*survey.caveats, f"CG-3 takes the lemma {lemma} for a wordform"]
        survey = dataclasses.replace(
            survey, complete="tags", has_classes=False, caveats=caveats, combinations=[]
        )
    elif words.has_overflown and survey.complete == "entries":
        caveats = [*survey.caveats, "its loops give too many kinds of word to list"]
        survey = dataclasses.replace(survey, complete="readings", caveats=caveats)
    if not words.is_exact:
        entries += [dataclasses.replace(entry, is_open=True) for entry in entries]
        caveats = [*survey.caveats, "too many words to match against each of the grammar's patterns"]
        survey = dataclasses.replace(survey, has_classes=True, caveats=caveats, has_open_compounds=True)
    tags = {*survey.tags}
    lexicon = Lexicon(
        path,
        survey.complete,
        f"{path.name}: {_description(survey, bool(entries))}",
        frozenset(with_tokeniser_tags(tags.union(survey.spelt_tags)) if survey.has_plus_tags else tags),
        tuple(map(tuple, survey.combinations)),
        tuple(entries),
        tuple(entry.readings[0] for entry in heads),
        tuple(entry.readings[0] for entry in parts),
        tuple(survey.extra_tags),
        has_open_compounds=survey.has_open_compounds,
        spelt_tags=frozenset(survey.spelt_tags),
        is_ltr=word_classes.ltr,
    )
    if lemma or not survey.knows_words:
        return lexicon
    named = {each: fold(each[1:-1]) for each in word_classes.lemmas if not _UNSAFE_LEMMA.search(each)}
    if survey.complete == "entries" and words.is_exact:
        lexicon = _with_named_lemmas(lexicon, words, named)
    # Where the combinations are endless, it can still be certain that a lemma has none.
    shapes = {each.casefold(): look_ups.lemma(folded).shapes for each, folded in named.items()}
    return dataclasses.replace(
        _with_named_forms(lexicon, words),
        lemma_combinations={
            each: frozenset(map(tags_of, found)) for each, found in shapes.items() if found is not None
        },
    )


class _Words:
    """The words of one analyser that one grammar needs."""

    def __init__(self, survey: Survey, look_ups: LookUps, word_classes: WordClasses) -> None:
        self.word_classes = word_classes
        self._survey = survey
        self._look_ups = look_ups
        self._odd_letters = _odd_letters(look_ups.alphabet)
        self.has_overflown = False  # a listed word has too many analyses in some case
        pool = Pool(survey.pool, word_classes)
        self.is_exact = pool.is_exact  # else each word must stand for any form and lemma
        stored = [AnalysedWord(*each) for each in Packed(survey.looked_up).all()]
        self._chosen = {word.form: word for word in (*pool.words(), *stored)}
        self._looked_up: list[AnalysedWord] = []
        for word in sorted(each for each in self._chosen.values() if each.meets_expression):
            # In capitals, it gets the readings of the expressions that fit it too.
            for form in itertools.compress(in_usual_cases(word.form), word.meets_expression):
                is_open = form in self._chosen and self._chosen[form].is_open
                self.has_overflown |= not self._add(form, is_open)
        for form in (*(each[2:-2] for each in word_classes.forms), *self._examples()):
            if form and form not in self._chosen and form.isprintable():
                self._add(form, False)
        has_compounds = survey.transducer["has_compounds"]
        self._parts = [*pool.parts(), *filter(is_marked, stored)] if has_compounds else []

    def _add(self, form: str, is_open: bool) -> bool:
        """Chooses the form if it has analyses; False when they are too many."""
        if analyses := self._look_ups.analyses(form):
            respelt = self._chosen[form].respelt if form in self._chosen else ()
            self._chosen[form] = AnalysedWord(form, analyses, respelt, is_open)
            self._looked_up.append(self._chosen[form])
        return analyses is not None

    def _examples(self) -> Iterator[str]:
        """The first of each named lemma's forms, then the second of each, and so on."""
        lemmas = dict.fromkeys(fold(lemma[1:-1]) for lemma in self.word_classes.lemmas)
        most = None if self._survey.has_all_shapes else EXAMPLES_OF_A_LEMMA
        layers = itertools.zip_longest(*(self._look_ups.lemma(each).examples[:most] for each in lemmas))
        return itertools.islice(filter(None, itertools.chain.from_iterable(layers)), MAX_EXAMPLES)

    def entries(self) -> list[Entry]:
        """The chosen words. Those without a compound mark are better: lt-proc's -e does not change them."""
        words = sorted(self._chosen.values(), key=lambda word: preference(word.form))
        if self._parts:
            words.sort(key=is_marked)
        entries = (entry_of(word, self.word_classes.ltr) for word in words)
        return [entry for entry in entries if entry.readings or entry.as_part]

    def marked(self, mark: str) -> list[Entry]:
        """An entry for each class of reading that has this compound mark."""
        words = (*self._parts, *self._looked_up) if self._parts else ()
        found = {(word.form, each) for word in words for each in word.analyses if mark in each}
        entries = [
            Entry(f'"<{form}>"', _readings([unmarked(each)], self.word_classes.ltr))
            for form, each in sorted(found, key=lambda pair: (part_preference(pair[0]), pair[1]))
        ]
        kept = set(map(id, self.word_classes.reduce_readings(entry.readings[0] for entry in entries)))
        return [entry for entry in entries if id(entry.readings[0]) in kept]

    def compounds(self, heads: list[Entry], parts: list[Entry]) -> Iterator[Entry]:
        """Examples of compounds of two and three parts, as the analyser reads them."""
        pairs = itertools.chain(itertools.product(parts[:2], heads), itertools.product(parts[2:], heads[:2]))
        for part, head in itertools.islice(pairs, MAX_COMPOUNDS):
            stem = part.form[2:-2]
            for form in filter(str.isalpha, (stem + head.form[2:-2], 2 * stem + head.form[2:-2])):
                own = self._look_ups.analyses(form)
                if own is not None and not whole_words(own) and (found := self._look_ups.as_compound(form)):
                    yield Entry(f'"<{form}>"', _readings(found, self.word_classes.ltr))

    def knows(self, form: str) -> bool:
        """Whether the form may have an analysis in some letter case, perhaps as a compound."""
        capitals = upper(form)
        return self._look_ups.analyses(capitals) != [] or self._look_ups.as_compound(capitals) != []

    def in_every_case(self, form: str) -> list[Entry] | None:
        """Entries with all the readings that the form gets in any letter case. None if it may get others."""
        folded, capitals, look_ups = form.casefold(), upper(form), self._look_ups
        if any(letter in folded for letter in (*self._odd_letters, *_odd_letters(form))):
            return None
        # Only a word with no analysis is tried as a compound, and small letters have the fewest.
        fewest = look_ups.analyses(folded)
        if fewest is None or (not whole_words(fewest) and look_ups.as_compound(capitals) != []):
            return None
        found = {each: look_ups.analyses(each) for each in (form, capitals)}
        if None in found.values():
            return None
        words = (AnalysedWord(each, analyses) for each, analyses in found.items() if analyses)
        entries = [entry_of(word, self.word_classes.ltr) for word in words]
        return entries if all(entry.readings for entry in entries) else None

    def with_lemmas(self, lemmas: Iterable[str]) -> dict[str, list[Entry]]:
        """For each of the folded lemmas whose words can all be had, the entries of its unlisted words."""
        unlisted = {lemma: self._look_ups.lemma(lemma).unlisted for lemma in lemmas}
        forms = {lemma: each for lemma, each in unlisted.items() if each is not None}
        found, count = {}, 0
        for lemma in sorted(forms, key=lambda lemma: (len(forms[lemma]), lemma)):
            if (count := count + len(forms[lemma])) > MAX_UNLISTED_FORMS:
                break
            words = [self.in_every_case(form) for form in forms[lemma]]
            if None not in words:
                found[lemma] = [entry for each in words for entry in each or ()]
        return found


def entry_of(word: AnalysedWord, ltr: bool) -> Entry:
    """The word as a grammar gets it. `ltr` is that grammar's order of sub-readings."""
    others = [*(each for each in word.analyses if PART in each), *word.respelt]
    as_part = _readings(sorted(set(map(unmarked, others))), ltr) if others else ()
    return Entry(f'"<{word.form}>"', _readings(whole_words(word.analyses), ltr), word.is_open, as_part)


def _readings(analyses: Iterable[str], ltr: bool) -> tuple[Reading, ...]:
    return tuple([_reading(analysis, ltr) for analysis in analyses])


def _odd_letters(letters: Iterable[str]) -> set[str]:
    """What letters such as ß and ı fold to. Their capitals do not read back as them in every analyser."""
    odd = {
        letter
        for letter in letters
        if fold(letter) != lower(letter) or letter not in (lower(letter), upper(lower(letter)))
    }
    return {letter.casefold() for letter in odd} | ({"i"} if "ı" in odd else set())


def _lemma_like_a_wordform(entries: list[Entry]) -> str | None:
    """A listed lemma such as <x>, whose tags cg-proc moves to another part of the reading."""
    readings = (each for entry in entries if not entry.is_open for each in (*entry.readings, *entry.as_part))
    return next(filter(is_wordform, (part.tags[0] for each in readings for part in each.levels())), None)


def _description(survey: Survey, has_entries: bool) -> str:
    sample = "a word of every ambiguity class" if survey.has_classes else "a sample of words"
    counted = {
        "entries": sample if survey.has_classes else f"all {survey.listed:,} words and their readings",
        "readings": f"all {len(survey.combinations):,} combinations of tags, and {sample}",
        "tags": f"all {len(survey.tags):,} tags" + (", and a sample of words" if has_entries else ""),
        "nothing": "a sample of words, as examples only; it proves no rule dead",
    }[survey.complete]
    return f"{counted} ({'; '.join(survey.caveats)})" if survey.caveats else counted


def _with_named_forms(lexicon: Lexicon, words: _Words) -> Lexicon:
    """The lexicon with entries for the wordforms that the grammar names, in every letter case."""
    named = words.word_classes.forms
    found = {form: words.in_every_case(form[2:-2]) for form in named}
    return dataclasses.replace(
        lexicon,
        entries=(*lexicon.entries, *(entry for each in found.values() for entry in each or ())),
        forms_known=frozenset(form for form in named if words.knows(form[2:-2])),
        listed_forms=frozenset(form.casefold() for form in named if found[form] is not None),
    )


def _with_named_lemmas(lexicon: Lexicon, words: _Words, named: dict[str, str]) -> Lexicon:
    """The lexicon with every word of the `named` lemmas, each of which comes with its folded text.

    Or else each would be a lemma that any open class might have.
    """
    found = words.with_lemmas(named.values())
    return dataclasses.replace(
        lexicon,
        entries=(*lexicon.entries, *itertools.chain.from_iterable(found.values())),
        listed_lemmas=frozenset(lemma.casefold() for lemma, folded in named.items() if folded in found),
    )
