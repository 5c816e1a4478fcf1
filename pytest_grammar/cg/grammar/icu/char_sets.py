"""Reads sets of characters: brackets with their operators, properties, and escapes such as `\\w`."""

from __future__ import annotations

from pytest_grammar.cg.grammar.icu.cursor import Cursor
from pytest_grammar.cg.grammar.icu.properties import CLASS_ESCAPES, likely_members, property_members
from pytest_grammar.cg.grammar.icu.tree import CharSet, PatternError
from pytest_grammar.cg.grammar.icu.unicode_versions import Doubt

# ICU's parser keeps open groups and sets on a stack of this size.
MAX_DEPTH = 99

Members = list[str | CharSet]


def escaped(char: str) -> str:
    """The character as `regex` writes it, in brackets or out of them."""
    if char.isalnum() or char > "\x7f" or char in '"<> ':
        return char
    return f"\\x{ord(char):02x}"


class SetReader:
    """Reads the sets of one expression."""

    def __init__(self, cursor: Cursor) -> None:
        self.cursor = cursor
        self._last_literal = ""  # where a range starts, even if an `&` or a `-` has come since

    def class_escape(self) -> CharSet | None:
        """The set of an escape such as `\\w` or `\\p{Lu}`, read from its letter; None for any other."""
        cursor = self.cursor
        if letter := cursor.take("p", "P"):
            if not cursor.take("{"):
                raise PatternError("a property is written \\\\p{Lu}")
            return self._property(cursor.until("}"), letter == "P")
        if cursor.sign and cursor.sign.isascii() and (members := CLASS_ESCAPES.get(cursor.sign.lower())):
            cursor.doubtful.add(Doubt(members, by_version=True))
            return CharSet((members,), negated=cursor.advance().isupper())
        return None

    def bracketed(self, depth: int) -> CharSet:
        """A set in brackets, read from after the opening one."""
        cursor = self.cursor
        if depth >= MAX_DEPTH:
            raise PatternError("it is nested too deeply")
        if posix := self._posix_class():
            return posix
        ignore_case, negated = cursor.ignore_case, bool(cursor.take("^"))
        whole, operator = self._operand(depth, is_first=True)
        while operator:
            operand, following = self._operand(depth, is_first=False)
            whole, operator = CharSet((whole, operand), operator), following
        return CharSet((whole,), "", ignore_case, negated)

    def _posix_class(self) -> CharSet | None:
        cursor = self.cursor
        if cursor.sign != ":":
            return None
        before = dict(vars(cursor))
        cursor.advance()
        negated = bool(cursor.take("^"))
        name = ""
        while cursor.sign not in (None, "", ":"):
            name += cursor.advance()
        if cursor.take(":") and cursor.take("]"):
            return self._property(name, negated)
        vars(cursor).update(before)
        return None

    def _property(self, name: str, negated: bool) -> CharSet:
        cursor = self.cursor
        members = property_members(name)
        if members is None:
            cursor.inexact = f"the property {name}"
            return CharSet((likely_members(name),), negated=negated)
        cursor.doubtful.add(Doubt(members, by_version=True))
        return CharSet((members,), "", cursor.ignore_case, negated)

    def _operand(self, depth: int, is_first: bool) -> tuple[CharSet, str]:
        """The members up to a `&&`, a `--` or the closing bracket, and the operator that ended them.

        Union, and a single `&` or `-` between two sets, bind more tightly, from the left.
        """
        cursor = self.cursor
        terms: list[tuple[str, Members]] = [("", [])]
        previous = ""  # "literal", "range" or "set"
        if cursor.sign == "]" and not is_first:
            raise PatternError("an operator in a set has nothing to its right")
        while not (previous and cursor.take("]")):
            sign = cursor.take("-", "&") if previous or is_first else ""
            if not sign:
                previous = self._member(terms, depth)
            elif cursor.take(sign):
                if not previous:
                    raise PatternError("an operator in a set has nothing to its left")
                return _combined(terms), sign * 2
            elif previous == "set" and cursor.take("["):
                terms.append((sign * 2, [self.bracketed(depth + 1)]))
            elif previous == "literal" and sign == "-" and cursor.sign not in ("[", "]"):
                terms[-1][1].append(self._range())
                previous = "range"
            else:
                terms[-1][1].append(escaped(sign))
                previous = "literal"
        return _combined(terms), ""

    def _member(self, terms: list[tuple[str, Members]], depth: int) -> str:
        """Reads one member into the terms, and returns its kind."""
        cursor = self.cursor
        if cursor.take("["):
            terms.append(("", [self.bracketed(depth + 1)]))
            return "set"
        is_escape = cursor.take("\\")
        kind = "set" if cursor.sign in ("p", "P") else "range"
        if is_escape and (found := self.class_escape()):
            terms[-1][1].append(found)  # in ICU, it joins the right side of a single operator
            return kind
        if is_escape and cursor.take("N"):
            self._last_literal = cursor.named_character()
            terms[-1][1].append(escaped(self._last_literal))
        else:
            self._last_literal = self._character()
            terms.append(("", [escaped(self._last_literal)]))
        return "literal"

    def _range(self) -> str:
        cursor, first = self.cursor, self._last_literal
        is_escape = cursor.take("\\")
        if is_escape and cursor.take(*"sSwWdD"):
            raise PatternError("a range cannot end in a class")
        if is_escape and cursor.take("N"):
            last = self._last_literal = cursor.named_character()
        else:
            last = self._character()
        if not first or first > last:
            raise PatternError(f"the range that ends in {last} runs backwards")
        return f"{escaped(first)}-{escaped(last)}"

    def _character(self) -> str:
        if not self.cursor.char:
            raise PatternError("a ] is missing")
        return self.cursor.advance()


def _combined(terms: list[tuple[str, Members]]) -> CharSet:
    union: Members = []
    for operator, members in terms:
        if operator:
            union = [CharSet((CharSet(tuple(union)), CharSet(tuple(members))), operator)]
        else:
            union += members
    return CharSet(tuple(union))
