"""Which tags must occur, and where, for a rule to act."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence, Set
from typing import NamedTuple, TypeAlias

from pytest_grammar.cg.engine.matching import CACHED_TEXTS, UnsureMatch, text_matches
from pytest_grammar.cg.grammar.flags import LOOKING, PositionFlag
from pytest_grammar.cg.grammar.kinds import ATTACHING, RELATING, RuleKind
from pytest_grammar.cg.grammar.model import Context, Grammar, Rule
from pytest_grammar.cg.grammar.sets import Combination, Member, ReadingSet, TagList, Unified
from pytest_grammar.cg.grammar.tags import BEGIN, END, Tag, TagKind
from pytest_grammar.cg.streams.cg_format import tags_in

# A guess at how much more often a tag occurs than a lemma.
TAG_WEIGHT = 10
# Stands for what rules have written, where that cannot be told.
ANY_TAGS = "\n"

PLANES = (0, 0, 0, -1, 1, 2, None, None)  # the offset each looks at; None for anywhere

# These give a cohort tags that the rule does not list.
_UNLISTED = ATTACHING | RELATING | {RuleKind.SPLITCOHORT, RuleKind.MERGECOHORTS}
_PASSING = frozenset((PositionFlag.NO_PASS_ORIGIN, PositionFlag.PASS_ORIGIN))

# The plain tags that meet a requirement, and a test for any others.
_Test: TypeAlias = tuple[set[str], Callable[[str], bool] | None]


class Requirement(NamedTuple):
    """That a tag of one of these lists occurs."""

    lists: tuple[TagList, ...]
    commonness: int  # a guess at how often it is met


class Requirements:
    """The requirements of rules, each worked out once for all the grammars that share its parts."""

    def __init__(self) -> None:
        self.triggers: dict[TagList, list[Tag]] = {}  # for each member, a tag that a matching reading has
        self._of_set = functools.cache(self._find_of_set)
        self._around = functools.cache(lambda context: list(self._find_around(context)))
        self._of_wordform = functools.cache(lambda tag: self._of_set(TagList([(tag,)])))
        self._placed: dict[Hashable, list[tuple[int, TagList]]] = {}
        self._test = functools.cache(self._make_test)
        self._tests: dict[Hashable, list[_Test]] = {}

    def of_rule(self, rule: Rule) -> list[tuple[int | None, Requirement]]:
        """The rule's requirements, the rarest first, each with its offset; None stands for anywhere."""
        own = self._of_set(rule.target) + (self._of_wordform(rule.wordform) if rule.wordform else [])
        wanted: list[tuple[int | None, Requirement]] = [(0, each) for each in own]
        for context in _deciding_contexts(rule):
            wanted += self._around(context)
        return sorted(wanted, key=lambda found: found[1].commonness)

    def in_planes(self, rule: Rule) -> list[tuple[int, TagList]]:
        """The lists of as many requirements as have room, each with the index of its plane."""
        key = rule.target, rule.wordform, _deciding_contexts(rule)
        if key not in self._placed:
            placed = self._placed[key] = []
            unused = list(range(len(PLANES)))
            for offset, requirement in self.of_rule(rule):
                for plane in unused:
                    if PLANES[plane] in (offset, None):
                        unused.remove(plane)
                        placed += [(plane, each) for each in requirement.lists]
                        break
        return self._placed[key]

    def are_met(self, rule: Rule, tags: Set[str]) -> bool:
        """Whether the rule's requirements are met somewhere among these tags."""
        key = rule.target, rule.wordform, _deciding_contexts(rule)
        if key not in self._tests:
            self._tests[key] = [self._test(each.lists) for _, each in self.of_rule(rule)]
        for plain, matches in self._tests[key]:
            if plain.isdisjoint(tags) and not (matches and any(map(matches, tags))):
                return False
        return True

    def _make_test(self, lists: tuple[TagList, ...]) -> _Test:
        triggers = [tag for each in lists for tag in self.triggers[each]]
        patterns = [tag for tag in triggers if tag.kind is not TagKind.PLAIN]

        @functools.lru_cache(CACHED_TEXTS)
        def matches(text: str) -> bool:
            try:
                return any(text_matches(tag, text) for tag in patterns)
            except UnsureMatch:
                return True

        return {tag.text for tag in triggers if tag.kind is TagKind.PLAIN}, matches if patterns else None

    def _find_around(self, context: Context | None) -> Iterator[tuple[int | None, Requirement]]:
        offset: int | None = 0
        while context and context.target and not (context.is_not or context.is_negate):
            at = context.position
            if at.axis or not at.flags <= _PASSING:
                return
            offset = None if at.scan or offset is None else offset + at.offset
            yield from ((offset, each) for each in self._of_set(context.target))
            context = context.link

    def _find_of_set(self, candidate: ReadingSet) -> list[Requirement]:
        if isinstance(candidate, TagList):
            found = [_trigger(member) for member in candidate.members]
            self.triggers[candidate] = [tag for tag in found if tag]
            return [self._requirement((candidate,))] if all(found) else []
        if isinstance(candidate, Unified):
            parts = candidate.inner.operands if candidate.sign == "&&" else candidate.operands
            options = [self._of_set(part) for part in parts]
        else:
            assert isinstance(candidate, Combination)
            options = [
                [each for sign, operand in terms if sign == "+" for each in self._of_set(operand)]
                for terms in candidate.alternatives
            ]
        if len(options) == 1:
            return options[0]
        if not all(options):
            return []
        rarest = (min(option, key=lambda each: each.commonness) for option in options)
        return [self._requirement(tuple(dict.fromkeys(each for one in rarest for each in one.lists)))]

    def _requirement(self, lists: tuple[TagList, ...]) -> Requirement:
        """Lists are seldom mixed, so one member tells whether a list has lemmas or tags."""
        triggers = filter(None, map(self.triggers.__getitem__, lists))
        return Requirement(
            lists, sum([1 if tags[0].text[0] == '"' else TAG_WEIGHT * len(tags) for tags in triggers])
        )


