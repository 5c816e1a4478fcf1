"""Time, memory, trees and golden size for GF grammars, through the real `pytest` command.

    python -m benchmarks.gf_speed [--gftest SECONDS] [NAME ...]

A NAME is a grammar of $PYTEST_GRAMMAR_SHARED/data/gf, or a number of words for a made-up lexicon. Where
gftest is on PATH, it tests every function of each grammar too, for at most SECONDS. Times are CPU time.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

from pytest_grammar.core.golden import GoldenFolder
from pytest_grammar.gf.pgf.reader import read_grammar
from tests.gf.made_up import lexicon

DEFAULTS = ("LangEng", "LangSpa", "LangFin", "6000", "60000")


def measured(command, folder, limit=3600):
    """CPU seconds, peak megabytes and exit code. Needs a system with wait4."""
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    timer = threading.Timer(limit, process.kill)
    timer.start()
    _, status, usage = os.wait4(process.pid, 0)
    timer.cancel()
    process.returncode = os.waitstatus_to_exitcode(status)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return usage.ru_utime + usage.ru_stime, megabytes, process.returncode


def measure(name, folder, gftest_limit):
    path = folder / f"{name}.pgf"
    if name.isdecimal():
        # In a process of its own: a child's peak memory starts from its parent's.
        subprocess.run([sys.executable, "-m", __spec__.name, "--write", path], check=True)
    else:
        shutil.copyfile(Path(os.environ["PYTEST_GRAMMAR_SHARED"], "data/gf", path.name), path)
    # Users do not have Hypothesis, whose plugin takes half a second to load.
    pytest = [sys.executable, "-m", "pytest", "-q", "-p", "no:hypothesispytest", "--grammar-dir=."]
    runs = {
        "approve": measured([*pytest, "--grammar-approve"], folder),
        "check": measured(pytest, folder),
        "check with no cache": measured([*pytest, "--cache-clear"], folder),
    }
    assert not any(code for _, _, code in runs.values()), runs
    print(name, *(f"{task} {seconds:.1f} s" for task, (seconds, _, _) in runs.items()), sep="; ", end="; ")
    print(f"{max(megabytes for _, megabytes, _ in runs.values()):.0f} MB of memory", flush=True)
    subprocess.run([sys.executable, "-m", __spec__.name, "--count", path], check=True)
    if gftest_limit and shutil.which("gftest") and not name.isdecimal():
        grammar = read_grammar(path)
        language = next(iter(grammar.languages)).removeprefix(grammar.abstract.name)
        command = ["gftest", "-g", path.name, "-l", language, "-f", "*"]
        seconds, megabytes, code = measured(command, folder, gftest_limit)
        ending = f" before it was stopped or failed (exit {code})" if code else ""
        ratio = seconds / runs["approve"][0]
        print(f"  gftest {seconds:.0f} s and {megabytes:.0f} MB{ending}: {ratio:.0f} times ours")


def count(path):
    goldens = GoldenFolder(path)
    for file in goldens.names():
        entries = goldens.read(file)["functions"].values()
        sentences = {tree for entry in entries for tree in entry.get("sentences", ())}
        tables = [(tree, len(rows)) for entry in entries for tree, rows in entry.get("tables", {}).items()]
        trees = sentences | {tree for tree, _ in tables}
        print(
            f"  {file}: {len(trees):,} trees ({len(sentences):,} sentences,",
            f"{sum(rows for _, rows in tables):,} rows), {(goldens.path / file).stat().st_size / 1e6:.1f} MB",
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=DEFAULTS, metavar="NAME")
    parser.add_argument("--gftest", type=int, default=1800, metavar="SECONDS", help="0 leaves gftest out")
    parser.add_argument("--write", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--count", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.write:
        arguments.write.write_bytes(lexicon(int(arguments.write.stem)))
    elif arguments.count:
        count(arguments.count)
    else:
        for name in arguments.names:
            with tempfile.TemporaryDirectory() as folder:
                measure(name, Path(folder), arguments.gftest)


if __name__ == "__main__":
    main()
