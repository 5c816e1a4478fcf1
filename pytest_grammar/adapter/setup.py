"""Reads the options, and registers the parts of the plugin that this process needs."""

from __future__ import annotations

from pathlib import Path

import pytest

from pytest_grammar.adapter.collection import CollectionHooks
from pytest_grammar.adapter.gc_tuning import GcTuning
from pytest_grammar.adapter.scheduling import Scheduling
from pytest_grammar.adapter.selection import absolute, select
from pytest_grammar.adapter.transport import Transport
from pytest_grammar.core.contract import formalism_for
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.render.progress import Progress
from pytest_grammar.render.safe import inert
from pytest_grammar.runner.grammar import CACHE_NAME, Options


def activate(config: pytest.Config) -> None:
    """Registers the hooks for a run that has grammars. Raises pytest.UsageError."""
    try:
        selection = select(config)
    except GrammarError as error:
        raise pytest.UsageError(inert(str(error))) from None
    lexicon = config.option.grammar_lexicon and absolute(config, config.option.grammar_lexicon)
    if lexicon and not lexicon.exists():
        raise pytest.UsageError(f"--grammar-lexicon: {lexicon} does not exist")
    progress = Progress()
    config.add_cleanup(progress.close)

    def options() -> Options:
        return Options(
            approving=config.option.grammar_approve,
            engine=config.option.grammar_engine,
            lexicon=lexicon or None,
            cache=_cache(config),
            progress=progress.report,
            tracebacks=config.option.fulltrace,
        )

    register = config.pluginmanager.register
    register(CollectionHooks(config, selection, options, progress), "grammar-collection")
    register(Transport(config.invocation_params.dir), "grammar-transport")
    if not selection.has_python_tests():
        register(GcTuning(config), "grammar-gc-tuning")
    if not hasattr(config, "workerinput"):
        from pytest_grammar.adapter.controller import Controller

        register(Controller(config, selection, options, progress), "grammar-controller")
        if not selection.has_python_tests() and any(
            formalism_for(path).group_of_test for path in selection.grammars
        ):
            register(Scheduling(), "grammar-scheduling")


def _cache(config: pytest.Config) -> Path | None:
    """Our folder in pytest's cache; None under `-p no:cacheprovider`, or in a read-only checkout."""
    try:
        return config.cache.mkdir(CACHE_NAME) if hasattr(config, "cache") else None
    except OSError:
        return None
