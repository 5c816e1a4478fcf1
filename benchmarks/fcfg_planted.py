"""What a check says of random slips in NLTK's small grammars. NLTK's unaided parser confirms each example.

python -m benchmarks.fcfg_planted [SLIPS_PER_GRAMMAR [SEED]]
"""

import os
import random
import sys
import tempfile
from collections import Counter
from pathlib import Path

from pytest_grammar.core.run import Run
from pytest_grammar.fcfg.grammar.notation import split_words
from pytest_grammar.runner.batch import run_grammar
from pytest_grammar.runner.grammar import GrammarRunner, Options
from tests.fcfg.conftest import approve
from tests.fcfg.planted import nltk_trees, slip

DATA = Path(os.environ["PYTEST_GRAMMAR_SHARED"], "data", "fcfg")
GRAMMARS = ("basque3", "discourse", "drt", "feat0", "feat1", "german", "gluesemantics", "spanish1")


def judge(path, goldens, before, cache):
    """The slip's effect, and whether the run fails."""
    run = Run(path.parent)
    run_grammar(GrammarRunner(path, Options(cache=cache, tracebacks=True), goldens), run)
    result, text = run.answers[-1].result, path.read_text(encoding="utf-8")
    if result.error or not result.edits:
        return "refused" if result.error else "no edit", bool(run.failures())
    effect = min((edit.effect for edit in result.edits), key=("unseen", "changed", "none").index)
    if effect == "changed":
        words = split_words(min(result.changes, key=lambda change: change.rank).subject)
        if nltk_trees(before, words) == nltk_trees(text, words):
            effect = "NOT CONFIRMED"
    if effect not in ("changed", "none"):
        print(path.name, effect, [(edit.old_text, edit.new_text, edit.reasons) for edit in result.edits])
    return effect, bool(run.failures())


def main(folder, slips=15, seed=0):
    counts = Counter()
    for name in GRAMMARS:
        path, rng = folder / f"{name}.fcfg", random.Random(f"{name}{seed}")
        text = (DATA / path.name).read_text(encoding="utf-8")
        path.write_text(text, encoding="utf-8")
        goldens = approve(path)
        for _ in range(slips):
            path.write_text(slip(text, rng), encoding="utf-8")
            counts[judge(path, goldens, text, folder / "cache")] += 1
    for (effect, fails), number in sorted(counts.items()):
        print(f"{number:4}  {effect}, and the run {'fails' if fails else 'passes'}")
    return int(any(effect == "NOT CONFIRMED" for effect, _ in counts))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(main(Path(temporary).resolve(), *map(int, sys.argv[1:])))
