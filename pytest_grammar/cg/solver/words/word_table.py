"""A lexicon's readings as bits, so that finding the words that meet constraints takes a few operations."""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, cast

from pytest_grammar.cg.grammar.model import ANY_SUB
from pytest_grammar.cg.grammar.patterns import ByOpening
from pytest_grammar.cg.grammar.tags import Tag, TagKind, is_lemma
from pytest_grammar.cg.lexicon.fst.transducer import fold
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.lexicon.pattern_group import AS_IT_STANDS, IN_ANY_CASE, PatternGroup, Texts, by_quotes
from pytest_grammar.cg.solver.encoding.matchers import Carrier, Matcher, Matchers
from pytest_grammar.cg.solver.words.constraints import Constraint
from pytest_grammar.cg.streams.cg_format import Reading

# With more lemmas or forms, matching a pattern against them all together is faster.
_FEW_TEXTS = 200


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


class _TextRows:
    """The rows that have each text of one carrier."""

    def __init__(self) -> None:
        self.rows: dict[str, list[Sequence[int]]] = defaultdict(list)

    def rows_with(self, texts: Iterable[str]) -> Iterator[int]:
        chained = itertools.chain.from_iterable
        return chained(chained(map(self.rows.__getitem__, texts)))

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
    def _by_quotes(self) -> list[Texts]:
        return by_quotes(self.rows)

    @functools.cached_property
    def _as_listed(self) -> ByOpening:
        return ByOpening(self.rows)

    def matching(self, matcher: Matcher) -> set[str]:
        """The texts that the matcher accepts as they are listed."""
        found = {text for text in matcher.texts if text in self.rows}
        patterns = [tag.pattern for tag in matcher.patterns if tag.kind is TagKind.REGEX and tag.pattern]
        if (
            len(self.rows) > _FEW_TEXTS
            and 0 < len(patterns) == len(matcher.patterns)
            and not (matcher.matches_all or any(map(self._as_listed.unsure, patterns)))
        ):
            found.update(self._with_outcome(matcher, AS_IT_STANDS))
        elif not matcher.is_finite:
            found |= matcher.select(self._as_listed)
        return found.union(*(self.by_fold.get(folded, ()) for folded in matcher.folded))

    def depending_on_case(self, matcher: Matcher) -> set[str]:
        """The texts that some change of case may take into the matcher, or out of it."""
        # Ignoring case, CG-3 still tells apart i, ı and İ.
        named = [*map(fold, matcher.texts), *(each for each in map(fold, matcher.folded) if "i" in each)]
        found = {text for each in named for text in self._spellings.get(each, ())}
        return found.union(self._with_outcome(matcher, IN_ANY_CASE))

    def _with_outcome(self, matcher: Matcher, bit: int) -> Iterator[str]:
        regexes = [tag for tag in matcher.patterns if tag.kind is TagKind.REGEX]
        for tag, texts in itertools.product(regexes, self._by_quotes if regexes else ()):
            outcomes, _ = _group_of(tag).kinds(texts)
            yield from itertools.compress(texts.all_quoted, map(bit.__and__, outcomes))


@functools.lru_cache(maxsize=1000)
def _group_of(tag: Tag) -> PatternGroup:
    """The pattern alone. All tables share what it has matched."""
    return PatternGroup([tag])


