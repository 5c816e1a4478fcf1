"""Works out from module headers how a repository's GF sources are compiled, and which tests they have."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.suite import OnProgress
from pytest_grammar.core.system.programs import find_program
from pytest_grammar.core.system.text import read_bytes
from pytest_grammar.core.system.workspace import scratch_folder
from pytest_grammar.gf.pgf.sources import compile_sources
from pytest_grammar.gf.settings import Settings
from pytest_grammar.gf.source.modules import Module
from pytest_grammar.gf.source.search import SearchPath, is_in_library
from pytest_grammar.runner.discovery import declared_grammars
from pytest_grammar.scaffold.layouts.treebanks import note_failures, treebanks_of
from pytest_grammar.scaffold.project import Project

# Resource grammars take minutes each to compile.
MAX_RESOURCE_LANGUAGES = 5

_LIBRARY_NAMES = (
    r"Prelude|Predef|Formal|(Syntax|Paradigms|Lexicon|Grammar|Lang|Cat|Res|Irreg|Extra|Extend|Symbolic"
    r"|Structural|Numeral)([A-Z][a-z]{2})?"
)


class _Modules:
    """The repository's modules, by name."""

    def __init__(self, files: Iterable[Path]) -> None:
        self.by_name: dict[str, list[Module]] = {}
        for path in files:
            if path.suffix == ".gf":
                with contextlib.suppress(InputError):
                    self.by_name.setdefault(path.stem, []).append(Module(path, read_bytes(path)))

    def closest(self, name: str | None, to: Path) -> Module | None:
        """The module of this name that lies closest to `to`. Tutorials keep several of one name."""

        def nearness(module: Module) -> tuple[int, int]:
            return sum(folder in to.parents for folder in module.path.parents), -len(module.path.parts)

        return max(self.by_name.get(name or "", ()), key=nearness, default=None)

    def stand_in(self, name: str, source: Path) -> Path | None:
        """The file for an import that is not on the source's path.

        One with a name of the library's must lie below the source, or be of the library's own repository.
        """
        module = self.closest(name, source)
        if module is None:
            return None
        is_own = module.path.is_relative_to(source.parent) or _resource_library(self) in source.parents
        return module.path if is_own or not re.fullmatch(_LIBRARY_NAMES, name) else None

    def imported(self, start: Module) -> set[Path]:
        """The files of the modules that one imports, directly or not."""
        found, waiting = {start.path}, [start]
        for module in waiting:
            for each in (self.closest(name, module.path) for name in module.header.imports):
                if each and each.path not in found:
                    found.add(each.path)
                    waiting.append(each)
        return found - {start.path}


def configure(is_wanted: Callable[[Path], bool], project: Project, progress: OnProgress) -> None:
    """Adds a grammar for each abstract syntax that has wanted concrete ones, and that no other builds on."""
    modules = _Modules(sorted(project.files))
    wanted = [module for each in modules.by_name.values() for module in each if is_wanted(module.path)]
    if library := _resource_library(modules):
        _configure_resource_grammars(
            [m for m in wanted if m.path.parent.parent == library], modules, project, progress
        )
        return
    concretes: dict[Path, list[Path]] = {}
    abstracts = {}
    for module in wanted:
        if _is_concrete(module) and (abstract := modules.closest(module.header.of, module.path)):
            concretes.setdefault(abstract.path, []).append(module.path)
            abstracts[abstract.path] = abstract
    parts = {path for abstract in abstracts.values() for path in modules.imported(abstract)}
    for path in sorted(concretes.keys() - parts):
        _add(path.with_suffix(".pgf"), sorted(concretes[path]), modules, project, progress)


def _is_concrete(module: Module) -> bool:
    """Whether the file is a language: a concrete syntax of the file's own name, and no functor."""
    return module.header.kind == "concrete" and [t.value for t in module.tokens[:2]] == [
        "concrete",
        module.name,
    ]


def _resource_library(modules: _Modules) -> Path | None:
    """The folder of the languages, when the repository is GF's resource grammar library."""
    for module in modules.by_name.get("Lang", ()):
        folder = module.path.parent.parent
        has_prelude = any(
            each.path.parent == folder / "prelude" for each in modules.by_name.get("Prelude", ())
        )
        if module.path.parent.name == "abstract" and has_prelude and folder.name == "src":
            return folder
    return None


