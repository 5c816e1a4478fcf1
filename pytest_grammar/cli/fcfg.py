"""`pytest-grammar fcfg flow`."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pytest_grammar.core.errors import InputError

if TYPE_CHECKING:
    from pytest_grammar.fcfg.grammar.model import Grammar, Production

# A daughter of a large grammar has thousands of origins, and the whole table would be gigabytes.
DEFAULT_LIMIT = 10
JSON_VERSION = 1


def register(subparsers: Any) -> None:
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
        f"(default: all for chosen productions, else {DEFAULT_LIMIT})",
    )
    flow.set_defaults(handler=_flow)


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return min(int(text), sys.maxsize)


def _flow(arguments: argparse.Namespace) -> int:
    from pytest_grammar.fcfg.optional_nltk import require_nltk

    path = arguments.grammar.absolute()
    require_nltk(path)

    from pytest_grammar.cli import fcfg_formats
    from pytest_grammar.core.settings import load_settings
    from pytest_grammar.fcfg.findings.from_flow import findings
    from pytest_grammar.fcfg.flow.propagation import Flow
    from pytest_grammar.fcfg.flow.tables import Tables
    from pytest_grammar.fcfg.flow.usage import Usage
    from pytest_grammar.fcfg.grammar.reader import read_fcfg
    from pytest_grammar.fcfg.settings import Settings

    settings = load_settings(path, Settings)
    grammar = read_fcfg(path, settings.start)
    chosen = _chosen(grammar, arguments.line, arguments.production)
    _check_feature(grammar, arguments.feature)
    flow = Flow(grammar)
    usage = Usage(flow)
    limit = (0 if chosen else DEFAULT_LIMIT) if arguments.limit is None else arguments.limit
    tables = Tables(flow, usage, arguments.feature, limit or None)
    productions = chosen or list(filter(tables.mentions, grammar.productions))
    if arguments.format == "dot":
        sys.stdout.writelines(fcfg_formats.dot(flow, usage, productions, neighbours=bool(chosen)))
        return 0
    lines = {production.line for production in productions}
    whole = not chosen and arguments.feature is None
    head = {
        "version": JSON_VERSION,
        "file": arguments.grammar.as_posix(),
        "lines": [production.line for production in grammar.productions],
        "summary": tables.summary(productions),
        "findings": [
            {"name": finding.name, "line": finding.place.line, "message": finding.message}
            for finding in findings(flow, usage)
            if finding.name not in settings.ignore
            and (whole or finding.place.line in lines)
            and (arguments.feature or "") in finding.message
        ],
    }
    rows = (tables.production(production, impact=bool(chosen)) for production in productions)
    sys.stdout.writelines(_json(head, rows) if arguments.format == "json" else fcfg_formats.text(head, rows))
    return 0


def _json(head: Mapping[str, Any], productions: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """One production a line, so that a large grammar's table is never all in memory."""
    yield json.dumps(head, ensure_ascii=False).removesuffix("}") + ', "productions": ['
    for position, production in enumerate(productions):
        yield ",\n" if position else "\n"
        yield json.dumps(production, ensure_ascii=False)
    yield "\n]}\n"


def _chosen(grammar: Grammar, lines: list[int], names: list[str]) -> list[Production]:
    from pytest_grammar.core.settings import suggestion

    chosen = []
    for line in lines:
        here = [production for production in grammar.productions if production.line == line]
        if not here:
            raise InputError(grammar.path, "no production starts on this line", line)
        chosen += here
    numbered = {str(production.index + 1): production for production in grammar.productions}
    for name in names:
        production = numbered.get(name) or grammar.by_name.get(name.rpartition("::")[2])
        if production is None:
            hint = f"its productions are numbered 1 to {len(numbered)}"
            if not name.isdecimal():
                hint = suggestion(name, grammar.by_name)
            raise InputError(grammar.path, f"has no production `{name}`", hint=hint)
        chosen.append(production)
    return list(dict.fromkeys(chosen))


def _check_feature(grammar: Grammar, feature: str | None) -> None:
    from pytest_grammar.core.settings import suggestion
    from pytest_grammar.fcfg.grammar.notation import show_path

    paths = {slot.path for p in grammar.productions for c in p.categories for slot in c.slots[1:]}
    known = {name for path in paths for name in show_path(path).split(".")}
    for name in [] if feature is None else feature.split("."):
        if name not in known:
            raise InputError(grammar.path, f"has no feature `{name}`", hint=suggestion(name, known))
