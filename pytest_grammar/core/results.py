"""Plain frozen results: what a formalism tells the plugin, the command line and the reports."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

# A key of a formalism's `Formalism.kinds`, or WHOLE_GRAMMAR.
Kind: TypeAlias = str
# The kind of the tests that the runner adds, such as that of a grammar which does not load.
WHOLE_GRAMMAR: Kind = "grammar"

Outcome: TypeAlias = Literal["passed", "failed", "xfailed", "skipped"]
Verdict: TypeAlias = Literal["live", "dead", "unknown"]
EditChange: TypeAlias = Literal["added", "removed", "edited", "moved"]
# `changed`: an input shows it. `none`: proved to change nothing. `unseen`: neither.
Effect: TypeAlias = Literal["changed", "none", "unseen"]
# The two kinds of edit that are to a grammar's data, and not to its source.
LEXICON = "lexicon"
CORPUS = "corpus"

# A golden file holds text only, so YAML never retypes `no` or `010`.
GoldenValue: TypeAlias = "str | Sequence[str] | Mapping[str, GoldenValue]"


@dataclass(frozen=True, slots=True)
class Place:
    """A line of a user's file. `file` is an absolute path."""

    file: str
    line: int | None = None


@dataclass(frozen=True, slots=True)
class Case:
    """One test. `name` follows `::` in its id, is unique in its grammar, and survives moved lines."""

    name: str
    kind: Kind
    place: Place


@dataclass(frozen=True, slots=True)
class GoldenUpdate:
    """Set one entry of a golden file, or remove it when `value` is None.

    `file` is a name inside the grammar's golden folder; `keys` leads from the top of the file to the entry.
    """

    file: str
    keys: tuple[str, ...]
    value: GoldenValue | None
    # The key that a new entry is written after, or empty for the first. With None, its place is sorted.
    after: str | None = None
    label: str = ""  # what messages call the entry, where its key is a hash


@dataclass(frozen=True, slots=True)
class Edit:
    """One rule, set, declaration, production, definition, lexicon or corpus that is not as it was."""

    key: str  # unique in its grammar, the same in every process, never shown
    kind: str  # "rule", "set", "declaration", "production", LEXICON, CORPUS, or a GF keyword
    change: EditChange
    effect: Effect
    name: str  # what its writer calls it; for a rule without a name, its text. Never a hash
    place: Place  # in the new source; no line for what was removed, or for a whole file
    end_line: int | None = None
    old_text: str = ""  # source text; empty for what was added
    new_text: str = ""  # empty for what was removed
    # "LIST Verb lost vaux: 4 rules use it". Reports put the place before it, and the count of changes after.
    headline: str = ""
    reasons: tuple[str, ...] = ()  # lines that say why it is harmless or unseen
    better: int = 0  # sentences of a gold corpus that it mends
    worse: int = 0  # and that it spoils
    fails: bool = False  # set by the runner


@dataclass(frozen=True, slots=True)
class RootCause:
    """One mistake that kills many rules or productions. Results with equal records are reported as one."""

    message: str  # what is wrong and how to mend it; reports add how many tests it fails, and their lines
    place: Place


@dataclass(frozen=True, slots=True)
class Change:
    """An input whose output is not the approved one. A reviewer accepts it by applying `updates`."""

    subject: str  # a tree, or the input text
    old: tuple[str, ...]
    new: tuple[str, ...]
    cause: str | None = None  # the function or rule most likely to blame; changes are grouped by it
    cause_place: Place | None = None
    explanation: str | None = None  # shown instead of a word diff, where the formalism can say it better
    updates: tuple[GoldenUpdate, ...] = ()
    edits: tuple[str, ...] = ()  # the keys of the edits that cause it, all of them in its result's `edits`
    shown: str | None = None  # the subject as one line of words, with the changed word in [brackets]
    # An edit's best example has the lowest: 0 its rule's own, 1 from a corpus, 2 real words, 3 invented ones.
    rank: int = 0
    is_table: bool = False  # it is to a word's inflection table, and not to a sentence
    cause_label: str = ""  # what messages call the cause, where that is a hash


@dataclass(frozen=True, slots=True)
class Finding:
    """A likely mistake in a grammar that fails no test. `name` is stable, and is what users silence."""

    name: str
    place: Place
    message: str
    # The single findings, where one stands for several. Each is known or new on its own.
    parts: tuple[Finding, ...] = ()
    language: str | None = None  # where one grammar has several, and it is about one
    # It tells of this checkout or of the goldens, not of the grammar, so it never counts as known.
    is_transient: bool = False

    def order(self) -> tuple[str, int, str, str]:
        """The key that sorts findings by place."""
        return self.place.file, self.place.line or 0, self.name, self.message


@dataclass(frozen=True, slots=True)
class Result:
    """The answer to one case.

    Approval applies `updates` and those of every change, after which the case no longer fails. A failure
    that carries no update is one that approval cannot mend.
    """

    case: Case
    outcome: Outcome
    message: str = ""  # why it did not pass, in the linguist's words; changes are rendered below it
    verdict: Verdict | None = None
    blame: tuple[Place, ...] = ()
    changes: tuple[Change, ...] = ()
    findings: tuple[Finding, ...] = ()
    updates: tuple[GoldenUpdate, ...] = ()
    unapproved: bool = False  # failed only for want of a golden entry; the summary says once how to approve
    language: str | None = None  # where one grammar has several; the case's name ends in `[language]`
    example: str | None = None  # the subject that shows the tested thing best
    notes: tuple[str, ...] = ()  # one line each, said once in the summary
    awaited: tuple[str, ...] = ()  # set by the runner: a reviewer's corrections that are not met yet
    details: Mapping[str, Any] = field(default_factory=dict)  # further keys, for the reports alone
    error: Place | None = None  # set by the runner: the bad input that kept the case from being answered
    # The edits that this test answers for. `runner.outcomes` decides whether they fail it.
    edits: tuple[Edit, ...] = ()
    # A failure with `changes` or `unapproved` is only a difference, which passes under a base, unless this
    # says that something broke too, as when a linearisation is lost. Any other failure is a fault as it is.
    broken: bool = False
    # It is a fault, such as a dead rule, a loop or a failing example, that approval records as known.
    # The test then xfails.
    known_once_approved: bool = False
    root_cause: RootCause | None = None
    approved: bool = False  # set by the runner: this run approved its failure or its edits

    @property
    def all_updates(self) -> tuple[GoldenUpdate, ...]:
        """Everything that approving this result writes: its changes' updates, then its own."""
        return (*(update for change in self.changes for update in change.updates), *self.updates)


@dataclass(frozen=True, slots=True)
class Overview:
    """What there is to say about a grammar as a whole."""

    findings: tuple[Finding, ...] = ()
    notes: tuple[str, ...] = ()  # one line each, said once in the summary
    obsolete: tuple[GoldenUpdate, ...] = ()  # removals of entries whose rule or function left the grammar
    details: Mapping[str, Any] = field(default_factory=dict)  # figures for the reports, such as coverage
    # How many edits only the tests that the run leaves out would check; None when the suite cannot tell.
    unchecked_edits: int | None = None
    # Set by the runner: the findings of the base, where the suite can give them.
    base_findings: tuple[Finding, ...] | None = None


def outcome_of(verdict: Verdict, *, known_dead: bool) -> Outcome:
    """The outcome of the test of a rule or production. `known_dead` is whether its death is approved."""
    if verdict == "dead":
        return "xfailed" if known_dead else "failed"
    return "passed" if verdict == "live" else "skipped"
