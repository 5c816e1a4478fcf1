"""Compile a grammar's `.gf` sources into the cache."""

from __future__ import annotations

import hashlib
import os
import re
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeGuard

from pytest_grammar.core.errors import InputError, ProgramError
from pytest_grammar.core.system.cache import file_digest, load_json, recall, remember, save_json
from pytest_grammar.core.system.files import make_plain_folder, write_atomically
from pytest_grammar.core.system.programs import Finished, find_program, run_program
from pytest_grammar.core.system.text import read_bytes
from pytest_grammar.gf.pgf.compile_errors import CompileError, compile_error
from pytest_grammar.gf.pgf.objects import (
    objects_file,
    objects_in,
    pack_objects,
    put_objects,
    shared_keys,
    unpack_objects,
)
from pytest_grammar.gf.settings import Settings
from pytest_grammar.gf.source.search import SearchPath, library_options

# The slowest resource grammars compile in about half an hour.
COMPILE_TIMEOUT_SECONDS = 3_600
INSTALL_GF = "install GF from https://github.com/GrammaticalFramework/gf-core/releases, and put `gf` on PATH"

# Other options, such as -preproc and -gfo-dir, would let a source run a program or write outside the cache.
_HARMLESS_OPTION = re.compile(
    rb"--?(path=|coding=|optimize=|startcat=|language=|lexer=|unlexer=|case_sensitive|(no-)?cse$|(no-)?pmcfg$)"
)
_MADE = "grammar.pgf"
_READ_MODULES = re.compile(r"^all modules: *(\[.*\])", re.MULTILINE)
_READ_FOLDERS = re.compile(r"^module search path: *(\[.*\])", re.MULTILINE)
_HASKELL_STRING = re.compile(r'"((?:[^"\\]|\\.)*)"')
_HASKELL_ESCAPE = re.compile(r"\\(?:(\d+)|&|(.))")


def should_compile(grammar: Path, settings: Settings) -> bool:
    """Whether to compile the grammar's `sources`. Without `gf`, a PGF that is there is tested as it is."""
    return bool(settings.sources) and (find_program("gf") is not None or not grammar.exists())


def compile_sources(
    grammar: Path, settings: Settings, cache: Path, timeout: float = COMPILE_TIMEOUT_SECONDS
) -> Path:
    """The PGF that `gf` makes of the sources, under the grammar's name in `cache`.

    It is made again when a module that `gf` says it read changes, or another file takes its place.
    Modules that no edit reaches are not compiled again.
    """
    from filelock import FileLock  # slow to import, and most grammars have no `sources`

    _search_paths(settings)  # a bad source is reported with or without gf
    program = find_program("gf")
    if program is None:
        raise ProgramError(f"{grammar.name} is compiled from sources, which needs `gf`\n  {INSTALL_GF}")
    compiled = cache / grammar.name
    listing, stamp, lock = (f"{grammar.name}.{end}" for end in ("read.json", "stamp.json", "lock"))
    try:
        make_plain_folder(cache)
        with FileLock(cache / lock, timeout=COMPILE_TIMEOUT_SECONDS):
            read = load_json(cache / listing)
            stamped = recall(cache, stamp, _key(program, settings, *read)) if _is_listing(read) else None
            if compiled.is_file() and stamped == file_digest(compiled):
                return compiled
            before = _key(program, settings)
            earlier = _earlier_objects(compiled, program, settings, read)
            with tempfile.TemporaryDirectory() as scratch:
                keys = shared_keys(_search_paths(settings))
                put_objects(Path(scratch), keys, earlier)
                made, read = run_gf(program, settings, Path(scratch), timeout)
                objects = pack_objects(objects_in(Path(scratch), keys), earlier)
            key = _key(program, settings, *read)
            write_atomically(compiled, made)
            if read[0] and before == _key(program, settings):  # or a source was saved while gf ran
                write_atomically(archive := objects_file(compiled), objects)
                save_json(cache / listing, read)
                remember(cache, stamp, key, file_digest(compiled))
                surroundings = _key(program, settings, *read, with_sources=False)
                remember(cache, f"{archive.name}.json", surroundings, file_digest(archive))
    except OSError as error:
        raise InputError(grammar, f"cannot be compiled into the cache: {error.strerror}") from None
    return compiled


def _earlier_objects(compiled: Path, program: str, settings: Settings, read: object) -> dict[str, bytes]:
    """The modules of earlier compilations, if only sources have changed since. Their keys cover those."""
    archive = objects_file(compiled)
    if not _is_listing(read) or not archive.is_file():
        return {}
    surroundings = _key(program, settings, *read, with_sources=False)
    is_current = recall(compiled.parent, f"{archive.name}.json", surroundings) == file_digest(archive)
    return unpack_objects(archive) if is_current else {}


def optimised(pgf: Path, folder: Path) -> Path:
    """What `--optimize-pgf` makes of a PGF, written into a scratch folder."""
    run_program(
        ["gf", "--make", "--quiet", "--optimize-pgf", "--name=optimised", pgf],
        timeout=COMPILE_TIMEOUT_SECONDS,
        cwd=folder,
    )
    return folder / "optimised.pgf"


