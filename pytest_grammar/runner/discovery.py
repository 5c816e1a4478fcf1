"""Finds the grammars below a folder."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from pytest_grammar.core.contract import Sources, all_formalisms, formalism_for
from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.formalisms import SUFFIXES, formalism_of, has_grammar_suffix, stated_formalism
from pytest_grammar.core.golden import FOLDER
from pytest_grammar.core.phrases import abridged
from pytest_grammar.core.recognition import FORMALISM_KEY, sections_for
from pytest_grammar.core.settings import FILE_NAME, sections_with

# `build` and `dist`, which pytest passes over, are searched: compiled grammars live there.
_SKIPPED_FOLDERS = frozenset({FOLDER, "__pycache__", "node_modules", "site-packages"})


def find_grammars(folders: Iterable[Path]) -> list[Path]:
    """The grammars below the folders, sorted, without the files that others include.

    Raises GrammarError for a folder that is missing or has no grammar.
    """
    found: set[Path] = set()
    for folder in folders:
        if not folder.is_dir():
            problem = "is a file, not a folder" if folder.exists() else "does not exist"
            raise GrammarError(f"the grammar folder {folder} {problem}")
        files = walk(folder)
        own = list(filter(is_collected, files))
        own += [each for path in files if path.name == FILE_NAME for each in declared_grammars(path.parent)]
        if not own:
            patterns = ", ".join(f"*{suffix}" for suffix in SUFFIXES)
            hint = "".join(f"; {sources.how_to_compile}" for sources in _sources_among(files))
            if others := [path.name for path in files if formalism_of(path)]:
                hint += f"; to test {abridged(others)}, name the file, or run `pytest-grammar init`"
            raise GrammarError(f"the grammar folder {folder} holds no grammar ({patterns}){hint}")
        found.update(own)
    return without_fragments(sorted(found))


def is_collected(path: Path) -> bool:
    """Whether a search of its folder takes the file for a grammar.

    One that only its text shows to be a grammar must have golden files, or a section in grammar.yaml.
    """
    if stated_formalism(path):
        return True
    if not has_grammar_suffix(path):
        return False
    is_known = os.path.isdir(path.parent / FOLDER / path.name)
    with contextlib.suppress(InputError):
        is_known = is_known or bool(sections_for(path.name, sections_with(path.parent)))
    return is_known and formalism_of(path) is not None


def declared_grammars(folder: Path) -> list[Path]:
    """Grammars that are not there, but whose `sources` or `formalism` the folder's grammar.yaml gives."""
    try:
        compiled, declared = (sections_with(folder, key) for key in ("sources", FORMALISM_KEY))
    except InputError:
        files = [path for path in folder.iterdir() if path.is_file()]
        if any(map(formalism_of, files)) or not _sources_among(files):
            return []  # the tests of its grammars will say what is wrong, or it is another program's file
        raise
    paths = (folder / name for name in dict.fromkeys([*compiled, *declared]))
    absent = (path for path in paths if not path.exists() and formalism_of(path))
    return [path for path in absent if path.name in declared or formalism_for(path).sources]


def _sources_among(files: list[Path]) -> list[Sources]:
    """The kinds of source file that are among the files."""
    suffixes = {path.suffix for path in files}
    kinds = (formalism.sources for formalism in all_formalisms().values())
    return [sources for sources in kinds if sources and sources.suffix in suffixes]


def orphaned_goldens(folders: Iterable[Path], grammars: Collection[Path]) -> dict[Path, str]:
    """The golden folders below `folders` that none of the grammars checks, each with why and what to do."""
    unchecked = {
        goldens: folder / goldens.name
        for top in folders
        for folder, _ in _folders(top)
        for goldens in (folder / FOLDER).glob("*")
        if folder / goldens.name not in grammars and any(goldens.glob("*.yaml"))
    }
    return {goldens: _why_unchecked(unchecked[goldens], grammars) for goldens in sorted(unchecked)}


def _why_unchecked(path: Path, grammars: Collection[Path]) -> str:
    if not path.is_file():
        build = "build or restore" if formalism_of(path) and formalism_for(path).sources else "restore"
        return f"has no grammar: {build} {path.name}, rename this folder after it, or delete this folder"
    for grammar in sorted(grammars):
        included_files = formalism_for(grammar).included_files
        if included_files and path.resolve() in {each.resolve() for each in included_files(grammar)}:
            return (
                f"is no longer checked, since {grammar.name} includes {path.name}: "
                f"name {path.name} on the command line too, or approve {grammar.name} and delete this folder"
            )
    return (
        f"is not checked, since {path.name} is not taken for a grammar: "
        f"give it a `{FORMALISM_KEY}:` in {FILE_NAME}, or delete this folder"
    )


def walk(top: Path) -> list[Path]:
    """The files below `top`, outside hidden folders, virtual environments and linked folders."""
    return sorted(path for _, files in _folders(top) for path in files)


def _folders(top: Path) -> Iterator[tuple[Path, list[Path]]]:
    pending = [top]
    while pending:
        folder = pending.pop()
        try:
            with os.scandir(folder) as scan:
                entries = [entry for entry in scan if not entry.name.startswith(".")]
        except OSError as error:
            raise GrammarError(f"the folder {folder} cannot be searched: {error.strerror}") from None
        below = (folder / entry.name for entry in entries if entry.is_dir(follow_symlinks=False))
        pending += (path for path in below if path.name not in _SKIPPED_FOLDERS and not _is_environment(path))
        yield folder, [folder / entry.name for entry in entries if os.path.isfile(entry.path)]


def without_fragments(grammars: list[Path]) -> list[Path]:
    """The grammars that no other one includes.

    Files that include each other all stay, so that the cycle is reported.
    """
    if len(grammars) < 2:
        return grammars
    includes = {
        path.resolve(): {each.resolve() for each in included_files(path)}
        for path in grammars
        if (included_files := formalism_for(path).included_files)
    }
    fragments = {
        part for whole, parts in includes.items() for part in parts if whole not in includes.get(part, ())
    }
    return [path for path in grammars if path.resolve() not in fragments]


def _is_environment(folder: Path) -> bool:
    return os.path.exists(folder / "pyvenv.cfg") or os.path.exists(folder / "conda-meta")
