"""The `Formalism` record: all that shared code knows of a formalism.

Each formalism's package defines one, as `formalism.FORMALISM`. It is imported when a grammar first needs it.
"""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any, Generic, Literal

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.formalisms import FORMALISMS, SUFFIXES, formalism_of
from pytest_grammar.core.results import WHOLE_GRAMMAR, Case, Kind, Result
from pytest_grammar.core.sheets import SheetSupport
from pytest_grammar.core.suite import EngineChoice, OnProgress, Request, SettingsT, Suite


@dataclass(frozen=True)
class KindTraits:
    """How the reports, `review` and `diff` treat the tests of one kind."""

    is_rule: bool = False  # tests one rule or production, and so has a line and a verdict
    subject: Literal["input", "tree"] = "input"  # what a change is about, and its key in the JSON report
    report_keys: tuple[str, ...] = ()  # in the JSON report even when bad input kept the test from running
    always_has_notes: bool = False  # whether the JSON report gives `notes` when there are none
    output_is_lines: bool = False  # an output is the lines of one text, not variants of a sentence
    is_translated: bool = False  # the HTML report shows its subjects in every language
    without_cause: str = "changed"  # follows "3 sentences" when nothing is blamed for them


@dataclass(frozen=True)
class Sources:
    """The files that a formalism's grammars are compiled from. The setting `sources` lists them."""

    suffix: str
    how_to_compile: str  # advice for a folder that has sources but no grammar


@dataclass(frozen=True)
class Limits:
    """Which part of a grammar `diff` compares. With none set, all of it."""

    functions: Sequence[str] = ()
    categories: Sequence[str] = ()
    languages: Sequence[str] = ()
    treebank: Path | None = None
    changed_only: bool = False


@dataclass(frozen=True)
class DiffRequest(Generic[SettingsT]):
    """Two versions of a grammar to compare, and how."""

    old: Path
    new: Path
    settings: SettingsT  # the new version's
    limits: Limits
    cache_dir: Path | None
    engine: EngineChoice
    lexicon: Path | None  # overrides the settings
    progress: OnProgress
    old_settings: SettingsT  # name the old sources, where `old` is to be compiled


@dataclass(frozen=True, kw_only=True)
class Formalism(Generic[SettingsT]):
    """A formalism's settings, kinds of test and entry points. Fields with a default are optional."""

    settings: type[SettingsT]  # a frozen dataclass with the field `ignore`, filled from grammar.yaml
    findings: Collection[str]  # the names that `ignore` accepts
    kinds: Mapping[Kind, KindTraits]  # each is named `<formalism>-<something>`
    open_suite: Callable[[Request[SettingsT]], Suite]  # raises GrammarError
    # Settings, each with an example, that `init` writes as comments.
    suggested_settings: Mapping[str, str] = field(default_factory=dict)
    sources: Sources | None = None
    # Whether an edit to the source that no input shows fails until it is approved. If not, it is a note.
    unseen_edits_fail: bool = True
    # From the keys that lead to a mapping of a golden file, whether blank lines part its entries.
    is_spaced: Callable[[tuple[str, ...]], bool] = lambda keys: False
    # The files that a grammar includes. They are not tested on their own, and `diff` fetches them too.
    included_files: Callable[[Path], Collection[Path]] | None = None
    # From a test's name, its group. xdist gives all of a group to one worker.
    group_of_test: Callable[[str], str] | None = None
    # All of `diff`, as failed results; only this takes `Limits`. Without it, both versions' suites are run.
    compare: Callable[[DiffRequest[SettingsT]], Sequence[Result]] | None = None
    # Opens a grammar as the object that the `grammar` fixture gives to tests. Raises GrammarError.
    open_handle: Callable[[Path, EngineChoice], AbstractContextManager[object]] | None = None
    sheets: SheetSupport | None = None  # for `review --import`


_WHOLE_GRAMMAR_TRAITS = KindTraits()


@functools.cache
def load_formalism(name: str) -> Formalism[Any]:
    """The record of the formalism that has this name in `FORMALISMS`."""
    record: Formalism[Any] = importlib.import_module(f"pytest_grammar.{name}.formalism").FORMALISM
    return record


def formalism_for(grammar: PurePath) -> Formalism[Any]:
    """The record of the grammar's formalism. Raises InputError for a file that is no grammar."""
    name = formalism_of(grammar)
    if name is None:
        raise InputError(Path(grammar), f"is not a grammar: its name ends in none of {', '.join(SUFFIXES)}")
    return load_formalism(name)


def all_formalisms() -> dict[str, Formalism[Any]]:
    """Every record, by name. It imports every formalism's settings, so keep it off the common path."""
    return {name: load_formalism(name) for name in FORMALISMS}


def traits_of(case: Case) -> KindTraits:
    """The traits of the test's kind. Raises KeyError for a kind that its formalism does not declare."""
    if case.kind == WHOLE_GRAMMAR:
        return _WHOLE_GRAMMAR_TRAITS
    return load_formalism(case.kind.partition("-")[0]).kinds[case.kind]
