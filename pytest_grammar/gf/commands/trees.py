"""`gf trees`: test sentences and inflection tables for a person to read, in several languages."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.sheets import SheetRow
from pytest_grammar.gf.check.goldens import Item, is_row, label_of, split_subject
from pytest_grammar.gf.check.recheck import output
from pytest_grammar.gf.check.treebanks import tree_hint
from pytest_grammar.gf.commands.loading import LoadedGrammar, loaded
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.generate.best import best_trees
from pytest_grammar.gf.generate.dependent import Retyper
from pytest_grammar.gf.generate.parameters import ParameterContexts
from pytest_grammar.gf.generate.plain import PlainAnalysis
from pytest_grammar.gf.generate.planner import plan
from pytest_grammar.gf.generate.probes import Probe
from pytest_grammar.gf.linearise.coverage import uses
from pytest_grammar.gf.linearise.derive import Language, bits
from pytest_grammar.gf.linearise.runtime import Linearizer, Runtime
from pytest_grammar.gf.pgf import names
from pytest_grammar.gf.pgf.model import Grammar
from pytest_grammar.gf.pgf.trees import BadTreeError, Forest, Tree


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
    best: int | None = None,
) -> TreesReport:
    """A section for each of the trees, then for each function that is named or makes a named category.

    With none of the three, every function has one. With `best`, the functions share one section of
    that many sentences. Raises GrammarError on bad input.
    """
    with loaded(path, languages, start, keep_out) as opened:
        return _report(opened, best, functions, categories, trees, whole_tables)


def sheet_rows(
    path: Path,
    *,
    gloss: str | None = None,
    languages: Sequence[str] = (),
    start: str | None = None,
    keep_out: Sequence[str] = (),
    best: int | None = None,
    **choice: Any,
) -> list[SheetRow]:
    """What `show_trees` shows, given the same arguments, as a row for each variant. Raises GrammarError.

    `gloss` is a language, or another PGF of the same trees. Without it, of several `languages` the first is
    read and the others are its gloss; failing that, the gloss is English or the first other language.
    """
    with loaded(path, languages, start, keep_out) as opened, contextlib.ExitStack() as stack:
        grammar = glossing = opened.grammar
        read, glosses = opened.languages, list[str]()
        if gloss and gloss.endswith(".pgf"):
            glossing = stack.enter_context(loaded(Path(gloss), (), None, ())).grammar
        elif gloss:
            glosses = names.languages(grammar, [gloss])
            read = [name for name in read if name not in glosses] or read
        elif languages:
            read, glosses = read[:1], read[1:]
        report = _report(opened._replace(languages=read), best, **choice)
        rows: list[SheetRow] = []
        for language in read:
            others = [name for name in glossing.languages if glossing is not grammar or name != language]
            chosen = glosses or sorted(others, key=lambda name: not name.endswith("Eng"))[:1]
            translators = [_linearizer(glossing, name) for name in chosen]
            rows += (
                SheetRow(subject, language, text, _gloss(translators, subject))
                for subject, text in _texts(report, language)[:best]
            )
        return rows


def _report(
    opened: LoadedGrammar,
    best: int | None,
    functions: Sequence[str] = (),
    categories: Sequence[str] = (),
    trees: Sequence[str] = (),
    whole_tables: bool = False,
) -> TreesReport:
    grammar, settings, chosen = opened
    if not chosen:
        raise InputError(grammar.path, "has no language to show", hint="compile a concrete syntax into it")
    named = names.functions(grammar, functions, categories) if functions or categories or trees else None
    if best is None:
        builder = SectionBuilder(Analysis(grammar, chosen[0], settings), chosen[1:], whole_tables)
        sections = builder.of_functions(list(grammar.abstract.functions) if named is None else named)
        return TreesReport(chosen, [*map(builder.of_tree, trees), *sections])
    plain = PlainAnalysis(grammar, chosen[0], settings)
    builder = SectionBuilder(plain, chosen[1:], whole_tables)
    sentences = list(map(builder.sentence, best_trees(plain, best, named)))
    section = Section(f"best {len(sentences)}", ", ".join(plain.starts), sentences, [])
    return TreesReport(chosen, [*map(builder.of_tree, trees), section])


def _texts(report: TreesReport, language: str) -> list[tuple[str, str]]:
    """Each subject of the report with each of its texts, once. There is nothing to read in an empty one."""
    found: dict[str, tuple[str, ...]] = {}
    for section in report.sections:
        found.update((sentence.tree, sentence.texts[language]) for sentence in section.sentences)
        for table in (table for table in section.tables if table.language == language):
            found.update((Item(table.tree, label, ()).subject, texts) for label, texts in table.rows.items())
    return [(subject, text) for subject, texts in found.items() for text in texts if text.strip()]


def _linearizer(grammar: Grammar, language: str) -> Linearizer:
    return Linearizer(Runtime(grammar), Language(grammar.languages[language], Forest(grammar.abstract)))


def _gloss(translators: Sequence[Linearizer], subject: str) -> str:
    """A subject in the other languages. A form of a table is glossed by its tree, as labels differ."""
    tree, _ = next(split_subject(subject)) if is_row(subject) else (subject, None)
    found = (output(each, subject) or output(each, tree) for each in translators)
    return " / ".join(texts[0] for texts in found if texts)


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

    def sentence(self, tree: Tree) -> Sentence:
        """A tree in all the languages."""
        texts = {each.language.name: _sentence(each, tree) for each in self._linearizers}
        return Sentence(self._analysis.forest.show(tree), texts)

    def _section(self, title: str, type_: str, probes: Iterable[Probe], tabled: list[Tree]) -> Section:
        section = Section(title, type_, [], [])
        rows: dict[Tree, list[Probe]] = {}
        for probe in sorted(probes, key=lambda probe: probe.tree.size):
            if probe.field is None:
                section.sentences.append(self.sentence(probe.tree))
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
