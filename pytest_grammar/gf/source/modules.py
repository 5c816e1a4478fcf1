"""A GF module: its options, its header and its top-level definitions."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple
from weakref import WeakValueDictionary

from pytest_grammar.gf.source.lexer import Token, tokenise

_OPTION = re.compile(rb"^[ \t\r\v\f\xa0]*--#(.*)$", re.MULTILINE)
_KINDS = ("abstract", "concrete", "resource", "interface", "instance")
_JUDGEMENTS = frozenset(
    {"cat", "fun", "def", "data", "param", "oper", "lincat", "lindef", "linref", "lin", "printname", "flags"}
)
_OPENING, _CLOSING = ("{", "(", "[", "let"), ("}", ")", "]", "in")


class Option(NamedTuple):
    """What follows `--#` on a line."""

    text: bytes
    line: int


class Extension(NamedTuple):
    """A module that another inherits from: `M`, `M [only, these]` or `M - [not, these]`."""

    module: str
    listed: frozenset[str] = frozenset()
    only_listed: bool = False

    def inherits(self, name: str) -> bool:
        """Whether the definition of this name is inherited."""
        return (name in self.listed) == self.only_listed


class Header(NamedTuple):
    """What stands before a module's body. `kind` is its keyword; empty when the file is no module."""

    kind: str = ""
    of: str | None = None
    extends: tuple[Extension, ...] = ()  # also the functor before `with`
    opens: tuple[str, ...] = ()  # also the interfaces and instances after `with`

    @property
    def imports(self) -> tuple[str, ...]:
        """Every module that `gf` reads for this one."""
        return (*([self.of] if self.of else []), *(each.module for each in self.extends), *self.opens)


class Definition(NamedTuple):
    """A top-level judgement, without its keyword and semicolon. `fun a, b : C` has two names."""

    keyword: str
    names: tuple[str, ...]
    tokens: tuple[Token, ...]


@dataclass(frozen=True)
class Module:
    """A `.gf` file, read as far as it is asked about. Bad syntax raises nothing."""

    path: Path
    data: bytes

    @property
    def name(self) -> str:
        return self.path.stem

    @cached_property
    def options(self) -> list[Option]:
        """The `--#` lines that give `gf` an option."""
        found = (match for match in _OPTION.finditer(self.data) if match[1].strip().startswith(b"-"))
        return [Option(match[1].strip(), self.data.count(b"\n", 0, match.start(1)) + 1) for match in found]

    def option(self, name: str) -> bytes | None:
        """The value in the last `--# -name=value` line."""
        pairs = (option.text.lstrip(b"-").partition(b"=") for option in reversed(self.options))
        return next((value for key, _, value in pairs if key == name.encode()), None)

    @cached_property
    def text(self) -> str:
        """The file in the encoding that it declares, or else as Latin-1."""
        try:
            text = self.data.decode((self.option("coding") or b"utf-8").decode()).removeprefix("\ufeff")
        except (LookupError, ValueError):
            text = self.data.decode("latin-1")
        return text.replace("\r\n", "\n")

    @cached_property
    def _parsed(self) -> _Parsed:
        return _PARSED.setdefault(self.text, _Parsed(self.text))

    @property
    def tokens(self) -> tuple[Token, ...]:
        return self._parsed.tokens

    @property
    def header(self) -> Header:
        return self._parsed.header

    @property
    def definitions(self) -> list[Definition]:
        return self._parsed.definitions


class _Parsed:
    """A module's text, which is read once however many copies and versions have it."""

    def __init__(self, text: str) -> None:
        self._text = text

    @cached_property
    def tokens(self) -> tuple[Token, ...]:
        return tuple(tokenise(self._text))

    @cached_property
    def header(self) -> Header:
        return _header(list(itertools.takewhile(lambda token: token.text != "{", tokenise(self._text))))

    @cached_property
    def definitions(self) -> list[Definition]:
        return list(_definitions(self.tokens))


_PARSED: WeakValueDictionary[str, _Parsed] = WeakValueDictionary()


def _header(tokens: list[Token]) -> Header:
    texts = [token.text for token in tokens]
    start = int(texts[:1] == ["incomplete"])
    if "=" not in texts or texts[start] not in _KINDS:
        return Header()
    equals = texts.index("=")
    of = tokens[start + 3].value if texts[start + 2 : start + 3] == ["of"] and equals > start + 3 else None
    extends: list[Extension] = []
    opens: list[str] = []
    section = "extends"
    rest = iter(range(equals + 1, len(tokens)))
    for index in rest:
        token = tokens[index]
        if token.text in ("open", "with", "in"):
            section = token.text
        elif token.text == "**":
            section = "extends"
        elif token.text == "[" and extends:
            inside = itertools.takewhile(lambda each: each.text != "]", (tokens[n] for n in rest))
            listed = frozenset(each.value for each in inside if each.kind == "name")
            extends[-1] = Extension(extends[-1].module, listed, only_listed=texts[index - 1] != "-")
        elif token.kind == "name" and section == "extends":
            extends.append(Extension(token.value))
        elif token.kind == "name" and (section == "with" or texts[index + 1 : index + 2] != ["="]):
            opens.append(token.value)  # not the alias in `open (Alias = Module)`
    return Header(texts[start], of, tuple(extends), tuple(opens))


def _definitions(tokens: Sequence[Token]) -> Iterator[Definition]:
    keyword, previous, depth = "", "", 0
    current: list[Token] = []
    body = itertools.dropwhile(lambda token: token.text != "{", tokens)
    for token in itertools.islice(body, 1, None):
        if not current and token.text in _JUDGEMENTS:  # further on, `lin` makes a term: `lin N {s = ...}`
            keyword = keyword if previous == "printname" else token.text
        elif depth > 0 or token.text not in (";", "}"):
            depth += (token.text in _OPENING) - (token.text in _CLOSING)
            current.append(token)
        elif current:
            yield Definition(keyword, _names(current), tuple(current))
            current = []
        previous = token.text


def _names(tokens: Sequence[Token]) -> tuple[str, ...]:
    names, index = [], 0
    while index < len(tokens):
        if tokens[index].text == "[" and index + 1 < len(tokens):
            names.append("List" + tokens[index + 1].value)
            index += 3
        else:
            names.append(tokens[index].value)
            index += 1
        if index >= len(tokens) or tokens[index].text != ",":
            break
        index += 1
    return tuple(names)
