"""Find the functions that can wrap a tree again and again without adding a word to its sentence."""

from __future__ import annotations

import contextlib
from collections import deque
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple, TypeAlias

from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.generate.contexts import Step
from pytest_grammar.gf.linearise.derive import bits
from pytest_grammar.gf.parsing.parser import parser_texts
from pytest_grammar.gf.pgf.model import Mark, Production
from pytest_grammar.gf.pgf.trees import BadTreeError, Tree

# For each function, the search starts from this many fields, and visits this many from each.
_MAX_STARTS = 12
_MAX_VISITED = 300

_Field: TypeAlias = tuple[int, int]  # a concrete category, and one of its fields


class Recursion(NamedTuple):
    """Functions that add no word, and two trees with one sentence: the second has them once more."""

    functions: tuple[str, ...]
    shorter: Tree
    longer: Tree


class _Empty(NamedTuple):
    """A tree, and the bit set of its fields that have no word."""

    fields: int
    tree: Tree


class _Link(NamedTuple):
    """A step whose field is the field `below` of its hole, and nothing more."""

    step: Step
    below: _Field


class RecursionSearch:
    """Searches one language for cycles of fields that hand on a string unchanged."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._language = analysis.language
        self._concrete = analysis.concrete
        self._samples = analysis.samples
        self._wordless = {
            number
            for number, sequence in enumerate(self._concrete.sequences)
            if all(
                type(s) is tuple or s == "" or (type(s) is Mark and s is not Mark.NON_EXIST) for s in sequence
            )
        }
        self._links: dict[_Field, list[_Link]] = {}
        self._rows: dict[int, dict[int, int]] = {}

    def _wordless_rows(self, version: int) -> dict[int, int]:
        """A concrete function's sequences that have no word, each with the bit set of its fields."""
        if version not in self._rows:
            rows = self._rows[version] = {}
            for field, sequence in enumerate(self._concrete.functions[version].sequences):
                if sequence in self._wordless:
                    rows[sequence] = rows.get(sequence, 0) | 1 << field
        return self._rows[version]

    @cached_property
    def _empty(self) -> dict[int, list[_Empty]]:
        """For each concrete category, trees that between them are empty in each field that can be."""
        found: dict[int, list[_Empty]] = {}
        known: dict[int, int] = {}
        grown: set[int] | None = None
        while grown is None or grown:
            last, grown = grown, set()
            for production in self._samples.live:
                if last is not None and last.isdisjoint(production.arguments):
                    continue
                for sequence, fields in self._wordless_rows(production.function).items():
                    is_new = fields & ~known.get(production.category, 0)
                    if is_new and (empty := self._empty_tree(production, sequence, found)):
                        for category in self._language.accepted_as(production.category):
                            if empty.fields & ~known.get(category, 0):
                                known[category] = known.get(category, 0) | empty.fields
                                found.setdefault(category, []).append(empty)
                                grown.add(category)
        return found

    def _empty_tree(
        self, production: Production, sequence: int, found: dict[int, list[_Empty]]
    ) -> _Empty | None:
        reads = self._language.reads
        arguments = self._arguments(production, reads[sequence], found)
        if arguments is None:
            return None
        fields = sum(
            own
            for number, own in self._wordless_rows(production.function).items()
            if all(arguments[position].fields >> field & 1 for position, field in reads[number])
        )
        name = self._language.function_name(production.function)
        try:
            return _Empty(fields, self._samples.binders.apply(name, tuple(each.tree for each in arguments)))
        except BadTreeError:
            return None

    def _arguments(
        self, production: Production, reads: tuple[tuple[int, int], ...], empty: dict[int, list[_Empty]]
    ) -> list[_Empty] | None:
        """The emptiest arguments that have no word where they are read."""
        arguments = []
        for position, category in enumerate(production.arguments):
            needed = sum({1 << field for argument, field in reads if argument == position})
            options = [each for each in empty.get(category, ()) if not needed & ~each.fields]
            if needed and not options:
                return None
            smallest = _Empty(0, self._samples.of[category][0].tree)
            arguments.append(max(options, key=lambda each: each.fields.bit_count(), default=smallest))
        return arguments

    def _links_of(self, production: Production, field: int) -> Iterator[_Link]:
        sequence = self._concrete.functions[production.function].sequences[field]
        reads = self._language.reads[sequence] if sequence in self._wordless else ()
        for index, (hole, below) in enumerate(reads):
            if arguments := self._arguments(production, reads[:index] + reads[index + 1 :], self._empty):
                trees = tuple(each.tree for each in arguments)
                step = Step(
                    self._language.function_name(production.function), trees[:hole], trees[hole + 1 :]
                )
                for member in self._concrete.members(production.arguments[hole]):
                    yield _Link(step, (member, below))

    def _below(self, field: _Field) -> list[_Link]:
        if field not in self._links:
            productions = self._analysis.reach.steps.get(field[0], ())
            links = (link for production in productions for link in self._links_of(production, field[1]))
            self._links[field] = list({link.below: link for link in reversed(list(links))}.values())
        return self._links[field]

    def _cycle(self, top: _Field, first: list[_Link]) -> tuple[Step, ...]:
        """The fewest steps, from the hole outwards, that lead by one of `first` from a field to itself."""
        pending: deque[tuple[_Field, tuple[Step, ...]]] = deque((link.below, (link.step,)) for link in first)
        seen: set[_Field] = set()
        while pending and len(seen) < _MAX_VISITED:
            field, steps = pending.popleft()
            if field == top:
                return steps
            if field not in seen:
                seen.add(field)
                pending.extend((link.below, (link.step, *steps)) for link in self._below(field))
        return ()

    def _starts(self, function: str) -> Iterator[tuple[_Field, list[_Link]]]:
        for version, productions in self._analysis.versions[function].items():
            for production in productions:
                for fields in self._wordless_rows(version).values():
                    for field in bits(fields & self._analysis.reach.showing(production))[:1]:
                        if links := list(self._links_of(production, field)):
                            yield (production.category, field), links

    def _witness(self, top: _Field, steps: tuple[Step, ...]) -> Recursion | None:
        """Two trees with the same sentence. A step that overwrites a field adds no word the second time."""
        contexts = self._analysis.contexts
        tree = self._samples.of[top[0]][0].tree
        context = contexts.shortest(*top, contexts.distinct_words.words_in(tree))
        trees = [contexts.wrap(tree, steps * times + context) for times in range(3)]
        texts = [set(parser_texts(self._language, each)) for each in trees]
        types = [self._analysis.grammar.abstract.functions[name] for name in trees[2].functions()]
        # Dependent types can forbid the repetition, and the concrete syntax knows nothing of them.
        if trees[2].free or any(type_.indices for type_ in types) or not texts[1] & texts[2]:
            return None
        first = 0 if texts[0] & texts[1] else 1
        return Recursion(
            tuple(dict.fromkeys(s.function for s in steps[::-1])), trees[first], trees[first + 1]
        )

    def recursions(self) -> Iterator[Recursion]:
        """A recursion for each function that is part of one, unless an earlier one holds the function."""
        seen: set[str] = set()
        types = self._analysis.grammar.abstract.functions
        for function in sorted(name for name in self._analysis.versions if types[name].arguments):
            for top, links in islice(self._starts(function), _MAX_STARTS):
                if function not in seen and (steps := self._cycle(top, links)):
                    with contextlib.suppress(BadTreeError):
                        if recursion := self._witness(top, steps):
                            seen.update(recursion.functions)
                            yield recursion
