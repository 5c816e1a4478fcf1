"""Scores a corpus's output, and each change to it, against a gold corpus."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.lexicon.corpus import read_corpus
from pytest_grammar.cg.outputs.changes import CohortPair
from pytest_grammar.cg.outputs.results import Tally
from pytest_grammar.cg.replay.record import CohortTrace, output_cohort
from pytest_grammar.cg.streams.cg_format import Cohort
from pytest_grammar.cg.streams.scoring import Score, align, score_cohort
from pytest_grammar.core.phrases import count


class Gold:
    """A gold corpus, aligned with the words of its text."""

    def __init__(self, path: Path, cohorts: Sequence[Cohort], grammar: Grammar) -> None:
        """Reads and aligns the gold corpus. Raises InputError when it is of another text."""
        self._right = [right for _, right in align(cohorts, read_corpus(path, grammar), path)]
        self._prefix = grammar.mapping_prefix
        self._scores: dict[tuple[frozenset[str] | None, Cohort | None], Score] = {}
        self._judgements: Counter[str] = Counter()
        self._to_approved = Score()  # what turns today's score into that of the approved output

    def judge(self, start: int, pair: CohortPair) -> str:
        """Whether a changed cohort got better or worse, in words. It also counts the change for `report`.

        `start` is the number of words before its sentence.
        """
        right = self._right[start + pair.word - 1] if pair.new.before is not None else None
        if right is None:
            return "not in the gold corpus"
        was, now = self._score(pair.old, right), self._score(pair.new, right)
        self._to_approved += Score(was.correct - now.correct, was.kept - now.kept)
        judgement = "better" if now.f > was.f else "worse" if now.f < was.f else "no better or worse"
        self._judgements[judgement] += 1
        return judgement

    def report(self, name: str, steps: Iterable[CohortTrace], tally: Tally) -> None:
        """Adds today's score to the tally, and the approved output's if that differs."""
        words = (step for step in steps if step.before is not None)
        total = sum(map(self._score, words, self._right), Score())
        better, worse = self._judgements["better"], self._judgements["worse"]
        tally.details |= {"score": total.as_json(), "better": better, "worse": worse}
        tally.notes.append(f"{name}: {total}")
        if tally.changes:
            old = total + self._to_approved
            tally.details["approved_score"] = old.as_json()
            tally.notes.append(
                f"{name}: {count(better, 'word')} better and {worse:,} worse; "
                f"as approved, precision {old.precision:.2%}  recall {old.recall:.2%}  F {old.f:.2%}"
            )

    def _score(self, step: CohortTrace, right: Cohort | None) -> Score:
        known = self._scores.get((step.after, right))
        if known is None:
            cohort = output_cohort(step) if step.after else Cohort(step.head, ())
            known = self._scores[step.after, right] = score_cohort(cohort, right, self._prefix)
        return known
