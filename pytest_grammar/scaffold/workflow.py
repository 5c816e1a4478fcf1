"""Writes the GitHub workflow, or adds to it what is new."""

from __future__ import annotations

import re
import shlex
import textwrap
from pathlib import Path
from typing import Any

from pytest_grammar.core.formalisms import formalism_of
from pytest_grammar.core.yaml_writer import dump_yaml
from pytest_grammar.scaffold.additions import Document, Keys
from pytest_grammar.scaffold.origin import DISTRIBUTION, HOW_TO_PASS, Origin
from pytest_grammar.scaffold.project import Project

WORKFLOW = Path(".github", "workflows", "grammar.yml")
RGL_RELEASE = "20260403"

_HEAD = """\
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
_BASE = """\
        with:
          # A pull request is compared with its base, and fails for what it breaks. A push checks the goldens.
          base: ${{ github.event.pull_request.base.sha }}
"""
_PACKAGE_FOLDER = ".pytest-grammar"
_PACKAGED_ACTION = f"./{_PACKAGE_FOLDER}/pytest_grammar/action"
_FETCH_COMMENT = "# The package carries its own action.\n"
_UNKNOWN = f"echo '::error::To say where {DISTRIBUTION} comes from, {HOW_TO_PASS}.' && exit 1"
_BY_NAME = re.compile(rf"""(?:^|\s)['"]?{DISTRIBUTION}(?:\[\w+\])?(?:[=<>~]=?[\w.]+)?['"]?\s*$""")


def workflow_text(project: Project, origin: Origin, before: str | None) -> str:
    """The text of the workflow, which was `before`. Raises yaml.YAMLError."""
    document = Document(before or "")
    if not document.text.strip():
        document.text = _HEAD + textwrap.indent(_steps(origin), " " * 6) + _BASE
    step = _our_step(document)
    if step is None:
        project.notes.append(f"{WORKFLOW.as_posix()} does not use the action, so it is left as it is.")
        return before or ""
    if document.value((*step, "with")) is None:
        document.add(step, "with", {})
    step = _set_origin(document, step, origin, project, is_fresh=not before)
    inputs = (*step, "with")
    for name, value in _switches(project).items():
        if document.is_new(name) and document.value((*inputs, name)) is None:
            document.add(inputs, name, value)
    _add_paths(document, inputs, project, tests_all=bool(before))
    for line in _build_lines(project):
        if document.is_new("build", line):
            _add_line(document, inputs, "build", line)
    return document.finished()


def installs_from(text: str, origin: Origin) -> bool:
    """Whether a workflow gets the package from this origin."""
    return (origin.action or origin.url or "::error::To say where") in text


def _steps(origin: Origin) -> str:
    if origin.action:
        return f"- {dump_yaml({'uses': origin.action})}"
    return f"{_FETCH_COMMENT}- {dump_yaml({'run': _fetch(origin)})}- uses: {_PACKAGED_ACTION}\n"


def _fetch(origin: Origin) -> str:
    if not origin.url:
        return _UNKNOWN
    return f"pip install --no-deps --target {_PACKAGE_FOLDER} {_inert(shlex.quote(origin.url))}"


def _our_step(document: Document) -> Keys | None:
    """The keys of the first step that uses the action, under whichever name."""
    jobs: Any = document.value(["jobs"])
    for job in jobs if isinstance(jobs, dict) else ():
        steps: Any = document.value(["jobs", job, "steps"])
        for index, step in enumerate(steps if isinstance(steps, list) else ()):
            uses = str(step.get("uses", "")) if isinstance(step, dict) else ""
            inputs = step.get("with") or () if uses else ()
            if (
                re.search("pytest.grammar", uses)
                or not {"vislcg3", "gf", "requirement", "base"}.isdisjoint(inputs)
                or ("paths" in inputs and job == "grammar")
            ):
                return "jobs", job, "steps", index
    return None


def _set_origin(document: Document, step: Keys, origin: Origin, project: Project, *, is_fresh: bool) -> Keys:
    """Replaces an origin that is unknown or an index, or any if one was given. Returns the step's keys."""
    *steps, index = step
    assert isinstance(index, int)
    runs = {n: str(document.value((*steps, n, "run"))) for n in range(index)}
    fetch = next(
        (n for n, run in runs.items() if f"--target {_PACKAGE_FOLDER}" in run or run == _UNKNOWN), None
    )
    requirement = (*step, "with", "requirement")
    given = document.value(requirement)
    texts = [str(given), runs.get(fetch, "") if fetch is not None else ""]
    is_example = str(document.value((*step, "uses"))).startswith("OWNER/")
    is_unusable = is_example or _UNKNOWN in texts or any(map(_BY_NAME.search, texts))
    if not (is_fresh or origin.is_given or is_unusable):
        return step
    if given is not None:
        document.remove(requirement)
    if origin.url:
        needs_nltk = any(formalism_of(path) == "fcfg" for path in project.grammars)
        extras = f"{DISTRIBUTION}[fcfg] @ " if needs_nltk else ""
        document.add((*step, "with"), "requirement", _inert(extras + origin.url))
    if origin.action:
        if document.value((*step, "uses")) != origin.action:
            document.set((*step, "uses"), origin.action)
        if fetch is not None:
            document.remove((*steps, fetch))
            document.text = re.sub(f"(?m)^ *{re.escape(_FETCH_COMMENT)}", "", document.text)
            return *steps, index - 1
    elif fetch is not None and runs[fetch] != _fetch(origin):
        document.set((*steps, fetch, "run"), _fetch(origin))
    elif fetch is None and is_example:
        document.set((*step, "uses"), _PACKAGED_ACTION)
        document.insert_before(step, {"run": _fetch(origin)})
        return *steps, index + 1
    return step


def _switches(project: Project) -> dict[str, str]:
    needed = {
        ("vislcg3", "true"): any(formalism_of(path) == "cg" for path in project.grammars),
        ("gf", "true"): project.needs_gf,
        ("gf-rgl", RGL_RELEASE): project.needs_library,
    }
    return dict(pair for pair, is_needed in needed.items() if is_needed)


def _add_paths(document: Document, inputs: Keys, project: Project, *, tests_all: bool) -> None:
    """Adds the paths that reach a new grammar. `tests_all` is what having none means."""
    text = document.value((*inputs, "paths"))
    lines = str(text).splitlines() if text else ["."] if tests_all else []
    listed = [project.root / line.strip() for line in lines if line.strip()]
    new = [
        grammar
        for grammar in project.grammars
        if document.is_new("paths", project.name(grammar)) and not any(map(grammar.is_relative_to, listed))
    ]
    for path in project.paths(new):
        _add_line(document, inputs, "paths", _inert(project.argument(path)))


def _build_lines(project: Project) -> list[str]:
    first_programs = {package: program for program, package in reversed(project.packages.items())}
    installs = [
        f"command -v {program} > /dev/null || sudo apt-get install -qq -y {package}"
        for package, program in sorted(first_programs.items())
    ]
    return [_inert(line) for line in (*installs, *project.build)]


def _add_line(document: Document, inputs: Keys, name: str, line: str) -> None:
    text = document.value((*inputs, name))
    if text is None:
        document.add(inputs, name, line)
    elif isinstance(text, str) and line not in text.splitlines():
        document.append_line((*inputs, name), line)


def _inert(text: str) -> str:
    """A file's name must not become an expression that GitHub evaluates, or a line of its own."""
    return re.sub(r"[\0-\x1f\x7f-\x9f\u2028\u2029]", "?", text.replace("${{", "$ {{"))
