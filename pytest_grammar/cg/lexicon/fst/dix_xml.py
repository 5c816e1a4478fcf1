"""Reads the XML of an Apertium monolingual dictionary, and of its table of equivalent characters.

A metadix is read as the dictionary that its project's stylesheets make of it, with all variants together.
"""

from __future__ import annotations

import functools
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeAlias
from xml.parsers import expat

from pytest_grammar.cg.lexicon.fst.transducer import COMPOUND_MARKS, STANDARD
from pytest_grammar.cg.streams.apertium_format import escape
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.system.text import decode, is_file, read_bytes

_SIGNS = {"b": " ", "j": "+", "a": "~", "g": "#", "m": ""}
_SIDES = ("l", "r", "i", "ig")
_PARENTS = {
    "dictionary": ("",),
    **dict.fromkeys(("alphabet", "sdefs", "pardefs", "section"), ("dictionary",)),
    "sdef": ("sdefs", "dictionary"),
    "pardef": ("pardefs", "dictionary"),
    "e": ("pardef", "section"),
    **dict.fromkeys(("p", "i", "ig", "re", "par"), ("e",)),
    **dict.fromkeys(("l", "r"), ("p",)),
    **dict.fromkeys((*_SIGNS, "s"), (*_SIDES, "g")),
}
# In a metadix's paradigm, these stand for what a <par> gives: texts, and a tag. XML has no such characters.
_PARAMETERS = {
    name: chr(14 + at) for at, name in enumerate(("sa", "prm", *(f"prm{n}" for n in range(2, 10))))
}
_PARENTS.update(dict.fromkeys(_PARAMETERS, (*_SIDES, "g")))
_ANY_PARAMETER = re.compile(f"[{''.join(_PARAMETERS.values())}]")
_GROUP = "group"  # of a metadix: what it holds belongs to one variant
# A group within an entry's text is kept as these marks, round the variant's name and its text.
_IN_GROUP = re.compile("\x1c([^\x1d]*)\x1d([^\x1e]*)\x1e")
_ALTERNATIVE = re.compile(r"(?:alt|vr)\s*=")
_DECLARED_ENCODING = re.compile(
    rb"""<\?xml[^>]*encoding=["']((?:iso-8859|windows|koi8|euc|gb|big5|shift)[\w-]*)["']""", re.IGNORECASE
)
# The longest real entries are expressions for web addresses, of a few thousand characters.
MAX_ENTRY_CHARACTERS = 20_000


class DixPair(NamedTuple):
    """A piece of an entry that reads one text and writes another: a <p>, an <i> or an <ig>."""

    surface: str
    analysis: str  # in the stream format


class Expression(NamedTuple):
    """A piece of an entry that copies what a regular expression matches: a <re>."""

    source: str
    line: int


Paradigm: TypeAlias = "tuple[tuple[Piece, ...], ...]"


@dataclass(frozen=True, eq=False, repr=False)
class Reference:
    """A piece of an entry that stands for a paradigm: a <par>. It is compared by identity."""

    entries: Paradigm


Piece: TypeAlias = DixPair | Expression | Reference


@dataclass
class Dictionary:
    """The entries that analysis uses."""

    letters: str = ""
    sections: dict[str, list[tuple[Piece, ...]]] = field(default_factory=dict)  # by type
    has_alternatives: bool = False


def read_dictionary(path: Path, alternatives: bool) -> Dictionary:
    """The entries of a monolingual dictionary. Raises InputError.

    With `alternatives`, also the entries that only `lt-comp --alt` compiles.
    """
    source = _decode(read_bytes(path), path)
    return _dictionary_in(source, path, alternatives or not _ALTERNATIVE.search(source))


@functools.lru_cache(maxsize=1)
def _dictionary_in(source: str, path: Path, alternatives: bool) -> Dictionary:
    """The same. After an edit, a check needs it for the lexicon and again to analyse text."""
    reader = _Reader(path, alternatives)
    _parse(source, path, reader.parser, reader.open, reader.close, reader.text)
    if reader.entry_counts[True] > reader.entry_counts[False]:
        hint = "give the monolingual dictionary of the grammar's language"
        raise InputError(path, "is a bilingual dictionary: its entries have tags on both sides", hint=hint)
    return reader.dictionary


def equivalents_file(dictionary: Path) -> Path | None:
    """The table of equivalent characters (.acx) beside the dictionary, if there is one."""
    found = dictionary.with_suffix(".acx")
    return found if is_file(found) else None


def read_equivalents(path: Path) -> dict[str, list[str]]:
    """For a character of the dictionary, the others that a text may have in its place."""
    found: dict[str, list[str]] = {}
    current: list[str] = []

    def open_element(name: str, attributes: dict[str, str]) -> None:
        nonlocal current
        value = attributes.get("value", "")
        if name == "char":
            current = found.setdefault(value, []) if len(value) == 1 else []
        elif name == "equiv-char" and len(value) == 1:
            current.append(value)

    _parse(_decode(read_bytes(path), path), path, expat.ParserCreate(), open_element, None, None)
    return found


