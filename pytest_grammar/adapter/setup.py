"""Reads the options, and registers the parts of the plugin that this process needs."""

from __future__ import annotations

import contextlib
import functools
import os
from pathlib import Path

import pytest

from pytest_grammar.adapter.collection import CollectionHooks
from pytest_grammar.adapter.gc_tuning import GcTuning
from pytest_grammar.adapter.scheduling import Scheduling
from pytest_grammar.adapter.selection import absolute, select
from pytest_grammar.adapter.short_protocol import ShortProtocol
from pytest_grammar.adapter.transport import Transport
from pytest_grammar.core.contract import formalism_for
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.system.files import has_link
from pytest_grammar.core.system.workspace import own_folder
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
        raise pytest.UsageError(inert(f"--grammar-lexicon: {lexicon} does not exist"))
    # Under `-p no:terminal` nobody declares it.
    vars(config.option).setdefault("verbose", 0)
    progress = Progress()
    config.add_cleanup(progress.close)
    resources = contextlib.ExitStack()
    config.add_cleanup(resources.close)

    revision = None
    if config.option.grammar_base is not None:
        from pytest_grammar.adapter.base import open_base

        revision = open_base(config, selection, resources)

    @functools.cache
    def cache() -> Path | None:
        folder = _cache(config)
        return resources.enter_context(own_folder(folder)) if folder else None

    def options() -> Options:
        return Options(
            approving=config.option.grammar_approve,
            strict=config.option.grammar_strict,
            base_of=revision.base_of if revision else None,
            engine=config.option.grammar_engine,
            lexicon=lexicon or None,
            cache=cache(),
            progress=progress.report,
            tracebacks=config.getoption("fulltrace", False),
        )

    register = config.pluginmanager.register
    register(CollectionHooks(config, selection, options, progress), "grammar-collection")
    register(Transport(config.invocation_params.dir), "grammar-transport")
    if not selection.has_python_tests():
        register(GcTuning(config), "grammar-gc-tuning")
    register(ShortProtocol(config), "grammar-short-protocol")
    if not hasattr(config, "workerinput"):
        from pytest_grammar.adapter.controller import Controller

        try:
            removed = revision.removed(selection.folders, selection.grammars) if revision else []
        except GrammarError as error:
            raise pytest.UsageError(inert(f"--grammar-base: {error}")) from None
        register(Controller(config, selection, options, progress, removed), "grammar-controller")
        if not selection.has_python_tests() and any(
            formalism_for(path).group_of_test for path in selection.grammars
        ):
            register(Scheduling(), "grammar-scheduling")


def _cache(config: pytest.Config) -> Path | None:
    """Our folder in pytest's cache; None under `-p no:cacheprovider`, if read-only, or behind a link."""
    if not hasattr(config, "cache"):
        return None
    top = config.rootpath / os.path.expandvars(os.path.expanduser(config.getini("cache_dir")))
    # A link above the project is the user's own; one inside it may have come with a pull request.
    trusted = config.rootpath if top.is_relative_to(config.rootpath) else top
    if has_link(trusted.resolve() / top.relative_to(trusted) / "d" / CACHE_NAME):
        return None
    try:
        return config.cache.mkdir(CACHE_NAME)
    except OSError:
        return None
