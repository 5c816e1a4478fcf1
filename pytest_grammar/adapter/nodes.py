"""A grammar as a pytest file, and its cases as pytest items."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pytest

from pytest_grammar.adapter.transport import ResultMessage
from pytest_grammar.core.contract import traits_of
from pytest_grammar.core.formalisms import formalism_of
from pytest_grammar.core.results import Case, Overview, Result
from pytest_grammar.core.run import relative_path
from pytest_grammar.render.edits import failure_text
from pytest_grammar.render.progress import Progress
from pytest_grammar.render.safe import id_part, inert
from pytest_grammar.runner.grammar import LOAD, GrammarRunner, Options
from pytest_grammar.runner.outcomes import approved, strict, without_updates

# Grammars kept in memory between collection and their tests. A monorepo's others are read twice.
MAX_OPEN_GRAMMARS = 8

# The test that --grammar-strict adds to each grammar, for the findings on it as a whole.
FINDINGS = "findings"


@dataclass
class CollectionState:
    """What the grammars of one process share."""

    options: Options
    progress: Progress
    strict: bool
    asked_for: Mapping[Path, Sequence[str]]  # the tests that arguments name
    grammars: dict[Path, GrammarRunner] = field(default_factory=dict)
    load_errors: dict[Path, str] = field(default_factory=dict)


class GrammarFailure(Exception):
    """Carries the finished text of a failure."""


class GrammarNode(pytest.Collector):
    """The collector of one grammar's tests."""

    @classmethod
    def make(cls, parent: pytest.Collector, path: Path, state: CollectionState) -> GrammarNode:
        """The node of the grammar at `path`."""
        # Left to pytest, ids outside the root folder lose their own folder, and collide.
        nodeid = id_part(relative_path(path, parent.config.rootpath))
        return cls.from_parent(parent, name=id_part(path.name), path=path, nodeid=nodeid, state=state)

    def __init__(self, *, state: CollectionState, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.state = state
        # pytest makes a new node each time an argument names the file.
        self.grammar = state.grammars.setdefault(self.path, GrammarRunner(self.path, state.options))
        self.size = 0
        self.add_marker("grammar")
        self.add_marker(formalism_of(self.path) or "grammar")

    def collect(self) -> Iterator[pytest.Item]:
        grammar = self.grammar
        cases: Sequence[Case]
        ready = None
        asked_for = self.state.asked_for.get(self.path, ())
        try:
            with self.state.progress.working(f"reading {self.path.name}"):
                cases = grammar.cases()
        except Exception as error:
            # A collection error would stop the whole run; a failed test lets the other grammars go on.
            # It takes the name that was asked for, or pytest would only say "not found".
            cases = [grammar.own_case(name) for name in asked_for or [LOAD]]
            ready = grammar.failure(cases[0], error)
            self.state.load_errors[self.path] = inert(ready.message)
        if not cases:
            cases = [grammar.own_case(LOAD)]
            ready = Result(cases[0], "skipped", f"{self.path.name} has nothing to test")
        elif self.state.strict and ready is None:
            cases = [*cases, grammar.own_case(FINDINGS)]
        if len(self.state.grammars) > MAX_OPEN_GRAMMARS:
            grammar.close()
        self.size = len(cases)
        for index, case in enumerate(cases):
            name = id_part(case.name)
            # pytest picks the named tests of a file itself, but knows nothing of a grammar that is no file.
            if (
                asked_for
                and not isinstance(self, pytest.File)
                and {name, name.partition("[")[0]}.isdisjoint(asked_for)
            ):
                continue
            yield GrammarItem.from_parent(
                self, name=name, nodeid=f"{self.nodeid}::{name}", case=case, index=index, ready=ready
            )

    def teardown(self) -> None:
        with self.state.progress.working(f"saving the cache of {self.path.name}"):
            self.grammar.close()


class GrammarFile(GrammarNode, pytest.File):
    """A grammar that is a file, as most are."""


class SettingsNode(pytest.Collector):
    """The collector of a grammar.yaml that declares grammars which are compiled from their `sources`."""

    def __init__(self, *, declared: Sequence[Path], state: CollectionState, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._declared = declared
        self._state = state

    def collect(self) -> list[pytest.Collector]:
        return [GrammarNode.make(self, path, self._state) for path in self._declared]


class GrammarItem(pytest.Item):
    """One case of a grammar, as a pytest test."""

    parent: GrammarNode

    def __init__(self, *, case: Case, index: int, ready: Result | None, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.case = case
        self.index = index
        self.gives_overview = False
        self.message: ResultMessage | None = None
        self._ready = ready

    def runtest(self) -> None:
        state = self.parent.state
        with state.progress.working(self.name):
            result, overview = self._answer()
            updates = result.all_updates if state.options.approving else ()
            if updates:
                result = without_updates(approved(result))
            if state.options.approving and self.gives_overview and not result.error:
                try:
                    updates = (*updates, *self.parent.grammar.accept_selected())
                except Exception as error:
                    result, updates = self.parent.grammar.failure(self.case, error), ()
        if state.strict:
            result = strict(result)
        self.message = ResultMessage(self.path, self.index, self.parent.size, result, updates, overview)
        if result.outcome == "failed":
            raise GrammarFailure(failure_text(result, everything=self.config.option.verbose > 0))
        if result.outcome == "skipped":
            pytest.skip(inert(result.message))
        if result.outcome == "xfailed":
            pytest.xfail(inert(result.message))

    def _answer(self) -> tuple[Result, Overview | None]:
        grammar = self.parent.grammar
        asks_for_findings = self.case == grammar.own_case(FINDINGS) and self._ready is None
        result = self._ready or (Result(self.case, "passed") if asks_for_findings else grammar.run(self.case))
        if not (self.gives_overview or asks_for_findings) or (self._ready and result.error):
            return result, None
        try:
            overview = grammar.with_base_findings(grammar.overview())
        except Exception as error:
            return grammar.failure(self.case, error), None
        return replace(result, findings=overview.findings) if asks_for_findings else result, overview

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        # A traceback would cost 70 ms a test, and say nothing.
        if isinstance(excinfo.value, (GrammarFailure, pytest.xfail.Exception)):
            return str(excinfo.value)
        return super().repr_failure(excinfo, style)

    def reportinfo(self) -> tuple[Path, int, str]:
        place = self.case.place
        path = Path(place.file) if place.line and place.file != str(self.path) else self.path
        if place.line and traits_of(self.case).is_rule:  # its name may be a hash
            return path, place.line - 1, f"{id_part(path.name)}:{place.line} "
        # pytest turns the dots of a title that ends the id into `::`, hence the final space.
        return path, (place.line or 1) - 1, f"{id_part(self.path.name)}::{self.name} "
