"""Find the functions, categories and languages that a user names."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from fnmatch import fnmatchcase

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.phrases import abridged, did_you_mean, nearest
from pytest_grammar.gf.pgf.model import Grammar

# A hint lists all the names there are, up to this many.
_MAX_LISTED = 12
# Field names are long, so a message lists fewer than it would of other things.
_NAMES_SHOWN = 4


def quoted_list(names: Iterable[str]) -> str:
    """The first few names in backquotes, and how many more there are."""
    return abridged([f"`{name}`" for name in names], _NAMES_SHOWN)


def hint_for(name: str, known: Collection[str]) -> str | None:
    """A hint for an unknown name: the nearest known one, whatever its case, or all if they are few."""
    by_case = {other.lower(): other for other in known}
    if (close := nearest(name.lower(), by_case)) is not None:
        return did_you_mean(by_case[close])
    return f"it has {', '.join(known)}" if 0 < len(known) <= _MAX_LISTED else None


def matching(patterns: Iterable[str], names: Collection[str]) -> list[str]:
    """The names that match any pattern, in their own order. `*` and `?` are wildcards."""
    patterns = list(patterns)
    return [name for name in names if any(name == p or fnmatchcase(name, p) for p in patterns)]


def required(grammar: Grammar, what: str, patterns: Iterable[str], names: Collection[str]) -> list[str]:
    """The names that match, in the order of the patterns. Raises InputError if a pattern matches none."""
    found: dict[str, None] = {}
    for pattern in patterns:
        matches = matching([pattern], names)
        if not matches:
            raise InputError(grammar.path, f"has no {what} {pattern}", hint=hint_for(pattern, names))
        found.update(dict.fromkeys(matches))
    return list(found)


def languages(grammar: Grammar, patterns: Sequence[str]) -> list[str]:
    """The languages that the patterns name, or all if there is none. `Spa` is short for `FoodsSpa`."""
    prefix = grammar.abstract.name
    patterns = [prefix + name if prefix + name in grammar.languages else name for name in patterns]
    return required(grammar, "language", patterns, grammar.languages) if patterns else list(grammar.languages)


def functions(grammar: Grammar, patterns: Sequence[str], categories: Sequence[str]) -> list[str]:
    """The functions that are named, then those that make a named category."""
    types = grammar.abstract.functions
    wanted = required(grammar, "category", categories, grammar.abstract.categories)
    of_category = [name for category in wanted for name, type_ in types.items() if type_.category == category]
    return list(dict.fromkeys([*required(grammar, "function", patterns, types), *of_category]))
