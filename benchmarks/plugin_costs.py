"""What the plugin itself costs, whatever the formalism. Usage: plugin_costs.py [SHARED]

The report is timed only when SHARED, or PYTEST_GRAMMAR_SHARED, holds data/gf/LangEng.pgf.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml

from pytest_grammar.core.golden import GoldenFolder
from pytest_grammar.core.results import GoldenUpdate

TESTS = 1800
SENTENCES = 70_000
REPEATS = 3

# A suite that answers at once, so that all the time is the plugin's and pytest's.
INSTANT_SUITE = f"""
import sys, types
from pytest_grammar.core.results import Case, Overview, Place, Result

def open_suite(request):
    cases = [Case(f"r{{n}}", "cg-rule", Place(str(request.path), n + 1)) for n in range({TESTS})]
    run = lambda case: Result(case, "passed", verdict="live")
    return types.SimpleNamespace(cases=lambda: cases, run=run, overview=Overview, close=lambda: None)

sys.modules["pytest_grammar.cg.suite"] = types.SimpleNamespace(open_suite=open_suite)
"""
EMPTY_TESTS = f"import pytest\n@pytest.mark.parametrize('n', range({TESTS}))\ndef test(n): pass\n"


def cpu_seconds(work, repeats=REPEATS):
    def once():
        before = sum(os.times()[:4])
        work()
        return sum(os.times()[:4]) - before

    return min(once() for _ in range(repeats))


def run_pytest(folder, *arguments, expect=0):
    command = [sys.executable, "-m", "pytest", "-q", "-pno:hypothesispytest", *arguments]
    finished = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert finished.returncode == expect, finished.stdout


def overhead(folder):
    (folder / "conftest.py").write_text(INSTANT_SUITE)
    (folder / "test_empty.py").write_text(EMPTY_TESTS)
    (folder / "g.rlx").touch()
    for label, argument in (("instant grammar tests", "g.rlx"), ("empty Python tests", "test_empty.py")):
        print(f"{TESTS} {label}: {cpu_seconds(lambda a=argument: run_pytest(folder, a)):.2f} s")


def goldens(folder):
    tree = "PhrUtt NoPConj (UttS (UseCl (TTAnt TPres ASimul) PPos (PredVP x{} sleep_VP))) NoVoc"
    sentence = "the quick brown föx jumps over the lazy dog and sleeps"
    edits = [
        GoldenUpdate("a.yaml", ("functions", f"F{n % 900}", tree.format(n)), sentence)
        for n in range(SENTENCES)
    ]
    grammar = folder / "g.pgf"
    written = cpu_seconds(lambda: GoldenFolder(grammar).apply(edits), repeats=1)
    file = GoldenFolder(grammar).path / "a.yaml"
    read = cpu_seconds(lambda: GoldenFolder(grammar).read("a.yaml"))
    peer = cpu_seconds(lambda: yaml.load(file.read_bytes(), yaml.CSafeLoader))
    size = file.stat().st_size / 1e6
    print(f"{size:.1f} MB golden: write {written:.2f} s, read {read:.2f} s, CSafeLoader {peer:.2f} s")


def report(folder, grammar):
    from playwright.sync_api import sync_playwright

    copy = Path(shutil.copyfile(grammar, folder / grammar.name))
    run_pytest(folder, copy.name, "--grammar-approve")
    copy.write_bytes(copy.read_bytes().replace(b"\x03\x02is", b"\x03\x02iz"))
    run_pytest(folder, copy.name, "--grammar-html=report.html", expect=1)
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy():
            metrics = session.send("Performance.getMetrics")["metrics"]
            return next(each["value"] for each in metrics if each["name"] == "TaskDuration")

        page.goto((folder / "report.html").as_uri())
        page.locator("ins").first.wait_for()
        opened = busy()
        page.get_by_label("Search").fill("e")
        size = (folder / "report.html").stat().st_size / 1e6
        print(f"{size:.1f} MB report: opens in {opened:.2f} s, first search {busy() - opened:.2f} s")


if __name__ == "__main__":
    shared = sys.argv[1] if sys.argv[1:] else os.environ.get("PYTEST_GRAMMAR_SHARED")
    for measure in (overhead, goldens):
        with tempfile.TemporaryDirectory() as scratch:
            measure(Path(scratch))
    if shared:
        with tempfile.TemporaryDirectory() as scratch:
            report(Path(scratch), Path(shared, "data", "gf", "LangEng.pgf"))
