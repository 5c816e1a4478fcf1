"""Verdicts, time and memory of `pytest --grammar-dir` on real Constraint Grammars, with vislcg3 as the judge.

    python benchmarks/cg_verdicts.py [--shared FOLDER] [--judge VISLCG3] [--lexicons] [NAME ...]

Each grammar is run cold, again unchanged, and once more with one rule edited. Then the judge gets every
witness, and random sentences of their cohorts (with a lexicon, of its words). It refutes a live rule that
does not fire on its witness, and a dead one that fires at all. Times are wall-clock, with CPU time in
brackets. Needs POSIX.
"""

from __future__ import annotations

import argparse
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from pytest_grammar.cg.lexicon.load import load_lexicon
from pytest_grammar.cg.replay.vislcg3 import GrammarRefused, Vislcg3
from pytest_grammar.cg.streams.cg_format import Cohort, Passage, parse_passage
from pytest_grammar.cg.syntax.parser import read_grammar
from pytest_grammar.core.suite import no_progress

LEXICONS = {
    "apertium-nld/apertium-nld.nld.rlx": "apertium-nld/apertium-nld.nld.dix",
    "apertium-bre/apertium-bre.bre.rlx": "apertium-bre/apertium-bre.bre.dix",
    "papers/nld.rlx": "papers/nld.readings",
    "papers/spa.rlx": "papers/spa.readings",
    "papers/eus.rlx": "papers/eus.readings",
}
TWO_WORKERS = ("apertium-nob", "lang-sme", "lang-kal")
RANDOM_SENTENCES = 2000


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float  # of the largest process

    def __str__(self) -> str:
        return f"{self.seconds:.1f} ({self.cpu_seconds:.1f})"


def run_pytest(path: Path, options: list[str]) -> tuple[Cost, list[dict[str, Any]]]:
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-pno:hypothesispytest",
        path.name,
        "--grammar-json=report.json",
    ]
    start = time.perf_counter()
    process = subprocess.Popen([*command, *options], cwd=path.parent, stdout=subprocess.DEVNULL)
    usage = os.wait4(process.pid, 0)[2]
    cost = Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
    tests = json.loads((path.parent / "report.json").read_bytes())["tests"]
    return cost, [test for test in tests if test["kind"] == "cg-rule"]


def edit_one_rule(path: Path) -> None:
    """Give a rule near the middle one more context."""
    grammar = read_grammar(path)
    text = grammar.sources[grammar.path]
    later = grammar.rules[len(grammar.rules) // 2 :]
    end = next(rule.span[1] - 1 for rule in later if text[rule.span[1] - 1] == ";" and not rule.children)
    grammar.path.write_text(f"{text[:end]} (1 (*)) {text[end:]}", encoding="utf-8")


def count_refuted(path: Path, tests: list[dict[str, Any]], judge: str, lexicon: Path | None) -> str:
    grammar = read_grammar(path)
    by_rule = {grammar.by_id[test["id"].partition("::")[2]]: test for test in tests}
    witnesses = {rule: parse_passage(test["witness"]) for rule, test in by_rule.items() if test["witness"]}
    cohorts = [cohort for witness in witnesses.values() for cohort in witness.cohorts]
    if lexicon:
        entries = load_lexicon(lexicon, grammar, None, no_progress).entries
        cohorts += (Cohort(entry.form, entry.readings) for entry in entries[: len(cohorts)])
    chance = random.Random(0)
    sentences = [
        Passage(tuple(chance.choices(cohorts, k=chance.randint(2, 8)))) for _ in range(RANDOM_SENTENCES)
    ]
    try:
        with Vislcg3(grammar, program=judge) as real:
            fired = {rule: real.fired(witness) for rule, witness in witnesses.items()}
            ever = {rule for rules in (*fired.values(), *map(real.fired, sentences)) for rule in rules}
    except GrammarRefused:
        return "judge too old"
    refuted = [rule for rule in witnesses if rule not in fired[rule]]
    refuted += (rule for rule in ever if by_rule[rule]["verdict"] == "dead")
    return f"{len(refuted)}{''.join(f' :{rule.line}' for rule in refuted[:8])}"


def measure(data: Path, name: str, lexicon: Path | None, judge: str, causes: Counter[str]) -> str:
    options = ["-n2"] * name.startswith(TWO_WORKERS) + [f"--grammar-lexicon={lexicon}"] * bool(lexicon)
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(
            (data / name).parent, Path(scratch) / "grammar", copy_function=shutil.copyfile
        )
        folder.chmod(0o755)
        path = folder / Path(name).name
        first, tests = run_pytest(path, options)
        second, again = run_pytest(path, options)
        assert sorted(map(json.dumps, tests)) == sorted(map(json.dumps, again)), "the cache changed a result"
        # In another process: a child's peak memory starts at its parent's size.
        with ProcessPoolExecutor(1) as pool:
            refuted = pool.submit(count_refuted, path, tests, judge, lexicon).result()
            pool.submit(edit_one_rule, path).result()
        edited = run_pytest(path, options)[0]
    verdicts = Counter(test["verdict"] for test in tests)
    causes.update(test["reason"] for test in tests if test["verdict"] == "unknown")
    cells = (
        name + " -n2" * ("-n2" in options),
        len(tests),
        verdicts["live"],
        verdicts["dead"],
        sum(test["bound"] is not None for test in tests),
        verdicts["unknown"],
        f"{1 - verdicts['unknown'] / len(tests):.1%}",
        refuted,
        first,
        second,
        edited,
        f"{max(first.megabytes, second.megabytes, edited.megabytes):.0f}",
    )
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", help="parts of the grammars' paths")
    parser.add_argument("--shared", type=Path, default=os.environ.get("PYTEST_GRAMMAR_SHARED"))
    parser.add_argument("--judge", default="vislcg3", help="version 1.4 or later, for grammars that use WITH")
    parser.add_argument("--lexicons", action="store_true", help="the grammars that have a lexicon, with it")
    arguments = parser.parse_args()
    if arguments.shared is None:
        parser.error("give --shared, or set PYTEST_GRAMMAR_SHARED")
    data = arguments.shared.resolve() / "data" / "cg"
    patterns = ("papers/*.rlx", "apertium-*/*.rlx", "lang-*/d*.cg3")
    names = [path.relative_to(data).as_posix() for pattern in patterns for path in sorted(data.glob(pattern))]
    columns = "grammar rules live dead bounded unknown decided refuted first second edited MB"
    print(f"| {' | '.join(columns.split())} |")
    print("|---" * 12 + "|")
    causes: Counter[str] = Counter()
    for name in LEXICONS if arguments.lexicons else names:
        if not arguments.names or any(part in name for part in arguments.names):
            lexicon = data / LEXICONS[name] if arguments.lexicons else None
            print(measure(data, name, lexicon, arguments.judge, causes), flush=True)
    print("\n| why unknown | rules |\n|---|---|")
    for cause, count in causes.most_common():
        print(f"| {cause} | {count} |")


if __name__ == "__main__":
    main()
