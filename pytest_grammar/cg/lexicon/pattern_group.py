"""Matches many of a grammar's patterns against very many lemmas and forms."""

from __future__ import annotations

import functools
import itertools
import math
import operator
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence

import regex

from pytest_grammar.cg.grammar.icu.tree import DOT, CharSet, Symbol, Text, parts, without_case
from pytest_grammar.cg.grammar.icu.writer import FLAGS, written
from pytest_grammar.cg.grammar.patterns import Pattern
from pytest_grammar.cg.grammar.tags import Tag
from pytest_grammar.cg.lexicon.any_case import AnyCase
from pytest_grammar.cg.lexicon.fst.respelling import characters_of, recased, replaced
from pytest_grammar.cg.lexicon.fst.transducer import fold

# What stands before and after a word's text.
FORM = ('"<', '>"')
LEMMA = ('"', '"')
BARE = ("", "")

# A pattern's *outcome* on a text has a bit for the text as it stands, in small letters, capitalised and in
# capitals; and one for whether it may match in any mixture of cases.
AS_IT_STANDS = 1
IN_ANY_CASE = 1 << 4
OUTCOME_BITS = 5

_ANY_ENDING = re.compile(r'(\^[^|]*[^\\|])\.\*(>?")\$')
# Texts with so many first letters in common are decided together.
_START_LETTERS = 2
# A pattern with more texts to match first has them spelt with one letter for all that it takes alike.
MANY_TEXTS = 5000


