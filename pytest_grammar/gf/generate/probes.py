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
    """Something to linearise and store: a sentence (field None), or a row of a tree's table."""

    tree: Tree
    field: int | None = None  # LINREF is the row that the category's `linref` makes
    before: str | None = None  # the word that is taken to follow, for a branch of `pre`

    @property
    def spelt(self) -> int:
        """The field to spell out."""
        return LINREF if self.field is None else self.field


class Target(NamedTuple):
    """A field of a concrete function, to be shown."""

    production: Production
    field: int
    in_sentence: bool


@dataclass
class FunctionPlan:
    """The work on one abstract function."""

    name: str
    is_fresh: bool
    is_wide: bool
    stored: Collection[Probe]
    ambiguity: EqualFields
    probes: list[Probe] = field(default_factory=list)
    with_pre: dict[int, list[Probe]] = field(default_factory=dict)  # the probes that show each such sequence
    has_recalled: bool = False
    is_large: bool = False


class ChosenTrees:
    def __init__(self, samples: Samples, stored: Iterable[Probe]) -> None:
        self.known: set[Probe] = set()
        self.in_sentences, self.in_tables = Coverage(), Coverage()
        self.retyper = Retyper(samples)
        self._language = samples.language
        for probe in stored:
            self._cover(probe, self._uses(probe))

    def covers(self, target: Target) -> bool:
        covered = self.in_sentences if target.in_sentence else self.in_tables
        return covered.has(target.production.function, target.field)

    def fields(self, version: int) -> set[int]:
        """The fields of a concrete function that show anywhere."""
        return self.in_sentences.fields(version) | self.in_tables.fields(version)

    def recall(self, work: FunctionPlan) -> None:
        """Take account of a function's stored probes, once it turns out to need more."""
        if not work.has_recalled:
            work.has_recalled = True
            for probe in work.stored:
                self._record(work, probe, self._uses(probe))

    def add(
        self,
        work: FunctionPlan,
        probe: Probe,
        focus: Tree,
        target: Target | None = None,
        *,
        share: bool = False,
    ) -> bool:
        """Keep a probe if it is a whole tree that shows its target. A tree is kept once, unless shared."""
        if self.retyper.needed:
            probe = probe._replace(tree=self.retyper.retype(probe.tree, focus))
            if work.name not in probe.tree.functions():
                return False
        shown = [] if probe.tree.free else self._uses(probe)
        if target is None:
            serves = bool(shown)
        else:
            version, number = target.production.function, target.field
            serves = any(f == number and derivation.function == version for derivation, f in shown)
        if serves:
            self._record(work, probe, shown)
            if share or probe not in self.known:
                work.probes.append(probe)
                self._cover(probe, shown)
        return serves

    def _uses(self, probe: Probe) -> list[Use]:
        if probe.spelt == LINREF:
            return uses(self._language, probe.tree)
        return [(d, probe.spelt) for d in self._language.derive(probe.tree) if d.sequences]

    def _cover(self, probe: Probe, shown: list[Use]) -> None:
        self.known.add(probe)
        if probe.field is None:
            self.in_sentences.add(shown)
        elif probe.field != LINREF:
            self.in_tables.add(shown)

    def _record(self, work: FunctionPlan, probe: Probe, shown: list[Use]) -> None:
        for sequence in work.ambiguity.record(shown):
            if sequence in self._language.with_pre:
                work.with_pre.setdefault(sequence, []).append(probe)
