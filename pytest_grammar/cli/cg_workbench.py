"""Parses and prints `pytest-grammar cg explain`, `compare`, `trigger` and `order`.

The work is in cg/workbench. Each handler imports its own part, so that `cg run` and `--help` do not wait for
it.
"""

from __future__ import annotations

import argparse
import contextlib
import io
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pytest_grammar.cli.common import absolute, json_document
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.system.workspace import scratch_folder
from pytest_grammar.render.safe import inert

if TYPE_CHECKING:
    from pytest_grammar.cg.workbench.session import GrammarSession

STANDARD_INPUT = Path("standard input")
_RULE = "by its name, its test's id, its line, or FILE:LINE"


def register(commands: Any) -> None:
    """Adds the four commands to the subparsers of `cg`."""

    def command(name: str, summary: str, handler: Any) -> Any:
        parser = commands.add_parser(name, help=summary, description=summary)
        parser.set_defaults(handler=handler)
        if name == "compare":
            parser.add_argument("old", help="a grammar, or a git revision of NEW")
        parser.add_argument("grammar", metavar="new" if name == "compare" else None, type=absolute)
        parser.add_argument(
            "--lexicon",
            "--grammar-lexicon",
            metavar="FILE",
            type=absolute,
            help="the words that inputs are made of (default: the one in grammar.yaml, or any word at all)",
        )
        parser.add_argument(
            "--engine",
            "--grammar-engine",
            choices=("auto", "vislcg3", "builtin"),
            default="auto",
            help="what replays inputs (default: vislcg3 if it is installed)",
        )
        parser.add_argument("--json", action="store_true", help="print JSON")
        return parser

    explain = command(
        "explain", "show what a rule does, why it did not fire, or what happened to a word", _explain
    )
    explain.add_argument("rule", nargs="?", help=_RULE)
    explain.add_argument(
        "--word",
        help="in place of a rule: a word of the input, or its number, to show which rules acted on it",
    )
    given = explain.add_mutually_exclusive_group()
    given.add_argument(
        "--input", metavar="FILE", help="a CG or Apertium stream, or plain text; - is standard input"
    )
    given.add_argument("--text", help="the input itself; plain text needs an analyser as the lexicon")

    compare = command("compare", "tell whether two grammars give the same output on every input", _compare)
    compare.add_argument(
        "--no-sub-readings", action="store_true", help="the grammar's input never has sub-readings"
    )

    trigger = command("trigger", "find an input that fires some rules and not others", _trigger)
    rules = {"metavar": "RULE", "nargs": "+", "action": "extend"}
    trigger.add_argument("--fire", **rules, required=True, help=f"rules that are to fire, each {_RULE}")
    trigger.add_argument("--not", **rules, dest="silent", default=[], help="rules that are not")

    order = command("order", "find the smallest moves that revive dead and shadowed rules", _order)
    order.add_argument("--corpus", metavar="FILE", type=absolute, help="an ambiguous text, to go with --gold")
    order.add_argument(
        "--gold",
        metavar="FILE",
        type=absolute,
        help="its right readings, to show each move's effect on F (default: the corpora in grammar.yaml)",
    )
    order.add_argument("--patch", action="store_true", help="print nothing but the patch")


@contextlib.contextmanager
def _opened(arguments: argparse.Namespace, *paths: Path) -> Iterator[list[GrammarSession]]:
    """Opens a session for each grammar, with a progress line."""
    from pytest_grammar.cg.workbench.session import Setup, open_sessions
    from pytest_grammar.core.system.memory import collector_paused
    from pytest_grammar.render.progress import Progress
    from pytest_grammar.runner.batch import pytest_cache
    from pytest_grammar.runner.grammar import cache_folder

    # A command makes no folder in the user's tree, but it shares the cache that their tests have made.
    cache = pytest_cache(Path.cwd())
    with contextlib.ExitStack() as stack:
        progress = stack.enter_context(contextlib.closing(Progress()))
        stack.enter_context(progress.working(paths[-1].name))
        setup = Setup(
            arguments.lexicon,
            arguments.engine,
            cache_folder(cache, paths[-1]) if cache.parent.parent.is_dir() else None,
            not getattr(arguments, "no_sub_readings", False),
            progress.report,
        )
        with collector_paused():
            sessions = stack.enter_context(open_sessions(paths, setup))
        yield sessions


def _print(answer: dict[str, Any] | Iterable[str]) -> None:
    if isinstance(answer, dict):
        print(json_document(answer))
    else:
        print("\n".join(map(inert, answer)))


