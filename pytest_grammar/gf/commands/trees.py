"""Test sentences and inflection tables for a person to read, in several languages side by side."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pytest_grammar.core.errors import InputError
from pytest_grammar.gf.check.goldens import label_of
from pytest_grammar.gf.check.treebanks import tree_hint
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.generate.dependent import Retyper
from pytest_grammar.gf.generate.parameters import Parameters
from pytest_grammar.gf.generate.planner import plan
from pytest_grammar.gf.generate.probes import Probe
from pytest_grammar.gf.linearise.coverage import uses
from pytest_grammar.gf.linearise.derive import Language, bits
from pytest_grammar.gf.linearise.runtime import Linearizer, Runtime
from pytest_grammar.gf.pgf.trees import BadTreeError, Tree


class Sentence(NamedTuple):
    tree: str
    texts: dict[str, tuple[str, ...]]  # each language's variants


class Table(NamedTuple):
    tree: str
    language: str
    rows: dict[str, tuple[str, ...]]


class Section(NamedTuple):
    title: str
    type: str
    sentences: list[Sentence]
    tables: list[Table]


class Showcase:
    """Trees are chosen for the analysis's language, and translated into the others."""

    def __init__(self, analysis: Analysis, translations: Sequence[str], whole_tables: bool) -> None:
        self._analysis = analysis
        self._whole_tables = whole_tables
        grammar, runtime = analysis.grammar, Runtime(analysis.grammar)
        languages = [
            analysis.language,
            *(Language(grammar.languages[n], analysis.forest) for n in translations),
        ]
        self._linearizers = [Linearizer(runtime, language) for language in languages]

    def of_functions(self, names: Sequence[str]) -> Iterator[Section]:
        planned = plan(self._analysis, {}, set(names), set(names)).probes
        for name in names:
            probes = planned.get(name, [])
            tabled = self._smallest_trees(name) if self._whole_tables else []
            yield self._section(name, str(self._analysis.grammar.abstract.functions[name]), probes, tabled)

    def _smallest_trees(self, name: str) -> list[Tree]:
        """One tree for each concrete version of a function."""
        samples, retyper = self._analysis.samples, Retyper(self._analysis.samples)
        versions = self._analysis.versions.get(name, {}).values()
        made = (
            samples.make(first, tuple(samples.of[a][0] for a in first.arguments)) for first, *_ in versions
        )
        return list(dict.fromkeys(retyper.retype(sample.tree, sample.tree) for sample in made if sample))

    def of_tree(self, text: str) -> Section:
        """A user's tree in contexts that show all its fields and parameters."""
        analysis = self._analysis
        try:
            tree = analysis.forest.parse(text)
            sentences = list(dict.fromkeys(self._in_contexts(tree)))
        except BadTreeError as error:
            hint = tree_hint(text, analysis.forest, error)
            raise InputError(analysis.grammar.path, f"has no tree `{text}`: {error}", hint=hint) from None
        tabled = [tree] if self._whole_tables or not sentences else []
        return self._section(analysis.forest.show(tree), tree.category, map(Probe, sentences), tabled)

    def _in_contexts(self, tree: Tree) -> Iterator[Tree]:
        analysis = self._analysis
        retyper, parameters = Retyper(analysis.samples), Parameters(analysis.contexts)
        for category in dict.fromkeys(derivation.category for derivation in analysis.language.derive(tree)):
            shown: set[int] = set()
            fields = bits(analysis.reach.fields.get(category, 0))
            placed = (
                analysis.contexts.place(tree, category, field) for field in fields if field not in shown
            )
            for candidates in (parameters.sentences(tree, category) if fields else (), placed):
                for candidate in candidates:
                    sentence = retyper.retype(candidate, tree)
                    if not sentence.free and (used := uses(analysis.language, sentence)):
                        shown.update(field for derivation, field in used if derivation.tree is tree)
                        yield sentence

    def _section(self, title: str, type_: str, probes: Iterable[Probe], tabled: list[Tree]) -> Section:
        show = self._analysis.forest.show
        section = Section(title, type_, [], [])
        rows: dict[Tree, list[Probe]] = {}
        for probe in sorted(probes, key=lambda probe: probe.tree.size):
            if probe.field is None:
                texts = {each.language.name: _sentence(each, probe.tree) for each in self._linearizers}
                section.sentences.append(Sentence(show(probe.tree), texts))
            else:
                rows.setdefault(probe.tree, []).append(probe)
        for tree in tabled:
            for linearizer in self._linearizers:
                fields = linearizer.language.concrete.categories[tree.category].fields
                section.tables.append(_table(linearizer, [Probe(tree, n) for n in range(len(fields))], tree))
        if not section.sentences and not tabled:
            section.tables.extend(_table(self._linearizers[0], own, tree) for tree, own in rows.items())
        return section


def _sentence(linearizer: Linearizer, tree: Tree) -> tuple[str, ...]:
    with contextlib.suppress(BadTreeError):
        return linearizer.sentence(tree)
    return ()


def _table(linearizer: Linearizer, rows: list[Probe], tree: Tree) -> Table:
    language = linearizer.language
    table = Table(language.forest.show(tree), language.name, {})
    with contextlib.suppress(BadTreeError):
        outputs = linearizer.rows(tree, [(row.spelt, row.before) for row in rows])
        labels = (label_of(row, language.concrete.categories[tree.category]) or "" for row in rows)
        table.rows.update(zip(labels, outputs, strict=True))
    return table
