"""Takes out of an input whatever it does not need."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator

from pytest_grammar.cg.solver.words.vocabulary import Vocabulary
from pytest_grammar.cg.streams.cg_format import Cohort, Passage, Reading


def shrunk(passage: Passage, accepts: Callable[[Passage], bool], vocabulary: Vocabulary) -> Passage:
    """The input without each word, reading and tag that `accepts` can do without.

    A lexicon's words, or its readings, stay whole.
    """
    while smaller := next(filter(accepts, _smaller_passages(passage, vocabulary)), None):
        passage = smaller
    return passage


def _smaller_passages(passage: Passage, vocabulary: Vocabulary) -> Iterator[Passage]:
    cohorts = passage.cohorts
    for at in range(len(cohorts) if len(cohorts) > 1 else 0):
        yield Passage(cohorts[:at] + cohorts[at + 1 :], passage.text)
    for at, cohort in enumerate(() if vocabulary.has_entries else cohorts):
        for smaller in _smaller_cohorts(cohort, vocabulary):
            yield Passage((*cohorts[:at], smaller, *cohorts[at + 1 :]), passage.text)


def _smaller_cohorts(cohort: Cohort, vocabulary: Vocabulary) -> Iterator[Cohort]:
    readings = cohort.readings
    for at in range(len(readings) if len(readings) > 1 else 0):
        yield dataclasses.replace(cohort, readings=readings[:at] + readings[at + 1 :])
    if vocabulary.lexicon and vocabulary.lexicon.combinations:
        return
    for at, reading in enumerate(readings):
        tags = reading.tags
        options = [Reading(tags)] if reading.sub else []
        options += (Reading(tags[:cut] + tags[cut + 1 :], reading.sub) for cut in range(1, len(tags)))
        for smaller in options:
            yield dataclasses.replace(cohort, readings=(*readings[:at], smaller, *readings[at + 1 :]))
