"""Compiled modules (`.gfo` files), kept so that another version of the sources compiles only what differs."""

from __future__ import annotations

import hashlib
import io
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from pytest_grammar.core.system.files import has_link
from pytest_grammar.gf.source.search import SearchPath


def objects_file(pgf: Path) -> Path:
    """The archive of the modules that a PGF in the cache was made of."""
    return pgf.with_name(f"{pgf.name}.gfo.zip")


def object_keys(search: SearchPath) -> dict[str, str]:
    """For each module that has a source, a digest of it and of all that it imports."""
    modules = search.imported()
    own = {name: hashlib.sha256(module.data).hexdigest() for name, module in modules.items() if module}
    return {
        name: hashlib.sha256(
            ascii([name, *sorted(own.get(each, each) for each in search.imported(name))]).encode()
        ).hexdigest()
        for name in own
    }


def objects_in(folder: Path, keys: Mapping[str, str]) -> dict[str, bytes]:
    """The `.gfo` files that `gf` has just written into a folder, by their `object_keys`."""
    files = {key: folder / f"{name}.gfo" for name, key in keys.items()}
    return {key: file.read_bytes() for key, file in files.items() if file.is_file()}


def pack_objects(folder: Path, searches: Sequence[SearchPath]) -> bytes:
    """An archive of `objects_in` the folder."""
    objects = {key: data for each in searches for key, data in objects_in(folder, object_keys(each)).items()}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for key, data in objects.items():
            archive.writestr(key, data)
    return packed.getvalue()


def unpack_objects(file: Path) -> dict[str, bytes]:
    """What `pack_objects` packed; nothing when the archive is missing or damaged."""
    try:
        if not file.is_file() or has_link(file):
            return {}
        with zipfile.ZipFile(file) as archive:
            stored = (each for each in archive.infolist() if each.compress_type == zipfile.ZIP_STORED)
            return {each.filename: archive.read(each) for each in stored}
    except (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile):
        return {}
