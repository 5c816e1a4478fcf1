"""`pytest-grammar diff OLD NEW`: what a new version of a grammar does differently."""

from __future__ import annotations

import contextlib
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pytest_grammar.cli.common import absolute, add_cg_options, wants_colour
from pytest_grammar.core.contract import Limits
from pytest_grammar.core.phrases import count
from pytest_grammar.render.edits import failure_text
from pytest_grammar.render.progress import Progress
from pytest_grammar.render.safe import inert
from pytest_grammar.render.summary import EXAMPLES_SHOWN, Failures, cause_lines
from pytest_grammar.runner.batch import pytest_cache
from pytest_grammar.runner.difference import Difference, difference
from pytest_grammar.runner.grammar import Options

# Enough of a rule's first line to know it by.
RULE_WIDTH = 100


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
        found = difference(arguments.old, arguments.new, options, limits, root)
    for line in _rule_lines(found):
        print(inert(line))
    for line in _output_lines(found, everything=arguments.verbose):
        print(line)
    if found.is_empty():
        print("No difference found.")
    return 0 if found.is_empty() else 1


def _rule_lines(found: Difference) -> Iterator[str]:

    listed = {
        "added": found.added,
        "removed": found.removed,
        "edited, or using an edited set": found.edited,
        "revived": found.revived,
    }
    for what, results in listed.items():
        if results:
            yield f"{count(len(results), 'rule')} {what}:"
        for result in results:
            place = result.case.place
            yield f"  {Path(place.file).name}:{place.line or 1}  {found.first_lines[place][:RULE_WIDTH]}"
    for what, results in (("newly dead", found.newly_dead), ("no longer decided", found.no_longer_known)):
        if results:
            yield f"{count(len(results), 'rule')} {what}:"
        yield from (f"  {line}" for result in results for line in result.message.split("\n"))


def _output_lines(found: Difference, *, everything: bool) -> Iterator[str]:

    failures = Failures.of(found.run)
    yield from cause_lines(failures.causes, found.run, colour=wants_colour(), everything=everything)
    if not everything and sum(len(cause.examples) for cause in failures.causes) > EXAMPLES_SHOWN:
        yield "-v shows every sentence."
    for answer in [*failures.shown_singly(), *failures.unapproved]:
        yield failure_text(answer.result, everything)
