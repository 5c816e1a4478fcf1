"""Works out from module headers how a folder of GF sources is compiled."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.text import read_bytes

_COMMENT = re.compile(r"\{-.*?(?:-\}|\Z)|--[^\n]*", re.DOTALL)
_HEADER = re.compile(
    r"\W*(?P<kind>(?:incomplete\s+)?(?:abstract|concrete|resource|interface|instance))\s+(?P<name>[\w']+)"
    r"(?:\s+of\s+(?P<of>[\w']+))?\s*=(?P<imports>[^{]*)"
)
_KEYWORDS = frozenset({"open", "in", "with"})


@dataclass(frozen=True)
class Target:
    """A PGF to compile, named after its abstract syntax and placed beside it."""

    pgf: Path
    concretes: tuple[Path, ...]
    needs_library: bool


@dataclass(frozen=True)
class _Module:
    path: Path
    kind: str
    abstract: str | None
    imports: frozenset[str]


def targets(sources: Iterable[Path]) -> list[Target]:
    """A target for each abstract syntax that has concrete ones, and that no other builds on."""
    modules = [module for path in sources if (module := _read_header(path))]
    by_name: dict[str, list[_Module]] = {}
    for module in modules:
        by_name.setdefault(module.path.stem, []).append(module)

    def closest(name: str, to: _Module) -> _Module | None:
        """The module of this name that lies closest to `to`. Tutorials keep several of one name."""
        return max(by_name.get(name, ()), key=lambda each: _shared_depth(each.path, to.path), default=None)

    def needs_library(start: list[_Module]) -> bool:
        seen, waiting = set(start), list(start)
        while waiting:
            module = waiting.pop()
            for imported in (closest(name, module) for name in module.imports):
                if imported is None:
                    return True
                if imported not in seen:
                    seen.add(imported)
                    waiting.append(imported)
        return False

    concretes: dict[_Module, list[_Module]] = {}
    for module in modules:
        if module.kind == "concrete" and (abstract := closest(module.abstract or "", module)):
            concretes.setdefault(abstract, []).append(module)
    extended = {closest(name, abstract) for abstract in concretes for name in abstract.imports}
    return [
        Target(abstract.path.with_suffix(".pgf"), tuple(each.path for each in own), needs_library(own))
        for abstract, own in concretes.items()
        if abstract not in extended
    ]


def _read_header(path: Path) -> _Module | None:
    try:
        text = read_bytes(path).decode("utf-8", "replace")  # older modules are Latin-1; headers are ASCII
    except InputError:
        return None
    header = _HEADER.match(_COMMENT.sub(" ", text))
    if header is None or header["name"] != path.stem:
        return None
    # Leave out lists of inherited names, and the alias in `(Alias = Module)`.
    imports = re.sub(r"\[[^\]]*\]|[\w']+\s*=", " ", header["imports"])
    return _Module(path, header["kind"], header["of"], frozenset(re.findall(r"[\w']+", imports)) - _KEYWORDS)


def _shared_depth(one: Path, other: Path) -> int:
    return sum(folder in other.parents for folder in one.parents)
