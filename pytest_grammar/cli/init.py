"""`pytest-grammar init`: set up a grammar repository, overwriting nothing."""

from __future__ import annotations

import contextlib
import os
import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

from pytest_grammar.cli.common import absolute
from pytest_grammar.core.errors import InputError

# Enough to see why a grammar is left out; a repository can have dozens of those.
REASONS_SHOWN = 3
REASON_LINES = 4


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "init",
        help="set up an Apertium, GiellaLT or GF repository",
        description="Write grammar.yaml, a GitHub workflow and .gitattributes. No file is overwritten.",
    )
    parser.add_argument(
        "folder", nargs="?", default=".", metavar="DIR", help="the repository (default: here)"
    )
    parser.add_argument(
        "--action", metavar="OWNER/REPO@REF", help="where on GitHub the workflow finds the action"
    )
    parser.set_defaults(handler=_init)


def _init(arguments: Namespace) -> int:
    from pytest_grammar.core.programs import find_program
    from pytest_grammar.core.run import relative_path
    from pytest_grammar.gf.pgf.sources import INSTALL_GF
    from pytest_grammar.render.changes import count
    from pytest_grammar.render.progress import Progress
    from pytest_grammar.render.safe import inert
    from pytest_grammar.scaffold import templates
    from pytest_grammar.scaffold.project import recognise

    root = absolute(arguments.folder)
    with contextlib.closing(Progress()) as progress, progress.working("looking at the repository"):
        project = recognise(root, progress.report)
    lines = [f"This is {project.kind} repository with {count(len(project.grammars), 'grammar')}."]
    left_out = [(relative_path(path, root), reason) for path, reason in sorted(project.left_out.items())]
    for name, reason in left_out[:REASONS_SHOWN]:
        lines += [f"Left out {name}:", *(f"  {line}" for line in reason.split("\n")[:REASON_LINES])]
    if others := [name for name, _ in left_out[REASONS_SHOWN:]]:
        lines.append(f"Also left out: {', '.join(others)}")
    if any(path.suffix == ".gf" for path in project.left_out) and "GF_LIB_PATH" not in os.environ:
        lines.append("If these need the resource grammar library, set GF_LIB_PATH and run this again.")
    action = arguments.action or templates.installed_action()
    for path, text in templates.files(project, action).items():
        lines.append(f"  {'wrote' if _create(path, text, root) else 'kept '} {relative_path(path, root)}")
    if not action:
        lines.append("The workflow installs pytest-grammar by name; --action takes it from GitHub instead.")

    commands = [] if root == Path.cwd() else [shlex.join(["cd", arguments.folder])]
    commands += [f"{templates.test_command(project)} --grammar-approve"]
    if project.targets and not find_program("gf"):
        lines.append(f"The tests compile the GF sources, so first {INSTALL_GF}.")
    lines += ["", "Next, record how the grammars behave today:", *(f"  {command}" for command in commands)]
    lines += ["Commit the new files. From then on, this tests them:", f"  {templates.test_command(project)}"]
    print(inert("\n".join(lines)))
    return 0


def _create(path: Path, text: str, root: Path) -> bool:
    """False when the file is there already."""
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
