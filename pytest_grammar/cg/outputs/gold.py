"""Scores a corpus's output, and each change to it, against a gold corpus."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.lexicon.corpus import right_readings
from pytest_grammar.cg.replay.record import CohortTrace, output_cohort
from pytest_grammar.cg.streams.cg_format import Cohort
from pytest_grammar.cg.streams.scoring import Score, require_plausible, score_cohort
from pytest_grammar.cg.workbench.compare.pairs import CohortPair
from pytest_grammar.core.phrases import count


class Gold:
    """A gold corpus, aligned with the words of its text."""

    def __init__(self, path: Path, inputs: Sequence[Sequence[Cohort]], grammar: Grammar) -> None:
        """Reads and aligns the gold corpus. Raises InputError when it is of another text."""
        self._right = right_readings(path, inputs, grammar)
        self._prefix = grammar.mapping_prefix
        self._scores: dict[tuple[frozenset[str] | None, Cohort | None], Score] = {}
        self._path = path

    def judge(self, start: int, pair: CohortPair) -> int | None:
        """1 if a changed word got better, -1 if worse, else 0; None if the gold corpus lacks it.

        `start` is the number of words before its sentence.
        """
        scores = self._scores_of(start, pair)
        return None if scores is None else (scores[1].f > scores[0].f) - (scores[1].f < scores[0].f)

    def report(
        self, name: str, steps: Iterable[CohortTrace], changed: Sequence[tuple[int, CohortPair]]
    ) -> tuple[list[str], dict[str, Any]]:
        """Notes and report keys with today's score, and the old one if words have `changed`.

        Raises InputError when the score is too low for the gold corpus to be meant.
        """
        words = [step for step in steps if step.before is not None]
        total = old = sum(map(self._score, words, self._right), Score())
        pairs = (
            (output_cohort(step), right)
            for step, right in zip(words, self._right, strict=False)
            if step.after
        )
        require_plausible(total, pairs, self._path, self._prefix)
        judgements = Counter(self.judge(*each) for each in changed)
        better, worse = judgements[1], judgements[-1]
        notes, details = [f"{name}: {total}"], {"score": total.as_json(), "better": better, "worse": worse}
        if changed:
            for was, now in filter(None, (self._scores_of(*each) for each in changed)):
                old += Score(was.correct - now.correct, was.kept - now.kept)
            details["approved_score"] = old.as_json()
            notes.append(
                f"{name}: {count(better, 'word')} better and {worse:,} worse; "
                f"before, precision {old.precision:.2%}  recall {old.recall:.2%}  F {old.f:.2%}"
            )
        return notes, details

    def _scores_of(self, start: int, pair: CohortPair) -> tuple[Score, Score] | None:
        right = self._right[start + pair.word - 1] if pair.new.before is not None else None
        return None if right is None else (self._score(pair.old, right), self._score(pair.new, right))

    def _score(self, step: CohortTrace, right: Cohort | None) -> Score:
        known = self._scores.get((step.after, right))
        if known is None:
            cohort = output_cohort(step) if step.after else Cohort(step.head, ())
            known = self._scores[step.after, right] = score_cohort(cohort, right, self._prefix)
        return known
