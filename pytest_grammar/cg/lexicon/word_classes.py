"""Sorts words into the classes that a grammar can tell apart, so that one word can stand for each."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Hashable, Iterable, Iterator

from pytest_grammar.cg.engine.matching import text_matches
from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.grammar.sets import ReadingSet, digest_of
from pytest_grammar.cg.grammar.tags import Tag, TagKind, is_lemma, is_wordform, simplified
from pytest_grammar.cg.lexicon.fst.transducer import fold
from pytest_grammar.cg.lexicon.model import Entry
from pytest_grammar.cg.lexicon.pattern_group import PatternGroup
from pytest_grammar.cg.streams.apertium_format import parse_reading
from pytest_grammar.cg.streams.cg_format import Reading

# A rule that compares lemmas needs two words that are alike but for theirs, and a third for a barrier.
WORDS_WHEN_COMPARED = 3
# And it needs some lemmas in all their forms.
LEMMAS_IN_FULL = 30
# Those have at least this many characters with their quotes: shorter ones are seldom inflected.
MIN_LEMMA_IN_FULL = 6
# For estimates of cost: so many patterns on whole lines count as one match.
_LINE_PATTERNS_A_MATCH = 10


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
        self._patterns = PatternGroup(tag for tag in tags.values() if tag.kind is TagKind.REGEX)
        self._line_patterns = PatternGroup(tag for tag in tags.values() if tag.kind is TagKind.LINE)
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
        self._folded = set(map(fold, (*self.lemmas, *self.forms)))
        self._lemma_classes: dict[str, Hashable] = {}
        self._after_stem: dict[str, tuple[str, tuple[str, ...], Hashable]] = {}
        self._plain_stems: dict[str, tuple[str, Hashable]] = {}  # each as a lemma, with its class
        self._plain_tags: dict[str, Hashable] = {}

    def without_names(self) -> WordClasses:
        """The classes that the grammar's patterns alone make."""
        other = copy.copy(self)
        other.lemmas, other.forms, other._folded = [], [], set()
        other._lemma_classes, other._plain_stems = {}, {}
        return other

    @property
    def patterns_digest(self) -> str:
        """A digest of all that `cost` depends on, and `rough_class` when there are no names."""
        return digest_of(tag.key for tag in (*self._patterns.tags, *self._line_patterns.tags))

    @property
    def digest(self) -> str:
        """A digest of all that `reduce` depends on. Plain tags are left out, so most edits keep it."""
        switches = str((self.ltr, self.sees_parts, self.compares_texts))
        return digest_of([*self.lemmas, *self.forms, self.patterns_digest, switches])

    @property
    def tags_digest(self) -> str:
        """A digest of all that `notices` depends on."""
        keys = sorted({*self._texts, *(tag.key for tag in self._special)})
        return digest_of([*keys, self._prefix, str(self._sees_every_tag)])

    def cost(self, form: str) -> float:
        """Roughly the number of matches that finding this word's class takes."""
        return self._patterns.cost(f'"<{form}>"') + len(self._line_patterns.tags) / _LINE_PATTERNS_A_MATCH

    def notices(self, tag: str) -> bool:
        """Whether the grammar may test this tag."""
        if self._sees_every_tag or tag in self._texts or tag.startswith(self._prefix):
            return True
        return any(text_matches(special, tag) for special in self._special)

    def reduce(self, entries: Iterable[Entry], hidden: frozenset[str] = frozenset()) -> tuple[Entry, ...]:
        """The first entry of each class, or the first few if the grammar compares lemmas.

        `hidden` tags do not count.
        """
        limit = WORDS_WHEN_COMPARED if self.compares_texts else 1
        classes: dict[Hashable, set[str]] = {}
        in_full: set[str] = set()
        kept = []
        for entry in entries:
            readings = frozenset([self._reading_class(entry.form, each, hidden) for each in entry.readings])
            as_part = frozenset([self._reading_class(entry.form, each, hidden) for each in entry.as_part])
            word_class = self.text_class(entry.form), readings, as_part, entry.is_open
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

    def rough_class(self, form: str, analyses: Iterable[str], lemmas: list[str]) -> Hashable:
        """A key that tells apart all the words that `reduce` does and a few more, with little parsing.

        An empty form does not count. The analyses' lemmas are added to `lemmas`.
        """
        kinds: list[Hashable] = []
        for analysis in analyses:
            # Most analyses are a stem and tags, and both have been seen before.
            stem, _, rest = analysis.partition("<")
            if stem in self._plain_stems and rest in self._plain_tags:
                lemma, lemma_class = self._plain_stems[stem]
                lemmas.append(lemma)
                kinds.append((self._plain_tags[rest], lemma_class))
                continue
            own, tags = self.parts_of(analysis)
            if stem and rest and own == (f'"{stem}"',):
                self._plain_stems[stem], self._plain_tags[rest] = (own[0], self._lemma_class(own[0])), tags
            lemmas += own
            kinds.append((tags, *map(self._lemma_class, own)))
        if self._line_patterns.tags:
            return form, frozenset(analyses)
        return form and self.text_class(f'"<{form}>"'), frozenset(kinds)

    def parts_of(self, analysis: str) -> tuple[tuple[str, ...], Hashable]:
        """The quoted lemma of each part of the analysis, and a key for the tags of them all."""
        stem, _, rest = analysis.partition("<")
        if not (stem and rest) or "\\" in stem or "+" in stem:
            return _parts_of(analysis)
        if rest not in self._after_stem:
            (first, *later), tags = _parts_of(f"x<{rest}")
            self._after_stem[rest] = first[2:], tuple(later), repr(tags)
        queue, others, tags = self._after_stem[rest]
        return (f'"{stem}{queue}', *others), tags

    def _lemma_class(self, lemma: str) -> Hashable:
        if lemma not in self._lemma_classes:
            self._lemma_classes[lemma] = self.text_class(lemma)
        return self._lemma_classes[lemma]

    def _reading_class(self, form: str, reading: Reading, hidden: frozenset[str]) -> Hashable:
        lemma, tags = reading.tags[0], reading.tags[1:]
        line = " ".join((form, *reading.tags)) if self._line_patterns.tags else ""
        return (
            self._lemma_class(lemma),
            tuple([tag for tag in tags if tag not in hidden]) if hidden else tags,
            line and self._line_patterns.matching(line),
            reading.sub and self._reading_class(form, reading.sub, hidden),
        )

    def text_class(self, text: str) -> Hashable:
        """The class of a quoted lemma or form. One that the grammar names is a class of its own."""
        return text if self._folded and fold(text) in self._folded else self._patterns.kind(text)


def _parts_of(analysis: str) -> tuple[tuple[str, ...], Hashable]:
    levels = [level.tags for level in parse_reading(analysis, True).levels()]
    # CG-3 takes a lemma such as <x> for a wordform, which a lexicon must get to see.
    return tuple([each[0] for each in levels]), tuple([(is_wordform(each[0]), *each[1:]) for each in levels])


def _sets_of(grammar: Grammar) -> Iterator[ReadingSet]:
    yield from (definition.value for definition in grammar.sets.values())
    yield from filter(None, (grammar.delimiters, grammar.soft_delimiters))
    for rule in grammar.rules:
        yield from filter(None, (*rule.tested_sets, rule.old_tags, rule.new_tags, rule.anchor_tags))


def _tags_of(grammar: Grammar, sets: list[ReadingSet]) -> Iterator[Tag]:
    lists = dict.fromkeys(found for each in sets for found in each.lists)
    yield from itertools.chain.from_iterable(found.tags() for found in lists)
    yield from (rule.wordform for rule in grammar.rules if rule.wordform)
