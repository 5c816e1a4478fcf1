"""Where values go and who reads them: the paper's reference-definition analysis."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

from pytest_grammar.fcfg.flow.propagation import MAX_PATHS, Flow
from pytest_grammar.fcfg.grammar.model import Category, FeaturePath, Production, Slot, members


class Usage:
    """Answers which rules take a production, and which read its values."""

    def __init__(self, flow: Flow) -> None:
        self._flow = flow
        self._grammar = flow.grammar

    def targets(self, production: Production, value: Slot) -> int:
        """The bit set of the rules that mention a feature where this value of the production arrives."""
        bit, rules = 1 << production.index, 0
        for origins, reached in self._reach.get(value, {}).items():
            if origins & bit:
                rules |= reached
        return rules

    def takers(self, production: Production) -> Iterator[tuple[Production, Category]]:
        """Each rule and daughter with which the production's left side unifies."""
        bit = 1 << production.index
        for mask, daughters in self._daughters.items():
            if mask & bit:
                yield from daughters

    def affected(self, production: Production) -> list[Production]:
        """The rules that take the production, and those that meet a feature that comes through it."""
        found = {rule for rule, _ in self.takers(production)}
        pending = [(production, slot.path[0]) for slot in production.lhs.features]
        seen = set(pending)
        for giver, feature in pending:
            for rule, daughter in self.takers(giver):
                met = [slot for slot in daughter.features if slot.path[0] == feature]
                if met:
                    found.add(rule)
                    names = {slot.text for slot in met if slot.kind == "variable"}
                    new = {(rule, s.path[0]) for s in rule.lhs.features if names & {s.text, *s.variables}}
                    pending += new - seen
                    seen |= new
        return sorted(found, key=lambda rule: rule.index)

    def is_read(self, category: str, path: FeaturePath) -> bool:
        """Whether a value here can decide a parse, or end up on the start category."""
        return any(overlap(path, read) for read in self._read.get(category, ()))

    @cached_property
    def _daughters(self) -> dict[int, list[tuple[Production, Category]]]:
        found: dict[int, list[tuple[Production, Category]]] = {}
        for rule in self._grammar.productions:
            for daughter in rule.daughters:
                found.setdefault(self._flow.givers[daughter], []).append((rule, daughter))
        return found

    @cached_property
    def _reach(self) -> dict[Slot, dict[int, int]]:
        found: dict[Slot, dict[int, int]] = {}
        for daughters in self._daughters.values():
            arrivals = self._flow.arriving[daughters[0][1]]
            mentions: dict[FeaturePath, int] = {}
            for rule, daughter in daughters:
                for path in (path for slot in daughter.features for path in arrivals.below(slot.path)):
                    mentions[path] = mentions.get(path, 0) | 1 << rule.index
            for path, rules in mentions.items():
                for value, origins in arrivals.origins[path].items():
                    reached = found.setdefault(value, {})
                    reached[origins] = reached.get(origins, 0) | rules
        return found

    @cached_property
    def _read(self) -> dict[str, set[FeaturePath]]:
        """The paths that are read, by category name.

        Not by edge of the derivation graph: a value that keeps two categories apart is read too.
        """
        pending: list[tuple[str, FeaturePath]] = [(self._grammar.start.name, ())]
        for rule in self._flow.occurrences:
            pending += ((daughter.name, path) for daughter, path in tested(rule))
        found: dict[str, set[FeaturePath]] = {}
        rules: dict[str, list[Production]] = {}
        for rule in self._flow.occurrences:
            rules.setdefault(rule.lhs.name, []).append(rule)
        for name, path in pending:
            paths = found.setdefault(name, set())
            path = path[: self._flow.depth if len(paths) < MAX_PATHS else 1]
            if path in paths:
                continue
            paths.add(path)
            for rule in rules.get(name, ()):
                for slot in rule.lhs.features:
                    if slot.kind != "atom" and overlap(slot.path, path):
                        suffix = path[len(slot.path) :] if slot.kind == "variable" else ()
                        for variable in slot.variables or (slot.text,):
                            places = self._flow.occurrences[rule].get(variable, ())
                            pending += ((daughter.name, at + suffix) for daughter, at in places)
        return found

    def productions(self, mask: int) -> list[Production]:
        """The productions in a bit set."""
        return [self._grammar.productions[index] for index in members(mask)]


def tested(rule: Production) -> Iterator[tuple[Category, FeaturePath]]:
    """The paths of its daughters at which a rule itself can fail or fix something."""
    right = Counter(slot.text for d in rule.daughters for slot in d.slots if slot.kind == "variable")
    left = Counter(slot.text for slot in rule.lhs.slots if slot.kind == "variable")
    aliased = any(slot.kind == "alias" for slot in rule.lhs.slots)
    for daughter in rule.daughters:
        for slot in daughter.features:
            text = slot.text
            if (
                slot.kind != "variable"
                or right[text] > 1
                or left[text] > 1
                or aliased
                or text == rule.lhs.name
            ):
                yield daughter, slot.path
        for slot in daughter.slots:
            if slot.kind == "alias":
                yield from ((daughter, slot.path), (daughter, slot.target))


def overlap(path: FeaturePath, other: FeaturePath) -> bool:
    """Whether one path is the other, or lies under it."""
    return path[: len(other)] == other[: len(path)]
