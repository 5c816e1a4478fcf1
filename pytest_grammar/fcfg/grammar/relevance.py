"""Which features can make a parse fail, and where NLTK's unifier may be more lenient than unification."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable

from pytest_grammar.fcfg.grammar.model import SLASH, TYPE, Category, Grammar


def untested_features(grammar: Grammar) -> frozenset[str]:
    """The top-level features on which no parse depends: they are only collected, as `SEM` usually is."""
    tested = {TYPE, SLASH}
    sources: dict[str, set[str]] = {}
    named: set[str] = set()
    sides = [(p.lhs.slots, p.daughters) for p in grammar.productions]
    for mother, daughters in [*sides, ((), (grammar.start,))]:
        places: dict[str, list[str]] = {}
        for slot in (slot for daughter in daughters for slot in daughter.slots[1:]):
            named.add(slot.path[0])
            if slot.kind == "variable":
                places.setdefault(slot.text, []).append(slot.path[0])
            else:
                tested.update(slot.path[:1], slot.target[:1])
            # An expression on the right side is compared, with whatever its variables hold.
            for variable in slot.variables:
                places.setdefault(variable, []).append(slot.path[0])
        tested.update(name for names in places.values() if len(names) > 1 for name in names)
        for slot in mother[1:]:
            named.add(slot.path[0])
            if slot.kind == "alias":
                tested.update(slot.path[:1], slot.target[:1])
            for variable in (slot.text,) if slot.kind == "variable" else slot.variables:
                sources.setdefault(slot.path[0], set()).update(places.get(variable, ()))
    return frozenset(named - _closure(tested, sources))


def structured_features(grammar: Grammar) -> frozenset[str]:
    """The features, at any depth, whose value can be a structure or a list."""
    holding: set[str] = set()
    linked: dict[str, set[str]] = {}
    for categories in [*(p.categories for p in grammar.productions), (grammar.start,)]:
        first: dict[str, str] = {}
        for slot in (slot for category in categories for slot in category.slots[1:]):
            name = slot.path[-1]
            if slot.kind == "variable":
                other = first.setdefault(slot.text, name)
                linked.setdefault(name, set()).add(other)
                linked.setdefault(other, set()).add(name)
            elif slot.kind in ("structure", "list", "alias"):
                holding.add(name)
    return frozenset(_closure(holding, linked))


def shares_structures(grammar: Grammar, untested: Collection[str]) -> bool:
    """Whether a left side, or the start category, can hold one structure at two paths.

    Given such a category, NLTK can go on using a structure that it has already merged into another, and so
    miss a clash: it unifies `X[a=?v, b=?v, c=?v]` with `X[a=[n=1], b=[g=m], c=[g=f]]`. Without one, every
    structure is merged at most once, and NLTK's result is that of ordinary unification.
    """
    structured = structured_features(grammar)

    def shares(category: Category) -> bool:
        slots = [slot for slot in category.slots[1:] if slot.path[0] not in untested]
        uses = Counter(s.text for s in slots if s.kind == "variable" and s.path[-1] in structured)
        return any(slot.kind == "alias" for slot in slots) or any(count > 1 for count in uses.values())

    return shares(grammar.start) or any(shares(production.lhs) for production in grammar.productions)


def _closure(seeds: Iterable[str], links: dict[str, set[str]]) -> set[str]:
    found = set(seeds)
    pending = list(found)
    while pending:
        new = links.get(pending.pop(), set()) - found
        found |= new
        pending += new
    return found
