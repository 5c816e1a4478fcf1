"""A GF grammar as the `grammar` fixture gives it."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.settings import load_settings
from pytest_grammar.core.suite import EngineChoice
from pytest_grammar.core.system.workspace import scratch_folder
from pytest_grammar.gf.linearise.derive import Language
from pytest_grammar.gf.linearise.runtime import Linearizer, Runtime
from pytest_grammar.gf.parsing.parser import Question, parse
from pytest_grammar.gf.pgf import names
from pytest_grammar.gf.pgf.model import Grammar
from pytest_grammar.gf.pgf.reader import read_grammar
from pytest_grammar.gf.pgf.sources import compile_sources, should_compile
from pytest_grammar.gf.pgf.trees import BadTreeError, Forest
from pytest_grammar.gf.settings import Settings

# A sentence may have endlessly many trees, and the runtime's parser has no limit of its own.
MAX_TREES = 1_000
MAX_PARSE_SECONDS = 60


class Handle:
    """An open GF grammar. A language is named as in grammar.yaml, and a sole one may be left out."""

    def __init__(self, grammar: Grammar, settings: Settings) -> None:
        self._grammar = grammar
        self._settings = settings
        self._runtime = Runtime(grammar)
        self._forest = Forest(grammar.abstract)
        self._linearizers: dict[str, Linearizer] = {}
        self.languages = names.languages(grammar, settings.languages)

    def linearise(self, tree: str, language: str | None = None) -> str:
        """The tree's one sentence. Raises GrammarError when it has none, or several."""
        found = self.variants(tree, language)
        if len(found) != 1:
            cause = f"gives {len(found)} sentences for `{tree}`, not one"
            raise InputError(self._grammar.path, cause, hint="`variants` lists them all")
        return found[0]

    def variants(self, tree: str, language: str | None = None) -> list[str]:
        """All the tree's sentences, sorted; none for `nonExist`. Raises GrammarError."""
        name = self._language(language)
        if name not in self._linearizers:
            concrete = Language(self._grammar.languages[name], self._forest)
            self._linearizers[name] = Linearizer(self._runtime, concrete)
        try:
            return list(self._linearizers[name].sentence(self._forest.parse(tree)))
        except BadTreeError as error:
            raise InputError(self._grammar.path, f"has no tree `{tree}`: {error}") from None

    def parse(self, sentence: str, language: str | None = None, category: str | None = None) -> list[str]:
        """All the sentence's trees, shortest first. Raises GrammarError when they cannot all be listed."""
        grammar = self._grammar
        start = category or self._settings.start_category or grammar.abstract.start
        if not start:
            raise InputError(grammar.path, "has no start category", hint="pass `category`")
        starts = names.required(grammar, "category", [start], grammar.abstract.categories)
        question = Question((sentence,), tuple(starts))
        (found,) = parse(grammar, self._language(language), [question], MAX_TREES, MAX_PARSE_SECONDS)
        if found is None or not found.is_complete:
            why = f"it has {MAX_TREES:,} trees or more" if found else "the runtime's parser gave no answer"
            raise InputError(grammar.path, f"cannot parse `{sentence}`: {why}")
        return list(found.trees)

    def _language(self, language: str | None) -> str:
        found = names.languages(self._grammar, [language]) if language else self.languages
        if len(found) != 1:
            raise InputError(self._grammar.path, "needs one language", hint=f"pass one of {', '.join(found)}")
        return found[0]


@contextlib.contextmanager
def open_handle(path: Path, engine: EngineChoice) -> Iterator[Handle]:
    """The grammar, compiled from its `sources` if need be. Raises GrammarError."""
    settings = load_settings(path, Settings)
    with scratch_folder() as scratch:
        compiled = compile_sources(path, settings, scratch) if should_compile(path, settings) else path
        yield Handle(read_grammar(compiled), settings)
