"""Reads single tags, and refuses those that CG-3 refuses."""

from __future__ import annotations

import dataclasses
import functools
import re

from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.grammar.patterns import PatternError
from pytest_grammar.cg.grammar.tags import (
    BEGIN,
    END,
    WILDCARDS,
    Tag,
    TagKind,
    is_lemma,
    is_wordform,
    parse_tag,
)
from pytest_grammar.cg.syntax.memo import Memo
from pytest_grammar.cg.syntax.scanner import Scanner, spelling_hint
from pytest_grammar.core.results import Finding

_ONLY_A_PREFIX = re.compile(r"\^*(?:META:|L?VAR:|SET:|[VP]STR:)?")
_VARIABLE_STRING_WITH_PREFIX = re.compile(r'\^*(?:META:(?=["</].*["/>][ril]*[vp])|(?:META|L?VAR):[VP]STR:)')
_SET_IN_STRING = re.compile(r"(?<!\\)\{(.*?)(?<!\\)\}")

# Two versions of a grammar have nearly the same tags. The largest grammars have some tens of thousands.
_parsed_tag = functools.lru_cache(maxsize=100_000)(parse_tag)


class TagReader:
    """Reads the tags of one grammar, and keeps one object for each spelling."""

    def __init__(self, grammar: Grammar, memo: Memo) -> None:
        self.grammar = grammar
        self._memo = memo
        self.strict: set[str] = set()  # STRICT-TAGS
        self.listed: set[str] = set()  # LIST-TAGS
        # Sets named in variable strings, with their places. They may be defined further down.
        self.set_uses: list[tuple[str, Scanner, int]] = []
        self._known: dict[str, Tag] = {}
        self._wildcards: dict[str, tuple[Tag, int]] = {}  # the first of each text, with its line

    def read(self, scanner: Scanner, stop: str = "", strict: bool = True) -> Tag:
        """Reads one tag. With `strict`, it must obey STRICT-TAGS."""
        start = scanner.at
        return self.of_source(scanner.quoted_word(stop), scanner, start, strict)

    def to_semicolon(self, scanner: Scanner, strict: bool) -> list[Tag]:
        """Reads one or more tags, up to the semicolon."""
        tags = []
        while scanner.peek() not in ("", ";"):
            tags.append(self.read(scanner, strict=strict))
        if not tags:
            raise scanner.error("nothing is listed here", "list something, or delete the statement")
        return tags

    def of_source(self, source: str, scanner: Scanner, start: int, strict: bool = True) -> Tag:
        """The tag for a text already read at `start`. Raises InputError when CG-3 would refuse it."""
        tag = self._known.get(source) or self._new(source, scanner, start)
        if tag.kind is TagKind.LINE:
            self._memo.has_line_patterns = self._memo.usage.has_line_patterns = True
        elif tag.kind is TagKind.VARIABLE or _names_sets(tag) or tag is not self._memo.tags[source]:
            self._memo.usage.is_repeatable = False
        elif tag.text in WILDCARDS:
            self._memo.usage.other_names.append(f" {tag.text}")
        if strict and self.strict and tag.text not in self.strict and self._must_be_declared(tag):
            hint = spelling_hint(tag.text, sorted(self.strict)) or "add it to STRICT-TAGS"
            raise scanner.error(f"the tag {source} is not in STRICT-TAGS", hint, start)
        return tag

    def _new(self, source: str, scanner: Scanner, start: int) -> Tag:
        if source.startswith("("):
            raise scanner.error("a tag cannot start with `(`", "a `)` may be missing to the left", start)
        tag = self._memo.tags.get(source) or (not _ONLY_A_PREFIX.fullmatch(source) and _parsed_tag(source))
        if not (tag and tag.text):
            hint = f"write the tag right after {source}" if source else "a tag may be missing here"
            raise scanner.error("expected a tag", hint, start)
        if tag.kind is not TagKind.PLAIN:
            self._check_special(tag, scanner, start)
        self._memo.tags[source] = tag
        if tag.text in WILDCARDS and tag.kind in (TagKind.PLAIN, TagKind.WILDCARD):
            tag = self._as_first_spelt(tag, scanner, start)
        self._known[source] = tag
        return tag

    def _as_first_spelt(self, tag: Tag, scanner: Scanner, start: int) -> Tag:
        """CG-3 cannot tell `".*"r` from `".*"`, and takes both for whichever it meets first."""
        first, line = self._wildcards.setdefault(tag.text, (tag, scanner.line_of(start)))
        self._memo.meanings[f" {tag.text}"] = first.kind  # no set's name has a space
        if first.kind is tag.kind:
            return tag
        if first.kind is TagKind.PLAIN:
            message = f"CG-3 ignores the r of {tag.source}, as line {line} has that tag without it"
            self.grammar.warnings.append(Finding("ignored-text", scanner.place(start), message))
        return dataclasses.replace(first, source=tag.source)

    def _check_special(self, tag: Tag, scanner: Scanner, start: int) -> None:
        source = tag.source
        if _VARIABLE_STRING_WITH_PREFIX.match(source) or (
            tag.kind is TagKind.VARSTRING and {"r", "l"} & set(tag.suffix)
        ):
            hint = 'put VSTR: first, as in VSTR:"$1.*"r'
            raise scanner.error(f"{source} mixes a variable string with another kind of tag", hint, start)
        if tag.kind is TagKind.VARSTRING:
            if not re.search("[{$]", tag.text):
                hint = "use $1 or {Set} in it"
                if source.startswith("PSTR:") or source.endswith("p"):
                    hint += "; CG-3 1.3.9 takes it for plain text, but 1.6 refuses it"
                raise scanner.error(f"the variable string {source} has no variable", hint, start)
            self.set_uses += ((name, scanner, start) for name in _SET_IN_STRING.findall(tag.text))
        if tag.kind is TagKind.VARIABLE and ("=" in tag.text or tag.text.endswith("r")):
            for side in tag.text.split("=", 1):
                if "\\" not in side and "VAR:" not in side:
                    self.of_source(side, scanner, start, strict=False)
        if fault := _pattern_fault(tag):
            hint = "to match a sign itself, put two backslashes before it"
            raise scanner.error(f"{source} is not a usable regular expression: {fault}", hint, start)

    def _must_be_declared(self, tag: Tag) -> bool:
        if tag.kind in (TagKind.REGEX, TagKind.LINE, TagKind.WILDCARD):
            option = "strict-regex"
        elif tag.kind in (TagKind.ICASE, TagKind.UNMODELLED) and tag.suffix:
            option = "strict-icase" if tag.suffix == "i" else "strict-regex"
        elif tag.kind not in (TagKind.PLAIN, TagKind.NUMERIC) or tag.text in (BEGIN, END):
            return False
        elif is_wordform(tag.text) or is_lemma(tag.text):
            option = "strict-baseforms" if is_lemma(tag.text) else "strict-wordforms"
        elif tag.text[0] + tag.text[-1] == "<>":
            option = "strict-secondary"
        else:
            return True
        return option in self.grammar.options


def _names_sets(tag: Tag) -> bool:
    return tag.kind is TagKind.VARSTRING and "{" in tag.text


def _pattern_fault(tag: Tag) -> str | None:
    """Why ICU refuses the tag's regular expression; None if it does not."""
    try:
        if tag.pattern and not tag.pattern.is_literal:
            _ = tag.pattern.expression
    except PatternError as error:
        return str(error)
    return None
