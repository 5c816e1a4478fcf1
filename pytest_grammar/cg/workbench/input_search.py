"""Looks for an input that answers a question about whole runs of one or more grammars.

As in the search for one rule's witness, only a few rules are encoded at first. Those that a replay shows to
be in the way are told to keep silent, and are encoded in full where they cannot.
"""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

from pytest_grammar.cg.grammar.flags import SPANNING
from pytest_grammar.cg.grammar.keys import rule_key
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.sets import ReadingSet, Unified
from pytest_grammar.cg.solver.encoding.bindings import free_bindings, seen_bindings
from pytest_grammar.cg.solver.encoding.budget import REPLAY_PER_WORD, MeteredCircuit, StepBudget
from pytest_grammar.cg.solver.encoding.circuit import TRUE, OutOfBudget
from pytest_grammar.cg.solver.encoding.effects import NOTHING
from pytest_grammar.cg.solver.encoding.reach import Reach, reach_of, sub_depth
from pytest_grammar.cg.solver.encoding.rule_encoder import RuleEncoder
from pytest_grammar.cg.solver.encoding.sentence import Shape, SymbolicSentence
from pytest_grammar.cg.solver.encoding.set_encoder import UNBOUND, Bindings
from pytest_grammar.cg.solver.encoding.symbolic_run import SweepMemo, SymbolicRun
from pytest_grammar.cg.solver.words.witness import Candidate, candidate_from
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.workbench.session import GrammarSession

# Inputs on which the engine did not do as the encoding said, before that length is given up.
MAX_SURPRISES = 12
# Orders of the readings tried for one input: the encoding leaves open which is first after a removal.
MAX_ORDERS = 36
# The rules of real grammars fit in a dozen words.
MAX_WORDS = 24
# Up to this many rules are simply encoded in full, which misses nothing that fits the room.
SMALL_GRAMMAR = 14


class Side(NamedTuple):
    session: GrammarSession
    without: frozenset[Rule] = frozenset()


class Question(NamedTuple):
    sides: Sequence[Side]
    goal: Callable[[Sequence[SymbolicRun]], int]  # has a course for each side
    accepts: Callable[[Passage], bool]  # the same, asked of an engine


class Room(NamedTuple):
    readings: int = 3
    passes: int = 2


# More readings and passes than rules of real grammars have needed, for a last try.
AMPLE = Room(readings=6, passes=4)


def words_needed(rules: Iterable[Rule]) -> int:
    """A length at which each of the rules has all that it looks at."""
    return max((sum(_reach(rule)) for rule in rules), default=0) + 1


def looks_at_first_reading(rule: Rule) -> bool:
    return any(each.is_not and (each.position.careful or each.careful_barrier) for each in rule.all_contexts)


def _reach(rule: Rule) -> Reach:
    return reach_of(rule) + _reach(rule.parent) if rule.parent else reach_of(rule)


class _Silence(NamedTuple):
    rule: Hashable  # its key
    at: int  # the index of the word
    bound_to: tuple[str, ...] | None  # None keeps the rule from even finding its target


