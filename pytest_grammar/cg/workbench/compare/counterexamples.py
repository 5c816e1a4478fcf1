"""Looks for inputs on which two grammars give different output."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Sequence

from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.solver.encoding.budget import StepBudget
from pytest_grammar.cg.solver.encoding.symbolic_run import SymbolicRun, delimits, outputs_differ
from pytest_grammar.cg.streams.cg_format import Cohort, Passage
from pytest_grammar.cg.workbench.compare.candidates import RuleChange
from pytest_grammar.cg.workbench.input_search import (
    AMPLE,
    SMALL_GRAMMAR,
    InputSearch,
    Question,
    Room,
    Side,
    words_needed,
)
from pytest_grammar.cg.workbench.session import GrammarSession
from pytest_grammar.cg.workbench.shrinking import shrunk

# Groups of changed rules tried at one length.
MAX_TRIES = 12
# Other rules tried beside the changed ones, and how many of them before more readings are.
MAX_COMPANIONS = 120
EARLY_COMPANIONS = 8
# Rules whose own witnesses are tried.
MAX_WITNESSES = 60


class Differences:
    def __init__(self, old: GrammarSession, new: GrammarSession, suspects: Collection[Rule] = ()) -> None:
        """With `suspects`, a difference counts only if one of them fires."""
        self._benches = self._old, self._new = old, new
        self._suspects = suspects
        self._question = Question(
            [Side(old), Side(new)], lambda courses: outputs_differ(*courses), self.differ_on
        )
        self.is_small = len(old.by_key | new.by_key) <= SMALL_GRAMMAR

    def differ_on(self, passage: Passage) -> bool:
        for quickly in (True, False):
            was, now = (session.play(passage, quickly) for session in self._benches)
            if was is None or now is None or was.record.output() == now.record.output():
                return False
        return not self._suspects or self.culprit(passage) is not None

    def culprit(self, passage: Passage) -> Rule | None:
        fired = {rule for session in self._benches for rule in session.fired(passage) or ()}
        return next((rule for rule in self._suspects if rule in fired), None)

    def shrunk(self, passage: Passage) -> Passage:
        return shrunk(passage, self.differ_on, self._new.verdicts.vocabulary)

    def of_length(
        self, disputes: Sequence[RuleChange], words: int, step_budget: StepBudget
    ) -> Passage | None:
        """By the changed rules themselves, and those that a moved one has passed."""
        tries = [(cast, Room()) for dispute in disputes for cast in dispute.rule_groups()][:MAX_TRIES]
        if self.is_small:
            everything = [*self._old.grammar_facts.running, *self._new.grammar_facts.running]
            tries = tries * bool(self._suspects) + [(everything, Room()), (everything, AMPLE)]
        for seeds, room in tries:
            if found := InputSearch(self._question, seeds, step_budget.share(0.5), room).of_length(words):
                return found
        return None

    def in_company(self, dispute: RuleChange, step_budget: StepBudget) -> Passage | None:
        """Where it takes another rule to show the difference, or more readings."""
        if found := next(filter(self.differ_on, self._witnesses(dispute.changed[:MAX_WITNESSES])), None):
            return found
        rule_groups = list(itertools.islice(dispute.rule_groups(), MAX_TRIES)) or [[]]
        others = dispute.companions(self._old, self._new)[:MAX_COMPANIONS]
        tries = [([*cast, other], Room()) for other, cast in zip(others, itertools.cycle(rule_groups))]
        tries.insert(EARLY_COMPANIONS, (rule_groups[0], AMPLE))
        needed = words_needed(rule_groups[0])
        for seeds, room in tries:
            if step_budget.left <= 0:
                break
            hunt = InputSearch(self._question, seeds, step_budget.share(0.25), room)
            # A sentence with words to spare costs one try, where each length in turn would cost several.
            roomy = min(words_needed(seeds), needed + 1) + 1
            # The longer one is for a changed rule that looks at a word which it has changed itself.
            if found := hunt.shortest(dict.fromkeys([roomy, max(roomy, 2 * needed - 1)])):
                found = self.shrunk(found)
                return hunt.shortest(range(1, len(found.cohorts))) or found
        return None

    def by_declarations(self, step_budget: StepBudget) -> Passage | None:
        """Rules' witnesses; and those again with a word that only one grammar takes for a delimiter."""
        rules = sorted(self._new.grammar_facts.running, key=lambda rule: not _minds_the_edge(rule))
        delimiter = self._disputed_delimiter(step_budget)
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

    def _disputed_delimiter(self, step_budget: StepBudget) -> Cohort | None:
        def goal(courses: Sequence[SymbolicRun]) -> int:
            was, now = map(delimits, courses)
            return courses[0].circuit.choose(was, -now, now)

        question = self._question._replace(goal=goal, accepts=lambda _: True)
        found = InputSearch(question, [], step_budget).of_length(1)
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


def _minds_the_edge(rule: Rule) -> bool:
    edges = (tag.text in (">>>", "<<<") for each in rule.tested_sets for tag in each.tags())
    return any(each.position.scan for each in rule.all_contexts) or any(edges)
