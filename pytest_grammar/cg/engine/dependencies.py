"""The dependency tree of a window."""

from __future__ import annotations

import re
from collections.abc import Callable

from pytest_grammar.cg.engine.state import CohortState, Unsupported, Visit, WindowState
from pytest_grammar.cg.grammar.flags import Axis, PositionFlag
from pytest_grammar.cg.grammar.model import Position

DEPENDENCY_AXES = frozenset({Axis.PARENT, Axis.ANCESTOR, Axis.CHILD, Axis.DESCENDANT, Axis.SIBLING})
DEPENDENCY_TAG = re.compile(r"#(\d{1,9})(?:->|→)(\d{1,9})")
SIDED = frozenset({PositionFlag.LEFT, PositionFlag.RIGHT, PositionFlag.LEFTMOST, PositionFlag.RIGHTMOST})


def attach_from_tags(window: WindowState) -> bool:
    """Read the input's `#2->1` tags. True when there were any."""
    numbered = {window.words[0]}
    for word in window.words[1:]:
        tags = (tag for reading in word.readings for tag in reading.profile.tags if tag[0] == "#")
        for found in filter(None, map(DEPENDENCY_TAG.fullmatch, tags)):
            own, parent = int(found[1]), int(found[2])
            if own != word.index or parent >= len(window.words):
                raise Unsupported("dependencies that are not numbered window by window")
            word.parent = None if own == parent else window.words[parent]
            numbered.add(word)
    if any(word.parent is not None and word.parent not in numbered for word in window.words):
        raise Unsupported("a dependency on a cohort that has no number")
    return len(numbered) > 1


def ancestors(word: CohortState) -> list[CohortState]:
    found: list[CohortState] = []
    while word.parent is not None and word.parent not in found:
        word = word.parent
        found.append(word)
    return found


def children(word: CohortState) -> list[CohortState]:
    return [other for other in word.window.words if other.parent is word]


def descendants(word: CohortState) -> list[CohortState]:
    return [other for other in word.window.words if other is not word and word in ancestors(other)]


def siblings(word: CohortState) -> list[CohortState]:
    """The children of the word's parent, the word among them."""
    return children(word.parent) if word.parent else []


def would_loop(parent: CohortState, child: CohortState) -> bool:
    """Whether attaching the child to this parent would make a cycle."""
    return parent is child or (child.parent is not parent and child in ancestors(parent))


def _family(at: Position, word: CohortState) -> list[CohortState]:
    """The children or siblings that the position names, from left to right."""
    flags = at.flags
    family = children(word) if at.axis is Axis.CHILD else siblings(word)
    if PositionFlag.LEFT in flags or PositionFlag.RIGHT in flags:
        family = [each for each in family if (each.index < word.index) == (PositionFlag.LEFT in flags)]
    family = [each for each in family if each is not word]
    if PositionFlag.SELF in flags and (flags & SIDED or (at.axis is Axis.SIBLING and word.parent)):
        return sorted([*family, word], key=lambda each: each.index)
    return family


def search_family(
    at: Position, word: CohortState, look: Callable[[CohortState], Visit], seen: list[CohortState]
) -> CohortState | None:
    """The child or sibling at which a test holds, or None. `seen` guards a deep search against cycles."""
    if word in seen:
        return None
    seen.append(word)
    flags = at.flags
    if PositionFlag.SELF in flags and not flags & SIDED:
        visit = look(word)
        if visit.holds or visit.at_barrier:
            return word if visit.holds else None
    family = _family(at, word)
    found = None
    for relative in reversed(family) if PositionFlag.RIGHTMOST in flags else family:
        visit = look(relative)
        if PositionFlag.ALL in flags:
            if not visit.holds:
                return None
            found = relative
        elif visit.holds:
            return relative
        elif PositionFlag.DEEP in flags and not visit.at_barrier:
            found = search_family(at, relative, look, seen)
            if found:
                return found
    return found
