"""A grammar as it was at a git revision, with the settings and the files that it needed then."""

from __future__ import annotations

import contextlib
import dataclasses
import glob
import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from pytest_grammar.core.contract import Formalism, Sources, formalism_for
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.formalisms import formalism_of, has_grammar_suffix, stated_formalism
from pytest_grammar.core.settings import FILE_NAME, load_settings
from pytest_grammar.core.suite import Base
from pytest_grammar.core.system.text import files_in, read_bytes, read_text
from pytest_grammar.core.yaml_reader import parse_yaml
from pytest_grammar.runner.checkout import Checkout, repository_of
from pytest_grammar.runner.discovery import is_collected

# The share of their lines that a grammar which is gone and a new one have in common when it was renamed.
RENAMED_LIKENESS = 0.5

_FILE_NAME = re.compile(r"""[^\s;"'()<>]+""")
_MODULE_NAME = re.compile(rb"[\w']+")


class Revision:
    """The grammars at one revision, of whichever repositories hold them. Its methods raise GrammarError."""

    def __init__(self, name: str, folder: Path) -> None:
        self.name = name
        self._folder = folder
        self._by_folder: dict[Path, Checkout] = {}
        self._by_top: dict[Path, Checkout] = {}

    def checkout(self, folder: Path) -> Checkout:
        """The revision in the repository that holds the folder."""
        if folder not in self._by_folder:
            top = repository_of(folder)
            if top not in self._by_top:
                self._by_top[top] = Checkout(top, self.name, self._folder)
            self._by_folder[folder] = self._by_top[top]
        return self._by_folder[folder]

    def base_of(self, grammar: Path, was: Path | None = None) -> Base[Any]:
        """The old version of a grammar. `was` is the path that it had, where the user gave one."""
        checkout, grammar = self.checkout(grammar.parent), _real(grammar)
        formalism = formalism_for(grammar)
        old = was or (grammar if checkout.holds(grammar) else _former_path(grammar, checkout))
        notes = (
            [f"{grammar.name} was {checkout.name_of(old)} at {self.name}"]
            if old not in (None, grammar)
            else []
        )
        settings = _old_settings(old or grammar, grammar, checkout)
        named = list(paths_in(settings))
        if formalism.sources and _fetch_sources(formalism.sources, old or grammar, named, checkout):
            old = old or grammar
        if old is None and not formalism.sources and checkout.is_ignored(grammar):
            old = grammar
            checkout.put(grammar, read_bytes(grammar))
            notes.append(f"git does not hold {grammar.name}, so only what it reads is compared")

        def old_copy(path: Path) -> Path | None:
            path = _real(path)
            checkout.fetch([path] if checkout.holds(path) else checkout.below(path))
            return checkout.copy_of(path) if checkout.copy_of(path).exists() else None

        if old is None:
            today = load_settings(grammar, formalism.settings)
            return Base(self.name, None, today, old_copy, notes=(f"{grammar.name} is new since {self.name}",))
        checkout.fetch([old, *filter(formalism_of, map(checkout.original_of, named))], needed=True)
        _fetch_included(old, formalism, checkout)
        for each in filter(formalism_of, named):
            _fetch_included(each, formalism_for(each), checkout)

        def old_or_todays(path: Path) -> list[Path]:
            if checkout.copy_of(original := checkout.original_of(path)).exists():
                return [checkout.copy_of(original)]
            found = [original] if original.exists() else files_in(Path(original.anchor), str(original))
            where = "this clone" if checkout.holds(original) else "git"
            notes.extend(
                f"{each.name} is not in {where} at {self.name}, so today's serves for both" for each in found
            )
            return found or [original]

        settings = with_paths(settings, old_or_todays)

        def of_other(path: Path) -> Base[Any]:
            return self.base_of(checkout.original_of(path))

        return Base(self.name, checkout.copy_of(old), settings, old_copy, None, tuple(notes), of_other)

    def removed(self, folders: Iterable[Path], grammars: Collection[Path]) -> list[Path]:
        """The grammar files that were below the folders, and were not renamed to any of `grammars`."""
        gone = {
            path
            for top in folders
            for path in _vanished(top.resolve(), self.checkout(top))
            if is_collected(self.checkout(top).copy_of(path))
        }
        for grammar in grammars if gone else ():
            checkout = self.checkout(grammar.parent)
            if not checkout.holds(_real(grammar)):
                gone -= {_former_path(_real(grammar), checkout)}
        return sorted(gone)


