"""F, time and memory of `pytest-grammar cg run` in each mode, beside cg-proc, on the papers' Spanish corpus.

    python benchmarks/cg_run.py [--shared FOLDER] [scores] [speed] [growth]

Times are wall-clock, start-up included, and the best of a few runs. Needs POSIX, cg-comp and cg-proc.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

GRAMMARS = ("spa_smallset.rlx", "spa.rlx")
MODES = ("sequential", "ordered", "maxsat")
TREATMENTS = ("noass", "noaff", "notar")
RUNS = 3
COPIES = (5, 15)

CG_RUN = (sys.executable, "-m", "pytest_grammar", "cg", "run")
_NOUN = re.compile(r"\^[^$]*<n>[^$]*\$")


class Cost(NamedTuple):
    seconds: float
    megabytes: float


class Bench:
    def __init__(self, papers: Path, scratch: Path) -> None:
        self.papers = papers
        self.scratch = scratch
        self.corpus = papers / "spa.ambiguous.txt"
        self.output = scratch / "output.txt"

    def run(self, command: list[str | Path], corpus: Path) -> Cost:
        with corpus.open("rb") as text, self.output.open("wb") as output:
            start = time.perf_counter()
            process = subprocess.Popen(command, stdin=text, stdout=output, stderr=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"failed: {' '.join(map(str, command))}")
        return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)

    def ours(self, grammar: str, mode: str) -> list[str | Path]:
        return [*CG_RUN, self.papers / grammar, f"--mode={mode}"]

    def cg_proc(self, grammar: str) -> list[str | Path]:
        binary = self.scratch / "grammar.bin"
        subprocess.run(["cg-comp", self.papers / grammar, binary], check=True, capture_output=True)
        return ["cg-proc", binary]

    def score(self, command: list[str | Path], corpus: Path) -> dict[str, float]:
        self.run([*command, "--json", "--gold", self.papers / "spa.gold.txt"], corpus)
        return json.loads(self.output.read_bytes())

    def scores(self) -> None:
        table("grammar", "mode", "precision", "recall", "F", "F against cg-proc")
        no_rules = self.scratch / "no-rules.rlx"
        no_rules.write_text('DELIMITERS = "<.>" ;\n')
        for grammar in GRAMMARS:
            self.run(self.cg_proc(grammar), self.corpus)
            theirs = self.output.replace(self.scratch / "theirs.txt")
            found = {"cg-proc": self.score([*CG_RUN, no_rules], theirs)}
            found["sequential"] = self.score(self.ours(grammar, "sequential"), self.corpus)
            for mode in MODES[1:]:
                for treatment in TREATMENTS:
                    command = [*self.ours(grammar, mode), f"--untouched={treatment}"]
                    found[f"{mode}, {treatment}"] = self.score(command, self.corpus)
            for name, score in found.items():
                figures = (f"{100 * score[key]:.2f}" for key in ("precision", "recall", "f"))
                row(grammar, name, *figures, f"{100 * (score['f'] - found['cg-proc']['f']):+.2f}")

    def speed(self) -> None:
        table("grammar", "cg-proc", "5 times that, plus 1 s", *MODES, "sequential's output")
        for grammar in GRAMMARS:
            commands = [self.cg_proc(grammar), *(self.ours(grammar, mode) for mode in MODES)]
            times, outputs = [], []
            for command in commands:
                times.append(min(self.run(command, self.corpus).seconds for _ in range(RUNS)))
                outputs.append(self.output.read_bytes())
            times.insert(1, 5 * times[0] + 1)
            likeness = "the same bytes" if outputs[0] == outputs[1] else "differs"
            row(grammar, *(f"{seconds:.2f} s" for seconds in times), likeness)

    def growth(self) -> None:
        table("words", "cg-proc", *MODES)
        for copies in (1, *COPIES):
            corpus, words = self.enlarged(copies)
            commands = [self.cg_proc(GRAMMARS[-1]), *(self.ours(GRAMMARS[-1], mode) for mode in MODES)]
            peer, *costs = (self.run(command, corpus) for command in commands)
            cells = (f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB" for cost in costs)
            row(f"{words:,}", f"{peer.seconds:.1f} s", *cells)

    def enlarged(self, copies: int) -> tuple[Path, int]:
        """Each copy renames the nouns, so that the vocabulary grows as well."""
        text, path = self.corpus.read_text(encoding="utf-8"), self.scratch / "large.txt"
        with path.open("w", encoding="utf-8") as file:
            file.write(text)
            for copy in range(1, copies):
                renamed = rf"\g<0>{copy}"
                file.write(_NOUN.sub(lambda unit, to=renamed: re.sub(r"[\^/]\w+", to, unit[0]), text))
        return path, copies * text.count("^")


def table(*columns: str) -> None:
    print()
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", default=["scores", "speed", "growth"])
    parser.add_argument("--shared", type=Path, default=os.environ.get("PYTEST_GRAMMAR_SHARED"))
    arguments = parser.parse_args()
    if arguments.shared is None:
        parser.error("give --shared, or set PYTEST_GRAMMAR_SHARED")
    with tempfile.TemporaryDirectory() as scratch:
        session = Bench(arguments.shared.resolve() / "data" / "cg" / "papers", Path(scratch))
        parts = {"scores": session.scores, "speed": session.speed, "growth": session.growth}
        if unknown := set(arguments.parts) - parts.keys():
            parser.error(f"there is no part named {min(unknown)}")
        for name in arguments.parts:
            parts[name]()


if __name__ == "__main__":
    main()
