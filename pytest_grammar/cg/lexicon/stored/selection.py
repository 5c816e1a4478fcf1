"""Selects the entries that stand for a stored analyser's words in one grammar.

The *basic* entries are one for each class that the grammar's patterns make, whatever it names. A question
that tests a lemma or form gets that name's own words besides, and *spare* entries stand in for basic ones
that a name rules out. Those are made only when asked for.
"""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from pytest_grammar.cg.grammar.tags import is_wordform
from pytest_grammar.cg.lexicon.fst.shapes import lemmas_of
from pytest_grammar.cg.lexicon.fst.transducer import (
    HEAD,
    PART,
    fold,
    in_usual_cases,
    unmarked,
    upper,
    whole_words,
)
from pytest_grammar.cg.lexicon.model import Entry, Lexicon
from pytest_grammar.cg.lexicon.stored.division import Division, part_preference, preference
from pytest_grammar.cg.lexicon.stored.look_ups import LookUps
from pytest_grammar.cg.lexicon.stored.packed import Packed
from pytest_grammar.cg.lexicon.stored.pool import AnalysedWord, is_marked, word_of
from pytest_grammar.cg.lexicon.word_classes import LEMMAS_IN_FULL, MIN_LEMMA_IN_FULL, WordClasses
from pytest_grammar.cg.streams.apertium_format import parse_reading
from pytest_grammar.cg.streams.cg_format import Reading

# Where combinations of tags are endless, so many words that show a named lemma are looked up.
EXAMPLES_OF_A_LEMMA = 60
# Compounds are there to fire rules on sub-readings, for which a few of each kind do.
MAX_COMPOUNDS = 2000
COMPOUNDS_OF_A_NAME = 20
# Patterns on whole lines get to see every word of so small a pool.
MAX_WORDS_FOR_LINES = 20_000

# Many words share an analysis.
_reading = functools.lru_cache(maxsize=1 << 16)(parse_reading)


class Basic(NamedTuple):
    """The basic entries, and what was seen on the way to them."""

    entries: tuple[Entry, ...]
    heads: list[Entry]  # for each class of reading with that compound mark, a word with it alone
    parts: list[Entry]
    odd_lemma: str | None  # a listed one such as <x>, whose tags cg-proc moves to another part of the reading
    has_overflown: bool  # a listed word has too many analyses in some case


def entry_of(word: AnalysedWord, ltr: bool) -> Entry:
    """The word as a grammar gets it. `ltr` is that grammar's order of sub-readings."""
    others = [*(each for each in word.analyses if PART in each), *word.respelt]
    as_part = _readings(sorted(set(map(unmarked, others))), ltr) if others else ()
    return Entry(f'"<{word.form}>"', _readings(whole_words(word.analyses), ltr), word.is_open, as_part)


def _readings(analyses: Iterable[str], ltr: bool) -> tuple[Reading, ...]:
    return tuple([_reading(analysis, ltr) for analysis in analyses])


