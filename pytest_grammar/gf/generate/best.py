"""The few sentences that show a reader the most of a language, for `gf trees --best`.

Each function is put, with the smallest arguments, in the smallest plain contexts. The sentences are then
taken greedily by what they show that is new, against their length, and each has its other parts exchanged
for ones that show more. Only when those have nothing more to show are the trees of an approval taken too,
with the other tenses and the other words of each class.
"""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from typing import Literal, NamedTuple

from pytest_grammar.core.selection import best_first
from pytest_grammar.gf.generate.dependent import Retyper
from pytest_grammar.gf.generate.parameters import ParameterContexts
from pytest_grammar.gf.generate.plain import PlainAnalysis
from pytest_grammar.gf.generate.planner import plan
from pytest_grammar.gf.generate.substitutes import Substitutes
from pytest_grammar.gf.linearise.coverage import Use, uses
from pytest_grammar.gf.linearise.derive import NO_FUNCTION, bits
from pytest_grammar.gf.linearise.tokens import LINREF, linearise_variants
from pytest_grammar.gf.pgf.model import Production
from pytest_grammar.gf.pgf.trees import BadTreeError, NodeKind, Tree

# What a mistake can lie in: a function's rules, and the forms of an inflection class, of one word, and of
# all the words of a category.
_Kind = Literal["function", "class", "word", "category"]
_Form = tuple[tuple[_Kind, str], int]  # one of those, and a sequence or a field

# What it is worth to show one for the first time, and its second form. Later forms are worth ever less.
_WORTH: dict[_Kind, tuple[float, float]] = {
    "function": (4.0, 1.0),
    "class": (1.5, 0.7),
    "word": (1.0, 0.3),
    "category": (1.5, 1.5),
}
_PREFERRED_WORTH = 4.0
# What a sentence costs its reader, in words: for being one more, and for each node, or function used again.
_SENTENCE_COST = 4.0
_NODE_COST = 0.2
_REPEAT_COST = 1.0
# Exchanging its parts never takes a sentence past so many words, or functions that are not plain.
_MAX_WORDS = 7
_MAX_ODD = 1
# Candidates: the forms of one function, and the functions' results whose parameters are shown.
_MAX_FORMS = 12
_MAX_RESULTS = 2


class _Candidate(NamedTuple):
    tree: Tree
    focus: Tree  # the part that the sentence was made for
    texts: tuple[str, ...]
    forms: frozenset[_Form]
    cost: float
    marked: int
    odd: tuple[str, ...]  # the functions outside the focus that are not plain

    @property
    def words(self) -> int:
        return len(self.texts[0].split())


def best_trees(analysis: PlainAnalysis, most: int, functions: Collection[str] | None = None) -> list[Tree]:
    """At most so many trees with different sentences, plainest and shortest first.

    With `functions`, each tree has one of those.
    """
    chooser = _Chooser(analysis, functions)
    chosen = list(islice(chooser.sentences(), most))
    chosen.sort(key=lambda each: (each.marked, each.words, each.tree.size))
    return [each.tree for each in chosen]


