"""Precision, recall and F of a disambiguation, counted in readings, against a gold corpus."""

from __future__ import annotations

import itertools
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from pytest_grammar.cg.streams.cg_format import Cohort, Reading
from pytest_grammar.cg.streams.notation import ReadingKey, WordPair, notation_difference
from pytest_grammar.cg.streams.plausibility import WORDS_JUDGED
from pytest_grammar.core.errors import InputError

# A gold corpus is often older than the analyser, and cuts a few multiwords differently. The two texts
# meet again where this many words in a row agree, at most that many words on.
AGREEING_WORDS = 2
MAX_GAP_WORDS = 30
# Old gold corpora differ from their text in under one word of a thousand. Far more, and it is another text.
MAX_STRAY_SHARE = 0.02
# Unambiguous words alone give the worst grammar more, even where only punctuation is unambiguous.
MIN_PLAUSIBLE_F = 0.2
# A grammar can get a few words all wrong, so fewer are refused only for a cause that was found.
MIN_WORDS_REFUSED = 20

# Weights, and the marks that a trace leaves.
_NO_TAG = re.compile(
    r"<?WA?:-?[\d.]+(?:e[-+]?\d+)?>?|(?:SELECT|REMOVE|IFF|MAP|ADD|SUBSTITUTE|REPLACE|APPEND|COPY|SETPARENT):\d+(?::.*)?"
)
_DEPENDENCY = re.compile(r"#\d+(?:->|→)\d+")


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
    """The score of the output against the gold. Raises InputError for a gold of another text or notation.

    `prefix` is the grammar's mapping prefix.
    """
    pairs = align(output, gold, gold_path)
    first = list(itertools.islice(pairs, WORDS_JUDGED))
    total = sum((score_cohort(*pair, prefix) for pair in itertools.chain(first, pairs)), Score())
    require_plausible(total, first, gold_path, prefix)
    return total


def require_plausible(
    total: Score, pairs: Iterable[tuple[Cohort, Cohort | None]], gold_path: Path, prefix: str = "@"
) -> None:
    """Raises InputError, with the likely cause, if the score is too low to be the grammar's doing.

    `pairs` are the output's words with the gold's. They are read only then.
    """
    if total.words < 2 or total.f >= MIN_PLAUSIBLE_F:
        return
    words = [_compared(ours, gold, prefix) for ours, gold in itertools.islice(pairs, WORDS_JUDGED) if gold]
    if 2 * sum(not kept.isdisjoint(wanted) for kept, wanted in words) > len(words):
        return  # the right readings are there, among many others
    difference = notation_difference(words)
    if difference or total.words >= MIN_WORDS_REFUSED:
        cause = f"cannot be the gold of this output: F is {total.f:.2%} on {total.words:,} words"
        raise InputError(gold_path, cause, hint=difference or "it may come from another analyser")


def score_cohort(cohort: Cohort, gold: Cohort | None, prefix: str = "@") -> Score:
    """The score of one word.

    The order of tags, the case of a lemma, weights and traces do not count. Mapping tags and dependencies
    count if the gold word has them.
    """
    if gold is None:
        return Score(unaligned=1)
    kept, wanted = _compared(cohort, gold, prefix)
    return Score(len(kept & wanted), len(kept), len(wanted), 1)


def _compared(cohort: Cohort, gold: Cohort, prefix: str) -> WordPair:
    gold_tags = [tag for reading in gold.readings for tag in reading.tags]
    is_mapped = any(tag.startswith(prefix) for tag in gold_tags)
    is_attached = any(map(_DEPENDENCY.fullmatch, gold_tags))

    def counts(tag: str) -> bool:
        if tag.startswith(prefix):
            return is_mapped
        return is_attached if _DEPENDENCY.fullmatch(tag) else not _NO_TAG.fullmatch(tag)

    def key(reading: Reading) -> ReadingKey:
        return tuple(
            (level.tags[0].casefold(), frozenset(filter(counts, level.tags[1:])))
            for level in reading.levels()
        )

    return set(map(key, cohort.readings)), set(map(key, gold.readings))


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
