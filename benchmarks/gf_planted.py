"""Plant one-byte bugs in real PGFs, and count how many the approved trees catch and blame rightly.

    python benchmarks/gf_planted.py [--bugs N] [--seed N] [FILE.pgf ...]

With no file, it takes those of $PYTEST_GRAMMAR_SHARED/data/gf. Half the bugs change one letter of a word.
Half swap an argument's field for another that differs in some random tree. Each lies in a sequence, picked
uniformly, of a concrete function that has a tree. Only the stored items that use the sequence are linearised
again, which gives the result of a whole run at a fraction of its time.
"""

import argparse
import dataclasses
import os
import random
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from pytest_grammar.core.system.memory import collector_paused
from pytest_grammar.gf.check.blame import count_rules, find_causes
from pytest_grammar.gf.check.goldens import Golden
from pytest_grammar.gf.check.recheck import Difference, Rechecker
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.generate.planner import plan
from pytest_grammar.gf.linearise.derive import Language
from pytest_grammar.gf.linearise.runtime import Linearizer, Runtime
from pytest_grammar.gf.linearise.tokens import LINREF, linearise_variants
from pytest_grammar.gf.pgf.binary import Decoder
from pytest_grammar.gf.pgf.model import LITERAL_CATEGORIES
from pytest_grammar.gf.pgf.reader import read_grammar
from pytest_grammar.gf.pgf.trees import BadTreeError
from pytest_grammar.gf.settings import Settings

RANDOM_TREES = 40
RANDOM_DEPTH = 4


class Locator(Decoder):
    """Notes where each language's sequences, and the symbols in them, lie in the file."""

    def __init__(self, data):
        super().__init__(data, 4)
        self.sites, self.starts = {}, {}
        self.flags()
        abstract = self.abstract()
        for _ in range(self.count()):
            self.language, self.level = self.name(), 0
            self.sites[self.language], self.starts[self.language] = [], []
            self.flags()
            self.concrete(self.language, abstract)

    def sequence(self):
        if self.level == 0:
            self.starts[self.language].append(self.position)
            self.sites[self.language].append([])
        self.level += 1
        sequence = super().sequence()
        self.level -= 1
        return sequence

    def symbol(self):
        symbol = super().symbol()
        if isinstance(symbol, str | tuple):
            self.sites[self.language][-1].append((symbol, self.position))
        return symbol


class Planter:
    def __init__(self, analysis, locator, generator):
        self.analysis, self.data, self.random = analysis, locator.data, generator
        self.sites = locator.sites[analysis.concrete.name]
        self.users, self.by_result, self.trees = defaultdict(list), defaultdict(list), {}
        for production in analysis.samples.live:
            self.by_result[production.category].append(production)
            for number in set(analysis.concrete.functions[production.function].sequences):
                self.users[number].append(production)
        self.with_kind = {
            kind: [n for n in sorted(self.users) if any(isinstance(s, kind) for s, _ in self.sites[n])]
            for kind in (str, tuple)
        }

    def plant(self, kind):
        """(sequence, position, new byte), or None when this try found nothing that can differ."""
        number = self.random.choice(self.with_kind[kind])
        symbol, end = self.random.choice([site for site in self.sites[number] if isinstance(site[0], kind)])
        edit = self.letter(symbol, end) if kind is str else self.swap(number, symbol, end)
        return edit and (number, *edit)

    def letter(self, word, end):
        letters = [n for n, letter in enumerate(word) if letter.isalnum()]
        if not letters:
            return None
        position = end - len(word[self.random.choice(letters) + 1 :].encode()) - 1
        byte = self.data[position]
        return position, byte ^ 1 if byte >= 0x80 else ord("z" if chr(byte) in "qQ" else "q")

    def swap(self, number, symbol, end):
        argument, field = symbol
        concrete, types = self.analysis.concrete, self.analysis.grammar.abstract.functions
        names = {f.name for f in concrete.functions if f.name in types and number in f.sequences}
        width = min(
            len(concrete.categories[types[name].arguments[argument].category].fields) for name in names
        )
        first = field & ~0x7F
        other = self.random.randrange(first, min(width, first + 0x80))
        language = self.analysis.language
        for _ in range(RANDOM_TREES if other != field else 0):
            category = self.random.choice(self.users[number]).arguments[argument]
            derivations = language.derive(self.random_tree(category, RANDOM_DEPTH))[:1]
            if linearise_variants(language, derivations, field) != linearise_variants(
                language, derivations, other
            ):
                return (end - 1, other) if field < 0x80 else (end - 2, other & 0x7F | 0x80)
        return None

    def random_tree(self, category, depth):
        samples = self.analysis.samples
        members = [member for member in self.analysis.concrete.members(category) if member in self.by_result]
        if depth == 0 or not members or category in LITERAL_CATEGORIES.values():
            return samples.of[category][0].tree
        production = self.random.choice(self.by_result[self.random.choice(members)])
        arguments = tuple(self.random_tree(argument, depth - 1) for argument in production.arguments)
        return samples.binders.apply(self.analysis.language.function_name(production.function), arguments)


