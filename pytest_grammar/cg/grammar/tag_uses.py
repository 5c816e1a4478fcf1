"""Where each tag is written, and among which others."""

from __future__ import annotations

import enum
from pathlib import Path
from typing import NamedTuple, TypeAlias

from pytest_grammar.cg.grammar.sets import Member
from pytest_grammar.core.results import Place


class Role(enum.Enum):
    """What a tag is written as part of."""

    LIST = enum.auto()  # the body of a LIST or of DELIMITERS
    OPERAND = enum.auto()  # a set in an expression: tags in parentheses, or one of LIST-TAGS
    NEW_TAGS = enum.auto()  # what a rule adds or takes out
    DECLARATION = enum.auto()  # STRICT-TAGS, PREFERRED-TARGETS and the like


# A tag's spelling, how many lines below the start of its statement it stands, its role and its member.
WrittenTag: TypeAlias = tuple[str, int, Role, Member]


class WrittenTags(NamedTuple):
    """The tags of the statement that starts on a line."""

    file: Path
    line: int
    tags: list[WrittenTag]


class TagUse(NamedTuple):
    """One place where a tag is written."""

    file: Path
    line: int
    role: Role
    member: Member  # the tags in the same parentheses, as written; or else the tag alone

    @property
    def place(self) -> Place:
        return Place(str(self.file), self.line)
