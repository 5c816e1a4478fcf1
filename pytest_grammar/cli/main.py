"""The entry point. Exit 0: nothing to report; 1: a difference or a negative answer; 2: bad usage or input."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from pytest_grammar.cli.common import EXIT_BAD_INPUT
from pytest_grammar.core.errors import GrammarError, describe_bug
from pytest_grammar.core.system.memory import skip_last_collection
from pytest_grammar.render.safe import inert

COMMANDS = ("init", "diff", "review", "watch", "cg", "gf", "fcfg")
EXIT_OUR_FAULT = 3
EXIT_INTERRUPTED = 130
EXIT_BROKEN_PIPE = 141


def build_parser(commands: Sequence[str] = COMMANDS) -> argparse.ArgumentParser:
    """The parser of these commands. No other command's module is imported."""
    parser = argparse.ArgumentParser(
        prog="pytest-grammar",
        description="Tools for natural-language grammars. To test them, run `pytest --grammar-dir=DIR`.",
    )
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in commands:
        importlib.import_module(f"pytest_grammar.cli.{command}").register(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command that `argv` names, and returns the exit code."""
    # Output is piped into programs that read UTF-8, whatever the locale says.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    words = sys.argv[1:] if argv is None else argv
    if argv is None:
        skip_last_collection()
    try:
        parser = build_parser(words[:1] if words and words[0] in COMMANDS else COMMANDS)
        if not words:  # the error alone would not say what the commands are
            parser.exit(EXIT_BAD_INPUT, parser.format_help())
        arguments = parser.parse_args(words)
        code: int = arguments.handler(arguments)
        sys.stdout.flush()
    except GrammarError as error:
        print(inert(str(error)), file=sys.stderr)
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    except BrokenPipeError:
        # Python flushes again at exit, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_BROKEN_PIPE
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        print(inert(f"{describe_bug(error)}\n  PYTHONDEVMODE=1 shows more"), file=sys.stderr)
        return EXIT_OUR_FAULT
    return code
