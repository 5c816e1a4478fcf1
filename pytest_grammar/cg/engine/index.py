"""Finds the few rules worth trying on a cohort, among thousands.

Each rule states up to eight requirements of the form "a tag of one of these lists occurs", in the cohort
itself, beside it, or anywhere in the window. Rules are bits of an integer, with one plane of bits for each
requirement, so a window is filtered with a few operations per reading.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from pytest_grammar.cg.engine.matching import CACHED_TEXTS, static_match, text_matches
from pytest_grammar.cg.engine.requirements import PLANES, Requirements
from pytest_grammar.cg.engine.state import CohortState, Profile, WindowState
from pytest_grammar.cg.grammar.flags import RuleFlag
from pytest_grammar.cg.grammar.kinds import REMOVING, RuleKind
from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.grammar.patterns import Pattern
from pytest_grammar.cg.grammar.sets import TagList
from pytest_grammar.cg.grammar.tags import Tag, TagKind


class RuleIndex:
    """Which rules need which tags. It may offer a rule that fails, but never hides one that acts."""

    def __init__(self, grammar: Grammar) -> None:
        self.width = len(grammar.rules)
        requirements = grammar.shared_instance(Requirements)
        self._bits: dict[TagList, list[int]] = defaultdict(list)
        self._masks: dict[TagList, int] = {}
        self._by_text: dict[str, int] = {}
        required = []
        # A protected reading counts as selected whatever the rule says.
        for rule in () if RuleKind.PROTECT in grammar.kinds else grammar.rules:
            for plane, each in requirements.in_planes(rule):
                required.append(bit := plane * self.width + rule.number)
                self._bits[each].append(bit)
        self._unconditional = ((1 << self.width * len(PLANES)) - 1) ^ mask_of(required)
        self._for_one_reading = mask_of(
            rule.number
            for rule in grammar.rules
            if rule.kind not in REMOVING or RuleFlag.UNSAFE in rule.flags
        )
        # A failed test of a contested set has an effect, so these rules must be tried where it may show.
        self._contesting = dict.fromkeys(grammar.contested_sets, 0)
        contests = {
            each: contested
            for each in (grammar.contexts if self._contesting else ())
            if (contested := self._contesting.keys() & each.sets_on_top)
        }
        for rule in grammar.rules if contests else ():
            for context in contests.keys() & rule.all_contexts:
                for found in contests[context]:
                    self._contesting[found] |= 1 << rule.outermost.number
        self._plain: dict[str, list[TagList]] = defaultdict(list)
        self._folded: dict[str, list[TagList]] = defaultdict(list)
        self._patterns: dict[Tag, list[TagList]] = defaultdict(list)
        for each in self._bits:
            for tag in requirements.triggers[each]:
                if tag.kind is TagKind.PLAIN:
                    self._plain[tag.text].append(each)
                elif tag.kind is TagKind.ICASE:
                    self._folded[tag.text.casefold()].append(each)
                else:
                    self._patterns[tag].append(each)

    def candidates(self, window: WindowState, allowed: int) -> dict[int, list[CohortState]]:
        """The cohorts that each rule, by number, might act on."""
        width, free = self.width, self._unconditional
        seen = [self._word_bits(word) | free for word in window.words]
        anywhere = 0
        for bits in seen:
            anywhere |= bits
        unfiltered = allowed & self._contesting_rules(window) if self._contesting else 0
        allowed &= (anywhere >> 6 * width) & (anywhere >> 7 * width)
        seen += (free, free)
        found: dict[int, list[CohortState]] = defaultdict(list)
        for at, word in enumerate(window.words[1:], 1):
            own = seen[at]
            rules = allowed & own & (own >> width) & (own >> 2 * width)
            if len(word.readings) == 1:
                rules &= self._for_one_reading
            if rules:
                rules &= (
                    (seen[at - 1] >> 3 * width) & (seen[at + 1] >> 4 * width) & (seen[at + 2] >> 5 * width)
                )
            rules |= unfiltered
            while rules:
                number = rules.bit_length() - 1
                rules ^= 1 << number
                found[number].append(word)
        return found

    def _contesting_rules(self, window: WindowState) -> int:
        rules = 0
        for level in (
            level
            for word in window.words
            for reading in word.readings
            if reading.sub
            for level in reading.levels()[1:]
        ):
            for contested, users in self._contesting.items():
                if static_match(contested, level.profile):
                    rules |= users
        return rules

    def _word_bits(self, word: CohortState) -> int:
        bits = self._profile_bits(word.static.profile) if word.static else 0
        for reading in word.readings:
            for level in reading.levels() if reading.sub else (reading,):
                bits |= self._profile_bits(level.profile)
        return bits

    def _profile_bits(self, profile: Profile) -> int:
        bits = 0
        for text in profile.tags:
            known = self._by_text.get(text)
            bits |= self._text_bits(text) if known is None else known
        return bits

    def _text_bits(self, text: str) -> int:
        lists = [*self._plain.get(text, ()), *self._folded.get(text.casefold(), ())]
        for tag in self._likely_patterns(text):
            if text_matches(tag, text):
                lists += self._patterns[tag]
        bits = 0
        for each in lists:
            if each not in self._masks:
                self._masks[each] = mask_of(self._bits[each])
            bits |= self._masks[each]
        if len(self._by_text) > CACHED_TEXTS // 5:
            self._by_text.clear()
        self._by_text[text] = bits
        return bits

    def _likely_patterns(self, text: str) -> Iterable[Tag]:
        """The tags of `_patterns`, less those that surely fail since the text lacks their letters."""
        if not all(each.is_sure(text) for each in self._one_for_each_doubt):
            return self._patterns
        folded = text.casefold()
        return [tag for required, tag in self._required_texts if required in folded]

    @cached_property
    def _required_texts(self) -> list[tuple[str, Tag]]:
        return [(tag.pattern.required if tag.pattern else "", tag) for tag in self._patterns]

    @cached_property
    def _one_for_each_doubt(self) -> list[Pattern]:
        """A few of the patterns: where these are sure of a text, all are."""
        patterns = (tag.pattern for tag in self._patterns if tag.pattern and not tag.pattern.is_literal)
        return list({each.expression.doubtful: each for each in patterns}.values())


def mask_of(numbers: Iterable[int]) -> int:
    """The integer in which just these bits are set."""
    wanted = list(numbers)
    bits = bytearray(max(wanted, default=0) // 8 + 1)
    for number in wanted:
        bits[number >> 3] |= 1 << (number & 7)
    return int.from_bytes(bits, "little")
