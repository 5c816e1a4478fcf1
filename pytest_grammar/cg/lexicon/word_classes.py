"""Sorts words into the classes that a grammar can tell apart, so that one word can stand for each."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Hashable, Iterable, Iterator, Sequence

from pytest_grammar.cg.engine.matching import text_matches
from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.grammar.sets import ReadingSet, digest_of
from pytest_grammar.cg.grammar.tags import Tag, TagKind, is_lemma, is_wordform, simplified
from pytest_grammar.cg.lexicon.fst.transducer import fold
from pytest_grammar.cg.lexicon.model import Entry
from pytest_grammar.cg.lexicon.pattern_group import PatternGroup, by_quotes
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
    `lemmas` and `forms` are those that the grammar names; `folded_names` has both, and `names_in_lines`.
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
        in_lines = (name for each in lines.values() for name in _QUOTED.findall(each.required))
        self.names_in_lines = frozenset(map(fold, in_lines))
        self._kinds: dict[str, int] = {}
        self._fold = functools.cache(fold)

    @functools.cached_property
    def folded_names(self) -> frozenset[str]:
        return self.names_in_lines.union(map(fold, (*self.lemmas, *self.forms)))

    @property
    def patterns_digest(self) -> str:
        """A digest of all that `reduce` depends on, besides names and plain tags."""
        switches = str((self.ltr, self.sees_parts, self.compares_texts))
        return digest_of([*(tag.key for tag in self.patterns.tags), *self._line_patterns, switches])

    @property
    def digest(self) -> str:
        """A digest of all that `reduce` depends on. Plain tags are left out, so most edits keep it."""
        return digest_of([*self.lemmas, *self.forms, self.patterns_digest])

    @property
    def tags_digest(self) -> str:
        """A digest of all that `unnoticed` depends on."""
        keys = sorted({*self._texts, *(tag.key for tag in self._special)})
        return digest_of([*keys, self._prefix, str(self._sees_every_tag)])

    def unnoticed(self, tags: Iterable[str]) -> frozenset[str]:
        """Those of the tags that the grammar never tests."""
        return frozenset(itertools.filterfalse(self._notices, tags))

    def _notices(self, tag: str) -> bool:
        if self._sees_every_tag or tag in self._texts or tag.startswith(self._prefix):
            return True
        return any(text_matches(special, tag) for special in self._special)

    def reduce(
        self,
        entries: Sequence[Entry],
        hidden: frozenset[str] = frozenset(),
        names: frozenset[str] | None = None,
    ) -> tuple[Entry, ...]:
        """The first entry of each class, or the first few if the grammar compares lemmas.

        `hidden` tags do not count. Each of the folded `names`, by default the grammar's, is its own class.
        """
        their_classes = self._classes_of(entries, hidden, self.folded_names if names is None else names)
        limit = WORDS_WHEN_COMPARED if self.compares_texts else 1
        classes: dict[Hashable, set[str]] = {}
        in_full: set[str] = set()
        kept = []
        for entry, word_class in zip(entries, their_classes, strict=True):
            lemmas = classes.setdefault(word_class, set())
            lemma = entry.readings[0].tags[0] if entry.readings else ""
            if lemma not in lemmas and (len(lemmas) < limit or lemma in in_full):
                has_room = self.compares_texts and len(in_full) < LEMMAS_IN_FULL
                if has_room and not lemmas and len(lemma) >= MIN_LEMMA_IN_FULL:
                    in_full.add(lemma)
                lemmas.add(lemma)
                kept.append(entry)
        return tuple(kept)

    def _classes_of(
        self, entries: Sequence[Entry], hidden: frozenset[str], names: frozenset[str]
    ) -> list[Hashable]:
        # Entries share their readings, and a reading's hash is slow.
        readings = {id(each): each for entry in entries for each in entry.readings + entry.as_part}
        levels = [each.levels() for each in readings.values()]
        texts = {entry.form for entry in entries}.union([part.tags[0] for each in levels for part in each])
        for alike in by_quotes(texts - self._kinds.keys()):
            self._kinds.update(zip(alike.all_quoted, self.patterns.kinds(alike)[0], strict=True))
        of_text = {text: text if names and self._fold(text) in names else self._kinds[text] for text in texts}
        noticed = functools.cache(lambda tags: tuple(itertools.filterfalse(hidden.__contains__, tags)))
        numbers: dict[Hashable, int] = {}
        keys = (tuple([(of_text[part.tags[0]], noticed(part.tags[1:])) for part in each]) for each in levels)
        number_of = dict(zip(readings, (numbers.setdefault(key, len(numbers)) for key in keys), strict=True))

        def class_of(form: str, own: tuple[Reading, ...]) -> Hashable:
            if self.sees_lines:
                return frozenset([(number_of[id(each)], self._lines_met(form, each)) for each in own])
            return frozenset(map(number_of.__getitem__, map(id, own))) if own else None

        return [
            (
                of_text[each.form],
                class_of(each.form, each.readings),
                class_of(each.form, each.as_part),
                each.is_open,
            )
            for each in entries
        ]

    def sees_case(self, entry: Entry, names: frozenset[str]) -> bool:
        """Whether a pattern or one of the folded names may tell a reduced entry from it with capitals."""
        if self.sees_lines or not (names or self.patterns.tags):
            return self.sees_lines
        kinds, sees_case = self._kinds, self.patterns.sees_case
        return any(
            sees_case(kinds[text]) or (names and self._fold(text) in names) for text in _texts_of(entry)
        )

    def _lines_met(self, form: str, reading: Reading) -> Hashable:
        """For each part of the reading, which of the patterns on whole lines match."""
        lines = (" ".join((form, *part.tags)) for part in reading.levels())
        return tuple([bytes([each.matches(line) for each in self._line_patterns.values()]) for line in lines])


def _texts_of(entry: Entry) -> list[str]:
    texts = [entry.form]
    part: Reading | None
    for part in entry.readings + entry.as_part:
        while part:
            texts.append(part.tags[0])
            part = part.sub
    return texts


def _sets_of(grammar: Grammar) -> Iterator[ReadingSet]:
    yield from (definition.value for definition in grammar.sets.values())
    yield from filter(None, (grammar.delimiters, grammar.soft_delimiters))
    for rule in grammar.rules:
        yield from filter(None, (*rule.tested_sets, rule.old_tags, rule.new_tags, rule.anchor_tags))


def _tags_of(grammar: Grammar, sets: list[ReadingSet]) -> Iterator[Tag]:
    lists = dict.fromkeys(found for each in sets for found in each.lists)
    yield from itertools.chain.from_iterable(found.tags() for found in lists)
    yield from (rule.wordform for rule in grammar.rules if rule.wordform)
