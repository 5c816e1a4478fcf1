"""Reads an ICU regular expression into a tree, and refuses what ICU refuses."""

from __future__ import annotations

import re
from typing import NamedTuple

from pytest_grammar.cg.grammar.icu.char_sets import MAX_DEPTH, SetReader
from pytest_grammar.cg.grammar.icu.cursor import Cursor
from pytest_grammar.cg.grammar.icu.properties import CLASS_ESCAPES, LINE_BREAKS
from pytest_grammar.cg.grammar.icu.tree import (
    DOT,
    END,
    START,
    Anchor,
    Group,
    Node,
    PatternError,
    Reference,
    Repeat,
    Symbol,
    Text,
    captures,
    commits,
    may_be_empty,
    parts,
)
from pytest_grammar.cg.grammar.icu.unicode_versions import NEW_CASED, Doubt, has_unsettled_case

# ICU keeps a count in 24 bits.
MAX_COUNT = 0xFFFFFF
# `regex` unrolls counted repeats when it compiles them; real patterns count to a few dozen.
MAX_UNROLLED = 100_000

_WORD = f"[{CLASS_ESCAPES['w']}]"
# A word's edge never stands before one of these, and looks back past them.
_ATTACHED = r"[\p{Grapheme_Extend}\p{Cf}]"
_AFTER_WORD = f"[{_WORD}--{_ATTACHED}]{_ATTACHED}*"
_EDGE = f"(?!{_ATTACHED})(?:(?<={_AFTER_WORD})(?!{_WORD})|(?<!{_AFTER_WORD})(?={_WORD}))"
_ANCHORS = {
    "A": START, "G": START, "Z": END, "z": Anchor(r"\Z"), "b": Anchor(_EDGE), "B": Anchor(f"(?!{_EDGE})"),
}  # fmt: skip
_PLAIN: dict[str, Node] = {".": DOT, "^": START, "$": END}
_BY_LINE = {"^": Anchor(rf"(?:^|(?<=[{LINE_BREAKS}])(?!\Z))"), "$": Anchor(f"(?![^{LINE_BREAKS}])")}
_LINE_BREAK = Symbol(rf"(?>\r\n|[{LINE_BREAKS}])")
_GRAPHEME = Symbol(r"\X")
# The letters that `regex` and ICU fold differently in a back reference.
_FOLDS_APART = r"\xdf\u0130\u0131\u0149\u01f0\u0390\u03b0\u0587\u1e96-\u1e9e\u1f50-\u1ffc\ufb00-\ufb17"
_QUANTIFIERS = {"*": (0, None), "+": (1, None), "?": (0, 1)}
_STRAY_BRACE = "a { or } must be part of a count, such as {2,3}"


class Expression(NamedTuple):
    """An expression's tree, and how far its translation can be trusted."""

    tree: Group
    group_count: int
    inexact: str  # what it has that is not translated exactly; empty if nothing
    doubtful: frozenset[Doubt]
    captures_exactly: bool


def parse(source: str, ignore_case: bool) -> Expression:
    """Raises PatternError when ICU would refuse the expression."""
    return _Parser(source, ignore_case).expression()


