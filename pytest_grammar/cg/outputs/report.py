"""Compares a grammar, its lexicons and its corpora with their old versions, once for all its output tests."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from pytest_grammar.cg.chains.stages import stages_of
from pytest_grammar.cg.chains.words import available_words
from pytest_grammar.cg.edits.attribution import Difference, Origin
from pytest_grammar.cg.edits.statements import Version
from pytest_grammar.cg.edits.wording import is_invented
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.lexicon.word_classes import WordClasses
from pytest_grammar.cg.outputs import data_edits
from pytest_grammar.cg.outputs.corpora import CorpusSentence, CorpusText
from pytest_grammar.cg.outputs.corpus_file import CorpusFile, sentence_text
from pytest_grammar.cg.outputs.data_edits import CorpusDelta, corpus_key, lexicon_key, plain_change
from pytest_grammar.cg.outputs.old_version import (
    ApprovedVersion,
    BaseVersion,
    OldVersion,
    lexicon_digest,
    lexicon_files,
    stage_digest,
)
from pytest_grammar.cg.outputs.outcome import Tally
from pytest_grammar.cg.outputs.real_words import RealWords
from pytest_grammar.cg.outputs.rules_file import FILE
from pytest_grammar.cg.outputs.witness_reach import WitnessRuns, within_reach
from pytest_grammar.cg.replay.engines import Declined, Outcome, Replayer
from pytest_grammar.cg.replay.record import Record
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.cg.workbench.compare.pairs import paired
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.formalisms import has_grammar_suffix
from pytest_grammar.core.results import Change, Edit, EditChange
from pytest_grammar.core.run import relative_path
from pytest_grammar.core.suite import Request
from pytest_grammar.core.system.kept import kept, last_kept

if TYPE_CHECKING:
    from pytest_grammar.cg.edits.comparison import EditComparison

_NO_EDIT = "no edit explains it: the golden file, or the engine, is not as it was"


@dataclass
class Today:
    """Today's grammar, with all that it is tested on."""

    request: Request[Settings]
    verdicts: RuleDecider
    corpora: Mapping[str, CorpusText]  # by name
    files: Mapping[str, CorpusFile]  # by the corpus's name
    real_words: RealWords

    @cached_property
    def version(self) -> Version:
        grammar = self.verdicts.grammar
        return kept("version", grammar, lambda: Version(grammar, last_kept("version")))

    @property
    def lexicon(self) -> Path | None:
        return self.request.lexicon or self.request.settings.lexicon

    @cached_property
    def lexicons(self) -> dict[str, str | None]:
        """The digest of each, by name; None for one that cannot be read, which other tests report."""
        found: dict[str, str | None] = {}
        for file in lexicon_files(self.request.settings, self.lexicon):
            found[self.name_of(file)] = None
            with contextlib.suppress(GrammarError):
                found[self.name_of(file)] = lexicon_digest(file)
        for stage in stages_of(self.request.settings):
            found[self.name_of(stage.path)] = None
            with contextlib.suppress(GrammarError):
                found[self.name_of(stage.path)] = stage_digest(stage)
        return found

    def name_of(self, file: Path) -> str:
        return relative_path(file, self.request.path.parent)


