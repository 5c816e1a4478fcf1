"""A grammar's `.gf` sources: compile them into the cache, or notice that they are newer than the PGF."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterator
from pathlib import Path

from pytest_grammar.core.errors import InputError, ProgramError
from pytest_grammar.core.programs import find_program, run_program
from pytest_grammar.core.text import read_bytes
from pytest_grammar.gf.pgf.model import Grammar
from pytest_grammar.gf.settings import Settings

# The slowest resource grammars compile in about half an hour.
COMPILE_TIMEOUT_SECONDS = 3_600
# A checkout writes the PGF and its sources in any order, within moments.
CLOCK_SLACK_SECONDS = 5
INSTALL_GF = "install GF from https://github.com/GrammaticalFramework/gf-core/releases, and put `gf` on PATH"

_LINES_SHOWN = 20
_PRAGMA = re.compile(rb"^[ \t\r\v\f\xa0]*--#(.*)$", re.MULTILINE)
# Other options, such as -preproc and -gfo-dir, would let a source run a program or write outside the cache.
_HARMLESS_PRAGMA = re.compile(
    rb"--?(path=|coding=|optimize=|startcat=|language=|lexer=|unlexer=|case_sensitive|(no-)?cse$|(no-)?pmcfg$)"
)


def should_compile(grammar: Path, settings: Settings) -> bool:
    """Whether to compile the grammar's `sources`. Without `gf`, a PGF that is there is tested as it is."""
    return bool(settings.sources) and (find_program("gf") is not None or not grammar.exists())


def compile_sources(grammar: Path, settings: Settings, cache: Path) -> Path:
    """The PGF that `gf` makes of the sources. It is made again when a `.gf` file near them changes."""
    from filelock import FileLock  # slow to import, and most grammars have no `sources`

    folders = list(settings.source_path)
    for source in settings.sources:
        folders += [source.parent, *_search_path(source)]
    program = find_program("gf")
    if program is None:
        raise ProgramError(f"{grammar.name} is compiled from sources, which needs `gf`\n  {INSTALL_GF}")
    folder = cache / "compiled"
    stamp, compiled = folder / "stamp", folder / grammar.name
    fingerprint = _fingerprint(program, settings, folders)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / "lock", timeout=COMPILE_TIMEOUT_SECONDS):
            if not (compiled.is_file() and stamp.is_file() and stamp.read_bytes() == fingerprint):
                _compile(program, settings, folder, compiled)
                stamp.write_bytes(fingerprint)
    except OSError as error:
        raise InputError(grammar, f"cannot be compiled into the cache: {error.strerror}") from None
    return compiled


def _compile(program: str, settings: Settings, folder: Path, compiled: Path) -> None:
    # gf compares dates, and misses an edit made in the second of its last run.
    for stale in [*folder.glob("*.gfo"), *folder.glob("*.pgf"), *folder.glob("stamp")]:
        stale.unlink()
    options = ["--make", "--quiet", "--name=grammar", "--output-dir=.", "--gfo-dir=."]
    # Each -i goes before the last. --path would replace them, and the source's own `--# -path` line.
    options += [word for path in reversed(settings.source_path) for word in ("-i", str(path))]
    finished = run_program(
        [program, *options, *settings.sources], timeout=COMPILE_TIMEOUT_SECONDS, cwd=folder, accept=None
    )
    made = folder / "grammar.pgf"
    if finished.returncode != 0 or not made.is_file():
        said = (finished.stdout + finished.stderr).strip().splitlines()[-_LINES_SHOWN:]
        raise ProgramError("\n  ".join([f"gf cannot compile the sources of {compiled.name}", *said]))
    made.replace(compiled)


def _search_path(source: Path) -> Iterator[Path]:
    """The folders in a source's `--# -path` line. Refuses a source whose options are not harmless."""
    if source.suffix != ".gf":
        raise InputError(source, "is not a `.gf` file, so it cannot be one of `sources`")
    data = read_bytes(source)
    for pragma in _PRAGMA.finditer(data):
        option = pragma[1].strip()
        if option.startswith(b"-") and not _HARMLESS_PRAGMA.match(option):
            raise InputError(
                source,
                f"gives gf the option `{option.decode(errors='replace')}`, which tests do not pass on",
                line=data.count(b"\n", 0, pragma.start(1)) + 1,
                hint="remove it, or run `gf -make` yourself and test the PGF",
            )
        if option.lstrip(b"-").startswith(b"path="):
            for name in re.split(rb"[:;]", option.partition(b"=")[2]):
                yield source.parent / os.fsdecode(name.replace(b"\0", b""))


def _fingerprint(program: str, settings: Settings, folders: list[Path]) -> bytes:
    facts = (program, os.stat(program).st_mtime_ns, os.environ.get("GF_LIB_PATH"), settings.sources, folders)
    digest = hashlib.sha256(ascii(facts).encode())
    for path in sorted({path for folder in folders for path in folder.glob("*.gf") if path.is_file()}):
        digest.update(os.fsencode(path) + hashlib.sha256(read_bytes(path)).digest())
    return digest.hexdigest().encode()


def newer_sources(grammar: Grammar) -> list[Path]:
    """The grammar's modules, and those they name, that lie beside it and were edited after it."""
    beside = {path.stem: path for path in grammar.path.parent.glob("*.gf") if path.is_file()}
    pending = [name for name in (grammar.abstract.name, *grammar.languages) if name in beside]
    used = set(pending)
    while pending:
        text = beside[pending.pop()].read_bytes().decode(errors="replace")
        fresh = beside.keys() & set(re.findall(r"[\w']+", text)) - used
        used |= fresh
        pending.extend(fresh)
    compiled = grammar.path.stat().st_mtime + CLOCK_SLACK_SECONDS
    return sorted(beside[name] for name in used if beside[name].stat().st_mtime > compiled)
