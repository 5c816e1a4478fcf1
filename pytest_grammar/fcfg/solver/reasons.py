"""Say why a production is dead: shrink it to the few features that are impossible by themselves."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from pytest_grammar.core.phrases import abridged
from pytest_grammar.fcfg.grammar.model import (
    SLASH,
    Category,
    FeaturePath,
    Grammar,
    Production,
    Slot,
    comparable,
    is_nameless,
)
from pytest_grammar.fcfg.grammar.near_names import NearNames
from pytest_grammar.fcfg.grammar.notation import MAX_LISTED, show_category, show_feature, show_path
from pytest_grammar.fcfg.solver.prover import Prover
from pytest_grammar.fcfg.unification.encoding import CONTEXT, PHRASE, Condition, conditions

# The verdict is settled by now, and a query that gives up only leaves the explanation longer.
QUERY_BUDGET = 1_500
# More values, notes or lines than these would be a table, which `fcfg flow` prints.
MAX_VALUES = 12
MAX_NOTES = 6
MAX_BLAMED = 5
MAX_OBSTACLES = 2


@dataclass(frozen=True)
class Reason:
    """Why a production is dead, in the writer's words, with the lines to look at."""

    summary: str
    notes: tuple[str, ...] = ()
    blame: tuple[int, ...] = ()  # lines
    core: tuple[str, ...] = ()  # the conditions that are impossible, as in `daughter 1: VAL`


