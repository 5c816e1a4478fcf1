"""A program that parses sentences with a validated grammar: a JSON request in, the trees as JSON out."""

import contextlib
import functools
import itertools
import json
import os
import sys


def main() -> None:
    """Answers the request on standard input with a list of trees for each sentence."""
    import pgf

    request = json.load(sys.stdin)
    # The parser prints traces of its own.
    answer = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    read = functools.cache(pgf.readPGF)
    parses = []
    for asked in request["sentences"]:
        language = read(asked["grammar"]).languages[asked["language"]]
        if asked["part"]:
            language.load(asked["part"])
        trees = []
        for sentence, start in itertools.product(asked["spellings"], asked["starts"]):
            with contextlib.suppress(pgf.ParseError, pgf.PGFError):
                found = language.parse(sentence, cat=pgf.readType(start))
                trees += [str(tree) for _, tree in itertools.islice(found, request["limit"])]
        parses.append(trees)
    with answer:
        json.dump(parses, answer)


if __name__ == "__main__":
    main()
