"""What shared code knows of Constraint Grammar.

The functions import on first use, so that finding grammars and writing reports load no solver.
"""

from __future__ import annotations

from contextlib import AbstractContextManager
from pathlib import Path

from pytest_grammar.cg.settings import FINDINGS, Settings
from pytest_grammar.core.contract import Formalism, KindTraits
from pytest_grammar.core.suite import EngineChoice, Request, Suite


def _open_suite(request: Request[Settings]) -> Suite:
    from pytest_grammar.cg.suite import open_suite

    return open_suite(request)


def _included_files(grammar: Path) -> set[Path]:
    from pytest_grammar.cg.syntax.includes import included_files

    return included_files(grammar)


def _open_handle(path: Path, engine: EngineChoice) -> AbstractContextManager[object]:
    from pytest_grammar.cg.commands.handle import open_handle

    return open_handle(path, engine)


FORMALISM = Formalism(
    settings=Settings,
    findings=FINDINGS,
    kinds={
        "cg-rule": KindTraits(is_rule=True, report_keys=("bound", "witness", "engine")),
        "cg-output": KindTraits(always_has_notes=True, output_is_lines=True),
        "cg-trigger": KindTraits(),
        "cg-example": KindTraits(report_keys=("rules", "input", "reason")),
    },
    open_suite=_open_suite,
    suggested_settings={"lexicon": "a .dix file, a compiled analyser, or a list of readings"},
    included_files=_included_files,
    open_handle=_open_handle,
)
