"""Which edits changed a sentence.

The names that definitions mention give the edits that can reach it. Where that leaves several, the sources
are compiled with one taken back: it is a cause if the sentence is then another.
"""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import cached_property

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
_TYPES = ("lincat", "param")

_Keys = tuple[str, ...]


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
        disputes: dict[_Keys, list[Difference]] = {}
        for difference, keys in zip(differences, suspects, strict=True):
            if len(keys) > 1:
                disputes.setdefault(keys, []).append(difference)
        without = self._without_each(disputes) if self._comparison else {}
        return [
            self._with_auxiliaries(_causes(difference, keys, without))
            for difference, keys in zip(differences, suspects, strict=True)
        ]

    def _suspects(self, difference: Difference) -> _Keys:
        held = compiled_in(difference.probe)
        narrowed = [self._comparison.differing_in(difference.probe)] if self._comparison else []
        for names in (*narrowed, held & self._comparison.differing if self._comparison else held):
            keys = sorted({key for name in names for key in self._reaching.get(name, ())})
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

    def _without_each(self, disputes: dict[_Keys, list[Difference]]) -> dict[str, Linearizer]:
        """For as many disputed edits as the budget allows, the grammar without it."""
        today = self._sources.new
        total = _tokens(today, today.modules)
        budget = float(max(total, MIN_TOKEN_BUDGET))
        found: dict[str, Linearizer] = {}
        for batch in self._batches(disputes):
            own = (d for keys, each in disputes.items() if not set(batch).isdisjoint(keys) for d in each)
            functions = {name for difference in own for name in difference.probe.tree.functions()}
            needed = (o for key in batch for o in self._auxiliaries(key) if self._edits[o].new is None)
            version = with_only(self._sources.reverted([*batch, *dict.fromkeys(needed)]), today, functions)
            budget -= _START_TOKENS + total * _LINKING_SHARE + _tokens(version, stale_modules(version, today))
            if budget < 0 and found:
                break
            try:
                grammar = self._builder.compile(version)
                concrete = grammar.languages[self._builder.search.main.name]
                linearizer = Linearizer(Runtime(grammar), Language(concrete, Forest(grammar.abstract)))
            except GrammarError:
                if budget < 0:
                    break
                continue  # it cannot stand without another edit
            found |= dict.fromkeys(batch, linearizer)
        return found

    def _batches(self, disputes: dict[_Keys, list[Difference]]) -> list[list[str]]:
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


def _causes(difference: Difference, suspects: _Keys, without: dict[str, Linearizer]) -> _Keys:
    """The suspects whose absence changes the sentence, and those not tried unless one explains it all."""
    if len(suspects) < 2:
        return suspects
    outputs = {key: output(without[key], difference.new.subject) for key in suspects if key in without}
    shown = tuple(key for key, texts in outputs.items() if texts != difference.new.texts)
    if difference.old.texts in outputs.values():
        return shown
    return tuple(key for key in suspects if key in shown or key not in outputs) or suspects


def _tokens(version: SourceVersion, modules: Collection[str]) -> int:
    return sum(len(each.tokens) for name in modules for each in version.modules[name].bindings.values())
