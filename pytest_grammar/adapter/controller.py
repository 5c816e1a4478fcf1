"""The one process that gathers every result: it alone writes goldens and reports."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Generator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pytest

from pytest_grammar.adapter.selection import Selection, absolute
from pytest_grammar.adapter.terminal import Terminal, approve_command
from pytest_grammar.adapter.transport import ResultMessage, message_of
from pytest_grammar.core.errors import GrammarError, GrammarWarning
from pytest_grammar.core.formalisms import formalism_of
from pytest_grammar.core.golden import GoldenFolder
from pytest_grammar.core.phrases import abridged, count
from pytest_grammar.core.results import WHOLE_GRAMMAR, Case, GoldenUpdate, Place, Result
from pytest_grammar.core.run import Answer, Run, relative_path
from pytest_grammar.render import github
from pytest_grammar.render.json_report import json_report
from pytest_grammar.render.progress import Progress
from pytest_grammar.render.safe import id_part, inert
from pytest_grammar.render.summary import entry_change_lines, entry_name, finding_groups
from pytest_grammar.runner.grammar import Options


class Controller:
    """The hooks that gather the results, and at the end write goldens, warnings and reports."""

    def __init__(
        self, config: pytest.Config, selection: Selection, options: Callable[[], Options], progress: Progress
    ) -> None:
        self._config = config
        self._options = options
        self._progress = progress
        self._messages: dict[str, ResultMessage] = {}
        self._terminal = Terminal(config)
        config.pluginmanager.register(self._terminal, "grammar-terminal")
        self._terminal.remarks += [
            f"{relative_path(folder, config.rootpath)} has no grammar: build it, or delete this folder"
            for folder in selection.orphans
        ]

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self) -> Generator[None, Any, Any]:
        distributed = self._config.pluginmanager.has_plugin("dsession")
        with self._progress.working("the workers are busy" if distributed else ""):
            return (yield)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self._progress.restart()
        if message := message_of(report):
            self._messages[report.nodeid] = message
        elif report.failed:
            self._record_crash(report)

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        ordered = sorted(self._messages.items(), key=lambda pair: (pair[1].grammar.parts, pair[1].index))
        run = Run(
            self._config.rootpath,
            [Answer(nodeid, message.grammar, message.result) for nodeid, message in ordered],
            {message.grammar: message.overview for _, message in ordered if message.overview},
        )
        if self._config.option.grammar_approve and run.answers:
            if _was_interrupted(session):
                self._terminal.remarks.append("the run was interrupted, so no golden file was written")
            else:
                with self._progress.working("writing golden files"):
                    self._approve(run)
        self._warn(run)
        with self._progress.working("writing reports"):
            self._write_reports(run)
        if os.environ.get("GITHUB_ACTIONS") == "true" and run.answers:
            self._tell_github(run)
        self._terminal.run = run
        if self._terminal.errors and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def _record_crash(self, report: pytest.TestReport) -> None:
        """Makes up the failed result of a test whose worker died, so that the reports have it."""
        file, _, name = report.nodeid.partition("::")
        grammar = Path(os.path.abspath(self._config.rootpath / file))
        if formalism_of(grammar):
            place = Place(str(grammar))
            result = Result(Case(name, WHOLE_GRAMMAR, place), "failed", report.longreprtext, error=place)
            self._messages[report.nodeid] = ResultMessage(grammar, 0, 0, result, (), None)

    def _approve(self, run: Run) -> None:
        written = 0
        for grammar, answers in run.by_grammar().items():
            messages = [self._messages[answer.id] for answer in answers]
            overview = run.overviews.get(grammar)
            covered = all(len(messages) == each.size and not each.result.error for each in messages)
            obsolete = overview.obsolete if overview and covered else ()
            try:
                updates = [*obsolete, *(update for message in messages for update in message.updates)]
                written += self._write_goldens(GoldenFolder(grammar), updates, run)
            except GrammarError as error:
                self._terminal.errors.append(str(error))
                continue
            if overview and obsolete:
                run.overviews[grammar] = replace(overview, obsolete=())
                names = abridged([entry_name(update) for update in obsolete])
                self._terminal.remarks.append(f"{run.relative(grammar)}: removed as obsolete: {names}")
        self._terminal.remarks.append(f"{count(written, 'golden file')} changed")

    def _write_goldens(self, folder: GoldenFolder, updates: list[GoldenUpdate], run: Run) -> int:
        """Applies the updates, and returns how many files changed. -v names each entry that did."""
        if self._config.option.verbose <= 0:
            return len(folder.apply(updates))
        before = {update.file: folder.read(update.file) for update in updates}
        paths = folder.apply(updates)
        for path in paths:
            old, new = before[path.name], folder.read(path.name)
            self._terminal.remarks += entry_change_lines(run.relative(path), old, new)
        return len(paths)

    def _warn(self, run: Run) -> None:
        for finding, text in finding_groups(run, everything=self._config.option.verbose > 0):
            file, line = id_part(run.relative(finding.place.file)), finding.place.line or 1
            # pytest's filters are in force here. Recording by hand keeps Python from quoting the file's line.
            with warnings.catch_warnings(record=True) as caught:
                try:
                    warnings.warn_explicit(text, GrammarWarning, file, line)
                except GrammarWarning:
                    self._terminal.errors.append(f"{file}:{line}: {text}")
            for warning in caught:
                warning.line = ""
                self._config.hook.pytest_warning_recorded.call_historic(
                    kwargs={"warning_message": warning, "when": "runtest", "nodeid": file, "location": None}
                )

    def _write_reports(self, run: Run) -> None:
        if name := self._config.option.grammar_json:
            self._write(absolute(self._config, name), json_report(run))
        if name := self._config.option.grammar_html:
            from pytest_grammar.render.html_report import html_report
            from pytest_grammar.runner.translations import translations

            page = html_report(run, translations(run, self._options()), approve_command(self._config))
            if self._write(absolute(self._config, name), page):
                self._terminal.remarks.append(f"HTML report: {absolute(self._config, name).as_uri()}")

    def _tell_github(self, run: Run) -> None:
        run = replace(
            run, root=Path(os.environ.get("GITHUB_WORKSPACE") or self._config.invocation_params.dir)
        )
        self._terminal.commands += github.annotation_commands(run)
        if name := os.environ.get("GITHUB_STEP_SUMMARY"):
            path = Path(name)
            room = github.SUMMARY_BYTES - (path.stat().st_size if path.exists() else 0)
            self._write(path, github.step_summary(run, approve_command(self._config), room), mode="a")

    def _write(self, path: Path, text: str, mode: str = "w") -> bool:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open(mode, encoding="utf-8", errors="backslashreplace", newline="\n") as stream:
                stream.write(text)
        except OSError as error:
            self._terminal.errors.append(inert(f"{path} cannot be written: {error.strerror}"))
            return False
        return True


def _was_interrupted(session: pytest.Session) -> bool:
    """Whether the run was stopped, as by Ctrl-C. One that -x ends was not, whatever xdist's exit status."""
    limit = session.config.option.maxfail
    if limit and session.testsfailed >= limit:
        return False
    return session.exitstatus in (pytest.ExitCode.INTERRUPTED, pytest.ExitCode.INTERNAL_ERROR)
