"""Puts the summary into pytest's output, in place of thousands of failures that say the same."""

from __future__ import annotations

import shlex
import shutil
from collections.abc import Generator
from typing import Any

import pytest

from pytest_grammar.adapter.run_errors import is_run_error
from pytest_grammar.adapter.transport import message_of
from pytest_grammar.core.phrases import count
from pytest_grammar.core.run import Run
from pytest_grammar.render.last_screen import standing_findings_lines, summary_lines
from pytest_grammar.render.safe import inert
from pytest_grammar.render.screen import Screen
from pytest_grammar.render.summary import Failures

# Up to this many failures that the summary covers are still named in pytest's closing list.
MAX_LISTED = 10
# The summary is for a screen of this many rows, whatever the terminal's height; a log gets the most.
MIN_ROWS, MAX_ROWS = 24, 30
MIN_COLUMNS = 80
# The summary's heading, pytest's final count, and the next prompt.
OTHER_ROWS = 3

_ERROR = "ERROR: "


class Terminal:
    """The hooks that print the summary. The controller fills in what they print."""

    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self.run = Run(config.rootpath)
        self.remarks: list[str] = []
        self.errors: list[str] = []  # these fail the run, though no test failed
        self.commands: list[str] = []  # for GitHub's runner
        self.warned: set[tuple[str, str]] = set()  # the file and name of findings that no filter hides
        self._unlisted = 0
        self._verbose = config.option.verbose > 0
        self._all_failed: list[Any] = []
        self._set_ups: list[Any] = []  # and teardowns

    @pytest.hookimpl(wrapper=True, tryfirst=True, specname="pytest_terminal_summary")
    def pytest_terminal_summary_fold(self, terminalreporter: Any) -> Generator[None, Any, Any]:
        """Hides the failures that the summary covers, while pytest prints its sections; then prints it."""
        stats = terminalreporter.stats
        self._failures = Failures.of(self.run)
        self._all_failed = stats.get("failed", [])
        if self._all_failed and not self._verbose:
            single = {answer.id for answer in self._failures.shown_singly()}
            stats["failed"] = [r for r in self._all_failed if r.nodeid in single or not message_of(r)]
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
            self._print(terminalreporter)

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        """Puts back what pytest's closing list and other plugins read."""
        terminalreporter.stats[""] = self._set_ups  # --durations reads them
        self._unlisted = len(self._all_failed) - len(terminalreporter.stats.get("failed", ()))
        if self._unlisted and (self._unlisted <= MAX_LISTED or self._config.option.reportchars != "fE"):
            terminalreporter.stats["failed"] = self._all_failed
            self._unlisted = 0

    def _print(self, terminalreporter: Any) -> None:
        """Prints the summary, after all of pytest's sections and before its final count."""
        errors = [inert(_ERROR + error) for error in self.errors]
        lines = errors if self._config.option.no_summary else self._lines(terminalreporter, errors)
        if lines:
            terminalreporter.write_sep("=", "grammar summary", bold=True)
        for line in lines:
            terminalreporter.write_line(line, red=line.startswith(_ERROR))

    def _lines(self, terminalreporter: Any, errors: list[str]) -> list[str]:
        run = self.run
        closing = []
        if self._unlisted:
            closing.append(f"This stands for {count(self._unlisted, 'failed test')}; -v shows each in full.")
        if run.is_approvable():
            closing.append(inert(f"To accept all of this:  {approve_command(self._config)}"))
            closing.append(inert(f"To decide one by one:   {review_command(self._config)}"))
        # Findings are warnings: -W, --disable-warnings and -r hide them here too.
        warned = self.warned if terminalreporter.hasopt("w") else set()
        findings = [each for each in run.findings() if (each.place.file, each.name) in warned]
        new = dict.fromkeys(each for each in run.new_findings if (each.place.file, each.name) in warned)
        known = [each for each in findings if each in run.known_findings]
        untold = [f for f in findings if f not in run.known_findings and new.keys().isdisjoint([f, *f.parts])]
        base = self._config.option.grammar_base
        lines = summary_lines(
            run,
            self._failures,
            None if self._verbose else _screen(bool(terminalreporter.isatty), closing),
            colour=terminalreporter.hasmarkup,
            findings=list(new),
            standing=standing_findings_lines(known, untold, base, are_shown=self._verbose),
            errors=errors,
            remarks=[inert(remark) for remark in self.remarks],
        )
        return lines + closing


def _screen(is_terminal: bool, closing: list[str]) -> Screen:
    """The room that the closing lines leave."""
    size = shutil.get_terminal_size()
    rows = min(max(size.lines, MIN_ROWS), MAX_ROWS) if is_terminal else MAX_ROWS
    whole = Screen(max(size.columns, MIN_COLUMNS), rows - OTHER_ROWS)
    return Screen(whole.width, whole.height - whole.rows(closing))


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
