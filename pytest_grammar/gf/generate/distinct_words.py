"""Different words in different roles: "the dog sees the cat", not "the dog sees the dog"."""

from __future__ import annotations

from pytest_grammar.gf.generate.samples import Sample, Samples
from pytest_grammar.gf.linearise.derive import Derivation
from pytest_grammar.gf.pgf.trees import NodeKind, Tree

# How many words can replace one; a test sentence has no more roles of one category than this.
_MAX_SUBSTITUTES = 5


class DistinctWords:
    """Replaces the words of a sample that a sentence already uses.

    A set of words is a bit set, in which only the words that can be arguments have a bit.
    """

    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        self._forest = samples.language.forest
        self._bits: dict[Tree, int] = {}
        self._substitutes: dict[tuple[Tree, int], list[Sample]] = {}
        self._others: dict[tuple[int, int], list[Sample]] = {}
        self._reworded: dict[tuple[Derivation, int, bool], Sample] = {}
        for category, words in samples.words.items():
            for word in (*samples.of[category], words[0]):
                if not word.tree.arguments and any(samples.values.of(word.derivation)):
                    self._add_word(word, words)
        self._in: dict[Tree, int] = dict(self._bits)

    def _add_word(self, word: Sample, words: list[Sample]) -> None:
        values = self._samples.values
        tables = {values.of(word.derivation)}
        alike: list[Sample] = []
        unlike: list[Sample] = []
        for other in words:
            group = alike if other.partition is word.partition else unlike
            usable = other.cost <= word.cost and not other.partition.absent & ~word.partition.absent
            if usable and len(group) < _MAX_SUBSTITUTES and values.of(other.derivation) not in tables:
                tables.add(values.of(other.derivation))
                group.append(other)
        self._substitutes[word.tree, word.derivation.category] = alike + unlike
        for sample in (word, *alike, *unlike):
            self._bits.setdefault(sample.tree, 1 << len(self._bits))

    def words_in(self, tree: Tree) -> int:
        """The bit set of the words in a tree."""
        words = self._in.get(tree)
        if words is None:
            words = 0
            for argument in tree.arguments:
                words |= self.words_in(argument)
            self._in[tree] = words
        return words

    def avoiding(self, sample: Sample, used: int, *, alike: bool) -> Sample:
        """The sample with other words than those used. `alike` ones have the same fields equal."""
        if not sample.tree.arguments and not used & self.words_in(sample.tree):
            return sample
        key = (sample.derivation, used, alike)
        if key not in self._reworded:
            derivation, _ = self._reword(sample.derivation, used, alike)
            changed = derivation is not sample.derivation
            self._reworded[key] = (
                self._samples.sample(derivation.tree, derivation, sample.cost) if changed else sample
            )
        return self._reworded[key]

    def others(self, category: int, used: int) -> list[Sample]:
        """The category's samples and spares that can do without the words used, smallest first."""
        if (category, used) not in self._others:
            options = (*self._samples.of[category], *self._samples.spares(category))
            reworded = (self.avoiding(o, used, alike=False) for o in sorted(options, key=lambda o: o.cost))
            self._others[category, used] = [
                o for o in reworded if not (used & self.words_in(o.tree) or o.tree.free)
            ]
        return self._others[category, used]

    def _reword(self, derivation: Derivation, used: int, alike: bool) -> tuple[Derivation, int]:
        tree = derivation.tree
        if not tree.arguments:
            return self._other_word(derivation, used, alike)
        children = []
        for child in derivation.children:
            child, used = self._reword(child, used, alike)
            children.append(child)
        if tuple(children) != derivation.children:
            tree = self._samples.binders.apply(tree.head, tuple(child.tree for child in children))
            derivation = Derivation(
                tree, derivation.category, derivation.function, derivation.sequences, tuple(children)
            )
        return derivation, used

    def _other_word(self, derivation: Derivation, used: int, alike: bool) -> tuple[Derivation, int]:
        if used & self._bits.get(derivation.tree, 0) and derivation.tree.kind is not NodeKind.VARIABLE:
            partition = self._samples.values.partition_of(derivation)
            for other in self._substitutes.get((derivation.tree, derivation.category), ()):
                if not used & self._bits[other.tree] and (other.partition is partition or not alike):
                    return other.derivation, used | self._bits[other.tree]
        return derivation, used | self._bits.get(derivation.tree, 0)
