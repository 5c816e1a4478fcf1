"""Which sets and templates have only got another name."""

from __future__ import annotations

import difflib
from collections import Counter
from collections.abc import Iterator, Mapping

from pytest_grammar.cg.edits.statements import Statement, Version

# A definition that was renamed and edited keeps at least this share of its words.
MIN_LIKENESS = 0.7

_UNKNOWN = "\0"


def renamed_names(old: Version, new: Version) -> dict[str, str]:
    """The new name of each set or template that has one."""
    was, now = _definitions(old), _definitions(new)
    gone = {name: each for name, each in was.items() if name not in now}
    fresh = {name: each for name, each in now.items() if name not in was}
    renamed: dict[str, str] = {}
    if not gone or not fresh:
        return renamed
    votes = Counter(_in_the_same_places(old, new, gone, fresh))
    for name, statement in gone.items():
        voted = sorted((each for each in fresh if votes[name, each]), key=lambda each: -votes[name, each])
        tokens = statement.tokens(renamed)
        alike = (each for each in voted if _likeness(tokens, fresh[each].tokens({})) >= MIN_LIKENESS)
        # An equal set that is used elsewhere is another set, unless nothing says where either is used.
        equal = (each for each in fresh if fresh[each].tokens({}) == tokens)
        if found := next(alike, None) or next(equal, None):
            renamed[name] = found
            del fresh[found]
    return renamed


def _definitions(version: Version) -> dict[str, Statement]:
    found: dict[str, Statement] = {}
    for statement in version.statements:
        if statement.role in ("set", "template"):
            found.setdefault(statement.name, statement)
    return found


def _in_the_same_places(
    old: Version, new: Version, gone: Mapping[str, Statement], fresh: Mapping[str, Statement]
) -> Iterator[tuple[str, str]]:
    """An old name and a new one, for each place where one stands for the other in the same statement."""

    def masked(version: Version, names: Mapping[str, Statement]) -> dict[tuple[str, ...], list[str]]:
        marks = {name: f"{_UNKNOWN}{name}{_UNKNOWN}" for name in names}
        found = {}
        for statement in version.statements:
            if not statement.uses.isdisjoint(names):
                parts = " ".join(statement.tokens(marks)).split(_UNKNOWN)
                found[tuple(parts[::2])] = parts[1::2]
        return found

    now = masked(new, fresh)
    for rest, names in masked(old, gone).items():
        yield from zip(names, now.get(rest, ()), strict=False)


def _likeness(one: tuple[str, ...], other: tuple[str, ...]) -> float:
    return difflib.SequenceMatcher(None, one, other, autojunk=False).quick_ratio()
