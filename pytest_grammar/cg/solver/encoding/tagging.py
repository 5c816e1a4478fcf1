"""The tags of a word's readings at one moment: those of the input, under a layer for each change since."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.tags import Tag, TagKind, is_wordform
from pytest_grammar.cg.solver.encoding.circuit import FALSE, TRUE
from pytest_grammar.cg.solver.encoding.effects import Effects, may_change_line, may_give, may_take
from pytest_grammar.cg.solver.encoding.matchers import PER_COHORT, SINGLE_VALUED, Carrier, Matcher
from pytest_grammar.cg.solver.encoding.sentence import Facts, Predicate, SymbolicCohort


class Tagging:
    """The tags of a word's readings in the input. A slot is a reading, and a level its sub-reading."""

    def __init__(self, word: SymbolicCohort, reopened: frozenset[str] = frozenset()) -> None:
        self.word = word
        self.sentence = word.sentence
        self.circuit = word.sentence.circuit
        self.matchers = word.sentence.matchers
        self.memo: dict[Hashable, int] = {}  # the set encoder keeps its answers here too
        self._reopened = reopened

    def has(self, slot: int, level: int, matcher: Matcher) -> int:
        """The literal for "the matcher holds of this reading"."""
        return self.word.has(slot, level, matcher)

    def is_mapped(self, slot: int, level: int) -> int:
        """The literal for "this reading is closed to MAP, ADD and REPLACE"."""
        reopened = (self.has(slot, level, self.matchers.of_text(text)) for text in sorted(self._reopened))
        still_closed = TRUE if level else -self.circuit.any(reopened)
        if self._reopened and self.sentence.proving:
            still_closed = self.circuit.either(still_closed, self.open_choice("cg-proc, which reopens none"))
        return self.circuit.both(self.has(slot, level, self.matchers.any_mapping), still_closed)

    def has_level(self, slot: int, level: int) -> int:
        return self.word.has_level(slot, level)

    def open_choice(self, *key: Hashable) -> int:
        """A free variable that is the same each time it is asked for."""
        if key not in self.memo:
            self.memo[key] = self.circuit.variable()
        return self.memo[key]


class Layer(Tagging):
    """The tags after a change, in terms of those before it."""

    def __init__(self, below: Tagging) -> None:
        super().__init__(below.word)
        self.below = below

    def has(self, slot: int, level: int, matcher: Matcher) -> int:
        key = (slot, level, matcher)
        if key not in self.memo:
            self.memo[key] = self.changed(slot, level, matcher, self.below.has(slot, level, matcher))
        return self.memo[key]

    def has_level(self, slot: int, level: int) -> int:
        return self.below.has_level(slot, level)

    def changed(self, slot: int, level: int, matcher: Matcher, old: int) -> int:
        """The matcher's literal after the change, given its literal `old` before."""
        raise NotImplementedError


@dataclass(frozen=True)
class Rewrite:
    """A MAP, ADD, REPLACE or SUBSTITUTE whose tags are fixed."""

    kind: RuleKind
    added: tuple[str, ...]
    mappings: tuple[str, ...]
    dropped: tuple[str, ...]

    @staticmethod
    def of(rule: Rule, mapping_prefix: str) -> Rewrite | None:
        """The rule as a Rewrite; None when it is of another kind, or its tags are not fixed."""
        if (
            rule.kind not in (RuleKind.MAP, RuleKind.ADD, RuleKind.REPLACE, RuleKind.SUBSTITUTE)
            or rule.sub
            or rule.new_tags is None
        ):
            return None
        new: list[Tag] = list(rule.new_tags.tags())
        old = list(rule.old_tags.tags()) if rule.old_tags else []
        if rule.kind is RuleKind.SUBSTITUTE and [tag.kind for tag in new] == [TagKind.ANY]:
            new = []
        unified = rule.new_tags.unified or (rule.old_tags and rule.old_tags.unified)
        if unified or any(tag.kind is not TagKind.PLAIN or is_wordform(tag.text) for tag in new + old):
            return None
        if rule.kind is RuleKind.REPLACE and (old or any(tag.text[0] == '"' for tag in new)):
            return None
        texts = sorted({tag.text for tag in new})
        return Rewrite(
            rule.kind,
            tuple(text for text in texts if text[0] != mapping_prefix),
            tuple(text for text in texts if text[0] == mapping_prefix),
            tuple(sorted({tag.text for tag in old})),
        )


