"""The golden files of a grammar that is approved whole, or with only some of its edits."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from pytest_grammar.cg.edits.statements import Statement
from pytest_grammar.cg.edits.variants import Variants
from pytest_grammar.cg.edits.wording import is_invented
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.outputs.corpora import CorpusSentence, CorpusText
from pytest_grammar.cg.outputs.corpus_file import sentence_text
from pytest_grammar.cg.outputs.data_edits import corpus_key, lexicon_key
from pytest_grammar.cg.outputs.lexicon_file import lexicon_updates
from pytest_grammar.cg.outputs.old_version import ApprovedVersion
from pytest_grammar.cg.outputs.report import Report, Today
from pytest_grammar.cg.outputs.rules_file import LINE_WIDTH, RulesFile, StoredStatement, wrapped
from pytest_grammar.cg.outputs.witness_reach import WitnessRuns, Written, written_on
from pytest_grammar.cg.replay.engines import Declined, Replayer
from pytest_grammar.cg.replay.record import Record
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.results import GoldenUpdate

Marks = frozenset[tuple[str, int]]


class Approval:
    """Works out goldens. What is stored stays as long as it still serves, so that files change little."""

    def __init__(self, today: Today, old: ApprovedVersion | None, report: Report | None) -> None:
        self._today = today
        self._old = old
        self._report = report

    def rules_file(self, marks: Callable[[Statement], Marks]) -> RulesFile:
        """Today's grammar, with a witness for every rule that has one."""
        today, old = self._today, self._old
        statements = today.version.statements
        entries = [replace(self._entry(each, each.text), marks=marks(each)) for each in statements]
        rules = [each.rules[0] if each.rules else None for each in statements]
        written: dict[Record, Written] = {}
        entries = self._with_witnesses(entries, rules, rules, today.verdicts.replayer, written)
        if old and not old.has_edits:
            # Layout and names are no edit, so the approved text stays.
            new = dict(zip(statements, entries, strict=True))
            successor = old.matching.successor
            entries = [
                replace(new[successor[each]], lines=self._entry(each, each.text).lines)
                for each in old.matching.old.statements
            ]
        file = RulesFile(entries)
        if old is None or old.has_edits or old.is_todays:
            # These runs were of the very grammar that is stored, so the next check need not repeat them.
            runs = WitnessRuns(today.request.cache_dir, file.text(), today.verdicts.replayer)
            runs.save([written.get(each.witness) for each in entries if each.witness])
        return file

    def corpus_file(self, corpus: CorpusText, sentences: Sequence[CorpusSentence]) -> GoldenUpdate:
        """The update that stores a corpus's sentences, or a few of them for each rule."""
        file = self._today.files[corpus.name]
        if corpus.settings.per_rule is not None:
            sentences = _sample(sentences, corpus.settings.per_rule, file.sentences())
        return file.update({each.key: sentence_text(each.record) for each in sentences})

    def accept(self, keys: Collection[str]) -> list[GoldenUpdate]:
        """The updates for the approved version with just these edits. Raises GrammarError."""
        today, old = self._today, self._old
        assert old is not None
        matching, variants = old.matching, Variants(old.matching)
        made = {each for each in matching.edits if each.key in keys}
        is_whole = len(made) == len(matching.edits)
        statements = matching.new.statements if is_whole else variants.statements(made)
        try:
            grammar = matching.new.grammar if is_whole else variants.of_statements(statements).grammar
        except InputError as error:
            raise GrammarError(f"these edits cannot be accepted without the others: {error.cause}") from None
        entries = [self._entry(each, variants.text_of(each)) for each in statements]
        outermost = (rule for rule in grammar.rules if rule.parent is None)
        rules = [next(outermost) if each.rules else None for each in statements]
        touched = {rule for edit in made for rule in edit.new_rules}
        todays = [each.rules[0] if each.rules and each.rules[0] in touched else None for each in statements]
        with contextlib.closing(RuleDecider(grammar, engine=today.request.engine)) as between:
            entries = self._with_witnesses(entries, rules, todays, between.replayer, {})
            corpora = [
                each
                for corpus in today.corpora.values()
                for each in self._corpus_between(corpus, between.replayer, keys)
            ]
        names = [name for name in (*old.lexicons, *today.lexicons) if lexicon_key(name) in keys]
        lexicons = lexicon_updates(today.request.goldens, today.lexicons, names)
        return [RulesFile(entries).update(), *lexicons, *corpora]

    def _corpus_between(
        self, corpus: CorpusText, replayer: Replayer, keys: Collection[str]
    ) -> Iterator[GoldenUpdate]:
        """The update of a corpus's file, in which only accepted edits of the data have changed an input."""
        assert self._report is not None
        file = self._today.files[corpus.name]
        try:
            stored, sentences, delta = (
                dict(file.sentences()),
                corpus.run(replayer),
                self._report.delta(corpus),
            )
        except GrammarError:
            return  # its own test reports it
        if isinstance(sentences, Declined) or not stored:
            return
        takes_sentences = corpus_key(corpus.name) in keys
        analyser = self._today.name_of(corpus.analyser) if corpus.analyser else ""
        takes_readings = lexicon_key(analyser) in keys if corpus.is_plain_text else takes_sentences
        added = {each.key for each in delta.added}
        frozen = {key: file.record(key, text) for key, text in stored.items()}
        texts = {}
        for key, _, record, _ in sentences:
            if key in added:
                is_taken = takes_sentences and corpus.settings.per_rule is None
            else:
                is_taken = takes_readings or key not in delta.reanalysed
            if is_taken:
                texts[key] = sentence_text(record)
        kept = {*(() if takes_sentences else delta.lost)}
        waiting = () if takes_readings else delta.reanalysed.values()
        rest = {
            key: each for key, each in frozen.items() if key not in texts and (key in kept or each in waiting)
        }
        for (key, _), outcome in zip(
            rest.items(), replayer.play(each.passage() for each in rest.values()), strict=True
        ):
            texts[key] = stored[key] if isinstance(outcome, Declined) else sentence_text(outcome.record)
        yield file.update(texts)

    def _entry(self, statement: Statement, text: str) -> StoredStatement:
        """A statement of either version, with the witness and the marks that it had."""
        stored = (self._old.stored(statement) if self._old else None) or StoredStatement(())
        if stored.text == text:
            return stored
        is_todays = statement.span.file in self._today.verdicts.grammar.sources
        is_long_set = statement.role in ("set", "declaration") and len(text) > LINE_WIDTH
        written = (
            (self._today.version.written_lines(statement) if is_todays else stored.lines)
            if is_long_set
            else ()
        )
        edit = self._old.matching.edit_of(statement) if self._old else None
        marks = frozenset() if edit and is_todays and not statement.name else stored.marks
        return StoredStatement(wrapped(text, written) if is_long_set else (text,), stored.witness, marks)

    def _with_witnesses(
        self,
        entries: Sequence[StoredStatement],
        rules: Sequence[Rule | None],
        todays: Sequence[Rule | None],
        replayer: Replayer,
        written: dict[Record, Written],
    ) -> list[StoredStatement]:
        """The entries, with the replayer's output on their witnesses.

        `rules` has each entry's rule in the replayer's grammar. `todays` has it in today's, if it may get a
        new witness when the stored one no longer fires it or a better one is at hand. `written` is filled in.
        """
        found = list(entries)
        stored = {at: each.witness for at, each in enumerate(entries) if each.witness and rules[at]}
        serving = set()
        for at, outcome in zip(
            stored, replayer.play(each.passage() for each in stored.values()), strict=True
        ):
            if isinstance(outcome, Declined):
                serving.add(at)
                continue
            written[outcome.record] = written_on(outcome.record, outcome, replayer.grammar)
            fires = _fires(rules[at], outcome.fired)
            found[at] = replace(found[at], witness=outcome.record if fires else None)
            if fires and not (todays[at] and self._is_outdated(stored[at])):
                serving.add(at)
        lacking = {at: rule for at, rule in enumerate(todays) if rule and at not in serving}
        fresh = dict(self._new_witnesses(lacking))
        for at, outcome in zip(fresh, replayer.play(fresh.values()), strict=True):
            is_no_better = (
                found[at].witness and _has_invented(fresh[at]) and _has_invented(stored[at].passage())
            )
            if not isinstance(outcome, Declined) and _fires(rules[at], outcome.fired) and not is_no_better:
                written[outcome.record] = written_on(outcome.record, outcome, replayer.grammar)
                found[at] = replace(found[at], witness=outcome.record)
        return found

    def _new_witnesses(self, rules: Mapping[int, Rule]) -> Iterator[tuple[int, Passage]]:
        for done, (at, rule) in enumerate(rules.items()):
            self._today.request.progress("choosing witnesses", done, len(rules))
            if witness := self._today.verdicts.decide((rule.children or [rule])[0]).witness:
                yield at, witness

    def _is_outdated(self, witness: Record) -> bool:
        today = self._today
        if self._report and witness in self._report.reanalysed_witnesses:
            return True
        return bool(today.lexicon or today.corpora) and any(is_invented(step.head) for step in witness.steps)


def _fires(rule: Rule | None, fired: Collection[int]) -> bool:
    return rule is not None and (rule.number in fired or any(_fires(each, fired) for each in rule.children))


def _has_invented(passage: Passage) -> bool:
    return any(is_invented(each.form) for each in passage.cohorts)


def _sample(
    sentences: Sequence[CorpusSentence], per_rule: int, stored: Collection[str]
) -> list[CorpusSentence]:
    """So many sentences for each rule that fires: those already stored, then the shortest."""
    chosen: list[CorpusSentence] = []
    have: Counter[str] = Counter()
    for sentence in sorted(
        sentences, key=lambda each: (each.key not in stored, len(each.record.steps), each.key)
    ):
        rules = sentence.record.rules()
        if not chosen or any(have[rule] < per_rule for rule in rules):
            chosen.append(sentence)
            have.update(rules)
    return chosen
