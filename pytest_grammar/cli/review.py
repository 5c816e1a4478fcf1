"""`pytest-grammar review`: decide on pending changes, by key or by flag."""

from __future__ import annotations

import contextlib
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from pytest_grammar.cli.common import EXIT_BAD_INPUT, absolute, add_cg_options, wants_colour
from pytest_grammar.cli.review_import import import_lines
from pytest_grammar.cli.review_text import listing, outcome_lines
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.phrases import abridged
from pytest_grammar.render.progress import Progress
from pytest_grammar.render.safe import inert
from pytest_grammar.render.summary import Failures
from pytest_grammar.runner.grammar import Options
from pytest_grammar.runner.ignored_files import keep_goldens_in_git
from pytest_grammar.runner.review import Decision, Review, start_review
from pytest_grammar.runner.sheet_import import import_sheet


def register(subparsers: Any) -> None:
    """Adds the command `review`."""
    parser = subparsers.add_parser(
        "review",
        help="accept, reject or correct pending changes",
        description="Walk through pending changes, edit by edit. With a flag, or with no terminal, "
        "nothing is asked. NAME is an edit's name, FILE:LINE or text, or a cause, a test, a tree or an "
        "input; * and ? are wildcards.",
    )
    add = parser.add_argument
    add("paths", nargs="*", type=absolute, metavar="PATH", help="grammars or folders (default: this folder)")
    add("--grammar-dir", action="append", default=[], type=absolute, metavar="DIR", help="the same as a PATH")
    add("-k", dest="keyword", default="", metavar="TEXT", help="only the tests whose id contains TEXT")
    add("--list", action="store_true", help="print every pending change")
    add("--accept", action="append", default=[], metavar="NAME", help="accept these; repeatable")
    add("--reject", action="append", default=[], metavar="NAME", help="reject these; repeatable")
    add("--skip", action="append", default=[], metavar="NAME", help="leave these undecided; repeatable")
    add(
        "--correct",
        action="append",
        default=[],
        nargs=2,
        metavar=("NAME", "TEXT"),
        help="record TEXT as the right output of one tree or input, changed or approved; repeatable",
    )
    add(
        "--import",
        dest="sheet",
        type=absolute,
        metavar="FILE",
        help="take back a speaker's sheet, from `gf trees` or `fcfg generate`",
    )
    rest = parser.add_mutually_exclusive_group()
    rest.add_argument("--accept-all", action="store_true", help="accept whatever no other flag names")
    rest.add_argument("--reject-all", action="store_true", help="reject whatever no other flag names")
    add("--again", action="store_true", help="also ask about the changes that you rejected before")
    add_cg_options(parser)
    parser.set_defaults(handler=_review)


def _review(arguments: Namespace) -> int:
    flags = ("accept", "reject", "skip", "correct", "accept_all", "reject_all")
    by_flag = any(getattr(arguments, flag) for flag in flags)
    if arguments.sheet:
        if by_flag or arguments.list or arguments.keyword:
            raise GrammarError(
                "--import takes a whole sheet and decides nothing else; run the review after it"
            )
        return _import(arguments)
    by_key = not by_flag and not arguments.list and sys.stdin.isatty() and sys.stdout.isatty()
    review = _pending(arguments, hide_rejected=by_key and not arguments.again)
    if by_flag:
        review.decide_by_name(
            correct=arguments.correct, skip=arguments.skip, reject=arguments.reject, accept=arguments.accept
        )
        if arguments.accept_all or arguments.reject_all:
            review.decide(review.items, Decision("accepted" if arguments.accept_all else "rejected"))
    if by_key and review.items:
        from pytest_grammar.cli.review_screen import ask  # prompt_toolkit is slow to import

        try:
            ask(review)
        finally:
            written = _saved(review)
    else:
        written = _saved(review)
    if arguments.list or not (by_flag or by_key):
        for line in listing(review, colour=wants_colour(), everything=arguments.list):
            print(line)
    print("\n".join(outcome_lines(review, written)))
    for remark in keep_goldens_in_git(review.run.by_grammar() if written else (), review.run.root):
        print(inert(remark))

    errors = Failures.of(review.run).errors
    for message in errors:
        print(inert(message), file=sys.stderr)
    if errors:
        return EXIT_BAD_INPUT
    return 0 if review.is_settled() else 1


def _import(arguments: Namespace) -> int:
    root = Path.cwd()
    with contextlib.closing(Progress()) as progress, progress.working(arguments.sheet.name):
        report = import_sheet(arguments.sheet, [*arguments.paths, *arguments.grammar_dir] or [root])
    lines = import_lines(report, arguments.sheet.name, root)
    for line in (*lines, *keep_goldens_in_git(report.written, root)):
        print(inert(line))
    for message in report.errors:
        print(inert(message), file=sys.stderr)
    if report.misfits:
        return EXIT_BAD_INPUT if report.errors else 1
    return 0


def _saved(review: Review) -> list[Path]:
    try:
        return review.save()
    except KeyboardInterrupt:
        names = abridged([review.run.relative(path) for path in review.written]) or "nothing"
        print(inert(f"Interrupted after writing {names}. Each file is whole; review again."), file=sys.stderr)
        raise


def _pending(arguments: Namespace, *, hide_rejected: bool) -> Review:
    root = Path.cwd()
    paths = [*arguments.paths, *arguments.grammar_dir] or [root]
    with contextlib.closing(Progress()) as progress, progress.working("testing"):
        options = Options(
            engine=arguments.grammar_engine, lexicon=arguments.grammar_lexicon, progress=progress.report
        )
        return start_review(paths, options, root, keyword=arguments.keyword, hide_rejected=hide_rejected)
