"""Phrases that several findings use."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from pytest_grammar.core.phrases import abridged
from pytest_grammar.core.results import Place


def place_name(place: Place, here: Place) -> str:
    """The place's line number, with its file's name if that is not the file of `here`."""
    return str(place.line) if place.file == here.file else f"{place.line} of {Path(place.file).name}"


def line_names(places: Sequence[Place], here: Place) -> str:
    """The places as `line 3` or `lines 3, 5 of sets.cg3`, cut short if they are many."""
    names = abridged([place_name(place, here) for place in places])
    return f"lines {names}" if len(places) > 1 else f"line {names}"
