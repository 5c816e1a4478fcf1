"""Find modules where `gf` finds them."""

from __future__ import annotations

import contextlib
import functools
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pytest_grammar.core.errors import ProgramError
from pytest_grammar.core.system.programs import find_program, run_program
from pytest_grammar.core.system.text import is_file, read_bytes
from pytest_grammar.gf.source.modules import Extension, Module

_VERSION_TIMEOUT_SECONDS = 30


class SearchPath:
    """The folders in which `gf` looks for what one source imports, in its order. Raises InputError."""

    def __init__(self, source: Path, source_path: Sequence[Path] = ()) -> None:
        self.main = Module(source, read_bytes(source))
        libraries = _libraries()
        listed = os.fsdecode(self.main.option("path") or b"").replace("\0", "")
        own = [parent / name for name in re.split("[:;]", listed) for parent in (source.parent, *libraries)]
        patterns = [*source_path, *(own if listed else ()), *libraries, *_grammar_path(libraries)]
        folders = [source.parent, *(folder for pattern in patterns for folder in _expanded(pattern))]
        self.folders = list(dict.fromkeys(Path(os.path.realpath(folder)) for folder in folders))
        self._modules: dict[str, Module | None] = {self.main.name: self.main}

    def files(self, name: str, more: Iterable[Path] = ()) -> list[Path]:
        """Each file that could be the module: its sources, or else its `.gfo` files. `gf` reads the first."""
        folders = list(dict.fromkeys([*self.folders, *more]))
        for suffix in (".gf", ".gfo"):
            if found := [path for folder in folders if is_file(path := folder / (name + suffix))]:
                return found
        return []

    def module(self, name: str) -> Module | None:
        """The module of this name; None when its source is not on the path."""
        if name not in self._modules:
            path = next(filter(is_file, (folder / f"{name}.gf" for folder in self.folders)), None)
            self._modules[name] = None if path is None else Module(path, read_bytes(path))
        return self._modules[name]

    def imported(self, start: str | None = None) -> dict[str, Module | None]:
        """A module, by default the main one, and all that it imports, directly or not."""
        found: dict[str, Module | None] = {}
        pending = [start or self.main.name]
        while pending:
            if (name := pending.pop()) not in found:
                module = found[name] = self.module(name)
                pending += module.header.imports if module else ()
        return found

    def ancestors(self, start: str | None = None) -> dict[str, tuple[Extension, ...]]:
        """A module and all that it extends, each with the steps by which it is inherited."""
        pending = [start or self.main.name]
        found: dict[str, tuple[Extension, ...]] = {pending[0]: ()}
        for name in pending:
            module = self.module(name)
            for step in module.header.extends if module else ():
                if step.module not in found:
                    found[step.module] = (*found[name], step)
                    pending.append(step.module)
        return found


def is_in_library(path: Path) -> bool:
    """Whether the file belongs to an installed library, which the environment names."""
    libraries = _libraries()
    folders = [*libraries, *(each for pattern in _grammar_path(libraries) for each in _expanded(pattern))]
    real = Path(os.path.realpath(path))
    return any(real.is_relative_to(os.path.realpath(folder)) for folder in folders)


def _libraries() -> list[Path]:
    if (named := _folders_in("GF_LIB_PATH")) is not None:
        return named
    program = find_program("gf")
    return [] if program is None else list(_default_library(program))


def _grammar_path(libraries: list[Path]) -> list[Path]:
    if (named := _folders_in("GF_GRAMMAR_PATH")) is not None:
        return named
    return [library / name for library in libraries for name in ("alltenses", "prelude")]


def _folders_in(variable: str) -> list[Path] | None:
    if variable not in os.environ:
        return None
    return [Path(os.path.abspath(name)) for name in os.environ[variable].split(os.pathsep) if name]


def library_options() -> list[str]:
    """The option that keeps a relative GF_LIB_PATH right for a `gf` that runs in another folder."""
    if all(os.path.isabs(name) for name in os.environ.get("GF_LIB_PATH", os.sep).split(os.pathsep) if name):
        return []
    return ["--gf-lib-path=" + ":".join(map(str, _libraries()))]


@functools.cache
def _default_library(program: str) -> tuple[Path, ...]:
    try:
        said = run_program([program, "--version"], timeout=_VERSION_TIMEOUT_SECONDS).stdout
    except ProgramError:
        return ()
    return tuple(Path(folder, "lib") for folder in re.findall(r"^Shared folder: (.+)$", said, re.MULTILINE))


def _expanded(pattern: Path) -> Iterator[Path]:
    """The folder if it exists; for `lib/*`, the folders in `lib`."""
    if not str(pattern).endswith("*"):
        yield from [pattern] if os.path.isdir(pattern) else []
        return
    parent = Path(str(pattern)[:-1])
    with contextlib.suppress(OSError):
        # gf takes them in the reverse of the file system's order.
        names = reversed(os.listdir(parent))
        yield from (parent / name for name in names if name[0] != "." and os.path.isdir(parent / name))
