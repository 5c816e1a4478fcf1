"""The registry of formalisms: their names, and how their files are told from others.

Every pytest run imports this module. All else that is known of a formalism is in its record: see
`contract.py`.
"""

from __future__ import annotations

import os
from pathlib import Path, PurePath

SETTINGS_FILE = "grammar.yaml"
# A formalism's name is that of its package, its pytest marker and the first word of its kinds of test.
FORMALISMS = {"cg": "Constraint Grammar", "gf": "Grammatical Framework", "fcfg": "feature grammar"}
SUFFIXES = {".rlx": "cg", ".cg3": "cg", ".pgf": "gf", ".fcfg": "fcfg"}
# Other files have these too, such as a CG stream and setup.cfg, so the text decides.
SHARED_SUFFIXES = {".cg": "cg", ".rle": "cg", ".rul": "cg", ".cfg": "fcfg"}

# A line that only a grammar has. It must match in a grammar with a syntax error too.
_TELLING_LINES = {
    "cg": r"""(?mx) ^[ \t]* (?:
        (?i: (?:SOFT-)?DELIMITERS \s*= | (?:LIST|SET) [ \t]+ [^\s=]+ \s* \+?= \s* [^;]{1,2000} ; )
        | (?:BEFORE-SECTIONS|SECTION|CONSTRAINTS|MAPPINGS) [ \t;]* $
        | LIST [ \t]+ [^\s=]+ \s* \+?= | INCLUDE [ \t]+ \S+ \s* ;
        | (?:"<[^\n]{1,200}?>"\w* [ \t]+)?
          (?:SELECT|REMOVE|IFF|MAP|ADD|SUBSTITUTE|REPLACE|APPEND|SETPARENT|SETCHILD|ADDCOHORT|REMCOHORT)
          (?::\S+)? [ \t]+ (?: \( | [^;\n]* ; ) )""",
    "fcfg": r"""(?m)^[\w/][\w/^<>-]{0,200}(?:\[.*\])?[ \t]*->[ \t]*[\w'"/]""",
}


def formalism_of(path: PurePath) -> str | None:
    """The name of the file's formalism; None when it is no grammar."""
    return stated_formalism(path) or _formalism_by_text(Path(path))


def stated_formalism(path: PurePath) -> str | None:
    """The formalism that `formalism:` in grammar.yaml gives the file, or else its suffix."""
    if os.path.isfile(os.path.join(path.parent, SETTINGS_FILE)) and path.name != SETTINGS_FILE:
        from pytest_grammar.core.recognition import declared_formalism

        declared = declared_formalism(Path(path.parent, SETTINGS_FILE), path.name)
        if declared is not None and not os.path.isdir(path):
            # With any formalism, reading the settings will report what is wrong with them.
            return declared if declared in FORMALISMS else _by_suffix(path) or next(iter(FORMALISMS))
    return SUFFIXES.get(path.suffix.lower())


def has_grammar_suffix(path: PurePath) -> bool:
    """Whether a grammar may have this name without being declared."""
    return _by_suffix(path) is not None


def _by_suffix(path: PurePath) -> str | None:
    return (SUFFIXES | SHARED_SUFFIXES).get(path.suffix.lower())


def _formalism_by_text(path: Path) -> str | None:
    name = SHARED_SUFFIXES.get(path.suffix.lower())
    if name is None or not os.path.isfile(path):
        return None
    from pytest_grammar.core.recognition import has_line

    return name if has_line(path, _TELLING_LINES[name]) else None
