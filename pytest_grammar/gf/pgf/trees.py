"""Abstract syntax trees: making, writing and reading them.

Only well-typed trees can be made, since the runtime aborts on some that are not.
"""

from __future__ import annotations

import enum
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from pytest_grammar.core.errors import GrammarError
from pytest_grammar.gf.pgf.model import Abstract, Type

# Trees are walked recursively, here and in the runtime. A resource grammar's are under 30 deep.
MAX_DEPTH = 120
MAX_SIZE = 5_000

_LETTER = "A-Za-z_À-ÖØ-öø-ÿ"
_PLAIN_NAME = re.compile(f"[{_LETTER}][{_LETTER}0-9']*")
_TOKEN = re.compile(
    r"""[(){}]|[^\s(){}'"\\][^\s(){}"\\]*|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|\\[^\\()]*?->|\S"""
)
_SIMPLE = re.compile(r"(?:[A-Za-z_][A-Za-z0-9_]*\)*(?: \(?|\Z))*")  # plain names, as `show` writes them
_INT = re.compile(r"-?[0-9]{1,18}")
_FLOAT = re.compile(r"-?[0-9]{1,18}\.[0-9]+")
_META = re.compile(r"\?[0-9]*")
_ESCAPE = re.compile(r"\\(.)")
_NO_VARIABLES: frozenset[Tree] = frozenset()


class NodeKind(enum.Enum):
    """What a node of a tree is."""

    FUNCTION = enum.auto()
    LITERAL = enum.auto()
    VARIABLE = enum.auto()
    META = enum.auto()  # `?`, a tree left open
    LAMBDA = enum.auto()  # its arguments are the variables it binds, then its body


class BadTreeError(GrammarError):
    """A tree is ill-typed, malformed or over a limit. `function` is the one missing or misapplied."""

    def __init__(self, reason: str, function: str | None = None) -> None:
        super().__init__(reason)
        self.function = function


def too_large() -> BadTreeError:
    """The error for a tree that is over the limit of depth or size."""
    return BadTreeError(f"the tree is over the limit of {MAX_DEPTH} levels or {MAX_SIZE:,} nodes")


