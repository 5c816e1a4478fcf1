"""What the commands share: options, colour, and the envelope of their JSON output."""

from __future__ import annotations

import json
import os
import sys
from argparse import ArgumentParser
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

JSON_VERSION = 1
EXIT_BAD_INPUT = 2


def absolute(name: str) -> Path:
    """The path of an argument, with `~` expanded and links left as they are."""
    return Path(os.path.abspath(os.path.expanduser(name)))


def add_cg_options(parser: ArgumentParser) -> None:
    """Adds pytest's `--grammar-lexicon` and `--grammar-engine` to a command."""
    parser.add_argument("--grammar-lexicon", metavar="FILE", type=absolute, help="as for pytest")
    parser.add_argument(
        "--grammar-engine", choices=("auto", "vislcg3", "builtin"), default="auto", help="as for pytest"
    )


def wants_colour() -> bool:
    """Whether standard output is a terminal that takes colour."""
    return sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def json_document(contents: Mapping[str, Any]) -> str:
    """A command's whole `--json` output: the contents after the version, with no final line feed."""
    return json.dumps({"version": JSON_VERSION, **contents}, ensure_ascii=False, indent=1)


def json_stream(head: Mapping[str, Any], key: str, items: Iterable[Any]) -> Iterator[str]:
    """The pieces of a `--json` output whose list `key` is too long to hold: one item a line, after `head`."""
    opening = json.dumps({"version": JSON_VERSION, **head, key: []}, ensure_ascii=False)
    yield opening.removesuffix("]}")
    for position, item in enumerate(items):
        yield (",\n" if position else "\n") + json.dumps(item, ensure_ascii=False)
    yield "\n]}\n"
