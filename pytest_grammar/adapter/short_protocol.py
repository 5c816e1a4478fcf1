"""Runs grammar tests without the hooks for setting up and tearing down, which cost more than most tests.

Every test still gets its three reports. A grammar's first and last test, which open and close it, run in
full, and so does every test when a plugin, a conftest.py or a mark might act in those hooks.
"""

from __future__ import annotations

import contextlib
import functools
import time
from typing import Any, Literal

import pytest

from pytest_grammar.adapter.nodes import GrammarItem

_HOOKS = ("protocol", "setup", "call", "teardown", "makereport")
# Their hooks do nothing to a grammar test in the phases that are left out.
_KNOWN_PACKAGES = {"_pytest", "pytest_grammar", "_hypothesis_pytestplugin", "pytest_timeout"}
_OPTIONS = ("usepdb", "setupshow", "setuponly", "setupplan")
_MARKS = {"skip", "skipif", "xfail", "timeout"}


class ShortProtocol:
    """The hook that runs a grammar test which has others of its grammar before and after it."""

    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self._open: object = None  # the unmarked grammar that pytest has set up

    def pytest_runtest_protocol(self, item: pytest.Item, nextitem: pytest.Item | None) -> bool | None:
        stays_open = isinstance(item, GrammarItem) and nextitem is not None and nextitem.parent is item.parent
        if not (stays_open and self._is_allowed) or item.own_markers:
            self._open = None
            return None
        if self._open is not item.parent:
            is_marked = any(mark.name in _MARKS for mark in item.iter_markers())
            self._open = None if is_marked else item.parent
            return None
        hook = item.ihook
        hook.pytest_runtest_logstart(nodeid=item.nodeid, location=item.location)
        keywords: dict[str, Any] = dict.fromkeys(item.keywords, 1)
        hook.pytest_runtest_logreport(report=_passed(item, "setup", keywords))
        with self._capture.item_capture("call", item) if self._capture else contextlib.nullcontext():
            call = pytest.CallInfo.from_call(item.runtest, "call", (KeyboardInterrupt, pytest.exit.Exception))
        hook.pytest_runtest_logreport(report=hook.pytest_runtest_makereport(item=item, call=call))
        hook.pytest_runtest_logreport(report=_passed(item, "teardown", keywords))
        hook.pytest_runtest_logfinish(nodeid=item.nodeid, location=item.location)
        return True

    @functools.cached_property
    def _capture(self) -> Any:
        return self._config.pluginmanager.get_plugin("capturemanager")

    @functools.cached_property
    def _is_allowed(self) -> bool:
        config = self._config
        hooks = (getattr(config.hook, f"pytest_runtest_{name}") for name in _HOOKS)
        modules = {each.function.__module__ for hook in hooks for each in hook.get_hookimpls()}
        return (
            {name.partition(".")[0] for name in modules} <= _KNOWN_PACKAGES
            and not any(config.getoption(name, False) for name in _OPTIONS)
            and not ("pytest_timeout" in modules and config.getini("timeout_func_only"))
            and (self._capture is None or hasattr(self._capture, "item_capture"))
        )


def _passed(
    item: pytest.Item, when: Literal["setup", "teardown"], keywords: dict[str, Any]
) -> pytest.TestReport:
    now = time.time()
    return pytest.TestReport(
        item.nodeid, item.location, keywords, "passed", None, when,
        start=now, stop=now, user_properties=item.user_properties,
    )  # fmt: skip
