"""The derivation graph of Gagnon et al.: which left sides unify with which daughters."""

from __future__ import annotations

from pytest_grammar.fcfg.grammar.model import Category, Grammar, members
from pytest_grammar.fcfg.grammar.relevance import untested_features
from pytest_grammar.fcfg.unification.encoding import PHRASE, Encoding
from pytest_grammar.fcfg.unification.graphs import Graph, Index, Workspace


def givers(grammar: Grammar) -> dict[Category, int]:
    """For each daughter, the bit set of the productions whose left side unifies with it."""
    encoding = Encoding(grammar, untested_features(grammar))
    graphs = {
        category: encoding.encode([(category, PHRASE)])
        for category in {c for production in grammar.productions for c in production.categories}
    }
    mothers = [graphs[production.lhs] for production in grammar.productions]
    index = Index(mothers)
    sharing = sum(1 << position for position, graph in enumerate(mothers) if _shares(graph))
    found: dict[Graph, int] = {}
    daughters = {daughter for production in grammar.productions for daughter in production.daughters}
    for graph in {graphs[daughter] for daughter in daughters}:
        fitting = index.matching(graph, graph.roots[0])
        # The index is exact unless one side holds a value at two paths.
        for position in members(fitting if _shares(graph) else fitting & sharing):
            space = Workspace()
            if not space.unify([(space.thaw(graph)[0], space.thaw(mothers[position])[0])]):
                fitting ^= 1 << position
        found[graph] = fitting
    return {daughter: found[graphs[daughter]] for daughter in daughters}


def _shares(graph: Graph) -> bool:
    return sum(isinstance(value, int) for arcs in graph.nodes for _, value in arcs or ()) >= len(graph.nodes)
