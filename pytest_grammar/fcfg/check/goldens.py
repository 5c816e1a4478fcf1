"""The layout of a feature grammar's golden files.

productions.yaml   dead: {production: "known"};  witnesses: {production: {sentence, derivation}}
outputs.yaml       {"witnesses" or a sentence file's name: {sentence: [parse, ...]}}
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.golden import FOLDER
from pytest_grammar.core.results import GoldenUpdate
from pytest_grammar.core.suite import Goldens

PRODUCTIONS = "productions.yaml"
OUTPUTS = "outputs.yaml"
DEAD = "dead"
WITNESSES = "witnesses"


class Witness(NamedTuple):
    """A sentence that shows a production to be live, as it is stored."""

    sentence: str
    derivation: tuple[str, ...]  # the ids of its productions, each before its daughters


class Approved:
    """The entries of a grammar's golden files. Reading a damaged one raises InputError."""

    def __init__(self, grammar: Path, goldens: Goldens) -> None:
        self._folder = grammar.parent / FOLDER / grammar.name
        self._goldens = goldens

    @cached_property
    def dead(self) -> Mapping[str, str]:
        """The productions approved as dead, by id."""
        return self._section(PRODUCTIONS, DEAD, lambda entry: isinstance(entry, str))

    @cached_property
    def witnesses(self) -> Mapping[str, Witness]:
        """The approved witness of each live production, by id."""

        def is_witness(entry: Any) -> bool:
            return (
                isinstance(entry, dict)
                and isinstance(entry.get("sentence"), str)
                and _is_lines(entry.get("derivation"))
            )

        entries = self._section(PRODUCTIONS, WITNESSES, is_witness)
        return {name: Witness(e["sentence"], tuple(e["derivation"])) for name, e in entries.items()}

    def parses(self, source: str) -> dict[str, tuple[str, ...]]:
        """The approved parses of each sentence of a source: `witnesses`, or a sentence file's name."""
        return {text: tuple(lines) for text, lines in self._section(OUTPUTS, source, _is_lines).items()}

    def sources(self) -> list[str]:
        """The sources that have approved parses."""
        return list(self._goldens.read(OUTPUTS))

    def record(self, name: str, witness: Witness | None, dead: bool) -> tuple[GoldenUpdate, ...]:
        """The updates, if any, that leave a production with just this witness, or known to be dead."""
        updates = []
        if dead != (name in self.dead):
            updates.append(GoldenUpdate(PRODUCTIONS, (DEAD, name), "known" if dead else None))
        if witness != self.witnesses.get(name):
            updates.append(witness_update(name, witness))
        return tuple(updates)

    def _section(self, file: str, key: str, is_entry: Callable[[Any], bool]) -> Mapping[str, Any]:
        section = self._goldens.read(file).get(key, {})
        broken = [n for n, e in section.items() if not is_entry(e)] if isinstance(section, dict) else [key]
        if broken:
            raise InputError(
                self._folder / file,
                f"the entry `{broken[0]}` is not as pytest-grammar wrote it",
                hint="restore the file from version control, or delete it and approve again",
            )
        return dict(section)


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