def _real(path: Path) -> Path:
    """The path as git knows it: through the links to its folder, but not one that it is itself."""
    return path.parent.resolve() / path.name


def _vanished(folder: Path, checkout: Checkout) -> dict[Path, str]:
    """The revision's grammar files below the folder that are not there today, each with its formalism."""
    gone = [path for path in checkout.below(folder) if not os.path.lexists(path)]
    checkout.fetch(path.with_name(FILE_NAME) for path in gone)
    checkout.fetch(p for p in gone if has_grammar_suffix(p) and not stated_formalism(checkout.copy_of(p)))
    return {path: name for path in gone if (name := formalism_of(checkout.copy_of(path)))}


def _former_path(grammar: Path, checkout: Checkout) -> Path | None:
    """The vanished grammar that this one is most like. git would not notice before the new name is added."""
    gone = [each for each, name in _vanished(checkout.top, checkout).items() if name == formalism_of(grammar)]
    if not gone or not grammar.exists():
        return None
    checkout.fetch(gone)
    lines = set(read_bytes(grammar).splitlines())

    def likeness(path: Path) -> float:
        copy = checkout.copy_of(path)
        old = set(read_bytes(copy).splitlines()) if copy.exists() else set()
        return 2 * len(old & lines) / max(1, len(old) + len(lines))

    best = max(gone, key=lambda path: (likeness(path), path.name == grammar.name))
    return best if likeness(best) >= RENAMED_LIKENESS else None


def _old_settings(old: Path, grammar: Path, checkout: Checkout) -> Any:
    """The settings at the revision, with the files that they name fetched.

    Where there were none that load, today's serve, or a commit that adds them would seem to change all.
    """
    settings_class = formalism_for(grammar).settings
    file = old.with_name(FILE_NAME)
    if checkout.holds(file):
        checkout.fetch([file], needed=True)
        with contextlib.suppress(GrammarError):
            _fetch_named(checkout.copy_of(file), file.parent, checkout)
            return load_settings(checkout.copy_of(old), settings_class)
    if (file := grammar.with_name(FILE_NAME)).exists():
        _fetch_named(file, file.parent, checkout)
    return load_settings(grammar, settings_class)


def _fetch_named(settings_file: Path, folder: Path, checkout: Checkout) -> None:
    """Fetches each file that a value in the settings may name, so that globs match as they did."""
    wanted = []
    for text in _texts_in(parse_yaml(read_text(settings_file), settings_file)):
        path = folder / text.replace("\\", "/")
        if checkout.holds(path):
            wanted.append(path)
        elif glob.has_magic(text):
            parts = checkout.name_of(path).split("/")
            wanted += (checkout.top / name for name in checkout.files if _matches(name.split("/"), parts))
    checkout.fetch(wanted)


def _matches(names: list[str], patterns: list[str]) -> bool:
    """Whether the parts of a path match those of a glob, in which `**` stands for any number."""
    if patterns[:1] == ["**"]:
        return any(_matches(names[skipped:], patterns[1:]) for skipped in range(len(names) + 1))
    if not names or not patterns:
        return not names and not patterns
    return fnmatchcase(names[0], patterns[0]) and _matches(names[1:], patterns[1:])


def _texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif value:
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _texts_in(each)


