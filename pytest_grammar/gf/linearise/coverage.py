"""Which (concrete function, field) pairs a sentence shows."""

from __future__ import annotations

from typing import TypeAlias

from pytest_grammar.gf.linearise.derive import NO_FUNCTION, Derivation, Language
from pytest_grammar.gf.linearise.tokens import LINREF, MAX_STEPS, too_long
from pytest_grammar.gf.pgf.trees import Tree

Use: TypeAlias = tuple[Derivation, int]  # a field of a subtree


def uses(language: Language, tree: Tree, field: int = LINREF, *, absent_too: bool = False) -> list[Use]:
    """The fields of subtrees that show in any variant of the tree's sentence, or of its `field`.

    A variant with nonExist shows nothing, unless `absent_too` is set.
    """
    reads, absent = language.reads, frozenset() if absent_too else language.absent
    shown: list[Use] = []
    for root in language.derive(tree):
        if field != LINREF:
            found = [(root, field)]
        elif (linref := language.linref(root.category)) is None or linref in absent:
            continue
        else:
            found = [(root, read) for _, read in reads[linref]]
        for derivation, shown_field in found:  # the list grows as it is read
            if derivation.function == NO_FUNCTION:
                continue
            sequence = derivation.sequences[shown_field]
            if sequence in absent:
                break
            children = derivation.children
            for position, read in reads[sequence]:
                found.append((children[position], read))
            if len(found) > MAX_STEPS:
                raise too_long()
        else:
            shown += found
    return shown


class Coverage:
    """A set of forms: (concrete function, field) pairs, with the trees that show them."""

    def __init__(self) -> None:
        self.trees: list[Tree] = []
        self._fields: dict[int, set[int]] = {}

    def add(self, shown: list[Use]) -> None:
        if shown:
            self.trees.append(shown[0][0].tree)
        fields = self._fields
        for derivation, field in shown:
            if derivation.function in fields:
                fields[derivation.function].add(field)
            else:
                fields[derivation.function] = {field}

    def has(self, function: int, field: int) -> bool:
        return field in self._fields.get(function, ())

    def fields(self, function: int) -> set[int]:
        """The fields of a concrete function that are covered."""
        return self._fields.get(function, set())

    def of(self, function: int) -> int:
        """The bit set of a concrete function's fields that are covered."""
        return sum(1 << field for field in self._fields.get(function, ()))
