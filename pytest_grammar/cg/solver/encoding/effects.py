"""The most that a stretch of rules can do to a sentence."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass, fields

from pytest_grammar.cg.engine.matching import text_matches
from pytest_grammar.cg.grammar.flags import PositionFlag, RuleFlag
from pytest_grammar.cg.grammar.kinds import (
    JUMPING,
    MAKING,
    RELATING,
    REMOVING,
    RESHAPING,
    TAGGING,
    TAGLESS,
    RuleKind,
)
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.sets import ReadingSet
from pytest_grammar.cg.grammar.tags import BEGIN, END, Tag, TagKind, is_lemma, is_wordform, plain_tag
from pytest_grammar.cg.solver.encoding.matchers import Carrier, Matcher, Matchers

END_TAG = plain_tag(END)
_OPENING = re.compile(r"^(?:[^$%{\\]|\\[^\w$%{\\])*")


@dataclass(frozen=True)
class Effects:
    """An upper bound on what some rules do. `a | b` bounds both."""

    removes: bool = False
    added: frozenset[Tag] = frozenset()
    dropped: frozenset[Tag] = frozenset()
    replaces: bool = False  # drops every tag but the lemma
    reorders: bool = False  # can part two tags, or bring two together, without touching either
    closes: bool = False  # marks a reading as mapped
    maps_open: bool = False  # gives it a mapping tag without that mark
    unmaps: bool = False
    appends: bool = False
    appended: frozenset[Tag] = frozenset()
    reshapes: bool = False  # cohorts come, go or move, or rules run out of order
    makes_cohorts: bool = False  # whose readings count as appended
    makes_anything: bool = False  # cohorts of which nothing is known

    def __or__(self, other: Effects) -> Effects:
        return Effects(*(getattr(self, each.name) | getattr(other, each.name) for each in fields(self)))

    @property
    def rewrites(self) -> bool:
        """Whether the rules may do more than remove readings."""
        return self not in (NOTHING, REMOVAL)

    def signature(self) -> str:
        """A text that is equal for equal effects in every process, for cache keys."""
        values = (getattr(self, each.name) for each in fields(self))
        return repr(
            [sorted(tag.key for tag in value) if isinstance(value, frozenset) else value for value in values]
        )


NOTHING = Effects()
REMOVAL = Effects(removes=True)


def effects_of(rule: Rule, mapping_prefix: str) -> Effects:
    """The most that the rule can do."""
    kind = rule.kind
    if kind in REMOVING:
        # With the position A, a SELECT of CG-3 1.3 can empty a cohort too.
        if RuleFlag.UNSAFE in rule.flags or PositionFlag.ATTACH_TO in rule.position_flags:
            return Effects(
                removes=True,
                appends=True,
                unmaps=RuleFlag.UNMAPLAST in rule.flags,
                reorders=RuleFlag.UNMAPLAST in rule.flags,
            )
        return REMOVAL
    if kind in TAGLESS:
        return NOTHING
    if kind is RuleKind.UNMAP:
        return Effects(unmaps=True, reorders=True)
    new, old = _tags(rule.new_tags), _tags(rule.old_tags)
    maps = _may_map(new, mapping_prefix)
    if kind is RuleKind.APPEND:
        return Effects(removes=True, appends=True, appended=new, maps_open=maps)
    if kind is RuleKind.ADDCOHORT and rule.new_tags and TagKind.ANY not in rule.new_tags.kinds:
        return Effects(
            removes=True, appends=True, appended=new, maps_open=maps, reshapes=True, makes_cohorts=True
        )
    if kind in TAGGING:
        closes = kind is RuleKind.MAP or (maps and kind is not RuleKind.ADD)
        in_place = (
            kind in (RuleKind.MAP, RuleKind.ADD)
            and not maps
            or (kind is RuleKind.SUBSTITUTE and len(old) == 1 and bool(new) and not maps)
        )
        return Effects(
            added=new,
            dropped=old,
            replaces=kind is RuleKind.REPLACE,
            reorders=not in_place
            or rule.anchor_tags is not None
            or any(is_wordform(tag.text) for tag in new),
            closes=closes,
            maps_open=maps and kind is RuleKind.ADD,
            makes_anything=splits_sub_readings(rule, mapping_prefix),
        )
    if kind in RELATING:
        relation_tags = frozenset([Tag("R:$1", "R:$1", TagKind.VARSTRING)])
        return Effects(added=relation_tags, dropped=relation_tags)
    return Effects(
        removes=True, reshapes=True, makes_anything=kind in MAKING or kind not in RESHAPING | JUMPING
    )


def splits_sub_readings(rule: Rule, mapping_prefix: str) -> bool:
    """Whether the rule may give a sub-reading a second mapping tag. CG-3 makes the copy a main reading."""
    if not rule.sub or rule.kind not in TAGGING or rule.kind is RuleKind.COPY:
        return False
    new = _tags(rule.new_tags)
    if rule.kind is RuleKind.MAP and len(new) == 1:
        return False  # it passes over a mapped reading, and an ADD that left one open counts itself
    return _may_map(new, mapping_prefix)


def _may_map(tags: Iterable[Tag], mapping_prefix: str) -> bool:
    return any(
        tag.text[0] == mapping_prefix or (tag.kind is TagKind.VARSTRING and tag.text[0] not in '"<')
        for tag in tags
    )


def combined(each: Iterable[Effects]) -> Effects:
    """The union of the effects."""
    total = NOTHING
    for effects in dict.fromkeys(each):
        total |= effects
    return total


def beyond_any_input(effects: Effects) -> Effects:
    """What is left of the effects when they act on an input that was free to be anything already.

    Only the ways in which their result is unlike any input: a second lemma, a reading that is mapped without
    a mapping tag or the reverse, a <<< missing or astray.
    """
    loses_end = (
        effects.appends
        or effects.replaces
        or any(tag.kind is not TagKind.PLAIN or tag.text == END for tag in effects.dropped)
    )
    return Effects(
        added=frozenset(tag for tag in effects.added if tag.text[0] in '"$%{' or tag.text in (BEGIN, END)),
        dropped=frozenset([END_TAG] if loses_end else []),
        closes=effects.closes or effects.makes_anything or bool(effects.dropped - {END_TAG}),
        unmaps=effects.maps_open or effects.makes_anything or effects.unmaps,
        reshapes=effects.reshapes,
    )


@functools.lru_cache(maxsize=100_000)
def may_give(tags: frozenset[Tag], matcher: Matcher, matchers: Matchers) -> bool:
    """Whether adding some of these tags can make the matcher hold."""
    if matcher.carrier is Carrier.TEXT:
        return False
    if matcher.carrier is Carrier.LINE:
        return any(_may_overlap(tag, matcher) for tag in tags)
    for tag in tags:
        if tag.kind is not TagKind.VARSTRING:
            if matchers.accepts(matcher, tag.text):
                return True
        elif _may_become(tag, matcher, matchers):
            return True
    return False


@functools.lru_cache(maxsize=100_000)
def may_take(effects: Effects, matcher: Matcher, matchers: Matchers) -> bool:
    """Whether the effects can make the matcher stop holding for a reading or its copies."""
    carrier = matcher.carrier
    if carrier in (Carrier.TEXT, Carrier.BEGIN):
        return False
    if carrier is Carrier.LINE:
        return may_change_line(effects, matcher)
    if effects.replaces:  # even a wordform, where it is the reading's own
        return True
    added = [matchers.carrier_of(tag.text) for tag in effects.added]
    wild = any(tag.kind is TagKind.VARSTRING and tag.text[0] in "$%{" for tag in effects.added)
    # A new wordform or mapping tag takes the place of the old.
    if carrier in (Carrier.FORM, Carrier.ANYWHERE) and (Carrier.FORM in added or wild):
        return True
    if carrier in (Carrier.MAPPING, Carrier.ANYWHERE) and (
        effects.unmaps or Carrier.MAPPING in added or wild
    ):
        return True
    return any(_may_drop(tag, matcher, matchers) for tag in effects.dropped)


def may_change_line(effects: Effects, matcher: Matcher) -> bool:
    """Whether the effects can change, either way, how a whole-line pattern matches an old reading."""
    if not effects.rewrites:
        return False
    if effects.replaces or effects.reorders or not matcher.literal_line:
        return True
    moved = [END_TAG] if effects.reshapes else []
    return any(_may_overlap(tag, matcher) for tag in (*effects.added, *effects.dropped, *moved))


def _may_overlap(tag: Tag, matcher: Matcher) -> bool:
    """A literal pattern's first piece can be the end of a tag, and its last piece the start of one."""
    pieces = matcher.literal_line.split(" ")
    if tag.kind is not TagKind.PLAIN or pieces == [""] or " " in tag.text:
        return True
    if len(pieces) == 1:
        return pieces[0] in tag.text
    return tag.text.endswith(pieces[0]) or tag.text.startswith(pieces[-1]) or tag.text in pieces


