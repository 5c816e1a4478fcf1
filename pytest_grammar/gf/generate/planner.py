"""Choose the trees to store: whatever the stored ones leave uncovered.

A function first gets sentences of its own for each of its sequences, as many as it takes to tell its
arguments' fields apart, so that a fault in it fails its own test. The (concrete function, field) pairs that
no sentence shows by then get one each. What no sentence can show goes into tables.
"""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Iterator, Mapping
from itertools import chain, islice
from typing import NamedTuple, TypeAlias

from pytest_grammar.core.suite import OnProgress, no_progress
from pytest_grammar.gf.generate import pre_branches
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.generate.equal_fields import EqualFields
from pytest_grammar.gf.generate.parameters import Parameters
from pytest_grammar.gf.generate.probes import ChosenTrees, FunctionPlan, Probe, Target
from pytest_grammar.gf.linearise.coverage import Coverage
from pytest_grammar.gf.linearise.derive import bits
from pytest_grammar.gf.linearise.tokens import LINREF
from pytest_grammar.gf.pgf.model import Production
from pytest_grammar.gf.pgf.trees import BadTreeError, Tree

# Sentences tried when the smallest context meets nonExist, leaves a variable unbound or misses a branch.
_MAX_ALTERNATIVES = 60
# Of a function's result categories, this many get sentences that show their parameters.
_MAX_RESULTS_REVEALED = 4
# In a wider category, such as the English verb phrase with its 2,906 fields, most functions hand on most
# fields unchanged. There, a rule that functions share gets its table row and its further arguments once.
MAX_NARROW_FIELDS = 128
# A function with more sequences than this, such as a clause's, tells fields apart in the rows of a few trees
# once a form is in one sentence. A sentence for each would add a quarter to a resource grammar's trees.
_MAX_SMALL_FUNCTION = 128

_Rule: TypeAlias = int | tuple[str, int]
_BySequence: TypeAlias = dict[int, list[Target]]


class Plan(NamedTuple):
    probes: dict[str, list[Probe]]  # by function
    coverage: Coverage  # of the sentences, stored and new


def plan(
    analysis: Analysis,
    stored: Mapping[str, Collection[Probe]],
    fresh: Collection[str],
    only: Collection[str] | None = None,
    progress: OnProgress = no_progress,
) -> Plan:
    """New probes for each function. The `fresh` ones, which are new or lost a tree, are planned in full."""
    works = []
    for name in sorted(analysis.concrete.productions_of):
        if only is None or name in only:
            category = analysis.concrete.categories[analysis.grammar.abstract.functions[name].category]
            is_wide = len(category.fields) > MAX_NARROW_FIELDS
            ambiguity = EqualFields(analysis.contexts, name)
            works.append(FunctionPlan(name, name in fresh, is_wide, stored.get(name, ()), ambiguity))
    ledger = ChosenTrees(analysis.samples, chain.from_iterable(stored.values()))
    _Planner(analysis, ledger).run(works, progress)
    return Plan({work.name: work.probes for work in works}, ledger.in_sentences)


