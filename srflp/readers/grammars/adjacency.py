"""Graphs that list each node's neighbours, and so each edge twice."""

from collections.abc import Callable

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Entries
from srflp.support.arrays import Floats, Ints
from srflp.support.text import counted

_Place = Callable[[int], str]


def checked_edges(
    degrees: Ints, neighbours: Floats, weights: Floats, m: int, first: int, place: _Place
) -> Entries:
    """Return the m edges in both directions. Nodes count from `first`, and `place` locates one."""
    n, nodes = len(degrees), np.repeat(np.arange(len(degrees)), degrees)
    is_node = (neighbours >= first) & (neighbours < n + first) & (neighbours % 1 == 0)
    for k in np.flatnonzero(~is_node | (weights < 0))[:1]:
        problem = f"there is no node {neighbours[k]:g} among {first} to {n + first - 1}"
        raise InputError(f"{place(nodes[k])}: {'a weight is negative' if is_node[k] else problem}")
    edges = Entries(n, nodes, neighbours.astype(np.int64) - first, weights)
    there, back = edges.merged(), Entries(n, edges.targets, edges.sources, weights).merged()
    is_lone = ~np.isin(there.cells, back.cells)
    for k in np.flatnonzero(is_lone if is_lone.any() else there.amounts != back.amounts)[:1]:
        a, b = there.sources[k] + first, there.targets[k] + first
        fault = f"{b} does not list {a}" if is_lone[k] else f"{b} gives the edge another weight"
        raise InputError(f"{place(there.sources[k])}: node {a} lists {b}, but {fault}")
    if len(nodes) != 2 * m:
        raise InputError(
            f"the header announces {counted(m, 'edge')}, but the nodes list {len(nodes) / 2:g}"
        )
    return edges
