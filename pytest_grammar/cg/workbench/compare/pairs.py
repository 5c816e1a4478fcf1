"""Two outputs for one input, word by word."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from pytest_grammar.cg.replay.record import CohortTrace, Record, align

_ABSENT = CohortTrace("", None, None)


class CohortPair(NamedTuple):
    """A cohort as it was and as it is now."""

    old: CohortTrace
    new: CohortTrace
    word: int  # its place in today's input, from 1; for an added cohort, that of the word before

    @property
    def differs(self) -> bool:
        """Whether the cohort's output has changed."""
        return self.old.after != self.new.after


def paired(old: Record, new: Record) -> Iterator[CohortPair]:
    """The cohorts of two records side by side. One that a record lacks is paired with an empty trace."""
    word = 0
    for was, now in align([step.head for step in old.steps], [step.head for step in new.steps]):
        step = _ABSENT if now is None else new.steps[now]
        word += step.before is not None
        yield CohortPair(_ABSENT if was is None else old.steps[was], step, word)
