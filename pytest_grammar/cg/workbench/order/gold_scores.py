"""Scores versions of a grammar against gold corpora."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.cg.chains.feed import Feed
from pytest_grammar.cg.engine.runner import Engine
from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.lexicon.corpus import is_apertium, read_corpus, read_inputs, right_readings
from pytest_grammar.cg.lexicon.regtest import has_entries
from pytest_grammar.cg.replay.disambiguation import disambiguate, finished_cohorts
from pytest_grammar.cg.streams.cg_format import Passage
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
    feed = Feed(first, session.verdicts.settings, session.setup.engine)
    for path, gold_path, analyser in corpora:
        parts = [Passage(tuple(each)) for each in read_inputs(path, first, analyser, path == gold_path)]
        inputs = [each.cohorts for each in feed.once(parts, is_apertium(path, analyser, path == gold_path))]
        if has_entries(gold_path):  # it has only some of the inputs
            right = iter(right_readings(gold_path, inputs, first))
            aligned = [(part, list(itertools.islice(right, len(part)))) for part in inputs]
            inputs = [part for part, found in aligned if all(found)]
            gold = [word for _, found in aligned if all(found) for word in found if word]
        else:
            gold = list(read_corpus(gold_path, first))
        for at, grammar in enumerate(grammars):
            session.setup.progress(f"scoring on {path.name}", at, len(grammars))
            engine = Engine(grammar)
            results = (each for words in inputs for each in disambiguate(engine, words, False))
            output = finished_cohorts(results, grammar)
            totals[at] += score(output, gold, gold_path, grammar.mapping_prefix)
    return totals
