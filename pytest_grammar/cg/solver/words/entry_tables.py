"""A lexicon's entries as tables, and which of them a question needs.

An analyser's lexicon holds only its basic entries (see lexicon/stored/selection.py). The words of a lemma or
form get a table when a question first requires it, so no answer depends on the other names in the grammar.
"""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from pytest_grammar.cg.lexicon.fst.transducer import upper
from pytest_grammar.cg.lexicon.model import Entry, Lexicon
from pytest_grammar.cg.solver.encoding.matchers import Carrier, Matcher, Matchers
from pytest_grammar.cg.solver.words.constraints import ALL_READINGS, SlotConstraint, by_slot
from pytest_grammar.cg.solver.words.word_table import Group, WordTable
from pytest_grammar.cg.streams.cg_format import Reading, chain_readings

# A long list of names is cut at these places, since the words of its first few answer most questions.
_CUTS = (0, 4, 40, 400, None)
_TEXTS = (Carrier.FORM, Carrier.LEMMA, Carrier.ANYWHERE, Carrier.LINE)
_ANY_WORD = Group(None, [Reading(())], any_tags=True)


class EntryTables:
    """Tables for witnesses, whose words are real; and lenient ones for proofs, which cover every word.

    `consulted` counts the times that a question needed more than the lexicon's own entries.
    """

    def __init__(self, lexicon: Lexicon, matchers: Matchers) -> None:
        self.consulted = 0
        self._lexicon = lexicon
        self._matchers = matchers
        self._basic = functools.cache(self._basic_table)
        self._just_so = functools.cache(self._table_just_so)
        self._spare = functools.cache(self._spare_table)
        self._named = functools.cache(self._named_table)

    def for_question(self, items: Sequence[SlotConstraint], lenient: bool = False) -> Iterator[WordTable]:
        """The tables in which to look for a word that meets the constraints, the best first."""
        yield self._basic(lenient)
        if self._lexicon.named:
            yield from self._for_names(items, lenient)
        if not lenient:
            on_tags = [item for item in items if not (item[1].matcher and item[1].matcher.carrier in _TEXTS)]
            if len(on_tags) < len(items) and groups_for(self._basic(False), on_tags):
                yield self._recased

    def _for_names(self, items: Sequence[SlotConstraint], lenient: bool) -> Iterator[WordTable]:
        basic = self._basic(lenient)
        on_names = [item for item in items if item[1].matcher and _names_of(item[1].matcher)]
        for names in dict.fromkeys(_names_of(each.matcher) for _, each in on_names if each.value):
            self.consulted += 1
            for start, end in itertools.pairwise(_CUTS):
                if names[start:end] and (table := self._named(names[start:end], lenient)).ends:
                    yield table
        if refused := [item for item in on_names if not item[1].value]:
            rows = (basic.fitting([each._replace(value=True)]) for _, each in refused)
            others = [item for item in items if item not in refused]
            if groups_for(basic, others) & basic.groups_with(functools.reduce(int.__or__, rows)):
                self.consulted += 1
                yield self._spare(lenient)

    def with_word(self, items: Sequence[SlotConstraint], lenient: bool = False) -> WordTable | None:
        """The first table with a word that meets the constraints."""
        return next((table for table in self.for_question(items, lenient) if groups_for(table, items)), None)

    def in_small_letters(self, forms: Matcher) -> WordTable | None:
        """A table of the words that the matcher names, if they are all listed and have no capital."""
        if not forms.is_finite or forms.folded or not forms.texts <= self._lexicon.listed_forms:
            return None
        self.consulted += 1
        return self._just_so(forms.texts)

    def _table_just_so(self, forms: frozenset[str]) -> WordTable | None:
        lexicon = self._lexicon
        found = (
            list(map(lexicon.named.words_of, sorted(forms))) if lexicon.named else [(lexicon.entries, True)]
        )
        entries = [each for own, _ in found for each in own if each.form in forms and not each.is_open]
        if {each.form for each in entries if each.readings} != forms or not all(whole for _, whole in found):
            return None
        groups = [Group(each.form, each.readings + each.as_part) for each in entries]
        return WordTable(groups, self._matchers, lexicon, lenient=False)

    def _basic_table(self, lenient: bool) -> WordTable:
        lexicon = self._lexicon
        if not lenient:
            return self._for_witnesses(_as_listed(lexicon.entries))
        if lexicon.complete != "entries":
            listed = [each for each in lexicon.entries if each.form.casefold() in lexicon.listed_forms]
            return self._for_proofs([each for each in listed if not each.is_open], _ANY_WORD)
        # Which part of a compound is on top depends on the grammar, and one word can be cut in several ways.
        compounds = [*lexicon.compound_heads, *lexicon.compound_parts]
        return self._for_proofs(
            lexicon.entries, Group(None, compounds, lexicon.has_open_compounds, any_subs=True)
        )

    def _spare_table(self, lenient: bool) -> WordTable:
        entries = self._lexicon.named.spare() if self._lexicon.named else []
        return self._for_proofs(entries) if lenient else self._for_witnesses(_as_listed(entries))

    def _named_table(self, names: tuple[str, ...], lenient: bool) -> WordTable:
        assert self._lexicon.named is not None
        found = list(map(self._lexicon.named.words_of, names))
        entries = [entry for own, _ in found for entry in own]
        if not lenient:
            return self._for_witnesses(_as_listed(entries), _in_capitals(entries))
        return self._for_proofs(entries, *(() if all(is_whole for _, is_whole in found) else [_ANY_WORD]))

    def _for_proofs(self, entries: Sequence[Entry], *more: Group) -> WordTable:
        groups = [
            Group(None if each.is_open else each.form, each.readings + each.as_part, each.is_open)
            for each in entries
        ]
        lexicon = self._lexicon
        return WordTable([*groups, *more], self._matchers, lexicon, True, lexicon.listed_lemmas)

    @functools.cached_property
    def _recased(self) -> WordTable:
        return self._for_witnesses([], _in_capitals(self._lexicon.entries))

    def _for_witnesses(self, listed: list[Group], copies: Sequence[Group] = ()) -> WordTable:
        return WordTable([*listed, *copies], self._matchers, self._lexicon, False, as_listed=len(listed))


