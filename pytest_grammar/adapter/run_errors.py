"""Tells pytest of errors that belong to no test, so that its totals and its JUnit file count them."""

from __future__ import annotations

import pytest

from pytest_grammar.render.safe import id_part, inert

_ATTRIBUTE = "grammar_run_error"


def log_run_error(config: pytest.Config, file: str, name: str, message: str) -> str:
    """Reports the error as that of a test which could not be set up, and returns the test's id."""
    name = id_part(name)
    nodeid, location = f"{file}::{name}", (file, None, name)
    failed = pytest.TestReport(nodeid, location, {}, "failed", inert(message), "setup")
    setattr(failed, _ATTRIBUTE, True)
    session = config.pluginmanager.get_plugin("session")
    if session is not None:
        session.testscollected += 1  # or pytest's progress passes 100%
    for report in (failed, pytest.TestReport(nodeid, location, {}, "passed", None, "teardown")):
        config.hook.pytest_runtest_logreport(report=report)
    return nodeid


def is_run_error(report: object) -> bool:
    """Whether `log_run_error` made the report."""
    return hasattr(report, _ATTRIBUTE)
