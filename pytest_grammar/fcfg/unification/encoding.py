"""Converts categories to graphs. Whatever is left out here can only let more things unify."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterable
from typing import NamedTuple

from pytest_grammar.fcfg.grammar.model import (
    SLASH,
    Category,
    FeaturePath,
    Grammar,
    Production,
    Slot,
    comparable,
)
from pytest_grammar.fcfg.unification.graphs import Graph, Value, Workspace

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
        categories = [grammar.start, *(c for p in grammar.productions for c in p.categories)]
        # NLTK takes a missing slash for False. Lists keep their length there, and so clash with all else.
        slashed = any(
            slot.kind == "list" or slot.path[-1:] == (SLASH,) for c in categories for slot in c.slots
        )
        apart = None if unshared is None else tuple(sorted(unshared))
        # Equal for two encodings only if they give the same graphs.
        self.signature = _Signature(tuple(sorted(untested)), apart, slashed)

    def encode(self, parts: Iterable[tuple[Category, str]]) -> Graph:
        """One graph with a root for each category and role. The parts share their variables."""
        return _encoded(self.signature, tuple((category.slots, role) for category, role in parts))


class _Signature(NamedTuple):
    untested: tuple[str, ...]
    unshared: tuple[str, ...] | None
    slashed: bool


# The search, the prefilter and the flow analysis ask for the same graphs, in each version of a grammar.
@functools.lru_cache(maxsize=20_000)
def _encoded(signature: _Signature, parts: tuple[tuple[tuple[Slot, ...], str], ...]) -> Graph:
    untested, unshared, slashed = signature
    space = Workspace()
    variables: dict[str, int] = {}
    roots = []
    for slots, role in parts:
        arcs: dict[FeaturePath, dict[str, Value]] = {}
        numbers: dict[FeaturePath, int] = {}
        for path, kind, text, _, target in slots:
            if path and path[0] in untested:
                continue
            value: Value
            if kind == "atom":
                value = comparable(text)
            elif kind in ("structure", "list"):
                arcs[path] = {SLASH: f"[{text}]" if kind == "list" else "-"} if slashed else {}
                value = numbers[path] = space.add(arcs[path])
            elif kind == "alias" and unshared is None:
                value = numbers[target]
            elif kind == "variable" and path[-1] not in (unshared or ()):
                value = variables[text] = variables[text] if text in variables else space.add(None)
            else:
                value = space.add(None)
            if path:
                arcs[path[:-1]][path[-1]] = value
        # A category that contains itself is also a value, and a value has no role.
        roots.append(space.add({**arcs[()], ROLE: role}))
    return space.freeze(roots, {})
