"""The fewest nodes without which a directed graph has no cycle: a minimum feedback vertex set.

Nodes that need not be among them are bypassed first, as in Levy and Low (1988). What is left goes
to HiGHS, as the problem of hitting a list of cycles that grows until no other is left.
"""

from __future__ import annotations

import heapq
import math
import time
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from srflp.support.arrays import Floats, Ints
from srflp.support.linear import LinearProgram, Solution, solve_linear

Graph = Mapping[int, Iterable[int]]  # each node's successors

_LARGEST_PROOF = 500  # nodes that are left after bypassing
_TRIES_PER_NODE, _GIVEN_UP = 10, 8
_SLACK = 1e-3  # far above the tolerances of HiGHS
_QUICKLY = {
    "mip_max_improving_sols": 1,
    "mip_heuristic_effort": 0.0,
    "mip_pscost_minreliable": 0,
    "presolve": "off",
}


class Breakers(NamedTuple):
    """Nodes that break all cycles, and whether it is proved that fewer cannot."""

    nodes: set[int]
    are_fewest: bool


def reversed_graph(graph: Graph) -> dict[int, set[int]]:
    """Return each node's predecessors."""
    before: dict[int, set[int]] = {node: set() for node in graph}
    for node, successors in graph.items():
        for other in successors:
            before[other].add(node)
    return before


def components(graph: Graph) -> list[list[int]]:
    """Return the sets of nodes that can all reach each other, in the order of the graph."""
    from scipy.sparse.csgraph import connected_components

    matrix = _as_matrix(graph)
    found: dict[int, list[int]] = {}
    for node, label in zip(graph, connected_components(matrix, True, "strong")[1], strict=True):
        found.setdefault(label, []).append(node)
    return list(found.values())


def _as_matrix(graph: Graph) -> Any:
    from scipy.sparse import csr_array

    index = {node: k for k, node in enumerate(graph)}
    edges = np.array([(index[a], index[b]) for a in graph for b in graph[a]], np.int32)
    return csr_array((np.ones(len(edges)), edges.reshape(-1, 2).T), (len(index), len(index)))


class _Core:
    """A graph that shrinks, with the nodes that have been `taken` out to break its cycles."""

    def __init__(self, graph: Graph, sizes: Sequence[float]) -> None:
        self.after = {node: set(graph[node]) & graph.keys() for node in graph}
        self.before = reversed_graph(self.after)
        self.taken: list[int] = []
        self._sizes = sizes
        self._shrink(graph)

    def take(self, node: int) -> None:
        self.taken.append(node)
        self._shrink(self._drop(node))

    def take_greedily(self) -> list[int]:
        """Break all cycles, each time at the node that most paths pass."""
        while self.after:
            self.take(max(self.after, key=lambda v: len(self.before[v]) * len(self.after[v])))
        return self.taken

    def _shrink(self, nodes: Iterable[int]) -> None:
        """A node with a loop is taken. All cycles through one with a single way in or out pass its
        neighbour too, so it is bypassed. The largest go first, so that small ones get taken.
        """
        waiting = [(-self._sizes[node], node) for node in nodes]
        heapq.heapify(waiting)
        while waiting:
            node = heapq.heappop(waiting)[1]
            if node not in self.after:
                continue
            before, after = self.before[node], self.after[node]
            if node in after:
                self.taken.append(node)
            elif min(len(before), len(after)) > 1:
                continue
            else:
                for one, other in product(before, after):
                    self.after[one].add(other)
                    self.before[other].add(one)
            for other in self._drop(node):
                heapq.heappush(waiting, (-self._sizes[other], other))

    def _drop(self, node: int) -> set[int]:
        """Remove a node, and return its neighbours."""
        before, after = self.before.pop(node) - {node}, self.after.pop(node) - {node}
        for other in before:
            self.after[other].remove(node)
        for other in after:
            self.before[other].remove(node)
        return before | after


def fewest_breakers(graph: Graph, sizes: Sequence[float], deadline: float) -> Breakers:
    """Return them, or after a deadline of `time.monotonic` the best so far. Small ones go first."""
    core = _Core(graph, sizes)
    best = _completed(core.after, set(), sizes)
    if not best or len(core.after) > _LARGEST_PROOF:
        return Breakers(_smaller(graph, {*core.taken, *best}, sizes, deadline), not best)
    cover = _Cover(core.after, deadline)
    least = cover.relaxed_bound()
    best = _improved(core.after, best, least, sizes, deadline)
    while least < len(best):
        hitting, is_settled = cover.hit_with(len(best) - 1)
        if hitting is None:
            least = len(best) if is_settled else least
            break
        best = min(best, _completed(core.after, hitting, sizes), key=len)
    return Breakers(_smaller(graph, {*core.taken, *best}, sizes, deadline), least >= len(best))


