"""A compiled GF grammar: an abstract syntax, and a PMCFG for each language.

The terms are those of Angelov (2011), The Mechanics of the Grammatical Framework, chapter 2.
"""

from __future__ import annotations

import enum
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeAlias

# The concrete categories that every language shares.
LITERAL_CATEGORIES = {"String": -1, "Int": -2, "Float": -3}
VARIABLE = -4


class Mark(enum.Enum):
    """A symbol that is no word. The values are the file's tags."""

    BIND = 5
    SOFT_BIND = 6
    NON_EXIST = 7
    SOFT_SPACE = 8
    CAPIT = 9
    ALL_CAPIT = 10


@dataclass(frozen=True)
class BoundName:
    """The name of a variable that a higher-order argument binds: GF's `x.$0`."""

    argument: int
    index: int


@dataclass(frozen=True)
class Pre:
    """GF's `pre`: the first branch with a prefix of the next word is used, or else the default."""

    default: Sequence
    branches: tuple[tuple[Sequence, tuple[str, ...]], ...]

    @property
    def forms(self) -> tuple[Sequence, ...]:
        """The default, then each branch."""
        return (self.default, *(form for form, _ in self.branches))

    def choice(self, following: str | None) -> int:
        """The index in `forms` that is used before a word, or at the end of the sentence."""
        if following is not None:
            for index, (_, prefixes) in enumerate(self.branches, 1):
                if following.startswith(prefixes):
                    return index
        return 0


# A word, or an argument's field as (argument, field). Built-in types, since there are millions.
Symbol: TypeAlias = "str | tuple[int, int] | Mark | Pre | BoundName"
Sequence: TypeAlias = "tuple[Symbol, ...]"


def flatten(sequence: Sequence) -> Iterator[Symbol]:
    """Every symbol of a sequence, with each `pre` replaced by all its forms."""
    for symbol in sequence:
        if isinstance(symbol, Pre):
            for form in symbol.forms:
                yield from flatten(form)
        else:
            yield symbol


class Index(NamedTuple):
    """An expression in a dependent type: a function, a variable (by its distance) or unknown (None)."""

    head: str | int | None
    arguments: tuple[Index, ...] = ()


class Type(NamedTuple):
    """`(x : A) -> B -> C i j` has arguments A and B, binders `x` and `_`, category C and indices i and j."""

    arguments: tuple[Type, ...]
    category: str
    indices: tuple[Index, ...] = ()
    binders: tuple[str, ...] = ()
    implicit: bool = False  # as an argument, it is written in braces

    def __str__(self) -> str:
        parts = [f"({argument})" if argument.arguments else str(argument) for argument in self.arguments]
        return " -> ".join([*parts, self.category])


@dataclass(frozen=True)
class Abstract:
    """An abstract syntax: its categories, and the type of each function."""

    name: str
    start: str | None  # the `startcat` flag
    functions: Mapping[str, Type]
    categories: tuple[str, ...]


class ConcreteFunction(NamedTuple):
    """One version of an abstract function: a sequence number for each field."""

    name: str
    sequences: tuple[int, ...]


class Production(NamedTuple):
    """A rule of the PMCFG: a concrete function makes this concrete category from those of its arguments."""

    category: int
    function: int
    arguments: tuple[int, ...]


@dataclass(frozen=True)
class Category:
    """An abstract category in one language: its fields, and a concrete category for each parameter value."""

    name: str
    concrete: range
    fields: tuple[str, ...]

    @cached_property
    def numbers(self) -> dict[str, int]:
        """The position of each field, by its label."""
        return {label: number for number, label in enumerate(self.fields)}


@dataclass(frozen=True, eq=False)
class Concrete:
    """One language: the PMCFG that GF compiled from a concrete syntax."""

    name: str
    sequences: tuple[Sequence, ...]
    functions: tuple[ConcreteFunction, ...]
    lindefs: Mapping[int, tuple[int, ...]]
    linrefs: Mapping[int, tuple[int, ...]]
    productions: tuple[Production, ...]
    coercions: Mapping[int, tuple[int, ...]]  # a coercion, and the concrete categories it stands for
    categories: Mapping[str, Category]

    def members(self, category: int) -> tuple[int, ...]:
        """The concrete categories that a coercion stands for; for any other category, itself."""
        return self.coercions.get(category) or (category,)

    @cached_property
    def category_of(self) -> dict[int, Category]:
        """The abstract category of each concrete category in use, and of each coercion."""
        used = {production.category for production in self.productions}
        used.update(argument for production in self.productions for argument in production.arguments)
        used.update(*self.coercions.values(), self.lindefs, self.linrefs)
        owners = {
            number: category
            for category in self.categories.values()
            for number in category.concrete
            if number in used
        }
        for coercion, members in self.coercions.items():
            if members[0] in owners:
                owners.setdefault(coercion, owners[members[0]])
        return owners

    @cached_property
    def productions_of(self) -> dict[str, list[Production]]:
        """The productions of each abstract function that has a linearisation."""
        found: dict[str, list[Production]] = {}
        for production in self.productions:
            found.setdefault(self.functions[production.function].name, []).append(production)
        return found


@dataclass(frozen=True, eq=False)
class Grammar:
    """A PGF that has been read and validated."""

    path: Path
    abstract: Abstract
    languages: Mapping[str, Concrete]
    parts: Mapping[str, Path]  # each language's `.pgf_c` file, when the grammar is split