class Tree:
    """A node with its subtrees. A forest makes each distinct tree once, so identity is equality."""

    __slots__ = ("arguments", "category", "depth", "free", "head", "kind", "plain", "size")

    def __init__(self, kind: NodeKind, head: str, category: str, arguments: tuple[Tree, ...] = ()) -> None:
        self.kind = kind
        self.head = head
        self.category = category
        self.arguments = arguments
        size, depth, plain, free = 1, 0, kind is NodeKind.FUNCTION, _NO_VARIABLES
        for argument in arguments:
            size += argument.size
            if argument.depth > depth:
                depth = argument.depth
            if not argument.plain:
                plain = False
                free |= argument.free
        self.size: int = size
        self.depth: int = depth + 1
        self.plain: bool = plain  # nothing but functions
        self.free: frozenset[Tree] = free  # the variables that nothing in the tree binds

    def nodes(self) -> Iterator[Tree]:
        """Every node, parents before their children."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.arguments))

    def functions(self) -> set[str]:
        """The names of the functions in the tree."""
        return {node.head for node in self.nodes() if node.kind is NodeKind.FUNCTION}


@lru_cache(maxsize=4096)
def quote(name: str) -> str:
    """A name as it is written in a tree."""
    if _PLAIN_NAME.fullmatch(name):
        return name
    return "'" + name.replace("\\", "\\\\").replace("'", "\\'") + "'"


def unquote(token: str) -> str:
    """A name or string without its quotes and escapes."""
    return _ESCAPE.sub(r"\1", token[1:-1]) if len(token) > 1 and token[0] in "'\"" else token


def names_in(text: str) -> set[str]:
    """Every name in a written tree, whether or not it is well-typed."""
    return {unquote(token) for token in _TOKEN.findall(text) if token[0] != '"'}


class _Binder(NamedTuple):
    variables: tuple[Tree, ...]


class Forest:
    """Makes, reads and writes the trees of one abstract syntax."""

    def __init__(self, abstract: Abstract) -> None:
        self.abstract = abstract
        self._applications: dict[tuple[str, tuple[Tree, ...]], Tree] = {}
        self._others: dict[tuple[NodeKind, str, str, tuple[Tree, ...]], Tree] = {}
        self._has_implicit = any(a.implicit for type_ in abstract.functions.values() for a in type_.arguments)
        self._constants: dict[str, Tree] = {}
        self._written: dict[Tree, str] = {}
        self._by_text: dict[str, Tree] = {}
        self._as_read: dict[Tree, str] = {}

    def apply(self, function: str, arguments: tuple[Tree, ...] = ()) -> Tree:
        """The function applied to the arguments. Raises BadTreeError if that is ill-typed or too large."""
        tree = self._applications.get((function, arguments))
        if tree is None:
            type_ = self.abstract.functions.get(function)
            if type_ is None:
                raise BadTreeError(f"{function} is not in the grammar", function)
            if len(arguments) != len(type_.arguments) or not all(map(_fits, arguments, type_.arguments)):
                given = ", ".join(argument.category for argument in arguments) or "no argument"
                raise BadTreeError(f"{function} has the type {type_}, but is given {given}", function)
            tree = Tree(NodeKind.FUNCTION, function, type_.category, arguments)
            if tree.depth > MAX_DEPTH or tree.size > MAX_SIZE:
                raise too_large()
            self._applications[function, arguments] = tree
        return tree

    def _other(self, kind: NodeKind, head: str, category: str, arguments: tuple[Tree, ...] = ()) -> Tree:
        key = (kind, head, category, arguments)
        if key not in self._others:
            tree = self._others[key] = Tree(*key)
            if kind is NodeKind.VARIABLE:
                tree.free = frozenset([tree])
            elif kind is NodeKind.LAMBDA:
                tree.free -= set(arguments[:-1])
        return self._others[key]

    def literal(self, written: str, category: str) -> Tree:
        """A String, Int or Float, given as it is written in a tree."""
        return self._other(NodeKind.LITERAL, written, category)

    def variable(self, name: str, category: str) -> Tree:
        return self._other(NodeKind.VARIABLE, name, category)

    def meta(self, category: str) -> Tree:
        """The tree `?` of a category."""
        return self._other(NodeKind.META, "?", category)

    def bind(self, variables: tuple[Tree, ...], body: Tree) -> Tree:
        """The lambda that binds the variables in the body; the body itself if there are none."""
        return self._other(NodeKind.LAMBDA, "", body.category, (*variables, body)) if variables else body

    def replace(self, tree: Tree, arguments: tuple[Tree, ...]) -> Tree:
        """The same node over other arguments."""
        if tree.kind is NodeKind.LAMBDA:
            return self.bind(arguments[:-1], arguments[-1])
        return self.apply(tree.head, arguments) if arguments else tree

    def show(self, tree: Tree) -> str:
        """The tree as GF writes it."""
        if tree.kind is NodeKind.LAMBDA:
            *variables, body = tree.arguments
            return f"\\{','.join(quote(v.head) for v in variables)} -> {self.show(body)}"
        if tree.kind is not NodeKind.FUNCTION:
            return quote(tree.head) if tree.kind is NodeKind.VARIABLE else tree.head
        written = self._written.get(tree)
        if written is None:
            parts = [quote(tree.head)]
            for argument, type_ in zip(
                tree.arguments, self.abstract.functions[tree.head].arguments, strict=True
            ):
                text = self.show(argument)
                parts.append(f"{{{text}}}" if type_.implicit else f"({text})" if argument.arguments else text)
            written = self._written[tree] = " ".join(parts)
        return written

    def written(self, tree: Tree) -> str:
        """The tree as text, quicker than `show` for one that was read. It may keep that text's layout."""
        return self._as_read.get(tree) or self.show(tree)

    def parse(self, text: str) -> Tree:
        """The tree that a text stands for. Raises BadTreeError.

        This runs on every stored tree, so it is one loop over an explicit stack.
        """
        if text in self._by_text:
            return self._by_text[text]
        outer: list[list[Tree | str] | _Binder] = []
        items: list[Tree | str] = []  # a function's name, then its arguments so far
        scope: dict[str, Tree] = {}
        scopes: list[dict[str, Tree]] = []
        constants = self._constants
        is_simple = _SIMPLE.fullmatch(text)
        tokens = text.replace("(", " ( ").replace(")", " ) ").split() if is_simple else _TOKEN.findall(text)
        for token in (*tokens, None):
            if token == "(" or token == "{":
                outer.append(items)
                items = []
            elif token == ")" or token == "}" or token is None:
                tree = self._close(items, outer, scope)
                while scopes and isinstance(binder := outer[-1], _Binder):
                    outer.pop()
                    tree, scope = self.bind(binder.variables, tree), scopes.pop()
                if token is None and not outer:
                    self._by_text[text] = tree
                    if is_simple and tree.plain:
                        self._as_read[tree] = text
                    return tree
                if token is None or not outer or isinstance(enclosing := outer.pop(), _Binder):
                    break
                items = enclosing
                items.append(tree)
            elif items:
                items.append((not scope and constants.get(token)) or self._leaf(token, items, scope))
            elif token[0] == "\\":
                scopes.append(scope)
                binder = self._binder(token, outer)
                scope = scope | {variable.head: variable for variable in binder.variables}
                outer.append(binder)
            else:
                items.append(token)
        raise BadTreeError("its brackets do not match")

    def _close(
        self, items: list[Tree | str], outer: list[list[Tree | str] | _Binder], scope: dict[str, Tree]
    ) -> Tree:
        if not items:
            raise BadTreeError("it is empty, or has empty brackets")
        head = items[0]
        arguments: tuple[Tree, ...] = tuple(items[1:])  # type: ignore[arg-type]
        if isinstance(head, Tree):
            return self.apply(head.head, head.arguments + arguments) if arguments else head
        if not arguments:
            enclosing = next((frame for frame in reversed(outer) if isinstance(frame, list)), [])
            return self._leaf(head, enclosing, scope)
        if head[0] != "'" and not self._has_implicit:
            return self.apply(head, arguments)
        return self._complete(unquote(head), arguments)

    def _complete(self, function: str, arguments: tuple[Tree, ...]) -> Tree:
        """Apply a function whose implicit arguments may have been left out."""
        type_ = self.abstract.functions.get(function)
        if type_ and len(arguments) == sum(not argument.implicit for argument in type_.arguments):
            given = iter(arguments)
            arguments = tuple(self.meta(a.category) if a.implicit else next(given) for a in type_.arguments)
        return self.apply(function, arguments)

    def _expected(self, items: list[Tree | str] | _Binder) -> Type:
        """The type of the argument that comes after `items`."""
        if isinstance(items, list) and items and isinstance(items[0], str):
            function = unquote(items[0])
            if function not in self.abstract.functions:
                raise BadTreeError(f"{function} is not in the grammar", function)
            type_ = self.abstract.functions[function]
            if len(items) > len(type_.arguments):
                raise BadTreeError(f"{function} has the type {type_}, but is given more arguments", function)
            return type_.arguments[len(items) - 1]
        raise BadTreeError("`?` and `\\x ->` can only be the argument of a function")

    def _binder(self, token: str, outer: list[list[Tree | str] | _Binder]) -> _Binder:
        expected = self._expected(outer[-1] if outer else []).arguments
        names = [unquote(name.strip(" {}")) for name in token[1:-2].split(",")]
        # Surplus variables get no category, and the function that is given them then objects.
        categories = [*(type_.category for type_ in expected), *[""] * len(names)]
        return _Binder(tuple(map(self.variable, names, categories)))

    def _leaf(self, token: str, items: list[Tree | str], scope: dict[str, Tree]) -> Tree:
        if token[0] == '"' and len(token) > 1:
            return self.literal(token, "String")
        if _INT.fullmatch(token) or _FLOAT.fullmatch(token):
            return self.literal(token, "Float" if "." in token else "Int")
        if _META.fullmatch(token):
            return self.meta(self._expected(items).category)
        name = unquote(token)
        if name in scope:
            return scope[name]
        tree = self._constants[token] = self._complete(name, ())
        return tree


def _fits(tree: Tree, type_: Type) -> bool:
    if tree.kind is not NodeKind.LAMBDA:
        return tree.category == type_.category and not type_.arguments
    bound = [variable.category for variable in tree.arguments[:-1]]
    return tree.category == type_.category and bound == [argument.category for argument in type_.arguments]
