"""`pytest-grammar review`: decide on pending changes, by key or by flag."""

from __future__ import annotations

import contextlib
import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pytest_grammar.cli.common import absolute, add_cg_options, wants_colour
from pytest_grammar.core.errors import GrammarError

if TYPE_CHECKING:
    from pytest_grammar.runner.review import Item, Review


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "review",
        help="accept, reject or correct pending changes",
        description="Walk through pending changes, grouped by cause. With a flag, or with no terminal, "
        "nothing is asked. NAME is a cause, a test, a tree or an input; * and ? are wildcards.",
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
        help="record TEXT as the right output of one changed tree or input; repeatable",
    )
    rest = parser.add_mutually_exclusive_group()
    rest.add_argument("--accept-all", action="store_true", help="accept whatever no other flag names")
    rest.add_argument("--reject-all", action="store_true", help="reject whatever no other flag names")
    add("--again", action="store_true", help="also ask about the changes that you rejected before")
    add_cg_options(parser)
    parser.set_defaults(handler=_review)


def _review(arguments: Namespace) -> int:
    from pytest_grammar.cli.review_text import listing, outcome_lines
    from pytest_grammar.render.safe import inert
    from pytest_grammar.render.summary import Failures

    flags = ("accept", "reject", "skip", "correct", "accept_all", "reject_all")
    by_flag = any(getattr(arguments, flag) for flag in flags)
    by_key = not by_flag and not arguments.list and sys.stdin.isatty() and sys.stdout.isatty()
    review = _pending(arguments, hide_rejected=by_key and not arguments.again)
    if by_flag:
        _decide_by_flag(review, arguments)
    if by_key and review.items:
        from pytest_grammar.cli.review_screen import ask

        try:
            ask(review)
        finally:
            written = review.save()
    else:
        written = review.save()
    if arguments.list or not (by_flag or by_key):
        for line in listing(review, colour=wants_colour(), everything=arguments.list):
            print(line)
    print("\n".join(outcome_lines(review, written)))

    errors = Failures.of(review.run).errors
    for message in errors:
        print(inert(message), file=sys.stderr)
    settled = len(review.chosen("accepted")) + len(review.chosen("corrected"))
    unmendable = any(not answer.result.all_updates for answer in review.run.failures())
    return 2 if errors else 1 if settled < len(review.items) or review.hidden or unmendable else 0


def _pending(arguments: Namespace, *, hide_rejected: bool) -> Review:
    from pytest_grammar.core.run import Run
    from pytest_grammar.render.progress import Progress
    from pytest_grammar.runner.batch import create_cache, grammars_at, pytest_cache, run_grammar
    from pytest_grammar.runner.grammar import GrammarRunner, Options
    from pytest_grammar.runner.review import Review

    run = Run(Path.cwd())
    cache = pytest_cache(run.root)
    with contextlib.closing(Progress()) as progress, progress.working("testing"):
        paths = grammars_at([*arguments.paths, *arguments.grammar_dir] or [run.root])
        create_cache(cache)
        options = Options(True, arguments.grammar_engine, arguments.grammar_lexicon, cache, progress.report)
        for path in paths:
            run_grammar(GrammarRunner(path, options), run, arguments.keyword)
    if not run.answers:
        raise GrammarError(
            f"no test has `{arguments.keyword}` in its id" if arguments.keyword else "no tests"
        )
    if arguments.keyword:  # a part of a grammar does not cover its obsolete entries
        run.overviews = {path: replace(overview, obsolete=()) for path, overview in run.overviews.items()}
    return Review(run, cache, hide_rejected=hide_rejected)


def _decide_by_flag(review: Review, arguments: Namespace) -> None:
    """The cautious flags go first, so that `--accept-all --reject X` does not accept X."""
    from pytest_grammar.runner.review import Decision

    for name, text in arguments.correct:
        items = [item for item in _named(review, name) if item.change]
        if len(items) != 1:
            raise GrammarError(
                f"--correct needs one changed sentence, but `{name}` names {len(items)}; "
                "give its tree or input, and choose the language with -k"
            )
        if not text.strip():
            raise GrammarError("--correct needs the right output, not an empty text")
        review.decide(items, Decision("corrected", text))
    for name in arguments.skip:
        review.decide(_named(review, name), Decision("skipped"))
    for name in arguments.reject:
        review.decide(_named(review, name), Decision("rejected"))
    for name in arguments.accept:
        review.decide(_named(review, name), Decision("accepted"))
    if arguments.accept_all or arguments.reject_all:
        review.decide(review.items, Decision("accepted" if arguments.accept_all else "rejected"))


def _named(review: Review, name: str) -> list[Item]:
    import difflib

    if items := review.matching(name):
        return items
    nearest = difflib.get_close_matches(name, {each for item in review.items for each in item.names()}, n=1)
    hint = f"did you mean `{nearest[0]}`?" if nearest else "--list shows what is"
    raise GrammarError(f"nothing named `{name}` is pending, so nothing was written; {hint}")
