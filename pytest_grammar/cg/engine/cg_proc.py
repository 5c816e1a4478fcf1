"""Cuts an Apertium stream into windows as cg-proc does, which is not quite as vislcg3 does."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable, Iterator

from pytest_grammar.cg.engine.state import WindowState
from pytest_grammar.cg.engine.windows import HARD_LIMIT, SOFT_LIMIT, WindowCutter, stream_variables
from pytest_grammar.cg.grammar.tags import END
from pytest_grammar.cg.streams.cg_format import Cohort, Reading, chain_readings

# Only a command that opens its blank counts.
_COMMAND = re.compile(r".(<STREAMCMD:(?:SETVAR|REMVAR):[^\]\n]*>)\]")


class CgProcCutter(WindowCutter):
    """Its limits come one word sooner, it never looks back for a soft delimiter, and it sees mapping tags."""

    def windows(self, leading_text: str, cohorts: Iterable[Cohort]) -> Iterator[WindowState]:
        window = self.new_window()
        window.variables = _variables(leading_text)
        later: dict[str, str | None] = {}
        previous: WindowState | None = None
        for source, cohort in enumerate(cohorts):
            cohort = self._with_mappings_split(cohort)
            word = self._word(cohort, source, window)
            self._finish(window, word, cohort, end_first=False)
            found = _variables(cohort.text)
            later |= found
            size = len(window.words)
            is_soft = size >= SOFT_LIMIT and self._is_in(word, self.grammar.soft_delimiters)
            if is_soft or size >= HARD_LIMIT or self._is_in(word, self.grammar.delimiters):
                self.editor.add_to_all(word, END)
                # Between windows, one bare name is set at once, so the two that still wait see it too.
                if found and not re.search("[,=]|REMVAR", cohort.text.partition("]")[0]):
                    waiting = previous or window
                    waiting.variables = found | waiting.variables
                yield window
                previous, window = window, self.new_window()
                window.variables, later = later, {}
        if len(window.words) > 1:
            self.editor.add_to_all(window.words[-1], END)
            yield window

    def _with_mappings_split(self, cohort: Cohort) -> Cohort:
        """The cohort with at most one mapping tag on each part of a reading that has several parts.

        Each other one gives a main reading, which is a copy of that part alone.
        """
        if not any(reading.sub for reading in cohort.readings):
            return cohort
        prefix, ltr = self.grammar.mapping_prefix, self.grammar.sub_readings_ltr
        numbered: list[tuple[tuple[int, int], Reading]] = []
        for reading in cohort.readings:
            place, levels = len(numbered), []
            parts = [level.tags for level in reading.levels()]
            for tags in reversed(parts) if ltr else parts:
                plain = tuple(tag for tag in tags if tag[0] != prefix)
                mappings = [tag for tag in tags if tag[0] == prefix]
                own, left = len(numbered), len(mappings) - 1
                for copy in (Reading((*plain, tag)) for tag in mappings[:-1]):
                    if not any({*each.tags} == {*copy.tags} for _, each in numbered):
                        numbered.append(((own, -left), copy))
                        left -= 1
                levels.append((*plain, *mappings[-1:]))
            numbered.append(((place, 0), chain_readings(reversed(levels) if ltr else levels)))
        numbered.sort(key=lambda each: each[0])
        return dataclasses.replace(cohort, readings=tuple(reading for _, reading in numbered))


def _variables(blank: str) -> dict[str, str | None]:
    found = _COMMAND.match(blank)
    return stream_variables(found[1]) if found and blank[0] == "[" else {}