class InputSearch:
    """Finding nothing proves nothing."""

    def __init__(
        self, question: Question, seeds: Iterable[Rule], step_budget: StepBudget, room: Room | None = None
    ):
        self.question = question
        self.seeds = list(seeds)
        self.step_budget = step_budget
        self.room = room or Room()
        self.session = question.sides[-1].session
        self.in_the_way: list[Rule] = []  # rules that could not be kept silent, at any length so far

    def members(self, key: Hashable) -> list[tuple[int, Rule]]:
        """The rules with this key, each with the index of its side."""
        return [
            (at, rule)
            for at, side in enumerate(self.question.sides)
            for rule in side.session.by_key.get(key, ())
            if rule not in side.without
        ]

    def shortest(self, lengths: Iterable[int]) -> Passage | None:
        return next(filter(None, map(self.of_length, lengths)), None)

    def of_length(self, words: int) -> Passage | None:
        if words > MAX_WORDS:
            return None
        with contextlib.suppress(OutOfBudget, RecursionError):
            return self._pursue(words, self.step_budget.share(0.6))
        return None

    def _pursue(self, words: int, step_budget: StepBudget) -> Passage | None:
        acting = dict.fromkeys(map(rule_key, self.seeds))
        silenced: dict[_Silence, Bindings] = {}
        spurious_models = 0
        while True:
            encoding = _Encoding(self, acting, words, step_budget)
            for silence, bindings in silenced.items():
                encoding.silence(silence, bindings)
            while candidate := encoding.next_candidate(spurious_models):
                for passage in self._orders(candidate.passage, acting):
                    step_budget.spend(REPLAY_PER_WORD * words * len(self.question.sides))
                    if self.question.accepts(passage):
                        return passage
                seen = [each for each in self._interfering_rules(candidate) if each[0].rule not in acting]
                stricter = ((silence._replace(bound_to=None), UNBOUND) for silence, _ in seen)
                new = [each for each in seen if each[0] not in silenced]
                new = new or [each for each in stricter if each[0] not in silenced][:1]
                for silence, bindings in new:
                    silenced[silence] = bindings
                    encoding.silence(silence, bindings)
                if not new:
                    spurious_models += 1
                    if spurious_models > MAX_SURPRISES:
                        return None
                    encoding.ask_for_another()
            culprits = encoding.culprits()
            if not culprits:
                return None
            acting |= dict.fromkeys(culprits)
            self.in_the_way += (rule for key in culprits for _, rule in self.members(key))

    def _orders(self, passage: Passage, acting: Iterable[Hashable]) -> Iterator[Passage]:
        rules = (rule for key in acting for _, rule in self.members(key))
        if self.session.verdicts.vocabulary.has_entries or not any(map(looks_at_first_reading, rules)):
            yield passage
            return
        orders = (
            [
                dataclasses.replace(cohort, readings=(cohort.readings[0], *rest))
                for rest in itertools.islice(itertools.permutations(cohort.readings[1:]), MAX_ORDERS)
            ]
            for cohort in passage.cohorts
        )
        for cohorts in itertools.islice(itertools.product(*orders), MAX_ORDERS):
            yield Passage(cohorts, passage.text)

    def _interfering_rules(self, candidate: Candidate) -> Iterator[tuple[_Silence, Bindings]]:
        for session, without in self.question.sides:
            replay = session.grammar_index.engine.replay(candidate.passage, only=session.without(without))
            for firing in replay.firings:
                word = None if firing.cohort is None else candidate.words[firing.cohort]
                matters = session.grammar_facts.effects(firing.rule) != NOTHING
                if matters and word and word.window is word.sentence.window:
                    bound_to, bindings = seen_bindings(firing.rule, firing.attempt)
                    yield _Silence(rule_key(firing.rule), word.index, bound_to), bindings
            if replay.declined and replay.declined.rule and session.replayer.name == "builtin":
                for word in candidate.words:
                    yield _Silence(rule_key(replay.declined.rule), word.index, ()), UNBOUND


