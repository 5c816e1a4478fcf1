"""Words for a search that a sample of the analyser lacks, found in the analyser's graph."""

from __future__ import annotations

import functools

from pytest_grammar.cg.lexicon.from_analyser import entry_of
from pytest_grammar.cg.lexicon.fst.transducer import fold
from pytest_grammar.cg.lexicon.model import Lexicon, WordFinder
from pytest_grammar.cg.lexicon.stored.pool import AnalysedWord
from pytest_grammar.cg.solver.encoding.matchers import Carrier, Matcher, Matchers
from pytest_grammar.cg.solver.words.constraints import ALL_READINGS, Constraint, SlotConstraint, by_slot
from pytest_grammar.cg.solver.words.word_table import Group, WordTable

# Of a list of lemmas, so many are searched for.
MAX_LEMMAS = 4


class AnalyserWords:
    """Asks the analyser behind a lexicon. An answer depends on its question alone."""

    def __init__(self, lexicon: Lexicon, matchers: Matchers) -> None:
        self._lexicon = lexicon
        self._matchers = matchers
        self._tags = functools.cache(self._tags_of)
        self._table = functools.lru_cache(maxsize=1000)(self._table_of)

    def lacks(self, form: str) -> bool:
        """Whether the quoted wordform is known to have no analysis."""
        look_ups, word = self._look_ups, form[2:-2]
        return look_ups is not None and look_ups.analyses(word) == look_ups.as_compound(word) == []

    def table_for(self, conflict: list[SlotConstraint]) -> WordTable | None:
        """Words with the lemmas and tags of one of these readings; None if none are found or missing."""
        if self._lexicon.complete == "entries" or (look_ups := self._look_ups) is None:
            return None
        slots = by_slot(conflict)
        shared = slots.pop(ALL_READINGS, [])
        forms = [form for own in slots.values() or [[]] for form in self._forms(look_ups, [*shared, *own])]
        return self._table(look_ups, tuple(dict.fromkeys(forms))) if forms else None

    def save(self) -> None:
        if look_ups := vars(self).get("_look_ups"):
            look_ups.save()

    @functools.cached_property
    def _look_ups(self) -> WordFinder | None:
        return self._lexicon.look_ups() if self._lexicon.look_ups else None

    def _forms(self, look_ups: WordFinder, constraints: list[Constraint]) -> list[str]:
        """Forms that likely have a reading with the lemma and tags that these constraints ask for."""
        tested = _on_fullest_part(constraints)
        on_tags = [
            (self._tags(matcher), value) for matcher, value in tested if matcher.carrier is Carrier.TAG
        ]
        wanted = sorted(tags for tags, value in on_tags if value)
        refused = sorted({tag for tags, value in on_tags if not value for tag in tags})
        named = [
            sorted(matcher.all_folded)
            for matcher, value in tested
            if value and matcher.carrier is Carrier.LEMMA and matcher.is_finite
        ]
        if not all(wanted) or not (wanted or named or refused):
            return []
        if not named:
            return look_ups.forms_with(None, wanted, refused)
        lemmas = [fold(each[1:-1]) for each in min(named, key=len)[:MAX_LEMMAS]]
        return [form for lemma in lemmas for form in look_ups.forms_with(lemma, wanted, refused)]

    def _tags_of(self, matcher: Matcher) -> list[str]:
        return sorted(filter(matcher.matches, self._lexicon.tags))

    def _table_of(self, look_ups: WordFinder, forms: tuple[str, ...]) -> WordTable:
        words = (AnalysedWord(form, look_ups.analyses(form) or ()) for form in forms if form.isprintable())
        entries = [entry_of(word, self._lexicon.is_ltr) for word in words if word.form]
        entries.sort(key=lambda entry: (len(entry.readings), len(entry.form)))
        groups = [Group(entry.form, entry.readings) for entry in entries if entry.readings]
        return WordTable(groups, self._matchers, self._lexicon, lenient=False)


def _on_fullest_part(constraints: list[Constraint]) -> list[tuple[Matcher, bool]]:
    """The tests of the one part of a reading that is required to have the most."""
    levels = [each.level for each in constraints if each.value and each.matcher and not each.is_on_form]
    level = max(levels, key=levels.count, default=0)
    return [(each.matcher, each.value) for each in constraints if each.matcher and each.level == level]
