"""Decode PGF format 2.1. What the bytes must mean together is checked in `validate`."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from pytest_grammar.gf.pgf.model import (
    Abstract,
    BoundName,
    Category,
    Concrete,
    ConcreteFunction,
    Index,
    Mark,
    Pre,
    Production,
    Sequence,
    Symbol,
    Type,
)

T = TypeVar("T")
Flags = dict[str, "str | int | None"]

# The runtime recurses on the C stack through types, definitions and `pre`; real grammars nest under 20 deep.
MAX_NESTING = 100
# The runtime puts six bytes a character on the C stack.
MAX_TEXT_LENGTH = 10_000

_MARKS = {mark.value: mark for mark in Mark}
_DOUBLE_SIZE = 8
_UNKNOWN = Index(None)


class MalformedError(Exception):
    """The bytes are not a grammar that the runtime can load."""


class Decoder:
    """Reads the parts of a PGF from a position in its bytes. Reading past the end raises IndexError."""

    def __init__(self, data: bytes, position: int = 0) -> None:
        self.data = data
        self.position = position
        self.listed: dict[str, list[str]] = {}  # the functions that each category says it has
        self._depth = 0

    def byte(self) -> int:
        self.position += 1
        return self.data[self.position - 1]

    def integer(self) -> int:
        """A signed 32-bit number, stored seven bits a byte with the lowest first."""
        value = self.data[self.position]
        self.position += 1
        if value < 0x80:
            return value
        value &= 0x7F
        for shift in (7, 14, 21, 28):
            byte = self.data[self.position]
            self.position += 1
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                value &= 0xFFFFFFFF
                return value - (1 << 32) if value >> 31 else value
        raise MalformedError("a number is too long")

    def count(self) -> int:
        """The length of a list, which cannot exceed the bytes that are left."""
        count = self.integer()
        if count < 0:
            raise MalformedError("a list has a negative length")
        if count > len(self.data) - self.position:
            raise IndexError
        return count

    def many(self, read: Callable[[], T]) -> tuple[T, ...]:
        """A list: its length, then that many results of `read`."""
        return tuple([read() for _ in range(self.count())])

    def name(self) -> str:
        """An identifier, whose length is counted in bytes."""
        size = self.count()
        self.position += size
        return self._checked(self.data[self.position - size : self.position], size)

    def text(self) -> str:
        """A string, whose length is counted in characters."""
        length = self.count()
        data, start = self.data, self.position
        end = start + length
        if not data[start:end].isascii():
            end = start
            for _ in range(length):
                first = data[end]
                end += 1 if first < 0x80 else 2 if first < 0xE0 else 3 if first < 0xF0 else 4
        self.position = end
        return self._checked(data[start:end], length)

    @staticmethod
    def _checked(raw: bytes, length: int) -> str:
        if length > MAX_TEXT_LENGTH:
            raise MalformedError(f"a word or name is over the limit of {MAX_TEXT_LENGTH:,} characters")
        if 0 in raw:
            raise MalformedError("a word or name holds a null character")
        try:
            return raw.decode()
        except UnicodeDecodeError:
            raise MalformedError("a word or name is not UTF-8") from None

    def _skip_double(self) -> None:
        self.position += _DOUBLE_SIZE

    def _nested(self, read: Callable[[], T]) -> T:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise MalformedError(
                f"a type, definition or `pre` is nested over the limit of {MAX_NESTING} deep"
            )
        value = read()
        self._depth -= 1
        return value

    def _literal(self) -> str | int | None:
        tag = self.byte()
        if tag == 0:
            return self.text()
        if tag == 1:
            return self.integer()
        if tag != 2:
            raise MalformedError(f"a literal has the unknown tag {tag}")
        self._skip_double()
        return None

    def flags(self) -> Flags:
        """A table of flags. A floating-point value is read as None."""
        pairs = self.many(lambda: (self.name(), self._literal()))
        require_sorted([name for name, _ in pairs], "flags")
        return dict(pairs)

    def abstract(self) -> Abstract:
        """The abstract syntax, without its `def` equations and probabilities."""
        name = self.name()
        start = self.flags().get("startcat")
        if not isinstance(start, str | None):
            raise MalformedError("the start category is not a name")
        functions = self.many(self._function)
        categories = self.many(self._category)
        require_sorted([name for name, _ in functions], "functions")
        require_sorted(list(categories), "categories")
        return Abstract(name, start, dict(functions), categories)

    def _function(self) -> tuple[str, Type]:
        name, type_ = self.name(), self._type()
        self.integer()
        tag = self.byte()
        if tag == 1:
            self.many(lambda: (self.many(self._pattern), self._expression()))
        elif tag != 0:
            raise MalformedError(f"the definition of {name} has the unknown tag {tag}")
        self._skip_double()
        return name, type_

    def _category(self) -> str:
        name = self.name()
        self.many(self._hypothesis)
        self.listed[name] = []
        for _ in range(self.count()):
            self._skip_double()
            self.listed[name].append(self.name())
        self._skip_double()
        return name

    def _hypothesis(self) -> tuple[str, Type]:
        tag = self.byte()
        if tag > 1:
            raise MalformedError(f"an argument has the unknown tag {tag}")
        binder, type_ = self.name(), self._nested(self._type)
        return binder, type_._replace(implicit=True) if tag else type_

    def _type(self) -> Type:
        hypotheses = self.many(self._hypothesis)
        arguments = tuple(type_ for _, type_ in hypotheses)
        return Type(arguments, self.name(), self.many(self._expression), tuple(x for x, _ in hypotheses))

    def _expression(self) -> Index:
        return self._nested(self._expression_body)

    def _expression_body(self) -> Index:
        match self.byte():
            case 0:
                self.byte(), self.name(), self._expression()
            case 1:
                function, argument = self._expression(), self._expression()
                return Index(function.head, (*function.arguments, argument))
            case 2:
                self._literal()
            case 3:
                self.integer()
            case 4:
                return Index(self.name())
            case 5:
                return Index(self.integer())
            case 6:
                inner, _ = self._expression(), self._nested(self._type)
                return inner
            case 7:
                return self._expression()
            case tag:
                raise MalformedError(f"an expression has the unknown tag {tag}")
        return _UNKNOWN

    def _pattern(self) -> None:
        match self.byte():
            case 0:
                self.name(), self.many(lambda: self._nested(self._pattern))
            case 1:
                self.name()
            case 2:
                self.name()
                self._nested(self._pattern)
            case 3:
                pass
            case 4:
                self._literal()
            case 5:
                self._nested(self._pattern)
            case 6:
                self._expression()
            case tag:
                raise MalformedError(f"a pattern has the unknown tag {tag}")

    def concrete(self, name: str, abstract: Abstract) -> Concrete:
        """A language's tables, which follow its name and flags."""
        self.many(lambda: (self.name(), self.text()))
        sequences = self.many(self.sequence)
        functions = self.many(lambda: ConcreteFunction(self.name(), self._integers()))
        lindefs = _unique(self.many(lambda: (self.integer(), self._integers())), "lindef")
        linrefs = _unique(self.many(lambda: (self.integer(), self._integers())), "linref")
        productions, coercions = self._productions()
        categories = _unique(self.many(self._concrete_category), "category")
        self.integer()
        for category in abstract.categories:  # one with no `lincat` is left out of the file
            categories.setdefault(category, Category(category, range(0), ()))
        return Concrete(name, sequences, functions, lindefs, linrefs, productions, coercions, categories)

    def _integers(self) -> tuple[int, ...]:
        # Most of a resource grammar's bytes pass through this loop, hence `integer` written in line.
        count = self.count()
        data, position = self.data, self.position
        values = []
        for _ in range(count):
            value = data[position]
            if value < 0x80:
                position += 1
            elif (second := data[position + 1]) < 0x80:
                value += (second << 7) - 0x80
                position += 2
            else:
                self.position = position
                value = self.integer()
                position = self.position
            values.append(value)
        self.position = position
        return tuple(values)

    def sequence(self) -> Sequence:
        """The symbols of one field."""
        return tuple([self.symbol() for _ in range(self.count())])

    def symbol(self) -> Symbol:
        """A word, a mark, a `pre`, or a reference to an argument's field or variable."""
        tag = self.data[self.position]
        self.position += 1
        if tag <= 1:
            return self.integer(), self.integer()
        if tag == 3:
            return self.text()
        if tag == 2:
            return BoundName(self.integer(), self.integer())
        if tag == 4:
            default = self._nested(self.sequence)
            return Pre(default, self.many(lambda: (self._nested(self.sequence), self.many(self.text))))
        if tag not in _MARKS:
            raise MalformedError(f"a symbol has the unknown tag {tag}")
        return _MARKS[tag]

    def _productions(self) -> tuple[tuple[Production, ...], dict[int, tuple[int, ...]]]:
        productions: list[Production] = []
        coercions: dict[int, tuple[int, ...]] = {}
        seen = []
        for _ in range(self.count()):
            category = self.integer()
            seen.append((category, None))
            members = []
            for _ in range(self.count()):
                tag = self.byte()
                if tag == 0:
                    productions.append(Production(category, self.integer(), self.many(self._argument)))
                elif tag == 1:
                    members.append(self.integer())
                else:
                    raise MalformedError(f"a production has the unknown tag {tag}")
            if members:
                coercions[category] = tuple(members)
        _unique(tuple(seen), "concrete category")
        return tuple(productions), coercions

    def _argument(self) -> int:
        for _ in range(self.count()):
            self.integer()  # the category of a bound variable, which the linearizer never reads
        return self.integer()

    def _concrete_category(self) -> tuple[str, Category]:
        name, first, last = self.name(), self.integer(), self.integer()
        return name, Category(name, range(first, last + 1), self.many(self.text))


def require_sorted(names: list[str], what: str) -> None:
    """Raises MalformedError unless the names are in strictly ascending order.

    The runtime finds names by binary search, and follows a null pointer when it misses.
    """
    if any(first >= second for first, second in zip(names, names[1:], strict=False)):
        raise MalformedError(f"its {what} are not in alphabetical order")


K = TypeVar("K")


def _unique(pairs: tuple[tuple[K, T], ...], what: str) -> dict[K, T]:
    table = dict(pairs)
    if len(table) < len(pairs):
        raise MalformedError(f"a {what} is defined twice")
    return table
