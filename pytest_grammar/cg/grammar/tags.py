"""A tag as a grammar writes it: plain, or one of CG-3's special kinds."""

from __future__ import annotations

import enum
import re
from dataclasses import dataclass

from pytest_grammar.cg.grammar.icu.unicode_versions import has_unsettled_case
from pytest_grammar.cg.grammar.patterns import Pattern, PatternError, is_plain_text

BEGIN = ">>>"
END = "<<<"


class TagKind(enum.Enum):
    """How a tag is matched against a reading."""

    PLAIN = enum.auto()  # lemmas and wordforms too
    ANY = enum.auto()  # *
    ICASE = enum.auto()
    REGEX = enum.auto()
    LINE = enum.auto()  # a regular expression over the whole reading
    WILDCARD = enum.auto()  # ".*"r, "<.*>"r and <.*>r, which unify on the text they match
    NUMERIC = enum.auto()
    VARIABLE = enum.auto()
    META = enum.auto()
    VARSTRING = enum.auto()
    MAGIC = enum.auto()  # _TARGET_ and its kin
    VETO = enum.auto()  # ^tag
    UNMODELLED = enum.auto()  # SET:, LVAR:, arithmetic, and patterns that are not translated exactly


@dataclass(frozen=True)
class NumericComparison:
    """The test in a numeric tag, such as `<W>=5>`. An infinite value stands for MAX or MIN."""

    key: str
    operator: str
    value: float


@dataclass(frozen=True, eq=False, slots=True)
class Tag:
    """One tag of a grammar. Compare two tags by their `key`."""

    source: str  # as written
    text: str  # without prefix, suffix or escapes
    kind: TagKind = TagKind.PLAIN
    pattern: Pattern | None = None
    comparison: NumericComparison | None = None
    suffix: str = ""

    @property
    def key(self) -> str:
        """A text that is equal for two spellings of one tag."""
        if self.kind is TagKind.PLAIN:
            return self.text
        return f"{self.kind.name}\t{self.text}\t{self.suffix}"


def plain_tag(text: str) -> Tag:
    return Tag(text, text)


def is_wordform(text: str) -> bool:
    return len(text) > 4 and text.startswith('"<') and text.endswith('>"')


def is_lemma(text: str) -> bool:
    return len(text) > 1 and text[0] == '"' == text[-1] and not is_wordform(text)


_MAGIC = re.compile(r"_(TARGET|MARK|ATTACHTO|LEFT|RIGHT|ENCL|SAME_BASIC|C[1-9])_")
WILDCARDS = ('".*"', '"<.*>"', "<.*>")
_SUFFIXED = re.compile(r'(".*"|<.*>|/.*/)([rivlp]{1,5})', re.DOTALL)
_CODE_POINT = re.compile(r"\\u(?:([0-9a-fA-F]{4})|\{([0-9a-fA-F]{1,5})\})")
_ESCAPE = re.compile(r"\\(.?)", re.DOTALL)
_NUMERIC = re.compile(r"<+([^<>=:!]+)([<>=:!]+)(.+)>")
_NUMBER = re.compile(r"-?(\d+\.?\d*|\.\d+)")
_OPERAND = r"-?(?:[a-z]*\()*-?(?:[\d.]+|MIN|MAX|[A-Za-z])\)*"
_ARITHMETIC = re.compile(f"{_OPERAND}(?:[-+*/^%=]{_OPERAND})+|[a-z]*\\(.*\\)")
_OPERATORS = {"<=": "<=", "=<": "<=", ">=": ">=", "=>": ">=", "<>": "!=", "><": "!="}


