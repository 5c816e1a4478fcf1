"""Check a derivation with NLTK's unification, making the calls that its chart parser makes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, TypeAlias

from nltk.featstruct import TYPE, FeatStruct, find_variables, unify
from nltk.sem.logic import Expression

from pytest_grammar.fcfg.grammar.model import Derivation, Grammar, Production

# A rule that doubles a tuple or an expression would fill memory in a few dozen steps.
MAX_CATEGORY_PARTS = 2_000
# A category of about this many parts takes NLTK twice as long as a small one, and it grows with the square.
SMALL_CATEGORY_PARTS = 20

Bindings: TypeAlias = dict[Any, Any]


class NltkError(Exception):
    """NLTK raised an error of its own, as it does when a plain value is put into a logic expression."""

    def __init__(self, error: Exception) -> None:
        deep = isinstance(error, RecursionError)
        said = str(error).partition("\n")[0]
        super().__init__("a value is nested too deeply" if deep else f"{type(error).__name__}: {said}")


def match(production: Any, daughter: Any, found: Any, bindings: Bindings) -> Bindings | None:
    """The bindings of an NLTK production after `found` is taken as its next daughter."""
    try:
        if daughter[TYPE] != found[TYPE]:
            return None
        held = [production.lhs(), *production.rhs(), *bindings, *bindings.values()]
        found = found.rename_variables(used_vars=find_variables(held, fs_class=FeatStruct))
        bindings = dict(bindings)
        return None if unify(daughter, found, bindings, rename_vars=False) is None else bindings
    except Exception as error:
        raise NltkError(error) from error


def complete(production: Any, bindings: Bindings) -> Any:
    """The left side, once every daughter is matched."""
    try:
        category = production.lhs().substitute_bindings(bindings) if bindings else production.lhs()
        check_size(category)
    except Exception as error:
        raise NltkError(error) from error
    return category


def is_sentence(found: Any, start: Any) -> bool:
    """Whether NLTK accepts the category as the start category."""
    try:
        return bool(found[TYPE] == start[TYPE] and unify(found, start, rename_vars=True))
    except Exception as error:
        raise NltkError(error) from error


def check_size(category: Any) -> int:
    """The number of a category's parts. Raises OverflowError past the limit."""
    pending, seen = [category], set()
    for value in pending:
        if len(pending) > MAX_CATEGORY_PARTS:
            raise OverflowError(f"a category grows past the limit of {MAX_CATEGORY_PARTS:,} parts")
        if isinstance(value, FeatStruct):
            if id(value) not in seen:
                seen.add(id(value))
                pending += value.values() if isinstance(value, dict) else value
        elif isinstance(value, tuple | frozenset):
            pending += value
        elif isinstance(value, Expression) and not hasattr(value, "variable"):
            value.visit(pending.append, list)
        elif hasattr(value, "term"):
            pending.append(value.term)
    return len(pending)


def step_cost(parts: int) -> int:
    """What a step on a category of this size is charged to a budget."""
    return 1 + parts**2 // SMALL_CATEGORY_PARTS**2


class Replayer:
    """Checks derivations with NLTK. They share most of their subtrees, so each distinct step is made once."""

    def __init__(self, grammar: Grammar) -> None:
        self._start = grammar.start.nltk
        self._categories: list[Any] = []
        self._numbers: dict[str, int] = {}
        self._steps: dict[tuple[Production, tuple[int, ...]], int | None] = {}
        self._sentences: dict[int, bool] = {}

    def accepts(self, derivation: Derivation) -> bool:
        """Whether the derivation unifies throughout and gives a sentence. Raises NltkError."""
        stack: list[int] = []
        for production in reversed(derivation):
            if len(stack) < len(production.daughters):
                return False
            step = production, tuple(stack.pop() for _ in production.daughters)
            if step not in self._steps:
                self._steps[step] = self._step(*step)
            number = self._steps[step]
            if number is None:
                return False
            stack.append(number)
        if len(stack) != 1:
            return False
        if stack[0] not in self._sentences:
            self._sentences[stack[0]] = is_sentence(self._categories[stack[0]], self._start)
        return self._sentences[stack[0]]

    def _step(self, production: Production, daughters: tuple[int, ...]) -> int | None:
        bindings: Bindings | None = {}
        for daughter, number in zip(production.daughters, daughters, strict=True):
            if bindings is not None:
                bindings = match(production.nltk, daughter.nltk, self._categories[number], bindings)
        if bindings is None:
            return None
        category = complete(production.nltk, bindings)
        try:
            number = self._numbers.setdefault(repr(category), len(self._categories))
        except RecursionError as error:
            raise NltkError(error) from error
        if number == len(self._categories):
            self._categories.append(category)
        return number


def words(derivation: Derivation) -> Iterator[str]:
    """The words of a derivation, from left to right."""
    productions = iter(derivation)
    pending = list(reversed(next(productions).rhs))
    while pending:
        symbol = pending.pop()
        if isinstance(symbol, str):
            yield symbol
        else:
            pending += reversed(next(productions).rhs)
