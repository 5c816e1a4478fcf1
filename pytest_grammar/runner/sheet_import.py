"""`review --import`: fit a sheet's rows to the grammars, and store the verdicts."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.core.contract import formalism_for
from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.golden import CORRECTIONS, GoldenFolder
from pytest_grammar.core.phrases import abridged
from pytest_grammar.core.results import Place
from pytest_grammar.core.sheets import MisfitError, RowSubject, SheetGrammar, SheetRow, normal
from pytest_grammar.runner.batch import grammars_at
from pytest_grammar.runner.corrections import Corrections
from pytest_grammar.runner.sheets.expectations import is_met
from pytest_grammar.runner.sheets.reading import SAVE_AS_CSV, NumberedRow, read_sheet, verdict_of
from pytest_grammar.runner.sheets.stored import Judgement, Key, StoredSheets


class Misfit(NamedTuple):
    """A row whose verdict was not taken, and why."""

    number: int
    row: SheetRow
    why: str


@dataclass
class ImportReport:
    """What became of a sheet's rows. Each is in `taken` or in `misfits`, unless it repeats another."""

    taken: list[tuple[int, Judgement]] = field(default_factory=list)
    misfits: list[Misfit] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)  # of the grammars that could not be opened
    written: dict[Path, list[Path]] = field(default_factory=dict)  # by grammar


@dataclass(eq=False)
class _Target:
    """An open grammar, with the rows that are its own."""

    path: Path
    grammar: SheetGrammar
    is_recogniser: bool  # its subjects are the sentences themselves
    folder: GoldenFolder
    rows: dict[tuple[str, str, str], tuple[int, Judgement]] = field(default_factory=dict)


class _Match(NamedTuple):
    target: _Target
    language: str
    found: RowSubject


def import_sheet(file: Path, paths: Iterable[Path]) -> ImportReport:
    """Stores a sheet's verdicts with the grammars at `paths`. Raises GrammarError before it writes."""
    sheet, report = read_sheet(file), ImportReport()
    if not sheet.rows:
        raise InputError(file, "has no row below its header")
    with contextlib.ExitStack() as stack:
        targets = _opened(grammars_at(paths), stack, report)
        for row in sheet.rows:
            try:
                _take(row, _match(row.row, targets, file), report)
            except MisfitError as error:
                comment = " ".join([row.row.comment, *row.spilled]).strip()
                report.misfits.append(Misfit(row.number, row.row._replace(comment=comment), str(error)))
        used = [target for target in targets if target.rows]
        if sheet.is_encoding_guessed:
            _check_guess(file, used, report)
        if sheet.other_columns:
            report.remarks.append(f"columns that were not read: {abridged(sheet.other_columns, None)}")
        updates = []
        for target in used:
            stored = StoredSheets(target.folder)
            misfits = report.misfits if target is used[0] else []
            updates.append((target, stored.updates(file.name, _news(target, stored, report), misfits)))
    for target, own in updates:
        report.written[target.path] = target.folder.apply(own)
    return report


def _opened(grammars: Sequence[Path], stack: contextlib.ExitStack, report: ImportReport) -> list[_Target]:
    targets = []
    for path in grammars:
        if support := formalism_for(path).sheets:
            try:
                grammar = stack.enter_context(support.open(path))
                targets.append(_Target(path, grammar, support.no_parse is not None, GoldenFolder(path)))
            except GrammarError as error:
                report.errors.append(str(error))
    if not targets:
        raise GrammarError("\n".join(report.errors) or "a sheet needs a GF or feature grammar; give its PATH")
    return targets


def _match(row: SheetRow, targets: Sequence[_Target], file: Path) -> _Match:
    """The one language that the row is about. Raises MisfitError."""
    matches, errors = [], []
    for target in targets:
        for language in target.grammar.languages(row.language):
            try:
                matches.append(_Match(target, language, target.grammar.subject_of(language, row)))
            except MisfitError as error:
                errors.append(error)
    if not matches:
        raise errors[0] if errors else MisfitError(f"no grammar here tests the language `{row.language}`")
    matches = [
        each for each in matches if normal(row.sentence) in map(normal, each.found.sentences)
    ] or matches
    if len(matches) == 1:
        return matches[0]
    if not row.language:
        raise MisfitError("it does not say its language")
    names = abridged([str(each.target.path) for each in matches])
    raise InputError(file, f"fits several grammars: {names}", hint="give the one it is for as PATH")


def _take(numbered: NumberedRow, match: _Match, report: ImportReport) -> None:
    """Adds a row's judgement to its grammar's. Raises MisfitError."""
    number, row, spilled = numbered
    target, language, found = match
    verdict = verdict_of(row.verdict)
    sentence, correction = _with_grammars_apostrophes(normal(row.sentence), normal(row.correction), found)
    if spilled:
        raise MisfitError("it has text in a column without a heading, so its cells may have slipped")
    if correction == sentence:
        correction = ""
    if verdict is None and not correction:
        raise MisfitError(f"`{row.verdict}` is no verdict; write right or wrong")
    if correction and verdict == "right":
        report.remarks.append(f"row {number} is marked right but has a correction, which was taken")
    if _is_dressed_up(correction, sentence):
        report.remarks.append(
            f"row {number}: its correction adds a capital, a full stop or a curly apostrophe, "
            "which the grammar must then give; if that is not meant, mend the cell and import again"
        )
    judgement = Judgement(
        language,
        found.subject,
        sentence,
        "wrong" if correction or verdict is None else verdict,
        correction,
        row.comment,
        found.test,
    )
    judgement = replace(judgement, was_met=is_met(judgement, lambda text: _has(match, text)))
    if not _has(match, sentence):
        now = f"gives {' | '.join(found.sentences)}" if found.sentences else "has no such sentence"
        if judgement.verdict != "wrong" or not (correction or target.is_recogniser):
            raise MisfitError(f"the grammar now {now}")
        held = "as the speaker wants" if judgement.was_met else "and the correction still holds"
        report.remarks.append(f'row {number}, "{sentence}": the grammar now {now}, {held}')
    _add(target, number, judgement, report)


