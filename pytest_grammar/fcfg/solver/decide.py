"""Decides whether a production can be part of a sentence.

`live` rests on NLTK's unification alone. `dead` rests on a search that can only be too lenient, or on
generating every category with NLTK.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from pytest_grammar.fcfg.grammar.model import Derivation, FeaturePath, Grammar, Production
from pytest_grammar.fcfg.grammar.notation import join_words
from pytest_grammar.fcfg.grammar.relevance import shares_structures, structured_features, untested_features
from pytest_grammar.fcfg.nltk_bridge.generation import Generation
from pytest_grammar.fcfg.nltk_bridge.loop_guard import loop_guard
from pytest_grammar.fcfg.nltk_bridge.replay import NltkError, Replayer, words
from pytest_grammar.fcfg.settings import Budgets
from pytest_grammar.fcfg.solver import search
from pytest_grammar.fcfg.solver.prover import DEPTHS, Prover
from pytest_grammar.fcfg.solver.reasons import Explainer, Reason, read_core
from pytest_grammar.fcfg.unification.encoding import PHRASE, Condition, Encoding, conditions

# Twenty rules that each double a phrase have no sentence under a million words; nobody would read it.
MAX_DERIVATION = 4_000
# Nearly every search ends within this fraction of its budget. One that does not is most often hopeless
# because of one or two of its conditions, so those are tried alone before it gets the rest.
QUICK_SHARE = 40
# The search for sentences that show an edit seldom runs out of them, so it gets this fraction of the budget.
VARIATION_SHARE = 20
# Pairs of conditions tried in that way: all those of a production with five daughters.
MAX_PAIRS = 15


@dataclass(frozen=True)
class Live:
    """The verdict on a production that is in a sentence, with that sentence's derivation."""

    derivation: Derivation

    @cached_property
    def sentence(self) -> str:
        return join_words(words(self.derivation))


@dataclass(frozen=True)
class Dead:
    """The verdict on a production that is in no sentence of any length."""

    reason: Reason


@dataclass(frozen=True)
class Unknown:
    """The verdict when neither could be shown."""

    why: str


@dataclass(frozen=True)
class _Refuted:
    conditions: list[Condition]
    depth: int


