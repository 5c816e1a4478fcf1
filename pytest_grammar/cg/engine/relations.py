"""Named links between the cohorts of a window.

They are followed only to see which rules fire. In output, CG-3 names a cohort by its number in the whole
stream, which no single input decides.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

from pytest_grammar.cg.engine.dependencies import SIDED
from pytest_grammar.cg.engine.matching import text_matches
from pytest_grammar.cg.engine.state import CohortState, Unsupported, Visit, WindowState
from pytest_grammar.cg.grammar.flags import Axis, PositionFlag
from pytest_grammar.cg.grammar.kinds import RELATING, RuleKind
from pytest_grammar.cg.grammar.model import Grammar, Position
from pytest_grammar.cg.grammar.tags import Tag, TagKind

_NUMBER = re.compile(r"ID:(\d{1,9})")
_LINK = re.compile(r"R:([^:]+):(\d{1,9})")
_UNRELATING = frozenset({RuleKind.REMRELATION, RuleKind.REMRELATIONS})
_REPLACING = frozenset({RuleKind.SETRELATION, RuleKind.SETRELATIONS})
# These also relate the other cohort to the target.
TWO_WAY = frozenset({RuleKind.ADDRELATIONS, RuleKind.SETRELATIONS, RuleKind.REMRELATIONS})


def uses_relations(grammar: Grammar) -> bool:
    """Whether any rule sets or follows a relation."""
    return Axis.RELATION in grammar.axes or bool(grammar.kinds & RELATING)


def sees_relation_tags(grammar: Grammar) -> bool:
    """Whether a set may match the numbered tags that CG-3 writes into the readings for each relation."""
    lists = {found for each in grammar.tested_sets for found in each.lists}
    return any(
        "R:" in tag.text or tag.kind is TagKind.LINE or (tag.pattern and tag.pattern.matches("R:x:1"))
        for found in lists
        for tag in found.tags()
    )


def relate_from_tags(window: WindowState) -> bool:
    """Read the input's `ID:2` and `R:name:2` tags. True when there were any."""
    tags = [(word, tag) for word in window.words for reading in word.readings for tag in reading.profile.tags]
    numbered = {found[1]: word for word, tag in tags if (found := _NUMBER.fullmatch(tag))}
    for word, tag in tags:
        if found := _LINK.fullmatch(tag):
            if found[2] not in numbered:
                raise Unsupported("relations across windows")
            word.relations |= {(found[1], numbered[found[2]])}
    return bool(numbered)


def relate(kind: RuleKind, word: CohortState, names: Iterable[str], other: CohortState) -> bool:
    """Add, set or remove them, as the kind of rule says. True when something changed."""
    before = word.relations
    for name in names:
        if kind in _UNRELATING:
            word.relations -= {(name, other)}
        else:
            replaced = {each for each in word.relations if each[0] == name and kind in _REPLACING}
            word.relations = word.relations - replaced | {(name, other)}
    return word.relations != before


def _related(word: CohortState, name: Tag) -> list[CohortState]:
    found = {other for each, other in word.relations if name.kind is TagKind.ANY or text_matches(name, each)}
    if any(other.window is not word.window for other in found):
        raise Unsupported("relations across windows")
    return [other for other in word.window.words if other in found]


def search_relations(
    at: Position, name: Tag, word: CohortState, look: Callable[[CohortState], Visit]
) -> CohortState | None:
    """The related cohort at which a test holds, or None."""
    if PositionFlag.SELF in at.flags or at.flags & SIDED:
        raise Unsupported("a relation with S, l or r")
    found = None
    for found in _related(word, name):
        if look(found).holds != (PositionFlag.ALL in at.flags):
            return None if PositionFlag.ALL in at.flags else found
    return found if PositionFlag.ALL in at.flags else None
