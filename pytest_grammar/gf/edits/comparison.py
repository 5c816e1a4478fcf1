"""One language in two versions: which functions are compiled differently, and the trees that show it."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Iterable
from functools import cached_property
from typing import TypeAlias

from pytest_grammar.gf.check import goldens
from pytest_grammar.gf.check.goldens import Golden, Item
from pytest_grammar.gf.check.recheck import Difference, Rechecker
from pytest_grammar.gf.edits.nesting import nested_probes
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.generate.planner import plan
from pytest_grammar.gf.generate.probes import Probe
from pytest_grammar.gf.linearise.coverage import uses
from pytest_grammar.gf.linearise.runtime import Linearizer
from pytest_grammar.gf.linearise.tokens import LINREF
from pytest_grammar.gf.pgf.model import Concrete, Symbol
from pytest_grammar.gf.pgf.trees import BadTreeError, NodeKind

# A function, or `linref Cat` or `lindef Cat`: what a concrete syntax is compiled into.
Compiled: TypeAlias = str


class Comparison:
    """The old and the new version of one language."""

    def __init__(self, old: Analysis, new: Analysis, linearizers: tuple[Linearizer, Linearizer]) -> None:
        self.old, self.new = old, new
        self.linearizers = linearizers
        self._before = Rechecker(old, linearizers[0], Golden({}, old.grammar.path))
        shapes = {name: goldens.describe(category) for name, category in old.concrete.categories.items()}
        self._after = Rechecker(new, linearizers[1], Golden({goldens.CATEGORIES: shapes}, old.grammar.path))

    @cached_property
    def altered(self) -> dict[str, str]:
        """The functions whose trees cannot be compared, each with what happened to it."""
        old, new = self.old.grammar.abstract.functions, self.new.grammar.abstract.functions
        found = {}
        for name in sorted({*old, *new}):
            was, now = name in self.old.concrete.productions_of, name in self.new.concrete.productions_of
            if name not in old or name not in new:
                found[name] = "was added" if name in new else "was removed"
            elif str(old[name]) != str(new[name]):
                found[name] = f"changed type, from {old[name]} to {new[name]}"
            elif was != now:
                verb = "now has a" if now else "no longer has a"
                found[name] = f"{verb} linearisation in {self.new.concrete.name}"
        return found

    @cached_property
    def differing(self) -> set[Compiled]:
        """What is not compiled into the same rules. A tree with none of these gives the same strings."""
        numbers: dict[object, int] = {}
        old, new = (_rules(analysis.concrete, numbers) for analysis in (self.old, self.new))
        return {name for name in {*old, *new} if old.get(name) != new.get(name)} | self.altered.keys()

    def planned(self, functions: Collection[str]) -> dict[str, list[Probe]]:
        """The probes that approval would choose for the functions in either version, as old trees."""
        probes: dict[str, list[Probe]] = {}
        for analysis in (self.old, self.new) if functions else ():
            for name, own in plan(analysis, {}, functions, functions).probes.items():
                probes.setdefault(name, []).extend(filter(None, (self.in_old(analysis, p) for p in own)))
        return probes

    def differences(self, functions: Collection[str]) -> dict[str, list[Difference]]:
        """Each function's trees that changed: its planned ones, and those nested in others."""
        functions = sorted(set(functions) & self.new.concrete.productions_of.keys() - self.altered.keys())
        probes = self.planned(functions)
        for name, probe in nested_probes(self.old, self.new, self.linearizers, functions, self.altered):
            probes.setdefault(name, []).extend(filter(None, [self.in_old(self.new, probe)]))
        found = {name: self.changed(own) for name, own in probes.items()}
        return {name: own for name, own in found.items() if own}

    def old_items(self, probes: Iterable[Probe]) -> list[Item]:
        """What the old version gives for its probes."""
        return self._before.items(dict.fromkeys(probes))

    def comparable(self, probes: Iterable[Probe]) -> list[Probe]:
        """The probes that both versions can linearise."""
        return [p for p in probes if not self.altered or self.altered.keys().isdisjoint(p.tree.functions())]

    def changed(self, probes: Iterable[Probe]) -> list[Difference]:
        """The old version's probes that the new one linearises differently."""
        return self._after.recheck(self.old_items(self.comparable(probes))).differences

    def in_old(self, source: Analysis, probe: Probe) -> Probe | None:
        """A probe of either version as one of the old; None when that has no such tree or field."""
        if source is self.old:
            return probe
        with contextlib.suppress(BadTreeError):
            tree = self.old.forest.parse(source.forest.show(probe.tree))
            label = goldens.label_of(probe, source.concrete.categories[probe.tree.category])
            if label is None:
                return Probe(tree)
            row = goldens.row_of(label, self.old.concrete.categories[tree.category].numbers)
            # `--optimize-pgf` takes away the fields that a linref reads.
            if row and (row[0] != LINREF or uses(self.old.language, tree)):
                return Probe(tree, *row)
        return None

    def differing_in(self, probe: Probe) -> set[Compiled]:
        """The functions of a new probe that give it other rules or parameters than before, or may."""
        old = self.in_old(self.new, probe)
        suspects = compiled_in(probe) & self.differing
        with contextlib.suppress(BadTreeError):
            if old is not None and len(suspects) > 1:
                was, now = _rules_used(self.old, old), _rules_used(self.new, probe)
                return {
                    name for name in suspects if name not in now or was.get(name) != now[name]
                } or suspects
        return suspects