def _smaller(graph: Graph, nodes: set[int], sizes: Sequence[float], deadline: float) -> set[int]:
    """Exchange each node for a smaller one that breaks the same cycles, if there is one."""
    for node in sorted(nodes, key=sizes.__getitem__, reverse=True):
        if time.monotonic() < deadline:
            other = _completed(graph, nodes - {node}, sizes)
            nodes = min(nodes, other, key=lambda own: (len(own), sum(sizes[v] for v in own)))
    return nodes


def _completed(graph: Graph, nodes: set[int], sizes: Sequence[float]) -> set[int]:
    """Return these nodes with enough others."""
    rest = {node: graph[node] for node in graph if node not in nodes}
    return nodes.union(_Core(rest, sizes).take_greedily())


def _improved(
    graph: Graph, best: set[int], least: int, sizes: Sequence[float], deadline: float
) -> set[int]:
    """Again and again, give up some of the nodes and complete the rest anew."""
    rng = np.random.default_rng(0)
    for _ in range(_TRIES_PER_NODE * len(best)):
        if len(best) <= least or time.monotonic() > deadline:
            break
        kept = rng.permutation(sorted(best))[_GIVEN_UP:].tolist()
        best = min(_completed(graph, set(kept), rng.random(len(sizes)).tolist()), best, key=len)
    return best


class _Cover:
    """The problem of hitting each cycle of a list. Each answer adds those that it misses."""

    def __init__(self, graph: Graph, deadline: float) -> None:
        self._nodes, self._edges, self._deadline = list(graph), _as_matrix(graph), deadline
        self._cycles: set[tuple[int, ...]] = set()
        self._add_missed_by(np.zeros(len(self._nodes)))

    def relaxed_bound(self) -> int:
        """Return how many are needed if a node may be taken in part."""
        least = 0
        while (found := self._solve(len(self._nodes), whole=None)).is_settled:
            assert found.x is not None
            least = math.ceil(found.x.sum() - _SLACK)
            if not self._add_missed_by(found.x):
                break
        return least

    def hit_with(self, most: int) -> tuple[set[int] | None, bool]:
        """Return at most so many nodes that hit the list, or None and whether there are none."""
        found = self._solve(most, np.arange(len(self._nodes)), **_QUICKLY)
        if found.x is None:
            return None, found.is_settled
        self._add_missed_by(found.x.round())
        return {self._nodes[k] for k in np.flatnonzero(found.x.round())}, found.is_settled

    def _add_missed_by(self, shares: Floats) -> bool:
        """Add the lightest cycle through each edge, if its shares come to less than 1."""
        from scipy.sparse.csgraph import dijkstra

        steps, count = self._edges.copy(), len(self._cycles)
        weights = shares.clip(0) + _SLACK / len(shares)  # of equals, the shortest
        steps.data = weights[steps.indices]
        ways, previous = dijkstra(steps, return_predecessors=True, limit=1)
        lasts, firsts = steps.nonzero()
        is_missed = ways[firsts, lasts] + weights[firsts] < 1 - _SLACK
        for first, last in zip(firsts[is_missed].tolist(), lasts[is_missed].tolist(), strict=True):
            cycle = [last]
            while cycle[-1] != first:
                cycle.append(int(previous[first, cycle[-1]]))
            self._cycles.add(tuple(sorted(cycle)))
        return len(self._cycles) > count

    def _solve(self, most: int, whole: Ints | None, **options: Any) -> Solution:
        from scipy.sparse import csr_array

        if (seconds := self._deadline - time.monotonic()) <= 0:
            return Solution()
        ones, count = np.ones(len(self._nodes)), len(self._cycles)
        lines = [*sorted(self._cycles), range(len(ones))]
        starts, entries = np.cumsum([0, *map(len, lines)]), np.concatenate(lines)
        matrix = csr_array((np.ones(len(entries)), entries, starts))
        sides = np.append(np.ones(count), 0), np.append(np.full(count, np.inf), most)
        program = LinearProgram(ones, 0 * ones, ones, matrix, *sides, whole)
        return solve_linear(program, seconds, **options)
