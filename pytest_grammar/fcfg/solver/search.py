"""Best-first resolution with a table of goals (Earley deduction).

Each goal is solved once and its answers go to all who ask, so recursion ends. When nothing is left to try,
the query is refuted for sentences of every length. The table starts empty for each query, so a result does
not depend on the queries before it.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import Literal, NamedTuple, TypeAlias

from pytest_grammar.fcfg.grammar.model import Derivation, Production
from pytest_grammar.fcfg.solver.clauses import Clause
from pytest_grammar.fcfg.solver.resolution import Continuation, Goal, Resolver, State, lowest
from pytest_grammar.fcfg.unification.graphs import Graph

# Work still to do counts this many times more than work done. The search then finishes what it has
# begun, at the price of a sentence that is short but not always the shortest.
HEURISTIC_WEIGHT = 2
# A large state is slow to unify, so it counts as several steps.
NODES_PER_STEP = 10


class Proof(NamedTuple):
    """How a goal was proved: the clause, and the proofs of its conditions."""

    clause: Clause | None  # None for the query
    cost: int
    steps: tuple[tuple[int, Proof], ...] = ()  # which of the conditions left was proved next, and how


@dataclass(eq=False, slots=True)
class _TableEntry:
    """A goal's row in the table."""

    goal: Goal | None  # None for the query
    outside: int  # the estimated cost of all else in the sentence
    answers: dict[State, Proof] = field(default_factory=dict)
    consumers: list[_Consumer] = field(default_factory=list)
    subgoals: list[_TableEntry] = field(default_factory=list)
    seen: set[State] = field(default_factory=set)
    done: bool = False
    needed: bool = True  # known to be; otherwise it has to be worked out
    suspended: list[_Task] | None = None  # its work, while nobody needs it


class _Consumer(NamedTuple):
    """A state that waits for the answers of a subgoal."""

    entry: _TableEntry
    rest: Continuation
    choice: int
    proof: Proof
    remaining: int  # the least that the other conditions can cost


# Clauses still to try; a state to carry on from; or an answer to return to a consumer.
_Work: TypeAlias = int | tuple[State, Proof] | tuple[_Consumer, State, Proof]
_Task: TypeAlias = tuple[int, int, _TableEntry, _Work]


