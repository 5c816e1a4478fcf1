"""Witnesses made of a lexicon's words.

The solver knows nothing of the lexicon at first. When a model has a word that no entry fits, the wish is cut
down to the part at fault, and the solver is told that no word is like that.
"""

from __future__ import annotations

import functools
import itertools
import random
from collections.abc import Iterable, Sequence

from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.solver.encoding.grammar_facts import GrammarFacts
from pytest_grammar.cg.solver.encoding.matchers import Matcher, case_variants
from pytest_grammar.cg.solver.encoding.sentence import SymbolicCohort
from pytest_grammar.cg.solver.words.constraints import (
    ALL_READINGS,
    CohortConstraints,
    Constraint,
    Item,
    by_slot,
    excluding,
    meets,
)
from pytest_grammar.cg.solver.words.invented import WordInventor
from pytest_grammar.cg.solver.words.lexicon_clauses import LexiconClauses
from pytest_grammar.cg.solver.words.lexicon_scope import LexicalScope
from pytest_grammar.cg.solver.words.minimise import smallest
from pytest_grammar.cg.solver.words.vocabulary import Vocabulary
from pytest_grammar.cg.solver.words.word_table import Group, WordTable
from pytest_grammar.cg.streams.cg_format import Cohort, Reading, chain_readings

# Of the patterns on one reading, tried as the start of an unknown word.
MAX_SAMPLES = 20


