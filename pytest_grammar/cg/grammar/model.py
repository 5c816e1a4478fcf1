"""A parsed grammar: contexts, rules and the declarations that change how they run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pytest_grammar.cg.grammar.flags import Axis, PositionFlag, RuleFlag, Scan
from pytest_grammar.cg.grammar.kinds import ITERATING, RECENT, RuleKind
from pytest_grammar.cg.grammar.options import RunOptions
from pytest_grammar.cg.grammar.sets import ReadingSet
from pytest_grammar.cg.grammar.tag_uses import TagUse, WrittenTags
from pytest_grammar.cg.grammar.tags import Tag
from pytest_grammar.core.results import Finding, Place

T = TypeVar("T")

ANY_SUB = 32767  # the sub-reading `*`

# Rule.section is one of these, or the number of a SECTION counted from 0.
BEFORE_SECTIONS = -1
AFTER_SECTIONS = -2
NULL_SECTION = -3


@dataclass(frozen=True)
class Position:
    """Where a context looks: `*-1C/2`."""

    offset: int = 0
    scan: Scan = Scan.NONE
    careful: bool = False
    sub: int = 0
    axis: Axis = Axis.NONE
    relation: Tag | None = None
    flags: frozenset[PositionFlag] = frozenset()


@dataclass(eq=False)  # nothing changes one, but a frozen class is slow to make
class Context:
    """One contextual test, which rules may share. It has a `target`, a `template` or `alternatives`."""

    position: Position = Position()
    is_not: bool = False  # NOT
    is_negate: bool = False  # NEGATE
    target: ReadingSet | None = None
    barrier: ReadingSet | None = None
    careful_barrier: ReadingSet | None = None
    template: str | None = None
    overrides: bool = False  # the position replaces the template's own
    alternatives: tuple[Context, ...] = ()
    link: Context | None = None
    text: str = ""  # as written, links included
    lines_down: int = 0  # how far below the first line of its rule or template that text starts
    idle_barrier: int | None = None  # likewise for a barrier that CG-3 drops, as the position does not scan

    @cached_property
    def sets(self) -> tuple[ReadingSet, ...]:
        """Its own target and barriers, without those of its links."""
        return tuple(found for found in (self.target, self.barrier, self.careful_barrier) if found)

    @property
    def sets_on_top(self) -> tuple[ReadingSet, ...]:
        """The sets that it tests on main readings. Barriers never look at sub-readings."""
        return self.sets[1:] if self.position.sub and self.target else self.sets

    @cached_property
    def signature(self) -> str:
        """A text for what it tests, without its links and alternatives."""
        at = self.position
        relation = at.relation.key if at.relation else ""
        sets = (each.digest if each else "-" for each in (self.target, self.barrier, self.careful_barrier))
        return (
            f"{at.offset} {at.scan} {at.careful} {at.sub} {at.axis} {relation} {' '.join(sorted(at.flags))}|"
            f"{self.is_not} {self.is_negate} {self.overrides} {self.template} "
            f"{len(self.alternatives)} {self.link is not None} {' '.join(sets)}"
        )

    def walk(self, templates: Mapping[str, Context], seen: set[str] | None = None) -> Iterator[Context]:
        """This test and all that it leads to, in the order they run. Each template is entered once."""
        seen = set() if seen is None else seen
        yield self
        if self.template is not None and self.template not in seen:
            seen.add(self.template)
            yield from templates[self.template].walk(templates, seen)
        for inner in (*self.alternatives, *([self.link] if self.link else [])):
            yield from inner.walk(templates, seen)


@dataclass(eq=False, repr=False)
class Rule:
    """One rule of a grammar. The parser fills it in, and nothing changes it afterwards."""

    number: int  # its index in Grammar.rules
    kind: RuleKind
    section: int
    file: Path
    line: int
    target: ReadingSet
    templates: Mapping[str, Context]  # the grammar's
    name: str = ""
    wordform: Tag | None = None
    flags: frozenset[RuleFlag] = frozenset()
    sub: int = 0
    new_tags: ReadingSet | None = None  # what it maps, adds or sets
    old_tags: ReadingSet | None = None  # what SUBSTITUTE or EXCEPT takes out; a variable's value
    anchor_tags: ReadingSet | None = None  # after BEFORE, AFTER or WITHCHILD
    contexts: tuple[Context, ...] = ()
    attachment: tuple[Context, ...] = ()  # after TO, FROM, WITH, BEFORE or AFTER
    parent: Rule | None = None  # the WITH around it
    children: list[Rule] = field(default_factory=list)
    end_line: int = 0
    span: tuple[int, int] = (0, 0)  # offsets in its file's text
    text: str = ""  # on one line, without comments
    set_names: tuple[str, ...] = ()
    digest: str = ""  # of what it does: not of its name, its place, or the names of its sets
    id: str = ""  # the test's name
    is_left_out: bool = False  # `--sections` has put it in the NULL-SECTION

    def __repr__(self) -> str:
        return f"<{self.id} line {self.line}>"

    def copy(self) -> Rule:
        """A copy without the rules inside it, which keeps what has been worked out."""
        copy = object.__new__(Rule)
        copy.__dict__ = {**vars(self), "children": []}
        return copy

    def rewrite(self, flags: frozenset[RuleFlag], contexts: tuple[Context, ...]) -> None:
        """Gives it other flags and contexts, and forgets what was worked out from the old. For the parser."""
        self.flags, self.contexts = flags, contexts
        for name in vars(self).keys() - self.__dataclass_fields__.keys():
            delattr(self, name)

    @property
    def place(self) -> Place:
        return Place(str(self.file), self.line)

    @property
    def outermost(self) -> Rule:
        """The outermost WITH around the rule, or else the rule itself."""
        return self.parent.outermost if self.parent else self

    @cached_property
    def all_contexts(self) -> tuple[Context, ...]:
        """Every contextual test of the rule, with links, alternatives and templates followed."""
        found: list[Context] = []
        for top in (*self.contexts, *self.attachment):
            found += (top,) if top.target and not top.link else top.walk(self.templates)
        return tuple(found)

    @cached_property
    def tested_sets(self) -> tuple[ReadingSet, ...]:
        """The rule's target, and the targets and barriers of all its contexts."""
        return (self.target, *[found for context in self.all_contexts for found in context.sets])

    @cached_property
    def position_flags(self) -> frozenset[PositionFlag]:
        return frozenset([flag for context in self.all_contexts for flag in context.position.flags])

    @cached_property
    def keeps_mark(self) -> bool:
        """Whether the mark that one context sets with X lasts into the next."""
        jumps = any(
            PositionFlag.FROM_MARK in context.position.flags for context in (*self.contexts, *self.attachment)
        )
        return (jumps or RuleFlag.REMEMBERX in self.flags) and RuleFlag.RESETX not in self.flags

    @cached_property
    def iterates(self) -> bool:
        """Whether a change by this rule makes its section run again."""
        by_default = self.kind in ITERATING
        return RuleFlag.ITERATE in self.flags or (by_default and RuleFlag.NOITERATE not in self.flags)