def _explain(arguments: argparse.Namespace) -> int:
    from pytest_grammar.cg.grammar.lookup import find_rule
    from pytest_grammar.cg.workbench.explain import report as reports
    from pytest_grammar.cg.workbench.explain.command import explain
    from pytest_grammar.cg.workbench.explain.diagnosis import diagnose
    from pytest_grammar.cg.workbench.explain.user_input import read_input

    if (arguments.rule is None) == (arguments.word is None):
        raise GrammarError("name a rule, or give --word with --text or --input, but not both")
    if arguments.word is not None:
        return _explain_word(arguments)
    answer: dict[str, Any] | list[str]
    with _opened(arguments, arguments.grammar) as (session,):
        rule = find_rule(session.grammar, arguments.rule)
        if arguments.input is None and arguments.text is None:
            result = explain(session, rule)
            fires = result.decision.verdict == "live"
            if arguments.json:
                answer = reports.explanation_json(session, result)
            else:
                answer = list(reports.explanation_lines(session, result))
        else:
            found = diagnose(session, rule, read_input(session, *_given_input(arguments)))
            fires = found.fired
            if arguments.json:
                answer = reports.diagnosis_json(session, found)
            else:
                answer = list(reports.diagnosis_lines(session, found))
    _print(answer)
    return 0 if fires else 1


def _explain_word(arguments: argparse.Namespace) -> int:
    from pytest_grammar.cg.workbench.explain.user_input import read_input
    from pytest_grammar.cg.workbench.explain.word import explain_word, find_words, word_json, word_lines

    if arguments.input is None and arguments.text is None:
        raise GrammarError("--word needs the sentence that it is in: give --text or --input")
    answer: dict[str, Any] | list[str]
    with _opened(arguments, arguments.grammar) as (session,):
        chunks, source = _given_input(arguments)
        passage = read_input(session, chunks, source)
        found = [explain_word(session, passage, at) for at in find_words(passage, arguments.word, source)]
        if arguments.json:
            answer = {"words": [*map(word_json, found)]}
        else:
            answer = [line for each in found for line in ("", *word_lines(each))][1:]
    _print(answer)
    return 0


def _given_input(arguments: argparse.Namespace) -> tuple[Iterator[str], Path]:
    """The text of --text or --input, and its name for errors."""
    from pytest_grammar.cg.streams.detect import decode_chunks, read_chunks

    if arguments.text is not None:
        return iter([arguments.text]), Path("--text")
    if arguments.input == "-":
        return decode_chunks(sys.stdin.buffer, STANDARD_INPUT), STANDARD_INPUT
    source = absolute(arguments.input)
    return read_chunks(source), source


def _compare(arguments: argparse.Namespace) -> int:
    from pytest_grammar.cg.workbench.compare.command import compare
    from pytest_grammar.cg.workbench.compare.report import comparison_json, comparison_lines
    from pytest_grammar.core.formalisms import formalism_of
    from pytest_grammar.runner.difference import old_version

    old, new = absolute(arguments.old), arguments.grammar
    with scratch_folder() as scratch:
        if not old.exists() and new.is_file() and (":" in arguments.old or not formalism_of(old)):
            old = old_version(arguments.old, new, Path.cwd(), scratch).path or old
        with _opened(arguments, old, new) as (was, now):
            result = compare(was, now)
            answer = (
                comparison_json(was, now, result) if arguments.json else [*comparison_lines(was, now, result)]
            )
    _print(answer)
    return 0 if result.answer == "same" else 1


def _trigger(arguments: argparse.Namespace) -> int:
    from pytest_grammar.cg.grammar.lookup import find_rule
    from pytest_grammar.cg.workbench.trigger.command import trigger
    from pytest_grammar.cg.workbench.trigger.report import trigger_json, trigger_lines

    with _opened(arguments, arguments.grammar) as (session,):
        fire = [find_rule(session.grammar, name) for name in arguments.fire]
        silent = [find_rule(session.grammar, name) for name in arguments.silent]
        result = trigger(session, fire, silent)
        facts = (session, fire, silent, result)
        answer = trigger_json(*facts) if arguments.json else [*trigger_lines(*facts)]
    _print(answer)
    return 0 if result.answer == "found" else 1


def _order(arguments: argparse.Namespace) -> int:
    from pytest_grammar.cg.workbench.order.command import propose
    from pytest_grammar.cg.workbench.order.gold_scores import gold_corpora
    from pytest_grammar.cg.workbench.order.report import order_json, order_lines

    with _opened(arguments, arguments.grammar) as (session,):
        corpora = [] if arguments.patch else gold_corpora(session, arguments.corpus, arguments.gold)
        proposal = propose(session, corpora, Path.cwd())
        lines = [*order_lines(session, proposal)]
    if arguments.json:
        _print(order_json(proposal))
    elif arguments.patch:
        _write_as_it_is(proposal.patch)
    else:
        _print([*lines, ""] if proposal.patch else lines)
        _write_as_it_is("\r\n".join(map(inert, proposal.patch.split("\r\n"))))
    return 1 if proposal.ordering.moves or proposal.ordering.refusals else 0


def _write_as_it_is(patch: str) -> None:
    """Prints the patch with its own line ends; Windows would give every line a carriage return."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(newline="")
    sys.stdout.write(patch)
