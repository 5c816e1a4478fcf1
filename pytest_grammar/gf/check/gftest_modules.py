"""Which language runs a line of a `.gftest` file, whichever of its modules the line names."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.core.phrases import did_you_mean
from pytest_grammar.core.system.programs import find_program
from pytest_grammar.gf.check.treebanks import GftestCase, Line
from pytest_grammar.gf.pgf.model import Grammar
from pytest_grammar.gf.pgf.trees import BadTreeError, Forest
from pytest_grammar.gf.source.lexer import tokenise
from pytest_grammar.gf.source.modules import Extension
from pytest_grammar.gf.source.search import SearchPath

_LANGUAGE_CODE = re.compile(r"(?<=.)[A-Z][a-z]{2}$")


class Route(NamedTuple):
    """How a line is run: by a language of the grammar, or by a module that is compiled from `source`."""

    language: str
    source: Path | None = None


class PassedOver(NamedTuple):
    """Why a line is not run."""

    reason: str
    is_misspelt: bool = False


class ModuleNames:
    """What the module names in `.gftest` files mean for one grammar.

    `searches` gives the search path of each language whose source is known.
    """

    def __init__(
        self, grammar: Grammar, tested: Sequence[str], searches: Callable[[], Mapping[str, SearchPath]]
    ) -> None:
        self._grammar = grammar
        self._tested = tested
        self._searches = searches
        self._forest = Forest(grammar.abstract)

    def is_abstract(self, name: str, others: Collection[str]) -> bool:
        """Whether a line of this module is a tree. `others` are the modules that its file names."""
        if name == self._grammar.abstract.name or self._full_name(name):
            return name == self._grammar.abstract.name
        for search in self._searches().values():
            if module := search.module(name):
                return module.header.kind == "abstract"
        concretes = (other for other in others if other != name and not other.endswith("Abs"))
        return name.endswith("Abs") or any(_LANGUAGE_CODE.sub("", other) == name for other in concretes)

    def route(self, line: Line, case: GftestCase) -> Route | PassedOver:
        """How a sentence of the case is run, or why it is not."""
        name = line.module
        if language := self._full_name(name):
            return Route(language) if language in self._tested else PassedOver("not among `languages`")
        searches = {each: search for each, search in self._searches().items() if each in self._tested}
        for language, search in searches.items():
            if (route := self._in_sources(name, language, search, case)) is not None:
                return route
        if any(search.files(name) for search in searches.values()):
            return PassedOver("not in this grammar")
        # With no source to ask, gf-rgl's naming says that LangEng and AllEng are one language.
        alike = [each for each in self._tested if each not in searches and _same_language(name, each)]
        if len(alike) == 1 and case.tree and name[:-3] in (case.tree.module, _stem(case.tree.module)):
            return (
                Route(alike[0]) if self._is_tree(case.tree) else PassedOver("its tree is not in this grammar")
            )
        for known in (*self._grammar.languages, self._grammar.abstract.name):
            if _is_slip(name.lower(), known.lower()):
                return PassedOver(f"not in this grammar; {did_you_mean(known)}", is_misspelt=True)
        return PassedOver("not in this grammar")

    def _full_name(self, name: str) -> str | None:
        languages = self._grammar.languages
        for full in (name, self._grammar.abstract.name + name):
            if full in languages:
                return full
        ending = [each for each in languages if _LANGUAGE_CODE.findall(each) == [name]]
        return ending[0] if len(ending) == 1 else None

    def _in_sources(
        self, name: str, language: str, search: SearchPath, case: GftestCase
    ) -> Route | PassedOver | None:
        steps = search.ancestors().get(name)
        if steps is not None and case.tree and _inherits_tree(steps, case.tree):
            return Route(language)
        module = search.module(name)
        is_related = steps is not None or _same_language(name, language) or language in search.ancestors(name)
        if module and module.header.kind == "concrete" and is_related and find_program("gf"):
            return Route(name, module.path)
        if steps is not None and not any(step.listed or step.only_listed for step in steps):
            return Route(language)
        return PassedOver("compiling it needs `gf`") if module and is_related else None

    def _is_tree(self, line: Line) -> bool:
        try:
            self._forest.parse(line.text)
        except BadTreeError:
            return False
        return True


def _inherits_tree(steps: Sequence[Extension], tree: Line) -> bool:
    names = [token.value for token in tokenise(tree.text) if token.kind == "name"]
    return all(step.inherits(name) for step in steps for name in names)


def _same_language(one: str, other: str) -> bool:
    return _LANGUAGE_CODE.findall(one) == _LANGUAGE_CODE.findall(other) != []


def _stem(abstract: str) -> str:
    """`All` for `AllEngAbs`."""
    return _LANGUAGE_CODE.sub("", abstract.removesuffix("Abs"))


def _is_slip(one: str, other: str) -> bool:
    """Whether the names differ by at most one letter, or by two neighbours that changed places."""
    while one and other and one[0] == other[0]:
        one, other = one[1:], other[1:]
    while one and other and one[-1] == other[-1]:
        one, other = one[:-1], other[:-1]
    return max(len(one), len(other)) <= 1 or (len(one) == 2 and one == other[::-1])
