"""The flags of rules and positions, and the ways in which a context scans."""

from __future__ import annotations

import enum


class Keyword(str, enum.Enum):
    """A word of the CG-3 language. It prints as it is written, since test ids and goldens hold that text."""

    __str__ = str.__str__
    __repr__ = str.__repr__
    __format__ = str.__format__  # type: ignore[assignment]


class RuleFlag(Keyword):
    """A flag after a rule's keyword. BEFORE and AFTER also stand for those words later in the rule."""

    NEAREST = "NEAREST"
    ALLOWLOOP = "ALLOWLOOP"
    ALLOWCROSS = "ALLOWCROSS"
    DELAYED = "DELAYED"
    IMMEDIATE = "IMMEDIATE"
    IGNORED = "IGNORED"
    LOOKDELETED = "LOOKDELETED"
    LOOKDELAYED = "LOOKDELAYED"
    LOOKIGNORED = "LOOKIGNORED"
    UNSAFE = "UNSAFE"
    SAFE = "SAFE"
    UNMAPLAST = "UNMAPLAST"
    REMEMBERX = "REMEMBERX"
    RESETX = "RESETX"
    KEEPORDER = "KEEPORDER"
    VARYORDER = "VARYORDER"
    ENCL_INNER = "ENCL_INNER"
    ENCL_OUTER = "ENCL_OUTER"
    ENCL_FINAL = "ENCL_FINAL"
    ENCL_ANY = "ENCL_ANY"
    WITHCHILD = "WITHCHILD"
    NOCHILD = "NOCHILD"
    ITERATE = "ITERATE"
    NOITERATE = "NOITERATE"
    REPEAT = "REPEAT"
    REVERSE = "REVERSE"
    OUTPUT = "OUTPUT"
    CAPTURE_UNIF = "CAPTURE_UNIF"
    NOMAPPED = "NOMAPPED"
    NOPARENT = "NOPARENT"
    DETACH = "DETACH"
    BEFORE = "BEFORE"
    AFTER = "AFTER"


LOOKING = frozenset({RuleFlag.LOOKDELETED, RuleFlag.LOOKDELAYED, RuleFlag.LOOKIGNORED})


class Scan(Keyword):
    """How far a context looks: at one cohort, on to the first match, or on until its links hold too."""

    NONE = ""
    FIRST = "*"
    ALL = "**"


class Axis(Keyword):
    """What a context follows in place of the order of words."""

    NONE = ""
    PARENT = "p"
    ANCESTOR = "pp"
    CHILD = "c"
    DESCENDANT = "cc"
    SIBLING = "s"
    RELATION = "r"
    LEFT_PARENTHESIS = "L"
    RIGHT_PARENTHESIS = "R"
    BAG = "B"


class PositionFlag(Keyword):
    """A letter of a position, or the ALL or NONE before it. `W` is both SPAN_LEFT and SPAN_RIGHT."""

    ABSOLUTE = "@"
    SPAN_LEFT = "<"
    SPAN_RIGHT = ">"
    SELF = "S"
    NO_BARRIER = "N"
    NO_PASS_ORIGIN = "O"
    PASS_ORIGIN = "o"
    SET_MARK = "X"
    FROM_MARK = "x"
    ATTACH_TO = "A"
    WITH = "w"
    LOOK_DELETED = "D"
    LOOK_DELAYED = "d"
    LOOK_IGNORED = "I"
    ACTIVE = "T"
    INACTIVE = "t"
    NUMERIC_BRANCH = "f"
    UNKNOWN = "?"
    LEFT = "l"
    LEFTMOST = "ll"
    RIGHT = "r"
    RIGHTMOST = "rr"
    # A scanning `c` or `s`.
    DEEP = "deep"
    ALL = "ALL"
    NONE = "NONE"
    FROM_ATTACHMENT = "jA"
    FROM_TARGET = "jT"
    FROM_CONTEXT_0 = "jC0"
    FROM_CONTEXT_1 = "jC1"
    FROM_CONTEXT_2 = "jC2"
    FROM_CONTEXT_3 = "jC3"
    FROM_CONTEXT_4 = "jC4"
    FROM_CONTEXT_5 = "jC5"
    FROM_CONTEXT_6 = "jC6"
    FROM_CONTEXT_7 = "jC7"
    FROM_CONTEXT_8 = "jC8"
    FROM_CONTEXT_9 = "jC9"
    # An axis after the first, as in `pc`. CG-3 accepts it.
    PARENT = "p"
    ANCESTOR = "pp"
    CHILD = "c"
    DESCENDANT = "cc"
    SIBLING = "s"
    LEFT_PARENTHESIS = "L"
    RIGHT_PARENTHESIS = "R"
    BAG = "B"


SPANNING = frozenset({PositionFlag.SPAN_LEFT, PositionFlag.SPAN_RIGHT})
