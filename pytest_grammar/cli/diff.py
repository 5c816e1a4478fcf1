"""`pytest-grammar diff OLD NEW`: what a new version of a grammar does differently."""

from __future__ import annotations

import contextlib
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pytest_grammar.cli.common import absolute, add_cg_options, wants_colour
from pytest_grammar.core.contract import Limits
from pytest_grammar.core.run import Run
from pytest_grammar.render.edits import failure_text
from pytest_grammar.render.progress import Progress
from pytest_grammar.render.summary import EXAMPLES_SHOWN, Failures, difference_lines, note_lines
from pytest_grammar.runner.batch import pytest_cache
from pytest_grammar.runner.difference import difference
from pytest_grammar.runner.grammar import Options


def register(subparsers: Any) -> None:
    """Adds the command `diff`."""
    parser = subparsers.add_parser(
        "diff",
        help="compare two versions of a grammar, with no golden files",
        description="Compare two versions of a grammar. Exit 0: no difference found; 1: some.",
    )
    parser.add_argument(
        "old", metavar="OLD", help="a grammar file, or a git revision of NEW (REV or REV:PATH)"
    )
    parser.add_argument("new", metavar="NEW", type=absolute, help="a grammar file")
    parser.add_argument("-v", "--verbose", action="store_true", help="show every changed sentence")
    add_cg_options(parser)
    add = parser.add_argument_group("limits for GF; the first three are repeatable").add_argument
    add("--function", action="append", default=[], metavar="NAME", help="only the trees of this function")
    add("--category", action="append", default=[], metavar="NAME", help="only the functions of this category")
    add("--language", action="append", default=[], metavar="NAME", help="only this language")
    add("--treebank", type=absolute, metavar="FILE", help="only the trees in this file")
    add("--changed-categories", action="store_true", help="only categories whose concrete categories changed")
    parser.set_defaults(handler=_diff)


def _diff(arguments: Namespace) -> int:

    limits = Limits(
        tuple(arguments.function),
        tuple(arguments.category),
        tuple(arguments.language),
        arguments.treebank,
        arguments.changed_categories,
    )
    root = Path.cwd()
    with contextlib.closing(Progress()) as progress, progress.working("comparing"):
        options = Options(
            engine=arguments.grammar_engine,
            lexicon=arguments.grammar_lexicon,
            cache=pytest_cache(root),
            progress=progress.report,
        )
        run = difference(arguments.old, arguments.new, options, limits, root)
    failures = Failures.of(run)
    is_different = bool(failures.edits or failures.causes or run.failures())
    for line in _lines(failures, run, everything=arguments.verbose):
        print(line)
    if not is_different:
        print("No difference found.")
    return 1 if is_different else 0


def _lines(failures: Failures, run: Run, *, everything: bool) -> Iterator[str]:
    colour = wants_colour()
    yield from difference_lines(failures, run, colour=colour, everything=everything, every_edit=everything)
    for answer in [*failures.shown_singly(), *failures.unapproved]:
        yield failure_text(answer.result, everything)
    yield from note_lines(run, everything=everything)
    is_cut = sum(len(cause.examples) for cause in failures.causes) > EXAMPLES_SHOWN
    if not everything and (is_cut or any(report.examples[1:] for report in failures.edits)):
        yield "-v shows every sentence."
