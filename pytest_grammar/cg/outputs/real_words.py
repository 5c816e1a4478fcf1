"""Where inputs of real words come from: the analyser, and the corpora."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.cg.chains.feed import Feed
from pytest_grammar.cg.examples.analysis import is_mostly_known
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.outputs.corpora import MAX_CORPUS_WORDS, CorpusSentence, CorpusText
from pytest_grammar.cg.replay.engines import Declined, Replayer
from pytest_grammar.cg.solver.encoding.reach import reach_of
from pytest_grammar.cg.streams.cg_format import Cohort, Passage
from pytest_grammar.core.errors import GrammarError

# Words on each side, beyond those that a rule looks at by position, in the excerpts tried as its witness.
MARGINS = (0, 2, 6, 100)
# And then across sentences, for a rule that needs another window or a variable. The last is the whole text.
TEXT_MARGINS = (2, 10, 100, 1000, MAX_CORPUS_WORDS)

_WORD = re.compile(r"\w+(?:['’-]\w+)*|[^\w\s]")


class _Place(NamedTuple):
    """Where a corpus fires a rule."""

    corpus: CorpusText
    sentence: CorpusSentence
    word: int  # within the sentence


class RealWords:
    """Analyses sentences, and finds in the corpora the words that fire a rule."""

    def __init__(
        self, lexicon: Path | None, corpora: Sequence[CorpusText], replayer: Replayer, feed: Feed
    ) -> None:
        self._analysers = list(dict.fromkeys(filter(None, (lexicon, *(each.analyser for each in corpora)))))
        self._corpora = corpora
        self._feed = feed
        self._replayer = replayer

    def analyse(self, sentences: Sequence[str]) -> list[Passage | None]:
        """Each sentence's words with their readings; None if too many are unknown.

        Without an analyser, words get the readings that they have in the corpora.
        """
        for analyser in self._analysers:
            if (found := self.analysed_by(analyser, sentences)) is not None:
                return [Passage(each) if each and is_mostly_known(each) else None for each in found]
        looked_up = (
            [self._corpus_words.get(word.lower()) for word in _WORD.findall(each)] for each in sentences
        )
        return [Passage(tuple(filter(None, each))) if each and all(each) else None for each in looked_up]

    def analysed_by(self, analyser: Path, texts: Sequence[str]) -> list[tuple[Cohort, ...]] | None:
        """Each text's cohorts; None when the file cannot analyse text."""
        try:
            return self._feed.from_text(texts, analyser)
        except GrammarError:
            return None

    def witnesses(self) -> dict[Rule, Passage]:
        """For each rule that a corpus fires, the fewest words that were seen to do so."""
        by_id = self._replayer.grammar.by_id
        places: dict[Rule, _Place] = {}
        for corpus, sentence in sorted(self._sentences(), key=lambda each: len(each[1].record.steps)):
            words = itertools.accumulate(step.before is not None for step in sentence.record.steps)
            for step, word in zip(sentence.record.steps, words, strict=True):
                for rule_id in step.rules:
                    places.setdefault(by_id[rule_id], _Place(corpus, sentence, max(0, word - 1)))
        found: dict[Rule, Passage] = {}
        for cut, margin in [*((_in_sentence, n) for n in MARGINS), *((_in_text, n) for n in TEXT_MARGINS)]:
            excerpts = {rule: cut(rule, place, margin) for rule, place in places.items() if rule not in found}
            for (rule, excerpt), outcome in zip(
                excerpts.items(), self._replayer.play(excerpts.values()), strict=True
            ):
                if not isinstance(outcome, Declined) and rule.number in outcome.fired:
                    found[rule] = excerpt
        return found

    def _sentences(self) -> Iterator[tuple[CorpusText, CorpusSentence]]:
        for corpus in self._corpora:
            with contextlib.suppress(GrammarError):  # the corpus's own test reports it
                if not isinstance(sentences := corpus.run(self._replayer), Declined):
                    yield from ((corpus, each) for each in sentences)

    @cached_property
    def _corpus_words(self) -> dict[str, Cohort]:
        found: dict[str, Cohort] = {}
        for corpus in self._corpora:
            with contextlib.suppress(GrammarError):
                for cohort in corpus.cohorts:
                    found.setdefault(cohort.form[2:-2].lower(), cohort)
        return found


def _in_sentence(rule: Rule, place: _Place, margin: int) -> Passage:
    return _excerpt(rule, place.sentence.record.passage().cohorts, place.word, margin)


def _in_text(rule: Rule, place: _Place, margin: int) -> Passage:
    word = place.sentence.start + place.word
    for cohorts in place.corpus.inputs:
        if word < len(cohorts):
            break
        word -= len(cohorts)
    return _excerpt(rule, cohorts, word, margin)


def _excerpt(rule: Rule, cohorts: tuple[Cohort, ...], word: int, margin: int) -> Passage:
    reach = reach_of(rule)
    left, right = reach.near_left + min(reach.far_left, 1), reach.near_right + min(reach.far_right, 1)
    return Passage(cohorts[max(0, word - left - margin) : word + right + margin + 1])
