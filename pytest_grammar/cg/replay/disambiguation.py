"""Sends a stream through an engine, a window at a time."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from pytest_grammar.cg.engine.runner import Engine, Run
from pytest_grammar.cg.engine.state import WindowState
from pytest_grammar.cg.engine.windows import finished_cohort
from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.streams.apertium_format import with_bound_blanks
from pytest_grammar.cg.streams.cg_format import FLUSH, Cohort

if TYPE_CHECKING:
    from pytest_grammar.cg.parallel.runner import ParallelEngine


class FinishedWindow(NamedTuple):
    """A window on which the grammar has run."""

    window: WindowState
    has_dependencies: bool  # whether its words are printed with them


def disambiguate(
    engine: Engine | ParallelEngine, items: Iterable[Cohort | str], is_apertium: bool
) -> Iterator[FinishedWindow | str]:
    """Each window, with whether its words have dependencies, and the text that belongs to no word."""
    flush = "\0" if is_apertium else FLUSH + "\n"
    leading = ""
    items = _cut_at(flush, items)
    if is_apertium:
        items = with_bound_blanks(items)
    for is_cohort, group in itertools.groupby(items, lambda item: isinstance(item, Cohort)):
        if not is_cohort:
            leading = ""
            for text in map(str, group):
                leading = (leading + text if "<STREAMCMD:" in text else leading).rpartition(flush)[2]
                yield text
            continue
        cohorts = (item for item in group if isinstance(item, Cohort))
        if isinstance(engine, Engine):
            run = Run(engine, as_cg_proc=is_apertium)
            for window in run.windows(leading, cohorts):
                run.firings.clear()
                yield FinishedWindow(window, run.has_dependencies)
        else:
            yield from (FinishedWindow(window, False) for window in engine.windows(leading, cohorts))


def finished_cohorts(results: Iterable[FinishedWindow | str], grammar: Grammar) -> Iterator[Cohort]:
    """The output cohorts among the results of `disambiguate`."""
    for result in results:
        if not isinstance(result, str):
            for word in result.window.words[1:]:
                cohort = finished_cohort(word, result.has_dependencies, grammar.is_ordered)
                if grammar.run_options.first_only:
                    cohort = dataclasses.replace(cohort, readings=cohort.readings[:1])
                yield cohort


def _cut_at(flush: str, items: Iterable[Cohort | str]) -> Iterator[Cohort | str]:
    """The items, with a flush and what follows it taken out of the last word's text: it ends a passage."""
    for item in items:
        if isinstance(item, Cohort) and flush in item.text:
            own, _, rest = item.text.partition(flush)
            yield dataclasses.replace(item, text=own)
            yield flush + rest
        else:
            yield item
