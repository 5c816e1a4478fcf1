"""Gathers the findings on one rule, or on the grammar's files and sets, and drops the silenced ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property

from pytest_grammar.cg.findings.characters import file_findings
from pytest_grammar.cg.findings.contexts import context_findings, template_findings
from pytest_grammar.cg.findings.empty_sets import EmptySets
from pytest_grammar.cg.findings.layout import (
    accidental_wordform,
    comment_in_name,
    layout_findings,
    overruled_sets,
)
from pytest_grammar.cg.findings.order import earlier_copies, order_findings
from pytest_grammar.cg.findings.proofs import Proofs
from pytest_grammar.cg.findings.redundancy import Redundancy
from pytest_grammar.cg.findings.source import Source
from pytest_grammar.cg.findings.subsumption import Subsumption
from pytest_grammar.cg.findings.suppressions import Suppressions, may_have_suppressions
from pytest_grammar.cg.findings.tags import tag_findings
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.cg.verdicts.known_tags import KnownTags
from pytest_grammar.core.results import Finding
from pytest_grammar.core.suite import Request
from pytest_grammar.core.system.text import read_bytes


class FindingsCollector:
    """Runs every check on one grammar."""

    def __init__(
        self, request: Request[Settings], verdicts: RuleDecider, lexicon: Callable[[], Lexicon | None]
    ) -> None:
        self._request = request
        self._verdicts = verdicts
        self._grammar = grammar = verdicts.grammar
        self._lexicon = lexicon
        self._proofs = Proofs(request, verdicts, lexicon)
        self._redundancy = Redundancy(grammar, self._proofs)
        self._empty_sets = EmptySets(grammar, self._proofs)

    def of_rule(self, rule: Rule) -> tuple[Finding, ...]:
        """The findings on one rule. It decides the rule, if that is not done yet."""
        decision = self._verdicts.decide(rule)
        found = [*accidental_wordform(rule), *comment_in_name(rule), *context_findings(rule)]
        found += order_findings(rule, self._copies.get(rule), self._subsumption.shadowing(rule, decision))
        if decision.verdict == "live":
            found += self._empty_sets.in_contexts(rule)
            found += self._redundancy.findings(rule)
        return self._kept(found)

    def of_grammar(self) -> tuple[Finding, ...]:
        """The findings on the grammar's files, sets and tags."""
        found = [*self._suppressions.mistakes, *overruled_sets(self._grammar)]
        found += (*self._grammar.warnings, *template_findings(self._grammar))
        for source in self._sources:
            found += file_findings(source, read_bytes(source.path))
            found += layout_findings(self._grammar, source)
        about_tags = list(tag_findings(self._known, self._suppressions.covers))
        found += (
            *about_tags,
            *self._empty_sets.definitions(
                {each.place for each in about_tags} | self._suppressions.places("unknown-tag"),
                self._known.is_complete,
            ),
        )
        return self._kept(found)

    def notes(self) -> tuple[str, ...]:
        """A note if the lexicon seems to be the wrong one."""
        lexicon_warning = self._known.lexicon_warning()
        return (lexicon_warning,) if lexicon_warning else ()

    def close(self) -> None:
        """Saves the solver's answers for the next run."""
        self._proofs.save()

    def _kept(self, findings: Iterable[Finding]) -> tuple[Finding, ...]:
        return tuple(
            each for each in dict.fromkeys(findings) if not self._suppressions.covers(each.name, each.place)
        )

    @cached_property
    def _copies(self) -> dict[Rule, Rule]:
        return earlier_copies(self._grammar)

    @cached_property
    def _subsumption(self) -> Subsumption:
        return Subsumption(self._grammar)

    @cached_property
    def _known(self) -> KnownTags:
        return KnownTags(self._grammar, self._lexicon(), self._request.settings.extra_tags)

    @cached_property
    def _sources(self) -> list[Source]:
        return [Source(path, text) for path, text in self._grammar.sources.items()]

    @cached_property
    def _suppressions(self) -> Suppressions:
        mentioned = any(map(may_have_suppressions, self._grammar.sources.values()))
        return Suppressions(self._grammar, self._sources if mentioned else [])
