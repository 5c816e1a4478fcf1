"""The hooks of a process that collects and runs tests: the only one, or an xdist worker."""

from __future__ import annotations

import functools
from collections.abc import Callable, Generator, Sequence
from pathlib import Path

import pytest

from pytest_grammar.adapter.nodes import CollectionState, GrammarFile, GrammarItem, SettingsNode
from pytest_grammar.adapter.selection import Selection
from pytest_grammar.adapter.transport import attach
from pytest_grammar.core.results import WHOLE_GRAMMAR
from pytest_grammar.render.progress import Progress
from pytest_grammar.render.safe import id_part
from pytest_grammar.runner.grammar import Options


class CollectionHooks:
    """The hooks that make nodes of the selected grammars, and put each result on its test's report."""

    def __init__(
        self, config: pytest.Config, selection: Selection, options: Callable[[], Options], progress: Progress
    ) -> None:
        self._config = config
        self._selection = selection
        self._options = options
        self._progress = progress

    @functools.cached_property
    def _state(self) -> CollectionState:
        return CollectionState(
            self._options(), self._progress, self._config.option.grammar_strict, self._selection.asked_for
        )

    @pytest.hookimpl(tryfirst=True)
    def pytest_ignore_collect(self, collection_path: Path) -> bool | None:
        selection = self._selection
        if any(
            collection_path in each for each in (selection.grammars, selection.ancestors, selection.declared)
        ):
            return False
        return None if selection.is_ordinary(collection_path) else True

    @pytest.hookimpl(tryfirst=True)
    def pytest_collect_directory(self, path: Path, parent: pytest.Collector) -> pytest.Collector | None:
        # As a package, a grammar folder would have its __init__.py run.
        return None if self._selection.is_ordinary(path) else pytest.Dir.from_parent(parent, path=path)

    def pytest_collect_file(self, file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
        if file_path in self._selection.grammars:
            return GrammarFile.make(parent, file_path, self._state)
        if declared := self._selection.declared.get(file_path):
            return SettingsNode.from_parent(
                parent,
                name=file_path.name,
                path=file_path,
                nodeid=parent.nodeid,
                declared=declared,
                state=self._state,
            )
        return None

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        selected: dict[Path, list[GrammarItem]] = {}
        for item in session.items:
            if isinstance(item, GrammarItem):
                selected.setdefault(item.path, []).append(item)
                file, line, title = item.location
                if not file.isprintable() or "##[" in file:  # -vv prints it
                    item.location = id_part(file), line, title
        for path, grammar in self._state.grammars.items():
            items = selected.get(path)
            if items is None:
                grammar.close()
                continue
            # After a grammar's other tests, its overview can use what they worked out.
            items[-1].gives_overview = True
            if all(item.case.kind != WHOLE_GRAMMAR for item in items):  # such a test judges the whole
                grammar.selected = {item.case.name for item in items}

    def pytest_report_collectionfinish(self, items: Sequence[pytest.Item]) -> list[str]:
        """A line for each grammar that did not load and has no selected test, as under -k or --lf."""
        selected = {item.path for item in items}
        return [
            f"not selected, but cannot be loaded: {message.splitlines()[0]}"
            for path, message in self._state.load_errors.items()
            if path not in selected
        ]

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if call.when == "call" and isinstance(item, GrammarItem) and item.message is not None:
            attach(report, item.message)
            if isinstance(report.longrepr, tuple):  # a skip: point at the rule, not at our code
                place = item.case.place
                report.longrepr = (id_part(place.file), place.line or 1, report.longrepr[2])
            item.message = None
        return report

    def pytest_sessionfinish(self) -> None:
        for grammar in self._state.grammars.values():
            grammar.close()
