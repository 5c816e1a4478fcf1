"""The text while rules work on it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

from pytest_grammar.cg.grammar.model import ANY_SUB, Rule
from pytest_grammar.cg.grammar.sets import Member, ReadingSet
from pytest_grammar.cg.grammar.tags import is_lemma
from pytest_grammar.cg.streams.cg_format import Reading
from pytest_grammar.core.errors import GrammarError

Members: TypeAlias = dict[ReadingSet, Member]  # what each list under $$ is bound to
Subsets: TypeAlias = dict[ReadingSet, tuple[ReadingSet, ...]]  # and each && set

# Readings are numbered for output as in CG-3: this far apart, and a copy this far after its original.
NUMBER_STEP = 1000
COPY_STEP = 100


class Unsupported(GrammarError):
    """The built-in engine met something that it does not model."""

    def __init__(self, feature: str, rule: Rule | None = None) -> None:
        super().__init__(feature)
        self.feature = feature
        self.rule = rule

    def __str__(self) -> str:
        place = f"{self.rule.file.name}:{self.rule.line}  " if self.rule else ""
        return f"{place}the built-in engine does not run {self.feature}; vislcg3 is needed"


class VersionsDisagree(Unsupported):
    """The outcome depends on the version of CG-3. `how` says what each does."""

    def __init__(self, feature: str, rule: Rule | None = None, how: str = "") -> None:
        super().__init__(f"{feature}, where versions of CG-3 disagree" + (f" ({how})" if how else ""), rule)


class UnmodelledOption(Unsupported):
    """The grammar has an option under which neither engine runs it. `feature` is the whole reason."""

    def __str__(self) -> str:
        return f"the grammar cannot be run: {self.feature}"


class Endless(Unsupported):
    """vislcg3 would hang on this input, or run out of memory."""


class Profile:
    """A sequence of tags, wordform first. Equal ones are shared, and so is what is known of them."""

    __slots__ = ("known", "line_tags", "printed", "tags", "tagset")

    def __init__(self, tags: tuple[str, ...]) -> None:
        self.tags = tags
        self.tagset = frozenset(tags)
        self.line_tags = tags  # what a whole-line pattern sees
        self.known: dict[ReadingSet, bool] = {}
        self.printed: Reading | None = None  # set where the input had just these tags, none of them special

    @property
    def lemma(self) -> str | None:
        """The first lemma among the tags."""
        return next(filter(is_lemma, self.tags), None)


@dataclass(eq=False, slots=True)
class ReadingState:
    """A reading or a sub-reading."""

    profile: Profile
    sub: ReadingState | None = None
    number: int = 0  # its place in the output, which removals do not keep in `CohortState.readings`
    mapping: str | None = None
    mapped: bool = False
    protected: bool = False
    hidden: bool = False  # stands in for the readings of a cohort that has none
    marked: bool = False  # a `SUB:n` rule has matched it; see Grammar.targets_sub_readings
    trace: tuple[Rule, ...] = ()
    earlier_lemma: str | None = None  # the one it had before a rule put tags in

    @property
    def lemma(self) -> str | None:
        """The reading's lemma. An earlier one stays the lemma while it lasts, even behind another."""
        return self.earlier_lemma if self.earlier_lemma in self.profile.tagset else self.profile.lemma

    def levels(self) -> list[ReadingState]:
        """The reading, then each of its sub-readings."""
        found = [self]
        while (deeper := found[-1].sub) is not None:
            found.append(deeper)
        return found

    def level(self, index: int) -> ReadingState | None:
        """The sub-reading that `SUB:index` names; None when there is none."""
        if index == 0 or (index == ANY_SUB and self.sub is None):
            return self
        levels = self.levels()
        if index == ANY_SUB:
            whole = ReadingState(Profile(tuple(tag for level in levels for tag in level.profile.tags)))
            whole.profile.line_tags = self.profile.tags
            whole.protected = self.protected
            return whole
        if index > 0:
            return levels[index] if index < len(levels) else None
        return levels[max(0, len(levels) + index)] if self.sub else None

    def copy(self) -> ReadingState:
        sub = self.sub.copy() if self.sub else None
        return replace(self, sub=sub, number=self.number + COPY_STEP, protected=False)


@dataclass(eq=False, slots=True)
class CohortState:
    """A cohort. Each window opens with one that has the single tag >>>."""

    form: str
    readings: list[ReadingState]
    window: WindowState
    source: int | None = None  # its index in the input; None when no cohort of the input
    index: int = 0
    text: str = ""
    bound_blank: str = ""
    static: ReadingState | None = None
    removed: list[ReadingState] = field(default_factory=list)
    delayed: list[ReadingState] = field(default_factory=list)
    ignored: list[ReadingState] = field(default_factory=list)
    parent: CohortState | None = None
    relations: frozenset[tuple[str, CohortState]] = frozenset()
    failed: frozenset[ReadingSet] = frozenset()  # of the grammar's contested sets
    enclosed: list[CohortState] = field(default_factory=list)  # a parenthesis after it that is hidden for now
    gone: list[CohortState] = field(default_factory=list)  # cohorts after it that REMCOHORT took out
    generation: int = 0  # of a cohort that a rule added: one more than that of the rule's target


@dataclass(eq=False, slots=True)
class WindowState:
    """A window: the cohorts that rules see together, usually a sentence."""

    number: int
    words: list[CohortState] = field(default_factory=list)
    previous: WindowState | None = None
    next: WindowState | None = None
    variables: dict[str, str | None] = field(default_factory=dict)  # set, or removed, as it starts
    parenthesis: tuple[int, int] | None = None  # the ends of the one last opened
    has_enclosures: bool = False

    def renumber(self) -> None:
        """Sets each cohort's index and window after `words` has changed."""
        for index, word in enumerate(self.words):
            word.index = index
            word.window = self


@dataclass(eq=False, slots=True)
class Attempt:
    """What trying one rule on one reading has found out so far."""

    variables: dict[str, str]
    word: CohortState
    reading: ReadingState
    capturing: bool = False  # only a rule with a variable string needs captures
    outer: Attempt | None = None  # of the WITH around the rule
    target: CohortState | None = None  # _TARGET_ matches nothing until the target has
    mark: CohortState | None = None
    attach: CohortState | None = None
    members: Members = field(default_factory=dict)
    subsets: Subsets = field(default_factory=dict)
    wildcards: dict[str, str] = field(default_factory=dict)
    captures: list[str] = field(default_factory=list)
    # Where each context ended: _C1_, _C2_, ...
    reached: list[CohortState | None] = field(default_factory=list)


class Visit(NamedTuple):
    """What a context found at one cohort."""

    holds: bool
    stops: bool
    at_barrier: bool = False
    at_origin: bool = False
