"""The files and commands that set up a recognised project."""

from __future__ import annotations

import json
import re
import shlex
from importlib import metadata
from pathlib import Path

from pytest_grammar.core.contract import formalism_for
from pytest_grammar.core.formalisms import formalism_of
from pytest_grammar.core.golden import FOLDER
from pytest_grammar.core.results import GoldenValue
from pytest_grammar.core.run import relative_path
from pytest_grammar.core.settings import FILE_NAME
from pytest_grammar.core.yaml_writer import dump_yaml
from pytest_grammar.scaffold.project import Project

WORKFLOW = Path(".github", "workflows", "grammar.yml")
RGL_RELEASE = "20260403"

_DISTRIBUTION = "pytest-grammar"
_ATTRIBUTES = "# Golden files are text, with the same line endings on every system.\n{} text eol=lf diff\n"
_WORKFLOW = """\
name: Grammar tests
on: [push, pull_request]
permissions:
  contents: read
jobs:
  grammar:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
"""
_FETCH_ACTION = """\
      # The package carries its own action.
      - run: pip install --no-deps --target .pytest-grammar {}
      - uses: ./.pytest-grammar/pytest_grammar/action
"""


def files(project: Project, action: str | None) -> dict[Path, str]:
    """The text of each file that the project should have, by its path."""
    folders = sorted({path.parent for path in project.grammars})
    wanted = {folder / FILE_NAME: _settings(project, folder) for folder in folders}
    wanted[project.root / WORKFLOW] = _workflow(project, action)
    shared = project.root / ".gitattributes"
    if not shared.exists() or FOLDER.encode() in shared.read_bytes():
        return wanted | {shared: _ATTRIBUTES.format(f"**/{FOLDER}/**")}
    # The repository's own file is not ours to edit, and git reads one in any folder.
    return wanted | {folder / FOLDER / shared.name: _ATTRIBUTES.format("*.yaml") for folder in folders}


def test_command(project: Project) -> str:
    """The shell command that tests the project's grammars, from its root."""
    words = [
        f"--grammar-dir={_word(p, project)}" if p.is_dir() else _word(p, project) for p in project.paths()
    ]
    return shlex.join(["pytest", *words])


def _word(path: Path, project: Project) -> str:
    name = relative_path(path, project.root)
    return f"./{name}" if name.startswith(("-", "@", "+")) else name


def _settings(project: Project, folder: Path) -> str:
    sources = {target.pgf: target.concretes for target in project.targets}
    lines = ["# Settings for pytest-grammar, by file name or glob."]
    for grammar in project.grammars:
        if grammar.parent != folder:
            continue
        own: dict[str, GoldenValue] = {}
        if grammar in sources:
            own["sources"] = [relative_path(path, folder) for path in sources[grammar]]
        if grammar in project.lexicons:
            own["lexicon"] = project.lexicons[grammar].name
        lines.append(dump_yaml({grammar.name: own}).rstrip().removesuffix(" {}"))
        hints = formalism_for(grammar).suggested_settings
        lines += [f"  # {key}: {example}" for key, example in hints.items() if key not in own]
    return "\n".join(lines) + "\n"


def _workflow(project: Project, action: str | None) -> str:
    inputs = {"paths": "\n".join(_word(path, project) for path in project.paths())}
    if any(formalism_of(path) == "cg" for path in project.grammars):
        inputs["vislcg3"] = "true"
    if project.targets:
        inputs["gf"] = "true"
    if any(target.needs_library for target in project.targets):
        inputs["gf-rgl"] = RGL_RELEASE
    if action:
        step = f"      - {dump_yaml({'uses': action})}"
    else:
        inputs["requirement"] = f"{_DISTRIBUTION}[fcfg]=={metadata.version(_DISTRIBUTION)}"
        step = _FETCH_ACTION.format(shlex.quote(inputs["requirement"]))
    # A file's name must not become an expression that GitHub evaluates.
    written = dump_yaml({"with": inputs}).replace("${{", "$ {{")
    return _WORKFLOW + step + "".join(f"        {line}\n" for line in written.splitlines())


def installed_action() -> str | None:
    """OWNER/REPO@COMMIT, when this copy was installed from GitHub."""
    origin = json.loads(metadata.distribution(_DISTRIBUTION).read_text("direct_url.json") or "{}")
    found = re.fullmatch(r"\w+://(?:git@)?github\.com/([\w.-]+/[\w.-]+?)(?:\.git)?/?", origin.get("url", ""))
    commit = origin.get("vcs_info", {}).get("commit_id")
    return f"{found[1]}@{commit}" if found and commit else None
