"""Tells a grammar's new findings from those that it had at its approval, or at the base.

An approval puts the findings that it adds in a file of their own, named after them, and marks one that went
in place. Two branches therefore never add or remove lines at one spot, and git merges them.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pytest_grammar.core.contract import formalism_for, traits_of
from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.golden import FINDINGS_PREFIX, GoldenFolder, MemoryGoldens
from pytest_grammar.core.phrases import nearest
from pytest_grammar.core.results import Case, Finding, GoldenUpdate, Overview, Place, Result
from pytest_grammar.core.run import Run, relative_path
from pytest_grammar.core.suite import Base, Request
from pytest_grammar.core.system.text import read_text
from pytest_grammar.runner.grammar import Options, cache_folder

_KEY = "findings"
_GONE = "(gone)"
_DIGITS = 8
_TEXT_WIDTH = 100
# A finding stays known while its line is edited, as long as the line is this much like what it was.
_SIMILARITY = 0.8
# Line numbers and counts, alone or as a list. They change with edits elsewhere.
_NUMBERS = re.compile(r"(?:lines? )?\b\d+\b(?:(?:,| and| to) ?\d+\b)*")

_LineReader = Callable[[Place], str]


@dataclass(frozen=True)
class _Entry:
    """A finding without its position."""

    key: str  # its name, a digest of its file and message, and one of its line's text
    text: str  # its line, or else its message


def sort_findings(run: Run, grammar: Path, options: Options) -> None:
    """Adds the grammar's findings to the run's new or known ones, if there is an old version to tell by.

    Raises InputError for a damaged record.
    """
    findings = run.findings(grammar)
    if not findings:
        return
    entries = _entries(findings, grammar)
    if options.base_of:
        new = _new_since_base(run, grammar, entries, options)
    else:
        new = _new_since_approval(GoldenFolder(grammar), entries)
    if new is None:
        return
    for finding in findings:
        parts = [part for part in finding.parts or [finding] if part in new or part.is_transient]
        run.new_findings += parts
        if not parts:
            run.known_findings.add(finding)


def record_updates(run: Run, grammar: Path, folder: GoldenFolder, *, is_whole: bool) -> list[GoldenUpdate]:
    """The updates that make the grammar's findings known. Raises InputError.

    Unless the whole grammar is approved, they are the findings of the tests that ran, and none is dropped.
    """
    entries = _entries(run.findings(grammar), grammar)
    stored = _stored(folder)
    matched = _matches(entries, _standing(stored))
    chosen = {each for answer in run.answers for each in answer.result.findings}
    added = {
        e.key: e.text for part, e in entries.items() if part not in matched and (is_whole or part in chosen)
    }
    updates = []
    for file, old in stored.items():
        kept = {key for key in old if not is_whole or key in matched.values()}
        new = {key: old[key] if key in kept else added.pop(key, _GONE) for key in old}
        if set(new.values()) <= {_GONE}:
            updates.append(GoldenUpdate(file, (), None))
        elif new != old:
            updates.append(GoldenUpdate(file, (_KEY,), new))
    file = f"{FINDINGS_PREFIX}{_digest(*sorted(added))}.yaml"
    return updates + [GoldenUpdate(file, (_KEY, key), text) for key, text in added.items()]


def _new_since_approval(folder: GoldenFolder, entries: Mapping[Finding, _Entry]) -> set[Finding] | None:
    """None when nothing is approved, or only in format 1, which has no record of findings."""
    stored = _stored(folder)
    if not stored and (not folder.names() or folder.has_format(1)):
        return None
    return entries.keys() - _matches(entries, _standing(stored)).keys()


def _stored(folder: GoldenFolder) -> dict[str, Mapping[str, str]]:
    stored = {file: folder.read(file).get(_KEY, {}) for file in folder.findings_files()}
    for file, entries in stored.items():
        if not isinstance(entries, Mapping) or not all(isinstance(text, str) for text in entries.values()):
            message = f"`{_KEY}` must give one line of text for each known finding"
            raise InputError(folder.path / file, message, hint="delete it and approve again")
    return stored


def _standing(stored: Mapping[str, Mapping[str, str]]) -> dict[str, str]:
    return {key: text for entries in stored.values() for key, text in entries.items() if text != _GONE}


def _new_since_base(
    run: Run, grammar: Path, entries: Mapping[Finding, _Entry], options: Options
) -> set[Finding] | None:
    """None when the base has no such grammar, or one that cannot be checked."""
    assert options.base_of
    results = [answer.result for answer in run.answers if answer.grammar == grammar]
    # Working out a language's findings is slow, so those that no edit reaches are taken as they were.
    edited = {each.language for each in results if each.edits or each.changes}
    asked = {part: e for part, e in entries.items() if part.language is None or part.language in edited}
    if not asked:
        return set()
    try:
        base = options.base_of(grammar)
        if base.path is None:
            return None
        found: Sequence[Finding] | None = run.overviews.get(grammar, Overview()).base_findings
        if found is None:
            results = [each for each in results if each.language is None or each.language in edited]
            found = _old_findings(grammar, base, results, options)
        old = _entries((each for each in found if each.name not in base.settings.ignore), base.path)
    except GrammarError:
        return None  # the grammar's tests say what is wrong with the base
    return asked.keys() - _matches(asked, {each.key: each.text for each in old.values()}).keys()


def _old_findings(grammar: Path, base: Base[Any], results: list[Result], options: Options) -> list[Finding]:
    """The findings of the old version's own suite: on the whole, and on the rules that have one today."""
    assert base.path
    names = {each.case.name for each in results}
    suspects = {each.case.name: each.case.place for each in results if each.findings}
    line = _line_reader()
    texts = {line(place) for place in suspects.values()}

    def is_suspect(case: Case) -> bool:
        if case.name in names or not traits_of(case).is_rule:
            return case.name in suspects
        # An edit to a rule, or to its sets, may have changed its name.
        return _most_alike(line(case.place), texts) is not None

    request = Request(
        base.path,
        base.settings,
        MemoryGoldens(),
        cache_folder(options.cache, grammar) / "base" if options.cache else None,
        engine=options.engine,
        lexicon=options.lexicon,
        progress=options.progress,
        is_selected=names.__contains__,
    )
    with contextlib.closing(formalism_for(grammar).open_suite(request)) as suite:
        found = [each for case in filter(is_suspect, suite.cases()) for each in suite.run(case).findings]
        return [*found, *suite.overview().findings]