class Search:
    """The table and agenda of one query. Use it once."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._table: dict[Goal, _TableEntry] = {}
        self._agenda: list[_Task] = []
        self._newest_first = count(0, -1)
        self._root = _TableEntry(None, 0)
        self._steps = 0
        self._gave_up = False
        self._wants_all = False  # even answers that a more general one covers: `a` as well as `the`

    def run(self, query: Graph, budget: int) -> Proof | Literal["refuted", "gave up"]:
        """The first proof found; "refuted" if there is none, "gave up" after `budget` steps."""
        return next(self.proofs(query, 0, budget), None) or ("gave up" if self._gave_up else "refuted")

    def proofs(self, query: Graph, outputs: int, budget: int) -> Iterator[Proof]:
        """One proof for each set of values of the query's first `outputs` roots, cheap ones first."""
        self._reach(self._root, self._resolver.begin(query, outputs), Proof(None, 0))
        self._wants_all, given = outputs > 0, 0
        while self._agenda and not self._root.done:
            task = heapq.heappop(self._agenda)
            _, _, entry, work = task
            if entry.done:
                continue
            if not self._needed(entry):
                assert entry.suspended is not None
                entry.suspended.append(task)
                continue
            if self._steps > budget:
                self._gave_up = True
                return
            if isinstance(work, int):
                self._try_clause(entry, work)
            elif len(work) == 2:
                self._advance(entry, *work)
            else:
                consumer, answer, inner = work
                clause, cost, steps = consumer.proof
                proof = Proof(clause, cost + inner.cost, (*steps, (consumer.choice, inner)))
                self._reach(entry, self._resolver.resume(consumer.rest, answer), proof)
            if len(self._root.answers) > given:
                given += 1
                yield next(reversed(self._root.answers.values()))

    def _push(self, entry: _TableEntry, spent: int, remaining: int, work: _Work) -> None:
        self._steps += 1
        priority = entry.outside + spent + HEURISTIC_WEIGHT * remaining
        heapq.heappush(self._agenda, (priority, next(self._newest_first), entry, work))

    def _offer_clauses(self, entry: _TableEntry, candidates: int) -> None:
        if candidates:
            self._push(entry, 0, self._resolver.program.lower_bounds[lowest(candidates)], candidates)

    def _try_clause(self, entry: _TableEntry, candidates: int) -> None:
        assert entry.goal is not None
        number = lowest(candidates)
        self._offer_clauses(entry, candidates & candidates - 1)
        clause = self._resolver.program.clauses[number]
        self._reach(entry, self._resolver.expand(entry.goal, number), Proof(clause, clause.cost))

    def _reach(self, entry: _TableEntry, state: State | None, proof: Proof) -> None:
        if state is not None and state not in entry.seen:
            self._steps += len(state.graph.nodes) // NODES_PER_STEP
            self._push(entry, proof.cost, sum(state.lower_bounds), (state, proof))

    def _advance(self, entry: _TableEntry, state: State, proof: Proof) -> None:
        if state in entry.seen:
            return
        entry.seen.add(state)
        if not state.lower_bounds:
            entry.answers[state] = proof
            covers_all = entry.goal is not None and state is entry.goal.most_general
            entry.done = not state.outputs or (covers_all and not self._wants_all)
            if entry.done:
                self._recheck_subgoals(entry)
            for consumer in entry.consumers:
                self._return_answer(consumer, state, proof)
            return
        goal, rest = self._resolver.split(state)
        consumer = _Consumer(
            entry, rest, state.choice, proof, sum(state.lower_bounds) - state.lower_bounds[state.choice]
        )
        if goal not in self._table:
            self._table[goal] = _TableEntry(
                goal, entry.outside + proof.cost + HEURISTIC_WEIGHT * consumer.remaining
            )
            self._offer_clauses(self._table[goal], goal.candidates)
        subgoal = self._table[goal]
        subgoal.consumers.append(consumer)
        entry.subgoals.append(subgoal)
        self._reactivate(subgoal)
        for answer, inner in reversed(subgoal.answers.items()):
            self._return_answer(consumer, answer, inner)

    def _return_answer(self, consumer: _Consumer, answer: State, inner: Proof) -> None:
        if not consumer.entry.done:
            self._push(
                consumer.entry,
                consumer.proof.cost + inner.cost,
                consumer.remaining,
                (consumer, answer, inner),
            )

    def _recheck_subgoals(self, finished: _TableEntry) -> None:
        """Mark a finished goal's subgoals as perhaps no longer needed."""
        pending = [finished]
        for entry in pending:
            if entry.needed:
                entry.needed = False
                pending += entry.subgoals

    def _needed(self, entry: _TableEntry) -> bool:
        """Whether a chain of unfinished goals leads from this one to the query. If not, suspend them."""
        if entry.needed or entry.suspended is not None:
            return entry.needed
        reached_from: dict[_TableEntry, _TableEntry | None] = {entry: None}
        pending = [entry]
        while pending:
            current: _TableEntry | None = pending.pop()
            assert current is not None
            for above in (consumer.entry for consumer in current.consumers):
                if above.needed:
                    while current is not None:
                        current.needed, current = True, reached_from[current]
                    return True
                if not above.done and above.suspended is None and above not in reached_from:
                    reached_from[above] = current
                    pending.append(above)
        for unneeded in reached_from:
            unneeded.suspended = []
        return False

    def _reactivate(self, entry: _TableEntry) -> None:
        pending = [entry]
        for current in pending:
            if current.suspended is not None and not current.done:
                for task in current.suspended:
                    heapq.heappush(self._agenda, task)
                current.suspended = None
                pending += current.subgoals


def derivation(production: Production | None, proof: Proof) -> Derivation:
    """The tree that a proof of the production's query stands for; for None, a proof of one phrase."""
    if production is None:
        return tuple(_phrases(_conditions(proof)))
    context, *daughters = _conditions(proof)
    tree = [production, *_phrases(daughters)]
    while context.clause is not None and context.clause.production is not None:
        mother, before = context.clause.production, context.clause.position - 1
        context, *sisters = _conditions(context)
        tree = [mother, *_phrases(sisters[:before]), *tree, *_phrases(sisters[before:])]
    return tuple(tree)


def _conditions(proof: Proof) -> list[Proof]:
    """The proofs of a clause's conditions, in the clause's order."""
    ordered: list[Proof] = []
    for choice, inner in reversed(proof.steps):
        ordered.insert(choice, inner)
    return ordered


def _phrases(proofs: list[Proof]) -> Iterator[Production]:
    pending = proofs[::-1]
    while pending:
        proof = pending.pop()
        assert proof.clause is not None and proof.clause.production is not None
        yield proof.clause.production
        pending += reversed(_conditions(proof))
