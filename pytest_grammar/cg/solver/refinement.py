"""The search loop: solve, replay the model, require the rules that interfered to keep silent, and repeat.

A caller gives its goal as a `GoalEncoding`, its acceptance test as a function that replays a candidate, and
its `Limits`. Finding nothing proves nothing: proofs are in `proof_loop.py`.
"""

from __future__ import annotations

import abc
import dataclasses
import functools
import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

from pytest_grammar.cg.solver.encoding.circuit import TRUE, OutOfBudget
from pytest_grammar.cg.solver.encoding.sentence import SymbolicCohort, SymbolicSentence
from pytest_grammar.cg.solver.encoding.set_encoder import UNBOUND, Bindings
from pytest_grammar.cg.solver.words.witness import Candidate, Realiser, candidate_from

# What a caller knows a rule by: the rule itself, or a key that its versions share.
RuleKey = TypeVar("RuleKey", bound=Hashable)
Accepted = TypeVar("Accepted")


@dataclass(frozen=True)
class Silence(Generic[RuleKey]):
    """A requirement that a rule does not fire."""

    rule: RuleKey
    at: int | None  # the index of the word; None for all
    bound_to: tuple[str, ...] | None  # the key of its bindings; None keeps it from even finding its target


# The silences that a candidate broke, each with the bindings under which its rule fired.
Interference: TypeAlias = list[tuple[Silence[RuleKey], Bindings]]


@dataclass(frozen=True)
class Blocked(Generic[RuleKey]):
    """No model is left while these rules keep silent. With no rules named, silence is not the cause."""

    by: tuple[RuleKey, ...] = ()


@dataclass(frozen=True)
class EncodingMismatch:
    """The encoding does not describe what the engine does."""

    feature: str = ""  # what the built-in engine does not run
    is_endless: bool = False
    is_external: bool = False  # the outcome hangs on an EXTERNAL rule
    is_disputed: bool = False  # versions of CG-3 disagree on the feature


@dataclass
class Limits:
    """What a search may still use, besides the steps that its circuit counts. The loop counts them down."""

    spurious_models: int  # candidates that fail with nothing new to learn from them
    rounds: float = math.inf  # candidates replayed
    unrealised_models: float = math.inf  # models for which no strings or real words are found


class GoalEncoding(abc.ABC, Generic[RuleKey]):
    """A symbolic sentence that is required to meet a goal, and on which rules can be silenced."""

    def __init__(self, sentence: SymbolicSentence, realiser: Realiser) -> None:
        self.sentence = sentence
        self.circuit = sentence.circuit
        self._realiser = realiser
        self._switches: dict[RuleKey, int] = {}  # for each silenced rule, the literal that keeps it so
        self._needed: set[int] = set()  # the literals of the last model that the goal needs

    @abc.abstractmethod
    def preferences(self) -> list[int]:
        """Literals that a model should have if it can, the most wanted first."""

    @abc.abstractmethod
    def can_silence(self, silence: Silence[RuleKey]) -> bool:
        """False for a rule that is encoded in full, or a word that the sentence has no room for."""

    @abc.abstractmethod
    def breaches(self, silence: Silence[RuleKey], bindings: Bindings) -> Iterable[int]:
        """A literal for each turn at which the rule could break the silence."""

    def silence(self, silence: Silence[RuleKey], bindings: Bindings) -> None:
        """Requires the silence of every later model."""
        if not self.can_silence(silence):
            return
        if silence.rule not in self._switches:
            self._switches[silence.rule] = self.circuit.variable()
        for fires in self.breaches(silence, bindings):
            self.circuit.require(self.circuit.either(-self._switches[silence.rule], -fires))

    def next_candidate(self, variant: int, limits: Limits) -> Candidate | None:
        """An input that meets the goal and the silences; None when there is no model. Raises OutOfBudget."""
        switches = list(self._switches.values())
        while limits.unrealised_models > 0:
            granted = self.circuit.solve_preferring(switches, self._preferences)
            if granted is None:
                return None
            self._needed = self.circuit.needed([*switches, *granted])
            if candidate := candidate_from(self.sentence, self._needed, self._realiser, variant):
                return candidate
            limits.unrealised_models -= 1
        raise OutOfBudget

    def culprits(self) -> tuple[RuleKey, ...]:
        """The rules whose silence left no model, after `next_candidate` has found none."""
        core = self.circuit.core()
        return tuple(rule for rule, switch in self._switches.items() if switch in core)

    def ask_for_another(self) -> None:
        """Requires the next model to differ from the last in its tags or its size."""
        facts = [each for word in self.sentence.words for each in (word.facts, *word.parts.values())]
        chosen = [literal for each in facts for literal in each.variables.values() if literal in self._needed]
        size = [literal for literal in self._preferences if self.circuit.holds(literal)]
        self.circuit.clause([-literal for literal in chosen + size])

    @functools.cached_property
    def _preferences(self) -> list[int]:
        return self.preferences()


class Refinement(Generic[RuleKey]):
    """The loop, with what it has learnt, which it carries from one encoding of the goal to the next."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.variant = 0  # changes the words that are made of a model
        self._silenced: dict[Silence[RuleKey], Bindings] = {}

    def run(
        self, encoding: GoalEncoding[RuleKey], judge: Callable[[Candidate], Accepted | Interference[RuleKey]]
    ) -> Accepted | Blocked[RuleKey] | EncodingMismatch:
        """The first answer of `judge` that is no list of interference, or why there is none.

        Raises OutOfBudget.
        """
        limits = self.limits
        for silence, bindings in self._silenced.items():
            encoding.silence(silence, bindings)
        while candidate := encoding.next_candidate(self.variant, limits):
            limits.rounds -= 1
            if limits.rounds < 0:
                raise OutOfBudget
            answer = judge(candidate)
            if not isinstance(answer, list):
                return answer
            if not self._learn(answer, encoding):
                limits.spurious_models -= 1
                if limits.spurious_models < 0:
                    return EncodingMismatch()
                self.variant += 1
                encoding.ask_for_another()
        return Blocked(encoding.culprits())

    def _learn(self, seen: Interference[RuleKey], encoding: GoalEncoding[RuleKey]) -> bool:
        """Requires the silences that are new; False when the replay showed none."""
        new = [(silence, bindings) for silence, bindings in seen if silence not in self._silenced]
        if not new:
            # The first of them fired though the encoding said it would not.
            stricter = (dataclasses.replace(silence, bound_to=None) for silence, _ in seen)
            new = [(silence, UNBOUND) for silence in stricter if silence not in self._silenced][:1]
        for silence, bindings in new:
            if silence not in self._silenced:
                self._silenced[silence] = bindings
                encoding.silence(silence, bindings)
        return bool(new)


def small_input_preferences(bindings: Iterable[Bindings], optional: Iterable[int]) -> list[int]:
    """Literals that ask for one binding of each unified set, then for each optional part to be absent."""
    uniform = [literal for each in bindings for literal in (each.uniform or {}).values()]
    return [*uniform, *(-literal for literal in dict.fromkeys(optional) if abs(literal) != TRUE)]


def farthest_first(sentence: SymbolicSentence) -> list[SymbolicCohort]:
    """The sentence's words, in the order in which a small input would rather do without them."""
    return sorted(sentence.words, key=lambda word: -abs(word.index))
