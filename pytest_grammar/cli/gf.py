"""`pytest-grammar gf trees` and `pytest-grammar gf inspect`."""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pytest_grammar.cli.common import absolute
from pytest_grammar.gf.settings import INSPECTED_FINDINGS, MAX_COUNTED_SIZE

if TYPE_CHECKING:
    from pytest_grammar.gf.pgf.model import Grammar
    from pytest_grammar.gf.settings import Settings

_EXIT_NEGATIVE = 1


def register(subparsers: Any) -> None:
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
    parser.add_argument("--format", choices=("text", "markdown", "org", "json"), default="text")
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
def _opened(arguments: argparse.Namespace) -> Iterator[tuple[Grammar, Settings, list[str]]]:
    from pytest_grammar.core.memory import collector_paused
    from pytest_grammar.core.settings import load_settings
    from pytest_grammar.gf.pgf import names
    from pytest_grammar.gf.pgf.reader import read_grammar
    from pytest_grammar.gf.pgf.sources import compile_sources, should_compile
    from pytest_grammar.gf.settings import Settings
    from pytest_grammar.render.progress import Progress

    path: Path = arguments.grammar
    settings = load_settings(path, Settings)
    settings = dataclasses.replace(
        settings,
        start_category=arguments.start or settings.start_category,
        keep_out_of_contexts=(*settings.keep_out_of_contexts, *arguments.keep_out),
    )
    with (
        collector_paused(),
        tempfile.TemporaryDirectory() as scratch,
        contextlib.closing(Progress()) as progress,
        progress.working(path.name),
    ):
        compiled = compile_sources(path, settings, Path(scratch)) if should_compile(path, settings) else path
        grammar = read_grammar(compiled)
        names.required(grammar, "function", settings.keep_out_of_contexts, grammar.abstract.functions)
        yield grammar, settings, names.languages(grammar, arguments.language or settings.languages)


def _trees(arguments: argparse.Namespace) -> int:
    from pytest_grammar.cli import gf_formats
    from pytest_grammar.gf.commands.trees import Showcase
    from pytest_grammar.gf.generate.analysis import Analysis
    from pytest_grammar.gf.pgf import names

    with _opened(arguments) as (grammar, settings, languages):
        showcase = Showcase(Analysis(grammar, languages[0], settings), languages[1:], arguments.tables)
        functions = names.functions(grammar, arguments.function, arguments.category)
        if not (arguments.function or arguments.category or arguments.tree):
            functions = list(grammar.abstract.functions)
        sections = [*map(showcase.of_tree, arguments.tree), *showcase.of_functions(functions)]
    print(gf_formats.sections(sections, languages, arguments.format))
    return 0 if any(section.sentences or section.tables for section in sections) else _EXIT_NEGATIVE


def _inspect(arguments: argparse.Namespace) -> int:
    from pytest_grammar.cli import gf_formats
    from pytest_grammar.gf.commands import inspect
    from pytest_grammar.gf.generate.analysis import Analysis, start_categories

    answers: dict[str, list[inspect.Row]] = {}
    with _opened(arguments) as (grammar, settings, languages):
        if arguments.functions or arguments.arity is not None:
            answers["functions"] = list(inspect.functions(grammar.abstract, arguments.arity))
        if arguments.count_trees:
            starts = start_categories(grammar, settings.start_category)
            counts = (inspect.tree_counts(grammar.abstract, start, arguments.count_trees) for start in starts)
            answers["counts"] = [row for rows in counts for row in rows]
        wanted = arguments.findings or []
        questions = {
            "categories": arguments.categories and inspect.categories,
            "coercions": arguments.coercions and (lambda each: inspect.coercions(each.concrete)),
            "contexts": arguments.contexts and (lambda each: inspect.contexts(each, arguments.contexts)),
            "string": arguments.string
            and (lambda each: inspect.introducers(each.concrete, arguments.string)),
            "findings": wanted
            and (lambda each: inspect.findings(each, INSPECTED_FINDINGS if "all" in wanted else wanted)),
        }
        if not answers and not any(questions.values()):
            questions = {"languages": inspect.overview}
        for language in languages:
            analysis = Analysis(grammar, language, settings)
            for topic, question in questions.items():
                if question:
                    rows = ({"language": language, **row} for row in question(analysis))
                    answers.setdefault(topic, []).extend(rows)
    print(gf_formats.answers(answers, arguments.format))
    return _EXIT_NEGATIVE if answers.get("findings") or answers.get("string") == [] else 0