class WordTable:
    """Words in which a set of readings, or of words, is an integer with a bit for each.

    A reading is a row. Each group's rows are followed by an end bit, which stands for the group. `rows` has
    all the rows' bits, and `ends` all the end bits.

    With `lenient`, as proofs need it, a row fits whenever it might: in another letter case, or in a part that
    the table does not follow. Every word with one of the `listed_lemmas` has a group of its own,
    here or in another table. `as_listed` has the end bits of so many first groups: the rest are copies.
    """

    def __init__(
        self,
        groups: Sequence[Group],
        matchers: Matchers,
        lexicon: Lexicon,
        lenient: bool,
        listed_lemmas: frozenset[str] = frozenset(),
        as_listed: int = 0,
    ) -> None:
        self.lenient = lenient
        self._listed_lemmas = listed_lemmas
        self._lexicon = lexicon
        self._matchers = matchers
        self._known: dict[tuple[int, Matcher | None], tuple[int, int]] = {}
        self._by_end: dict[int, Group] = {}
        # Many words share a reading, and many readings their tags, so rows are gathered by those first.
        rows_of: dict[int, list[int]] = defaultdict(list)
        row = 0
        for group in groups:
            for reading in group.readings:
                rows_of[id(reading)].append(row)
                row += 1
            self._by_end[row] = group
            row += 1
        self._size = row
        readings = {id(reading): reading for group in groups for reading in group.readings}
        self._rows_with: dict[int, dict[tuple[str, ...], list[Sequence[int]]]] = {}  # by level
        self._lemmas: dict[int, dict[str, list[Sequence[int]]]] = {}
        for key, rows in rows_of.items():
            level, part = 0, cast("Reading | None", readings[key])
            while part:
                if level not in self._rows_with:
                    self._rows_with[level], self._lemmas[level] = defaultdict(list), defaultdict(list)
                self._rows_with[level][part.tags[1:]].append(rows)
                if part.tags:
                    self._lemmas[level][part.tags[0]].append(rows)
                level, part = level + 1, part.sub
        self._texts_at = functools.cache(self._gather_texts)
        self._depth = functools.cache(self._rows_as_deep_as)
        self.ends = self._mask(self._by_end)
        self.as_listed = self._mask(itertools.islice(self._by_end, as_listed))
        self.rows = ((1 << row) - 1) ^ self.ends
        self._any_subs = self._rows_where(lambda group: group.any_subs)
        self._any_tags = self._rows_where(lambda group: group.any_tags)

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
            return self._depth(level), unsure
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
        carriers = everywhere if matcher.carrier is Carrier.ANYWHERE else (matcher.carrier,)
        for carrier in carriers:
            for texts in self._texts_of(level, carrier):
                rows = self._depth(level)
                if matching := texts.matching(matcher):
                    sure |= rows & self._mask(texts.rows_with(matching))
                if self.lenient and carrier in (Carrier.FORM, Carrier.LEMMA):
                    unsure |= rows & self._mask(texts.rows_with(texts.depending_on_case(matcher)))
            if self.lenient and carrier in (Carrier.FORM, Carrier.LEMMA):
                unsure |= (
                    self._open_forms(matcher)
                    if carrier is Carrier.FORM
                    else self._open_lemmas(level, matcher)
                )
        if self.lenient and Carrier.LEMMA in carriers:
            # Such a row's lemma is only an example, and so is that of a compound's part, if it is named.
            unsure |= sure & (self._any_lemma | (self._any_subs if matcher.all_folded else 0))
        return sure, unsure

    def _texts_of(self, level: int, carrier: Carrier) -> list[_TextRows]:
        found = [texts] if (texts := self._texts_at(level).get(carrier)) else []
        return [self._forms, *found] if carrier is Carrier.FORM else found

    def _gather_texts(self, level: int) -> dict[Carrier, _TextRows]:
        by_text = defaultdict(list, self._lemmas.get(level, {}))
        for tags, rows in self._rows_with.get(level, {}).items():
            together = [*itertools.chain.from_iterable(rows)]
            for tag in tags:
                by_text[tag].append(together)
        found: dict[Carrier, _TextRows] = defaultdict(_TextRows)
        for text, rows in by_text.items():
            found[self._matchers.carrier_of(text)].rows[text] = rows
        return found

    @functools.cached_property
    def _forms(self) -> _TextRows:
        found = _TextRows()
        for end, group in self._by_end.items():
            if group.form:
                found.rows[group.form].append(range(end - len(group.readings), end))
        return found

    def _rows_as_deep_as(self, level: int) -> int:
        chained = itertools.chain.from_iterable
        return self._mask(chained(chained(self._rows_with.get(level, {}).values()))) if level else self.rows

    @functools.cached_property
    def _any_form(self) -> int:
        return self._rows_where(lambda group: not group.form)

    @functools.cached_property
    def _any_lemma(self) -> int:
        return self._rows_where(lambda group: group.any_lemma)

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
        return frozenset(itertools.filterfalse(is_lemma, tags))

    def _rows_where(self, test: Callable[[Group], bool]) -> int:
        chosen = ((end, len(group.readings)) for end, group in self._by_end.items() if test(group))
        return self._mask(row for end, count in chosen for row in range(end - count, end))

    def _mask(self, rows: Iterable[int]) -> int:
        if (first := next(rest := iter(rows), None)) is None:
            return 0
        digits = bytearray(b"0") * self._size
        deque(map(digits.__setitem__, itertools.chain([first], rest), itertools.repeat(ord("1"))), maxlen=0)
        return int(digits[::-1], 2)
