"""Choose the trees to store: whatever the stored ones leave uncovered.

A function first gets sentences of its own for each of its sequences, as many as it takes to tell its
arguments' fields apart, so that a fault in it fails its own test. The (concrete function, field) pairs that
no sentence shows by then get one each. What no sentence can show goes into tables. Last, a function
that drops a field of an argument gets a tree in which that field is filled.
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
from pytest_grammar.gf.generate.parameters import ParameterContexts
from pytest_grammar.gf.generate.probes import ChosenTrees, FunctionPlan, Probe, Target
from pytest_grammar.gf.linearise.coverage import Coverage
from pytest_grammar.gf.linearise.derive import bits
from pytest_grammar.gf.linearise.tokens import LINREF
from pytest_grammar.gf.pgf.model import Production
from pytest_grammar.gf.pgf.trees import BadTreeError, Tree

# Sentences tried when the smallest context meets nonExist, leaves a variable unbound or misses a branch.
_MAX_ALTERNATIVES = 60
# A sequence that none of its first so many targets shows gets no further arguments or branches.
_FIRST_TARGETS_TRIED = 2
# Of a function's result categories, this many get sentences that show their parameters.
_MAX_RESULTS_SHOWN = 4
# In a wider category, such as the English verb phrase with its 2,906 fields, most functions hand on most
# fields unchanged. There, a rule that functions share gets its table row and its further arguments once.
MAX_NARROW_FIELDS = 128
# A function with more sequences than this, such as a clause's, tells fields apart in the rows of a few trees
# once a form is in one sentence. A sentence for each would add a quarter to a resource grammar's trees.
_MAX_SMALL_FUNCTION = 128

_RuleKey: TypeAlias = int | tuple[str, int]
_BySequence: TypeAlias = dict[int, list[Target]]


class Plan(NamedTuple):
    """The probes to add to a language's golden file, and the coverage that it will then have."""

    probes: dict[str, list[Probe]]  # by function
    coverage: Coverage  # of the sentences, stored and new


def plan(
    analysis: Analysis,
    stored: Mapping[str, Collection[Probe]],
    fresh: Collection[str],
    only: Collection[str] | None = None,
    progress: OnProgress = no_progress,
) -> Plan:
    """The probes that each function lacks, given those `stored`.

    The `fresh` functions, which are new or lost a tree, are planned in full. `only` limits the functions.
    """
    functions = []
    for name in sorted(analysis.concrete.productions_of):
        if only is None or name in only:
            category = analysis.concrete.categories[analysis.grammar.abstract.functions[name].category]
            is_wide = len(category.fields) > MAX_NARROW_FIELDS
            equal_fields = EqualFields(analysis.contexts, name)
            functions.append(FunctionPlan(name, name in fresh, is_wide, stored.get(name, ()), equal_fields))
    chosen = ChosenTrees(analysis.samples, chain.from_iterable(stored.values()))
    _Planner(analysis, chosen).run(functions, progress)
    return Plan({function.name: function.probes for function in functions}, chosen.in_sentences)


