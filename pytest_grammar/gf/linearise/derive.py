"""Which concrete functions a tree goes through in one language: its derivations, one for each variant."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, TypeAlias

from pytest_grammar.gf.pgf.model import (
    LITERAL_CATEGORIES,
    VARIABLE,
    Concrete,
    Mark,
    Pre,
    Production,
    Sequence,
    flatten,
)
from pytest_grammar.gf.pgf.trees import Forest, NodeKind, Tree, unquote

# Variants multiply. Past this many combinations, each argument's are tried beside the others' first.
MAX_COMBINATIONS = 256
# What is kept of one tree's variants, so that no grammar makes them grow without end.
MAX_DERIVATIONS = 4_096

NO_FUNCTION = -1

# Productions by their first argument's category, then their second's, and so on; at last under None.
_Trie: TypeAlias = "dict[int | None, Any]"


class Derivation:
    """A tree with a concrete function chosen at each node. A literal has a `word` instead."""

    __slots__ = ("bound", "category", "children", "function", "sequences", "tree", "word")

    def __init__(
        self,
        tree: Tree,
        category: int,
        function: int,
        sequences: tuple[int, ...],
        children: tuple[Derivation, ...],
        word: str = "",
        bound: tuple[str, ...] = (),
    ) -> None:
        self.tree = tree
        self.category = category
        self.function = function
        self.sequences = sequences
        self.children = children
        self.word = word
        self.bound = bound  # the names of the variables bound just above it


class Language:
    """A concrete syntax, indexed for deriving trees."""

    def __init__(self, concrete: Concrete, forest: Forest) -> None:
        self.concrete = concrete
        self.name = concrete.name
        self.forest = forest
        self.truncated: set[Tree] = set()  # trees with more variants than were kept
        self._derivations: dict[Tree, tuple[Derivation, ...]] = {}
        self._matches: dict[tuple[str, tuple[int, ...]], list[Production]] = {}
        self._indexes: dict[str, _Trie] = {}
        self._linrefs: dict[int, int | None] = {}

    @cached_property
    def reads(self) -> list[tuple[tuple[int, int], ...]]:
        """For each sequence, the (argument, field) pairs that it shows whichever word follows."""
        return [
            tuple([symbol for symbol in sequence if type(symbol) is tuple])
            for sequence in self.concrete.sequences
        ]

    @cached_property
    def absent(self) -> frozenset[int]:
        """The sequences that hold nonExist."""
        return frozenset(
            n for n, sequence in enumerate(self.concrete.sequences) if Mark.NON_EXIST in sequence
        )

    @cached_property
    def with_pre(self) -> frozenset[int]:
        """The sequences that hold a `pre`."""
        return frozenset(
            n for n, sequence in enumerate(self.concrete.sequences) if Pre in map(type, sequence)
        )

    @cached_property
    def coercions_of(self) -> dict[int, list[int]]:
        """For each concrete category, the coercions that stand for it."""
        found: dict[int, list[int]] = {}
        for coercion, members in self.concrete.coercions.items():
            for member in members:
                found.setdefault(member, []).append(coercion)
        return found

    def accepted_as(self, category: int) -> tuple[int, ...]:
        """The argument categories that take a tree of this concrete category."""
        return (category, *self.coercions_of.get(category, ()))

    def function_name(self, function: int) -> str:
        """The name of a concrete function's abstract function."""
        return self.concrete.functions[function].name

    def linref(self, category: int) -> int | None:
        """The sequence that makes a sentence of a category; None when `--optimize-pgf` took its fields."""
        if category not in self._linrefs:
            self._linrefs[category] = None
            functions = self.concrete.linrefs.get(category)
            if functions and (sequences := self.concrete.functions[functions[0]].sequences):
                width = len(self.concrete.category_of[category].fields)
                if _reads_within(self.concrete.sequences[sequences[0]], width):
                    self._linrefs[category] = sequences[0]
        return self._linrefs[category]

    def derive(self, tree: Tree) -> tuple[Derivation, ...]:
        """The tree's derivations, one for each variant. Past the limits, the tree joins `truncated`."""
        found = self._derivations.get(tree)
        if found is None:
            found = self._derivations[tree] = self._derive(tree)
        return found

    def _derive(self, tree: Tree) -> tuple[Derivation, ...]:
        if tree.kind is not NodeKind.FUNCTION or tree.head not in self.concrete.productions_of:
            return self._derive_other(tree)
        options = [self.derive(argument) for argument in tree.arguments]
        functions = self.concrete.functions
        found = [
            Derivation(tree, category, function, functions[function].sequences, children)
            for children in self._combinations(tree, options)
            for category, function, _ in self.match(tree.head, tuple([child.category for child in children]))
        ]
        if len(found) > MAX_DERIVATIONS or (self.truncated and not self.truncated.isdisjoint(tree.arguments)):
            self.truncated.add(tree)
        return tuple(found[:MAX_DERIVATIONS])

    def _combinations(
        self, tree: Tree, options: list[tuple[Derivation, ...]]
    ) -> Iterable[tuple[Derivation, ...]]:
        if math.prod(map(len, options)) <= MAX_COMBINATIONS:
            return itertools.product(*options)
        self.truncated.add(tree)
        first = tuple(option[0] for option in options)
        varied = (
            (*first[:position], other, *first[position + 1 :])
            for position, option in enumerate(options)
            for other in option[1:]
        )
        return itertools.islice(itertools.chain([first], varied), MAX_DERIVATIONS)

    def _derive_other(self, tree: Tree) -> tuple[Derivation, ...]:
        if tree.kind is NodeKind.LAMBDA:
            *variables, body = tree.arguments
            bound = tuple(variable.head for variable in variables)
            return tuple(
                Derivation(d.tree, d.category, d.function, d.sequences, d.children, d.word, bound)
                for d in self.derive(body)
            )
        if tree.kind is NodeKind.LITERAL:
            word = f"{float(tree.head):f}" if tree.category == "Float" else unquote(tree.head)
        else:
            word = f"[{tree.head}]" if tree.kind is NodeKind.FUNCTION else tree.head
        if tree.category in LITERAL_CATEGORIES:
            return (Derivation(tree, LITERAL_CATEGORIES[tree.category], NO_FUNCTION, (), (), word),)
        # A variable, `?` and a function with no linearisation are all linearised by the category's lindef.
        text = (Derivation(tree, VARIABLE, NO_FUNCTION, (), (), word),)
        return tuple(
            Derivation(tree, category, function, self.concrete.functions[function].sequences, text)
            for category, functions in self.concrete.lindefs.items()
            if category in self.concrete.categories[tree.category].concrete
            for function in functions
        )[:MAX_DERIVATIONS]

    def match(self, function: str, categories: tuple[int, ...]) -> list[Production]:
        """The productions of a function that take arguments of these concrete categories."""
        if not categories:  # a lexicon's words need no index
            return sorted(self.concrete.productions_of[function])
        found = self._matches.get((function, categories))
        if found is None:
            nodes = [self._index(function)]
            for category in categories:
                accepted = self.accepted_as(category)
                nodes = [node[argument] for node in nodes for argument in accepted if argument in node]
            found = self._matches[function, categories] = sorted(p for node in nodes for p in node[None])
        return found

    def _index(self, function: str) -> _Trie:
        if function not in self._indexes:
            root = self._indexes[function] = {}
            for production in self.concrete.productions_of[function]:
                node = root
                for argument in production.arguments:
                    node = node.setdefault(argument, {})
                node.setdefault(None, []).append(production)
        return self._indexes[function]


def _reads_within(sequence: Sequence, width: int) -> bool:
    return all(
        isinstance(symbol, str | Mark) or (isinstance(symbol, tuple) and symbol[0] == 0 <= symbol[1] < width)
        for symbol in flatten(sequence)
    )


def bits(mask: int) -> list[int]:
    """The members of a bit set, in order."""
    found = []
    while mask:
        lowest = mask & -mask
        found.append(lowest.bit_length() - 1)
        mask ^= lowest
    return found
