"""Proposes moves for a grammar's dead and shadowed rules, with their scores and a patch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pytest_grammar.cg.streams.scoring import Score
from pytest_grammar.cg.workbench.order.gold_scores import GoldCorpus, scores
from pytest_grammar.cg.workbench.order.moves import Ordering, reorder
from pytest_grammar.cg.workbench.session import GrammarSession
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.system.text import read_bytes


@dataclass(frozen=True)
class Proposal:
    """The answer of `cg order`."""

    ordering: Ordering
    scores: Sequence[Score]  # of the grammar as it is, then after each move; none without a gold corpus
    patch: str  # a unified diff with all the moves; empty when there is none


def propose(session: GrammarSession, corpora: Sequence[GoldCorpus], folder: Path) -> Proposal:
    """Finds the moves, and scores each on the corpora. Raises GrammarError.

    The patch is to be applied in `folder`, or in the grammar's own if it lies outside that.
    """
    path = session.grammar.path
    source = _source_text(path)
    # First, so that a bad corpus is told at once.
    found = scores(session, [session.grammar], corpora) if corpora else []
    ordering = reorder(session)
    if not ordering.moves:
        return Proposal(ordering, found, "")
    if corpora:
        found += scores(session, [move.result.grammar for move in ordering.moves], corpora)
    name = path.relative_to(folder).as_posix() if path.is_relative_to(folder) else path.name
    return Proposal(ordering, found, ordering.moves[-1].result.patch(source, name))


def _source_text(path: Path) -> str:
    """The file's text with its own line ends, without which no patch would apply."""
    try:
        text = read_bytes(path).decode("utf-8")
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text:
        raise InputError(path, "is not UTF-8, so no patch can be made for it", hint="save it as UTF-8")
    return text
