"""The share of planted bugs that `gf trees --best N` shows, beside other choices of as many sentences.

    python -m benchmarks.gf_best FILE.pgf [--best N] [--bugs N] [--seed N]

The bugs are those of `gf_planted`, in the PGF's first language. A bug is shown when a sentence changes.
"""

import argparse
import dataclasses
import random
import time
from collections import Counter
from pathlib import Path

from benchmarks.gf_planted import Locator, Planter
from pytest_grammar.core.system.memory import collector_paused
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.generate.best import best_trees
from pytest_grammar.gf.generate.plain import PlainAnalysis
from pytest_grammar.gf.generate.planner import plan
from pytest_grammar.gf.linearise.coverage import uses
from pytest_grammar.gf.linearise.derive import Language
from pytest_grammar.gf.linearise.tokens import LINREF, linearise_variants
from pytest_grammar.gf.pgf.binary import Decoder
from pytest_grammar.gf.pgf.reader import read_grammar
from pytest_grammar.gf.pgf.trees import BadTreeError
from pytest_grammar.gf.settings import Settings


def sentence(language, tree):
    return linearise_variants(language, language.derive(tree), LINREF)


def planted(analysis, bugs, seed):
    """Each bug's kind, its sequence's number, and the language that has it."""
    locator = Locator(analysis.grammar.path.read_bytes())
    planter, concrete = Planter(analysis, locator, random.Random(seed)), analysis.concrete
    for kind in (str, tuple):
        left = bugs // 2
        for _ in range(bugs * 20 if planter.with_kind[kind] else 0):
            try:
                bug = left and planter.plant(kind)
            except BadTreeError:
                continue
            if bug:
                left -= 1
                number, position, byte = bug
                data = locator.data[:position] + bytes([byte]) + locator.data[position + 1 :]
                sequences = list(concrete.sequences)
                sequences[number] = Decoder(data, locator.starts[concrete.name][number]).sequence()
                changed = dataclasses.replace(concrete, sequences=tuple(sequences))
                yield kind, number, Language(changed, analysis.forest)


def measure(path, most, bugs, seed):
    grammar = read_grammar(path)
    name = next(iter(grammar.languages))
    started = time.process_time()
    plain = PlainAnalysis(grammar, name, Settings())
    best = [plain.forest.show(tree) for tree in best_trees(plain, most)]
    print(f"{name}: chosen in {time.process_time() - started:.1f} s of CPU time")
    analysis = Analysis(grammar, name, Settings())
    language = analysis.language
    probes = plan(analysis, {}, analysis.concrete.productions_of).probes.values()
    approved = list(dict.fromkeys(probe.tree for own in probes for probe in own if probe.field is None))
    choices = {
        "best": list(map(analysis.forest.parse, best)),
        "random": random.Random(seed).sample(approved, min(most, len(approved))),
        "smallest": sorted(approved, key=lambda tree: tree.size)[:most],
        "all": approved,
    }
    shown = {tree: uses(language, tree) for trees in choices.values() for tree in trees}
    sequences = {tree: {d.sequences[f] for d, f in own if d.sequences} for tree, own in shown.items()}
    tally = Counter()
    for kind, number, faulty in planted(analysis, bugs, seed):
        tally[kind] += 1
        for label, trees in choices.items():
            using = (tree for tree in trees if number in sequences[tree])
            tally[label, kind] += any(sentence(language, t) != sentence(faulty, t) for t in using)
    for label, trees in choices.items():
        words = sum(len(text.split()) for tree in trees for text in sentence(language, tree)[:1])
        phrases = {d.tree.head for tree in trees for d, _ in shown[tree] if d.tree.arguments}
        print(
            f"{label:9} {len(trees):6} sentences  {words / len(trees):.1f} words each",
            f"{len(phrases)} functions with arguments",
            f"letters {tally[label, str]}/{tally[str]}",
            f"fields {tally[label, tuple]}/{tally[tuple]}",
            f"shown {(tally[label, str] + tally[label, tuple]) / (tally[str] + tally[tuple]):.1%}",
            sep="  ",
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path)
    parser.add_argument("--best", type=int, default=200)
    parser.add_argument("--bugs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with collector_paused():
        measure(arguments.file, arguments.best, arguments.bugs, arguments.seed)


if __name__ == "__main__":
    main()
