"""Which edits changed a sentence.

The names that definitions mention give the edits that can reach it. Where that leaves several, the sources
are compiled with one taken back: it is a cause if the sentence is then another.
"""

from __future__ import annotations

import functools
import itertools
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import NamedTuple

from pytest_grammar.core.errors import GrammarError
from pytest_grammar.gf.check.recheck import Difference, output
from pytest_grammar.gf.edits.builder import Builder, stale_modules, with_only
from pytest_grammar.gf.edits.comparison import Comparison, Compiled, compiled_in
from pytest_grammar.gf.linearise.derive import Language
from pytest_grammar.gf.linearise.runtime import Linearizer, Runtime
from pytest_grammar.gf.pgf.model import Abstract
from pytest_grammar.gf.pgf.trees import Forest
from pytest_grammar.gf.source.bindings import HEADER, Binding
from pytest_grammar.gf.source.edits import SourceEdit, SourceEdits
from pytest_grammar.gf.source.version import SourceVersion

# Compilations with an edit taken back may together read as many tokens as the sources have, or this many.
MIN_TOKEN_BUDGET = 40_000
# What a compilation costs besides the modules that it compiles: a share of all, for linking, and a start.
_LINKING_SHARE = 0.15
_START_TOKENS = 1_000
# So many groups tell 35 edits apart.
_MAX_GROUPS = 7
_TYPES = ("lincat", "param")

_Keys = tuple[str, ...]
_Disputes = dict[_Keys, list[Difference]]  # the differences that have these several suspects


class _Trial(NamedTuple):
    """Today's language with some edits taken back."""

    absent: frozenset[str]
    linearizer: Linearizer