def _fetch_included(grammar: Path, formalism: Formalism[Any], checkout: Checkout) -> None:
    """Fetches what a grammar includes. Only files that exist can be found, so first all that it mentions."""
    included_files = formalism.included_files
    grammar = checkout.original_of(grammar)
    if included_files is None or not checkout.copy_of(grammar).exists():
        return
    todays = {path.name for path in included_files(grammar)}
    names = todays.union(name.rpartition("/")[2] for name in checkout.files)
    waiting, seen = [grammar], {grammar}
    while waiting:
        including = waiting.pop()
        text = ""
        with contextlib.suppress(GrammarError):  # the old version's reader will say what is wrong with it
            text = read_text(checkout.copy_of(including))
        for word in set(_FILE_NAME.findall(text)):
            is_built = formalism_of(Path(word)) if "." in word else False
            name = word.rpartition("/")[2]
            if name in names or is_built:
                _fetch_mentioned(word, including, checkout, may_copy=bool(is_built) or name in todays)
        found = set(map(checkout.original_of, included_files(checkout.copy_of(grammar)))) - seen
        seen |= found
        waiting += found


def _fetch_mentioned(word: str, including: Path, checkout: Checkout, *, may_copy: bool) -> None:
    """Puts the file that a word names where the old grammar looks first: today's, if git has none."""
    beside, in_working_folder = including.parent / word, Path.cwd().resolve() / word
    checkout.fetch([beside], needed=may_copy)
    if checkout.copy_of(beside).exists():
        return
    checkout.fetch([in_working_folder], needed=may_copy)
    candidates = [checkout.copy_of(in_working_folder), *([beside, in_working_folder] if may_copy else [])]
    if found := next(filter(os.path.isfile, candidates), None):
        with contextlib.suppress(GrammarError):
            checkout.put(beside, read_bytes(found))


def _fetch_sources(sources: Sources, grammar: Path, named: list[Path], checkout: Checkout) -> bool:
    """Fetches a compiled grammar's sources and the modules that they mention; False when there were none."""
    by_module: dict[bytes, list[Path]] = {}
    for name in checkout.files:
        if name.endswith(sources.suffix):
            module = name.rpartition("/")[2].removesuffix(sources.suffix)
            by_module.setdefault(os.fsencode(module), []).append(checkout.top / name)
    originals = [checkout.original_of(path) for path in named]
    for folder in originals:
        if not checkout.holds(folder) and checkout.below(folder):
            checkout.copy_of(folder).mkdir(parents=True, exist_ok=True)
    listed = [path for path in originals if path.suffix == sources.suffix]
    beside = (path for paths in by_module.values() for path in paths if path.parent == grammar.parent)
    first = waiting = list(filter(checkout.holds, listed or beside))
    while waiting:
        checkout.fetch(waiting, needed=True)
        copies = filter(os.path.isfile, map(checkout.copy_of, waiting))
        words = {word for copy in copies for word in _MODULE_NAME.findall(read_bytes(copy))}
        waiting = [path for word in words & by_module.keys() for path in by_module.pop(word)]
    return bool(first)


def paths_in(settings: Any) -> list[Path]:
    """The files and folders that settings name."""
    found: list[Path] = []

    def note(path: Path) -> list[Path]:
        found.append(path)
        return [path]

    with_paths(settings, note)
    return found


def with_paths(value: Any, replacements: Callable[[Path], list[Path]]) -> Any:
    """A copy of settings with each path replaced. In a list, one path may become several."""
    if isinstance(value, Path):
        return replacements(value)[0]
    if isinstance(value, tuple):
        parts = (replacements(e) if isinstance(e, Path) else [with_paths(e, replacements)] for e in value)
        return tuple(each for part in parts for each in part)
    if isinstance(value, Mapping):
        return {key: with_paths(each, replacements) for key, each in value.items()}
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = {f.name: with_paths(getattr(value, f.name), replacements) for f in dataclasses.fields(value)}
        return dataclasses.replace(value, **fields)
    return value
