"""`pytest-grammar init`: set up a grammar repository, overwriting nothing."""

from __future__ import annotations

import contextlib
import os
import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

from pytest_grammar.cli.common import absolute
from pytest_grammar.core.phrases import count
from pytest_grammar.core.programs import find_program
from pytest_grammar.core.run import relative_path
from pytest_grammar.gf.pgf.sources import INSTALL_GF
from pytest_grammar.render.progress import Progress
from pytest_grammar.render.safe import inert
from pytest_grammar.scaffold.initialise import Initialised, initialise

# Enough to see why a grammar is left out; a repository can have dozens of those.
REASONS_SHOWN = 3
REASON_LINES = 4


def register(subparsers: Any) -> None:
    """Adds the command `init`."""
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

    root = absolute(arguments.folder)
    with contextlib.closing(Progress()) as progress, progress.working("looking at the repository"):
        done = initialise(root, arguments.action, progress.report)
    print(inert("\n".join(_report(done, arguments.folder))))
    return 0


def _report(done: Initialised, folder: str) -> list[str]:
    project, root = done.project, done.project.root
    lines = [f"This is {project.kind} repository with {count(len(project.grammars), 'grammar')}."]
    left_out = [(relative_path(path, root), reason) for path, reason in sorted(project.left_out.items())]
    for name, reason in left_out[:REASONS_SHOWN]:
        lines += [f"Left out {name}:", *(f"  {line}" for line in reason.split("\n")[:REASON_LINES])]
    if others := [name for name, _ in left_out[REASONS_SHOWN:]]:
        lines.append(f"Also left out: {', '.join(others)}")
    if any(path.suffix == ".gf" for path in project.left_out) and "GF_LIB_PATH" not in os.environ:
        lines.append("If these need the resource grammar library, set GF_LIB_PATH and run this again.")
    for path, is_written in done.files.items():
        lines.append(f"  {'wrote' if is_written else 'kept '} {relative_path(path, root)}")
    if not done.action:
        lines.append("The workflow installs pytest-grammar by name; --action takes it from GitHub instead.")

    commands = [] if root == Path.cwd() else [shlex.join(["cd", folder])]
    commands += [f"{done.test_command} --grammar-approve"]
    if project.targets and not find_program("gf"):
        lines.append(f"The tests compile the GF sources, so first {INSTALL_GF}.")
    lines += ["", "Next, record how the grammars behave today:", *(f"  {command}" for command in commands)]
    lines += ["Commit the new files. From then on, this tests them:", f"  {done.test_command}"]
    return lines
