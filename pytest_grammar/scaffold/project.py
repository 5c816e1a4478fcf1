"""Recognises a grammar repository."""

from __future__ import annotations

import contextlib
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.formalisms import formalism_of
from pytest_grammar.core.programs import find_program
from pytest_grammar.core.suite import OnProgress
from pytest_grammar.core.workspace import scratch_folder
from pytest_grammar.gf.pgf.sources import compile_sources
from pytest_grammar.gf.settings import Settings
from pytest_grammar.runner.discovery import walk, without_fragments
from pytest_grammar.runner.grammar import LOAD, GrammarRunner, Options
from pytest_grammar.scaffold.gf_sources import Target, targets

_BILINGUAL = re.compile(r"\.\w+-\w+\.dix$")


@dataclass
class Project:
    """A repository, and the grammars in it that will be tested."""

    root: Path
    kind: str  # with its article, as in "an Apertium"
    grammars: list[Path]  # including those that `targets` will make
    present: list[Path]  # every grammar file there is, chosen or not
    targets: list[Target] = field(default_factory=list)
    lexicons: dict[Path, Path] = field(default_factory=dict)
    left_out: dict[Path, str] = field(default_factory=dict)  # with the reason

    def paths(self) -> list[Path]:
        """What to give pytest: a folder wherever that collects nothing unwanted."""
        unwanted = set(self.present) - set(self.grammars)
        folders = {path.parent for path in self.grammars}
        whole = {folder for folder in folders if not any(folder in path.parents for path in unwanted)}
        paths = whole.union(self.grammars)
        return sorted(path for path in paths if whole.isdisjoint(path.parents))


def recognise(root: Path, progress: OnProgress) -> Project:
    """The project in the folder `root`. Raises GrammarError when there is nothing to test."""
    if not root.is_dir():
        raise GrammarError(f"{root} is not a folder")
    files = walk(root)
    present = without_fragments([path for path in files if formalism_of(path)])
    # Both families keep drafts and experiments in other folders, which are often broken.
    apertium = [path for path in present if path.parent == root and path.name.startswith("apertium-")]
    giella = [path for path in present if path.parent == root / "src" / "cg3"]
    if apertium:
        project = Project(root, "an Apertium", apertium, present)
    elif giella:
        project = Project(root, "a GiellaLT", giella, present)
    else:
        made = targets(path for path in files if path.suffix == ".gf")
        is_gf = made or any(formalism_of(path) == "gf" for path in present)
        project = Project(root, "a GF" if is_gf else "a grammar", list(present), present, made)

    for target in list(project.targets):
        progress(f"compiling {target.pgf.name}", 0, 0)
        _keep_what_compiles(target, project, progress)
    _keep_what_loads(project, progress)
    if not project.grammars:
        reasons = [f"{root} holds no grammar that can be tested", *project.left_out.values()]
        raise GrammarError("\n".join(reasons))
    return project


def _keep_what_loads(project: Project, progress: OnProgress) -> None:
    """Leaves out the grammars that cannot be read, and gives the others the dictionary beside them."""
    compiled = {target.pgf for target in project.targets}
    for path in set(project.grammars) - compiled:
        progress(f"reading {path.name}", 0, 0)
        dictionary = path.with_suffix(".dix")
        if problem := _load_error(path, None):
            project.left_out[path] = problem
        elif dictionary.is_file() and not _BILINGUAL.search(dictionary.name):
            if problem := _load_error(path, dictionary):
                project.left_out[dictionary] = problem
            else:
                project.lexicons[path] = dictionary
    project.grammars = sorted(compiled.union(project.grammars) - project.left_out.keys())


def _keep_what_compiles(target: Target, project: Project, progress: OnProgress) -> None:
    """Leaves out the languages that do not compile, which would fail all the others.

    Without `gf`, every one is kept.
    """
    if not find_program("gf") or not _compile_error(target.pgf, target.concretes):
        return
    for done, source in enumerate(target.concretes):
        progress(f"compiling each language of {target.pgf.name}", done, len(target.concretes))
        if problem := _compile_error(target.pgf, (source,)):
            project.left_out[source] = problem
    project.targets.remove(target)
    if good := tuple(source for source in target.concretes if source not in project.left_out):
        project.targets.append(replace(target, concretes=good))


def _compile_error(pgf: Path, sources: tuple[Path, ...]) -> str | None:
    with scratch_folder() as scratch:
        try:
            compile_sources(pgf, Settings(sources=sources), scratch)
        except GrammarError as error:
            return str(error)
    return None


def _load_error(path: Path, lexicon: Path | None) -> str | None:
    """Why the grammar cannot be loaded, or None. With a lexicon it runs a test, which reads that too."""
    with contextlib.closing(GrammarRunner(path, Options(lexicon=lexicon))) as grammar:
        try:
            results = [grammar.run(case) for case in grammar.cases()[: 1 if lexicon else 0]]
        except Exception as error:
            results = [grammar.failure(grammar.own_case(LOAD), error)]
    return next((result.message for result in results if result.error), None)
