"""Words that a sample of the analyser lacks, or the certainty that there are none, from its graph."""

from __future__ import annotations

import functools
from typing import NamedTuple

from pytest_grammar.cg.lexicon.fst.transducer import PART, fold
from pytest_grammar.cg.lexicon.fst.word_search import WantedReading
from pytest_grammar.cg.lexicon.model import Lexicon, WordFinder
from pytest_grammar.cg.lexicon.stored.pool import AnalysedWord
from pytest_grammar.cg.lexicon.stored.selection import entry_of
from pytest_grammar.cg.solver.encoding.matchers import Carrier, Matcher, Matchers
from pytest_grammar.cg.solver.words.constraints import ALL_READINGS, Constraint, SlotConstraint, by_slot
from pytest_grammar.cg.solver.words.entry_tables import EntryTables, groups_for
from pytest_grammar.cg.solver.words.minimise import smallest
from pytest_grammar.cg.solver.words.word_table import Group, WordTable

# A longer list of lemmas is cut, which leaves nothing certain.
MAX_LEMMAS = 12
# Searches of the graph for one cohort. Each asks for what the words of the last one lacked.
MAX_GRAPH_SEARCHES = 3
# Readings of one word that a search follows together.
MAX_READINGS = 3
# What a search for several readings is taken to cost. Its true cost would change with each new word.
SEARCH_STEPS = 150_000


class Lack(NamedTuple):
    """A few constraints that no word found meets together."""

    items: list[SlotConstraint]
    is_certain: bool  # no word of the analyser does, even with some of its readings removed
    steps: int


class AnalyserWords:
    """Asks the analyser behind a lexicon. An answer depends on its question alone."""

    def __init__(self, lexicon: Lexicon, matchers: Matchers) -> None:
        self._lexicon = lexicon
        self._matchers = matchers
        self.forms_asked = 0
        self._tags = functools.cache(self._tags_of)
        self._has_graph = lexicon.complete != "entries" and lexicon.look_ups is not None
        self._table = functools.lru_cache(maxsize=1000)(self._table_of)

    @property
    def can_prove(self) -> bool:
        """Whether the graph holds every word just as the grammar gets it, and the entries do not.

        It has no compounds, which the driver makes.
        """
        lexicon = self._lexicon
        return self._has_graph and lexicon.forms_known is not None and PART[1:-1] not in lexicon.extra_tags

    def lacks(self, form: str) -> bool:
        """Whether the quoted wordform is known to have no analysis."""
        look_ups, word = self._look_ups, form[2:-2]
        self.forms_asked += 1
        return look_ups is not None and look_ups.analyses(word) == look_ups.as_compound(word) == []

    def table_for(
        self, items: list[SlotConstraint], listed: EntryTables, is_cheap: bool = False
    ) -> WordTable | Lack:
        """A table with a word that meets the constraints: a `listed` one, or else one from the graph.

        If it `is_cheap`, the graph is not searched for a word with several readings.
        """
        if table := listed.with_word(items):
            return table
        tables: list[WordTable] = []
        ordered = sorted(items, key=lambda item: (item[0] == ALL_READINGS, not item[1].value))
        while not (tables and groups_for(tables[-1], items)):
            conflict = smallest(
                ordered,
                lambda kept: not (listed.with_word(kept) or any(groups_for(each, kept) for each in tables)),
            )
            forms = self._forms(conflict, is_cheap) if len(tables) < MAX_GRAPH_SEARCHES else None
            if not forms or not groups_for(found := self._table(tuple(forms)), conflict):
                is_dear = (
                    not is_cheap and self._has_graph and len(by_slot(conflict).keys() - {ALL_READINGS}) > 1
                )
                return Lack(conflict, forms == [], SEARCH_STEPS if is_dear else 0)
            tables.append(found)
        return tables[-1]

    def save(self) -> None:
        if look_ups := vars(self).get("_look_ups"):
            look_ups.save()

    @functools.cached_property
    def _look_ups(self) -> WordFinder | None:
        return self._lexicon.look_ups() if self._lexicon.look_ups else None

    def _forms(self, conflict: list[SlotConstraint], is_cheap: bool) -> list[str] | None:
        """Forms that likely meet the constraints. Empty if surely none does; None if that is not known."""
        if not self._has_graph or (look_ups := self._look_ups) is None:
            return None
        slots = by_slot(conflict)
        shared = slots.pop(ALL_READINGS, [])
        readings = sorted({self._wanted([*shared, *own]) for own in slots.values() or [[]]})
        readings = [each for each in readings if each.tags or each.lemmas or each.refused][-MAX_READINGS:]
        if not readings or (is_cheap and len(readings) > 1):
            return None
        forms = look_ups.forms_with([each._replace(lemmas=each.lemmas[:MAX_LEMMAS]) for each in readings])
        lemmas = [lemma for each in readings for lemma in each.lemmas]
        # Drivers differ in where they leave signs in a lemma.
        is_plain = all(lemma.replace(" ", "").replace("-", "").isalnum() for lemma in lemmas)
        return forms if forms or (is_plain and len(lemmas) <= MAX_LEMMAS) else None

    def _wanted(self, constraints: list[Constraint]) -> WantedReading:
        """The lemmas and tags of the one part of a reading that is required to have the most."""
        levels = [each.level for each in constraints if each.value and each.matcher and not each.is_on_form]
        level = max(levels, key=levels.count, default=0)
        tested = [(each.matcher, each.value) for each in constraints if each.matcher and each.level == level]
        tags = [(self._tags(matcher), value) for matcher, value in tested if matcher.carrier is Carrier.TAG]
        named = [
            tuple(sorted({fold(each[1:-1]) for each in matcher.all_folded}))
            for matcher, value in tested
            if value and matcher.carrier is Carrier.LEMMA and matcher.is_finite
        ]
        is_alone = Constraint(1, None, False) in constraints
        return WantedReading(
            tuple(sorted({group for group, value in tags if value})),
            tuple(sorted({tag for group, value in tags if not value for tag in group})),
            min(named, key=len, default=()),
            is_first=not level and (is_alone or self._lexicon.is_ltr),
            is_last=not level and (is_alone or not self._lexicon.is_ltr),
        )

    def _tags_of(self, matcher: Matcher) -> tuple[str, ...]:
        return tuple(sorted(filter(matcher.matches, self._lexicon.tags)))

    def _table_of(self, forms: tuple[str, ...]) -> WordTable:
        look_ups = self._look_ups
        assert look_ups is not None
        words = (AnalysedWord(form, look_ups.analyses(form) or ()) for form in forms if form.isprintable())
        entries = [entry_of(word, self._lexicon.is_ltr) for word in words]
        entries.sort(key=lambda entry: (len(entry.readings), len(entry.form)))
        groups = [Group(entry.form, entry.readings) for entry in entries if entry.readings]
        return WordTable(groups, self._matchers, self._lexicon, lenient=False)
