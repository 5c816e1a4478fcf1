"""The one process that gathers every result: it alone writes goldens and reports."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pytest

from pytest_grammar.adapter.run_errors import is_run_error, log_run_error
from pytest_grammar.adapter.selection import Selection, absolute
from pytest_grammar.adapter.terminal import Terminal, approve_command
from pytest_grammar.adapter.transport import ResultMessage, message_of
from pytest_grammar.core.errors import GrammarError, GrammarWarning, describe_bug
from pytest_grammar.core.formalisms import formalism_of
from pytest_grammar.core.golden import GoldenFolder
from pytest_grammar.core.phrases import abridged, count
from pytest_grammar.core.results import WHOLE_GRAMMAR, Case, GoldenUpdate, Place, Result
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.core.system.files import has_link
from pytest_grammar.core.system.workspace import workspace
from pytest_grammar.render import github
from pytest_grammar.render.json_report import json_report
from pytest_grammar.render.progress import Progress
from pytest_grammar.render.safe import id_part
from pytest_grammar.render.summary import entry_change_lines, entry_name, finding_groups
from pytest_grammar.runner.grammar import Options
from pytest_grammar.runner.ignored_files import keep_goldens_in_git
from pytest_grammar.runner.known_findings import record_updates, sort_findings

# The names under which errors of the run as a whole stand in reports.
BASE = "base"
GOLDENS = "goldens"
REPORT = "report"

_NOTHING_APPROVED = "nothing is approved yet, so no edit will be noticed; to approve, add --grammar-approve"
_NOTHING_FAILED = (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED)


class Controller:
    """The hooks that gather the results, and at the end write goldens, warnings and reports."""

    def __init__(
        self,
        config: pytest.Config,
        selection: Selection,
        options: Callable[[], Options],
        progress: Progress,
        removed: Sequence[Path],
    ) -> None:
        self._config = config
        self._options = options
        self._progress = progress
        self._messages: dict[str, ResultMessage] = {}
        self._terminal = Terminal(config)
        config.pluginmanager.register(self._terminal, "grammar-terminal")
        self._selection = selection
        self._removed = removed  # the grammars that only the base has
        self._errors: list[Answer] = []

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
        elif report.failed and not is_run_error(report):
            self._record_crash(report)

    @pytest.hookimpl(tryfirst=True)  # before the JUnit file is written
    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        ordered = sorted(self._messages.items(), key=lambda pair: (pair[1].grammar.parts, pair[1].index))
        run = Run(
            self._config.rootpath,
            [Answer(nodeid, message.grammar, message.result) for nodeid, message in ordered],
            {message.grammar: message.overview for _, message in ordered if message.overview},
        )
        if self._config.option.grammar_base:
            self._sum_up_base(run, self._config.option.grammar_base)
        else:
            self._check_orphans(run)
            if self._config.option.grammar_strict and not self._config.option.grammar_approve:
                self._require_goldens(run)
        self._note_unchecked(run)
        self._sort_findings(run)
        if self._config.option.grammar_approve and run.answers:
            if _was_interrupted(session):
                self._terminal.remarks.append("the run was interrupted, so no golden file was written")
            else:
                with self._progress.working("writing golden files"):
                    self._approve(run, session)
        self._warn(run)
        try:
            with self._progress.working("writing reports"):
                self._write_reports(run)
        except KeyboardInterrupt:
            self._fail(run, self._config.rootpath, REPORT, "interrupted while the reports were being written")
            session.exitstatus = pytest.ExitCode.INTERRUPTED
        except Exception as error:  # the JUnit file is still to be written
            self._fail(run, self._config.rootpath, REPORT, describe_bug(error))
        self._terminal.run = run
        if self._terminal.errors and session.exitstatus in _NOTHING_FAILED:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def _fail(self, run: Run, file: Path, name: str, message: str, line: int | None = None) -> None:
        """Fails the run for what is no test's fault, in the summary, the JUnit file and our reports alike."""
        self._terminal.errors.append(message)
        nodeid = log_run_error(self._config, id_part(run.relative(file)), name, message)
        place = Place(str(file), line)
        result = Result(Case(name, WHOLE_GRAMMAR, place), "failed", message, error=place)
        self._errors.append(Answer(nodeid, file, result))

    def _with_errors(self, run: Run) -> Run:
        return replace(run, answers=[*run.answers, *self._errors])

    def _sum_up_base(self, run: Run, base: str) -> None:
        for grammar in self._removed:
            message = f"{run.relative(grammar)} was removed since {base}"
            if self._config.option.grammar_strict and not self._selection.is_restricted:
                self._fail(run, grammar, BASE, message)
            else:
                self._terminal.remarks.append(message)
        if run.answers and not run.failures() and not self._errors:
            self._terminal.remarks.append(f"Nothing that was tested broke since {base}.")

    def _note_unchecked(self, run: Run) -> None:
        """Records the grammars that could pass though edited: for want of goldens, or of selected tests."""
        option = self._config.option
        for grammar, answers in run.by_grammar().items():
            overview, size = run.overviews.get(grammar), self._messages[answers[0].id].size
            if overview is None or any(each.result.error for each in answers):
                continue  # the run has failed, or was stopped
            if not option.grammar_base and not GoldenFolder(grammar).names():
                is_told = any(each.result.unapproved for each in answers)
                if not (is_told or option.grammar_approve or option.grammar_strict):
                    run.unchecked[grammar] = _NOTHING_APPROVED
            elif overview.unchecked_edits:
                edits = count(overview.unchecked_edits, "edit was", "edits were")
                run.unchecked[grammar] = f"{edits} not checked, because this run left out the test for edits"
            elif overview.unchecked_edits is None and len(answers) < size:
                run.unchecked[grammar] = (
                    f"only {len(answers):,} of its {size:,} tests ran, so an edit may have gone unchecked"
                )

    def _sort_findings(self, run: Run) -> None:
        for grammar in run.by_grammar():
            try:
                with self._progress.working("looking for new findings"):
                    sort_findings(run, grammar, self._options())
            except GrammarError as error:
                self._fail(run, grammar, GOLDENS, str(error))
            except Exception as error:  # the goldens and reports are still to be written
                self._fail(run, grammar, GOLDENS, describe_bug(error))

    def _check_orphans(self, run: Run) -> None:
        for folder, reason in self._selection.orphans.items():
            message = f"{run.relative(folder)} {reason}"
            if self._selection.is_restricted or self._config.option.collectonly:
                self._terminal.remarks.append(message)
            else:
                self._fail(run, folder.parent.with_name(folder.name), GOLDENS, message)

    def _record_crash(self, report: pytest.TestReport) -> None:
        """Makes up the failed result of a test whose worker died, so that the reports have it."""
        file, _, name = report.nodeid.partition("::")
        grammar = Path(os.path.abspath(self._config.rootpath / file))
        if formalism_of(grammar):
            place = Place(str(grammar))
            result = Result(Case(name, WHOLE_GRAMMAR, place), "failed", report.longreprtext, error=place)
            self._messages[report.nodeid] = ResultMessage(grammar, 0, 0, result, (), None)

    def _require_goldens(self, run: Run) -> None:
        for grammar, answers in run.by_grammar().items():
            is_told = any(answer.result.unapproved or answer.result.error for answer in answers)
            if not is_told and not GoldenFolder(grammar).names():
                problem = f"{run.relative(grammar)} has no golden files, so no edit to it would be noticed"
                self._fail(
                    run, grammar, GOLDENS, f"{problem}; to write them: {approve_command(self._config)}"
                )

    def _approve(self, run: Run, session: pytest.Session) -> None:
        folders = {grammar: GoldenFolder(grammar) for grammar in run.by_grammar()}
        try:
            self._approve_each(run, folders)
        except KeyboardInterrupt:
            names = [run.relative(path) for folder in folders.values() for path in folder.written]
            written = count(len(names), "golden file") + (f" ({abridged(names)})" if names else "")
            message = (
                f"interrupted after writing {written}; each file is whole, so approve again for the rest"
            )
            self._fail(run, self._config.rootpath, GOLDENS, message)
            session.exitstatus = pytest.ExitCode.INTERRUPTED
        else:
            self._terminal.remarks += keep_goldens_in_git(folders, run.root)
            total = sum(len(folder.written) for folder in folders.values())
            self._terminal.remarks.append(f"{count(total, 'golden file')} changed")

    def _approve_each(self, run: Run, folders: dict[Path, GoldenFolder]) -> None:
        for grammar, answers in run.by_grammar().items():
            messages = [self._messages[answer.id] for answer in answers]
            overview = run.overviews.get(grammar)
            covered = all(len(messages) == each.size and not each.result.error for each in messages)
            obsolete = overview.obsolete if overview and covered else ()
            try:
                updates = [*obsolete, *(update for message in messages for update in message.updates)]
                folder = folders[grammar]
                self._write_goldens(folder, updates, run)
                if folder.names():
                    is_whole = covered and overview is not None
                    self._write_goldens(folder, record_updates(run, grammar, folder, is_whole=is_whole), run)
            except GrammarError as error:
                self._fail(run, grammar, GOLDENS, str(error))
                continue
            if overview and obsolete:
                run.overviews[grammar] = replace(overview, obsolete=())
                names = abridged([entry_name(update) for update in obsolete])
                self._terminal.remarks.append(f"{run.relative(grammar)}: removed as obsolete: {names}")

    def _write_goldens(self, folder: GoldenFolder, updates: list[GoldenUpdate], run: Run) -> None:
        """Applies the updates. -v names each entry that changed."""
        if self._config.option.verbose <= 0:
            folder.apply(updates)
            return
        before = {update.file: folder.read(update.file) for update in updates}
        paths = folder.apply(updates)
        for path in paths:
            old, new = before[path.name], folder.read(path.name)
            self._terminal.remarks += entry_change_lines(run.relative(path), old, new)

    def _warn(self, run: Run) -> None:
        """Puts every finding through pytest's filters. Known ones are then left out, unless with -v."""
        is_verbose = self._config.option.verbose > 0
        findings = run.findings()
        unknown = [each for each in findings if is_verbose or each not in run.known_findings]
        shown = {
            (first.place.file, first.name): (first.place.line or 1, text)
            for first, text in finding_groups(unknown, run, everything=is_verbose)
        }
        for finding, text in finding_groups(findings, run, everything=is_verbose):
            group = finding.place.file, finding.name
            file, line = id_part(run.relative(finding.place.file)), finding.place.line or 1
            # pytest's filters are in force here. Recording by hand keeps Python from quoting the file's line.
            with warnings.catch_warnings(record=True) as caught:
                try:
                    warnings.warn_explicit(text, GrammarWarning, file, line)
                except GrammarWarning:
                    self._fail(run, Path(finding.place.file), finding.name, f"{file}:{line}: {text}", line)
            if caught:
                self._terminal.warned.add(group)
            if caught and group in shown:
                line, text = shown[group]
                warning = warnings.WarningMessage(GrammarWarning(text), GrammarWarning, file, line, line="")
                self._config.hook.pytest_warning_recorded.call_historic(
                    kwargs={"warning_message": warning, "when": "runtest", "nodeid": file, "location": None}
                )

    def _write_reports(self, run: Run) -> None:
        """Writes the JSON report last, so that it tells of any other that could not be written."""
        if name := self._config.option.grammar_html:
            from pytest_grammar.render.html_report import html_report
            from pytest_grammar.runner.translations import translations

            translated = translations(run, self._options())
            command, base = approve_command(self._config), self._config.option.grammar_base
            page = html_report(self._with_errors(run), translated, command, base)
            if self._write(run, absolute(self._config, name), page):
                self._terminal.remarks.append(f"HTML report: {absolute(self._config, name).as_uri()}")
        if os.environ.get("GITHUB_ACTIONS") == "true" and (run.answers or self._errors):
            self._tell_github(run)
        if name := self._config.option.grammar_json:
            self._write(run, absolute(self._config, name), json_report(self._with_errors(run)))

    def _tell_github(self, run: Run) -> None:
        top = Path(os.environ.get("GITHUB_WORKSPACE") or self._config.invocation_params.dir)
        shown = replace(self._with_errors(run), root=top)
        self._terminal.commands += github.annotation_commands(shown)
        if name := os.environ.get("GITHUB_STEP_SUMMARY"):
            path = Path(name)
            room = github.SUMMARY_BYTES - (path.stat().st_size if path.exists() else 0)
            self._write(run, path, github.step_summary(shown, approve_command(self._config), room), mode="a")

    def _write(self, run: Run, path: Path, text: str, mode: str = "w") -> bool:
        top = workspace()
        if top and path.is_relative_to(top) and has_link(path):  # a pull request may have put it there
            self._fail(run, path, REPORT, f"{path} cannot be written: the way to it has a link")
            return False
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open(mode, encoding="utf-8", errors="backslashreplace", newline="\n") as stream:
                stream.write(text)
        except OSError as error:
            self._fail(run, path, REPORT, f"{path} cannot be written: {error.strerror}")
            return False
        return True


def _was_interrupted(session: pytest.Session) -> bool:
    """Whether the run was stopped, as by Ctrl-C. One that -x ends was not, whatever xdist's exit status."""
    limit = session.config.option.maxfail
    if limit and session.testsfailed >= limit:
        return False
    return session.exitstatus in (pytest.ExitCode.INTERRUPTED, pytest.ExitCode.INTERNAL_ERROR)
