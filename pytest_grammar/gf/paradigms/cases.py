"""The tests that the `paradigms` setting makes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.golden import FOLDER
from pytest_grammar.core.phrases import abridged, count
from pytest_grammar.core.results import Case, Change, GoldenUpdate, Outcome, Place, Result
from pytest_grammar.core.settings import FILE_NAME
from pytest_grammar.core.suite import Request
from pytest_grammar.gf.paradigms import classes, tables, unimorph
from pytest_grammar.gf.paradigms.entries import Item, Scope, check_entry, items_of, place_of
from pytest_grammar.gf.paradigms.evaluate import Call, Failure, Value, evaluate
from pytest_grammar.gf.paradigms.expressions import strings_in
from pytest_grammar.gf.paradigms.opers import Name, Opers
from pytest_grammar.gf.paradigms.stored import DICTIONARIES, Comparison, StoredDictionary
from pytest_grammar.gf.pgf import names
from pytest_grammar.gf.pgf.model import Grammar
from pytest_grammar.gf.settings import Paradigm, Settings
from pytest_grammar.gf.source.lexer import Token, tokenise
from pytest_grammar.gf.source.search import SearchPath

KIND = "gf-paradigm"
PARADIGMS = "paradigms"
# Each word's own test stores a table, so this many make a golden file of some megabytes.
LARGE_DICTIONARY_WORDS = 1_000


class ParadigmTest(NamedTuple):
    """A test, before the suite has made its name unique."""

    name: str
    place: Place
    language: str
    run: Callable[[Case], Result]


class ParadigmTests:
    """The tests of a grammar's `paradigms`. `old_search` gives a language's sources at the base."""

    def __init__(
        self,
        request: Request[Settings],
        grammar: Grammar,
        languages: Sequence[str],
        searches: Callable[[], Mapping[str, SearchPath]],
        old_search: Callable[[str], SearchPath | None],
        file_name: Callable[[str], str],
    ) -> None:
        self._file_name = file_name
        self._request, self._grammar, self._languages = request, grammar, languages
        self._searches, self._old_search = searches, old_search
        self._settings_file = request.path.with_name(FILE_NAME)
        self._items: dict[str, dict[str, list[Item]]] = {}
        self._dictionaries: dict[str, dict[str, SearchPath]] = {}
        self._is_complete = True
        self._opers = cache(Opers)
        self._scope = cache(lambda language: Scope(self._opers(self._searches()[language])))
        self._computed: dict[tuple[SearchPath, bool], Mapping[Call, Value] | GrammarError] = {}
        self._words = cache(_words)
        self.tests = list(self._collect())

    def _collect(self) -> Iterator[ParadigmTest]:
        errors = []
        for entry in self._request.settings.paradigms:
            try:
                errors += self._read(entry)
            except InputError as error:
                errors.append(error)
        self._is_complete = not errors
        for fault in errors:
            yield ParadigmTest(PARADIGMS, Place(str(fault.path), fault.line), "", partial(_fail, fault))
        for language in self._languages:
            for key, items in self._items.get(language, {}).items():
                name = f"{key.replace('::', ': :')}[{language}]"
                yield ParadigmTest(name, items[0].place, language, partial(self._run_word, language, key))
            for module, search in self._dictionaries.get(language, {}).items():
                run = partial(self._run_dictionary, language, search)
                yield ParadigmTest(f"{module}.gf[{language}]", Place(str(search.main.path)), language, run)

    def _read(self, entry: Paradigm) -> list[InputError]:
        """Takes in an entry's words, and returns the faults of single lines."""
        texts = (entry.expression, entry.dictionary, entry.expected, *entry.file, *entry.words, entry.oper)
        place = place_of(self._settings_file, *texts)
        check_entry(entry, place)
        if entry.dictionary:
            if entry.dictionary.suffix != ".gf":
                raise InputError(entry.dictionary, "is not a `.gf` file, so it cannot be a `dictionary`")
            own = {entry.dictionary.stem, *SearchPath(entry.dictionary).main.header.imports}
            language = self._language(
                entry, place, lambda each: len(own & self._searches()[each].imported().keys())
            )
            if language:
                search = SearchPath(entry.dictionary, self._searches()[language].folders)
                self._dictionaries.setdefault(language, {})[search.main.name] = search
            return []
        items = items_of(entry, self._settings_file)
        for item in items:
            if isinstance(item, Item) and (
                language := self._language(entry, item.place, partial(self._fit, item))
            ):
                self._items.setdefault(language, {}).setdefault(item.key, []).append(item)
        return [item for item in items if isinstance(item, InputError)]

    def _fit(self, item: Item, language: str) -> int:
        """How many of the item's names and modules the language has."""
        modules = self._searches()[language].imported()
        known = [each for each in item.entry.modules if each in modules]
        return len(known) + len(list(self._scope(language).homes(item.expression)))

    def _language(self, entry: Paradigm, place: Place, fit: Callable[[str], int]) -> str | None:
        """The language that an entry is of; None when that one is not tested."""
        try:
            named = names.languages(self._grammar, (entry.language,)) if entry.language else self._languages
        except InputError as error:
            raise InputError(place.file, f"the grammar {error.cause}", place.line, hint=error.hint) from None
        if not any(each in self._languages for each in named):
            return None
        found = [each for each in named if each in self._searches()]
        if not found:
            cause = (
                f"`paradigms` are computed from the sources, and {abridged(named)}.gf is not beside the PGF"
            )
            raise InputError(place.file, cause, place.line, hint="name it in `sources`")
        if len(found) > 1:
            fits = {each: fit(each) for each in found}
            found = [each for each in found if fits[each] == max(fits.values())]
        if len(found) > 1:
            cause = f"this entry of `paradigms` could be of {abridged(found)}"
            raise InputError(place.file, cause, place.line, hint=f"add `language: {found[0]}` to it")
        return found[0]

    def _call(self, language: str, item: Item) -> Call:
        return Call(item.expression, item.entry.modules or self._scope(language).opens(item.expression))

    def _values(
        self,
        search: SearchPath,
        calls: Callable[[], Sequence[Call]],
        old: Callable[[], SearchPath | None] | None,
    ) -> Mapping[Call, Value]:
        """The values of all calls of a language or dictionary, which are computed together, and once."""
        key = (search, old is not None)
        if key not in self._computed:
            self._request.progress(f"computing the paradigms of {search.main.name}", 0, 0)
            try:
                version = old() if old else search
                folder = (
                    self._request.base.cache_dir if old and self._request.base else self._request.cache_dir
                )
                self._computed[key] = evaluate(calls(), version, folder) if version else {}
            except GrammarError as error:
                self._computed[key] = {} if old else error
        values = self._computed[key]
        if isinstance(values, GrammarError):
            raise values.with_traceback(None)
        return values

    def _value(self, language: str, item: Item, is_old: bool = False) -> Value | None:
        def calls() -> list[Call]:
            return [self._call(language, items[0]) for items in self._items[language].values()]

        old = partial(self._old_search, language) if is_old else None
        return self._values(self._searches()[language], calls, old).get(self._call(language, item))

    def _stored(self, language: str, section: str) -> Mapping[str, Any]:
        entries = self._request.goldens.read(self._file_name(language)).get(section, {})
        if not isinstance(entries, Mapping):
            raise self._damaged(language, section, "it is not a mapping")
        return entries

    def _damaged(self, language: str, entry: str, cause: object) -> InputError:
        path = self._request.path.parent / FOLDER / self._request.path.name / self._file_name(language)
        hint = "restore it from version control, or delete that entry and approve again"
        return InputError(path, f"the entry `{entry}` is damaged: {cause}", hint=hint)

    def _run_word(self, language: str, key: str, case: Case) -> Result:
        items = self._items[language][key]
        item, base = items[0], self._request.base
        where = f"{Path(item.place.file).name}:{item.place.line}"
        table = self._value(language, item)
        before = self._value(language, item, is_old=True) if base else None
        if not isinstance(table, dict):
            message = f"{where}  `{item.expression}` has no table\n  {table.message if table else ''}"
            is_known = isinstance(before, Failure) and before == table
            return Result(case, "xfailed" if is_known else "failed", message, language=language)
        result = Result(case, "passed", language=language, example=item.expression)
        if any(each.is_approved for each in items):
            try:
                stored = self._stored(language, PARADIGMS).get(key)
                old = tables.from_text(stored) if stored is not None else before
            except ValueError as error:
                raise self._damaged(language, key, error) from None
            update = GoldenUpdate(self._file_name(language), (PARADIGMS, key), tables.to_text(table))
            result = _compared(result, where, item, old if isinstance(old, dict) else None, table, update)
        for each in items:
            result = _with_expected(result, each, table, before)
        return result

    def _run_dictionary(self, language: str, search: SearchPath, case: Case) -> Result:
        module, words = search.main, self._words(search)
        calls = {name: _word_call(search, tokens) for name, tokens in words.items()}
        values = self._values(search, lambda: list(calls.values()), None)
        new = _tables(calls, values)
        if not words:
            raise InputError(module.path, "has no words", hint="a word is a `lin` without arguments")
        faults = [(name, each) for name, call in calls.items() if isinstance(each := values[call], Failure)]
        if faults:
            name, fault = faults[0]
            cause = f"{count(len(faults), 'word')} cannot be computed, such as {name}"
            raise InputError(module.path, cause, words[name][0].line, hint=fault.message)
        try:
            entry = self._stored(language, DICTIONARIES).get(module.name, {})
            stored = StoredDictionary(self._file_name(language), module.name, entry)
        except ValueError as error:
            raise self._damaged(language, module.name, error) from None
        old = stored.tables
        if self._request.base:
            old_search = partial(self._old_dictionary, language, search)
            old = _tables(calls, self._values(search, lambda: list(calls.values()), old_search))

        def analyse(name: str, table: tables.Table) -> tuple[classes.Template, classes.Stem]:
            lemma = next(iter(strings_in(words[name])), "")
            return classes.analyse(table, lemma, self._opers(search).is_parameter)

        found = stored.compare(old, new, analyse)
        if self._request.base:
            found.classes = 0  # only the changed words were put in classes
        return _dictionary_result(case, language, module.name, len(new), found)

    def _old_dictionary(self, language: str, search: SearchPath) -> SearchPath | None:
        old, base = self._old_search(language), self._request.base
        path = base.old_copy(search.main.path) if base else None
        return SearchPath(path, old.folders) if path and old else None

    def output(self, language: str, subject: str) -> tuple[str, ...] | None:
        """What a change's subject is now; None when it is no cell of a word's table."""
        word, _, label = subject.rpartition(tables.LABEL_SEPARATOR)
        for expression, cell in ((word, label), (subject, tables.WHOLE)):
            items = (each[0] for each in self._items.get(language, {}).values())
            values = [self._value(language, item) for item in items if item.expression == expression]
            for search in self._dictionaries.get(language, {}).values():
                if tokens := self._words(search).get(expression):
                    call = _word_call(search, tokens)
                    values.append(evaluate([call], search, self._request.cache_dir)[call])
            for value in values:
                if isinstance(value, dict) and cell in value:
                    return tables.variants(value[cell])
        return None

    def reached(self, language: str, change: Change) -> list[Name]:
        """The definitions that a changed word can depend on."""
        opers, word = self._opers(self._searches()[language]), change.shown or ""
        found = [each for token in tokenise(word) for each in opers.named(token.value)]
        for module, search in self._dictionaries.get(language, {}).items():
            if tokens := self._words(search).get(word):
                opers = self._opers(search)
                found = [(module, word), *opers.mentioned(module, tokens)]
        for name in found:
            found += [each for each in opers.mentioned(name[0], opers.tokens(name)) if each not in found]
        return found

    def classified(self, language: str) -> set[str]:
        """The functions that a `dictionary` checks, and that so need no test of their own."""
        searches = self._dictionaries.get(language, {})
        inherited = self._searches()[language].ancestors() if searches else {}
        types = self._grammar.abstract.functions
        return {
            name
            for module in searches.keys() & inherited.keys()
            for name in self._words(searches[module])
            if name in types
            and not types[name].arguments
            and all(s.inherits(name) for s in inherited[module])
        }

    def obsolete(self, language: str) -> list[GoldenUpdate]:
        """The updates that delete the tables of words and dictionaries that are no longer listed."""
        if not self._is_complete:
            return []
        items = self._items.get(language, {})
        approved = [key for key in items if any(item.is_approved for item in items[key])]
        listed = {PARADIGMS: set(approved), DICTIONARIES: set(self._dictionaries.get(language, ()))}
        return [
            GoldenUpdate(self._file_name(language), (section, key), None)
            for section, keys in listed.items()
            for key in self._stored(language, section)
            if key not in keys
        ]

    def notes(self, language: str) -> Iterator[str]:
        """Says which approved tables are no longer checked, and offers `dictionary` for a large one."""
        if gone := [update.keys[1] for update in self.obsolete(language)]:
            yield f"{language}: `paradigms` no longer lists {abridged(gone)}"
        types = self._grammar.abstract.functions
        if len(types) < LARGE_DICTIONARY_WORDS or language not in self._searches():
            return
        search = self._searches()[language]
        for name in search.ancestors().keys() - self._dictionaries.get(language, {}).keys():
            module = search.module(name)
            lins = (
                each for d in (module.definitions if module else ()) for each in d.names if d.keyword == "lin"
            )
            if (
                words := sum(each in types and not types[each].arguments for each in lins)
            ) >= LARGE_DICTIONARY_WORDS:
                yield (
                    f"{name}.gf has {words:,} words, each with its own test: to store one table for each "
                    f"inflection class, add `paradigms: [dictionary: {name}.gf]` to {FILE_NAME}"
                )