def groups_for(table: WordTable, items: Sequence[SlotConstraint]) -> int:
    """The end bits of the words that meet all these constraints."""
    groups = table.ends
    for slot, constraints in by_slot(items).items():
        rows = table.fitting(constraints)
        groups &= ~table.groups_with(table.rows ^ rows) if slot == ALL_READINGS else table.groups_with(rows)
        if not groups:
            break
    return groups


@functools.lru_cache(maxsize=1 << 12)
def _names_of(matcher: Matcher) -> tuple[str, ...]:
    """The lemmas and forms that the matcher spells out, short ones first."""
    if matcher.carrier not in _TEXTS:
        return ()
    names = {each for each in matcher.texts | matcher.folded if each[:1] == '"' == each[1:][-1:]}
    return tuple(sorted(names, key=lambda name: (len(name), name)))


def _as_listed(entries: Iterable[Entry]) -> list[Group]:
    """The whole words, simple ones first."""
    groups = [Group(entry.form, entry.readings) for entry in entries if entry.readings]
    return sorted(groups, key=lambda group: len(group.readings))


def _in_capitals(entries: Sequence[Entry]) -> list[Group]:
    """The same in other letter cases, twice: as `lt-proc -w` gives them, and as plain `lt-proc` does."""
    forms = {entry.form for entry in entries}
    recased = [
        Group(form, group.readings)
        for group in _as_listed(entry for entry in entries if entry.is_recased)
        for form in _with_capitals(group.form or "")
        if form not in forms
    ]
    mixed = [group for group in recased if group.form and not group.form.isupper()]
    shared = {id(reading): reading for group in mixed for reading in group.readings}
    capitalised = {key: _capitalised(reading) for key, reading in shared.items()}
    return recased + [
        Group(group.form, [capitalised[id(each)] for each in group.readings]) for group in mixed
    ]


def _with_capitals(form: str) -> list[str]:
    """The wordform with a capital first, with one on each of its words, and in capitals."""
    word, capitals = form[2:-2], upper(form[2:-2])
    spellings = [capitals[:1] + word[1:], capitals]
    if not word.isalpha():
        spellings.insert(1, re.sub(r"(?<![^\s-])\w", lambda letter: upper(letter[0]), word))
    return [f'"<{each}>"' for each in dict.fromkeys(spellings) if each != word and each[0] != each[0].lower()]


def _capitalised(reading: Reading) -> Reading:
    levels = [list(level.tags) for level in reading.levels()]
    levels[-1][0] = levels[-1][0][:2].upper() + levels[-1][0][2:]
    return chain_readings(map(tuple, levels))
