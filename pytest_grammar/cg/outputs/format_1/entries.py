"""The file that holds each rule's inputs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pytest_grammar.cg.outputs.rules_file import RESTORE
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.suite import Goldens

FILE = "witnesses.yaml"


@dataclass(frozen=True)
class StoredRule:
    """What is stored for one rule."""

    about: str  # the rule in words
    digest: str  # of a rule whose id does not change with it
    inputs: Mapping[str, str]  # records, by label


def read_entries(goldens: Goldens, folder: Path) -> dict[str, StoredRule]:
    """The entries by rule id. The goldens lie in `folder`. Raises InputError."""
    found = {}
    for key, value in goldens.read(FILE).items():
        if ":" in key:
            fields: Mapping[str, Any] = value if isinstance(value, Mapping) else {"about": None}
            entry = StoredRule(fields.get("about", ""), fields.get("digest", ""), fields.get("inputs", {}))
            texts = [
                entry.about,
                entry.digest,
                *(entry.inputs.values() if isinstance(entry.inputs, Mapping) else [None]),
            ]
            if not all(isinstance(each, str) for each in texts):
                raise InputError(
                    folder / FILE, f"the entry {key} is not a rule with its inputs", hint=RESTORE
                )
            found[key] = entry
    return found
