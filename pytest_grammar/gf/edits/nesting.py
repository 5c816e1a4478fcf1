"""Trees in which an edited function stands inside itself, inside another, or around another.

One tree a form misses an edit that only matters when a field is already filled, as with a second adverb.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence

from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.generate.dependent import Retyper
from pytest_grammar.gf.generate.probes import Probe
from pytest_grammar.gf.linearise.derive import bits
from pytest_grammar.gf.linearise.runtime import Linearizer
from pytest_grammar.gf.pgf.model import Production
from pytest_grammar.gf.pgf.trees import BadTreeError, Tree

# Each tree's whole table is compared. These bound the search to about half a second.
MAX_TREES = 1_200
MAX_FIELDS = 40_000
# A function needs no more nested sentences than this to show what happened to it.
_SENTENCES_A_FUNCTION = 3
# Of the fields of a tree that changed or were renamed, this many are put in a sentence.
_FIELDS_TRIED = 3
# Of a function's productions, this many serve as an argument of another.
_PRODUCTIONS_TRIED = 2


def nested_probes(
    old: Analysis,
    new: Analysis,
    linearizers: tuple[Linearizer, Linearizer],
    functions: Sequence[str],
    left_out: Collection[str],
) -> Iterator[tuple[str, Probe]]:
    """Sentences of the new version that differ from the old, each with the function that it is for."""
    outer = [name for name in functions if new.grammar.abstract.functions[name].arguments]
    if not outer or Retyper(new.samples).needed:
        return
    nester = _Nester(new, functions, left_out)
    shown = dict.fromkeys(outer, 0)
    searches = {name: nester.around(name) for name in outer}
    trees = fields = 0
    while searches and trees < MAX_TREES and fields < MAX_FIELDS:
        for name in list(searches):  # in turn, so that the budget is shared
            tree = next(searches[name], None)
            if tree is None or shown[name] >= _SENTENCES_A_FUNCTION:
                del searches[name]
                continue
            trees, fields = trees + 1, fields + len(new.concrete.categories[tree.category].fields)
            with contextlib.suppress(BadTreeError):
                if sentence := _changed_sentence(tree, old, new, linearizers):
                    shown[name] += 1
                    yield name, Probe(sentence)


def _changed_sentence(
    tree: Tree, old: Analysis, new: Analysis, linearizers: tuple[Linearizer, Linearizer]
) -> Tree | None:
    """A sentence around the tree that the two versions say differently."""
    derivations = new.language.derive(tree)
    category = derivations[0].category if derivations else None
    if category not in new.reach.fields or tree.free:
        return None
    labels, numbers = (
        new.concrete.categories[tree.category].fields,
        old.concrete.categories[tree.category].numbers,
    )
    showing = bits(new.reach.fields[category])
    shared = [field for field in showing if labels[field] in numbers]
    old_tree = old.forest.parse(new.forest.show(tree))
    before = linearizers[0].rows(old_tree, [(numbers[labels[field]], None) for field in shared])
    after = linearizers[1].rows(tree, [(field, None) for field in shared])
    changed = [field for field, was, now in zip(shared, before, after, strict=True) if was != now]
    renamed = [field for field in showing if labels[field] not in numbers]
    # With no changed field, its parameters may still have changed.
    for field in [*_spread(changed), *_spread(renamed)] or showing[:1]:
        sentence = new.contexts.place(tree, category, field)
        was = linearizers[0].sentence(old.forest.parse(new.forest.show(sentence)))
        if was != linearizers[1].sentence(sentence):
            return sentence
    return None


def _spread(fields: list[int]) -> list[int]:
    return fields[:: -(-len(fields) // _FIELDS_TRIED) or 1]


class _Nester:
    """Applies a function to trees of each function that can be its argument, the edited ones first."""

    def __init__(self, analysis: Analysis, edited: Collection[str], left_out: Collection[str]) -> None:
        self._analysis = analysis
        self._left_out = set(left_out)
        self._makers: dict[str, list[str]] = {}
        self._trees: dict[str, list[Tree]] = {}
        types, first = analysis.grammar.abstract.functions, set(edited)
        for name in sorted(analysis.versions, key=lambda name: (name not in first, name)):
            if types[name].arguments and name not in left_out:
                self._makers.setdefault(types[name].category, []).append(name)

    def around(self, name: str) -> Iterator[Tree]:
        """The function over itself, then over others, then over others over itself."""
        type_ = self._analysis.grammar.abstract.functions[name]
        makers = [
            (position, maker)
            for position, argument in enumerate(type_.arguments)
            for maker in self._makers.get(argument.category, ())
        ]
        makers.sort(key=lambda pair: pair[1] != name)
        for position, maker in makers:
            yield from self._over(name, position, self._own_trees(maker))
        for position, maker in makers:
            arguments = self._analysis.grammar.abstract.functions[maker].arguments
            for inner, argument in enumerate(arguments):
                if argument.category == type_.category:
                    yield from self._over(name, position, self._over(maker, inner, self._own_trees(name)[:1]))
        for position, argument in enumerate(type_.arguments):
            words = self._analysis.samples.words
            categories = self._analysis.concrete.categories[argument.category].concrete
            yield from self._over(name, position, (words[n][0].tree for n in categories if n in words))

    def _productions(self, name: str) -> Iterator[Production]:
        return itertools.chain.from_iterable(self._analysis.versions.get(name, {}).values())

    def _own_trees(self, name: str) -> list[Tree]:
        """The function over its smallest arguments, and over those that fill most fields."""
        if name not in self._trees:
            samples = self._analysis.samples
            made = (
                samples.make(production, tuple(samples.of[each][pick] for each in production.arguments))
                for production in itertools.islice(self._productions(name), _PRODUCTIONS_TRIED)
                for pick in (0, -1)
            )
            self._trees[name] = list(dict.fromkeys(sample.tree for sample in made if sample))
        return self._trees[name]

    def _over(self, name: str, position: int, trees: Iterable[Tree]) -> Iterator[Tree]:
        """The function with each of the trees as one argument, and other words for the rest."""
        analysis = self._analysis
        for tree in trees:
            derived = analysis.language.derive(tree)
            accepted = analysis.language.accepted_as(derived[0].category) if derived else ()
            production = next((p for p in self._productions(name) if p.arguments[position] in accepted), None)
            if production is None or not self._left_out.isdisjoint(tree.functions()):
                continue
            with contextlib.suppress(BadTreeError):
                used = analysis.contexts.distinct_words.words_in(tree)
                if analysis.concrete.functions[production.function].sequences:
                    step, _ = analysis.contexts.step(production, position, 0, used)
                    yield analysis.contexts.wrap(tree, (step,))
