"""A lexicon as JSON, for the cache."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.lexicon.model import Entry, Lexicon
from pytest_grammar.cg.streams.cg_format import Reading, chain_readings


def to_json(lexicon: Lexicon) -> dict[str, Any]:
    """The lexicon as plain data, in which each reading stands once and entries name it by number."""
    owns = (each.readings + each.as_part for each in lexicon.entries)
    # Entries share their readings, and a reading's hash is slow.
    shared = {
        id(each): each for own in (*owns, lexicon.compound_heads, lexicon.compound_parts) for each in own
    }
    numbers: dict[tuple[tuple[str, ...], ...], int] = {}
    levels = (tuple([level.tags for level in reading.levels()]) for reading in shared.values())
    number_of = {key: numbers.setdefault(own, len(numbers)) for key, own in zip(shared, levels, strict=True)}

    def numbered(readings: Sequence[Reading]) -> list[int]:
        return [number_of[id(reading)] for reading in readings] if readings else []

    return {
        "complete": lexicon.complete,
        "description": lexicon.description,
        "tags": sorted(lexicon.tags),
        "combinations": lexicon.combinations,
        "entries": [
            [each.form, numbered(each.readings), each.is_open, numbered(each.as_part), each.is_recased]
            for each in lexicon.entries
        ],
        "heads": numbered(lexicon.compound_heads),
        "parts": numbered(lexicon.compound_parts),
        "readings": list(numbers),
        "extra_tags": lexicon.extra_tags,
        "forms_known": None if lexicon.forms_known is None else sorted(lexicon.forms_known),
        "listed_forms": sorted(lexicon.listed_forms),
        "listed_lemmas": sorted(lexicon.listed_lemmas),
        "lemmas": {lemma: sorted(each) for lemma, each in lexicon.lemma_combinations.items()},
        "has_open_compounds": lexicon.has_open_compounds,
        "spelt_tags": sorted(lexicon.spelt_tags),
        "is_ltr": lexicon.is_ltr,
        "compound_examples": lexicon.compound_examples,
        "content": lexicon.content,
        "basis": lexicon.basis,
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
            [
                Entry(form, named(own), is_open, named(part), *rest)
                for form, own, is_open, part, *rest in stored["entries"]
            ]
        ),
        named(stored["heads"]),
        named(stored["parts"]),
        tuple(stored["extra_tags"]),
        None if stored["forms_known"] is None else frozenset(stored["forms_known"]),
        frozenset(stored["listed_forms"]),
        frozenset(stored["listed_lemmas"]),
        {lemma: frozenset(map(tuple, each)) for lemma, each in stored["lemmas"].items()},
        stored["has_open_compounds"],
        frozenset(stored["spelt_tags"]),
        is_ltr=stored["is_ltr"],
        compound_examples=tuple(stored["compound_examples"]),
        content=stored["content"],
        basis=stored["basis"],
    )


def sealed(lexicon: Lexicon) -> Lexicon:
    """The lexicon with the digest of its entries, so that no later run need make it."""
    forms = [(each.form, each.is_open, each.is_recased, len(each.readings)) for each in lexicon.entries]
    readings = (reading for each in lexicon.entries for reading in each.readings + each.as_part)
    tags = [[level.tags for level in each.levels()] if each.sub else each.tags for each in readings]
    sizes = [len(each.as_part) for each in lexicon.entries]
    return replace(lexicon, content=digest_of([json.dumps([forms, sizes, tags])]))


def lexicon_digest(lexicon: Lexicon) -> str:
    """A digest of all in the lexicon that a verdict can depend on, the analyser behind it included."""
    return digest_of([contents_digest(lexicon), lexicon.basis])


def contents_digest(lexicon: Lexicon) -> str:
    """A digest of all that answers a question for which the analyser itself is not consulted."""
    known = replace(lexicon, entries=()) if lexicon.content else lexicon
    stored = {**to_json(known), "description": "", "basis": ""}
    return digest_of([json.dumps([stored, len(lexicon.entries), lexicon.follows_stages])])


def answers_digest(lexicon: Lexicon) -> str:
    """A digest of all that answers a question, besides the lemmas and forms that the question tests.

    So it stays the same when the grammar names another.
    """
    if not lexicon.basis:
        return contents_digest(lexicon)
    without_names = replace(
        lexicon,
        entries=lexicon.entries[:1],
        compound_heads=(),
        compound_parts=(),
        forms_known=lexicon.forms_known and frozenset(),
        listed_forms=frozenset(),
        listed_lemmas=frozenset(),
        lemma_combinations={},
        content="",
    )
    return lexicon_digest(without_names)
