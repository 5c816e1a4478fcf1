"""`pytest-grammar fcfg generate` as a library function. Importing this module imports NLTK."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.core.selection import best_first
from pytest_grammar.core.settings import load_settings
from pytest_grammar.fcfg.check.version import Cache, Version
from pytest_grammar.fcfg.grammar.model import Derivation, Production
from pytest_grammar.fcfg.grammar.notation import join_words
from pytest_grammar.fcfg.grammar.reader import read_fcfg
from pytest_grammar.fcfg.nltk_bridge.parsing import MAX_WORDS
from pytest_grammar.fcfg.nltk_bridge.replay import words
from pytest_grammar.fcfg.settings import DEFAULT_SENTENCE_LIMIT, Settings
from pytest_grammar.fcfg.solver.decide import Live

# `--best` chooses among so many of the shortest sentences, and one for each production.
_CANDIDATES = 2_000
_SEARCHED_FOR_ONE = 3
_MAX_NODES = 1_000
# A production that is new is worth this many new pairs of a production and its daughter's.
_PRODUCTION_WORTH = 3
# What a sentence costs its reader besides its words.
_SENTENCE_COST = 4


class GeneratedSentence(NamedTuple):
    """A sentence, with one of its trees in brackets."""

    sentence: str
    tree: str


class Generated(NamedTuple):
    """Sentences, shortest first."""

    sentences: list[GeneratedSentence]
    is_cut: bool  # the grammar has more than the limit
    is_exhaustive: bool  # none is missing that is shorter than the last; false if the budget ran out


def generate(
    path: Path,
    *,
    limit: int = DEFAULT_SENTENCE_LIMIT,
    max_words: int | None = None,
    start: str | None = None,
    best: int | None = None,
) -> Generated:
    """The grammar's shortest sentences, or its `best`. NLTK has unified each. Raises GrammarError."""
    settings = load_settings(path, Settings)
    version = Version(read_fcfg(path, start or settings.start), settings.budgets, Cache(None))
    generation, longest = version.decider.generation, min(max_words or MAX_WORDS, MAX_WORDS)
    most = max(best, _CANDIDATES) if best else limit + 1
    derivations = generation.sentences(most, longest)
    if not generation.finished:
        # NLTK may not have got as far as one sentence, where the search finds one for each production.
        searched = (each for each in _searched(version) if 0 < _length(each) <= longest)
        both = [*islice(derivations, most), *islice(searched, best * _SEARCHED_FOR_ONE if best else most)]
        derivations = iter(sorted({tuple(words(each)): each for each in both}.values(), key=_length))
    if best:
        used = (each for each in version.grammar.productions if generation.used(each))
        witnesses = (generation.derivation(each, _MAX_NODES) for each in used)
        candidates = [*islice(derivations, most), *(d for d in witnesses if d and 0 < _length(d) <= longest)]
        chosen = islice(_best(candidates, version), best)
        found = sorted(chosen, key=lambda each: (_length(each), len(each)))
    else:
        found = list(islice(filter(version.confirms, derivations), most))
    sentences = [GeneratedSentence(join_words(words(each)), _bracketed(iter(each))) for each in found]
    return Generated(sentences[: best or limit], not best and len(found) > limit, generation.finished)


def _searched(version: Version) -> Iterator[Derivation]:
    """The different sentences that the search finds, production by production."""
    used: set[Production] = set()
    sentences = set()
    for production in version.grammar.productions:
        if production not in used and isinstance(verdict := version.decide(production), Live):
            used.update(verdict.derivation)
            if (sentence := tuple(words(verdict.derivation))) not in sentences:
                sentences.add(sentence)
                yield verdict.derivation


def _length(derivation: Derivation) -> int:
    return sum(len(production.words) for production in derivation)


def _best(candidates: list[Derivation], version: Version) -> Iterator[Derivation]:
    """Derivations of different sentences: those with most that is new for their length, then the rest."""
    pairs = {derivation: set(_pairs(derivation)) for derivation in candidates}
    productions: set[Production] = set()
    seen_pairs: set[tuple[Production, int, Production]] = set()
    sentences = set()

    def worth(derivation: Derivation) -> float:
        new = _PRODUCTION_WORTH * len(set(derivation) - productions) + len(pairs[derivation] - seen_pairs)
        return new / (_SENTENCE_COST + _length(derivation))

    for group in (best_first(candidates, worth), candidates):
        for derivation in group:
            if (sentence := tuple(words(derivation))) not in sentences and version.confirms(derivation):
                sentences.add(sentence)
                productions.update(derivation)
                seen_pairs.update(pairs[derivation])
                yield derivation


def _pairs(derivation: Derivation) -> Iterator[tuple[Production, int, Production]]:
    """Each production with the position and the production of each daughter."""
    waiting: list[tuple[Production, int]] = []
    for production in derivation:
        if waiting:
            yield (*waiting.pop(), production)
        waiting += ((production, position) for position in reversed(range(len(production.daughters))))


def _bracketed(productions: Iterator[Production]) -> str:
    """The next tree of a derivation, without its features."""
    production = next(productions)
    parts = (
        join_words([each]) if isinstance(each, str) else _bracketed(productions) for each in production.rhs
    )
    return f"({' '.join([production.lhs.name, *parts])})"
