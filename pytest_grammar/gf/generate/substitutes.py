"""The words and small phrases that may take the place of a part of a speaker's sentence."""

from __future__ import annotations

import contextlib
import heapq
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import chain

from pytest_grammar.gf.generate.plain import PlainAnalysis
from pytest_grammar.gf.pgf.trees import BadTreeError, Tree

# Of a category's plain words, plain phrases and other functions, so many each are offered at a time.
_OFFERED = 3
# A word that has been read so often gives way to the others of its class, which cost no more to read.
_OFTEN = 4
# More words of one category than a speaker will read.
_MAX_WORDS = 500


class Substitutes:
    """Offers what has been used least. The caller keeps `times_used` up to date.

    It offers nothing of another tense or of negation, and with `plain_only` only what is plain.
    """

    def __init__(self, analysis: PlainAnalysis, times_used: Mapping[str, int], *, plain_only: bool) -> None:
        self._analysis = analysis
        self._times_used = times_used
        self._times_offered: Counter[str] = Counter()
        self._words: dict[str, list[Tree]] = {}  # by category, like the next two; first those of a new class
        self._phrases: dict[str, list[Tree]] = {}
        self._odd: dict[str, list[Tree]] = {}
        models, left_out = analysis.models, analysis.marked | analysis.avoided
        for name in sorted(analysis.versions.keys() - left_out, key=lambda n: (models.get(n, n) != n, n)):
            production = min(chain(*analysis.versions[name].values()), key=analysis.production_cost)
            with contextlib.suppress(BadTreeError):
                tree = analysis.smallest(production)
                kind = (
                    self._odd if name in analysis.costs else self._phrases if tree.arguments else self._words
                )
                is_wanted = not (plain_only and kind is self._odd) and left_out.isdisjoint(tree.functions())
                if is_wanted and tree.plain and len(own := kind.setdefault(tree.category, [])) < _MAX_WORDS:
                    own.append(tree)

    def of(self, part: Tree, present: set[str]) -> list[Tree]:
        """A few other trees of the part's category, in words that are not `present`."""
        if part.head in self._analysis.marked:
            return []
        unseen = (each for each in self._odd.get(part.category, ()) if not self._times_used[each.head])
        offers = [
            tree
            for trees in (self._words.get(part.category, ()), self._phrases.get(part.category, ()), unseen)
            for tree in self._least_used(trees, present, _OFFERED)
        ]
        self._times_offered.update(tree.head for tree in offers)
        return [self._in_fresh_words(tree, set(present)) if tree.arguments else tree for tree in offers]

    def _least_used(self, trees: Iterable[Tree], present: set[str], most: int) -> list[Tree]:
        def rank(tree: Tree) -> tuple[int, bool, int]:
            is_model = self._analysis.models.get(tree.head) == tree.head
            return self._times_used[tree.head], not is_model, self._times_offered[tree.head]

        usable = (tree for tree in trees if tree.head not in present and self._may_stand(tree.head))
        return heapq.nsmallest(most, usable, key=rank)

    def _may_stand(self, name: str) -> bool:
        """Whether it stands for its class, or is as plain as the word that does and was read often."""
        costs, model = self._analysis.costs, self._analysis.models.get(name, name)
        return model == name or (self._times_used[model] >= _OFTEN and costs.get(name) == costs.get(model))

    def _in_fresh_words(self, tree: Tree, present: set[str]) -> Tree:
        if tree.arguments:
            arguments = tuple(self._in_fresh_words(each, present) for each in tree.arguments)
            return self._analysis.forest.replace(tree, arguments)
        word = next(iter(self._least_used(self._words.get(tree.category, ()), present, 1)), tree)
        present.add(word.head)
        return word
