"""Sets up a repository: recognises it, and writes the files that it lacks."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from pathlib import Path

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.suite import OnProgress, no_progress
from pytest_grammar.scaffold import templates
from pytest_grammar.scaffold.project import Project, recognise


@dataclass(frozen=True)
class Initialised:
    """What `initialise` found and did."""

    project: Project
    files: dict[Path, bool]  # whether each was written; one that was there already is kept
    action: str | None  # where on GitHub the workflow finds the action; None when it installs the package
    test_command: str


def initialise(root: Path, action: str | None = None, progress: OnProgress = no_progress) -> Initialised:
    """Writes grammar.yaml, a workflow and .gitattributes, overwriting nothing. Raises GrammarError."""
    project = recognise(root, progress)
    action = action or templates.installed_action()
    files = {path: _create(path, text, root) for path, text in templates.files(project, action).items()}
    return Initialised(project, files, action, templates.test_command(project))


def _create(path: Path, text: str, root: Path) -> bool:
    """Writes a new file. Returns False when it is there already."""
    if not path.parent.resolve().is_relative_to(root.resolve()):
        raise InputError(path, "is not written, because a link leads its folder out of the repository")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.suppress(FileExistsError), path.open("x", encoding="utf-8", newline="\n") as stream:
            stream.write(text)
            return True
    except OSError as error:
        raise InputError(path, f"cannot be written: {error.strerror}") from None
    return False
