"""All of a grammar's output tests."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import Any

from pytest_grammar.cg.chains.feed import Feed
from pytest_grammar.cg.edits.statements import Statement
from pytest_grammar.cg.findings.wording import line_names
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.quoting import place_of
from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.outputs import rules_file
from pytest_grammar.cg.outputs.approval import Approval, Marks
from pytest_grammar.cg.outputs.corpora import WITNESSES, CorpusSentence, CorpusText, named_corpora
from pytest_grammar.cg.outputs.corpus_file import CorpusFile, corpus_files
from pytest_grammar.cg.outputs.format_1 import entries as format_1_entries
from pytest_grammar.cg.outputs.format_1.checks import Format1
from pytest_grammar.cg.outputs.lexicon_file import approved_lexicons, lexicon_files, lexicon_updates
from pytest_grammar.cg.outputs.old_version import ApprovedVersion, BaseVersion, OldVersion
from pytest_grammar.cg.outputs.outcome import Tally
from pytest_grammar.cg.outputs.real_words import RealWords
from pytest_grammar.cg.outputs.report import Report, Today
from pytest_grammar.cg.replay.engines import Declined, ReplayOutput
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.streams.cg_format import Passage, format_passage, parse_passage
from pytest_grammar.cg.verdicts.cases import DEAD_FILE, RuleTests
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.golden import FOLDER
from pytest_grammar.core.phrases import ITEMS_SHOWN, count
from pytest_grammar.core.results import Case, GoldenUpdate, Place, Result
from pytest_grammar.core.run import relative_path
from pytest_grammar.core.suite import Request
from pytest_grammar.core.system.cache import cached
from pytest_grammar.core.system.kept import kept
from pytest_grammar.core.system.memory import collector_slowed

_OWN_TEST = f"outputs[{WITNESSES}]"


class OutputTests:
    """The `cg-output` tests of one grammar. Close it after use."""

    def __init__(self, request: Request[Settings], rules: RuleTests) -> None:
        self._request = request
        self._rules = rules
        self._grammar = grammar = rules.verdicts.grammar
        self._replayer = rules.verdicts.replayer  # the decider closes it
        self._folder = request.path.parent / FOLDER / request.path.name
        lexicon = request.lexicon or request.settings.lexicon
        named = named_corpora(request.settings, request.path.parent)
        feed = Feed(grammar, request.settings, request.engine)
        corpora = {
            name: CorpusText(name, each, grammar, lexicon, feed, request.progress)
            for name, each in named.items()
        }
        files = {name: CorpusFile(name, request.goldens, self._folder) for name in corpora}
        analyser = request.settings.analyser or lexicon
        real_words = RealWords(analyser, list(corpora.values()), self._replayer, feed)
        self._today = Today(request, rules.verdicts, corpora, files, real_words)
        self._corpora = {f"outputs[{name}]": corpus for name, corpus in corpora.items()}
        self._format_1 = Format1(request.goldens, self._folder, self._replayer, request.progress)
        self._unusable = ""  # why there is no old version, though there should be one

    def cases(self) -> list[Case]:
        # A grammar that has lost its last rule still owes its approved outputs.
        stored = {rules_file.FILE, format_1_entries.FILE}.intersection(self._golden_names)
        has_own = self._grammar.rules or stored or self._request.base or self._corpora
        names = [*([_OWN_TEST] if has_own else []), *self._corpora]
        return [Case(name, "cg-output", Place(str(self._grammar.path))) for name in names]

    def run(self, case: Case) -> Result:
        with collector_slowed():
            corpus = self._corpora.get(case.name)
            tally = self._remembered(
                case, (lambda: self._check_corpus(corpus)) if corpus else self._check_grammar
            )
            approving = self._request.approving
            wants_updates = self._request.base is None and (
                approving or tally.changes or tally.edits or tally.missing
            )
            updates = (
                [] if not wants_updates else self._corpus_updates(corpus) if corpus else self._updates(tally)
            )
            return tally.result(case, updates, approving)

    def knows(self, rule: Rule, fault: str) -> bool:
        """Whether the old version has the rule as `dead`, or as one that `loops`."""
        try:
            if self._old is None:
                # Nothing can have broken since a base that does not load.
                return bool(self._request.base and self._unusable)
            return self._old.knows(rule, fault)
        except GrammarError:
            return False  # an output test reports it

    def notes_on(self, rule: Rule) -> tuple[str, ...]:
        """The note that a rule which was dead in the old version is revived."""
        with contextlib.suppress(GrammarError):  # an output test reports it
            witness = self._rules.decision(rule).witness
            if witness and self._old and self._old.was_dead(rule, witness):
                return (f"{place_of(rule)}  revived: it was dead, and can now fire: {rule.text}",)
        return ()

    def corpus_witness(self, rule: Rule) -> Passage | None:
        """Words of a corpus that fire the rule."""
        text = self._corpus_witnesses.get(rule.id) if self._corpora else None
        return parse_passage(text) if text else None

    def accept(self, keys: Collection[str]) -> Sequence[GoldenUpdate]:
        """The updates that approve just these edits. Raises GrammarError."""
        return self._approval.accept(keys) if isinstance(self._old, ApprovedVersion) else ()

    def edits_of(self, cases: Sequence[Case]) -> Collection[str]:
        """The keys of the edits to these tests' rules, and to the sets that no other rule uses."""
        names = {case.name for case in cases}
        if _OWN_TEST in names or not isinstance(self._old, ApprovedVersion):
            return ()
        return [
            edit.key
            for edit in self._old.matching.edits
            if edit.new_rules and (any if edit.is_rule else all)(rule.id in names for rule in edit.new_rules)
        ]

    def unchecked_edits(self) -> int | None:
        """How many edits the run misses by leaving out their test; None with no grammar to compare with."""
        request = self._request
        if request.is_selected(_OWN_TEST):
            return 0
        try:
            if self._old is None:
                return None
            edits = self._old.matching.edits if self._old.has_edits else ()
        except GrammarError:
            return None  # the test would say what is wrong
        selected = [
            case for case in self._rules.cases() if request.approving and request.is_selected(case.name)
        ]
        return len(edits) - len(self.edits_of(selected))

    def output(self, case: Case, subject: str) -> tuple[str, ...] | None:
        if corpus := self._corpora.get(case.name):
            run = corpus.run(self._replayer)
            sentences = () if isinstance(run, Declined) else run
            return next((each.record.output_lines() for each in sentences if each.words == subject), None)
        passage = parse_passage(subject)
        outcome = next(self._replayer.play([passage])) if passage.cohorts else None
        return outcome.record.output_lines() if isinstance(outcome, ReplayOutput) else None

    def obsolete(self) -> tuple[GoldenUpdate, ...]:
        wanted = {file.name for file in self._today.files.values()}
        return tuple(
            GoldenUpdate(name, (), None) for name in corpus_files(self._request.goldens) if name not in wanted
        )

    def close(self) -> None:
        if old := vars(self).get("_old"):
            old.close()

    @cached_property
    def _golden_names(self) -> Sequence[str]:
        return self._request.goldens.names()

    @cached_property
    def _old(self) -> OldVersion | None:
        """The version to compare with. Raises InputError when a golden file is damaged."""
        request = self._request
        self._replayer.prepare()
        old: OldVersion | None = None
        if request.base and request.base.path:
            old = BaseVersion(request, self._today.version, request.base, request.base.path)
        elif rules_file.FILE in self._golden_names:
            stored = request.goldens.read(rules_file.FILE)
            file = kept(
                "rules file", stored, lambda: rules_file.read_rules_file(request.goldens, self._folder)
            )
            lexicons = approved_lexicons(request.goldens, self._today.lexicons)
            old = ApprovedVersion(request, self._today.version, file, self._folder, lexicons)
        try:
            if old and old.has_edits:
                old.verdicts.replayer.prepare()
        except GrammarError as error:
            self._unusable = str(error).partition("\n")[0]
            return None
        return old

    @cached_property
    def _report(self) -> Report | None:
        return Report(self._today, self._old) if self._old else None

    @cached_property
    def _approval(self) -> Approval:
        return Approval(
            self._today, self._old if isinstance(self._old, ApprovedVersion) else None, self._report
        )

    @cached_property
    def _grammar_key(self) -> list[str]:
        request = self._request
        settings = repr((request.settings, request.lexicon)).replace(str(request.path.parent), "")
        return [self._replayer.identity, settings, *self._grammar.sources.values()]

    @cached_property
    def _corpus_witnesses(self) -> dict[str, str]:
        def find() -> dict[str, str]:
            return {
                rule.id: format_passage(each) for rule, each in self._today.real_words.witnesses().items()
            }

        return cached(self._request.cache_dir, "corpus-witnesses.json", digest_of(self._grammar_key), find)

    def _remembered(self, case: Case, check: Callable[[], Tally]) -> Tally:
        """The test's findings. A pass is cached until the grammar, its data or a golden changes."""
        request = self._request
        if request.approving or request.base:
            return check()
        corpus = self._corpora.get(case.name)
        names = [rules_file.FILE, self._today.files[corpus.name].name if corpus else format_1_entries.FILE]
        stored = [*(request.goldens.read(name) for name in names), self._golden_names, self._today.lexicons]
        found: list[Tally] = []

        def facts() -> dict[str, Any] | None:
            found.append(tally := check())
            fields = ("noun", "checked", "has_old_version", "notes", "details")
            return {name: getattr(tally, name) for name in fields} if tally.is_clean else None

        key = digest_of([*self._grammar_key, json.dumps(stored)])
        known = cached(request.cache_dir, f"outputs-{digest_of([case.name])}.json", key, facts)
        return found[0] if found else Tally(**known) if known else check()

    def _check_grammar(self) -> Tally:
        base, goldens = self._request.base, self._request.goldens
        if self._report:
            return self._report.of_witnesses()
        if base:
            why = f"does not load at {base.name} ({self._unusable}), so no edit is listed"
            # Of a new grammar, the base has a note already.
            notes = [f"{self._grammar.path.name} {why}"] if base.path else []
            return Tally("input", has_old_version=True, notes=notes)
        if format_1_entries.FILE in self._golden_names and not self._unusable:
            return self._format_1.witnesses()
        companions = (*corpus_files(goldens), *lexicon_files(goldens))
        if not self._unusable and any(goldens.format_of(name) > 1 for name in companions):
            return Tally("input", missing=f"has golden files, but its rules, {rules_file.FILE}, are missing")
        return Tally("input", missing=self._unusable)

    def _check_corpus(self, corpus: CorpusText) -> Tally:
        sentences = corpus.run(self._replayer)
        file = self._today.files[corpus.name]
        if self._report:
            tally = self._report.of_corpus(corpus)
        elif isinstance(sentences, Declined):
            tally = Tally(
                "sentence",
                declined=[sentences.why],
                is_edited=bool(file.sentences()) and self._format_1.is_edited,
            )
        else:
            tally = self._format_1.corpus(corpus.name, sentences, file, corpus.gold)
            tally.has_old_version = self._request.base is not None
        if isinstance(sentences, Declined):
            tally.noun = "corpus"
            return tally
        if isinstance(self._old, ApprovedVersion) and file.name not in self._golden_names:
            tally.missing = f"has no approved output for {corpus.name}: it is new, or {file.name} was deleted"
        if self._request.approving:
            tally.checked, tally.notes = len(sentences), []
        if corpus.gold:
            steps = (step for each in sentences for step in each.record.steps)
            notes, tally.details = corpus.gold.report(corpus.name, steps, tally.changed_words)
            tally.notes += notes
            tally.remarks += notes
        self._add_coverage(corpus.name, sentences, tally)
        return tally

    def _add_coverage(self, name: str, sentences: Sequence[CorpusSentence], tally: Tally) -> None:
        rules, folder = self._grammar.rules, self._grammar.path.parent
        fired = {rule_id for each in sentences for rule_id in each.record.rules()}
        unfired = [rule for rule in rules if rule.id not in fired]
        files = {file: relative_path(file, folder) for file in self._grammar.sources}
        tally.details["never_fired"] = [
            {"rule": rule.id, "file": files[rule.file], "line": rule.line} for rule in unfired
        ]
        if unfired:
            lines = line_names([rule.place for rule in unfired], Place(str(self._grammar.path)))
            more = "; --grammar-json lists them all" if len(unfired) > ITEMS_SHOWN else ""
            tally.notes.append(
                f"{name} never fires {len(unfired):,} of {count(len(rules), 'rule')}: {lines}{more}"
            )

    def _corpus_updates(self, corpus: CorpusText) -> list[GoldenUpdate]:
        sentences = corpus.run(self._replayer)
        if isinstance(sentences, Declined):
            return []
        update = self._approval.corpus_file(corpus, sentences)
        return [] if update.value == self._request.goldens.read(update.file) else [update]

    def _updates(self, tally: Tally) -> list[GoldenUpdate]:
        """The updates that approve the grammar whole."""
        request = self._request
        if not request.approving:
            # They are never written, and only tell that an approval would mend the test.
            return [GoldenUpdate(rules_file.FILE, (), {"grammar": ""})]
        # A reviewer accepts changes without edits one by one, and has then said nothing of dead rules.
        takes_faults = all(change.edits for change in tally.changes)
        file = self._approval.rules_file(lambda statement: self._marks(statement, takes_faults))
        tally.checked = sum(each.witness is not None for each in file.statements)
        update = file.update()
        updates = [] if update.value == request.goldens.read(update.file) else [update]
        lexicons = lexicon_updates(request.goldens, self._today.lexicons)
        gone = [format_1_entries.FILE] if format_1_entries.FILE in self._golden_names else []
        if takes_faults and (
            DEAD_FILE in self._golden_names or (updates and any(each.marks for each in file.statements))
        ):
            gone.append(DEAD_FILE)  # it is applied after the rules' own updates, which the marks replace
        return [*updates, *lexicons, *(GoldenUpdate(name, (), None) for name in gone)]

    def _marks(self, statement: Statement, takes_faults: bool) -> Marks:
        """Which of a statement's rules are approved as dead or as looping."""
        marks = set()
        for at, rule in enumerate(statement.rules):
            is_taken = takes_faults and self._request.is_selected(rule.id)
            known = {fault for fault in ("dead", "loops") if self._rules.is_known(rule, fault)}
            if known or is_taken:
                with contextlib.suppress(GrammarError):
                    decision = self._rules.decision(rule)
                    found = {
                        fault
                        for fault, has in (("dead", decision.verdict == "dead"), ("loops", decision.loops_on))
                        if has
                    }
                    known = known if decision.verdict == "unknown" else found if is_taken else found & known
            marks |= {(fault, at) for fault in known}
        return frozenset(marks)
