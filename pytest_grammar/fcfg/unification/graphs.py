"""Feature structures as small graphs, and their unification.

NLTK's unifier copies both sides deeply at every call, which is too slow for a search. This one only
proposes and refutes: whatever it proposes is replayed with NLTK's.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple, TypeAlias

# An atom, or the number of a node.
Value: TypeAlias = str | int
Arcs: TypeAlias = tuple[tuple[str, Value], ...]


class Graph(NamedTuple):
    """One or more feature structures, frozen. Graphs that differ only in variable names are equal."""

    roots: tuple[Value, ...]
    nodes: tuple[Arcs | None, ...]  # None is an unbound variable


# Most nodes recur in thousands of graphs, and most arcs in thousands of nodes.
Pool: TypeAlias = dict[Arcs, Arcs]


class Workspace:
    """Mutable copies of graphs, for unification.

    A node is a structure, an unbound variable (None), or the value to which it was bound.
    """

    def __init__(self) -> None:
        self.nodes: list[dict[str, Value] | Value | None] = []

    def add(self, node: dict[str, Value] | None) -> int:
        """Add a structure, or None for a variable, and return its number."""
        self.nodes.append(node)
        return len(self.nodes) - 1

    def thaw(self, graph: Graph) -> Sequence[Value]:
        """Copy a graph in, and return its roots."""
        base = len(self.nodes)
        if not base:
            self.nodes = [None if arcs is None else dict(arcs) for arcs in graph.nodes]
            return graph.roots
        self.nodes += [
            None if arcs is None else {name: v if isinstance(v, str) else v + base for name, v in arcs}
            for arcs in graph.nodes
        ]
        return [root if isinstance(root, str) else root + base for root in graph.roots]

    def resolve(self, value: Value) -> Value:
        """The atom or node at the end of a value's chain of bindings."""
        while not isinstance(value, str):
            node = self.nodes[value]
            if node is None or isinstance(node, dict):
                break
            value = node
        return value

    def unify(self, pairs: Iterable[tuple[Value, Value]]) -> bool:
        """Unify each pair in place; return whether all succeeded. After a failure, discard the workspace."""
        nodes, pending = self.nodes, list(pairs)
        while pending:
            left, right = map(self.resolve, pending.pop())
            if left == right:
                continue
            if isinstance(left, int) and nodes[left] is None:
                nodes[left] = right
            elif isinstance(right, int) and nodes[right] is None:
                nodes[right] = left
            elif isinstance(left, str) or isinstance(right, str):
                return False
            else:
                kept, merged = nodes[left], nodes[right]
                assert isinstance(kept, dict) and isinstance(merged, dict)
                nodes[right] = left
                for name, value in merged.items():
                    other = kept.setdefault(name, value)
                    if other != value:
                        pending.append((other, value))
        return True

    def depths(self, roots: Iterable[Value], limit: int | None = None) -> dict[int, int]:
        """Every node within `limit` arcs of the roots, with its distance, nearest first."""
        found = {root: 0 for root in map(self.resolve, roots) if isinstance(root, int)}
        queue = list(found)
        for number in queue:
            node = self.nodes[number]
            if isinstance(node, dict) and found[number] != limit:
                for _, value in sorted([arc for arc in node.items() if isinstance(arc[1], int)]):
                    value = self.resolve(value)
                    if isinstance(value, int) and value not in found:
                        found[value] = found[number] + 1
                        queue.append(value)
        return found

    def frontier(self, roots: Iterable[Value], depth: int) -> list[int]:
        """The structures to forget so that nothing lies deeper than `depth`."""
        return [
            number
            for number, distance in self.depths(roots, depth).items()
            if distance == depth and self.nodes[number] is not None
        ]

    def freeze(self, roots: Iterable[Value], pool: Pool, forget: Collection[int] = ()) -> Graph:
        """The canonical graph of what the roots reach.

        Nodes in `forget` become variables. A feature whose variable occurs nowhere else is left out.
        """
        resolve = self.resolve
        tops = [resolve(root) for root in roots]
        shared = {top: True for top in tops if isinstance(top, int)}
        queue = list(shared)
        structures: dict[int, list[tuple[str, Value]]] = {}
        for number in queue:
            node = self.nodes[number]
            if isinstance(node, dict) and number not in forget:
                arcs = structures[number] = sorted(node.items())
                for position, (name, value) in enumerate(arcs):
                    if isinstance(value, int):
                        value = resolve(value)
                        arcs[position] = name, value
                        if isinstance(value, int):
                            shared[value] = seen = value in shared
                            if not seen:
                                queue.append(value)
        kept = [number for number in queue if shared[number] or number in structures]
        numbers = {number: position for position, number in enumerate(kept)}
        nodes: list[Arcs | None] = []
        for number in kept:
            if number in structures:
                frozen = tuple(
                    [
                        arc if isinstance(arc[1], str) else (arc[0], numbers[arc[1]])
                        for arc in structures[number]
                        if isinstance(arc[1], str) or arc[1] in numbers
                    ]
                )
                nodes.append(pool.setdefault(frozen, frozen))
            else:
                nodes.append(None)
        return Graph(tuple([top if isinstance(top, str) else numbers[top] for top in tops]), tuple(nodes))


class _IndexNode:
    """Which of the indexed structures have an atom, and which a structure, at one path."""

    def __init__(self) -> None:
        self.atoms: dict[str, int] = {}
        self.any_atom = 0
        self.structure = 0
        self.below: dict[str, _IndexNode] = {}


class Index:
    """Finds, as a bit set, the graphs whose first root may unify with a structure.

    It compares path by path, so it can pass a pair that clashes only through a shared variable.
    """

    def __init__(self, graphs: Sequence[Graph]) -> None:
        self._all = (1 << len(graphs)) - 1
        self._top = _IndexNode()
        alike: dict[Graph, int] = {}
        for position, graph in enumerate(graphs):
            alike[graph] = alike.get(graph, 0) | 1 << position
        for graph, bits in alike.items():
            pending, seen = [(self._top, graph.roots[0])], set()
            for branch, value in pending:
                if isinstance(value, str):
                    branch.atoms[value] = branch.atoms.get(value, 0) | bits
                    branch.any_atom |= bits
                elif (arcs := graph.nodes[value]) is not None and value not in seen:
                    seen.add(value)
                    branch.structure |= bits
                    for name, child in arcs:
                        if name not in branch.below:
                            branch.below[name] = _IndexNode()
                        pending.append((branch.below[name], child))

    def matching(self, graph: Graph, root: Value) -> int:
        """The bit set of the indexed graphs that may unify with the structure at `root`."""
        assert isinstance(root, int)
        clashing = 0
        pending = [(self._top, graph.nodes[root] or ())]
        for parent, arcs in pending:
            for name, value in arcs:
                branch = parent.below.get(name)
                if branch is None:
                    continue
                if isinstance(value, str):
                    clashing |= branch.structure | branch.any_atom ^ branch.atoms.get(value, 0)
                elif (inner := graph.nodes[value]) is not None:
                    clashing |= branch.any_atom
                    pending.append((branch, inner))
        return self._all ^ clashing
