"""Prints a rule with each set written out in place of its name, up to given limits."""

from __future__ import annotations

import sys
from dataclasses import dataclass

from pytest_grammar.cg.grammar.flags import PositionFlag
from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import ANY_SUB, Context, Position, Rule
from pytest_grammar.cg.grammar.sets import Combination, Member, ReadingSet, TagList, Unified
from pytest_grammar.cg.grammar.tags import Tag, TagKind


@dataclass(frozen=True)
class Style:
    """How much of a set is printed, and in which notation.

    Lists of lemmas run to thousands, and sets of sets can unfold to millions.
    """

    parts: int  # members of a list, or operands of a combination
    depth: int  # levels of combinations
    set_length: int  # characters of a combination, past which no operand is added
    is_compact: bool  # a sorted `a|b|…`, in place of `(a) OR (b) OR ... 3 more`


# Enough to recognise a rule that has left the grammar. Golden files hold this text, so it must not change.
STORED = Style(parts=3, depth=2, set_length=sys.maxsize, is_compact=True)
FULL = Style(parts=12, depth=4, set_length=600, is_compact=False)
MAX_ONE_LINE = 240


class RulePrinter:
    """Prints rules in one style. The text does not depend on comments, layout or the names of sets."""

    def __init__(self, style: Style) -> None:
        self._style = style
        self._sets: dict[tuple[ReadingSet, int], str] = {}

    def one_line(self, rule: Rule) -> str:
        """The rule on one line, cut after `MAX_ONE_LINE` characters."""
        words = _opening(rule)
        if changed := [f"({self._set(each)})" for each in (rule.old_tags, rule.new_tags) if each]:
            words += (*changed, "TARGET")
        words.append(self._set(rule.target))
        for keyword, contexts in (("IF", rule.contexts), ("TO", rule.attachment)):
            if contexts:
                words += (keyword, *(f"({self._context(each)})" for each in contexts))
        text = " ".join(words)
        return text if len(text) <= MAX_ONE_LINE else text[:MAX_ONE_LINE].rstrip() + "…"

    def lines(self, rule: Rule) -> list[str]:
        """The rule up to its target, then a line for each context and each template."""
        words = _opening(rule)
        changed = [rule.new_tags, rule.old_tags]
        if rule.kind is RuleKind.SUBSTITUTE:
            changed.reverse()
        words += (_parenthesised(tuple(each.tags())) for each in changed if each)
        if rule.new_tags:
            words.append("TARGET")
        lines = [" ".join([*words, self._set(rule.target)])]
        for keyword, contexts in (("IF", rule.contexts), ("TO", rule.attachment)):
            for at, context in enumerate(contexts):
                lines.append(f"  {'  ' if at else keyword} ({self._context(context)})")
        templates = dict.fromkeys(each.template for each in rule.all_contexts if each.template is not None)
        return lines + [f"  T:{name} = {self._context(rule.templates[name])}" for name in templates]

    def _context(self, context: Context) -> str:
        words = []
        if context.is_negate:
            words.append("NEGATE")
        if context.is_not:
            words.append("NOT")
        if context.target or context.overrides:
            words.append(_position(context.position))
        if context.target:
            words.append(self._set(context.target))
        elif context.template is not None:
            words.append(f"T:{context.template}")
        else:
            words.append(" OR ".join(f"({self._context(each)})" for each in context.alternatives))
        for keyword, barrier in (("CBARRIER", context.careful_barrier), ("BARRIER", context.barrier)):
            if barrier:
                words += (keyword, self._set(barrier))
        if context.link:
            words += ("LINK", self._context(context.link))
        return " ".join(words)

    def _set(self, shown: ReadingSet, depth: int = 0) -> str:
        if (shown, depth) not in self._sets:
            self._sets[shown, depth] = self._unfold(shown, depth)
        return self._sets[shown, depth]

    def _unfold(self, shown: ReadingSet, depth: int) -> str:
        if isinstance(shown, TagList):
            return self._compact_list(shown) if self._style.is_compact else self._list(shown, depth)
        if isinstance(shown, Unified):
            return shown.sign + self._set(shown.inner, max(depth, 1) if self._style.is_compact else depth + 1)
        assert isinstance(shown, Combination)
        return self._combination(shown, depth)

    def _compact_list(self, shown: TagList) -> str:
        members = sorted(
            _tag(member[0]) if len(member) == 1 else _parenthesised(member) for member in shown.members
        )
        if len(members) > self._style.parts:
            members[self._style.parts :] = ["…"]
        return "|".join(members)

    def _list(self, shown: TagList, depth: int) -> str:
        members = [_parenthesised(member) for member in shown.members[: self._style.parts]]
        if more := len(shown.members) - len(members):
            members.append(f"... {more:,} more")
        text = " OR ".join(members)
        return f"[{text}]" if depth and len(members) > 1 else text

    def _combination(self, shown: Combination, depth: int) -> str:
        style = self._style
        if depth >= style.depth:
            return "[…]" if style.is_compact else "[...]"
        words = [self._set(shown.operands[0], depth + 1)]
        for at, (operator, operand) in enumerate(zip(shown.operators, shown.operands[1:], strict=True), 1):
            if at == style.parts or sum(map(len, words)) > style.set_length:
                words.append("…" if style.is_compact else f"{operator} ... {len(shown.operands) - at:,} more")
                break
            words += (operator, self._set(operand, depth + 1))
        text = " ".join(words)
        return f"[{text}]" if depth else text


def unfolded(rule: Rule) -> list[str]:
    """The rule's lines in the full style. Square brackets group what a set's name grouped."""
    return RulePrinter(FULL).lines(rule)


def _opening(rule: Rule) -> list[str]:
    words = [_tag(rule.wordform)] if rule.wordform else []
    words += (rule.kind, *sorted(rule.flags))
    if rule.sub:
        words.append(f"SUB:{_sub_reading(rule.sub)}")
    return words


def _parenthesised(tags: Member) -> str:
    return f"({' '.join(map(_tag, tags))})"


def _tag(tag: Tag) -> str:
    return tag.text if tag.kind is TagKind.PLAIN else tag.source


def _position(at: Position) -> str:
    quantifiers = at.flags & {PositionFlag.ALL, PositionFlag.NONE}
    pieces = [f"{flag} " for flag in sorted(quantifiers)]
    if at.scan or PositionFlag.DEEP in at.flags:
        pieces.append(at.scan or "*")
    pieces.append(at.axis or str(at.offset))
    if at.relation:
        pieces.append(f":{_tag(at.relation)}")
    if at.careful:
        pieces.append("C")
    pieces += sorted(at.flags - quantifiers - {PositionFlag.DEEP})
    if at.sub:
        pieces.append(f"/{_sub_reading(at.sub)}")
    return "".join(pieces)


def _sub_reading(number: int) -> str:
    return "*" if number == ANY_SUB else str(number)
