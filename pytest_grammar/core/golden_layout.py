"""Where the entries of a golden file stand. git merges two branches' changes only if a line parts them."""

from __future__ import annotations

import bisect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from pytest_grammar.core.results import GoldenUpdate
from pytest_grammar.core.yaml_writer import Arranged

_Keys = tuple[str, ...]


def arranged(
    entries: Mapping[str, Any],
    before: Mapping[str, Any],
    updates: Iterable[GoldenUpdate],
    is_spaced: Callable[[_Keys], bool],
) -> Arranged:
    """The entries in the order of the file `before`, with each new one where its update says."""
    follows: dict[_Keys, dict[str, str]] = {}
    for update in updates:
        if update.after is not None:
            follows.setdefault(update.keys[:-1], {})[update.keys[-1]] = update.after

    def arrange(mapping: Mapping[str, Any], old: Any, keys: _Keys) -> Arranged:
        old = old if isinstance(old, Mapping) else {}
        found = Arranged()
        found.is_spaced = is_spaced(keys)
        for key in _order(mapping, old, follows.get(keys, {})):
            value = mapping[key]
            found[key] = arrange(value, old.get(key), (*keys, key)) if isinstance(value, dict) else value
        return found

    return arrange(entries, before, ())


def _order(mapping: Mapping[str, Any], old: Mapping[str, Any], follows: Mapping[str, str]) -> list[str]:
    order = [key for key in old if key in mapping]
    following: dict[str, list[str]] = {}
    for key in sorted(mapping.keys() - old.keys()):
        if key in follows and (follows[key] in mapping or not follows[key]):
            following.setdefault(follows[key], []).append(key)
        else:
            bisect.insort(order, key)
    if not following:
        return order
    placed: list[str] = []
    pending = [*following.pop("", ()), *order][::-1]
    while pending:
        placed.append(pending.pop())
        pending += reversed(following.pop(placed[-1], []))
    return placed + [key for circle in following.values() for key in circle]
