"""A sentence that the solver is free to fill in.

A word has slots, each a reading through its whole history. When searching, the slots are all the readings
there are. When proving, a word may have any number of readings: a claim "some reading is so" for which the
slots leave no room gets one of its own, so no proof depends on a count of slots.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

from pytest_grammar.cg.grammar.model import ANY_SUB
from pytest_grammar.cg.solver.encoding.circuit import FALSE, TRUE, Circuit
from pytest_grammar.cg.solver.encoding.matchers import (
    PER_COHORT,
    SINGLE_VALUED,
    Carrier,
    Matcher,
    Matchers,
    Relation,
)
from pytest_grammar.cg.solver.encoding.tokeniser_grammars import may_share_a_token
from pytest_grammar.cg.streams.cg_format import Cohort

# Sub-readings are tied to the one above them only below this depth; ANY_SUB and the like are no real depths.
MAX_CHAINED_DEPTH = 10

Predicate: TypeAlias = Callable[[int], int]  # from a slot to a literal


@dataclass(frozen=True)
class Shape:
    """How much room the sentence has around its centre, where the rule in question is to fire."""

    left: int
    right: int
    slots: int = 2  # readings of the centre; ignored when proving, as are the rest
    other_slots: int = 1
    depth: int = 0  # of sub-readings
    neighbours: int = 0  # words in the windows before and after
    given: tuple[tuple[int, Cohort], ...] = ()  # words that the solver is not to choose, by their index


class Facts:
    """Which matchers hold for one thing: a cohort, a reading or a sub-reading."""

    def __init__(self, word: SymbolicCohort, exclusive: bool = True) -> None:
        self.word = word
        self.exclusive = exclusive and word.sentence.one_of_each
        self.variables: dict[Matcher, int] = {}
        self.texts: tuple[str, ...] | None = None  # of a given word: its form, and the reading's tags
        self._kinds: dict[tuple[Carrier, bool], set[Matcher]] = {}  # by carrier and `is_one_text`
        self._of_text: dict[tuple[Carrier, frozenset[str]] | None, int] = {}
        self._any_text: dict[Carrier, int] = {}  # holds if one of the single texts so far does

    def __getitem__(self, matcher: Matcher) -> int:
        variable = self.variables.get(matcher)
        if variable is None:
            variable = self._introduce(matcher)
        return variable

    def _introduce(self, matcher: Matcher) -> int:
        sentence = self.word.sentence
        if self.texts is not None:
            return TRUE if sentence.matchers.holds_of(matcher, self.texts) else FALSE
        clause = sentence.circuit.clause
        if self.word.is_real == FALSE or sentence.rules_out(matcher):
            return FALSE
        # A pattern with no operators is the same test as its plain text.
        text = (matcher.carrier, matcher.texts) if matcher.is_one_text else None
        if text in self._of_text:
            self.variables[matcher] = self._of_text[text]
            return self._of_text[text]
        new = sentence.circuit.variable()
        if text:
            self._of_text[text] = new
        if self.word.is_real != TRUE:
            clause([-new, self.word.is_real])
        for old, relation in self._related(matcher):
            if relation.implies:
                clause([-new, old])
            if relation.implied:
                clause([new, -old])
            if relation.excludes and self.exclusive:
                clause([-new, -old])
        if matcher.is_one_text and matcher.carrier in SINGLE_VALUED and self.exclusive:
            self._exclude_other_texts(matcher.carrier, new)
        self.variables[matcher] = new
        self._kinds.setdefault((matcher.carrier, matcher.is_one_text), set()).add(matcher)
        if matcher.carrier is Carrier.LINE and self.exclusive:
            for implied in sentence.matchers.implied_by_line(matcher):
                clause([-new, self[implied]])
        return new

    def _related(self, matcher: Matcher) -> list[tuple[int, Relation]]:
        """The variables of which the matcher says something, oldest first; not of two single texts."""
        found = []
        for (carrier, is_one_text), others in self._kinds.items():
            overlaps = carrier is matcher.carrier or Carrier.ANYWHERE in (carrier, matcher.carrier)
            if overlaps and not (is_one_text and matcher.is_one_text):
                found += [(self.variables[other], each) for other, each in matcher.relations(others)]
        return sorted(found)

    def _exclude_other_texts(self, carrier: Carrier, new: int) -> None:
        """Lets at most one single text hold, by a chain: a clause for each pair of lemmas is too many."""
        circuit, earlier = self.word.sentence.circuit, self._any_text.get(carrier, FALSE)
        if earlier != FALSE:
            circuit.clause([-new, -earlier])
        self._any_text[carrier] = circuit.either(earlier, new)


@dataclass(eq=False)
class Claim:
    """In a proof: some reading of the word meets the predicate."""

    word: SymbolicCohort
    predicate: Predicate
    literal: int
    inputs: list[int]
    has_slot: bool = False
    closure: int = TRUE
    closed_over: int = -1  # how many slots the closure speaks of


class SymbolicCohort:
    """One place in the sentence, which the solver may fill with a cohort or leave empty."""

    def __init__(
        self, sentence: SymbolicSentence, window: SymbolicWindow, index: int, is_real: int, slots: int
    ) -> None:
        self.sentence = sentence
        self.window = window
        self.index = index  # 0 is the window's centre
        self.is_real = is_real
        self.is_begin = self.is_last = FALSE
        self.exists = is_real  # a real word, or the >>> before the first
        self.facts = Facts(self, exclusive=sentence.proving or not sentence.forms_in_readings)
        self._own_forms: dict[tuple[int, int], Facts] = {}  # by slot and sub-reading; no lexicon limits them
        self._on_top: dict[Matcher, int] = {}  # some main reading has such a wordform
        self.parts: dict[tuple[int, int], Facts] = {}  # by slot and sub-reading
        self.present: list[int] = []
        self._depths: dict[tuple[int, int], int] = {}
        self._claims: list[Claim] = []
        self.given: Cohort | None = None
        circuit = sentence.circuit
        for slot in range(0 if sentence.proving else slots):
            self.present.append(circuit.variable() if slot else TRUE)
            if slot:
                circuit.clause([-self.present[slot], self.present[slot - 1] if slot > 1 else is_real])

    def give(self, cohort: Cohort) -> None:
        """Puts this word here, so that every test of it is a constant. Only in a search, before any test."""
        self.given = cohort
        self.sentence.circuit.require(self.is_real)
        self.present = [TRUE] * len(cohort.readings)
        self.facts.texts = (cohort.form,)
        for slot, reading in enumerate(cohort.readings):
            levels = reading.levels()
            for level in range(self.sentence.shape.depth + 1):
                self.parts[slot, level] = facts = Facts(self)
                facts.texts = (cohort.form, *levels[level].tags) if level < len(levels) else ()
                self._depths[slot, level] = TRUE if level < len(levels) else FALSE

    def has(self, slot: int, level: int, matcher: Matcher) -> int:
        """A literal for whether the input's reading in this slot matches, at this level of sub-reading.

        In a proof, a negative level is one of its own, and ANY_SUB is all but the top.
        """
        sentence = self.sentence
        if matcher.carrier is Carrier.FORM and sentence.proving and (level or sentence.forms_in_readings):
            return self._has_any_form(slot, level, matcher)
        if matcher.carrier in PER_COHORT:
            return self.facts[matcher]
        if matcher.carrier is Carrier.BEGIN:
            return self.is_begin
        if matcher.carrier is Carrier.END:
            if level < -1:  # in a short chain, that is the main reading
                return sentence.circuit.both(self.is_last, sentence.uncertain(FALSE))
            return FALSE if level else self.is_last
        facts = self.parts.get((slot, level))
        if facts is None:
            facts = self.parts[slot, level] = Facts(self, exclusive=level != ANY_SUB)
        return facts[matcher]

    def _has_any_form(self, slot: int, level: int, matcher: Matcher) -> int:
        """A literal for whether the cohort's wordform matches, or one that a tokeniser gave the reading."""
        circuit = self.sentence.circuit
        if (slot, level) not in self._own_forms:
            self._own_forms[slot, level] = Facts(self, exclusive=False)
        found = circuit.either(self.facts[matcher], self._own_forms[slot, level][matcher])
        if level == 0 and self.sentence.one_of_each:
            if matcher not in self._on_top:
                self._on_top[matcher] = new = circuit.variable()
                for other, old in self._on_top.items():
                    if not may_share_a_token(matcher, other):
                        circuit.clause([-new, -old])
            circuit.require(circuit.either(-found, self._on_top[matcher]))
        return found

    def has_level(self, slot: int, level: int) -> int:
        """Whether the reading has sub-readings down to this depth."""
        sentence = self.sentence
        if level == 0:
            return TRUE
        if not sentence.proving and level > sentence.shape.depth:
            return FALSE
        if (slot, level) not in self._depths:
            above = self.has_level(slot, level - 1) if 1 < level < MAX_CHAINED_DEPTH else self.is_real
            self._depths[slot, level] = sentence.circuit.variable()
            sentence.circuit.clause([-self._depths[slot, level], above])
        return self._depths[slot, level]

    def depths(self) -> dict[tuple[int, int], int]:
        """The literals that `has_level` has made so far, by slot and level."""
        return self._depths

    def some(self, predicate: Predicate) -> int:
        """A literal for whether some reading meets the predicate."""
        circuit = self.sentence.circuit
        if not self.sentence.proving:
            return circuit.any(predicate(slot) for slot in range(len(self.present)))
        predicate = functools.cache(predicate)  # asked twice, one that leaves something open would differ
        claim = Claim(self, predicate, *circuit.open_any())
        for slot in range(len(self.present)):
            circuit.extend_any(claim.literal, claim.inputs, predicate(slot))
        self._claims.append(claim)
        self.sentence.claims.append(claim)
        return claim.literal

    def new_slot(self) -> int:
        """Adds a slot for one more reading, and returns its number."""
        circuit = self.sentence.circuit
        slot = len(self.present)
        self.present.append(circuit.variable())
        # Claims made meanwhile already cover the new slot.
        for claim in self._claims[:]:
            circuit.extend_any(claim.literal, claim.inputs, claim.predicate(slot))
        return slot


