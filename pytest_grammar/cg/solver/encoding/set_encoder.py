"""Whether a symbolic reading is in a set. The counterpart of engine/matching.py."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pytest_grammar.cg.engine.matching import expand_varstring, is_extreme, is_static
from pytest_grammar.cg.grammar.model import ANY_SUB, Context
from pytest_grammar.cg.grammar.sets import Combination, Member, ReadingSet, TagList, Unified
from pytest_grammar.cg.grammar.tags import Tag, TagKind
from pytest_grammar.cg.solver.encoding.circuit import FALSE, TRUE
from pytest_grammar.cg.solver.encoding.cohort_state import SymbolicCohortState
from pytest_grammar.cg.solver.encoding.matchers import PER_COHORT, Carrier, Matcher, likely_text, tag_samples
from pytest_grammar.cg.solver.encoding.sentence import SymbolicCohort, SymbolicSentence
from pytest_grammar.cg.solver.encoding.tagging import Tagging


@dataclass(frozen=True, eq=False)
class Bindings:
    """What a rule's unified sets and captures are taken to be. A proof leaves open those not given."""

    # The values that each unified set may take, each with the literal that chooses it.
    options: Mapping[Unified, Sequence[tuple[int, ReadingSet]]] = field(default_factory=dict)
    # Capturing patterns, and the tag that each is to match.
    pinned: Mapping[Tag, Tag] = field(default_factory=dict)
    captures: Sequence[str] = ()
    # For each word, a literal that keeps its readings out of the options not chosen. While it holds, the
    # encoding is exact whichever reading binds first.
    uniform: dict[SymbolicCohort, int] | None = None
    binders: frozenset[Context] = frozenset()  # where the first reading that matches decides a binding


UNBOUND = Bindings()


