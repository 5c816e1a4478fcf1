"""The kinds of rule, and the one table of their properties.

Proofs, the engine and the caches take their groups of kinds from here, so a new kind is described once.
"""

from __future__ import annotations

import enum
from collections.abc import Mapping

from pytest_grammar.cg.grammar.flags import Keyword


class RuleKind(Keyword):
    """A rule's keyword."""

    SELECT = "SELECT"
    REMOVE = "REMOVE"
    IFF = "IFF"
    MAP = "MAP"
    ADD = "ADD"
    REPLACE = "REPLACE"
    SUBSTITUTE = "SUBSTITUTE"
    COPY = "COPY"
    APPEND = "APPEND"
    UNMAP = "UNMAP"
    PROTECT = "PROTECT"
    UNPROTECT = "UNPROTECT"
    RESTORE = "RESTORE"
    DELIMIT = "DELIMIT"
    ADDCOHORT = "ADDCOHORT"
    REMCOHORT = "REMCOHORT"
    SPLITCOHORT = "SPLITCOHORT"
    MERGECOHORTS = "MERGECOHORTS"
    COPYCOHORT = "COPYCOHORT"
    MOVE = "MOVE"
    SWITCH = "SWITCH"
    SETPARENT = "SETPARENT"
    SETCHILD = "SETCHILD"
    REMPARENT = "REMPARENT"
    SWITCHPARENT = "SWITCHPARENT"
    ADDRELATION = "ADDRELATION"
    SETRELATION = "SETRELATION"
    REMRELATION = "REMRELATION"
    ADDRELATIONS = "ADDRELATIONS"
    SETRELATIONS = "SETRELATIONS"
    REMRELATIONS = "REMRELATIONS"
    SETVARIABLE = "SETVARIABLE"
    REMVARIABLE = "REMVARIABLE"
    JUMP = "JUMP"
    EXECUTE = "EXECUTE"
    EXTERNAL = "EXTERNAL"
    WITH = "WITH"


class Property(enum.Flag):
    """Something that is true of a kind of rule."""

    REMOVES = enum.auto()  # takes readings away, and does nothing else
    SKIPS_MAPPED = enum.auto()  # passes over a reading that is mapped
    WRITES_TAGS = enum.auto()  # writes its tags into a reading, or into a copy of one
    REWRITES = enum.auto()  # changes or adds a cohort's readings
    GROWS = enum.auto()  # adds a reading or a cohort each time it acts, so it can feed itself
    RESHAPES = enum.auto()  # changes which cohorts are neighbours, but brings no new tag
    MAKES = enum.auto()  # brings cohorts or readings whose tags its own text may not show
    KEEPS_TAGS = enum.auto()  # leaves every tag and cohort as it is
    ITERATES = enum.auto()  # makes its section run again, unless it has NOITERATE
    EXHAUSTS = enum.auto()  # once it has acted, a second rule with the same target finds nothing to do
    JUMPS = enum.auto()  # changes which rule runs next
    SKIPS = enum.auto()  # with it in a grammar, CG-3 may not try an earlier rule before a later one
    FORGETS = enum.auto()  # after it, CG-3 does not retry a rule that failed before the neighbours changed
    ATTACHES = enum.auto()  # sets a dependency
    RELATES = enum.auto()  # adds or removes a named relation
    SETS_VARIABLE = enum.auto()  # sets or removes a variable
    PROTECTS = enum.auto()  # sets or lifts the protection of a reading
    RECENT = enum.auto()  # CG-3 1.3, which Debian and Ubuntu package, does not have it


