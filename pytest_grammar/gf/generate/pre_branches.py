"""Sentences that take each branch of a `pre`, found by changing the word that follows it."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from pytest_grammar.gf.generate.probes import Probe
from pytest_grammar.gf.generate.samples import Samples
from pytest_grammar.gf.linearise.tokens import Branch, Tokens
from pytest_grammar.gf.pgf.model import Pre, Production, Sequence
from pytest_grammar.gf.pgf.trees import Tree

# A sentence can have thousands of variants, most of them alike after the `pre`.
_VARIANTS_TRIED = 16
# The first word of a phrase lies a few categories down, in a resource grammar too.
_MAX_FIELDS_SEARCHED = 2_000

_Holes: TypeAlias = tuple[tuple[Production, int], ...]  # productions around a tree, innermost first


class Goal(NamedTuple):
    """A branch for some probe to take: form number `choice` of a `pre` in a function's sequence."""

    function: str
    sequence: int
    pre: Pre
    choice: int

    def following(self) -> str | None:
        """The beginning of a word before which the branch is taken."""
        prefixes = self.pre.branches[self.choice - 1][1] if self.choice else ()
        return next((prefix for prefix in prefixes if self.pre.choice(prefix) == self.choice), None)


def goals(function: str, number: int, sequence: Sequence) -> list[Goal]:
    """A goal for each branch of a sequence's `pre`s, unless its own next word decides the branch."""
    found = []
    for position, pre in enumerate(sequence):
        if isinstance(pre, Pre) and not any(
            isinstance(s, str) for s in sequence[position + 1 : position + 2]
        ):
            every = (Goal(function, number, pre, choice) for choice in range(len(pre.forms)))
            found += [goal for goal in every if goal.choice == 0 or goal.following() is not None]
    return found


class BranchSearch:
    """Finds probes that take a given branch of a `pre`."""

    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        self._language = samples.language
        self._words: dict[tuple[int, int, Pre, int], Tree | None] = {}
        self._selectors: dict[tuple[int, int, Pre, int], Tree | None] = {}

    def _met(self, goal: Goal, probe: Probe) -> Iterator[Branch]:
        for derivation in self._language.derive(probe.tree)[:_VARIANTS_TRIED]:
            tokens = Tokens(self._language, derivation, probe.field_or_linref, probe.before)
            if tokens.pieces() is not None:
                for branch in tokens.branches:
                    if (branch.derivation.tree.head, branch.sequence, branch.pre) == goal[:3]:
                        yield branch

    def takes(self, goal: Goal, probe: Probe) -> bool:
        """Whether some variant of the probe takes the branch."""
        return any(branch.choice == goal.choice for branch in self._met(goal, probe))

    def candidates(self, goal: Goal, probes: Iterable[Probe]) -> Iterator[Probe]:
        """Those of the probes that take the branch, as they are or with another word after it."""
        for probe in probes:
            for branch in self._met(goal, probe):
                if branch.choice == goal.choice:
                    yield probe
                elif branch.before and not (leaf := branch.before.derivation).tree.arguments:
                    word = self._word(goal, leaf.category, branch.before.field)
                    changed = word and Probe(self._substitute(probe.tree, leaf.tree, word), probe.field)
                    if changed and self.takes(goal, changed):
                        yield changed

    def varied(self, production: Production) -> Iterator[Tree]:
        """The production's smallest tree, with each argument in turn replaced by each other sample."""
        name, samples = self._language.function_name(production.function), self._samples
        smallest = [samples.of[argument][0].tree for argument in production.arguments]
        for position, argument in enumerate(production.arguments):
            for other in (*samples.of[argument], *samples.spares(argument)):
                yield samples.binders.apply(
                    name, (*smallest[:position], other.tree, *smallest[position + 1 :])
                )

    def read_after(self, goal: Goal) -> tuple[int, int] | None:
        """The argument and field that come straight after the `pre`."""
        sequence = self._language.concrete.sequences[goal.sequence]
        following = sequence[sequence.index(goal.pre) + 1 :]
        return following[0] if following and type(following[0]) is tuple else None

    def with_selector(self, goal: Goal, production: Production) -> Tree | None:
        """The production's smallest tree in which the argument after the `pre` selects the branch."""
        if (read := self.read_after(goal)) is None:
            return None
        position, field = read
        key = (production.arguments[position], field, goal.pre, goal.choice)
        if key not in self._selectors:
            self._selectors[key] = next(self._find_selectors(goal, *key[:2]), None)
        if (selector := self._selectors[key]) is None:
            return None
        return self._around(selector, ((production, position),))

    def _find_selectors(self, goal: Goal, category: int, field: int) -> Iterator[Tree]:
        """Trees whose field begins with a word that selects the branch, found down its left edge."""
        samples, concrete = self._samples, self._language.concrete
        pending: deque[tuple[int, int, _Holes]] = deque([(category, field, ())])
        seen = {(category, field)}
        while pending and len(seen) < _MAX_FIELDS_SEARCHED:
            category, field, holes = pending.popleft()
            for member in concrete.members(category):
                if word := self._word(goal, member, field):
                    yield self._around(word, holes)
                for production in samples.by_result.get(member, ()):
                    for symbol in concrete.sequences[
                        concrete.functions[production.function].sequences[field]
                    ]:
                        if type(symbol) is not tuple:
                            break
                        below = (production.arguments[symbol[0]], symbol[1])
                        if below not in seen:
                            seen.add(below)
                            pending.append((*below, ((production, symbol[0]), *holes)))
                        if samples.values.of(samples.of[below[0]][0].derivation)[below[1]]:
                            break

    def _around(self, tree: Tree, holes: _Holes) -> Tree:
        for production, position in holes:
            arguments = [self._samples.of[argument][0].tree for argument in production.arguments]
            arguments[position] = tree
            name = self._language.function_name(production.function)
            tree = self._samples.binders.apply(name, tuple(arguments))
        return tree

    def _word(self, goal: Goal, category: int, field: int) -> Tree | None:
        key = (category, field, goal.pre, goal.choice)
        if key not in self._words:
            words = self._samples.words.get(category, ())
            starts = ((word, self._samples.values.of(word.derivation)[field][1:]) for word in words)
            fitting = (
                w.tree
                for w, text in starts
                if text and not w.tree.free and goal.pre.choice(text) == goal.choice
            )
            self._words[key] = next(fitting, None)
        return self._words[key]

    def _substitute(self, tree: Tree, old: Tree, new: Tree) -> Tree:
        if tree is old and not old.free:
            return new
        arguments = tuple(self._substitute(argument, old, new) for argument in tree.arguments)
        return self._language.forest.replace(tree, arguments)
