"""An analyser's listed words, stored in chunks that are unpacked only where a word is needed.

No grammar has gone into them, and a chunk that an edit of the analyser leaves alone is taken over as it is.
"""

from __future__ import annotations

import bisect
import functools
import itertools
import operator
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.lexicon.fst.expansion import OpenWords
from pytest_grammar.cg.lexicon.fst.listing import Columns, Listing, chunk_of
from pytest_grammar.cg.lexicon.fst.respelling import each_recased, recased
from pytest_grammar.cg.lexicon.fst.shapes import analyses_of
from pytest_grammar.cg.lexicon.fst.transducer import HEAD, PART, fold, upper
from pytest_grammar.cg.lexicon.stored.packed import pack_texts, unpack_texts

# In a stored word's shapes, what follows this sign is its kinds of open word in the usual cases.
OPEN_KINDS = "\x1e"
# Of some hundreds; so many take about 100 MB.
CHUNKS_UNPACKED = 150


class AnalysedWord(NamedTuple):
    """A form with its analyses, compound marks included."""

    form: str
    analyses: Sequence[str]
    respelt: Sequence[str] = ()  # the analyses of spellings that no one in capitals stands for: İş and iş
    is_open: bool = False  # it stands for any form and lemma
    # Of a listed word, for each of its usual cases: whether an expression matches it too.
    meets_expression: Sequence[bool] = ()


class Chunk(NamedTuple):
    """The listed words with the same first letters. Every field is JSON data."""

    name: str
    digest: str  # of all that it was made from
    size: int
    columns: str  # packed, one after the other
    lemmas: str  # packed; each once, and folded
    # The forms that differ from another only in case. They need a look-up, and `columns` lacks them.
    unsure: list[str]
    respelt: dict[str, list[str]]  # for `AnalysedWord`, by folded form


def is_marked(word: AnalysedWord) -> bool:
    """Whether the word has a compound mark."""
    return any(PART in each or HEAD in each for each in word.analyses)


def chunks_of(listing: Listing, open_words: OpenWords, earlier: Iterable[Sequence[Any]]) -> list[Chunk]:
    """The listing's chunks, in the order of their names. `earlier` ones that still hold are reused."""
    known = {chunk.digest: chunk for chunk in itertools.starmap(Chunk, earlier)}
    expressions = digest_of([repr((open_words.moves, sorted(open_words.examples)))])
    digests = {name: digest_of([name, listing.digest(name), expressions]) for name in sorted(listing.starts)}
    return [
        known.get(digest) or _chunk(name, digest, listing.words(name), open_words)
        for name, digest in digests.items()
    ]


def _chunk(name: str, digest: str, words: Columns, open_words: OpenWords) -> Chunk:
    folded = each_recased(words.forms, fold)
    shared = {key for key, count in Counter(folded).items() if count > 1}
    spellings: dict[str, list[tuple[str, str, str]]] = defaultdict(list)
    if shared:
        is_unsure = list(map(shared.__contains__, folded))
        for key, *row in itertools.compress(zip(folded, *words, strict=True), is_unsure):
            spellings[key].append((row[0], row[1], row[2]))
        is_sure = [not each for each in is_unsure]
        words = Columns(*(list(itertools.compress(column, is_sure)) for column in words))
    return Chunk(
        name,
        digest,
        len(words.forms),
        pack_texts([*words.forms, *_with_open_kinds(words, open_words), *words.lemmas]),
        pack_texts(sorted(set(fold("+".join(set(words.lemmas))).split("+")))),
        [row[0] for rows in spellings.values() for row in rows],
        {
            key: [each for _, shapes, lemmas in rows for each in analyses_of(shapes, lemmas)]
            for key, rows in spellings.items()
            if len({upper(row[0]) for row in rows}) > 1
        },
    )


