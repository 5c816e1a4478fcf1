"""What shared code knows of GF.

The functions import on first use, so that finding grammars and writing reports load no PGF reader.
"""

from __future__ import annotations

from contextlib import AbstractContextManager
from pathlib import Path

from pytest_grammar.core.contract import DiffRequest, Formalism, KindTraits, Sources
from pytest_grammar.core.results import Result
from pytest_grammar.core.sheets import SheetGrammar, SheetSupport
from pytest_grammar.core.suite import EngineChoice, Request, Suite
from pytest_grammar.gf.settings import FINDINGS, Settings


def _open_suite(request: Request[Settings]) -> Suite:
    from pytest_grammar.gf.suite.cases import open_suite

    return open_suite(request)


def _compare(request: DiffRequest[Settings]) -> list[Result]:
    from pytest_grammar.core.system.workspace import scratch_folder
    from pytest_grammar.gf.commands.compare import differences
    from pytest_grammar.gf.pgf.sources import compile_sources, should_compile

    limits = request.limits
    is_revision = request.old_settings.sources != request.settings.sources  # else two PGFs were named
    with scratch_folder() as scratch:
        old, new = (
            compile_sources(path, settings, scratch / side)
            if not path.is_file() or (is_revision and should_compile(path, settings))
            else path
            for side, path, settings in (
                ("old", request.old, request.old_settings),
                ("new", request.new, request.settings),
            )
        )
        return differences(
            old,
            new,
            request.settings,
            functions=limits.functions,
            categories=limits.categories,
            languages=limits.languages,
            treebank=limits.treebank,
            changed_only=limits.changed_only,
            progress=request.progress,
            name=request.new,
        )


def _language_of_test(name: str) -> str:
    """The language in `Soup[CafeSpa]`. A language's tests are all worked out when the first one runs."""
    return name.rpartition("[")[2].removesuffix("]")


def _is_spaced(keys: tuple[str, ...]) -> bool:
    """Digests, and sentences. Two branches may each change one, and git will not merge adjacent lines."""
    return (keys[:1] == ("sources",) and len(keys) == 2) or keys[2:] == ("sentences",)


def _open_handle(path: Path, engine: EngineChoice) -> AbstractContextManager[object]:
    from pytest_grammar.gf.commands.handle import open_handle

    return open_handle(path, engine)


def _open_for_sheet(path: Path) -> AbstractContextManager[SheetGrammar]:
    from pytest_grammar.gf.commands.sheets import open_for_sheet

    return open_for_sheet(path)


FORMALISM = Formalism(
    settings=Settings,
    findings=FINDINGS,
    kinds={
        "gf-function": KindTraits(
            subject="tree", report_keys=("function", "language", "trees"), is_translated=True
        ),
        "gf-paradigm": KindTraits(report_keys=("language",)),
        "gf-treebank": KindTraits(subject="tree", without_cause="not as the treebanks say"),
        "gf-ambiguity": KindTraits(subject="tree", without_cause="with a new parse"),
    },
    open_suite=_open_suite,
    suggested_settings={"start_category": "Utt", "languages": "[Eng, Spa]"},
    sources=Sources(".gf", "compile its GF sources with `gf -make`, or run `pytest-grammar init`"),
    group_of_test=_language_of_test,
    compare=_compare,
    open_handle=_open_handle,
    sheets=SheetSupport(_open_for_sheet),
    unseen_edits_fail=False,
    is_spaced=_is_spaced,
)
