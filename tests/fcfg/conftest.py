import itertools
from contextlib import closing
from pathlib import Path

import pytest

from pytest_grammar.core.golden import MemoryGoldens
from pytest_grammar.core.suite import Request
from pytest_grammar.fcfg.settings import Settings
from pytest_grammar.fcfg.suite import open_suite

FIGURE_1 = Path(__file__).with_name("figure1.fcfg")


@pytest.fixture
def write(tmp_path):
    def write(text, name="g.fcfg"):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write


def suite_of(path, goldens=None, approving=False, cache=None, **settings):
    return open_suite(Request(path, Settings(**settings), goldens or MemoryGoldens(), cache, approving))


def run(path, goldens=None, approving=False, cache=None, **settings):
    with closing(suite_of(path, goldens, approving, cache, **settings)) as suite:
        return {case.name: suite.run(case) for case in suite.cases()}


def approve(path, goldens=None, **settings):
    goldens = goldens or MemoryGoldens()
    suite = suite_of(path, goldens, approving=True, **settings)
    results = [suite.run(case) for case in suite.cases()]
    updates = [
        update for r in results for update in itertools.chain(r.updates, *(c.updates for c in r.changes))
    ]
    goldens.apply([*updates, *suite.overview().obsolete])
    suite.close()
    return goldens


def contents(goldens):
    return {name: goldens.read(name) for name in goldens.names()}


def verdicts(path, **settings):
    return [result.verdict for result in run(path, **settings).values()]
