"""A GF grammar's tests: one for each function and language, and the writer's own treebanks."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain
from pathlib import Path

from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.files import has_link
from pytest_grammar.core.golden import FOLDER
from pytest_grammar.core.memory import collector_paused
from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import (
    WHOLE_GRAMMAR,
    Case,
    Finding,
    GoldenUpdate,
    Kind,
    Overview,
    Place,
    Result,
)
from pytest_grammar.core.suite import Request, Suite
from pytest_grammar.core.workspace import scratch_folder
from pytest_grammar.gf.check import gftest_files, goldens
from pytest_grammar.gf.check.ambiguity import run_ambiguity, run_ambiguity_at_base
from pytest_grammar.gf.check.gftest_cases import LoadedLanguage, run_gftest_case
from pytest_grammar.gf.check.gftest_files import RoutedCase
from pytest_grammar.gf.check.gftest_modules import ModuleNames, Route
from pytest_grammar.gf.check.goldens import Golden
from pytest_grammar.gf.check.recheck import output
from pytest_grammar.gf.check.results import LanguageResults
from pytest_grammar.gf.check.summary import (
    Summary,
    category_changes,
    coverage_note,
    grouped_findings,
    summarise,
)
from pytest_grammar.gf.check.treebanks import Line, read_treebank
from pytest_grammar.gf.commands.staleness import COMPARISON_TIMEOUT_SECONDS, compiled_difference, stale_reason
from pytest_grammar.gf.edits.approval import accept
from pytest_grammar.gf.edits.base_results import failed_at_base
from pytest_grammar.gf.edits.builder import Builder
from pytest_grammar.gf.edits.language import LanguageEdits
from pytest_grammar.gf.edits.old_version import OldVersion, Sources
from pytest_grammar.gf.generate.analysis import Analysis, has_start_category, start_categories
from pytest_grammar.gf.linearise.derive import Language
from pytest_grammar.gf.linearise.runtime import Linearizer, Runtime, import_pgf
from pytest_grammar.gf.paradigms.cases import KIND, ParadigmTest, ParadigmTests
from pytest_grammar.gf.pgf import names
from pytest_grammar.gf.pgf.compile_errors import CompileError
from pytest_grammar.gf.pgf.model import Grammar
from pytest_grammar.gf.pgf.objects import objects_file
from pytest_grammar.gf.pgf.reader import read_grammar
from pytest_grammar.gf.pgf.sources import (
    COMPILE_TIMEOUT_SECONDS,
    INSTALL_GF,
    compile_languages,
    compile_sources,
    should_compile,
)
from pytest_grammar.gf.pgf.trees import Forest
from pytest_grammar.gf.settings import Settings
from pytest_grammar.gf.source.git import last_commit
from pytest_grammar.gf.source.search import SearchPath

# A case of a `.gftest` file is named by the beginning of its first line.
_NAME_LENGTH = 80


def open_suite(request: Request[Settings]) -> Suite:
    """The tests of the requested grammar. Raises GrammarError when it cannot be read or compiled."""
    with collector_paused():
        return _Suite(request)


class _Suite:
    """The `Suite` of a GF grammar. It keeps the results of one language in memory at a time."""

    def __init__(self, request: Request[Settings]) -> None:
        import_pgf()
        self._request = request
        self._settings = settings = request.settings
        self._place = Place(str(request.path))
        self._scratch = ExitStack()
        self._is_compiled = should_compile(request.path, settings)
        compiled, self._broken = request.path, dict[str, CompileError]()
        if self._is_compiled:
            request.progress(f"compiling {request.path.name}", 0, 0)
            compiled, self._broken = compile_languages(request.path, settings, self._cache)
        self._grammar = read_grammar(compiled)
        if not self._grammar.languages:
            raise InputError(
                request.path, "has no language to test", hint="compile a concrete syntax into it"
            )
        some = next(iter(self._grammar.languages.values()))
        intended = replace(
            self._grammar, languages={**self._grammar.languages, **dict.fromkeys(self._broken, some)}
        )
        self._chosen = names.languages(intended, settings.languages)
        self._languages = [name for name in self._chosen if name not in self._broken]
        self._starts = start_categories(self._grammar, settings.start_category)
        names.required(
            self._grammar, "function", settings.keep_out_of_contexts, self._grammar.abstract.functions
        )
        self._runtime: Runtime | None = None
        self._current: LanguageEdits | None = None
        self._old_versions: dict[str, OldVersion] = {}
        self._goldens: dict[str, Golden | InputError] = {}
        self._summaries: dict[str, Summary] = {}
        self._linearizers: dict[str, Linearizer] = {}
        self._other_modules: dict[Route, LoadedLanguage | GrammarError] = {}
        self._gftest_cases: list[RoutedCase] = []
        self._treebanks: set[str] = set()
        self._runs: dict[str, Callable[[Case], Result]] = {}
        self._language_of: dict[str, str] = {}
        self._paradigms = ParadigmTests(
            request,
            self._grammar,
            self._languages,
            lambda: self._searches,
            lambda language: self._edits(language).old_search(),
            goldens.file_name,
        )
        self._cases = list(self._collect())

    @cached_property
    def _cache(self) -> Path:
        if self._request.cache_dir is not None and not has_link(self._request.cache_dir):
            return self._request.cache_dir
        return self._scratch.enter_context(scratch_folder())

    def _compiled(self, pgf: Path, settings: Settings) -> Path:
        self._request.progress(f"compiling {pgf.name}", 0, 0)
        return compile_sources(pgf, settings, self._cache)

    @cached_property
    def _searches(self) -> dict[str, SearchPath]:
        """The search path of each language whose source is in `sources`, or else beside the PGF."""
        settings, folders = self._settings, (self._request.path.parent, *self._settings.source_path)
        beside = (folder / f"{name}.gf" for folder in reversed(folders) for name in self._grammar.languages)
        found = {path.stem: path for path in settings.sources or beside if path.is_file()}
        return {name: SearchPath(path, settings.source_path) for name, path in found.items()}

    def _collect(self) -> Iterator[Case]:
        """Every test, language by language, so that only one's trees are in memory at a time."""
        treebanks: dict[str, list[Line]] = {}
        gftest_cases: list[tuple[str, RoutedCase]] = []
        modules = ModuleNames(self._grammar, self._languages, lambda: self._searches)
        for path in dict.fromkeys(self._settings.treebanks):
            name = self._treebank_name(path)
            self._treebanks.add(name)
            try:
                treebank = read_treebank(path, modules.is_abstract)
                cases = [gftest_files.routed(each, modules) for each in treebank.gftest_cases]
            except InputError as error:
                yield self._case(name, "gf-treebank", Place(str(path), error.line), partial(_fail, error))
                continue
            if treebank.trees:
                treebanks[name] = treebank.trees
            if cases and not treebank.trees and not any(each.run for each in cases):
                hint = f"name {' or '.join(self._languages)} in it, or take it out of `treebanks`"
                unrun = InputError(
                    path, f"none of its cases is run: {gftest_files.reasons(cases)}", hint=hint
                )
                yield self._case(name, "gf-treebank", Place(str(path)), partial(_fail, unrun))
            gftest_cases += [(name, each) for each in cases]
            self._gftest_cases += cases
        for language in self._languages:
            for function in self._functions_tested(language):
                run = partial(self._run_function, language, function)
                yield self._case(f"{function}[{language}]", "gf-function", self._place, run, language)
            for name, lines in treebanks.items():
                run = partial(self._run_treebank, language, name, lines)
                yield self._case(
                    f"{name}[{language}]", "gf-treebank", Place(str(lines[0].path)), run, language
                )
            if self._settings.ambiguity:
                run = partial(self._run_ambiguity, language, [*chain(*treebanks.values())])
                yield self._case(f"other trees[{language}]", "gf-ambiguity", self._place, run, language)
            yield from self._paradigm_cases(language)
        yield from self._paradigm_cases("")
        for name, gftest_case in gftest_cases:
            first = gftest_case.case.first
            title = " ".join(first.text.replace("::", ":").split())[:_NAME_LENGTH]
            place = Place(str(first.path), first.number)
            yield self._case(
                f"{name}[{title}]", "gf-treebank", place, partial(self._run_gftest_case, gftest_case)
            )
        yield from self._unrun_cases()

    def _functions_tested(self, language: str) -> list[str]:
        """All functions but the words that a `dictionary` checks."""
        classified = self._paradigms.classified(language)
        return [name for name in self._grammar.abstract.functions if name not in classified]

    def _paradigm_cases(self, language: str) -> Iterator[Case]:
        for test in self._paradigms.tests:
            if test.language == language:
                yield self._case(test.name, KIND, test.place, partial(self._run_paradigm, test), language)

    def _run_paradigm(self, test: ParadigmTest, case: Case) -> Result:
        result = test.run(case)
        if not any(change.old for change in result.changes):
            return result
        return self._edits(test.language).explained(result, partial(self._paradigms.reached, test.language))

    def _unrun_cases(self) -> Iterator[Case]:
        """A test for whatever was approved, and is now out of the other tests' reach."""
        for language, error in self._broken.items():
            if language in self._chosen:
                place = Place(str(error.path), error.line)
                yield self._case(f"sources[{language}]", WHOLE_GRAMMAR, place, partial(_fail, error))
        approved = [file.removesuffix(".yaml") for file in self._request.goldens.names()]
        approved += self._languages_at_base()
        if "removed-language" not in self._settings.ignore:
            for language in approved:
                if language not in (*self._languages, *self._broken):
                    run = partial(self._run_dropped_language, language)
                    yield self._case(f"approved sentences[{language}]", WHOLE_GRAMMAR, self._place, run)
        if approved and self._settings.sources and not self._is_compiled:
            yield self._case("approved sources", WHOLE_GRAMMAR, self._place, self._run_uncompiled_sources)

    def _languages_at_base(self) -> list[str]:
        base = self._request.base
        if base is None or base.path is None:
            return []
        if base.settings.sources or not base.path.is_file():
            return [source.stem for source in base.settings.sources]
        return list(read_grammar(base.path).languages)

    def _run_dropped_language(self, language: str, case: Case) -> Result:
        if (base := self._request.base) is not None:
            if language in self._grammar.languages:
                return Result(case, "passed", notes=(f"{language} is not among `languages`",))
            return Result(
                case, "failed", f"{self._request.path.name}  {language} was removed since {base.name}"
            )
        if language not in self._grammar.languages:
            problem = f"{language} is no longer in the grammar, so its approved sentences cannot be run"
            remedy = (
                f"add {language}.gf to `sources`" if self._is_compiled else f"compile {language}.gf into it"
            )
        elif changes := sum(map(len, self._results(language).changes.values())):
            problem = (
                f"{language} is not among `languages`, and {count(changes, 'approved form')} of it changed"
            )
            remedy = "add it to `languages`"
        else:
            return Result(
                case, "passed", notes=(f"{language} is not among `languages`; its approved sentences hold",)
            )
        message = f"{self._request.path.name}  {problem}\n  {remedy}, or approve to delete its golden file"
        return Result(case, "failed", message, updates=(GoldenUpdate(goldens.file_name(language), (), None),))

    def _run_uncompiled_sources(self, case: Case) -> Result:
        if not self._stale_reason or "stale-pgf" in self._settings.ignore:
            return Result(case, "passed")
        problem = "running the approved trees on the sources needs `gf`"
        return Result(
            case, "failed", f"{self._request.path.name}  {self._stale_reason}\n  {problem}: {INSTALL_GF}"
        )

    def _treebank_name(self, path: Path) -> str:
        if sum(other.name == path.name for other in set(self._settings.treebanks)) == 1:
            return path.name
        return Path(os.path.relpath(path, self._request.path.parent)).as_posix()

    def _case(
        self, name: str, kind: Kind, place: Place, run: Callable[[Case], Result], language: str = ""
    ) -> Case:
        unique, repeat = name, 1
        while unique in self._runs:
            repeat += 1
            unique = f"{name}#{repeat}"
        self._runs[unique] = run
        if language:
            self._language_of[unique] = language
        return Case(unique, kind, place)

    def cases(self) -> Sequence[Case]:
        return self._cases

    def run(self, case: Case) -> Result:
        with collector_paused():
            return self._runs[case.name](case)

    def _run_function(self, language: str, function: str, case: Case) -> Result:
        return self._edits(language).function(case, function)

    def _run_treebank(self, language: str, name: str, lines: list[Line], case: Case) -> Result:
        forest = self._results(language).analysis.forest
        trees = [line.tree(forest) for line in lines]
        return self._edits(language).treebank(case, name, {forest.show(tree): tree for tree in trees})

    def _run_ambiguity(self, language: str, lines: list[Line], case: Case) -> Result:
        if self._request.base:
            old = self._old_version(language).grammar
            return run_ambiguity_at_base(case, self._results(language), lines, old)
        return run_ambiguity(case, self._results(language), lines)

    def _run_gftest_case(self, gftest_case: RoutedCase, case: Case) -> Result:
        result = run_gftest_case(case, gftest_case, self._load)
        if result.outcome != "failed" or self._request.base is None:
            return result
        if failed_at_base(case, gftest_case, self._request.base, self._load_old):
            return replace(result, outcome="xfailed")
        return replace(result, broken=True)

    def _load_old(self, route: Route) -> LoadedLanguage:
        search = SearchPath(route.source, self._source_folders) if route.source else None
        old = self._old_version(route.language, search)
        if old.problem:
            raise GrammarError(old.problem)
        is_same = old.grammar is None or route.language not in old.grammar.languages
        return (
            self._load(route) if is_same or old.grammar is None else self._loaded(old.grammar, route.language)
        )

    def _load(self, route: Route) -> LoadedLanguage:
        if route.source is None:
            return LoadedLanguage(self._grammar, self._starts, self._linearizer(route.language))
        if route not in self._other_modules:
            try:
                self._other_modules[route] = self._compile_module(route.language, route.source)
            except GrammarError as error:
                self._other_modules[route] = error  # or each of its cases would compile it again
        loaded = self._other_modules[route]
        if isinstance(loaded, GrammarError):
            raise loaded.with_traceback(None)
        return loaded

    def _compile_module(self, name: str, source: Path) -> LoadedLanguage:
        """A module outside the grammar, compiled alone with the folders that the grammar's sources search."""
        settings = replace(self._settings, sources=(source,), source_path=self._source_folders)
        grammar = read_grammar(self._compiled(source.with_suffix(".gf.pgf"), settings))
        if name not in grammar.languages:
            raise InputError(source, "is not a complete concrete syntax, so it gives no sentences")
        return self._loaded(grammar, name)

    @cached_property
    def _source_folders(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(folder for search in self._searches.values() for folder in search.folders))

    def _loaded(self, grammar: Grammar, name: str) -> LoadedLanguage:
        start = self._settings.start_category
        starts = start_categories(grammar, start if start in grammar.abstract.categories else None)
        language = Language(grammar.languages[name], Forest(grammar.abstract))
        return LoadedLanguage(grammar, starts, Linearizer(Runtime(grammar), language))

    def _new_linearizer(self, language: Language) -> Linearizer:
        if self._runtime is None:
            self._runtime = Runtime(self._grammar)
        return Linearizer(self._runtime, language)

    def _linearizer(self, name: str) -> Linearizer:
        """A linearizer for single trees, which needs none of the language's goldens."""
        if name not in self._linearizers:
            language = Language(self._grammar.languages[name], Forest(self._grammar.abstract))
            self._linearizers[name] = self._new_linearizer(language)
        return self._linearizers[name]

    def _golden(self, language: str) -> Golden:
        if language not in self._goldens:
            name, path = goldens.file_name(language), self._request.path
            try:
                contents = self._request.goldens.read(name)
                self._goldens[language] = Golden(contents, path.parent / FOLDER / path.name / name)
            except InputError as error:
                self._goldens[language] = error  # or each of its tests would read the file again
        golden = self._goldens[language]
        if isinstance(golden, InputError):
            raise golden.with_traceback(None)
        return golden

    def _results(self, language: str) -> LanguageResults:
        return self._edits(language).results

    def _edits(self, language: str) -> LanguageEdits:
        if self._current is None or self._current.language != language:
            golden = self._golden(language)
            if self._current is not None:
                self._summary(self._current.language)  # while its trees are at hand
            self._current = None
            analysis = Analysis(self._grammar, language, self._settings)
            linearizer = self._new_linearizer(analysis.language)
            request = self._request
            approving = request.approving and request.base is None
            results = LanguageResults(analysis, linearizer, golden, approving, request.progress)
            old = self._old_version(language) if request.base else self._approved_version(results)
            self._current = LanguageEdits(results, old, request, self._functions_tested(language))
        return self._current

    def _sources(self, language: str) -> Sources | None:
        try:
            return self._sources_on(self._searches[language]) if language in self._searches else None
        except InputError:
            if self._is_compiled:
                raise
            return None  # the PGF is tested all the same, and `stale-pgf` says what cannot be read

    def _sources_on(self, search: SearchPath) -> Sources:
        # Nobody asked for a PGF's sources to be compiled, so they get less time.
        timeout = COMPILE_TIMEOUT_SECONDS if self._is_compiled else COMPARISON_TIMEOUT_SECONDS
        objects = objects_file(self._cache / self._request.path.name)
        builder = Builder(search, self._settings, self._new_folder, objects, timeout)
        return Sources(builder, self._cache, self._is_stale)

    def _new_folder(self) -> Path:
        return self._scratch.enter_context(scratch_folder())

    def _is_stale(self) -> bool:
        return not self._is_compiled and bool(self._stale_reason)

    def _approved_version(self, results: LanguageResults) -> OldVersion:
        language, golden = results.analysis.concrete.name, results.golden
        has_changes = not golden.sources and any(
            r.differences or r.losses for r in results.rechecked.values()
        )
        is_needed = golden.sources or has_changes or self._request.approving
        sources = self._sources(language) if is_needed else None
        if sources and has_changes:
            return OldVersion.committed_with(sources, golden.path)
        return OldVersion.approved(sources, golden.sources)

    def _old_version(self, language: str, search: SearchPath | None = None) -> OldVersion:
        """A language at the base. `search` is for a module outside the grammar."""
        assert self._request.base is not None
        if language not in self._old_versions:
            sources = self._sources_on(search) if search else self._sources(language)
            is_compiled = self._is_compiled or search is not None
            self._old_versions[language] = OldVersion.at(self._request.base, sources, is_compiled=is_compiled)
        return self._old_versions[language]

    def _selected_languages(self) -> list[str]:
        tested = {language for name, language in self._language_of.items() if self._request.is_selected(name)}
        # The language in memory comes first, so that it need not be worked out again.
        current = self._current and self._current.language
        return sorted(tested, key=lambda name: (name != current, name))

    def accept(self, keys: Collection[str]) -> list[GoldenUpdate]:
        with collector_paused():
            return [update for each in self._selected_languages() for update in self._accept(each, keys)]

    def _accept(self, language: str, keys: Collection[str]) -> list[GoldenUpdate]:
        updates = accept(self._edits(language), keys, self._settings)
        tables = (c for c in self._cases if c.kind == KIND and self._language_of.get(c.name) == language)
        for case in tables if updates else ():
            with contextlib.suppress(GrammarError):  # its test says what is wrong
                changes = (each for each in self.run(case).changes if each.edits)
                updates += (u for each in changes if set(keys).issuperset(each.edits) for u in each.updates)
        return updates

    def edits_of(self, cases: Sequence[Case]) -> list[str]:
        chosen, keys = {case.name for case in cases}, list[str]()
        for language in self._selected_languages():
            names = {name: f"{name}[{language}]" for name in self._functions_tested(language)}
            if language in self._searches and not chosen.issuperset(names.values()):
                with contextlib.suppress(GrammarError):  # its tests say what is wrong
                    homes = self._edits(language).homes
                    keys += (key for name, own in homes.items() if names[name] in chosen for key in own)
        return keys

    def _summary(self, language: str) -> Summary:
        if language not in self._summaries:
            results = self._results(language)
            self._request.progress(f"measuring the coverage of {language}", 0, 0)
            self._summaries[language] = summarise(results, self._request.cache_dir)
        return self._summaries[language]

    def output(self, case: Case, subject: str) -> tuple[str, ...] | None:
        language = self._language_of.get(case.name)
        if language is not None and case.kind == KIND:
            return self._paradigms.output(language, subject)
        return None if language is None else output(self._linearizer(language), subject)

    def overview(self) -> Overview:
        findings = [
            *(replace(each, is_transient=True) for each in self._staleness()),
            *gftest_files.misspellings(self._gftest_cases),
        ]
        notes = list(gftest_files.passed_over_note(self._gftest_cases))
        obsolete = []
        coverage = {}
        summaries = {}
        if not has_start_category(self._grammar, self._settings):
            notes.append(f"no start category is set, so sentences are of {names.quoted_list(self._starts)}")
        is_selected = self._request.is_selected
        for language in self._selected_languages():
            try:
                with collector_paused():
                    self._summary(language)
            except GrammarError:
                continue  # its tests say what is wrong
        for language in self._languages:
            if (summary := self._summaries.get(language)) is None:
                continue
            summaries[language] = summary
            if self._request.base:
                continue  # only what differs from it was run
            golden = self._golden(language)
            coverage[language] = {
                "covered": summary.covered,
                "reachable": summary.reachable,
                "total": summary.total,
                "without_lin": summary.missing,
            }
            functions = self._grammar.abstract.functions
            is_forecast = self._request.approving and not all(
                is_selected(f"{name}[{language}]") for name in self._functions_tested(language)
            )
            notes.append(
                ("with all its tests approved, " if is_forecast else "") + coverage_note(language, summary)
            )
            changed = category_changes(self._grammar.languages[language], golden)
            findings += [
                Finding("changed-category", self._place, message, is_transient=True) for message in changed
            ]
            removed = [name for name in golden.functions if name not in functions]
            if removed:
                verb = "were" if len(removed) > 1 else "was"
                notes.append(f"{language}: {names.quoted_list(removed)} {verb} removed from the grammar")
            notes += self._paradigms.notes(language)
            classified = sorted(self._paradigms.classified(language) & golden.functions.keys())
            obsolete += self._obsolete(language, golden, [*removed, *classified])
            obsolete += self._paradigms.obsolete(language)
        findings += grouped_findings(summaries, self._place)
        for file in self._request.goldens.names():
            if (language := file.removesuffix(".yaml")) not in (*self._grammar.languages, *self._broken):
                findings.append(
                    Finding(
                        "removed-language",
                        self._place,
                        f"{language} was removed from the grammar",
                        is_transient=True,
                    )
                )
                obsolete.append(GoldenUpdate(file, (), None))
        return Overview(tuple(findings), tuple(notes), tuple(obsolete), {"coverage": coverage})

    def _obsolete(self, language: str, golden: Golden, functions: list[str]) -> list[GoldenUpdate]:
        """The updates that delete the entries of removed functions, treebanks and categories."""
        categories = {type_.category for type_ in self._grammar.abstract.functions.values()}
        keys: list[tuple[str, ...]] = [(goldens.FUNCTIONS, name) for name in functions]
        keys += [(goldens.TREEBANKS, name) for name in golden.treebanks if name not in self._treebanks]
        keys += [(goldens.CATEGORIES, name) for name in golden.categories if name not in categories]
        if golden.other_trees is not None and not self._settings.ambiguity:
            keys.append((goldens.AMBIGUITY,))
        return [GoldenUpdate(goldens.file_name(language), key, None) for key in keys]

    @cached_property
    def _stale_reason(self) -> str:
        path, settings = self._request.path, self._settings
        if not self._is_compiled:
            return stale_reason(self._grammar, list(self._searches.values()), settings, self._cache)
        # The sources are what is tested, so their PGF matters only if it is shipped with them.
        if path.is_file() and last_commit(path):
            return compiled_difference(read_grammar(path), self._grammar, settings, self._cache)
        return ""

    def _staleness(self) -> Iterator[Finding]:
        if "stale-pgf" in self._settings.ignore:
            return
        if self._settings.sources and not self._is_compiled:
            message = f"this PGF was tested as it is, since compiling its sources needs `gf`\n  {INSTALL_GF}"
            yield Finding("stale-pgf", self._place, message)
            return
        try:
            reason = self._stale_reason
        except GrammarError as error:
            yield Finding(
                "stale-pgf", self._place, f"this PGF cannot be compared with its sources\n  {error}"
            )
            return
        if reason:
            other = "" if self._is_compiled else ", or name the `sources` in grammar.yaml"
            yield Finding("stale-pgf", self._place, f"{reason}\n  run `gf -make` again{other}")

    def close(self) -> None:
        self._current = None
        self._old_versions.clear()
        self._linearizers.clear()
        self._other_modules.clear()
        self._scratch.close()


def _fail(error: InputError, case: Case) -> Result:
    raise error
