"""Where a language's functions and categories are defined."""

from __future__ import annotations

from pytest_grammar.core.results import Place
from pytest_grammar.gf.source.search import SearchPath, is_in_library


def definition_places(search: SearchPath) -> dict[str, Place]:
    """The line of each `lin` and `lincat` in force, but for those of libraries. Raises InputError.

    The language's own name gives its main module.
    """
    places = {search.main.name: Place(str(search.main.path))}
    edits_library = is_in_library(search.main.path)
    for name, steps in search.ancestors().items():
        module = search.module(name)
        if module is None or (not edits_library and is_in_library(module.path)):
            continue
        for definition in module.definitions:
            for each in definition.names if definition.keyword in ("lin", "lincat") else ():
                if all(step.inherits(each) for step in steps):
                    places.setdefault(each, Place(str(module.path), definition.tokens[0].line))
    return places
