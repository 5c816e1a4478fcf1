"""Converts categories to graphs. Whatever is left out here can only let more things unify."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import NamedTuple

from pytest_grammar.fcfg.grammar.model import SLASH, Category, FeaturePath, Grammar, Production, comparable
from pytest_grammar.fcfg.unification.graphs import Graph, Pool, Value, Workspace

# Set on a category to ask for a phrase of it, or for a sentence with a gap that it can fill.
ROLE = "*role*"
PHRASE = "phrase"
CONTEXT = "context"


class Condition(NamedTuple):
    """The demand that a category can be built (role `PHRASE`) or fits into a sentence (role `CONTEXT`)."""

    category: Category
    role: str


def conditions(production: Production) -> list[Condition]:
    """What must hold together for the production to be part of a sentence."""
    return [Condition(production.lhs, CONTEXT), *(Condition(d, PHRASE) for d in production.daughters)]


class Encoding:
    """A way to turn a grammar's categories into graphs.

    It leaves out computed values, the top-level features in `untested`, and sharing of those in `unshared`.
    """

    def __init__(
        self, grammar: Grammar, untested: Collection[str] = (), unshared: Collection[str] | None = None
    ) -> None:
        self._untested = untested
        self._unshared = unshared
        self._pool: Pool = {}
        categories = [grammar.start, *(c for p in grammar.productions for c in p.categories)]
        # NLTK takes a missing slash for False. Lists keep their length there, and so clash with all else.
        self._slashed = any(
            slot.kind == "list" or slot.path[-1:] == (SLASH,) for c in categories for slot in c.slots
        )

    @property
    def signature(self) -> tuple[object, ...]:
        """Equal for two encodings only if they give the same graphs."""
        return sorted(self._untested), self._unshared is None, sorted(self._unshared or ()), self._slashed

    def encode(self, parts: Iterable[tuple[Category, str]]) -> Graph:
        """One graph with a root for each category and role. The parts share their variables."""
        space = Workspace()
        variables: dict[str, int] = {}
        roots = []
        for category, role in parts:
            arcs: dict[FeaturePath, dict[str, Value]] = {}
            numbers: dict[FeaturePath, int] = {}
            for path, kind, text, _, target in category.slots:
                if path and path[0] in self._untested:
                    continue
                value: Value
                if kind == "atom":
                    value = comparable(text)
                elif kind in ("structure", "list"):
                    arcs[path] = {SLASH: f"[{text}]" if kind == "list" else "-"} if self._slashed else {}
                    value = numbers[path] = space.add(arcs[path])
                elif kind == "alias" and self._unshared is None:
                    value = numbers[target]
                elif kind == "variable" and path[-1] not in (self._unshared or ()):
                    value = variables[text] = variables[text] if text in variables else space.add(None)
                else:
                    value = space.add(None)
                if path:
                    arcs[path[:-1]][path[-1]] = value
            # A category that contains itself is also a value, and a value has no role.
            roots.append(space.add({**arcs[()], ROLE: role}))
        return space.freeze(roots, self._pool)
