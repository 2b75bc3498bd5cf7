"""A bound for sparse flows, by packing stars into the graph.

Facilities of total length A cannot all be near facility s:

    sum over j of l_j distance(s, j)  >=  A l_s / 2 + A^2 / 4.

A distance is at most the sum along any path. So a star, routed along paths, proves its
right side for the price of a load on each edge. Any mix of stars that loads no edge beyond
its flow is a lower bound. Multiplicative weights find a good mix (Garg and Koenemann).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from srflp.runtime.compiled import inline, kernel
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats

_GROWTH = 0.2  # of an edge's price, when a star fills it once
_CONGESTION = 1000  # times that the edges are filled, after which little more is gained


class Graph(NamedTuple):
    """Arcs starts[f] to starts[f + 1] leave f. Both arcs of an edge have its number."""

    lengths: Floats
    starts: Array
    heads: Array
    edges: Array
    capacity: Floats  # by edge: its flow
    span: Floats  # by edge: the least distance of its ends


class Paths(NamedTuple):
    """A tree of shortest paths, and room to build it."""

    nearest: Array  # the facilities, nearest first
    distance: Floats
    parent: Array
    via: Array  # the edge to the parent
    carried: Floats
    heap_keys: Floats
    heap_items: Array


def routing_bounds(lengths: Floats, flows: Any, run: Run) -> Iterator[float]:
    """Yield valid bounds for connected flows, dense or in CSR form, until the run's phase ends."""
    from scipy.sparse import coo_array

    n, arcs = len(lengths), coo_array(flows)
    tails, heads = arcs.row.astype(np.int64), arcs.col.astype(np.int64)
    keys = np.minimum(tails, heads) * n + np.maximum(tails, heads)
    pairs, first, edges = np.unique(keys, return_index=True, return_inverse=True)
    a, b = np.divmod(pairs, n)
    starts, span = np.searchsorted(tails, np.arange(n + 1)), (lengths[a] + lengths[b]) / 2
    graph = Graph(lengths, starts, heads, edges, arcs.data[first], span)
    whole, real = np.zeros((4, len(heads) + n), np.int64), np.zeros((3, len(heads) + n))
    tree = Paths(whole[0], real[0], whole[1], whole[2], real[1], real[2], whole[3])
    load, price, promise = np.zeros(len(pairs)), 1 / graph.capacity, np.full(n, np.inf)
    value = congestion = 0.0
    while congestion < _CONGESTION and not run.stopped:
        value += _pack_stars(
            graph, tree, load, price, promise, min(1000, 1 + 2_000_000 // len(heads))
        )
        congestion = float((load / graph.capacity).max())
        if congestion:
            # The flow that no star uses still spans at least its own two facilities.
            spare = np.maximum(graph.capacity - load / congestion, 0)
            yield (value / congestion + float(spare @ span)) * (1 - 1e-8)


@kernel
def _pack_stars(
    graph: Graph, tree: Paths, load: Floats, price: Floats, promise: Floats, rounds: int
) -> float:
    """Route the stars that prove most for their price. Return the sum of what they prove.

    Prices only rise, so a source's last ratio of proof to price is a limit on its next.
    """
    value = 0.0
    for _ in range(rounds):
        source = 0
        for f in range(len(promise)):
            if promise[f] > promise[source]:
                source = f
        rival, promise[source] = 0.0, 0.0
        for ratio in promise:
            rival = max(rival, ratio)
        size, proved, promise[source] = _best_star(graph, tree, price, source)
        if promise[source] * (1 + _GROWTH / 4) >= rival:
            value += proved * _route(graph, tree, load, price, size)
    return value


@inline
def _best_star(graph: Graph, tree: Paths, price: Floats, source: int) -> tuple[int, float, float]:
    """Run Dijkstra. Return the best star's size, right side, and right side per price."""
    for f in range(len(graph.lengths)):
        tree.distance[f] = np.inf
    tree.distance[source] = area = paid = best_value = best_ratio = 0.0
    waiting, reached, best_size = _push(tree, 0, 0.0, source), 0, 0
    while waiting:
        distance, f = tree.heap_keys[0], tree.heap_items[0]
        waiting = _pop(tree, waiting)
        if distance > tree.distance[f]:
            continue
        tree.nearest[reached] = f
        reached += 1
        if f != source:
            area, paid = area + graph.lengths[f], paid + graph.lengths[f] * distance
            value = area * graph.lengths[source] / 2 + area * area / (2 if reached == 2 else 4)
            if value > best_ratio * paid:
                best_size, best_value, best_ratio = reached, value, value / paid
        for arc in range(graph.starts[f], graph.starts[f + 1]):
            g, further = graph.heads[arc], distance + price[graph.edges[arc]]
            if further < tree.distance[g]:
                tree.distance[g], tree.parent[g], tree.via[g] = further, f, graph.edges[arc]
                waiting = _push(tree, waiting, further, g)
    return best_size, best_value, best_ratio


@inline
def _route(graph: Graph, tree: Paths, load: Floats, price: Floats, size: int) -> float:
    """Add as much of the star as fills its tightest edge once. Return that amount."""
    amount = np.inf
    for k in range(size):
        tree.carried[tree.nearest[k]] = graph.lengths[tree.nearest[k]]
    for k in range(size - 1, 0, -1):
        f = tree.nearest[k]
        tree.carried[tree.parent[f]] += tree.carried[f]
        amount = min(amount, graph.capacity[tree.via[f]] / tree.carried[f])
    for k in range(1, size):
        edge, added = tree.via[tree.nearest[k]], amount * tree.carried[tree.nearest[k]]
        load[edge] += added
        price[edge] *= np.exp(_GROWTH * added / graph.capacity[edge])
    return amount if size > 1 else 0.0


@inline
def _push(tree: Paths, size: int, key: float, item: int) -> int:
    keys, items, slot = tree.heap_keys, tree.heap_items, size
    while slot and keys[(slot - 1) // 2] > key:
        keys[slot], items[slot] = keys[(slot - 1) // 2], items[(slot - 1) // 2]
        slot = (slot - 1) // 2
    keys[slot], items[slot] = key, item
    return size + 1


@inline
def _pop(tree: Paths, size: int) -> int:
    keys, items, last, slot = tree.heap_keys, tree.heap_items, size - 1, 0
    while 2 * slot + 1 < last:
        child = 2 * slot + 1
        if child + 1 < last and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= keys[last]:
            break
        keys[slot], items[slot], slot = keys[child], items[child], child
    keys[slot], items[slot] = keys[last], items[last]
    return last
