"""The steps of the search, as pure functions of graphs. They are remembered from one search to the next."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from pytest_grammar.fcfg.solver.clauses import Program
from pytest_grammar.fcfg.unification.graphs import Graph, Pool, Value, Workspace

# A remembered step takes about a kilobyte. Past this many they are forgotten, which changes no result.
MAX_REMEMBERED = 250_000


@dataclass(eq=False, slots=True)
class Goal:
    """One condition to prove. Its roots are the category, then the nodes whose values the caller needs."""

    graph: Graph
    candidates: int  # a bit set of clauses
    most_general: State  # the answer that binds nothing; after it, no other is of use
    expansions: dict[int, State | None] = field(default_factory=dict)


@dataclass(eq=False, slots=True)
class State:
    """A clause under way. Its roots are `outputs` values, then the conditions left: none in an answer."""

    graph: Graph
    outputs: int
    lower_bounds: tuple[int, ...]  # the least that each condition can cost
    choice: int  # the condition with the fewest candidates, which is tried first
    split: tuple[Goal, Continuation] | None = None


@dataclass(eq=False, slots=True)
class Continuation:
    """A state that awaits an answer. Its roots are the values awaited, then those of the state to come."""

    graph: Graph
    outputs: int
    resumptions: dict[State, State | None] = field(default_factory=dict)


class Resolver:
    """Makes and remembers the resolution steps for one program.

    Goals and answers are cut off at `depth`, so that there are finitely many of each. Cutting a goal loses
    nothing, as its answers are unified with the whole. Cutting an answer makes it more general: it may then
    lead to a derivation that NLTK rejects, but never hides one.

    With `phrases_first`, a state's context waits until its phrases are built. The same queries hold.
    """

    def __init__(self, program: Program, depth: int, phrases_first: bool = False) -> None:
        self.program = program
        self._depth = depth
        self._deferred = program.contexts if phrases_first else 0
        self._pool: Pool = {}
        self._states: dict[tuple[Graph, int], State | None] = {}
        self._goals: dict[Graph, Goal] = {}
        self._continuations: dict[tuple[Graph, int], Continuation] = {}
        self._remembered = 0

    def begin(self, query: Graph, outputs: int = 0) -> State | None:
        """The first state of a query, whose first `outputs` roots are values that are asked for.

        It is None when no clause fits one of the conditions.
        """
        if self._remembered > MAX_REMEMBERED:
            self._pool, self._states, self._goals, self._continuations, self._remembered = {}, {}, {}, {}, 0
        space = Workspace()
        return self._state(space, space.thaw(query), outputs)

    def expand(self, goal: Goal, clause: int) -> State | None:
        """The state after the goal is unified with a clause's head; None if that leads nowhere."""
        if clause not in goal.expansions:
            space = Workspace()
            head, *body = space.thaw(self.program.clauses[clause].graph)
            category, *outputs = space.thaw(goal.graph)
            fits = space.unify([(head, category)])
            goal.expansions[clause] = self._state(space, outputs + body, len(outputs)) if fits else None
        return goal.expansions[clause]

    def resume(self, rest: Continuation, answer: State) -> State | None:
        """The state after a continuation takes an answer; None if that leads nowhere."""
        if answer not in rest.resumptions:
            space = Workspace()
            roots = space.thaw(rest.graph)
            fits = space.unify(zip(roots, space.thaw(answer.graph), strict=False))
            state = self._state(space, roots[answer.outputs :], rest.outputs) if fits else None
            rest.resumptions[answer] = state
        return rest.resumptions[answer]

    def split(self, state: State) -> tuple[Goal, Continuation]:
        """The state's next goal, and the continuation that awaits its answers."""
        if state.split is None:
            space = Workspace()
            others = list(space.thaw(state.graph))
            chosen = others.pop(state.outputs + state.choice)
            cut = space.frontier([chosen], self._depth)
            needed = space.depths([*others, *cut])
            outputs = [node for node in space.depths([chosen], self._depth) if node in needed]
            graph = space.freeze([chosen, *outputs], self._pool, cut)
            if graph not in self._goals:
                self._goals[graph] = self._goal(graph)
            key = space.freeze([*outputs, *others], self._pool), state.outputs
            state.split = self._goals[graph], self._continuations.setdefault(key, Continuation(*key))
        return state.split

    def _goal(self, graph: Graph) -> Goal:
        space = Workspace()
        category, *outputs = space.thaw(graph)
        unchanged = self._state(space, outputs, len(outputs))
        assert unchanged is not None
        return Goal(graph, self.program.index.matching(graph, category), unchanged)

    def _state(self, space: Workspace, roots: Sequence[Value], outputs: int) -> State | None:
        """None when no clause fits one of the conditions."""
        self._remembered += 1
        cut = space.frontier(roots, self._depth) if len(roots) == outputs else ()
        graph = space.freeze(roots, self._pool, cut)
        key = graph, outputs
        if key in self._states:
            return self._states[key]
        candidates = [self.program.index.matching(graph, root) for root in graph.roots[outputs:]]
        state = None
        if all(candidates):
            lower_bounds = tuple(self.program.lower_bounds[lowest(mask)] for mask in candidates)
            counts = [(bool(mask & self._deferred), mask.bit_count()) for mask in candidates]
            state = State(graph, outputs, lower_bounds, counts.index(min(counts)) if counts else 0)
        self._states[key] = state
        return state


def lowest(mask: int) -> int:
    """The position of a bit set's lowest one."""
    return (mask & -mask).bit_length() - 1
