"""The opers of one language: which call which, and what arguments they take."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

from pytest_grammar.gf.paradigms.expressions import names_in, split
from pytest_grammar.gf.source.lexer import Token
from pytest_grammar.gf.source.modules import Definition, Module
from pytest_grammar.gf.source.search import SearchPath

# A definition's module, and its own name.
Name: TypeAlias = tuple[str, str]

# The resource grammar library's name for a module that grammar writers call.
PUBLIC_PREFIX = "Paradigms"
# A larger module is a dictionary or a generated table, which takes seconds to read token by token.
MAX_MODULE_BYTES = 400_000
_LANGUAGE_CODE_LENGTH = 3


class Signature(NamedTuple):
    """The names of the types that an oper takes and gives. A type that has no name is empty."""

    arguments: tuple[str, ...]
    result: str


def public_module(search: SearchPath) -> str | None:
    """The language's `Paradigms` module, whether or not the grammar imports it."""
    imported = [name for name in search.imported() if name.startswith(PUBLIC_PREFIX)]
    own = PUBLIC_PREFIX + search.main.name[-_LANGUAGE_CODE_LENGTH:]
    return own if search.files(own) else min(imported, default=None)


class Opers:
    """The `oper` and `param` definitions in a language's sources. A name means every one in sight."""

    def __init__(self, search: SearchPath) -> None:
        self.search = search
        public = public_module(search)
        found = {**search.imported(), **(search.imported(public) if public else {})}
        self.modules = {name: module for name, module in found.items() if module is not None}
        self.definitions: dict[Name, list[Definition]] = {}
        self._named: dict[str, list[Name]] = {}
        self._imports: dict[str, Collection[str]] = {}
        for module in self.modules.values():
            for definition in definitions_of(module, "oper", "param"):
                for name in definition.names:
                    if (module.name, name) not in self.definitions:
                        self._named.setdefault(name, []).append((module.name, name))
                    self.definitions.setdefault((module.name, name), []).append(definition)

    def named(self, name: str) -> Sequence[Name]:
        """The definitions that have this name, in any module."""
        return self._named.get(name, ())

    def tokens(self, name: Name) -> list[Token]:
        """The tokens of a definition, with those of its type where that stands apart."""
        return [token for definition in self.definitions.get(name, ()) for token in definition.tokens]

    def text(self, name: Name) -> list[str]:
        """What a definition says, without its layout; empty when there is none."""
        return [token.text for token in self.tokens(name)]

    def mentioned(self, module: str, tokens: Iterable[Token]) -> list[Name]:
        """The definitions that these tokens of a module can mean."""
        if module not in self._imports:
            self._imports[module] = self.search.imported(module)
        # A functor's opers are defined by the instances of its interfaces, which it does not import.
        own = self.modules.get(module)
        sees_all = own is None or own.header.kind == "interface" or own.tokens[0].text == "incomplete"
        found = (each for name in names_in(tokens) for each in self.named(name))
        return [each for each in found if sees_all or each[0] in self._imports[module]]

    @cached_property
    def callers(self) -> dict[Name, list[Name]]:
        """The definitions that mention each one."""
        found: dict[Name, list[Name]] = {}
        for name in self.definitions:
            for each in self.mentioned(name[0], self.tokens(name)):
                if each != name:
                    found.setdefault(each, []).append(name)
        return found

    def reaching(self, names: Iterable[Name]) -> list[Name]:
        """These definitions and all that can call them, the nearest first."""
        found = list(dict.fromkeys(names))
        seen = set(found)
        for name in found:
            more = [each for each in self.callers.get(name, ()) if each not in seen]
            seen.update(more)
            found += more
        return found

    @cached_property
    def constructors(self) -> dict[str, tuple[str, int]]:
        """The type of each parameter constructor, and whether it takes arguments (0 for none)."""
        found = {"True": ("Bool", 0), "False": ("Bool", 0)}
        for (_, name), definitions in self.definitions.items():
            for definition in definitions:
                if definition.keyword == "param":
                    options = split(definition.tokens[2:], "|")
                    found.update((each[0].value, (name, len(each) - 1)) for each in options if each)
        return found

    def is_parameter(self, form: str) -> bool:
        """Whether a cell of a table holds a parameter, such as a gender, and not a word."""
        return form.partition(" ")[0] in self.constructors

    def signatures(self, name: Name) -> list[Signature]:
        """The declared types of an oper: several when it is overloaded."""
        return list(dict.fromkeys(each for d in self.definitions[name] for each in _signatures(d.tokens)))


def definitions_of(module: Module, *keywords: str) -> list[Definition]:
    """The module's definitions with these keywords; none for a module that is too large to read."""
    if len(module.data) > MAX_MODULE_BYTES:
        return []
    return [definition for definition in module.definitions if definition.keyword in keywords]


def _signatures(tokens: Sequence[Token]) -> Iterator[Signature]:
    if [token.text for token in tokens[2:4]] == ["overload", "{"]:
        for branch in split(tokens[4:-1], ";"):
            yield from _signatures(branch)
        return
    declared = split(split(tokens, "=")[0], ":")
    if len(declared) != 2:
        return
    types: list[str] = []
    for part in split(declared[1], "->"):
        bound = split(part[1:-1], ":") if part and part[0].text == "(" else []
        types += [_type_name(bound[1])] * len(split(bound[0], ",")) if len(bound) == 2 else [_type_name(part)]
    yield Signature(tuple(types[:-1]), types[-1])


def _type_name(tokens: Sequence[Token]) -> str:
    is_name = len(tokens) == 1 or (len(tokens) == 3 and tokens[1].text == ".")
    return tokens[-1].value if is_name else ""
