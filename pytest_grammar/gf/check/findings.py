"""The findings that the PGF alone decides, about a language's fields and functions, each with an example.

Empty and equal fields are proved for every tree, by refining a partition until no function splits it.
"""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Iterator
from functools import cached_property

from pytest_grammar.core.phrases import count
from pytest_grammar.gf.check.lost_words import lost_words
from pytest_grammar.gf.generate.analysis import Analysis, LanguageFinding
from pytest_grammar.gf.generate.reach import Reach
from pytest_grammar.gf.generate.samples import Sample
from pytest_grammar.gf.linearise.derive import Derivation, bits
from pytest_grammar.gf.linearise.field_values import Partition, placeholders
from pytest_grammar.gf.linearise.tokens import LINREF, linearise_variants
from pytest_grammar.gf.parsing.findings import TOTAL_SECONDS, parsing_findings
from pytest_grammar.gf.pgf.model import LITERAL_CATEGORIES, Production, flatten
from pytest_grammar.gf.pgf.names import quoted_list
from pytest_grammar.gf.pgf.trees import BadTreeError, Tree
from pytest_grammar.gf.settings import INSPECTED_FINDINGS


class FindingsCollector:
    """Works out the findings of one language."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._language = analysis.language
        self._concrete = analysis.concrete
        self._samples = analysis.samples
        self._types = analysis.grammar.abstract.functions
        self.unparsed = 0  # the sentences that the parser gave no answer on
        self._by_category: dict[str, list[Sample]] = {}
        for category, options in sorted(self._samples.of.items()):
            if category >= 0 and category not in self._concrete.coercions:
                self._by_category.setdefault(options[0].tree.category, []).extend(options)

    def findings(
        self, wanted: Collection[str] = INSPECTED_FINDINGS, seconds: float = TOTAL_SECONDS
    ) -> Iterator[LanguageFinding]:
        """Every finding of the wanted names, grouped by name. Parsing may take so many `seconds`."""
        yield from (finding for finding in self._without_parsing() if finding.name in wanted)
        found, self.unparsed = parsing_findings(self._analysis, wanted, seconds)
        yield from found

    def _without_parsing(self) -> Iterator[LanguageFinding]:
        yield from self._missing()
        yield from self._erased()
        yield from lost_words(self._analysis)
        # What a guessed start category cannot reach is no fault of the grammar.
        if self._analysis.has_start:
            yield from self._unreachable()
            yield from self._unused()
        yield from self._empty_and_equal()

    @cached_property
    def _partitions(self) -> dict[str, Partition]:
        """For each category, the fields that are equal in every tree."""
        values = self._samples.values
        categories = self._concrete.categories
        found = {name: values.partition([""] * len(category.fields)) for name, category in categories.items()}
        found |= dict.fromkeys(LITERAL_CATEGORIES, values.partition(["literal"]))
        for variable in self._samples.binders.variables.values():
            for derivation in self._language.derive(variable):
                partition = values.partition_of(derivation)
                found[variable.category] = values.join(found[variable.category], partition)
        done = set()
        while True:
            before = dict(found)
            for name, versions in self._analysis.versions.items():
                type_ = self._types[name]
                partitions = tuple(found[argument.category] for argument in type_.arguments)
                if (name, partitions) not in done:
                    done.add((name, partitions))
                    arguments = [
                        placeholders(partition, number) for number, partition in enumerate(partitions)
                    ]
                    for version in versions:
                        partition = values.partition(values.apply(version, arguments))
                        found[type_.category] = values.join(found[type_.category], partition)
            if found == before:
                return found

    def empty_fields(self, category: str) -> int:
        """The bit set of a category's fields that are empty in every tree."""
        return (
            self._partitions[category].same[-2] & (1 << len(self._concrete.categories[category].fields)) - 1
        )

    def is_parameter_only(self, category: str) -> bool:
        """Whether a category has no words at all, as `Tense`, which only chooses among another's."""
        return self.empty_fields(category).bit_count() == len(self._concrete.categories[category].fields)

    def _row(self, category: str, field: int) -> str:
        options = sorted(self._by_category[category], key=lambda sample: sample.cost)
        sample = next(
            (s for s in options if self._samples.values.of(s.derivation)[field].strip("\0")), options[0]
        )
        row = (
            f"{self._analysis.forest.show(sample.tree)} ! {self._concrete.categories[category].fields[field]}"
        )
        with contextlib.suppress(BadTreeError):
            texts = linearise_variants(self._language, self._language.derive(sample.tree), field)
            return f"{row} = {_quoted(texts)}"
        return row

    def _empty_and_equal(self) -> Iterator[LanguageFinding]:
        for name in self._by_category:
            if self.is_parameter_only(name):
                continue
            labels = self._concrete.categories[name].fields
            empty = bits(self.empty_fields(name))
            if empty:
                fields = [labels[field] for field in empty]
                message = f"{name} is always empty in {quoted_list(fields)}"
                yield LanguageFinding("empty-field", name, message, self._row(name, empty[0]), tuple(fields))
            groups: dict[int, list[int]] = {}
            for field, first in enumerate(self._partitions[name].classes[: len(labels)]):
                if first not in empty[:1]:
                    groups.setdefault(first, []).append(field)
            equal = sorted((group for group in groups.values() if len(group) > 1), key=len, reverse=True)
            if equal:
                largest = quoted_list(labels[field] for field in equal[0])
                message = f"{name} always has the same string in {largest}"
                if len(equal) > 1:
                    message += f" (and so in {count(len(equal) - 1, 'more group')})"
                fields = [" = ".join(labels[field] for field in group) for group in equal]
                yield LanguageFinding(
                    "equal-fields", name, message, self._row(name, equal[0][0]), tuple(fields)
                )

    @cached_property
    def _reach(self) -> Reach:
        """The reach through all functions, as one that is kept out of contexts still uses fields."""
        return Reach(self._samples, self._analysis.starts) if self._analysis.avoided else self._analysis.reach

    def _unused(self) -> Iterator[LanguageFinding]:
        used: dict[str, int] = {}
        for category, fields in self._reach.fields.items():
            name = self._samples.of[category][0].tree.category
            used[name] = used.get(name, 0) | fields
        for name in self._by_category:
            labels = self._concrete.categories[name].fields
            existing = 0
            for sample in self._by_category[name]:
                existing |= (1 << len(labels)) - 1 & ~sample.partition.absent
            unused = bits(existing & ~used.get(name, -1) & ~self.empty_fields(name))
            if unused:
                fields_ = [labels[field] for field in unused]
                message = f"no {self._analysis.starts[0]} shows {quoted_list(fields_)} of {name}"
                yield LanguageFinding(
                    "unused-field", name, message, self._row(name, unused[0]), tuple(fields_)
                )

    def _missing(self) -> Iterator[LanguageFinding]:
        for name, type_ in self._types.items():
            if name not in self._concrete.productions_of:
                example = f"{name} : {type_} comes out as [{name}]"
                yield LanguageFinding("missing-linearisation", name, f"{name} has no linearisation", example)

    def _unreachable(self) -> Iterator[LanguageFinding]:
        start = self._analysis.starts[0]
        below: dict[int, set[int]] = {}
        for production in self._samples.live:
            below.setdefault(production.category, set()).update(production.arguments)
        for coercion, members in self._concrete.coercions.items():
            below[coercion] = set(members)
        pending = list(self._concrete.categories[start].concrete)
        reached = set(pending)
        while pending:
            fresh = below.get(pending.pop(), set()) - reached
            reached |= fresh
            pending.extend(fresh)
        for name in sorted(self._concrete.productions_of):
            productions = [p for version in self._analysis.versions.get(name, {}).values() for p in version]
            if not productions:
                message = f"no {start} can hold {name}: there is no tree for one of its arguments"
                yield LanguageFinding("unreachable-function", name, message, f"{name} : {self._types[name]}")
            elif not any(production.category in reached for production in productions):
                example = self._example(productions[0], {})
                yield LanguageFinding("unreachable-function", name, f"no {start} can hold {name}", example)

    def _erased(self) -> Iterator[LanguageFinding]:
        always, sometimes = [], []
        for name, versions in sorted(self._analysis.versions.items()):
            type_ = self._types[name]
            if not type_.arguments or self.is_parameter_only(type_.category):
                continue
            read = {version: self._arguments_read(version) for version in versions}
            for position, argument in enumerate(type_.arguments):
                # An argument with a name is there for a dependent type, and need not be said.
                if type_.binders[position] != "_" or argument.implicit:
                    continue
                erasing = [version for version in versions if position not in read[version]]
                witness = self._with_words([p for version in erasing for p in versions[version]], position)
                if witness:
                    message = f"{name} drops argument {position + 1} ({argument.category})"
                    example = self._example(witness[0], {position: witness[1]})
                    if len(erasing) == len(versions):
                        always.append(LanguageFinding("erased-argument", name, message, example))
                    else:
                        message += f" in {len(erasing)} of its {len(versions)} versions"
                        sometimes.append(LanguageFinding("erased-argument", name, message, example))
        yield from always + sometimes

    def _arguments_read(self, version: int) -> set[int]:
        numbers = set(self._concrete.functions[version].sequences)
        read = {position for number in numbers for position, _ in self._language.reads[number]}
        for number in numbers & self._language.with_pre:
            read.update(s[0] for s in flatten(self._concrete.sequences[number]) if isinstance(s, tuple))
        return read

    def _with_words(self, productions: list[Production], position: int) -> tuple[Production, Sample] | None:
        for production in productions:
            for sample in self._samples.of[production.arguments[position]]:
                if any(value.strip("\0") for value in self._samples.values.of(sample.derivation)):
                    return production, sample
        return None

    def _example(self, production: Production, chosen: dict[int, Sample]) -> str:
        """The production's smallest tree, in a sentence if one can show it."""
        name = self._language.function_name(production.function)
        contexts, arguments = self._analysis.contexts, []
        used = sum(contexts.distinct_words.words_in(sample.tree) for sample in chosen.values())
        for position, category in enumerate(production.arguments):
            sample = chosen.get(position) or contexts.distinct_words.avoiding(
                self._samples.of[category][0], used, alike=False
            )
            used |= contexts.distinct_words.words_in(sample.tree)
            arguments.append(sample.tree)
        try:
            tree: Tree = self._samples.binders.apply(name, tuple(arguments))
            for field in bits(self._analysis.reach.showing(production))[:1]:
                tree = contexts.place(tree, production.category, field)
            derivations = self._language.derive(tree)
            texts = linearise_variants(
                self._language, tuple(d for d in derivations if _uses(d, production)), LINREF
            )
        except BadTreeError:
            return name
        return self._analysis.forest.show(tree) + (f" = {_quoted(texts)}" if texts else "")


def _uses(derivation: Derivation, production: Production) -> bool:
    return derivation.function == production.function or any(
        _uses(c, production) for c in derivation.children
    )


def _quoted(texts: tuple[str, ...]) -> str:
    return f'"{texts[0]}"' if texts else "nonExist"
