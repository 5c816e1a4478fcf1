"""One language's results, with the edits of its sources as their causes."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from pytest_grammar.core.results import Case, Change, Edit, Effect, GoldenUpdate, Result
from pytest_grammar.core.suite import Request
from pytest_grammar.gf.check import goldens
from pytest_grammar.gf.check.recheck import Difference, output
from pytest_grammar.gf.check.results import LanguageResults
from pytest_grammar.gf.edits.attribution import Attribution
from pytest_grammar.gf.edits.base_results import BaseResults, change_of, functions_to_compare
from pytest_grammar.gf.edits.comparison import Comparison
from pytest_grammar.gf.edits.describe import describe, name_of
from pytest_grammar.gf.edits.digests import DigestUpdates
from pytest_grammar.gf.edits.effects import is_in_a_paradigm, unshown_effect
from pytest_grammar.gf.edits.old_version import OldVersion
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.linearise.runtime import Linearizer, Runtime
from pytest_grammar.gf.paradigms.search import find_words
from pytest_grammar.gf.pgf.trees import Tree
from pytest_grammar.gf.settings import Settings
from pytest_grammar.gf.source.edits import SourceEdit
from pytest_grammar.gf.source.search import SearchPath

# Approval stores the further trees that showed an edit, so there are few.
FURTHER_TREES_A_FUNCTION = 2

_Keys = tuple[str, ...]


class LanguageEdits:
    """Gives the results of one language's tests, against its golden file or a base.

    Each edit is carried by the tests whose sentences it changes, and by one test that approves it.
    """

    def __init__(
        self, results: LanguageResults, old: OldVersion, request: Request[Settings], tested: Iterable[str]
    ) -> None:
        self.results = results
        self.old = old
        self._request = request
        self.language = results.analysis.concrete.name
        types = results.analysis.grammar.abstract.functions
        self.functions = {name: types[name] for name in tested}  # those that have a test
        self.edits: Mapping[str, SourceEdit] = old.edits.edits if old.edits else {}
        # With neither digests nor a base, old sources are believed only where they give what is stored.
        self._is_exact = request.base is not None or bool(results.golden.sources)
        self._base = BaseResults(results, self.comparison) if request.base else None
        results.known_causes = lambda differences: [self._cause_name(d.new.subject) for d in differences]

    def close(self) -> None:
        """Undoes its cycle with the results, so that their trees are freed without the cycle collector."""
        self.results.known_causes = lambda differences: [None] * len(differences)

    @cached_property
    def comparison(self) -> Comparison | None:
        """Today's language beside the old one; None when that is the same, or cannot be had."""
        if not (self.edits or self._request.base):
            return None
        self._request.progress(f"comparing {self.language} with its old version", 0, 0)
        grammar, new = self.old.grammar, self.results.analysis
        if grammar is None or self.language not in grammar.languages:
            return None
        start = self._request.settings.start_category
        settings = replace(
            self._request.settings, start_category=start if start in grammar.abstract.categories else None
        )
        old = Analysis(grammar, self.language, settings)
        return Comparison(old, new, (Linearizer(Runtime(grammar), old.language), self.results.linearizer))

    @cached_property
    def attribution(self) -> Attribution | None:
        if not self.edits or self.old.edits is None or self.old.sources is None:
            return None
        abstract = self.results.analysis.grammar.abstract
        return Attribution(self.old.edits, abstract, self.old.sources.builder, self.comparison)

    @cached_property
    def stored_differences(self) -> list[Difference]:
        """The stored sentences and rows that changed."""
        return [each for found in self.results.rechecked.values() for each in found.differences]

    @cached_property
    def further(self) -> dict[str, list[Difference]]:
        """For each function, the changed trees that the golden file does not show."""
        if self._base:
            return self._base.differences
        if self.comparison is None or not self._is_exact:
            return {}
        shown = {
            name
            for (_, name), found in self.results.rechecked.items()
            if any(each.probe.field is None for each in found.differences)
        }
        # A word's stored trees have all its forms.
        names = {
            n
            for n in functions_to_compare(self.comparison) & self.functions.keys() - shown
            if self.functions[n].arguments
        }
        known = {each.new.subject for each in self.stored_differences}
        found = {}
        for name, differences in self.comparison.differences(names & self.results.stored.keys()).items():
            fresh = [each for each in differences if each.new.subject not in known]
            fresh.sort(key=lambda each: (each.probe.field is not None, each.probe.tree.size, each.new))
            found[name] = fresh[:FURTHER_TREES_A_FUNCTION]
            known.update(each.new.subject for each in found[name])
        return found

    @cached_property
    def causes(self) -> dict[str, _Keys]:
        """The edits behind each changed sentence or row, by its subject."""
        if self.attribution is None:
            return {}
        stored = self.stored_differences
        if not self._is_exact and self.comparison:
            old = self.comparison.linearizers[0]
            stored = [each for each in stored if output(old, each.old.subject) == each.old.texts]
        differences = {each.new.subject: each for each in itertools.chain(*self.further.values(), stored)}
        return dict(
            zip(differences, self.attribution.of_differences(list(differences.values())), strict=True)
        )

    @cached_property
    def altered(self) -> dict[str, _Keys]:
        """The edits behind each function that is new, gone or of another type, and has trees to show it."""
        if self.attribution is None:
            return {}
        if self._base:
            names: Iterable[str | None] = (name for name, changes in self._base.altered.items() if changes)
        else:
            losses = (loss.cause for found in self.results.rechecked.values() for loss in found.losses)
            linearised = self.functions.keys() & self.results.analysis.concrete.productions_of
            names = [*losses, *filter(self.results.is_new, sorted(linearised))]
        return {name: self.attribution.of_function(name) for name in dict.fromkeys(names) if name}

    @cached_property
    def _shown(self) -> Counter[str]:
        """For each edit that shows, the number of changes that it causes."""
        return Counter(itertools.chain(*self.causes.values(), *self.altered.values()))

    def _main_cause(self, keys: _Keys) -> SourceEdit | None:
        """Of a sentence's edits, the one that has fewest other sentences to be known by."""
        edits = map(self.edits.__getitem__, keys)
        return min(edits, key=lambda edit: (edit.is_auxiliary, self._shown[edit.key]), default=None)

    def _cause_name(self, subject: str) -> str | None:
        return name_of(edit.binding) if (edit := self._main_cause(self.causes.get(subject, ()))) else None

    @cached_property
    def _paradigm_words(self) -> tuple[dict[str, Sequence[Change]], dict[str, str]]:
        """Words outside the grammar that show edits of paradigms; and for the others, why there is none."""
        edits = self.old.edits
        unshown = {
            key: (edit.binding.module, edit.binding.name)
            for key, edit in self.edits.items()
            if edits and edit.old and edit.new and not edit.is_auxiliary
            if self._is_exact and key not in self._shown and is_in_a_paradigm(edit, edits)
        }
        old = self.old_search() if unshown and self.comparison else None
        if old is None or self.old.sources is None:
            return {}, {}
        self._request.progress(f"looking for words that show the edits of {self.language}", 0, 0)
        search = find_words(list(unshown.values()), old, self.old.sources.search, self._request.cache_dir)
        return (
            {key: search.found[name] for key, name in unshown.items() if search.found.get(name)},
            {key: search.reasons[name] for key, name in unshown.items() if name in search.reasons},
        )

    def old_search(self) -> SearchPath | None:
        """The old sources, written out; None when they are not known."""
        settings = self._old_settings
        return SearchPath(settings.sources[0], settings.source_path) if settings else None

    @cached_property
    def _old_settings(self) -> Settings | None:
        old = self.old
        if (
            old.sources is None
            or old.edits is None
            or not all(m.source() for m in old.edits.old.modules.values())
        ):
            return None
        return old.sources.builder.write(old.edits.old)

    @cached_property
    def records(self) -> dict[str, Edit]:
        """The edits to report, by their keys."""
        if self.attribution is None or self.old.edits is None or self.old.sources is None:
            return {}
        words, reasons = self._paradigm_words
        records = {}
        for key, edit in self.edits.items():
            reach = self.attribution.reach[key]
            effect: Effect = "changed"
            reason = ""
            if key not in self._shown and key not in words:
                if not self._is_exact:
                    continue
                effect, reason = unshown_effect(
                    edit, self.old.edits, reach, self.comparison, self.old.problem
                )
                reason = reasons.get(key, reason) if effect == "unseen" else reason
            functions = reach & self.results.analysis.concrete.productions_of.keys()
            records[key] = describe(
                edit, self.old.sources.search, functions, effect, [reason] if reason else []
            )
        return records

    @cached_property
    def _first_function(self) -> str:
        return next(iter(self.functions), "")

    @cached_property
    def homes(self) -> dict[str, list[str]]:
        """The edits that each function's test approves: its own, and the opers that it shows first."""
        showing: dict[str, str] = {}
        stored = (
            (n, found.differences)
            for (s, n), found in self.results.rechecked.items()
            if s == goldens.FUNCTIONS
        )
        for name, differences in itertools.chain(stored, self.further.items()) if self.records else ():
            for each in differences:
                for key in self.causes.get(each.new.subject, ()):
                    showing.setdefault(key, name)
        for name, keys in self.altered.items():
            showing |= {key: name for key in keys if key not in showing and name in self.functions}
        homes: dict[str, list[str]] = {}
        for key in self.records:
            assert self.attribution is not None
            binding = self.edits[key].binding
            reached = min(self.attribution.reach[key] & self.functions.keys(), default=self._first_function)
            is_own = binding.keyword in ("lin", "fun", "data") and binding.name in self.functions
            homes.setdefault(binding.name if is_own else showing.get(key, reached), []).append(key)
        return homes

    @cached_property
    def digests(self) -> DigestUpdates | None:
        """What records the sources as approved; None when they are not what the PGF is made of."""
        sources = self.old.sources
        if sources is None or self._base or sources.is_stale():
            return None
        return DigestUpdates(self.language, self.results.golden.sources, sources.history.today)

    def function(self, case: Case, name: str) -> Result:
        """The result of a function's test."""
        own = self.homes.get(name, [])
        if self._base:
            result = self._base.function(case, name)
            removed = (c for n, cs in self._base.altered.items() if n not in self.functions for c in cs)
            more = list(removed) if name == self._first_function else []
        else:
            result = self.results.function(case, name)
            more = [self.further_change(name, each) for each in self.further.get(name, ())]
            more = [each for each in more if self.causes.get(each.subject)]
        changes = [self._explained(change, name) for change in (*result.changes, *more)]
        words = self._paradigm_words[0] if own else {}
        changes += [self._with_edits(change, (key,)) for key in own for change in words.get(key, ())]
        if changes and result.outcome != "failed":
            result = replace(result, outcome="failed", message="")
        if self._request.approving and self.digests:
            result = replace(
                result, updates=(*self.digests.in_order(result.updates), *self._approval(name, own))
            )
        return self._finished(result, changes, own)

    def _approval(self, name: str, own: Sequence[str]) -> list[GoldenUpdate]:
        assert self.digests is not None
        updates = self.digests.of([self.edits[key] for key in own]) if self._is_exact else []
        if name == self._first_function:
            updates += self.digests.of_all_but(self.edits.values() if self._is_exact else ())
        return updates

    def further_change(self, function: str, difference: Difference) -> Change:
        """A further tree's change, whose approval stores the tree."""
        keys = (goldens.FUNCTIONS, function, *difference.new.keys)
        update = GoldenUpdate(goldens.file_name(self.language), keys, difference.new.value)
        return replace(change_of(difference), updates=(update,))

    def treebank(self, case: Case, name: str, trees: Mapping[str, Tree]) -> Result:
        """The result of a treebank's test."""
        if self._base is None:
            result = self.results.treebank(case, name, trees)
            return self._finished(result, [self._explained(change) for change in result.changes], ())
        result, differences = self._base.treebank(case, trees)
        found = self.attribution.of_differences(differences) if self.attribution else [()] * len(differences)
        return self._finished(result, list(map(self._with_edits, result.changes, found)), ())

    def explained(self, result: Result, uses: Callable[[Change], Iterable[tuple[str, str]]]) -> Result:
        """Another test's result with its edits. `uses` gives each (module, name) that a change depends on."""
        if self.attribution is None:
            return result
        changes = [
            self._with_edits(each, self.attribution.explaining(set(uses(each))) if each.old else ())
            for each in result.changes
        ]
        return self._finished(result, changes, ())

    def _explained(self, change: Change, function: str | None = None) -> Change:
        is_row = goldens.is_row(change.subject)
        change = replace(change, rank=2 if is_row else int(not (change.old and change.new)))
        if change.explanation:
            return self._with_edits(change, self.altered.get(change.cause or "", ()))
        if keys := self.causes.get(change.subject) or (not change.old and self.altered.get(function or "")):
            return self._with_edits(change, keys)
        return replace(change, cause=change.cause or self._inferred.get(change.subject))

    @cached_property
    def _inferred(self) -> dict[str, str]:
        """Under a base, the likely cause of each change that no edit explains."""
        left = [d for own in self.further.values() for d in own if not self.causes.get(d.new.subject)]
        if self._base is None or not left:
            return {}
        return dict(zip((each.new.subject for each in left), self._base.likely_causes(left), strict=True))

    def _with_edits(self, change: Change, keys: _Keys) -> Change:
        keys = tuple(key for key in keys if key in self.records)
        if (edit := self._main_cause(keys)) is None:
            return change
        return replace(
            change, edits=keys, cause=name_of(edit.binding), cause_place=self.records[edit.key].place
        )

    def _finished(self, result: Result, changes: Sequence[Change], own: Sequence[str]) -> Result:
        causes = {key: None for change in changes for key in change.edits}
        edits = [self.records[key] for key in own if key not in causes]
        edits += [_as_changed(self.records[key]) for key in causes]
        notes = result.notes
        if (
            self._request.base
            and self.comparison is None
            and (note := self._uncompared(self._request.base.name))
        ):
            notes += (note,)
        return replace(result, changes=tuple(changes), edits=tuple(edits), notes=notes)

    def _uncompared(self, base: str) -> str:
        if self.old.problem:
            return f"{self.language} did not compile at {base}, so nothing is compared: {self.old.problem}"
        is_new = self.old.edits is None or self.old.grammar is not None
        return f"{self.language} is new since {base}" if is_new else ""


def _as_changed(edit: Edit) -> Edit:
    return edit if edit.effect == "changed" else replace(edit, effect="changed", reasons=())
