"""A grammar as one run has it: compiled or read, with its languages and their sources."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.results import Finding, Place
from pytest_grammar.core.suite import Base, Request
from pytest_grammar.core.system.files import has_link
from pytest_grammar.core.system.workspace import scratch_folder
from pytest_grammar.gf.commands.staleness import COMPARISON_TIMEOUT_SECONDS, compiled_difference, stale_reason
from pytest_grammar.gf.edits.builder import Builder
from pytest_grammar.gf.edits.old_version import Sources
from pytest_grammar.gf.generate.analysis import start_categories
from pytest_grammar.gf.linearise.derive import Language
from pytest_grammar.gf.linearise.runtime import Linearizer, Runtime, import_pgf
from pytest_grammar.gf.pgf import names
from pytest_grammar.gf.pgf.compile_errors import CompileError
from pytest_grammar.gf.pgf.objects import objects_file
from pytest_grammar.gf.pgf.reader import read_grammar
from pytest_grammar.gf.pgf.sources import (
    COMPILE_TIMEOUT_SECONDS,
    INSTALL_GF,
    compile_languages,
    compile_sources,
    should_compile,
)
from pytest_grammar.gf.pgf.trees import Forest
from pytest_grammar.gf.settings import Settings
from pytest_grammar.gf.source.git import last_commit
from pytest_grammar.gf.source.places import definition_places
from pytest_grammar.gf.source.search import SearchPath


class OpenedGrammar:
    """The compiled grammar, and the scratch folders that last until `close`. Raises GrammarError."""

    def __init__(self, request: Request[Settings]) -> None:
        import_pgf()
        self.request = request
        self.settings = settings = request.settings
        self.place = Place(str(request.path))
        self._scratch = ExitStack()
        self.is_compiled = should_compile(request.path, settings)
        compiled, self.broken = request.path, dict[str, CompileError]()
        if self.is_compiled:
            request.progress(f"compiling {request.path.name}", 0, 0)
            compiled, self.broken = compile_languages(request.path, settings, self.cache)
        self.grammar = read_grammar(compiled)
        if not self.grammar.languages:
            raise InputError(
                request.path, "has no language to test", hint="compile a concrete syntax into it"
            )
        some = next(iter(self.grammar.languages.values()))
        intended = replace(
            self.grammar, languages={**self.grammar.languages, **dict.fromkeys(self.broken, some)}
        )
        self.chosen = names.languages(intended, settings.languages)
        self.languages = [name for name in self.chosen if name not in self.broken]
        self.starts = start_categories(self.grammar, settings.start_category)
        names.required(
            self.grammar, "function", settings.keep_out_of_contexts, self.grammar.abstract.functions
        )
        self._runtime: Runtime | None = None
        self._linearizers: dict[str, Linearizer] = {}

    @cached_property
    def cache(self) -> Path:
        """The grammar's cache folder, or a scratch one where there is none."""
        if self.request.cache_dir is not None and not has_link(self.request.cache_dir):
            return self.request.cache_dir
        return self._scratch.enter_context(scratch_folder())

    def compiled(self, pgf: Path, settings: Settings) -> Path:
        """The PGF of these sources, in the cache."""
        self.request.progress(f"compiling {pgf.name}", 0, 0)
        return compile_sources(pgf, settings, self.cache)

    @cached_property
    def searches(self) -> dict[str, SearchPath]:
        """The search path of each language whose source is in `sources`, or else beside the PGF."""
        return self._searches(self.request.path, self.settings)

    def _searches(self, pgf: Path, settings: Settings) -> dict[str, SearchPath]:
        folders = (pgf.parent, *settings.source_path)
        beside = (folder / f"{name}.gf" for folder in reversed(folders) for name in self.grammar.languages)
        found = {path.stem: path for path in settings.sources or beside if path.is_file()}
        return {name: SearchPath(path, settings.source_path) for name, path in found.items()}

    def places(self, language: str, base: Base[Settings] | None = None) -> dict[str, Place]:
        """The line of each of a language's `lin`s and `lincat`s; none when its sources are not known."""
        try:
            searches = self._searches(base.path, base.settings) if base and base.path else self.searches
            return definition_places(searches[language]) if language in searches else {}
        except InputError:
            return {}  # `stale-pgf` says what cannot be read

    def new_linearizer(self, language: Language) -> Linearizer:
        """A linearizer on the grammar's one runtime."""
        if self._runtime is None:
            self._runtime = Runtime(self.grammar)
        return Linearizer(self._runtime, language)

    def linearizer(self, name: str) -> Linearizer:
        """A linearizer for single trees, which needs none of the language's goldens."""
        if name not in self._linearizers:
            language = Language(self.grammar.languages[name], Forest(self.grammar.abstract))
            self._linearizers[name] = self.new_linearizer(language)
        return self._linearizers[name]

    def sources(self, language: str) -> Sources | None:
        """A language's sources with their history; None when they are not known."""
        try:
            return self.sources_on(self.searches[language]) if language in self.searches else None
        except InputError:
            if self.is_compiled:
                raise
            return None  # the PGF is tested all the same, and `stale-pgf` says what cannot be read

    def sources_on(self, search: SearchPath) -> Sources:
        """The sources of any module, in the grammar or not."""
        # Nobody asked for a PGF's sources to be compiled, so they get less time.
        timeout = COMPILE_TIMEOUT_SECONDS if self.is_compiled else COMPARISON_TIMEOUT_SECONDS
        objects = objects_file(self.cache / self.request.path.name)
        builder = Builder(search, self.settings, self._new_folder, objects, timeout)
        return Sources(builder, self.cache, self._is_stale)

    def _new_folder(self) -> Path:
        return self._scratch.enter_context(scratch_folder())

    def _is_stale(self) -> bool:
        return not self.is_compiled and bool(self.stale_reason)

    @cached_property
    def stale_reason(self) -> str:
        """Why the PGF on disk is not what its sources give; empty when it is."""
        path, settings = self.request.path, self.settings
        if not self.is_compiled:
            return stale_reason(self.grammar, list(self.searches.values()), settings, self.cache)
        # The sources are what is tested, so their PGF matters only if it is shipped with them.
        if path.is_file() and last_commit(path):
            return compiled_difference(read_grammar(path), self.grammar, settings, self.cache)
        return ""

    def staleness(self) -> Iterator[Finding]:
        """The finding `stale-pgf`, if it holds."""
        if "stale-pgf" in self.settings.ignore:
            return
        if self.settings.sources and not self.is_compiled:
            message = f"this PGF was tested as it is, since compiling its sources needs `gf`\n  {INSTALL_GF}"
            yield Finding("stale-pgf", self.place, message)
            return
        try:
            reason = self.stale_reason
        except GrammarError as error:
            yield Finding("stale-pgf", self.place, f"this PGF cannot be compared with its sources\n  {error}")
            return
        if reason:
            other = "" if self.is_compiled else ", or name the `sources` in grammar.yaml"
            yield Finding("stale-pgf", self.place, f"{reason}\n  run `gf -make` again{other}")

    def close(self) -> None:
        self._linearizers.clear()
        self._runtime = None
        self._scratch.close()
