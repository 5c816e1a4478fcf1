"""A feature grammar as plain records. A category is a flat list of slots, each at a path of features."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

from pytest_grammar.core.results import Place

FeaturePath: TypeAlias = tuple[str, ...]

# NLTK's own spelling of the category name and of what follows a slash; no ordinary feature can have it.
TYPE = "*type*"
SLASH = "*slash*"


class Slot(NamedTuple):
    """What is written at one path. `computed` is a logic expression, or a tuple or set of variables."""

    path: FeaturePath
    kind: Literal["atom", "variable", "computed", "structure", "list", "alias"]
    text: str = ""  # the value as written; for a list, its length
    variables: tuple[str, ...] = ()  # those inside a computed value
    target: FeaturePath = ()  # for an alias `->(1)`, where `(1)` stands


@dataclass(frozen=True)
class Category:
    """A feature structure such as `NP[NUM=sg]`, as slots.

    They come parents first and sorted, beginning with the structure at the empty path.
    """

    slots: tuple[Slot, ...]
    read: Callable[[], Any] = field(default=lambda: None, compare=False, repr=False)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Categories are keys in inner loops, and a large one has dozens of slots."""
        return hash(self.slots)

    @cached_property
    def nltk(self) -> Any:
        """NLTK's own structure. Its reader is slow, so this is made only when it is needed."""
        return self.read()

    @cached_property
    def name(self) -> str:
        """The `NP` of `NP[NUM=sg]`. A variable keeps its `?`, and a bare `[NUM=sg]` has the empty name."""
        return next((slot.text.strip("'") for slot in self.slots if slot.path == (TYPE,)), "")

    @cached_property
    def features(self) -> tuple[Slot, ...]:
        """The slots that hold a value or a variable, other than the category's name."""
        leaves = ("atom", "variable", "computed")
        return tuple(slot for slot in self.slots if slot.kind in leaves and slot.path != (TYPE,))


@dataclass(frozen=True, eq=False)
class Production:
    """One alternative of one rule. `index` counts from 0 in file order; `name` is its test id."""

    index: int
    name: str
    line: int
    lhs: Category
    rhs: tuple[Category | str, ...]
    text: str  # as it was written, without the other alternatives of its line
    digest: str  # of its categories and words, whatever their layout
    shape: str  # the same, whatever its variables are called
    read: Callable[[], Any] = field(repr=False)

    @cached_property
    def nltk(self) -> Any:
        """NLTK's own production."""
        return self.read()

    @cached_property
    def outline(self) -> tuple[str, ...]:
        """The names of its categories and its quoted words, the left side first."""
        return tuple(repr(each) if isinstance(each, str) else each.name for each in (self.lhs, *self.rhs))

    @cached_property
    def daughters(self) -> tuple[Category, ...]:
        """The categories on the right side, without its words."""
        return tuple(symbol for symbol in self.rhs if isinstance(symbol, Category))

    @cached_property
    def words(self) -> tuple[str, ...]:
        return tuple(symbol for symbol in self.rhs if isinstance(symbol, str))

    @cached_property
    def categories(self) -> tuple[Category, ...]:
        """The left side, at position 0, and then the daughters."""
        return (self.lhs, *self.daughters)


# The productions of a tree, each before its daughters' subtrees.
Derivation: TypeAlias = tuple[Production, ...]


@dataclass(frozen=True, eq=False)
class Grammar:
    """A grammar file: its source lines, start category and productions."""

    path: Path
    lines: tuple[str, ...]
    start: Category
    start_line: int | None  # None when grammar.yaml names the start category
    productions: tuple[Production, ...]
    start_text: str  # the start category as it was written

    @property
    def declares_start(self) -> bool:
        """Whether the start category is named, and is not just the first left side."""
        return self.start_line != self.productions[0].line

    def place(self, line: int | None) -> Place:
        return Place(str(self.path), line)

    @cached_property
    def has_nameless_mothers(self) -> bool:
        """Whether a left side has a variable for a name, or none, so that any category might be given."""
        return any(map(is_nameless, self.by_mother))

    @cached_property
    def by_name(self) -> dict[str, Production]:
        """Productions by their test ids."""
        return {production.name: production for production in self.productions}

    @cached_property
    def by_mother(self) -> dict[str, list[Production]]:
        """Productions by the name of their left side."""
        found: dict[str, list[Production]] = {}
        for production in self.productions:
            found.setdefault(production.lhs.name, []).append(production)
        return found

    @cached_property
    def by_daughter(self) -> dict[str, list[Production]]:
        """Productions by the names of their daughters."""
        found: dict[str, list[Production]] = {}
        for production in self.productions:
            for name in dict.fromkeys(daughter.name for daughter in production.daughters):
                found.setdefault(name, []).append(production)
        return found


def is_nameless(category_name: str) -> bool:
    """Whether a category's name is empty or a variable."""
    return category_name[:1] in ("", "?")


def comparable(atom: str) -> str:
    """The form in which an atom is compared. In NLTK, as in Python, 1 is True and 0 is False."""
    return "+" if atom == "1" else "-" if atom == "0" else atom


def members(mask: int) -> Iterator[int]:
    """The positions of a bit set's ones, lowest first."""
    digits = bin(mask)[:1:-1]
    position = digits.find("1")
    while position >= 0:
        yield position
        position = digits.find("1", position + 1)