def _parse(
    source: str,
    path: Path,
    parser: expat.XMLParserType,
    open_element: Callable[[str, dict[str, str]], None],
    close_element: Callable[[str], None] | None,
    text: Callable[[str], None] | None,
) -> None:
    def refuse_entity(name: str, *_: object) -> None:
        cause = f"uses the XML entity {name}, and entities are never expanded"
        raise InputError(path, cause, parser.CurrentLineNumber, hint="write its text in its place")

    parser.StartElementHandler, parser.EndElementHandler = open_element, close_element
    parser.CharacterDataHandler = text
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    parser.buffer_text = parser.specified_attributes = True
    try:
        parser.Parse(source, True)
    except expat.ExpatError as error:
        cause = f"is not well-formed XML: {expat.ErrorString(error.code)}"
        line = "".join(source.split("\n")[error.lineno - 1 : error.lineno])
        raise InputError(path, cause, error.lineno, error.offset + 1, line) from None


def _decode(data: bytes, path: Path) -> str:
    if declared := _DECLARED_ENCODING.match(data):
        try:
            data = data.decode(declared[1].decode()).encode()
        except (LookupError, UnicodeError):
            raise InputError(
                path, f"cannot be read as {declared[1].decode()}, which it declares", 1
            ) from None
    return decode(data, path)