def _with_open_kinds(words: Columns, open_words: OpenWords) -> list[str]:
    """The words' shapes. In capitals, a word also gets the readings of the expressions that fit it."""
    shapes, capitals = list(words.shapes), each_recased(words.forms, upper)
    in_capitals = open_words.kinds(capitals)
    matched = list(itertools.compress(itertools.count(), in_capitals))
    as_listed = open_words.kinds([words.forms[at] for at in matched])
    capitalised = open_words.kinds([capitals[at][0] + words.forms[at][1:] for at in matched])
    for at, own, titled in zip(matched, as_listed, capitalised, strict=True):
        shapes[at] += f"{OPEN_KINDS}{own} {titled} {in_capitals[at]}"
    return shapes


def word_of(form: str, shapes: str, lemmas: str) -> AnalysedWord:
    """The word in a row of a `Pool`."""
    shapes, _, kinds = shapes.partition(OPEN_KINDS)
    meets_expression = [each != "0" for each in kinds.split()]
    return AnalysedWord(form, analyses_of(shapes, lemmas), (), False, meets_expression)


class Pool:
    """The words of some chunks, each with a number."""

    def __init__(self, chunks: Iterable[Sequence[Any]]) -> None:
        self._chunks = list(itertools.starmap(Chunk, chunks))
        self._places = {chunk.name: at for at, chunk in enumerate(self._chunks)}
        self._firsts = list(itertools.accumulate((chunk.size for chunk in self._chunks), initial=0))
        # No cache refers to the pool, which would keep it in memory for long after its use.
        self._columns = functools.lru_cache(CHUNKS_UNPACKED)(functools.partial(_columns_of, self._chunks))
        self._folded = functools.lru_cache(CHUNKS_UNPACKED)(functools.partial(_folded_columns, self._columns))

    def __len__(self) -> int:
        return self._firsts[-1]

    def row(self, number: int) -> tuple[str, str, str]:
        """The word's form, shapes and lemmas."""
        at = bisect.bisect_right(self._firsts, number) - 1
        forms, shapes, lemmas = self._columns(at)
        row = number - self._firsts[at]
        return forms[row], shapes[row], lemmas[row]

    def all_columns(self) -> Columns:
        found = Columns([], [], [])
        for at in range(len(self._chunks)):
            for whole, part in zip(found, _columns_of(self._chunks, at), strict=True):
                whole += part
        return found

    def has(self, form: str) -> bool:
        """Whether the form is listed just so."""
        at = self._places.get(chunk_of(form))
        return at is not None and (form in self._chunks[at].unsure or form in self._columns(at).forms)

    def with_form(self, folded: str) -> list[int]:
        if (at := self._places.get(chunk_of(folded))) is None:
            return []
        return self._numbers(at, map(folded.__eq__, self._folded(at)[0]))

    def copied_into(self, folded: str) -> list[int]:
        """The words whose form an expression may copy into this lemma."""
        return [number for number in self.with_form(folded) if OPEN_KINDS in self.row(number)[1]]

    def with_lemma(self, folded: str) -> list[int]:
        found, needle = set(self.copied_into(folded)), itertools.repeat(f"+{folded}+")
        for at, lemmas in enumerate(self._lemmas):
            if folded in lemmas:
                found.update(self._numbers(at, map(operator.contains, self._folded(at)[1], needle)))
        return sorted(found)

    @functools.cached_property
    def _lemmas(self) -> list[set[str]]:
        return [set(unpack_texts(chunk.lemmas)) for chunk in self._chunks]

    def _numbers(self, at: int, is_wanted: Iterable[bool]) -> list[int]:
        return list(itertools.compress(itertools.count(self._firsts[at]), is_wanted))


def _columns_of(chunks: list[Chunk], at: int) -> Columns:
    texts, size = unpack_texts(chunks[at].columns), chunks[at].size
    return Columns(texts[:size], texts[size : 2 * size], texts[2 * size :])


def _folded_columns(columns: Callable[[int], Columns], at: int) -> tuple[list[str], list[str]]:
    """A chunk's forms, and its lemmas with a + on each side."""
    forms, _, lemmas = columns(at)
    return each_recased(forms, fold), recased("+" + "+\0+".join(lemmas) + "+", fold).split("\0")