class _Chooser:
    """Makes candidates, and keeps count of what the chosen ones show."""

    def __init__(self, analysis: PlainAnalysis, functions: Collection[str] | None) -> None:
        self._analysis = analysis
        self._functions = set(analysis.versions if functions is None else functions)
        self._is_limited = functions is not None
        self._retyper = Retyper(analysis.samples)
        self._parameters = ParameterContexts(analysis.contexts)
        self._forms: set[_Form] = set()
        self._shown: Counter[tuple[_Kind, str]] = Counter()
        self._texts: set[tuple[str, ...]] = set()
        self._times_used: Counter[str] = Counter()
        self._substitutes = Substitutes(analysis, self._times_used, plain_only=self._is_limited)

    def sentences(self) -> Iterator[_Candidate]:
        """Every sentence worth reading, the best first."""
        for phrase in self._analysis.phrases:
            if not self._functions.isdisjoint(phrase.functions()):
                placed = self._candidates(self._placed(phrase))
                yield from map(self._take, sorted(placed, key=lambda each: (each.marked, each.cost))[:1])
        plain = self._plain_candidates()
        for candidate in best_first(plain, self._worth):
            yield self._take(self._improved(candidate))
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
            production = min(productions, key=analysis.production_cost)
            showing, cost = reach.showing(production), analysis.production_cost(production)
            if showing:
                results.setdefault(production.category, production)
            for way in reach.ways.get(production.category, ()):
                for field in bits(way.fields & showing)[:_MAX_FORMS]:
                    form = (cost + way.cost, field, production)
                    forms[sequences[field]] = min(form, forms.get(sequences[field], form))
                showing &= ~way.fields
        with contextlib.suppress(BadTreeError):
            for _, field, production in sorted(forms.values())[:_MAX_FORMS]:
                focus = analysis.smallest(production)
                yield analysis.contexts.place(focus, production.category, field), focus
            for production in sorted(results.values(), key=analysis.production_cost)[:_MAX_RESULTS]:
                focus = analysis.smallest(production)
                yield from ((tree, focus) for tree in self._parameters.sentences(focus, production.category))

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
        heads = [node.head for node in tree.nodes()]
        repeats = len(heads) - len(set(heads))
        size = sum(1 if head == focus.head else analysis.costs.get(head, 1) for head in heads)
        cost = _SENTENCE_COST + len(texts[0].split()) + _NODE_COST * size + _REPEAT_COST * repeats
        marked = sum(head in analysis.marked for head in heads)
        odd = tuple(head for head in heads if head in analysis.costs and head != focus.head)
        return _Candidate(
            tree, focus, texts, frozenset(self._forms_of(shown)), cost * len(texts), marked, odd
        )

    def _forms_of(self, shown: Iterable[Use]) -> Iterator[_Form]:
        for derivation, field in shown:
            if derivation.function == NO_FUNCTION:
                continue
            name, sequence = derivation.tree.head, derivation.sequences[field]
            if name not in self._analysis.models:
                yield ("function", name), sequence
                continue
            first = derivation.sequences.index(sequence)
            yield ("class", self._owner(name)), first
            yield ("word", name), first
            yield ("category", derivation.tree.category), field

    def _owner(self, word: str) -> str:
        """The word under which a word's forms count: its class's model, unless it was asked for."""
        is_wanted = word in self._analysis.preferred or (self._is_limited and word in self._functions)
        return word if is_wanted else self._analysis.models[word]

    def _worth(self, candidate: _Candidate) -> float:
        if candidate.texts in self._texts:
            return 0
        worth = 0.0
        for owner, new in sorted(Counter(owner for owner, _ in candidate.forms - self._forms).items()):
            first, further = _WORTH[owner[0]]
            if owner[0] in ("function", "class") and owner[1] in self._analysis.preferred:
                first = _PREFERRED_WORTH
            shown = self._shown[owner]
            worth += sum(further / n**0.5 if n else first for n in range(shown, shown + new))
        # One odd context may be the only way to many forms, and is tiresome by the third time.
        return worth / (candidate.cost + _REPEAT_COST * sum(self._times_used[n] ** 2 for n in candidate.odd))

    def _unseen_words(self, candidate: _Candidate) -> float:
        unseen = sum(not self._times_used[name] for name in candidate.tree.functions())
        return 0 if candidate.texts in self._texts else unseen / candidate.cost

    def _take(self, candidate: _Candidate) -> _Candidate:
        self._shown.update(owner for owner, _ in candidate.forms - self._forms)
        self._forms |= candidate.forms
        self._texts.add(candidate.texts)
        self._times_used.update(node.head for node in candidate.tree.nodes())
        return candidate

    def _improved(self, candidate: _Candidate) -> _Candidate:
        """The candidate with other words and phrases around its focus, wherever they show more."""
        if self._retyper.needed or not candidate.tree.plain:
            return candidate
        focus, position = candidate.focus, 1
        most_words, most_odd = max(candidate.words, _MAX_WORDS), max(len(candidate.odd), _MAX_ODD)
        while position < candidate.tree.size:
            node = next(islice(candidate.tree.nodes(), position, None))
            if focus.head not in node.functions():
                others = self._substitutes.of(node, candidate.tree.functions())
                trees = [self._replaced(candidate.tree, position, other) for other in others]
                options = self._candidates((tree, focus) for tree in trees)
                plain = (each for each in options if each.words <= most_words and len(each.odd) <= most_odd)
                candidate = max([candidate, *plain], key=self._worth_and_freshness)
            position += 1
        return candidate

    def _worth_and_freshness(self, candidate: _Candidate) -> tuple[float, int]:
        words = (node.head for node in candidate.tree.nodes() if not node.arguments)
        return self._worth(candidate), -sum(self._times_used[word] for word in words)

    def _replaced(self, tree: Tree, position: int, part: Tree) -> Tree:
        """The tree with a part in place of the node that has this position among its `nodes`."""
        if not position:
            return part
        arguments, start = [], 1
        for argument in tree.arguments:
            is_inside = start <= position < start + argument.size
            arguments.append(self._replaced(argument, position - start, part) if is_inside else argument)
            start += argument.size
        return self._analysis.forest.replace(tree, tuple(arguments))
