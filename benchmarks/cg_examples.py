"""Prints a random sample of the comments near a grammar's rules, with the examples that are read in each.

Usage: cg_examples.py SEED SIZE GRAMMAR...
"""

import random
import sys
from pathlib import Path

from pytest_grammar.cg.examples.comments import comment_examples
from pytest_grammar.cg.syntax.parser import read_grammar


def main(seed: str, size: str, *paths: str) -> None:
    chance = random.Random(int(seed))
    for path in paths:
        grammar = read_grammar(Path(path).absolute())
        examples = [each for each in comment_examples(grammar) if each.place.file == str(grammar.path)]
        rules = (rule for rule in grammar.rules if rule.file == grammar.path)
        near = {line for rule in rules for line in range(rule.line - 2, rule.end_line + 3)}
        lines = enumerate(grammar.sources[grammar.path].split("\n"), 1)
        comments = {at: line.partition("#")[2] for at, line in lines if at in near}
        worded = [at for at, text in comments.items() if sum(map(str.isalpha, text)) > 3]
        print(f"{path}: {len(examples)} examples")
        for at in sorted(chance.sample(worded, min(int(size), len(worded)))):
            found = [each.sentence.title for each in examples if each.place.line == at]
            print(at, f"#{comments[at]}".expandtabs(1), *found, sep="\t")


if __name__ == "__main__":
    main(*sys.argv[1:])
