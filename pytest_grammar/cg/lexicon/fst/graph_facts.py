"""Finds an analyser's combinations of tags by one walk over its graph, however many words it has."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

from pytest_grammar.cg.lexicon.fst.shapes import extend_shape, shape_of, split_output
from pytest_grammar.cg.lexicon.fst.word_graph import START, WordGraph

# About 5 s and 300 MB.
MAX_VISITS = 2_000_000
MAX_SHAPES = 200_000
MAX_SHAPE_CHARACTERS = 500
# An analyser whose derivations loop has endless combinations of tags, and the walk only collects examples.
EXAMPLE_VISITS = 100_000


class GraphFacts(NamedTuple):
    """The shapes that a walk found. They are all there are only if it `is_complete`."""

    shapes: dict[str, str]  # of each reading or sub-reading, with a word that has it
    is_complete: bool


def graph_facts_of(graph: WordGraph, size: int) -> GraphFacts:
    """The shapes in a graph of `size` states. Flag diacritics are ignored, which only adds words."""
    shapes: dict[str, str] = {}
    moves = [_moves(graph, state) for state in range(size)]
    ends = [graph.state(state) for state in range(size)]
    visits = min(MAX_VISITS, EXAMPLE_VISITS) if _tags_loop(moves) else MAX_VISITS
    queue = deque([(START, "", "")])
    seen: set[tuple[int, str]] = set()
    while queue:
        state, before, form = queue.popleft()
        if ends[state].is_final:
            shapes.setdefault(before, form)
        for (written, target), read in moves[state].items():
            shape = extend_shape(before, written[0])
            for later in written[1:]:
                shapes.setdefault(shape, form + read + ends[target].ending)
                shape = later
            if (target, shape) not in seen:
                seen.add((target, shape))
                queue.append((target, shape, form + read))
        if len(seen) > visits or len(shapes) > MAX_SHAPES or len(before) > MAX_SHAPE_CHARACTERS:
            for state, shape, form in queue:
                if ends[state].is_final:
                    shapes.setdefault(shape, form)
            return GraphFacts(shapes, False)
    return GraphFacts(shapes, True)


def _moves(graph: WordGraph, state: int) -> dict[tuple[tuple[str, ...], int], str]:
    """For the shapes that the state's arcs write between + signs and their targets, the shortest input."""
    found: dict[tuple[tuple[str, ...], int], str] = {}
    for read, output, target, _ in sorted(graph.arcs(state), key=lambda arc: len(arc[0])):
        written = tuple([each for _, each in split_output(output)]) if "+" in output else (shape_of(output),)
        found.setdefault((written or ("",), target), read)
    return found


def _tags_loop(moves: list[dict[tuple[tuple[str, ...], int], str]]) -> bool:
    """Whether a loop within one part of a word writes a tag, by Kosaraju's strongly connected components."""
    leaving = [[target for written, target in each if len(written) == 1] for each in moves]
    arriving: list[list[int]] = [[] for _ in moves]
    finished: list[int] = []
    seen: set[int] = set()
    for root in range(len(moves)):
        stack = [] if root in seen else [(root, iter(leaving[root]))]
        seen.add(root)
        while stack:
            state, rest = stack[-1]
            for target in rest:
                arriving[target].append(state)
                if target not in seen:
                    seen.add(target)
                    stack.append((target, iter(leaving[target])))
                    break
            else:
                finished.append(stack.pop()[0])
    component: dict[int, int] = {}
    for root in reversed(finished):
        members = [root]
        for state in members:
            if state not in component:
                component[state] = root
                members += arriving[state]
    return any(
        len(written) == 1 and "<" in written[0] and component[state] == component[target]
        for state, each in enumerate(moves)
        for written, target in each
    )
