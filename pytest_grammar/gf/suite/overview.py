"""What a run says of a grammar as a whole: findings, coverage, and golden entries to delete."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from pytest_grammar.core.results import Finding, GoldenUpdate, Overview
from pytest_grammar.gf.check import gftest_files, goldens
from pytest_grammar.gf.check.gftest_files import RoutedCase
from pytest_grammar.gf.check.goldens import Golden
from pytest_grammar.gf.check.summary import category_changes, coverage_note, grouped_findings, unparsed_note
from pytest_grammar.gf.generate.analysis import has_start_category
from pytest_grammar.gf.pgf import names
from pytest_grammar.gf.suite.languages import Languages
from pytest_grammar.gf.suite.opened import OpenedGrammar


def overview(
    opened: OpenedGrammar,
    languages: Languages,
    gftest_cases: Sequence[RoutedCase],
    treebanks: Collection[str],
) -> Overview:
    """The overview of the languages that have a summary."""
    summaries = {name: languages.summaries[name] for name in opened.languages if name in languages.summaries}
    findings = [
        *(replace(each, is_transient=True) for each in opened.staleness()),
        *gftest_files.misspellings(gftest_cases),
    ]
    notes = list(gftest_files.passed_over_note(gftest_cases))
    if not has_start_category(opened.grammar, opened.settings):
        notes.append(f"no start category is set, so sentences are of {names.quoted_list(opened.starts)}")
    obsolete: list[GoldenUpdate] = []
    coverage = {}
    # Under a base, only what differs from it was run.
    for language, summary in () if opened.request.base else summaries.items():
        coverage[language] = {
            "covered": summary.covered,
            "reachable": summary.reachable,
            "total": summary.total,
            "without_lin": summary.missing,
        }
        changed = category_changes(opened.grammar.languages[language], languages.golden(language))
        findings += [Finding("changed-category", opened.place, each, is_transient=True) for each in changed]
        notes += _notes(opened, languages, language)
        obsolete += _obsolete(opened, languages, language, treebanks)
    findings += grouped_findings(summaries, opened.place, opened.places)
    for file in opened.request.goldens.names():
        if (language := file.removesuffix(".yaml")) not in (*opened.grammar.languages, *opened.broken):
            message = f"{language} was removed from the grammar"
            findings.append(Finding("removed-language", opened.place, message, is_transient=True))
            obsolete.append(GoldenUpdate(file, (), None))
    return Overview(tuple(findings), tuple(notes), tuple(obsolete), {"coverage": coverage})


def _notes(opened: OpenedGrammar, languages: Languages, language: str) -> Iterator[str]:
    request, golden = opened.request, languages.golden(language)
    coverage = coverage_note(language, languages.summaries[language])
    tests = (f"{name}[{language}]" for name in languages.functions_tested(language))
    if request.approving and not all(map(request.is_selected, tests)):
        yield f"with all its tests approved, {coverage}"
    elif request.approving or golden.functions:
        yield coverage
    elif unparsed := languages.summaries[language].unparsed:
        yield f"{language}: {unparsed_note(unparsed)}"
    if removed := _removed(opened, golden):
        verb = "were" if len(removed) > 1 else "was"
        yield f"{language}: {names.quoted_list(removed)} {verb} removed from the grammar"
    if opened.settings.sources and golden.functions and not golden.sources and not request.approving:
        yield (
            f"{language}: an edit that no stored sentence shows goes unnoticed "
            "until the next approval records the sources"
        )
    yield from languages.paradigms.notes(language)


def _removed(opened: OpenedGrammar, golden: Golden) -> list[str]:
    return [name for name in golden.functions if name not in opened.grammar.abstract.functions]


def _obsolete(
    opened: OpenedGrammar, languages: Languages, language: str, treebanks: Collection[str]
) -> list[GoldenUpdate]:
    """The updates that delete the entries of removed functions, treebanks, categories and paradigms."""
    golden = languages.golden(language)
    classified = sorted(languages.paradigms.classified(language) & golden.functions.keys())
    categories = {type_.category for type_ in opened.grammar.abstract.functions.values()}
    keys: list[tuple[str, ...]] = [(goldens.FUNCTIONS, n) for n in (*_removed(opened, golden), *classified)]
    keys += [(goldens.TREEBANKS, name) for name in golden.treebanks if name not in treebanks]
    keys += [(goldens.CATEGORIES, name) for name in golden.categories if name not in categories]
    if golden.other_trees is not None and not opened.settings.ambiguity:
        keys.append((goldens.AMBIGUITY,))
    updates = [GoldenUpdate(goldens.file_name(language), key, None) for key in keys]
    return [*updates, *languages.paradigms.obsolete(language)]
