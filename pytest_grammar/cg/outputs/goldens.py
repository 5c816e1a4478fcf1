"""The golden files of a grammar's outputs: reading them with care, and the edits that write them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pytest_grammar.cg.replay.record import Record, parse_record
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.golden import FOLDER
from pytest_grammar.core.results import GoldenUpdate
from pytest_grammar.core.suite import Goldens

WITNESSES = "witnesses.yaml"

_CORPUS_FILE = re.compile(r"corpus-.+\.yaml")
_SENTENCES = "sentences"


@dataclass(frozen=True)
class StoredRule:
    """What is stored for one rule."""

    about: str  # the rule in words
    digest: str  # of a rule whose id does not change with it
    inputs: Mapping[str, str]  # records, by label


class Stored:
    def __init__(self, grammar: Path, goldens: Goldens) -> None:
        self._folder = grammar.parent / FOLDER / grammar.name
        self._goldens = goldens

    @cached_property
    def entries(self) -> dict[str, StoredRule]:
        """By rule id. Keys without a colon are kept for later releases."""
        found = {}
        for key, value in self._goldens.read(WITNESSES).items():
            if ":" in key:
                fields: Mapping[str, Any] = value if isinstance(value, Mapping) else {"about": None}
                entry = StoredRule(
                    fields.get("about", ""), fields.get("digest", ""), fields.get("inputs", {})
                )
                if not (_is_text(entry.about, entry.digest) and _maps_to_text(entry.inputs)):
                    raise self._damaged(WITNESSES, f"the entry {key} is not a rule with its inputs")
                found[key] = entry
        return found

    def sentences(self, file: str) -> Mapping[str, str]:
        found: Mapping[str, str] = self._goldens.read(file).get(_SENTENCES, {})
        if not _maps_to_text(found):
            raise self._damaged(file, f"`{_SENTENCES}` does not map each sentence to its cohorts")
        return found

    def has_witnesses(self) -> bool:
        return WITNESSES in self._goldens.names()

    def corpus_files(self) -> list[str]:
        return [name for name in self._goldens.names() if _CORPUS_FILE.fullmatch(name)]

    def record(self, file: str, key: str, text: str) -> Record:
        try:
            return parse_record(text)
        except ValueError as error:
            raise self._damaged(file, f"under {key}, `{error}` is neither a cohort nor a reading") from None

    def _damaged(self, file: str, cause: str) -> InputError:
        hint = "restore the file from version control, or delete it and approve again"
        return InputError(self._folder / file, cause, hint=hint)


def corpus_file(name: str) -> str:
    return "corpus-" + re.sub(r'[\0-\x1f/\\:*?"<>|]', "_", name.removeprefix("./")) + ".yaml"


def entry_update(rule_id: str, entry: StoredRule | None) -> GoldenUpdate:
    fields = {key: value for key, value in vars(entry).items() if value} if entry else None
    return GoldenUpdate(WITNESSES, (rule_id,), fields)


def input_update(rule_id: str, label: str, text: str | None) -> GoldenUpdate:
    return GoldenUpdate(WITNESSES, (rule_id, "inputs", label), text)


def sentence_update(file: str, key: str, text: str | None) -> GoldenUpdate:
    return GoldenUpdate(file, (_SENTENCES, key), text)


def _is_text(*values: Any) -> bool:
    return all(isinstance(value, str) for value in values)


def _maps_to_text(value: Any) -> bool:
    return isinstance(value, Mapping) and _is_text(*value.values())
