"""Lets a caller watch each turn of one rule, as `cg explain` does."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from pytest_grammar.cg.engine.actions import RuleApplier
from pytest_grammar.cg.engine.compiled import CompiledGrammar
from pytest_grammar.cg.engine.state import Attempt, CohortState
from pytest_grammar.cg.grammar.model import Rule


class RuleObserver(Protocol):
    """Is told of each turn of its rule at each cohort, even where the index would have skipped the rule."""

    @property
    def rule(self) -> Rule: ...

    def before_turn(self, word: CohortState, outer: Attempt | None) -> None:
        """Called just before the rule is tried. `outer` is the attempt of the WITH around it."""

    def after_turn(self, word: CohortState, fired: bool) -> None:
        """Called just after the rule was tried."""


class ObservedApplier(RuleApplier):
    """A RuleApplier that reports to an observer. It is a class apart so that other runs pay nothing."""

    def __init__(
        self,
        compiled: CompiledGrammar,
        on_firing: Callable[[Rule, CohortState, Attempt], None],
        observer: RuleObserver,
    ) -> None:
        def note_firing(rule: Rule, word: CohortState, attempt: Attempt) -> None:
            self._fired |= rule is observer.rule
            on_firing(rule, word, attempt)

        super().__init__(compiled, note_firing)
        self._observer = observer
        self._fired = False

    def apply(self, rule: Rule, word: CohortState, outer: Attempt | None = None) -> bool:
        if rule is not self._observer.rule:
            return super().apply(rule, word, outer)
        self._observer.before_turn(word, outer)
        self._fired = False
        changed = super().apply(rule, word, outer)
        self._observer.after_turn(word, self._fired)
        return changed
