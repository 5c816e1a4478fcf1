"""Writes a finished cohort as cg-proc does, under its options `-w`, `-n` and `-g`."""

from __future__ import annotations

import functools
from collections.abc import Sequence

from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.streams.apertium_format import CACHED_UNITS, REMOVED_MARK, escape_word
from pytest_grammar.cg.streams.cg_format import Cohort, Reading


class UnitWriter:
    """Writes lexical units for one grammar. With dependencies, each part of a reading has its `#1->2`."""

    def __init__(self, grammar: Grammar, trace: bool, with_dependencies: bool) -> None:
        self._grammar = grammar
        self._options = grammar.run_options
        self._trace = trace
        self._with_dependencies = with_dependencies

    def unit(self, cohort: Cohort, removed: Sequence[Reading] = (), is_emptied: bool = False) -> str:
        """The cohort with its blanks. `is_emptied` says that rules have removed all its readings."""
        form, options = cohort.form[2:-2], self._options
        fields = [self._analysis(reading, form) for reading in cohort.readings]
        if is_emptied:
            fields.append("")
        if not options.without_forms:
            static_tags = "".join([f"<{tag}>" for tag in cohort.static_tags])
            fields.insert(0, escape_word(form, form.startswith("@")) + static_tags)
        fields += (REMOVED_MARK + self._analysis(reading, form) for reading in removed)
        text = "/".join(fields)
        return cohort.bound_blank + (text if options.generation else f"^{text}$") + cohort.text

    def _analysis(self, reading: Reading, form: str) -> str:
        parts = [level.tags for level in reading.levels()] if reading.sub else [reading.tags]
        if not self._grammar.sub_readings_ltr:
            parts.reverse()
        if self._with_dependencies:
            parts = [_with_dependency(tags, is_shown=not at) for at, tags in enumerate(parts)]
        lemmas = [tags[0][1:-1] for tags in parts]
        if self._options.surface_case:
            lemmas = in_surface_case(lemmas, form)
        written = []
        for lemma, tags in zip(lemmas, parts, strict=True):
            text = escape_word(lemma, form.startswith("@"))
            if self._options.generation and text.startswith("@"):
                text = "#" + text[1:]
            if self._trace or not self._options.generation:
                text += _tags(tags[1:], self._grammar.mapping_prefix)
            written.append(text)
        return "+".join(written)


def in_surface_case(lemmas: list[str], form: str) -> list[str]:
    """The lemmas of a reading's parts, from left to right, as `cg-proc -w` 1.3 gives them."""
    if len(form) > 1 and all(map(str.isupper, form)):
        return [lemma.upper() for lemma in lemmas]
    first = lemmas[0]
    at = next((at for at, letter in enumerate(first) if letter.islower()), None)
    if at is None or not form[at : at + 1].isupper():
        return lemmas
    return [first[:at] + first[at].upper()[0] + first[at + 1 :], *lemmas[1:]]


def _with_dependency(tags: tuple[str, ...], is_shown: bool) -> tuple[str, ...]:
    """The tags with the dependency as cg-proc spells it, or without it."""
    at = max(at for at, tag in enumerate(tags) if tag[0] == "#" and "->" in tag)
    own = [tags[at].replace("->", "→")] if is_shown else []
    return (*tags[:at], *own, *tags[at + 1 :])


@functools.lru_cache(maxsize=CACHED_UNITS)
def _tags(tags: tuple[str, ...], prefix: str) -> str:
    """A mapping tag goes before the first `+tag`. A tag that opens with & is printed empty."""
    early: list[str] = []
    late: list[str] = []
    is_late = False
    for tag in tags:
        is_late = tag[0] == "+" or (is_late and tag[0] != prefix)
        (late if is_late else early).append(tag if tag[0] == "+" else "<>" if tag[0] == "&" else f"<{tag}>")
    return "".join(early + late)
