"""Leaving out the hooks around a grammar test changes nothing that a user or a plugin sees."""

import re

import pytest

from tests.example import DEAD_RULE

LOGGER = """
def pytest_runtest_logreport(report):
    with open("reports.txt", "a") as file:
        print(report.nodeid, report.when, report.outcome, sorted(report.keywords), report.longrepr, file=file)
"""
OWN_HOOK = """
def pytest_runtest_setup(item):
    with open("set-ups.txt", "a") as file:
        print(item.nodeid, file=file)
"""


def test_reports_are_those_of_the_full_protocol(example):
    example.add_rule(DEAD_RULE + "REMOVE:last Adj IF (1 Prep) ;\n")
    seen = []
    for conftest in (LOGGER, LOGGER + OWN_HOOK):
        example.pytester.makeconftest(conftest)
        example.run(example.cg, "--junitxml=junit.xml")
        junit = re.sub(r' time(stamp)?="[^"]*"', "", (example.root / "junit.xml").read_text())
        seen.append(((example.root / "reports.txt").read_text(), junit))
        (example.root / "reports.txt").unlink()
    assert seen[0] == seen[1]
    assert "late call failed" in seen[0][0]
    assert len((example.root / "set-ups.txt").read_text().splitlines()) == len(example.ids())


def test_only_the_first_and_last_test_are_set_up(example):
    recorder = example.pytester.inline_run("-pno:hypothesispytest", example.cg)
    assert len(recorder.getcalls("pytest_runtest_setup")) == 2
    recorder.assertoutcome(passed=8)


@pytest.mark.parametrize(("node", "skipped"), [("items[3]", 1), ("items[3].parent", 8)])
def test_a_mark_still_acts(example, node, skipped):
    example.pytester.makeconftest(f"def pytest_collection_modifyitems(items): {node}.add_marker('skip')")
    example.run(example.cg).assert_outcomes(skipped=skipped, passed=8 - skipped)
