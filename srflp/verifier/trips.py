"""The cost of the trips in a loop or a drawn hall, by the verifier's own shortest ways."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from srflp.instance import basis_of
from srflp.support.arrays import Floats, Ints
from srflp.verifier.edges import Footprints
from srflp.verifier.plans import DrawnPlan, loop_length, plan_of

_ALIKE = 1e-11  # of the longest aisle; two positions so near are one, also on a one-way aisle
_ENTRIES = 4_000_000  # of a table of distances


def cost_of_ways(edges: Footprints) -> float:
    """Return the sum over all trips of flow times the shortest way."""
    instance, plan = edges.instance, plan_of(edges.instance)
    is_directed = instance.one_way or any(aisle.one_way for aisle in instance.aisles)
    a, b, flows = basis_of(instance).flows.trips if is_directed else instance.pairs
    x, steps = edges.centres.astype(float), abs(edges.sides[a] - edges.sides[b])
    if isinstance(plan, DrawnPlan):
        ways = _shortest_ways(plan, edges.aisles, x, a, b)
        crossings = np.where(edges.aisles[a] == edges.aisles[b], plan.crossings[edges.aisles[a]], 0)
        return math.fsum(flows * (ways + crossings * steps))
    length, offsets = loop_length(instance), x[b] - x[a]
    onward = np.where(abs(offsets) <= _ALIKE * length, 0, offsets % length)
    ways = onward if is_directed else np.minimum(onward, length - onward)
    return math.fsum(flows * (ways + instance.crossing * steps))


def _shortest_ways(plan: DrawnPlan, aisles: Ints, x: Floats, a: Ints, b: Ints) -> Floats:
    """Each facility and each end of a passage is a node, joined to the next along its aisle."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    n, passages = len(x), np.array(plan.passages).reshape(-1, 5)
    owners = np.concatenate([aisles, passages[:, 0], passages[:, 2]]).astype(np.int64)
    positions = np.concatenate([x, passages[:, 1], passages[:, 3]])
    arcs = list(_arcs_along(plan, owners, positions))
    for k, length in enumerate(passages[:, 4].tolist()):
        one, other = n + k, n + len(passages) + k
        arcs += [(one, other, length), (other, one, length)]
    lengths = {arc[:2]: arc[2] for arc in sorted(arcs, key=lambda arc: -arc[2])}
    ends = np.array(list(lengths), np.int32).reshape(-1, 2).T
    graph = csr_array((np.array(list(lengths.values())), tuple(ends)), (len(owners),) * 2)
    ways, sources = np.zeros(len(a)), np.unique(a)
    for some in np.array_split(sources, 1 + len(sources) * len(owners) // _ENTRIES):
        own = np.isin(a, some)
        if own.any():
            ways[own] = dijkstra(graph, indices=some)[np.searchsorted(some, a[own]), b[own]]
    return ways


def _arcs_along(
    plan: DrawnPlan, owners: Ints, positions: Floats
) -> Iterator[tuple[Any, Any, float]]:
    order, slack = np.lexsort([positions, owners]).tolist(), _ALIKE * plan.lengths.max()
    for one, other in pairwise(order):
        if owners[one] == owners[other]:
            length = float(positions[other] - positions[one])
            yield one, other, length
            if length <= slack or not plan.aisles[owners[one]].one_way:
                yield other, one, length
