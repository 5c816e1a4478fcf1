"""Reads the lexicons that are plain lists: of readings, of tags, and a lexc file's symbols."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from pytest_grammar.cg.grammar.tags import BEGIN, END, is_lemma
from pytest_grammar.cg.lexicon.fst.transducer import unmarked
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.streams.apertium_format import LITERAL_BRACKETS, parse_reading
from pytest_grammar.core.errors import InputError

# Real readings have a few dozen tags at most.
MAX_LINE_CHARACTERS = 2000
# In prose, one word of ten ends in a comma or a full stop. Taken for tags, it would make every rule dead.
MAX_PUNCTUATED_SHARE = 0.02
# In GiellaLT, grammars that run earlier add these: valency.cg3 puts <TH-Acc-Any> on a verb.
SECONDARY_TAGS = ("<*>",)

_COMMENT = re.compile(r"(?:^|\s)[#!](?:\s.*)?$|^[#!].*")
_WINDOW_MARK = re.compile(r"<(?:<<<|>>>)>")
_BRACKETED_TAG = re.compile(r"<(<[^<>]*>)>")
_TRAILING_LEMMA = re.compile(r"((?:<[^<>]+>)+)<([^<>]+)")
_APERTIUM_READING = re.compile(r"(?:[^<>]*<[^<>\s]+>)+(?:#[^<>]*)?")
_EXPANDED_FORM = re.compile(r"[^<>:]+:(?:([<>]):)?(?=[^<])")
_JOINED_TAGS = re.compile(r'><|\w<\w+>|\+\w[^\s+]*\+\w|^"[^"]+"\s')
_CG_TAG = re.compile(r'"[^"]*"|\S+')
_LEXC_COMMENT = re.compile(r"(%.)|!.*")
_LEXC_SYMBOLS = re.compile(r"\bMultichar_Symbols\b(.*?)(?=(?<!\S)(?:LEXICON|Definitions)\s|\Z)", re.I | re.S)
_LEXC_TAG = re.compile(r"%<((?:%[^>]|[^\s%<>])+)%>")


def is_reading_list(text: str) -> bool:
    """Whether some line joins tags, as `<n><sg>` or `+N+Sg` does. A line of `n sg` may be just two tags."""
    return any(_JOINED_TAGS.search(line[:MAX_LINE_CHARACTERS]) for _, line in _lines(text))


def read_reading_list(path: Path, text: str) -> Lexicon:
    """The lexicon of a file with one reading a line, in Apertium's, GiellaLT's or CG's notation."""
    combinations: set[tuple[str, ...]] = set()
    for number, line in _lines(text):
        levels = _levels(line) if len(line) <= MAX_LINE_CHARACTERS else None
        if levels is None:
            hint = "write one reading a line, such as <n><sg>, house<n><sg> or +N+Sg"
            raise InputError(path, "this is not a reading", number, source_line=line, hint=hint)
        combinations.update(tuple(tag for tag in level[1:] if tag not in (BEGIN, END)) for level in levels)
    return Lexicon(
        path,
        "readings",
        f"{path.name}: {len(combinations):,} combinations of tags; any word may have any of them",
        frozenset(tag for tags in combinations for tag in tags),
        tuple(sorted(combinations)),
    )


def _levels(line: str) -> list[tuple[str, ...]] | None:
    """The reading and its sub-readings, each with a lemma or with "" first. None if the line is none."""
    if _WINDOW_MARK.fullmatch(line):
        return []
    if expanded := _EXPANDED_FORM.match(line):  # a line of lt-expand's output
        if expanded[1] == "<":
            return []
        line = line[expanded.end() :]
    joined = _BRACKETED_TAG.sub(lambda found: f"<{found[1].translate(LITERAL_BRACKETS)}>", line)
    if found := _TRAILING_LEMMA.fullmatch(joined):  # <adj><f><pl><alto
        joined = found[2] + found[1]
    if _APERTIUM_READING.fullmatch(joined) and not re.search(r'^[+"]|>\s|\s<', joined):
        return [level.tags for level in parse_reading(unmarked(joined), True).levels()]
    words = _CG_TAG.findall(line)
    if len(words) == 1 and "+" in line.rstrip("+") and "><" not in line:
        parts = [part.split("+") for part in re.split(r"(?<=\w)#", line)]
        return [(f'"{lemma}"', *filter(None, tags)) for lemma, *tags in parts]
    if any("><" in word or word.count("<") != word.count(">") for word in words if word[0] == "<"):
        return None
    return [tuple(words) if is_lemma(words[0]) else ('""', *words)]


