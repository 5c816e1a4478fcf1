"""`pytest-grammar init`: set up a grammar repository, or add what is new in it."""

from __future__ import annotations

import contextlib
import os
import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

from pytest_grammar.cli.common import absolute
from pytest_grammar.core.phrases import count
from pytest_grammar.core.system.programs import find_program
from pytest_grammar.gf.pgf.sources import INSTALL_GF
from pytest_grammar.render.progress import Progress
from pytest_grammar.render.safe import inert
from pytest_grammar.scaffold.initialise import Initialised, initialise
from pytest_grammar.scaffold.origin import origin

# Enough to see why a grammar is left out; a repository can have dozens of those.
REASONS_SHOWN = 3
REASON_LINES = 4


def register(subparsers: Any) -> None:
    """Adds the command `init`."""
    parser = subparsers.add_parser(
        "init",
        help="set up an Apertium, GiellaLT or GF repository",
        description="Write grammar.yaml, a GitHub workflow and .gitattributes. "
        "A second run adds what is new, and keeps your edits.",
    )
    parser.add_argument(
        "folder",
        nargs="?",
        default=".",
        metavar="DIR",
        help="the repository, or a part of it (default: here)",
    )
    parser.add_argument(
        "--language", action="append", default=[], help="only this one, as `Eng` or `english`; repeatable"
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--action", metavar="OWNER/REPO@REF", help="where on GitHub the workflow finds the action"
    )
    source.add_argument(
        "--from", dest="url", metavar="URL", help="where else the workflow's pip finds pytest-grammar"
    )
    parser.set_defaults(handler=_init)


def _init(arguments: Namespace) -> int:
    source = origin(arguments.action, arguments.url)
    with contextlib.closing(Progress()) as progress, progress.working("looking at the repository"):
        done = initialise(absolute(arguments.folder), source, arguments.language, progress.report)
    print(inert("\n".join([*_findings(done), "", *_next_steps(done)])))
    return 0


def _findings(done: Initialised) -> list[str]:
    project = done.project
    lines = [f"This is {project.kind} repository with {count(len(project.grammars), 'grammar')}."]
    left_out = [(project.name(path), reason) for path, reason in sorted(project.left_out.items())]
    for name, reason in left_out[:REASONS_SHOWN]:
        lines += [f"Left out {name}:", *(f"  {line}" for line in reason.split("\n")[:REASON_LINES])]
    if others := [name for name, _ in left_out[REASONS_SHOWN:]]:
        lines.append(f"Also left out: {', '.join(others)}")
    if any(path.suffix == ".gf" for path in project.left_out) and "GF_LIB_PATH" not in os.environ:
        lines.append("If these need the resource grammar library, set GF_LIB_PATH and run this again.")
    lines += (f"  {outcome:5} {project.name(path)}" for path, outcome in done.files.items())
    return lines + project.notes


def _next_steps(done: Initialised) -> list[str]:
    project, lines = done.project, []
    if project.needs_gf and not find_program("gf"):
        lines.append(f"The tests compile the GF sources, so first {INSTALL_GF}.")
    if missing := {name: package for name, package in project.packages.items() if not find_program(name)}:
        packages = " ".join(sorted(set(missing.values())))
        lines.append(f"The build runs {', '.join(missing)}, so first install it; in Debian: {packages}.")
    commands = [] if project.root == Path.cwd().resolve() else [shlex.join(["cd", str(project.root)])]
    commands += [*project.build, f"{done.test_command} --grammar-approve"]
    build = "build what the tests read, and " if project.build else ""
    lines += [f"Next, {build}record how the grammars behave today:", *(f"  {each}" for each in commands)]
    return [*lines, "Commit the new files. From then on, this tests them:", f"  {done.test_command}"]
