"""The sentences and table rows chosen so far, and what they cover."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from pytest_grammar.gf.generate.dependent import Retyper
from pytest_grammar.gf.generate.equal_fields import EqualFields
from pytest_grammar.gf.generate.samples import Samples
from pytest_grammar.gf.linearise.coverage import Coverage, Use, uses
from pytest_grammar.gf.linearise.tokens import LINREF
from pytest_grammar.gf.pgf.model import Production
from pytest_grammar.gf.pgf.trees import Tree


class Probe(NamedTuple):
    """A sentence (field None) or a row of a tree's table, to be linearised and stored."""

    tree: Tree
    field: int | None = None  # LINREF is the row that the category's `linref` makes
    before: str | None = None  # the word that is taken to follow, for a branch of `pre`

    @property
    def field_or_linref(self) -> int:
        """The field to linearise, which for a sentence is LINREF."""
        return LINREF if self.field is None else self.field


class Target(NamedTuple):
    """A form to be shown, in a sentence or else in a table row, with the production to build it by."""

    production: Production
    field: int
    in_sentence: bool


@dataclass
class FunctionPlan:
    """One abstract function's stored probes, and the new ones chosen so far."""

    name: str
    is_fresh: bool
    is_wide: bool
    stored: Collection[Probe]
    equal_fields: EqualFields
    probes: list[Probe] = field(default_factory=list)
    with_pre: dict[int, list[Probe]] = field(default_factory=dict)  # the probes that show each such sequence
    has_recorded_stored: bool = False
    is_large: bool = False


class ChosenTrees:
    """The probes of all functions, stored and new, and the forms that they show."""

    def __init__(self, samples: Samples, stored: Iterable[Probe]) -> None:
        self.known: set[Probe] = set()
        self.in_sentences, self.in_tables = Coverage(), Coverage()
        self.retyper = Retyper(samples)
        self._language = samples.language
        for probe in stored:
            self._cover(probe, self._uses(probe))

    def covers(self, target: Target) -> bool:
        """Whether a probe shows the target where it is wanted: in a sentence, or in a table."""
        covered = self.in_sentences if target.in_sentence else self.in_tables
        return covered.has(target.production.function, target.field)

    def fields(self, version: int) -> set[int]:
        """The fields of a concrete function that show anywhere."""
        return self.in_sentences.fields(version) | self.in_tables.fields(version)

    def record_stored(self, function: FunctionPlan) -> None:
        """Records what a function's stored probes tell apart, once it turns out to need more."""
        if not function.has_recorded_stored:
            function.has_recorded_stored = True
            for probe in function.stored:
                self._record(function, probe, self._uses(probe))

    def add(
        self,
        function: FunctionPlan,
        probe: Probe,
        focus: Tree,
        target: Target | None = None,
        *,
        share: bool = False,
    ) -> bool:
        """Keeps a probe if it is a whole tree that shows its target, and returns whether it is.

        A probe is kept for one function only, unless `share` is set.
        """
        if self.retyper.needed:
            probe = probe._replace(tree=self.retyper.retype(probe.tree, focus))
            if function.name not in probe.tree.functions():
                return False
        shown = [] if probe.tree.free else self._uses(probe)
        if target is None:
            serves = bool(shown)
        else:
            version, number = target.production.function, target.field
            serves = any(f == number and derivation.function == version for derivation, f in shown)
        if serves:
            self._record(function, probe, shown)
            if share or probe not in self.known:
                function.probes.append(probe)
                self._cover(probe, shown)
        return serves

    def _uses(self, probe: Probe) -> list[Use]:
        if probe.field_or_linref == LINREF:
            return uses(self._language, probe.tree)
        return [(d, probe.field_or_linref) for d in self._language.derive(probe.tree) if d.sequences]

    def _cover(self, probe: Probe, shown: list[Use]) -> None:
        self.known.add(probe)
        if probe.field is None:
            self.in_sentences.add(shown)
        elif probe.field != LINREF:
            self.in_tables.add(shown)

    def _record(self, function: FunctionPlan, probe: Probe, shown: list[Use]) -> None:
        for sequence in function.equal_fields.record(shown):
            if sequence in self._language.with_pre:
                function.with_pre.setdefault(sequence, []).append(probe)
