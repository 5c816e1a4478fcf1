"""The test `outputs[witnesses]`: replays the inputs stored for each rule."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.outputs.changes import change_of
from pytest_grammar.cg.outputs.goldens import WITNESSES, Stored, StoredRule, entry_update, input_update
from pytest_grammar.cg.outputs.input_cache import Choices
from pytest_grammar.cg.outputs.inputs.near_misses import FIRES
from pytest_grammar.cg.outputs.pass_cache import PassedInputs
from pytest_grammar.cg.outputs.results import Tally
from pytest_grammar.cg.outputs.rule_history import History, stored_digest
from pytest_grammar.cg.replay.engines import Declined, Replayer
from pytest_grammar.cg.replay.record import format_record
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.results import Case, GoldenUpdate, Result
from pytest_grammar.core.suite import Request


@dataclass
class WitnessTest:
    request: Request[Settings]
    replayer: Replayer
    stored: Stored
    choices: Choices
    _blocked: set[str] = field(default_factory=set)  # rules whose witness has another output, without them

    def run(self, case: Case) -> Result:
        history = self._history
        passes = PassedInputs(history.grammar, self.request.cache_dir, self.replayer.identity)
        tally = Tally("input")
        self._replay(history, passes, tally)
        if self.request.approving:
            tally.updates += self._new_entries(history, passes, tally)
        passes.save()
        return tally.result(case, history)

    def prepare(self, rule: Rule) -> None:
        if self._lacks_witness(rule, self._history):
            self.choices.prepare(rule)

    def obsolete(self) -> Iterator[GoldenUpdate]:
        rules = self.replayer.grammar.by_id
        return (entry_update(rule_id, None) for rule_id in self.stored.entries if rule_id not in rules)

    @cached_property
    def _history(self) -> History:
        return History(self.replayer.grammar, self.stored.entries)

    def _replay(self, history: History, passes: PassedInputs, tally: Tally) -> None:
        approving = self.request.approving
        waiting = []
        for rule_id, entry in history.entries.items():
            for label, text in entry.inputs.items():
                passed = passes.still_passes(text)
                record = self.stored.record(WITNESSES, rule_id, text) if approving or not passed else None
                if record and (not passed or any(map(history.is_gone, record.rules()))):
                    waiting.append((rule_id, label, text, record))
                else:
                    tally.checked += 1
        outcomes = self.replayer.play(record.passage() for *_, record in waiting)
        for done, ((rule_id, label, text, old), new) in enumerate(zip(waiting, outcomes, strict=True)):
            self.request.progress("replaying stored inputs", done, len(waiting))
            if isinstance(new, Declined) and new.is_endless:
                raise GrammarError(
                    f"{history.grammar.path.name}  no longer finishes on an approved input: {new.why}\n"
                    + old.input_text()
                )
            if isinstance(new, Declined):
                tally.declined.append(new.why)
                continue
            tally.checked += 1
            is_orphan = history.is_gone(rule_id)
            if old.output() != new.record.output():
                update = input_update(rule_id, label, None if is_orphan else format_record(new.record))
                change = change_of(old.input_text(), old, new.record, history, update, stored_for=rule_id)
                tally.changes.append(change)
                if label == FIRES and rule_id not in new.record.rules():
                    self._blocked.add(rule_id)
                continue
            passes.add(text, new.fired)
            if approving and not is_orphan and any(map(history.is_gone, old.rules())):
                tally.updates.append(input_update(rule_id, label, format_record(new.record)))

    def _new_entries(self, history: History, passes: PassedInputs, tally: Tally) -> Iterator[GoldenUpdate]:
        """For the rules that are new, edited, or without a witness that fires them."""
        lacking = [rule for rule in history.grammar.rules if self._lacks_witness(rule, history)]
        if not lacking:
            return
        self.choices.exchange()
        texts: dict[Rule, dict[str, str]] = {rule: {} for rule in lacking}
        inputs, passages = itertools.tee(self._chosen(lacking))
        outcomes = self.replayer.play(passage for *_, passage in passages)
        for (rule, label, _), outcome in zip(inputs, outcomes, strict=True):
            if isinstance(outcome, Declined):
                tally.declined.append(outcome.why)
            else:
                tally.stored += 1
                texts[rule][label] = format_record(outcome.record)
                passes.add(texts[rule][label], outcome.fired)
        self.choices.discard()
        for rule in lacking:
            entry = StoredRule(history.printer.one_line(rule), stored_digest(rule), texts[rule])
            # A rule that has died keeps its inputs: they show when it comes back to life.
            if texts[rule] or rule.id not in history.entries or history.is_edited(rule.id):
                yield entry_update(rule.id, entry)

    def _chosen(self, rules: list[Rule]) -> Iterator[tuple[Rule, str, Passage]]:
        for done, rule in enumerate(rules):
            self.request.progress("running the inputs to store", done, len(rules))
            yield from ((rule, label, passage) for label, passage in self.choices.inputs(rule).items())

    def _lacks_witness(self, rule: Rule, history: History) -> bool:
        entry = history.entries.get(rule.id)
        return (
            entry is None
            or FIRES not in entry.inputs
            or history.is_edited(rule.id)
            or rule.id in self._blocked
        )
