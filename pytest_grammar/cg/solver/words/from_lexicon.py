"""Makes witnesses of a lexicon's words.

The solver knows nothing of the lexicon at first. When a model has a cohort that no entry fits, its
constraints are cut down to the part at fault, and the solver is told that no word is like that.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.lexicon.serialise import lexicon_digest
from pytest_grammar.cg.solver.encoding.grammar_facts import GrammarFacts
from pytest_grammar.cg.solver.encoding.matchers import Matcher
from pytest_grammar.cg.solver.encoding.sentence import SymbolicCohort
from pytest_grammar.cg.solver.words.constraints import (
    ALL_READINGS,
    CohortConstraints,
    Constraint,
    SlotConstraint,
    Wanted,
    by_slot,
    excluding,
    levels_required,
    meets,
)
from pytest_grammar.cg.solver.words.entry_tables import EntryTables, groups_for
from pytest_grammar.cg.solver.words.from_graph import AnalyserWords, Lack
from pytest_grammar.cg.solver.words.invented import WordInventor
from pytest_grammar.cg.solver.words.lexicon_clauses import LexiconClauses
from pytest_grammar.cg.solver.words.lexicon_scope import LexicalScope
from pytest_grammar.cg.solver.words.minimise import smallest
from pytest_grammar.cg.solver.words.vocabulary import Choice, TrimmedCohort, Vocabulary
from pytest_grammar.cg.solver.words.word_table import Group, WordTable
from pytest_grammar.cg.streams.cg_format import Cohort, Reading

# Of the patterns on one reading, tried as the start of an unknown word.
MAX_SAMPLES = 20
# Another word than the simplest is one of so many that fit.
OTHER_WORDS = 50


class Unmet(NamedTuple):
    """Why no word was found: no `reading` or `word` meets these constraints, or each has `more` readings."""

    cause: Literal["reading", "word", "more"]
    items: list[SlotConstraint]
    steps: int = 0  # the price of finding that out


class LexicalVocabulary(Vocabulary):
    """A vocabulary of the lexicon's entries or, if it has none, of made-up words with its tags."""

    def __init__(self, grammar_facts: GrammarFacts, lexicon: Lexicon, extra_tags: Sequence[str]) -> None:
        super().__init__(grammar_facts.matchers)
        self.matchers = grammar_facts.matchers
        self.lexicon = self._lexicon = lexicon
        self._scope = LexicalScope(grammar_facts.matchers, lexicon, extra_tags)
        self.has_entries = bool(lexicon.entries)
        self._analyser = AnalyserWords(lexicon, self.matchers)
        self._entries = EntryTables(lexicon, self.matchers)
        self.clauses = LexiconClauses(
            self._scope, self._entries, self._lack_in_graph if self._analyser.can_prove else None
        )
        self.facts = self.clauses if lexicon.complete != "nothing" else None
        self.inventor = WordInventor(
            grammar_facts.matchers, lambda text: text in lexicon.tags or self._scope.is_extra(text)
        )
        # Puts an earlier stage's tags on a reading.
        self._tag_adder = WordInventor(grammar_facts.matchers, self._scope.is_extra)

    @functools.cached_property
    def signature(self) -> str:
        """A digest of all that a decision takes from the lexicon besides the answers to its questions."""
        lexicon = self._lexicon
        facts = lexicon.complete, lexicon.follows_stages, self._scope.extra_tags, self._has_unknown_words
        return digest_of([repr(facts), "" if self.has_entries else lexicon_digest(lexicon)])

    @property
    def consulted(self) -> int:
        """How often a question was put to the analyser itself, besides searches of its graph."""
        return self._analyser.forms_asked + self._entries.consulted

    def close(self) -> None:
        self._analyser.save()

    def rules_out(self, matcher: Matcher) -> bool:
        return self._scope.rules_out(matcher)

    def realise(
        self, required: CohortConstraints, name: str, variant: int, choice: Choice = "any"
    ) -> Cohort | None:
        if self.has_entries:
            return self.applied(required, self.choose(required.wanted, name, variant, choice))
        if not self._lexicon.combinations:
            return self.inventor.realise(required, name)
        return self._from_combinations(required, name)

    def _from_combinations(self, required: CohortConstraints, name: str) -> Cohort | None:
        """A made-up word, each of whose readings has one of the lexicon's combinations of tags."""
        table, bases = self._combinations, {}
        for slot, constraints in required.readings.items():
            for level in levels_required(constraints):
                own = [c for c in self._scope.lexical(constraints) if c.level == level and c.matcher]
                if not (rows := table.fitting(c._replace(level=0) for c in own)):
                    self._forbid_reading(
                        required.word,
                        smallest(own, lambda kept: not table.fitting(c._replace(level=0) for c in kept)),
                    )
                    return None
                bases[slot, level] = table.first(table.groups_with(rows))[0].readings[0].tags
        return self._tag_adder.realise(required, name, bases)

    def choose(self, wanted: Wanted, name: str, variant: int, choice: Choice = "any") -> Cohort | Unmet:
        """A word of the lexicon, or an unknown word, that meets the constraints; or why there is none."""
        readings = {slot: self._scope.lexical(constraints) for slot, constraints in wanted.readings}
        first, *others = readings.values()
        shared = set(first).intersection(*others)
        items = [(ALL_READINGS, each) for each in (*wanted.cohort, *filter(shared.__contains__, first))]
        items += ((slot, constraint) for slot, constraints in readings.items() for constraint in constraints)
        for listed in self._entries.for_question(items):
            if cohort := self._exact_word(listed, wanted, items, name, variant):
                return cohort
        if unknown := self._unknown_word(wanted, name):
            return unknown
        table = self._analyser.table_for(items, self._entries, is_cheap=choice == "cheap")
        if isinstance(table, Lack) and choice == "trimmed":
            items = [item for item in items if item[0] != ALL_READINGS or item[1] in wanted.cohort]
            table = self._analyser.table_for(items, self._entries)
        if isinstance(table, Lack):
            return Unmet("word", table.items, table.steps)
        if choice == "trimmed":
            return self._trimmed_word(table, wanted, groups_for(table, items), name, variant)
        return self._exact_word(table, wanted, items, name, variant) or Unmet("more", items)

    def _exact_word(
        self, table: WordTable, wanted: Wanted, items: list[SlotConstraint], name: str, variant: int
    ) -> Cohort | Unmet | None:
        """A word of the table each of whose readings is like one of the model's."""
        fitting_rows = [table.fitting(self._scope.lexical(own)) for _, own in wanted.readings]
        alike = functools.reduce(int.__or__, fitting_rows)
        if not (exact := groups_for(table, items) & ~table.groups_with(table.rows ^ alike)):
            return None
        if len(fitting_rows) > 1 and any(c.value for _, own in wanted.readings for c in self._added(own)):
            # Readings may differ in an earlier stage's tags alone, which takes a word with several.
            exact = exact & table.groups_with(alike & alike >> 1) or exact
        return self._cohort_of(wanted, fitting_rows, *self._one_of(table, exact, name, variant))

    def _trimmed_word(
        self, table: WordTable, wanted: Wanted, groups: int, name: str, variant: int
    ) -> Cohort | Unmet:
        """One of these words, without the readings that are like none of the model's."""
        fitting_rows = [table.fitting(self._scope.lexical(own)) for _, own in wanted.readings]
        group, first_row = self._one_of(table, groups, name, variant)
        if isinstance(word := self._cohort_of(wanted, fitting_rows, group, first_row), Unmet):
            return word
        alike = functools.reduce(int.__or__, fitting_rows) >> first_row
        kept = tuple(each for at, each in enumerate(word.readings) if alike >> at & 1)
        return TrimmedCohort(word.form, kept, word.text, all_readings=word.readings)

    def _one_of(self, table: WordTable, groups: int, name: str, variant: int) -> tuple[Group, int]:
        """The simplest of the words, and its first row. After a spurious model, as $$ can give, any other."""
        groups = groups & table.as_listed or groups  # copies bring no new readings to try
        return _any_of(table, groups, f"{variant} {name}") if variant else table.first(groups)

    def _lack_in_graph(self, items: list[SlotConstraint]) -> list[SlotConstraint]:
        """A few of the constraints that surely no word of the analyser meets together; else none."""
        found = self._analyser.table_for(items, self._entries)
        return found.items if isinstance(found, Lack) and found.is_certain else []

    def applied(self, required: CohortConstraints, choice: Cohort | Unmet) -> Cohort | None:
        """The cohort that `choose` gave; None after adding clauses against what it could not meet."""
        if not isinstance(choice, Unmet):
            return choice
        required.word.sentence.circuit.spend(choice.steps)
        if choice.cause == "more":
            readings = [*map(self._scope.lexical, required.readings.values())]
            _require_another_reading(required, choice.items, readings)
        elif choice.cause == "word":
            self._forbid_word(required, choice.items)
        else:
            self._forbid_reading(required.word, [constraint for _, constraint in choice.items])
        return None

    def _forbid_word(self, required: CohortConstraints, conflict: list[SlotConstraint]) -> None:
        """Adds clauses against constraints that no entry meets together."""
        word = required.word
        slots = by_slot(conflict)
        if len(slots) == 1 and ALL_READINGS not in slots:
            self._forbid_reading(word, [constraint for _, constraint in conflict])
            return
        is_about_form = any(constraint in required.cohort for _, constraint in conflict)
        for each in [word] if is_about_form else word.sentence.words[1:]:
            word.sentence.circuit.clause(
                [-each.is_real, *excluding(each, conflict), *self._allowing_unknown_word(each, conflict)]
            )

    def _allowing_unknown_word(self, word: SymbolicCohort, conflict: list[SlotConstraint]) -> list[int]:
        """Literals that exempt a cohort with one reading from the clause against the conflict.

        A wordform that no entry has can still be an unknown word.
        """
        forms = [constraint for _, constraint in conflict if constraint.is_on_form]
        if not forms or not self._has_unknown_words or any(c.value and c not in forms for _, c in conflict):
            return []
        lone = word.sentence.circuit.all(-each for each in word.present[1:])
        return [] if word.sentence.circuit.holds(lone) or len(word.present) < 2 else [-word.present[1]]

    def _cohort_of(
        self, required: Wanted, fitting_rows: list[int], group: Group, first_row: int
    ) -> Cohort | Unmet:
        """The entry as a cohort, with the tags that the model needs from an earlier stage."""
        assert group.form is not None
        text = self.inventor.text(required.cohort)
        readings = list(group.readings)
        taken: set[int] = set()
        for rows, (slot, constraints) in zip(fitting_rows, required.readings, strict=True):
            added = self._added(constraints)
            at = min(
                (at for at in range(len(readings)) if rows >> (first_row + at) & 1), key=taken.__contains__
            )
            taken.add(at)
            if any(c.value for c in added):
                tags = self._tag_adder.reading(added, group.form, False, "", readings[at].tags)
                if tags is None:
                    return Unmet("reading", [(slot, each) for each in added])
                readings[at] = Reading(tags, readings[at].sub)
        return Cohort(group.form, tuple(readings), text or "")

    def _added(self, constraints: Sequence[Constraint]) -> list[Constraint]:
        """The constraints on tags that an earlier stage gives."""
        return [c for c in constraints if c.matcher and not c.level and self._scope.is_added(c.matcher)]

    def _unknown_word(self, required: Wanted, name: str) -> Cohort | None:
        """A word that the analyser does not know and that meets the constraints, if there is one."""
        (_, constraints), *others = required.readings
        if others or not self._has_unknown_words or any(c.level and c.value for c in constraints):
            return None
        own = [c for c in constraints if not c.level]
        # The lemma is the form after a star, so a pattern for the lemma says what the form must be.
        samples = (text for c in own if c.value and c.matcher for text in c.matcher.samples())
        spellings = (text[2:-1] for text in itertools.islice(samples, MAX_SAMPLES) if text.startswith('"*'))
        forms = [self.inventor.form(required.cohort, name), *(f'"<{each}{name}>"' for each in spellings)]
        for form in filter(None, forms):
            lemma = f'"*{form[2:-2]}"'
            tested = [*own, *(c for c in required.cohort if c.is_on_form)]
            if self.inventor.meets(tested, form, [lemma]) and self._lacks(form):
                return Cohort(form, (Reading((lemma,)),), self.inventor.text(required.cohort) or "")
        return None

    def _lacks(self, form: str) -> bool:
        lexicon = self._lexicon
        if lexicon.look_ups:
            return self._analyser.lacks(form)
        return form not in (lexicon.forms_known or ()) and all(each.form != form for each in lexicon.entries)

    def _forbid_reading(self, word: SymbolicCohort, constraints: list[Constraint]) -> None:
        """Adds clauses: no reading of any cohort in the sentence meets all these constraints."""
        for each in word.sentence.words[1:]:
            for slot, present in enumerate(each.present):
                word.sentence.circuit.clause(
                    [-each.is_real, -present, *(-c.literal(each, slot) for c in constraints)]
                )

    @property
    def _has_unknown_words(self) -> bool:
        """Whether a form can be known to have no analysis."""
        lexicon = self._lexicon
        return lexicon.complete == "entries" or (lexicon.forms_known is not None and bool(lexicon.look_ups))

    @functools.cached_property
    def _combinations(self) -> WordTable:
        combinations = sorted(self._lexicon.combinations, key=len)
        return WordTable(
            [Group(None, [Reading(tags)], any_lemma=True) for tags in combinations],
            self.matchers,
            self._lexicon,
            lenient=True,
        )


def _any_of(table: WordTable, groups: int, seed: str) -> tuple[Group, int]:
    """One of the first groups, chosen by its form, so that other words seldom change the choice."""
    found: list[tuple[Group, int]] = []
    while groups and len(found) < OTHER_WORDS:
        found.append(table.first(groups))
        groups &= groups - 1
    return min(found, key=lambda each: digest_of([seed, each[0].form or ""]))


def _require_another_reading(
    required: CohortConstraints, items: list[SlotConstraint], readings: Collection[list[Constraint]]
) -> None:
    """Adds a clause: a word like this also has a reading that is like none of the model's."""
    word, circuit = required.word, required.word.sentence.circuit
    another = word.some(
        lambda slot: circuit.all([word.present[slot], *(-meets(word, slot, each) for each in readings)])
    )
    kept = [item for item in items if item[0] != ALL_READINGS or item[1] in required.cohort]
    circuit.clause([*excluding(word, kept), another])
