"""Puts the summary into pytest's output, in place of thousands of failures that say the same."""

from __future__ import annotations

import shlex
from collections.abc import Generator
from typing import Any

import pytest

from pytest_grammar.adapter.run_errors import is_run_error
from pytest_grammar.adapter.transport import message_of
from pytest_grammar.core.phrases import count
from pytest_grammar.core.run import Run
from pytest_grammar.render.safe import inert
from pytest_grammar.render.summary import (
    Failures,
    difference_lines,
    note_lines,
    root_cause_lines,
    unapproved_lines,
)

# Up to this many failures that the summary covers are still named in pytest's closing list.
MAX_LISTED = 10


class Terminal:
    """The hooks that print the summary. The controller fills in what they print."""

    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self.run = Run(config.rootpath)
        self.remarks: list[str] = []
        self.errors: list[str] = []  # these fail the run, though no test failed
        self.commands: list[str] = []  # for GitHub's runner
        self._verbose = config.option.verbose > 0
        self._all_failed: list[Any] = []
        self._set_ups: list[Any] = []  # and teardowns

    @pytest.hookimpl(wrapper=True, tryfirst=True, specname="pytest_terminal_summary")
    def pytest_terminal_summary_fold(self, terminalreporter: Any) -> Generator[None, Any, Any]:
        """Hides the failures that the summary covers, while pytest prints its own sections from `stats`."""
        stats = terminalreporter.stats
        self._failures = Failures.of(self.run)
        self._all_failed = stats.get("failed", [])
        if self._all_failed and not self._verbose:
            single = {answer.id for answer in self._failures.shown_singly()}
            stats["failed"] = [r for r in self._all_failed if r.nodeid in single or not message_of(r)]
        if self._failures.root_causes and stats.get("failed") and not self._config.option.no_summary:
            terminalreporter.write_sep("=", "mend this first", bold=True)
            for line in root_cause_lines(self._failures, self.run):
                terminalreporter.write_line(line)
        # For each failure, pytest looks through every set-up and teardown for captured output.
        self._set_ups = stats.get("", [])
        errors = stats.get("error", [])
        if errors:  # the summary prints ours
            stats["error"] = [report for report in errors if not is_run_error(report)]
        stats[""] = [report for report in self._set_ups if getattr(report, "sections", None)]
        try:
            return (yield)
        finally:
            stats[""] = self._set_ups
            if errors:
                stats["error"] = errors
            if self._all_failed:
                stats["failed"] = self._all_failed
            for command in self.commands:
                terminalreporter.write_line(command)

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        """Prints the summary, between pytest's failures and its closing list."""
        terminalreporter.stats[""] = self._set_ups  # --durations reads them
        folded = len(self._all_failed) - len(terminalreporter.stats.get("failed", ()))
        if folded and (folded <= MAX_LISTED or self._config.option.reportchars != "fE"):
            terminalreporter.stats["failed"] = self._all_failed
            folded = 0
        lines = [] if self._config.option.no_summary else self._lines(terminalreporter.hasmarkup, folded)
        if lines or self.errors:
            terminalreporter.write_sep("=", "grammar summary", bold=True)
        for line in lines:
            terminalreporter.write_line(line)
        for error in self.errors:
            terminalreporter.write_line(inert(f"ERROR: {error}"), red=True)

    def _lines(self, colour: bool, unlisted: int) -> list[str]:
        run, failures = self.run, self._failures
        lines = difference_lines(failures, run, colour=colour, everything=False, every_edit=self._verbose)
        lines += unapproved_lines(failures.unapproved, run)
        for message, answers in failures.errors.items():
            if len(answers) > 1:
                lines.append(inert(f"{len(answers):,} tests failed on {message.splitlines()[0]}"))
        if unlisted:
            lines.append(f"This stands for {count(unlisted, 'failed test')}; -v shows each in full.")
        lines += note_lines(run, everything=self._verbose)
        lines += map(inert, self.remarks)
        if run.is_approvable():
            lines.append(inert(f"To accept all of this:  {approve_command(self._config)}"))
            lines.append(inert(f"To decide one by one:   {review_command(self._config)}"))
        return lines


def approve_command(config: pytest.Config) -> str:
    """The command that approves this run's tests."""
    options = config.option
    words = [f"--grammar-dir={folder}" for folder in options.grammar_dir] + _paths(config)
    words += [f"--ignore={name}" for name in options.ignore or ()]
    words += [f"--ignore-glob={glob}" for glob in options.ignore_glob or ()]
    words += [f"--deselect={prefix}" for prefix in options.deselect or ()]
    words += ["-k", options.keyword] if options.keyword else []
    words += ["-m", options.markexpr] if options.markexpr else []
    words += ["--lf"] if getattr(options, "lf", False) else []
    return shlex.join(["pytest", *words, *_lexicon(config), "--grammar-approve"])


def review_command(config: pytest.Config) -> str:
    """The command that reviews this run's grammars."""
    paths = [*config.option.grammar_dir, *(argument.partition("::")[0] for argument in _paths(config))]
    return shlex.join(["pytest-grammar", "review", *dict.fromkeys(paths), *_lexicon(config)])


def _paths(config: pytest.Config) -> list[str]:
    return list(config.option.file_or_dir or ())


def _lexicon(config: pytest.Config) -> list[str]:
    return [f"--grammar-lexicon={config.option.grammar_lexicon}"] if config.option.grammar_lexicon else []