class _Planner:
    def __init__(self, analysis: Analysis, ledger: ChosenTrees) -> None:
        self._analysis = analysis
        self._ledger = ledger
        self._types = analysis.grammar.abstract.functions
        self._language = analysis.language
        self._concrete = analysis.concrete
        self._samples = analysis.samples
        self._binders = analysis.samples.binders
        self._reach = analysis.reach
        self._contexts = analysis.contexts
        self._parameters = Parameters(self._contexts)
        self._branches = pre_branches.Branches(self._samples)
        self._narrowed: set[tuple[object, ...]] = set()
        self._unplaceable: set[tuple[object, ...]] = set()
        self._untaken: set[tuple[object, ...]] = set()

    def run(self, works: list[FunctionPlan], progress: OnProgress) -> None:
        # Deepest first, since their contexts cover fields of the functions above.
        works.sort(key=self._depth, reverse=True)
        wanted = [self._wanted(work) for work in works]
        for done, (work, groups) in enumerate(zip(works, wanted, strict=True)):
            progress(f"choosing trees for {self._language.name}", done, len(works))
            work.is_large = len(groups) > _MAX_SMALL_FUNCTION
            if groups or work.is_fresh:
                self._ledger.recall(work)
            if work.is_fresh:
                self._reveal_parameters(work)
            for sequence, targets in groups.items():
                self._tell_apart(work, sequence, targets)
        for work, groups in zip(works, wanted, strict=True):
            for target in chain.from_iterable(groups.values()):
                if not self._ledger.covers(target):
                    self._show(work, target)
        shown = self._rules_shown()
        for work in works:
            self._tables(work, shown)
        for work in works:
            if work.is_fresh and all(probe.field is not None for probe in (*work.stored, *work.probes)):
                with contextlib.suppress(BadTreeError):
                    self._anything(work)
        self._linrefs({work.name: work for work in works})

    def _versions(self, work: FunctionPlan) -> dict[int, list[Production]]:
        return self._analysis.versions.get(work.name, {})

    def _sequences(self, version: int) -> tuple[int, ...]:
        return self._concrete.functions[version].sequences

    def _depth(self, work: FunctionPlan) -> int:
        ways = self._reach.ways
        productions = chain.from_iterable(self._versions(work).values())
        return max((ways[p.category][-1].cost for p in productions if p.category in ways), default=0)

    def _wanted(self, work: FunctionPlan) -> _BySequence:
        """The fields that a sentence should show, each in its smallest production."""
        groups: _BySequence = {}
        for version, productions in self._versions(work).items():
            missing = self._analysis.showing[version]
            if not work.is_fresh:
                missing &= ~self._ledger.in_sentences.of(version)
            sequences = self._sequences(version)
            for production in productions:
                here = missing & self._reach.showing(production)
                missing &= ~here
                for number in bits(here):
                    groups.setdefault(sequences[number], []).append(Target(production, number, True))
        return groups

    def _reveal_parameters(self, work: FunctionPlan) -> None:
        by_result: dict[int, Production] = {}
        for production in chain.from_iterable(self._versions(work).values()):
            by_result.setdefault(production.category, production)
        for production in islice(by_result.values(), _MAX_RESULTS_REVEALED):
            with contextlib.suppress(BadTreeError):
                focus = self._focus(work, production, None)
                for tree in self._parameters.sentences(focus, production.category):
                    self._ledger.add(work, Probe(tree), focus)

    def _tell_apart(self, work: FunctionPlan, sequence: int, targets: list[Target]) -> None:
        """Show a sequence with arguments that tell fields apart, and with each branch of its `pre`."""
        if len(targets) > 1:
            targets = sorted(targets, key=self._ledger.covers)
        if not work.ambiguity.is_shown(sequence) and not any(self._show(work, t) for t in targets[:2]):
            return
        if (
            self._language.reads[sequence]
            and work.ambiguity.is_shown(sequence)
            and self._is_first(work, sequence)
        ):
            by_version: dict[int, list[int]] = {}
            for target in targets:
                by_version.setdefault(target.production.function, []).append(target.field)
            for version, fields in by_version.items():
                for production in self._versions(work)[version]:
                    self._narrow(work, production, fields, targets[0].in_sentence)
        if sequence in self._language.with_pre:
            for goal in pre_branches.goals(work.name, sequence, self._concrete.sequences[sequence]):
                with contextlib.suppress(BadTreeError):
                    self._take_branch(work, goal, targets)

    def _is_first(self, work: FunctionPlan, sequence: int) -> bool:
        """Whether no other function of a wide category has had further arguments for this rule."""
        if not work.is_wide:
            return True
        arguments = self._types[work.name].arguments
        key = (sequence, *(arguments[position].category for position, _ in self._language.reads[sequence]))
        is_first = key not in self._narrowed
        self._narrowed.add(key)
        return is_first

    def _narrow(
        self, work: FunctionPlan, production: Production, fields: list[int], in_sentence: bool
    ) -> None:
        ambiguity, version = work.ambiguity, production.function
        sequence = self._sequences(version)[fields[0]]
        while ambiguity.can_narrow(production, sequence) and ambiguity.would_narrow(production, sequence):
            showing = self._reach.showing(production) if in_sentence else -1
            targets = [Target(production, number, in_sentence) for number in fields if showing >> number & 1]
            before = ambiguity.remaining(sequence)
            if targets:
                target = min(targets, key=self._ledger.covers)
                as_row = work.is_large and self._ledger.covers(target)
                self._show(work, target._replace(in_sentence=False) if as_row else target)
            elif not work.is_wide:  # the arguments that tell it apart have parameters that hide it
                self._show(work, Target(production, fields[0], False))
            if ambiguity.remaining(sequence) == before:
                return

    def _focus(self, work: FunctionPlan, production: Production, sequence: int | None) -> Tree:
        """The function under test, applied to arguments."""
        arguments = work.ambiguity.arguments(production, sequence)
        focus = self._binders.apply(work.name, tuple([argument.tree for argument in arguments]))
        if not focus.plain:
            livelier = self._binders.using_variables(focus)
            if any(d.function == production.function for d in self._language.derive(livelier)):
                return livelier
        return focus

    def _show(self, work: FunctionPlan, target: Target) -> bool:
        production, number, in_sentence = target
        try:
            focus = self._focus(work, production, self._sequences(production.function)[number])
            if not in_sentence:
                return self._ledger.add(work, Probe(self._binders.closed(focus), number), focus, target)
            smallest = Probe(self._contexts.place(focus, production.category, number))
            return self._ledger.add(work, smallest, focus, target) or self._show_elsewhere(
                work, focus, target
            )
        except BadTreeError:
            return False

    def _alternatives(self, focus: Tree, target: Target) -> Iterator[Tree]:
        others = self._contexts.alternatives(focus, target.production.category, target.field)
        return islice(others, _MAX_ALTERNATIVES)

    def _show_elsewhere(self, work: FunctionPlan, focus: Tree, target: Target) -> bool:
        # Whether a context serves depends on these alone, so a failure need not be repeated for every word.
        absent = tuple(self._samples.values.partition_of(d).absent for d in self._language.derive(focus))
        typed = focus if self._ledger.retyper.needed else None
        key = (target.production.category, target.field, absent, focus.free, typed)
        if key in self._unplaceable:
            return False
        if any(self._ledger.add(work, Probe(t), focus, target) for t in self._alternatives(focus, target)):
            return True
        self._unplaceable.add(key)
        return False

    def _take_branch(self, work: FunctionPlan, goal: pre_branches.Goal, targets: list[Target]) -> None:
        if any(self._branches.takes(goal, probe) for probe in work.with_pre.get(goal.sequence, ())):
            return
        target = targets[0]
        focus = self._focus(work, target.production, goal.sequence)
        # A clause has one `pre` before the same argument in hundreds of fields; it is searched in vain once.
        read = self._branches.read_after(goal)
        key = (goal.pre, goal.choice, target.production, read or goal.sequence)
        if key not in self._untaken:
            if any(self._ledger.add(work, probe, focus) for probe in self._taking(goal, focus, target)):
                return
            self._untaken.add(key)
        for probe in self._opened(work, goal, targets):
            if self._ledger.add(work, probe, focus):
                return

    def _opened(self, work: FunctionPlan, goal: pre_branches.Goal, targets: list[Target]) -> Iterator[Probe]:
        """The function with a phrase made to select the branch, in any production that takes one."""
        for first, number, in_sentence in targets:
            for production in self._versions(work)[first.function]:
                if tree := self._branches.opened(goal, production):
                    probe = Probe(self._binders.closed(tree), number)
                    if in_sentence and self._reach.showing(production) >> number & 1:
                        probe = Probe(self._contexts.place(tree, production.category, number))
                    yield from self._branches.candidates(goal, [probe])

    def _taking(self, goal: pre_branches.Goal, focus: Tree, target: Target) -> Iterator[Probe]:
        """Sentences that take a branch, and then rows."""
        production, number, in_sentence = target
        focuses = [focus, *self._branches.varied(production)]
        if in_sentence:
            placed = (self._contexts.place(tree, production.category, number) for tree in focuses)
            yield from self._branches.candidates(
                goal, map(Probe, chain(placed, self._alternatives(focus, target)))
            )
        rows = (Probe(self._binders.closed(tree), number, goal.following()) for tree in focuses)
        yield from self._branches.candidates(goal, rows)

    def _rule(self, function: str, sequence: int) -> _Rule:
        """Functions share a sequence that reads arguments. One made of words alone is a function's own."""
        return sequence if self._language.reads[sequence] else (function, sequence)

    def _rules_shown(self) -> set[_Rule]:
        shown = set()
        for name, versions in self._analysis.versions.items():
            for version in versions:
                sequences = map(self._sequences(version).__getitem__, self._ledger.fields(version))
                shown.update([self._rule(name, sequence) for sequence in set(sequences)])
        return shown

    def _tables(self, work: FunctionPlan, shown: set[_Rule]) -> None:
        groups: _BySequence = {}
        for version, productions in self._versions(work).items():
            covered = self._ledger.fields(version)
            for number, sequence in enumerate(self._sequences(version)):
                if number not in covered and not (work.is_wide and self._rule(work.name, sequence) in shown):
                    groups.setdefault(sequence, []).append(Target(productions[0], number, False))
        if groups:
            self._ledger.recall(work)
        for sequence, targets in groups.items():
            shown.add(self._rule(work.name, sequence))
            self._tell_apart(work, sequence, targets)
            for target in () if work.is_wide else targets:
                if not self._ledger.covers(target):
                    self._show(work, target)

    def _linrefs(self, works: Mapping[str, FunctionPlan]) -> None:
        """A row for each `linref` but the start category's, with trees that tell its fields apart."""
        skipped = {probe.tree.category for probe in self._ledger.known if probe.field == LINREF}
        skipped.update(self._analysis.starts)
        done: dict[tuple[str, int], list[int]] = {}
        for category, options in sorted(self._samples.of.items()):
            linref = self._language.linref(category)
            if linref is None or options[0].tree.category in skipped:
                continue
            for _, tree, _, partition in options:
                key = (tree.category, linref)
                now = [partition.same[read] for _, read in self._language.reads[linref]]
                left = [old & new for old, new in zip(done.get(key, now), now, strict=True)]
                if left != done.get(key) and tree.head in works:
                    done[key] = left
                    with contextlib.suppress(BadTreeError):
                        self._ledger.add(works[tree.head], Probe(self._binders.closed(tree), LINREF), tree)

    def _anything(self, work: FunctionPlan) -> None:
        """No function passes on nothing: not if others have its trees, nor if it has no strings or trees."""
        if not self._versions(work):
            holes = tuple(self._analysis.forest.meta(a.category) for a in self._types[work.name].arguments)
            self._whole_table(work, self._binders.apply(work.name, holes))
            return
        production = next(iter(self._versions(work).values()))[0]
        focus = self._focus(work, production, None)
        placed = (
            self._contexts.place(focus, production.category, n) for n in bits(self._reach.showing(production))
        )
        for tree in islice(
            chain(placed, self._contexts.anywhere(focus, production.category)), _MAX_ALTERNATIVES
        ):
            if self._ledger.add(work, Probe(tree), focus, share=True):
                return
        if not work.probes and not work.stored:
            self._whole_table(work, self._binders.closed(focus))

    def _whole_table(self, work: FunctionPlan, tree: Tree) -> None:
        for derivation in self._language.derive(tree)[:1]:
            first = {sequence: number for number, sequence in reversed(list(enumerate(derivation.sequences)))}
            for number in sorted(first.values()):
                if Probe(tree, number) not in work.stored:
                    self._ledger.add(work, Probe(tree, number), tree, share=True)
