"""Tells the formats of lexicon apart, and finds the lexicon that lies beside a grammar."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Literal, TypeAlias

from pytest_grammar.cg.streams.detect import detect_format, read_chunks
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.system.text import files_in, is_file, open_bytes

LexiconFormat: TypeAlias = Literal[
    "dix", "lttoolbox", "hfst", "lexc", "readings", "tags", "corpus", "list", "tokeniser"
]

_BY_SUFFIX: dict[str, LexiconFormat] = {
    **dict.fromkeys((".dix", ".metadix", ".xml"), "dix"),
    **dict.fromkeys((".hfst", ".hfstol", ".ohfst"), "hfst"),
    ".bin": "lttoolbox",
    ".lexc": "lexc",
    ".readings": "readings",
    ".tags": "tags",
}
_HEADER_BYTES = 200  # enough for an HFST header to name a tokeniser
_BY_MAGIC: dict[bytes, LexiconFormat] = {b"LTTB": "lttoolbox", b"HFST": "hfst"}
_NO_LEXICONS = {b"CG3B": "a compiled grammar", b"\x1f\x8b": "compressed", b"PK\x03\x04": "compressed"}
# Best first: by what each can prove, then by needing no outside program.
_LIKELY_SUFFIXES = (".dix", ".automorf.bin", ".automorf.hfst", ".readings", ".lexc", ".tags")
_GRAMMAR_SUFFIXES = (".rlx", ".cg3")
_NOT_MONOLINGUAL = re.compile(r"\.\w+-\w+$")  # such as x.spa-cat.dix and x.post-spa.dix
_GIELLA_ROOTS = ("fst/morphology/root.lexc", "fst/root.lexc", "morphology/root.lexc")


def format_of(path: Path) -> LexiconFormat:
    """The file's format, by its first bytes, its name or its text. Raises InputError if it is no lexicon.

    A "list" is of readings or of tags, as its lines show.
    """
    with open_bytes(path) as file:
        head = file.read(_HEADER_BYTES)
    for magic, what in _NO_LEXICONS.items():
        if head.startswith(magic):
            raise InputError(path, f"is {what}, and cannot be used as a lexicon")
    if path.suffix.lower() in _GRAMMAR_SUFFIXES:
        raise InputError(path, "is a grammar, and cannot be used as a lexicon")
    if path.suffix.lower() == ".att":
        raise InputError(path, "is a transducer as text", hint="compile it with hfst-txt2fst or `lt-comp lr`")
    if (head.startswith(b"HFST") and b"PMATCH" in head.upper()) or path.suffix.lower() == ".pmhfst":
        return "tokeniser"
    if known := _BY_MAGIC.get(head[:4]) or _BY_SUFFIX.get(path.suffix.lower()):
        return known
    layout, chunks = detect_format(read_chunks(path))
    if layout != "text":
        return "corpus"
    text = next(chunks)
    if text.lstrip().startswith(("<?xml", "<dictionary>")):
        return "dix"
    return "lexc" if re.search(r"^[ \t]*Multichar_Symbols\b", text, re.MULTILINE) else "list"


def likely_lexicon(grammar: Path) -> Path | None:
    """A file whose name says that it holds this grammar's words, or else the only one of a lone grammar."""
    neighbours = files_in(grammar.parent)
    candidates = [
        (path, stem, suffix)
        for suffix in _LIKELY_SUFFIXES
        for path in neighbours
        if (stem := path.name.lower().removesuffix(suffix)) != path.name.lower()
        and not (suffix == ".dix" and _NOT_MONOLINGUAL.search(stem))
    ]
    for path, stem, suffix in candidates:
        # nob.syn.rlx is not matched: it runs after nob.rlx, which adds tags of its own.
        start = r"(?:^|\.)" if suffix.startswith(".automorf") else "^"
        if re.search(f"{start}{re.escape(stem)}(?:$|[_-])", grammar.stem.lower()):
            return path
    if len(candidates) == 1 == sum(path.suffix.lower() in _GRAMMAR_SUFFIXES for path in neighbours):
        return candidates[0][0]
    roots = (grammar.parent.parent / root for root in _GIELLA_ROOTS)
    return next((root for root in roots if grammar.parent.name in ("cg3", "syntax") and is_file(root)), None)
