"""Looks for an input on which a rule fires.

At first only the rule is encoded. Each model is replayed through the whole grammar, and the rules that got in
the way are then required to keep silent. Where that cannot be done they are encoded in full, as acting rules.
The loop itself is in `refinement.py`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pytest_grammar.cg.engine.runner import Replay
from pytest_grammar.cg.engine.state import Endless, Unsupported, VersionsDisagree
from pytest_grammar.cg.grammar.kinds import VARIABLE_SETTING, RuleKind
from pytest_grammar.cg.grammar.model import AFTER_SECTIONS, BEFORE_SECTIONS, Rule
from pytest_grammar.cg.grammar.schedule import in_sections, rules_in, runs_in, sections_of, settles_before
from pytest_grammar.cg.grammar.tags import TagKind
from pytest_grammar.cg.replay.vislcg3 import Looped
from pytest_grammar.cg.solver.encoding.bindings import free_bindings, seen_bindings
from pytest_grammar.cg.solver.encoding.budget import REPLAY_PER_WORD, MeteredCircuit, StepBudget
from pytest_grammar.cg.solver.encoding.cohort_state import State
from pytest_grammar.cg.solver.encoding.effects import NOTHING
from pytest_grammar.cg.solver.encoding.matchers import Matcher
from pytest_grammar.cg.solver.encoding.rule_encoder import RuleEncoder
from pytest_grammar.cg.solver.encoding.sentence import Shape, SymbolicCohort, SymbolicSentence
from pytest_grammar.cg.solver.encoding.set_encoder import UNBOUND, Bindings
from pytest_grammar.cg.solver.queries import RuleQueries
from pytest_grammar.cg.solver.refinement import (
    Blocked,
    EncodingMismatch,
    GoalEncoding,
    Interference,
    Limits,
    Refinement,
    Silence,
    farthest_first,
    small_input_preferences,
)
from pytest_grammar.cg.solver.words.witness import Candidate, Realiser
from pytest_grammar.cg.streams.cg_format import Passage, format_passage

# Models, for one rule, for which no strings or real words were found; each one teaches the solver something.
MAX_UNREALISED_MODELS = 500
# Inputs on which the engine did not do as the encoding said; one more, and that encoding is given up.
MAX_SPURIOUS_MODELS = 5


@dataclass(frozen=True)
class Found:
    """A witness, and the name of the engine that fired the rule on it."""

    passage: Passage
    engine: str


class Search:
    """The search for one rule's witness. What it learns in one shape of sentence, it keeps for the next."""

    def __init__(
        self,
        queries: RuleQueries,
        realiser: Realiser,
        rules_out: Callable[[Matcher], bool],
        conflicts: int,
        rounds: int,
        step_budget: StepBudget,
        above: Rule | None = None,
    ) -> None:
        """With `above`, the rule is taken to stand above that one."""
        self.queries = queries
        self.rule = queries.rule
        self.grammar_facts = queries.grammar_facts
        self.realiser = realiser
        self.rules_out = rules_out
        self.conflicts = conflicts
        self.refinement: Refinement[Rule] = Refinement(
            Limits(MAX_SPURIOUS_MODELS, rounds, MAX_UNREALISED_MODELS)
        )
        self.step_budget = step_budget
        self.above = above
        self.acting: list[Rule] = []
        self.tolerated: set[Rule] = set()  # cannot be kept silent, nor followed
        self.removers: list[Rule] = []  # act on the shape's given words, and keep silent elsewhere
        self.last_words: list[SymbolicCohort] = []  # of the latest candidate
        self.later_pass = False  # the rule is to fire only after its section has run once

    def let_act(self, rules: Iterable[Rule]) -> None:
        """Has these rules encoded in full from now on, in place of being kept silent."""
        for rule in rules:
            if not self.grammar_facts.can_act_in_search(rule):
                self.tolerated.add(rule)
            elif rule not in self.acting:
                self.acting.append(rule)

    def run(self, shape: Shape) -> Found | Blocked[Rule] | EncodingMismatch:
        """A witness of this shape, or why none was found. Raises OutOfBudget."""
        self.refinement.limits.spurious_models = MAX_SPURIOUS_MODELS
        return self.refinement.run(_RuleFires(self, shape), self._judge)

    def fires_on(self, passage: Passage) -> Found | None:
        """The input as a witness, if it is one. Raises OutOfBudget."""
        self.step_budget.spend(REPLAY_PER_WORD * sum(len(each.readings) for each in passage.cohorts))
        outcome = self._confirmed(passage, self.queries.replay(format_passage(passage)))
        return outcome if isinstance(outcome, Found) else None

    def _judge(self, candidate: Candidate) -> Found | EncodingMismatch | Interference[Rule]:
        self.last_words = candidate.words
        replay = self.queries.replay(format_passage(candidate.passage), self.above)
        if outcome := self._confirmed(candidate.passage, replay):
            return outcome
        seen = list(self._interference(candidate, replay))
        if replay.declined:
            more = self._after_declining(candidate.passage, replay.declined)
            if not isinstance(more, list):
                return more
            seen += ((Silence(each, None, ()), UNBOUND) for each in more if self.queries.precedes(each))
        return [(silence, bindings) for silence, bindings in seen if self._matters(silence.rule)]

    def _confirmed(self, passage: Passage, replay: Replay) -> Found | EncodingMismatch | None:
        """The outcome if the rule fired in the replay, and vislcg3, where it runs, does not disagree."""
        rule, vislcg3_fired = self.rule, self.queries.vislcg3_fired
        if not replay.firings or replay.firings[-1].rule is not rule:
            return None
        if self.above:
            # Had a rule of its new section fired first, the move would have changed the order of events.
            clear = all(each.rule.section != self.above.section for each in replay.firings[:-1])
            if clear or self.above.section == rule.section:
                return Found(passage, "builtin")
            return EncodingMismatch()
        if vislcg3_fired is None or rule.kind is RuleKind.DELIMIT:  # which no trace shows
            return Found(passage, "builtin")
        try:
            if rule in (fired := vislcg3_fired(passage)):
                return Found(passage, "vislcg3")
        except Looped as looped:  # after the rule has fired, which vislcg3 then never gets to say
            self.queries.loop = passage, looped
            self.queries.rely_on_vislcg3(passage, None)
            return Found(passage, "builtin")
        self.queries.rely_on_vislcg3(passage, fired)
        return None

    def _interference(self, candidate: Candidate, replay: Replay) -> Iterator[tuple[Silence[Rule], Bindings]]:
        for firing in replay.firings:
            if not self.later_pass and not self.queries.precedes(firing.rule):
                return
            word = None if firing.cohort is None else candidate.words[firing.cohort]
            if word and word.given and firing.rule in self.removers:
                continue
            if word and word.window is word.sentence.window and firing.rule is not self.rule:
                bound_to, bindings = seen_bindings(firing.rule, firing.attempt)
                yield Silence(firing.rule, None if firing.rule.parent else word.index, bound_to), bindings

    def _after_declining(
        self, passage: Passage, declined: Unsupported
    ) -> Found | EncodingMismatch | list[Rule]:
        """The outcome for an input that the built-in engine declined, or else the rules to silence."""
        rule, vislcg3_fired = self.rule, self.queries.vislcg3_fired
        culprit = declined.rule or rule
        if culprit is not rule and culprit not in self.tolerated and culprit not in self.acting:
            return [culprit]
        if isinstance(declined, Endless) or self.queries.loop:  # each hang of vislcg3 costs seconds
            return EncodingMismatch(is_endless=True)
        if vislcg3_fired is None or self.above or rule.kind is RuleKind.EXTERNAL:
            return EncodingMismatch(
                declined.feature,
                is_external=culprit.kind is RuleKind.EXTERNAL,
                is_disputed=isinstance(declined, VersionsDisagree),
            )
        try:
            fired = vislcg3_fired(passage)
        except Looped as looped:
            self.queries.loop = passage, looped
            self.queries.rely_on_vislcg3(passage, None)
            return Found(passage, "vislcg3") if rule in looped.rules else EncodingMismatch(is_endless=True)
        self.queries.rely_on_vislcg3(passage, fired)
        if any(
            each.kind is RuleKind.EXTERNAL and (self.queries.precedes(each) or in_sections(each))
            for each in fired
        ):
            return EncodingMismatch(is_external=True)
        if not fired and isinstance(declined, VersionsDisagree):
            return EncodingMismatch(declined.feature, is_disputed=True)
        return Found(passage, "vislcg3") if rule in fired else list(fired)

    def _matters(self, other: Rule) -> bool:
        """Whether the other rule's firing can keep this one from firing, and it can be silenced."""
        rule = self.rule
        if other in self.acting or other in self.tolerated or other is rule.outermost:
            return False
        if self.grammar_facts.effects(other) != NOTHING or other.kind in (
            RuleKind.PROTECT,
            RuleKind.EXTERNAL,
        ):
            return True
        if other.kind in VARIABLE_SETTING:
            return any(TagKind.VARIABLE in each.kinds for each in rule.tested_sets)
        return other.kind is not RuleKind.WITH and bool(
            rule.attachment or any(each.position.axis for each in rule.all_contexts)
        )


