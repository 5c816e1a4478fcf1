"""Tries rules on an input: one alone, or the whole grammar with some of its rules exchanged."""

from __future__ import annotations

import copy
import functools
import itertools
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from pytest_grammar.cg.engine.contexts import ContextRunner
from pytest_grammar.cg.engine.index import RuleIndex
from pytest_grammar.cg.engine.matching import text_matches
from pytest_grammar.cg.engine.runner import Engine, Firing
from pytest_grammar.cg.engine.state import Attempt, CohortState, Unsupported, WindowState
from pytest_grammar.cg.engine.windows import WindowCutter
from pytest_grammar.cg.grammar.flags import RuleFlag
from pytest_grammar.cg.grammar.kinds import MAPPING, REMOVING
from pytest_grammar.cg.grammar.model import Context, Rule
from pytest_grammar.cg.grammar.tags import TagKind
from pytest_grammar.cg.outputs.inputs.input_edits import TargetedInput
from pytest_grammar.cg.streams.cg_format import Reading

Exchange: TypeAlias = Mapping[int, Rule | None]  # what stands in for the rule with each number


class Trial(NamedTuple):
    output: list[tuple[str, frozenset[Reading]]]
    firings: tuple[Firing, ...]


class Trials:
    """Remembers its answers, so make a new one for each rule."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._targets: dict[TargetedInput, CohortState | None] = {}
        self._held: dict[tuple[Context, CohortState], bool] = {}
        self._habits = functools.cache(_habits)
        self._unchanged: dict[TargetedInput, Trial | None] = {}

    def target(self, scene: TargetedInput) -> CohortState | None:
        if scene not in self._targets:
            try:
                windows = list(WindowCutter(self._engine.compiled).windows(scene.text, scene.cohorts))
            except Unsupported:
                windows = []
            for earlier, later in itertools.pairwise(windows):
                earlier.next, later.previous = later, earlier
            words = (word for window in windows for word in window.words if word.source == scene.target)
            self._targets[scene] = next(words, None)
        return self._targets[scene]

    def applies(self, rule: Rule, word: CohortState | None) -> bool:
        """Whether the rule would act on a `target` if it ran first. A guide only: `run` is the judge."""
        if word is None or (rule.wordform and not text_matches(rule.wordform, word.form)):
            return False
        sets = self._engine.compiled.sets
        variables = {name: value for name, value in word.window.variables.items() if value}
        capturing, binds = self._habits(rule)
        hits = 0
        try:
            for line in word.lines:
                level = line.level(rule.sub)
                if level is None or (level.mapped and rule.kind in MAPPING):
                    continue
                attempt = Attempt(variables, word, level, capturing, mark=word, attach=word)
                if sets.matches(rule.target, level, word, attempt):
                    attempt.target = word
                    hits += all(self._holds(each, attempt, binds) for each in rule.contexts)
        except Unsupported:
            return False
        return hits > 0 and (
            hits < len(word.lines) or rule.kind not in REMOVING or RuleFlag.UNSAFE in rule.flags
        )

    def run(self, scene: TargetedInput, exchanged: Exchange) -> Trial | None:
        """None when the engine declines."""
        if exchanged:
            return _run(self._exchanging(exchanged), scene)
        if scene not in self._unchanged:
            self._unchanged[scene] = _run(self._engine, scene)
        return self._unchanged[scene]

    def shows(self, scene: TargetedInput, exchanged: Exchange) -> bool:
        right, wrong = self.run(scene, {}), self.run(scene, exchanged)
        return right is not None and wrong is not None and right.output != wrong.output

    def _holds(self, context: Context, attempt: Attempt, binds: bool) -> bool:
        """A rule and its mistaken versions share most of their contexts."""
        key = context, attempt.word
        if binds or key not in self._held:
            self._held[key] = ContextRunner(self._engine.compiled.sets, attempt).holds(context, attempt.word)
        return self._held[key]

    def _exchanging(self, exchanged: Exchange) -> Engine:
        """Building an engine takes a thousand times as long as running a small input."""
        engine = copy.copy(self._engine)
        engine.grammar = copy.copy(engine.grammar)
        engine.grammar.rules = rules = engine.grammar.rules[:]
        for number, rule in exchanged.items():
            rules[number] = rule or rules[number]
        engine.index = _ExchangedIndex(engine.index, exchanged)
        return engine


class _ExchangedIndex(RuleIndex):
    def __init__(self, index: RuleIndex, exchanged: Exchange) -> None:
        self._index = index
        self._exchanged = exchanged

    def candidates(self, window: WindowState, allowed: int) -> dict[int, list[CohortState]]:
        found = self._index.candidates(window, allowed)
        for number, rule in self._exchanged.items():
            found.pop(number, None)
            if rule and allowed >> number & 1:
                found[number] = window.words[1:]
        return found


def _habits(rule: Rule) -> tuple[bool, bool]:
    """Whether it captures text, and whether a context can come out differently from one try to the next."""
    capturing = any(TagKind.VARSTRING in each.kinds for each in rule.tested_sets)
    return capturing, capturing or bool(rule.position_flags) or any(each.unified for each in rule.tested_sets)


def _run(engine: Engine, scene: TargetedInput) -> Trial | None:
    try:
        output, firings = engine.run(scene.passage)
    except Unsupported:
        return None
    cohorts = [(cohort.form, frozenset(cohort.readings)) for cohort in output.cohorts]
    return Trial(cohorts, firings)
