"""Which tags must occur, and where, for a rule to act."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from pytest_grammar.cg.grammar.flags import LOOKING, PositionFlag
from pytest_grammar.cg.grammar.kinds import ATTACHING, RELATING, RuleKind
from pytest_grammar.cg.grammar.model import Context, Grammar, Rule
from pytest_grammar.cg.grammar.sets import Combination, Member, ReadingSet, TagList, Unified
from pytest_grammar.cg.grammar.tags import BEGIN, END, Tag, TagKind

# A guess at how much more often a tag occurs than a lemma.
TAG_WEIGHT = 10
# `may_act` looks for each tag of a requirement in the text, which pays only for lists shorter than this.
MAX_SPELLINGS = 100

PLANES = (0, 0, 0, -1, 1, 2, None, None)  # the offset each looks at; None for anywhere

# These give a cohort tags that the rule does not list.
_UNLISTED = ATTACHING | RELATING | {RuleKind.SPLITCOHORT, RuleKind.MERGECOHORTS}
_PASSING = frozenset((PositionFlag.NO_PASS_ORIGIN, PositionFlag.PASS_ORIGIN))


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
        self._spellings: dict[Hashable, list[list[str]]] = {}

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

    def spellings(self, rule: Rule) -> list[list[str]]:
        """The texts of the tags of each requirement that has a few plain ones."""
        key = rule.target, rule.wordform, _deciding_contexts(rule)
        if key not in self._spellings:
            needs = (
                [tag for each in need.lists for tag in self.triggers[each]] for _, need in self.of_rule(rule)
            )
            self._spellings[key] = [
                [tag.text for tag in tags]
                for tags in needs
                if len(tags) < MAX_SPELLINGS
                and all(tag.kind is TagKind.PLAIN and tag.text not in (BEGIN, END) for tag in tags)
            ]
        return self._spellings[key]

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


def may_act(rule: Rule, grammar: Grammar, text: str) -> bool:
    """Whether an input's text has every tag that the rule needs. Cheaper than parsing the input."""
    # A protected reading counts as selected, and merely trying a rule on a contested set has an effect.
    if RuleKind.PROTECT in grammar.kinds or (grammar.contested_sets and "\t\t" in text):
        return True
    for tags in grammar.shared_instance(Requirements).spellings(rule):
        if not any(tag in text and ('"' in tag or tag in text.split()) for tag in tags):
            return False
    return True


def written_by(fired: Sequence[Rule]) -> str | None:
    """The tags that these rules can have written, as a text; None if that cannot be told."""
    tags = [tag for rule in fired if rule.new_tags for tag in rule.new_tags.tags()]
    if any(rule.kind in _UNLISTED for rule in fired) or any(tag.kind is TagKind.VARSTRING for tag in tags):
        return None
    return " ".join(sorted({tag.text for tag in tags}))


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
