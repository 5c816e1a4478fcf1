"""Sets of readings. A grammar holds one object for each distinct content, so identity is equality."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TypeAlias

from pytest_grammar.cg.grammar.list_order import tag_rank
from pytest_grammar.cg.grammar.tags import Tag, TagKind

Member: TypeAlias = tuple[Tag, ...]  # tags that one reading must all have


def digest_of(parts: Iterable[str]) -> str:
    """A short hash of the texts, in hexadecimal."""
    return hashlib.blake2b("\n".join(parts).encode("utf-8", "replace"), digest_size=10).hexdigest()


class ReadingSet:
    """A CG set: a condition that a reading meets or does not."""

    digest: str  # of the content; names play no part
    operands: tuple[ReadingSet, ...] = ()
    depth = 0
    size = 1  # of the expression, with every named set unfolded

    @cached_property
    def lists(self) -> tuple[TagList, ...]:
        """The lists of tags that it is built from, at any depth."""
        return tuple(dict.fromkeys(found for operand in self.operands for found in operand.lists))

    @cached_property
    def unified(self) -> tuple[Unified, ...]:
        """The `$$` and `&&` sets in it, at any depth."""
        return tuple(dict.fromkeys(found for operand in self.operands for found in operand.unified))

    @cached_property
    def special_tags(self) -> tuple[Tag, ...]:
        """The tags in it that are not plain."""
        return tuple(dict.fromkeys(tag for operand in self.operands for tag in operand.special_tags))

    @cached_property
    def kinds(self) -> frozenset[TagKind]:
        """The kinds of special tag in it."""
        return frozenset(tag.kind for tag in self.special_tags)

    @cached_property
    def is_special(self) -> bool:
        """Whether it has a special tag or a unified set."""
        return bool(self.kinds or self.unified)

    def tags(self) -> Iterator[Tag]:
        return (tag for found in self.lists for member in found.members for tag in member)


class TagList(ReadingSet):
    """A LIST, or tags in parentheses: it matches a reading that has every tag of some member."""

    def __init__(self, members: Iterable[Member]) -> None:
        by_key = {
            member[0].key if len(member) == 1 else "\r".join([tag.key for tag in member]): member
            for member in members
        }
        self.members = tuple(by_key.values())
        self.digest = digest_of(sorted(by_key))

    @cached_property
    def lists(self) -> tuple[TagList, ...]:
        return (self,)

    @cached_property
    def special_tags(self) -> tuple[Tag, ...]:
        return tuple(tag for member in self.members for tag in member if tag.kind is not TagKind.PLAIN)

    @cached_property
    def matches_all(self) -> bool:
        """Whether `(*)` is a member."""
        return any(len(member) == 1 and member[0].kind is TagKind.ANY for member in self.members)

    @cached_property
    def texts(self) -> frozenset[str]:
        """The members that are one plain tag."""
        return frozenset(member[0].text for member in self.members if _is_plain_single(member))

    @cached_property
    def other_members(self) -> tuple[Member, ...]:
        """The members that `texts` leaves out."""
        return tuple(member for member in self.members if not _is_plain_single(member))

    @cached_property
    def split_members(self) -> tuple[tuple[frozenset[str], Member], ...]:
        """Each of the other members as its plain tags and its special ones."""
        return tuple(
            (
                frozenset(tag.text for tag in member if tag.kind is TagKind.PLAIN),
                tuple(tag for tag in member if tag.kind is not TagKind.PLAIN),
            )
            for member in self.other_members
        )

    @cached_property
    def ordered_members(self) -> tuple[Member, ...]:
        """The members in CG-3's order. One that merely extends another is lost there, and so here."""
        if len(self.members) < 2:
            return self.members
        kept: list[Member] = []
        for member in sorted(self.members, key=lambda tags: (_is_special(tags), [*map(tag_rank, tags)])):
            same_store = kept and _is_special(kept[-1]) == _is_special(member)
            if not (same_store and member[: len(kept[-1])] == kept[-1]):
                kept.append(member)
        return tuple(kept)


class Combination(ReadingSet):
    """Sets joined by `OR`, `+`, `-` and `^`."""

    def __init__(self, operands: Iterable[ReadingSet], operators: Iterable[str]) -> None:
        self.operands = tuple(operands)
        self.operators = tuple(operators)
        self.digest = digest_of(["\tSET", *self.operators, *(operand.digest for operand in self.operands)])
        self.depth = 1 + max(operand.depth for operand in self.operands)
        self.size = 1 + sum(operand.size for operand in self.operands)

    @cached_property
    def alternatives(self) -> tuple[tuple[tuple[str, ReadingSet], ...], ...]:
        """The stretches between `OR`s, since the other operators bind tighter. Each opens with a `+`."""
        found: list[list[tuple[str, ReadingSet]]] = []
        for operator, operand in zip(("OR", *self.operators), self.operands, strict=True):
            if operator == "OR":
                found.append([])
            found[-1].append(("+" if operator == "OR" else operator, operand))
        return tuple(map(tuple, found))


class Unified(ReadingSet):
    """A set with `$$` or `&&` before it.

    `$$Set` must match by the same member throughout a rule; `&&Set`, by the same sub-set.
    """

    def __init__(self, sign: str, label: str, inner: ReadingSet) -> None:
        self.sign = sign
        self.inner = inner
        self.operands = (inner,)
        self.digest = digest_of([f"\t{sign}{label}", inner.digest])
        self.depth = 1 + inner.depth
        self.size = 1 + inner.size

    @cached_property
    def unified(self) -> tuple[Unified, ...]:
        return (self, *self.inner.unified)


def _is_plain_single(member: Member) -> bool:
    return len(member) == 1 and member[0].kind is TagKind.PLAIN


def _is_special(member: Member) -> bool:
    return any(tag.kind is not TagKind.PLAIN for tag in member)