class _Pass(NamedTuple):
    last_section: int
    rules: list[Rule]
    states: list[State]  # before each of the rules, and after the last


class _RuleFires(GoalEncoding[Rule]):
    """One sentence, taken through the acting rules up to the one that is to fire."""

    def __init__(self, search: Search, shape: Shape) -> None:
        grammar_facts, rule = search.grammar_facts, search.rule
        circuit = MeteredCircuit(search.conflicts, search.step_budget)
        sentence = SymbolicSentence.for_search(
            circuit,
            grammar_facts.matchers,
            shape,
            search.rules_out,
            forms_in_readings=grammar_facts.forms_in_readings,
        )
        super().__init__(sentence, search.realiser)
        self._search = search
        self._encoder = RuleEncoder(grammar_facts, sentence)
        self._passes: list[_Pass] = []
        self._final = self._run_acting_rules()
        self._bindings = free_bindings(rule, circuit, search.refinement.variant)
        self._minds_other_bindings = False
        circuit.require(self._encoder.fires(rule, sentence.centre, self._final, self._bindings))

    def preferences(self) -> list[int]:
        """Few words, then few readings, then no sub-readings."""
        words = farthest_first(self.sentence)
        optional = [
            *(word.is_real for word in words if word.window is not self.sentence.window),
            *(word.is_real for word in words),
            *(literal for word in words for literal in reversed(word.present[1:])),
            *(literal for word in words for literal in word.depths().values()),
        ]
        return small_input_preferences([self._bindings], optional)

    def can_silence(self, silence: Silence[Rule]) -> bool:
        return silence.rule not in self._search.acting and silence.rule not in self._search.tolerated

    def breaches(self, silence: Silence[Rule], bindings: Bindings) -> Iterator[int]:
        window = self.sentence.window
        words = window.words[1:] if silence.at is None else [window.at(silence.at)]
        for state in self._states_before(silence.rule):
            for word in filter(None, words):
                if word.given and silence.rule in self._search.removers:
                    continue
                if silence.bound_to is None:
                    yield self._encoder.has_target(silence.rule, word, state)
                else:
                    yield self._encoder.fires(silence.rule, word, state, bindings)

    def ask_for_another(self) -> None:
        """The first time, only requires that another binding of the target spares a reading.

        That is seldom needed for made-up words, whose other readings have no tags.
        """
        if self._minds_other_bindings:
            super().ask_for_another()
            return
        self._minds_other_bindings = True
        rule = self._search.rule
        if rule.target.unified and rule.kind in (RuleKind.SELECT, RuleKind.REMOVE) and not rule.parent:
            other = free_bindings(rule, self.circuit, self._search.refinement.variant)
            self.circuit.require(
                self._encoder.spares_a_reading(rule, self.sentence.centre, self._final, other)
            )

    def _run_acting_rules(self) -> State:
        """Encodes the passes up to the rule's turn, and returns the state that the rule finds."""
        search, rule = self._search, self._search.above or self._search.rule.outermost
        acting = search.queries.in_order([*search.acting, *search.removers])
        settled = [each for each in acting if settles_before(each, rule)]
        *earlier, last = self._last_sections(rule, acting, sections_of(settled))
        state = self._encoder.input_state()
        for last_section in earlier:
            state = self._run_pass(last_section, rules_in(acting, last_section), state)
        members = [each for each in rules_in(acting, last) if search.queries.precedes(each)]
        if not search.later_pass:
            for each in (each for each in settled if each.iterates):
                for word in self._words_for(each):
                    self.circuit.require(-self._encoder.fires(each, word, state))
            members = [each for each in members if each not in settled]
        return self._run_pass(last, members, state)

    def _last_sections(self, rule: Rule, acting: list[Rule], earlier: list[int]) -> list[int]:
        """The last section of each pass to encode. One pass more stands for "until nothing changes"."""
        passes = [BEFORE_SECTIONS, *earlier, *earlier[-1:]]
        if self._search.later_pass and in_sections(rule):
            last = sections_of([rule, *acting])[-1]
            passes += [last, last]
        elif rule.section != BEFORE_SECTIONS:
            passes.append(rule.section)
        return passes

    def _run_pass(self, last_section: int, rules: list[Rule], state: State) -> State:
        states = [state]
        for rule in rules:
            states.append(self._encoder.sweep(rule, states[-1], self._words_for(rule)))
        self._passes.append(_Pass(last_section, rules, states))
        return states[-1]

    def _words_for(self, rule: Rule) -> list[SymbolicCohort]:
        """The words on which the rule is encoded."""
        words = self.sentence.window.words[1:]
        return words if rule in self._search.acting else [word for word in words if word.given]

    def _states_before(self, rule: Rule) -> list[State]:
        queries = self._search.queries
        found = []
        for each in self._passes:
            runs = runs_in(rule, each.last_section) or (
                each.last_section == AFTER_SECTIONS and in_sections(rule)
            )
            if runs and (each is not self._passes[-1] or queries.precedes(rule)):
                found.append(each.states[queries.in_order([*each.rules, rule]).index(rule)])
        return list({id(state): state for state in found}.values())
