"""Proves that something cannot happen, to words with any number of readings."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.tags import END, Tag
from pytest_grammar.cg.solver.encoding.budget import MeteredCircuit, StepBudget
from pytest_grammar.cg.solver.encoding.circuit import OutOfBudget
from pytest_grammar.cg.solver.encoding.cohort_state import State
from pytest_grammar.cg.solver.encoding.effects import Effects, combined
from pytest_grammar.cg.solver.encoding.reach import Reach, reach_of
from pytest_grammar.cg.solver.encoding.rule_encoder import RuleEncoder
from pytest_grammar.cg.solver.encoding.sentence import Shape, SymbolicSentence
from pytest_grammar.cg.solver.encoding.symbolic_run import SweepMemo, SymbolicRun, is_plain
from pytest_grammar.cg.solver.proof import MAX_EXCERPT, Prover
from pytest_grammar.cg.workbench.session import GrammarSession

# With more rules than this, following every pass of a grammar runs out of budget on the first word or two.
MAX_WHOLE_GRAMMAR = 40
# Sections of small grammars settle in a pass or two more than the sentence has words.
MAX_PASSES = 12


class GoalProver(Prover):
    """The prover of dead rules, with the goal left to the caller. It has an encoder for each bench."""

    def __init__(
        self, sessions: Sequence[GrammarSession], shape: Shape, step_budget: StepBudget, excerpt: bool
    ) -> None:
        self._versions = [session.grammar_facts for session in sessions]
        self.lexicon = sessions[-1].verdicts.vocabulary.facts
        self.circuit = MeteredCircuit(sessions[-1].budgets.conflicts, step_budget)
        self.sentence = SymbolicSentence(
            self.circuit,
            self._versions[-1].matchers,
            shape,
            True,
            lambda _: False,
            any(grammar_facts.forms_in_readings for grammar_facts in self._versions),
        )
        self.encoders = [
            RuleEncoder(grammar_facts, self.sentence, excerpt) for grammar_facts in self._versions
        ]
        self.switches = {}
        self.facts = {}
        self._refinements = 0

    @staticmethod
    def of_length(sessions: Sequence[GrammarSession], words: int, step_budget: StepBudget) -> GoalProver:
        """Over every sentence of just so many words."""
        refuter = GoalProver(sessions, Shape(0, words - 1), step_budget, excerpt=False)
        refuter.circuit.require(refuter.sentence.window.words[-1].is_real)
        return refuter

    @staticmethod
    def around(
        sessions: Sequence[GrammarSession], rules: Sequence[Rule], step_budget: StepBudget
    ) -> GoalProver:
        """Over all that these rules see from one word, in a sentence of any length. Raises OutOfBudget."""
        reach = sum(map(reach_of, rules), Reach())
        left, right = reach.near_left + reach.far_left, reach.near_right + reach.far_right + 1
        if max(left, right) > MAX_EXCERPT:
            raise OutOfBudget
        return GoalProver(sessions, Shape(left, right), step_budget, excerpt=True)

    def input_state(self) -> State:
        plain = all(each.has_plain_delimiters and not each.overall.reshapes for each in self._versions)
        return self.encoders[-1].input_state(delimited=plain and not self._restarts)

    def any_state(self) -> State:
        """The input after anything that the rules could do to it."""
        effects = [grammar_facts.overall for grammar_facts in self._versions]
        effects += [Effects(reshapes=True, dropped=frozenset([Tag(END, END)]))] * self._restarts
        return self.encoders[-1].disturb(combined(effects), self.input_state())

    def refutes(self, goal: int) -> bool:
        """Raises OutOfBudget."""
        self.circuit.require(goal)
        return self._refuted([])

    @property
    def _restarts(self) -> bool:
        return any(grammar_facts.restarts for grammar_facts in self._versions)


class WholeRuns:
    """Follows small grammars from input to output, through as many passes as they are proved to need."""

    def __init__(
        self, sessions: Sequence[GrammarSession], goal: Callable[[Sequence[SymbolicRun]], int]
    ) -> None:
        self._benches = sessions
        self._goal = goal
        self.passes = 1

    @staticmethod
    def can_follow(session: GrammarSession) -> bool:
        rules = session.grammar_facts.running
        sections = {rule.section for rule in rules if rule.section >= 0}
        # An empty section gives the earlier ones another pass, which only a MAP could use.
        has_gaps = len(sections) <= max(sections, default=-1) and RuleKind.MAP in session.grammar.kinds
        return (
            len(rules) <= MAX_WHOLE_GRAMMAR
            and not (has_gaps or session.grammar.parentheses)
            and all(is_plain(rule, session.grammar_facts) for rule in rules)
        )

    def refute(self, words: int, step_budget: StepBudget) -> bool:
        """Whether no sentence of just so many words meets the goal. Raises OutOfBudget."""
        while self.passes <= MAX_PASSES:
            refuter = GoalProver.of_length(self._benches, words, step_budget)
            start = refuter.input_state()
            memo: SweepMemo = {}
            courses = [
                SymbolicRun(encoder, start, memo).run_grammar(encoder.grammar_facts.running, self.passes)
                for encoder in refuter.encoders
            ]
            unsettled = refuter.circuit.any(course.unsettled for course in courses)
            if refuter.refutes(refuter.circuit.either(unsettled, self._goal(courses))):
                return True
            if not refuter.circuit.holds(unsettled):
                return False
            self.passes += 1
        raise OutOfBudget
