"""The exact positions for a fold, whose own lengths may have been rounded."""

from __future__ import annotations

import numpy as np

from srflp.kernels.two_rows import COLUMNS, COST, PARENT, Addition, Aisle, CostLimit, extend, trace
from srflp.runtime.compiled import kernel
from srflp.support.arrays import Array, Floats

_MOST_LABELS = 24  # of one place


def place_fold(aisle: Aisle, order: Array, sides: Array, cuts: Floats) -> Floats:
    """Return the cheapest centres in this order. `cuts` is the flow between its neighbours."""
    n, strides = len(order), 2 * aisle.reach[order]
    if not aisle.spaces:
        ends = np.where(sides[order], *(np.cumsum(strides * (sides[order] == s)) for s in (1, 0)))
        return np.asarray(ends - strides / 2)[np.argsort(order)]
    labels, counts = np.empty((n + 1, _MOST_LABELS, COLUMNS)), np.zeros(n + 1, np.int64)
    labels[0, 0], counts[0] = 0, 1
    fixed = aisle._replace(side=sides, sided=True)
    _scan(fixed, order, np.pad(cuts, 1), float(aisle.reach.max()), labels, counts)
    path = [labels[n, labels[n, : counts[n], COST].argmin()]]
    for k in range(n - 1, -1, -1):
        path.append(labels[k, int(path[-1][PARENT])])
    return trace(fixed, path[::-1])[0]


@kernel
def _scan(
    aisle: Aisle, order: Array, cuts: Floats, widest: float, labels: Floats, counts: Array
) -> None:
    limit = CostLimit(np.inf, 0.0, 0.0)
    for k in range(len(order)):
        step = Addition(order[k], cuts[k], cuts[k + 1], 0.0, widest)
        for p in range(counts[k]):
            counts[k + 1] = extend(aisle, labels[k], p, step, limit, labels[k + 1], counts[k + 1])
