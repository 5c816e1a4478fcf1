"""Reads one rule, from after its name up to its semicolon or its block."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable
from typing import Any

from pytest_grammar.cg.grammar.flags import RuleFlag
from pytest_grammar.cg.grammar.kinds import ATTACHING, RELATING, TAGGING, VARIABLE_SETTING, RuleKind
from pytest_grammar.cg.grammar.model import ANY_SUB, Context
from pytest_grammar.cg.grammar.sets import Combination, ReadingSet, TagList
from pytest_grammar.cg.grammar.tag_uses import Role
from pytest_grammar.cg.grammar.tags import Tag, TagKind
from pytest_grammar.cg.syntax.context_reader import ContextReader
from pytest_grammar.cg.syntax.scanner import SPACES, Scanner

_TAGGING = TAGGING | {RuleKind.COPYCOHORT}
_WITH_NEW_TAGS = {
    *_TAGGING, *RELATING, *VARIABLE_SETTING, RuleKind.APPEND, RuleKind.ADDCOHORT, RuleKind.JUMP,
    RuleKind.SPLITCOHORT, RuleKind.MERGECOHORTS, RuleKind.RESTORE,
}  # fmt: skip
_WITH_TWO_TAG_LISTS = {
    RuleKind.SETVARIABLE,
    RuleKind.ADDRELATIONS,
    RuleKind.SETRELATIONS,
    RuleKind.REMRELATIONS,
}
_ATTACHMENT_WORDS = {
    **dict.fromkeys((*RELATING, *ATTACHING, RuleKind.COPYCOHORT), ("TO", "FROM")),
    RuleKind.MOVE: ("AFTER", "BEFORE"),
    RuleKind.SWITCH: ("WITH",),
    RuleKind.MERGECOHORTS: ("WITH",),
}
RULE_KINDS = {kind.value: kind for kind in RuleKind}

_EXCLUSIVE = [
    frozenset(map(RuleFlag, group.split()))
    for group in (
        "NEAREST ALLOWLOOP", "DELAYED IMMEDIATE IGNORED", "UNSAFE SAFE", "SAFE UNMAPLAST", "REMEMBERX RESETX",
        "KEEPORDER VARYORDER", "ENCL_INNER ENCL_OUTER ENCL_FINAL ENCL_ANY", "WITHCHILD NOCHILD",
        "ITERATE NOITERATE", "BEFORE AFTER",
    )
]  # fmt: skip
_FLAG_NAMES = sorted(RuleFlag)
_FLAG = re.compile(
    f"({'|'.join(_FLAG_NAMES)}|SUB:(\\*|-?[0-9]{{1,4}}|)[^;{SPACES}]*)(?=[(;{SPACES}])", re.IGNORECASE
)
# After one of these, CG-3 1.6 takes most words for a set, and 1.3 goes on reading flags.
_BEFORE_A_SET = frozenset((RuleFlag.WITHCHILD, RuleFlag.NOCHILD, RuleFlag.BEFORE, RuleFlag.AFTER))
# CG-3 1.3 lacks these flags, so there a target may have such a name.
_OLD_TARGET = re.compile(r"(?:NOMAPPED|NOPARENT)\s*(?:;|IF\b)", re.IGNORECASE)
UNESCAPED_HASH = re.compile(r"(?<!\\)#")


def read_name(scanner: Scanner) -> str | None:
    """Reads the rule's name, which follows its keyword and a colon; None if there is no colon."""
    if not scanner.take(":"):
        return None
    name = part = scanner.word("(")
    while UNESCAPED_HASH.search(part):
        # CG-3 passes the rest of the line as a comment, and goes on with the name on the next.
        line_end = scanner.text.find("\n", scanner.at)
        scanner.at = len(scanner.text) if line_end < 0 else line_end + 1
        if not (part := scanner.word("(")):
            scanner.at = min(scanner.at + 1, len(scanner.text))
            part = scanner.word("(")
    return name


def read_flags(
    scanner: Scanner, is_set: Callable[[str], bool] = lambda word: False
) -> tuple[frozenset[RuleFlag], int]:
    """The flags, and the sub-reading that `SUB:` names."""
    flags: set[RuleFlag] = set()
    sub = 0
    while scanner.peek() and (found := _FLAG.match(scanner.text, scanner.at)):
        if is_set(found[0]) and (flags & _BEFORE_A_SET or _OLD_TARGET.match(scanner.text, scanner.at)):
            break
        if found[2] is not None:
            sub = ANY_SUB if found[2] == "*" else int(found[2] or 0)
        else:
            flags.add(RuleFlag(found[1].upper()))
        for group in _EXCLUSIVE:
            if len(group & flags) > 1:
                raise scanner.error(f"{' and '.join(sorted(group & flags))} exclude each other", "delete one")
        scanner.at = found.end()
    return frozenset(flags | ({RuleFlag.UNSAFE} if RuleFlag.UNMAPLAST in flags else set())), sub