_P = Property
PROPERTIES: Mapping[RuleKind, Property] = {
    RuleKind.SELECT: _P.REMOVES | _P.ITERATES | _P.EXHAUSTS,
    RuleKind.REMOVE: _P.REMOVES | _P.ITERATES | _P.EXHAUSTS,
    RuleKind.IFF: _P.REMOVES | _P.ITERATES,
    RuleKind.MAP: _P.SKIPS_MAPPED | _P.WRITES_TAGS | _P.REWRITES | _P.EXHAUSTS,
    RuleKind.ADD: _P.SKIPS_MAPPED | _P.WRITES_TAGS | _P.REWRITES,
    RuleKind.REPLACE: _P.SKIPS_MAPPED | _P.WRITES_TAGS | _P.REWRITES,
    RuleKind.SUBSTITUTE: _P.WRITES_TAGS | _P.REWRITES,
    RuleKind.COPY: _P.WRITES_TAGS | _P.REWRITES | _P.GROWS,
    RuleKind.APPEND: _P.REWRITES | _P.GROWS,
    RuleKind.UNMAP: _P.REWRITES,
    RuleKind.PROTECT: _P.KEEPS_TAGS | _P.SKIPS | _P.PROTECTS,
    RuleKind.UNPROTECT: _P.KEEPS_TAGS | _P.PROTECTS,
    RuleKind.RESTORE: _P.MAKES | _P.SKIPS,
    RuleKind.DELIMIT: _P.RESHAPES | _P.ITERATES,
    RuleKind.ADDCOHORT: _P.GROWS | _P.MAKES,
    RuleKind.REMCOHORT: _P.RESHAPES | _P.ITERATES | _P.FORGETS,
    RuleKind.SPLITCOHORT: _P.MAKES | _P.FORGETS,
    RuleKind.MERGECOHORTS: _P.MAKES | _P.FORGETS,
    RuleKind.COPYCOHORT: _P.MAKES | _P.FORGETS | _P.RECENT,
    RuleKind.MOVE: _P.RESHAPES | _P.ITERATES | _P.FORGETS,
    RuleKind.SWITCH: _P.RESHAPES | _P.ITERATES | _P.FORGETS,
    RuleKind.SETPARENT: _P.KEEPS_TAGS | _P.ATTACHES,
    RuleKind.SETCHILD: _P.KEEPS_TAGS | _P.ATTACHES,
    RuleKind.REMPARENT: _P.KEEPS_TAGS | _P.RECENT,
    RuleKind.SWITCHPARENT: _P.KEEPS_TAGS | _P.RECENT,
    RuleKind.ADDRELATION: _P.RELATES,
    RuleKind.SETRELATION: _P.RELATES,
    RuleKind.REMRELATION: _P.RELATES,
    RuleKind.ADDRELATIONS: _P.RELATES,
    RuleKind.SETRELATIONS: _P.RELATES,
    RuleKind.REMRELATIONS: _P.RELATES,
    RuleKind.SETVARIABLE: _P.KEEPS_TAGS | _P.SETS_VARIABLE,
    RuleKind.REMVARIABLE: _P.KEEPS_TAGS | _P.SETS_VARIABLE,
    RuleKind.JUMP: _P.JUMPS | _P.SKIPS,
    RuleKind.EXECUTE: _P.JUMPS | _P.SKIPS,
    RuleKind.EXTERNAL: _P.MAKES | _P.SKIPS,
    RuleKind.WITH: _P.KEEPS_TAGS | _P.RECENT,
}


def _kinds_that(wanted: Property) -> frozenset[RuleKind]:
    return frozenset(kind for kind in RuleKind if wanted in PROPERTIES[kind])


REMOVING = _kinds_that(Property.REMOVES)
MAPPING = _kinds_that(Property.SKIPS_MAPPED)
TAGGING = _kinds_that(Property.WRITES_TAGS)
REWRITING = _kinds_that(Property.REWRITES)
GROWING = _kinds_that(Property.GROWS)
RESHAPING = _kinds_that(Property.RESHAPES)
MAKING = _kinds_that(Property.MAKES)
TAGLESS = _kinds_that(Property.KEEPS_TAGS)
ITERATING = _kinds_that(Property.ITERATES)
EXHAUSTIVE = _kinds_that(Property.EXHAUSTS)
JUMPING = _kinds_that(Property.JUMPS)
SKIPPING = _kinds_that(Property.SKIPS)
FORGETFUL = _kinds_that(Property.FORGETS)
ATTACHING = _kinds_that(Property.ATTACHES)
RELATING = _kinds_that(Property.RELATES)
VARIABLE_SETTING = _kinds_that(Property.SETS_VARIABLE)
PROTECTING = _kinds_that(Property.PROTECTS)
RECENT = _kinds_that(Property.RECENT)
