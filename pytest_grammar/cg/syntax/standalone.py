"""Builds the copy of a grammar that vislcg3 runs for us.

A trace names a rule by line, which included files and shared lines make ambiguous, so the copy is one file
in which rule N is named `<rN>`. It starts no program and reads no other file.
"""

from __future__ import annotations

import re

from pytest_grammar.cg.syntax.scanner import Scanner

# CG-3 makes a tag of each rule's name, and tries the grammar's every pattern on a tag without brackets or
# quotes. With a thousand patterns, that would take seconds.
RULE_NAME = "<r{}>"
RULE_NUMBER = r"<r(\d+)>"

# Shows in the trace where the EXTERNAL rule would have run, and changes nothing.
EXTERNAL_STAND_IN = "REMVARIABLE:{name} {flags} (pytest-grammar-external) "

_DANGEROUS = re.compile("[EeIiİıCc](?i:(?<=e)xternal|(?<=i)nclude|(?<=c)mdargs)")


class StandaloneCopy:
    """The copy, built piece by piece as the parser goes through the files."""

    def __init__(self) -> None:
        self._pieces: list[str] = []
        self._copied: dict[Scanner, int] = {}

    def replace(self, scanner: Scanner, start: int, end: int, replacement: str = "") -> None:
        """Copy the file up to `start`, then the replacement. Calls come in the order of the text."""
        at = self._copied.get(scanner, 0)
        for gap in scanner.missing_spaces:
            if at <= gap < start:
                self._pieces += (scanner.text[at:gap], " ")
                at = gap
        scanner.missing_spaces.clear()
        self._pieces += (scanner.text[at:start], replacement)
        self._copied[scanner] = end

    def text(self, anchors_needed: bool) -> str:
        """The finished copy. Anchors for the rules' own names are left out unless needed."""
        text = "".join(piece for piece in self._pieces if anchors_needed or not isinstance(piece, Anchor))
        # Should vislcg3 ever see a statement where we saw a comment or a tag, it still cannot be one of
        # these: a backslash leaves a tag as it is, but breaks a keyword.
        return _DANGEROUS.sub(lambda found: f"{found[0][0]}\\{found[0][1:]}", text)


class Anchor(str):
    """An ANCHOR statement that keeps a rule's own name as a place to JUMP to."""
