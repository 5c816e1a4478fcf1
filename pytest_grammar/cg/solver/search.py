"""Looks for an input on which a rule fires.

At first only the rule is encoded. Each model is replayed through the whole grammar, and the rules that got in
the way are then required to keep silent. Where that cannot be done they are encoded in full, as acting rules.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pytest_grammar.cg.engine.runner import Replay
from pytest_grammar.cg.engine.state import Endless
from pytest_grammar.cg.grammar.kinds import VARIABLE_SETTING, RuleKind
from pytest_grammar.cg.grammar.model import AFTER_SECTIONS, BEFORE_SECTIONS, Rule
from pytest_grammar.cg.grammar.tags import TagKind
from pytest_grammar.cg.solver.encoding.bindings import free_bindings, seen_bindings
from pytest_grammar.cg.solver.encoding.budget import MeteredCircuit, StepBudget
from pytest_grammar.cg.solver.encoding.circuit import TRUE, OutOfBudget
from pytest_grammar.cg.solver.encoding.cohort_state import State
from pytest_grammar.cg.solver.encoding.effects import NOTHING
from pytest_grammar.cg.solver.encoding.matchers import Matcher
from pytest_grammar.cg.solver.encoding.rule_encoder import RuleEncoder
from pytest_grammar.cg.solver.encoding.sentence import Shape, SymbolicCohort, SymbolicSentence
from pytest_grammar.cg.solver.encoding.set_encoder import UNBOUND, Bindings
from pytest_grammar.cg.solver.queries import RuleQueries
from pytest_grammar.cg.solver.words.witness import Candidate, Realiser, candidate_from
from pytest_grammar.cg.streams.cg_format import Passage, format_passage

# Models, for one rule, for which no strings or real words were found; each one teaches the solver something.
MAX_RESPELLINGS = 500
# Inputs on which the engine did not do as the encoding said, before that encoding is given up.
MAX_SURPRISES = 6


@dataclass(frozen=True)
class Found:
    passage: Passage
    engine: str


@dataclass(frozen=True)
class Blocked:
    """No model. With no rules named, even those that act leave none."""

    by: tuple[Rule, ...] = ()


@dataclass(frozen=True)
class EncodingMismatch:
    """The encoding does not describe what the engine does."""

    feature: str = ""  # what the built-in engine does not run
    is_endless: bool = False
    is_external: bool = False  # the outcome hangs on an EXTERNAL rule


class _Silence(NamedTuple):
    rule: Rule
    at: int | None  # the index of the word; None for all
    key: tuple[str, ...] | None  # of the bindings; None keeps the rule from even finding its target


class Search:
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
        self.rounds = rounds  # left
        self.step_budget = step_budget
        self.respellings = MAX_RESPELLINGS  # left
        self.above = above
        self.acting: list[Rule] = []
        self.tolerated: set[Rule] = set()  # cannot be kept silent, nor followed
        self.later_pass = False
        self.variant = 0
        self._silenced: dict[_Silence, Bindings] = {}

    def let_act(self, rules: Iterable[Rule]) -> None:
        for rule in rules:
            if not self.grammar_facts.is_followable(rule):
                self.tolerated.add(rule)
            elif rule not in self.acting:
                self.acting.append(rule)

    def run(self, shape: Shape) -> Found | Blocked | EncodingMismatch:
        """Raises OutOfBudget."""
        encoding = _Encoding(self, shape)
        for silence, bindings in self._silenced.items():
            encoding.silence(silence, bindings)
        spurious_models = 0
        while True:
            candidate = encoding.next_candidate()
            if candidate is None:
                return Blocked(encoding.culprits())
            self.rounds -= 1
            if self.rounds < 0:
                raise OutOfBudget
            replay = self.queries.replay(format_passage(candidate.passage), self.above)
            outcome, silences = self._judge(candidate, replay)
            if outcome is not None:
                return outcome
            if not self._learn(silences, encoding):
                spurious_models += 1
                if spurious_models >= MAX_SURPRISES:
                    return EncodingMismatch()
                self.variant += 1
                if spurious_models > 1:
                    encoding.ask_for_another()
                else:
                    encoding.mind_other_bindings()

    def _judge(
        self, candidate: Candidate, replay: Replay
    ) -> tuple[Found | EncodingMismatch | None, list[tuple[_Silence, Bindings]]]:
        rule, vislcg3_fired, declined = self.rule, self.queries.vislcg3_fired, replay.declined
        if replay.firings and replay.firings[-1].rule is rule:
            if self.above:
                # Had a rule of its new section fired first, the move would have changed the order of events.
                clear = all(each.rule.section != self.above.section for each in replay.firings[:-1])
                return Found(
                    candidate.passage, "builtin"
                ) if clear or self.above.section == rule.section else EncodingMismatch(), []
            if vislcg3_fired is None or rule.kind is RuleKind.DELIMIT:  # which no trace shows
                return Found(candidate.passage, "builtin"), []
            if rule in vislcg3_fired(candidate.passage):
                return Found(candidate.passage, "vislcg3"), []
            self.queries.relied_on_vislcg3 = True
        silences = []
        firings = (
            replay.firings
            if self.later_pass
            else itertools.takewhile(lambda f: self.queries.precedes(f.rule), replay.firings)
        )
        for firing in firings:
            word = None if firing.cohort is None else candidate.words[firing.cohort]
            if word and word.window is word.sentence.window and firing.rule is not rule:
                key, bindings = seen_bindings(firing.rule, firing.attempt)
                silences.append(
                    (_Silence(firing.rule, None if firing.rule.parent else word.index, key), bindings)
                )
        if declined is None:
            return None, silences
        culprit = declined.rule or rule
        if culprit is not rule and culprit not in self.tolerated and culprit not in self.acting:
            return None, silences + [(_Silence(culprit, None, ()), UNBOUND)] * self.queries.precedes(culprit)
        if isinstance(declined, Endless):
            return EncodingMismatch(is_endless=True), []
        if vislcg3_fired is None or self.above or rule.kind is RuleKind.EXTERNAL:
            return EncodingMismatch(declined.feature, is_external=culprit.kind is RuleKind.EXTERNAL), []
        self.queries.relied_on_vislcg3 = True
        fired = vislcg3_fired(candidate.passage)
        if any(
            each.kind is RuleKind.EXTERNAL and (self.queries.precedes(each) or each.section >= 0)
            for each in fired
        ):
            return EncodingMismatch(is_external=True), []
        if rule in fired:
            return Found(candidate.passage, "vislcg3"), []
        return None, silences + [
            (_Silence(each, None, ()), UNBOUND) for each in fired if self.queries.precedes(each)
        ]

    def _learn(self, silences: list[tuple[_Silence, Bindings]], encoding: _Encoding) -> bool:
        """False when the replay showed nothing new."""
        relevant = [(silence, bindings) for silence, bindings in silences if self._matters(silence.rule)]
        new = [(silence, bindings) for silence, bindings in relevant if silence not in self._silenced]
        if not new:
            # The first of them fired though the encoding said it would not.
            stricter = (_Silence(silence.rule, silence.at, None) for silence, _ in relevant)
            new = [(silence, UNBOUND) for silence in stricter if silence not in self._silenced][:1]
        for silence, bindings in new:
            if silence not in self._silenced:
                self._silenced[silence] = bindings
                encoding.silence(silence, bindings)
        return bool(new)

    def _matters(self, other: Rule) -> bool:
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


class _Encoding:
    """One sentence, taken through the acting rules up to the one that is to fire."""

    def __init__(self, search: Search, shape: Shape) -> None:
        self.search = search
        grammar_facts, rule = search.grammar_facts, search.rule
        self.circuit = circuit = MeteredCircuit(search.conflicts, search.step_budget)
        self.sentence = sentence = SymbolicSentence.for_search(
            circuit,
            grammar_facts.matchers,
            shape,
            search.rules_out,
            forms_in_readings=grammar_facts.forms_in_readings,
        )
        self.encoder = RuleEncoder(grammar_facts, sentence)
        self.switches: dict[Rule, int] = {}
        self._needed: set[int] = set()
        self._passes: list[tuple[int, list[tuple[Rule | None, State]]]] = []
        self._final = self._run_acting_rules()
        self.bindings = free_bindings(rule, circuit, search.variant)
        circuit.require(self.encoder.fires(rule, sentence.centre, self._final, self.bindings))
        self._wishes: list[int] | None = None

    def _run_acting_rules(self) -> State:
        search, rule = self.search, self.search.above or self.search.rule.outermost
        acting = search.queries.in_order(search.acting)
        state = self.encoder.input_state()
        own = rule.section
        earlier = sorted(
            {
                each.section
                for each in acting
                if each.section >= 0 and (each.section < own or own == AFTER_SECTIONS)
            }
        )
        # Each pass is named by the last section that runs in it. One pass more stands for "until nothing
        # changes".
        limits = [BEFORE_SECTIONS, *earlier, *earlier[-1:]]
        if search.later_pass and own >= 0:
            limits += [max([own, *(each.section for each in acting)])] * 2
        elif own != BEFORE_SECTIONS:
            limits.append(own)
        settled = not search.later_pass and len(limits) > 2
        for at, limit in enumerate(limits):
            is_last = at == len(limits) - 1
            members = [
                each
                for each in acting
                if _runs_in(each, limit) and (not is_last or search.queries.precedes(each))
            ]
            if is_last and settled:
                for each in (each for each in acting if each.section in earlier and each.iterates):
                    for word in self.sentence.window.words[1:]:
                        self.circuit.require(-self.encoder.fires(each, word, state))
                members = [each for each in members if each.section not in earlier]
            moments: list[tuple[Rule | None, State]] = [(None, state)]
            for each in members:
                state = self.encoder.sweep(each, state)
                moments.append((each, state))
            self._passes.append((limit, moments))
        return state

    def silence(self, silence: _Silence, bindings: Bindings) -> None:
        rule, search = silence.rule, self.search
        if rule in search.acting or rule in search.tolerated:
            return
        if rule not in self.switches:
            self.switches[rule] = self.circuit.variable()
        window = self.sentence.window
        words = window.words[1:] if silence.at is None else [window.at(silence.at)]
        for state in self._states_before(rule):
            for word in filter(None, words):
                if silence.key is None:
                    fires = self.encoder.has_target(rule, word, state)
                else:
                    fires = self.encoder.fires(rule, word, state, bindings)
                self.circuit.require(self.circuit.either(-self.switches[rule], -fires))

    def _states_before(self, rule: Rule) -> list[State]:
        queries = self.search.queries
        states = []
        for at, (limit, moments) in enumerate(self._passes):
            is_last = at == len(self._passes) - 1
            runs = _runs_in(rule, limit) or (limit == AFTER_SECTIONS and rule.section >= 0)
            if runs and (not is_last or queries.precedes(rule)):
                acting = [each for each, _ in moments[1:] if each]
                states.append(moments[queries.in_order([*acting, rule]).index(rule)][1])
        return list({id(state): state for state in states}.values())

    def next_candidate(self) -> Candidate | None:
        circuit = self.circuit
        switches = list(self.switches.values())
        if self._wishes is None:
            self._wishes = [*(self.bindings.uniform or {}).values(), *self._minimality_preferences()]
        while self.search.respellings > 0:
            granted = circuit.solve_preferring(switches, self._wishes)
            if granted is None:
                return None
            self._needed = circuit.needed([*switches, *granted])
            if candidate := candidate_from(
                self.sentence, self._needed, self.search.realiser, self.search.variant
            ):
                return candidate
            self.search.respellings -= 1
        raise OutOfBudget

    def _minimality_preferences(self) -> Iterable[int]:
        """Few words, then few readings, then no sub-readings."""
        words: Sequence[SymbolicCohort] = sorted(self.sentence.words, key=lambda word: -abs(word.index))
        absent = [
            *(word.is_real for word in words if word.window is not self.sentence.window),
            *(word.is_real for word in words),
            *(literal for word in words for literal in reversed(word.present[1:])),
            *(literal for word in words for literal in word.depths().values()),
        ]
        return [-literal for literal in dict.fromkeys(absent) if abs(literal) != TRUE]

    def culprits(self) -> tuple[Rule, ...]:
        core = self.circuit.core()
        return tuple(rule for rule, switch in self.switches.items() if switch in core)

    def mind_other_bindings(self) -> None:
        """Seldom needed for made-up words, whose other readings have no tags."""
        rule = self.search.rule
        if rule.target.unified and rule.kind in (RuleKind.SELECT, RuleKind.REMOVE) and not rule.parent:
            other = free_bindings(rule, self.circuit, self.search.variant)
            self.circuit.require(
                self.encoder.spares_a_reading(rule, self.sentence.centre, self._final, other)
            )

    def ask_for_another(self) -> None:
        sentence = self.sentence
        facts = [each for word in sentence.words for each in (word.facts, *word.parts.values())]
        chosen = [
            variable for each in facts for variable in each.variables.values() if variable in self._needed
        ]
        size = [literal for literal in self._wishes or () if self.circuit.holds(literal)]
        self.circuit.clause([-literal for literal in chosen + size])


def _runs_in(rule: Rule, limit: int) -> bool:
    return rule.section == limit or 0 <= rule.section <= limit