class _Parser:
    def __init__(self, source: str, ignore_case: bool) -> None:
        self.cursor = Cursor(source, "i" if ignore_case else "")
        self.sets = SetReader(self.cursor)
        self.group_count = 0
        self.closed: set[int] = set()
        self.names: dict[str, int] = {}
        self.highest_reference = 0
        self.captures_exactly = True

    def expression(self) -> Expression:
        cursor = self.cursor
        tree = Group("?:", self._branches(0))
        if cursor.char:
            raise PatternError("a ) closes nothing")
        if self.highest_reference > self.group_count:
            raise PatternError(f"there is no group {self.highest_reference} to refer to")
        if not self.captures_exactly and (self.highest_reference or any(map(commits, parts(tree)))):
            cursor.inexact = "a repeat or a look-around whose way of matching matters"
        if "{" in cursor.source and _unrolled(tree) > MAX_UNROLLED:
            cursor.inexact = f"more than {MAX_UNROLLED:,} repeats"
        exact = self.captures_exactly or not self.group_count
        return Expression(tree, self.group_count, cursor.inexact, frozenset(cursor.doubtful), exact)

    def _branches(self, depth: int) -> tuple[tuple[Node, ...], ...]:
        branches = [self._sequence(depth)]
        while self.cursor.take("|"):
            branches.append(self._sequence(depth))
        return tuple(branches)

    def _sequence(self, depth: int) -> tuple[Node, ...]:
        cursor = self.cursor
        nodes: list[Node] = []
        may_repeat = joins = False
        while cursor.sign not in ("", "|", ")"):
            if cursor.ignore_case:
                cursor.doubtful.add(NEW_CASED)
            if cursor.sign in ("*", "+", "?", "{"):
                if not may_repeat:
                    raise PatternError(
                        _STRAY_BRACE if cursor.sign == "{" else f"{cursor.sign} repeats nothing"
                    )
                last = nodes.pop()
                if isinstance(last, Text) and last.text[1:]:
                    nodes.append(Text(last.text[:-1], last.ignore_case))
                    last = Text(last.text[-1], last.ignore_case)
                nodes.append(self._repeat(last))
                may_repeat = False
                continue
            flags = cursor.flags
            found = self._atom(depth)
            if found is None:
                continue
            node, may_repeat = found
            if isinstance(node, Text) and joins and isinstance(before := nodes[-1], Text):
                nodes[-1] = Text(before.text + node.text, "i" in flags)
            elif node:
                nodes.append(node)
            joins = isinstance(node, Text)
        return tuple(nodes)

    def _atom(self, depth: int) -> tuple[Node | None, bool] | None:
        """The next part (None for a change of flags) and whether it may repeat; None for a comment."""
        cursor = self.cursor
        if cursor.take("("):
            return self._group(depth + 1)
        if cursor.take("["):
            return self.sets.bracketed(depth + 1), True
        if cursor.take("\\"):
            node = self._escape()
            return node, not isinstance(node, Anchor)
        if sign := cursor.take(".", "^", "$"):
            return self._by_lines(sign), True
        if cursor.sign == "}":
            raise PatternError(_STRAY_BRACE)
        return self._text(cursor.advance()), True

    def _text(self, char: str) -> Text:
        if self.cursor.ignore_case and has_unsettled_case(char):
            self.cursor.inexact = f"the case of {char}"
        return Text(char, self.cursor.ignore_case)

    def _by_lines(self, sign: str) -> Node:
        flags = self.cursor.flags
        if "d" in flags:
            self.cursor.doubtful.add(Doubt(LINE_BREAKS))
        if ("s" if sign == "." else "m") not in flags:
            return _PLAIN[sign]
        self.cursor.doubtful.add(Doubt(r"\r"))  # ICU steps over \r\n as one, though not always
        return _BY_LINE.get(sign, Symbol("(?s:.)"))

    def _escape(self) -> Node:
        cursor = self.cursor
        if found := self.sets.class_escape():
            return found
        if not cursor.char:
            raise PatternError("it ends in a backslash")
        letter = cursor.advance()
        if letter in "bB":
            cursor.doubtful |= {Doubt(_WORD, by_version=True), Doubt(_ATTACHED, by_version=True)}
            if "w" in cursor.flags:
                cursor.inexact = "Unicode's word boundaries"
        if letter in _ANCHORS:
            return _ANCHORS[letter]
        if letter == "X":
            cursor.inexact = "graphemes"  # their rules change with each version, and CG-3 may stop at them
            return _GRAPHEME
        if letter == "R":
            return _LINE_BREAK
        if letter in "k123456789":
            return self._reference(letter)
        return self._text(cursor.named_character() if letter == "N" else letter)

    def _reference(self, first: str) -> Reference:
        cursor = self.cursor
        if first == "k":
            number = self.names.get(cursor.until(">"), 0) if cursor.take("<") else 0
            if not number:
                raise PatternError("\\k is not followed by the <name> of an earlier group")
        else:
            number = int(first)
            while number < self.group_count and cursor.char.isdecimal():
                number = 10 * number + int(cursor.advance())
        self.highest_reference = max(self.highest_reference, number)
        if number not in self.closed:
            cursor.inexact = "a reference to a group that is not yet closed"
        if cursor.ignore_case:
            cursor.doubtful.add(Doubt(_FOLDS_APART))
        return Reference(number, cursor.ignore_case)

    def _group(self, depth: int) -> tuple[Node | None, bool] | None:
        cursor = self.cursor
        outer_flags = cursor.flags
        kind = self._group_kind() if cursor.take("?") else ""
        if kind == "?#":
            cursor.until(")")
            return None
        if kind == "?)":
            return None, False
        if depth >= MAX_DEPTH:
            raise PatternError("it is nested too deeply")
        self.group_count += not kind
        number = self.group_count
        group = Group(kind, self._branches(depth))
        cursor.flags = outer_flags
        if not cursor.take(")"):
            raise PatternError("a ) is missing")
        if not kind:
            self.closed.add(number)
        if kind.startswith("?<"):
            self._check_look_behind(group)
        if kind in ("?!", "?<!", "?<=") and captures(group):
            self.captures_exactly = False
        return group, not group.looks_around

    def _group_kind(self) -> str:
        """What follows a `(?`. Flags take effect, and a group's name is noted."""
        cursor = self.cursor
        if sign := cursor.take(*":>=!#"):
            return f"?{sign}"
        if cursor.take("<"):
            if sign := cursor.take("=", "!"):
                return f"?<{sign}"
            name = cursor.until(">")
            if name in self.names or not re.fullmatch("[A-Za-z][A-Za-z0-9]*", name):
                raise PatternError(f"{name} is taken, or is no name for a group")
            self.names[name] = self.group_count + 1
            return ""
        letters = ""
        while letter := cursor.take(*"idmsuwx-"):
            letters += letter
        if not letters or cursor.sign not in (":", ")"):
            raise PatternError("ICU has no such kind of group")
        on, _, off = letters.partition("-")
        cursor.flags = cursor.flags.union(on).difference(off)
        return f"?{cursor.advance()}"

    def _check_look_behind(self, group: Group) -> None:
        if any(_is_unbounded(node) for branch in group.branches for node in branch):
            raise PatternError("a look-behind cannot have *, + or ??, or anything else of unlimited length")
        for part in list(parts(group))[1:]:
            # ICU matches forwards, in a text that is cut off at the position; `regex` matches backwards.
            is_test = (
                part != START if isinstance(part, Anchor) else isinstance(part, Group) and part.looks_around
            )
            if is_test or commits(part) or part == _LINE_BREAK:
                self.cursor.inexact = "a test inside a look-behind"

    def _repeat(self, body: Node) -> Repeat:
        sign = self.cursor.advance()
        least, most = _QUANTIFIERS.get(sign) or self._count()
        manner = self.cursor.take("?", "+")
        if most != 1 and may_be_empty(body):
            if manner and most is None:
                self.cursor.inexact = "a lazy or possessive loop over nothing"  # ICU may never leave it
            elif not isinstance(body, Reference):
                self.captures_exactly = False  # the two differ on when an empty round ends the loop
        return Repeat(body, least, most, manner)

    def _count(self) -> tuple[int, int | None]:
        written = ""
        while sign := self.cursor.take(*"0123456789,"):
            written += sign
        found = re.fullmatch(r"0*(\d{1,9})(?:(,)0*?(\d{0,9}))?", written)
        if not found or not self.cursor.take("}"):
            raise PatternError(_STRAY_BRACE)
        least = int(found[1])
        most = int(found[3] or least)
        if not least <= most <= MAX_COUNT:
            raise PatternError(f"the count {{{written}}} runs backwards, or is too large")
        return least, None if found[2] and not found[3] else most


def _is_unbounded(node: Node) -> bool:
    if isinstance(node, Repeat):
        is_loop = node.most is None or (node.least, node.most, node.manner) == (
            0,
            1,
            "?",
        )  # as ICU compiles `??`
        return node.most != 0 and (is_loop or _is_unbounded(node.body))
    if isinstance(node, Group):
        return not node.kind.startswith("?<") and any(
            _is_unbounded(n) for each in node.branches for n in each
        )
    return isinstance(node, Reference) or node == _GRAPHEME


def _unrolled(node: Node) -> int:
    if isinstance(node, Repeat):
        return max(1, node.least) * _unrolled(node.body)
    return (
        sum(_unrolled(each) for branch in node.branches for each in branch) if isinstance(node, Group) else 1
    )
