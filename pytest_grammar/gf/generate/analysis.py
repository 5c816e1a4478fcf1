"""One language, with everything that is worked out about it only when needed."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

from pytest_grammar.core.errors import InputError
from pytest_grammar.gf.generate.contexts import Contexts
from pytest_grammar.gf.generate.dropped_fields import DroppedFields
from pytest_grammar.gf.generate.reach import Reach
from pytest_grammar.gf.generate.samples import Samples
from pytest_grammar.gf.linearise.derive import Language
from pytest_grammar.gf.pgf.model import Abstract, Grammar, Production
from pytest_grammar.gf.pgf.names import hint_for, matching
from pytest_grammar.gf.pgf.trees import Forest
from pytest_grammar.gf.settings import Settings


class LanguageFinding(NamedTuple):
    """A finding about one category or function in one language."""

    name: str
    subject: str  # a category or a function
    message: str
    example: str
    fields: tuple[str, ...] = ()  # all of them, where the message lists the first few


def has_start_category(grammar: Grammar, settings: Settings) -> bool:
    """Whether the settings or the `startcat` flag name a category of the grammar."""
    return (settings.start_category or grammar.abstract.start) in grammar.abstract.categories


def start_categories(grammar: Grammar, chosen: str | None) -> tuple[str, ...]:
    """The categories of test sentences: `chosen`, else `startcat`, else `S` and those no other holds."""
    abstract = grammar.abstract
    if chosen is not None and chosen not in abstract.categories:
        hint = hint_for(chosen, abstract.categories)
        raise InputError(grammar.path, f"has no category {chosen} to start from", hint=hint)
    start = chosen or abstract.start
    if start is not None and start in abstract.categories:
        return (start,)
    return tuple(sorted(_top_categories(abstract) | {"S"}.intersection(abstract.categories)))


def _top_categories(abstract: Abstract) -> set[str]:
    """The categories of phrases that nothing holds, unless they hold it in turn; or else all."""
    below: dict[str, set[str]] = {}
    for type_ in abstract.functions.values():
        if type_.arguments:
            below.setdefault(type_.category, set()).update(a.category for a in type_.arguments)
    for held in below.values():
        pending = list(held)
        while pending:
            fresh = below.get(pending.pop(), set()) - held
            held |= fresh
            pending.extend(fresh)
    top = {
        name
        for name, held in below.items()
        if all(o in held for o in below if o != name and name in below[o])
    }
    return top or {type_.category for type_ in abstract.functions.values()}


class Analysis:
    """One language of a grammar, with its samples, reach and contexts, each worked out on first use."""

    def __init__(self, grammar: Grammar, language: str, settings: Settings) -> None:
        self.grammar = grammar
        self.settings = settings
        self.concrete = grammar.languages[language]
        self.forest = Forest(grammar.abstract)
        self.language = Language(self.concrete, self.forest)
        self.has_start = has_start_category(grammar, settings)
        self.starts = start_categories(grammar, settings.start_category)
        self.avoided = frozenset(matching(settings.keep_out_of_contexts, grammar.abstract.functions))

    @cached_property
    def samples(self) -> Samples:
        return Samples(self.language, self.avoided)

    @cached_property
    def reach(self) -> Reach:
        return Reach(self.samples, self.starts, self.avoided)

    @cached_property
    def contexts(self) -> Contexts:
        return Contexts(self.reach)

    @cached_property
    def dropped_fields(self) -> DroppedFields:
        return DroppedFields(self.contexts)

    @cached_property
    def versions(self) -> dict[str, dict[int, list[Production]]]:
        """Each function's concrete functions that have a tree, with their productions, smallest first."""
        found: dict[str, dict[int, list[Production]]] = {}
        for production in self.samples.live:
            name = self.language.function_name(production.function)
            found.setdefault(name, {}).setdefault(production.function, []).append(production)
        return found

    @cached_property
    def showing(self) -> dict[int, int]:
        """For each concrete function that has a tree, the bit set of its fields that a sentence can show."""
        found: dict[int, int] = {}
        for production in self.samples.live:
            found[production.function] = found.get(production.function, 0) | self.reach.showing(production)
        return found
