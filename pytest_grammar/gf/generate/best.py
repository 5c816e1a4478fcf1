"""The few sentences that show a reader the most of a language, for `gf trees --best`.

Each function is put, with the smallest arguments, in the smallest plain contexts. The sentences are then
taken greedily by what they show that is new, against their length. Only when those have nothing more to
show are the trees of an approval taken too, with the other tenses and the other words of each class.
"""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from pytest_grammar.core.selection import best_first
from pytest_grammar.gf.generate.dependent import Retyper
from pytest_grammar.gf.generate.parameters import ParameterContexts
from pytest_grammar.gf.generate.plain import PlainAnalysis
from pytest_grammar.gf.generate.planner import plan
from pytest_grammar.gf.generate.samples import Sample
from pytest_grammar.gf.linearise.coverage import uses
from pytest_grammar.gf.linearise.derive import NO_FUNCTION, bits
from pytest_grammar.gf.linearise.tokens import LINREF, linearise_variants
from pytest_grammar.gf.pgf.model import Production
from pytest_grammar.gf.pgf.trees import BadTreeError, NodeKind, Tree

# What it is worth to show a function or an inflection class for the first time. A further rule of it
# is worth 1, divided by how many of its rules have been shown.
_FUNCTION_WORTH = 4.0
_CLASS_WORTH = 1.5
_PREFERRED_WORTH = 4.0
# What a sentence costs its reader, in words: for being one more, and for each node, or function used again.
_SENTENCE_COST = 4.0
_NODE_COST = 0.3
_REPEAT_COST = 1.0
# Candidates: the forms of one function, the functions' results whose parameters are shown, and the words
# that are tried in place of one that has been seen.
_MAX_FORMS = 12
_MAX_RESULTS = 2
_MAX_WORDS_TRIED = 6

_Rule = tuple[str, int]  # a function, or the model of a word's class, and a sequence or a word's field


class _Candidate(NamedTuple):
    tree: Tree
    focus: Tree  # the part that the sentence was made for
    texts: tuple[str, ...]
    rules: frozenset[_Rule]
    cost: float
    marked: int
    odd: tuple[str, ...]  # the functions outside the focus that are not plain


def best_trees(analysis: PlainAnalysis, most: int, functions: Collection[str] | None = None) -> list[Tree]:
    """At most so many trees with different sentences, plainest and shortest first.

    With `functions`, each tree has one of those.
    """
    chooser = _Chooser(analysis, functions)
    chosen = list(islice(chooser.sentences(), most))
    chosen.sort(key=lambda each: (each.marked, len(each.texts[0].split()), each.tree.size))
    return [each.tree for each in chosen]


