import ast
import dataclasses
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import pytest_grammar
from pytest_grammar.core.contract import load_formalism, traits_of
from pytest_grammar.core.formalisms import FORMALISMS, SUFFIXES
from pytest_grammar.core.results import Case, Place

PACKAGE = Path(pytest_grammar.__file__).parent
NAMES = "|".join(FORMALISMS)
# A formalism, one of its kinds or a part of one, or a suffix.
SPECIFIC = re.compile(rf"\.?({NAMES})(-[a-z]*)?|-rule|{'|'.join(map(re.escape, SUFFIXES))}")


def strings_in(path):
    nodes = ast.walk(ast.parse(path.read_bytes()))
    return {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}


def modules_after(code):
    script = f"import json, sys\n{code}\nprint(json.dumps(list(sys.modules)))"
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    return set(json.loads(printed.splitlines()[-1]))


def test_only_the_registry_names_a_formalism():
    """`lint-imports` sees imports, but not `kind == "cg-rule"`."""
    folders = ("core", "runner", "adapter", "render")
    paths = [PACKAGE / "plugin.py", *(path for name in folders for path in (PACKAGE / name).rglob("*.py"))]
    naming = [path for path in paths if any(map(SPECIFIC.fullmatch, strings_in(path)))]
    assert naming == [PACKAGE / "core" / "formalisms.py"]


@pytest.mark.parametrize("name", FORMALISMS)
def test_a_record_declares_the_kinds_that_its_package_uses(name):
    paths = (path for path in (PACKAGE / name).rglob("*.py") if path.name != "formalism.py")
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_bytes()))]
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    made = [call for call in calls if ast.unparse(call.func).lower().endswith("case")]
    strings = [each.value for call in made for each in call.args if isinstance(each, ast.Constant)]
    declared = set(load_formalism(name).kinds)
    assert {each for each in strings if str(each).startswith(f"{name}-")} <= declared
    assert declared <= {node.value for node in nodes if isinstance(node, ast.Constant)}


@pytest.mark.parametrize("name", FORMALISMS)
def test_a_record_suggests_only_settings_that_exist(name):
    formalism = load_formalism(name)
    needed = {"ignore", *formalism.suggested_settings, *(["sources"] if formalism.sources else [])}
    assert needed <= {field.name for field in dataclasses.fields(formalism.settings)}


def test_a_misspelt_kind_is_not_taken_for_another():
    with pytest.raises(KeyError):
        traits_of(Case("x", "cg-rlue", Place("x.rlx")))


def test_loading_the_records_loads_no_engine():
    loaded = modules_after("from pytest_grammar.core.contract import all_formalisms; all_formalisms()")
    assert "pytest_grammar.gf.formalism" in loaded
    assert not loaded & {"pysat", "pgf", "nltk", "pytest_grammar.cg.suite", "pytest_grammar.gf.suite"}


def test_a_command_loads_no_other_command():
    loaded = modules_after(
        "from pytest_grammar.cli.main import main; main(['diff', 'absent.rlx', 'absent.rlx'])"
    )
    assert {name for name in loaded if name.startswith("pytest_grammar.cli.")} == {
        f"pytest_grammar.cli.{name}" for name in ("main", "common", "diff")
    }
