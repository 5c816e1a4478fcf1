"""The Apertium stream format, read and written as cg-proc does."""

from __future__ import annotations

import dataclasses
import functools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from pytest_grammar.cg.streams.cg_format import Cohort, Reading, chain_readings
from pytest_grammar.core.errors import InputError

# The longest real unit has a few kilobytes, and a blank with an embedded picture a few megabytes.
MAX_UNIT_CHARACTERS = 1_000_000
MAX_BLANK_CHARACTERS = 20_000_000
# Real compounds have under ten parts, and readings are compared recursively.
MAX_SUB_READINGS = 100
# Frequent words are parsed once, and memory still does not grow with the corpus.
CACHED_UNITS = 4096
REMOVED_MARK = "¬"

_UNIT = re.compile(r"\^([^\\$]*(?:\\.[^\\$]*)*)\$", re.DOTALL)
_BLANK_MARK = re.compile(r"\\.?|[\[\]^$]", re.DOTALL)
_FIELD = re.compile(r"([^\\/]*(?:\\.[^\\/]*)*)/", re.DOTALL)
_SURFACE = re.compile(r"[^\\<]*(?:\\.[^\\<]*)*", re.DOTALL)
_PIECE = re.compile(r"<([^>]*)>|(\+)|([^<+]+|<)")
_ESCAPED = re.compile(r"\\(.)", re.DOTALL)
_RESERVED = re.compile(r"[\^\\/$\[\]{}<>]")
# Stand-ins for a < and a > that neither open nor close a tag.
LITERAL_BRACKETS = str.maketrans("<>", "\x01\x02")
_RESTORED_BRACKETS = str.maketrans("\x01\x02", "<>")


def read_apertium(chunks: Iterable[str], ltr: bool, path: Path) -> Iterator[Cohort | str]:
    """Each cohort, after the blank before the first. A cohort's `text` is the blank after it, as it stands.

    `ltr` is the grammar's `sub_readings_ltr`. The chunks may be cut anywhere.
    """
    unit = None
    for blank, following in _split(chunks, path):
        if unit is not None:
            yield Cohort(unit.form, unit.readings, blank, unit.static_tags)
        elif blank:
            yield blank
        if following is not None:
            unit = parse_unit(following, ltr)


def with_bound_blanks(items: Iterable[Cohort | str]) -> Iterator[Cohort | str]:
    """The items, with each word-bound blank moved from the text before its cohort to the cohort.

    cg-proc looks only at a blank's first `[[`, and leaves the whole blank alone if that is a closing one.
    """
    held: Cohort | str | None = None
    for item in items:
        text = held.text if isinstance(held, Cohort) else held or ""
        if (
            isinstance(item, Cohort)
            and (start := text.find("[[")) >= 0
            and not text.startswith("[[/]]", start)
        ):
            item, text = dataclasses.replace(item, bound_blank=text[start:]), text[:start]
            held = dataclasses.replace(held, text=text) if isinstance(held, Cohort) else text
        if held is not None:
            yield held
        held = item
    if held is not None:
        yield held


def _split(chunks: Iterable[str], path: Path) -> Iterator[tuple[str, str | None]]:
    """Each blank with the unit that follows it, or None after the last."""
    text, start, at, depth, line = "", 0, 0, 0, 1

    def error(cause: str, offset: int, hint: str | None = None) -> InputError:
        return InputError(path, cause, line + text.count("\n", 0, offset), hint=hint)

    for chunk in chunks:
        line += text.count("\n", 0, start)
        text, start, at = text[start:] + chunk, 0, at - start
        while mark := _BLANK_MARK.search(text, at):
            at, sign = mark.start(), mark[0]
            if sign == "^" and not depth:
                if not (unit := _UNIT.match(text, at)):
                    break
                if unit[1].count("+") > MAX_SUB_READINGS and _has_too_many_parts(unit[1]):
                    raise error(f"a reading has more than {MAX_SUB_READINGS} sub-readings", at)
                yield text[start:at], unit[1]
                start = at = unit.end()
                continue
            if sign == "\\":
                break
            if sign == "$" and not depth:
                raise error("this $ ends no word", at, "outside ^...$, write it \\$")
            depth = min(depth + 1, 2) if sign == "[" else max(depth - 1, 0) if sign == "]" else depth
            at = mark.end()
        else:
            at = len(text)
        if len(text) - at > MAX_UNIT_CHARACTERS:
            raise error(f"no $ ends this word within {MAX_UNIT_CHARACTERS:,} characters", at)
        if at - start > MAX_BLANK_CHARACTERS:
            raise error(f"no word follows within {MAX_BLANK_CHARACTERS:,} characters", start)
    if text.startswith("^", at):
        raise error("no $ ends this word", at)
    if depth:
        raise error("a [ after this point is never closed", start, "outside a blank, write it \\[")
    yield text[start:], None


