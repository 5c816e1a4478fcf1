"""Prints a finished window as vislcg3 and cg-proc do, with or without a trace."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterator
from typing import Any

from pytest_grammar.cg.engine.state import CohortState, ReadingState, WindowState
from pytest_grammar.cg.engine.windows import in_printed_order, printed, printed_readings
from pytest_grammar.cg.grammar.flags import RuleFlag
from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.streams.cg_format import Cohort, Reading, chain_readings, format_cohort
from pytest_grammar.cg.streams.cg_proc_output import UnitWriter


@dataclasses.dataclass(frozen=True)
class Printer:
    """Formats finished windows as a CG stream, an Apertium stream or JSON values."""

    grammar: Grammar
    trace: bool
    with_dependencies: bool

    @functools.cached_property
    def _units(self) -> UnitWriter:
        return UnitWriter(self.grammar, self.trace, self.with_dependencies)

    def as_cg(self, window: WindowState) -> str:
        parts = []
        for word, is_gone in _words(window):
            if is_gone and not self.trace:
                parts.append(word.text)
                continue
            kept = self._merged(word.readings + word.ignored, word)
            if self.grammar.run_options.first_only and not is_gone:
                kept = tuple([self._reading(reading, word) for reading in self._unmerged(word)])
            text = format_cohort(Cohort(word.form, kept, "", _static_tags(word)))
            if is_gone:
                text = "; " + text.replace("\n\t", "\n;\t")
            if self.trace and (word.delayed or word.removed):
                removed = self._merged(word.delayed, word) + self._merged(word.removed, word)
                text += format_cohort(Cohort("", removed)).replace("\n\t", "\n;\t")[1:]
            parts += (text, word.text)
        return "".join(parts) + "\n"

    def as_apertium(self, window: WindowState) -> str:
        parts = []
        for word, is_gone in _words(window):
            if is_gone:
                parts.append(word.text)
                continue
            kept = tuple([self._reading(reading, word) for reading in self._unmerged(word)])
            cohort = Cohort(word.form, kept, word.text, _static_tags(word), word.bound_blank)
            is_emptied = not kept and bool(word.removed or word.delayed)
            parts.append(self._units.unit(cohort, self._removed(word), is_emptied))
        return "".join(parts)

    def as_json(self, window: WindowState) -> list[dict[str, Any]]:
        def describe(reading: ReadingState, word: CohortState) -> dict[str, Any]:
            levels = printed(reading, word, self.with_dependencies).levels()
            main, *subs = ({"lemma": level.tags[0][1:-1], "tags": level.tags[1:]} for level in levels)
            rules = [rule for level in reading.levels() for rule in level.trace]
            return main | {
                "sub_readings": subs,
                "rules": [{"id": rule.id, "line": rule.line} for rule in rules],
            }

        return [
            {
                "form": word.form[2:-2],
                "readings": [describe(reading, word) for reading in self._unmerged(word)],
                "removed": [
                    describe(reading, word) for reading in in_printed_order(word.delayed + word.removed)
                ],
            }
            for word in window.words[1:]
        ]

    def _merged(self, readings: list[ReadingState], word: CohortState) -> tuple[Reading, ...]:
        merged = printed_readings(readings, self.grammar.is_ordered)
        return tuple([self._reading(reading, word, mappings) for reading, mappings in merged])

    def _unmerged(self, word: CohortState) -> list[ReadingState]:
        """The readings as cg-proc prints them: without repeats, but never merged for their mapping tags."""
        readings = word.readings + word.ignored
        if len(readings) > 1:
            first: dict[object, ReadingState] = {}
            for reading in readings:
                key = tuple([(each.profile.tagset, self.trace and each.trace) for each in reading.levels()])
                first.setdefault(key, reading)
            readings = in_printed_order(list(first.values()))
        shown = [reading for reading in readings if not reading.hidden]
        return shown[:1] if self.grammar.run_options.first_only else shown

    def _removed(self, word: CohortState) -> list[Reading]:
        if not self.trace:
            return []
        readings = in_printed_order(word.delayed) + in_printed_order(word.removed)
        return [self._reading(reading, word) for reading in readings if not reading.hidden]

    def _reading(
        self, reading: ReadingState, word: CohortState, mappings: list[str] | None = None
    ) -> Reading:
        output = printed(reading, word, self.with_dependencies, mappings)
        if not self.trace:
            return output
        levels = zip(output.levels(), reading.levels(), strict=True)
        return chain_readings((*shown.tags, *map(_mark, level.trace)) for shown, level in levels)


def _words(window: WindowState) -> Iterator[tuple[CohortState, bool]]:
    """Each word, and whether a rule removed it."""
    for word in window.words:
        if word.index:
            yield word, False
        for gone in word.gone:
            yield gone, True


def _static_tags(word: CohortState) -> tuple[str, ...]:
    return word.static.profile.tags[1:] if word.static else ()


def _mark(rule: Rule) -> str:
    kind: str = rule.kind
    if rule.kind is RuleKind.ADDCOHORT:
        kind += "-AFTER" if RuleFlag.AFTER in rule.flags else "-BEFORE"
    return f"{kind}:{rule.line}" + (f":{rule.name}" if rule.name else "")
