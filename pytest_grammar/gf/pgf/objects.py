"""Compiled modules (`.gfo` files), kept so that another version of the sources compiles only what differs."""

from __future__ import annotations

import hashlib
import io
import os
import time
import zipfile
from collections import Counter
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


def put_objects(folder: Path, keys: Mapping[str, str], objects: Mapping[str, bytes]) -> None:
    """Writes the `.gfo` file of each module that is among the objects, all of one date, for `gf` to find."""
    now = time.time()
    for name, key in keys.items():
        if key in objects and Path(name).name == name:
            (folder / f"{name}.gfo").write_bytes(objects[key])
            os.utime(folder / f"{name}.gfo", (now, now))


def shared_keys(searches: Sequence[SearchPath]) -> dict[str, str]:
    """The `object_keys` of several sources, without a name that means different modules to them."""
    pairs = {pair for search in searches for pair in object_keys(search).items()}
    meanings = Counter(name for name, _ in pairs)
    return {name: key for name, key in sorted(pairs) if meanings[name] == 1}


def pack_objects(latest: Mapping[str, bytes], earlier: Mapping[str, bytes]) -> bytes:
    """An archive of the latest objects, and of as many earlier ones again, for the approved version."""
    others = [(key, data) for key, data in earlier.items() if key not in latest]
    objects = {**latest, **dict(others[: len(latest)])}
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
