"""The formalisms read only through core, or the cache and the workspace limit would miss a file."""

import ast

from tests.example import REPOSITORY

PACKAGE = REPOSITORY / "pytest_grammar"
DIRECT_METHODS = {"read_text", "read_bytes", "open", "copyfile", "copytree", "Popen", "check_output"}
# Modules that open files of their own making.
EXEMPT = {
    "cg/replay/vislcg3.py",  # the engine's complaints
    "gf/parsing/process.py",  # the null device
    "gf/pgf/objects.py",  # the modules that gf compiled
    "gf/pgf/sources.py",  # what gf compiled
}


def direct_calls(source):
    """The lines that open a file or start a program by themselves."""
    calls = (node.func for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    return sorted(
        call.lineno
        for call in calls
        if (isinstance(call, ast.Attribute) and call.attr in DIRECT_METHODS)
        or ast.unparse(call) in ("open", "subprocess.run")
    )


def test_no_formalism_opens_a_file_by_itself():
    modules = (path for name in ("cg", "gf", "fcfg") for path in (PACKAGE / name).rglob("*.py"))
    found = {
        name: lines
        for path in modules
        if (name := path.relative_to(PACKAGE).as_posix()) not in EXEMPT
        and (lines := direct_calls(path.read_text(encoding="utf-8")))
    }
    assert found == {}


def test_a_direct_call_is_noticed():
    assert direct_calls("path.read_text()\nread_text(path)\nopen(path)\nsubprocess.run(x)") == [1, 3, 4]
