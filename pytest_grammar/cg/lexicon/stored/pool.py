"""An analyser's words, sorted into classes before any lemma or form is named.

A name only takes its own words out of their classes. So the words that stand for a grammar's classes are the
best of each class that no name touches, and the best of those that one does.
"""

from __future__ import annotations

import bisect
import operator
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from pytest_grammar.cg.lexicon.fst.transducer import HEAD, PART, fold
from pytest_grammar.cg.lexicon.stored.packed import Packed, pack
from pytest_grammar.cg.lexicon.word_classes import (
    LEMMAS_IN_FULL,
    MIN_LEMMA_IN_FULL,
    WORDS_WHEN_COMPARED,
    WordClasses,
)

# Shorter words make poor examples of a compound's parts.
_MIN_PART_CHARACTERS = 3
# Of a class, so many words are tried for different lemmas.
_TRIED_FOR_LEMMAS = 12


class AnalysedWord(NamedTuple):
    """A form with its analyses, compound marks included."""

    form: str
    analyses: Sequence[str]
    respelt: Sequence[str] = ()  # the analyses of spellings that no one in capitals stands for: İş and iş
    is_open: bool = False  # it stands for any form and lemma
    # For a listed word that an expression matches too: its kinds in the usual cases.
    open_kinds: Sequence[int] = ()


def preference(form: str) -> tuple[bool, bool, int, str]:
    """A sort key that puts ordinary short words first."""
    return not form.isalpha(), not form.islower(), len(form), form


def part_preference(form: str) -> tuple[bool, bool, int, str]:
    """A sort key for the parts of compounds, which puts short words in small letters first."""
    return len(form) < _MIN_PART_CHARACTERS, not form.islower(), len(form), form


def is_marked(word: AnalysedWord) -> bool:
    """Whether the word has a compound mark."""
    return any(PART in each or HEAD in each for each in word.analyses)


def pool_data(words: Iterable[AnalysedWord], word_classes: WordClasses, are_parts: bool) -> dict[str, Any]:
    """The JSON data of a `Pool`. If the words `are_parts` of compounds, their forms do not count."""
    ordered = sorted(words, key=lambda word: fold(word[0]))
    members: dict[Hashable, list[int]] = defaultdict(list)
    by_lemma: dict[str, list[int]] = defaultdict(list)
    for number, word in enumerate(ordered):
        lemmas: list[str] = []
        members[_class_of(word, word_classes, are_parts, lemmas)].append(number)
        for lemma in set(lemmas):
            by_lemma[lemma].append(number)
    ranks = list(map(_order(are_parts), map(operator.itemgetter(0), ordered)))
    classes = [sorted(each, key=ranks.__getitem__) for each in members.values()]
    return {
        "are_parts": are_parts,
        "words": pack([word if any(word[2:]) else word[:2] for word in ordered]),
        "classes": pack(classes),
        "best": pack([(each[0], ordered[each[0]]) for each in classes]),
        "lemmas": pack(sorted((fold(lemma), numbers) for lemma, numbers in by_lemma.items())),
    }


class Pool:
    """The words of `pool_data`."""

    def __init__(self, data: dict[str, Any]) -> None:
        self._are_parts: bool = data["are_parts"]
        self._words = Packed(data["words"])  # by folded form
        self._classes = Packed(data["classes"])  # the numbers of each one's words, the best first
        self._best = Packed(data["best"])  # the first of each again, so that few blocks are unpacked
        self._lemmas = Packed(data["lemmas"])

    def chosen(self, word_classes: WordClasses) -> list[AnalysedWord]:
        """A word of each of the grammar's classes, the best first; several if it compares lemmas."""
        named = self._with_lemmas(word_classes.lemmas)
        for form in () if self._are_parts else word_classes.forms:
            named.update(_places(self._words, fold(form[2:-2]), lambda word: fold(word[0])))
        found = dict(self._unnamed(named))
        if word_classes.compares_texts:
            found.update(self._to_compare(found.values(), word_classes))
        order = _order(self._are_parts)
        classes: dict[Hashable, tuple[int, AnalysedWord]] = {}
        for number in sorted(sorted(named), key=lambda number: order(self._words[number][0])):
            word = self._word(number)
            classes.setdefault(_class_of(word, word_classes, self._are_parts, []), (number, word))
        found.update(classes.values())
        return sorted(found.values(), key=lambda word: (order(word.form), word.analyses))

    def _word(self, number: int) -> AnalysedWord:
        return AnalysedWord(*self._words[number])

    def _with_lemmas(self, lemmas: Iterable[str]) -> set[int]:
        places = (_places(self._lemmas, each, operator.itemgetter(0)) for each in set(map(fold, lemmas)))
        return {number for each in places for at in each for number in self._lemmas[at][1]}

    def _unnamed(self, named: set[int]) -> Iterator[tuple[int, AnalysedWord]]:
        for at in range(len(self._best)):
            number, word = self._best[at]
            if number not in named:
                yield number, AnalysedWord(*word)
            elif (number := next((each for each in self._classes[at] if each not in named), -1)) >= 0:
                yield number, self._word(number)

    def _to_compare(
        self, best: Iterable[AnalysedWord], word_classes: WordClasses
    ) -> Iterator[tuple[int, AnalysedWord]]:
        """Words of each class with other lemmas, and every word of a few lemmas."""

        def lemma_of(word: AnalysedWord) -> str:
            return word_classes.parts_of(word.analyses[0])[0][0]

        for at in range(len(self._classes)):
            by_lemma: dict[str, int] = {}
            for number in self._classes[at][:_TRIED_FOR_LEMMAS]:
                by_lemma.setdefault(lemma_of(self._word(number)), number)
            yield from ((each, self._word(each)) for each in [*by_lemma.values()][:WORDS_WHEN_COMPARED])
        lemmas = dict.fromkeys(map(lemma_of, sorted(best, key=lambda word: preference(word.form))))
        in_full = [each for each in lemmas if len(each) >= MIN_LEMMA_IN_FULL][:LEMMAS_IN_FULL]
        yield from ((each, self._word(each)) for each in sorted(self._with_lemmas(in_full)))


def _order(are_parts: bool) -> Callable[[str], tuple[bool, bool, int, str]]:
    return part_preference if are_parts else preference


def _class_of(word: AnalysedWord, word_classes: WordClasses, is_part: bool, lemmas: list[str]) -> Hashable:
    """The word's class. The lemmas that it depends on are added to `lemmas`."""
    form, analyses, respelt, is_open, open_kinds = word
    own = word_classes.rough_class("" if is_part else form, analyses, lemmas)
    if not (respelt or is_open or open_kinds):
        return own
    copied = None
    if open_kinds:
        # An expression copies the form into the lemma.
        lemmas.append(f'"{form}"')
        copied = word_classes.text_class(lemmas[-1])
    return own, word_classes.rough_class("", respelt, lemmas), is_open, copied, tuple(open_kinds)


def _places(values: Packed, wanted: str, key: Callable[[Any], str]) -> range:
    """Where the values with this key stand, in a list that is sorted by it."""
    start = end = bisect.bisect_left(values, wanted, key=key)
    while end < len(values) and key(values[end]) == wanted:
        end += 1
    return range(start, end)
