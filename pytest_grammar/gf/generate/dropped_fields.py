"""The record fields that a function drops or overwrites, and trees in which they are filled.

A field such as a verb phrase's adverb is empty in the smallest trees. A function that loses it gives the
same sentences for those as one that keeps it, so it is also tested with an argument that fills the field.
"""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from pytest_grammar.gf.generate.contexts import Contexts
from pytest_grammar.gf.generate.dependent import Retyper
from pytest_grammar.gf.generate.probes import Probe
from pytest_grammar.gf.generate.samples import Sample
from pytest_grammar.gf.linearise.coverage import Use, uses
from pytest_grammar.gf.linearise.derive import Derivation, bits
from pytest_grammar.gf.linearise.field_values import Partition
from pytest_grammar.gf.pgf.model import Category, Production
from pytest_grammar.gf.pgf.trees import BadTreeError, Tree

# Productions, and contexts of each, that are tried when the smallest meets nonExist.
_MAX_TRIED = 8

_PARAMETERS = re.compile(r" (?:[A-Z0-9(].*)")


class Drop(NamedTuple):
    """A record field of an argument that a function leaves out of its result.

    Without `within`, it is left out of the whole result. Otherwise it is left out of some rows of that
    record field of the result, though other rows have it.
    """

    function: str
    position: int
    label: str
    within: str | None = None


# Nearly every derivation has none, and a set of its own would take 200 bytes.
_NO_DROPS: frozenset[Drop] = frozenset()


class Site(NamedTuple):
    """A production that makes a drop, and the fields of its result in which the loss would show."""

    production: Production
    fields: int
    in_sentence: bool


def record_fields(category: Category) -> dict[str, int]:
    """The bit set of the fields under each label of a category's record: `s` for `s Sg` and `s Pl`."""
    found: dict[str, int] = {}
    for number, name in enumerate(category.fields):
        label = _PARAMETERS.sub("", name)
        found[label] = found.get(label, 0) | 1 << number
    return found


def filled(partition: Partition) -> int:
    """The bit set of the fields that are neither empty nor nonExist."""
    return (1 << len(partition.classes) - 2) - 1 & ~(partition.same[-2] | partition.absent)