class SetEncoder:
    """Encodes sets for a rule whose target is at `target`."""

    def __init__(
        self, sentence: SymbolicSentence, target: SymbolicCohort, bindings: Bindings = UNBOUND
    ) -> None:
        self.sentence = sentence
        self.circuit = sentence.circuit
        self.matchers = sentence.matchers
        self.target = target
        self.bindings = bindings
        # Outside a rule's IF, whether _TARGET_ matches the target depends on the version of CG-3.
        self.knows_target = True

    def key(self, candidate: ReadingSet) -> object:
        """A memo key that is equal for two uses of a set that must agree on every reading."""
        if not candidate.is_special or (is_static(candidate) and not self.bindings.pinned):
            return candidate
        return object() if self.sentence.proving else (candidate, self.target, self.bindings)

    def levels(self, tagging: Tagging, slot: int, sub: int) -> list[tuple[int, int]]:
        """The level that `/sub` names, under each condition. If none holds, the reading is passed over."""
        if sub in (0, ANY_SUB):
            return [(TRUE, sub)]
        if sub > 0 or self.sentence.proving:
            return [(tagging.has_level(slot, max(sub, 1)), sub)]
        return [
            (
                self.circuit.both(tagging.has_level(slot, depth), -tagging.has_level(slot, depth + 1)),
                max(0, depth + 1 + sub),
            )
            for depth in range(1, self.sentence.shape.depth + 1)
        ]

    def at_sub(
        self, candidate: ReadingSet, cohort: SymbolicCohortState, slot: int, sub: int, wanted: bool = True
    ) -> int:
        """The literal for "the reading has that level, and it is in the set"; unless `wanted`, "is not"."""
        if not sub:
            matches = self.matches(candidate, cohort.tagging, slot, 0)
            return matches if wanted else -matches
        sign = 1 if wanted else -1
        return self.circuit.any(
            self.circuit.both(present, sign * self.matches(candidate, cohort.tagging, slot, level))
            for present, level in self.levels(cohort.tagging, slot, sub)
            if present != FALSE
        )

    def matches(self, candidate: ReadingSet, tagging: Tagging, slot: int, level: int) -> int:
        """The literal for "this level of the reading is in the set"."""
        key = (self.key(candidate) if candidate.is_special else candidate, slot, level)
        known = tagging.memo.get(key)
        if known is None:
            known = tagging.memo[key] = self._encode(candidate, tagging, slot, level)
        return known

    def _encode(self, candidate: ReadingSet, tagging: Tagging, slot: int, level: int) -> int:
        circuit = self.circuit
        if isinstance(candidate, Unified):
            return self._unified(candidate, tagging, slot, level)
        if isinstance(candidate, TagList):
            if candidate.matches_all:
                return TRUE
            matchers, members = self.matchers.of_list(candidate)
            if any(tag in self.bindings.pinned for tag in candidate.special_tags):
                matchers, members = (), candidate.members
            singles = [self._has(matcher, tagging, slot, level) for matcher in matchers]
            return circuit.any(singles + [self._member(member, tagging, slot, level) for member in members])
        assert isinstance(candidate, Combination)
        found, not_vetoed = [], TRUE
        for terms in candidate.alternatives:
            signed = [(sign, self.matches(operand, tagging, slot, level)) for sign, operand in terms]
            found.append(
                circuit.all([not_vetoed, *(each if sign == "+" else -each for sign, each in signed)])
            )
            not_vetoed = circuit.all([not_vetoed, *(-each for sign, each in signed if sign == "^")])
        return circuit.any(found)

    def _unified(self, candidate: Unified, tagging: Tagging, slot: int, level: int) -> int:
        circuit = self.circuit
        parts = candidate.inner.operands if candidate.sign == "&&" else candidate.operands
        if self.sentence.proving and candidate.sign == "$$":
            parts = candidate.lists  # a bound list to the right of a minus can let more through
        unbound = circuit.any(self.matches(part, tagging, slot, level) for part in parts)
        options = self.bindings.options.get(candidate)
        if not options:
            return circuit.both(unbound, self.sentence.uncertain(TRUE))
        matching = [(chosen, self.matches(option, tagging, slot, level)) for chosen, option in options]
        bound = circuit.both(unbound, circuit.any(circuit.both(*pair) for pair in matching))
        uniform = self.bindings.uniform
        if uniform is not None and TagKind.WILDCARD not in candidate.kinds:
            if tagging.word not in uniform:
                uniform[tagging.word] = circuit.variable()
            fits = circuit.all(
                [circuit.either(-unbound, bound), *(circuit.either(-m, c) for c, m in matching)]
            )
            circuit.require(circuit.either(-uniform[tagging.word], fits))
        return bound

    def _member(self, member: Member, tagging: Tagging, slot: int, level: int) -> int:
        return self.circuit.all(self._tag(tag, tagging, slot, level) for tag in member)

    def _tag(self, tag: Tag, tagging: Tagging, slot: int, level: int) -> int:
        sentence = self.sentence
        tag = self.bindings.pinned.get(tag, tag)
        if tag.kind is TagKind.VARSTRING and not sentence.proving:
            tag = expand_varstring(tag, list(self.bindings.captures), {})
        if matchers := self.matchers.of_tag(tag):
            return self.circuit.any(self._has(matcher, tagging, slot, level) for matcher in matchers)
        if tag.kind in (TagKind.ANY, TagKind.VETO, TagKind.META):
            return FALSE
        if tag.kind is TagKind.VARIABLE and sentence.has_fixed_variables:
            if tag.text not in sentence.variables:
                sentence.variables[tag.text] = self.circuit.variable()
            return sentence.variables[tag.text]
        if tag.text == "_TARGET_" and self.knows_target:
            return TRUE if tagging.word is self.target else FALSE
        if is_extreme(tag) and not sentence.proving:
            return self._has(self.matchers.of_text(tag_samples(tag)[0]), tagging, slot, level)
        if not sentence.proving and (guess := likely_text(tag)):
            return self._has(self.matchers.of_text(guess), tagging, slot, level)
        unlikely = tag.text in ("_LEFT_", "_RIGHT_", "_ENCL_") or tag.kind is TagKind.VARSTRING
        return sentence.uncertain(FALSE if unlikely else TRUE)

    def _has(self, matcher: Matcher, tagging: Tagging, slot: int, level: int) -> int:
        sentence, circuit = self.sentence, self.circuit
        if sentence.proving and any(tag.kind is TagKind.WILDCARD for tag in matcher.patterns):
            # To CG-3, <.*>r is also any tag that another of the grammar's patterns matches.
            surely = FALSE if level == ANY_SUB else tagging.has(slot, level, matcher)
            return circuit.either(surely, sentence.uncertain(FALSE))
        if level != ANY_SUB:
            return tagging.has(slot, level, matcher)
        top = tagging.has(slot, 0, matcher)
        if matcher.carrier is Carrier.LINE or (matcher.carrier in PER_COHORT and not sentence.proving):
            return circuit.choose(tagging.has_level(slot, 1), sentence.uncertain(top), top)
        lower = (
            [(1, ANY_SUB)] if sentence.proving else [(at, at) for at in range(1, sentence.shape.depth + 1)]
        )
        below = (
            circuit.both(tagging.has_level(slot, depth), tagging.has(slot, at, matcher))
            for depth, at in lower
        )
        return circuit.any([top, *below])
