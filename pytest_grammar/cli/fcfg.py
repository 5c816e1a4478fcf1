"""`pytest-grammar fcfg flow`: reads the options, calls `fcfg.commands` and prints."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Any

from pytest_grammar.cli.common import json_stream
from pytest_grammar.fcfg.optional_nltk import require_nltk
from pytest_grammar.fcfg.settings import DEFAULT_FLOW_LIMIT


def register(subparsers: Any) -> None:
    """Add the `fcfg` command to the main parser."""
    parser = subparsers.add_parser("fcfg", help="tools for NLTK feature grammars")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    summary = "show which feature values arrive where, from where, and what an edit would affect"
    flow = commands.add_parser("flow", help=summary, description=summary)
    flow.add_argument("grammar", type=Path, help="an .fcfg file")
    flow.add_argument(
        "--line", type=int, action="append", default=[], help="only the productions on this line"
    )
    flow.add_argument(
        "--production", action="append", default=[], help="only this production, by its number or test id"
    )
    flow.add_argument("--feature", help="only this feature, such as NUM or AGR.NUM")
    flow.add_argument("--format", choices=("text", "json", "dot"), default="text", help="dot is for Graphviz")
    flow.add_argument(
        "--limit",
        type=_count,
        metavar="N",
        help=f"list at most N origins or targets a row; 0 lists all "
        f"(default: all for chosen productions, else {DEFAULT_FLOW_LIMIT})",
    )
    flow.set_defaults(handler=_flow)


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return min(int(text), sys.maxsize)


def _flow(arguments: argparse.Namespace) -> int:
    require_nltk(arguments.grammar.absolute())
    # These import NLTK, which `--help` must do without.
    from pytest_grammar.fcfg.commands.flow import flow_report
    from pytest_grammar.fcfg.commands.formats import as_dot, as_text

    report = flow_report(
        arguments.grammar,
        lines=arguments.line,
        productions=arguments.production,
        feature=arguments.feature,
        limit=arguments.limit,
    )
    if arguments.format == "json":
        sys.stdout.writelines(json_stream(report.head(), "productions", report.rows()))
    else:
        sys.stdout.writelines(as_dot(report) if arguments.format == "dot" else as_text(report))
    return 0
