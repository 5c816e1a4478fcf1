"""One version of a grammar, with its verdicts and parses, taken from the cache where they can be."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import astuple
from functools import cached_property
from pathlib import Path
from typing import Any

from pytest_grammar.fcfg.grammar.memo import Memo, digest
from pytest_grammar.fcfg.grammar.model import Derivation, Grammar, Production
from pytest_grammar.fcfg.grammar.notation import split_words
from pytest_grammar.fcfg.grammar.reader import parse_fcfg
from pytest_grammar.fcfg.nltk_bridge.chart_cache import ChartCache
from pytest_grammar.fcfg.nltk_bridge.parsing import Parsed, Parser, Unparsed
from pytest_grammar.fcfg.settings import Budgets
from pytest_grammar.fcfg.solver.decide import Dead, Live, ProductionDecider, Unknown
from pytest_grammar.fcfg.solver.reasons import Reason


class Cache:
    """The cached work that all the versions of one grammar share."""

    def __init__(self, folder: Path | None = None) -> None:
        self.rules = Memo(folder, "rules.json")
        self.replays = Memo(folder, "replays.json")
        self.verdicts = Memo(folder, "verdicts.json")
        self.parses = Memo(folder, "parses.json")
        self.charts = ChartCache(folder)

    def save(self) -> None:
        for part in (self.rules, self.replays, self.verdicts, self.parses, self.charts):
            part.save()


class Version:
    """Today's grammar, the old one, or one with only some of the edits between them."""

    def __init__(self, grammar: Grammar, budgets: Budgets, cache: Cache) -> None:
        self.grammar = grammar
        self.budgets = budgets
        self._cache = cache

    def other(self, start: str, productions: Iterable[str]) -> Version:
        """The version with this start category and these productions, one a line. Raises InputError."""
        grammar = parse_fcfg(self.grammar.path, tuple(productions), start, self._cache.rules)
        return Version(grammar, self.budgets, self._cache)

    def excerpt(self, start: str, productions: Iterable[str]) -> Version:
        """Like `other`, for a few productions whose charts are not worth keeping."""
        cache = Cache()
        cache.parses = self._cache.parses
        return Version(self.other(start, productions).grammar, self.budgets, cache)

    @cached_property
    def decider(self) -> ProductionDecider:
        return ProductionDecider(self.grammar, self.budgets)

    @cached_property
    def parser(self) -> Parser:
        decider, cache = self.decider, self._cache
        return Parser(
            self.grammar, decider.lenient_encoding, decider.shares, self.budgets, cache.parses, cache.charts
        )

    def parse(self, sentence: str) -> Parsed | Unparsed:
        """NLTK's parses of the sentence."""
        return self.parser.parse(split_words(sentence))

    def confirms(self, derivation: Derivation) -> bool:
        """Whether NLTK accepts the derivation as a sentence."""
        key = digest(self._start, [production.digest for production in derivation])
        return bool(self._cache.replays.get(key, lambda: self.decider.confirms(derivation)))

    def decide(
        self, production: Production, core: Sequence[str] = (), steps: int | None = None
    ) -> Live | Dead | Unknown:
        """The production's verdict. `core` is that of an earlier `dead`, which is tried first.

        With `steps`, there is only one search, of that budget.
        """

        def compute() -> list[Any]:
            decider = self.decider
            verdict = (core and decider.still_dead(production, core)) or (
                decider.decide_quickly(production, steps) if steps else decider.decide(production)
            )
            if isinstance(verdict, Live):
                self._cache.replays.get(
                    digest(self._start, [p.digest for p in verdict.derivation]), lambda: True
                )
                return ["live", [each.index for each in verdict.derivation]]
            return (
                ["dead", astuple(verdict.reason)] if isinstance(verdict, Dead) else ["unknown", verdict.why]
            )

        key = digest(self._whole, production.index, tuple(core), steps)
        kind, stored = self._cache.verdicts.get(key, compute)
        if kind == "live":
            return Live(tuple(self.grammar.productions[index] for index in stored))
        return Dead(Reason(stored[0], *map(tuple, stored[1:]))) if kind == "dead" else Unknown(stored)

    @cached_property
    def _start(self) -> str:
        return digest(self.grammar.start.slots)

    @cached_property
    def _whole(self) -> str:
        """A digest of all that a verdict depends on; its reason names lines."""
        return digest(self._start, self.budgets, [(p.digest, p.line) for p in self.grammar.productions])