class _Chooser:
    """Makes candidates, and keeps count of what the chosen ones show."""

    def __init__(self, analysis: PlainAnalysis, functions: Collection[str] | None) -> None:
        self._analysis = analysis
        self._functions = set(analysis.versions if functions is None else functions)
        self._is_limited = functions is not None
        self._retyper = Retyper(analysis.samples)
        self._parameters = ParameterContexts(analysis.contexts)
        self._rules: set[_Rule] = set()
        self._shown: Counter[str] = Counter()
        self._texts: set[tuple[str, ...]] = set()
        self._times_used: Counter[str] = Counter()

    def sentences(self) -> Iterator[_Candidate]:
        """Every sentence worth reading, the best first."""
        for phrase in self._analysis.phrases:
            if not self._functions.isdisjoint(phrase.functions()):
                placed = self._candidates(self._placed(phrase))
                yield from map(self._take, sorted(placed, key=lambda each: (each.marked, each.cost))[:1])
        plain = self._plain_candidates()
        for candidate in best_first(plain, self._worth):
            yield self._take(self._with_fresh_words(candidate))
        planned = plan(self._analysis, {}, self._functions, self._functions).probes
        trees = (probe.tree for probe in chain(*planned.values()) if probe.field is None)
        rest = sorted(self._candidates((t, t) for t in trees), key=lambda each: (each.marked, each.cost))
        yield from map(self._take, best_first(rest, self._worth))
        # The other words of each class, and last the sentences that have nothing new but their parts' mix.
        yield from map(self._take, best_first(rest, self._unseen_words))
        yield from (self._take(each) for each in (*plain, *rest) if each.texts not in self._texts)

    def _plain_candidates(self) -> list[_Candidate]:
        analysis, found = self._analysis, list[_Candidate]()
        for name in sorted(self._functions & analysis.versions.keys()):
            is_wanted = self._is_limited or name in analysis.preferred
            if is_wanted or (analysis.models.get(name, name) == name and name not in analysis.avoided):
                own = self._candidates(self._trees_of(name))
                fewest = min((each.marked for each in own), default=0)
                if fewest <= (name in analysis.marked) or is_wanted:
                    found += (each for each in own if each.marked == fewest)
        return found

    def _trees_of(self, name: str) -> Iterator[tuple[Tree, Tree]]:
        """Sentences for a function's most accessible rules and for its parameters, each with its focus."""
        analysis, reach = self._analysis, self._analysis.reach
        forms: dict[int, tuple[int, int, Production]] = {}
        results: dict[int, Production] = {}
        for version, productions in analysis.versions[name].items():
            sequences = analysis.concrete.functions[version].sequences
            production = min(productions, key=self._production_cost)
            showing, cost = reach.showing(production), self._production_cost(production)
            if showing:
                results.setdefault(production.category, production)
            for way in reach.ways.get(production.category, ()):
                for field in bits(way.fields & showing)[:_MAX_FORMS]:
                    form = (cost + way.cost, field, production)
                    forms[sequences[field]] = min(form, forms.get(sequences[field], form))
                showing &= ~way.fields
        with contextlib.suppress(BadTreeError):
            for _, field, production in sorted(forms.values())[:_MAX_FORMS]:
                focus = self._focus(name, production)
                yield analysis.contexts.place(focus, production.category, field), focus
            for production in sorted(results.values(), key=self._production_cost)[:_MAX_RESULTS]:
                focus = self._focus(name, production)
                yield from ((tree, focus) for tree in self._parameters.sentences(focus, production.category))

    def _production_cost(self, production: Production) -> int:
        ways = self._analysis.reach.ways.get(production.category)
        arguments = sum(self._analysis.samples.of[each][0].cost for each in production.arguments)
        return arguments + ways[0].cost if ways else 1 << 30

    def _focus(self, name: str, production: Production) -> Tree:
        samples, words = self._analysis.samples, self._analysis.contexts.distinct_words
        arguments, used = [], 0
        for category in production.arguments:
            arguments.append(words.avoiding(samples.of[category][0], used, alike=False).tree)
            used |= words.words_in(arguments[-1])
        return samples.binders.apply(name, tuple(arguments))

    def _placed(self, phrase: Tree) -> Iterator[tuple[Tree, Tree]]:
        analysis = self._analysis
        for derivation in analysis.language.derive(phrase)[:1]:
            showing = analysis.reach.fields.get(derivation.category, 0)
            for way in analysis.reach.ways.get(derivation.category, ())[:_MAX_FORMS]:
                for field in bits(way.fields & showing)[:1]:
                    yield analysis.contexts.place(phrase, derivation.category, field), phrase

    def _candidates(self, trees: Iterable[tuple[Tree, Tree]]) -> list[_Candidate]:
        made = (self._candidate(tree, focus) for tree, focus in dict(trees).items())
        return [each for each in made if each]

    def _candidate(self, tree: Tree, focus: Tree) -> _Candidate | None:
        """The tree as a candidate; None if it has no words to read, or shows a `?`."""
        analysis, language = self._analysis, self._analysis.language
        try:
            tree = self._retyper.retype(tree, focus)
            shown = [] if tree.free else uses(language, tree)
            texts = linearise_variants(language, language.derive(tree), LINREF) if shown else ()
        except BadTreeError:
            return None
        if not any(texts) or any(derivation.tree.kind is NodeKind.META for derivation, _ in shown):
            return None
        rules = set()
        for derivation, field in shown:
            if derivation.function != NO_FUNCTION:
                name, sequence = derivation.tree.head, derivation.sequences[field]
                is_word = name in analysis.models
                own = (self._owner(name), derivation.sequences.index(sequence)) if is_word else None
                rules.add(own or (name, sequence))
        heads = [node.head for node in tree.nodes()]
        repeats = len(heads) - len(set(heads))
        size = sum(1 if head == focus.head else analysis.costs.get(head, 1) for head in heads)
        cost = _SENTENCE_COST + len(texts[0].split()) + _NODE_COST * size + _REPEAT_COST * repeats
        marked = sum(head in analysis.marked for head in heads)
        odd = tuple(head for head in heads if head in analysis.costs and head != focus.head)
        return _Candidate(tree, focus, texts, frozenset(rules), cost * len(texts), marked, odd)

    def _owner(self, word: str) -> str:
        """The word under which a word's forms count: its class's model, unless it was asked for."""
        is_wanted = word in self._analysis.preferred or (self._is_limited and word in self._functions)
        return word if is_wanted else self._analysis.models[word]

    def _worth(self, candidate: _Candidate) -> float:
        if candidate.texts in self._texts:
            return 0
        worth = 0.0
        for name in sorted({name for name, _ in candidate.rules - self._rules}):
            if self._shown[name]:
                worth += 1 / self._shown[name]
            elif name in self._analysis.preferred:
                worth += _PREFERRED_WORTH
            else:
                worth += _CLASS_WORTH if name in self._analysis.models else _FUNCTION_WORTH
        # One odd context may be the only way to many forms, and is tiresome by the third time.
        return worth / (candidate.cost + _REPEAT_COST * sum(self._times_used[n] ** 2 for n in candidate.odd))

    def _unseen_words(self, candidate: _Candidate) -> float:
        unseen = sum(not self._times_used[name] for name in candidate.tree.functions())
        return 0 if candidate.texts in self._texts else unseen / candidate.cost

    def _take(self, candidate: _Candidate) -> _Candidate:
        self._shown.update(name for name, _ in candidate.rules - self._rules)
        self._rules |= candidate.rules
        self._texts.add(candidate.texts)
        self._times_used.update(node.head for node in candidate.tree.nodes())
        return candidate

    def _with_fresh_words(self, candidate: _Candidate) -> _Candidate:
        """The candidate with less used words of the same category, wherever they show more."""
        if self._retyper.needed or not candidate.tree.plain:
            return candidate
        analysis = self._analysis
        for position, node in enumerate(list(candidate.tree.nodes())):
            is_new = not self._times_used[node.head] and analysis.models.get(node.head) == node.head
            if node.arguments or node is candidate.focus or is_new:
                continue
            present = candidate.tree.functions()
            others = (word for word in self._alternatives(node) if word.head not in present)
            trees = [self._replaced(candidate.tree, position, w) for w in islice(others, _MAX_WORDS_TRIED)]
            options = self._candidates((tree, candidate.focus) for tree in trees)
            best = max(options, key=self._worth, default=candidate)
            if self._worth(best) >= self._worth(candidate):
                candidate = best
        return candidate

    def _alternatives(self, word: Tree) -> list[Tree]:
        words = self._plain_words.get(word.category, [])
        models = (other for other in words if self._owner(other.head) == other.head)
        return sorted(models, key=lambda other: self._times_used[other.head]) if word in words else []

    @cached_property
    def _plain_words(self) -> dict[str, list[Tree]]:
        """By category, the cheapest words. Those without strings only choose a form."""
        samples, by_category = self._analysis.samples, dict[str, list[Sample]]()
        for word in chain(*samples.words.values()):
            by_category.setdefault(word.tree.category, []).append(word)
        found = {}
        for category, words in by_category.items():
            least = min(word.cost for word in words)
            found[category] = [
                word.tree
                for word in words
                if word.cost == least and word.tree.plain and any(samples.values.of(word.derivation))
            ]
        return found

    def _replaced(self, tree: Tree, position: int, word: Tree) -> Tree:
        """The tree with a word in place of the node that has this position among its `nodes`."""
        if not position:
            return word
        arguments, start = [], 1
        for argument in tree.arguments:
            is_inside = start <= position < start + argument.size
            arguments.append(self._replaced(argument, position - start, word) if is_inside else argument)
            start += argument.size
        return self._analysis.forest.replace(tree, tuple(arguments))
