"""The share of mistakes that `gf trees --best N` shows, beside other choices of as many sentences.

    python -m benchmarks.gf_best FILE.pgf [--best N] [--bugs N] [--seed N]
    python -m benchmarks.gf_best GF_RGL [--best N] [--each N]

In a PGF, the mistakes are the bugs of `gf_planted`, in its first language. In a clone of gf-rgl, they are
what real commits changed: the sentences are chosen for the parent, and the `pgf` runtime compares them.
A mistake is shown when a sentence changes.
"""

import argparse
import dataclasses
import random
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path

import pgf

from benchmarks.gf_commits import LANGUAGES, candidates, compiled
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

# A random choice is made so many times, and its figures are the means.
DRAWS = 5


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


def approved_trees(analysis):
    """The trees of an approval's sentences."""
    probes = plan(analysis, {}, analysis.concrete.productions_of).probes.values()
    return list(dict.fromkeys(probe.tree for own in probes for probe in own if probe.field is None))


def choices_of(analysis, approved, most, seed):
    """Each way to choose, with its lists of trees."""
    plain = PlainAnalysis(analysis.grammar, analysis.concrete.name, Settings())
    chance = random.Random(seed)
    return {
        "best": [[analysis.forest.parse(plain.forest.show(tree)) for tree in best_trees(plain, most)]],
        "random": [chance.sample(approved, min(most, len(approved))) for _ in range(DRAWS)],
        "smallest": [sorted(approved, key=lambda tree: tree.size)[:most]],
        "all": [approved],
    }


def words_each(language, draws):
    trees = [tree for own in draws for tree in own]
    return sum(len(text.split()) for tree in trees for text in sentence(language, tree)[:1]) / len(trees)


def first_language(path):
    grammar = read_grammar(path)
    return Analysis(grammar, next(iter(grammar.languages)), Settings())


def measure_planted(path, most, bugs, seed):
    analysis = first_language(path)
    language, approved = analysis.language, approved_trees(analysis)
    started = time.process_time()
    choices = choices_of(analysis, approved, most, seed)
    print(f"{analysis.concrete.name}: chosen in {time.process_time() - started:.1f} s of CPU time")
    shown = {tree: uses(language, tree) for draws in choices.values() for trees in draws for tree in trees}
    using = defaultdict(set)
    for tree, own in shown.items():
        for derivation, field in own:
            if derivation.sequences:
                using[derivation.sequences[field]].add(tree)
    tally = Counter()
    for kind, number, faulty in planted(analysis, bugs, seed):
        tally[kind] += 1
        for label, draws in choices.items():
            for trees in map(using[number].intersection, draws):
                is_shown = any(sentence(language, tree) != sentence(faulty, tree) for tree in trees)
                tally[label, kind] += is_shown / len(draws)
    for label, draws in choices.items():
        phrases = [{d.tree.head for t in trees for d, _ in shown[t] if d.tree.arguments} for trees in draws]
        print(
            f"{label:9} {len(draws[0]):6} sentences  {words_each(language, draws):.1f} words each",
            f"{sum(map(len, phrases)) / len(draws):.0f} functions with arguments",
            f"letters {tally[label, str] / tally[str]:.1%}",
            f"fields {tally[label, tuple] / max(tally[tuple], 1):.1%}",
            f"shown {(tally[label, str] + tally[label, tuple]) / (tally[str] + tally[tuple]):.1%}",
            sep="  ",
        )


def comparer(analysis, new_pgf):
    """A function that tells whether a tree has a sentence in both versions, and not the same."""
    grammars = [pgf.readPGF(str(path)) for path in (analysis.grammar.path, new_pgf)]
    old, new = (next(iter(each.languages.values())) for each in grammars)
    kept = {
        name
        for name in set(grammars[0].functions) & set(grammars[1].functions)
        if new.hasLinearization(name) and len({str(each.functionType(name)) for each in grammars}) == 1
    }

    def differs(tree):
        expression = pgf.readExpr(analysis.forest.show(tree))
        return kept >= tree.functions() and set(old.linearizeAll(expression)) != set(
            new.linearizeAll(expression)
        )

    return differs


def commit_figures(old_pgf, new_pgf, most, seed):
    """For each choice, whether it shows the commit, and its words; None if no approved sentence changes."""
    analysis = first_language(old_pgf)
    approved, differs = approved_trees(analysis), comparer(analysis, new_pgf)
    # With fewer, any choice is most of them.
    if len(approved) < 2 * most or not any(map(differs, approved)):
        return None
    return {
        label: (
            sum(any(map(differs, trees)) for trees in draws) / len(draws),
            words_each(analysis.language, draws),
        )
        for label, draws in choices_of(analysis, approved, most, seed).items()
    }


def measure_commits(repository, most, each, seed):
    rows = []
    for language in LANGUAGES:
        commits = list(candidates(repository, language))
        for commit in dict.fromkeys(commits[len(commits) * n // each] for n in range(each)):
            with tempfile.TemporaryDirectory() as scratch, collector_paused():
                old = compiled(repository, f"{commit}^", language, Path(scratch, "old"))
                new = old and compiled(repository, commit, language, Path(scratch, "new"))
                if new and (row := commit_figures(old[0], new[0], most, seed)):
                    print(f"{language:9} {commit}", *(f"{k} {row[k][0]:.1f}" for k in row), flush=True)
                    rows.append(row)
    for label in rows[0]:
        shown, words = (sum(row[label][n] for row in rows) for n in (0, 1))
        print(f"{label:9} {shown:.1f} of {len(rows)} commits  {words / len(rows):.1f} words each")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path)
    parser.add_argument("--best", type=int, default=200)
    parser.add_argument("--bugs", type=int, default=2_000)
    parser.add_argument("--each", type=int, default=20, help="commits tried for each language")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if arguments.file.is_dir():
        measure_commits(arguments.file, arguments.best, arguments.each, arguments.seed)
    else:
        with collector_paused():
            measure_planted(arguments.file, arguments.best, arguments.bugs, arguments.seed)


if __name__ == "__main__":
    main()
