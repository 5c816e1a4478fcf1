"""A lexicon as JSON, for the cache."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.lexicon.model import Entry, Lexicon
from pytest_grammar.cg.streams.cg_format import Reading, chain_readings


def to_json(lexicon: Lexicon) -> dict[str, Any]:
    """The lexicon as plain data, in which each reading stands once and entries name it by number."""
    numbers: dict[Reading, int] = {}

    def numbered(readings: Iterable[Reading]) -> list[int]:
        return [numbers.setdefault(reading, len(numbers)) for reading in readings]

    return {
        "complete": lexicon.complete,
        "description": lexicon.description,
        "tags": sorted(lexicon.tags),
        "combinations": lexicon.combinations,
        "entries": [
            [each.form, numbered(each.readings), each.is_open, numbered(each.as_part)]
            for each in lexicon.entries
        ],
        "heads": numbered(lexicon.compound_heads),
        "parts": numbered(lexicon.compound_parts),
        "readings": [[level.tags for level in reading.levels()] for reading in numbers],
        "extra_tags": lexicon.extra_tags,
        "forms_known": None if lexicon.forms_known is None else sorted(lexicon.forms_known),
        "listed_forms": sorted(lexicon.listed_forms),
        "listed_lemmas": sorted(lexicon.listed_lemmas),
        "lemmas": {lemma: sorted(each) for lemma, each in lexicon.lemma_combinations.items()},
        "unnoticed": sorted(lexicon.unnoticed),
        "has_open_compounds": lexicon.has_open_compounds,
        "spelt_tags": sorted(lexicon.spelt_tags),
        "is_ltr": lexicon.is_ltr,
        "source": lexicon.source,
    }


def from_json(stored: dict[str, Any], path: Path) -> Lexicon:
    """The lexicon that `to_json` stored, as read from `path`."""
    readings = [chain_readings(map(tuple, levels)) for levels in stored["readings"]]

    def named(numbers: list[int]) -> tuple[Reading, ...]:
        return tuple([readings[number] for number in numbers])

    return Lexicon(
        path,
        stored["complete"],
        stored["description"],
        frozenset(stored["tags"]),
        tuple(map(tuple, stored["combinations"])),
        tuple(
            [Entry(form, named(own), is_open, named(part)) for form, own, is_open, part in stored["entries"]]
        ),
        named(stored["heads"]),
        named(stored["parts"]),
        tuple(stored["extra_tags"]),
        None if stored["forms_known"] is None else frozenset(stored["forms_known"]),
        frozenset(stored["listed_forms"]),
        frozenset(stored["listed_lemmas"]),
        {lemma: frozenset(map(tuple, each)) for lemma, each in stored["lemmas"].items()},
        frozenset(stored["unnoticed"]),
        stored["has_open_compounds"],
        frozenset(stored["spelt_tags"]),
        is_ltr=stored["is_ltr"],
        source=stored["source"],
    )


def lexicon_digest(lexicon: Lexicon) -> str:
    """A digest of all in the lexicon that a verdict can depend on."""
    known = replace(lexicon, entries=()) if lexicon.source else lexicon
    stored = {**to_json(known), "description": ""}
    return digest_of([json.dumps([stored, len(lexicon.entries), lexicon.follows_stages])])
