"""When a rule fires in a symbolic sentence, and what it leaves behind.

The counterpart of engine/actions.py.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from pytest_grammar.cg.grammar.flags import PositionFlag, RuleFlag
from pytest_grammar.cg.grammar.kinds import ATTACHING, MAPPING, REMOVING, RuleKind
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.sets import TagList
from pytest_grammar.cg.grammar.tags import Tag, TagKind
from pytest_grammar.cg.solver.encoding.circuit import FALSE, TRUE
from pytest_grammar.cg.solver.encoding.cohort_state import State, SymbolicCohortState
from pytest_grammar.cg.solver.encoding.context_encoder import ContextEncoder, Continuation
from pytest_grammar.cg.solver.encoding.effects import Effects
from pytest_grammar.cg.solver.encoding.grammar_facts import GrammarFacts, acts_elsewhere, varies_by_reading
from pytest_grammar.cg.solver.encoding.matchers import Carrier
from pytest_grammar.cg.solver.encoding.sentence import Predicate, SymbolicCohort, SymbolicSentence
from pytest_grammar.cg.solver.encoding.set_encoder import UNBOUND, Bindings, SetEncoder
from pytest_grammar.cg.solver.encoding.tagging import Rewritten, Tagging


class _Target(NamedTuple):
    is_hit: Predicate
    some_hit: int
    some_missed: Callable[[], int]


class RuleEncoder:
    """Encodes a grammar's rules on one symbolic sentence. For `excerpt`, see ContextEncoder."""

    def __init__(
        self, grammar_facts: GrammarFacts, sentence: SymbolicSentence, excerpt: bool = False
    ) -> None:
        self.grammar_facts = grammar_facts
        self.sentence = sentence
        self.circuit = sentence.circuit
        self.excerpt = excerpt

    def input_state(self, delimited: bool = True) -> State:
        """The state of the sentence before any rule.

        With `delimited`, a delimiter ends each window that another follows, and stands nowhere else.
        """
        grammar, circuit = self.grammar_facts.grammar, self.circuit
        state = {
            word: SymbolicCohortState(Tagging(word, grammar.reopened_mappings))
            for word in self.sentence.words
        }
        for word, cohort in state.items():
            if self.sentence.proving:
                cohort.require_a_reading()
            if word.is_real == FALSE or not delimited:
                continue
            delimits = FALSE
            if delimiters := grammar.delimiters:
                sets = SetEncoder(self.sentence, word)
                delimits = cohort.some(
                    (sets.key(delimiters), 0, True), functools.partial(sets.at_sub, delimiters, cohort, sub=0)
                )
            circuit.require(circuit.any((-word.is_real, word.is_last, -delimits)))
            if word.window.next:
                followed = circuit.any(each.is_real for each in word.window.next.words)
                circuit.require(circuit.any((-word.is_last, -followed, delimits)))
        return state

    def fires(self, rule: Rule, word: SymbolicCohort, state: State, bindings: Bindings = UNBOUND) -> int:
        """The literal for "the rule fires at this word".

        When searching, `word` is where the outermost WITH around the rule applies. A proof ignores the WITH.
        """
        nesting = [rule]
        while nesting[0].parent and not self.sentence.proving:
            nesting.insert(0, nesting[0].parent)

        def from_level(level: int, here: SymbolicCohort) -> int:
            if level == len(nesting) - 1:
                return self._fires_alone(rule, here, state, bindings)
            outer = nesting[level]
            inside = functools.partial(from_level, level + 1)
            named = [tag.text for tag in nesting[level + 1].target.special_tags if tag.kind is TagKind.MAGIC]
            at = next((at for at in range(len(outer.contexts)) if f"_C{at + 1}_" in named), None)
            entered = self._fires_alone(outer, here, state, bindings, {} if at is None else {at: inside})
            return self.circuit.both(entered, inside(here)) if at is None else entered

        return from_level(0, word)

    def has_target(self, rule: Rule, word: SymbolicCohort, state: State) -> int:
        """The literal for "the word has a reading in the rule's target"."""
        return self._target(rule, word, state, UNBOUND).some_hit

    def could_act(self, rule: Rule, word: SymbolicCohort, state: State) -> int:
        """The literal for "the word has a reading in the rule's target, and one outside it"."""
        target = self._target(rule, word, state, UNBOUND)
        return self.circuit.all((word.is_real, target.some_hit, target.some_missed()))

    def spares_a_reading(self, rule: Rule, word: SymbolicCohort, state: State, bindings: Bindings) -> int:
        """The literal for "the rule does not apply to some reading of the word".

        Each reading binds a unified target anew: one is outside it, or binds so and fails a context.
        """
        fails = -self.contexts_hold(rule, word, state, bindings)
        return self.circuit.either(
            self._target(rule, word, state, UNBOUND).some_missed(),
            self.circuit.both(self._target(rule, word, state, bindings).some_hit, fails),
        )

    def apply(
        self, rule: Rule, word: SymbolicCohort, state: State, enabled: int = TRUE, contexts: int | None = None
    ) -> SymbolicCohortState:
        """The word's state after a rule that can act in a search. `contexts` replaces the rule's own."""
        circuit, cohort = self.circuit, state[word]
        target = self._target(rule, word, state, UNBOUND)
        acts = circuit.all((enabled, word.is_real, target.some_hit))
        if acts == FALSE:
            return cohort
        holds = self.contexts_hold(rule, word, state) if contexts is None else contexts
        if rule.kind is RuleKind.SETPARENT:
            return cohort.attached(self._new_parents(rule, word, state, circuit.both(acts, holds)))
        if rewrite := self.grammar_facts.rewrite(rule):
            acts = circuit.both(acts, holds)
            hit = functools.cache(lambda slot: circuit.both(acts, target.is_hit(slot)))
            return (
                cohort
                if acts == FALSE
                else cohort.retagged(
                    Rewritten(cohort.tagging, rewrite, self.grammar_facts.effects(rule), hit)
                )
            )
        acts = circuit.all((acts, TRUE if rule.kind is RuleKind.IFF else holds, target.some_missed()))
        selects = {RuleKind.SELECT: TRUE, RuleKind.REMOVE: FALSE}.get(rule.kind, holds)

        def is_removed(slot: int) -> int:
            return circuit.both(acts, circuit.choose(selects, -target.is_hit(slot), target.is_hit(slot)))

        if acts == FALSE:
            return cohort
        return cohort.after_remove(is_removed) if rule.kind is RuleKind.REMOVE else cohort.without(is_removed)

    def sweep(self, rule: Rule, state: State, words: Iterable[SymbolicCohort] | None = None) -> State:
        """The state after the rule has gone through the window from left to right, seeing its own changes."""
        after = dict(state)
        for word in self.sentence.window.words[1:] if words is None else words:
            after[word] = self.apply(rule, word, dict(after))
        return after

    def over_approximate(self, effects: Effects, state: State) -> State:
        """The state after anything that rules with these effects could do. For proofs."""
        return {
            word: cohort.over_approximated(effects, word.is_real) if word.is_real != FALSE else cohort
            for word, cohort in state.items()
        }

    def contexts_hold(
        self,
        rule: Rule,
        word: SymbolicCohort,
        state: State,
        bindings: Bindings = UNBOUND,
        continuations: Mapping[int, Continuation] | None = None,
    ) -> int:
        """The literal for "all the rule's tests hold". `continuations` are by the index of their test."""
        encoder = self.contexts(rule, word, state, bindings)
        found = (
            encoder.holds(each, word, (continuations or {}).get(at)) for at, each in enumerate(rule.contexts)
        )
        return self.circuit.all(found)

    def contexts(
        self, rule: Rule, word: SymbolicCohort, state: State, bindings: Bindings = UNBOUND
    ) -> ContextEncoder:
        """An encoder for single tests of the rule at this word."""
        return ContextEncoder(
            self.grammar_facts, rule, SetEncoder(self.sentence, word, bindings), state, self.excerpt
        )

    def _fires_alone(
        self,
        rule: Rule,
        word: SymbolicCohort,
        state: State,
        bindings: Bindings,
        continuations: Mapping[int, Continuation] | None = None,
    ) -> int:
        circuit, proving = self.circuit, self.sentence.proving
        protects = proving and RuleKind.PROTECT in self.grammar_facts.grammar.kinds
        if protects and (rule.kind in (RuleKind.SELECT, RuleKind.IFF) or acts_elsewhere(rule)):
            return self.sentence.uncertain(TRUE)  # a protected reading counts as a match
        target = self._target(rule, word, state, bindings)
        needs = [word.is_real, target.some_hit]
        if FALSE in needs:
            return FALSE
        holds = self.contexts_hold(rule, word, state, bindings, continuations)
        if rule.kind is not RuleKind.IFF:
            needs.append(holds)
        if rule.kind in REMOVING and (rule.kind is RuleKind.SELECT or RuleFlag.UNSAFE not in rule.flags):
            # Where contexts differ by reading, a reading can be missed that is in the target. And CG-3 1.3
            # traces an IFF that would have removed every reading.
            lax = protects or (proving and varies_by_reading(rule))
            needs.append(
                TRUE
                if lax
                else circuit.either(
                    target.some_missed(), -holds if proving and rule.kind is RuleKind.IFF else FALSE
                )
            )
        if rule.attachment:
            needs.append(self._attaches(rule, word, state, bindings))
        if rule.kind is RuleKind.DELIMIT:
            needs.append(-word.is_last)
        if rule.kind is RuleKind.UNMAP and RuleFlag.UNSAFE not in rule.flags and not proving:
            needs += (-state[word].alive(slot) for slot in range(1, len(word.present)))
        return circuit.all(needs)

    def _attaches(self, rule: Rule, word: SymbolicCohort, state: State, bindings: Bindings) -> int:
        search, *conditions = rule.attachment
        encoder = self.contexts(rule, word, state, bindings)
        if self.sentence.proving:
            encoder.sets.knows_target = False
            # After an A, CG-3 1.3 searches from the cohort that it found.
            return TRUE if acts_elsewhere(rule) else encoder.holds(search, word)
        if rule.kind is RuleKind.MERGECOHORTS:
            return self.circuit.all(encoder.holds(each, word) for each in rule.attachment)

        def is_fit(other: SymbolicCohort) -> int:
            distinct = (
                FALSE
                if other is word and rule.kind in ATTACHING and RuleFlag.ALLOWLOOP not in rule.flags
                else TRUE
            )
            return self.circuit.all([distinct, *(encoder.holds(each, other) for each in conditions)])

        plain = not any(
            each.is_not or each.is_negate or PositionFlag.ATTACH_TO in each.position.flags
            for each in search.walk(rule.templates)
        )
        return encoder.holds(search, word, is_fit if plain else None)

    def _new_parents(
        self, rule: Rule, word: SymbolicCohort, state: State, acts: int
    ) -> Iterator[tuple[int, SymbolicCohort]]:
        """Each parent that a SETPARENT may give the word, nearest last. Loops are left to the replay."""
        search, *conditions = rule.attachment
        encoder = self.contexts(rule, word, state)
        if rule.flags & {RuleFlag.SAFE, RuleFlag.NOPARENT}:
            acts = self.circuit.all([acts, *(-state[word].has_parent(each) for each in word.window.words)])
        for parent in sorted(word.window.words, key=lambda each: -abs(each.index - word.index))[:-1]:
            ends_there = encoder.holds(search, word, functools.partial(_is_same, parent))
            fits = (encoder.holds(each, parent) for each in conditions)
            yield self.circuit.all([acts, ends_there, *fits]), parent

    def _target(self, rule: Rule, word: SymbolicCohort, state: State, bindings: Bindings) -> _Target:
        circuit, cohort = self.circuit, state[word]
        tagging = cohort.tagging
        sets = SetEncoder(self.sentence, word, bindings)
        sets.knows_target = False
        skips_mapped = rule.kind in MAPPING or RuleFlag.NOMAPPED in rule.flags
        unmaps = rule.kind is RuleKind.UNMAP and not acts_elsewhere(rule)
        old_tags = _tags_to_replace(rule)

        @functools.cache
        def is_hit(slot: int) -> int:
            options = []
            for present, level in sets.levels(tagging, slot, rule.sub):
                needs = [present, sets.matches(rule.target, tagging, slot, level)]
                if skips_mapped:
                    needs.append(-tagging.is_mapped(slot, level))
                if unmaps:
                    has_mapping = tagging.has(slot, level, self.sentence.matchers.any_mapping)
                    needs.append(circuit.either(has_mapping, tagging.is_mapped(slot, level)))
                if old_tags:
                    needs.append(sets.matches(old_tags, tagging, slot, level))
                options.append(circuit.all(needs))
            return circuit.any(options)

        plain = not (skips_mapped or old_tags or rule.sub or unmaps)
        key = sets.key(rule.target) if plain and not rule.target.kinds & {TagKind.MAGIC} else object()
        some_hit = cohort.some((key, 0, True), is_hit)
        if rule.wordform and some_hit != FALSE:
            some_hit = circuit.both(some_hit, self._has_form(rule.wordform, cohort))
        return _Target(is_hit, some_hit, lambda: cohort.some((key, 0, False), lambda slot: -is_hit(slot)))

    def _has_form(self, tag: Tag, cohort: SymbolicCohortState) -> int:
        matchers = self.sentence.matchers.of_tag(tag)
        forms = [each for each in matchers if each.carrier is Carrier.FORM]
        if not forms and matchers and all(each.carrier in (Carrier.LEMMA, Carrier.TAG) for each in matchers):
            return FALSE
        if not forms or (self.sentence.proving and self.grammar_facts.changes_forms):
            return self.sentence.uncertain(TRUE)
        if self.sentence.proving and self.grammar_facts.overall.reshapes:
            if self.sentence.forms_in_readings:
                return self.sentence.uncertain(TRUE)
            return cohort.some((forms[0], "form"), lambda slot: cohort.tagging.has(slot, 0, forms[0]))
        return cohort.word.facts[forms[0]]


def _tags_to_replace(rule: Rule) -> TagList | None:
    """The tags of which a target reading needs one for a SUBSTITUTE to act; None if it needs none."""
    if rule.kind is not RuleKind.SUBSTITUTE or rule.old_tags is None or acts_elsewhere(rule):
        return None
    tags = list(rule.old_tags.tags())
    if any(tag.kind is TagKind.ANY for tag in tags):
        return None  # from CG-3 1.5, SUBSTITUTE (*) adds its tags to any reading
    return TagList((tag,) for tag in tags)


def _is_same(one: SymbolicCohort, other: SymbolicCohort) -> int:
    return TRUE if one is other else FALSE
