"""The shortest ways through a network of aisles.

A *gate* is a point at which a trip can leave an aisle. A trip runs straight along a common aisle,
or out through the gate behind or ahead of it, and in through one of the two at its other end.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from srflp.support.arrays import Array, Floats, Ints
from srflp.support.tolerances import RESOLUTION

BEHIND, AHEAD = 0, 1
SLACK = 1e-11  # of the longest aisle


class Edge(NamedTuple):
    """A way from one node to the next: along an aisle from a gate on, or else through a link."""

    source: int
    target: int
    length: float
    gate: int = -1  # the lower of the two
    link: int = -1


class Approach(NamedTuple):
    """For each place and for the gates BEHIND and AHEAD: the gate, and the ways out and in."""

    gates: Ints
    out: Floats
    back_in: Floats


class Legs(NamedTuple):
    """The parts of some trips that run along the aisles of their two ends.

    Each end of a leg is a place by its index, or else a gate, by the number of places plus its own.
    """

    aisles: Ints
    tails: Ints
    heads: Ints
    flows: Floats


class Transfers(NamedTuple):
    """The parts of some trips that run from gate to gate."""

    exits: Ints
    entries: Ints
    flows: Floats


class Load(NamedTuple):
    """The flow that passes a piece of an aisle."""

    aisle: int
    start: float
    end: float
    flow: float


@dataclass(frozen=True, eq=False)
class Ways:
    """The gates of all aisles, aisle by aisle and in rising order. Those that meet are one node."""

    gates: Floats
    nodes: Ints
    first_gates: Ints  # by aisle, and one past the last gate
    is_one_way: Array  # by aisle
    links: Sequence[tuple[int, int, float]]  # two nodes and a length
    slack: float  # positions that differ by less are one

    @classmethod
    def of_one_aisle(cls, length: float, is_ring: bool, is_one_way: bool) -> Ways:
        """Return the ways along one aisle. The two ends of a ring are one node."""
        nodes = np.array([0, 0 if is_ring else 1])
        gates, firsts = np.array([0.0, length]), np.array([0, 2])
        return cls(gates, nodes, firsts, np.array([is_one_way]), (), SLACK * length)

    @property
    def num_nodes(self) -> int:
        """The number of nodes."""
        return int(self.nodes.max()) + 1

    @cached_property
    def aisles(self) -> Ints:
        """The aisle of each gate."""
        return np.repeat(np.arange(len(self.is_one_way)), np.diff(self.first_gates))

    @cached_property
    def edges(self) -> dict[tuple[int, int], Edge]:
        """The shortest edge from each node to each of its neighbours."""
        by_length = sorted(self._all_edges(), key=lambda edge: -edge.length)
        return {edge[:2]: edge for edge in by_length if edge.source != edge.target}

    def _all_edges(self) -> Iterator[Edge]:
        nodes, lengths = self.nodes.tolist(), np.diff(self.gates).tolist()
        for gate in np.flatnonzero(np.diff(self.aisles) == 0).tolist():
            yield Edge(nodes[gate], nodes[gate + 1], lengths[gate], gate)
            if not self.is_one_way[self.aisles[gate]]:
                yield Edge(nodes[gate + 1], nodes[gate], lengths[gate], gate)
        for link, (a, b, length) in enumerate(self.links):
            yield from (Edge(a, b, length, link=link), Edge(b, a, length, link=link))

    @cached_property
    def _graph(self) -> Any:
        from scipy.sparse import csr_array

        table = np.array([edge[:3] for edge in self.edges.values()]).reshape(-1, 3)
        ends = table[:, :2].astype(np.int32).T
        return csr_array((table[:, 2], tuple(ends)), (self.num_nodes,) * 2)

    @cached_property
    def between(self) -> Floats:
        """The shortest way from each node to each other; infinite where there is none."""
        if self.num_nodes == 1:  # which spares a loop the loading of SciPy
            return np.zeros((1, 1))
        from scipy.sparse.csgraph import dijkstra

        return np.asarray(dijkstra(self._graph))

    def parts(self, connection: str = "weak") -> Ints:
        """Number the nodes by their part of the hall. In a "strong" part, all reach each other."""
        if self.num_nodes == 1:
            return np.zeros(1, np.int64)
        from scipy.sparse.csgraph import connected_components

        return np.asarray(connected_components(self._graph, connection=connection)[1], np.int64)

    def both_ways(self) -> Ways:
        """Return the same network without its one-way rules. No way in it is longer."""
        if not self.is_one_way.any():
            return self
        is_one_way = np.zeros_like(self.is_one_way)
        return Ways(self.gates, self.nodes, self.first_gates, is_one_way, self.links, self.slack)

    def approach(self, aisles: Ints, x: Floats) -> Approach:
        """Return how places reach their two gates. One past an aisle's end goes by that end."""
        behind = np.zeros(len(x), np.int64)
        for aisle in np.unique(aisles).tolist():
            first, end = self.first_gates[aisle : aisle + 2]
            inner = self.gates[first + 1 : end - 1]
            behind[aisles == aisle] = first + np.searchsorted(inner, x[aisles == aisle])
        gates = np.array([behind, behind + 1])
        ahead, is_one_way = self.gates[gates] - x, self.is_one_way[aisles]
        return Approach(gates, self._along(ahead, is_one_way), self._along(-ahead, is_one_way))

    def _along(self, ahead: Floats, is_one_way: Array) -> Floats:
        return np.where(is_one_way & (ahead < -self.slack), np.inf, abs(ahead))

    def distance(self, aisles: Ints, x: Floats, a: Any, b: Any) -> Floats:
        """Return the shortest way from a to b, of the places at these positions in these aisles."""
        least = np.array(np.inf)
        for way in self._options(aisles, x, self.approach(aisles, x), a, b):
            least = np.minimum(least, way)
        return least

    def _options(self, aisles: Ints, x: Floats, near: Approach, a: Any, b: Any) -> Iterator[Floats]:
        """Yield the ways by each two gates, and then that along a common aisle."""
        nodes = self.nodes[near.gates]
        for i, j in product((BEHIND, AHEAD), repeat=2):
            yield near.out[i][a] + self.between[nodes[i][a], nodes[j][b]] + near.back_in[j][b]
        along = self._along(x[b] - x[a], self.is_one_way[aisles[a]])
        yield np.where(aisles[a] == aisles[b], along, np.inf)

    def routes(
        self, aisles: Ints, x: Floats, a: Ints, b: Ints, flows: Floats
    ) -> tuple[Legs, Transfers]:
        """Send flows from a to b along their shortest ways, if they have any."""
        near = self.approach(aisles, x)
        options = np.array(list(self._options(aisles, x, near, a, b)))
        is_direct = options[-1] <= options.min(axis=0) + self.slack
        direct = is_direct & np.isfinite(options[-1])
        gated = ~is_direct & np.isfinite(options.min(axis=0))
        leaving, entering = np.divmod(options[:-1, gated].argmin(axis=0), 2)
        exits, entries = near.gates[leaving, a[gated]], near.gates[entering, b[gated]]
        legs = [
            (aisles[a[direct]], a[direct], b[direct], flows[direct]),
            (aisles[a[gated]], a[gated], len(x) + exits, flows[gated]),
            (aisles[b[gated]], len(x) + entries, b[gated], flows[gated]),
        ]
        joined = Legs(*map(np.concatenate, zip(*legs, strict=True)))
        return joined, Transfers(exits, entries, flows[gated])

    def loads(
        self, aisles: Ints, x: Floats, a: Ints, b: Ints, flows: Floats
    ) -> tuple[list[Load], Floats]:
        """Return what those flows put on each piece of an aisle, and on each link."""
        legs, (exits, entries, passing) = self.routes(aisles, x, a, b, flows)
        by_gate, by_link = self._route(self.nodes[exits], self.nodes[entries], passing)
        used, ends = np.flatnonzero(by_gate), np.append(x, self.gates)
        spans = [
            (legs.aisles, ends[legs.tails], ends[legs.heads], legs.flows),
            (self.aisles[used], self.gates[used], self.gates[used + 1], by_gate[used]),
        ]
        return list(_summed(*map(np.concatenate, zip(*spans, strict=True)))), by_link

    def _route(self, sources: Ints, targets: Ints, flows: Floats) -> tuple[Floats, Floats]:
        """Return the flow from each gate to the next, and that through each link."""
        by_gate, by_link = np.zeros(len(self.gates)), np.zeros(len(self.links))
        for source in np.unique(sources[sources != targets]).tolist():
            before = self._predecessors(source)
            demands = np.bincount(targets[sources == source], flows[sources == source])
            for target in np.flatnonzero(demands).tolist():
                for edge in self._back_to(source, target, before):
                    table, entry = (by_gate, edge.gate) if edge.link < 0 else (by_link, edge.link)
                    table[entry] += demands[target]
        return by_gate, by_link

    def path(self, source: int, target: int) -> list[Edge]:
        """Return the edges of a shortest way between two nodes, from its end on."""
        if source == target:
            return []
        return list(self._back_to(source, target, self._predecessors(source)))

    def _predecessors(self, source: int) -> Ints:
        from scipy.sparse.csgraph import dijkstra

        return np.asarray(dijkstra(self._graph, indices=source, return_predecessors=True)[1])

    def _back_to(self, source: int, node: int, before: Ints) -> Iterator[Edge]:
        while node != source:
            yield self.edges[before[node], node]
            node = before[node]


def _summed(aisles: Ints, ones: Floats, others: Floats, flows: Floats) -> Iterator[Load]:
    """Add up flows that each pass from one position to another."""
    for aisle in np.unique(aisles).tolist():
        own = aisles == aisle
        ends = np.sort([ones[own], others[own]], axis=0)
        marks, which = np.unique(ends.ravel(), return_inverse=True)
        sums = np.cumsum(np.bincount(which, np.append(flows[own], -flows[own])))[:-1]
        for k in np.flatnonzero(sums > RESOLUTION * flows[own].sum()).tolist():
            yield Load(aisle, float(marks[k]), float(marks[k + 1]), float(sums[k]))
