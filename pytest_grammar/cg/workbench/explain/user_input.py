"""Reads the input that `cg explain` is asked about."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from pytest_grammar.cg.chains.feed import Feed
from pytest_grammar.cg.lexicon.corpus import analysed
from pytest_grammar.cg.streams.cg_format import Cohort, Passage
from pytest_grammar.cg.streams.detect import detect_format, read_items
from pytest_grammar.cg.workbench.session import GrammarSession
from pytest_grammar.core.errors import InputError


def read_input(session: GrammarSession, chunks: Iterator[str], source: Path) -> Passage:
    """A CG stream, an Apertium stream or plain text, as one passage. Text passes any earlier stages.

    Raises InputError, which names `source`, when it has no words or is plain text with no analyser.
    """
    kind, chunks = detect_format(chunks)
    items = list(
        analysed("".join(chunks), source, session.grammar, session.analyser)
        if kind == "text"
        else read_items(kind, chunks, session.grammar, source)
    )
    cohorts = [item for item in items if isinstance(item, Cohort)]
    if not cohorts:
        raise InputError(source, "has no words")
    if kind == "text":
        feed = Feed(session.grammar, session.verdicts.settings, session.setup.engine)
        return Passage(tuple(feed.analysed(cohorts, session.analyser)))
    if kind == "apertium":
        return Passage(tuple(Cohort(each.form, each.readings, "", each.static_tags) for each in cohorts))
    return Passage(tuple(cohorts), "".join(item for item in items if isinstance(item, str)))
