"""The example project as it is shipped. Most other tests use a plainer copy."""

import shutil

import pytest

from tests.example import REPOSITORY, Example


@pytest.mark.parametrize("engine", ["builtin", "vislcg3"])
def test_it_passes_strictly_and_its_goldens_are_current(pytester, engine):
    if engine == "vislcg3" and not shutil.which(engine):
        pytest.skip("vislcg3 is not installed")
    example = Example(pytester, whole=True)
    shutil.copy(REPOSITORY / "example_project" / "pytest.ini", example.root)
    shipped = example.goldens()
    assert example.run(f"--grammar-engine={engine}", "--grammar-strict").ret == 0
    assert example.ids("passed") == example.ids()
    assert {"cg-example", "fcfg-rule"} <= {test["kind"] for test in example.report["tests"]}
    example.run(f"--grammar-engine={engine}", "--grammar-approve")
    assert example.goldens() == shipped
