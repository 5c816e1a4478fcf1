"""The results of one language's tests. They are worked out together, as a change's cause depends on all."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import Case, Change, GoldenUpdate, GoldenValue, Result
from pytest_grammar.core.suite import OnProgress
from pytest_grammar.gf.check import goldens
from pytest_grammar.gf.check.blame import count_rules, find_causes
from pytest_grammar.gf.check.goldens import FUNCTIONS, TREEBANKS, Entry, Golden, Item
from pytest_grammar.gf.check.recheck import Difference, Rechecked, Rechecker
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.generate.planner import Plan, plan
from pytest_grammar.gf.generate.probes import Probe
from pytest_grammar.gf.linearise.coverage import Coverage, uses
from pytest_grammar.gf.linearise.runtime import Linearizer
from pytest_grammar.gf.pgf.trees import BadTreeError, Tree

# A new function shows this many of its sentences for review; a resource grammar's can have thousands.
MAX_NEW_SHOWN = 30
# Nobody reads more new functions than this one by one, so then each shows a single sentence.
MAX_NEW_REVIEWED = 5_000
# A function that is blamed for other tests' sentences repeats this many of them.
MAX_CHANGES_REPEATED = 30

_Owner = tuple[str, str]  # the keys of an entry in the golden file


class LanguageResults:
    """Gives the result of each function and treebank in one language, with its golden updates."""

    def __init__(
        self,
        analysis: Analysis,
        linearizer: Linearizer,
        golden: Golden,
        approving: bool,
        progress: OnProgress,
    ) -> None:
        self.analysis = analysis
        self.golden = golden
        self.rechecker = Rechecker(analysis, linearizer, golden)
        self.linearizer = linearizer
        # The cause of each difference that the sources explain. The others' are inferred.
        self.known_causes: Callable[[Sequence[Difference]], Sequence[str | None]] = lambda ds: (
            [None] * len(ds)
        )
        self._functions = analysis.grammar.abstract.functions
        self._concrete = analysis.concrete
        self._file = goldens.file_name(self._concrete.name)
        self.approving = approving
        self._progress = progress

    @cached_property
    def rechecked(self) -> dict[_Owner, Rechecked]:
        """What became of each entry of the golden file."""
        stored = {
            (FUNCTIONS, name): e for name, e in self.golden.functions.items() if name in self._functions
        }
        stored |= {(TREEBANKS, name): entry for name, entry in self.golden.treebanks.items()}
        found = {}
        for done, (owner, entry) in enumerate(stored.items()):
            self._progress(f"checking {self._concrete.name}", done, len(stored))
            found[owner] = self.rechecker.recheck(entry.items)
        return found

    @cached_property
    def changes(self) -> dict[_Owner, list[Change]]:
        """Each entry's changes, smallest first."""
        owned = [(owner, d) for owner, found in self.rechecked.items() for d in found.differences]
        owned.sort(key=lambda pair: (pair[1].probe.tree.size, pair[1].probe.field is not None, pair[1].old))
        differences = [difference for _, difference in owned]
        causes = self.known_causes(differences) if owned else []
        if None in causes:
            self._progress(f"finding what changed {self._concrete.name}", 0, 0)
            probes = (probe for found in self.rechecked.values() for probe in found.probes)
            language = self.analysis.language
            inferred = find_causes(language, count_rules(language, probes), differences, self.stored)
            causes = [known or likely for known, likely in zip(causes, inferred, strict=True)]
        changes: dict[_Owner, list[Change]] = {}
        for (owner, (old, new, _)), cause in zip(owned, causes, strict=True):
            updates = (
                *([self._removal(owner, old)] if old.keys != new.keys else []),
                self._addition(owner, new),
            )
            changes.setdefault(owner, []).append(
                Change(new.subject, old.texts, new.texts, cause, updates=updates)
            )
        for owner, found in self.rechecked.items():
            for old, cause_of_loss, reason in found.losses:
                updates = (self._removal(owner, old),)
                change = Change(
                    old.subject, old.texts, (), cause_of_loss, explanation=reason, updates=updates
                )
                changes.setdefault(owner, []).append(change)
        return changes

    @cached_property
    def _by_cause(self) -> dict[str | None, list[Change]]:
        found: dict[str | None, list[Change]] = {}
        for (section, _), changes in self.changes.items():
            for change in changes if section == FUNCTIONS else ():
                found.setdefault(change.cause, []).append(change)
        return found

    @cached_property
    def stored(self) -> dict[str, list[Probe]]:
        """Each function's stored probes that still mean something."""
        return {
            name: found.probes for (section, name), found in self.rechecked.items() if section == FUNCTIONS
        }

    def is_new(self, function: str) -> bool:
        """Whether the function has no approved entry, or one that no longer fits it."""
        entry = self.golden.functions.get(function)
        return (
            entry is None
            or entry.type is None
            or function in self.rechecker.gone
            or (entry.is_missing and function in self._concrete.productions_of)
        )

    @cached_property
    def _plan(self) -> Plan:
        """What each function lacks. A tree with a new function in it goes to that function's entry."""
        new = {name for name in self._concrete.productions_of if self.is_new(name)}
        damaged = {
            name
            for name, probes in self.stored.items()
            if not probes or self.rechecked[FUNCTIONS, name].losses
        }
        made = plan(self.analysis, self.stored, new | damaged, progress=self._progress)
        for name in sorted(made.probes.keys() - new - damaged) if new else ():
            probes, made.probes[name] = made.probes[name], []
            for probe in probes:
                made.probes[min(new & probe.tree.functions(), default=name)].append(probe)
        return made

    def sentences(self) -> list[str]:
        """The trees of the stored sentences; when approving, of those that will be."""
        if not self.approving:
            stored = (entry for name, entry in self.golden.functions.items() if name in self._functions)
            return [item.tree for entry in stored for item in entry.items if item.label is None]
        probes = (
            probe for probes in (*self.stored.values(), *self._plan.probes.values()) for probe in probes
        )
        return [self.analysis.forest.written(probe.tree) for probe in probes if probe.field is None]

    def coverage(self) -> Coverage:
        """The forms that the trees of `sentences()` show."""
        if self.approving:
            return self._plan.coverage
        coverage = Coverage()
        for text in self.sentences():
            with contextlib.suppress(BadTreeError):
                coverage.add(uses(self.analysis.language, self.analysis.forest.parse(text)))
        return coverage

    def _addition(self, owner: _Owner, item: Item) -> GoldenUpdate:
        return GoldenUpdate(self._file, (*owner, *item.keys), item.value)

    def _removal(self, owner: _Owner, item: Item) -> GoldenUpdate:
        return GoldenUpdate(self._file, (*owner, *item.keys), None)

    def _shown_as_new(self, owner: _Owner, items: Sequence[Item]) -> tuple[Change, ...]:
        return tuple(
            Change(i.subject, (), i.texts, updates=(self._addition(owner, i),)) for i in items if i.texts
        )

    def function(self, case: Case, name: str) -> Result:
        """The result of a function's test."""
        result = self._new_function(case, name) if self.is_new(name) else self._approved_function(case, name)
        updates = result.updates
        if result.outcome == "failed" or self.approving:
            updates += self._category_updates(name)
        details = {"function": name, **result.details}
        return replace(result, updates=updates, language=self._concrete.name, details=details)

    @cached_property
    def _most_shown(self) -> int:
        return MAX_NEW_SHOWN if len(self._functions) - len(self.golden.functions) <= MAX_NEW_REVIEWED else 1

    def _new_function(self, case: Case, name: str) -> Result:
        owner, place = (FUNCTIONS, name), Path(case.place.file).name
        value: dict[str, GoldenValue] = {goldens.TYPE: str(self._functions[name])}
        items: list[Item] = []
        probes: list[Probe] = []
        if name in self._concrete.productions_of:
            probes = [*self.stored.get(name, ()), *self._plan.probes[name]]
            items = self.rechecker.items(probes)
            value |= goldens.entry_value(items)
            message = f"{name} has no approved sentences in {self._concrete.name}"
        else:
            value[goldens.LINEARISATION] = goldens.MISSING
            message = f"{name} has no linearisation in {self._concrete.name}, and is not yet approved as such"
        updates = (GoldenUpdate(self._file, owner, value),)
        reason = self.rechecker.gone.get(name)
        changes = (*self.changes.get(owner, ()), *self._shown_as_new(owner, items[: self._most_shown]))
        return Result(
            case,
            "failed",
            f"{place}  {reason or message}",
            changes=changes,
            updates=updates,
            unapproved=reason is None and owner not in self.changes,
            example=self._example(probes),
            details=_tree_count(probes),
        )

    def _approved_function(self, case: Case, name: str) -> Result:
        owner, found = (FUNCTIONS, name), self.rechecked[FUNCTIONS, name]
        # A fault can miss a function's own trees, and show in the tree of a function that uses it.
        changes = (
            self.changes.get(owner) or sorted(self._by_cause.get(name, ()), key=_size)[:MAX_CHANGES_REPEATED]
        )
        updates: list[GoldenUpdate] = []
        if self.approving or found.losses:
            updates += [self._removal(owner, item) for item in found.outdated]
            updates += [
                self._addition(owner, item) for item in self.rechecker.items(self._plan.probes.get(name, ()))
            ]
        result = Result(
            case, "passed", example=self._example(found.probes), details=_tree_count(found.probes)
        )
        if changes:
            return replace(result, outcome="failed", changes=tuple(changes), updates=tuple(updates))
        if not found.probes and not self.golden.functions[name].is_missing and not updates:
            reason = f"{name} has no strings in {self._concrete.name}, and no sentence can hold it"
            return replace(result, outcome="skipped", message=reason)
        return replace(result, updates=tuple(updates))

    def _example(self, probes: Collection[Probe]) -> str | None:
        if not probes:
            return None
        smallest = min((probe.field is not None, probe.tree.size) for probe in probes)
        trees = (p.tree for p in probes if (p.field is not None, p.tree.size) == smallest)
        return min(map(self.analysis.forest.written, trees))

    @cached_property
    def _first_function(self) -> dict[str, str]:
        return {type_.category: name for name, type_ in reversed(list(self._functions.items()))}

    def _category_updates(self, function: str) -> tuple[GoldenUpdate, ...]:
        """The update of a category's shape, which is approved with the first of its functions."""
        category = self._functions[function].category
        if self._first_function[category] != function:
            return ()
        shape = goldens.describe(self._concrete.categories[category])
        if self.golden.categories.get(category) == shape:
            return ()
        return (GoldenUpdate(self._file, (goldens.CATEGORIES, category), shape),)

    def treebank(self, case: Case, name: str, trees: Mapping[str, Tree]) -> Result:
        """The result of a treebank's test. `trees` are keyed by their text as `Forest.show` writes it."""
        owner = (TREEBANKS, name)
        stored = {item.tree: item for item in self.golden.treebanks.get(name, Entry(None, False, [])).items}
        changes = tuple(change for change in self.changes.get(owner, ()) if change.subject in trees)
        new = [
            Item(text, None, self.linearizer.sentence(tree))
            for text, tree in trees.items()
            if text not in stored
        ]
        dropped = [self._removal(owner, item) for text, item in stored.items() if text not in trees]
        lacking = count(len(new), "tree has", "trees have")
        return Result(
            case,
            "failed" if changes or new else "passed",
            f"{name}  {lacking} no approved sentence in {self._concrete.name}" if new else "",
            changes=changes + self._shown_as_new(owner, new),
            updates=(*dropped, *(self._addition(owner, item) for item in new if not item.texts)),
            unapproved=bool(new) and not changes,
            language=self._concrete.name,
            details={"trees": len(trees)},
        )


def _size(change: Change) -> tuple[int, str]:
    return len(change.subject), change.subject


def _tree_count(probes: Collection[Probe]) -> dict[str, int]:
    return {"trees": len({probe.tree for probe in probes})}
