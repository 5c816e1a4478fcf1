"""Scores versions of a grammar against gold corpora."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.cg.engine.runner import Engine
from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.lexicon.corpus import read_corpus
from pytest_grammar.cg.replay.disambiguation import disambiguate, finished_cohorts
from pytest_grammar.cg.streams.scoring import Score, score
from pytest_grammar.cg.workbench.session import GrammarSession
from pytest_grammar.core.errors import GrammarError


class GoldCorpus(NamedTuple):
    """An ambiguous text, its right readings, and what analyses it if it is plain text."""

    path: Path
    gold: Path
    analyser: Path | None


def gold_corpora(
    session: GrammarSession, corpus: Path | None = None, gold: Path | None = None
) -> list[GoldCorpus]:
    """The pair of files given, or else the settings' corpora that have a gold. Raises GrammarError."""
    if corpus and gold:
        return [GoldCorpus(corpus, gold, session.analyser)]
    if corpus or gold:
        raise GrammarError("--gold and --corpus go together: the right readings, and the ambiguous text")
    corpora = session.verdicts.settings.corpora
    return [
        GoldCorpus(each.path, each.gold, each.analyser or session.analyser) for each in corpora if each.gold
    ]


def scores(
    session: GrammarSession, grammars: Sequence[Grammar], corpora: Sequence[GoldCorpus]
) -> list[Score]:
    """The score of each version on all the corpora together. Raises GrammarError."""
    first, totals = session.grammar, [Score()] * len(grammars)
    for path, gold_path, analyser in corpora:
        words, gold = list(read_corpus(path, first, analyser)), list(read_corpus(gold_path, first))
        for at, grammar in enumerate(grammars):
            session.setup.progress(f"scoring on {path.name}", at, len(grammars))
            output = finished_cohorts(disambiguate(Engine(grammar), words, False), grammar)
            totals[at] += score(output, gold, gold_path, grammar.mapping_prefix)
    return totals
