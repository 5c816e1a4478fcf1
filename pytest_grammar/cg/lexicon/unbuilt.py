"""Says how to get an analyser, or another file of a pipeline, that is not there."""

from __future__ import annotations

import os
from pathlib import Path

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.phrases import did_you_mean, nearest
from pytest_grammar.core.run import relative_path
from pytest_grammar.core.system.text import files_in, is_file

_BUILT_SUFFIXES = (".bin", ".hfst", ".hfstol", ".ohfst", ".pmhfst")
# GiellaLT's analysers lie up to four folders below the top.
_FOLDERS_UP = 5
_BUILDS = (
    ("autogen.sh", "./autogen.sh && ./configure{options} && make"),
    ("configure.ac", "autoreconf -i && ./configure{options} && make"),
    ("Makefile", "make"),
)
_CONFIGURED_BY = {"grammarcheckers": " --enable-grammarchecker", "tokenisers": " --enable-tokenisers"}


def missing_file(path: Path, seen_from: Path) -> InputError | None:
    """The error for a file that is not there; None when it is. Folders are named from `seen_from`."""
    if is_file(path) or os.path.exists(path):
        return None
    names = [each.name for each in files_in(path.parent)]
    build = _build_command(path, seen_from)
    if path.suffix.lower() not in _BUILT_SUFFIXES:
        alike = nearest(path.name, [name for name in names if name.endswith(path.suffix)])
        made = f"if the build makes it, {build}" if build else "check its path in grammar.yaml"
        return InputError(path, "is not there", hint=did_you_mean(alike) if alike else made)
    language = path.name.partition(".")[0]
    sources = [name for name in names if name.endswith((".dix", ".metadix"))]
    source = next((name for name in sources if Path(name).stem.rpartition(".")[2] == language), None)
    hint = f"to build it, {build or _by_hand(path, source)}"
    if source:
        hint += f"\n  or give {source} as the lexicon, which needs no build"
    return InputError(path, "is not built", hint=hint)


def _build_command(path: Path, seen_from: Path) -> str | None:
    options = "".join(option for folder, option in _CONFIGURED_BY.items() if folder in path.parts)
    folders: list[Path] = []
    for folder in Path(os.path.abspath(path)).parents[:_FOLDERS_UP]:
        folders.append(folder)
        if os.path.exists(folder / ".git"):
            break
    for name, command in _BUILDS:
        for folder in folders:
            if is_file(folder / name):
                where = relative_path(folder, seen_from)
                place = "the grammar's folder" if where == "." else f"{where}, from the grammar's folder"
                return f"run `{command.format(options=options)}` in {place}"
    return None


def _by_hand(path: Path, source: str | None) -> str:
    if path.suffix == ".bin":
        dictionary = source if source and source.endswith(".dix") else "DICTIONARY.dix"
        return f"run `lt-comp lr {dictionary} {path.name}`"
    if path.suffix == ".pmhfst":
        return f"run `hfst-pmatch2fst {path.stem}.pmscript -o {path.name}`"
    return "run the project's build, which calls hfst-lexc or lexd"
