"""Find the few productions that can take part in a parse of a sentence.

NLTK's parser spends seconds on a large grammar building phrases that lead nowhere. This chart parser can only
be too lenient, so NLTK finds the same parses with just the productions that it keeps.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pytest_grammar.fcfg.grammar.model import TYPE, Category, FeaturePath, Grammar, Production, members
from pytest_grammar.fcfg.unification.encoding import PHRASE, Encoding
from pytest_grammar.fcfg.unification.graphs import Graph, Index, Pool, Value, Workspace

# Structures are cut off here, so that a cycle of unary rules cannot grow them for ever.
DEPTH = 6
# The atoms down to this depth are compared before two structures are unified.
QUICK_DEPTH = 2
# Some seconds of work, and enough for every test sentence of the Alvey grammar.
MAX_STEPS = 1_000_000
# Unifications remembered from one sentence to the next, at up to a kilobyte each.
MAX_REMEMBERED = 300_000


class _Edge(NamedTuple):
    """A production matched up to `dot`, or without one a whole phrase."""

    start: int
    end: int
    graph: int  # its roots are the mother, then the daughters still to come
    production: Production | None = None
    dot: int = 0


class _Atoms(NamedTuple):
    """What refutes most unifications: two structures clash if they share more paths than values."""

    paths: int  # those that have an atom
    values: int  # each of them with its atom
    name: str  # the category's; empty in a grammar where some category has none


class Chart(NamedTuple):
    """What the prefilter found in a sentence."""

    useful: list[Production]  # those that may be in a parse, in file order
    phrases: set[tuple[int, int, Production]]  # where each phrase starts and ends, useful or not
    steps: int


class Prefilter:
    """A fast, lenient chart parser that chooses the productions to give to NLTK."""

    def __init__(self, grammar: Grammar, encoding: Encoding) -> None:
        self._encoding = encoding
        self._start = encoding.encode([(grammar.start, PHRASE)])
        self._are_all_named = all(
            any(slot.path == (TYPE,) and slot.kind == "atom" for slot in category.slots)
            for production in grammar.productions
            for category in production.categories
        )
        self._empty = [p for p in grammar.productions if not p.rhs]
        self._by_first_word: dict[str, list[Production]] = {}
        self._phrasal: list[Production] = []
        corners = []
        for production in grammar.productions:
            if production.rhs and isinstance(production.rhs[0], Category):
                self._phrasal.append(production)
                corners.append(encoding.encode([(production.rhs[0], PHRASE)]))
            elif production.rhs:
                self._by_first_word.setdefault(production.words[0], []).append(production)
        self._corners = Index(corners)
        self._forget()

    def _forget(self) -> None:
        self._pool: Pool = {}
        self._graphs: list[Graph] = []
        self._atoms: list[_Atoms] = []  # of each graph's next daughter, or else of its mother
        self._paths: dict[FeaturePath, int] = {}
        self._values: dict[tuple[FeaturePath, str], int] = {}
        self._numbers: dict[Graph, int] = {}
        self._rules: dict[Production, int] = {}
        self._combined: dict[tuple[int, int], int | None] = {}
        self._predicted: dict[int, list[Production]] = {}

    def chart(self, words: Sequence[str]) -> Chart | None:
        """The productions that may be in a parse of the words; None past `MAX_STEPS`."""
        if len(self._combined) > MAX_REMEMBERED:
            self._forget()
        ways, steps = self._edges(words)
        if ways is None:
            return None
        pending = [
            edge
            for edge in ways
            if edge.production is None and edge[:2] == (0, len(words)) and self._is_sentence(edge.graph)
        ]
        useful = set(pending)
        for edge in pending:
            new = [part for part in dict.fromkeys(ways[edge]) if part not in useful]
            useful.update(new)
            pending += new
        productions = sorted({edge.production for edge in useful if edge.production}, key=lambda p: p.index)
        phrases = {(start, end, p) for start, end, _, p, dot in ways if p and dot == len(p.rhs)}
        return Chart(productions, phrases, steps)

    def _edges(self, words: Sequence[str]) -> tuple[dict[_Edge, list[_Edge]] | None, int]:
        """Each edge, with all those that help to build it; and the steps taken."""
        ways: dict[_Edge, list[_Edge]] = {}
        agenda: list[_Edge] = []
        # By position and category name, then by graph.
        phrases: dict[tuple[int, str], dict[int, list[_Edge]]] = defaultdict(dict)
        waiting: dict[tuple[int, str], dict[int, list[_Edge]]] = defaultdict(dict)
        steps = 0

        def add(edge: _Edge, *parts: _Edge) -> None:
            if edge not in ways:
                ways[edge] = []
                agenda.append(edge)
            ways[edge] += parts

        def join(rule: int, partials: Sequence[_Edge], category: int, found: Sequence[_Edge]) -> int:
            """Returns the steps that it took beyond the first."""
            graph = self._combine(rule, category)
            if graph is None:
                return 0
            for partial in partials:
                for phrase in found:
                    add(
                        _Edge(partial.start, phrase.end, graph, partial.production, partial.dot + 1),
                        partial,
                        phrase,
                    )
            return len(partials) * len(found) - 1

        for edge in self._seeds(words):
            add(edge)
        while agenda and steps <= MAX_STEPS:
            start, end, graph, production, dot = edge = agenda.pop()
            if production is None:
                place = start, self._atoms[graph].name
                phrases[place].setdefault(graph, []).append(edge)
                steps += len(waiting[place])
                for rule in self._fitting(graph, waiting[place]):
                    steps += join(rule, waiting[place][rule], graph, [edge])
                for predicted in self._predict(graph):
                    add(_Edge(start, start, self._rule(predicted), predicted))
            elif dot == len(production.rhs):
                add(_Edge(start, end, graph), edge)
            elif isinstance(production.rhs[dot], Category):
                place = end, self._atoms[graph].name
                waiting[place].setdefault(graph, []).append(edge)
                steps += len(phrases[place])
                for found in self._fitting(graph, phrases[place]):
                    steps += join(graph, [edge], found, phrases[place][found])
            elif end < len(words) and words[end] == production.rhs[dot]:
                add(_Edge(start, end + 1, graph, production, dot + 1), edge)
        return None if agenda else ways, steps

    def _seeds(self, words: Sequence[str]) -> Iterator[_Edge]:
        for position, word in enumerate([*words, None]):
            for production in self._empty + ([] if word is None else self._by_first_word.get(word, [])):
                yield _Edge(position, position, self._rule(production), production)

    def _number(self, graph: Graph) -> int:
        number = self._numbers.setdefault(graph, len(self._graphs))
        if number == len(self._graphs):
            self._graphs.append(graph)
            self._atoms.append(self._atoms_of(graph, graph.roots[:2][-1]))
        return number

    def _rule(self, production: Production) -> int:
        if production not in self._rules:
            graph = self._encoding.encode((category, PHRASE) for category in production.categories)
            self._rules[production] = self._number(graph)
        return self._rules[production]

    def _predict(self, category: int) -> list[Production]:
        if category not in self._predicted:
            graph = self._graphs[category]
            fitting = members(self._corners.matching(graph, graph.roots[0]))
            self._predicted[category] = [self._phrasal[position] for position in fitting]
        return self._predicted[category]

    def _fitting(self, graph: int, others: Iterable[int]) -> list[int]:
        """The others that have no atom in place of one of the graph's. That refutes most unifications."""
        atoms, (paths, values, _) = self._atoms, self._atoms[graph]
        return [
            other
            for other in others
            if (paths & atoms[other][0]).bit_count() == (values & atoms[other][1]).bit_count()
        ]

    def _combine(self, rule: int, category: int) -> int | None:
        key = rule, category
        if key not in self._combined:
            self._combined[key] = None
            space = Workspace()
            mother, daughter, *rest = space.thaw(self._graphs[rule])
            if space.unify([(daughter, space.thaw(self._graphs[category])[0])]):
                cut = () if rest else space.frontier([mother], DEPTH)
                self._combined[key] = self._number(space.freeze([mother, *rest], self._pool, cut))
        return self._combined[key]

    def _atoms_of(self, graph: Graph, root: Value) -> _Atoms:
        paths, values, name = 0, 0, ""
        pending: list[tuple[FeaturePath, Value]] = [((), root)]
        for path, value in pending:
            if isinstance(value, str):
                paths |= 1 << self._paths.setdefault(path, len(self._paths))
                values |= 1 << self._values.setdefault((path, value), len(self._values))
                name = value if path == (TYPE,) and self._are_all_named else name
            elif len(path) < QUICK_DEPTH:
                pending += [((*path, feature), below) for feature, below in graph.nodes[value] or ()]
        return _Atoms(paths, values, name)

    def _is_sentence(self, category: int) -> bool:
        space = Workspace()
        return space.unify([(space.thaw(self._start)[0], space.thaw(self._graphs[category])[0])])
