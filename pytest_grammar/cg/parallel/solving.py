"""Decides which rule applications hold in a group of words, and which readings then remain.

Each choice is made in a stated order, never by the solver's luck, so any solver gives the same output.
"""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeAlias

from pysat.card import ITotalizer
from pysat.solvers import Minisat22

from pytest_grammar.cg.parallel.formulas import TRUE, Formulas, Removal

Scheme: TypeAlias = Literal["ordered", "maxsat"]
# The thesis's NoAss, NoAff and NoTar: which readings are sure to remain.
Untouched: TypeAlias = Literal["noass", "noaff", "notar"]

# Real sentences need a few dozen. Past this, the best choice so far stands, and the run says so.
MAXIMISING_CONFLICTS = 20_000


class Application(NamedTuple):
    """One rule at one word. It is accepted or dropped as a whole."""

    word: int
    removals: tuple[Removal, ...]


class Problem(NamedTuple):
    """A group of words, and the rule applications that join them."""

    sizes: tuple[tuple[int, int], ...]  # each word, and how many readings it has
    applications: tuple[Application, ...]  # in the order of their rules


class Solution(NamedTuple):
    """The readings that remain, and the applications that were accepted."""

    kept: tuple[int, ...]  # for each word, as bits
    removed_by: dict[int, int]  # for the index of each accepted application, the readings that it removes
    is_optimal: bool


def solve(problem: Problem, formulas: Formulas, scheme: Scheme, untouched: Untouched) -> Solution:
    """The problem's solution under the scheme."""
    with Minisat22() as solver:
        return _GroupEncoding(problem, formulas, solver).solve(scheme, untouched)


class _GroupEncoding:
    def __init__(self, problem: Problem, formulas: Formulas, solver: Minisat22) -> None:
        self.solver = solver
        self.formulas = formulas
        self.top = TRUE
        self.model: list[int] = []
        self.literals: dict[tuple[int, int], int] = {}
        solver.add_clause([TRUE])
        self.readings = {word: [self.new() for _ in range(size)] for word, size in problem.sizes}
        solver.append_formula(list(self.readings.values()))
        self.selectors = [self.new() for _ in problem.applications]
        self.removals: list[list[Removal]] = []  # with literals for formulas
        self.targeted: set[int] = set()
        for (word, removals), selector in zip(problem.applications, self.selectors, strict=True):
            self.removals.append([(bits, self.encode(word, formula)) for bits, formula in removals])
            for bits, condition in self.removals[-1]:
                targets = self.among(word, bits)
                self.targeted.update(targets)
                solver.append_formula([[-selector, -condition, -target] for target in targets])

    def new(self) -> int:
        self.top += 1
        return self.top

    def among(self, word: int, bits: int) -> list[int]:
        return [variable for at, variable in enumerate(self.readings[word]) if bits >> at & 1]

    def encode(self, target: int, formula: int) -> int:
        def literal(part: int) -> int:
            return part if abs(part) == TRUE else self.literals[target, abs(part)] * (1 if part > 0 else -1)

        for number in self.formulas.below([formula]):
            if (target, number) not in self.literals:
                node = self.formulas.nodes[number]
                if node.parts:
                    self.literals[target, number] = -self.any_of([-literal(part) for part in node.parts])
                else:
                    self.literals[target, number] = self.any_of(
                        self.among(target + node.offset, node.readings)
                    )
        return literal(formula)

    def any_of(self, literals: list[int]) -> int:
        if len(literals) == 1:
            return literals[0]
        gate = self.new()
        self.solver.append_formula([[-gate, *literals], *([gate, -literal] for literal in literals)])
        return gate

    def solve(self, scheme: Scheme, untouched: Untouched) -> Solution:
        everything = [variable for readings in self.readings.values() for variable in readings]
        spared = [variable for variable in everything if variable not in self.targeted]
        if untouched == "notar":
            self.solver.append_formula([[variable] for variable in spared])
        is_optimal = scheme != "maxsat" or self.accept_as_many_as_possible()
        accepted = [at for at, selector in enumerate(self.selectors) if self.prefer(selector)]
        if untouched == "noass":
            for variable in reversed(everything):
                self.prefer(-variable)
        else:
            for variable in (*spared, *sorted(self.targeted)):
                self.prefer(variable)
        kept = [
            sum(self.is_true(variable) << at for at, variable in enumerate(readings))
            for readings in self.readings.values()
        ]
        removed_by = dict.fromkeys(accepted, 0)
        for at in accepted:
            for bits, condition in self.removals[at]:
                if self.is_true(condition):
                    removed_by[at] |= bits
        return Solution(tuple(kept), removed_by, is_optimal)

    def is_true(self, literal: int) -> bool:
        return abs(literal) <= len(self.model) and self.model[abs(literal) - 1] == literal

    def prefer(self, literal: int) -> bool:
        """Makes it true for good, unless that contradicts what was preferred before."""
        if not self.is_true(literal):
            if not self.solver.solve([literal]):
                return False
            self.model = self.solver.get_model()
        self.solver.add_clause([literal])
        return True

    def accept_as_many_as_possible(self) -> bool:
        """Bounds the number of applications that may be dropped. False when the budget ran out first."""
        if self.solver.solve(self.selectors):
            self.model = self.solver.get_model()
            return True
        held: list[int] = []
        for selector in self.selectors:
            if self.solver.solve([*held, selector]):
                held.append(selector)
        bound = len(self.selectors) - len(held)
        if bound == 1:
            return True  # and going through them in order finds that choice again
        with ITotalizer([-selector for selector in self.selectors], bound, self.top) as dropped:
            self.solver.append_formula(dropped.cnf.clauses)
            more_than = dropped.rhs
            answer = True
            while answer and bound > 1:
                self.solver.conf_budget(MAXIMISING_CONFLICTS)
                answer = self.solver.solve_limited([-more_than[bound - 1]])
                bound -= bool(answer)
            if answer is None:
                # Under a bound that is this hard to meet, each later solve could take as long.
                self.solver.append_formula([[selector] for selector in held])
            elif bound < len(more_than):
                self.solver.add_clause([-more_than[bound]])
        return answer is not None
