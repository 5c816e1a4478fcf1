"""A program that parses sentences with a validated grammar: a JSON request in, a line of JSON out for each.

The parser cannot be interrupted, so a timer ends the process. The lines written by then still count.
"""

import contextlib
import itertools
import json
import os
import resource
import signal
import sys
from typing import Any

_MAX_MEMORY = 4 << 30


def _answer(pgf: Any, language: Any, texts: list[str], starts: list[str], until: str, limit: int) -> object:
    """The trees of the texts and whether they are all; None when the parser fails."""
    trees: list[str] = []
    is_complete = True
    for text, start in itertools.product(texts, starts):
        try:
            parses = language.parse(text, cat=pgf.readType(start))
            found = []
            for _, tree in itertools.islice(parses, limit):
                found.append(str(tree))
                if found[-1] == until:
                    return trees + found, False
        except pgf.ParseError:
            continue
        except pgf.PGFError:
            return None
        trees += found
        is_complete &= len(found) < limit
    return trees, is_complete


def main() -> None:
    """Answers the request on standard input."""
    import pgf

    request = json.load(sys.stdin)
    # The parser prints traces of its own.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with contextlib.suppress(ValueError, OSError):  # macOS has no such limit
        resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY, _MAX_MEMORY))
    grammar = pgf.readPGF(request["grammar"])
    language = grammar.languages[request["language"]]
    if request["part"]:
        language.load(request["part"])
    for texts, starts, until in request["questions"]:
        signal.setitimer(signal.ITIMER_PROF, request["seconds"])
        print(
            json.dumps(_answer(pgf, language, texts, starts, until, request["limit"])),
            file=answers,
            flush=True,
        )
        if os.times().user > request["total_seconds"]:
            break
    signal.setitimer(signal.ITIMER_PROF, 0)


if __name__ == "__main__":
    main()
