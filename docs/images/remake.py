"""Remakes report.png from an edit to the example project. It needs the `test` extra and Chromium."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

HERE = Path(__file__).parent
# Each is the old text and the new.
EDITS = [
    ('"may" "must" "will"', '"may" "will"'),
    ("Verb IF (-1 Det) ;", "Verb IF (-1C Det) ;"),
]
SIZE = {"width": 1040, "height": 975}


def run_pytest(project, option):
    subprocess.run([sys.executable, "-m", "pytest", "-q", "--no-summary", option], cwd=project)


def edited_report(project):
    grammar = project / "grammars" / "english.rlx"
    text = grammar.read_text(encoding="utf-8")
    for old, new in EDITS:
        if old not in text:
            sys.exit(f"{grammar.name} no longer has `{old}`")
        text = text.replace(old, new)
    grammar.write_text(text, encoding="utf-8")
    run_pytest(project, "--grammar-html=report.html")
    return project / "report.html"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as driver:
        project = shutil.copytree(HERE.parent.parent / "example_project", Path(scratch, "project"))
        report = edited_report(project)
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page(viewport=SIZE)
        page.goto(report.as_uri())
        page.locator(".card.edit").first.wait_for()
        page.screenshot(path=HERE / "report.png")
