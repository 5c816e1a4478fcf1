"""The layout of a feature grammar's golden files.

productions.yaml   start: text
                   productions: [{text: {sentence, derivation, parses} or {dead} or "no witness"}]
outputs.yaml       {a sentence file's name: {sentence: [parse, ...]}}

The list is in the grammar's order, so that it merges when the grammar does. Format 1 had these instead:

productions.yaml   dead: {id: "known"};  witnesses: {id: {sentence, derivation}}
outputs.yaml       witnesses: {sentence: [parse, ...]}

They are still read, and overrule the list. Approving one test writes them; a whole approval folds them in.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.golden import FOLDER
from pytest_grammar.core.results import GoldenUpdate
from pytest_grammar.core.suite import Goldens
from pytest_grammar.fcfg.check.matching import Matching
from pytest_grammar.fcfg.check.version import Version

PRODUCTIONS = "productions.yaml"
OUTPUTS = "outputs.yaml"
DEAD = "dead"
WITNESSES = "witnesses"
_LIST = "productions"
_START = "start"
_DECLARED = "% start "
_KNOWN = "known"
_NO_WITNESS = "no witness"


class Witness(NamedTuple):
    """A sentence that shows a production to be live, as it is stored."""

    sentence: str
    derivation: tuple[str, ...]  # the ids of its productions, each before its daughters


class Entry(NamedTuple):
    """One production of the approved grammar."""

    text: str
    witness: Witness | None = None
    parses: tuple[str, ...] | None = None  # of the witness, under the first production that has it
    core: tuple[str, ...] | None = None  # not None if it is known to be dead


class GoldenFiles:
    """The entries of a grammar's golden files. Reading a damaged one raises InputError."""

    def __init__(self, grammar: Path, goldens: Goldens) -> None:
        self._folder = grammar.parent / FOLDER / grammar.name
        self._goldens = goldens

    @cached_property
    def entries(self) -> list[Entry]:
        """The approved grammar's productions; none if the files do not hold it."""
        stored = self._goldens.read(PRODUCTIONS)
        if not stored and PRODUCTIONS in self._goldens.names() and self._goldens.format_of(PRODUCTIONS) > 1:
            raise self._damaged(PRODUCTIONS, _LIST)  # a file that has no entries is deleted, never written
        if _LIST not in stored and _START not in stored:
            return []
        if not isinstance(stored.get(_START), str):
            raise self._damaged(PRODUCTIONS, _START)
        if not isinstance(stored.get(_LIST), list) or not stored[_LIST]:
            raise self._damaged(PRODUCTIONS, _LIST)
        return [self._entry(item) for item in stored[_LIST]]

    def old_version(self, today: Version) -> tuple[Version, bool] | None:
        """The approved grammar, and whether it declared its start category; None if it is not stored."""
        if not self.entries:
            return None
        start = self._goldens.read(PRODUCTIONS)[_START]
        category, texts = start.removeprefix(_DECLARED), [entry.text for entry in self.entries]
        if category == today.grammar.start_text and texts == [p.text for p in today.grammar.productions]:
            return today, start.startswith(_DECLARED)
        try:
            old = today.other(category, texts)
        except InputError as error:
            raise self._damaged(PRODUCTIONS, error.source_line or _START) from None
        if [each.line for each in old.grammar.productions] != list(range(1, len(self.entries) + 1)):
            raise self._damaged(PRODUCTIONS, _LIST)
        return old, start.startswith(_DECLARED)

    @cached_property
    def dead(self) -> Mapping[str, str]:
        """The productions approved as dead outside the list, by id."""
        return self._section(PRODUCTIONS, DEAD, lambda entry: isinstance(entry, str))

    @cached_property
    def witnesses(self) -> Mapping[str, Witness]:
        """The witnesses approved outside the list, by id."""
        entries = self._section(PRODUCTIONS, WITNESSES, _is_witness)
        return {name: Witness(e["sentence"], tuple(e["derivation"])) for name, e in entries.items()}

    def parses(self, source: str) -> dict[str, tuple[str, ...]]:
        """The approved parses of each sentence of a source: `witnesses`, or a sentence file's name."""
        found = {text: tuple(lines) for text, lines in self._section(OUTPUTS, source, _is_lines).items()}
        if source != WITNESSES:
            return found
        return {e.witness.sentence: e.parses for e in self.entries if e.witness and e.parses} | found

    def sources(self) -> list[str]:
        """The sources that have approved parses."""
        return list(self._goldens.read(OUTPUTS))

    def _entry(self, item: Any) -> Entry:
        if not isinstance(item, dict) or len(item) != 1:
            raise self._damaged(PRODUCTIONS, next(iter(item), _LIST) if isinstance(item, dict) else _LIST)
        ((text, value),) = item.items()
        if value == _NO_WITNESS:
            return Entry(text)
        if _is_witness(value) and _is_lines(value.get("parses", [])):
            parses = tuple(value.get("parses", ())) or None
            return Entry(text, Witness(value["sentence"], tuple(value["derivation"])), parses)
        if isinstance(value, dict) and (value.get(DEAD) == _KNOWN or _is_lines(value.get(DEAD))):
            return Entry(text, core=() if value[DEAD] == _KNOWN else tuple(value[DEAD]))
        raise self._damaged(PRODUCTIONS, text)

    def _section(self, file: str, key: str, is_entry: Callable[[Any], bool]) -> Mapping[str, Any]:
        section = self._goldens.read(file).get(key, {})
        broken = [n for n, e in section.items() if not is_entry(e)] if isinstance(section, dict) else [key]
        if broken:
            raise self._damaged(file, broken[0])
        return dict(section)

    def _damaged(self, file: str, entry: str) -> InputError:
        return InputError(
            self._folder / file,
            f"the entry `{entry}` is not as pytest-grammar wrote it",
            hint="restore the file from version control, or delete it and approve again",
        )


