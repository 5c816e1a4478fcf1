"""From a `.pgf` file to a grammar that is safe to hand to the runtime, or to a message that says why not."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.system.text import read_bytes
from pytest_grammar.gf.pgf.binary import Decoder, MalformedError, require_sorted
from pytest_grammar.gf.pgf.model import Abstract, Concrete, Grammar
from pytest_grammar.gf.pgf.validate import check_abstract, check_concrete

# A grammar takes some tens of times its size in memory, so a larger one would exhaust most machines.
MAX_FILE_SIZE = 500_000_000

_HEADER = b"\x00\x02\x00\x01"
_MAX_MAJOR_VERSION = 9  # a higher number in the header means some other kind of file
_RECOMPILE = "compile it again with `gf -make`, from GF 3.6 to 3.12"
_PICTURE = re.compile(rb"\\(begin\{(pgf|tikz)picture\}|pgf[a-z]+|begingroup)|%% Creator:")
_PICTURE_PREAMBLE = 4096
# A language names a golden file and a `.pgf_c` file, so it must not be a path.
_UNSAFE_IN_FILE_NAME = re.compile(r'^\.|^$|[\x00-\x1f/\\:*?"<>|]')


def read_grammar(path: Path) -> Grammar:
    """The validated grammar in a `.pgf` file. Raises InputError, which says what is wrong with the file."""
    return decode_grammar(_contents(path), path)


def decode_grammar(data: bytes, path: Path) -> Grammar:
    """The validated grammar in these bytes. `path` names it in errors, and locates its `.pgf_c` files."""
    _check_header(data, path)
    decoder = Decoder(data, len(_HEADER))
    languages: dict[str, Concrete] = {}
    parts: dict[str, Path] = {}
    with _explained(decoder, path):
        split = "split" in decoder.flags()
        abstract = decoder.abstract()
        check_abstract(abstract, decoder.listed)
        names = []
        for _ in range(decoder.count()):
            name, _flags = decoder.name(), decoder.flags()
            if _UNSAFE_IN_FILE_NAME.search(name):
                raise MalformedError(f"{name!r} cannot be the name of a language")
            names.append(name)
            if split:
                parts[name] = path.with_name(f"{name}.pgf_c")
                languages[name] = _read_part(parts[name], name, abstract)
            else:
                languages[name] = decoder.concrete(name, abstract)
                check_concrete(languages[name], abstract)
        require_sorted(names, "languages")
    return Grammar(path, abstract, languages, parts)


def _read_part(path: Path, name: str, abstract: Abstract) -> Concrete:
    if not path.exists():
        raise InputError(
            path, "is missing", hint="a grammar compiled with `--split-pgf` needs each .pgf_c file beside it"
        )
    decoder = Decoder(_contents(path))
    with _explained(decoder, path):
        if decoder.name() != name:
            raise MalformedError(f"it does not hold {name}")
        decoder.flags()
        concrete = decoder.concrete(name, abstract)
        check_concrete(concrete, abstract)
    return concrete


def _contents(path: Path) -> bytes:
    if path.is_file() and path.stat().st_size > MAX_FILE_SIZE:
        raise InputError(path, f"is over the limit of {MAX_FILE_SIZE // 1_000_000} MB")
    return read_bytes(path)


def _check_header(data: bytes, path: Path) -> None:
    if data.startswith(_HEADER):
        return
    if not data:
        raise InputError(path, "is empty", hint=_RECOMPILE)
    if _PICTURE.search(data[:_PICTURE_PREAMBLE].replace(b"\0", b"")):
        raise InputError(
            path, "is a LaTeX picture, not a compiled GF grammar", hint="leave it out with --ignore=FILE"
        )
    if len(data) >= len(_HEADER) and data[0] == data[2] == 0 and data[1] <= _MAX_MAJOR_VERSION:
        raise InputError(
            path, f"is in PGF format {data[1]}.{data[3]}; the runtime reads only 2.1", hint=_RECOMPILE
        )
    raise InputError(path, "is not a compiled GF grammar", hint="`gf -make` compiles .gf sources to one")


@contextmanager
def _explained(decoder: Decoder, path: Path) -> Iterator[None]:
    try:
        yield
    except IndexError:
        raise InputError(
            path, "is cut short: it ends in the middle of the grammar", hint=_RECOMPILE
        ) from None
    except MalformedError as error:
        raise InputError(
            path,
            f"is damaged, or in another dialect of PGF: {error} (before byte {decoder.position:,})",
            hint=_RECOMPILE,
        ) from None