def parse_tag(source: str) -> Tag:
    """The tag that this text stands for in a grammar."""
    text = source
    if "\\u" in text:
        text = _CODE_POINT.sub(lambda found: chr(int(found[1] or found[2], 16)), text)
    if text.startswith("^") and text.strip("^"):
        return Tag(source, text.lstrip("^"), TagKind.VETO)
    if text.startswith(("VSTR:", "PSTR:")):
        return Tag(source, text[5:], TagKind.VARSTRING)
    if text.startswith(("SET:", "LVAR:")):
        return Tag(source, text, TagKind.UNMODELLED)
    if text.startswith("VAR:"):
        return Tag(source, _unescape(text[4:]), TagKind.VARIABLE)
    if text.startswith("META:") and text[5:]:
        inner = parse_tag(text[5:])
        if inner.kind is TagKind.UNMODELLED and inner.suffix:
            return Tag(source, f"META:{inner.text}", inner.kind, suffix=inner.suffix)
        return Tag(source, inner.text, TagKind.META, inner.pattern, suffix=inner.suffix)
    suffixed = _SUFFIXED.fullmatch(text) if text[-1] in "rivlp" else None
    if suffixed and len(set(suffixed[2])) == len(suffixed[2]):
        return _suffixed_tag(source, _unescape(suffixed[1]), "".join(sorted(suffixed[2])))
    text = _unescape(text)
    if text == "*":
        return Tag(source, text, TagKind.ANY)
    if text.startswith("_") and _MAGIC.fullmatch(text):
        return Tag(source, text, TagKind.MAGIC)
    if text.startswith("<"):
        if comparison := parse_comparison(text):
            return Tag(source, text, TagKind.NUMERIC, comparison=comparison)
        if (found := _NUMERIC.fullmatch(text)) and _ARITHMETIC.fullmatch(found[3]):
            return Tag(source, text, TagKind.UNMODELLED)
    return Tag(source, text)


def parse_comparison(text: str) -> NumericComparison | None:
    """The comparison in a numeric tag; None for any other text."""
    found = _NUMERIC.fullmatch(text)
    if not found:
        return None
    key, signs, number = found.groups()
    if number in ("MAX", "MIN"):
        value = float("inf" if number == "MAX" else "-inf")
    elif _NUMBER.fullmatch(number):
        value = float(number)
    else:
        return None
    signs = signs.replace(":", "=")
    return NumericComparison(key, "!=" if signs[0] == "!" else _OPERATORS.get(signs[:2], signs[0]), value)


def _unescape(text: str) -> str:
    return _ESCAPE.sub(r"\1", text) if "\\" in text else text


def _suffixed_tag(source: str, text: str, suffix: str) -> Tag:
    if "v" in suffix or "p" in suffix:
        return Tag(source, text, TagKind.VARSTRING, suffix=suffix.replace("v", "").replace("p", ""))
    slashed = text.startswith("/")
    if slashed:
        text = text[1:-1]
    if suffix == "i":
        return Tag(
            source, text, TagKind.UNMODELLED if has_unsettled_case(text) else TagKind.ICASE, suffix=suffix
        )
    if text in WILDCARDS and not slashed:
        if "i" in suffix:
            return Tag(source, text, TagKind.ICASE, suffix="i")  # CG-3 takes ".*"ri for the text itself
        return Tag(source, text, TagKind.WILDCARD, Pattern(f"^{text}$", False), suffix=suffix)
    expression = text.replace("__", "(?:^|$| | .+? )") if "l" in suffix else text
    pattern = Pattern(expression if slashed else f"^{expression}$", "i" in suffix)
    kind = TagKind.LINE if "l" in suffix else TagKind.REGEX
    tag = Tag(source, text, kind, pattern, suffix=f"{suffix}/" if slashed else suffix)
    return tag if _is_exact(tag, pattern) else Tag(source, text, TagKind.UNMODELLED, suffix=tag.suffix)


def _is_exact(tag: Tag, pattern: Pattern) -> bool:
    """Whether the pattern's answers are CG-3's. One that ICU refuses is kept, to be reported."""
    try:
        if pattern.inexact:
            return False
    except PatternError:
        return True
    if tag.kind is TagKind.LINE or tag.text[:1] + tag.text[-1:] not in ('""', "<>"):
        return True
    # CG-3 tries such a pattern on a bare tag only if some other pattern of the grammar matches that tag.
    return pattern.is_literal or pattern.needs_one_of('"<>')


def inexact_pattern(tag: Tag) -> Pattern | None:
    """The pattern of a tag that is unmodelled because of it, for guessing texts; None for any other tag."""
    if tag.kind is not TagKind.UNMODELLED or "r" not in tag.suffix or tag.text.startswith("META:"):
        return None
    return Pattern(tag.text if "/" in tag.suffix else f"^{tag.text}$", "i" in tag.suffix)


def simplified(tag: Tag) -> Tag:
    """The tag without its regular expression, if that is plain text, as in `"<word>"ri`.

    More can be proved of a tag without one.
    """
    if tag.kind is TagKind.REGEX and "/" not in tag.suffix and is_plain_text(tag.text):
        return (
            Tag(tag.source, tag.text, TagKind.ICASE, suffix="i")
            if "i" in tag.suffix
            else Tag(tag.source, tag.text)
        )
    return tag
