"""`gf trees`: test sentences and inflection tables for a person to read, in several languages."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.core.errors import InputError
from pytest_grammar.gf.check.goldens import label_of
from pytest_grammar.gf.check.treebanks import tree_hint
from pytest_grammar.gf.commands.loading import loaded
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.generate.dependent import Retyper
from pytest_grammar.gf.generate.parameters import ParameterContexts
from pytest_grammar.gf.generate.planner import plan
from pytest_grammar.gf.generate.probes import Probe
from pytest_grammar.gf.linearise.coverage import uses
from pytest_grammar.gf.linearise.derive import Language, bits
from pytest_grammar.gf.linearise.runtime import Linearizer, Runtime
from pytest_grammar.gf.pgf import names
from pytest_grammar.gf.pgf.trees import BadTreeError, Tree


class Sentence(NamedTuple):
    """A tree and its sentence in each language."""

    tree: str
    texts: dict[str, tuple[str, ...]]  # each language's variants


class Table(NamedTuple):
    """Rows of a tree's inflection table in one language, by label."""

    tree: str
    language: str
    rows: dict[str, tuple[str, ...]]


class Section(NamedTuple):
    """What is shown for one function, or for one tree of the user's."""

    title: str
    type: str
    sentences: list[Sentence]
    tables: list[Table]


class TreesReport(NamedTuple):
    """What `gf trees` shows. The trees were chosen for the first of the languages."""

    languages: list[str]
    sections: list[Section]

    @property
    def is_empty(self) -> bool:
        """Whether no section has a sentence or a table."""
        return not any(section.sentences or section.tables for section in self.sections)


def show_trees(
    path: Path,
    *,
    functions: Sequence[str] = (),
    categories: Sequence[str] = (),
    trees: Sequence[str] = (),
    whole_tables: bool = False,
    languages: Sequence[str] = (),
    start: str | None = None,
    keep_out: Sequence[str] = (),
) -> TreesReport:
    """A section for each of the trees, then for each function that is named or makes a named category.

    With none of the three, every function has one. Raises GrammarError on bad input.
    """
    with loaded(path, languages, start, keep_out) as (grammar, settings, chosen):
        if not chosen:
            raise InputError(path, "has no language to show", hint="compile a concrete syntax into it")
        builder = SectionBuilder(Analysis(grammar, chosen[0], settings), chosen[1:], whole_tables)
        if functions or categories or trees:
            named = names.functions(grammar, functions, categories)
        else:
            named = list(grammar.abstract.functions)
        return TreesReport(chosen, [*map(builder.of_tree, trees), *builder.of_functions(named)])


class SectionBuilder:
    """Builds sections, with trees chosen for the analysis's language and translated into the others."""

    def __init__(self, analysis: Analysis, translations: Sequence[str], whole_tables: bool) -> None:
        self._analysis = analysis
        self._whole_tables = whole_tables
        grammar, runtime = analysis.grammar, Runtime(analysis.grammar)
        languages = [
            analysis.language,
            *(Language(grammar.languages[n], analysis.forest) for n in translations),
        ]
        self._linearizers = [Linearizer(runtime, language) for language in languages]

    def of_functions(self, functions: Sequence[str]) -> Iterator[Section]:
        """A section for each function, with the trees that an approval would choose for it."""
        planned = plan(self._analysis, {}, set(functions), set(functions)).probes
        for name in functions:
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
        retyper, parameters = Retyper(analysis.samples), ParameterContexts(analysis.contexts)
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
        outputs = linearizer.rows(tree, [(row.field_or_linref, row.before) for row in rows])
        labels = (label_of(row, language.concrete.categories[tree.category]) or "" for row in rows)
        table.rows.update(zip(labels, outputs, strict=True))
    return table
