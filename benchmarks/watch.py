"""The time from a save to the answer of `watch`, and that of pytest's check beside as many empty tests.

Usage: watch.py saves GRAMMAR...   each CG is copied, and compared with its state at the start
       watch.py check GRAMMAR      a CG is approved, and checked after an edit to one rule
       watch.py words N            a GF lexicon of N words is approved, and checked unchanged

Times are CPU time, with that of child processes. `saves` reads them from /proc, and so needs Linux.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pexpect

sys.path.insert(0, str(Path(__file__).parents[1]))

# Where in the file each edited rule stands.
PLACES = (0.3, 0.6)
NEIGHBOUR = re.compile(r"(?m)^[ \t]*(?:SELECT|REMOVE|SETPARENT)[^\n;#]*\(-?(1)C? [^\n;#]*;")


def copied(grammar, folder):
    for file in Path(grammar).parent.glob("*"):
        if file.suffix in (".rlx", ".cg3"):
            shutil.copyfile(file, folder / file.name)
    return folder / Path(grammar).name


def edited(text, place):
    """The grammar with one rule looking a word further, and the line of that rule."""
    rules = list(NEIGHBOUR.finditer(text))
    at = rules[int(len(rules) * place)].start(1)
    return f"{text[:at]}2{text[at + 1 :]}", text.count("\n", 0, at) + 1


def cpu_of(pid):
    """The CPU seconds of a process, of its children that have ended, and of those that run."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    except OSError:
        return 0
    return sum(map(int, fields[11:15])) / os.sysconf("SC_CLK_TCK") + sum(map(cpu_of, children))


def saves(grammar, folder):
    """Each save comes while the last check still decides the other rules, as on a first day."""
    path = copied(grammar, folder)
    text = path.read_text(encoding="utf-8")
    command = ["-m", "pytest_grammar", "watch", path.name]
    child = pexpect.spawn(
        sys.executable, command, cwd=folder, env={**os.environ, "TERM": "dumb"}, timeout=600
    )
    child.expect("--- ")
    while not any(folder.glob("tmp/pytest-grammar-*/start")):
        time.sleep(0.1)
    times = []
    for place in (0.1, *PLACES):  # the first save also loads the old version
        new, line = edited(text, place)
        before = cpu_of(child.pid)
        path.write_text(new, encoding="utf-8")
        child.expect(rf"{re.escape(path.name)}:{line}  ")
        times.append(cpu_of(child.pid) - before)
    child.send("q")
    child.expect(pexpect.EOF)
    print(
        f"{Path(grammar).parent.name}/{path.name}: " + ", ".join(f"{each:.1f} s" for each in times),
        flush=True,
    )


def run_pytest(folder, *arguments):
    """The CPU seconds of a run, and how many tests it had."""
    before = sum(os.times()[2:4])
    command = [sys.executable, "-m", "pytest", "-q", "-pno:hypothesispytest", *arguments]
    said = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout.splitlines()[-1]
    tests = sum(map(int, re.findall(r"(\d+) (?:passed|failed|skipped|xfailed)", said)))
    assert tests, said
    return sum(os.times()[2:4]) - before, tests


def beside_empty_tests(folder, path):
    seconds, tests = run_pytest(folder, path.name)
    (folder / "test_empty.py").write_text(
        f"import pytest\n@pytest.mark.parametrize('n', range({tests}))\ndef test(n): pass\n"
    )
    empty, _ = run_pytest(folder, "test_empty.py")
    print(f"{path.name}: {seconds:.1f} s; {tests:,} empty tests: {empty:.1f} s; {seconds / empty:.2f} times")


def check(grammar, folder):
    path = copied(grammar, folder)
    run_pytest(folder, path.name, "--grammar-approve")
    path.write_text(edited(path.read_text(encoding="utf-8"), 0.5)[0], encoding="utf-8")
    beside_empty_tests(folder, path)


def words(number, folder):
    from tests.gf.made_up import lexicon

    path = folder / "Made.pgf"
    path.write_bytes(lexicon(int(number)))
    run_pytest(folder, path.name, "--grammar-approve")
    beside_empty_tests(folder, path)


if __name__ == "__main__":
    for argument in sys.argv[2:]:
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "tmp").mkdir()
            os.environ["TMPDIR"] = str(Path(scratch, "tmp"))
            {"saves": saves, "check": check, "words": words}[sys.argv[1]](argument, Path(scratch))
