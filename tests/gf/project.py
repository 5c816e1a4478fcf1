"""A grammar in a folder, tested through the suite with real golden files."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from pytest_grammar.core.golden import GoldenFolder
from pytest_grammar.core.results import Overview, Result
from pytest_grammar.core.suite import Request
from pytest_grammar.gf.settings import PARSING_FINDINGS, Settings
from pytest_grammar.gf.suite.cases import open_suite
from tests.gf.edits import COMPILED


@dataclass
class Run:
    results: dict[str, Result]
    overview: Overview

    @property
    def failed(self):
        return {name for name, result in self.results.items() if result.outcome == "failed"}

    @property
    def changes(self):
        return [change for result in self.results.values() for change in result.changes]

    @property
    def causes(self):
        return {change.cause for change in self.changes if change.old}

    def finding(self, name):
        return "\n".join(finding.message for finding in self.overview.findings if finding.name == name)


class Project:
    def __init__(self, folder):
        self.folder = folder
        self.path = folder / "Grammar.pgf"
        self.settings = {}
        self.cache = None

    def use(self, source):
        """Put a grammar in place: a compiled edit's name, a file or bytes."""
        if isinstance(source, str):
            source = COMPILED / f"{source}.pgf"
            for part in COMPILED.glob("*.pgf_c") if source.stem == "split" else ():
                shutil.copyfile(part, self.folder / part.name)
        self.path.write_bytes(source.read_bytes() if isinstance(source, Path) else source)
        return self

    def write(self, files):
        for name, text in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_text(text, encoding="utf-8")

    def open(self, approving=False):
        settings = Settings(**{"ignore": PARSING_FINDINGS, **self.settings})  # they start a process each
        return open_suite(Request(self.path, settings, GoldenFolder(self.path), self.cache, approving))

    def check(self, only=None, approving=False):
        suite = self.open(approving)
        results = {case.name: suite.run(case) for case in suite.cases() if only is None or case.name in only}
        run = Run(results, suite.overview())
        suite.close()
        return run

    def approve(self, only=None):
        """Returns the golden files that changed."""
        run = self.check(only, approving=True)
        edits = [edit for change in run.changes for edit in change.updates]
        edits += [edit for result in run.results.values() for edit in result.updates]
        return GoldenFolder(self.path).apply([*edits, *(() if only else run.overview.obsolete)])

    def golden(self, language):
        return GoldenFolder(self.path).read(f"{language}.yaml")

    def sentences(self, language):
        entries = self.golden(language)["functions"].values()
        return {tree: texts for entry in entries for tree, texts in entry.get("sentences", {}).items()}
