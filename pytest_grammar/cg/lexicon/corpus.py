"""Reads a corpus as cohorts, through an analyser if it is plain text."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from pathlib import Path

from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.lexicon.analyse import analyse_text
from pytest_grammar.cg.streams.cg_format import Cohort
from pytest_grammar.cg.streams.detect import detect_format, read_chunks, read_items
from pytest_grammar.cg.streams.plausibility import with_readings
from pytest_grammar.core.errors import InputError


def read_corpus(path: Path, grammar: Grammar, analyser: Path | None = None) -> Iterator[Cohort]:
    """The cohorts of a CG stream, an Apertium stream, or plain text, ready to be written as a CG stream.

    Raises InputError when its words have no readings.
    """
    makes_readings = any(rule.kind in (RuleKind.APPEND, RuleKind.EXTERNAL) for rule in grammar.rules)
    return with_readings(_cohorts(path, grammar, analyser), path, may_be_bare=makes_readings)


def _cohorts(path: Path, grammar: Grammar, analyser: Path | None) -> Iterator[Cohort]:
    kind, chunks = detect_format(read_chunks(path))
    if kind == "text":
        yield from analysed("".join(chunks), path, grammar, analyser)
        return
    for item in read_items(kind, chunks, grammar, path):
        if isinstance(item, Cohort):
            yield dataclasses.replace(item, text="") if kind == "apertium" else item


def analysed(text: str, path: Path, grammar: Grammar, analyser: Path | None) -> Iterator[Cohort]:
    """The cohorts of plain text that came from `path`. Raises InputError when there is no analyser."""
    if not text.strip():
        return iter(())
    if analyser is None:
        hint = "give an analyser for it as the lexicon: a .dix, an .automorf.bin or an HFST file"
        raise InputError(path, "is plain text, not a CG or Apertium stream", hint=hint)
    return analyse_text(text, analyser, grammar.sub_readings_ltr)
