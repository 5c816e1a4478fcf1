"""Feature propagation flow analysis.

Michel Gagnon, Ettore Merlo, Dominic Letarte and Giuliano Antoniol, "Evaluation and Documentation of Natural
Language Grammars by Feature Propagation Flow Analysis", sections 3 and 4. The paper's features are flat and
here are paths; and a daughter that may leave a feature open is one of its "ways to obtain the same value".
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from pytest_grammar.fcfg.flow.derivation_graph import givers
from pytest_grammar.fcfg.grammar.model import (
    Category,
    FeaturePath,
    Grammar,
    Production,
    Slot,
    comparable,
    members,
)

# A recursive rule can wrap a value without end. It is followed this much deeper than anything is written,
# and into this many paths a category; what lies beyond is taken to be open.
EXTRA_DEPTH = 2
MAX_PATHS = 500

# Def-origins: for each value as it is written, the bit set of the productions that write it.
Origins: TypeAlias = dict[Slot, int]


class Occurrence(NamedTuple):
    """A place where a variable stands on a right side."""

    daughter: Category
    path: FeaturePath


@dataclass(eq=False)
class Arrivals:
    """The values that reach a daughter, or leave a left side, with their origins."""

    # Each bit set is as wide as the grammar is long, and most recur, so all nodes keep theirs in one pool.
    pool: dict[int, int] = field(default_factory=dict)
    origins: dict[FeaturePath, Origins] = field(default_factory=dict)
    bound: frozenset[FeaturePath] | None = None  # paths sure to have a value; None while nothing arrives
    _below: dict[FeaturePath, list[FeaturePath]] = field(default_factory=dict)
    additions: dict[str, int] = field(default_factory=dict)  # how often each top-level feature has grown

    def below(self, path: FeaturePath) -> list[FeaturePath]:
        """The paths with values that are, or lie under, this one."""
        return self._below.get(path, [])

    def is_open(self, path: FeaturePath) -> bool:
        """Whether something can arrive with no value at the path."""
        return self.bound is not None and path not in self.bound

    def add(self, path: FeaturePath, value: Slot, productions: int) -> bool:
        """Record that a value from these productions arrives at the path; return whether that is new."""
        if path not in self.origins:
            self.origins[path] = {}
            for length in range(1, len(path) + 1):
                self._below.setdefault(path[:length], []).append(path)
        known = self.origins[path].get(value, 0)
        merged = known | productions if known else productions
        if merged != known:
            self.origins[path][value] = self.pool.setdefault(merged, merged)
            self.additions[path[0]] = self.additions.get(path[0], 0) + 1
        return merged != known


class Flow:
    """The values that can reach each category of each rule, computed as a fixpoint.

    Without `traces_origins` it is several times quicker, and the bit sets of origins mean nothing.
    """

    def __init__(self, grammar: Grammar, traces_origins: bool = True) -> None:
        self.grammar = grammar
        self._traces_origins = traces_origins
        self.givers = givers(grammar)
        pool: dict[int, int] = {}
        shared = {mask: Arrivals(pool) for mask in self.givers.values()}
        self.arriving = {daughter: shared[mask] for daughter, mask in self.givers.items()}
        self._rules = [production for production in grammar.productions if production.daughters]
        self.occurrences = {rule: _occurrences(rule) for rule in self._rules}
        self._leaving = {rule: Arrivals(pool) for rule in self._rules}
        paths = (slot.path for p in grammar.productions for c in p.categories for slot in c.slots)
        self.depth = max(map(len, paths)) + EXTRA_DEPTH
        self._feeds: dict[Production, list[Arrivals]] = {rule: [] for rule in self._rules}
        self._users: dict[Arrivals, list[Production]] = {arrivals: [] for arrivals in shared.values()}
        for rule in self._rules:
            for daughter in rule.daughters:
                self._users[self.arriving[daughter]].append(rule)
        # Each variable of a left side, with the additions to its occurrences when it was last passed on.
        self._passed = {rule: [(slot, -1) for slot in variables(rule.lhs)] for rule in self._rules}
        self._seed(shared)
        # First which features are sure to be bound, as that decides which values get through.
        for step in (self._pass_bound, self._pass_values):
            pending, queued = deque(self._rules), set(self._rules)
            while pending:
                queued.remove(pending[0])
                for changed in step(pending.popleft()):
                    new = [rule for rule in dict.fromkeys(self._users[changed]) if rule not in queued]
                    queued.update(new)
                    pending += new

    def out(self, production: Production, position: int) -> dict[FeaturePath, Origins]:
        """The values at a node, by path, with their origins. The paper's OUT: equations 6 and 7."""
        category = production.categories[position]
        passed = self.arriving[category] if position else self._leaving.get(production, Arrivals())
        own = {slot.path: {slot: 1 << production.index} for slot in written(category)}
        return {**passed.origins, **own}

    def is_open(self, production: Production, position: int, path: FeaturePath) -> bool:
        """Whether the node may also pass the feature on with no value."""
        category = production.categories[position]
        passed = (
            self.arriving[category]
            if position
            else self._leaving.get(production, Arrivals(bound=frozenset()))
        )
        return passed.is_open(path) and all(slot.path != path for slot in written(category))

    def values(self, rule: Production, variable: str) -> dict[FeaturePath, Origins]:
        """The values that all occurrences of a variable can have, by path under it. The paper's uSet."""
        places = [(self.arriving[d], path) for d, path in self.occurrences[rule].get(variable, ())]
        found: dict[FeaturePath, Origins] = {}
        for arrivals, path in places:
            for full in arrivals.below(path):
                suffix = full[len(path) :]
                demands = [
                    {comparable(value.text) for value in other.origins.get(at + suffix, ())}
                    for other, at in places
                    if (other, at) != (arrivals, path)
                    and not other.is_open(at + suffix)
                    and all(value.kind == "atom" for value in other.origins.get(at + suffix, ()))
                ]
                for value, productions in arrivals.origins[full].items():
                    text = comparable(value.text)
                    if all(text in texts or (texts and value.kind == "computed") for texts in demands):
                        origins = found.setdefault(suffix, {})
                        origins[value] = origins[value] | productions if value in origins else productions
        return found

    def _seed(self, shared: dict[int, Arrivals]) -> None:
        writers: dict[Slot, int] = {}
        for production in self.grammar.productions:
            bit = 1 << production.index
            for slot in written(production.lhs):
                writers[slot] = writers.get(slot, 0) | bit
        binders: dict[FeaturePath, int] = {}
        for slot, productions in writers.items():
            binders[slot.path] = binders.get(slot.path, 0) | productions
        rules = sum(1 << rule.index for rule in self._rules)
        for mask, arrivals in shared.items():
            for slot, productions in writers.items():
                if (common := productions & mask) and not self._traces_origins:
                    arrivals.add(slot.path, slot, 1)
                elif common:
                    # A large lexicon has a wide bit set for each word's meaning; do not copy it.
                    arrivals.add(slot.path, slot, productions if common == productions else common)
            if lexical := mask & ~rules:
                arrivals.bound = frozenset(p for p, sure in binders.items() if lexical & sure == lexical)
            for index in members(mask & rules):
                self._feeds[self.grammar.productions[index]].append(arrivals)

    def _pass_bound(self, rule: Production) -> Iterator[Arrivals]:
        if any(self.arriving[daughter].bound is None for daughter in rule.daughters):
            return
        paths = {slot.path for slot in written(rule.lhs)}
        for slot in variables(rule.lhs):
            for daughter, at in self.occurrences[rule].get(slot.text, ()):
                sure = self.arriving[daughter].bound or ()
                paths.update(slot.path + path[len(at) :] for path in sure if path[: len(at)] == at)
        shallow = sorted((len(path), path) for path in paths if len(path) <= self.depth)
        bound = frozenset(path for _, path in shallow[:MAX_PATHS])
        if bound != self._leaving[rule].bound:
            self._leaving[rule].bound = bound
            for arrivals in self._feeds[rule]:
                if arrivals.bound is None or not arrivals.bound <= bound:
                    arrivals.bound = bound if arrivals.bound is None else arrivals.bound & bound
                    yield arrivals

    def _pass_values(self, rule: Production) -> Iterator[Arrivals]:
        leaving, new = self._leaving[rule], []
        passed, occurrences = self._passed[rule], self.occurrences[rule]
        for number, (slot, seen) in enumerate(passed):
            places = occurrences.get(slot.text, ())
            additions = sum(self.arriving[daughter].additions.get(at[0], 0) for daughter, at in places)
            if additions == seen:
                continue
            passed[number] = slot, additions
            for suffix, origins in self.values(rule, slot.text).items():
                path = slot.path + suffix
                if len(path) <= self.depth and (path in leaving.origins or len(leaving.origins) < MAX_PATHS):
                    new += [(path, *origin) for origin in origins.items() if leaving.add(path, *origin)]
        for arrivals in self._feeds[rule] if new else ():
            if any([arrivals.add(*origin) for origin in new]):  # noqa: C419 (every origin must be added)
                yield arrivals


def _unfolded(category: Category) -> Iterator[Slot]:
    """The features, also at the paths that point to them with `->(1)`."""
    yield from category.features
    for alias in category.slots:
        if alias.kind == "alias":
            for slot in category.features:
                if slot.path[: len(alias.target)] == alias.target:
                    yield slot._replace(path=alias.path + slot.path[len(alias.target) :])


def written(category: Category) -> list[Slot]:
    """The slots of a category that hold a value, not a variable."""
    return [slot for slot in _unfolded(category) if slot.kind != "variable"]


def variables(category: Category) -> list[Slot]:
    """The slots of a category that hold a variable."""
    return [slot for slot in _unfolded(category) if slot.kind == "variable"]


def _occurrences(rule: Production) -> dict[str, list[Occurrence]]:
    found: dict[str, list[Occurrence]] = {}
    for daughter in rule.daughters:
        for slot in variables(daughter):
            found.setdefault(slot.text, []).append(Occurrence(daughter, slot.path))
    return found
