"""Runs a whole grammar over its input: sections, passes and windows."""

from __future__ import annotations

import contextlib
import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from pytest_grammar.cg.engine.actions import RuleApplier
from pytest_grammar.cg.engine.cg_proc import CgProcCutter
from pytest_grammar.cg.engine.compiled import CompiledGrammar
from pytest_grammar.cg.engine.dependencies import DEPENDENCY_AXES, attach_from_tags
from pytest_grammar.cg.engine.enclosures import hide_parentheses, reveal_next_parenthesis
from pytest_grammar.cg.engine.index import RuleIndex, mask_of
from pytest_grammar.cg.engine.observer import ObservedApplier, RuleObserver
from pytest_grammar.cg.engine.relations import relate_from_tags, sees_relation_tags, uses_relations
from pytest_grammar.cg.engine.retry import RetryTracker
from pytest_grammar.cg.engine.state import (
    Attempt,
    CohortState,
    Endless,
    ReadingState,
    UnmodelledOption,
    Unsupported,
    WindowState,
)
from pytest_grammar.cg.engine.windows import WindowCutter, finished_cohort
from pytest_grammar.cg.grammar.flags import RuleFlag
from pytest_grammar.cg.grammar.kinds import ATTACHING, PROTECTING, VARIABLE_SETTING, RuleKind
from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.grammar.schedule import schedule_of
from pytest_grammar.cg.streams.cg_format import Cohort, Passage

# A section that settles does so in a few passes; vislcg3 itself gives up at 1,000.
MAX_PASSES = 200
# How many windows a spanning test can see on each side, as in vislcg3.
WINDOWS_IN_VIEW = 2


@dataclass(frozen=True)
class Firing:
    """One action of a rule on a cohort."""

    rule: Rule
    cohort: int | None  # its index in the input; None for a cohort that a rule added
    attempt: Attempt = field(repr=False, compare=False)


@dataclass(frozen=True)
class Replay:
    """The rules that fired, in order, and what stopped the engine if something did."""

    firings: tuple[Firing, ...]
    declined: Unsupported | None = None


class _Reached(Exception):
    """Ends a replay when the awaited rule has fired."""


class Engine:
    """A grammar made ready to run. It serves any number of inputs."""

    def __init__(self, grammar: Grammar) -> None:
        self.grammar = grammar
        self.compiled = CompiledGrammar(grammar)
        self.index = RuleIndex(grammar)
        top = [rule for rule in grammar.rules if rule.parent is None]
        schedule = schedule_of(top, count=len(grammar.run_options.sections))
        self.before = mask_of(rule.number for rule in schedule.before)
        self.after = mask_of(rule.number for rule in schedule.after)
        self.sections = [mask_of(rule.number for rule in rules) for rules in schedule.sections.values()]
        self.reads_dependencies = uses_dependencies(grammar)
        self.reads_relations = uses_relations(grammar)
        self.follows_relations = self.reads_relations and not sees_relation_tags(grammar)
        self.final = mask_of(rule.number for rule in top if RuleFlag.ENCL_FINAL in rule.flags)

    def run(self, passage: Passage, only: Iterable[Rule] | None = None) -> tuple[Passage, tuple[Firing, ...]]:
        """The output, and the rules that fired. Raises Unsupported. `only` leaves out all other rules."""
        run = Run(self, only)
        windows = run.windows(passage.text, passage.cohorts)
        cohorts = tuple(cohort for window in windows for cohort in run.cohorts(window))
        return Passage(cohorts, passage.text), tuple(run.firings)

    def replay(
        self, passage: Passage, until: Rule | None = None, only: Iterable[Rule] | None = None
    ) -> Replay:
        """The rules that fire, up to the first firing of `until`. It makes no output, and never raises."""
        run = Run(self, only, until, for_output=False)
        try:
            with contextlib.suppress(_Reached):
                deque(run.windows(passage.text, passage.cohorts), maxlen=0)
        except Unsupported as declined:
            return Replay(tuple(run.firings), declined)
        return Replay(tuple(run.firings))


