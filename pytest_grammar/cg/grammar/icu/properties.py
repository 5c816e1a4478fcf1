"""What ICU means by the name of a property, in the syntax of `regex`."""

from __future__ import annotations

import functools
import re

import regex

from pytest_grammar.cg.grammar.icu.tree import PatternError

LINE_BREAKS = r"\n-\r\x85\u2028\u2029"
CLASS_ESCAPES = {
    "d": r"\p{Nd}",
    "h": r"\t\p{Zs}",
    "s": r"\p{White_Space}",
    "v": LINE_BREAKS,
    "w": r"\p{Alphabetic}\p{M}\p{Nd}\p{Pc}\u200c\u200d",
}

_GRAPHIC = r"\p{L}\p{M}\p{N}\p{P}\p{S}\p{Cf}\p{Co}"
# Each of these was compared with ICU on every code point.
_BINARY = {
    name: members
    for names, members in {
        "alpha alphabetic": r"\p{Alphabetic}",
        "lower lowercase": r"\p{Lowercase}",
        "upper uppercase": r"\p{Uppercase}",
        "cased": r"\p{Cased}",
        "space wspace whitespace": r"\p{White_Space}",
        "alnum": r"\p{Alphabetic}\p{Nd}",
        "blank": CLASS_ESCAPES["h"],
        "graph": _GRAPHIC,
        "print": _GRAPHIC + r"\p{Zs}",
        "xdigit": r"\p{Nd}\p{Hex_Digit}",
        "hex hexdigit": r"\p{Hex_Digit}",
        "ahex asciihexdigit": "0-9A-Fa-f",
        "dash": r"\p{Dash}",
        "qmark quotationmark": r"\p{Quotation_Mark}",
        "ideo ideographic": r"\p{Ideographic}",
    }.items()
    for name in names.split()
}
_WHOLE = {"any": r"\x00-\U0010ffff", "ascii": r"\x00-\x7f"}
_CATEGORY_ALIASES = {"punct": "p", "digit": "nd", "cntrl": "cc", "combiningmark": "m"}
# These hold the unassigned characters, or those of no one script, and so change with every version.
_SHIFTING = frozenset({"c", "other", "cn", "unassigned", "zzzz", "unknown"})
_YES, _NO = ("y", "yes", "t", "true"), ("n", "no", "f", "false")
# Names that ICU has and `regex` may lack: Java's classes, properties of strings, and scripts without letters.
_ICU_ONLY = re.compile(
    "java[a-z]+|all|assigned|(case)?sensitive|nfk?[cd]inert|segstart|segmentstarter|cwkcf|changeswhennfkccasefolded"
    "|compex|fullcompositionexclusion|(basic|rgi)emoji[a-z]*|emojikeycapsequence|idsu|idsunaryoperator|idcompat[a-z]+"
    "|afak|aran|blis|cirt|cyrs|egyd|egyh|geok|hanb|hans|hant|inds|jamo|jpan|jurc|kore|kpel|latf|latg|loma|maya|moon"
    "|nkgb|phlv|roro|sara|syre|syrj|syrn|teng|visp|wole|zmth|zsye|zsym|zxxx"
)


@functools.lru_cache(maxsize=1000)
def property_members(name: str) -> str | None:
    """The characters that have the property, as members of a set; None when they are not known exactly.

    Raises PatternError for a name that ICU does not have.
    """
    key, equals, value = re.sub(r"[-_\s]", "", name.lower()).partition("=")
    if equals:
        return _with_value(name, key, value)
    if name.lower() == "word":
        return CLASS_ESCAPES["w"]
    if key in _SHIFTING or _ICU_ONLY.fullmatch(key):
        return None
    if members := _WHOLE.get(key) or _BINARY.get(key) or _category(key) or _script(key):
        return members
    if name.startswith("In") and _is_known(f"Block={key[2:]}"):
        return None
    if name.startswith("Is") and name[2:]:
        return property_members("Lt" if key == "istitlecase" else name[2:])
    if _is_known(f"{key}=Yes"):
        return None
    raise PatternError(f"there is no property {name}")


def likely_members(name: str) -> str:
    """A guess at the members of a property that is not known exactly, good enough for samples."""
    bare = re.sub(r"[-_\s]", "", name)
    spellings = (bare, f"{bare}=Yes", f"Block={bare.removeprefix('In')}")
    return next((f"\\p{{{each}}}" for each in spellings if _is_known(each)), r"\p{Any}")


def _with_value(name: str, key: str, value: str) -> str | None:
    if key in ("gc", "generalcategory", "sc", "script"):
        if value in _SHIFTING or _ICU_ONLY.fullmatch(value):
            return None
        if members := _category(value) if key[0] == "g" else _script(value):
            return members
    elif key in _BINARY:
        if value in _YES + _NO:
            return _BINARY[key] if value in _YES else None
    elif key:
        return None
    raise PatternError(f"there is no property {name}")


def _category(value: str) -> str | None:
    value = _CATEGORY_ALIASES.get(value, value)
    return f"\\p{{gc={value}}}" if value != "assigned" and _is_known(f"gc={value}") else None


def _script(value: str) -> str | None:
    return f"\\p{{sc={value}}}" if _is_known(f"sc={value}") else None


def _is_known(name: str) -> bool:
    if not re.fullmatch("[A-Za-z0-9]+=[A-Za-z0-9]+", name):
        return False
    try:
        regex.compile(f"\\p{{{name}}}")
    except regex.error:
        return False
    return True
