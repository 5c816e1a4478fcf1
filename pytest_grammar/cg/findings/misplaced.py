"""Operators, templates, positions and unified sets that stand where CG-3 reads only tags."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator

from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.grammar.sets import Member, TagList
from pytest_grammar.cg.grammar.tag_uses import Role, TagUse
from pytest_grammar.cg.grammar.tags import Tag
from pytest_grammar.cg.syntax.set_reader import OPERATORS, UNIFIED_NAME
from pytest_grammar.cg.verdicts.known_tags import KnownTags
from pytest_grammar.core.results import Finding

_POSITION = re.compile(r"(?=.*\d)[-*@]*\d+[*C<>W]*(?:/[-*\d]+)?")
# These may be a person or a class, as in (1 sg) and (1/2 pl).
_ALSO_A_TAG = re.compile(r"\d+|[1-9]\d*/\d+")
_BEFORE_POSITION = ("NOT", "NEGATE")


class MisplacedSyntax:
    """The checks behind `operator-as-tag`, `template-as-tag`, `position-as-tag` and a `$$Set` as a tag."""

    def __init__(self, known: KnownTags) -> None:
        self._known = known
        self._grammar = known.grammar

    def findings(self) -> Iterator[Finding]:
        """A finding for each place."""
        for source, uses in self._grammar.tag_uses.items():
            if source.lower() in OPERATORS:
                yield from (self._operator(source, use) for use in uses if not self._position(use))
            elif source.lstrip("^").startswith("T:"):
                yield from (self._template(source, use) for use in uses)
            elif self._is_unified(source):
                yield from (self._unified(source, use) for use in uses if not self._position(use))
            elif _POSITION.fullmatch(source):
                yield from (self._context(source, use) for use in uses if self._position(use) == source)

    def explains(self, source: str, use: TagUse) -> bool:
        """Whether one of these findings already tells what is wrong with the tag here."""
        is_syntax = source.lower() in OPERATORS or source.startswith("T:") or self._is_unified(source)
        return is_syntax or self._position(use) is not None

    def as_expression(self, use: TagUse) -> str | None:
        """The tags in parentheses as sets and operators; None where that would not be a valid expression."""
        if use.role is not Role.OPERAND:
            return None
        parts: list[str] = []
        for is_tag, group in itertools.groupby(use.member, self._is_tag):
            words = [tag.source for tag in group]
            for word in [f"({' '.join(words)})"] if is_tag else words:
                is_operator, expects_set = word.lower() in OPERATORS, len(parts) % 2 == 0
                if (is_operator and expects_set) or not self._can_unify(word):
                    return None
                parts += [word] if is_operator or expects_set else ["+", word]
        return " ".join(parts) if len(parts) % 2 else None

    def is_set_name(self, tag: Tag) -> bool:
        """Whether the tag is probably meant as the set of that name.

        `LIST N = N` shows that N is a tag as well, and `@N` and `<N>` look like tags to begin with.
        """
        definition = self._grammar.sets.get(tag.text)
        return (
            definition is not None
            and tag.source == tag.text
            and not tag.text.startswith(("<", ">>>", '"', "*", self._grammar.mapping_prefix))
            and not self._known.is_attested(tag.text)
            and all(own.text != tag.text for own in definition.value.tags())
        )

    def _is_tag(self, tag: Tag) -> bool:
        return not (tag.source.lower() in OPERATORS or self._is_unified(tag.source) or self.is_set_name(tag))

    def _is_unified(self, source: str) -> bool:
        found = UNIFIED_NAME.fullmatch(source)
        return found is not None and found[3] in self._grammar.sets

    def _can_unify(self, word: str) -> bool:
        """False for `$$` on what may be an alias, which CG-3 refuses."""
        if not (found := UNIFIED_NAME.fullmatch(word)):
            return True
        keyword, *body = self._grammar.sets[found[3]].text.split()
        return keyword.upper() != "SET" or any(each.lower() in OPERATORS for each in body)

    def _position(self, use: TagUse) -> str | None:
        """The position that opens the parentheses, if they hold a context and not tags."""
        tags = list(itertools.dropwhile(lambda tag: tag.source in _BEFORE_POSITION, use.member))
        if use.role is not Role.OPERAND or len(tags) < 2 or not _POSITION.fullmatch(tags[0].source):
            return None
        first, second = tags[:2]
        is_sure = len(tags) < len(use.member) or self.is_set_name(second) or self._is_unified(second.source)
        if not is_sure and (self._known.is_attested(first.text) or _ALSO_A_TAG.fullmatch(first.source)):
            return None
        is_listed = any(each.role is Role.LIST for each in self._grammar.tag_uses[first.source])
        return None if is_listed and len(tags) == len(use.member) else first.source

    def _operator(self, source: str, use: TagUse) -> Finding:
        message = f"CG-3 reads `{source}` here as a tag, not as an operator"
        if expression := self.as_expression(use):
            message += f"; for {_written(use.member)} write {expression}"
        elif use.role is Role.LIST and len(use.member) == 1 and OPERATORS[source.lower()] == "OR":
            message += "; the members of a list are alternatives already, so delete it"
        elif use.role is Role.LIST:
            message += "; a list has no operators, only a SET does"
        return Finding("operator-as-tag", use.place, message)

    def _template(self, source: str, use: TagUse) -> Finding:
        message = f"CG-3 reads `{source}` here as a tag, not as a template"
        if source[2:] in self._grammar.templates:
            message += f"; a template is a context of its own, as in IF ({source})"
        return Finding("template-as-tag", use.place, message)

    def _unified(self, source: str, use: TagUse) -> Finding:
        message = f"CG-3 reads `{source}` here as a tag with that very spelling, and unifies nothing"
        if expression := self.as_expression(use):
            message += f"; for {_written(use.member)} write {expression}"
        return Finding("set-name-as-tag", use.place, message)

    def _context(self, source: str, use: TagUse) -> Finding:
        message = (
            f"{_written(use.member)} looks like a context, but stands where a set belongs, "
            f"so CG-3 reads `{source}` as a tag"
        )
        if _is_whole_target(use, self._grammar):
            message += "; the rule lacks a target before it"
        return Finding("position-as-tag", use.place, message)


def _is_whole_target(use: TagUse, grammar: Grammar) -> bool:
    return any(
        isinstance(rule.target, TagList) and rule.target.members == (use.member,)
        for rule in grammar.rules
        if rule.file == use.file and rule.line <= use.line <= rule.end_line
    )


def _written(member: Member) -> str:
    return f"({' '.join(tag.source for tag in member)})"