class Attribution:
    """Names the edits behind changes. Without a `comparison` with the old version it has names alone."""

    def __init__(
        self, edits: SourceEdits, abstract: Abstract, builder: Builder, comparison: Comparison | None
    ) -> None:
        self._sources = edits
        self._edits = edits.edits
        self._abstract = abstract
        self._builder = builder
        self._comparison = comparison

    @cached_property
    def reach(self) -> dict[str, set[Compiled]]:
        """For each edit, what it can have changed."""
        return {key: self._reach(edit) for key, edit in self._edits.items()}

    def _reach(self, edit: SourceEdit) -> set[Compiled]:
        functions: set[str] = set()
        categories: set[str] = set()
        if edit.binding.keyword == HEADER:
            functions = categories = self._sources.named_by_header(edit)
            functions = functions & {b.name for b in self._all_bindings("lin", "fun", "data")}
        for user in self._sources.users(edit):
            if user.keyword in ("lin", "fun", "data", "def"):
                functions.add(user.name)
            elif user.keyword in ("linref", "lindef"):
                functions.add(user.label)
            elif user.keyword == "lincat":
                categories.add(user.name)
            elif user.keyword == "cat" and user.name.startswith("List"):
                functions.update(start + user.name.removeprefix("List") for start in ("Base", "Cons"))
        for category in categories & self._of_category.keys():
            functions |= self._of_category[category]
        return functions

    def _all_bindings(self, *keywords: str) -> list[Binding]:
        versions = (self._sources.old, self._sources.new)
        return [b for version in versions for b in version.bindings.values() if b.keyword in keywords]

    @cached_property
    def _of_category(self) -> dict[str, set[Compiled]]:
        found = {name: {f"linref {name}", f"lindef {name}"} for name in self._abstract.categories}
        for name, type_ in self._abstract.functions.items():
            for each in (type_, *type_.arguments):
                found.setdefault(each.category, set()).add(name)
        return found

    @cached_property
    def _reaching(self) -> dict[Compiled, list[str]]:
        found: dict[Compiled, list[str]] = {}
        for key, names in self.reach.items():
            for name in names:
                found.setdefault(name, []).append(key)
        return found

    def of_function(self, name: str) -> _Keys:
        """The edits by which a function came, went, or gained or lost its `lin` or its type."""
        reaching = [self._edits[key] for key in self._reaching.get(name, ())]
        direct = [e for e in reaching if e.binding.name == name and e.change != "moved"]
        others = [e for e in reaching if e.binding.keyword in (HEADER, "cat")]
        return self._with_auxiliaries([edit.key for edit in direct or others])

    def of_differences(self, differences: Sequence[Difference]) -> list[_Keys]:
        """For each difference, the edits that cause it; none when no edit of these sources can."""
        suspects = [self._suspects(difference) for difference in differences]
        disputes: _Disputes = {}
        for difference, keys in zip(differences, suspects, strict=True):
            if len(keys) > 1:
                disputes.setdefault(keys, []).append(difference)
        trials = self._trials(disputes) if self._comparison else []
        return [
            self._with_auxiliaries(_causes(difference, keys, trials))
            for difference, keys in zip(differences, suspects, strict=True)
        ]

    def _suspects(self, difference: Difference) -> _Keys:
        held = compiled_in(difference.probe)
        narrowed = [self._comparison.differing_in(difference.probe)] if self._comparison else []
        for names in (*narrowed, held & self._comparison.differing if self._comparison else held):
            keys = sorted({key for name in names for key in self._reaching.get(name, ())})
            keys = [key for key in keys if key not in self._sources.only_renaming] or keys
            # A removed oper acts by itself when its users now mean another of that name.
            if keys := [key for key in keys if not self._edits[key].is_auxiliary] or keys:
                return tuple(keys)
        is_compiled_otherwise = self._comparison is None or not held.isdisjoint(self._comparison.differing)
        return self._of_whole_modules if is_compiled_otherwise else ()

    @cached_property
    def _of_whole_modules(self) -> _Keys:
        """The edits of headers and flags, which can change anything."""
        return tuple(key for key, edit in self._edits.items() if edit.binding.keyword in (HEADER, "flags"))

    def _with_auxiliaries(self, keys: Sequence[str]) -> _Keys:
        return tuple(dict.fromkeys([*keys, *(other for key in keys for other in self._auxiliaries(key))]))

    @cached_property
    def _auxiliaries(self) -> Callable[[str], list[str]]:
        @functools.cache
        def of(key: str) -> list[str]:
            edit = self._edits[key]
            return [each.key for each in self._sources.auxiliaries(edit) if each.change != "moved"]

        return of

    def _trials(self, disputes: _Disputes) -> list[_Trial]:
        """The grammar without each disputed edit, as far as the budget allows.

        Where it does not allow for all, they are first taken back in groups.
        """
        today = self._sources.new
        budget = float(max(_tokens(today, today.modules), MIN_TOKEN_BUDGET))
        batches = self._batches(disputes)
        alone = [each for each in batches if self._edits[each[0]].binding.keyword not in _TYPES]
        trials: list[_Trial] = []
        if alone and len(alone) * self._cost(self._without(alone[0], disputes)) > budget:
            groups = separating_groups(alone)
            trials += filter(None, (self._trial(each, self._without(each, disputes)) for each in groups))
            if groups and len(trials) == len(groups):
                return trials
            budget -= budget * len(trials) / max(len(groups), 1)
        for batch in batches:
            version = self._without(batch, disputes)
            budget -= self._cost(version)
            if budget < 0 and trials:
                break
            trials += filter(None, [self._trial(batch, version)])
            if budget < 0:
                break
        return trials

    def _without(self, edits: Sequence[str], disputes: _Disputes) -> SourceVersion:
        """The sources with these edits taken back, and only the functions of their disputed sentences."""
        own = (d for keys, each in disputes.items() if not set(edits).isdisjoint(keys) for d in each)
        functions = {name for difference in own for name in difference.probe.tree.functions()}
        needed = (o for key in edits for o in self._auxiliaries(key) if self._edits[o].new is None)
        reverted = self._sources.reverted([*edits, *dict.fromkeys(needed)])
        return with_only(reverted, self._sources.new, functions)

    def _cost(self, version: SourceVersion) -> float:
        today = self._sources.new
        linking = _tokens(today, today.modules) * _LINKING_SHARE
        return _START_TOKENS + linking + _tokens(version, stale_modules(version, today))

    def _trial(self, edits: Sequence[str], version: SourceVersion) -> _Trial | None:
        try:
            grammar = self._builder.compile(version)
            language = Language(grammar.languages[self._builder.search.main.name], Forest(grammar.abstract))
            return _Trial(frozenset(edits), Linearizer(Runtime(grammar), language))
        except GrammarError:
            return None  # they cannot be taken back without another edit

    def _batches(self, disputes: _Disputes) -> list[list[str]]:
        """The disputed edits, those of most sentences first. `lin`s that share no sentence go together."""
        weights: Counter[str] = Counter()
        rivals: dict[str, set[str]] = {}
        for keys, differences in disputes.items():
            for key in keys:
                weights[key] += len(differences)
                rivals.setdefault(key, set()).update(keys)
        batches: list[list[str]] = []

        def is_lin(key: str) -> bool:
            return self._edits[key].binding.keyword == "lin"

        # A `lincat` or a `param` can seldom be taken back alone.
        for key in sorted(weights, key=lambda k: (self._edits[k].binding.keyword in _TYPES, -weights[k], k)):
            fitting = (b for b in batches if is_lin(key) and is_lin(b[0]) and rivals[key].isdisjoint(b))
            if batch := next(fitting, None):
                batch.append(key)
            else:
                batches.append([key])
        return batches

    def explaining(self, definitions: Collection[tuple[str, str]]) -> _Keys:
        """The edits of the definitions that these (module, name) pairs stand for."""
        return tuple(k for k, e in self._edits.items() if (e.binding.module, e.binding.name) in definitions)


def separating_groups(batches: Sequence[Sequence[str]]) -> list[list[str]]:
    """Fewer groups than batches, such that for any two batches a group has the first and not the second.

    So a sentence with one cause clears all the others. It is empty when there are too few batches to gain.
    """
    for size in range(2, min(len(batches), _MAX_GROUPS + 1)):
        choices = list(itertools.combinations(range(size), size // 2))
        if len(choices) >= len(batches) or size == _MAX_GROUPS:
            chosen = list(zip(batches, choices, strict=False))
            return [[key for batch, own in chosen if n in own for key in batch] for n in range(size)]
    return []


def _causes(difference: Difference, suspects: _Keys, trials: Sequence[_Trial]) -> _Keys:
    """The suspects whose absence changes the sentence, and those not cleared unless others explain it all."""
    if len(suspects) < 2:
        return suspects
    outputs = [
        (absent, output(trial.linearizer, difference.new.subject))
        for trial in trials
        if (absent := trial.absent.intersection(suspects))
    ]
    cleared = {key for absent, texts in outputs if texts == difference.new.texts for key in absent}
    changing = [(absent - cleared, texts) for absent, texts in outputs if absent - cleared]
    explaining = {key for absent, texts in changing if texts == difference.old.texts for key in absent}
    shown = {key for absent, _ in changing if len(absent) == 1 for key in absent}
    left = explaining | shown if explaining else set(suspects) - cleared
    return tuple(key for key in suspects if key in left) or suspects


def _tokens(version: SourceVersion, modules: Collection[str]) -> int:
    return sum(len(each.tokens) for name in modules for each in version.modules[name].bindings.values())
