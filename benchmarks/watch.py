"""The time from a save to the answer of `watch`, and that of pytest's check beside as many empty tests.

Usage: watch.py saves GRAMMAR...   each CG is copied, and compared with its state at the start
       watch.py check GRAMMAR...   each CG is approved, checked after edits to one rule, and then watched
       watch.py words N            a GF lexicon of N words is approved, and checked unchanged

A save is timed by the clock. A check is timed in CPU seconds, with those of its child processes.
"""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pexpect

sys.path.insert(0, str(Path(__file__).parents[1]))

# Where in the file each edited rule stands.
PLACES = (0.1, 0.3, 0.5, 0.7, 0.9)
# A writer's pause between two saves. Before the first, there is also time to read the grammar.
PAUSE_SECONDS = 1.5
CHARACTERS_A_SECOND = 150_000
NEIGHBOUR = re.compile(r"(?m)^[ \t]*(?:SELECT|REMOVE|SETPARENT|MAP)[^;#]*?\(-?(1)C? [^;#]*;")


def copied(grammar, folder):
    for file in Path(grammar).parent.glob("*"):
        if file.suffix in (".rlx", ".cg3"):
            shutil.copyfile(file, folder / file.name)
    return folder / Path(grammar).name


def edited(text, place):
    """The grammar with one rule looking a word further, and the line of that rule."""
    rules = list(NEIGHBOUR.finditer(text))
    rule = rules[int(len(rules) * place)]
    return f"{text[: rule.start(1)]}2{text[rule.end(1) :]}", text.count("\n", 0, rule.start()) + 1


def listed(seconds):
    return f"median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s"


def saves(grammar, folder, is_approved=False):
    """Without goldens, each save comes while the last check still decides the other rules."""
    path = copied(grammar, folder)
    text = path.read_text(encoding="utf-8")
    command = ["-m", "pytest_grammar", "watch", path.name]
    child = pexpect.spawn(
        sys.executable, command, cwd=folder, env={**os.environ, "TERM": "dumb"}, timeout=600
    )
    child.expect("--- ")
    time.sleep(PAUSE_SECONDS + len(text) / CHARACTERS_A_SECOND)
    times = []
    for place in PLACES:
        new, line = edited(text, place)
        start = time.perf_counter()
        path.write_text(new, encoding="utf-8")
        child.expect(rf"{re.escape(path.name)}:{line}  ")
        times.append(time.perf_counter() - start)
        time.sleep(PAUSE_SECONDS)
    child.send("q")
    child.expect(pexpect.EOF)
    against = "its goldens" if is_approved else "the start"
    print(f"{Path(grammar).parent.name}/{path.name} against {against}: {listed(times)}", flush=True)


def run_pytest(folder, *arguments):
    """The CPU seconds of a run, and how many tests it had."""
    before = sum(os.times()[2:4])
    command = [sys.executable, "-m", "pytest", "-q", "-pno:hypothesispytest", *arguments]
    said = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout.splitlines()[-1]
    tests = sum(map(int, re.findall(r"(\d+) (?:passed|failed|skipped|xfailed)", said)))
    assert tests, said
    return sum(os.times()[2:4]) - before, tests


def empty_tests(folder, number):
    (folder / "test_empty.py").write_text(
        f"import pytest\n@pytest.mark.parametrize('n', range({number}))\ndef test(n): pass\n"
    )
    return f"{number:,} empty tests: {run_pytest(folder, 'test_empty.py')[0]:.1f} s"


def check(grammar, folder):
    path = copied(grammar, folder)
    text = path.read_text(encoding="utf-8")
    approval, tests = run_pytest(folder, path.name, "--grammar-approve")
    unchanged, _ = run_pytest(folder, path.name)
    times = []
    for place in PLACES:
        copy = shutil.copytree(folder, folder / "tmp" / str(place), ignore=shutil.ignore_patterns("tmp"))
        (copy / path.name).write_text(edited(text, place)[0], encoding="utf-8")
        times.append(run_pytest(copy, path.name)[0])
    print(
        f"{path.name}: approval {approval:.1f} s; unchanged {unchanged:.1f} s; "
        f"after an edit {listed(times)}; {empty_tests(folder, tests)}"
    )
    saves(grammar, folder, is_approved=True)


def words(number, folder):
    from tests.gf.made_up import lexicon

    path = folder / "Made.pgf"
    path.write_bytes(lexicon(int(number)))
    run_pytest(folder, path.name, "--grammar-approve")
    seconds, tests = run_pytest(folder, path.name)
    print(f"{path.name}: {seconds:.1f} s; {empty_tests(folder, tests)}")


if __name__ == "__main__":
    for argument in sys.argv[2:]:
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "tmp").mkdir()
            os.environ["TMPDIR"] = str(Path(scratch, "tmp"))
            {"saves": saves, "check": check, "words": words}[sys.argv[1]](argument, Path(scratch))
