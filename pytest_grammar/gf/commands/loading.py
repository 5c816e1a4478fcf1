"""Open a grammar for a command: its settings, the options that override them, and its PGF."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.core.settings import load_settings
from pytest_grammar.core.system.memory import collector_paused
from pytest_grammar.core.system.workspace import scratch_folder
from pytest_grammar.gf.pgf import names
from pytest_grammar.gf.pgf.model import Grammar
from pytest_grammar.gf.pgf.reader import read_grammar
from pytest_grammar.gf.pgf.sources import compile_sources, should_compile
from pytest_grammar.gf.settings import Settings


class LoadedGrammar(NamedTuple):
    """A grammar, its settings with the overrides applied, and the full names of the chosen languages."""

    grammar: Grammar
    settings: Settings
    languages: list[str]


@contextmanager
def loaded(
    path: Path, languages: Sequence[str], start: str | None, keep_out: Sequence[str]
) -> Iterator[LoadedGrammar]:
    """The grammar at `path`. One that is compiled from `sources` is deleted when the block ends.

    `languages` and `start` replace the settings in `grammar.yaml`; `keep_out` adds to its list.
    """
    path = Path(os.path.abspath(path))  # `gf` runs in another folder
    settings = load_settings(path, Settings)
    settings = replace(
        settings,
        start_category=start or settings.start_category,
        keep_out_of_contexts=(*settings.keep_out_of_contexts, *keep_out),
    )
    with collector_paused(), scratch_folder() as scratch:
        compiled = compile_sources(path, settings, scratch) if should_compile(path, settings) else path
        grammar = read_grammar(compiled)
        names.required(grammar, "function", settings.keep_out_of_contexts, grammar.abstract.functions)
        yield LoadedGrammar(grammar, settings, names.languages(grammar, languages or settings.languages))
