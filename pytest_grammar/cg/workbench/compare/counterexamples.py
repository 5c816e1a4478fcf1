"""Looks for inputs on which two grammars give different output."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence

from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.solver.encoding.budget import StepBudget
from pytest_grammar.cg.solver.encoding.symbolic_run import SymbolicRun, delimits, outputs_differ
from pytest_grammar.cg.streams.cg_format import Cohort, Passage
from pytest_grammar.cg.workbench.compare.candidates import RuleChange
from pytest_grammar.cg.workbench.input_search import (
    LARGE_ROOM,
    SMALL_GRAMMAR,
    InputGoal,
    InputSearch,
    Room,
    Side,
    words_needed,
)
from pytest_grammar.cg.workbench.session import GrammarSession
from pytest_grammar.cg.workbench.shrinking import shrunk

# Groups of changed rules tried at one length.
MAX_TRIES = 12
# Other rules tried beside the changed ones, and how many of them before more readings are.
MAX_RELATED = 120
EARLY_RELATED = 8
# Rules whose own witnesses are tried.
MAX_WITNESSES = 60
# Words tried beyond what the changed rules need.
SEARCH_MARGIN = 2
# The share of the remaining budget for one try: of changed rules alone, and with another rule.
TRY_SHARE = 0.5
RELATED_TRY_SHARE = 0.25
# Millions of steps for finding a word that only one grammar takes for a delimiter.
DELIMITER_EFFORT = 1


class DifferenceSearch:
    """Searches for an input on which two versions differ. Finding none does not prove them the same."""

    def __init__(
        self,
        old: GrammarSession,
        new: GrammarSession,
        counts: Callable[[Passage], bool] = lambda passage: True,
    ) -> None:
        """An input on which they differ is passed over unless it `counts`."""
        self._sessions = self._old, self._new = old, new
        self._counts = counts
        self.has_seen_difference = False
        self._query = InputGoal([Side(old), Side(new)], lambda runs: outputs_differ(*runs), self.differ_on)
        self.is_small = len(old.by_key | new.by_key) <= SMALL_GRAMMAR

    def differ_on(self, passage: Passage) -> bool:
        """Whether the outputs differ on the input, in the built-in engine and in the chosen one."""
        for prefer_builtin in (True, False):
            was, now = (session.replay(passage, prefer_builtin) for session in self._sessions)
            if was is None or now is None or was.record.output() == now.record.output():
                return False
        self.has_seen_difference = True
        return self._counts(passage)

    def shrunk(self, passage: Passage) -> Passage:
        """The input without all that the difference does not need."""
        return shrunk(passage, self.differ_on, self._new.verdicts.vocabulary)

    def of_length(self, changes: Sequence[RuleChange], words: int, step_budget: StepBudget) -> Passage | None:
        """An input of so many words, sought with the changed rules and those that a moved one has passed."""
        tries = [(group, Room()) for change in changes for group in change.rule_groups()][:MAX_TRIES]
        if self.is_small:
            everything = [*self._old.grammar_facts.running, *self._new.grammar_facts.running]
            in_full = [(everything, Room()), (everything, LARGE_ROOM)]
            tries = in_full
        for seeds, room in tries:
            if found := InputSearch(self._query, seeds, step_budget.share(TRY_SHARE), room).of_length(words):
                return found
        return None

    def with_other_rules(self, change: RuleChange, step_budget: StepBudget) -> Passage | None:
        """An input for a change that shows only beside an unchanged rule, or with more readings."""
        if found := next(filter(self.differ_on, self._witnesses(change.changed[:MAX_WITNESSES])), None):
            return found
        rule_groups = list(itertools.islice(change.rule_groups(), MAX_TRIES)) or [[]]
        others = change.related_rules(self._old, self._new)[:MAX_RELATED]
        tries = [([*group, other], Room()) for other, group in zip(others, itertools.cycle(rule_groups))]
        tries.insert(EARLY_RELATED, (rule_groups[0], LARGE_ROOM))
        needed = words_needed(rule_groups[0])
        for seeds, room in tries:
            if step_budget.left <= 0:
                break
            search = InputSearch(self._query, seeds, step_budget.share(RELATED_TRY_SHARE), room)
            # A sentence with words to spare costs one try, where each length in turn would cost several.
            roomy = min(words_needed(seeds), needed + 1) + 1
            # The longer one is for a changed rule that looks at a word which it has changed itself.
            if found := search.shortest(dict.fromkeys([roomy, max(roomy, 2 * needed - 1)])):
                found = self.shrunk(found)
                return search.shortest(range(1, len(found.cohorts))) or found
        return None

    def by_declarations(self) -> Passage | None:
        """An input that shows a changed declaration.

        The rules' witnesses are tried, and then with a word that only one grammar takes for a delimiter.
        """
        rules = sorted(self._new.grammar_facts.running, key=lambda rule: not _sees_window_edge(rule))
        delimiter = self._changed_delimiter(StepBudget.of(DELIMITER_EFFORT, self._new.budgets))
        is_made_up = not self._new.verdicts.vocabulary.has_entries
        tries = (
            Passage(cohorts, witness.text)
            for witness in self._witnesses(rules[:MAX_WITNESSES])
            for cohorts in _with_delimiter(witness.cohorts, delimiter, is_made_up)
        )
        return next(filter(self.differ_on, tries), None)

    def _witnesses(self, rules: Sequence[Rule]) -> Iterator[Passage]:
        for rule in rules:
            session = self._old if rule in self._old.grammar_index.positions else self._new
            if witness := session.verdicts.decide(rule).witness:
                yield witness

    def _changed_delimiter(self, step_budget: StepBudget) -> Cohort | None:
        def goal(runs: Sequence[SymbolicRun]) -> int:
            was, now = map(delimits, runs)
            return runs[0].circuit.choose(was, -now, now)

        query = self._query._replace(goal=goal, accepts=lambda _: True)
        found = InputSearch(query, [], step_budget).of_length(1)
        return found.cohorts[0] if found else None


def _with_delimiter(
    cohorts: tuple[Cohort, ...], delimiter: Cohort | None, is_made_up: bool
) -> Iterator[tuple[Cohort, ...]]:
    """The words as they are; then with the delimiter among them, in place of one, or as part of one."""
    yield cohorts
    if delimiter is None:
        return
    for at, cohort in enumerate(cohorts):
        yield (*cohorts[:at], delimiter, *cohorts[at:])
        yield (*cohorts[:at], delimiter, *cohorts[at + 1 :])
        if is_made_up:
            both = Cohort(delimiter.form, cohort.readings + delimiter.readings)
            yield (*cohorts[:at], both, *cohorts[at + 1 :])
    yield (*cohorts, delimiter, *cohorts)


def _sees_window_edge(rule: Rule) -> bool:
    edges = (tag.text in (">>>", "<<<") for each in rule.tested_sets for tag in each.tags())
    return any(each.position.scan for each in rule.all_contexts) or any(edges)
