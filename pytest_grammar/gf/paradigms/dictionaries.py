"""The words in a language's lexicons and dictionaries, as the calls that build them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple

from pytest_grammar.core.system.text import files_in, read_bytes
from pytest_grammar.gf.paradigms.opers import MAX_MODULE_BYTES, Opers, definitions_of
from pytest_grammar.gf.source.lexer import tokenise
from pytest_grammar.gf.source.modules import Module
from pytest_grammar.gf.source.search import SearchPath

# Where the resource grammar library keeps further dictionaries, beside the folders of the languages.
_SHARED_FOLDER = "morphodict"
_ONE_LINE_LIN = re.compile(r"""^[ \t]*(?:lin[ \t]+)?('[^\n]+?'|[\w']+)[ \t]*=[ \t]*(.*".*?)[ \t]*;""", re.M)


class Word(NamedTuple):
    """A `lin` without arguments. `expression` is what follows its `=`."""

    module: str
    name: str
    expression: str


def words_of(module: Module) -> Iterator[Word]:
    """The module's words. Of a very large module, only those that take one line."""
    if len(module.data) > MAX_MODULE_BYTES:
        yield from (Word(module.name, *match.groups()) for match in _ONE_LINE_LIN.finditer(module.text))
    for definition in definitions_of(module, "lin"):
        texts = [token.text for token in definition.tokens]
        head = list(takewhile(lambda text: text != "=", texts))
        if len(head) == 2 * len(definition.names) - 1:
            yield from (Word(module.name, name, " ".join(texts[len(head) + 1 :])) for name in head[::2])


def dictionaries_of(opers: Opers) -> dict[str, Module]:
    """The concrete modules of the language, and those near it that open one of its own modules."""
    found = {name: module for name, module in opers.modules.items() if module.header.kind == "concrete"}
    home = opers.search.main.path.parent
    folders = [home]
    folders += [
        each.path.parent for name, each in opers.modules.items() if name[-3:] == opers.search.main.name[-3:]
    ]
    own = {name for name, module in opers.modules.items() if module.path.parent in folders}
    paths = [path for folder in dict.fromkeys(folders) for path in files_in(folder, "*.gf")]
    paths += files_in(home.parent / _SHARED_FOLDER, f"*{opers.search.main.name[-3:]}.gf")
    for path in paths:
        if path.stem not in opers.modules:
            module = Module(path, read_bytes(path))
            if module.header.kind == "concrete" and own.intersection(module.header.opens):
                found.setdefault(module.name, module)
    return found


def scope_of(module: Module, search: SearchPath, others: Mapping[str, Module]) -> tuple[str, ...]:
    """What to open so that an expression means what it does in the module.

    The module itself is left out when it has no opers, and so are the `others` that it extends, since
    opening a dictionary compiles all its words.
    """
    header = [token.text for token in takewhile(lambda token: token.text != "{", tokenise(module.text))]
    opened = header[header.index("open") + 1 :] if "open" in header else []
    opens = [
        each.strip() for each in " ".join(takewhile(lambda text: text != "in", opened)).split(",") if each
    ]
    if definitions_of(module, "oper", "param", "lincat") and search.files(module.name):
        return (module.name, *opens)
    parents: Sequence[str] = [each.module for each in module.header.extends]
    return (*(name for name in parents if name not in others or not any(words_of(others[name]))), *opens)