class ProductionDecider:
    """Gives verdicts on one grammar's productions. `shares` is the result of `shares_structures`."""

    def __init__(self, grammar: Grammar, budgets: Budgets) -> None:
        self._grammar = grammar
        self._budgets = budgets
        self._replayer = Replayer(grammar)
        self._untested = untested_features(grammar)
        self.shares = shares_structures(grammar, self._untested)

    @cached_property
    def lenient_encoding(self) -> Encoding:
        """An encoding that accepts all that NLTK does, even a clash that it misses in a shared structure."""
        unshared = structured_features(self._grammar) if self.shares else None
        return Encoding(self._grammar, self._untested, unshared)

    @cached_property
    def _lenient(self) -> Prover:
        return Prover(self._grammar, self.lenient_encoding)

    @cached_property
    def _strict(self) -> Prover:
        return (
            Prover(self._grammar, Encoding(self._grammar, self._untested)) if self.shares else self._lenient
        )

    @cached_property
    def generation(self) -> Generation:
        """Every category that NLTK can build within the budget."""
        return Generation(self._grammar, self._untested, self.shares, self._budgets.generation)

    @cached_property
    def _explainer(self) -> Explainer:
        return Explainer(self._grammar, self._strict, self._untested)

    def confirms(self, derivation: Derivation) -> bool:
        """Whether NLTK accepts the derivation as a sentence."""
        return isinstance(self._replay(derivation), Live)

    def finds_sentence(self, production: Production) -> bool:
        """Whether the search alone shows the production live."""
        return isinstance(self._search(production), Live)

    def still_dead(self, production: Production, core: Sequence[str]) -> Dead | None:
        """The verdict, if the core of an earlier one is refuted again. None proves nothing."""
        parts = read_core(production, core)
        if parts and self._lenient.refutes(parts, DEPTHS[0], self._budgets.search):
            return Dead(self._explainer.briefly(parts, core))
        return None

    def variations(
        self, production: Production | None, places: Sequence[tuple[int, FeaturePath]]
    ) -> Iterator[Derivation]:
        """Sentences with the production that differ in its values at the places. NLTK may reject some.

        A place is the position of a category and a path in it. For None, the category is the start.
        """
        ignored = self._untested - {path[0] for _, path in places}
        prover = self._strict
        if ignored != self._untested:
            prover = Prover(self._grammar, Encoding(self._grammar, ignored))
        query = conditions(production) if production else [Condition(self._grammar.start, PHRASE)]
        for proof in prover.variations(query, places, self._budgets.search // VARIATION_SHARE):
            if proof.cost <= MAX_DERIVATION:
                yield search.derivation(production, proof)

    def decide(self, production: Production) -> Live | Dead | Unknown:
        """The production's verdict: from the search, or else from generation with NLTK."""
        found = self._search(production)
        if isinstance(found, Live):
            return found
        if isinstance(found, _Refuted) and (
            not self.shares or self._lenient.refutes(found.conditions, found.depth, self._budgets.search)
        ):
            return Dead(self._explainer.explain(production, found.conditions, found.depth))
        if self.generation.used(production):
            derivation = self.generation.derivation(production, MAX_DERIVATION)
            return self._replay(derivation) if derivation else _TOO_LONG
        if not self.generation.finished:
            return found if isinstance(found, Unknown) else _SHARING
        if isinstance(found, _Refuted):
            return Dead(self._explainer.explain(production, found.conditions, found.depth))
        return Dead(Reason("NLTK's unification builds no sentence with it: every category was generated"))

    def decide_quickly(self, production: Production, budget: int) -> Live | Dead | Unknown:
        """The verdict, if one search of about so many steps gives it."""
        whole, depth = conditions(production), DEPTHS[0]
        proof = self._strict.prove(whole, depth, budget)
        if proof == "refuted" and (not self.shares or self._lenient.refutes(whole, depth, budget)):
            return Dead(self._explainer.explain(production, whole, depth))
        if not isinstance(proof, str) and proof.cost <= MAX_DERIVATION:
            verdict = self._replay(search.derivation(production, proof))
            if isinstance(verdict, Live):
                return verdict
        return _HURRIED

    def _search(self, production: Production) -> Live | _Refuted | Unknown:
        whole, budget = conditions(production), self._budgets.search
        quick = budget // QUICK_SHARE
        for depth in DEPTHS:
            proof = self._strict.prove(whole, depth, quick)
            if proof == "gave up":
                for part in [*combinations(whole, 1), *list(combinations(whole, 2))[:MAX_PAIRS]]:
                    if len(part) < len(whole) and self._strict.refutes(part, depth, quick):
                        return _Refuted(list(part), depth)
                proof = self._strict.prove(whole, depth, budget)
            if proof == "refuted":
                return _Refuted(whole, depth)
            if isinstance(proof, str):
                return Unknown(f"the search ran out of its {budget:,} steps (`budgets: search`)")
            if proof.cost > MAX_DERIVATION:
                return _TOO_LONG
            verdict = self._replay(search.derivation(production, proof))
            if isinstance(verdict, Live):
                break
        return verdict

    def _replay(self, derivation: Derivation) -> Live | Unknown:
        try:
            with loop_guard(self.shares):
                return Live(derivation) if self._replayer.accepts(derivation) else _APPROXIMATED
        except NltkError as error:
            return Unknown(f"NLTK fails on the sentence `{Live(derivation).sentence}` ({error})")


_TOO_LONG = Unknown("the shortest sentence found for it is too long to check")
_HURRIED = Unknown(
    "its approved sentence no longer holds, and so many others do not that each gets only a short search; "
    "approval searches in full"
)
_APPROXIMATED = Unknown(
    "it depends on something that the search approximates (a computed value that is compared, a variable "
    "category or very deep nesting), and generating with NLTK did not settle it (`budgets: generation`)"
)
_SHARING = Unknown(
    "no sentence unifies, but NLTK can miss a clash inside a shared structure, and generating with NLTK "
    "did not settle it (`budgets: generation`)"
)
