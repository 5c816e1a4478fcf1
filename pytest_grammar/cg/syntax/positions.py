"""Parses the position of a contextual test, such as `*-1C/2`."""

from __future__ import annotations

import re

from pytest_grammar.cg.grammar.flags import SPANNING, Axis, PositionFlag, Scan
from pytest_grammar.cg.grammar.model import ANY_SUB, Position
from pytest_grammar.cg.grammar.tags import parse_tag

_PIECE = re.compile(r"\*\*|r:.+|j[MAT]|jC[0-9]|cc|pp|ll|rr|[0-9]{1,9}|[-*CcpsSN<>W@OoLRXxDdIAw?fTtBlr]")
_SUB = re.compile(r"[-*0-9]{0,9}")
_AXES = tuple(map(Axis, ("pp", "p", "cc", "c", "s", "L", "R", "B")))
_SYNONYMS = {"W": ["<", ">"], "jM": ["x"]}


def parse_position(text: str) -> Position:
    """The position that the text stands for. Raises ValueError, with the reason, if CG-3 refuses it."""
    main, _, sub = (text, "", "") if "r:" in text else text.partition("/")
    pieces = _PIECE.findall(main)
    if not text or "".join(pieces) != main or not _SUB.fullmatch(sub):
        raise ValueError("it has a sign that positions do not use")
    digits = "".join(piece for piece in pieces if piece.isdigit())
    relation = next((parse_tag(piece[2:]) for piece in pieces if piece.startswith("r:")), None)
    axis = Axis.RELATION if relation else next((each for each in _AXES if each in pieces), Axis.NONE)
    scan = Scan.FIRST if "*" in pieces else Scan.ALL if "**" in pieces else Scan.NONE
    flags = _flags(pieces, axis)
    if axis in (Axis.CHILD, Axis.SIBLING) and scan:
        scan, flags = Scan.NONE, flags | {PositionFlag.DEEP}
    position = Position(
        offset=int(digits or 0) * (-1 if "-" in pieces else 1),
        scan=scan,
        careful="C" in pieces,
        sub=_sub_reading(sub),
        axis=axis,
        relation=relation,
        flags=flags,
    )
    if clash := _clash(position, text, has_number=bool(digits)):
        raise ValueError(clash)
    return position


def _flags(pieces: list[str], axis: Axis) -> frozenset[PositionFlag]:
    return frozenset(
        PositionFlag(flag)
        for piece in pieces
        if not (piece.isdigit() or piece in ("*", "**", "-", "C", axis) or piece.startswith("r:"))
        for flag in _SYNONYMS.get(piece, [piece])
    )


def _sub_reading(text: str) -> int:
    if "*" in text:
        return ANY_SUB
    number = int("0" + text.replace("-", ""))
    return -number if "-" in text else number


def _clash(position: Position, text: str, has_number: bool) -> str | None:
    """Why the position's parts cannot go together; None if they can."""
    axis, flags = position.axis, position.flags
    if has_number and axis:
        return "a number cannot go with a dependency, relation, parenthesis or bag"
    if {PositionFlag.PASS_ORIGIN, PositionFlag.NO_PASS_ORIGIN} <= flags:
        return "it has both O and o"
    if axis is Axis.LEFT_PARENTHESIS and PositionFlag.RIGHT_PARENTHESIS in flags:
        return "it has both L and R"
    if axis is Axis.PARENT and flags & {PositionFlag.LEFTMOST, PositionFlag.RIGHTMOST}:
        return "leftmost and rightmost need pp, not p"
    if axis is Axis.BAG and (position.scan or position.careful or flags - SPANNING):
        return "B goes only with <, > and W"
    if PositionFlag.UNKNOWN in flags and text != "?":
        return "? must stand alone"
    return None