def read_tag_list(path: Path, text: str) -> Lexicon:
    """The lexicon of a file of tags with spaces between them."""
    words = [word for _, line in _lines(text) for word in line.split()]
    if sum(word[:-1].isalpha() and word[-1] in ".,;?!" for word in words) > MAX_PUNCTUATED_SHARE * len(words):
        hint = "a tag list has only spaces between its tags, and a corpus must be analysed first"
        raise InputError(path, "is plain text, not a list of tags", hint=hint)
    # Among bare tags, <vfin> is more likely a secondary tag than Apertium's notation; it counts as both.
    keeps_brackets = not all(word[0] + word[-1] == "<>" for word in words)
    tags = {tag for word in words for tag in _spellings(word, keeps_brackets)}
    return Lexicon(path, "tags", f"{path.name}: {len(tags):,} tags, in any combination", frozenset(tags))


def read_lexc(path: Path, text: str) -> Lexicon:
    """The lexicon of the tags that a lexc file declares as Multichar_Symbols."""
    text = _LEXC_COMMENT.sub(lambda found: found[1] or "", text)
    declared = _LEXC_SYMBOLS.search(text)
    if not declared:
        hint = "give the lexc file that declares the tags, often root.lexc"
        raise InputError(path, "has no Multichar_Symbols", hint=hint)
    symbols = [_unescape(symbol) for symbol in re.findall(r"(?:%.|\S)+", declared[1])]
    is_giella = 2 * sum(symbol[0] == "+" for symbol in symbols) > sum(symbol[0] == "<" for symbol in symbols)
    tags = {
        tag
        for symbol in symbols
        if re.fullmatch(r"<.+>|\+.+|.+\+|\[.+\]", symbol)
        for tag in _spellings(symbol, is_giella)
    }
    if is_giella:
        tags = with_tokeniser_tags(tags)
    else:
        tags.update(map(_unescape, _LEXC_TAG.findall(text)))
    description = f"{path.name}: its Multichar_Symbols, in any combination"
    return Lexicon(path, "tags", description, frozenset(tags), extra_tags=SECONDARY_TAGS if is_giella else ())


def with_tokeniser_tags(tags: set[str]) -> set[str]:
    """The tags, with those that GiellaLT's tokeniser adds.

    It adds a weight, tags unknown words with ? and links with URL, and renames a derived word's class.
    """
    return tags and tags | {"?", "URL", "<W:0.0>", *(f"Ex/{tag}" for tag in tags if tag.isalpha())}


def _spellings(symbol: str, keeps_brackets: bool) -> list[str]:
    """The tags that a symbol may reach the grammar as."""
    if "><" in symbol and (several := re.findall(r"<([^<>]+)>", symbol)):
        return several
    if len(symbol) > 2 and symbol[0] + symbol[-1] == "<>":
        return [symbol[1:-1], symbol] if keeps_brackets else [symbol[1:-1]]
    if len(symbol) > 1 and symbol[0] == "+":
        return list(dict.fromkeys([symbol[1:], *filter(None, symbol.split("+"))]))
    return [symbol, symbol[:-1]] if len(symbol) > 1 and symbol[-1] == "+" else [symbol]


def _unescape(symbol: str) -> str:
    return re.sub(r"%(.)", r"\1", symbol)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        if line := _COMMENT.sub("", line.strip()).strip():
            yield number, line