class DroppedFields:
    """Finds one language's drops, says which of them some probes test, and makes a probe for the others."""

    def __init__(self, contexts: Contexts) -> None:
        self._contexts = contexts
        self._samples = contexts.samples
        self._reach = contexts.reach
        self._language = contexts.language
        self._concrete = contexts.language.concrete
        self._types = contexts.language.forest.abstract.functions
        self._retyper = Retyper(self._samples)
        self.labels = {name: record_fields(category) for name, category in self._concrete.categories.items()}
        self._dropped: dict[int, dict[Drop, int]] = {}
        self._held: dict[Derivation, frozenset[Drop]] = {}

    @cached_property
    def _optional(self) -> dict[str, dict[str, int]]:
        """For each category, the record fields that are empty in some trees and filled in others."""
        seen: dict[str, set[Partition]] = {}
        for sample in chain(*self._samples.of.values(), *self._samples.words.values()):
            seen.setdefault(sample.tree.category, set()).add(sample.partition)
        found = {}
        for name, partitions in seen.items():
            masks = set(map(filled, partitions))
            found[name] = {
                label: fields
                for label, fields in self.labels.get(name, {}).items()
                if len({not mask & fields for mask in masks}) == 2
            }
        return found

    def read(self, version: int, position: int) -> int:
        """The bit set of an argument's fields that a concrete function reads anywhere."""
        width = len(self._concrete.functions[version].sequences)
        return self._reach.read_by(version, (1 << width) - 1).get(position, 0)

    def _fields_by_sequence(self, version: int) -> dict[int, int]:
        found: dict[int, int] = {}
        for field, sequence in enumerate(self._concrete.functions[version].sequences):
            found[sequence] = found.get(sequence, 0) | 1 << field
        return found

    def _drops_of(self, version: int) -> dict[Drop, int]:
        """A concrete function's drops, each with the fields of the result in which the loss would show."""
        if version not in self._dropped:
            name = self._language.function_name(version)
            type_ = self._types.get(name)  # a lindef has none
            self._dropped[version] = {
                drop: fields
                for position, argument in enumerate(type_.arguments if type_ else ())
                if self._optional.get(argument.category)
                for drop, fields in self._argument_drops(version, name, position)
            }
        return self._dropped[version]

    def _argument_drops(self, version: int, name: str, position: int) -> Iterator[tuple[Drop, int]]:
        type_ = self._types[name]
        results = self.labels[type_.category]
        readers: dict[int, int] = {}  # for each set of the argument's fields, the result's that read just it
        for sequence, fields in self._fields_by_sequence(version).items():
            read = 0
            for argument, field in self._language.reads[sequence]:
                if argument == position:
                    read |= 1 << field
            readers[read] = readers.get(read, 0) | fields
        with_argument = sum(fields for read, fields in readers.items() if read)
        for label, own in self._optional[type_.arguments[position].category].items():
            passing = sum(fields for read, fields in readers.items() if read & own)
            if not passing:
                yield (
                    Drop(name, position, label),
                    results.get(label) or with_argument or sum(readers.values()),
                )
            for within, rows in results.items():
                if rows & passing and (others := rows & with_argument & ~passing):
                    yield Drop(name, position, label, within), others

    def _own_fields(self, drop: Drop) -> int:
        return self.labels[self._types[drop.function].arguments[drop.position].category][drop.label]

    def fillers(self, drop: Drop, production: Production) -> list[Sample]:
        """The arguments of a production that fill the dropped field, smallest first."""
        own = self._own_fields(drop)
        options = self._samples.of[production.arguments[drop.position]]
        return sorted((option for option in options if filled(option.partition) & own), key=Sample.rank)

    @cached_property
    def sites(self) -> dict[Drop, list[Site]]:
        """Where each drop can be tested, smallest first: in sentences if it can be, and else in tables."""
        found: dict[Drop, list[Site]] = {}
        own: dict[Drop, int] = {}
        fillable = {category: filled(joint) for category, joint in self._samples.joint.items()}
        for production in self._samples.live:
            for drop, fields in self._drops_of(production.function).items() if production.arguments else ():
                if drop not in own:
                    own[drop] = self._own_fields(drop)
                if fillable[production.arguments[drop.position]] & own[drop]:
                    showing = fields & self._reach.showing(production)
                    found.setdefault(drop, []).append(Site(production, showing or fields, bool(showing)))
        return {drop: [s for s in sites if s.in_sentence] or sites for drop, sites in found.items()}

    def _drops_at(self, derivation: Derivation) -> Iterator[tuple[Drop, int]]:
        """The drops that the top of a derivation makes of a filled field."""
        if derivation.children:
            for drop, fields in self._drops_of(derivation.function).items():
                partition = self._samples.values.partition_of(derivation.children[drop.position])
                if filled(partition) & self._own_fields(drop):
                    yield drop, fields

    def _tested(self, shown: Sequence[Use], wanted: Iterable[Drop]) -> set[Drop]:
        names = {drop.function for drop in wanted}
        fields: dict[Derivation, int] = {}
        for derivation, field in shown:
            if derivation.tree.head in names:
                fields[derivation] = fields.get(derivation, 0) | 1 << field
        return {drop for each, own in fields.items() for drop, at in self._drops_at(each) if at & own}

    def _shown(self, probe: Probe) -> list[Use]:
        if probe.field is None:
            return uses(self._language, probe.tree)
        derivations = self._language.derive(probe.tree) if probe.field >= 0 else ()
        return [(derivation, probe.field) for derivation in derivations if derivation.sequences]

    def untested(self, probes: Iterable[Probe], drops: Iterable[Drop]) -> list[Drop]:
        """Those of the drops that none of the probes shows with the field filled."""
        pending = dict.fromkeys(drops)
        for probe in probes:
            if not pending:
                break
            held = [d for each in self._language.derive(probe.tree) for d in self._holds(each, pending)]
            if wanted := [drop for drop in held if drop in pending]:
                with contextlib.suppress(BadTreeError):
                    for drop in self._tested(self._shown(probe), wanted):
                        pending.pop(drop, None)
        self._held = {}
        return list(pending)

    def _holds(self, derivation: Derivation, pending: dict[Drop, None]) -> frozenset[Drop]:
        """The pending drops that are made anywhere in a derivation, whether or not they show."""
        held = self._held.get(derivation)
        if held is None:
            held = _NO_DROPS
            for child in derivation.children:
                if child.children and (below := self._holds(child, pending)):
                    held = held | below if held else below
            if derivation.children and not pending.keys().isdisjoint(self._drops_of(derivation.function)):
                own = {drop for drop, _ in self._drops_at(derivation) if drop in pending}
                held = held | own if own else held
            self._held[derivation] = held
        return held

    def focus(self, drop: Drop, production: Production, filler: Sample) -> Tree:
        """The function applied to the filler, with other words in its other arguments."""
        words = self._contexts.distinct_words.words_in(filler.tree)
        shown = self._reach.showing(production) & self._drops_of(production.function)[drop]
        step, _ = self._contexts.step(
            production, drop.position, max(shown & -shown, 1).bit_length() - 1, words
        )
        return self._contexts.wrap(filler.tree, (step,))

    def probe(self, drop: Drop) -> tuple[Probe, Tree] | None:
        """A probe that tests the drop, and the function's subtree in it; None when none is found."""
        for site in self.sites[drop][:_MAX_TRIED]:
            for filler in self.fillers(drop, site.production)[:_MAX_TRIED]:
                with contextlib.suppress(BadTreeError):
                    focus = self.focus(drop, site.production, filler)
                    if found := self.placed(drop, site, focus):
                        return found, focus
        return None

    def placed(self, drop: Drop, site: Site, focus: Tree) -> Probe | None:
        """The first sentence or row with the focus that tests the drop. Raises BadTreeError."""
        category, fields = site.production.category, bits(site.fields)
        probes: Iterable[Probe] = [Probe(self._samples.binders.closed(focus), fields[0])]
        if site.in_sentence:
            fields.sort(key=lambda field: self._reach.way(category, field).cost)
            smallest = (self._contexts.place(focus, category, field) for field in fields[:_MAX_TRIED])
            others = islice(self._contexts.alternatives(focus, category, fields[0]), _MAX_TRIED)
            probes = map(Probe, chain(smallest, others))
        for probe in probes:
            typed = probe._replace(tree=self._retyper.retype(probe.tree, focus))
            if not typed.tree.free and drop in self._tested(self._shown(typed), [drop]):
                return typed
        return None
