"""An analyser's listed words in groups with the same tags, stored as columns of text.

No grammar has gone into it. A grammar's names and patterns divide each group by one pass over the columns.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pytest_grammar.cg.grammar.tags import is_wordform
from pytest_grammar.cg.lexicon.fst.listing import Listing
from pytest_grammar.cg.lexicon.fst.shapes import analysis_of, part_count
from pytest_grammar.cg.lexicon.fst.transducer import HEAD, PART
from pytest_grammar.cg.lexicon.pattern_group import FORM, LEMMA, Texts
from pytest_grammar.cg.lexicon.stored.packed import pack_texts, unpack_texts
from pytest_grammar.cg.lexicon.word_classes import (
    LEMMAS_IN_FULL,
    MIN_LEMMA_IN_FULL,
    WORDS_WHEN_COMPARED,
    WordClasses,
)

# About 5 s of matching the grammar's patterns against forms, and as much against lemmas.
MAX_PATTERN_TESTS = 600_000
# Patterns on whole lines get to see every word of so small a pool.
MAX_WORDS_FOR_LINES = 20_000
# Shorter words make poor examples of a compound's parts.
_MIN_PART_CHARACTERS = 3


class AnalysedWord(NamedTuple):
    """A form with its analyses, compound marks included."""

    form: str
    analyses: Sequence[str]
    respelt: Sequence[str] = ()  # the analyses of spellings that no one in capitals stands for: İş and iş
    is_open: bool = False  # it stands for any form and lemma
    # Of a listed word, for each of its usual cases: whether an expression matches it too.
    meets_expression: Sequence[bool] = ()


def preference(form: str) -> tuple[bool, bool, int, str]:
    """A sort key that puts ordinary short words first."""
    return not form.isalpha(), not form.islower(), len(form), form


def part_preference(form: str) -> tuple[bool, bool, int, str]:
    """A sort key for the parts of compounds, which puts short words in small letters first."""
    return len(form) < _MIN_PART_CHARACTERS, not form.islower(), len(form), form


def is_marked(word: AnalysedWord) -> bool:
    """Whether the word has a compound mark."""
    return any(PART in each or HEAD in each for each in word.analyses)


def pool_data(listing: Listing | None, open_kinds: Mapping[str, tuple[int, ...]]) -> dict[str, Any]:
    """The JSON data of a `Pool`. `open_kinds` tells apart the ways in which expressions match a word too."""
    members: dict[tuple[tuple[str, ...], tuple[int, ...] | None], list[str]] = defaultdict(list)
    shapes, lemmas = (listing.shapes, listing.lemmas) if listing else ({}, {})
    for form, key in zip(shapes, zip(shapes.values(), map(open_kinds.get, shapes), strict=True), strict=True):
        members[key].append(form)
    for forms in members.values():
        # By `preference`, but several times faster.
        forms.sort()
        forms.sort(key=len)
        forms.sort(key=str.islower, reverse=True)
        forms.sort(key=str.isalpha, reverse=True)
    ordered = list(itertools.chain.from_iterable(members.values()))
    return {
        "groups": [[own, [*map(bool, kinds or ())], len(forms)] for (own, kinds), forms in members.items()],
        "forms": pack_texts(ordered),
        "lemmas": pack_texts("+".join(map(lemmas.__getitem__, ordered)).split("+") if ordered else []),
    }


class _Group(NamedTuple):
    """Words with the same shapes, the best first."""

    shapes: list[str]
    meets_expression: list[bool]
    forms: list[str]
    form_classes: list[Hashable]
    lemmas: list[list[str]]  # a column for each part of each shape

    def word(self, at: int) -> AnalysedWord:
        lemmas = iter([column[at] for column in self.lemmas])
        analyses = [analysis_of(shape, lemmas) for shape in self.shapes]
        return AnalysedWord(self.forms[at], analyses, meets_expression=self.meets_expression)


class Pool:
    """The words of `pool_data`, as one grammar divides them.

    Unless it `is_exact`, some of the grammar's patterns were too costly to divide them by.
    """

    def __init__(self, data: dict[str, Any], word_classes: WordClasses) -> None:
        self._word_classes = word_classes
        forms, lemmas = unpack_texts(data["forms"]), unpack_texts(data["lemmas"])
        self._takes_all = word_classes.sees_lines and len(forms) <= MAX_WORDS_FOR_LINES
        form_classes, has_exact_forms = word_classes.classes_of(Texts(forms, FORM), MAX_PATTERN_TESTS)
        self._groups = list(_groups(data["groups"], forms, form_classes, lemmas))
        # An expression copies the form into the lemma.
        copied = (group.forms for group in self._groups if group.meets_expression)
        texts = Texts(list(dict.fromkeys(itertools.chain(lemmas, *copied))), LEMMA)
        lemma_classes, has_exact_lemmas = word_classes.classes_of(texts, MAX_PATTERN_TESTS)
        # CG-3 takes a lemma such as <x> for a wordform, which a lexicon must get to see.
        for at in texts.containing('"<'):
            if is_wordform(texts.quoted(at)):
                lemma_classes[at] = texts.quoted(at)
        self._class_of = dict(zip(texts.words, lemma_classes, strict=True)).__getitem__
        self.is_exact = has_exact_forms and has_exact_lemmas

    def words(self) -> list[AnalysedWord]:
        """A word of each of the grammar's classes; several if it compares lemmas."""
        chosen = [self._chosen_in(group) for group in self._groups]
        if self._word_classes.compares_texts:
            self._add_lemmas_in_full(chosen)
        return [
            group.word(at) for group, each in zip(self._groups, chosen, strict=True) for at in sorted(each)
        ]

    def parts(self) -> Iterator[AnalysedWord]:
        """For each class of analysis that has a compound mark, a few words with that analysis alone."""
        for group in self._groups:
            columns = iter(group.lemmas)
            for shape in group.shapes:
                own = list(itertools.islice(columns, part_count(shape)))
                if PART in shape or HEAD in shape:
                    is_long = map(_MIN_PART_CHARACTERS.__le__, map(len, group.forms))
                    keys = zip(is_long, *(map(self._class_of, column) for column in own), strict=True)
                    alone = group._replace(shapes=[shape], lemmas=own)
                    yield from map(alone.word, self._firsts(keys, own[0]))

    def _chosen_in(self, group: _Group) -> set[int]:
        if self._takes_all or len(group.forms) == 1:
            return set(range(len(group.forms)))
        columns = [*group.lemmas, group.forms] if group.meets_expression else group.lemmas
        keys = zip(group.form_classes, *(map(self._class_of, column) for column in columns), strict=True)
        return set(self._firsts(keys, group.lemmas[0]))

    def _firsts(self, keys: Iterable[Hashable], lemmas: list[str]) -> Iterable[int]:
        """Where each key first stands; if the grammar compares lemmas, also with a few other lemmas."""
        if not self._word_classes.compares_texts:
            return dict(zip(reversed(list(keys)), reversed(range(len(lemmas))), strict=True)).values()
        found: dict[Hashable, dict[str, int]] = defaultdict(dict)
        for at, key in enumerate(keys):
            if len(found[key]) < WORDS_WHEN_COMPARED:
                found[key].setdefault(lemmas[at], at)
        return [at for each in found.values() for at in each.values()]

    def _add_lemmas_in_full(self, chosen: list[set[int]]) -> None:
        pairs = list(zip(self._groups, chosen, strict=True))
        best = sorted(
            (preference(group.forms[at]), group.lemmas[0][at]) for group, each in pairs for at in each
        )
        long_ones = dict.fromkeys(lemma for _, lemma in best if len(f'"{lemma}"') >= MIN_LEMMA_IN_FULL)
        in_full = set(itertools.islice(long_ones, LEMMAS_IN_FULL))
        for group, each in pairs:
            for column in group.lemmas:
                each.update(itertools.compress(itertools.count(), map(in_full.__contains__, column)))


def _groups(
    stored: list[list[Any]], forms: list[str], form_classes: list[Hashable], lemmas: list[str]
) -> Iterator[_Group]:
    start = first_lemma = 0
    for shapes, meets_expression, count in stored:
        width = sum(map(part_count, shapes))
        end, last_lemma = start + count, first_lemma + count * width
        columns = [lemmas[first_lemma + at : last_lemma : width] for at in range(width)]
        yield _Group(shapes, meets_expression, forms[start:end], form_classes[start:end], columns)
        start, first_lemma = end, last_lemma
