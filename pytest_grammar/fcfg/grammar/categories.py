"""Converts NLTK's feature structures to `Category` records."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from nltk.featstruct import Feature, FeatureValueSet, FeatureValueTuple
from nltk.sem.logic import ConstantExpression, Expression, Variable

from pytest_grammar.fcfg.grammar.model import Category, FeaturePath, Slot

_SYMBOL = re.compile(r"(?!(None|True|False)$)[a-zA-Z_][a-zA-Z0-9_]*")


def to_category(structure: Any) -> Category:
    """The category for one of NLTK's feature structures, which it keeps as `nltk`."""
    return Category(tuple(_slots(structure, (), {})), lambda: structure)


def feature_name(key: Any) -> str:
    """The name of a key in NLTK's structure; its special features become `*type*` and `*slash*`."""
    return f"*{key.name}*" if isinstance(key, Feature) else str(key)


def _slots(value: Any, path: FeaturePath, seen: dict[int, FeaturePath]) -> Iterator[Slot]:
    if not isinstance(value, dict | list):
        yield _leaf(value, path)
        return
    if id(value) in seen:
        yield Slot(path, "alias", target=seen[id(value)])
        return
    seen[id(value)] = path
    if isinstance(value, list):
        yield Slot(path, "list", str(len(value)))
        children = [(str(position), child) for position, child in enumerate(value)]
    else:
        yield Slot(path, "structure")
        children = sorted((feature_name(key), child) for key, child in value.items())
    for name, child in children:
        yield from _slots(child, (*path, name), seen)


def _leaf(value: Any, path: FeaturePath) -> Slot:
    if isinstance(value, bool):
        return Slot(path, "atom", "+" if value else "-")
    if isinstance(value, str | int | None):
        return Slot(path, "atom", _text(value))
    if isinstance(value, Variable):
        return Slot(path, "variable", value.name)
    variables = tuple(sorted({variable.name for variable in value.variables()}))
    # Only these are equal exactly when their text is: NLTK reduces other expressions and renames in them.
    plain = isinstance(value, ConstantExpression) or (
        isinstance(value, FeatureValueTuple | FeatureValueSet) and all(isinstance(v, str) for v in value)
    )
    if plain and not variables:
        return Slot(path, "atom", _text(value))
    return Slot(path, "computed", _text(value), tuple(name for name in variables if name[0] == "?"))


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value if _SYMBOL.fullmatch(value) else repr(value)
    if isinstance(value, Expression):
        return f"<{value}>"
    if isinstance(value, FeatureValueTuple):
        return f"({', '.join(map(_text, value))})"
    if isinstance(value, FeatureValueSet):
        return f"{{{', '.join(sorted(map(_text, value)))}}}"
    return value.name if isinstance(value, Variable) else repr(value)
