"""Sorts words into the classes that a grammar can tell apart, so that one word can stand for each."""

from __future__ import annotations

import functools
import itertools
import math
import re
from collections.abc import Hashable, Iterable, Iterator

from pytest_grammar.cg.engine.matching import text_matches
from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.grammar.sets import ReadingSet, digest_of
from pytest_grammar.cg.grammar.tags import Tag, TagKind, is_lemma, is_wordform, simplified
from pytest_grammar.cg.lexicon.fst.transducer import fold
from pytest_grammar.cg.lexicon.model import Entry
from pytest_grammar.cg.lexicon.pattern_group import PatternGroup, Texts, by_quotes
from pytest_grammar.cg.streams.cg_format import Reading

# A rule that compares lemmas needs two words that are alike but for theirs, and a third for a barrier.
WORDS_WHEN_COMPARED = 3
# And it needs some lemmas in all their forms.
LEMMAS_IN_FULL = 30
# Those have at least this many characters with their quotes: shorter ones are seldom inflected.
MIN_LEMMA_IN_FULL = 6

_QUOTED = re.compile(r'"[^"]+"')


class WordClasses:
    """The classes of words for one grammar.

    Lemmas and forms are in one class when every tag of the grammar treats them alike in each letter case.
    `lemmas` and `forms` are those that the grammar names.
    """

    def __init__(self, grammar: Grammar) -> None:
        sets = list(_sets_of(grammar))
        tags = {tag.key: tag for tag in map(simplified, _tags_of(grammar, sets))}
        texts = {
            tag.text for tag in tags.values() if tag.kind in (TagKind.PLAIN, TagKind.ICASE, TagKind.VETO)
        }
        texts.update(*grammar.parentheses.items())
        self.lemmas = sorted(filter(is_lemma, texts))
        self.forms = sorted(filter(is_wordform, texts))
        self.patterns = PatternGroup(tag for tag in tags.values() if tag.kind is TagKind.REGEX)
        lines = {tag.key: tag.pattern for tag in tags.values() if tag.kind is TagKind.LINE and tag.pattern}
        self._line_patterns = dict(sorted(lines.items()))
        self.sees_lines = bool(lines)
        self.ltr = grammar.sub_readings_ltr
        self.sees_parts = any(
            rule.sub or any(context.position.sub for context in rule.all_contexts) for rule in grammar.rules
        )
        kinds = {tag.kind for tag in tags.values()}
        self.compares_texts = TagKind.VARSTRING in kinds or any(
            TagKind.WILDCARD in unified.kinds for found in sets for unified in found.unified
        )
        self._sees_every_tag = bool(
            kinds & {TagKind.LINE, TagKind.VARSTRING, TagKind.UNMODELLED}
            or self.compares_texts
            or "MAGIC\t_SAME_BASIC_\t" in tags
        )
        self._prefix = grammar.mapping_prefix
        self._texts = texts
        self._special = [tag for tag in tags.values() if tag.kind is not TagKind.PLAIN]
        self._text_classes: dict[str, Hashable] = {}

    @property
    def digest(self) -> str:
        """A digest of all that `reduce` depends on. Plain tags are left out, so most edits keep it."""
        switches = str((self.ltr, self.sees_parts, self.compares_texts))
        patterns = (*(tag.key for tag in self.patterns.tags), *self._line_patterns)
        return digest_of([*self.lemmas, *self.forms, *patterns, switches])

    @property
    def tags_digest(self) -> str:
        """A digest of all that `notices` depends on."""
        keys = sorted({*self._texts, *(tag.key for tag in self._special)})
        return digest_of([*keys, self._prefix, str(self._sees_every_tag)])

    def notices(self, tag: str) -> bool:
        """Whether the grammar may test this tag."""
        if self._sees_every_tag or tag in self._texts or tag.startswith(self._prefix):
            return True
        return any(text_matches(special, tag) for special in self._special)

    def reduce(self, entries: Iterable[Entry], hidden: frozenset[str] = frozenset()) -> tuple[Entry, ...]:
        """The first entry of each class, or the first few if the grammar compares lemmas.

        `hidden` tags do not count.
        """
        entries = list(entries)
        limit = WORDS_WHEN_COMPARED if self.compares_texts else 1
        classes: dict[Hashable, set[str]] = {}
        in_full: set[str] = set()
        kept = []
        for entry, word_class in zip(entries, self._entry_classes(entries, hidden), strict=True):
            lemmas = classes.setdefault(word_class, set())
            lemma = entry.readings[0].tags[0] if entry.readings else ""
            if lemma not in lemmas and (len(lemmas) < limit or lemma in in_full):
                has_room = self.compares_texts and len(in_full) < LEMMAS_IN_FULL
                if has_room and not lemmas and len(lemma) >= MIN_LEMMA_IN_FULL:
                    in_full.add(lemma)
                lemmas.add(lemma)
                kept.append(entry)
        return tuple(kept)

    def reduce_readings(
        self, readings: Iterable[Reading], hidden: frozenset[str] = frozenset()
    ) -> tuple[Reading, ...]:
        """The readings that `reduce` keeps, taking each for a word."""
        reduced = self.reduce((Entry("", (reading,)) for reading in readings), hidden)
        return tuple(entry.readings[0] for entry in reduced)

    def classes_of(self, texts: Texts, budget: float = math.inf) -> tuple[list[Hashable], bool]:
        """The class of each lemma or form, and whether the `budget` of matches did for all the patterns.

        One that the grammar names is a class of its own.
        """
        kinds, is_exact = self.patterns.kinds(texts, budget)
        classes: list[Hashable] = [*kinds]
        for at in texts.among(self._folded_names):
            classes[at] = texts.quoted(at)
        return classes, is_exact

    @functools.cached_property
    def _folded_names(self) -> set[str]:
        in_lines = (name for each in self._line_patterns.values() for name in _QUOTED.findall(each.required))
        return set(map(fold, (*self.lemmas, *self.forms, *in_lines)))

    def _entry_classes(self, entries: list[Entry], hidden: frozenset[str]) -> Iterator[Hashable]:
        # Entries share their readings, and a reading's hash is slow.
        readings = {id(each): each for entry in entries for each in entry.readings + entry.as_part}
        levels = [each.levels() for each in readings.values()]
        text_classes = self._text_classes
        texts = {entry.form for entry in entries}.union([part.tags[0] for each in levels for part in each])
        for alike in by_quotes(texts - text_classes.keys()):
            text_classes.update(zip(alike.all_quoted, self.classes_of(alike)[0], strict=True))
        noticed = functools.cache(lambda tags: tuple(itertools.filterfalse(hidden.__contains__, tags)))
        numbers: dict[Hashable, int] = {}
        keys = (
            tuple([(text_classes[part.tags[0]], noticed(part.tags[1:])) for part in each]) for each in levels
        )
        number_of = dict(zip(readings, (numbers.setdefault(key, len(numbers)) for key in keys), strict=True))

        def class_of(form: str, own: tuple[Reading, ...]) -> Hashable:
            if self.sees_lines:
                return frozenset([(number_of[id(each)], self._lines_met(form, each)) for each in own])
            return frozenset(map(number_of.__getitem__, map(id, own))) if own else None

        for entry in entries:
            form = entry.form
            yield (
                text_classes[form],
                class_of(form, entry.readings),
                class_of(form, entry.as_part),
                entry.is_open,
            )

    def _lines_met(self, form: str, reading: Reading) -> Hashable:
        """For each part of the reading, which of the patterns on whole lines match."""
        lines = (" ".join((form, *part.tags)) for part in reading.levels())
        return tuple([bytes([each.matches(line) for each in self._line_patterns.values()]) for line in lines])


def _sets_of(grammar: Grammar) -> Iterator[ReadingSet]:
    yield from (definition.value for definition in grammar.sets.values())
    yield from filter(None, (grammar.delimiters, grammar.soft_delimiters))
    for rule in grammar.rules:
        yield from filter(None, (*rule.tested_sets, rule.old_tags, rule.new_tags, rule.anchor_tags))


def _tags_of(grammar: Grammar, sets: list[ReadingSet]) -> Iterator[Tag]:
    lists = dict.fromkeys(found for each in sets for found in each.lists)
    yield from itertools.chain.from_iterable(found.tags() for found in lists)
    yield from (rule.wordform for rule in grammar.rules if rule.wordform)