def _words(search: SearchPath) -> dict[str, Sequence[Token]]:
    """The tokens of each `lin` of the main module that takes no arguments, beginning with its own name."""
    abstracts = search.imported(search.main.header.of).values()
    functions = {
        name
        for module in abstracts
        if module and b"->" in module.data
        for definition in module.definitions
        if definition.keyword in ("fun", "data") and any(token.text == "->" for token in definition.tokens)
        for name in definition.names
    }
    found: dict[str, Sequence[Token]] = {}
    for definition in search.main.definitions:
        head = 2 * len(definition.names) - 1
        if definition.keyword == "lin" and [t.text for t in definition.tokens[head : head + 1]] == ["="]:
            found.update(
                (name.value, (name, *definition.tokens[head:])) for name in definition.tokens[:head:2]
            )
    return {name: tokens for name, tokens in found.items() if name not in functions}


def _word_call(search: SearchPath, tokens: Sequence[Token]) -> Call:
    return Call(f"{search.main.name}.{tokens[0].text}", (search.main.name,))


def _tables(calls: Mapping[str, Call], values: Mapping[Call, Value]) -> dict[str, tables.Table]:
    return {name: table for name, call in calls.items() if isinstance(table := values.get(call), dict)}


def _dictionary_result(case: Case, language: str, module: str, words: int, found: Comparison) -> Result:
    problems = [f"its words changed in {count(len(found.changes), 'way')}"] if found.changes else []
    if found.added:
        problems.append(f"no table is approved for {abridged(found.added)}")
    notes = [f"{module} no longer has {abridged(found.removed)}"] if found.removed else []
    if found.classes:
        kinds = count(found.classes, "inflection class", "inflection classes")
        notes.append(f"{module}: {count(words, 'word')} in {kinds}")
    return Result(
        case,
        "failed" if problems else "passed",
        f"{module}.gf  {', and '.join(problems)}" if problems else "",
        changes=tuple(found.changes),
        updates=tuple(found.updates),
        unapproved=bool(found.added) and not found.changes,
        language=language,
        notes=tuple(notes),
    )