class Report:
    """What differs between today and the old version."""

    def __init__(self, today: Today, old: OldVersion) -> None:
        self._today = today
        self._old = old
        self._replayer = today.verdicts.replayer
        self.delta = functools.cache(self._delta)

    def of_witnesses(self) -> Tally:
        """What `outputs[witnesses]` finds: every edit but those of corpora."""
        tally = Tally("input", has_old_version=True, is_edited=self._old.has_edits)
        tally.changes += self._drifted_witnesses(tally)
        if comparison := self._comparison:
            own = (each for each in comparison.differences if each.corpus is None)
            tally.changes += map(comparison.change, sorted(own, key=lambda each: each.order))
            for loop in comparison.loops:
                tally.decline(Declined(loop.why, is_endless=True), loop.passage)
            if any(each.effect == "unseen" for each in self._source_edits):
                tally.declined = tally.declined or comparison.declined
        tally.changes += self._reanalysed_witness_changes
        tally.edits += (*self._source_edits, *self._lexicon_edits)
        return tally

    def of_corpus(self, corpus: CorpusText) -> Tally:
        """What a corpus's test finds. Raises GrammarError."""
        tally = Tally("sentence", is_edited=self._old.has_edits)
        now = corpus.run(self._replayer)
        if isinstance(now, Declined):
            tally.decline(now if self._old.has_edits else Declined(now.why))
            return tally
        delta, stored = self.delta(corpus), self._stored(corpus)
        tally.checked = delta.checked if stored is not None else len(now)
        tally.has_old_version = isinstance(self._old, BaseVersion)
        for sentence, old, change in self._corpus_changes(corpus, now):
            tally.changes.append(change)
            tally.changed_words += (
                (sentence.start, each) for each in paired(old, sentence.record) if each.differs
            )
        causes = {key for change in tally.changes for key in change.edits}
        tally.edits += (each for each in (*self._source_edits, *self._lexicon_edits) if each.key in causes)
        if stored or tally.has_old_version:
            edit = data_edits.corpus_edit(
                corpus, self._own_part(delta), not stored, corpus_key(corpus.name) in causes
            )
            tally.edits += [edit] if edit else []
        return tally

    @cached_property
    def lexicon_changes(self) -> dict[str, EditChange]:
        """What happened to each lexicon that differs, by name."""
        todays = {
            name: each or self._old.lexicons.get(name, "") for name, each in self._today.lexicons.items()
        }
        return data_edits.lexicon_edits(self._old.lexicons, todays)

    @cached_property
    def reanalysed_witnesses(self) -> dict[Record, Passage]:
        """For each stored witness whose words have other readings in an edited lexicon, the new input."""
        today = self._today
        if today.lexicon is None or today.request.settings.extra_tags or today.request.settings.after:
            return {}
        if self.lexicon_changes.get(today.name_of(today.lexicon)) != "edited":
            return {}
        inputs = {each: each.passage() for each in self._witnesses}
        forms = list(
            {c.form: None for each in inputs.values() for c in each.cohorts if not is_invented(c.form)}
        )
        analysed = (
            today.real_words.analysed_by(today.lexicon, [form[2:-2] for form in forms]) if forms else None
        )
        words = {form: each[0] for form, each in zip(forms, analysed or (), strict=False) if len(each) == 1}
        found = {}
        for record, passage in inputs.items():
            cohorts = tuple(
                now
                if (now := words.get(was.form)) and _folded(now.readings) != _folded(was.readings)
                else was
                for was in passage.cohorts
            )
            if cohorts != passage.cohorts:
                found[record] = Passage(cohorts, passage.text)
        return found

    @cached_property
    def _witnesses(self) -> list[Record]:
        stored = self._old.file.statements if isinstance(self._old, ApprovedVersion) else ()
        return list(dict.fromkeys(each.witness for each in stored if each.witness))

    @property
    def _old_replayer(self) -> Replayer:
        return self._old.verdicts.replayer if self._old.has_edits else self._replayer

    @cached_property
    def _source_edits(self) -> list[Edit]:
        return self._comparison.edits() if self._comparison else []

    @cached_property
    def _lexicon_edits(self) -> list[Edit]:
        changes = dict(self.lexicon_changes)
        shown = {key for change in self._reanalysed_witness_changes for key in change.edits}
        for corpus, now in self._runnable_corpora() if changes else ():
            shown.update(key for *_, change in self._corpus_changes(corpus, now) for key in change.edits)
        folder = self._today.request.path.parent
        return [
            data_edits.lexicon_edit(
                name, each, folder, lexicon_key(name) in shown, name in self._changed_stages
            )
            for name, each in changes.items()
        ]

    @cached_property
    def _reanalysed_witness_changes(self) -> list[Change]:
        found = self.reanalysed_witnesses
        keys = [lexicon_key(self._today.name_of(self._today.lexicon))] if self._today.lexicon else []
        found = found or dict(self._reanalysed_words())
        outcomes = zip(found, self._old_replayer.play(found.values()), strict=True) if found else ()
        return [
            plain_change(new.record.input_text(), old, new.record, keys, Origin.REAL_WORDS.value, "")
            for old, new in outcomes
            if not isinstance(new, Declined) and old.output() != new.record.output()
        ]

    def _reanalysed_words(self) -> Iterator[tuple[Record, Passage]]:
        """The words of a dictionary's edited lines: each as it ran at the base, and as it is analysed now."""
        old, new = self._old.lexicon if isinstance(self._old, BaseVersion) else None, self._today.lexicon
        if not (old and new) or self.lexicon_changes.get(self._today.name_of(new)) != "edited":
            return
        words = []
        with contextlib.suppress(GrammarError):  # the rules' tests report it
            words = data_edits.edited_words(old, new)
        was, now = (self._today.real_words.analysed_by(each, words) if words else () for each in (old, new))
        pairs = [(a, b) for a, b in zip(was or (), now or (), strict=False) if a and b and a != b]
        outcomes = self._old_replayer.play(Passage(before) for before, _ in pairs)
        for outcome, (_, after) in zip(outcomes, pairs, strict=True):
            if not isinstance(outcome, Declined):
                yield outcome.record, Passage(after)

    @cached_property
    def _witness_outcomes(self) -> list[tuple[Record, Outcome, Outcome]]:
        """Each witness that may not give its stored output, with its outcome in the old and new version."""
        old, request, doubted = self._old, self._today.request, self._witnesses
        stale = set(doubted)  # those of which the old version is not known to give the stored output
        if doubted and isinstance(old, ApprovedVersion) and (old.has_edits or old.is_todays):
            listed = [each.witness for each in old.file.statements if each.witness]
            runs = WitnessRuns(request.cache_dir, request.goldens.read(FILE)["grammar"], self._replayer)
            written = runs.written(listed, self._old_replayer)
            stale = {each for each, tags in zip(listed, written, strict=True) if tags is None}
            reached = within_reach(old.matching, listed, written)
            # One is run in any case, to learn whether today's grammar runs at all.
            doubted = list(dict.fromkeys([listed[0], *reached]))
        now = dict(zip(doubted, self._replayer.play(each.passage() for each in doubted), strict=True))
        was = dict(now)
        if old.has_edits:
            differing = [each for each in doubted if each in stale or not _gives(now[each], each)]
            was.update(
                zip(differing, self._old_replayer.play(each.passage() for each in differing), strict=True)
            )
        return [(each, was[each], now[each]) for each in doubted]

    def _drifted_witnesses(self, tally: Tally) -> Iterator[Change]:
        """The stored witnesses on which not even the old grammar gives the stored output."""
        tally.checked += len(self._witnesses) - len(self._witness_outcomes)
        for stored, was, now in self._witness_outcomes:
            if isinstance(now, Declined):
                tally.decline(now, stored.passage())
                continue
            tally.checked += 1
            if (
                not isinstance(was, Declined)
                and stored.output() != was.record.output() == now.record.output()
            ):
                yield plain_change(
                    stored.input_text(), stored, now.record, (), Origin.INVENTED.value, _NO_EDIT
                )

    def _runnable_corpora(self) -> Iterator[tuple[CorpusText, list[CorpusSentence]]]:
        for corpus in self._today.corpora.values():
            try:
                now = corpus.run(self._replayer)
                self.delta(corpus)
            except GrammarError:
                continue  # its own test reports it
            if not isinstance(now, Declined):
                yield corpus, now

    def _stored(self, corpus: CorpusText) -> Mapping[str, str] | None:
        if corpus not in self._stored_sentences:
            old = self._old
            found = (
                old.sentences(corpus)
                if isinstance(old, BaseVersion)
                else self._today.files[corpus.name].sentences()
            )
            self._stored_sentences[corpus] = found
        return self._stored_sentences[corpus]

    @cached_property
    def _stored_sentences(self) -> dict[CorpusText, Mapping[str, str] | None]:
        return {}

    def _delta(self, corpus: CorpusText) -> CorpusDelta:
        stored, was, now = self._stored(corpus), corpus.run(self._old_replayer), corpus.run(self._replayer)
        if stored is None or isinstance(now, Declined):
            return CorpusDelta()
        record = self._today.files[corpus.name].record
        return data_edits.corpus_delta(stored, record, now if isinstance(was, Declined) else was, now)

    def _corpus_changes(
        self, corpus: CorpusText, now: Sequence[CorpusSentence]
    ) -> Iterator[tuple[CorpusSentence, Record, Change]]:
        """Each sentence whose output differs, with its old record and the change."""
        delta, file, comparison = self.delta(corpus), self._today.files[corpus.name], self._comparison
        for sentence in now:
            key, words, new, _ = sentence
            difference = self._corpus_differences.get((corpus.name, key))
            stored = delta.reanalysed.get(key) or delta.drifted.get(key)
            if stored and stored.output() != new.output():
                keys = self._data_causes(corpus) + [
                    each.key for each in (difference.causes if difference else ())
                ]
                change = plain_change(words, stored, new, keys, Origin.CORPUS.value, "" if keys else _NO_EDIT)
                updates = () if keys else (file.sentence_update(key, sentence_text(new)),)
                yield sentence, stored, replace(change, updates=updates)
            elif comparison and difference:
                yield sentence, difference.old, comparison.change(difference, words)

    def _data_causes(self, corpus: CorpusText) -> list[str]:
        """The key of the lexicon or corpus whose edit gives sentences other readings or neighbours."""
        delta = self.delta(corpus)
        stages = list(map(lexicon_key, self._changed_stages))
        if delta.reanalysed and corpus.is_plain_text:
            name = self._today.name_of(corpus.analyser) if corpus.analyser else ""
            return [lexicon_key(name), *stages] if name in self.lexicon_changes else stages
        is_edited = data_edits.corpus_edit(corpus, self._own_part(delta), False, True)
        return [corpus_key(corpus.name), *stages] if is_edited else stages

    @cached_property
    def _changed_stages(self) -> list[str]:
        """The names of the earlier stages that were edited, added or taken out."""
        today = self._today
        names = {today.name_of(stage.path) for stage in stages_of(today.request.settings)}
        return [name for name in self.lexicon_changes if name in names or has_grammar_suffix(Path(name))]

    def _own_part(self, delta: CorpusDelta) -> CorpusDelta:
        """A corpus's differences, less those that a changed earlier stage explains."""
        if not self._changed_stages:
            return delta
        # A stage that adds or removes a word gives its sentence another key.
        both = min(len(delta.added), len(delta.lost))
        return replace(delta, reanalysed={}, added=delta.added[both:], lost=delta.lost[both:])

    @cached_property
    def _corpus_differences(self) -> dict[tuple[str, str], Difference]:
        """What the edits of the grammar change in today's corpora, by corpus and sentence."""
        found = {}
        for corpus, now in self._runnable_corpora() if self._old.has_edits else ():
            was, judge = corpus.run(self._old_replayer), _judge(corpus)
            for old, new in () if isinstance(was, Declined) else zip(was, now, strict=True):
                if (
                    old.record.output() != new.record.output()
                    and new.key not in self.delta(corpus).up_to_date
                ):
                    judging = functools.partial(judge, new.start)
                    found[corpus.name, new.key] = Difference(
                        old.record, new.record, Origin.CORPUS, corpus.name, judging
                    )
        return found

    @cached_property
    def _comparison(self) -> EditComparison | None:
        if not self._old.has_edits:
            return None
        # Imported late: they bring the solver, which an unedited grammar does not need.
        from pytest_grammar.cg.edits.comparison import EditComparison, Resources
        from pytest_grammar.cg.workbench.session import joined

        today, matching = self._today, self._old.matching
        request = today.request

        @functools.cache
        def lexicon() -> Lexicon | None:
            if today.lexicon is None:
                return None
            both = replace(joined(matching.old.grammar, matching.new.grammar), path=request.path / "both")
            ours, theirs = WordClasses(matching.new.grammar), WordClasses(both)
            # Most edits leave the old version nothing of its own to tell apart, and a second read is slow.
            if (ours.digest, ours.tags_digest) == (theirs.digest, theirs.tags_digest):
                return today.verdicts.vocabulary.lexicon
            return available_words(both, today.lexicon, request.settings, request.cache_dir, request.progress)

        analyse = today.real_words.analyse
        resources = Resources(
            request.settings,
            request.engine,
            self._old_replayer,
            today.verdicts,
            lexicon,
            analyse,
            request.progress,
        )
        comparison = EditComparison(matching, resources)
        comparison.add(self._corpus_differences.values())
        comparison.play(
            stored.passage()
            for at, (stored, was, now) in enumerate(self._witness_outcomes)
            if at == 0 or isinstance(was, Declined) or not _gives(now, was.record)
        )
        comparison.finish()
        return comparison


def _gives(outcome: Outcome, record: Record) -> bool:
    return not isinstance(outcome, Declined) and outcome.record.output() == record.output()


def _judge(corpus: CorpusText) -> Callable[..., int | None]:
    with contextlib.suppress(GrammarError):
        if corpus.gold:
            return corpus.gold.judge
    return lambda start, pair: None


def _folded(readings: Sequence[object]) -> set[str]:
    """Readings, whatever their order and letter case."""
    return {repr(each).casefold() for each in readings}
