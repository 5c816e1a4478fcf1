"""`pytest-grammar fcfg flow` and `generate`: reads the options, calls `fcfg.commands` and prints."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Any

from pytest_grammar.cli.common import absolute, json_document, json_stream
from pytest_grammar.cli.gf_formats import grid
from pytest_grammar.cli.sheet_output import (
    SHEET_FORMATS,
    add_output_options,
    chosen_format,
    emit,
    format_sheet,
    positive,
)
from pytest_grammar.core.sheets import SheetRow
from pytest_grammar.fcfg.optional_nltk import require_nltk
from pytest_grammar.fcfg.settings import DEFAULT_FLOW_LIMIT, DEFAULT_SENTENCE_LIMIT
from pytest_grammar.render.safe import inert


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
    summary = "list the grammar's sentences, shortest first, with its features respected"
    _add_generate(commands.add_parser("generate", help=summary, description=summary))


def _add_generate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("grammar", type=absolute, help="an .fcfg file")
    add(
        "-n",
        "--limit",
        type=positive,
        default=DEFAULT_SENTENCE_LIMIT,
        metavar="N",
        help="at most N sentences (default: %(default)s)",
    )
    add("--max-words", type=positive, metavar="N", help="only sentences of at most N words")
    add("-s", "--start", metavar="CAT", help="the category of the sentences, such as 'NP[NUM=pl]'")
    add_output_options(parser)
    parser.set_defaults(handler=_generate)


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


def _generate(arguments: argparse.Namespace) -> int:
    path, form = arguments.grammar, chosen_format(arguments)
    require_nltk(path)
    from pytest_grammar.fcfg.commands.generate import generate

    sentences, is_cut, is_exhaustive = generate(
        path, limit=arguments.limit, max_words=arguments.max_words, start=arguments.start, best=arguments.best
    )
    if form in SHEET_FORMATS:
        text = format_sheet([SheetRow(each.tree, path.name, each.sentence) for each in sentences], form)
    elif form == "json":
        listed = [each._asdict() for each in sentences]
        text = json_document(
            {"sentences": listed, "complete": is_exhaustive and not (is_cut or arguments.best)}
        )
    elif form == "text":
        text = inert("\n".join(each.sentence for each in sentences))
    else:
        text = inert("\n".join(grid(("sentence", "tree"), sentences, form)))
    if text:
        emit(text, form, arguments.output)
    remarks = [f"these are the first {len(sentences):,}; --limit gives more"] if is_cut else []
    if not is_exhaustive:
        remarks.append(
            "not every phrase was built, so some sentences may be missing; raise `budgets: generation`"
        )
    elif not sentences:
        remarks.append("has no such sentence")
    for remark in remarks:
        print(inert(f"{path.name}  {remark}"), file=sys.stderr)
    return 0 if sentences else 1
