"""One version of a language's sources, and which of its definitions use which."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

from pytest_grammar.gf.source.bindings import HEADER, Binding, bindings_of
from pytest_grammar.gf.source.modules import Header, Module
from pytest_grammar.gf.source.search import SearchPath, is_in_library

# A binding's module and label.
Address: TypeAlias = tuple[str, str]
# For each module, the digest of each binding by its label.
Digests: TypeAlias = Mapping[str, Mapping[str, str]]

_MENTIONABLE = ("oper", "param", "lin", "lincat")


@dataclass(frozen=True)
class ModuleVersion:
    """A module's bindings by their labels, and the file that has exactly these, if there is one."""

    bindings: Mapping[str, Binding]
    file: Module | None = None

    @classmethod
    def of(cls, module: Module) -> ModuleVersion:
        return cls(bindings_of(module), module)

    @cached_property
    def header_binding(self) -> Binding | None:
        return next((each for each in self.bindings.values() if each.keyword == HEADER and each.parts), None)

    @cached_property
    def header(self) -> Header:
        text = self.header_binding.parts[0].text if self.header_binding else ""
        return Module(Path(), text.encode(errors="replace")).header

    def source(self) -> bytes | None:
        """A file that has these bindings; None when the text of one is not known."""
        if self.file is not None:
            return self.file.data
        if self.header_binding is None or not all(each.parts for each in self.bindings.values()):
            return None
        body = (each for each in self.bindings.values() if each.keyword != HEADER)
        lines = [
            f"{each.keyword} {part.alone} ;"
            for each in body
            for part in each.parts
            if each.label != "flags coding"
        ]
        return "\n".join([self.header_binding.parts[0].text, "{", *lines, "}\n"]).encode(errors="replace")


class SourceVersion:
    """The modules that one concrete syntax is made of, without those of installed libraries."""

    def __init__(self, modules: Mapping[str, ModuleVersion]) -> None:
        self.modules = modules
        self._visible: dict[str, frozenset[str]] = {}

    @classmethod
    def read(cls, main: str, find: Callable[[str], ModuleVersion | None]) -> SourceVersion:
        """The main module, and all that it imports and that can be found."""
        modules: dict[str, ModuleVersion] = {}
        pending = [main]
        for name in pending:
            if name not in modules and (module := find(name)):
                modules[name] = module
                pending += module.header.imports
        return cls(modules)

    @classmethod
    def on(cls, search: SearchPath) -> SourceVersion:
        """The sources as they are now. Raises InputError."""
        edits_library = is_in_library(search.main.path)

        def find(name: str) -> ModuleVersion | None:
            module = search.module(name)
            is_own = module is not None and (edits_library or not is_in_library(module.path))
            return ModuleVersion.of(module) if module and is_own else None

        return cls.read(search.main.name, find)

    @cached_property
    def bindings(self) -> dict[Address, Binding]:
        return {
            (name, label): binding
            for name, module in self.modules.items()
            for label, binding in module.bindings.items()
        }

    @cached_property
    def digests(self) -> Digests:
        return {
            name: {label: binding.digest for label, binding in module.bindings.items()}
            for name, module in self.modules.items()
        }

    def users(self, addresses: Iterable[Address]) -> list[Binding]:
        """These bindings, and those that mention them, directly or not. It may name too many."""
        return self._closure(addresses, self._mentioned_by)

    def used(self, addresses: Iterable[Address]) -> list[Binding]:
        """These bindings, and those that they mention, directly or not. It may name too many."""
        return self._closure(addresses, self._mentions)

    def _closure(self, start: Iterable[Address], steps: Mapping[Address, list[Address]]) -> list[Binding]:
        found = {address: None for address in start if address in self.bindings}
        pending = list(found)
        for address in pending:
            fresh = [each for each in steps.get(address, ()) if each not in found]
            found |= dict.fromkeys(fresh)
            pending += fresh
        return [self.bindings[address] for address in found]

    @cached_property
    def _mentions(self) -> dict[Address, list[Address]]:
        by_name: dict[str, list[Address]] = {}
        for address, binding in self.bindings.items():
            for name in binding.defines if binding.keyword in _MENTIONABLE else ():
                by_name.setdefault(name, []).append(address)
        return {
            address: list(dict.fromkeys(self._resolved(binding, by_name)))
            for address, binding in self.bindings.items()
            if binding.keyword not in (HEADER, "fun", "cat")
        }

    @cached_property
    def _mentioned_by(self) -> dict[Address, list[Address]]:
        found: dict[Address, list[Address]] = {}
        for user, used in self._mentions.items():
            for address in used:
                found.setdefault(address, []).append(user)
        return found

    def _resolved(self, binding: Binding, by_name: Mapping[str, list[Address]]) -> Iterator[Address]:
        """What each name in the binding may stand for."""
        header = self.modules[binding.module].header_binding
        texts = ["", "", *(token.text for token in binding.tokens), ""]
        for index, token in enumerate(binding.tokens):
            if token.kind != "name" or token.value not in by_name:
                continue
            qualifier, before, _, after = texts[index : index + 4]
            is_projection = before == "." and not (
                qualifier in self.modules or (header and any(qualifier == t.text for t in header.tokens))
            )
            if not is_projection and not (before in ("{", ";") and after in ("=", ":")):
                visible = self._visible_from(binding.module)
                yield from (address for address in by_name[token.value] if address[0] in visible)

    def _visible_from(self, name: str) -> frozenset[str]:
        """The modules whose definitions a module can mention. An interface stands for its instances."""
        if name not in self._visible:
            seen = set(SourceVersion.read(name, self.modules.get).modules)
            kinds = {self.modules[each].header.kind for each in seen}
            header = self.modules[name].header_binding
            is_open = header is None or header.tokens[0].text in ("incomplete", "interface")
            instances = (each for each, module in self.modules.items() if module.header.kind == "instance")
            self._visible[name] = frozenset(
                self.modules if is_open else itertools.chain(seen, instances if "interface" in kinds else ())
            )
        return self._visible[name]