class _Reader:
    """The handlers for expat's events, which fill in `dictionary`."""

    def __init__(self, path: Path, alternatives: bool) -> None:
        self.path = path
        self.alternatives = alternatives or path.suffix == ".metadix"
        self.parser = expat.ParserCreate()
        self.dictionary = Dictionary()
        self.open_names = [""]
        self.tags: set[str] = set()
        self.paradigms: dict[str, Reference] = {}
        self.paradigm_name = ""
        self.variants: dict[str, None] = {}  # those of the groups within entries, so far
        self.with_parameters: set[str] = set()  # the names of such paradigms
        self.filled: dict[tuple[Reference, tuple[str, ...]], Reference] = {}
        self.entries: list[tuple[Piece, ...]] = []
        self.pieces: list[Piece] = []
        self.skipped_depth = 0  # within an entry that analysis does not use
        self.surface = self.analysis = self.side = ""
        self.reads_tag = False  # then no text can match the entry
        self.entry_counts: Counter[bool] = Counter()  # by that

    def error(self, cause: str, hint: str | None = None) -> InputError:
        return InputError(self.path, cause, self.parser.CurrentLineNumber, hint=hint)

    def open(self, name: str, attributes: dict[str, str]) -> None:
        if self.skipped_depth:
            self.skipped_depth += 1
            return
        parent = self.open_names[-1]
        if name == _GROUP and parent in ("dictionary", "sdefs", "pardefs", "pardef", "section"):
            self.dictionary.has_alternatives = True
            self.open_names.append(parent)
            return
        if name == _GROUP and parent in _SIDES:
            self.dictionary.has_alternatives = True
            self.open_names.append(name)
            self.variants[variant := " ".join(attributes.values())] = None
            self.text(f"\x1c{variant}\x1d", is_sign=True)
            return
        if (self.side if parent == _GROUP else parent) not in _PARENTS.get(name, ()):
            raise self.misplaced(name, parent)
        if name == "e" and not self.is_used(attributes):
            self.skipped_depth = 1
            return
        self.open_names.append(name)
        if name == "s":
            self.add_tag(attributes.get("n", ""))
        elif name in _SIDES:
            self.side = name
            if name == "ig":
                self.analysis += "#"
        elif name in _SIGNS:
            self.text(_SIGNS[name], is_sign=True)
        elif name == "par":
            self.add_paradigm(attributes.get("n", ""), attributes)
        elif name in _PARAMETERS:
            if "pardef" not in self.open_names:
                raise self.error(f"<{name}> can stand only in a paradigm")
            self.with_parameters.add(self.paradigm_name)
            self.text(_PARAMETERS[name], is_sign=True)
        elif name == "sdef":
            self.tags.add(attributes.get("n", ""))
        elif name == "pardef":
            # lt-comp adds a second definition to the first.
            self.paradigm_name = attributes.get("n", "")
            self.entries = list(self.paradigms.get(self.paradigm_name, Reference(())).entries)
        elif name == "section":
            self.entries = self.dictionary.sections.setdefault(attributes.get("type", STANDARD), [])

    def misplaced(self, name: str, parent: str) -> InputError:
        if not parent:
            return self.error(f"is not an Apertium dictionary: it opens with <{name}>, not <dictionary>")
        hint = (
            "give the .dix or the analyser that is built from it" if self.path.suffix == ".metadix" else None
        )
        return self.error(f"<{name}> cannot stand inside <{parent}>", hint)

    def is_used(self, attributes: dict[str, str]) -> bool:
        if attributes.get("r") not in (None, "", "LR") or attributes.get("i") == "yes":
            return False
        if attributes.get("alt") or attributes.get("v") or attributes.get("vr"):
            self.dictionary.has_alternatives = True
            return self.alternatives or not (attributes.get("alt") or attributes.get("vr"))
        return True

    def add_tag(self, tag: str) -> None:
        if tag not in self.tags:
            raise self.error(f"the tag {tag} has no <sdef>")
        self.reads_tag |= self.side != "r"
        self.analysis += COMPOUND_MARKS.get(f"<{tag}>", f"<{tag}>")

    def add_paradigm(self, name: str, attributes: dict[str, str]) -> None:
        base, _, given = name.rpartition("__")
        if name not in self.paradigms and base in self.with_parameters:
            # The stylesheets call each paradigm that they fill in NAME__PRM, and an entry may use that name.
            name, attributes = base, {"prm": given}
        if name not in self.paradigms:
            raise self.error(f"the paradigm {name} is not defined above this line")
        paradigm = self.paradigms[name]
        self.pieces.append(self.filled_in(paradigm, attributes) if name in self.with_parameters else paradigm)

    def filled_in(self, paradigm: Reference, attributes: dict[str, str]) -> Reference:
        """A metadix's paradigm with the parameters that a <par> gives it. Those that it lacks are empty."""
        texts = {mark: attributes.get(name, "") for name, mark in _PARAMETERS.items()}
        key = paradigm, tuple(texts.values())
        if key in self.filled:
            return self.filled[key]
        written = {mark: escape(text) for mark, text in texts.items()}
        tag_mark, text_mark = _PARAMETERS["sa"], _PARAMETERS["prm"]
        if tag := texts[tag_mark]:
            if tag not in self.tags:
                raise self.error(f"the tag {tag} has no <sdef>")
            texts[tag_mark], written[tag_mark] = "", f"<{tag}>"
        # The usual stylesheet has one parameter, which it puts for either element.
        if "prm" not in attributes:
            written[text_mark] = written[tag_mark]
        elif "sa" not in attributes:
            texts[tag_mark], written[tag_mark] = texts[text_mark], written[text_mark]

        def fill(piece: Piece) -> Piece:
            if not isinstance(piece, DixPair):
                return piece
            surface = _ANY_PARAMETER.sub(lambda found: texts[found[0]], piece.surface)
            return DixPair(surface, _ANY_PARAMETER.sub(lambda found: written[found[0]], piece.analysis))

        self.filled[key] = Reference(tuple(tuple(map(fill, entry)) for entry in paradigm.entries))
        return self.filled[key]

    def text(self, text: str, is_sign: bool = False) -> None:
        if self.skipped_depth:
            return
        if self.side:
            self.surface += text if self.side != "r" else ""
            self.analysis += "" if self.side == "l" else text if is_sign or text.isalnum() else escape(text)
        elif self.open_names[-1] == "re":
            self.surface += text
        elif self.open_names[-1] == "alphabet":
            self.dictionary.letters += text if text.strip() else ""
        elif self.open_names[-1] in ("e", "p") and text.strip():
            raise self.error(f"the text {text.strip()[:40]} stands outside <l>, <r> and <i>")
        if len(self.surface) + len(self.analysis) > MAX_ENTRY_CHARACTERS:
            raise self.error(f"this entry has more than {MAX_ENTRY_CHARACTERS:,} characters")

    def pair(self) -> Piece:
        """The texts that have been read; if they hold groups, a choice between their variants."""
        texts = self.surface, self.analysis
        if not self.variants or not any(map(_IN_GROUP.search, texts)):
            return DixPair(*texts)

        def chosen(text: str, variant: str) -> str:
            return _IN_GROUP.sub(lambda found: found[2] if found[1] == variant else "", text)

        pairs = (DixPair(*(chosen(text, variant) for text in texts)) for variant in self.variants)
        return Reference(tuple((each,) for each in dict.fromkeys(pairs)))

    def close(self, name: str) -> None:
        if self.skipped_depth:
            self.skipped_depth -= 1
            return
        if self.open_names.pop() == _GROUP:
            self.text("\x1e", is_sign=True)
        if name in _SIDES:
            self.side = ""
        if name in ("p", "i", "ig", "re"):
            line = self.parser.CurrentLineNumber
            self.pieces.append(Expression(self.surface, line) if name == "re" else self.pair())
            self.surface = self.analysis = ""
        elif name == "e":
            # lt-comp drops an entry whose paradigm is empty in this direction.
            if not self.reads_tag and all(
                each.entries for each in self.pieces if isinstance(each, Reference)
            ):
                self.entries.append(tuple(self.pieces))
            self.entry_counts[self.reads_tag] += 1
            self.pieces, self.reads_tag = [], False
        elif name == "pardef":
            self.paradigms[self.paradigm_name] = Reference(tuple(self.entries))
