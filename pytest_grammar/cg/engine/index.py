"""Finds the few rules worth trying on a cohort, among thousands.

Each rule states up to eight requirements of the form "a tag of one of these lists occurs", in the cohort
itself, beside it, or anywhere in the window. Rules are bits of an integer, with one plane of bits for each
requirement, so a window is filtered with a few operations per reading.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TypeAlias

from pytest_grammar.cg.engine.matching import CACHED_TEXTS, static_match, text_matches
from pytest_grammar.cg.engine.state import CohortState, Profile, WindowState
from pytest_grammar.cg.grammar.flags import LOOKING, PositionFlag, RuleFlag
from pytest_grammar.cg.grammar.kinds import REMOVING, RuleKind
from pytest_grammar.cg.grammar.model import Context, Grammar, Rule
from pytest_grammar.cg.grammar.patterns import Pattern
from pytest_grammar.cg.grammar.sets import Combination, Member, ReadingSet, TagList, Unified
from pytest_grammar.cg.grammar.tags import BEGIN, END, Tag, TagKind

Requirement: TypeAlias = tuple[TagList, ...]

# `may_act` looks for each tag of a requirement in the text, which pays only for lists shorter than this.
MAX_SPELLINGS = 100
# A guess at how much more often a tag occurs than a lemma.
TAG_WEIGHT = 10

_PLANES = (0, 0, 0, -1, 1, 2, None, None)  # the offset each looks at; None for anywhere


class RuleIndex:
    """Which rules need which tags. It may offer a rule that fails, but never hides one that acts."""

    def __init__(self, grammar: Grammar) -> None:
        self.width = len(grammar.rules)
        self._requirements: dict[ReadingSet, list[Requirement]] = {}
        self._triggers: dict[TagList, list[Tag] | None] = {}
        self._bits: dict[TagList, list[int]] = defaultdict(list)
        self._masks: dict[TagList, int] = {}
        self._by_text: dict[str, int] = {}
        self._spellings: dict[Rule, list[list[str]]] = {}
        # A protected reading counts as selected whatever the rule says.
        self._is_filtering = RuleKind.PROTECT not in grammar.kinds
        required = [bit for rule in grammar.rules if self._is_filtering for bit in self._enter(rule)]
        self._unconditional = ((1 << self.width * len(_PLANES)) - 1) ^ mask_of(required)
        self._for_one_reading = mask_of(
            rule.number
            for rule in grammar.rules
            if rule.kind not in REMOVING or RuleFlag.UNSAFE in rule.flags
        )
        # A failed test of a contested set has an effect, so these rules must be tried where it may show.
        self._contesting = dict.fromkeys(grammar.contested_sets, 0)
        for rule in grammar.rules if self._contesting else ():
            for found in self._contesting.keys() & (
                found for each in rule.all_contexts for found in each.sets_on_top
            ):
                self._contesting[found] |= 1 << rule.outermost.number
        self._plain: dict[str, list[TagList]] = defaultdict(list)
        self._folded: dict[str, list[TagList]] = defaultdict(list)
        self._patterns: dict[Tag, list[TagList]] = defaultdict(list)
        for each in self._bits:
            for tag in self._triggers[each] or ():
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

    def may_act(self, rule: Rule, text: str) -> bool:
        """Whether the input has every tag that the rule needs. Cheaper than parsing the input."""
        if not self._is_filtering or (self._contesting and "\t\t" in text):
            return True
        if rule not in self._spellings:
            needs = (
                [tag for each in need for tag in self._triggers[each] or ()] for _, need in self._needs(rule)
            )
            self._spellings[rule] = [
                [tag.text for tag in tags]
                for tags in needs
                if len(tags) < MAX_SPELLINGS
                and all(tag.kind is TagKind.PLAIN and tag.text not in (BEGIN, END) for tag in tags)
            ]
        words = set(text.split())
        return all(
            any(tag in (text if '"' in tag else words) for tag in tags) for tags in self._spellings[rule]
        )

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

    def _needs(self, rule: Rule) -> list[tuple[int | None, Requirement]]:
        wanted: list[tuple[int | None, Requirement]] = [(0, each) for each in self._required_by(rule.target)]
        if rule.wordform:
            wanted += ((0, each) for each in self._required_by(TagList([(rule.wordform,)])))
        if rule.kind is not RuleKind.IFF and not rule.flags & LOOKING:
            wanted += (found for context in rule.contexts for found in self._required_around(context))
        return sorted(wanted, key=lambda found: self._commonness(found[1]))

    def _enter(self, rule: Rule) -> Iterator[int]:
        unused = list(range(len(_PLANES)))
        for offset, requirement in self._needs(rule):
            plane = next((at for at in unused if _PLANES[at] in (offset, None)), None)
            if plane is not None:
                unused.remove(plane)
                for each in requirement:
                    self._bits[each].append(plane * self.width + rule.number)
                yield plane * self.width + rule.number

    def _required_around(self, context: Context | None) -> Iterator[tuple[int | None, Requirement]]:
        offset: int | None = 0
        while context and context.target and not (context.is_not or context.is_negate):
            at = context.position
            if at.axis or at.flags - {PositionFlag.NO_PASS_ORIGIN, PositionFlag.PASS_ORIGIN}:
                return
            offset = None if at.scan or offset is None else offset + at.offset
            yield from ((offset, each) for each in self._required_by(context.target))
            context = context.link

    def _required_by(self, candidate: ReadingSet) -> list[Requirement]:
        if candidate not in self._requirements:
            self._requirements[candidate] = self._find_requirements(candidate)
        return self._requirements[candidate]

    def _find_requirements(self, candidate: ReadingSet) -> list[Requirement]:
        if isinstance(candidate, TagList):
            triggers = [_trigger(member) for member in candidate.members]
            self._triggers[candidate] = [tag for tag in triggers if tag]
            return [(candidate,)] if all(triggers) else []
        if isinstance(candidate, Unified):
            parts = candidate.inner.operands if candidate.sign == "&&" else candidate.operands
            options = [self._required_by(part) for part in parts]
        else:
            assert isinstance(candidate, Combination)
            options = [
                [each for sign, operand in terms if sign == "+" for each in self._required_by(operand)]
                for terms in candidate.alternatives
            ]
        if len(options) == 1:
            return options[0]
        if not all(options):
            return []
        return [
            tuple(dict.fromkeys(each for option in options for each in min(option, key=self._commonness)))
        ]

    def _commonness(self, requirement: Requirement) -> int:
        """A guess at how often the requirement is met. Lists are seldom mixed, so one member decides."""
        return sum(
            1 if (tags[0].text[0] == '"') else TAG_WEIGHT * len(tags)
            for each in requirement
            if (tags := self._triggers[each])
        )


def mask_of(numbers: Iterable[int]) -> int:
    """The integer in which just these bits are set."""
    bits = bytearray()
    for number in numbers:
        bits.extend(bytes(max(0, number // 8 + 1 - len(bits))))
        bits[number // 8] |= 1 << number % 8
    return int.from_bytes(bits, "little")


def _trigger(member: Member) -> Tag | None:
    """A tag that a reading must have to match the member."""
    usable = []
    for tag in member:
        if tag.kind in (TagKind.PLAIN, TagKind.ICASE, TagKind.REGEX):
            usable.append(tag)
        elif tag.kind is TagKind.LINE and tag.pattern and tag.pattern.is_literal and '"<' not in tag.text:
            # Words between two spaces are whole tags, unless they lie inside a quoted lemma or wordform.
            _, quote, tail = tag.text.rpartition('" ')
            if quote and '"' not in tail:
                usable += (Tag(text, text) for text in tail.split(" ")[:-1] if text)
    return min(usable, key=lambda tag: (tag.kind is TagKind.REGEX, tag.text[0] != '"'), default=None)
