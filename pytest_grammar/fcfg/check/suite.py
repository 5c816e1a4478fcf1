"""One test for each production, one for the approved witnesses, and one for each sentence file."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import Case, Finding, GoldenUpdate, Overview, Place, Result
from pytest_grammar.core.suite import Request
from pytest_grammar.core.system.cache import cached
from pytest_grammar.fcfg.check.approval import Approval
from pytest_grammar.fcfg.check.effects import Effects
from pytest_grammar.fcfg.check.goldens import (
    OUTPUTS,
    PRODUCTIONS,
    WITNESSES,
    Approved,
    GoldenFiles,
    dead_removal,
    parses_update,
    witness_update,
)
from pytest_grammar.fcfg.check.matching import Matching
from pytest_grammar.fcfg.check.output_cases import OutputTests, vacuous_stars
from pytest_grammar.fcfg.check.production_cases import ProductionTests
from pytest_grammar.fcfg.check.version import Cache, Version
from pytest_grammar.fcfg.findings.from_flow import findings
from pytest_grammar.fcfg.flow.propagation import Flow
from pytest_grammar.fcfg.flow.usage import Usage
from pytest_grammar.fcfg.grammar.memo import digest
from pytest_grammar.fcfg.grammar.model import Grammar, Production
from pytest_grammar.fcfg.grammar.reader import read_fcfg
from pytest_grammar.fcfg.settings import Settings
from pytest_grammar.fcfg.solver.decide import Dead, Live

WITNESS_TEST = f"outputs[{WITNESSES}]"


class GrammarSuite:
    """The `core.suite.Suite` of a feature grammar, which also `AcceptsEdits` and `GivesBaseFindings`."""

    def __init__(self, request: Request[Settings]) -> None:
        self._request = request
        self._cache = Cache(request.cache_dir)
        self._grammar = read_fcfg(request.path, request.settings.start, self._cache.rules)
        self._version = Version(self._grammar, request.settings.budgets, self._cache)
        self._goldens = GoldenFiles(request.path, request.goldens)
        self._files = {_source_name(path, request.path): path for path in request.settings.sentences}

    @cached_property
    def _old(self) -> tuple[Version, Matching] | None:
        """The version at the base, or else the approved one; None if there is neither."""
        base = self._request.base
        if base and base.path:
            grammar = read_fcfg(base.path, base.settings.start, self._cache.rules)
            old, declares = Version(grammar, self._version.budgets, self._cache), grammar.declares_start
        elif stored := self._goldens.old_version(self._version):
            old, declares = stored
        else:
            return None
        return old, Matching(old.grammar, self._grammar, declares)

    @cached_property
    def _productions(self) -> ProductionTests:
        request, approved = self._request, Approved(self._goldens, self._old[1] if self._old else None)
        return ProductionTests(self._version, approved, request.approving, request.settings, self._was_dead)

    @cached_property
    def _effects(self) -> Effects | None:
        if self._old is None:
            return None
        old, matching = self._old
        approved = Approved(self._goldens, Matching(old.grammar, old.grammar, matching.old_declares))
        old_tests = ProductionTests(old, approved, False, self._request.settings)
        return Effects(old, self._version, matching, old_tests.verdict, self._productions.verdict)

    @cached_property
    def _outputs(self) -> OutputTests:
        return OutputTests(self._productions, self._effects, self._request)

    def _was_dead(self, production: Production, verdict: Dead) -> bool:
        """Whether there is a base, at which the production had no sentence either."""
        if not (self._request.base and self._old):
            return False
        old, matching = self._old
        before = matching.was.get(production)
        return before is not None and not isinstance(old.decide(before, verdict.reason.core), Live)

    def cases(self) -> Sequence[Case]:
        grammar, request = self._grammar, self._request
        cases = [Case(p.name, "fcfg-rule", grammar.place(p.line)) for p in grammar.productions]
        # With nothing to compare with, a test of the witnesses could not fail.
        has_base = request.base and request.base.path
        if request.approving or has_base or {PRODUCTIONS, OUTPUTS} & set(request.goldens.names()):
            cases.append(Case(WITNESS_TEST, "fcfg-output", grammar.place(None)))
        cases += [Case(f"outputs[{n}]", "fcfg-output", Place(str(path))) for n, path in self._files.items()]
        return cases

    def run(self, case: Case) -> Result:
        if case.kind == "fcfg-rule":
            return self._productions.run(case)
        if case.name == WITNESS_TEST:
            return self._run_witnesses(case)
        source = case.name.removeprefix("outputs[").removesuffix("]")
        return self._outputs.run_file(case, source, self._files[source])

    def _run_witnesses(self, case: Case) -> Result:
        request = self._request
        result = self._outputs.run_witnesses(case, self._files.values())
        if (
            not request.base
            and request.goldens.names() == [OUTPUTS]
            and WITNESSES not in self._goldens.sources()
        ):
            message = f"{request.path.name}  {PRODUCTIONS} is missing from its golden files"
            result = replace(result, outcome="failed", message=message, unapproved=True)
        # Unless an edit may be the cause, approval does not give up sentences that could not be checked.
        if request.approving and not request.base and (result.edits or not result.broken):
            # A reviewer who accepts only changed sentences has not accepted a dead production.
            is_whole = result.outcome == "passed" or bool(result.edits)
            updates = self._approval.of_everything(
                self._productions, lambda name: is_whole and request.is_selected(name)
            )
            result = replace(result, updates=tuple(updates))
        return result

    @cached_property
    def _approval(self) -> Approval:
        return Approval(self._request, self._goldens, self._version, self._old)

    def accept(self, keys: Collection[str]) -> Sequence[GoldenUpdate]:
        return self._approval.of_edits(keys, self._files)

    def edits_of(self, cases: Sequence[Case]) -> Collection[str]:
        names = {case.name for case in cases}
        if self._old is None or WITNESS_TEST in names:
            return ()
        return [each.key for each in self._old[1].differences if each.new and each.new.name in names]

    def overview(self) -> Overview:
        goldens, today = self._goldens, self._grammar.by_name
        obsolete = [dead_removal(name) for name in sorted(goldens.dead) if name not in today]
        obsolete += [witness_update(name, None) for name in sorted(goldens.witnesses) if name not in today]
        obsolete += [
            parses_update(s, None, None) for s in goldens.sources() if s not in (WITNESSES, *self._files)
        ]
        notes = [vacuous_stars(self._grammar, path) for path in self._files.values()]
        return Overview(
            findings=_findings(self._grammar, self._request.cache_dir),
            notes=tuple(filter(None, [*notes, self._unnamed_edits()])),
            obsolete=tuple(obsolete),
            details={"productions": len(self._grammar.productions)},
            unchecked_edits=self._unchecked_edits(),
        )

    def _unchecked_edits(self) -> int | None:
        if self._request.is_selected(WITNESS_TEST):
            return 0
        return len(self._old[1].differences) if self._old else None

    def base_findings(self) -> tuple[Finding, ...]:
        assert self._request.base and self._old
        return _findings(self._old[0].grammar, self._request.base.cache_dir)

    def _unnamed_edits(self) -> str | None:
        """A note on the productions that golden files without the grammar, as in format 1, do not know."""
        known = {*self._goldens.dead, *self._goldens.witnesses}
        new = [each for each in self._grammar.productions if each.name not in known]
        if self._goldens.entries or self._request.approving or not known or not new:
            return None
        return (
            f"{self._grammar.path.name}: {count(len(new), 'production')} may be new or edited, from line "
            f"{new[0].line}; its golden files cannot tell until the next approval stores the grammar"
        )

    def output(self, case: Case, subject: str) -> tuple[str, ...] | None:
        return self._outputs.output(subject)

    def close(self) -> None:
        self._cache.save()


def _findings(grammar: Grammar, cache: Path | None) -> tuple[Finding, ...]:
    def compute() -> tuple[Finding, ...]:
        flow = Flow(grammar, traces_origins=False)
        return tuple(findings(flow, Usage(flow)))

    parsed = [(production.digest, production.line) for production in grammar.productions]
    return cached(
        cache,
        "findings.json",
        digest(grammar.start.slots, grammar.start_line, parsed),
        compute,
        lambda found: [[each.name, each.place.line, each.message] for each in found],
        lambda rows: tuple(Finding(name, grammar.place(line), message) for name, line, message in rows),
    )


def _source_name(sentences: Path, grammar: Path) -> str:
    """A sentence file's key in the golden file: the same on every machine, and never a reserved one."""
    try:
        name = Path(os.path.relpath(sentences, grammar.parent)).as_posix()
    except ValueError:  # on another drive
        name = sentences.name
    return f"./{name}" if name in (WITNESSES, "format") else name
