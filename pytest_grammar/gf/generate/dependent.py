"""Make a tree well-typed under dependent types, which the concrete syntax knows nothing of.

Indices are compared as they are written: `def` equations are not applied. An argument for which no tree is
found is left open as `?`, which has every type.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from pytest_grammar.gf.generate.samples import Samples
from pytest_grammar.gf.pgf.model import Index, Type
from pytest_grammar.gf.pgf.trees import BadTreeError, NodeKind, Tree

# The search for a tree of a given type is exponential; proofs about small arguments are found well within.
_MAX_DEPTH = 16
_MAX_FUNCTIONS_TRIED = 2_000
# A first search to this depth finds a small tree, which the depth-first search could pass over.
_SHALLOW_DEPTH = 2

_Arguments: TypeAlias = dict[int, Tree]  # a function's arguments so far, by position
_Indices: TypeAlias = "tuple[Tree | None, ...]"  # None matches anything


class Retyper:
    """Replaces the arguments that break a dependent type. `needed` is false if the grammar has none."""

    def __init__(self, samples: Samples) -> None:
        self._language = samples.language
        self._forest = samples.language.forest
        self._types = self._forest.abstract.functions
        self.needed = any(t.indices or any(a.indices for a in t.arguments) for t in self._types.values())
        self._by_category: dict[str, list[str]] = {}
        self._plain: dict[str, Tree] = {}  # some tree of each category that has no indices
        if self.needed:
            for name in sorted(
                samples.language.concrete.productions_of, key=lambda n: len(self._types[n].arguments)
            ):
                self._by_category.setdefault(self._types[name].category, []).append(name)
            for options in samples.of.values():
                if not options[0].tree.arguments and not options[0].tree.free:
                    self._plain.setdefault(options[0].tree.category, options[0].tree)
        self._tried = 0

    def retype(self, tree: Tree, focus: Tree) -> Tree:
        """The tree, with other arguments where the types demand them. What holds `focus` is kept."""
        if not self.needed or not tree.arguments:
            return tree
        arguments = tuple(self.retype(argument, focus) for argument in tree.arguments)
        if tree.kind is NodeKind.LAMBDA:
            return self._forest.replace(tree, arguments)
        holder = next((n for n, argument in enumerate(tree.arguments) if focus in argument.nodes()), None)
        typed = self._around(tree.head, arguments, holder)
        if holder is None and any(argument.kind is NodeKind.META for argument in typed.arguments):
            # Let the last argument decide the others instead, if the same concrete function still applies.
            other = self._around(tree.head, arguments, len(arguments) - 1)
            if self._versions(other) == self._versions(typed):
                return other
        return typed

    def _versions(self, tree: Tree) -> set[int]:
        return {derivation.function for derivation in self._language.derive(tree)}

    def _around(self, function: str, arguments: tuple[Tree, ...], kept: int | None) -> Tree:
        type_ = self._types[function]
        values: _Arguments = {}
        if kept is not None:
            if self._match(type_.arguments[kept], type_, kept, self._indices(arguments[kept]), values):
                values[kept] = arguments[kept]
            else:
                values.clear()
        for position, wanted in enumerate(type_.arguments):
            if position not in values:
                values[position] = self._argument(arguments[position], wanted, type_, position, values)
        return self._forest.apply(function, tuple(values[position] for position in range(len(arguments))))

    def _argument(self, given: Tree, wanted: Type, type_: Type, position: int, values: _Arguments) -> Tree:
        if wanted.arguments or self._match(wanted, type_, position, self._indices(given), dict(values)):
            return given
        self._tried = 0
        indices = self._evaluate_all(wanted.indices, type_, position, values)
        found = (
            tree
            for depth in (_SHALLOW_DEPTH, _MAX_DEPTH)
            for tree in self._search(wanted.category, indices, depth)
        )
        return next(found, self._forest.meta(wanted.category))

    def _search(self, category: str, indices: _Indices, depth: int) -> Iterator[Tree]:
        if not indices and category in self._plain:
            yield self._plain[category]
            return
        for name in self._by_category.get(category, ()) if depth else ():
            self._tried += 1
            if self._tried > _MAX_FUNCTIONS_TRIED:
                return
            type_ = self._types[name]
            values: _Arguments = {}
            if not self._match(type_._replace(arguments=()), type_, len(type_.arguments), indices, values):
                continue
            for position, wanted in enumerate(type_.arguments):
                if position not in values:
                    expected = self._evaluate_all(wanted.indices, type_, position, values)
                    argument = next(self._search(wanted.category, expected, depth - 1), None)
                    if argument is None or wanted.arguments:
                        break
                    values[position] = argument
            else:
                yield self._forest.apply(name, tuple(values[n] for n in range(len(type_.arguments))))

    def _indices(self, tree: Tree) -> _Indices:
        if tree.kind is not NodeKind.FUNCTION:
            return ()
        type_ = self._types[tree.head]
        return self._evaluate_all(type_.indices, type_, len(tree.arguments), dict(enumerate(tree.arguments)))

    def _evaluate_all(
        self, indices: tuple[Index, ...], type_: Type, position: int, values: _Arguments
    ) -> _Indices:
        return tuple(self._evaluate(index, _scope(type_, position), values) for index in indices)

    def _evaluate(self, index: Index, scope: list[int], values: _Arguments) -> Tree | None:
        if isinstance(index.head, int):
            return (
                values.get(scope[index.head])
                if 0 <= index.head < len(scope) and not index.arguments
                else None
            )
        arguments = tuple(self._evaluate(argument, scope, values) for argument in index.arguments)
        known = tuple(argument for argument in arguments if argument is not None)
        if index.head is None or len(known) < len(arguments):
            return None
        try:
            return self._forest.apply(index.head, known)
        except BadTreeError:
            return None

    def _match(self, wanted: Type, type_: Type, position: int, found: _Indices, values: _Arguments) -> bool:
        """Whether the indices `found` are those `wanted`. Arguments that they determine go into `values`."""
        scope = _scope(type_, position)
        return bool(wanted.arguments) or all(
            self._match_index(index, tree, type_, scope, values)
            for index, tree in zip(wanted.indices, found, strict=False)
        )

    def _match_index(
        self, index: Index, tree: Tree | None, type_: Type, scope: list[int], values: _Arguments
    ) -> bool:
        if tree is None or index.head is None or tree.kind is NodeKind.META:
            return True
        if isinstance(index.head, str):
            return tree.head == index.head and all(
                self._match_index(inner, argument, type_, scope, values)
                for inner, argument in zip(index.arguments, tree.arguments, strict=False)
            )
        if index.arguments or not 0 <= index.head < len(scope):
            return True
        position = scope[index.head]
        return (
            tree.category == type_.arguments[position].category and values.setdefault(position, tree) is tree
        )


def _scope(type_: Type, position: int) -> list[int]:
    """The positions of the named arguments before this one, nearest first, which is how indices count."""
    return [number for number in reversed(range(position)) if type_.binders[number] != "_"]
