"""Decides which grammar files a run collects, and steers pytest's own search to them."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

import pytest

from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.formalisms import formalism_of
from pytest_grammar.core.run import relative_path
from pytest_grammar.core.settings import FILE_NAME
from pytest_grammar.runner.discovery import declared_grammars, find_grammars, orphaned_goldens


@dataclass(frozen=True)
class Selection:
    """The grammars of a run, and what pytest must search to reach them."""

    grammars: frozenset[Path]
    declared: Mapping[Path, Sequence[Path]]  # those that are no file, by the grammar.yaml that names them
    asked_for: Mapping[Path, Sequence[str]]  # what follows `::` in the arguments
    ancestors: frozenset[Path]  # the folders that lead to them
    ordinary: tuple[Path, ...]  # what pytest would have searched without us
    orphans: Mapping[Path, str]  # golden folders that no grammar checks, and why
    is_restricted: bool  # whether the user asked for only some of the folders' tests
    folders: Sequence[Path]  # those that are searched whole

    def is_ordinary(self, path: Path) -> bool:
        """Whether pytest would have looked at this path without us."""
        return _overlaps(path, self.ordinary)

    def has_python_tests(self) -> bool:
        """Whether the arguments name anything but grammars."""
        return not self.grammars.issuperset(self.ordinary)


def absolute(config: pytest.Config, name: str | Path) -> Path:
    """The path of an argument, taken from the folder in which pytest was started."""
    return Path(os.path.abspath(config.invocation_params.dir / os.path.expanduser(name)))


def select(config: pytest.Config) -> Selection:
    """The grammars that the arguments and options ask for. Raises GrammarError.

    It also sets `config.args`: `pytest_collect_file` alone never sees a folder outside `testpaths`.
    """
    given = config.args_source is pytest.Config.ArgsSource.ARGS
    by_option = bool(config.option.grammar_dir)
    folders = _grammar_folders(config)
    config.args = [] if by_option and not given else list(config.args)
    ordinary = tuple(absolute(config, argument.partition("::")[0]) for argument in config.args)
    named = [path for path in ordinary if formalism_of(path) and not path.is_dir()]
    asked_for = _tests_named(config.args, ordinary)
    _redirect_declared(config, ordinary, named)
    if config.option.grammar_approve and not folders and not named:
        raise GrammarError("--grammar-approve needs grammars: add --grammar-dir=DIR, or name a grammar file")

    if given and not by_option:
        folders = [folder for folder in folders if _overlaps(folder, ordinary)]
    # An argument inside a grammar folder, such as a test's id, narrows the run to itself.
    is_narrowed = given and any(path.is_relative_to(folder) for path in ordinary for folder in folders)
    if not is_narrowed:
        _add_folders(config, folders, ordinary)

    found = {*find_grammars(folders), *named}
    grammars = {path for path in found if not _is_ignored(path, config)}.union(named)
    orphans = _orphans(config, folders, found, ordinary if is_narrowed else folders)
    ancestors = frozenset(folder for path in grammars for folder in path.parents)
    return Selection(
        frozenset(grammars),
        _declared(grammars),
        asked_for,
        ancestors,
        ordinary,
        orphans,
        _picks_tests(config),
        [] if is_narrowed else folders,
    )


def _orphans(
    config: pytest.Config, folders: Sequence[Path], grammars: set[Path], searched: Sequence[Path]
) -> dict[Path, str]:
    """The golden folders below `searched` that no grammar checks, less the ignored ones."""
    return {
        goldens: reason
        for goldens, reason in orphaned_goldens(folders, grammars).items()
        if any(map(goldens.is_relative_to, searched))
        and not _is_ignored(goldens, config)
        and not _is_ignored(goldens.parent.with_name(goldens.name), config)
    }


def _picks_tests(config: pytest.Config) -> bool:
    """Whether an option leaves grammars' tests out. `-m grammar` leaves out only the others."""
    options = config.option
    by_marker = options.markexpr not in ("", "grammar")
    # Repeating the last failures must repeat a golden folder's too.
    by_failure = getattr(options, "lf", False) and not any(
        nodeid.endswith("::goldens") for nodeid in config.cache.get("cache/lastfailed", {})
    )
    return bool(options.keyword or by_marker or options.deselect or by_failure)


def _grammar_folders(config: pytest.Config) -> list[Path]:
    if "" in config.option.grammar_dir:
        raise GrammarError("--grammar-dir needs a folder")
    return [absolute(config, name) for name in config.option.grammar_dir or config.getini("grammar_dirs")]


def _tests_named(arguments: Sequence[str], paths: Sequence[Path]) -> dict[Path, list[str]]:
    """What follows `::` in the arguments, by the path that each argument names."""
    names: dict[Path, list[str]] = {}
    for argument, path in zip(arguments, paths, strict=True):
        if name := argument.partition("::")[2]:
            names.setdefault(path, []).append(name)
    return names


def _redirect_declared(config: pytest.Config, paths: Sequence[Path], named: Sequence[Path]) -> None:
    """Replaces each argument that names a grammar which is no file by the grammar.yaml that declares it."""
    for index, path in enumerate(paths):
        if path in named and path in declared_grammars(path.parent):
            config.args[index] = relative_path(path.with_name(FILE_NAME), config.invocation_params.dir)


def _add_folders(config: pytest.Config, folders: Sequence[Path], ordinary: Sequence[Path]) -> None:
    """Adds to pytest's arguments the grammar folders that it would not reach from them."""
    searched = list(ordinary)
    for folder in sorted(folders):
        if not any(folder.is_relative_to(path) for path in searched):
            searched.append(folder)
            config.args.append(relative_path(folder, config.invocation_params.dir))


def _overlaps(path: Path, others: Sequence[Path]) -> bool:
    return any(path.is_relative_to(each) or each.is_relative_to(path) for each in others)


def _declared(grammars: set[Path]) -> dict[Path, list[Path]]:
    """The grammars that are no file, by the grammar.yaml that declares them."""
    declared: dict[Path, list[Path]] = {}
    for path in sorted(grammars):
        if not path.exists():
            declared.setdefault(path.with_name(FILE_NAME), []).append(path)
    return declared


def _is_ignored(path: Path, config: pytest.Config) -> bool:
    if any(path.is_relative_to(absolute(config, name)) for name in config.option.ignore or ()):
        return True
    globs = [str(absolute(config, glob)) for glob in config.option.ignore_glob or ()]
    return any(fnmatch(str(each), glob) for glob in globs for each in (path, *path.parents))
