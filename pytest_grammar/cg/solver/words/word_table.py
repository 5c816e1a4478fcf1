"""A lexicon's readings as bits, so that finding the words that meet constraints takes a few operations."""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from pytest_grammar.cg.grammar.model import ANY_SUB
from pytest_grammar.cg.grammar.patterns import ByOpening
from pytest_grammar.cg.grammar.tags import TagKind, is_lemma
from pytest_grammar.cg.lexicon.any_case import AnyCase
from pytest_grammar.cg.lexicon.fst.transducer import fold
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.solver.encoding.matchers import Carrier, Matcher, Matchers
from pytest_grammar.cg.solver.words.constraints import Constraint
from pytest_grammar.cg.streams.cg_format import Reading


class Group(NamedTuple):
    """One word of a table: its form and its readings, each of which is a row."""

    form: str | None  # None for any
    readings: Sequence[Reading]
    any_lemma: bool = False
    any_subs: bool = False
    any_tags: bool = False  # lemmas and sub-readings too


def combinations_with(
    lemmas: Matcher, lexicon: Lexicon, but_for: frozenset[str] = frozenset()
) -> set[tuple[str, ...]] | None:
    """All the combinations of tags that go with one of these lemmas; None when the lexicon cannot tell.

    The case-folded lemmas in `but_for` are left out.
    """
    known = lexicon.lemma_combinations
    if not lemmas.is_finite or any(each not in known or each.startswith('"*') for each in lemmas.all_folded):
        return None
    return {tags for each in lemmas.all_folded - but_for for tags in known[each]}