def _configure_resource_grammars(
    wanted: Sequence[Module], modules: _Modules, project: Project, progress: OnProgress
) -> None:
    """Adds each language's All module, or its Lang module where that alone compiles."""
    languages: dict[Path, list[Module]] = {}
    for module in sorted(wanted, key=lambda module: module.path):
        if re.fullmatch(r"(All|Lang)[A-Z][a-z]{2}", module.name) and _is_concrete(module):
            languages.setdefault(module.path.parent, []).append(module)
    if len(languages) > MAX_RESOURCE_LANGUAGES:
        raise GrammarError(
            f"this library has {len(languages)} languages, which would take hours to compile\n"
            f"  choose one, as in `pytest-grammar init --language={max(languages).name}`"
        )
    for folder, own in languages.items():
        for module in own:
            if _add(folder / f"{module.header.of}.pgf", [module.path], modules, project, progress):
                break


def _add(pgf: Path, sources: list[Path], modules: _Modules, project: Project, progress: OnProgress) -> bool:
    """Adds the grammar with those of its languages that compile. Without `gf`, all are kept."""
    with scratch_folder() as cache:
        return _add_compiled(pgf, sources, cache, modules, project, progress)


def _add_compiled(
    pgf: Path, sources: list[Path], cache: Path, modules: _Modules, project: Project, progress: OnProgress
) -> bool:
    progress(f"compiling {pgf.name}", 0, 0)
    imports = {source: _Imports(source, modules, project) for source in sources}

    def folders(own: Iterable[Path]) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(folder for source in own for folder in imports[source].folders))

    def error(own: Sequence[Path]) -> str | None:
        try:
            compile_sources(pgf, Settings(sources=tuple(own), source_path=folders(own)), cache)
        except GrammarError as problem:
            return str(problem)
        return None

    if find_program("gf") and (together := error(sources)):
        for done, source in enumerate(sources):
            progress(f"compiling each language of {pgf.name}", done, len(sources))
            if problem := together if len(sources) == 1 else error([source]):
                project.left_out[source] = problem
        sources = [source for source in sources if source not in project.left_out]
    if not sources:
        return False
    settings = project.settings[pgf] = {"sources": sources}
    if folders(sources):
        settings["source_path"] = folders(sources)
    project.needs_library |= any(imports[source].needs_library for source in sources)
    names = {name for source in sources for name in imports[source].inherited}
    if treebanks := treebanks_of(pgf, names, project):
        settings["treebanks"] = treebanks
        # On a later run, what fails may be what the user has just broken.
        if find_program("gf") and pgf not in declared_grammars(pgf.parent):
            progress(f"running the .gftest files of {pgf.name}", 0, 0)
            tested = Settings(
                sources=tuple(sources), source_path=folders(sources), treebanks=tuple(treebanks)
            )
            note_failures(pgf, tested, cache, project)
    return True


class _Imports:
    """Where a language's imports will be found in a fresh clone, with no library path set."""

    def __init__(self, source: Path, modules: _Modules, project: Project) -> None:
        self.folders: list[Path] = []  # of the repository, which the source's own path leaves out
        self.needs_library = False
        self.inherited = {source.stem}
        with contextlib.suppress(InputError):  # compiling it will say why
            while self._add_folder(search := SearchPath(source, self.folders), modules, project):
                pass
            self.inherited = set(search.ancestors())

    def _add_folder(self, search: SearchPath, modules: _Modules, project: Project) -> bool:
        self.needs_library = False
        for name, module in search.imported().items():
            found = module.path if module else next(iter(search.files(name)), None)
            if found and found.is_relative_to(project.root) and not is_in_library(found):
                continue
            if found is None:
                found = modules.stand_in(name, search.main.path)
            # A library that is checked out or built inside the repository is no part of a clone.
            if found is None or found.suffix != ".gf" or not project.will_have(found):
                self.needs_library = True
            elif found.parent not in (*self.folders, search.main.path.parent):
                self.folders.append(found.parent)
                return True
        return False
