"""Reads contextual tests."""

from __future__ import annotations

import dataclasses
import re
from typing import Any, NamedTuple

from pytest_grammar.cg.grammar.flags import Axis, PositionFlag
from pytest_grammar.cg.grammar.model import Context, Position
from pytest_grammar.cg.syntax.memo import Usage
from pytest_grammar.cg.syntax.positions import parse_position
from pytest_grammar.cg.syntax.scanner import Scanner, spelling_hint
from pytest_grammar.cg.syntax.set_reader import SetReader

# Real contexts have up to 20 links; running and encoding one recurses several frames a link.
MAX_LINKS = 60
MAX_LINKS_WITH_TEMPLATES = 150

_TOO_LONG = f"this context has more than {MAX_LINKS} links or levels", "split it into several contexts"
_POSITION_HINTS = {"NEGATE": "NEGATE comes before NOT", "NOT": "one NOT is all that a test can have"}
# A context on one line, without the signs whose reading leaves more behind than `_Known` records.
_SIMPLE = re.compile(r"\((?:{0}|\({0}{{1,200}}\)){{1,200}}\)".format(r"[^()\n\t#;\\^∩∆]"))


class _Known(NamedTuple):
    """A context that has been read, with the sets and tags that it uses."""

    revision: int
    context: Context
    usage: Usage


