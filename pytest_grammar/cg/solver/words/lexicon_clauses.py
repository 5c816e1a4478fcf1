"""When a proof's model needs a cohort that the lexicon lacks, gives the reason and a clause against it."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

from pytest_grammar.cg.solver.encoding.matchers import Carrier
from pytest_grammar.cg.solver.encoding.sentence import SymbolicCohort
from pytest_grammar.cg.solver.words.constraints import (
    CohortConstraints,
    Constraint,
    SlotConstraint,
    Wanted,
    by_slot,
    excluding,
)
from pytest_grammar.cg.solver.words.entry_tables import EntryTables, groups_for
from pytest_grammar.cg.solver.words.lexicon_messages import fact_about, only_in_sub_reading
from pytest_grammar.cg.solver.words.lexicon_scope import LexicalScope
from pytest_grammar.cg.solver.words.minimise import smallest
from pytest_grammar.cg.solver.words.vocabulary import LexicalFact, Refutation
from pytest_grammar.cg.solver.words.word_table import Group, WordTable
from pytest_grammar.cg.streams.cg_format import Reading

# Sub-readings are checked to this depth. A level outside it, such as ANY_SUB, is no one sub-reading.
MAX_LEVELS = 10


class Conflict(NamedTuple):
    """A few of a cohort's constraints that no word meets together."""

    fact: LexicalFact
    items: list[SlotConstraint]
    is_in_reading: bool  # no one reading meets them, whatever its word

    def refutation(self, word: SymbolicCohort) -> Refutation:
        if self.is_in_reading:
            return Refutation(self.fact, [-each.literal(word, slot) for slot, each in self.items])
        return Refutation(self.fact, excluding(word, self.items))


