"""Reads a corpus as cohorts, through an analyser if it is plain text."""

from __future__ import annotations

import dataclasses
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.lexicon import regtest
from pytest_grammar.cg.lexicon.analyse import analyse_each, analyse_text
from pytest_grammar.cg.lexicon.formats import format_of
from pytest_grammar.cg.streams.cg_format import Cohort
from pytest_grammar.cg.streams.detect import Format, detect_format, read_chunks, read_items
from pytest_grammar.cg.streams.plausibility import with_readings
from pytest_grammar.cg.streams.scoring import align
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.system.text import read_text

_REMOVED_READING = re.compile(r'^;(?=[ \t]+")', re.MULTILINE)
_TRACE_MARKS = re.compile(r" [A-Z]{3,}:\d+(?::\S+)?(?= |$)", re.MULTILINE)


def read_corpus(path: Path, grammar: Grammar, analyser: Path | None = None) -> Iterator[Cohort]:
    """The cohorts of a CG stream, an Apertium stream, or plain text, ready to be written as a CG stream.

    Raises InputError when its words have no readings.
    """
    return itertools.chain.from_iterable(read_inputs(path, grammar, analyser))


def read_inputs(
    path: Path, grammar: Grammar, analyser: Path | None = None, is_gold: bool = False
) -> Sequence[Iterable[Cohort]]:
    """The parts of a corpus that are run apart: each entry of apertium-regtest, or else the whole.

    With `is_gold`, the file is hand-tagged, and its words get back the readings that were taken from them.
    """
    parts: Sequence[Sequence[Cohort]]
    if regtest.has_entries(path):
        parts = [list(_stream(each[0], path, grammar)) for each in regtest.entries(path)]
    elif regtest.is_input_file(path) and corpus_format(path) == "text":
        lines = regtest.input_lines(path)
        parts = analyse_each(lines, _required(analyser, path), grammar.sub_readings_ltr) if lines else []
    elif is_gold and _REMOVED_READING.search(text := read_text(path)):
        return [_plausible(_stream(_untraced(text), path, grammar), path, grammar)]
    elif is_gold:
        parts = [list(_cohorts(read_chunks(path), path, grammar, None))]
    else:
        return [_plausible(_cohorts(read_chunks(path), path, grammar, analyser), path, grammar)]
    if is_gold:
        hint = "to find its words' other readings, give an analyser as the lexicon"
        texts = [" ".join(word.form[2:-2] for word in part) for part in parts]
        found = _required(analyser, path, "has only the right readings", hint)
        parts = analyse_each(texts, found, grammar.sub_readings_ltr)
    next(_plausible(itertools.chain.from_iterable(parts), path, grammar), None)
    return [part for part in parts if part]


def corpus_format(path: Path) -> Format:
    """The format of a corpus's words. Raises InputError."""
    first = regtest.entries(path)[:1] if regtest.has_entries(path) else []
    return detect_format(iter(first[0]) if first else read_chunks(path))[0]


def needs_analyser(path: Path, is_gold: bool) -> bool:
    """Whether `read_inputs` takes the readings from the analyser. Raises InputError."""
    return corpus_format(path) == "text" or (is_gold and not _REMOVED_READING.search(read_text(path)))


def right_readings(gold: Path, inputs: Sequence[Sequence[Cohort]], grammar: Grammar) -> list[Cohort | None]:
    """For each word of the inputs, the gold's word, or None. Raises InputError when it is of another text.

    A gold file of apertium-regtest has only some of the inputs, in another order.
    """
    if not regtest.has_entries(gold):
        words = itertools.chain.from_iterable(inputs)
        return [right for _, right in align(words, read_corpus(gold, grammar), gold)]
    entries = [[list(_stream(text, gold, grammar)) for text in each] for each in regtest.entries(gold)]
    by_letters = {_letters(options[0]): _either(options) for options in entries}
    found: list[Cohort | None] = []
    for part in inputs:
        # By where each word starts, since the gold may cut a multiword differently.
        right = dict(_placed(by_letters.get(_letters(part), ())))
        found += (right.get(place) for place, _ in _placed(part))
    if not any(found):
        hint = (
            "give the gold file of these inputs for the step that runs this grammar, such as -disam-gold.txt"
        )
        raise InputError(gold, "has none of the corpus's sentences with their wordforms", hint=hint)
    return found


def analysed(text: str, path: Path, grammar: Grammar, analyser: Path | None) -> Iterator[Cohort]:
    """The cohorts of plain text that came from `path`, with their readings in the order of lt-proc.

    Raises InputError when there is no analyser.
    """
    if not text.strip():
        return iter(())
    return analyse_text(text, _required(analyser, path), grammar.sub_readings_ltr, compile_first=True)


def is_apertium(path: Path, analyser: Path | None, is_gold: bool = False) -> bool:
    """Whether a project's own pipeline has the corpus as an Apertium stream. Raises InputError."""
    if analyser and needs_analyser(path, is_gold):
        return format_of(analyser) != "tokeniser"
    return corpus_format(path) == "apertium"


def _plausible(cohorts: Iterable[Cohort], path: Path, grammar: Grammar) -> Iterator[Cohort]:
    makes_readings = any(rule.kind in (RuleKind.APPEND, RuleKind.EXTERNAL) for rule in grammar.rules)
    return with_readings(cohorts, path, may_be_bare=makes_readings)


def _stream(text: str, path: Path, grammar: Grammar) -> Iterator[Cohort]:
    """The cohorts of analysed text; none if it is plain."""
    return (
        iter(()) if detect_format(iter([text]))[0] == "text" else _cohorts(iter([text]), path, grammar, None)
    )


def _cohorts(chunks: Iterator[str], path: Path, grammar: Grammar, analyser: Path | None) -> Iterator[Cohort]:
    kind, chunks = detect_format(chunks)
    if kind == "text":
        if (text := "".join(chunks)).strip():
            yield from analyse_text(text, _required(analyser, path), grammar.sub_readings_ltr)
        return
    for item in read_items(kind, chunks, grammar, path):
        if isinstance(item, Cohort):
            yield Cohort(item.form, item.readings, "", item.static_tags) if kind == "apertium" else item


def _required(
    analyser: Path | None,
    path: Path,
    cause: str = "is plain text, not a CG or Apertium stream",
    hint: str = "give an analyser for it as the lexicon: a .dix, an .automorf.bin or an HFST file",
) -> Path:
    if analyser is None:
        raise InputError(path, cause, hint=hint)
    return analyser


def _untraced(text: str) -> str:
    """A hand-tagged CG stream with the readings that a semicolon strikes out, and without rules' marks."""
    return _TRACE_MARKS.sub("", _REMOVED_READING.sub("", text))


def _either(options: Sequence[Sequence[Cohort]]) -> list[Cohort]:
    """The first option's words, with the readings that any option gives them."""
    others = [dict(_placed(each)) for each in options]
    return [
        dataclasses.replace(
            word,
            readings=tuple(
                dict.fromkeys(r for each in others if place in each for r in each[place].readings)
            ),
        )
        for place, word in _placed(options[0])
    ]


def _placed(words: Iterable[Cohort]) -> Iterator[tuple[tuple[int, int], Cohort]]:
    """Each word, after the numbers of letters before its start and its end."""
    start = 0
    for word in words:
        end = start + len(_letters([word]))
        yield (start, end), word
        start = end


def _letters(words: Iterable[Cohort]) -> str:
    return "".join("".join(word.form[2:-2] for word in words).split())
