"""What one function's tests cannot yet tell apart, and the arguments that would."""

from __future__ import annotations

from pytest_grammar.gf.generate.contexts import Contexts
from pytest_grammar.gf.generate.samples import Sample
from pytest_grammar.gf.linearise.coverage import Use
from pytest_grammar.gf.pgf.model import Production


class EqualFields:
    """Tracks, for each argument field that a function reads, the fields equal to it in every test so far.

    While those are more than the grammar forces, the function could read the wrong field unnoticed.
    """

    def __init__(self, contexts: Contexts, function: str) -> None:
        self._samples = contexts.samples
        self._wording = contexts.distinct_words
        self._reads = contexts.language.reads
        self._function = function
        self._equal: dict[int, list[int]] = {}
        self._last: tuple[object, tuple[Sample, ...]] | None = None

    def is_shown(self, sequence: int) -> bool:
        """Whether some test so far shows the sequence."""
        return sequence in self._equal

    def record(self, shown: list[Use]) -> list[int]:
        """Take account of a test, and return the function's sequences that it shows."""
        sequences = []
        partition_of = self._samples.values.partition_of
        for derivation, field in shown:
            if derivation.tree.head == self._function and derivation.sequences:
                sequence = derivation.sequences[field]
                children = derivation.children
                now = [
                    partition_of(children[position]).same[read] for position, read in self._reads[sequence]
                ]
                before = self._equal.get(sequence, now)
                self._equal[sequence] = [old & new for old, new in zip(before, now, strict=True)]
                sequences.append(sequence)
        return sequences

    def can_narrow(self, production: Production, sequence: int) -> bool:
        """Whether some sample tells apart fields that the sequence's tests so far leave equal."""
        joint = self._samples.joint
        return any(
            equal & ~joint[production.arguments[position]].same[read]
            for equal, (position, read) in zip(self._equal[sequence], self._reads[sequence], strict=True)
        )

    def would_narrow(self, production: Production, sequence: int) -> bool:
        """Whether the samples that `arguments` chooses tell such fields apart.

        Those that could may be ruled out by nonExist.
        """
        chosen = self.arguments(production, sequence)
        return any(
            equal & ~chosen[position].partition.same[read]
            for equal, (position, read) in zip(self._equal[sequence], self._reads[sequence], strict=True)
        )

    def remaining(self, sequence: int) -> int:
        """How many fields are still equal to those that the sequence reads, themselves included."""
        return sum(equal.bit_count() for equal in self._equal[sequence])

    def arguments(self, production: Production, sequence: int | None) -> tuple[Sample, ...]:
        """The arguments that exist where they are read, and leave the fewest fields equal."""
        key = (production, sequence, self._equal.get(sequence) if sequence is not None else None)
        if self._last is None or self._last[0] != key:
            self._last = key, self._choose(production, sequence)
        return self._last[1]

    def _choose(self, production: Production, sequence: int | None) -> tuple[Sample, ...]:
        chosen = []
        used = 0
        for position, category in enumerate(production.arguments):
            options = self._samples.of[category]
            best = options[0] if len(options) == 1 else self._best(options, position, sequence)
            best = self._wording.avoiding(best, used, alike=True)
            if used & self._wording.words_in(best.tree):
                best = self._other_words(best, category, position, sequence, used)
            used |= self._wording.words_in(best.tree)
            chosen.append(best)
        return tuple(chosen)

    def _best(self, options: list[Sample], position: int, sequence: int | None) -> Sample:
        if sequence is None:
            return options[0]
        reads = self._reads[sequence]
        equal = self._equal.get(sequence) or [-1] * len(reads)
        own = [
            (mask, read) for mask, (argument, read) in zip(equal, reads, strict=True) if argument == position
        ]
        best, least = options[0], None
        for option in options if own else ():
            same, absent = option.partition.same, option.partition.absent
            left = sum([(mask & same[read]).bit_count() for mask, read in own])
            score = (absent != 0 and any(absent >> read & 1 for _, read in own), bool(option.tree.free), left)
            if least is None or score < least:
                best, least = option, score
        return best

    def _other_words(
        self, best: Sample, category: int, position: int, sequence: int | None, used: int
    ) -> Sample:
        """A sample in unused words for a sequence's first test, as equal arguments hide their order."""
        if sequence in self._equal:
            return best
        others = self._wording.others(category, used)
        other = self._best(others, position, sequence) if others else best
        return best if other.partition.absent & ~best.partition.absent else other