def compiled_in(probe: Probe) -> set[Compiled]:
    """All that linearising the probe depends on."""
    nodes = probe.tree.nodes()
    found = {n.head if n.kind is NodeKind.FUNCTION else f"lindef {n.category}" for n in nodes}
    return found | {f"linref {probe.tree.category}"} if probe.field_or_linref == LINREF else found


def _rules(concrete: Concrete, numbers: dict[object, int]) -> dict[Compiled, set[object]]:
    """Each function's productions, in terms that do not depend on how one file numbers things."""

    def number(value: object) -> int:
        return numbers.setdefault(value, len(numbers))

    sequences = [number(sequence) for sequence in concrete.sequences]
    rules = [number(tuple([sequences[n] for n in each.sequences])) for each in concrete.functions]
    shapes = {name: number((name, each.fields)) for name, each in concrete.categories.items()}
    categories = {
        category: number((shapes[owner.name], *sorted(n - owner.concrete.start for n in members)))
        for category, owner in concrete.category_of.items()
        for members in [concrete.members(category)]
    }
    found: dict[Compiled, set[object]] = {
        name: {
            (rules[p.function], *[categories.get(n, n) for n in (p.category, *p.arguments)])
            for p in productions
        }
        for name, productions in concrete.productions_of.items()
    }
    for keyword, defaults in (("linref", concrete.linrefs), ("lindef", concrete.lindefs)):
        for category, functions in defaults.items():
            if owner := concrete.category_of.get(category):
                own = found.setdefault(f"{keyword} {owner.name}", set())
                own.update((rules[function], categories[category]) for function in functions)
    return found


def _rules_used(analysis: Analysis, probe: Probe) -> dict[str, set[object]]:
    """For each function of the probe, the parameters that it gives and the rules of it that show."""
    concrete = analysis.concrete
    found: dict[str, set[object]] = {}
    pending = list(analysis.language.derive(probe.tree))
    for node in pending:
        pending += node.children
        first = concrete.categories[node.tree.category].concrete.start
        found.setdefault(node.tree.head, set()).add((analysis.forest.show(node.tree), node.category - first))

    def named(symbol: Symbol, categories: list[str]) -> object:
        if not isinstance(symbol, tuple):
            return symbol
        position, field = symbol
        return position, concrete.categories[categories[position]].fields[field : field + 1]

    for node, field in uses(analysis.language, probe.tree, probe.field_or_linref, absent_too=True):
        if node.sequences:
            categories = [child.tree.category for child in node.children]
            rule = tuple(named(symbol, categories) for symbol in concrete.sequences[node.sequences[field]])
            found[node.tree.head].add(rule)
    return found