class Approved:
    """What is approved of each production, under the id that it has in the new version of `matching`."""

    def __init__(self, files: GoldenFiles, matching: Matching | None) -> None:
        self.files = files
        self.dead: dict[str, tuple[str, ...]] = {}  # with the core of each, if it is stored
        self.witnesses: dict[str, Witness] = {}
        if matching and files.entries:
            names = {old.name: new.name for old, new in matching.became.items() if old.name != new.name}
            for production, (_, witness, _, core) in zip(
                matching.old.productions, files.entries, strict=True
            ):
                name = names.get(production.name, production.name)
                if witness:
                    steps = tuple(names.get(step, step) for step in witness.derivation)
                    self.witnesses[name] = Witness(witness.sentence, steps)
                elif core is not None and name not in files.witnesses:
                    self.dead[name] = core
        self.witnesses |= files.witnesses
        self.dead = dict.fromkeys(files.dead, ()) | self.dead

    def record(self, name: str, witness: Witness | None, dead: bool) -> tuple[GoldenUpdate, ...]:
        """The updates, if any, that leave one production with just this witness, or known to be dead."""
        updates = []
        if dead != (name in self.dead):
            updates.append(GoldenUpdate(PRODUCTIONS, (DEAD, name), _KNOWN if dead else None))
        if witness != self.witnesses.get(name) and (updates or not self.files.entries):
            updates.append(witness_update(name, witness))
        return tuple(updates)


def grammar_updates(start: str, declared: bool, entries: Iterable[Entry]) -> list[GoldenUpdate]:
    """The updates that store a grammar, and drop the witnesses outside its list."""

    def value(entry: Entry) -> Any:
        if entry.witness:
            return entry.witness._asdict() | ({"parses": entry.parses} if entry.parses else {})
        return _NO_WITNESS if entry.core is None else {DEAD: entry.core or _KNOWN}

    items: list[Any] = [{entry.text: value(entry)} for entry in entries]
    return [
        GoldenUpdate(PRODUCTIONS, (_START,), _DECLARED + start if declared else start),
        GoldenUpdate(PRODUCTIONS, (_LIST,), items),
        GoldenUpdate(PRODUCTIONS, (WITNESSES,), None),
        parses_update(WITNESSES, None, None),
    ]


def dead_removal(name: str) -> GoldenUpdate:
    """The update that removes a dead production's entry from outside the list."""
    return GoldenUpdate(PRODUCTIONS, (DEAD, name), None)


def witness_update(name: str, witness: Witness | None) -> GoldenUpdate:
    """The update that stores a production's witness, or removes it for None."""
    return GoldenUpdate(PRODUCTIONS, (WITNESSES, name), None if witness is None else witness._asdict())


def parses_update(source: str, sentence: str | None, lines: Sequence[str] | None) -> GoldenUpdate:
    """The update that stores a sentence's parses, or removes them for None.

    Without a sentence, it is about the whole source.
    """
    return GoldenUpdate(OUTPUTS, (source,) if sentence is None else (source, sentence), lines)


def _is_lines(entry: Any) -> bool:
    return isinstance(entry, list) and all(isinstance(line, str) for line in entry)


def _is_witness(entry: Any) -> bool:
    return (
        isinstance(entry, dict)
        and isinstance(entry.get("sentence"), str)
        and _is_lines(entry.get("derivation"))
    )