class Approved:
    def __init__(self, analysis):
        self.analysis = analysis
        self.rechecker = Rechecker(
            analysis, Linearizer(Runtime(analysis.grammar), analysis.language), Golden({}, Path())
        )
        self.using, self.counts = defaultdict(list), Counter()
        self.stored = plan(analysis, {}, analysis.concrete.productions_of).probes
        for probes in self.stored.values():
            for probe in probes:
                rules = count_rules(analysis.language, [probe])
                self.counts.update(rules)
                numbers = {number for _, number in rules}
                if probe.field in (None, LINREF):
                    numbers |= {
                        analysis.language.linref(d.category) for d in analysis.language.derive(probe.tree)
                    }
                for number in numbers:
                    self.using[number].append(probe)

    def suspects(self, number, data, start, path):
        """The causes that a run on the edited file names, best first."""
        old = self.analysis
        sequences = list(old.concrete.sequences)
        sequences[number] = Decoder(data, start).sequence()
        language = Language(dataclasses.replace(old.concrete, sequences=tuple(sequences)), old.forest)
        path.write_bytes(data)
        linearizer = Linearizer(Runtime(dataclasses.replace(old.grammar, path=path)), language)
        rechecker = Rechecker(old, linearizer, Golden({}, path))
        changed = []
        for probe in self.using[number]:
            (before,), (after,) = self.rechecker.items([probe]), rechecker.items([probe])
            if before != after:
                changed.append(Difference(before, after, probe))
        probes = self.using[number]
        counts = self.counts - count_rules(old.language, probes) + count_rules(language, probes)
        changed.sort(key=lambda each: (each.probe.tree.size, each.probe.field is not None, each.old))
        causes = find_causes(language, counts, changed, self.stored)
        return [cause for cause, _ in Counter(sorted(causes)).most_common()]


def measure(grammar, language, bugs, seed, verbose):
    locator = Locator(grammar.path.read_bytes())
    analysis = Analysis(grammar, language, Settings())
    planter, approved = Planter(analysis, locator, random.Random(seed)), Approved(analysis)
    tally = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for kind in (str, tuple):
            for _ in range(bugs * 20 if planter.with_kind[kind] else 0):
                try:
                    bug = tally[kind] < bugs // 2 and planter.plant(kind)
                except BadTreeError:
                    continue
                if not bug:
                    continue
                number, position, byte = bug
                data = locator.data[:position] + bytes([byte]) + locator.data[position + 1 :]
                suspects = approved.suspects(
                    number, data, locator.starts[language][number], Path(folder, "bug.pgf")
                )
                guilty = {f.name for f in analysis.concrete.functions if number in f.sequences}
                blamed = bool(suspects) and suspects[0] in guilty
                tally.update({kind: 1, ("caught", kind): bool(suspects), "blamed": blamed})
                if verbose and not blamed:
                    planted = Decoder(data, locator.starts[language][number]).sequence()
                    print(f"  {sorted(guilty)[:4]} blamed on {suspects[:3]}: {planted}")
    caught = tally["caught", str] + tally["caught", tuple]
    print(
        f"{language:20} letters {tally['caught', str]}/{tally[str]}",
        f"fields {tally['caught', tuple]}/{tally[tuple]}",
        f"caught {caught / (tally[str] + tally[tuple]):.1%}",
        f"first suspect right {tally['blamed'] / caught:.1%}",
        sep="  ",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--bugs", type=int, default=200, help="for each language")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--verbose", action="store_true", help="show each bug that is missed or misblamed")
    arguments = parser.parse_args()
    for path in arguments.files or sorted(Path(os.environ["PYTEST_GRAMMAR_SHARED"], "data/gf").glob("*.pgf")):
        grammar = read_grammar(path)
        for language in grammar.languages:
            with collector_paused():
                measure(grammar, language, arguments.bugs, arguments.seed, arguments.verbose)


if __name__ == "__main__":
    main()