def _has_too_many_parts(unit: str) -> bool:
    return any(field.count("+") > MAX_SUB_READINGS for field in _FIELD.findall(unit + "/"))


@functools.lru_cache(maxsize=CACHED_UNITS)
def parse_unit(unit: str, ltr: bool) -> Cohort:
    """The cohort for the text between ^ and $."""
    head, *analyses = _FIELD.findall(unit + "/") if "\\" in unit else unit.split("/")
    surface = _SURFACE.match(head)
    assert surface is not None
    static_tags = [tag.replace("<", "") for tag in _unescape(head[surface.end() :]).split(">")[:-1]]
    readings = tuple(parse_reading(analysis, ltr) for analysis in analyses)
    return Cohort(f'"<{_unescape(surface[0])}>"', readings, "", tuple(filter(None, static_tags)))


def parse_reading(analysis: str, ltr: bool) -> Reading:
    """The reading for one analysis, such as `a<n>+b<v># c`.

    Text after the tags joins the lemma. The last part is the main reading, unless `ltr`.
    """
    if "\\" in analysis:
        analysis = _ESCAPED.sub(lambda found: found[1].translate(LITERAL_BRACKETS), analysis)
    levels = []
    lemma = ""
    tags: list[str] = []
    prefix_tags: list[str] = []
    for tag, joint, text in _PIECE.findall(analysis + "+"):
        if joint:
            levels.append((f'"{lemma}"', *tags, *prefix_tags))
            lemma, tags, prefix_tags = "", [], []
        elif tag:
            (tags if lemma else prefix_tags).append(tag)
        else:
            lemma += text
    if "\x01" in analysis or "\x02" in analysis:
        levels = [tuple(tag.translate(_RESTORED_BRACKETS) for tag in level) for level in levels]
    return chain_readings(levels if ltr else reversed(levels))


def format_unit(cohort: Cohort, ltr: bool) -> str:
    """The cohort and the blank after it, as input. `cg_proc_output.py` writes output."""
    untranslated = cohort.form.startswith('"<@')
    fields = [
        escape_word(cohort.form[2:-2], untranslated) + "".join(f"<{tag}>" for tag in cohort.static_tags)
    ]
    fields += [format_reading(reading, ltr, untranslated) for reading in cohort.readings] or [""]
    return f"^{'/'.join(fields)}${cohort.text}"


def format_reading(reading: Reading, ltr: bool, untranslated: bool = False) -> str:
    """The reading as one analysis. In an `untranslated` word, which opens with @, that sign is escaped."""
    if reading.sub is None:
        return _format_level(reading.tags, untranslated)
    parts = [_format_level(level.tags, untranslated) for level in reading.levels()]
    return "+".join(parts if ltr else reversed(parts))


@functools.lru_cache(maxsize=CACHED_UNITS)
def _format_level(tags: tuple[str, ...], untranslated: bool) -> str:
    lemma = escape_word(tags[0][1:-1], untranslated)
    return lemma + "".join([tag if tag[0] == "+" else f"<{tag}>" for tag in tags[1:]])


def escape(text: str) -> str:
    """The text with a backslash before each character that the format reserves."""
    return _RESERVED.sub(r"\\\g<0>", text)


def escape_word(text: str, untranslated: bool) -> str:
    """A wordform or lemma as it is written. In an `untranslated` word, @ is escaped too."""
    if text.isalnum():
        return text
    return escape(text).replace("@", "\\@") if untranslated else escape(text)


def _unescape(text: str) -> str:
    return _ESCAPED.sub(r"\1", text) if "\\" in text else text
