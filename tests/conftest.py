import contextlib
import importlib
import os
import pkgutil
from pathlib import Path

import pytest

import pytest_grammar
from tests.example import Example

# pytest also loads this file for `pytest --grammar-dir=...` here, which needs no test dependencies.
with contextlib.suppress(ImportError):
    from hypothesis import HealthCheck, settings

    settings.register_profile(
        "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
    )
    settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared() -> Path:
    """The folder whose `data/` holds other people's grammars, which this repository cannot include."""
    folder = os.environ.get("PYTEST_GRAMMAR_SHARED")
    if not folder:
        pytest.skip("PYTEST_GRAMMAR_SHARED is not set")
    return (Path(__file__).parent.parent / folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def everything_imported():
    """pytester forgets what a test imports, which would leave two copies of our classes about."""
    own = [module.name for module in pkgutil.walk_packages(pytest_grammar.__path__, "pytest_grammar.")]
    for name in ("deepdiff", "filelock", "pgf", *own):
        if not name.endswith("__main__"):
            with contextlib.suppress(ImportError):  # pgf and NLTK are optional
                importlib.import_module(name)


@pytest.fixture(autouse=True)
def outside_github_actions(monkeypatch):
    """The grammars that these tests break on purpose must not annotate our own pull requests."""
    for name in ("GITHUB_ACTIONS", "GITHUB_STEP_SUMMARY", "GITHUB_WORKSPACE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def example(pytester, monkeypatch) -> Example:
    """A copy of the example project's GF grammar and plain CG, with their goldens, in the working folder."""
    monkeypatch.setenv("COLUMNS", "120")
    monkeypatch.delenv("CI", raising=False)
    return Example(pytester)