def _compared(
    result: Result, where: str, item: Item, old: tables.Table | None, new: tables.Table, update: GoldenUpdate
) -> Result:
    if old is None:
        change = Change(
            item.expression,
            (),
            (tables.to_text(new),),
            updates=(update,),
            shown=item.expression,
            is_table=True,
        )
        message = f"{where}  `{item.expression}` has no approved table"
        return replace(result, outcome="failed", message=message, changes=(change,), unapproved=True)
    if cells := tables.differences(old, new):
        change = replace(tables.change_of(item.expression, cells), updates=(update,), rank=2)
        message = f"{where}  {count(len(cells), 'form')} of `{item.expression}` changed"
        return replace(result, outcome="failed", message=message, changes=(change,))
    return result if old == new else replace(result, updates=(update,))


def _with_expected(result: Result, item: Item, table: tables.Table, before: Value | None) -> Result:
    """The result, failed if the table contradicts an expected form. Approval cannot mend that."""
    if not item.expected or item.entry.expected is None:
        return result
    file, labels = item.entry.expected.name, item.entry.features
    wrong, unplaced = unimorph.compare(item.expected, table, labels)
    bundles = sorted({";".join(row.features) for row in unplaced})
    notes = (
        (f"{file}: not checked, since no label has these features: {abridged(bundles)}",) if bundles else ()
    )
    lines = [
        f"{file}:{each.expected.line}  `{item.expression}` should give {each.expected.form} for "
        f"{';'.join(each.expected.features)}\n  it gives "
        + abridged([f"{form} ({label})" for label, form in each.cells.items()])
        for each in wrong
    ]
    if len(unplaced) == len(item.expected):
        lines = [
            f"{file}:{unplaced[0].line}  no expected form of `{item.expression}` has a cell in its table\n"
            f"  map features to its labels under `features`: they are {abridged(list(table))}"
        ]
    if not lines:
        return replace(result, notes=(*result.notes, *notes))
    at_base = unimorph.compare(item.expected, before, labels) if isinstance(before, dict) else None
    faulty = {*(each.expected for each in wrong), *unplaced}
    if at_base and faulty <= {*(each.expected for each in at_base[0]), *at_base[1]}:
        outcome: Outcome = "failed" if result.changes else "xfailed"
        return replace(result, outcome=outcome, message=result.message or "\n".join(lines))
    return Result(result.case, "failed", "\n".join(lines), language=result.language, notes=notes)


def _fail(error: InputError, case: Case) -> Result:
    raise error
