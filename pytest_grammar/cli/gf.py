"""`pytest-grammar gf trees` and `pytest-grammar gf inspect`."""

from __future__ import annotations

import argparse
import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pytest_grammar.cli.common import absolute
from pytest_grammar.cli.gf_formats import format_topics, format_trees
from pytest_grammar.cli.sheet_output import (
    SHEET_FORMATS,
    add_output_options,
    chosen_format,
    emit,
    format_sheet,
)
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.gf.commands.inspect import inspect_grammar
from pytest_grammar.gf.commands.trees import sheet_rows, show_trees
from pytest_grammar.gf.settings import INSPECTED_FINDINGS, MAX_COUNTED_SIZE
from pytest_grammar.render.progress import Progress

_EXIT_NEGATIVE = 1


def register(subparsers: Any) -> None:
    """Adds the `gf` commands to the command line's parser."""
    parser = subparsers.add_parser("gf", help="tools for GF grammars")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    _add_trees(_command(commands, "trees", "show the sentences that test a function, a category or a tree"))
    _add_inspect(_command(commands, "inspect", "show a grammar's categories, contexts, findings and more"))


def _command(commands: Any, name: str, summary: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(name, help=summary, description=summary)
    parser.add_argument("grammar", type=absolute, help="a .pgf file")
    _add_list(parser, "-l", "--language", metavar="LANG", help="such as FoodsSpa or Spa (default: all)")
    parser.add_argument("-s", "--start", metavar="CAT", help="the category of the sentences")
    _add_list(parser, "-x", "--keep-out", metavar="FUN", help="keep these functions out of contexts")
    return parser


def _add_list(parser: argparse.ArgumentParser, *flags: str, metavar: str, help: str) -> None:
    """An option that can be repeated, or given several names in one word: `-l "Spa Eng"`."""
    parser.add_argument(*flags, action="extend", type=str.split, default=[], metavar=metavar, help=help)


def _add_trees(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Trees are chosen for the first language. With no -f, -c or -t, every function is shown."
    _add_list(parser, "-f", "--function", metavar="FUN", help="a function; * and ? are wildcards")
    _add_list(parser, "-c", "--category", metavar="CAT", help="every function that makes this category")
    parser.add_argument("-t", "--tree", action="append", default=[], help="put this tree in its contexts")
    parser.add_argument("--tables", action="store_true", help="show whole inflection tables too")
    parser.add_argument(
        "--gloss",
        metavar="LANG",
        help="a sheet's translations: a language, or another .pgf of the same trees",
    )
    add_output_options(parser)
    parser.set_defaults(handler=_trees)


def _add_inspect(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "With no question, it shows each language's size. Exit 1: a finding, or a string not found."
    )
    parser.add_argument("--categories", action="store_true", help="their concrete categories and fields")
    parser.add_argument("--functions", action="store_true", help="their types")
    parser.add_argument("--arity", type=int, metavar="N", help="the functions with N arguments")
    parser.add_argument("--coercions", action="store_true", help="the concrete categories that each joins")
    parser.add_argument(
        "--contexts", metavar="CAT", help="of a category, a concrete one (7) or a range (7-10)"
    )
    parser.add_argument("--string", metavar="WORDS", help="the functions that introduce these words")
    parser.add_argument(
        "--count-trees", type=_size, metavar="SIZE", help="how many trees, by size up to SIZE"
    )
    parser.add_argument(
        "--findings",
        nargs="?",
        const="all",
        action="append",
        choices=("all", *INSPECTED_FINDINGS),
        metavar="NAME",
        help=f"every finding, or those of one name: {', '.join(INSPECTED_FINDINGS)}",
    )
    parser.add_argument("--format", choices=("text", "json"), default="text", help="json cuts no list short")
    parser.set_defaults(handler=_inspect)


def _size(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= MAX_COUNTED_SIZE:
        raise argparse.ArgumentTypeError(f"the size is a number from 1 to {MAX_COUNTED_SIZE}")
    return int(text)


@contextlib.contextmanager
def _showing_progress(grammar: Path) -> Iterator[None]:
    with contextlib.closing(Progress()) as progress, progress.working(grammar.name):
        yield


def _trees(arguments: argparse.Namespace) -> int:
    form = chosen_format(arguments)
    if arguments.best and (arguments.tree or arguments.tables):
        raise GrammarError("--best chooses its own sentences, so it cannot go with --tree or --tables")
    if arguments.gloss and form not in SHEET_FORMATS:
        raise GrammarError("--gloss is for --format csv or html; in the others, give -l a second language")
    choice = {
        "functions": arguments.function,
        "categories": arguments.category,
        "trees": arguments.tree,
        "whole_tables": arguments.tables,
        "languages": arguments.language,
        "start": arguments.start,
        "keep_out": arguments.keep_out,
        "best": arguments.best,
    }
    with _showing_progress(arguments.grammar):
        if form in SHEET_FORMATS:
            rows = sheet_rows(arguments.grammar, gloss=arguments.gloss, **choice)
            text, is_empty = format_sheet(rows, form), not rows
        else:
            report = show_trees(arguments.grammar, **choice)
            text, is_empty = format_trees(report, form), report.is_empty
    emit(text, form, arguments.output)
    return _EXIT_NEGATIVE if is_empty else 0


def _inspect(arguments: argparse.Namespace) -> int:
    with _showing_progress(arguments.grammar):
        topics = inspect_grammar(
            arguments.grammar,
            categories=arguments.categories,
            functions=arguments.functions,
            arity=arguments.arity,
            coercions=arguments.coercions,
            contexts=arguments.contexts,
            string=arguments.string,
            count_trees=arguments.count_trees,
            findings=arguments.findings or (),
            languages=arguments.language,
            start=arguments.start,
            keep_out=arguments.keep_out,
        )
    print(format_topics(topics, arguments.format))
    return _EXIT_NEGATIVE if topics.get("findings") or topics.get("string") == [] else 0