def may_act(rules: Iterable[Rule], grammar: Grammar, text: str, written: str = "") -> bool:
    """Whether one of the rules may have an effect on an input, to which others add the `written` tags."""
    if written == ANY_TAGS or RuleKind.PROTECT in grammar.kinds:  # a protected reading counts as selected
        return True
    requirements, tags = grammar.shared_instance(Requirements), tags_in(text)
    tags.update((BEGIN, END), filter(None, written.split("\n")))
    has_sub_readings = "\t\t" in text
    for rule in rules:
        if requirements.are_met(rule, tags) or (has_sub_readings and _leaves_marks(rule, grammar)):
            return True
    return False


def written_by(fired: Sequence[Rule]) -> str:
    """The tags that these rules can have written, one a line; or ANY_TAGS."""
    is_varying = any(rule.new_tags and TagKind.VARSTRING in rule.new_tags.kinds for rule in fired)
    return ANY_TAGS if is_varying or any(rule.kind in _UNLISTED for rule in fired) else listed_by(fired)


def listed_by(rules: Iterable[Rule]) -> str:
    """The tags that these rules list to be written, one a line."""
    return "\n".join(sorted({tag.text for rule in rules if rule.new_tags for tag in rule.new_tags.tags()}))


def _leaves_marks(rule: Rule, grammar: Grammar) -> bool:
    """Whether merely trying the rule can change what another sees in sub-readings."""
    return (
        bool(rule.sub)
        or not grammar.contested_sets.isdisjoint(rule.tested_sets)
        or any(_leaves_marks(each, grammar) for each in rule.children)
    )


def _deciding_contexts(rule: Rule) -> tuple[Context, ...]:
    """The contexts that must hold, on the readings that are there, for the rule to act."""
    return () if rule.kind is RuleKind.IFF or not rule.flags.isdisjoint(LOOKING) else rule.contexts


def _trigger(member: Member) -> Tag | None:
    """A tag that a reading must have to match the member."""
    if len(member) == 1 and member[0].kind is TagKind.PLAIN:
        return member[0]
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
