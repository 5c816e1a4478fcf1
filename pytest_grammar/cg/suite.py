"""A Constraint Grammar's tests: one for each rule and example, then its outputs."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property

from pytest_grammar.cg.chains.missing import MissingFiles
from pytest_grammar.cg.chains.stages import inherited, inherited_at, stages_of
from pytest_grammar.cg.chains.witnesses import ChainWitnesses
from pytest_grammar.cg.chains.words import available_words
from pytest_grammar.cg.examples.cases import ExampleTests
from pytest_grammar.cg.findings.collect import FindingsCollector
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.lexicon.load import likely_lexicon
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.outputs.cases import OutputTests
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.solver.decision import Decision
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.syntax.parser import read_grammar
from pytest_grammar.cg.verdicts.cases import RuleTests
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.cg.workbench.trigger.cases import TriggerTests
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.results import Case, GoldenUpdate, Overview, Result
from pytest_grammar.core.run import relative_path
from pytest_grammar.core.suite import Request, Suite
from pytest_grammar.core.system.kept import kept, last_kept


def open_suite(request: Request[Settings]) -> Suite:
    """The tests of the requested grammar. Raises InputError when it cannot be parsed."""
    settings, base = inherited(request.path, request.settings), request.base
    return _GrammarSuite(replace(request, settings=settings, base=base and inherited_at(base)))


class _GrammarSuite:
    def __init__(self, request: Request[Settings]) -> None:
        self._request = request
        self._lexicon_path = request.lexicon or request.settings.lexicon
        self._grammar = grammar = kept(
            "grammar", request.settings, lambda: read_grammar(request.path, like=last_kept("grammar"))
        )
        verdicts = RuleDecider(
            grammar,
            request.settings,
            self._lexicon,
            request.engine,
            request.cache_dir,
            known_witness=self._known_witness,
            revised=self._revised,
        )
        self._rules: RuleTests = RuleTests(
            request, verdicts, self._lexicon, lambda rule, fault: self._outputs.knows(rule, fault)
        )
        self._outputs: OutputTests = OutputTests(request, self._rules)
        self._examples = ExampleTests(request, verdicts)
        self._chain = ChainWitnesses(request, verdicts, self._lexicon)
        self._has_stages = bool(stages_of(request.settings))
        self._missing = MissingFiles(request, self._rules.is_known)
        self._triggers = TriggerTests(request, verdicts)
        self._findings = FindingsCollector(request, verdicts, self._lexicon)

    def cases(self) -> Sequence[Case]:
        return [
            *self._missing.cases(),
            *self._rules.cases(),
            *self._triggers.cases(),
            *self._examples.cases(),
            *self._outputs.cases(),
        ]

    def run(self, case: Case) -> Result:
        return self._missing.run(case, self._run)

    def _run(self, case: Case) -> Result:
        if case.kind == "cg-trigger":
            return self._triggers.run(case)
        if case.kind == "cg-example":
            return self._examples.run(case)
        if case.kind == "cg-output":
            return self._outputs.run(case)
        result = self._rules.run(case)
        rule = self._grammar.by_id[case.name]
        notes, findings = self._outputs.notes_on(rule), self._findings.of_rule(rule)
        if notes or findings:
            return replace(result, notes=(*result.notes, *notes), findings=(*result.findings, *findings))
        return result

    def overview(self) -> Overview:
        return Overview(
            findings=self._findings.of_grammar(),
            notes=(
                *self._rules.notes(),
                *self._findings.notes(),
                *self._lexicon_notes(),
                *self._examples.notes(),
            ),
            obsolete=(*self._rules.obsolete(), *self._outputs.obsolete(), *self._examples.obsolete()),
            unchecked_edits=self._outputs.unchecked_edits(),
        )

    def output(self, case: Case, subject: str) -> tuple[str, ...] | None:
        return self._outputs.output(case, subject)

    def accept(self, keys: Collection[str]) -> Sequence[GoldenUpdate]:
        return self._outputs.accept(keys)

    def edits_of(self, cases: Sequence[Case]) -> Collection[str]:
        return self._outputs.edits_of(cases)

    def close(self) -> None:
        try:
            self._outputs.close()
            self._findings.close()
            self._chain.close()
        finally:
            self._rules.close()

    def _known_witness(self, rule: Rule) -> Passage | None:
        return self._examples.witness(rule) or self._outputs.corpus_witness(rule)

    def _revised(self, rule: Rule, decision: Decision) -> Decision:
        if self._missing.spoils_words:
            return self._missing.revised(rule, decision)
        return self._chain.revised(rule, decision) if self._has_stages else decision

    def _lexicon(self) -> Lexicon | None:
        if isinstance(self._loaded, GrammarError):
            raise self._loaded.with_traceback(None)
        return self._loaded

    @cached_property
    def _loaded(self) -> Lexicon | GrammarError | None:
        """The lexicon, or the error that it gave: every rule asks, and a large lexicon is slow to fail."""
        request = self._request
        try:
            return available_words(
                self._grammar, self._lexicon_path, request.settings, request.cache_dir, request.progress
            )
        except GrammarError as error:
            return error

    def _lexicon_notes(self) -> tuple[str, ...]:
        path = self._request.path
        if self._lexicon_path and self._grammar.rules and self._loaded is None:
            return (
                f"{path.name} is tested on any conceivable word, not on those of {self._lexicon_path.name}",
            )
        path = next((stage.path for stage in stages_of(self._request.settings)), path)
        likely = likely_lexicon(path) if self._lexicon_path is None and self._grammar.rules else None
        if likely is None:
            return ()
        name = relative_path(likely, path.parent)
        return (
            f"{self._request.path.name} is tested on any conceivable word; to test it on real ones, "
            f"put `lexicon: {name}` under `{path.name}:` in grammar.yaml",
        )
