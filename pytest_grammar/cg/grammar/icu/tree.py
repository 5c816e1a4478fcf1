"""The parts of a regular expression."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from pytest_grammar.core.errors import GrammarError


class PatternError(GrammarError):
    """A regular expression that ICU refuses, or whose answer on some text is not known."""


@dataclass(frozen=True, slots=True)
class Text:
    """Characters that stand for themselves. Without regard to case, they are compared as a whole."""

    text: str
    ignore_case: bool


@dataclass(frozen=True, slots=True)
class CharSet:
    """One character from a set: the union, intersection (`&&`) or difference (`--`) of its members."""

    members: tuple[str | CharSet, ...]  # a string is a member as `regex` writes it in brackets
    operator: str = ""
    ignore_case: bool = False  # which applies before `negated`
    negated: bool = False


@dataclass(frozen=True, slots=True)
class Symbol:
    """A dot or an escape such as `\\R`, as `regex` writes it."""

    written: str


@dataclass(frozen=True, slots=True)
class Anchor:
    """A test of the position, as `regex` writes it."""

    written: str


@dataclass(frozen=True, slots=True)
class Reference:
    """What an earlier group captured."""

    number: int
    ignore_case: bool


@dataclass(frozen=True, slots=True)
class Group:
    """Alternatives in parentheses."""

    kind: str  # what follows the parenthesis; empty for a group that captures
    branches: tuple[tuple[Node, ...], ...]

    @property
    def looks_around(self) -> bool:
        return self.kind.endswith(("=", "!"))


@dataclass(frozen=True, slots=True)
class Repeat:
    """A part with a quantifier."""

    body: Node
    least: int
    most: int | None
    manner: str  # `?` for lazy, `+` for possessive


Node = Text | CharSet | Symbol | Anchor | Reference | Group | Repeat

START = Anchor("^")
END = Anchor("$")
DOT = Symbol(".")


def parts(node: Node) -> Iterator[Node]:
    """The node and all that it holds, down to sets."""
    yield node
    if isinstance(node, Repeat):
        yield from parts(node.body)
    elif isinstance(node, Group):
        for branch in node.branches:
            for each in branch:
                yield from parts(each)


def without_case(node: Node) -> Node:
    """The node, with each character and set widened to its other cases."""
    if isinstance(node, Text):
        return Text(node.text, ignore_case=True)
    if isinstance(node, CharSet):
        return CharSet((node,), ignore_case=True)
    if isinstance(node, Group):
        return Group(node.kind, tuple(tuple(map(without_case, branch)) for branch in node.branches))
    return replace(node, body=without_case(node.body)) if isinstance(node, Repeat) else node


def may_be_empty(node: Node) -> bool:
    """Whether it may match without taking a character."""
    if isinstance(node, Repeat):
        return not node.least or may_be_empty(node.body)
    if isinstance(node, Group):
        return node.looks_around or any(all(map(may_be_empty, branch)) for branch in node.branches)
    return isinstance(node, Anchor | Reference)


def captures(node: Node) -> bool:
    """Whether it is, or holds, a group that captures."""
    return any(isinstance(each, Group) and not each.kind for each in parts(node))


def commits(node: Node) -> bool:
    """Whether it is an atomic group or a possessive repeat, which never gives characters back."""
    return (isinstance(node, Group) and node.kind == "?>") or (
        isinstance(node, Repeat) and node.manner == "+"
    )
