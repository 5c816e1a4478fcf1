"""Files that vislcg3 would misread, and characters that are not what they look like."""

from __future__ import annotations

import codecs
import re
import unicodedata
from collections.abc import Iterator

from pytest_grammar.cg.findings.source import Source
from pytest_grammar.core.results import Finding, Place

_WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32", codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16", codecs.BOM_UTF16_BE: "UTF-16",
}  # fmt: skip
_LONE_RETURN = re.compile(rb"\r(?![\r\n])")
# The joiners and direction marks are left out: Persian and Indic words are spelt with them.
_INVISIBLE = re.compile("[\xa0\xad\u2007\u200b\u202f\u2060\ufeff]")
_CURLY = re.compile("[“”„‟]")
_TAG = re.compile(r"[^\s();]+")
_WORD = re.compile(r"[^\s\"<>();]+")


def file_findings(source: Source, data: bytes) -> Iterator[Finding]:
    """The findings on a file's encoding, line ends and characters. `data` is the file as it is on disk."""
    path = str(source.path)
    if encoding := next((name for mark, name in _WIDE_MARKS.items() if data.startswith(mark)), None):
        message = f"this file is {encoding}, which vislcg3 and cg-comp refuse; save it as UTF-8"
        yield Finding("file-encoding", Place(path, 1), message)
    elif (found := _LONE_RETURN.search(data)) and data[found.end() :].strip():
        message = (
            "this line ends in a carriage return alone. vislcg3 does not see a line end there, so a comment "
            "swallows the rules after it; save the file with LF or CRLF line ends"
        )
        yield Finding("line-ends", Place(path, data.count(b"\n", 0, found.start()) + 1), message)
    if not source.code.isascii():
        yield from _invisible_characters(source)
        yield from _curly_quotes(source)
        yield from _mixed_normalisation(source)


def _invisible_characters(source: Source) -> Iterator[Finding]:
    for found in _INVISIBLE.finditer(source.code):
        at, character = found.start(), found[0]
        is_quoted = source.outline[at] != character
        if is_quoted and not any(map(str.isalpha, source.code[at - 1 : at + 2])):
            continue  # a tag for the character itself, or a number
        if character == "\xa0" and not is_quoted:
            effect = "vislcg3 reads it as a space, but other tools do not"
        else:
            effect = "it is part of the tag, which so matches only input that has it too"
        name = f"{unicodedata.name(character).lower()} (U+{ord(character):04X})"
        yield Finding("invisible-character", source.place(at), f"there is a {name} on this line; {effect}")


def _curly_quotes(source: Source) -> Iterator[Finding]:
    for found in _TAG.finditer(source.outline) if _CURLY.search(source.outline) else ():
        written = source.code[found.start() : found.end()]
        if not (_CURLY.match(written) and len(written) > 1):
            continue
        message = (
            f'{written} has curly quotes, so it is a plain tag and no lemma or wordform; write " instead'
        )
        yield Finding("curly-quotes", source.place(found.start()), message)


def _mixed_normalisation(source: Source) -> Iterator[Finding]:
    if any(_forms(source.code)):
        return
    words = [(word, _forms(word[0])) for word in _WORD.finditer(source.code) if not word[0].isascii()]
    # Hebrew and Indic text is often in neither form, and then consistently so.
    composed = [word for word, forms in words if forms == (True, False)]
    decomposed = [word for word, forms in words if forms == (False, True)]
    if composed and decomposed:
        is_rare = len(decomposed) <= len(composed)
        odd, usual = (decomposed, composed) if is_rare else (composed, decomposed)
        kinds = ("a letter and a separate accent (NFD)", "one character (NFC)")
        for word in odd:
            message = (
                f"{word[0]} is written with {kinds[not is_rare]}, but {usual[0][0]} on line "
                f"{source.place(usual[0].start()).line} with {kinds[is_rare]}; "
                "vislcg3 tells the two apart, so only one of them can match your analyser's output"
            )
            yield Finding("mixed-normalisation", source.place(word.start()), message)


def _forms(text: str) -> tuple[bool, bool]:
    return unicodedata.is_normalized("NFC", text), unicodedata.is_normalized("NFD", text)
