"""All the parses of a sentence, from NLTK's chart parser, within a budget."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

from nltk.grammar import FeatureGrammar
from nltk.parse.chart import ChartParser
from nltk.parse.featurechart import FeatureChart, FeatureChartParser, FeatureTreeEdge

from pytest_grammar.fcfg.grammar.categories import to_category
from pytest_grammar.fcfg.grammar.memo import Memo, digest
from pytest_grammar.fcfg.grammar.model import Grammar, Production
from pytest_grammar.fcfg.grammar.notation import join_words, show_label
from pytest_grammar.fcfg.nltk_bridge.chart_cache import CachedPrefilter, ChartCache
from pytest_grammar.fcfg.nltk_bridge.loop_guard import loop_guard
from pytest_grammar.fcfg.nltk_bridge.replay import NltkError, check_size, is_sentence, step_cost
from pytest_grammar.fcfg.settings import Budgets
from pytest_grammar.fcfg.unification.encoding import Encoding

# A chart grows with the cube of the length; real test sentences have a few dozen words.
MAX_WORDS = 200
# An edge that is found again costs little, but a very ambiguous sentence finds each one many times.
WAYS_PER_EDGE = 20

# NLTK's own limit is in seconds, which would make results depend on the machine.
_UNTIMED = {"max_time": None} if "max_time" in inspect.signature(ChartParser).parameters else {}


@dataclass(frozen=True)
class Parsed:
    """The parses of a sentence, which may be none."""

    count: int
    lines: tuple[str, ...] = ()  # one tree each, sorted; or only their number, when there are too many
    productions: tuple[Production, ...] = ()  # all that take part, and perhaps a few more
    work: int = 0  # the parts of all the phrases in the chart


@dataclass(frozen=True)
class Unparsed:
    """Why the parses of a sentence are not known."""

    why: str
    work: int = 0
    crashed: bool = False  # NLTK raised an error, as it would for the grammar's users
    productions: tuple[Production, ...] = ()  # those that NLTK was given


class _OverBudget(Exception):
    pass


class Parser:
    """NLTK's chart parser, given only the productions that the prefilter keeps for each sentence."""

    def __init__(
        self,
        grammar: Grammar,
        encoding: Encoding,
        shares: bool,
        budgets: Budgets,
        memo: Memo | None = None,
        charts: ChartCache | None = None,
    ) -> None:
        self._memo = memo or Memo()
        self._shares = shares
        self._grammar = grammar
        self._budgets = budgets
        self._prefilter = CachedPrefilter(grammar, encoding, charts or ChartCache())
        self.vocabulary = {word for production in grammar.productions for word in production.words}

    def rules_out(self, words: Sequence[str]) -> bool:
        """Whether the prefilter alone shows that there is no parse. False proves nothing."""
        return len(words) <= MAX_WORDS and self._prefilter.productions(words) == []

    def parse(self, words: Sequence[str]) -> Parsed | Unparsed:
        """The parses of the words, or the limit or NLTK error that stopped the parser."""
        if not self.vocabulary.issuperset(words):
            return Parsed(0)
        if len(words) > MAX_WORDS:
            return Unparsed(f"it is longer than the limit of {MAX_WORDS} words")
        productions = self._prefilter.productions(words)
        if productions is None:
            return Unparsed("it is too ambiguous to parse", self._budgets.edges)
        if not productions:
            return Parsed(0)
        used, budgets = tuple(productions), self._budgets
        rules = [production.digest for production in used]
        key = digest(
            tuple(words), self._grammar.start.slots, rules, self._shares, budgets.edges, budgets.parses
        )

        def compute() -> list[Any]:
            found = self._with_nltk(words, used)
            if isinstance(found, Parsed):
                return [found.work, found.count, found.lines]
            return [found.work, found.why, found.crashed]

        work, first, second = self._memo.get(key, compute)
        return (
            Unparsed(first, work, second, used)
            if isinstance(first, str)
            else Parsed(first, tuple(second), used, work)
        )

    def _with_nltk(self, words: Sequence[str], productions: tuple[Production, ...]) -> Parsed | Unparsed:
        chart = _BudgetedChart(words, self._budgets.edges)
        try:
            with loop_guard(self._shares):
                return self._parse(words, productions, chart)
        except _OverBudget:
            why = f"NLTK's chart passes {self._budgets.edges:,} edges (`budgets: edges`)"
            return Unparsed(why, chart.work)
        except OverflowError as error:
            return Unparsed(str(error), chart.work)
        except Exception as error:
            why = f"NLTK fails on it ({error if isinstance(error, NltkError) else NltkError(error)})"
            return Unparsed(why, chart.work, crashed=True)

    def _parse(
        self, words: Sequence[str], productions: tuple[Production, ...], chart: _BudgetedChart
    ) -> Parsed:
        start = self._grammar.start.nltk
        grammar = FeatureGrammar(start, [production.nltk for production in productions])
        FeatureChartParser(grammar, chart_class=lambda tokens: chart, **_UNTIMED).chart_parse(words)
        roots = [
            edge
            for edge in chart.select(start=0, end=len(words))
            if isinstance(edge, FeatureTreeEdge) and edge.is_complete() and is_sentence(edge.lhs(), start)
        ]
        count = sum(_count(chart, edge, {}) for edge in roots)
        if count > self._budgets.parses:
            return Parsed(count, (f"{count} parses",), productions, chart.work)
        labels: dict[int, str] = {}
        trees = [tree for edge in roots for tree in chart.trees(edge, complete=True)]
        return Parsed(
            count, tuple(sorted("".join(_pieces(t, labels)) for t in trees)), productions, chart.work
        )


def count_of(lines: Sequence[str]) -> int:
    """How many parses the lines of a `Parsed` stand for."""
    counted = re.fullmatch(r"([0-9]{1,999}) parses", lines[0]) if lines else None
    return int(counted[1]) if counted else len(lines)


class _BudgetedChart(FeatureChart):  # type: ignore[misc]
    def __init__(self, tokens: Sequence[str], edges: int) -> None:
        super().__init__(tokens)
        self._left = edges * WAYS_PER_EDGE
        self.work = 0

    def insert(self, edge: Any, *child_pointer_lists: Any) -> Any:
        parts = check_size(edge.lhs()) if edge.is_complete() else 0
        self.work += parts
        before = self.num_edges()
        changed = super().insert(edge, *child_pointer_lists)
        edges = (self.num_edges() - before) * step_cost(parts)
        self._left -= edges * WAYS_PER_EDGE + len(child_pointer_lists)
        if self._left < 0:
            raise _OverBudget
        return changed


def _count(chart: Any, edge: Any, known: dict[Any, int]) -> int:
    """The number of trees, without building them. As in NLTK, an edge inside itself gives none."""
    if not isinstance(edge, FeatureTreeEdge):
        return 1
    if edge not in known:
        known[edge] = 0
        known[edge] = sum(
            prod([_count(chart, child, known) for child in children])
            for children in chart.child_pointer_lists(edge)
        )
    return known[edge]


def _pieces(tree: Any, labels: dict[int, str]) -> Iterator[str]:
    if isinstance(tree, str):
        yield join_words([tree])
        return
    label = tree.label()
    if id(label) not in labels:
        labels[id(label)] = show_label(to_category(label))
    yield f"({labels[id(label)]}"
    for child in tree:
        yield " "
        yield from _pieces(child, labels)
    yield ")"
