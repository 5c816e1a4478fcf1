"""Linearise what is stored with today's grammar."""

from __future__ import annotations

import contextlib
import itertools
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from pytest_grammar.gf.check.goldens import Golden, Item, describe, label_of, row_of, split_subject
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.generate.probes import Probe
from pytest_grammar.gf.linearise.runtime import Linearizer
from pytest_grammar.gf.linearise.tokens import LINREF
from pytest_grammar.gf.pgf.trees import BadTreeError, Tree, names_in

# A golden file can hold any text for a number, and `int` refuses a very long one.
_MAX_DIGITS = 9


class Difference(NamedTuple):
    """A stored item whose text has changed."""

    old: Item
    new: Item
    probe: Probe


class Loss(NamedTuple):
    """A stored item that the grammar can no longer linearise."""

    old: Item
    cause: str | None
    reason: str


@dataclass
class Rechecked:
    """What became of one entry's items."""

    probes: list[Probe] = field(default_factory=list)  # the items that still mean something, changed or not
    differences: list[Difference] = field(default_factory=list)
    losses: list[Loss] = field(default_factory=list)
    outdated: list[Item] = field(default_factory=list)  # rows of fields that were renamed or dropped


class Rechecker:
    """Compares the items of a golden file with what the grammar gives today."""

    def __init__(self, analysis: Analysis, linearizer: Linearizer, golden: Golden) -> None:
        self._analysis = analysis
        self._concrete = analysis.concrete
        self._forest = analysis.forest
        self._linearizer = linearizer
        self._golden = golden

    @cached_property
    def gone(self) -> dict[str, str]:
        """The approved functions whose trees mean something else now, and why."""
        functions = self._analysis.grammar.abstract.functions
        gone = {}
        for name, entry in self._golden.functions.items():
            if name not in functions:
                gone[name] = f"{name} was removed from the grammar"
            elif entry.type not in (None, str(functions[name])):
                gone[name] = f"{name} changed type, from {entry.type} to {functions[name]}"
            elif not entry.is_missing and name not in self._concrete.productions_of:
                gone[name] = f"{name} no longer has a linearisation in {self._concrete.name}"
        return gone

    def recheck(self, items: Iterable[Item]) -> Rechecked:
        """The items linearised again, and sorted into changed, lost and outdated ones."""
        found = Rechecked()
        for (text, is_sentence), group in itertools.groupby(
            items, lambda item: (item.tree, item.label is None)
        ):
            stored = list(group)
            try:
                if self.gone and (gone := sorted(self.gone.keys() & names_in(text))):
                    raise BadTreeError(self.gone[gone[0]], gone[0])
                tree = self._forest.parse(text)
                if is_sentence:
                    self._compare(stored[0], Probe(tree), self._linearizer.sentence(tree), found)
                else:
                    self._recheck_table(tree, stored, found)
            except BadTreeError as error:
                found.losses += [Loss(item, error.function, str(error)) for item in stored]
        return found

    @staticmethod
    def _compare(item: Item, probe: Probe, texts: tuple[str, ...], found: Rechecked) -> None:
        found.probes.append(probe)
        if texts != item.texts:
            found.differences.append(Difference(item, item._replace(texts=texts), probe))

    def _recheck_table(self, tree: Tree, items: list[Item], found: Rechecked) -> None:
        fields = self._concrete.categories[tree.category].numbers
        known, unknown = [], []
        for item in items:
            row = row_of(item.label or "", fields)
            if row is None:
                unknown.append(item)
            else:
                known.append((item, row))
        outputs = self._linearizer.rows(tree, [row for _, row in known])
        for (item, row), texts in zip(known, outputs, strict=True):
            if row[0] == LINREF and texts != item.texts and self._is_default_linref(tree, item):
                found.outdated.append(item)
            else:
                self._compare(item, Probe(tree, *row), texts, found)
        if unknown:
            self._recheck_renamed(tree, unknown, {row[0] for _, row in known}, found)

    def _whole_table(self, tree: Tree) -> list[tuple[str, ...]]:
        return self._linearizer.rows(
            tree, [(number, None) for number in self._concrete.categories[tree.category].numbers.values()]
        )

    def _is_default_linref(self, tree: Tree, item: Item) -> bool:
        """Whether a `linref` row changed only because fields were renamed or dropped.

        With no `linref` GF takes the first field, which a renaming can make another.
        """
        language = self._analysis.language
        linrefs = {language.linref(derivation.category) for derivation in language.derive(tree)}
        if None in linrefs:
            return True
        if self._golden.categories.get(tree.category) == describe(self._concrete.categories[tree.category]):
            return False
        is_default = all(self._concrete.sequences[n] == ((0, 0),) for n in linrefs if n is not None)
        return is_default and item.texts in self._whole_table(tree)

    def _recheck_renamed(self, tree: Tree, items: list[Item], named: set[int], found: Rechecked) -> None:
        """Checks rows whose labels are gone. One passes if its text is in the table, or the table shrank."""
        labels = self._concrete.categories[tree.category].fields
        table = self._whole_table(tree)
        texts = {row for number, row in enumerate(table) if number not in named}
        before = self._golden.categories.get(tree.category, {}).get("fields")
        shrunk = isinstance(before, str) and before.isdecimal() and len(labels) < int(before[:_MAX_DIGITS])
        for item in items:
            if shrunk or item.texts in texts or ' before "' in (item.label or "") or not texts:
                found.outdated.append(item)
                continue
            others = {n: Item(item.tree, labels[n], row) for n, row in enumerate(table) if n not in named}
            nearest = max(others, key=lambda number: _similarity(item, others[number]))
            found.probes.append(Probe(tree, nearest))
            found.differences.append(Difference(item, others[nearest], Probe(tree, nearest)))

    def items(self, probes: Iterable[Probe]) -> list[Item]:
        """Today's output for each probe that is within the limits."""
        found = []
        tables: dict[Tree, list[Probe]] = {}
        for probe in probes:
            if probe.field is None:
                with contextlib.suppress(BadTreeError):
                    found.append(
                        Item(self._forest.show(probe.tree), None, self._linearizer.sentence(probe.tree))
                    )
            else:
                tables.setdefault(probe.tree, []).append(probe)
        for tree, rows in tables.items():
            category, written = self._concrete.categories[tree.category], self._forest.show(tree)
            with contextlib.suppress(BadTreeError):
                outputs = self._linearizer.rows(tree, [(row.field_or_linref, row.before) for row in rows])
                found += map(Item, itertools.repeat(written), (label_of(r, category) for r in rows), outputs)
        return found


def output(linearizer: Linearizer, subject: str) -> tuple[str, ...] | None:
    """What a tree, or `tree ! field`, gives today. None when it is neither."""
    language = linearizer.language
    for text, label in split_subject(subject):
        try:
            tree = language.forest.parse(text)
            if label is None:
                return linearizer.sentence(tree)
            if row := row_of(label, language.concrete.categories[tree.category].numbers):
                return linearizer.rows(tree, [row])[0]
        except BadTreeError:
            continue
    return None


def _similarity(old: Item, new: Item) -> tuple[int, int]:
    """How many words two rows' labels share, then how long a beginning their texts do."""
    words = set((old.label or "").split()) & set((new.label or "").split())
    return len(words), len(os.path.commonprefix(["".join(old.texts), "".join(new.texts)]))
