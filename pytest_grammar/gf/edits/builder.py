"""Compile other versions of a language's sources than today's."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from pytest_grammar.core.errors import GrammarError, ProgramError
from pytest_grammar.core.system.programs import find_program
from pytest_grammar.gf.pgf.model import Grammar
from pytest_grammar.gf.pgf.objects import object_keys, objects_in, put_objects, unpack_objects
from pytest_grammar.gf.pgf.reader import read_grammar
from pytest_grammar.gf.pgf.sources import INSTALL_GF, make_quietly
from pytest_grammar.gf.settings import Settings
from pytest_grammar.gf.source.search import SearchPath
from pytest_grammar.gf.source.version import ModuleVersion, SourceVersion

_PATH_OPTION = re.compile(rb"^([ \t]*)--#(?=[ \t]*--?path=)", re.MULTILINE)
# gf takes a `.gfo` that is newer than its source.
_SOURCE_AGE_SECONDS = 60
_DEFAULTS = ("lindef", "linref")


class Builder:
    """Writes versions of one language into scratch folders, and compiles them. Raises GrammarError.

    `objects` is the archive of today's compiled modules.
    """

    def __init__(
        self,
        search: SearchPath,
        settings: Settings,
        new_folder: Callable[[], Path],
        objects: Path,
        timeout: float,
    ) -> None:
        self.search = search
        self._settings = settings
        self._new_folder = new_folder
        self._archive = objects
        self._timeout = timeout

    @cached_property
    def _objects(self) -> dict[str, bytes]:
        return unpack_objects(self._archive)

    def write(self, version: SourceVersion) -> Settings:
        """The settings whose one source is this version, written out. Libraries are found as today."""
        folder = self._new_folder()
        then = time.time() - _SOURCE_AGE_SECONDS
        for name, module in version.modules.items():
            if (data := module.source()) is None:
                raise GrammarError(f"the earlier text of {name}.gf is in neither git nor the cache")
            if Path(name).name != name or "\0" in name:
                raise GrammarError(f"{name!r} cannot be the name of a module")
            if name == self.search.main.name:  # gf reads no other module's
                data = _PATH_OPTION.sub(rb"\1-- ", data)
            (folder / f"{name}.gf").write_bytes(data)
            os.utime(folder / f"{name}.gf", (then, then))
        main = folder / self.search.main.path.name
        return replace(self._settings, sources=(main,), source_path=tuple(self.search.folders))

    def compile(self, version: SourceVersion) -> Grammar:
        """The grammar of a version. Modules that an earlier compilation had too are not compiled again."""
        program = find_program("gf")
        if program is None:
            raise ProgramError(f"compiling the earlier sources needs `gf`: {INSTALL_GF}")
        settings = self.write(version)
        search = SearchPath(settings.sources[0], settings.source_path)
        folder, keys = search.main.path.parent, object_keys(search)
        put_objects(folder, keys, self._objects)
        try:
            made = make_quietly(program, settings, folder, self._timeout)
        finally:
            self._objects.update(objects_in(folder, keys))
        return read_grammar(made)


def stale_modules(version: SourceVersion, today: SourceVersion) -> list[str]:
    """The modules of a version that are not today's, or import one that is not."""
    own = {name for name, module in version.modules.items() if module is not today.modules.get(name)}
    imports = {name: SourceVersion.read(name, version.modules.get).modules for name in version.modules}
    return [name for name, imported in imports.items() if not own.isdisjoint(imported)]


def with_only(version: SourceVersion, today: SourceVersion, functions: Collection[str]) -> SourceVersion:
    """The version without the `lin`s that these functions do not need, where that saves compiling them."""
    roots = (a for a, b in version.bindings.items() if b.name in functions or b.keyword in _DEFAULTS)
    needed = {(each.module, each.label) for each in version.used(roots)}
    modules = dict(version.modules)
    for name in stale_modules(version, today):
        bindings = modules[name].bindings
        kept = {label: b for label, b in bindings.items() if b.keyword != "lin" or (name, label) in needed}
        if len(kept) < len(bindings):
            modules[name] = ModuleVersion(kept)
    return SourceVersion(modules)