class Run:
    """One input on its way through the grammar.

    `only` leaves out all other rules. `as_cg_proc` reads the input as cg-proc reads an Apertium stream.
    Memory stays flat if the caller clears `firings`.
    """

    def __init__(
        self,
        engine: Engine,
        only: Iterable[Rule] | None = None,
        until: Rule | None = None,
        for_output: bool = True,
        observer: RuleObserver | None = None,
        as_cg_proc: bool = False,
    ) -> None:
        self.engine = engine
        self.firings: list[Firing] = []
        self._until = until
        self._allowed = -1 if only is None else mask_of(rule.outermost.number for rule in only)
        self._observer = observer
        self._applier = (
            RuleApplier(engine.compiled, self._record)
            if observer is None
            else ObservedApplier(engine.compiled, self._record, observer)
        )
        self._applier.follows_relations = engine.follows_relations and not for_output
        self._cutter = (CgProcCutter if as_cg_proc else WindowCutter)(engine.compiled)
        self._ahead: deque[WindowState] = deque()
        self._candidates: dict[int, list[CohortState]] = {}
        self._numbers: list[int] = []
        self._failed: set[int] = set()  # rules that did nothing, while nothing has changed since

    def windows(self, leading_text: str, cohorts: Iterable[Cohort]) -> Iterator[WindowState]:
        """Each window when it is finished. Raises Unsupported."""
        grammar = self.engine.grammar
        if reason := grammar.run_options.obstacle:
            raise UnmodelledOption(reason)
        source = self._cutter.windows(leading_text, cohorts)
        behind: deque[WindowState] = deque()
        while True:
            self._ahead.extend(itertools.islice(source, max(0, WINDOWS_IN_VIEW + 1 - len(self._ahead))))
            if not self._ahead:
                yield from behind
                return
            if len(behind) > WINDOWS_IN_VIEW:
                yield behind.popleft()
                behind[0].previous = None
            window = self._ahead.popleft()
            self._link(*behind, window, *self._ahead)
            if self.engine.reads_dependencies and attach_from_tags(window):
                self._applier.has_dependencies = True
            if (
                self.engine.reads_relations
                and relate_from_tags(window)
                and not self._applier.follows_relations
            ):
                raise Unsupported("relations")
            self._run_window(window)
            behind.append(window)

    @property
    def has_dependencies(self) -> bool:
        return self._applier.has_dependencies

    def cohorts(self, window: WindowState) -> list[Cohort]:
        """The output of a finished window."""
        ordered = self.engine.grammar.is_ordered
        return [finished_cohort(word, self._applier.has_dependencies, ordered) for word in window.words[1:]]

    def new_attempt(
        self, rule: Rule, word: CohortState, reading: ReadingState, outer: Attempt | None = None
    ) -> Attempt:
        """The attempt with which the rule would start on this reading now, for an observer's own tests."""
        capturing = self.engine.compiled.traits_of(rule).capturing
        return Attempt(self._applier.variables, word, reading, capturing, outer, mark=word, attach=word)

    def _record(self, rule: Rule, word: CohortState, attempt: Attempt) -> None:
        self.firings.append(Firing(rule, word.source, attempt))
        removed_inside = rule.kind is RuleKind.REMCOHORT and word.index < len(word.window.words)
        if not (removed_inside or rule.kind in VARIABLE_SETTING or rule.kind in PROTECTING):
            self._failed.clear()  # CG-3 does not clear its failed-rule cache after the rules above
        if rule is self._until:
            raise _Reached

    @staticmethod
    def _link(*windows: WindowState) -> None:
        for earlier, later in itertools.pairwise(windows):
            earlier.next, later.previous = later, earlier

    def _run_window(self, window: WindowState) -> None:
        applier, final = self._applier, self.engine.final
        for name, value in window.variables.items():
            if value is None:
                applier.variables.pop(name, None)
            else:
                applier.variables[name] = value
        if self.engine.grammar.parentheses:
            hide_parentheses(window, self.engine.grammar.parentheses)
        self._run_grammar(window, ~final if window.has_enclosures else -1)
        if window.has_enclosures:
            while reveal_next_parenthesis(window):
                self._run_grammar(window, ~final)
            self._run_grammar(window, final)

    def _run_grammar(self, window: WindowState, allowed: int) -> None:
        applier, engine = self._applier, self.engine
        allowed &= self._allowed
        while True:
            applier.retries = RetryTracker()
            applier.index_is_stale = True
            self._failed.clear()
            self._run_pass(window, engine.before, allowed)
            for rules in engine.sections:
                passes = 0
                while self._run_pass(window, rules, allowed):
                    passes += 1
                    if passes > MAX_PASSES:
                        raise Endless("a section that never settles", self.firings[-1].rule)
            self._run_pass(window, engine.after, allowed)
            if applier.delimit_after is None:
                return
            self._ahead.appendleft(self._cutter.cut_after(applier.delimit_after))
            self._link(window, *self._ahead)
            applier.delimit_after = None

    def _run_pass(self, window: WindowState, rules: int, allowed: int) -> bool:
        """Gives each rule a turn, and returns whether the section must run again."""
        applier = self._applier
        if not rules or applier.delimit_after:
            return False
        applier.retries.passes.append(rules)
        again = False
        done = -1
        while not applier.delimit_after:
            if applier.index_is_stale:
                self._candidates = self._find_candidates(window, allowed)
                self._numbers = sorted(self._candidates)
                applier.index_is_stale = False
            for number in self._numbers:
                if number > done and number not in self._failed and rules >> number & 1:
                    done = number
                    again |= self._run_rule(self.engine.grammar.rules[number], window)
                    if applier.index_is_stale:
                        break
            else:
                return again
        return False

    def _find_candidates(self, window: WindowState, allowed: int) -> dict[int, list[CohortState]]:
        found = self.engine.index.candidates(window, allowed)
        if self._observer is not None and allowed >> (number := self._observer.rule.outermost.number) & 1:
            found[number] = window.words[1:]
        return found

    def _run_rule(self, rule: Rule, window: WindowState) -> bool:
        self._failed.add(rule.number)
        changed = self._sweep(rule, window)
        if (
            changed
            and RuleFlag.REPEAT in rule.flags
            and not any(not self._sweep(rule, window) for _ in range(MAX_PASSES))
        ):
            raise Endless("a REPEAT that never settles", rule)
        return changed and rule.iterates

    def _sweep(self, rule: Rule, window: WindowState) -> bool:
        """Tries the rule on its cohorts from left to right, and returns whether anything changed."""
        applier = self._applier
        applier.spared_by_iff = applier.selected_by_iff = False
        changed = False
        # Once the rule has rewritten one cohort, the index may hide the next one from it.
        words = iter(window.words[1:] if applier.index_is_stale else self._candidates[rule.number])
        while (word := next(words, None)) and not applier.delimit_after:
            if rule.flags and not _in_scope(rule, word):
                continue
            changed |= applier.apply(rule, word)
            if applier.index_is_stale:
                # A cohort added after this one is tried too.
                words = iter(window.words[word.index + (window.words[word.index :][:1] == [word]) :])
        return changed


def uses_dependencies(grammar: Grammar) -> bool:
    """Whether any rule sets or follows a dependency."""
    attaches = grammar.kinds & {*ATTACHING, RuleKind.SPLITCOHORT, RuleKind.MERGECOHORTS}
    moves_children = any(RuleFlag.WITHCHILD in rule.flags for rule in grammar.rules)
    return bool(attaches or moves_children or grammar.axes & DEPENDENCY_AXES)


def unmodelled_options(grammar: Grammar) -> bool:
    """Whether an option that is not modelled may change which rules fire."""
    return bool(grammar.run_options.unmodelled)


def _in_scope(rule: Rule, word: CohortState) -> bool:
    ends = word.window.parenthesis
    inside = ends is not None and ends[0] <= word.index <= ends[1]
    return RuleFlag.ENCL_OUTER not in rule.flags if inside else RuleFlag.ENCL_INNER not in rule.flags