class _Encoding:
    def __init__(
        self, hunt: InputSearch, acting: Iterable[Hashable], words: int, step_budget: StepBudget
    ) -> None:
        self.hunt = hunt
        session, sides = hunt.session, hunt.question.sides
        self.acting = set(acting)
        members = [member for key in acting for member in hunt.members(key)]
        rules = [*hunt.seeds, *(rule for _, rule in members)]
        self.circuit = circuit = MeteredCircuit(session.budgets.conflicts, step_budget)
        self.vocabulary = session.verdicts.vocabulary
        shape = Shape(
            0,
            words - 1,
            hunt.room.readings,
            hunt.room.readings,
            max(map(sub_depth, rules), default=0) * session.setup.sub_readings,
            2 * any(rule.position_flags & SPANNING for rule in hunt.seeds),
        )
        grammar_facts = session.grammar_facts
        self.sentence = sentence = SymbolicSentence.for_search(
            circuit,
            grammar_facts.matchers,
            shape,
            self.vocabulary.rules_out,
            forms_in_readings=grammar_facts.forms_in_readings,
        )
        circuit.require(sentence.window.words[-1].is_real)
        start = RuleEncoder(grammar_facts, sentence).input_state()
        bindings = self._bindings(dict.fromkeys(rules))
        memo: SweepMemo = {}
        self.courses = []
        for at, side in enumerate(sides):
            own = sorted(
                (rule for where, rule in members if where == at),
                key=side.session.grammar_index.positions.__getitem__,
            )
            course = SymbolicRun(RuleEncoder(side.session.grammar_facts, sentence), start, memo, bindings)
            self.courses.append(course.run_grammar(own, hunt.room.passes))
            circuit.require(-course.unsettled)
        circuit.require(hunt.question.goal(self.courses))
        self._switches: dict[Hashable, int] = {}
        self._needed: set[int] = set()
        uniform = [literal for each in bindings.values() for literal in (each.uniform or {}).values()]
        absent = [
            *(word.is_real for word in sentence.words if word.window is not sentence.window),
            *(
                word.present[slot]
                for slot in range(shape.slots - 1, 0, -1)
                for word in sentence.window.words[1:]
            ),
            *(literal for word in sentence.words for literal in word.depths().values()),
        ]
        self._wishes = [*uniform, *(-literal for literal in dict.fromkeys(absent) if abs(literal) != TRUE)]

    def _bindings(self, rules: Iterable[Rule]) -> dict[Rule, Bindings]:
        """The seeds share their choices, or two versions of a rule would differ by choosing differently."""
        found = {}
        shared: dict[str, Sequence[tuple[int, ReadingSet]]] = {}
        for rule in rules:
            found[rule] = bindings = free_bindings(rule, self.circuit, 0)
            if bindings.options and rule in self.hunt.seeds:
                options: dict[Unified, Sequence[tuple[int, ReadingSet]]] = {
                    unified: shared.setdefault(unified.digest, own)
                    for unified, own in bindings.options.items()
                }
                found[rule] = dataclasses.replace(bindings, options=options)
        return found

    def silence(self, silence: _Silence, bindings: Bindings) -> None:
        word = self.sentence.window.at(silence.at)
        if silence.rule in self.acting or word is None:
            return
        if silence.rule not in self._switches:
            self._switches[silence.rule] = self.circuit.variable()
        members = self.hunt.members(silence.rule)
        # Bindings are made of the sets of the version that fired.
        version = next((rule for _, rule in members if _is_bound_by(rule, bindings)), members[0][1])
        states = {id(s): s for at, rule in members for s in self.courses[at].states_before(rule)}
        encoder = self.courses[members[0][0]].encoder
        for state in states.values():
            if silence.bound_to is None:
                fires = encoder.has_target(version, word, state)
            else:
                fires = encoder.fires(version, word, state, bindings)
            self.circuit.require(self.circuit.either(-self._switches[silence.rule], -fires))

    def next_candidate(self, variant: int) -> Candidate | None:
        switches = list(self._switches.values())
        while (granted := self.circuit.solve_preferring(switches, self._wishes)) is not None:
            self._needed = self.circuit.needed([*switches, *granted])
            if candidate := candidate_from(self.sentence, self._needed, self.vocabulary, variant):
                return candidate
        return None

    def culprits(self) -> list[Hashable]:
        core = self.circuit.core()
        return [key for key, switch in self._switches.items() if switch in core]

    def ask_for_another(self) -> None:
        facts = [each for word in self.sentence.words for each in (word.facts, *word.parts.values())]
        chosen = [literal for each in facts for literal in each.variables.values() if literal in self._needed]
        size = [literal for literal in self._wishes if self.circuit.holds(literal)]
        self.circuit.clause([-literal for literal in chosen + size])


def _is_bound_by(rule: Rule, bindings: Bindings) -> bool:
    return any(unified in bindings.options for each in rule.tested_sets for unified in each.unified)
