"""Find the functions, categories and languages that a user names."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterable, Sequence
from fnmatch import fnmatchcase

from pytest_grammar.core.errors import InputError
from pytest_grammar.gf.pgf.model import Grammar

_MAX_LISTED = 12


def nearest(name: str, known: Collection[str]) -> str | None:
    """A hint. Unlike a setting's name, these differ by case and can number 60,000."""
    by_case = {other.lower(): other for other in known}
    if close := difflib.get_close_matches(name.lower(), by_case, n=1):
        return f"did you mean `{by_case[close[0]]}`?"
    return f"it has {', '.join(known)}" if 0 < len(known) <= _MAX_LISTED else None


def matching(patterns: Iterable[str], names: Collection[str]) -> list[str]:
    """The names that match any pattern, in their own order. `*` and `?` are wildcards."""
    patterns = list(patterns)
    return [name for name in names if any(name == p or fnmatchcase(name, p) for p in patterns)]


def required(grammar: Grammar, what: str, patterns: Iterable[str], names: Collection[str]) -> list[str]:
    """Like `matching`, in the order of the patterns, each of which must match something."""
    found: dict[str, None] = {}
    for pattern in patterns:
        matches = matching([pattern], names)
        if not matches:
            raise InputError(grammar.path, f"has no {what} {pattern}", hint=nearest(pattern, names))
        found.update(dict.fromkeys(matches))
    return list(found)


def languages(grammar: Grammar, patterns: Sequence[str]) -> list[str]:
    """All languages if none is named. `Spa` is short for `FoodsSpa`."""
    prefix = grammar.abstract.name
    patterns = [prefix + name if prefix + name in grammar.languages else name for name in patterns]
    return required(grammar, "language", patterns, grammar.languages) if patterns else list(grammar.languages)


def functions(grammar: Grammar, patterns: Sequence[str], categories: Sequence[str]) -> list[str]:
    """The functions that are named, then those that make a named category."""
    types = grammar.abstract.functions
    wanted = required(grammar, "category", categories, grammar.abstract.categories)
    of_category = [name for category in wanted for name, type_ in types.items() if type_.category == category]
    return list(dict.fromkeys([*required(grammar, "function", patterns, types), *of_category]))
