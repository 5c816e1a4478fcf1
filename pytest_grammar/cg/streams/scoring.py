"""Precision, recall and F of a disambiguation, counted in readings, against a gold corpus."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from pytest_grammar.cg.streams.cg_format import Cohort, Reading
from pytest_grammar.core.errors import InputError

# A gold corpus is often older than the analyser, and cuts a few multiwords differently. The two texts
# meet again where this many words in a row agree, at most that many words on.
AGREEING_WORDS = 2
MAX_GAP_WORDS = 30
# Old gold corpora differ from their text in under one word of a thousand. Far more, and it is another text.
MAX_STRAY_SHARE = 0.02


@dataclass(frozen=True)
class Score:
    """The counts from which precision, recall and F follow. Scores can be added."""

    correct: int = 0  # readings kept that the gold has
    kept: int = 0
    gold: int = 0
    words: int = 0
    unaligned: int = 0  # words that the gold cuts differently, and that are left out

    def __add__(self, other: Score) -> Score:
        return Score(
            self.correct + other.correct,
            self.kept + other.kept,
            self.gold + other.gold,
            self.words + other.words,
            self.unaligned + other.unaligned,
        )

    @property
    def precision(self) -> float:
        return self.correct / self.kept if self.kept else 0.0

    @property
    def recall(self) -> float:
        return self.correct / self.gold if self.gold else 0.0

    @property
    def f(self) -> float:
        return 2 * self.correct / (self.kept + self.gold) if self.correct else 0.0

    def __str__(self) -> str:
        text = f"precision {self.precision:.2%}  recall {self.recall:.2%}  F {self.f:.2%}"
        text += f"  on {self.words:,} words"
        return text + (f"; {self.unaligned:,} more are cut differently in the gold" if self.unaligned else "")

    def as_json(self) -> dict[str, float]:
        ratios = {"precision": self.precision, "recall": self.recall, "f": self.f}
        return ratios | {"words": self.words, "unaligned": self.unaligned}


def score(output: Iterable[Cohort], gold: Iterable[Cohort], gold_path: Path, prefix: str = "@") -> Score:
    """The score of the output against the gold. Raises InputError when the gold is of another text.

    `prefix` is the grammar's mapping prefix.
    """
    return sum((score_cohort(*pair, prefix) for pair in align(output, gold, gold_path)), Score())


def score_cohort(cohort: Cohort, gold: Cohort | None, prefix: str = "@") -> Score:
    """The score of one word.

    The order of tags and the case of a lemma do not count, nor do mapping tags if the gold word has none.
    """
    if gold is None:
        return Score(unaligned=1)
    is_mapped = any(tag.startswith(prefix) for reading in gold.readings for tag in reading.tags)
    kept, wanted = (
        {_reading_key(reading, () if is_mapped else (prefix,)) for reading in word.readings}
        for word in (cohort, gold)
    )
    return Score(len(kept & wanted), len(kept), len(wanted), 1)


def _reading_key(reading: Reading, hidden: tuple[str, ...]) -> tuple[tuple[str, frozenset[str]], ...]:
    return tuple(
        (level.tags[0].casefold(), frozenset(tag for tag in level.tags[1:] if not tag.startswith(hidden)))
        for level in reading.levels()
    )


def align(
    output: Iterable[Cohort], gold: Iterable[Cohort], gold_path: Path
) -> Iterator[tuple[Cohort, Cohort | None]]:
    """Each cohort of the output with the gold's, or with None where the gold cuts the text differently."""
    ours, theirs = _Lookahead(output), _Lookahead(gold)
    strays = 0  # words that are not merely cut differently
    first_difference = ""
    while (heads := (ours.forms(1), theirs.forms(1))) != ([], []):
        if heads[0] == heads[1]:
            yield ours.pop(), theirs.pop()
            continue
        difference = (
            f"word {theirs.taken + 1:,} of the gold is {theirs.shown()}, where the text has {ours.shown()}"
        )
        first_difference = first_difference or difference
        reach = MAX_GAP_WORDS + AGREEING_WORDS
        gap = _gap(ours.forms(reach), theirs.forms(reach))
        if gap is None:
            raise _misaligned(gold_path, difference)
        if _letters(ours.forms(gap[0])) != _letters(theirs.forms(gap[1])):
            strays += max(gap)
        yield from ((ours.pop(), None) for _ in range(gap[0]))
        for _ in range(gap[1]):
            theirs.pop()
    if strays > MAX_STRAY_SHARE * ours.taken:
        raise _misaligned(gold_path, first_difference)


def _gap(ours: list[str], theirs: list[str]) -> tuple[int, int] | None:
    """The fewest words to pass over on each side."""
    steps = itertools.product(*(range(min(len(side), MAX_GAP_WORDS) + 1) for side in (ours, theirs)))
    for left, right in sorted(steps, key=sum)[1:]:
        if _letters(ours[:left]) == _letters(theirs[:right]):
            return left, right
        if ours[left : left + AGREEING_WORDS] == theirs[right : right + AGREEING_WORDS]:
            return left, right
    return None


def _letters(forms: list[str]) -> str:
    return "".join("".join(forms).split())


def _misaligned(gold_path: Path, difference: str) -> InputError:
    return InputError(
        gold_path,
        f"does not line up with the text: {difference}",
        hint="a gold corpus has the same words in the same order, with only their right readings",
    )


class _Lookahead:
    def __init__(self, cohorts: Iterable[Cohort]) -> None:
        self.taken = 0
        self._source = iter(cohorts)
        self._held: deque[Cohort] = deque()

    def forms(self, count: int) -> list[str]:
        self._held.extend(itertools.islice(self._source, max(0, count - len(self._held))))
        return [cohort.form[2:-2].casefold() for cohort in itertools.islice(self._held, count)]

    def pop(self) -> Cohort:
        self.taken += 1
        return self._held.popleft()

    def shown(self) -> str:
        return self._held[0].form if self._held else "nothing more"
