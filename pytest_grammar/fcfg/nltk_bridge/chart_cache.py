"""Reuses the prefilter's work on a sentence in another version of the grammar, if the edits leave it alone.

It stands if no useful production is gone, and no new production can build a phrase out of those in the chart.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from pytest_grammar.core.system.cache import recall, remember
from pytest_grammar.fcfg.grammar.memo import digest
from pytest_grammar.fcfg.grammar.model import Category, Grammar, Production
from pytest_grammar.fcfg.nltk_bridge.prefilter import MAX_STEPS, Prefilter
from pytest_grammar.fcfg.unification.encoding import PHRASE, Encoding
from pytest_grammar.fcfg.unification.graphs import Graph, Index

FILE = "charts.json"
# The approved version, today's, and the edits tried just before.
MAX_VERSIONS = 4
# New productions cost steps even where they build nothing, so a chart near the limit is made afresh.
MAX_REUSED_STEPS = MAX_STEPS // 2
MAX_NEW_PRODUCTIONS = 50


class ChartCache:
    """The charts of some versions of a grammar. Without a folder, it lasts as long as the object."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self.changed = False

    @cached_property
    def versions(self) -> dict[str, Any]:
        """For each version, the latest last: `encoding`, the digests of its `productions`, and `charts`."""
        return recall(self._folder, FILE, "") or {}

    def save(self) -> None:
        if self.changed:
            filled = [item for item in self.versions.items() if item[1]["charts"]]
            remember(self._folder, FILE, "", dict(filled[-MAX_VERSIONS:]))
            self.changed = False


class CachedPrefilter:
    """The prefilter of one version, which looks in the charts of the others first."""

    def __init__(self, grammar: Grammar, encoding: Encoding, cache: ChartCache) -> None:
        self._grammar = grammar
        self._encoding = encoding
        self._cache = cache
        digests = [production.digest for production in grammar.productions]
        self._by_digest: dict[str, list[Production]] = {}
        for production in grammar.productions:
            self._by_digest.setdefault(production.digest, []).append(production)
        signature = digest(encoding.signature, grammar.start.slots)
        key = digest(signature, digests)
        empty = {"encoding": signature, "productions": digests, "charts": {}}
        self._own = cache.versions[key] = cache.versions.pop(key, empty)
        self._added: dict[str, list[Production]] = {}
        self._givers: dict[Category, int] = {}

    def productions(self, words: Sequence[str]) -> list[Production] | None:
        """The productions that may be in a parse of the words, in file order; None if it is too ambiguous."""
        sentence, charts = json.dumps(list(words)), self._own["charts"]
        if sentence not in charts:
            charts[sentence] = self._borrowed(sentence, words) or self._made(words)
            self._cache.changed = True
        if charts[sentence] is None:
            return None
        useful = (each for name in charts[sentence]["useful"] for each in self._by_digest[name])
        return sorted(useful, key=lambda production: production.index)

    @cached_property
    def _prefilter(self) -> Prefilter:
        return Prefilter(self._grammar, self._encoding)

    def _made(self, words: Sequence[str]) -> dict[str, Any] | None:
        chart = self._prefilter.chart(words)
        if chart is None:
            return None
        phrases: dict[str, list[tuple[int, int]]] = {}
        for start, end, production in chart.phrases:
            phrases.setdefault(production.digest, []).append((start, end))
        return {"useful": sorted({p.digest for p in chart.useful}), "phrases": phrases, "steps": chart.steps}

    def _borrowed(self, sentence: str, words: Sequence[str]) -> dict[str, Any] | None:
        for key, version in reversed(self._cache.versions.items()):
            chart: dict[str, Any] | None = version["charts"].get(sentence)
            if not chart or version["encoding"] != self._own["encoding"]:
                continue
            if key not in self._added:
                theirs = set(version["productions"])
                self._added[key] = [p for p in self._grammar.productions if p.digest not in theirs]
            added = self._added[key]
            steps = chart["steps"] + len(added) * len(chart["phrases"])
            if steps > MAX_REUSED_STEPS or len(added) > MAX_NEW_PRODUCTIONS:
                continue
            if all(name in self._by_digest for name in chart["useful"]) and not any(
                self._may_build(production, chart["phrases"], words) for production in added
            ):
                return {**chart, "steps": steps}
        return None

    def _may_build(self, production: Production, phrases: dict[str, Any], words: Sequence[str]) -> bool:
        """Whether the chart has, side by side, something that fits each symbol of the right side."""
        if not set(production.words) <= set(words):
            return False
        ends = set(range(len(words) + 1))
        for symbol in production.rhs:
            if isinstance(symbol, str):
                ends = {at + 1 for at, word in enumerate(words) if word == symbol and at in ends}
                continue
            if symbol not in self._givers:
                graph = self._graph(symbol)
                self._givers[symbol] = self._mothers.matching(graph, graph.roots[0])
            givers = self._givers[symbol]
            ends = {
                end
                for name, spans in phrases.items()
                if name in self._by_digest and givers >> self._by_digest[name][0].index & 1
                for start, end in spans
                if start in ends
            }
        return bool(ends)

    @cached_property
    def _mothers(self) -> Index:
        return Index([self._graph(production.lhs) for production in self._grammar.productions])

    def _graph(self, category: Category) -> Graph:
        return self._encoding.encode([(category, PHRASE)])
