"""Proves that no input meets a goal, however many readings its cohorts have."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.schedule import sections_of
from pytest_grammar.cg.grammar.tags import END, Tag
from pytest_grammar.cg.solver.encoding.budget import MeteredCircuit, StepBudget
from pytest_grammar.cg.solver.encoding.circuit import OutOfBudget
from pytest_grammar.cg.solver.encoding.cohort_state import State
from pytest_grammar.cg.solver.encoding.effects import Effects, combined
from pytest_grammar.cg.solver.encoding.reach import Reach, reach_of
from pytest_grammar.cg.solver.encoding.rule_encoder import RuleEncoder
from pytest_grammar.cg.solver.encoding.sentence import Shape, SymbolicSentence
from pytest_grammar.cg.solver.encoding.symbolic_run import SweepMemo, SymbolicRun, is_plain
from pytest_grammar.cg.solver.proof import excerpt_shape
from pytest_grammar.cg.solver.proof_loop import ProofLoop
from pytest_grammar.cg.workbench.session import GrammarSession

# With more rules than this, following every pass of a grammar runs out of budget on the first word or two.
MAX_WHOLE_GRAMMAR = 40
# Sections of small grammars settle in a pass or two more than the sentence has words.
MAX_PASSES = 12


class GoalProver:
    """A symbolic sentence for refuting a goal that the caller encodes, with an encoder for each session."""

    def __init__(
        self, sessions: Sequence[GrammarSession], shape: Shape, step_budget: StepBudget, excerpt: bool
    ) -> None:
        self._versions = [session.grammar_facts for session in sessions]
        self.circuit = MeteredCircuit(sessions[-1].budgets.conflicts, step_budget)
        self.sentence = SymbolicSentence.for_proof(
            self.circuit,
            self._versions[-1].matchers,
            shape,
            forms_in_readings=any(grammar_facts.forms_in_readings for grammar_facts in self._versions),
        )
        self.encoders = [
            RuleEncoder(grammar_facts, self.sentence, excerpt) for grammar_facts in self._versions
        ]
        self._loop = ProofLoop(self.sentence, sessions[-1].verdicts.vocabulary.facts)

    @staticmethod
    def of_length(sessions: Sequence[GrammarSession], words: int, step_budget: StepBudget) -> GoalProver:
        """A prover over every sentence of just so many words."""
        prover = GoalProver(sessions, Shape(0, words - 1), step_budget, excerpt=False)
        prover.circuit.require(prover.sentence.window.words[-1].is_real)
        return prover

    @staticmethod
    def around(
        sessions: Sequence[GrammarSession], rules: Sequence[Rule], step_budget: StepBudget
    ) -> GoalProver:
        """A prover over all that these rules see from one word, in any sentence. Raises OutOfBudget."""
        shape = excerpt_shape(sum(map(reach_of, rules), Reach()))
        return GoalProver(sessions, shape, step_budget, excerpt=True)

    def input_state(self) -> State:
        """The sentence before any rule has run."""
        plain = all(each.has_plain_delimiters and not each.overall.reshapes for each in self._versions)
        return self.encoders[-1].input_state(delimited=plain and not self._restarts)

    def any_state(self) -> State:
        """The input after anything that the rules could do to it."""
        effects = [grammar_facts.overall for grammar_facts in self._versions]
        if self._restarts:
            effects.append(Effects(reshapes=True, dropped=frozenset([Tag(END, END)])))
        return self.encoders[-1].over_approximate(combined(effects), self.input_state())

    def refutes(self, goal: int) -> bool:
        """Whether it is proved that no input makes the literal true. Raises OutOfBudget."""
        self.circuit.require(goal)
        return self._loop.refutes()

    @property
    def _restarts(self) -> bool:
        return any(grammar_facts.restarts for grammar_facts in self._versions)


class WholeRuns:
    """Follows small grammars from input to output, through as many passes as they are proved to need."""

    def __init__(
        self, sessions: Sequence[GrammarSession], goal: Callable[[Sequence[SymbolicRun]], int]
    ) -> None:
        self._sessions = sessions
        self._goal = goal
        self.passes = 1

    @staticmethod
    def can_follow(session: GrammarSession) -> bool:
        """Whether the grammar is small enough, and every rule of it plain."""
        rules = session.grammar_facts.running
        sections = sections_of(rules)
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
            prover = GoalProver.of_length(self._sessions, words, step_budget)
            start = prover.input_state()
            memo: SweepMemo = {}
            runs = [
                SymbolicRun(encoder, start, memo).run_grammar(encoder.grammar_facts.running, self.passes)
                for encoder in prover.encoders
            ]
            unsettled = prover.circuit.any(run.unsettled for run in runs)
            if prover.refutes(prover.circuit.either(unsettled, self._goal(runs))):
                return True
            if not prover.circuit.holds(unsettled):
                return False
            self.passes += 1
        raise OutOfBudget
