"""Looks for an input that meets a goal about whole runs of one or more grammars.

As in the search for one rule's witness, only a few rules, the seeds, are encoded at first. Those that a
replay shows to be in the way are silenced (solver/refinement.py), and encoded in full where that fails.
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
from pytest_grammar.cg.solver.encoding.circuit import OutOfBudget
from pytest_grammar.cg.solver.encoding.effects import NOTHING
from pytest_grammar.cg.solver.encoding.reach import Reach, reach_of, sub_depth
from pytest_grammar.cg.solver.encoding.rule_encoder import RuleEncoder
from pytest_grammar.cg.solver.encoding.sentence import Shape, SymbolicCohort, SymbolicSentence
from pytest_grammar.cg.solver.encoding.set_encoder import UNBOUND, Bindings
from pytest_grammar.cg.solver.encoding.symbolic_run import SweepMemo, SymbolicRun
from pytest_grammar.cg.solver.refinement import (
    EncodingMismatch,
    GoalEncoding,
    Interference,
    Limits,
    Refinement,
    Silence,
    small_input_preferences,
)
from pytest_grammar.cg.solver.words.witness import Candidate
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.workbench.session import GrammarSession

# Inputs on which the engine did not do as the encoding said; one more, and that length is given up.
MAX_SPURIOUS_MODELS = 12
# Orders of the readings tried for one input: the encoding leaves open which is first after a removal.
MAX_ORDERS = 36
# The rules of real grammars fit in a dozen words.
MAX_WORDS = 24
# Up to this many rules are simply encoded in full, which misses nothing that fits the room.
SMALL_GRAMMAR = 14
# Of the steps that are left, the part that one length may use.
SHARE_PER_LENGTH = 0.6
# Words in the next and previous windows, for a rule that looks there.
NEIGHBOURS = 2


class Side(NamedTuple):
    """One of the grammars that a goal speaks of, less some of its rules."""

    session: GrammarSession
    without: frozenset[Rule] = frozenset()


class InputGoal(NamedTuple):
    """What an input must do, said once for the solver and once for an engine."""

    sides: Sequence[Side]
    goal: Callable[[Sequence[SymbolicRun]], int]  # has a run for each side
    accepts: Callable[[Passage], bool]  # the same, asked of an engine


class Room(NamedTuple):
    """How many readings a search gives each word, and how many passes each section."""

    readings: int = 3
    passes: int = 2


# More readings and passes than rules of real grammars have needed, for a last try.
LARGE_ROOM = Room(readings=6, passes=4)


def words_needed(rules: Iterable[Rule]) -> int:
    """A length at which each of the rules has all that it looks at."""
    return max((sum(_reach(rule)) for rule in rules), default=0) + 1


def looks_at_first_reading(rule: Rule) -> bool:
    """Whether the order of a cohort's readings can decide the rule, as it does for NOT with C."""
    return any(each.is_not and (each.position.careful or each.careful_barrier) for each in rule.all_contexts)


def _reach(rule: Rule) -> Reach:
    return reach_of(rule) + _reach(rule.parent) if rule.parent else reach_of(rule)


class InputSearch:
    """Searches with SAT for an input that meets the goal, and confirms it by replay.

    None does not prove that there is no such input.
    """

    def __init__(
        self, wanted: InputGoal, seeds: Iterable[Rule], step_budget: StepBudget, room: Room | None = None
    ):
        self.wanted = wanted
        self.seeds = list(seeds)
        self.step_budget = step_budget
        self.room = room or Room()
        self.session = wanted.sides[-1].session
        self.in_the_way: list[Rule] = []  # rules that could not be kept silent, at any length so far

    def members(self, key: Hashable) -> list[tuple[int, Rule]]:
        """The rules with this key, each with the index of its side."""
        return [
            (at, rule)
            for at, side in enumerate(self.wanted.sides)
            for rule in side.session.by_key.get(key, ())
            if rule not in side.without
        ]

    def shortest(self, lengths: Iterable[int]) -> Passage | None:
        """An input of the first of these lengths at which one is found."""
        return next(filter(None, map(self.of_length, lengths)), None)

    def of_length(self, words: int) -> Passage | None:
        """An input of just so many words, if one is found within the budget."""
        if words > MAX_WORDS:
            return None
        with contextlib.suppress(OutOfBudget, RecursionError):
            return self._search(words, self.step_budget.share(SHARE_PER_LENGTH))
        return None

    def _search(self, words: int, step_budget: StepBudget) -> Passage | None:
        acting = dict.fromkeys(map(rule_key, self.seeds))
        refinement: Refinement[Hashable] = Refinement(Limits(MAX_SPURIOUS_MODELS))

        def judge(candidate: Candidate) -> Passage | Interference[Hashable]:
            for passage in self._orders(candidate.passage, acting):
                step_budget.spend(REPLAY_PER_WORD * words * len(self.wanted.sides))
                if self.wanted.accepts(passage):
                    return passage
            return [each for each in self._interfering_rules(candidate) if each[0].rule not in acting]

        while True:
            outcome = refinement.run(_GoalMet(self, acting, words, step_budget), judge)
            if isinstance(outcome, Passage):
                return outcome
            if isinstance(outcome, EncodingMismatch) or not outcome.by:
                return None
            acting |= dict.fromkeys(outcome.by)
            self.in_the_way += (rule for key in outcome.by for _, rule in self.members(key))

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

    def _interfering_rules(self, candidate: Candidate) -> Iterator[tuple[Silence[Hashable], Bindings]]:
        for session, without in self.wanted.sides:
            replay = session.grammar_index.engine.replay(candidate.passage, only=session.without(without))
            for firing in replay.firings:
                word = None if firing.cohort is None else candidate.words[firing.cohort]
                matters = session.grammar_facts.effects(firing.rule) != NOTHING
                if matters and word and word.window is word.sentence.window:
                    bound_to, bindings = seen_bindings(firing.rule, firing.attempt)
                    yield Silence(rule_key(firing.rule), word.index, bound_to), bindings
            if replay.declined and replay.declined.rule and session.replayer.name == "builtin":
                for word in candidate.words:
                    yield Silence(rule_key(replay.declined.rule), word.index, ()), UNBOUND