def compile_languages(grammar: Path, settings: Settings, cache: Path) -> tuple[Path, dict[str, CompileError]]:
    """The PGF of the `sources` that compile, and the error of each other. With none that do, it raises."""
    broken: dict[str, CompileError] = {}
    while True:
        left = tuple(source for source in settings.sources if source.stem not in broken)
        try:
            return compile_sources(grammar, replace(settings, sources=left), cache), broken
        except CompileError as error:
            found = _broken_by(error, replace(settings, sources=left)) if left[1:] else {}
            if len(found) in (0, len(left)):
                raise
            broken |= found


def _broken_by(error: CompileError, settings: Settings) -> dict[str, CompileError]:
    """The languages that import the faulty module; if gf named none, those that fail on their own."""
    searches = _search_paths(settings)
    if error.line is not None:
        return {each.main.name: error for each in searches if error.path.stem in each.imported()}
    found = {}
    for source in settings.sources:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                run_gf("gf", replace(settings, sources=(source,)), Path(scratch))
            except CompileError as own:
                found[source.stem] = own
    return found


def run_gf(
    program: str, settings: Settings, folder: Path, timeout: float = COMPILE_TIMEOUT_SECONDS
) -> tuple[bytes, list[list[str]]]:
    """The PGF's bytes, and the modules that gf read with the folders that it searched. Raises CompileError.

    `folder` takes the `.gfo` files. It must hold none that is out of date, since gf compares dates, and
    misses an edit made in the second of its last run.
    """
    finished = _make(program, settings, folder, timeout, "--verbose=2")
    if finished.returncode != 0 or not (folder / _MADE).is_file():
        # Again for the error alone. The modules before the faulty one are compiled by now.
        return make_quietly(program, settings, folder, timeout).read_bytes(), [[], []]
    said = finished.stdout + finished.stderr
    folders = [each for each in _strings(_READ_FOLDERS.findall(said)) if os.path.isabs(each)]
    return (folder / _MADE).read_bytes(), [_strings(_READ_MODULES.findall(said)), folders]


def make_quietly(program: str, settings: Settings, folder: Path, timeout: float) -> Path:
    """The PGF that `run_gf` would make in the folder, without asking what gf read. Raises CompileError."""
    finished = _make(program, settings, folder, timeout, "--quiet")
    if finished.returncode != 0 or not (folder / _MADE).is_file():
        raise compile_error(finished.stdout + finished.stderr, _search_paths(settings))
    return folder / _MADE


def _make(program: str, settings: Settings, folder: Path, timeout: float, verbosity: str) -> Finished:
    _search_paths(settings)  # refuses harmful options
    options = [verbosity, "--make", "--name=grammar", "--output-dir=.", "--gfo-dir=.", *library_options()]
    # Each -i goes before the last. --path would replace them, and the source's own `--# -path` line.
    options += [word for path in reversed(settings.source_path) for word in ("-i", str(path))]
    arguments = [program, *options, *map(str, settings.sources)]
    return run_program(arguments, timeout=timeout, cwd=folder, accept=None)


def _strings(lists: Iterable[str]) -> list[str]:
    """The distinct strings in lists that Haskell printed."""
    quoted = dict.fromkeys(each for text in lists for each in _HASKELL_STRING.findall(text))
    return [_HASKELL_ESCAPE.sub(lambda m: chr(int(m[1])) if m[1] else m[2] or "", each) for each in quoted]


def _is_listing(value: object) -> TypeGuard[list[list[str]]]:
    return (
        isinstance(value, list)
        and len(value) == 2
        and all(isinstance(part, list) and all(isinstance(each, str) for each in part) for part in value)
    )


def _search_paths(settings: Settings) -> list[SearchPath]:
    """The search path of each source. Refuses a source whose options are not harmless."""
    paths = []
    for source in settings.sources:
        if source.suffix != ".gf":
            raise InputError(source, "is not a `.gf` file, so it cannot be one of `sources`")
        paths.append(SearchPath(source, settings.source_path))
        for option in paths[-1].main.options:
            if not _HARMLESS_OPTION.match(option.text):
                text = option.text.decode(errors="replace")
                raise InputError(
                    source,
                    f"gives gf the option `{text}`, which tests do not pass on",
                    line=option.line,
                    hint="remove it, or run `gf -make` yourself and test the PGF",
                )
    return paths


def _key(
    program: str,
    settings: Settings,
    modules: Sequence[str] = (),
    folders: Sequence[str] = (),
    *,
    with_sources: bool = True,
) -> str:
    """A digest of every file that could be one of the modules, or of those that the headers name.

    Without `with_sources`, it leaves out the text of those that `object_keys` covers, but for its options.
    """
    facts = (program, os.stat(program).st_mtime_ns, settings.sources, modules, folders)
    digest = hashlib.sha256(ascii(facts).encode())
    searched = [Path(folder) for folder in folders]
    for search in _search_paths(settings):
        imported = search.imported()
        digest.update(ascii([option.text for option in search.main.options]).encode())
        for name in dict.fromkeys([*imported, *modules]):
            covered = None if with_sources else imported.get(name)
            for path in search.files(name, searched):
                data = b"" if covered and path == covered.path else read_bytes(path)
                digest.update(os.fsencode(path) + hashlib.sha256(data).digest())
    return digest.hexdigest()