class Explainer:
    """Finds and words the reasons for one grammar's dead productions."""

    def __init__(self, grammar: Grammar, prover: Prover, untested: Collection[str]) -> None:
        self._grammar = grammar
        self._prover = prover
        self._untested = untested
        self._near_names = NearNames(grammar.by_mother)

    @cached_property
    def _atoms(self) -> dict[str, dict[FeaturePath, set[str]]]:
        """Under each feature, the atoms written at each path below it."""
        atoms: dict[str, dict[FeaturePath, set[str]]] = {}
        for slot in {s for p in self._grammar.productions for c in p.categories for s in c.features}:
            if slot.kind == "atom":
                for at, name in enumerate(slot.path, 1):
                    atoms.setdefault(name, {}).setdefault(slot.path[at:], set()).add(slot.text)
        return atoms

    def explain(self, production: Production, refuted: list[Condition], depth: int) -> Reason:
        """The reason why the production is dead, given conditions of it that were refuted at `depth`."""
        needed = self._fewest_conditions(refuted, depth)
        core = self._fewest_features(needed, depth)
        places = {id(category): _place(at) for at, category in enumerate(production.categories)}
        written = tuple(
            " ".join([f"{places[id(whole.category)]}:", *(show_path(s.path) for s in part.category.features)])
            for whole, part in zip(needed, core, strict=True)
        )
        notes = [note for condition in core for note in self._values(condition, depth)]
        if len(core) == 1:
            notes += self._obstacles(core[0], production, depth)
        lines = [list(dict.fromkeys(p.line for p, _ in self._related_rules(c, production))) for c in core]
        share = max(1, MAX_BLAMED // len(core))
        blame = tuple(sorted({line for related in lines for line in related[:share]}))
        return Reason(self._summary(core), tuple(dict.fromkeys(notes))[:MAX_NOTES], blame, written)

    def briefly(self, core: Sequence[Condition], written: Sequence[str]) -> Reason:
        """The reason, with no notes, for a core that `read_core` gave and that is still refuted."""
        return Reason(self._summary(core), core=tuple(written))

    def _core(self, refuted: list[Condition], depth: int) -> list[Condition]:
        return self._fewest_features(self._fewest_conditions(refuted, depth), depth)

    def _fewest_conditions(self, core: list[Condition], depth: int) -> list[Condition]:
        # What is missing below is the nearer cause, so the context is asked last.
        for condition in sorted(core, key=lambda condition: condition.role == CONTEXT):
            if self._prover.refutes([condition], depth, QUERY_BUDGET):
                return [condition]
        for position in reversed(range(len(core))):
            fewer = core[:position] + core[position + 1 :]
            if len(fewer) > 1 and self._prover.refutes(fewer, depth, QUERY_BUDGET):
                core = fewer
        return core

    def _fewest_features(self, core: list[Condition], depth: int) -> list[Condition]:
        def only(kept: Collection[tuple[int, Slot]]) -> list[Condition]:
            return [
                Condition(_restricted(category, [slot for owner, slot in kept if owner == at]), role)
                for at, (category, role) in enumerate(core)
            ]

        kept = [
            (at, slot)
            for at, (category, _) in enumerate(core)
            for slot in category.features
            if slot.kind != "computed" and slot.path[0] not in self._untested
        ]
        chunks = [kept] if kept else []
        while chunks:
            chunk = chunks.pop()
            fewer = [feature for feature in kept if feature not in chunk]
            if self._prover.refutes(only(fewer), depth, QUERY_BUDGET):
                kept = fewer
            elif len(chunk) > 1:
                chunks += chunk[: len(chunk) // 2], chunk[len(chunk) // 2 :]
        return only(kept)

    def _summary(self, core: Sequence[Condition]) -> str:
        start = show_category(self._grammar.start)
        if len(core) > 1:
            parts = [
                f"a sentence's place for {show_category(c)}" if role == CONTEXT else show_category(c)
                for c, role in sorted(core, key=lambda condition: condition.role == CONTEXT)
            ]
            return f"these values never unify: {' with '.join(parts)}"
        category, role = core[0]
        shown = show_category(category)
        if role == CONTEXT:
            unreached = f"nothing reaches {shown} from the start symbol {start}"
            if self._is_undefined(self._grammar.start):
                return f"{unreached}: {self._undefined(self._grammar.start)}"
            if category.name not in self._grammar.by_daughter and category.name != self._grammar.start.name:
                return f"{unreached}: no rule has {category.name} on its right side"
            return unreached
        if self._is_undefined(category):
            return self._undefined(category)
        if self._grammar.has_nameless_mothers or any(
            _compatible(category, p.lhs) for p in self._grammar.by_mother.get(category.name, ())
        ):
            return f"no phrase {shown} can be built"
        return f"no rule gives {shown}"

    def _is_undefined(self, category: Category) -> bool:
        named = not is_nameless(category.name) and not self._grammar.has_nameless_mothers
        return named and category.name not in self._grammar.by_mother

    def _undefined(self, category: Category) -> str:
        return f"no rule gives the category {category.name}{self._near_names.hint(category.name)}"

    def _obstacles(self, condition: Condition, production: Production, depth: int) -> Iterator[str]:
        """Notes on why the rules that could give or take the category do not."""
        category, role = condition
        atoms = {slot.path: slot.text for slot in category.features if slot.kind == "atom"}
        fitting = [
            pair for pair in self._related_rules(condition, production) if _compatible(category, pair[1])
        ]
        verb = "give" if role == PHRASE else "take"
        for rule, place in fitting[:MAX_OBSTACLES]:
            values = {
                s.text: atoms[s.path] for s in place.features if s.kind == "variable" and s.path in atoms
            }
            others = [
                Condition(_substituted(other.category, values), other.role)
                for other in conditions(rule)
                if other.category is not place
            ]
            if others and self._prover.refutes(others, depth, QUERY_BUDGET):
                core = self._core(others, depth)
                if [(c.name, r) for c, r in core] != [(category.name, role)]:
                    yield f"line {rule.line} could {verb} it, but {self._summary(core)}"

    def _values(self, condition: Condition, depth: int) -> Iterator[str]:
        """For each feature left, the values with which the condition does hold, where some are ruled out."""
        category, role = condition
        for slot in category.features[:MAX_NOTES]:
            fixed = [other for other in category.features if other != slot and other.kind == "atom"]
            for suffix, atoms in sorted(self._atoms.get(slot.path[-1], {}).items())[:MAX_VALUES]:
                if len(atoms) > MAX_VALUES:
                    continue
                path = slot.path + suffix
                possible = [
                    show_feature(path, atom)
                    for atom in sorted(atoms)
                    if not self._prover.refutes(
                        [Condition(_restricted(category, [*fixed, Slot(path, "atom", atom)]), role)],
                        depth,
                        QUERY_BUDGET,
                    )
                ]
                if 0 < len(possible) < len(atoms):
                    who = show_category(_restricted(category, fixed))
                    verb = "can be built" if role == PHRASE else "has a place in a sentence"
                    yield f"{who} {verb} only with {abridged(possible, MAX_LISTED)}"

    def _related_rules(
        self, condition: Condition, production: Production
    ) -> list[tuple[Production, Category]]:
        """The rules that give or take the category: those that fit it as written, or else all."""
        category, role = condition
        if role == PHRASE:
            pairs = [(p, p.lhs) for p in self._grammar.by_mother.get(category.name, ())]
        else:
            takers = self._grammar.by_daughter.get(category.name, ())
            pairs = [(p, d) for p in takers for d in p.daughters if d.name == category.name]
        pairs = [(p, other) for p, other in pairs if p is not production]
        return [(p, other) for p, other in pairs if _compatible(category, other)] or pairs


def read_core(production: Production, written: Sequence[str]) -> list[Condition]:
    """The conditions that `Reason.core` names. Whatever the text, the production cannot hold without them."""
    features = {place: paths.split() for place, _, paths in (line.partition(":") for line in written)}
    return [
        Condition(_restricted(c, [s for s in c.features if show_path(s.path) in features[_place(at)]]), role)
        for at, (c, role) in enumerate(conditions(production))
        if _place(at) in features
    ]


def _place(position: int) -> str:
    return f"daughter {position}" if position else "left side"


def _compatible(category: Category, other: Category) -> bool:
    """Whether the written atoms and the slash allow the two to unify. It chooses words, never verdicts."""
    atoms = {slot.path: comparable(slot.text) for slot in category.features if slot.kind == "atom"}
    slashed = {any(slot.path == (SLASH,) for slot in side.slots) for side in (category, other)}
    return len(slashed) == 1 and all(
        atoms[slot.path] == comparable(slot.text)
        for slot in other.features
        if slot.path in atoms and slot.kind == "atom"
    )


def _substituted(category: Category, values: dict[str, str]) -> Category:
    slots = (
        Slot(slot.path, "atom", values[slot.text])
        if slot.kind == "variable" and slot.text in values
        else slot
        for slot in category.slots
    )
    return Category(tuple(slots))


def _restricted(category: Category, features: Sequence[Slot]) -> Category:
    """The category with just these features, and what cannot go without changing its meaning."""
    written = set(category.features)
    aliased = any(slot.kind == "alias" for slot in category.slots)
    slots = {
        slot.path: slot
        for slot in category.slots
        if slot.path[-1:] == (SLASH,)
        or (slot not in written and (slot.kind != "structure" or aliased or not slot.path))
    }
    slots.update((slot.path, slot) for slot in features)
    for path in [full[:length] for full in slots for length in range(len(full))]:
        if path not in slots or slots[path].kind not in ("structure", "list"):
            slots[path] = Slot(path, "structure")
    order = {slot.path: position for position, slot in enumerate(category.slots)}
    ranked = sorted(slots.values(), key=lambda slot: (order.get(slot.path, len(order)), slot.path))
    return Category(tuple(ranked))
