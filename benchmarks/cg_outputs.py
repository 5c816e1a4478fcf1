"""What output tests cost: a corpus's check beside cg-proc, and a grammar's first approval.

    python benchmarks/cg_outputs.py [--shared FOLDER] [--no-corpus] [GRAMMAR ...]

Each figure is of a whole process, start-up included. Needs POSIX, cg-comp and cg-proc.
"""

from __future__ import annotations

import argparse
import difflib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pytest_grammar.cg.syntax.parser import read_grammar

PYTEST = (sys.executable, "-m", "pytest", "-q", "--tb=no")
# A run of a second or two varies by more than its margin, so the median of several is printed.
SHORT_RUNS = 5


def run_once(folder: Path, command: tuple[str, ...], statuses: tuple[int, ...]) -> tuple[float, float, int]:
    """Wall time, CPU time and megabytes."""
    started = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in statuses:
        sys.exit(f"failed: {' '.join(command)}")
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024


def measure(label: str, folder: Path, *command: str, statuses: tuple[int, ...] = (0,), runs: int = 1) -> None:
    wall, cpu, megabytes = sorted(run_once(folder, command, statuses) for _ in range(runs))[runs // 2]
    print(f"| {label} | {wall:.2f} s | {cpu:.2f} s | {megabytes} MB |", flush=True)


def corpus(papers: Path, folder: Path) -> None:
    for name in ("spa.rlx", "spa.ambiguous.txt", "spa.gold.txt"):
        shutil.copyfile(papers / name, folder / name)
    settings = "spa.rlx: {corpora: [{path: spa.ambiguous.txt, gold: spa.gold.txt}]}"
    (folder / "grammar.yaml").write_text(settings, encoding="utf-8")
    subprocess.run(["cg-comp", "spa.rlx", "spa.bin"], cwd=folder, check=True, capture_output=True)
    test = (*PYTEST, "spa.rlx::outputs[spa.ambiguous.txt]")
    measure("cg-proc", folder, "cg-proc", "spa.bin", "spa.ambiguous.txt", runs=SHORT_RUNS)
    measure("approval", folder, *test, "--grammar-approve")
    for engine in ("vislcg3", "builtin"):
        cold = (f"--grammar-engine={engine}", "--cache-clear")
        measure(f"check, {engine}", folder, *test, *cold, runs=SHORT_RUNS)
    measure("check again", folder, *test, "--grammar-engine=builtin", runs=SHORT_RUNS)


def approval(grammar: Path, folder: Path) -> None:
    for file in grammar.parent.glob(f"*{grammar.suffix}"):  # it may include its neighbours
        shutil.copyfile(file, folder / file.name)
    run = (*PYTEST, grammar.name)
    measure(f"{grammar.name}: first run", folder, *run, statuses=(0, 1))
    measure("first approval", folder, *run, "--grammar-approve", "--cache-clear")
    measure("next run", folder, *run)
    parsed = read_grammar(grammar)
    lines, rules = len(golden_lines(folder)), parsed.rules
    print(f"| golden lines a rule: {lines / len(rules):.1f} | | | |", flush=True)
    # The middle one of the rules that look at the word before is made to look one further.
    looking = [rule for rule in rules if rule.file == grammar and "(-1 " in rule.text]
    text, (start, _) = parsed.sources[grammar], looking[len(looking) // 2].span
    (folder / grammar.name).write_text(text[:start] + text[start:].replace("(-1 ", "(-2 ", 1), "utf-8")
    before = golden_lines(folder)
    measure("approval of a one-rule edit", folder, *run, "--grammar-approve")
    signs = [line[0] for line in difflib.unified_diff(before, golden_lines(folder), n=0)][2:]
    print(f"| golden lines that it changes: +{signs.count('+')} -{signs.count('-')} | | | |", flush=True)


def golden_lines(folder: Path) -> list[str]:
    files = sorted(folder.glob("__golden__/*/*"))
    return [line for file in files for line in file.read_text(encoding="utf-8").splitlines()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grammars", nargs="*", help="to approve: paths, or paths below data/cg")
    parser.add_argument("--shared", type=Path, default=os.environ.get("PYTEST_GRAMMAR_SHARED", "."))
    parser.add_argument("--no-corpus", action="store_true")
    options = parser.parse_args()
    data = options.shared / "data/cg"
    print("| run | wall | CPU | peak memory |\n|---|--:|--:|--:|")
    jobs = [] if options.no_corpus else [(corpus, data / "papers")]
    for job, path in (*jobs, *((approval, data / name) for name in options.grammars)):
        with tempfile.TemporaryDirectory() as folder:
            job(path, Path(folder))


if __name__ == "__main__":
    main()
