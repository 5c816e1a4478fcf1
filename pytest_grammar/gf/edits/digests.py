"""The golden updates that record a version of the sources, one digest a definition."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from pytest_grammar.core.results import GoldenUpdate
from pytest_grammar.gf.check import goldens
from pytest_grammar.gf.source.edits import SourceEdit, address_of
from pytest_grammar.gf.source.version import Address, Digests, SourceVersion


class DigestUpdates:
    """The updates from the digests that are stored to those of a version.

    New entries take their places in the sources, so that goldens merge where their sources do.
    """

    def __init__(self, language: str, stored: Digests, version: SourceVersion) -> None:
        self._file = goldens.file_name(language)
        self._stored = stored
        self._version = version

    @cached_property
    def _updates(self) -> dict[Address, GoldenUpdate]:
        updates = {}
        for module, digests in self._version.digests.items():
            stored = self._stored.get(module, {})
            for previous, label in itertools.pairwise(["", *digests]):
                if stored.get(label) != digests[label]:
                    keys = (goldens.SOURCES, module, label)
                    updates[module, label] = GoldenUpdate(self._file, keys, digests[label], after=previous)
        for module, stored in self._stored.items():
            for label in stored:
                if (module, label) not in self._version.bindings:
                    updates[module, label] = GoldenUpdate(self._file, (goldens.SOURCES, module, label), None)
        return updates

    def of(self, edits: Iterable[SourceEdit]) -> list[GoldenUpdate]:
        """The updates that record these edits."""
        return [self._updates[address] for address in _addresses(edits) if address in self._updates]

    def of_all_but(self, edits: Iterable[SourceEdit]) -> list[GoldenUpdate]:
        """The updates that record everything else: a first approval, renamed opers, or other imports."""
        left_out = set(_addresses(edits))
        return [update for address, update in self._updates.items() if address not in left_out]

    @cached_property
    def _previous_function(self) -> dict[str, str]:
        names = (each.name for each in self._version.bindings.values() if each.keyword in ("fun", "data"))
        return {name: previous for previous, name in itertools.pairwise(["", *dict.fromkeys(names)])}

    def in_order(self, updates: Iterable[GoldenUpdate]) -> list[GoldenUpdate]:
        """The updates, with each new function's entry placed as in the abstract syntax."""
        return [
            replace(each, after=self._previous_function.get(each.keys[-1]))
            if each.keys[:-1] == (goldens.FUNCTIONS,)
            else each
            for each in updates
        ]


def _addresses(edits: Iterable[SourceEdit]) -> list[Address]:
    return list(dict.fromkeys(address_of(each) for edit in edits for each in (edit.old, edit.new) if each))
