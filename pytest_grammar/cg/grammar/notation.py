"""A rule in words that survive comments, layout and renamed sets: its sets are unfolded and cut short."""

from __future__ import annotations

from pytest_grammar.cg.grammar.flags import PositionFlag
from pytest_grammar.cg.grammar.model import ANY_SUB, Context, Position, Rule
from pytest_grammar.cg.grammar.sets import Combination, ReadingSet, TagList, Unified
from pytest_grammar.cg.grammar.tags import Tag, TagKind

# Enough to recognise a rule that has left the grammar; lists of lemmas run to thousands.
PARTS_SHOWN = 3
DEPTH_SHOWN = 2
MAX_LENGTH = 240


class Describer:
    def __init__(self) -> None:
        self._sets: dict[tuple[ReadingSet, int], str] = {}

    def rule(self, rule: Rule) -> str:
        words = [tag_text(rule.wordform)] if rule.wordform else []
        words += (rule.kind, *sorted(rule.flags), *([f"SUB:{sub_text(rule.sub)}"] if rule.sub else []))
        changed = [f"({self._set(each, 0)})" for each in (rule.old_tags, rule.new_tags) if each]
        words += (*changed, *(["TARGET"] if changed else []), self._set(rule.target, 0))
        for keyword, contexts in (("IF", rule.contexts), ("TO", rule.attachment)):
            words += (keyword, *(f"({self._context(each)})" for each in contexts)) if contexts else ()
        text = " ".join(words)
        return text if len(text) <= MAX_LENGTH else text[:MAX_LENGTH].rstrip() + "…"

    def _context(self, context: Context) -> str:
        words = ["NEGATE"] * context.is_negate + ["NOT"] * context.is_not
        if context.target or context.overrides:
            words.append(_position(context.position))
        if context.target:
            words.append(self._set(context.target, 0))
        elif context.template is not None:
            words.append(f"T:{context.template}")
        else:
            words.append(" OR ".join(f"({self._context(each)})" for each in context.alternatives))
        for keyword, barrier in (("CBARRIER", context.careful_barrier), ("BARRIER", context.barrier)):
            words += (keyword, self._set(barrier, 0)) if barrier else ()
        words += ("LINK", self._context(context.link)) if context.link else ()
        return " ".join(words)

    def _set(self, shown: ReadingSet, depth: int) -> str:
        if (shown, depth) not in self._sets:
            self._sets[shown, depth] = self._unfold(shown, depth)
        return self._sets[shown, depth]

    def _unfold(self, shown: ReadingSet, depth: int) -> str:
        if isinstance(shown, TagList):
            members = sorted(
                tag_text(member[0]) if len(member) == 1 else f"({' '.join(map(tag_text, member))})"
                for member in shown.members
            )
            return "|".join(members[:PARTS_SHOWN] + ["…"] * (len(members) > PARTS_SHOWN))
        if isinstance(shown, Unified):
            return shown.sign + self._set(shown.inner, max(depth, 1))
        assert isinstance(shown, Combination)
        if depth >= DEPTH_SHOWN:
            return "[…]"
        first, *rest = (self._set(each, depth + 1) for each in shown.operands[:PARTS_SHOWN])
        words = [first, *(word for pair in zip(shown.operators, rest, strict=False) for word in pair)]
        text = " ".join(words + ["…"] * (len(shown.operands) > PARTS_SHOWN))
        return f"[{text}]" if depth else text


def tag_text(tag: Tag) -> str:
    return tag.text if tag.kind is TagKind.PLAIN else tag.source


def _position(at: Position) -> str:
    place = at.axis + (f":{tag_text(at.relation)}" if at.relation else "") or str(at.offset)
    sub = f"/{sub_text(at.sub)}" if at.sub else ""
    quantifier = "".join(f"{flag} " for flag in sorted(at.flags & {PositionFlag.ALL, PositionFlag.NONE}))
    letters = "".join(sorted(at.flags - {PositionFlag.DEEP, PositionFlag.ALL, PositionFlag.NONE}))
    return (
        quantifier
        + (at.scan or "*" * (PositionFlag.DEEP in at.flags))
        + place
        + "C" * at.careful
        + letters
        + sub
    )


def sub_text(number: int) -> str:
    return "*" if number == ANY_SUB else str(number)
