"""One test for each production, one for the approved witnesses, and one for each sentence file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from pytest_grammar.core.results import Case, Overview, Place, Result
from pytest_grammar.core.suite import Request
from pytest_grammar.fcfg.check.goldens import OUTPUTS, PRODUCTIONS, WITNESSES, Approved, parses_update
from pytest_grammar.fcfg.check.output_cases import OutputTests, vacuous_stars
from pytest_grammar.fcfg.check.production_cases import ProductionTests
from pytest_grammar.fcfg.findings.from_flow import findings
from pytest_grammar.fcfg.flow.propagation import Flow
from pytest_grammar.fcfg.flow.usage import Usage
from pytest_grammar.fcfg.grammar.reader import read_fcfg
from pytest_grammar.fcfg.nltk_bridge.parsing import Parser
from pytest_grammar.fcfg.settings import Settings
from pytest_grammar.fcfg.solver.decide import ProductionDecider


class GrammarSuite:
    """The `core.suite.Suite` of a feature grammar."""

    def __init__(self, request: Request[Settings]) -> None:
        self._request = request
        self._grammar = read_fcfg(request.path, request.settings.start)
        self._approved = Approved(request.path, request.goldens)
        self._files = {_source_name(path, request.path): path for path in request.settings.sentences}

    @cached_property
    def _decider(self) -> ProductionDecider:
        return ProductionDecider(self._grammar, self._request.settings.budgets)

    @cached_property
    def _productions(self) -> ProductionTests:
        return ProductionTests(
            self._grammar, self._decider, self._approved, self._request.approving, self._request.settings
        )

    @cached_property
    def _outputs(self) -> OutputTests:
        request = self._request
        parser = Parser(
            self._grammar, self._decider.lenient_encoding, self._decider.shares, request.settings.budgets
        )
        return OutputTests(
            self._grammar, parser, self._productions, self._approved, request.approving, request.progress
        )

    def cases(self) -> Sequence[Case]:
        grammar = self._grammar
        cases = [Case(p.name, "fcfg-rule", grammar.place(p.line)) for p in grammar.productions]
        # With nothing approved, a test of the witnesses could not fail.
        if self._request.approving or {PRODUCTIONS, OUTPUTS} & set(self._request.goldens.names()):
            cases.append(Case(f"outputs[{WITNESSES}]", "fcfg-output", grammar.place(None)))
        cases += [Case(f"outputs[{n}]", "fcfg-output", Place(str(path))) for n, path in self._files.items()]
        return cases

    def run(self, case: Case) -> Result:
        if case.kind == "fcfg-rule":
            return self._productions.run(case)
        source = case.name.removeprefix("outputs[").removesuffix("]")
        if source == WITNESSES:
            return self._outputs.run_witnesses(case, self._request.settings.budgets.witness_parsing)
        return self._outputs.run_file(case, source, self._files[source])

    def overview(self) -> Overview:
        flow, approved = Flow(self._grammar), self._approved
        gone = sorted({*approved.dead, *approved.witnesses} - set(self._grammar.by_name))
        obsolete = [update for name in gone for update in approved.record(name, None, dead=False)]
        obsolete += [
            parses_update(s, None, None) for s in approved.sources() if s not in (WITNESSES, *self._files)
        ]
        return Overview(
            findings=tuple(findings(flow, Usage(flow))),
            notes=tuple(filter(None, (vacuous_stars(self._grammar, path) for path in self._files.values()))),
            obsolete=tuple(obsolete),
            details={"productions": len(self._grammar.productions)},
        )

    def output(self, case: Case, subject: str) -> tuple[str, ...] | None:
        return self._outputs.output(subject)

    def close(self) -> None:
        """There is no cache and no child process."""


def _source_name(sentences: Path, grammar: Path) -> str:
    """A sentence file's key in the golden file: the same on every machine, and never a reserved one."""
    try:
        name = Path(os.path.relpath(sentences, grammar.parent)).as_posix()
    except ValueError:  # on another drive
        name = sentences.name
    return f"./{name}" if name in (WITNESSES, "format") else name