class LexicalVocabulary(Vocabulary):
    def __init__(self, grammar_facts: GrammarFacts, lexicon: Lexicon, extra_tags: Sequence[str]) -> None:
        super().__init__(grammar_facts.matchers)
        self.matchers = grammar_facts.matchers
        self.lexicon = self._lexicon = lexicon
        self._scope = LexicalScope(grammar_facts.matchers, lexicon, extra_tags)
        self.has_entries = bool(lexicon.entries)
        self.facts = LexiconClauses(self._scope) if lexicon.complete != "nothing" else None
        self.speller = WordInventor(
            grammar_facts.matchers, lambda text: text in lexicon.tags or self._scope.is_extra(text)
        )
        self._adding = WordInventor(
            grammar_facts.matchers, self._scope.is_extra
        )  # puts an earlier stage's tags on a reading

    def rules_out(self, matcher: Matcher) -> bool:
        return self._scope.rules_out(matcher)

    def realise(self, wish: CohortConstraints, name: str, variant: int) -> Cohort | None:
        if self.has_entries:
            return self._from_entries(wish, name, variant)
        if not self._lexicon.combinations:
            return self.speller.realise(wish, name)
        table, bases = self._combinations, {}
        for slot, demands in wish.readings.items():
            for level in range(1 + max((d.level for d in demands if d.value and not d.matcher), default=0)):
                own = [d for d in self._scope.lexical(demands) if d.level == level and d.matcher]
                if not (rows := table.fitting(d._replace(level=0) for d in own)):
                    self._forbid_reading(
                        wish.word,
                        smallest(own, lambda kept: not table.fitting(d._replace(level=0) for d in kept)),
                    )
                    return None
                bases[slot, level] = table.first(table.groups_with(rows))[0].readings[0].tags
        return self._adding.realise(wish, name, bases)

    def _from_entries(self, wish: CohortConstraints, name: str, variant: int) -> Cohort | None:
        table, word = self._entries, wish.word
        readings = {slot: self._scope.lexical(demands) for slot, demands in wish.readings.items()}
        cubes = [table.fitting(demands) for demands in readings.values()]
        shared = [
            each
            for each in next(iter(readings.values()))
            if all(each in others for others in readings.values())
        ]
        items = [(ALL_READINGS, demand) for demand in (*wish.cohort, *shared)]
        items += ((slot, demand) for slot, demands in readings.items() for demand in demands)
        groups = self._groups_for(items)
        # Best is a word each of whose readings is like one of the model's.
        exact = groups & ~table.groups_with(table.rows & ~functools.reduce(int.__or__, cubes))
        if exact:
            # The simplest word first. When the engine surprises the encoding, as with $$, any other.
            exact = exact & self._as_listed or exact
            skipped = int(random.Random(f"{variant} {name}").random() * exact.bit_length()) if variant else 0
            return self._entry(wish, cubes, *table.first(exact >> skipped << skipped))
        if unknown := self._unknown_word(wish, name):
            return unknown
        if groups:
            present = word.present
            outside = word.some(
                lambda slot: word.sentence.circuit.all(
                    [present[slot], *(-meets(word, slot, demands) for demands in readings.values())]
                )
            )
            word.sentence.circuit.clause(
                [
                    *excluding(
                        word, [item for item in items if item[0] != ALL_READINGS or item[1] in wish.cohort]
                    ),
                    outside,
                ]
            )
            return None
        ordered = sorted(items, key=lambda item: (item[0] == ALL_READINGS, not item[1].value))
        guilty = smallest(ordered, lambda kept: not self._groups_for(kept))
        slots = by_slot(guilty)
        if len(slots) == 1 and ALL_READINGS not in slots:
            self._forbid_reading(word, [demand for _, demand in guilty])
        else:
            for each in (
                word.sentence.words[1:] if not any(demand in wish.cohort for _, demand in guilty) else [word]
            ):
                word.sentence.circuit.clause(
                    [-each.is_real, *excluding(each, guilty), *self._escape(each, guilty)]
                )
        return None

    def _escape(self, word: SymbolicCohort, guilty: list[Item]) -> list[int]:
        """A wordform that no entry has can still be an unknown word, with its one reading."""
        forms = [demand for _, demand in guilty if demand.is_on_form]
        if (
            not forms
            or self._lexicon.complete != "entries"
            or any(d.value and d not in forms for _, d in guilty)
        ):
            return []
        lone = word.sentence.circuit.all(-each for each in word.present[1:])
        return [] if word.sentence.circuit.holds(lone) or len(word.present) < 2 else [-word.present[1]]

    def _entry(
        self, wish: CohortConstraints, cubes: list[int], group: Group, first_row: int
    ) -> Cohort | None:
        assert group.form is not None
        text = self.speller.text(wish.cohort)
        readings = list(group.readings)
        for rows, demands in zip(cubes, wish.readings.values(), strict=True):
            added = [d for d in demands if d.matcher and not d.level and self._scope.is_added(d.matcher)]
            at = next(at for at in range(len(readings)) if rows >> (first_row + at) & 1)
            if any(d.value for d in added):
                tags = self._adding.reading(added, group.form, False, "", readings[at].tags)
                if tags is None:
                    self._forbid_reading(wish.word, added)
                    return None
                readings[at] = Reading(tags, readings[at].sub)
        return Cohort(group.form, tuple(readings), text or "")

    def _unknown_word(self, wish: CohortConstraints, name: str) -> Cohort | None:
        (demands, *others), known = wish.readings.values(), self._lexicon.forms_known or ()
        if others or self._lexicon.complete != "entries" or any(d.level and d.value for d in demands):
            return None
        own = [d for d in demands if not d.level]
        # The lemma is the form after a star, so a pattern for the lemma says what the form must be.
        samples = (text for d in own if d.value and d.matcher for text in d.matcher.samples())
        spellings = (text[2:-1] for text in itertools.islice(samples, MAX_SAMPLES) if text.startswith('"*'))
        forms = [self.speller.form(wish.cohort, name), *(f'"<{each}{name}>"' for each in spellings)]
        for form in filter(None, forms):
            lemma = f'"*{form[2:-2]}"'
            if (
                form not in self._forms
                and form not in known
                and self.speller.meets([*own, *(d for d in wish.cohort if d.is_on_form)], form, [lemma])
            ):
                return Cohort(form, (Reading((lemma,)),), self.speller.text(wish.cohort) or "")
        return None

    def _groups_for(self, items: Iterable[Item]) -> int:
        table = self._entries
        groups = table.ends
        for slot, demands in by_slot(items).items():
            rows = table.fitting(demands)
            groups &= (
                ~table.groups_with(table.rows ^ rows) if slot == ALL_READINGS else table.groups_with(rows)
            )
        return groups

    def _forbid_reading(self, word: SymbolicCohort, demands: list[Constraint]) -> None:
        for each in word.sentence.words[1:]:
            for slot, present in enumerate(each.present):
                word.sentence.circuit.clause(
                    [-each.is_real, -present, *(-d.literal(each, slot) for d in demands)]
                )

    @functools.cached_property
    def _forms(self) -> frozenset[str]:
        return frozenset(entry.form for entry in self._lexicon.entries)

    @functools.cached_property
    def _as_listed(self) -> int:
        """The part of `_entries` before its copies in other cases, which bring no new readings to try."""
        return self._entries.leading(len(self._lexicon.entries))

    @functools.cached_property
    def _entries(self) -> WordTable:
        """Simple words first, then the same in other cases: as `lt-proc -w` gives them, and as plain
        `lt-proc` does.
        """
        entries = sorted(self._lexicon.entries, key=lambda entry: (len(entry.readings), len(entry.form)))
        groups = [Group(entry.form, entry.readings) for entry in entries]
        recased = [
            (entry, form) for entry in entries for form in case_variants(entry.form)[:2]
            if form not in self._forms and form != form.lower() and form[2] != form[2].lower()
        ]  # fmt: skip
        groups += (Group(form, entry.readings) for entry, form in recased)
        groups += (
            Group(form, [*map(_capitalised, entry.readings)])
            for entry, form in recased
            if form != form.upper()
        )
        return WordTable(groups, self.matchers, self._lexicon, lenient=False)

    @functools.cached_property
    def _combinations(self) -> WordTable:
        combinations = sorted(self._lexicon.combinations, key=len)
        return WordTable(
            [Group(None, [Reading(tags)], any_lemma=True) for tags in combinations],
            self.matchers,
            self._lexicon,
            lenient=True,
        )


def _capitalised(reading: Reading) -> Reading:
    levels = [list(level.tags) for level in reading.levels()]
    levels[-1][0] = levels[-1][0][:2].upper() + levels[-1][0][2:]
    return chain_readings(map(tuple, levels))
