"""The flow analysis as JSON values: what `pytest-grammar fcfg flow` prints, in any format."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from pytest_grammar.fcfg.flow.propagation import Flow, Origins, variables, written
from pytest_grammar.fcfg.flow.usage import Usage
from pytest_grammar.fcfg.grammar.model import FeaturePath, Production, Slot, members
from pytest_grammar.fcfg.grammar.notation import show_category, show_path

# The summary counts none, one and several.
_SEVERAL = 2


class Tables:
    """Builds the tables of `fcfg flow`.

    `feature` keeps the paths that hold it. `limit` caps each list of productions; None shows all.
    """

    def __init__(self, flow: Flow, usage: Usage, feature: str | None, limit: int | None) -> None:
        self._flow = flow
        self._usage = usage
        self._feature = feature
        self._limit = limit

    def wants(self, path: FeaturePath) -> bool:
        """Whether the path holds the chosen feature, or none was chosen."""
        return self._feature is None or f".{self._feature}." in f".{show_path(path)}."

    def mentions(self, production: Production) -> bool:
        """Whether the feature is written in the production, or passes through one of its variables."""
        return self._feature is None or any(
            self.wants(slot.path)
            or (position > 0 and any(map(self.wants, self._flow.arriving[category].below(slot.path))))
            for position, category in enumerate(production.categories)
            for slot in category.features
        )

    def production(self, production: Production, impact: bool) -> dict[str, Any]:
        """The table of one production; with `impact`, also the rules that an edit would affect."""
        table = {
            "number": production.index + 1,
            "id": production.name,
            "line": production.line,
            "nodes": [self._node(production, position) for position in range(len(production.categories))],
            "definitions": [
                self._definition(production, slot)
                for slot in written(production.lhs)
                if self.wants(slot.path)
            ],
        }
        if impact:
            table["affects"] = [rule.index + 1 for rule in self._usage.affected(production)]
        return table

    def summary(self, productions: Sequence[Production]) -> dict[str, Any]:
        """Variables counted by their values, and values by their targets: the paper's Tables 3, 4 and 5."""
        sizes: Counter[int] = Counter()
        targets: Counter[int] = Counter()
        by_feature: dict[str, Counter[int]] = {}
        for production in productions:
            out = self._flow.out(production, 0)
            for slot in variables(production.lhs):
                below = [path for path in out if path[: len(slot.path)] == slot.path] or [slot.path]
                for path in filter(self.wants, below):
                    size = len({value.text for value in out.get(path, ())})
                    sizes[min(size, _SEVERAL)] += 1
                    by_feature.setdefault(show_path(path), Counter())[size] += 1
            for slot in written(production.lhs):
                if self.wants(slot.path):
                    targets[min(self._usage.targets(production, slot).bit_count(), _SEVERAL)] += 1
        return {
            "variables": {"none": sizes[0], "one": sizes[1], "several": sizes[_SEVERAL]},
            "targets": {"none": targets[0], "one": targets[1], "several": targets[_SEVERAL]},
            "cardinalities": {
                name: {str(size): count for size, count in sorted(counts.items())}
                for name, counts in sorted(by_feature.items())
            },
        }

    def _numbers(self, mask: int) -> list[int]:
        return [index + 1 for index in islice(members(mask), self._limit)]

    def _node(self, production: Production, position: int) -> dict[str, Any]:
        category = production.categories[position]
        out = self._flow.out(production, position)
        own = {slot.path for slot in written(category)}
        names = {slot.path: slot.text for slot in variables(category)}
        empty = [path for path in names if not any(other[: len(path)] == path for other in out)]
        givers = self._flow.givers[category] if position else 0
        return {
            "position": position,
            "category": show_category(category),
            "givers": self._numbers(givers),
            "giver_count": givers.bit_count(),
            "features": [
                {
                    "feature": show_path(path),
                    "variable": next(
                        (names[path[:n]] for n in range(len(path) + 1) if path[:n] in names), None
                    ),
                    "values": sorted({value.text for value in out.get(path, ())}),
                    "open": path not in own and self._flow.is_open(production, position, path),
                    "origins": list(self._origins(out.get(path, {}), position if path in own else 0)),
                    "origin_count": sum(mask.bit_count() for mask in out.get(path, {}).values()),
                }
                for path in sorted([*out, *empty])
                if self.wants(path)
            ],
        }

    def _origins(self, origins: Origins, position: int) -> Iterator[dict[str, Any]]:
        def each(value: Slot, mask: int) -> Iterator[tuple[int, str, str]]:
            feature = show_path(value.path)
            return ((index, feature, value.text) for index in members(mask))

        merged = heapq.merge(*(each(value, mask) for value, mask in origins.items()))
        for index, feature, text in islice(merged, self._limit):
            yield {"production": index + 1, "position": position, "feature": feature, "value": text}

    def _definition(self, production: Production, slot: Slot) -> dict[str, Any]:
        targets = self._usage.targets(production, slot)
        return {
            "feature": show_path(slot.path),
            "value": slot.text,
            "targets": self._numbers(targets),
            "target_count": targets.bit_count(),
        }
