"""The test `outputs[<corpus>]`: runs a corpus as one stream, and compares it sentence by sentence."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.cg.findings.wording import line_names
from pytest_grammar.cg.grammar.alignment import rule_signatures
from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.lexicon.corpus import read_corpus
from pytest_grammar.cg.outputs.changes import change_of
from pytest_grammar.cg.outputs.gold import Gold
from pytest_grammar.cg.outputs.goldens import Stored, corpus_file, sentence_update
from pytest_grammar.cg.outputs.pass_cache import frame_digest
from pytest_grammar.cg.outputs.results import Tally
from pytest_grammar.cg.outputs.rule_history import History
from pytest_grammar.cg.replay.engines import Declined, Outcome, Replayer, ReplayOutput
from pytest_grammar.cg.replay.record import CohortTrace, Record, format_record
from pytest_grammar.cg.settings import Corpus, Settings
from pytest_grammar.cg.streams.cg_format import Cohort, Passage
from pytest_grammar.core.cache import file_digest, recall, remember
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.phrases import ITEMS_SHOWN, count
from pytest_grammar.core.results import Case, Place, Result
from pytest_grammar.core.run import relative_path
from pytest_grammar.core.suite import Request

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


class CorpusTest:
    """The test of one corpus against its golden file, which is named `file`."""

    def __init__(
        self, request: Request[Settings], name: str, corpus: Corpus, replayer: Replayer, stored: Stored
    ) -> None:
        self.file = corpus_file(name)
        self._request = request
        self._name = name
        self._corpus = corpus
        self._replayer = replayer
        self._stored = stored
        self._grammar = replayer.grammar

    def run(self, case: Case) -> Result:
        """The test's result. A pass is cached until the grammar, the corpus or the golden file changes."""
        request, approved = self._request, self._stored.sentences(self.file)
        cache_key, cache_file = self._cache_key(approved), f"corpus-{digest_of([self._name])}.json"
        known = None if request.approving else recall(request.cache_dir, cache_file, cache_key)
        tally = Tally("sentence")
        if known:
            tally.checked, tally.notes, tally.details = known["checked"], known["notes"], known["details"]
            self._add_coverage(known["fired"], tally)
        elif isinstance(outcome := self._outcome, Declined):
            return Result(case, "skipped", f"{self._name}  could not be run: {outcome.why}")
        else:
            self._compare(outcome, approved, tally)
            if not (tally.changes or tally.updates):
                facts = {"checked": tally.checked, "notes": tally.notes, "details": tally.details}
                remember(request.cache_dir, cache_file, cache_key, {**facts, "fired": sorted(outcome.fired)})
            self._add_coverage(sorted(outcome.fired), tally)
        return tally.result(case, self._history if tally.changes else History(self._grammar, {}))

    def output(self, subject: str) -> tuple[str, ...] | None:
        """Today's output for the sentence whose words are `subject`; None if there is none."""
        sentences = () if isinstance(self._outcome, Declined) else _sentences(self._outcome.record)
        return next((each.record.output_lines() for each in sentences if each.words == subject), None)

    @cached_property
    def _history(self) -> History:
        return History(self._grammar, self._stored.entries)

    @cached_property
    def _analyser(self) -> Path | None:
        return self._corpus.analyser or self._request.lexicon or self._request.settings.lexicon

    @cached_property
    def _cohorts(self) -> tuple[Cohort, ...]:
        path = self._corpus.path
        cohorts = tuple(
            itertools.islice(read_corpus(path, self._grammar, self._analyser), MAX_CORPUS_WORDS + 1)
        )
        if len(cohorts) > MAX_CORPUS_WORDS:
            raise InputError(path, f"has more than {MAX_CORPUS_WORDS:,} words", hint="name a sample of it")
        if not cohorts:
            raise InputError(path, "has no words, so it tests nothing")
        return cohorts

    @cached_property
    def _outcome(self) -> Outcome:
        self._request.progress(f"running {self._name}", 0, 0)
        return next(self._replayer.play([Passage(self._cohorts)]))

    def _cache_key(self, approved: Mapping[str, str]) -> str:
        contents = map(file_digest, (self._corpus.path, self._corpus.gold, self._analyser))
        grammar = frame_digest(self._grammar), *rule_signatures(self._grammar)
        return digest_of([self._replayer.identity, *grammar, *contents, *approved, *approved.values()])

    def _compare(self, replayed: ReplayOutput, approved: Mapping[str, str], tally: Tally) -> None:
        approving = self._request.approving
        gold = Gold(self._corpus.gold, self._cohorts, self._grammar) if self._corpus.gold else None
        missing = dict.fromkeys(approved)
        unapproved = 0
        for key, words, new, start in _sentences(replayed.record):
            text = format_record(new)
            update = sentence_update(self.file, key, text)
            missing.pop(key, None)
            if key not in approved:
                unapproved += 1
                if approving:
                    tally.updates.append(update)
                continue
            tally.checked += 1
            if approved[key] == text:
                continue
            old = self._stored.record(self.file, f"`{key}`", approved[key])
            if old.output() != new.output():
                judge = partial(gold.judge, start) if gold else None
                tally.changes.append(change_of(words, old, new, self._history, update, judge))
            elif approving and (
                old.input_text() != new.input_text() or not old.rules() <= self._grammar.by_id.keys()
            ):
                tally.updates.append(update)
        if approving:
            tally.stored = unapproved
            tally.updates += (sentence_update(self.file, key, None) for key in missing)
        elif approved and (unapproved or missing):
            tally.notes.append(
                f"{self._name} has {count(unapproved, 'sentence')} not approved yet, "
                f"and has lost {count(len(missing), 'approved sentence')}; "
                "--grammar-approve brings it up to date"
            )
        if gold:
            gold.report(self._name, replayed.record.steps, tally)

    def _add_coverage(self, fired: Sequence[int], tally: Tally) -> None:
        rules, folder = self._grammar.rules, self._grammar.path.parent
        unfired = [rules[number] for number in sorted(set(range(len(rules))).difference(fired))]
        files = {file: relative_path(file, folder) for file in self._grammar.sources}
        listed = [{"rule": rule.id, "file": files[rule.file], "line": rule.line} for rule in unfired]
        tally.details = {**tally.details, "never_fired": listed}
        if unfired:
            here = Place(str(self._grammar.path))
            lines = line_names([rule.place for rule in unfired], here)
            never = f"{self._name} never fires {len(unfired):,} of {count(len(rules), 'rule')}"
            more = "; --grammar-json lists them all" if len(unfired) > ITEMS_SHOWN else ""
            tally.notes = [*tally.notes, f"{never}: {lines}{more}"]


def _sentences(record: Record) -> Iterator[CorpusSentence]:
    seen: Counter[str] = Counter()
    steps: list[CohortTrace] = []
    forms: list[str] = []
    start = 0
    for step, following in itertools.zip_longest(record.steps, record.steps[1:]):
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
