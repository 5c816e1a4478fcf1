"""What shared code knows of feature grammars. Importing this module does not import NLTK."""

from __future__ import annotations

from contextlib import AbstractContextManager
from pathlib import Path

from pytest_grammar.core.contract import Formalism, KindTraits
from pytest_grammar.core.sheets import SheetGrammar, SheetSupport
from pytest_grammar.core.suite import EngineChoice
from pytest_grammar.fcfg.optional_nltk import require_nltk
from pytest_grammar.fcfg.settings import FINDINGS, NO_PARSE, Settings
from pytest_grammar.fcfg.suite import open_suite


def _open_handle(path: Path, engine: EngineChoice) -> AbstractContextManager[object]:
    from pytest_grammar.fcfg.commands.handle import open_handle

    return open_handle(path, engine)


def _open_for_sheet(path: Path) -> AbstractContextManager[SheetGrammar]:
    require_nltk(path)
    from pytest_grammar.fcfg.commands.sheets import open_for_sheet

    return open_for_sheet(path)


FORMALISM = Formalism(
    settings=Settings,
    findings=FINDINGS,
    kinds={"fcfg-rule": KindTraits(is_rule=True), "fcfg-output": KindTraits()},
    open_suite=open_suite,
    open_handle=_open_handle,
    sheets=SheetSupport(_open_for_sheet, NO_PARSE),
    suggested_settings={"sentences": "sentences.txt"},
)