def _may_drop(tag: Tag, matcher: Matcher, matchers: Matchers) -> bool:
    if tag.kind is TagKind.PLAIN:
        return matchers.accepts(matcher, tag.text)
    if tag.kind is TagKind.VARSTRING:
        return bool(tag.suffix) or _may_become(tag, matcher, matchers)
    if (
        matcher.is_finite
        and not matcher.folded
        and tag.kind in (TagKind.REGEX, TagKind.ICASE, TagKind.WILDCARD)
    ):
        return any(text_matches(tag, text) for text in matcher.texts)
    return True


def _may_become(varstring: Tag, matcher: Matcher, matchers: Matchers) -> bool:
    text = varstring.text
    fixed_start = text[: min((text.find(sign) for sign in "$%{\\" if sign in text), default=len(text))]
    quoted = is_lemma(text) or is_wordform(text)
    if quoted and matcher.carrier not in (matchers.carrier_of(text), Carrier.ANYWHERE):
        return False
    if matcher.is_finite:
        # An escaped sign, as in "\\*$1"v, is fixed too, whether or not its backslash stays.
        opening = _OPENING.findall(text)[0].replace("\\", "").casefold()
        return any(each.replace("\\", "").startswith(opening) for each in matcher.all_folded)
    if quoted or matcher.carrier is Carrier.ANYWHERE or not fixed_start:
        return True
    return (
        fixed_start[0] == '"'
        or matcher.carrier is matchers.carrier_of(fixed_start)
        or END.startswith(fixed_start)
    )


def _tags(source: ReadingSet | None) -> frozenset[Tag]:
    return frozenset(tag for tag in source.tags() if tag.kind is not TagKind.ANY) if source else frozenset()
