"""Sets up a repository: recognises it, and writes what its files lack."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import yaml

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.golden import FOLDER
from pytest_grammar.core.settings import FILE_NAME
from pytest_grammar.core.suite import OnProgress, no_progress
from pytest_grammar.core.system.files import write_atomically
from pytest_grammar.core.system.text import read_bytes
from pytest_grammar.runner.ignored_files import EXCEPTIONS, EXCEPTIONS_FILE, ignored_by_git
from pytest_grammar.scaffold.layouts.recognise import recognise
from pytest_grammar.scaffold.origin import Origin
from pytest_grammar.scaffold.project import Project
from pytest_grammar.scaffold.settings_file import settings_text
from pytest_grammar.scaffold.workflow import WORKFLOW, installs_from, workflow_text

Outcome = Literal["wrote", "added to", "kept"]

_ATTRIBUTES = "# Golden files are text, with the same line endings on every system.\n{} text eol=lf diff\n"


@dataclass(frozen=True)
class Initialised:
    """What `initialise` found and did."""

    project: Project
    files: dict[Path, Outcome]
    test_command: str  # for the shell, at the repository's top


def initialise(
    folder: Path, origin: Origin, languages: Sequence[str] = (), progress: OnProgress = no_progress
) -> Initialised:
    """Writes grammar.yaml, a workflow and git's files, or adds to them. Raises GrammarError."""
    project = recognise(folder, languages, progress)
    folders = sorted({path.parent for path in project.grammars})
    texts = {each / FILE_NAME: settings_text(project, each, _read(each / FILE_NAME)) for each in folders}
    workflow = project.root / WORKFLOW
    try:
        texts[workflow] = workflow_text(project, origin, _read(workflow))
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        raise InputError(workflow, f"is not valid YAML: {error.problem}", line) from None
    if origin.warning and installs_from(texts[workflow], origin):
        project.notes.append(origin.warning)
    texts |= {path: _read(path) or text for path, text in _git_files(project, folders).items()}
    for path in texts:
        if not path.resolve().is_relative_to(project.root):
            raise InputError(path, "is not written, because a link leads it out of the repository")
    files = {path: _write(path, text) for path, text in texts.items()}
    for path, rule in ignored_by_git(project.root, [*texts, *map(_a_golden, project.grammars)]).items():
        name = project.name(path if path in texts else path.parent)
        project.notes.append(f"git ignores {name}, because of {rule}: change that, or use `git add --force`.")
    words = [
        f"{'--grammar-dir=' if path.is_dir() else ''}{project.argument(path)}"
        for path in project.paths(project.grammars)
    ]
    return Initialised(project, files, shlex.join(["pytest", *words]))


def _git_files(project: Project, folders: Sequence[Path]) -> dict[Path, str]:
    """The files that have git keep the goldens, byte for byte."""
    ignored = ignored_by_git(project.root, [_a_golden(grammar) for grammar in project.grammars])
    files = {path.parents[1] / EXCEPTIONS_FILE: EXCEPTIONS for path in ignored}
    shared = project.root / ".gitattributes"
    if not shared.exists() or FOLDER.encode() in read_bytes(shared):
        return files | {shared: _ATTRIBUTES.format(f"**/{FOLDER}/**")}
    # The repository's own file is not ours to edit, and git reads one in any folder.
    return files | {folder / FOLDER / shared.name: _ATTRIBUTES.format("*.yaml") for folder in folders}


def _a_golden(grammar: Path) -> Path:
    return grammar.parent / FOLDER / grammar.name / "any.yaml"


def _read(path: Path) -> str | None:
    """The file's text with its own line ends and marks; None when it is not there."""
    if not path.exists():
        return None
    try:
        return read_bytes(path).decode()
    except UnicodeDecodeError:
        raise InputError(
            path, "is not UTF-8, so nothing can be added to it", hint="save it as UTF-8"
        ) from None


def _write(path: Path, text: str) -> Outcome:
    before = _read(path)
    if text == before:
        return "kept"
    try:
        write_atomically(path.resolve(), text.encode("utf-8", "surrogateescape"))
    except OSError as error:
        raise InputError(path, f"cannot be written: {error.strerror}") from None
    return "wrote" if before is None else "added to"