class Selection:
    """The words of one analyser that one grammar needs. Nothing is read until something is asked."""

    def __init__(
        self, look_ups: Callable[[], LookUps], division: Callable[[], Division], word_classes: WordClasses
    ) -> None:
        self.look_ups = look_ups
        self.division = division
        self.word_classes = word_classes
        self._overflows = 0

    def basic(self) -> Basic:
        division, word_classes = self.division(), self.word_classes
        # These divide the basic entries too, as each has too many words to bring them all.
        fixed = word_classes.names_in_lines | {f'"{each}"' for each in division.common_lemmas}
        rows = division.rows()
        listed = self._in_cases([*itertools.starmap(word_of, rows), *self._further_words(rows)])
        words = [*listed, *self._stored]
        heads, parts = (self._marked(words, mark, fixed) for mark in (HEAD, PART))
        pairs = itertools.chain(itertools.product(parts[:2], heads), itertools.product(parts[2:], heads[:2]))
        compounds = self._compounds((a.form, b.form) for a, b in itertools.islice(pairs, MAX_COMPOUNDS))
        entries = self._entries([*words, *compounds])
        if not division.is_exact:
            entries += [replace(entry, is_open=True) for entry in entries]
        # Each listed word stands for a class of the division, and may be the only one that a name leaves.
        forms = {f'"<{word.form}>"' for word in listed}
        firsts = set(map(id, word_classes.reduce(entries, names=fixed)))
        kept = [each for each in entries if id(each) in firsts or (each.form in forms and not each.is_open)]
        closed = (each.readings + each.as_part for each in entries if not each.is_open)
        lemmas = {part.tags[0] for own in closed for reading in own for part in reading.levels()}
        return Basic(
            tuple([each if word_classes.sees_case(each, fixed) else _in_one_case(each) for each in kept]),
            heads,
            parts,
            min(filter(is_wordform, lemmas), default=None),
            bool(self._overflows),
        )

    def named(self, name: str, lexicon: Lexicon) -> tuple[list[Entry], bool]:
        """The entries of a lemma or form, and whether they are all that the lexicon promises."""
        overflows, look_ups = self._overflows, self.look_ups()
        listed = self._in_cases(map(self._listed_word, self._numbers(folded := fold(name))))
        words = [*listed, *self._stored_with(folded)]
        if is_wordform(name):
            forms = [name[2:-2]]
            in_full = forms if name.casefold() in lexicon.listed_forms else []
        else:
            facts = look_ups.lemma(folded[1:-1])
            forms = facts.examples[: None if look_ups.survey.has_all_shapes else EXAMPLES_OF_A_LEMMA]
            in_full = facts.unlisted or [] if name.casefold() in lexicon.listed_lemmas else []
        spellings = [self.in_every_case(form) for form in in_full]
        words += (word for each in spellings for word in each or ())
        words += (AnalysedWord(form, look_ups.look_up(form) or ()) for form in forms if form.isprintable())
        if lexicon.compound_examples:
            part, head = lexicon.compound_examples
            pairs = [(part, each.form) for each in self._marked(words, HEAD, frozenset([folded]))]
            pairs += ((each.form, head) for each in self._marked(words, PART, frozenset([folded])))
            words += self._compounds(pairs[:COMPOUNDS_OF_A_NAME])
        distinct = {(word.form, word.is_open): word for word in reversed(words) if word.form}
        return self._entries(distinct.values()), None not in spellings and self._overflows == overflows

    def spare(self) -> list[Entry]:
        """For each class whose basic entry has a name, the next words up to one that has none."""
        if not self.look_ups().survey.listed:
            # An ambiguity class has one example, so only the sample has further words.
            examples = {upper(word.form) for word in self._stored if word.is_open}
            sampled = (word for word in self._stored if examples and upper(word.form) not in examples)
            return list(map(_in_one_case, self._entries(sampled)))
        named = {number for name in self.word_classes.folded_names for number in self._numbers(name)}
        words = self._in_cases(map(self._listed_word, self.division().next_words(named)))
        return list(map(_in_one_case, self._entries([*words, *self._stored])))

    def named_in_compounds(self, mark: str) -> list[Reading]:
        """The readings of the named lemmas that have this compound mark."""
        found = []
        for name in sorted(self.word_classes.folded_names) if self.look_ups().survey.listed else ():
            if not is_wordform(name) and name[1:-1] not in self.division().common_lemmas:
                stored = (each for word in self._stored_with(name) for each in word.analyses)
                analyses = {*self.look_ups().marked_analyses(name[1:-1]), *stored}
                found += sorted(unmarked(each) for each in analyses if mark in each)
        return list(_readings(dict.fromkeys(found), self.word_classes.ltr))

    def in_every_case(self, form: str) -> list[AnalysedWord] | None:
        """Words with all the readings that the form gets in any letter case. None if it may get others."""
        capitals, look_ups = upper(form), self.look_ups()
        # Only a word with no analysis is tried as a compound, and small letters have the fewest.
        fewest = look_ups.look_up(form.casefold())
        if fewest is None or (not whole_words(fewest) and look_ups.as_compound(capitals) != []):
            return None
        found = {each: look_ups.look_up(each) for each in (form, capitals)}
        words = [AnalysedWord(each, analyses) for each, analyses in found.items() if analyses]
        return words if None not in found.values() and all(whole_words(each[1]) for each in words) else None

    @functools.cached_property
    def _stored(self) -> list[AnalysedWord]:
        return list(itertools.starmap(AnalysedWord, Packed(self.look_ups().survey.looked_up).all()))

    @functools.cached_property
    def _stored_by_name(self) -> dict[str, list[AnalysedWord]]:
        found = defaultdict(list)
        for word in self._stored:
            lemmas = "+".join(map(lemmas_of, (*word.analyses, *word.respelt))).split("+")
            for name in {fold(f'"<{word.form}>"'), *(fold(f'"{lemma}"') for lemma in lemmas)}:
                found[name].append(word)
        return found

    def _stored_with(self, name: str) -> list[AnalysedWord]:
        """The listed words with this name that the pool lacks."""
        return self._stored_by_name.get(name, []) if self.look_ups().survey.listed else []

    def _numbers(self, name: str) -> list[int]:
        """The words in the pool with this folded lemma or form."""
        look_ups = self.look_ups()
        if is_wordform(name):
            return look_ups.pool.with_form(name[2:-2])
        if name[1:-1] in self.division().common_lemmas:
            return look_ups.pool.copied_into(name[1:-1])
        return look_ups.with_lemma(name[1:-1])

    def _listed_word(self, number: int) -> AnalysedWord:
        return word_of(*self.look_ups().pool.row(number))

    def _further_words(self, best: Sequence[Sequence[str]]) -> Iterator[AnalysedWord]:
        """The listed words that are basic for other reasons than being the best of a class."""
        word_classes, pool = self.word_classes, self.look_ups().pool
        if word_classes.sees_lines and len(pool) <= MAX_WORDS_FOR_LINES:
            yield from map(word_of, *pool.all_columns())
        names = [*word_classes.names_in_lines, *(f'"{each}"' for each in self.division().common_lemmas)]
        if word_classes.compares_texts:
            lemmas = (row[2].partition("+")[0] for row in sorted(best, key=lambda row: preference(row[0])))
            quoted = dict.fromkeys(fold(f'"{each}"') for each in lemmas)
            names += [each for each in quoted if len(each) >= MIN_LEMMA_IN_FULL][:LEMMAS_IN_FULL]
        yield from map(
            self._listed_word, sorted({number for name in names for number in self._numbers(name)})
        )

    def _in_cases(self, words: Iterable[AnalysedWord]) -> list[AnalysedWord]:
        """The listed words, also in each case in which an expression adds to their readings."""
        found = {word.form: word for word in words}
        forms = (
            itertools.compress(in_usual_cases(word.form), word.meets_expression)
            for word in found.values()
            if word.meets_expression
        )
        for form in sorted(itertools.chain.from_iterable(forms)):
            if analyses := self.look_ups().look_up(form):
                found[form] = AnalysedWord(form, analyses)
            self._overflows += analyses is None
        return list(found.values())

    def _entries(self, words: Iterable[AnalysedWord]) -> list[Entry]:
        """The simplest first. Words without a compound mark are better: lt-proc's -e does not change them."""
        has_compounds = self.look_ups().survey.transducer["has_compounds"]
        ranked: list[tuple[tuple[Any, ...], Entry]] = []
        for word in words:
            entry = entry_of(word, self.word_classes.ltr)
            if entry.readings or entry.as_part:
                rank = len(entry.readings), has_compounds and is_marked(word), preference(word.form)
                ranked.append((rank, entry))
        return [entry for _, entry in sorted(ranked, key=lambda pair: pair[0])]

    def _marked(self, words: Iterable[AnalysedWord], mark: str, names: frozenset[str]) -> list[Entry]:
        if not self.look_ups().survey.transducer["has_compounds"]:
            return []
        found = {(word.form, each) for word in words for each in word.analyses if mark in each}
        pairs = sorted(found, key=lambda pair: (part_preference(pair[0]), pair[1]))
        formless = [Entry("", _readings([unmarked(each)], self.word_classes.ltr)) for _, each in pairs]
        forms = {id(entry): f'"<{form}>"' for entry, (form, _) in zip(formless, pairs, strict=True)}
        return [
            Entry(forms[id(each)], each.readings) for each in self.word_classes.reduce(formless, names=names)
        ]

    def _compounds(self, pairs: Iterable[tuple[str, str]]) -> Iterator[AnalysedWord]:
        """Compounds of two and three parts, made of these quoted forms, as the analyser reads them."""
        look_ups = self.look_ups()
        for part, head in pairs if self.word_classes.sees_parts else ():
            for form in filter(str.isalpha, (part[2:-2] + head[2:-2], 2 * part[2:-2] + head[2:-2])):
                own = look_ups.look_up(form)
                if own is not None and not whole_words(own) and (found := look_ups.as_compound(form)):
                    yield AnalysedWord(form, found)


def _in_one_case(entry: Entry) -> Entry:
    return Entry(entry.form, entry.readings, entry.is_open, entry.as_part, is_recased=False)