class LexiconClauses:
    """The `LexicalFacts` of one lexicon.

    It claims no more than the lexicon's completeness allows, and lets pass whatever might be a word.
    """

    def __init__(
        self,
        scope: LexicalScope,
        tables: EntryTables,
        lack_in_graph: Callable[[list[SlotConstraint]], list[SlotConstraint]] | None,
    ) -> None:
        """`lack_in_graph` gives a part of some constraints that no word meets, where entries are a sample."""
        self._scope = scope
        self._tables = tables
        self._lack_in_graph = lack_in_graph
        self._lexicon = scope.lexicon
        self.matchers = scope.matchers

    def refutation_of(self, required: CohortConstraints) -> Refutation | None:
        conflict = self.conflict_of(required.wanted)
        return conflict.refutation(required.word) if conflict else None

    def conflict_of(self, required: Wanted) -> Conflict | None:
        """Why no word can meet the constraints; None when one may. The simplest reason comes first."""
        lexicon = self._lexicon
        readings = {slot: self._scope.lexical(own) for slot, own in required.readings}
        for slot, own in readings.items():
            if conflict := self._conflict_in_reading(own):
                fact = self._fact_about_reading(conflict, own)
                return Conflict(fact, [(slot, each) for each in conflict], True)
        items = [(slot, each) for slot, own in readings.items() for each in (*required.cohort, *own)]
        conflicting = (
            self._conflict_in_entries(items, required)
            or self._conflict_in_small_letters(items)
            or self._conflict_in_graph(items)
        )
        if not conflicting:
            return None
        slots = by_slot(conflicting)
        fact = fact_about(list(slots.values()), lexicon)
        if len(slots) == 1:
            ((slot, conflict),) = slots.items()
            fact = self._fact_about_reading(conflict, [*required.cohort, *readings[slot]])
        return Conflict(fact, conflicting, False)

    def _conflict_in_entries(self, items: list[SlotConstraint], required: Wanted) -> list[SlotConstraint]:
        lexicon = self._lexicon
        is_listed = lexicon.complete == "entries" or (lexicon.listed_forms and required.cohort)
        if not is_listed or self._may_be_a_word(items):
            return []
        return smallest(
            sorted(items, key=lambda item: not item[1].value), lambda kept: not self._may_be_a_word(kept)
        )

    def _conflict_in_small_letters(self, items: list[SlotConstraint]) -> list[SlotConstraint]:
        """The same for a named wordform with no capital, whose readings no change of case can touch."""
        named = (item for item in items if item[1].is_on_form and item[1].value and not item[1].level)
        for item in named:
            if item[1].matcher and (table := self._tables.in_small_letters(item[1].matcher)):
                tested = [each for each in items if _is_exact_on_entries(each[1])]
                tested.sort(key=lambda each: not each[1].value)
                if _lacks_word(table, tested):
                    return [item, *smallest(tested, functools.partial(_lacks_word, table))]
        return []

    def _conflict_in_graph(self, items: list[SlotConstraint]) -> list[SlotConstraint]:
        followed = [item for item in items if _is_followed_in_graph(item[1])]
        if self._lack_in_graph is None or not followed:
            return []
        # One part of one reading first: that search is quick, and sure to end.
        places = dict.fromkeys((slot, each.level) for slot, each in followed)
        parts = [[item for item in followed if (item[0], item[1].level) == place] for place in places]
        lacks = map(self._lack_in_graph, [*parts, followed] if len(parts) > 1 else parts)
        return next((lack for lack in lacks if any(_rules_out_unknown_word(each) for _, each in lack)), [])

    def _fact_about_reading(self, conflict: list[Constraint], own: list[Constraint]) -> LexicalFact:
        """The fact against the `conflict`, with a hint only if it serves the reading's `own` constraints."""
        wanted = [each for each in own if each.value and each.matcher and not each.level]
        if not any(each.level for each in conflict) and any(each in wanted for each in conflict):
            tested = [each for each in dict.fromkeys((*wanted, *conflict)) if not each.is_on_form]
            forms = [each for each in wanted if each.is_on_form]
            for level in range(1, MAX_LEVELS) if self._lexicon.entries and tested else ():
                moved = [Constraint(level, None, True), *(each._replace(level=level) for each in tested)]
                items = [(0, each) for each in (*forms, *moved)]
                if table := self._tables.with_word(items):
                    example, _ = table.first(groups_for(table, items))
                    return only_in_sub_reading(conflict, level, example.form or "")
        beside = {
            tag for each in wanted if each.matcher and each.matcher.is_one_tag for tag in each.matcher.texts
        }
        return fact_about([conflict], self._lexicon, beside)

    def _conflict_in_reading(self, constraints: list[Constraint]) -> list[Constraint]:
        """A few of one reading's constraints that no reading of the lexicon meets; empty when one may."""
        for each in constraints:
            if each.value and each.matcher and self._scope.rules_out(each.matcher):
                return [each]
        if self._lexicon.complete == "tags":
            return []
        for level in {each.level for each in constraints if 0 <= each.level < MAX_LEVELS}:
            own = [each for each in constraints if each.level == level and each.matcher]
            if self._is_no_combination(own):
                return smallest(own, self._is_no_combination)
        return []

    def _is_no_combination(self, constraints: list[Constraint]) -> bool:
        return not self._any_combination.fitting(each._replace(level=0) for each in constraints)

    def _may_be_a_word(self, items: list[SlotConstraint]) -> bool:
        """Whether an entry, a compound or an unknown word may meet all these constraints."""
        may_be_unknown = not any(_rules_out_unknown_word(each) for _, each in items)
        return may_be_unknown or self._tables.with_word(items, lenient=True) is not None

    @functools.cached_property
    def _any_combination(self) -> WordTable:
        """A table of the combinations of tags, each with any lemma."""
        readings = [Reading(tags) for tags in ((), *self._lexicon.combinations)]
        return WordTable([Group(None, readings, any_lemma=True)], self.matchers, self._lexicon, lenient=True)


def _lacks_word(table: WordTable, items: list[SlotConstraint]) -> bool:
    return not groups_for(table, items)


def _is_exact_on_entries(constraint: Constraint) -> bool:
    matcher = constraint.matcher
    return not constraint.level and matcher is not None and matcher.carrier in (Carrier.TAG, Carrier.LEMMA)


def _is_followed_in_graph(constraint: Constraint) -> bool:
    """Whether a search of the graph heeds the constraint."""
    level, matcher, value = constraint
    if matcher is None or not 0 <= level < MAX_LEVELS:
        return False
    return matcher.carrier is Carrier.TAG or (
        value and matcher.carrier is Carrier.LEMMA and matcher.is_finite
    )


def _rules_out_unknown_word(constraint: Constraint) -> bool:
    """Whether no unknown word meets it. Such a word has one reading: its form after a star, and no tags."""
    matcher = constraint.matcher
    if not constraint.value or matcher is None:
        return constraint.value
    if matcher.carrier is Carrier.LEMMA:
        return matcher.is_finite and not any(text.startswith('"*') for text in matcher.all_folded)
    return matcher.carrier is Carrier.TAG
