"""`--grammar-base`: checks the option, and lets a machine's processes share one copy of the revision."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import Any

import pytest

from pytest_grammar.adapter.selection import Selection
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.system.workspace import own_folder, scratch_folder
from pytest_grammar.render.safe import inert
from pytest_grammar.runner.base import Revision

_FOLDER_KEY = "grammar_base_folder"


def open_base(config: pytest.Config, selection: Selection, resources: contextlib.ExitStack) -> Revision:
    """The revision that the option names. Its copy lasts as long as `resources`. Raises pytest.UsageError."""
    if not config.option.grammar_base:
        raise pytest.UsageError("--grammar-base needs a git revision, such as HEAD or origin/main")
    if config.option.grammar_approve:
        raise pytest.UsageError("--grammar-base reads and writes no golden file, so drop --grammar-approve")
    if not selection.grammars and not selection.folders:
        raise pytest.UsageError(
            "--grammar-base needs grammars: add --grammar-dir=DIR, or name a grammar file"
        )
    shared = getattr(config, "workerinput", {}).get(_FOLDER_KEY)
    folder = resources.enter_context(
        own_folder(Path(shared)) if shared and Path(shared).is_dir() else scratch_folder()
    )
    config.pluginmanager.register(_Sharing(folder), "grammar-base")
    revision = Revision(config.option.grammar_base, folder)
    try:
        for each in sorted({*selection.folders, *(grammar.parent for grammar in selection.grammars)}):
            revision.checkout(each)
    except GrammarError as error:
        raise pytest.UsageError(inert(f"--grammar-base: {error}")) from None
    return revision


class _Sharing:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        node.workerinput[_FOLDER_KEY] = str(self._folder)
