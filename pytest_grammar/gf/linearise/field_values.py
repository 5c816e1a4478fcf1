"""All the fields of a tree at once, and which of them are the same string."""

from __future__ import annotations

import itertools
import re
import zlib
from collections.abc import Hashable, Iterable
from functools import cached_property, lru_cache

from pytest_grammar.gf.linearise.derive import NO_FUNCTION, Derivation, Language
from pytest_grammar.gf.pgf.model import BoundName, Mark, Pre, Sequence

# A value is its words, each after a space. It serves to compare fields: a `pre` is its default and a tag.
ABSENT = "\0"
_BIND = "\1"
_SEPARATOR = "\0\2\0"  # no word holds a null character
_NOT_LETTERS = re.compile("[ \1]|\4[0-9]+|\5[0-9]+\5")
_MARKS = {Mark.BIND: _BIND, Mark.SOFT_BIND: _BIND, Mark.NON_EXIST: " \0 ", Mark.SOFT_SPACE: ""}
# Longer fields come only from functions that repeat an argument, and would double at each level.
MAX_VALUE_LENGTH = 2_000


class Partition:
    """A grouping of fields into those that are equal.

    Two more fields follow the real ones: the empty string and nonExist.
    """

    def __init__(self, classes: tuple[int, ...]) -> None:
        self.classes = classes  # for each field, the first that equals it
        self.count = len(set(classes))

    @cached_property
    def same(self) -> list[int]:
        """For each field, the bit set of those that equal it."""
        masks: dict[int, int] = {}
        for field, first in enumerate(self.classes):
            masks[first] = masks.get(first, 0) | 1 << field
        return [masks[first] for first in self.classes]

    @cached_property
    def absent(self) -> int:
        """The bit set of the fields that are nonExist."""
        last = len(self.classes) - 1
        return 0 if self.classes[last] == last else self.same[last] & ~(1 << last)


class FieldValues:
    """Works out all the fields of derivations, and their partitions. Equal partitions are one object."""

    def __init__(self, language: Language) -> None:
        self._concrete = language.concrete
        self._has_absent = bool(language.absent)
        self._templates: dict[int, tuple[str, list[int]]] = {}
        self._pieces: dict[int, str] = {}
        self._known: dict[Derivation, tuple[str, ...]] = {}
        self._partitions: dict[tuple[int, ...], Partition] = {}
        self._partition_of: dict[Derivation, Partition] = {}
        self._joined: dict[tuple[Partition, Partition], Partition] = {}

    def of(self, derivation: Derivation) -> tuple[str, ...]:
        """The value of each field of a derivation."""
        values = self._known.get(derivation)
        if values is None:
            if derivation.function == NO_FUNCTION:
                values = (" " + derivation.word,)
            else:
                values = self.apply(derivation.function, [self.of(child) for child in derivation.children])
            self._known[derivation] = values
        return values

    def apply(self, function: int, arguments: list[tuple[str, ...]]) -> tuple[str, ...]:
        """A concrete function's fields, given those of its arguments.

        One call of `format` makes them all, as there can be thousands.
        """
        template, order = self._template(function, keep=bool(arguments))  # a word is worked out once
        distinct = template.format(*arguments).replace(_BIND + " ", "").split(_SEPARATOR)
        if self._has_absent:
            distinct = [ABSENT if ABSENT in value else value for value in distinct]
        if max(map(len, distinct)) > MAX_VALUE_LENGTH:
            distinct = [_shortened(value) for value in distinct]
        return tuple(map(distinct.__getitem__, order))

    def _template(self, function: int, keep: bool) -> tuple[str, list[int]]:
        if function in self._templates:
            return self._templates[function]
        positions: dict[int, int] = {}
        order = [
            positions.setdefault(n, len(positions)) for n in self._concrete.functions[function].sequences
        ]
        pieces = self._pieces if keep else {}
        for number in positions:
            if number not in pieces:
                pieces[number] = self._pieces.get(number) or _template(self._concrete.sequences[number])
        made = _SEPARATOR.join(map(pieces.__getitem__, positions)), order
        if keep:
            self._templates[function] = made
        return made

    def partition(self, values: Iterable[str]) -> Partition:
        """The partition of fields that have these values."""
        return self._intern(itertools.chain(values, ("", ABSENT)))

    def partition_of(self, derivation: Derivation) -> Partition:
        """The partition of a derivation's fields."""
        if derivation not in self._partition_of:
            self._partition_of[derivation] = self.partition(self.of(derivation))
        return self._partition_of[derivation]

    def join(self, first: Partition, second: Partition) -> Partition:
        """The partition that tells apart whatever either does."""
        if first is second:
            return first
        if (first, second) not in self._joined:
            self._joined[first, second] = self._intern(zip(first.classes, second.classes, strict=True))
        return self._joined[first, second]

    def _intern(self, keys: Iterable[Hashable]) -> Partition:
        first: dict[Hashable, int] = {}
        classes = tuple(map(first.setdefault, keys, itertools.count()))
        if classes not in self._partitions:
            self._partitions[classes] = Partition(classes)
        return self._partitions[classes]


def _shortened(value: str) -> str:
    return (
        value
        if len(value) <= MAX_VALUE_LENGTH
        else f"{value[:MAX_VALUE_LENGTH]}\5{zlib.crc32(value.encode())}\5"
    )


def plain(value: str) -> str:
    """A value's letters, without spaces or marks."""
    return _NOT_LETTERS.sub("", value)


@lru_cache(maxsize=256)
def placeholders(partition: Partition, argument: int) -> tuple[str, ...]:
    """Values that are equal, empty or absent just where the partition says, and like no other argument's."""
    *classes, empty, absent = partition.classes
    special = {empty: "", absent: ABSENT}
    return tuple([special.get(first, f" \3{argument}.{first}") for first in classes])


def _template(sequence: Sequence) -> str:
    parts = []
    for symbol in sequence:
        if isinstance(symbol, str):
            parts.append(" " + symbol.replace("{", "{{").replace("}", "}}"))
        elif isinstance(symbol, tuple):
            parts.append(f"{{{symbol[0]}[{symbol[1]}]}}")
        elif isinstance(symbol, Pre):
            parts.append(f"{_template(symbol.default)}\5{zlib.crc32(repr(symbol).encode())}\5")
        elif isinstance(symbol, BoundName):
            parts.append(f" ${symbol.argument}.{symbol.index}")
        else:
            parts.append(_MARKS.get(symbol, f"\4{symbol.value}"))
    return "".join(parts)
