"""The listed words in the classes that a grammar's patterns make, before any lemma or form is named.

It takes a pass over all the words, so it is cached while the analyser and the patterns stay the same.
"""

from __future__ import annotations

import itertools
import operator
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator
from typing import Any, NamedTuple

from pytest_grammar.cg.grammar.tags import is_wordform
from pytest_grammar.cg.lexicon.fst.listing import Columns, chunk_of
from pytest_grammar.cg.lexicon.fst.respelling import each_recased
from pytest_grammar.cg.lexicon.fst.transducer import HEAD, PART, fold
from pytest_grammar.cg.lexicon.pattern_group import FORM, LEMMA, PatternGroup, Texts
from pytest_grammar.cg.lexicon.stored.packed import Packed, pack, pack_texts, unpack_texts
from pytest_grammar.cg.lexicon.stored.pool import OPEN_KINDS, Pool
from pytest_grammar.cg.lexicon.word_classes import WORDS_WHEN_COMPARED

# About 5 s of matching the grammar's patterns against forms, and as much against lemmas.
MAX_PATTERN_TESTS = 600_000
# A lemma that so many words have, and a hundredth of them all, is a clitic or the like.
MIN_WORDS_OF_COMMON_LEMMA = 2000
_COMMON_SHARE = 100
# Shorter words make poor examples of a compound's parts.
_MIN_PART_CHARACTERS = 3
# Of a class, so many words are tried for different lemmas.
_TRIED_FOR_LEMMAS = 12
_LONGEST = 1 << 20


class Division(NamedTuple):
    """The classes of a `Pool`. Every field is JSON data."""

    is_exact: bool  # none of the patterns was too costly to divide the words by
    common_lemmas: list[str]  # folded. Each divides the classes as if it were named.
    best: list[int]  # each class's first word; then others, if the grammar compares lemmas
    best_rows: str  # their rows, packed, so that no chunk need be unpacked for them
    members: list[Any]  # packed: the numbers of each class's words, the best first

    def rows(self) -> list[tuple[str, str, str]]:
        """The rows of the `best` words."""
        texts = iter(unpack_texts(self.best_rows))
        return list(zip(texts, texts, texts, strict=True))

    def next_words(self, named: Collection[int]) -> Iterator[int]:
        """Of each class whose first word is among the `named`, the next ones up to one that is not."""
        members = Packed(self.members)
        for at in itertools.compress(range(len(members)), map(named.__contains__, self.best)):
            for before, number in itertools.pairwise(members[at]):
                if before not in named:
                    break
                yield number


def preference(form: str) -> tuple[bool, bool, int, str, str]:
    """A sort key that puts ordinary short words first."""
    return not form.isalpha(), not form.islower(), len(form), chunk_of(form), form


def part_preference(form: str) -> tuple[bool, bool, int, str]:
    """A sort key for the parts of compounds, which puts short words in small letters first."""
    return len(form) < _MIN_PART_CHARACTERS, not form.islower(), len(form), form


def division_of(pool: Pool, patterns: PatternGroup, compares_lemmas: bool) -> Division:
    """The pool's words by their shapes, and by what the patterns make of their forms and lemmas."""
    words = forms, shapes, lemmas = pool.all_columns()
    of_lemmas, common, has_exact_lemmas = _lemma_classes(lemmas, patterns)
    of_forms, has_exact_forms = _form_classes(words, patterns)
    keys = list(zip(shapes, of_forms, map(of_lemmas.get, lemmas), strict=True))
    members: dict[Hashable, list[int]] = defaultdict(list)
    for number, key in enumerate(keys):
        members[key].append(number)
    # As `preference` has it, since the words stand in the order of chunk and form.
    ranks = [len(form) + _LONGEST * (2 * (not form.isalpha()) + (not form.islower())) for form in forms]
    classes = [sorted(each, key=ranks.__getitem__) for each in members.values()]
    best = [each[0] for each in classes]
    for each in classes:
        best += _other_examples(each, words, compares_lemmas)
    rows = pack_texts([column[number] for number in best for column in words])
    return Division(has_exact_forms and has_exact_lemmas, common, best, rows, pack(classes))


def _other_examples(members: list[int], words: Columns, compares_lemmas: bool) -> Iterable[int]:
    """Words of a class besides its first: with other lemmas, and one that makes a good part of a compound."""
    found = []
    if compares_lemmas:
        by_lemma: dict[str, int] = {}
        for number in members[:_TRIED_FOR_LEMMAS]:
            by_lemma.setdefault(words.lemmas[number].partition("+")[0], number)
        found += [*by_lemma.values()][:WORDS_WHEN_COMPARED]
    if PART in words.shapes[members[0]] or HEAD in words.shapes[members[0]]:
        found += itertools.islice((n for n in members if len(words.forms[n]) >= _MIN_PART_CHARACTERS), 1)
    return sorted(set(found) - {members[0]})


def _form_classes(words: Columns, patterns: PatternGroup) -> tuple[list[Any], bool]:
    """What the patterns make of each form, also as the lemma that an expression copies it into."""
    if not patterns.tags:
        return [0] * len(words.forms), True
    kinds, is_exact = patterns.kinds(Texts(words.forms, FORM), MAX_PATTERN_TESTS)
    is_copied = map(operator.contains, words.shapes, itertools.repeat(OPEN_KINDS))
    copied = list(itertools.compress(itertools.count(), is_copied))
    as_lemmas, are_exact = patterns.kinds(Texts([words.forms[at] for at in copied], LEMMA), MAX_PATTERN_TESTS)
    classes: list[Any] = kinds
    for at, kind in itertools.compress(zip(copied, as_lemmas, strict=True), as_lemmas):
        classes[at] = kinds[at], kind
    return classes, is_exact and are_exact


def _lemma_classes(column: list[str], patterns: PatternGroup) -> tuple[dict[str, Hashable], list[str], bool]:
    """The class of each row's lemmas, unless all are ordinary; the common lemmas; whether that is exact."""
    rows = Counter(column)
    counts: dict[str, int] = defaultdict(int)
    for text, count in rows.items():
        for lemma in text.split("+"):
            counts[lemma] += count
    lemmas = list(counts)
    least = max(MIN_WORDS_OF_COMMON_LEMMA, len(column) // _COMMON_SHARE)
    common = {fold(lemma) for lemma, count in counts.items() if count >= least}
    kinds, is_exact = patterns.kinds(Texts(lemmas, LEMMA), MAX_PATTERN_TESTS)
    special: dict[str, Hashable] = dict(itertools.compress(zip(lemmas, kinds, strict=True), kinds))
    for lemma, folded in zip(lemmas, each_recased(lemmas, fold), strict=True):
        # CG-3 takes a lemma such as <x> for a wordform, which a lexicon must get to see.
        if folded in common or (lemma[:1] == "<" and is_wordform(f'"{lemma}"')):
            special[lemma] = lemma
    classes = ((text, tuple(map(special.get, text.split("+")))) for text in (rows if special else ()))
    return {text: own for text, own in classes if any(own)}, sorted(common), is_exact
