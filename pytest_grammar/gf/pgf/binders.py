"""Variables for the arguments of higher-order functions."""

from __future__ import annotations

from pytest_grammar.gf.pgf.model import Type
from pytest_grammar.gf.pgf.trees import Forest, NodeKind, Tree

_LETTERS = "xyzuvw"


class Binders:
    """Builds trees whose higher-order arguments bind variables.

    Each category has one name for its variables, so any enclosing binder of the category captures one.
    """

    def __init__(self, forest: Forest) -> None:
        self._forest = forest
        bound = {
            variable.category
            for type_ in forest.abstract.functions.values()
            for argument in type_.arguments
            for variable in argument.arguments
        }
        self._letters = {
            category: _LETTERS[number % len(_LETTERS)] * (number // len(_LETTERS) + 1)
            for number, category in enumerate(sorted(bound))
        }
        self.variables = {category: self._variable(category, 0) for category in self._letters}

    def _variable(self, category: str, repeat: int) -> Tree:
        name = self._letters[category] + (str(repeat + 1) if repeat else "")
        while name in self._forest.abstract.functions:
            name += "'"
        return self._forest.variable(name, category)

    def apply(self, function: str, bodies: tuple[Tree, ...]) -> Tree:
        """Apply a function, binding variables around the arguments that are functions themselves."""
        if self.variables:
            arguments = self._forest.abstract.functions[function].arguments
            bodies = tuple(
                self._forest.bind(self.bound_by(a), b) for a, b in zip(arguments, bodies, strict=True)
            )
        return self._forest.apply(function, bodies)

    def bound_by(self, argument: Type) -> tuple[Tree, ...]:
        """The variables that an argument of this type binds."""
        categories = [variable.category for variable in argument.arguments]
        return tuple(self._variable(c, categories[:number].count(c)) for number, c in enumerate(categories))

    def using_variables(self, tree: Tree) -> Tree:
        """The tree with its bound variables used: `All (\\x -> Even Zero)` becomes `All (\\x -> Even x)`."""
        arguments = []
        for argument in tree.arguments:
            if argument.kind is NodeKind.LAMBDA:
                *variables, body = argument.arguments
                unused = [variable for variable in variables if variable not in body.free]
                argument = self._forest.bind(tuple(variables), self._with_variables(body, unused))
            arguments.append(argument)
        return self._forest.replace(tree, tuple(arguments))

    def _with_variables(self, tree: Tree, unused: list[Tree]) -> Tree:
        for variable in unused:
            if variable.category == tree.category and tree.kind is not NodeKind.LAMBDA and not tree.free:
                unused.remove(variable)
                return variable
        if tree.kind is not NodeKind.FUNCTION:
            return tree
        return self._forest.replace(tree, tuple([self._with_variables(a, unused) for a in tree.arguments]))

    def closed(self, tree: Tree) -> Tree:
        """The tree with `?` for each variable that nothing binds, as in a table, which has no context."""
        return self._without(tree, tree.free)

    def _without(self, tree: Tree, variables: frozenset[Tree]) -> Tree:
        variables &= tree.free
        if not variables:
            return tree
        if not tree.arguments:
            return self._forest.meta(tree.category)
        return self._forest.replace(tree, tuple(self._without(a, variables) for a in tree.arguments))