class Rewritten(Layer):
    """The tags after one rule, which changes the readings for which `hit` holds.

    Where it splits a reading by mapping tags, a slot follows any one of the copies.
    """

    def __init__(self, below: Tagging, rewrite: Rewrite, effects: Effects, hit: Predicate) -> None:
        super().__init__(below)
        self.effects = effects
        self.rewrite = rewrite
        self.hit = hit
        self._copies: dict[int, list[int]] = {}

    def is_mapped(self, slot: int, level: int) -> int:
        old = self.below.is_mapped(slot, level)
        closes = self.rewrite.kind is RuleKind.MAP or (
            self.rewrite.mappings and self.rewrite.kind is not RuleKind.ADD
        )
        return self.circuit.either(old, self.hit(slot)) if closes and level == 0 else old

    def changed(self, slot: int, level: int, matcher: Matcher, old: int) -> int:
        carrier, circuit, accepts = matcher.carrier, self.circuit, self.matchers.accepts
        if carrier is Carrier.FORM and self.rewrite.kind is RuleKind.REPLACE and level <= 0:
            # The reading keeps only the cohort's wordform.
            return circuit.both(old, circuit.either(-self.hit(slot), self.sentence.uncertain(TRUE)))
        if carrier in (*PER_COHORT, Carrier.BEGIN) or level > 0:
            return old
        if carrier is Carrier.LINE and not may_change_line(self.effects, matcher):
            return old
        if carrier is Carrier.LINE or level < 0:
            return circuit.choose(self.hit(slot), self.sentence.uncertain(old), old)
        if any(accepts(matcher, text) for text in self.rewrite.added):
            return circuit.either(self.hit(slot), old)
        new = self._survives(slot, matcher, old)
        if self.rewrite.mappings and carrier in (Carrier.MAPPING, Carrier.ANYWHERE):
            *picks, keeps_old = self._pick_copy(slot)
            given = circuit.any(
                pick for pick, text in zip(picks, self.rewrite.mappings, strict=True) if matcher.matches(text)
            )
            kept = (
                keeps_old
                if carrier is Carrier.MAPPING
                else circuit.either(keeps_old, self.sentence.uncertain(TRUE))
            )
            new = circuit.either(given, circuit.both(new, kept))
        return old if new == old else circuit.choose(self.hit(slot), new, old)

    def _survives(self, slot: int, matcher: Matcher, old: int) -> int:
        circuit = self.circuit
        if self.rewrite.kind is RuleKind.REPLACE:
            if matcher.carrier in (Carrier.LEMMA, Carrier.ANYWHERE):
                return circuit.both(
                    old, self.sentence.uncertain(TRUE if matcher.carrier is Carrier.LEMMA else FALSE)
                )
            return FALSE
        dropped = [text for text in self.rewrite.dropped if self.matchers.accepts(matcher, text)]
        if not dropped:
            return old
        if matcher.is_finite and not matcher.folded and matcher.texts <= set(dropped):
            return FALSE
        had_one = circuit.any(self.below.has(slot, 0, self.matchers.of_text(text)) for text in dropped)
        only_one = matcher.carrier is Carrier.MAPPING or (
            matcher.carrier in SINGLE_VALUED and type(self.below) is Tagging
        )
        return circuit.both(
            old, circuit.either(-had_one, FALSE if only_one else self.sentence.uncertain(FALSE))
        )

    def _pick_copy(self, slot: int) -> list[int]:
        """One literal for each new mapping tag, and a last one for the copy that keeps the old."""
        if slot not in self._copies:
            any_mapping = self.matchers.any_mapping
            had = self._survives(slot, any_mapping, self.below.has(slot, 0, any_mapping))
            keeps = self.circuit.both(had, self.circuit.variable())
            picks = self.circuit.one_of(len(self.rewrite.mappings))
            self._copies[slot] = [*(self.circuit.both(-keeps, pick) for pick in picks), keeps]
        return self._copies[slot]


