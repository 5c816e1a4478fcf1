"""Runs a corpus as one stream, and cuts the result into sentences."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.cg.chains.feed import Feed
from pytest_grammar.cg.chains.stages import is_hand_tagged
from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.lexicon.corpus import is_apertium, needs_analyser, read_inputs
from pytest_grammar.cg.outputs.gold import Gold
from pytest_grammar.cg.replay.engines import Declined, Replayer
from pytest_grammar.cg.replay.record import CohortTrace, Record
from pytest_grammar.cg.settings import Corpus, Settings
from pytest_grammar.cg.streams.cg_format import Cohort, Passage
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.run import relative_path
from pytest_grammar.core.suite import OnProgress
from pytest_grammar.core.system.reads import memoised_property

# What stands for a corpus's name in the id of the grammar's own output test.
WITNESSES = "witnesses"
# Its golden file then has 30 MB, which is as much as a repository should be asked to keep.
MAX_CORPUS_WORDS = 500_000
# Sentences are cut without the grammar's help, so that editing DELIMITERS shows as a change of output.
MAX_SENTENCE_WORDS = 100
# A sentence's key in the golden file is its words; if they are longer than this, their start and a digest.
KEY_CHARACTERS = 60
KEY_DIGEST_DIGITS = 6

_SENTENCE_END = re.compile(r'"<[.!?…。！？؟۔।॥։።¶]+>"')


class CorpusSentence(NamedTuple):
    """One sentence of a corpus, with what the grammar did to it. `key` names it in the golden file."""

    key: str
    words: str
    record: Record
    start: int  # the number of the corpus's words before it


class CorpusText:
    """A corpus, as `grammar` reads it. Plain text is analysed by its own analyser, or else by `lexicon`."""

    def __init__(
        self,
        name: str,
        corpus: Corpus,
        grammar: Grammar,
        lexicon: Path | None,
        feed: Feed,
        progress: OnProgress,
    ) -> None:
        self.name = name
        self.settings = corpus
        self.analyser = corpus.analyser or lexicon
        self._grammar = grammar
        self._feed = feed
        self._progress = progress
        self._runs: dict[Replayer, list[CorpusSentence] | Declined] = {}

    @memoised_property
    def is_plain_text(self) -> bool:
        """Whether its readings are the analyser's."""
        return needs_analyser(self.settings.path, is_hand_tagged(self.settings))

    @memoised_property
    def inputs(self) -> list[tuple[Cohort, ...]]:
        """The parts that are run apart, as the earlier stages leave them. Raises GrammarError."""
        path, is_tagged = self.settings.path, is_hand_tagged(self.settings)
        parts = read_inputs(path, self._grammar, self.analyser, is_tagged)
        passages = [Passage(tuple(itertools.islice(part, MAX_CORPUS_WORDS + 1))) for part in parts]
        words = sum(len(each.cohorts) for each in passages)
        if words > MAX_CORPUS_WORDS:
            raise InputError(path, f"has more than {MAX_CORPUS_WORDS:,} words", hint="name a sample of it")
        if not words:
            raise InputError(path, "has no words, so it tests nothing")
        passages = self._feed.once(passages, is_apertium(path, self.analyser, is_tagged))
        return [each.cohorts for each in passages if each.cohorts]

    @property
    def cohorts(self) -> tuple[Cohort, ...]:
        """Its words. Raises GrammarError."""
        return tuple(itertools.chain.from_iterable(self.inputs))

    @memoised_property
    def gold(self) -> Gold | None:
        """Its gold corpus. Raises InputError."""
        return Gold(self.settings.gold, self.inputs, self._grammar) if self.settings.gold else None

    def run(self, replayer: Replayer) -> list[CorpusSentence] | Declined:
        """Its sentences, with what the replayer's grammar makes of them. Raises GrammarError."""
        inputs = self.inputs
        if replayer not in self._runs:
            self._progress(f"running {self.name}", 0, 0)
            outcomes = list(replayer.play(map(Passage, inputs)))
            records = [each.record for each in outcomes if not isinstance(each, Declined)]
            declined = next((each for each in outcomes if isinstance(each, Declined)), None)
            self._runs[replayer] = declined or list(_sentences(records))
        return self._runs[replayer]


def named_corpora(settings: Settings, folder: Path) -> dict[str, Corpus]:
    """By file name; by path from the grammar where names clash, as they may in case alone."""
    corpora = {corpus.path: corpus for corpus in settings.corpora}
    uses = Counter([WITNESSES, *(path.name.casefold() for path in corpora)])
    return {
        path.name if uses[path.name.casefold()] == 1 else f"./{relative_path(path, folder)}": corpus
        for path, corpus in corpora.items()
    }


def _sentences(records: list[Record]) -> Iterator[CorpusSentence]:
    seen: Counter[str] = Counter()
    steps: list[CohortTrace] = []
    forms: list[str] = []
    start = 0
    pairs = (pair for each in records for pair in itertools.zip_longest(each.steps, each.steps[1:]))
    for step, following in pairs:
        steps.append(step)
        if step.before is not None:
            forms.append(step.head[: step.head.index('>"', 2) + 2])
        ends = forms and (len(forms) >= MAX_SENTENCE_WORDS or _SENTENCE_END.fullmatch(forms[-1]))
        if following is None or (ends and following.before is not None):
            words = " ".join(form[2:-2] for form in forms)
            key = (
                words
                if len(words) <= KEY_CHARACTERS
                else f"{words[:KEY_CHARACTERS]}… {digest_of([words])[:KEY_DIGEST_DIGITS]}"
            )
            seen[key] += 1
            if seen[key] > 1:
                key += f" ({seen[key]})"
            yield CorpusSentence(key, words, Record(tuple(steps)), start)
            start += len(forms)
            steps, forms = [], []