def _with_grammars_apostrophes(sentence: str, correction: str, found: RowSubject) -> tuple[str, str]:
    """Both with `'` for `’` if the grammar writes that: spreadsheets and phones curl it as one types."""
    given = " ".join(found.sentences)
    if "'" not in given or "’" in given:
        return sentence, correction
    sentence, straight = (each.replace("’", "'") for each in (sentence, correction))
    return sentence, correction if straight == sentence else straight  # it may be all that is corrected


def _is_dressed_up(correction: str, sentence: str) -> bool:
    """Whether a correction has something that habit, or a spreadsheet, may have added."""
    has_capital = correction[:1].isupper() and sentence[:1].islower()
    is_curled = "’" in correction and "’" not in sentence
    return has_capital or is_curled or (correction.endswith(".") and not sentence.endswith("."))


def _has(match: _Match, text: str) -> bool:
    target, language, found = match
    if target.is_recogniser:
        found = target.grammar.subject_of(language, SheetRow(sentence=text))
    return normal(text) in map(normal, found.sentences)


def _add(target: _Target, number: int, judgement: Judgement, report: ImportReport) -> None:
    """Of two rows on one sentence, a verdict holds against none, and an objection against a `right`."""
    key = (*judgement.key, judgement.sentence)
    rows = [*([target.rows[key]] if key in target.rows else []), (number, judgement)]
    rows.sort(key=lambda pair: (("wrong", "right", "unread").index(pair[1].verdict), not pair[1].correction))
    (kept_number, kept), *others = rows
    target.rows[key] = rows[0]
    for other_number, other in others:
        if other != kept and (other.verdict != "unread" or other.comment):
            row = SheetRow(other.subject, other.language, other.sentence, "", other.verdict)
            row = row._replace(correction=other.correction, comment=other.comment)
            report.misfits.append(Misfit(other_number, row, f"row {kept_number} judges the same sentence"))


def _check_guess(file: Path, targets: Sequence[_Target], report: ImportReport) -> None:
    """Refuses a sheet that was read as Windows-1252, unless its sentences bear that out."""
    judgements = [judgement for target in targets for _, judgement in target.rows.values()]
    fitting = any(each.verdict != "wrong" and not each.sentence.isascii() for each in judgements)
    is_garbled = any("?" in each.row.sentence or not each.row.sentence.isascii() for each in report.misfits)
    if is_garbled and not fitting:
        raise InputError(file, "is not in Unicode, and its letters cannot be told", hint=SAVE_AS_CSV)
    report.remarks.append(f"{file.name} is not in Unicode, and was read as Windows-1252; check its accents")


def _news(target: _Target, stored: StoredSheets, report: ImportReport) -> list[Judgement]:
    """The grammar's judgements that are not stored yet. All of them go into the report."""
    typed = Corrections(target.folder, Place(str(target.folder.path / CORRECTIONS)))
    latest = {key: own for key, own in stored.current.items() if own[0].verdict == "right"}
    right = {each.key for each in chain(*latest.values())}
    right |= {each.key for _, each in target.rows.values() if each.verdict == "right"}
    right -= {each.key for _, each in target.rows.values() if each.verdict == "wrong"}
    by_subject: dict[Key, list[Judgement]] = {}
    for number, each in target.rows.values():
        if each.verdict == "wrong" and not each.was_met:
            confirmed = sorted(subject for language, subject in right if language == each.language)
            fault = target.grammar.fault(
                each.language, each.subject, each.sentence, each.correction, confirmed
            )
            if fault:
                each = replace(
                    each, smallest=fault.tree, smallest_text=fault.text, test=fault.test or each.test
                )
        if each.verdict != "unread":
            report.remarks += _overruling(number, each, stored.current.get(each.key, ()), typed)
        by_subject.setdefault(each.key, []).append(each)
        report.taken.append((number, each))
    return [each for own in by_subject.values() if stored.is_news(own) for each in own]


def _overruling(number: int, new: Judgement, earlier: Iterable[Judgement], typed: Corrections) -> list[str]:
    """Remarks on the earlier verdicts that a row contradicts."""
    wanted = new.correction or (new.sentence if new.verdict == "right" else "")
    if (text := typed.typed_for(new.language, new.subject)) is not None and normal(text) != wanted:
        return [f'row {number} is stored, but "{text}" in {CORRECTIONS} holds until you delete it there']
    return [
        f"row {number} overrules an earlier sheet, which had "
        + (f'the correction "{old.correction}"' if old.correction else f'"{old.sentence}" as {old.verdict}')
        for old in earlier
        if old.verdict != "unread"
        and (old.correction != wanted if old.correction else old.sentence == new.sentence)
        and (old.verdict, old.correction) != (new.verdict, new.correction)
    ]
