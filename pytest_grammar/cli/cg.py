"""`pytest-grammar cg`: tools for Constraint Grammars."""

from __future__ import annotations

from typing import Any

from pytest_grammar.cli import cg_run, cg_workbench


def register(subparsers: Any) -> None:
    """Adds `cg` and its commands to the command line."""
    parser = subparsers.add_parser("cg", help="tools for Constraint Grammars")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    cg_workbench.register(commands)
    cg_run.register(commands)