class RuleReader:
    """Reads the rules of one grammar. The parser sets `section_flags` at a section's header."""

    def __init__(self, contexts: ContextReader) -> None:
        self.contexts = contexts
        self.sets = contexts.sets
        self.section_flags: tuple[frozenset[RuleFlag], int] = (frozenset(), 0)

    def wordform_before(self, scanner: Scanner, head: int) -> tuple[Tag | None, int]:
        """The wordform before the keyword at offset `head`, and the offset where the rule starts.

        CG-3 takes for the wordform whatever is first on the line, or after a semicolon.
        """
        scanner.at = scanner.statement_start(head)
        if scanner.at < head:
            scanner.peek()
        start = scanner.at
        if start >= head:
            return None, head
        wordform = self.sets.tags.read(scanner)
        return wordform, start if scanner.peek() and scanner.at == head else head

    def read(self, scanner: Scanner, kind: RuleKind) -> dict[str, Any]:
        """The fields of a Rule that the text gives."""
        own_flags, sub = read_flags(scanner, self.sets.is_defined)
        flags = set(own_flags)
        for flag in self.section_flags[0]:
            if not any(flag in group and group & own_flags for group in _EXCLUSIVE):
                flags.add(flag)
        fields: dict[str, Any] = {"sub": sub or self.section_flags[1]}
        if fields["sub"] == ANY_SUB and kind in _TAGGING:
            raise scanner.error(f"{kind} cannot have SUB:*", "name one sub-reading, such as SUB:1")
        if RuleFlag.WITHCHILD in flags:
            fields["anchor_tags"] = self.sets.expression(scanner)
        self._read_tag_lists(scanner, kind, flags, fields)

        scanner.take("TARGET")
        self._read_children(scanner, fields)
        fields["target"] = self.sets.expression(scanner)
        scanner.take("IF")
        fields["contexts"] = self._read_contexts(scanner)
        if kind in _ATTACHMENT_WORDS:
            self._read_attachment(scanner, kind, flags, fields)
        return {**fields, "flags": frozenset(flags)}

    def _read_tag_lists(
        self, scanner: Scanner, kind: RuleKind, flags: set[RuleFlag], fields: dict[str, Any]
    ) -> None:
        if kind in (RuleKind.SUBSTITUTE, RuleKind.EXECUTE):
            fields["old_tags"] = self._tag_list(scanner)
        if kind in _WITH_NEW_TAGS:
            fields["new_tags"] = self._tag_list(scanner)
        if self._take_except(scanner, kind) or kind in _WITH_TWO_TAG_LISTS:
            fields["old_tags"] = self._tag_list(scanner)
        if kind is RuleKind.ADDCOHORT:
            flags.add(RuleFlag(scanner.expect("AFTER", "BEFORE")))
        elif kind in _TAGGING - {RuleKind.REPLACE}:
            flags.update(_side(scanner))
            if kind is not RuleKind.COPYCOHORT and flags & {RuleFlag.AFTER, RuleFlag.BEFORE}:
                fields["anchor_tags"] = self.sets.expression(scanner)

    def _take_except(self, scanner: Scanner, kind: RuleKind) -> bool:
        # REPLACE has no EXCEPT in CG-3 1.3, so there its target may be named Exceptions.
        if kind is RuleKind.REPLACE and self.sets.is_defined(scanner.describe_next().strip("`;")):
            return False
        return kind in (RuleKind.COPY, RuleKind.COPYCOHORT, RuleKind.REPLACE) and bool(scanner.take("EXCEPT"))

    def _read_attachment(
        self, scanner: Scanner, kind: RuleKind, flags: set[RuleFlag], fields: dict[str, Any]
    ) -> None:
        word = scanner.expect(*_ATTACHMENT_WORDS[kind])
        if kind is RuleKind.MOVE or word == "FROM":
            flags.add(RuleFlag.REVERSE if word == "FROM" else RuleFlag(word))
        if kind is RuleKind.COPYCOHORT and word == "TO":
            flags.update(_side(scanner))
        if kind in (RuleKind.MOVE, RuleKind.COPYCOHORT):
            self._read_children(scanner, fields)
        fields["attachment"] = self._read_contexts(scanner)
        if not fields["attachment"]:
            raise scanner.error(f"expected a context after {word}", "such as (1 (*))")

    def _read_children(self, scanner: Scanner, fields: dict[str, Any]) -> None:
        if scanner.take("WITHCHILD", "NOCHILD") == "WITHCHILD":
            fields["anchor_tags"] = self.sets.expression(scanner)

    def _read_contexts(self, scanner: Scanner) -> tuple[Context, ...]:
        found = []
        while scanner.peek() == "(":
            context = self.contexts.of_rule(scanner)
            # A context's identity tells it from the others of its rule.
            found.append(_copy(context) if context in found else context)
        return tuple(found)

    def _tag_list(self, scanner: Scanner) -> ReadingSet:
        scanner.peek()
        start = scanner.at
        found = self.sets.expression(scanner, Role.NEW_TAGS)
        if not _lists_tags(found):
            hint = "use a LIST or tags in parentheses, without +, - or ^"
            raise scanner.error("this set does not list tags to add or take out", hint, start)
        return found


def _copy(context: Context) -> Context:
    link = context.link and _copy(context.link)
    return dataclasses.replace(context, link=link, alternatives=tuple(map(_copy, context.alternatives)))


def _side(scanner: Scanner) -> list[RuleFlag]:
    word = scanner.take("AFTER", "BEFORE")
    return [RuleFlag(word)] if word else []


def _lists_tags(candidate: ReadingSet) -> bool:
    if candidate.unified:
        return True
    if isinstance(candidate, TagList):
        return bool(candidate.members) and not candidate.kinds & {TagKind.VETO, TagKind.LINE}
    if isinstance(candidate, Combination) and set(candidate.operators) != {"OR"}:
        return False
    return all(map(_lists_tags, candidate.operands))
