"""The contract between a formalism and whatever runs it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, Literal, Protocol, TypeAlias, TypeVar, runtime_checkable

from pytest_grammar.core.results import Case, Finding, GoldenUpdate, Overview, Result

EngineChoice: TypeAlias = Literal["auto", "vislcg3", "builtin"]
# Takes what is being done, how much of it is done, and how much there is (0 when that is not known).
OnProgress: TypeAlias = Callable[[str, int, int], None]
SettingsT = TypeVar("SettingsT")


class Goldens(Protocol):
    """Read access to one grammar's golden folder. Writing is done by returning `GoldenUpdate`s."""

    def names(self) -> Sequence[str]:
        """The golden files there are, sorted."""

    def read(self, name: str) -> Mapping[str, Any]:
        """A file's entries without its format number; empty when it is missing. Raises InputError."""

    def format_of(self, name: str) -> int:
        """The format that a file is in; today's when it is missing. Raises InputError."""


def no_progress(task: str, done: int, total: int) -> None:
    """The progress callback of a caller that shows none."""


@dataclass(frozen=True)
class Base(Generic[SettingsT]):
    """The old version of a grammar, to compare with instead of the goldens."""

    name: str  # for messages: the revision as it was typed, or the old file's name
    # A copy of the old grammar, with the files it includes; None when there was no such grammar.
    # A grammar that is built from `sources` has a path even where git holds no such file.
    path: Path | None
    # As they were, naming old copies. A file that git does not hold, such as a built analyser, is today's.
    settings: SettingsT
    # The old copy of any other file or folder of today's, fetched on demand; None when there was none.
    old_copy: Callable[[Path], Path | None] = lambda path: None
    cache_dir: Path | None = None  # the old version's own
    notes: tuple[str, ...] = ()  # for the summary; the runner says them
    # The old version of another grammar that the settings name, such as an earlier stage.
    of_other: Callable[[Path], Base[SettingsT]] | None = None


@dataclass(frozen=True)
class Request(Generic[SettingsT]):
    """A grammar to test, and how."""

    path: Path  # absolute
    settings: SettingsT  # the formalism's own `Settings`, read from grammar.yaml
    goldens: Goldens
    cache_dir: Path | None = None  # this grammar's alone, but shared by parallel workers; may not exist yet
    approving: bool = False  # whether passing tests should also work out the entries they lack
    engine: EngineChoice = "auto"
    lexicon: Path | None = None  # overrides the settings
    progress: OnProgress = no_progress
    # Whether the run, in any of its processes, has the case of this name. No result depends on it.
    is_selected: Callable[[str], bool] = lambda name: True
    # With one, `goldens` is empty and no update is written. What was dead at the base too is known dead.
    base: Base[SettingsT] | None = None


class Suite(Protocol):
    """One grammar's tests. `Formalism.open_suite` makes one, or raises GrammarError.

    A result depends on its case alone: not on the other cases that ran, nor their order, nor the cache.
    """

    def cases(self) -> Sequence[Case]:
        """Every test, in a stable order. Cheap: every worker calls it at collection."""

    def run(self, case: Case) -> Result:
        """Answer one test. Raises GrammarError on bad input."""

    def overview(self) -> Overview:
        """The findings, notes and obsolete entries of the grammar as a whole.

        It is called once a run, whichever tests were selected, so it must not cost all their time.
        """

    def output(self, case: Case, subject: str) -> tuple[str, ...] | None:
        """What the grammar now gives for a change's subject; None when it is no longer a valid input."""

    def close(self) -> None:
        """Save the cache and stop any child process."""


@runtime_checkable
class AcceptsEdits(Protocol):
    """What a suite whose results have `edits` offers too, so that they can be approved one by one."""

    def accept(self, keys: Collection[str]) -> Sequence[GoldenUpdate]:
        """The updates that turn the goldens into those of the approved version plus exactly these edits.

        The keys of the other edits stay as they are. Raises GrammarError when these cannot stand without
        another, such as a rule without its new set, and names that one.
        """

    def edits_of(self, cases: Sequence[Case]) -> Collection[str]:
        """The keys of the edits that approving only these tests accepts: those of their rules.

        It is empty when the tests' own updates approve every edit.
        """


@runtime_checkable
class GivesBaseFindings(Protocol):
    """What a suite offers whose findings are all in its overview, so that the base is not opened again."""

    def base_findings(self) -> Sequence[Finding]:
        """What `overview`, which is called first, would find in the base. Raises GrammarError.

        It is asked only when the base has this grammar.
        """