@dataclass(eq=False)
class SymbolicWindow:
    """The cohorts of one window. The first is never real: it leaves room for `>>>`."""

    words: list[SymbolicCohort] = field(default_factory=list)
    previous: SymbolicWindow | None = None
    next: SymbolicWindow | None = None

    def at(self, index: int) -> SymbolicCohort | None:
        """The cohort at this distance from the centre; None beyond the window's shape."""
        position = index - self.words[0].index
        return self.words[position] if 0 <= position < len(self.words) else None


def _rules_out_nothing(matcher: Matcher) -> bool:
    return False


class SymbolicSentence:
    """A window and its neighbours, for the solver to fill. Make one by `for_proof` or `for_search`."""

    def __init__(
        self,
        circuit: Circuit,
        matchers: Matchers,
        shape: Shape,
        *,
        proving: bool,
        rules_out: Callable[[Matcher], bool],
        forms_in_readings: bool,
        one_of_each: bool,
    ) -> None:
        self.circuit = circuit
        self.matchers = matchers
        self.shape = shape
        self.proving = proving
        self.rules_out = rules_out  # what no word of the input can match
        self.forms_in_readings = forms_in_readings
        self.one_of_each = one_of_each
        self.claims: list[Claim] = []
        self.variables: dict[str, int] = {}  # by the text of a VAR: tag
        self.has_fixed_variables = not proving
        # Relations by name; "" leads to the parent.
        self.links: dict[tuple[str, SymbolicCohort, SymbolicCohort], int] = {}
        self.window = self._window(shape.left, shape.right, TRUE, shape.slots, shape.other_slots)
        self.windows = [self.window]
        if shape.neighbours:
            before = self._window(shape.neighbours - 1, 0, circuit.variable(), 1, 1)
            after = self._window(0, shape.neighbours - 1, circuit.variable(), 1, 1)
            self.windows = [before, self.window, after]
            for earlier, later in itertools.pairwise(self.windows):
                earlier.next, later.previous = later, earlier
        self.words = [word for window in self.windows for word in window.words]
        self.centre = self.window.words[shape.left + 1]
        for index, cohort in shape.given:
            self.window.words[shape.left + 1 + index].give(cohort)

    @classmethod
    def for_proof(
        cls,
        circuit: Circuit,
        matchers: Matchers,
        shape: Shape,
        *,
        forms_in_readings: bool = False,
        one_of_each: bool = True,
    ) -> SymbolicSentence:
        """A sentence that stands for every input of its shape, so that having no model is a proof.

        `one_of_each` assumes one wordform for a cohort, and one lemma and one mapping tag for a reading.
        """
        return cls(
            circuit,
            matchers,
            shape,
            proving=True,
            rules_out=_rules_out_nothing,
            forms_in_readings=forms_in_readings,
            one_of_each=one_of_each,
        )

    @classmethod
    def for_search(
        cls,
        circuit: Circuit,
        matchers: Matchers,
        shape: Shape,
        rules_out: Callable[[Matcher], bool] = _rules_out_nothing,
        *,
        forms_in_readings: bool = False,
    ) -> SymbolicSentence:
        """A sentence with just the readings that its shape has slots for. Having no model proves nothing."""
        return cls(
            circuit,
            matchers,
            shape,
            proving=False,
            rules_out=rules_out,
            forms_in_readings=forms_in_readings,
            one_of_each=True,
        )

    def uncertain(self, guess: int) -> int:
        """A literal for what is not modelled: free in a proof, and the guess in a search."""
        return self.circuit.variable() if self.proving else guess

    def link(self, name: str, source: SymbolicCohort, goal: SymbolicCohort) -> int:
        """A literal for whether the input has this relation, or with no name, this parent."""
        if source is goal or source.is_real == FALSE or source.window is not goal.window:
            return FALSE
        if (name, source, goal) not in self.links:
            clause = self.circuit.clause
            new = self.circuit.variable()
            clause([-new, source.is_real])
            clause([-new, goal.is_real if name else goal.exists])
            for (other_name, other_source, other_goal), old in self.links.items():
                if name == other_name == "" and (
                    other_source is source or (other_source, other_goal) == (goal, source)
                ):
                    clause([-new, -old])
            self.links[name, source, goal] = new
        return self.links[name, source, goal]

    def closures(self) -> dict[int, Claim]:
        """Each claim that has no slot of its own, by a literal that makes an existing slot meet it."""
        for claim in self.claims:
            if not claim.has_slot and claim.closed_over != len(claim.inputs):
                claim.closure, claim.closed_over = self.circuit.variable(), len(claim.inputs)
                self.circuit.clause([-claim.closure, -claim.literal, *(-each for each in claim.inputs)])
        return {claim.closure: claim for claim in self.claims if not claim.has_slot}

    def add_slots_for(self, claims: Iterable[Claim]) -> None:
        """Give a slot to one of these claims in each word. That may be room enough for the others too."""
        for claim in {claim.word: claim for claim in claims}.values():
            claim.has_slot = True
            self.circuit.clause([-claim.literal, claim.predicate(claim.word.new_slot())])

    def _window(self, left: int, right: int, exists: int, slots: int, other_slots: int) -> SymbolicWindow:
        circuit = self.circuit
        real = {0: exists, -left - 1: FALSE, right + 1: FALSE}
        for step, count in ((1, right), (-1, left)):
            for index in range(step, step * (count + 1), step):
                real[index] = circuit.variable()
                circuit.clause([-real[index], real[index - step]])
        window = SymbolicWindow()
        for index in range(-left - 1, right + 1):
            word = SymbolicCohort(
                self, window, index, real[index], slots if index == 0 else 1 if index < -left else other_slots
            )
            if index < 0:
                word.exists = real[index + 1]
                word.is_begin = circuit.both(word.exists, -word.is_real)
            else:
                word.is_last = circuit.both(word.is_real, -real[index + 1])
            window.words.append(word)
        return window