class _Planner:
    """Makes the passes of `plan` over the functions, adding probes to their `FunctionPlan`s."""

    def __init__(self, analysis: Analysis, chosen: ChosenTrees) -> None:
        self._analysis = analysis
        self._chosen = chosen
        self._types = analysis.grammar.abstract.functions
        self._language = analysis.language
        self._concrete = analysis.concrete
        self._samples = analysis.samples
        self._binders = analysis.samples.binders
        self._reach = analysis.reach
        self._contexts = analysis.contexts
        self._parameters = ParameterContexts(self._contexts)
        self._branches = pre_branches.BranchSearch(self._samples)
        self._narrowed: set[tuple[object, ...]] = set()
        self._unplaceable: set[tuple[object, ...]] = set()
        self._untaken: set[tuple[object, ...]] = set()
        self._filling: dict[str, list[Probe]] = {}

    def run(self, functions: list[FunctionPlan], progress: OnProgress) -> None:
        # Deepest first, since their contexts cover fields of the functions above.
        functions.sort(key=self._depth, reverse=True)
        uncovered = [self._uncovered_targets(function) for function in functions]
        for done, (function, groups) in enumerate(zip(functions, uncovered, strict=True)):
            progress(f"choosing trees for {self._language.name}", done, len(functions))
            function.is_large = len(groups) > _MAX_SMALL_FUNCTION
            if groups or function.is_fresh:
                self._chosen.record_stored(function)
            if function.is_fresh:
                self._show_parameters(function)
            for sequence, targets in groups.items():
                self._tell_apart(function, sequence, targets)
        for function, groups in zip(functions, uncovered, strict=True):
            for target in chain.from_iterable(groups.values()):
                if not self._chosen.covers(target):
                    self._show(function, target)
        shown = self._rules_shown()
        for function in functions:
            self._tables(function, shown)
        for function in functions:
            if function.is_fresh and all(
                probe.field is not None for probe in (*function.stored, *function.probes)
            ):
                with contextlib.suppress(BadTreeError):
                    self._ensure_a_probe(function)
        by_name = {function.name: function for function in functions}
        self._linrefs(by_name)
        self._fill_dropped_fields(by_name)

    def _fill_dropped_fields(self, functions: Mapping[str, FunctionPlan]) -> None:
        """Adds a probe for each field that a function drops, unless one has that field filled already."""
        dropped = self._analysis.dropped_fields
        drops = [drop for drop in dropped.sites if drop.function in functions]
        probes = [probe for each in functions.values() for probe in (*each.stored, *each.probes)]
        in_sentences = [drop for drop in drops if dropped.sites[drop][0].in_sentence]
        in_tables = [drop for drop in drops if not dropped.sites[drop][0].in_sentence]
        pending = dropped.untested((probe for probe in probes if probe.field is None), in_sentences)
        pending += dropped.untested((probe for probe in probes if probe.field is not None), in_tables)
        for drop in pending:
            function = functions[drop.function]
            is_row = not dropped.sites[drop][0].in_sentence
            added = (p for p in self._filling.get(drop.function, ()) if is_row or p.field is None)
            if dropped.untested(added, [drop]) and (found := dropped.probe(drop)):
                self._chosen.add(function, *found)
                self._filling.setdefault(drop.function, []).append(found[0])

    def _versions(self, function: FunctionPlan) -> dict[int, list[Production]]:
        return self._analysis.versions.get(function.name, {})

    def _sequences(self, version: int) -> tuple[int, ...]:
        return self._concrete.functions[version].sequences

    def _depth(self, function: FunctionPlan) -> int:
        ways = self._reach.ways
        productions = chain.from_iterable(self._versions(function).values())
        return max((ways[p.category][-1].cost for p in productions if p.category in ways), default=0)

    def _uncovered_targets(self, function: FunctionPlan) -> _BySequence:
        """The fields that a sentence should show, each in its smallest production."""
        groups: _BySequence = {}
        for version, productions in self._versions(function).items():
            missing = self._analysis.showing[version]
            if not function.is_fresh:
                missing &= ~self._chosen.in_sentences.of(version)
            sequences = self._sequences(version)
            for production in productions:
                here = missing & self._reach.showing(production)
                missing &= ~here
                for number in bits(here):
                    groups.setdefault(sequences[number], []).append(Target(production, number, True))
        return groups

    def _show_parameters(self, function: FunctionPlan) -> None:
        """Adds sentences that would differ if the function's result had other parameters."""
        by_result: dict[int, Production] = {}
        for production in chain.from_iterable(self._versions(function).values()):
            by_result.setdefault(production.category, production)
        for production in islice(by_result.values(), _MAX_RESULTS_SHOWN):
            with contextlib.suppress(BadTreeError):
                focus = self._focus(function, production, None)
                for tree in self._parameters.sentences(focus, production.category):
                    self._chosen.add(function, Probe(tree), focus)

    def _tell_apart(self, function: FunctionPlan, sequence: int, targets: list[Target]) -> None:
        """Show a sequence with arguments that tell fields apart, and with each branch of its `pre`."""
        if len(targets) > 1:
            targets = sorted(targets, key=self._chosen.covers)
        if not function.equal_fields.is_shown(sequence) and not any(
            self._show(function, t) for t in targets[:_FIRST_TARGETS_TRIED]
        ):
            return
        if (
            self._language.reads[sequence]
            and function.equal_fields.is_shown(sequence)
            and self._claim_rule(function, sequence)
        ):
            by_version: dict[int, list[int]] = {}
            for target in targets:
                by_version.setdefault(target.production.function, []).append(target.field)
            for version, fields in by_version.items():
                for production in self._versions(function)[version]:
                    self._narrow(function, production, fields, targets[0].in_sentence)
        if sequence in self._language.with_pre:
            for goal in pre_branches.goals(function.name, sequence, self._concrete.sequences[sequence]):
                with contextlib.suppress(BadTreeError):
                    self._take_branch(function, goal, targets)

    def _claim_rule(self, function: FunctionPlan, sequence: int) -> bool:
        """Whether this function is to get further arguments for the rule.

        In a wide category, only the first to ask does.
        """
        if not function.is_wide:
            return True
        arguments = self._types[function.name].arguments
        key = (sequence, *(arguments[position].category for position, _ in self._language.reads[sequence]))
        is_first = key not in self._narrowed
        self._narrowed.add(key)
        return is_first

    def _narrow(
        self, function: FunctionPlan, production: Production, fields: list[int], in_sentence: bool
    ) -> None:
        """Adds probes with other arguments for as long as they tell more fields apart."""
        equal_fields, version = function.equal_fields, production.function
        sequence = self._sequences(version)[fields[0]]
        while equal_fields.can_narrow(production, sequence) and equal_fields.would_narrow(
            production, sequence
        ):
            showing = self._reach.showing(production) if in_sentence else -1
            targets = [Target(production, number, in_sentence) for number in fields if showing >> number & 1]
            before = equal_fields.remaining(sequence)
            if targets:
                target = min(targets, key=self._chosen.covers)
                as_row = function.is_large and self._chosen.covers(target)
                self._show(function, target._replace(in_sentence=False) if as_row else target)
            elif not function.is_wide:  # the arguments that tell it apart have parameters that hide it
                self._show(function, Target(production, fields[0], False))
            if equal_fields.remaining(sequence) == before:
                return

    def _focus(self, function: FunctionPlan, production: Production, sequence: int | None) -> Tree:
        """The function under test, applied to arguments."""
        arguments = function.equal_fields.arguments(production, sequence)
        focus = self._binders.apply(function.name, tuple([argument.tree for argument in arguments]))
        if not focus.plain:
            with_variables = self._binders.using_variables(focus)
            if any(d.function == production.function for d in self._language.derive(with_variables)):
                return with_variables
        return focus

    def _show(self, function: FunctionPlan, target: Target) -> bool:
        """Adds a probe that shows the target, and returns whether one was found."""
        production, number, in_sentence = target
        try:
            focus = self._focus(function, production, self._sequences(production.function)[number])
            if not in_sentence:
                return self._chosen.add(function, Probe(self._binders.closed(focus), number), focus, target)
            smallest = Probe(self._contexts.place(focus, production.category, number))
            return self._chosen.add(function, smallest, focus, target) or self._show_elsewhere(
                function, focus, target
            )
        except BadTreeError:
            return False

    def _alternatives(self, focus: Tree, target: Target) -> Iterator[Tree]:
        others = self._contexts.alternatives(focus, target.production.category, target.field)
        return islice(others, _MAX_ALTERNATIVES)

    def _show_elsewhere(self, function: FunctionPlan, focus: Tree, target: Target) -> bool:
        # Whether a context serves depends on these alone, so a failure need not be repeated for every word.
        absent = tuple(self._samples.values.partition_of(d).absent for d in self._language.derive(focus))
        typed = focus if self._chosen.retyper.needed else None
        key = (target.production.category, target.field, absent, focus.free, typed)
        if key in self._unplaceable:
            return False
        if any(
            self._chosen.add(function, Probe(t), focus, target) for t in self._alternatives(focus, target)
        ):
            return True
        self._unplaceable.add(key)
        return False

    def _take_branch(self, function: FunctionPlan, goal: pre_branches.Goal, targets: list[Target]) -> None:
        """Adds a probe that takes one branch of a `pre`, unless the function has one."""
        if any(self._branches.takes(goal, probe) for probe in function.with_pre.get(goal.sequence, ())):
            return
        target = targets[0]
        focus = self._focus(function, target.production, goal.sequence)
        # A clause has one `pre` before the same argument in hundreds of fields; it is searched in vain once.
        read = self._branches.read_after(goal)
        key = (goal.pre, goal.choice, target.production, read or goal.sequence)
        if key not in self._untaken:
            if any(
                self._chosen.add(function, probe, focus) for probe in self._probes_taking(goal, focus, target)
            ):
                return
            self._untaken.add(key)
        for probe in self._probes_with_selector(function, goal, targets):
            if self._chosen.add(function, probe, focus):
                return

    def _probes_with_selector(
        self, function: FunctionPlan, goal: pre_branches.Goal, targets: list[Target]
    ) -> Iterator[Probe]:
        """Probes whose argument after the `pre` selects the branch, in any production with one."""
        for first, number, in_sentence in targets:
            for production in self._versions(function)[first.function]:
                if tree := self._branches.with_selector(goal, production):
                    probe = Probe(self._binders.closed(tree), number)
                    if in_sentence and self._reach.showing(production) >> number & 1:
                        probe = Probe(self._contexts.place(tree, production.category, number))
                    yield from self._branches.candidates(goal, [probe])

    def _probes_taking(self, goal: pre_branches.Goal, focus: Tree, target: Target) -> Iterator[Probe]:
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

    def _rule_key(self, function: str, sequence: int) -> _RuleKey:
        """The key under which a sequence counts as shown.

        Functions share a sequence that reads arguments. One made of words alone is a function's own.
        """
        return sequence if self._language.reads[sequence] else (function, sequence)

    def _rules_shown(self) -> set[_RuleKey]:
        shown = set()
        for name, versions in self._analysis.versions.items():
            for version in versions:
                sequences = map(self._sequences(version).__getitem__, self._chosen.fields(version))
                shown.update([self._rule_key(name, sequence) for sequence in set(sequences)])
        return shown

    def _tables(self, function: FunctionPlan, shown: set[_RuleKey]) -> None:
        """Adds table rows for the function's forms that no probe shows."""
        groups: _BySequence = {}
        for version, productions in self._versions(function).items():
            covered = self._chosen.fields(version)
            for number, sequence in enumerate(self._sequences(version)):
                if number not in covered and not (
                    function.is_wide and self._rule_key(function.name, sequence) in shown
                ):
                    groups.setdefault(sequence, []).append(Target(productions[0], number, False))
        if groups:
            self._chosen.record_stored(function)
        for sequence, targets in groups.items():
            shown.add(self._rule_key(function.name, sequence))
            self._tell_apart(function, sequence, targets)
            for target in () if function.is_wide else targets:
                if not self._chosen.covers(target):
                    self._show(function, target)

    def _linrefs(self, functions: Mapping[str, FunctionPlan]) -> None:
        """Adds a row for each `linref` but the start category's, with trees that tell its fields apart."""
        skipped = {probe.tree.category for probe in self._chosen.known if probe.field == LINREF}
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
                if left != done.get(key) and tree.head in functions:
                    done[key] = left
                    with contextlib.suppress(BadTreeError):
                        self._chosen.add(
                            functions[tree.head], Probe(self._binders.closed(tree), LINREF), tree
                        )

    def _ensure_a_probe(self, function: FunctionPlan) -> None:
        """Gives the function at least one stored sentence or table, so that it cannot pass vacuously.

        That holds even if other functions have its trees, or it has no strings or no trees.
        """
        if not self._versions(function):
            holes = tuple(
                self._analysis.forest.meta(a.category) for a in self._types[function.name].arguments
            )
            self._whole_table(function, self._binders.apply(function.name, holes))
            return
        production = next(iter(self._versions(function).values()))[0]
        focus = self._focus(function, production, None)
        placed = (
            self._contexts.place(focus, production.category, n) for n in bits(self._reach.showing(production))
        )
        for tree in islice(
            chain(placed, self._contexts.anywhere(focus, production.category)), _MAX_ALTERNATIVES
        ):
            if self._chosen.add(function, Probe(tree), focus, share=True):
                return
        if not function.probes and not function.stored:
            self._whole_table(function, self._binders.closed(focus))

    def _whole_table(self, function: FunctionPlan, tree: Tree) -> None:
        for derivation in self._language.derive(tree)[:1]:
            first = {sequence: number for number, sequence in reversed(list(enumerate(derivation.sequences)))}
            for number in sorted(first.values()):
                if Probe(tree, number) not in function.stored:
                    self._chosen.add(function, Probe(tree, number), tree, share=True)
