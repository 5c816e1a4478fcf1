"""Conditions on the readings that words keep, with constants folded and equal parts shared."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

# A formula is the number of a node, or minus that for its negation.
TRUE = 1
FALSE = -1

# Readings of the target, as bits, and the formula under which they must go.
Removal: TypeAlias = tuple[int, int]


class Node(NamedTuple):
    """A conjunction of `parts`, or else: the word at `offset` from the target keeps one of `readings`."""

    parts: tuple[int, ...] = ()
    offset: int = 0
    readings: int = 0  # as bits


class Formulas:
    """A table of shared formulas.

    Offsets count from a rule's target, so the same situation anywhere in a corpus is the same formula.
    """

    def __init__(self) -> None:
        self.nodes = [Node(), Node()]
        self.offsets: list[frozenset[int]] = [frozenset(), frozenset()]  # the words that each node is about
        self._numbers: dict[tuple[tuple[int, ...], int, int], int] = {}

    def keeps(self, offset: int, readings: int, everything: int) -> int:
        """The formula for "the word at `offset` keeps one of `readings`". `everything` is all of them."""
        if not readings or readings == everything:
            return TRUE if readings else FALSE
        return self._number((), offset, readings)

    def both(self, left: int, right: int) -> int:
        if left == TRUE or right == FALSE:
            return right
        if right == TRUE or left in (FALSE, right):
            return left
        return self._number((left, right), 0, 0)

    def either(self, left: int, right: int) -> int:
        return -self.both(-left, -right)

    def below(self, formulas: Iterable[int]) -> list[int]:
        """The nodes that these are made of, each after its parts."""
        found = {abs(formula) for formula in formulas} - {TRUE}
        pending = list(found)
        while pending:
            for part in map(abs, self.nodes[pending.pop()].parts):
                if part not in found:
                    found.add(part)
                    pending.append(part)
        return sorted(found)

    def _number(self, parts: tuple[int, ...], offset: int, readings: int) -> int:
        key = parts, offset, readings
        if key not in self._numbers:
            self._numbers[key] = len(self.nodes)
            self.nodes.append(Node(*key))
            offsets = [self.offsets[abs(part)] for part in parts]
            self.offsets.append(offsets[0] | offsets[1] if parts else frozenset([offset]))
        return self._numbers[key]
