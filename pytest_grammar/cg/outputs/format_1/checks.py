"""Replays the inputs of format 1, and compares their outputs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path

from pytest_grammar.cg.edits.wording import JUDGEMENTS
from pytest_grammar.cg.engine.runner import unmodelled_options
from pytest_grammar.cg.outputs.corpora import CorpusSentence
from pytest_grammar.cg.outputs.corpus_file import CorpusFile
from pytest_grammar.cg.outputs.format_1.changes import change_of
from pytest_grammar.cg.outputs.format_1.entries import FILE, read_entries
from pytest_grammar.cg.outputs.format_1.history import History
from pytest_grammar.cg.outputs.gold import Gold
from pytest_grammar.cg.outputs.outcome import Tally
from pytest_grammar.cg.outputs.rules_file import RESTORE
from pytest_grammar.cg.replay.engines import Declined, Replayer
from pytest_grammar.cg.replay.record import Record, format_record, parse_record
from pytest_grammar.cg.workbench.compare.pairs import CohortPair, paired
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import GoldenUpdate
from pytest_grammar.core.suite import Goldens, OnProgress


class Format1:
    """The checks of one grammar against its goldens, which lie in `folder`."""

    def __init__(self, goldens: Goldens, folder: Path, replayer: Replayer, progress: OnProgress) -> None:
        self._goldens = goldens
        self._folder = folder
        self._replayer = replayer
        self._progress = progress

    @property
    def is_edited(self) -> bool:
        """Whether the grammar is known to differ from the approved one. No input was stored under CMDARGS."""
        return self._history.has_edits or unmodelled_options(self._replayer.grammar)

    def witnesses(self) -> Tally:
        """The outcome of the inputs stored for the rules."""
        history, tally = self._history, Tally("input")
        stored = list(self._records())
        outcomes = self._replayer.play(record.passage() for *_, record in stored)
        for done, ((rule_id, label, old), new) in enumerate(zip(stored, outcomes, strict=True)):
            self._progress("replaying stored inputs", done, len(stored))
            if isinstance(new, Declined):
                tally.decline(new, old.passage())
                continue
            tally.checked += 1
            if old.output() != new.record.output():
                text = None if history.is_gone(rule_id) else format_record(new.record)
                update = GoldenUpdate(FILE, (rule_id, "inputs", label), text)
                tally.changes.append(
                    change_of(old.input_text(), old, new.record, history, update, stored_for=rule_id)
                )
        tally.is_edited = self.is_edited
        if tally.changes and (edited := history.edited_set()):
            place = f"{Path(edited.place.file).name}:{edited.place.line}"
            tally.remarks.append(f"the rules that differ are those that use the set {edited.name} ({place})")
        if history.has_edits:
            tally.notes.append(
                f"{history.grammar.path.name} has been edited, and its goldens of format 1 cannot tell all "
                "that an edit does; --grammar-approve stores the grammar, so that later edits are named"
            )
        return tally

    def corpus(
        self, name: str, sentences: Sequence[CorpusSentence], file: CorpusFile, gold: Gold | None
    ) -> Tally:
        """The outcome of a corpus's sentences."""
        approved, tally = file.sentences(), Tally("sentence")
        for key, words, new, start in sentences:
            if key not in approved:
                continue
            tally.checked += 1
            text = format_record(new)
            if approved[key] != text and (old := file.record(key, approved[key])).output() != new.output():
                judge = partial(_judgement, gold, start) if gold else None
                tally.changes.append(
                    change_of(words, old, new, self._history, file.sentence_update(key, text), judge)
                )
                tally.changed_words += ((start, pair) for pair in paired(old, new) if pair.differs)
        unapproved, missing = len(sentences) - tally.checked, len(approved) - tally.checked
        if approved and (unapproved or missing):
            tally.notes.append(
                f"{name} has {count(unapproved, 'sentence')} not approved yet, "
                f"and has lost {count(missing, 'approved sentence')}; --grammar-approve brings it up to date"
            )
        return tally

    @cached_property
    def _history(self) -> History:
        return History(self._replayer.grammar, read_entries(self._goldens, self._folder))

    def _records(self) -> Iterator[tuple[str, str, Record]]:
        for rule_id, entry in self._history.entries.items():
            for label, text in entry.inputs.items():
                try:
                    yield rule_id, label, parse_record(text)
                except ValueError as error:
                    cause = f"under {rule_id}, `{error}` is neither a cohort nor a reading"
                    raise InputError(self._folder / FILE, cause, hint=RESTORE) from None


def _judgement(gold: Gold, start: int, pair: CohortPair) -> str:
    return JUDGEMENTS.get(gold.judge(start, pair), "not in the gold corpus")