def _entries(findings: Iterable[Finding], grammar: Path) -> dict[Finding, _Entry]:
    """The entry of each single finding that can be known."""
    line = _line_reader()
    parts = {part for each in findings for part in each.parts or [each] if not part.is_transient}
    seen = Counter[tuple[str, str]]()
    entries = {}
    for part in sorted(parts, key=Finding.order):
        is_own = part.place.file == str(grammar)  # which may have been renamed
        file = "" if is_own else relative_path(part.place.file, grammar.parent)
        message = _NUMBERS.sub("#", " ".join(part.message.split()))
        kind, text = f"{part.name} {_digest(file, message)}", line(part.place)
        bare = text.replace(" ", "")
        seen[kind, bare] += 1
        key = f"{kind} {_digest(bare, str(seen[kind, bare]))}"
        entries[part] = _Entry(key, text or message[:_TEXT_WIDTH])
    return entries


def _matches(entries: Mapping[Finding, _Entry], old: Mapping[str, str]) -> dict[Finding, str]:
    """The old key of each finding that has one: its own, or that of its like on a line much like its own."""
    matched = {part: entry.key for part, entry in entries.items() if entry.key in old}
    left: dict[str, dict[str, str]] = {}
    for key in sorted(old.keys() - matched.values()):
        left.setdefault(key.rpartition(" ")[0], {})[old[key]] = key
    for part, entry in entries.items():
        candidates = left.get(entry.key.rpartition(" ")[0], {})
        if part not in matched and (text := _most_alike(entry.text, candidates)) is not None:
            matched[part] = candidates.pop(text)
    return matched


def _most_alike(text: str, others: Collection[str]) -> str | None:
    return text if text in others else nearest(text, others, _SIMILARITY)


def _line_reader() -> _LineReader:
    """A function that gives the start of a place's line, evenly spaced; nothing for a whole file."""

    @functools.cache
    def lines(file: str) -> list[str]:
        try:
            return read_text(Path(file)).split("\n")
        except InputError:
            return []

    def line(place: Place) -> str:
        found = lines(place.file)[place.line - 1 : place.line] if place.line else []
        return " ".join("".join(found).split())[:_TEXT_WIDTH]

    return line


def _digest(*texts: str) -> str:
    return hashlib.sha256("\n".join(texts).encode(errors="backslashreplace")).hexdigest()[:_DIGITS]