class _GoalMet(GoalEncoding[Hashable]):
    """One sentence, taken through the acting rules of each side, that is required to meet the goal."""

    def __init__(
        self, search: InputSearch, acting: Iterable[Hashable], words: int, step_budget: StepBudget
    ) -> None:
        self.search = search
        session, sides = search.session, search.wanted.sides
        self.acting = set(acting)
        members = [member for key in acting for member in search.members(key)]
        rules = [*search.seeds, *(rule for _, rule in members)]
        circuit = MeteredCircuit(session.budgets.conflicts, step_budget)
        vocabulary = session.verdicts.vocabulary
        shape = Shape(
            0,
            words - 1,
            search.room.readings,
            search.room.readings,
            max(map(sub_depth, rules), default=0) if session.setup.sub_readings else 0,
            NEIGHBOURS if any(rule.position_flags & SPANNING for rule in search.seeds) else 0,
        )
        grammar_facts = session.grammar_facts
        sentence = SymbolicSentence.for_search(
            circuit,
            grammar_facts.matchers,
            shape,
            vocabulary.rules_out,
            forms_in_readings=grammar_facts.forms_in_readings,
        )
        super().__init__(sentence, vocabulary)
        circuit.require(sentence.window.words[-1].is_real)
        start = RuleEncoder(grammar_facts, sentence).input_state()
        bindings = self._bindings(dict.fromkeys(rules))
        memo: SweepMemo = {}
        self.runs = []
        for at, side in enumerate(sides):
            own = sorted(
                (rule for where, rule in members if where == at),
                key=side.session.grammar_index.positions.__getitem__,
            )
            run = SymbolicRun(RuleEncoder(side.session.grammar_facts, sentence), start, memo, bindings)
            self.runs.append(run.run_grammar(own, search.room.passes))
            circuit.require(-run.unsettled)
        circuit.require(search.wanted.goal(self.runs))
        optional = [
            *(word.is_real for word in sentence.words if word.window is not sentence.window),
            *(
                word.present[slot]
                for slot in range(shape.slots - 1, 0, -1)
                for word in sentence.window.words[1:]
            ),
            *(literal for word in sentence.words for literal in word.depths().values()),
        ]
        self._small = small_input_preferences(bindings.values(), optional)

    def preferences(self) -> list[int]:
        """No other windows, then few readings, then no sub-readings."""
        return self._small

    def _bindings(self, rules: Iterable[Rule]) -> dict[Rule, Bindings]:
        """Each rule's bindings. The seeds share theirs, lest two versions differ only by their choice."""
        found = {}
        shared: dict[str, Sequence[tuple[int, ReadingSet]]] = {}
        for rule in rules:
            found[rule] = bindings = free_bindings(rule, self.circuit, 0)
            if bindings.options and rule in self.search.seeds:
                options: dict[Unified, Sequence[tuple[int, ReadingSet]]] = {
                    unified: shared.setdefault(unified.digest, own)
                    for unified, own in bindings.options.items()
                }
                found[rule] = dataclasses.replace(bindings, options=options)
        return found

    def can_silence(self, silence: Silence[Hashable]) -> bool:
        return silence.rule not in self.acting and self._word_of(silence) is not None

    def breaches(self, silence: Silence[Hashable], bindings: Bindings) -> Iterator[int]:
        word = self._word_of(silence)
        if word is None:
            return
        members = self.search.members(silence.rule)
        # Bindings are made of the sets of the version that fired.
        version = next((rule for _, rule in members if _is_bound_by(rule, bindings)), members[0][1])
        states = {id(s): s for at, rule in members for s in self.runs[at].states_before(rule)}
        encoder = self.runs[members[0][0]].encoder
        for state in states.values():
            if silence.bound_to is None:
                yield encoder.has_target(version, word, state)
            else:
                yield encoder.fires(version, word, state, bindings)

    def _word_of(self, silence: Silence[Hashable]) -> SymbolicCohort | None:
        return None if silence.at is None else self.sentence.window.at(silence.at)


def _is_bound_by(rule: Rule, bindings: Bindings) -> bool:
    return any(unified in bindings.options for each in rule.tested_sets for unified in each.unified)