class ContextReader:
    """Reads the contexts of one grammar, and checks the templates that they use."""

    def __init__(self, sets: SetReader) -> None:
        self.sets = sets
        self._memo = sets.memo
        self._template_uses = sets.memo.template_uses
        self._positions: dict[str, Position] = {}
        self._known: dict[tuple[str, int], _Known] = {}  # by the text, and how far down it stands
        self._in_template = False

    def template(self, scanner: Scanner) -> Context:
        """Reads the body of a TEMPLATE."""
        self._in_template = True
        try:
            return self.read(scanner)
        finally:
            self._in_template = False

    def check_templates(self) -> None:
        """Raises InputError for a template that is undefined or too deep.

        Call it at the end, because a template may be defined after its use.
        """
        templates = self.sets.grammar.templates
        for name, (scanner, start) in self._template_uses.items():
            if name not in templates:
                hint = spelling_hint(name, list(templates)) or "define it with TEMPLATE"
                raise scanner.error(f"the template {name} is not defined", hint, start)
        for name, (scanner, start) in self._template_uses.items():
            if self._is_too_deep(templates[name], {name}, 0):
                cause = f"the template {name} unfolds to more than {MAX_LINKS_WITH_TEMPLATES} levels"
                raise scanner.error(cause, "nest fewer templates", start)

    def _is_too_deep(self, context: Context, entered: set[str], depth: int) -> bool:
        inner = [*context.alternatives, *filter(None, [context.link])]
        if context.template is not None and context.template not in entered:
            entered.add(context.template)
            inner.insert(0, self.sets.grammar.templates[context.template])
        return depth > MAX_LINKS_WITH_TEMPLATES or any(
            self._is_too_deep(each, entered, depth + 1) for each in inner
        )

    def of_rule(self, scanner: Scanner) -> Context:
        """Reads one of a rule's contexts. Most are written many times in a grammar, and are parsed once."""
        memo = self._memo
        simple = _SIMPLE.match(scanner.text, scanner.at)
        if simple is None:
            return self.parenthesised(scanner)
        key = simple[0], self._lines_down(scanner, scanner.at)
        known = self._known.get(key)
        if known and known.revision == self.sets.revision:
            memo.usage.add(known.usage)
            scanner.at = simple.end()
            return known.context
        context, usage = memo.apart(lambda: self.parenthesised(scanner))
        if simple.end() == scanner.at:
            self._known[key] = _Known(self.sets.revision, context, usage)
        return context

    def parenthesised(self, scanner: Scanner, depth: int = 0) -> Context:
        """Reads a context with the parentheses around it."""
        start = scanner.at
        scanner.expect("(")
        context = self.read(scanner, depth)
        # Among alternatives, CG-3 takes a semicolon for the closing parenthesis.
        if scanner.peek() != ")" and not (depth and scanner.peek() == ";"):
            opened = f"the context opened on line {scanner.line_of(start)}"
            hint = "a `)`, a LINK, or an operator such as OR or + may be missing"
            raise scanner.error(f"expected `)` to close {opened}, but found {scanner.describe_next()}", hint)
        scanner.at += 1
        return context

    def read(self, scanner: Scanner, depth: int = 0) -> Context:
        """Reads a context and its links. `depth` counts the links and levels that lead to it."""
        if depth > MAX_LINKS:
            raise scanner.error(*_TOO_LONG)
        scanner.peek()
        start = scanner.at
        words = []
        if scanner.text[start : start + 1] in "NnAa":
            words = [word for word in ("NEGATE", "ALL", "NONE", "NOT") if scanner.take(word)]
        first = scanner.peek()
        if first == "(":
            chain = [self._alternatives(scanner, depth)]
        elif first == "[":
            chain = self._sequence(scanner)
        else:
            chain = [self._test(scanner)]
        head = chain[0]
        head.update(is_negate="NEGATE" in words, is_not="NOT" in words)
        if quantifiers := {PositionFlag.ALL, PositionFlag.NONE}.intersection(words):
            position = head.get("position", Position())
            head["position"] = dataclasses.replace(position, flags=position.flags | quantifiers)
            if len(quantifiers) > 1:
                raise scanner.error("a context cannot have both ALL and NONE", "delete one", start)
        self._check_words(words, head.get("position"), scanner, start)

        link = None
        follows = scanner.take("LINK", "AND") if scanner.peek() != ")" else None
        if follows == "AND":
            raise scanner.error("CG-3 has no AND", "write `LINK 0`, or join the sets with +", scanner.at - 3)
        if follows:
            link = self.read(scanner, depth + len(chain))
            if "NONE" in words:
                if PositionFlag.FROM_MARK in link.position.flags:
                    cause = (
                        "CG-3 1.6 refuses a link from a NONE test, though 1.3.9 took one that jumps with x"
                    )
                    hint = (
                        "for both versions, put the NONE test last in its chain, or in a context of its own"
                    )
                    raise scanner.error(cause, hint, start)
                raise scanner.error("nothing can be linked from a NONE test", "use NOT or NEGATE", start)
        lines_down = self._lines_down(scanner, start)
        for fields in reversed(chain[1:]):
            link = Context(**fields, link=link, lines_down=lines_down)
        return Context(**head, link=link, text=scanner.text[start : scanner.at], lines_down=lines_down)

    def _check_words(self, words: list[str], position: Position | None, scanner: Scanner, start: int) -> None:
        if words and position and PositionFlag.UNKNOWN in position.flags:
            hint = f"put the {words[0]} into the template"
            raise scanner.error(f"the position ? cannot follow {words[0]}", hint, start)
        if position and position.axis is Axis.BAG and position.flags & {PositionFlag.ALL, PositionFlag.NONE}:
            raise scanner.error("the position B cannot follow ALL or NONE", "use NOT, or nothing", start)

    def _alternatives(self, scanner: Scanner, depth: int) -> dict[str, Any]:
        if "no-inline-templates" in self.sets.grammar.options and not self._in_template:
            raise scanner.error("OPTIONS += no-inline-templates forbids this", "define it with TEMPLATE")
        found = [self.parenthesised(scanner, depth + 1)]
        while scanner.take("OR"):
            found.append(self.parenthesised(scanner, depth + 1))
        return {"alternatives": tuple(found)}

    def _sequence(self, scanner: Scanner) -> list[dict[str, Any]]:
        """Reads `[A, B]`, which is short for `1 A LINK 1 B`."""
        found: list[dict[str, Any]] = []
        while scanner.expect(*((",", "]") if found else ("[",))) != "]":
            if len(found) > MAX_LINKS:
                raise scanner.error(*_TOO_LONG)
            found.append({"position": Position(offset=1), "target": self.sets.expression(scanner)})
        return found

    def _test(self, scanner: Scanner) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        if not scanner.text.startswith("T:", scanner.at):
            fields["position"] = self._position(scanner)
            scanner.peek()
        if scanner.text.startswith("T:", scanner.at):
            start = scanner.at
            fields.update(template=scanner.word(")")[2:], overrides="position" in fields)
            self._template_uses.setdefault(fields["template"], (scanner, start))
            self._memo.usage.templates.append(fields["template"])
        else:
            fields["target"] = self.sets.expression(scanner)
        if scanner.peek() == ")":
            return fields
        position = fields.get("position", Position())
        scans = (
            position.scan
            or position.axis in (Axis.ANCESTOR, Axis.DESCENDANT)
            or position.flags & {PositionFlag.SELF, PositionFlag.DEEP}
        )
        for keyword, name in (("CBARRIER", "careful_barrier"), ("BARRIER", "barrier")):
            if scanner.take(keyword):
                if not scans:
                    fields.setdefault("idle_barrier", self._lines_down(scanner, scanner.at))
                barrier = self.sets.expression(scanner)
                fields[name] = barrier if scans else None
        return fields

    def _position(self, scanner: Scanner) -> Position:
        start = scanner.at
        text = scanner.word("(")
        if text not in self._positions:
            try:
                self._positions[text] = parse_position(text)
            except ValueError as error:
                hint = _POSITION_HINTS.get(text.upper(), "a context opens with a position, like 0, -2C or *1")
                what = f"`{text.rstrip(')')}`" if text.rstrip(")") else scanner.describe_next()
                raise scanner.error(f"{what} is not a position: {error}", hint, start) from None
        position = self._positions[text]
        if position.relation:
            self.sets.tags.of_source(position.relation.source, scanner, start)
        following = scanner.text[scanner.at : scanner.at + 1]
        if following == "\t":
            scanner.missing_spaces.append(scanner.at)
            self._memo.usage.is_repeatable = False
        elif following != " " and not ("/" in text and scanner.at_space()):
            raise scanner.error("a plain space must follow the position", f"type a space after {text}")
        if PositionFlag.SELF in position.flags and "self-no-barrier" in self.sets.grammar.options:
            return dataclasses.replace(position, flags=position.flags ^ {PositionFlag.NO_BARRIER})
        return position

    def _lines_down(self, scanner: Scanner, offset: int) -> int:
        return scanner.line_of(offset) - self._memo.first_line