class OverApproximated(Layer):
    """The tags after rules of which a proof knows only the effects.

    `acts` is whether they may have reached the word.
    """

    def __init__(self, below: Tagging, effects: Effects, acts: int) -> None:
        super().__init__(below)
        self.effects = effects
        self.acts = acts
        self._mappings: dict[tuple[int, int], Facts] = {}

    def is_new(self, slot: int) -> int:
        """The literal for "the slot stands for a reading that a rule made from nothing"."""
        appended = self._may("appended", slot) if self.effects.appends else FALSE
        return self.circuit.either(self._unknown_word(), appended)

    def is_mapped(self, slot: int, level: int) -> int:
        effects, circuit = self.effects, self.circuit
        mapped = self.below.is_mapped(slot, level)
        if effects.closes:
            given_a_tag = FALSE if effects.maps_open else self._remapped(slot, level)
            mapped = circuit.any((mapped, self._may("closed", slot, level), given_a_tag))
        if effects.unmaps:
            mapped = circuit.both(mapped, -self._may("opened", slot, level))
        return circuit.choose(self.is_new(slot), self.open_choice("new and closed", slot, level), mapped)

    def has_level(self, slot: int, level: int) -> int:
        old = self.below.has_level(slot, level)
        return (
            self.circuit.choose(self.is_new(slot), self.open_choice("depth", slot, level), old)
            if level
            else old
        )

    def changed(self, slot: int, level: int, matcher: Matcher, old: int) -> int:
        carrier, effects, circuit = matcher.carrier, self.effects, self.circuit
        if carrier is Carrier.BEGIN and not may_give(
            effects.added | effects.appended, matcher, self.matchers
        ):
            return old
        # ADD and MAP put a wordform on single readings, so it is asked for each.
        where = (slot, level, matcher)
        of_cohort = (matcher,) if carrier in PER_COHORT else where
        if carrier is Carrier.END and effects.reshapes:
            return self.open_choice("end", *where)
        given = may_give(effects.added, matcher, self.matchers)
        new = self._after_retagging(slot, level, matcher, old, given)
        if effects.appends and carrier not in PER_COHORT:
            possible = (
                given
                or carrier in (Carrier.LINE, Carrier.ANYWHERE)
                or may_give(effects.appended, matcher, self.matchers)
            )
            new = circuit.choose(
                self._may("appended", slot), self.open_choice("born", *where) if possible else FALSE, new
            )
        elif effects.appends:
            possible = may_give(effects.appended, matcher, self.matchers)
            if effects.makes_cohorts or possible:
                new = circuit.choose(
                    self._may("new cohort"), self.open_choice("made", matcher) if possible else FALSE, new
                )
        if effects.makes_anything:
            new = circuit.choose(self._unknown_word(), self.open_choice("made", *of_cohort), new)
        return new

    def _after_retagging(self, slot: int, level: int, matcher: Matcher, old: int, given: bool) -> int:
        """The matcher on a reading that was there before. `given` is whether an added tag can match it."""
        carrier, effects, circuit = matcher.carrier, self.effects, self.circuit
        where = (slot, level, matcher)
        new = old
        if carrier is Carrier.MAPPING and effects.added and (effects.closes or effects.maps_open):
            mapping = self._mappings.setdefault((slot, level), Facts(self.word))
            new = circuit.choose(self._remapped(slot, level), mapping[matcher] if given else FALSE, old)
            if (
                effects.unmaps
                or effects.replaces
                or may_take(Effects(dropped=effects.dropped), matcher, self.matchers)
            ):
                new = circuit.both(new, -self._may("lost", *where))
        else:
            if may_take(effects, matcher, self.matchers):
                new = circuit.both(new, -self._may("lost", *where))
            if given or (carrier is Carrier.LINE and may_change_line(effects, matcher)):
                new = circuit.either(new, self._may("gained", *where))
        return new

    def _remapped(self, slot: int, level: int) -> int:
        return self._may("remapped", slot, level)

    def _unknown_word(self) -> int:
        return self._may("unknown word") if self.effects.makes_anything else FALSE

    def _may(self, *key: Hashable) -> int:
        return self.circuit.both(self.acts, self.open_choice(*key))
