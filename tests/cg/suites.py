"""Runs a grammar's suite without pytest in between."""

from pathlib import Path

import pytest

from pytest_grammar.cg.replay import vislcg3
from pytest_grammar.core.golden import GoldenFolder
from pytest_grammar.runner.grammar import GrammarRunner, Options

needs_vislcg3 = pytest.mark.skipif(not vislcg3.is_installed(), reason="vislcg3 is not installed")

WITNESSES = "outputs[witnesses]"


class Project:
    def __init__(self, folder: Path, text: str = "", settings: str = "", engine: str = "builtin"):
        folder.mkdir(exist_ok=True)
        self.folder = folder
        self.path = folder / "g.rlx"
        self.engine = engine
        self.cache = folder / "cache"
        self.write("g.rlx", text)
        if settings:
            self.write("grammar.yaml", f"g.rlx: {settings}\n")

    def write(self, name, text):
        (self.folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())

    def edit(self, old, new, name="g.rlx"):
        text = (self.folder / name).read_text(encoding="utf-8")
        assert old in text
        self.write(name, text.replace(old, new))

    def open(self, approving=False):
        return GrammarRunner(self.path, Options(approving=approving, engine=self.engine, cache=self.cache))

    def run(self, only="", approving=False):
        """Each result by name; `overview` is set too."""
        grammar = self.open(approving)
        try:
            results = {case.name: grammar.run(case) for case in grammar.cases() if only in case.name}
            self.overview = None if any(each.error for each in results.values()) else grammar.overview()
        finally:
            grammar.close()
        return results

    def check(self, name=WITNESSES):
        return self.run(name)[name]

    def approve(self):
        results = self.run(approving=True)
        assert [each.message for each in results.values() if each.error] == []
        edits = [edit for result in results.values() for edit in result.all_updates]
        GoldenFolder(self.path).apply([*self.overview.obsolete, *edits])
        return results

    def goldens(self):
        files = sorted(GoldenFolder(self.path).path.glob("*.yaml"))
        return {file.name: file.read_text(encoding="utf-8") for file in files}

    def findings(self):
        results = self.run()
        assert [each.message for each in results.values() if each.error] == []
        found = [*(each for result in results.values() for each in result.findings), *self.overview.findings]
        return sorted(found, key=lambda each: (each.place.line, each.name))
