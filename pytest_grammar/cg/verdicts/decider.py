"""Decides a grammar's rules one at a time, with the lexicon, the engines and the cache that go with it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.replay.engines import Replayer
from pytest_grammar.cg.replay.loops import endless_run, may_loop
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.solver.decision import Decision
from pytest_grammar.cg.solver.queries import GrammarIndex, RuleQueries
from pytest_grammar.cg.solver.words.vocabulary import Vocabulary
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.verdicts.cache import VerdictCache
from pytest_grammar.cg.verdicts.lexicon_answers import LexiconAnswers
from pytest_grammar.core.errors import ProgramError
from pytest_grammar.core.suite import EngineChoice
from pytest_grammar.core.system.memory import with_deep_stack


class RuleDecider:
    """Decides any rule of one grammar, from the cache or from the solver. Close it after use."""

    def __init__(
        self,
        grammar: Grammar,
        settings: Settings | None = None,
        lexicon: Callable[[], Lexicon | None] = lambda: None,
        engine: EngineChoice = "auto",
        cache_dir: Path | None = None,
        index: GrammarIndex | None = None,
        known_witness: Callable[[Rule], Passage | None] = lambda rule: None,
        revised: Callable[[Rule, Decision], Decision] = lambda rule, decision: decision,
    ) -> None:
        """`index` is the grammar's, where the caller has one already.

        `known_witness` gives words at hand that the replayer has seen fire a rule, which spare the solver.
        `revised` may improve on a decision with what it knows beyond this grammar, such as earlier stages.
        """
        self.grammar = grammar
        self.settings = settings or Settings()
        self.engine_choice = engine
        self.grammar_index = index or GrammarIndex(grammar)
        self._lexicon = lexicon
        self._cache_dir = cache_dir
        self.replayer = Replayer(grammar, lambda: self.grammar_index.engine, engine)
        self._known_witness = known_witness
        self._revised = revised
        self._decided: dict[Rule, Decision] = {}

    def decide(self, rule: Rule) -> Decision:
        """The rule's decision.

        Raises GrammarError when the lexicon is unusable, or vislcg3 is asked for and cannot run.
        """
        if rule not in self._decided:
            if witness := self._known_witness(rule):
                self._lexicon()  # an unusable one fails every rule alike
                decision = Decision("live", witness, self.replayer.name)
            else:
                decision = self._stored(rule) or self._work_out(rule)
                decision = self._revised(rule, decision)
            self._decided[rule] = self._with_builtin_loop(rule, decision)
        return self._decided[rule]

    def close(self) -> None:
        """Stops vislcg3, and saves the new decisions."""
        self.replayer.close()
        if "_cache" in vars(self):
            self._cache.save()
        for name in ("_answers", "vocabulary"):
            if opened := vars(self).get(name):
                opened.close()

    @cached_property
    def vocabulary(self) -> Vocabulary:
        """The words that inputs may be made of: the lexicon's, or any at all."""
        if (lexicon := self._lexicon()) is None:
            return Vocabulary(self.grammar_index.grammar_facts.matchers)
        from pytest_grammar.cg.solver.words.from_lexicon import LexicalVocabulary

        return LexicalVocabulary(self.grammar_index.grammar_facts, lexicon, self.settings.extra_tags)

    def _stored(self, rule: Rule) -> Decision | None:
        """The cached decision, if both the other rules and the lexicon still give it the same answers."""
        decision = self._cache.get(self._queries(rule))
        if decision and decision.asked and self._answers and not self._answers.hold(decision.asked):
            return None
        return decision

    def _queries(self, rule: Rule) -> RuleQueries:
        return RuleQueries(
            self.grammar_index, rule, self.replayer.vislcg3_fired if self._has_vislcg3 else None
        )

    def _work_out(self, rule: Rule) -> Decision:
        # Imported late: a run that finds every verdict in the cache needs no solver.
        from pytest_grammar.cg.solver.decide import decide

        queries = self._queries(rule)
        words = self._answers.logged() if self._answers else None
        try:
            decision = with_deep_stack(
                lambda: decide(queries, words or self.vocabulary, self.settings.budgets)
            )
            decision = self._with_vislcg3_loop(queries, decision)
        except ProgramError as error:
            return Decision("unknown", reason=" ".join(str(error).split()))
        if words and self._answers:
            decision = replace(decision, asked=self._answers.stamped(words.log()))
        self._cache.put(queries, decision)
        return decision

    def _with_vislcg3_loop(self, queries: RuleQueries, decision: Decision) -> Decision:
        """The decision, with the input on which vislcg3 looped during the search if this rule is why."""
        if queries.loop is None or not may_loop(queries.rule):
            return decision
        (passage, looped), rule = queries.loop, queries.rule
        if not (rule in looped.rules if looped.rules else self.replayer.ends_without(rule, passage)):
            return decision
        live = decision if decision.verdict == "live" else Decision("live", passage, "vislcg3")
        return replace(live, loops_on=passage)

    def _with_builtin_loop(self, rule: Rule, decision: Decision) -> Decision:
        """The decision, with an input like its witness on which the rule loops, if there is one.

        It is not cached, since it depends on all the rules that run later.
        """
        if decision.witness is None or decision.loops_on or not may_loop(rule):
            return decision
        witness = decision.witness
        # Two rules may undo each other only with two targets in a row.
        doubled = replace(
            witness, cohorts=tuple(each for cohort in witness.cohorts for each in (cohort, cohort))
        )
        for each in (witness, doubled):
            if (loop := endless_run(self.grammar_index.engine, each)) and rule in loop.rules:
                return replace(decision, loops_on=each)
        return decision

    @cached_property
    def _answers(self) -> LexiconAnswers | None:
        if (lexicon := self._lexicon()) is None:
            return None
        return LexiconAnswers(lexicon, self.grammar, lambda: self.vocabulary, self._cache_dir)

    @cached_property
    def _has_vislcg3(self) -> bool:
        return self.replayer.vislcg3_program() is not None

    @cached_property
    def _cache(self) -> VerdictCache:
        key = (
            self.grammar_index.grammar_facts.signature(),
            repr((self.settings.budgets, self.settings.extra_tags)),
            self.replayer.identity if self._has_vislcg3 else "builtin",
            repr(self._lexicon() is None),
        )
        return VerdictCache(self._cache_dir, self.grammar_index, digest_of(key))