class _Texts:
    """The rows that have each text of one carrier, at one level."""

    def __init__(self) -> None:
        self.rows: dict[str, list[int]] = {}

    @functools.cached_property
    def by_fold(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = defaultdict(list)
        for text in self.rows:
            found[text.casefold()].append(text)
        return found

    @functools.cached_property
    def _spellings(self) -> dict[str, list[str]]:
        """The texts by what an analyser takes for the same letters."""
        found: dict[str, list[str]] = defaultdict(list)
        for text in self.rows:
            found[fold(text)].append(text)
        return found

    @functools.cached_property
    def _by_first_letter(self) -> dict[str, list[tuple[str, str]]]:
        """Each text after its folded spelling, by its opening quote and first letter."""
        found: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for folded, texts in self._spellings.items():
            for text in texts:
                found[text[:-2][:3] if text.endswith('>"') else text[:-1][:2]].append((folded, text))
        return found

    @functools.cached_property
    def _as_listed(self) -> ByOpening:
        return ByOpening(self.rows)

    def matching(self, matcher: Matcher) -> set[str]:
        """The texts that the matcher accepts as they are listed."""
        found = matcher.select(self._as_listed) | (matcher.texts & self.rows.keys())
        return found.union(*(self.by_fold.get(folded, ()) for folded in matcher.folded))

    def depending_on_case(self, matcher: Matcher) -> set[str]:
        """The texts that some change of case may take into the matcher, or out of it."""
        # Ignoring case, CG-3 still tells apart i, ı and İ.
        named = [*map(fold, matcher.texts), *(each for each in map(fold, matcher.folded) if "i" in each)]
        found = {text for each in named for text in self._spellings.get(each, ())}
        for tag in matcher.patterns:
            if tag.kind is TagKind.REGEX and tag.pattern:
                pattern = AnyCase(tag.pattern)
                for opening in filter(pattern.may_start_with, self._by_first_letter):
                    alike = (text for key, text in self._by_first_letter[opening] if pattern.needed in key)
                    found.update(filter(pattern.matches, alike))
        return found


class WordTable:
    """Words in which a set of readings, or of words, is an integer with a bit for each.

    A reading is a row. Each group's rows are followed by an end bit, which stands for the group. `rows` has
    all the rows' bits, and `ends` all the end bits.

    With `lenient`, as proofs need it, a row fits whenever it might: in another letter case, or in a part that
    the table does not follow. Every word with one of the `listed_lemmas` has a group of its own.
    """

    def __init__(
        self,
        groups: Sequence[Group],
        matchers: Matchers,
        lexicon: Lexicon,
        lenient: bool,
        listed_lemmas: frozenset[str] = frozenset(),
    ) -> None:
        self.lenient = lenient
        self._listed_lemmas = listed_lemmas
        self._lexicon = lexicon
        self._by_end: dict[int, Group] = {}
        self._known: dict[tuple[int, Matcher | None], tuple[int, int]] = {}
        # Many words share their tags, so rows are gathered by whole sequences of tags first.
        rows_with: dict[tuple[int, tuple[str, ...]], list[int]] = defaultdict(list)
        depths: dict[int, list[int]] = defaultdict(list)
        row = 0
        for group in groups:
            form = (group.form,) if group.form else ()
            for reading in group.readings:
                for level, part in enumerate(reading.levels()) if reading.sub else ((0, reading),):
                    depths[level].append(row)
                    rows_with[level, form].append(row)
                    rows_with[level, part.tags[:1]].append(row)
                    rows_with[level, part.tags[1:]].append(row)
                row += 1
            self._by_end[row] = group
            row += 1
        self._size = row
        self._texts: dict[tuple[int, Carrier], _Texts] = defaultdict(_Texts)
        for (level, texts), rows in rows_with.items():
            for text in texts:
                self._texts[level, matchers.carrier_of(text)].rows.setdefault(text, []).extend(rows)
        self.ends = self._mask(self._by_end)
        self.rows = ((1 << row) - 1) ^ self.ends
        self._depths = {level: self._mask(rows) for level, rows in depths.items()}
        self._any_subs = self._rows_where(lambda group: group.any_subs)
        self._any_tags = self._rows_where(lambda group: group.any_tags)
        self._any_form = self._rows_where(lambda group: not group.form)
        self._any_lemma = self._rows_where(lambda group: group.any_lemma)

    def fitting(self, constraints: Iterable[Constraint]) -> int:
        """The rows that meet all the constraints."""
        rows = self.rows
        for level, matcher, value in constraints:
            if (level, matcher) not in self._known:
                sure, unsure = self._rows_of(level, matcher)
                self._known[level, matcher] = (self.rows ^ sure) | unsure, sure | unsure
            rows &= self._known[level, matcher][value]
        return rows

    def groups_with(self, rows: int) -> int:
        """The end bits of the groups that have one of these rows: adding ones carries into them."""
        return (rows + self.rows) & self.ends

    def leading(self, count: int) -> int:
        """The end bits of the first `count` groups."""
        return self._mask(itertools.islice(self._by_end, count))

    def first(self, groups: int) -> tuple[Group, int]:
        """The earliest of the groups, and its first row."""
        end = (groups & -groups).bit_length() - 1
        return self._by_end[end], end - len(self._by_end[end].readings)

    def _rows_of(self, level: int, matcher: Matcher | None) -> tuple[int, int]:
        """The rows where the matcher holds, and those where it may go either way."""
        unsure = self._any_subs if level else 0
        if matcher is None or matcher.carrier is not Carrier.FORM:
            unsure |= self._any_tags
        if level < 0 or level == ANY_SUB:
            return 0, self.rows
        if matcher is None:
            return self._depths.get(level, 0), unsure
        if matcher.carrier is Carrier.TEXT or (matcher.carrier is Carrier.LINE and (self.lenient or level)):
            return 0, self.rows
        if matcher.carrier is Carrier.LINE:
            return self._mask(
                row
                for end, group in self._by_end.items()
                for row, reading in enumerate(group.readings, end - len(group.readings))
                if matcher.matches(" ".join((group.form or "", *reading.tags)))
            ), 0
        sure, unsure_texts = self._rows_by_text(level, matcher)
        return sure, unsure | unsure_texts

    def _rows_by_text(self, level: int, matcher: Matcher) -> tuple[int, int]:
        """The same, for a matcher of single forms, lemmas or tags."""
        sure = unsure = 0
        everywhere = (Carrier.FORM, Carrier.LEMMA, Carrier.MAPPING, Carrier.TAG)
        for carrier in everywhere if matcher.carrier is Carrier.ANYWHERE else (matcher.carrier,):
            texts = self._texts[level, carrier]
            matching = texts.matching(matcher)
            sure |= self._mask(row for text in matching for row in texts.rows[text])
            if self.lenient and carrier in (Carrier.FORM, Carrier.LEMMA):
                by_case = texts.depending_on_case(matcher)
                unsure |= self._mask(row for text in by_case for row in texts.rows[text])
                unsure |= (
                    self._open_forms(matcher)
                    if carrier is Carrier.FORM
                    else self._open_lemmas(level, matcher)
                )
        return sure, unsure

    def _open_forms(self, matcher: Matcher) -> int:
        """The rows with any form that may meet the matcher.

        There are none when each form that it names has entries of its own.
        """
        return 0 if matcher.is_finite and matcher.all_folded <= self._lexicon.listed_forms else self._any_form

    def _open_lemmas(self, level: int, matcher: Matcher) -> int:
        """The rows with any lemma that may meet the matcher, judged by the tags that its lemmas have."""
        combinations = combinations_with(matcher, self._lexicon, self._listed_lemmas)
        if combinations is None:
            return self._any_lemma
        kinds = {(level, self._noticed(tags)) for tags in combinations}
        return self._mask(row for kind in kinds for row in self._open_by_tags.get(kind, ()))

    @functools.cached_property
    def _open_by_tags(self) -> dict[tuple[int, frozenset[str]], list[int]]:
        found: dict[tuple[int, frozenset[str]], list[int]] = defaultdict(list)
        for end, group in self._by_end.items():
            for row, reading in enumerate(
                group.readings if group.any_lemma else (), end - len(group.readings)
            ):
                for level, part in enumerate(reading.levels()):
                    found[level, self._noticed(part.tags)].append(row)
        return found

    def _noticed(self, tags: Iterable[str]) -> frozenset[str]:
        return frozenset(itertools.filterfalse(is_lemma, tags)) - self._lexicon.unnoticed

    def _rows_where(self, test: Callable[[Group], bool]) -> int:
        chosen = ((end, len(group.readings)) for end, group in self._by_end.items() if test(group))
        return self._mask(row for end, count in chosen for row in range(end - count, end))

    def _mask(self, rows: Iterable[int]) -> int:
        bits = bytearray(self._size // 8 + 1)
        for row in rows:
            bits[row >> 3] |= 1 << (row & 7)
        return int.from_bytes(bits, "little")