@dataclass(frozen=True)
class SetDefinition:
    """A LIST or SET statement: a name for a set."""

    name: str
    value: ReadingSet
    place: Place
    text: str
    set_names: tuple[str, ...] = ()  # those it is made from


class StatementSpan(NamedTuple):
    """Where a rule, definition, declaration or section header is written. A WITH is one, with its rules."""

    keyword: str
    file: Path
    start: int  # the offset of its keyword
    end: int
    rule: Rule | None = None
    set_names: tuple[str, ...] = ()  # those that a definition uses


@dataclass(eq=False, repr=False)
class Grammar:
    """A grammar with the files that it includes. The parser fills it in, and nothing changes it afterwards.

    A new field must be listed or excused in `declarations.py`.
    """

    path: Path
    rules: list[Rule] = field(default_factory=list)  # in written order, a WITH before the rules inside it
    sets: dict[str, SetDefinition] = field(default_factory=dict)
    # Each definition that CG-3 passes over, with the one of that name that stands.
    overruled_sets: list[tuple[SetDefinition, SetDefinition]] = field(default_factory=list)
    written_tags: list[WrittenTags] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)  # slips that leave no trace in the other fields
    templates: dict[str, Context] = field(default_factory=dict)
    template_places: dict[str, Place] = field(default_factory=dict)
    delimiters: ReadingSet | None = None
    soft_delimiters: ReadingSet | None = None
    text_delimiters: ReadingSet | None = None
    mapping_prefix: str = "@"
    reopened_mappings: frozenset[str] = frozenset()
    parentheses: dict[str, str] = field(default_factory=dict)
    sub_readings_ltr: bool = False
    options: frozenset[str] = frozenset()
    is_ordered: bool = False  # readings with their tags in another order are different readings
    given_options: tuple[str, ...] = ()  # the setting `options`
    run_options: RunOptions = RunOptions()  # what that and CMDARGS come to; the rules already follow it
    anchors: dict[str, int] = field(default_factory=dict)  # the number of the rule that follows
    sources: dict[Path, str] = field(default_factory=dict)  # the text of each file read
    statements: list[StatementSpan] = field(default_factory=list)  # in order, with INCLUDE followed
    # The whole grammar as one text that is safe to run: rules are named by number, and none starts a program.
    standalone: str = ""
    memo: Any = None  # the parser's, for reading a similar text
    # What has been worked out from sets and contexts alone, by its type. Similar grammars share it.
    shared: dict[type, Any] = field(default_factory=dict)

    def source_lines(self, rule: Rule) -> list[str]:
        """The whole lines on which the rule is written."""
        text = self.sources[rule.file]
        start = text.rfind("\n", 0, rule.span[0]) + 1
        end = text.find("\n", rule.span[1])
        return text[start : None if end < 0 else end].split("\n")

    def shared_instance(self, kind: type[T]) -> T:
        """The one object of this type that the grammar has in common with those parsed like it."""
        if kind not in self.shared:
            self.shared[kind] = kind()
        found: T = self.shared[kind]
        return found

    def place_of(self, context: Context, rule: Rule) -> Place:
        """Where one of the rule's contexts is written, which may be in a template."""
        templates = (
            self.template_places[each.template]
            for each in reversed(rule.all_contexts)
            if each.template is not None
            and context in self.templates[each.template].walk({}, set(self.templates))
        )
        return lines_below(next(templates, rule.place), context.lines_down)

    @cached_property
    def spellings(self) -> set[str]:
        """Every tag, as it is written."""
        return {tag[0] for statement in self.written_tags for tag in statement.tags}

    @cached_property
    def tag_uses(self) -> dict[str, list[TagUse]]:
        """Where each tag is written, by its spelling."""
        found: dict[str, list[TagUse]] = {}
        for file, line, tags in self.written_tags:
            for source, lines_down, role, member in tags:
                found.setdefault(source, []).append(TagUse(file, line + lines_down, role, member))
        return found

    @cached_property
    def kinds(self) -> frozenset[RuleKind]:
        return frozenset(rule.kind for rule in self.rules)

    @cached_property
    def contexts(self) -> list[Context]:
        """Every contextual test of every rule, once each."""
        return list({context: None for rule in self.rules for context in rule.all_contexts})

    @cached_property
    def tested_sets(self) -> list[ReadingSet]:
        """Every rule's `tested_sets`, once each."""
        found = [rule.target for rule in self.rules] + [each for test in self.contexts for each in test.sets]
        return list(dict.fromkeys(found))

    @cached_property
    def axes(self) -> frozenset[Axis]:
        return frozenset([context.position.axis for context in self.contexts])

    @cached_property
    def contested_sets(self) -> frozenset[ReadingSet]:
        """Plain sets tested both on readings and on sub-readings.

        Once such a set has failed on a cohort's readings, CG-3 no longer looks for it in their sub-readings.
        """
        contexts = self.contexts
        below = {
            each.target
            for each in contexts
            if each.position.sub and each.target and not each.target.is_special
        }
        return frozenset(found for each in contexts if below for found in each.sets_on_top if found in below)

    @cached_property
    def targets_sub_readings(self) -> bool:
        """Whether CG-3 1.3 can run the grammar, and some rule targets a numbered sub-reading.

        That version marks a sub-reading that a rule matched; a later `SUB:*` takes the mark for its own.
        """
        return not self.recent_kinds and any(rule.sub not in (0, ANY_SUB) for rule in self.rules)

    @property
    def recent_kinds(self) -> frozenset[RuleKind]:
        """The grammar's kinds of rule that CG-3 1.3, which Debian and Ubuntu package, does not have."""
        return self.kinds & RECENT

    @cached_property
    def by_id(self) -> dict[str, Rule]:
        return {rule.id: rule for rule in self.rules}


def lines_below(place: Place, lines: int) -> Place:
    """The place so many lines further down."""
    return Place(place.file, (place.line or 1) + lines) if lines else place
