"""The registry of formalisms: their names, and the suffixes of their files.

Every pytest run imports this module. All else that is known of a formalism is in its record: see
`contract.py`.
"""

from __future__ import annotations

from pathlib import PurePath

# A formalism's name is that of its package, its pytest marker and the first word of its kinds of test.
FORMALISMS = {"cg": "Constraint Grammar", "gf": "Grammatical Framework", "fcfg": "feature grammar"}
SUFFIXES = {".rlx": "cg", ".cg3": "cg", ".pgf": "gf", ".fcfg": "fcfg"}


def formalism_of(path: PurePath) -> str | None:
    """The name of the file's formalism; None when it is no grammar."""
    return SUFFIXES.get(path.suffix.lower())
