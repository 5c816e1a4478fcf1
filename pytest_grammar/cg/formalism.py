"""What shared code knows of Constraint Grammar.

The functions import on first use, so that finding grammars and writing reports load no solver.
"""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from pytest_grammar.cg.settings import FINDINGS, Settings
from pytest_grammar.core.contract import DiffRequest, Formalism, KindTraits, RuleMatch
from pytest_grammar.core.results import Case, Place, Result
from pytest_grammar.core.suite import Request, Suite


def _open_suite(request: Request[Settings]) -> Suite:
    from pytest_grammar.cg.suite import open_suite

    return open_suite(request)


def _included_files(grammar: Path) -> set[Path]:
    from pytest_grammar.cg.syntax.includes import included_files

    return included_files(grammar)


def _missed_changes(request: DiffRequest[Settings], shown: Collection[str | None]) -> list[Result]:
    from pytest_grammar.cg.workbench.compare.missed_changes import missed_changes
    from pytest_grammar.cg.workbench.session import Setup

    setup = Setup(request.lexicon, request.engine, request.cache_dir, progress=request.progress)
    changes = tuple(missed_changes(request.old, request.new, setup, shown))
    case = Case("inputs", "cg-output", Place(str(request.new)))
    return [Result(case, "failed", changes=changes)] if changes else []


def _match_rules(old: Path, new: Path) -> RuleMatch:
    from pytest_grammar.cg.outputs.rule_matching import lineage
    from pytest_grammar.cg.syntax.parser import read_grammar

    return RuleMatch(*lineage(read_grammar(old), read_grammar(new)))


FORMALISM = Formalism(
    settings=Settings,
    findings=FINDINGS,
    kinds={
        "cg-rule": KindTraits(is_rule=True, report_keys=("bound", "witness", "engine")),
        "cg-output": KindTraits(always_has_notes=True, output_is_lines=True),
        "cg-trigger": KindTraits(),
    },
    open_suite=_open_suite,
    suggested_settings={"lexicon": "a .dix file, a compiled analyser, or a list of readings"},
    included_files=_included_files,
    missed_changes=_missed_changes,
    match_rules=_match_rules,
)