class Texts:
    """Many words, each of which stands in the same quotes."""

    def __init__(self, words: list[str], quotes: tuple[str, str]) -> None:
        self.words = words
        self.quotes = quotes
        self._holds = functools.cache(lambda text: text in self._folded)

    def quoted(self, at: int) -> str:
        return self.words[at].join(self.quotes)

    @functools.cached_property
    def all_quoted(self) -> list[str]:
        opening, closing = self.quotes
        return [f"{opening}{word}{closing}" for word in self.words]

    def joined_by(self, separator: str) -> str:
        """The words, with a separator that has the only NUL characters."""
        joined = separator.join(self.words)
        if joined.count("\0") < len(self.words):
            return joined
        return separator.join(word.replace("\0", "\1") for word in self.words)

    def containing(self, needed: str) -> list[int]:
        """The places of the texts that hold this when folded."""
        if not needed:
            return list(range(len(self.words)))
        found: list[int] = []
        if self.words and self._holds(needed[:2]) and self._holds(needed[-2:]):
            text, number, counted, at = self._folded, 0, 0, 0
            while (at := text.find(needed, at)) >= 0:
                number += text.count("\0", counted, at)
                if not found or found[-1] != number:
                    found.append(number)
                counted, at = at, at + 1
        return found

    @functools.cached_property
    def starts(self) -> list[str]:
        """The first letters of each word."""
        return list(map(operator.itemgetter(slice(_START_LETTERS)), self.words))

    @functools.cached_property
    def starts_by_letter(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for start in set(self.starts):
            found[start[:1]].append(start)
        return found

    @functools.cached_property
    def _folded(self) -> str:
        opening, closing = self.quotes
        return recased(opening + self.joined_by(f"{closing}\0{opening}") + closing, fold)


def by_quotes(texts: Iterable[str]) -> list[Texts]:
    """Quoted wordforms, quoted lemmas and other texts, each kind on its own."""
    found: dict[tuple[str, str], list[str]] = defaultdict(list)
    for text in texts:
        if text[:2] == '"<' and text[2:][-2:] == '>"':
            found[FORM].append(text[2:-2])
        elif text[:1] == '"' == text[1:][-1:]:
            found[LEMMA].append(text[1:-1])
        else:
            found[BARE].append(text)
    return [Texts(words, quotes) for quotes, words in found.items()]


class BulkPattern:
    """One pattern. Most texts are decided by their first letters, or fail for lack of what it spells out.

    `known` has its outcome on each text that had to be matched.
    """

    def __init__(self, pattern: Pattern) -> None:
        self.known: dict[str, int] = {}
        self._pattern = pattern
        self._any_case = AnyCase(pattern)
        found = _ANY_ENDING.fullmatch(pattern.source) if pattern.is_simple else None
        # Of a pattern such as "un.*", the part that the start of a text decides.
        self._head = Pattern(found[1], pattern.ignore_case) if found and "$" not in found[1] else None
        self._closing = found[2] if found else ""
        self._of_start = functools.cache(self._outcome_of_start)

    def sort_out(self, texts: Texts) -> tuple[dict[str, int], list[int]]:
        """The outcome for each start that decides a match, and the places of other texts that may match."""
        needed = self._any_case.needed
        letters = len(needed.strip('"<>'))
        if letters > (_START_LETTERS if self._head else 0):
            return {}, texts.containing(needed)
        decided, undecided = {}, set()
        for letter, starts in texts.starts_by_letter.items():
            shared = self._of_start(letter, texts.quotes)
            for start in starts if shared != 0 else ():
                if (outcome := shared or self._of_start(start, texts.quotes)) is None:
                    undecided.add(start)
                elif outcome:
                    decided[start] = outcome
        if not undecided:
            return decided, []
        if letters:
            return decided, [at for at in texts.containing(needed) if texts.starts[at] in undecided]
        return decided, list(itertools.compress(itertools.count(), map(undecided.__contains__, texts.starts)))

    def outcome(self, texts: Texts, at: int) -> int:
        if (text := texts.quoted(at)) not in self.known:
            bits = 0
            if self._any_case.needed in fold(text) and self._any_case.matches(text):
                spellings = (each.join(texts.quotes) for each in _spellings(texts.words[at]))
                bits = IN_ANY_CASE | sum(self._pattern.matches(each) << n for n, each in enumerate(spellings))
            self.known[text] = bits
        return self.known[text]

    @functools.cached_property
    def takes_characters_singly(self) -> bool:
        """Whether `view_of` says all that a match depends on."""
        symbols = (each for each in parts(self._pattern.expression.tree) if isinstance(each, Symbol))
        return self._pattern.is_simple and all(each == DOT for each in symbols)

    def view_of(self, character: str) -> Hashable:
        """What the pattern sees of a character, in each case."""
        cases = character, character.lower(), character.upper()
        is_regular = len({fold(character), *(each.lower() for each in cases)}) == 1 and cases[1] not in "iσ"
        if not (is_regular and character.isprintable() and self._pattern.is_sure("".join(cases))):
            return character
        letters, sets = self._letters_and_sets
        if cases[1] in letters:
            return character
        return tuple([bool(each.fullmatch(case)) for each in sets for case in cases])

    @functools.cached_property
    def _letters_and_sets(self) -> tuple[str, list[regex.Pattern[str]]]:
        nodes = list(parts(self._pattern.expression.tree))
        sets = {each for node in nodes if isinstance(node, CharSet) for each in (node, without_case(node))}
        letters = fold("".join(node.text for node in nodes if isinstance(node, Text)))
        return letters, [regex.compile(written(each), FLAGS) for each in sets]

    def _outcome_of_start(self, start: str, quotes: tuple[str, str]) -> int | None:
        """The outcome on every text that starts so; None if they may differ."""
        opening, closing = quotes
        if not self._any_case.may_start_with(opening + start):
            return 0
        if self._head is None or not closing.endswith(self._closing):
            return None
        bits = 0
        for at, spelling in enumerate(_spellings(start)):
            if self._head.matches(opening + spelling):
                bits |= IN_ANY_CASE | 1 << at
            elif self._pattern.may_start_with(opening + spelling):
                return None
        return bits or None


class PatternGroup:
    """Regular-expression tags that are matched together."""

    def __init__(self, tags: Iterable[Tag]) -> None:
        self.tags = sorted(tags, key=lambda tag: tag.key)
        self.sees_case = functools.cache(self._sees_case)

    @functools.cached_property
    def patterns(self) -> dict[str, BulkPattern]:
        """By the keys of their tags."""
        return {tag.key: BulkPattern(tag.pattern) for tag in self.tags if tag.pattern}

    def _sees_case(self, kind: int) -> bool:
        """Whether some pattern matches a text of this kind in some cases only."""
        every = (1 << OUTCOME_BITS) - 1
        return any(0 < kind >> at & every < every for at in range(0, kind.bit_length(), OUTCOME_BITS))

    def kinds(self, texts: Texts, budget: float = math.inf) -> tuple[list[int], bool]:
        """For each text, the outcomes of all the patterns side by side; and whether none was left out.

        The costliest are left out if more than `budget` texts would have to be matched.
        """
        by_start: dict[str, int] = defaultdict(int)
        to_match: list[tuple[Sequence[int], BulkPattern, int]] = []
        for number, pattern in enumerate(self.patterns.values()):
            decided, places = pattern.sort_out(texts)
            to_match.append((places, pattern, number * OUTCOME_BITS))
            for start, outcome in decided.items():
                by_start[start] |= outcome << number * OUTCOME_BITS
        kinds = list(map(by_start.__getitem__, texts.starts)) if by_start else [0] * len(texts.words)
        costly = [each for each in to_match if len(each[0]) > MANY_TEXTS and each[1].takes_characters_singly]
        if costly:
            spellings = _in_few_letters(texts, [pattern for _, pattern, _ in costly])
            distinct = Texts(list(set(spellings)), texts.quotes)
            bits = [0] * len(distinct.words)
            budget = _match(distinct, [(range(len(bits)), *each[1:]) for each in costly], bits, budget)
            of_spelling = dict(zip(distinct.words, bits, strict=True))
            kinds = list(map(operator.or_, kinds, map(of_spelling.__getitem__, spellings)))
        done = {pattern for _, pattern, _ in costly}
        return kinds, _match(texts, [each for each in to_match if each[1] not in done], kinds, budget) >= 0


def _match(
    texts: Texts, to_match: list[tuple[Sequence[int], BulkPattern, int]], kinds: list[int], budget: float
) -> float:
    """Adds each pattern's outcomes at its places to the `kinds`, and returns what is left of the budget."""
    for places, pattern, shift in sorted(to_match, key=lambda each: len(each[0])):
        if (budget := budget - len(places)) < 0:
            break
        for at in places:
            if outcome := pattern.outcome(texts, at):
                kinds[at] |= outcome << shift
    return budget


def _in_few_letters(texts: Texts, patterns: list[BulkPattern]) -> list[str]:
    """The words, with each character replaced by the first that all these patterns take alike."""
    joined = texts.joined_by("\0")
    firsts: dict[Hashable, str] = {}
    table = {
        each: firsts.setdefault(tuple([pattern.view_of(each) for pattern in patterns]), each)
        for each in sorted(characters_of(joined))
    }
    return replaced(joined, table).split("\0")


def _spellings(word: str) -> tuple[str, str, str, str]:
    return word, word.lower(), word[:1].upper() + word[1:], word.upper()
