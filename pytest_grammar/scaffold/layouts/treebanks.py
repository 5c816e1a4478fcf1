"""Finds a GF grammar's `.gftest` files, and what in them fails today."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Collection
from pathlib import Path

from pytest_grammar.core.contract import formalism_for
from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.golden import MemoryGoldens
from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import Case
from pytest_grammar.core.suite import Request, Suite
from pytest_grammar.core.system.text import read_text
from pytest_grammar.gf.settings import Settings
from pytest_grammar.scaffold.project import Project

_GFTEST_MODULE = re.compile(r"^([\w']+):", re.MULTILINE)


def treebanks_of(pgf: Path, modules: Collection[str], project: Project) -> list[Path]:
    """The `.gftest` files that have a sentence of one of the modules. Only those below it, if it has any."""
    found = []
    for path in sorted(project.files):
        if path.suffix == ".gftest":
            with contextlib.suppress(InputError):
                named = set(_GFTEST_MODULE.findall(read_text(path)))
                if named & {*modules, *(name.removeprefix(pgf.stem) for name in modules)}:
                    found.append(path)
    return [path for path in found if pgf.parent in path.parents] or found


def note_failures(pgf: Path, settings: Settings, cache: Path, project: Project) -> None:
    """Lists the cases that fail as `known_failures`, and leaves out a file that cannot be run.

    Approval mends neither, so the first push would fail.
    """
    known: list[str] = []
    request = Request(pgf, settings, MemoryGoldens(), cache)
    with (
        contextlib.suppress(GrammarError),
        contextlib.closing(formalism_for(pgf).open_suite(request)) as suite,
    ):
        for case in suite.cases():
            path = Path(case.place.file)
            # A file's bare trees are one test with no line, which approval does mend.
            if path in settings.treebanks and (case.place.line or case.name.endswith(path.name)):
                known += _failing_lines(case, path, suite, project)
    own = project.settings[pgf]
    own["treebanks"] = [path for path in settings.treebanks if path not in project.left_out]
    if known:
        own["known_failures"] = list(dict.fromkeys(known))
        project.notes.append(
            f"{pgf.name} fails {count(len(known), 'sentence')} of its .gftest files today: "
            "see `known_failures` in grammar.yaml."
        )


def _failing_lines(case: Case, path: Path, suite: Suite, project: Project) -> list[str]:
    """The sentences that the case expects in vain; if it fails otherwise, its first line."""
    try:
        result = suite.run(case)
        if result.outcome != "failed":
            return []
        problem, expected = result.message, [text for change in result.changes for text in change.old]
    except GrammarError as error:
        problem, expected = str(error), []
    if case.place.line is None or case.name.endswith(path.name):
        project.left_out[path] = problem
        return []
    return expected or [read_text(path).split("\n")[case.place.line - 1].partition(":")[2].strip()]
