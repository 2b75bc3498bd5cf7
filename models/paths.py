"""Trees of shortest paths from many sources at once, and the loads that demands put on them.

Each source has a lane, and tables are indexed by facility and lane. The passes of Bellman and
Ford treat all lanes alike, so they run on vector instructions, which a heap cannot use.
"""

from __future__ import annotations

from itertools import cycle

import numpy as np

from srflp.runtime.compiled import kernel
from srflp.runtime.lanes import WIDTH, fill, find, load, store
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats

LANES = 64
_FAR = 2**24  # beyond the sum of all tolls, and a float32 holds each whole number up to it


class Trees:
    """The trees of `LANES` sources in a connected graph.

    Prices are rounded to positive whole tolls, so that no rounding can close a cycle.
    """

    def __init__(self, n: int, first: Array, second: Array, run: Run) -> None:
        tails, heads = np.append(first, second), np.append(second, first)
        arcs = np.argsort(tails, kind="stable")
        self._starts = np.searchsorted(tails[arcs], np.arange(n + 1)).astype(np.uint32)
        self._heads, self._edges = heads[arcs].astype(np.uint32), arcs % len(first)
        self._steps = _aligned(n * LANES).reshape(n, LANES)
        self._arcs = np.zeros((n, LANES), np.int32)
        self._children, self._queue = np.zeros((2, n * LANES + 1), np.uint32)
        self._order, self._run = np.arange(n), run

    def grow(self, sources: Array, prices: Floats) -> Array | None:
        """Return the distances at these prices of the edges, or None if the run stops first."""
        unit = float(prices.sum()) / (_FAR / 2)
        arcs = (
            self._starts,
            self._heads,
            (np.floor(prices / unit) + 1).astype(np.float32)[self._edges],
        )
        steps, has_news = self._steps, np.zeros(len(self._order), np.bool_)
        steps.fill(_FAR)
        steps[sources, np.arange(LANES)], has_news[sources] = 0, True
        for order in cycle([self._order, self._order[::-1].copy()]):
            if self._run.stopped:
                return None
            if not _relax(*arcs, order, steps.ravel(), has_news):
                break
        _find_parents(*arcs, steps, self._arcs)
        # Most paths run towards the middle and out again, so few passes in this order find them.
        self._order = np.argsort(-steps[:, steps[sources].sum(axis=0).argmin()])
        return steps * np.float32(unit)

    def loads(self, demands: Floats) -> Array:
        """Return what each edge carries, if the sources meet these demands. They are used up."""
        loads = np.zeros(len(self._heads))
        self._children.fill(0)
        _carry(self._heads, self._arcs.ravel(), demands.ravel(), self._children, self._queue, loads)
        return np.bincount(self._edges, loads)


def _aligned(size: int) -> Array:
    """Return room for float32 numbers, of which no vector straddles two cache lines."""
    room = np.zeros(size + WIDTH, np.float32)
    return room[-room.ctypes.data // room.itemsize % WIDTH :][:size]


@kernel
def _relax(
    starts: Array, heads: Array, tolls: Array, order: Array, steps: Array, has_news: Array
) -> bool:
    """Let each facility that came nearer to a source tell its partners. Return if any did."""
    was_told = False
    for f in order:
        if has_news[f]:
            has_news[f], was_told = False, True
            for arc in range(starts[f], starts[f + 1]):
                g, toll, gain = heads[arc], tolls[arc], fill(steps, 0)
                for lane in range(0, LANES, WIDTH):
                    old, new = load(steps, g * LANES + lane), load(steps, f * LANES + lane) + toll
                    store(steps, g * LANES + lane, min(old, new))
                    gain = max(gain, old - new)
                has_news[g] |= find(gain, 1) < WIDTH
    return was_told


@kernel
def _find_parents(starts: Array, heads: Array, tolls: Array, steps: Array, arcs: Array) -> None:
    """Give each facility an arc that leads towards the source, and the source -1."""
    for f in range(len(steps)):
        for lane in range(LANES):
            arcs[f, lane] = -1
        for arc in range(starts[f], starts[f + 1]):
            g, toll = heads[arc], tolls[arc]
            for lane in range(LANES):
                is_tight = steps[g, lane] + toll == steps[f, lane]
                arcs[f, lane] = max(arcs[f, lane], np.int32(arc if is_tight else -1))


@kernel
def _carry(
    heads: Array, arcs: Array, demands: Floats, children: Array, queue: Array, loads: Floats
) -> None:
    """Pass each leaf's demand to its parent, until only the sources are left. Tables are flat."""
    for node in range(len(arcs)):
        if arcs[node] < 0:
            children[node] += 1  # so that a source never becomes a leaf
        else:
            children[np.uint32(heads[np.uint32(arcs[node])] * LANES + node % LANES)] += 1
    done = waiting = 0
    for node in range(len(arcs)):
        queue[np.uint32(waiting)] = node
        waiting += children[node] == 0
    while done < waiting:
        leaf = queue[np.uint32(done)]
        arc = np.uint32(arcs[leaf])
        parent = np.uint32(heads[arc] * LANES + leaf % LANES)
        loads[arc] += demands[leaf]
        demands[parent] += demands[leaf]
        children[parent] -= 1
        queue[np.uint32(waiting)] = parent
        done, waiting = done + 1, waiting + (children[parent] == 0)
