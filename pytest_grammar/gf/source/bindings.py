"""What a module says of each name, apart from layout, comments and the names of variables."""

from __future__ import annotations

import base64
import hashlib
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pytest_grammar.gf.source.lexer import Token
from pytest_grammar.gf.source.modules import Definition, Module

# The keyword of the binding that stands for a module's header.
HEADER = "module"
# 30 bits. A digest that matched by chance would hide an edit's line, but no changed sentence.
DIGEST_LENGTH = 6


class Part(NamedTuple):
    """One judgement on a name. An oper may have two: its type and its value."""

    text: str  # as it is written, with any other names that share it
    alone: str  # the same for this name only
    line: int
    end_line: int
    body: tuple[Token, ...]  # what follows the names


@dataclass(frozen=True)
class Binding:
    """The judgements of one keyword on one name in one module. With no `parts`, only its digest is known."""

    module: str
    keyword: str
    name: str
    digest: str
    parts: tuple[Part, ...] = ()

    @property
    def label(self) -> str:
        """Its name within its module: `lin Soup`."""
        return f"{self.keyword} {self.name}"

    @cached_property
    def tokens(self) -> list[Token]:
        return [token for part in self.parts for token in part.body]

    @property
    def defines(self) -> list[str]:
        """The names by which others can mention it. A `param` has those of its constructors too."""
        pairs = itertools.pairwise(self.tokens) if self.keyword == "param" else ()
        return [self.name, *(token.value for before, token in pairs if before.text in ("=", "|"))]

    def digest_with(self, renamed: Mapping[str, str]) -> str:
        """The digest that it would have if it mentioned each of the `renamed` by its new name."""
        return _digest(self.keyword, self.parts, renamed) if self.parts else self.digest


def bindings_of(module: Module) -> dict[str, Binding]:
    """The module's header and then its definitions, by their labels, in the order of the file."""
    parts: dict[tuple[str, str], list[Part]] = {}
    if header := tuple(itertools.takewhile(lambda token: token.text != "{", module.tokens)):
        text = module.text[header[0].start : header[-1].end]
        parts[HEADER, module.name] = [Part(text, text, header[0].line, header[-1].line, header)]
    for definition in module.definitions:
        for name, part in _parts(definition, module.text):
            parts.setdefault((definition.keyword, name), []).append(part)
    found = (
        Binding(module.name, keyword, name, _digest(keyword, own, {}), tuple(own))
        for (keyword, name), own in parts.items()
    )
    return {binding.label: binding for binding in found}


def same_body(one: Part, other: Part) -> bool:
    """Whether two judgements differ in layout, comments and the names of variables at most."""
    return list(_canonical(one.body, {})) == list(_canonical(other.body, {}))


def _parts(definition: Definition, source: str) -> Iterator[tuple[str, Part]]:
    tokens, written, index = definition.tokens, [], 0
    for _ in definition.names:
        stop = min(len(tokens), index + (3 if tokens[index].text == "[" else 1))
        written.append(source[tokens[index].start : tokens[stop - 1].end])
        index = stop + 1
    body = tokens[index - 1 :]
    text = source[tokens[0].start : tokens[-1].end]
    rest = source[body[0].start : body[-1].end] if body else ""
    for name, head in zip(definition.names, written, strict=True):
        yield name, Part(text, f"{head} {rest}", tokens[0].line, tokens[-1].line, body)


def _digest(keyword: str, parts: Sequence[Part], renamed: Mapping[str, str]) -> str:
    texts = [" ".join(_canonical(part.body, renamed)) for part in parts]
    text = "\n".join(texts if keyword == "def" else sorted(texts))  # only equations have an order
    digest = hashlib.sha256(text.encode(errors="replace")).digest()
    return base64.b32encode(digest).decode().lower()[:DIGEST_LENGTH]


def _canonical(body: Sequence[Token], renamed: Mapping[str, str]) -> Iterator[str]:
    """The tokens, with numbers for the variables of arguments and lambdas, and no needless semicolon."""
    texts = [token.text for token in body]
    variables: dict[str, str] = {}
    is_binding = bool(body) and (body[0].kind == "name") and "=" in texts and texts[1:2] != ["of"]
    for index, (token, before, after) in enumerate(zip(body, ["", *texts], [*texts[1:], ""], strict=False)):
        text = token.text
        if token.kind != "name":
            is_binding = text in ("\\", "\\\\") or (is_binding and text == ",")
            if text != ";" or after != "}":
                yield text
        elif is_binding and text != "_":
            variables[text] = f"${index}"
            yield "$"
        elif before == "." or (before in ("{", ";", ",", "let") and after in ("=", ":")):
            yield renamed.get(text, text)  # a label, or a name in another module
        else:
            yield variables.get(text) or renamed.get(text, text)
