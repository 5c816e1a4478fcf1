"""Words whose spelling is known to have changed, so that they do not hide a second change in a sentence."""

from __future__ import annotations

from collections.abc import Iterable

from pytest_grammar.gf.check.recheck import Difference
from pytest_grammar.gf.linearise.derive import Language


class ChangedWords:
    """Learns each word's old and new form from the outputs in which nothing else changed."""

    def __init__(self, language: Language, differences: Iterable[Difference]) -> None:
        self._concrete = language.concrete
        self._forms: dict[str, dict[str, str]] = {}
        self._sequences: dict[str, set[int]] = {}
        for difference in differences:
            old, new = _words(difference)
            pairs = [pair for pair in zip(old, new, strict=False) if pair[0] != pair[1]]
            if len(old) == len(new) and len(pairs) == 1:
                for leaf in (node.head for node in difference.probe.tree.nodes() if not node.arguments):
                    if holding := self._holding(leaf, pairs[0][1]):
                        self._forms.setdefault(leaf, {}).update(pairs)
                        self._sequences.setdefault(leaf, set()).update(holding)

    def _holding(self, function: str, word: str) -> set[int]:
        versions = (
            self._concrete.functions[p.function] for p in self._concrete.productions_of.get(function, ())
        )
        return {n for version in versions for n in version.sequences if word in self._concrete.sequences[n]}

    def remainder(self, difference: Difference) -> tuple[Difference, set[tuple[str, int]]]:
        """The difference that is left once the known words are respelt, and the rules that those are in.

        It is the whole difference unless other words came, went or moved. Another form of a word may be
        mere agreement with the one that changed.
        """
        old, new = _words(difference)
        leaves = self._forms.keys() & difference.probe.tree.functions()
        forms = {
            was: now
            for leaf in leaves
            for was, now in self._forms[leaf].items()
            if was not in new and now in new
        }
        respelt = [forms.get(word, word) for word in old]
        if respelt in (old, new) or (len(respelt) == len(new) and sorted(respelt) != sorted(new)):
            return difference, set()
        rest = difference._replace(old=difference.old._replace(texts=(" ".join(respelt),)))
        return rest, {(leaf, number) for leaf in leaves for number in self._sequences[leaf]}


def _words(difference: Difference) -> tuple[list[str], list[str]]:
    """The words of the old and the new output; none where there are variants."""
    if len(difference.old.texts) == len(difference.new.texts) == 1:
        return difference.old.texts[0].split(), difference.new.texts[0].split()
    return [], []
