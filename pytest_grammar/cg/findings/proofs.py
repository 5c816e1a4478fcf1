"""Asks the solver for the proofs that findings need, and caches its answers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

from pytest_grammar.cg.grammar.declarations import declarations_digest
from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import BEFORE_SECTIONS, Context, Rule
from pytest_grammar.cg.grammar.sets import ReadingSet, digest_of
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.lexicon.serialise import answers_digest
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.solver.encoding.circuit import OutOfBudget
from pytest_grammar.cg.solver.encoding.grammar_facts import GrammarFacts
from pytest_grammar.cg.solver.proof import Proof, Prover
from pytest_grammar.cg.solver.queries import Step
from pytest_grammar.cg.solver.words.vocabulary import LexicalFacts
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.core.suite import Request
from pytest_grammar.core.system.cache import recall, remember

_FILE = "findings.json"


class Proofs:
    """Proofs about one grammar's contexts and sets. What is not proved within the budget counts as false."""

    def __init__(
        self, request: Request[Settings], verdicts: RuleDecider, lexicon: Callable[[], Lexicon | None]
    ) -> None:
        self._lexicon = lexicon
        self._request = request
        self._verdicts = verdicts
        self._grammar = verdicts.grammar
        self._new: dict[str, Any] = {}

    def remembered(self, key: str, compute: Callable[[], Any]) -> Any:
        """The cached answer for `key`, or else that of `compute`.

        `key` must stand for all that the answer depends on, beyond the settings and declarations.
        """
        if key not in self._known:
            self._known[key] = self._new[key] = compute()
        return self._known[key]

    def save(self) -> None:
        if self._new:
            # Other workers may have saved theirs meanwhile.
            others = recall(self._request.cache_dir, _FILE, self._cache_key) or {}
            remember(self._request.cache_dir, _FILE, self._cache_key, others | self._new)
            self._new = {}

    def implies(self, rule: Rule, given: tuple[Context, ...], context: Context) -> bool:
        """Whether the context holds wherever the rule has a target and the given contexts hold."""
        denied = replace(rule, contexts=(*given, replace(context, is_negate=not context.is_negate)))
        return self._prove(denied, [], None) is not None

    def why_empty(self, candidate: ReadingSet) -> list[str] | None:
        """The facts of the lexicon that leave the set empty; None unless it is proved empty.

        The list is empty when the set needs no lexicon to be so.
        """

        def compute() -> list[str] | None:
            grammar = self._grammar
            # This kind asks nothing of a cohort but that a reading match.
            rule = Rule(0, RuleKind.REMCOHORT, BEFORE_SECTIONS, grammar.path, 0, candidate, grammar.templates)
            steps = (
                [Step("gap", effects=self._grammar_facts.overall)]
                if self._grammar_facts.overall.rewrites
                else []
            )
            proof = self._prove(rule, steps, self._verdicts.vocabulary.facts)
            return None if proof is None else list(proof.lexical_facts)

        answer: list[str] | None = self.remembered(f"set {candidate.digest} {self._lexicon_key}", compute)
        return answer

    def _prove(self, rule: Rule, steps: list[Step], facts: LexicalFacts | None) -> Proof | None:
        try:
            return Prover(
                self._grammar_facts, rule, steps, self._request.settings.budgets.conflicts, facts
            ).prove()
        except OutOfBudget:
            return None

    @property
    def _grammar_facts(self) -> GrammarFacts:
        return self._verdicts.grammar_index.grammar_facts

    @cached_property
    def _known(self) -> dict[str, Any]:
        return recall(self._request.cache_dir, _FILE, self._cache_key) or {}

    @cached_property
    def _lexicon_key(self) -> str:
        lexicon = self._lexicon()
        return answers_digest(lexicon) if lexicon else ""

    @cached_property
    def _cache_key(self) -> str:
        settings, grammar_facts = self._request.settings, self._grammar_facts
        facts = (
            (settings.extra_tags, settings.budgets.conflicts, declarations_digest(self._grammar)),
            (grammar_facts.signature(), grammar_facts.overall.signature()),
        )
        return digest_of([repr(facts)])
