"""The flow that passes each point of a straight aisle."""

import numpy as np

from srflp.support.arrays import Floats, Ints, row_bands
from srflp.support.flows import Flows


def flow_across(flows: Flows, order: Ints, backtracking: float) -> Floats:
    """Return the flow that passes between each two successive facilities of an order.

    A trip to the left counts `backtracking` times. Flows are only added, so that a huge one cannot
    swamp the small ones beside it.
    """
    if backtracking == 1 and not flows.is_sparse:
        return _sums_over_bands(flows.matrix, order)
    sources, targets, amounts = flows.pairs if backtracking == 1 else flows.trips
    places = np.argsort(order)
    a, b = places[sources], places[targets]
    weighted = np.where(a < b, amounts, amounts * backtracking)
    return _sums_over_stretches(len(order), np.minimum(a, b), np.maximum(a, b), weighted)


def _sums_over_bands(flows: Floats, row: Ints) -> Floats:
    """Take a band of neighbours at a time. Past its end, its flows can be summed as one."""
    cuts, places = np.zeros(len(row)), np.argsort(row)
    for band in row_bands(len(row)):
        rows, end = flows[row[band]], band.stop
        past = np.einsum("ij,j->i", rows, (places >= end).astype(float))
        onward = np.column_stack([rows[:, row[band][1:]], past])
        cuts[band] += np.triu(np.cumsum(onward[:, ::-1], axis=1)[:, ::-1]).sum(axis=0)
        cuts[end:-1] += np.cumsum(rows.sum(axis=0)[row[:end:-1]])[::-1]
    return cuts[:-1]


def _sums_over_stretches(n: int, starts: Ints, ends: Ints, amounts: Floats) -> Floats:
    """Add each amount to the entries from its start up to its end.

    A stretch is a tail and a head of two aligned blocks, whose size is the highest bit in which
    its ends differ. Running sums within the blocks of each size then do it.
    """
    levels = max(n - 1, 1).bit_length()
    size, level = 1 << levels, np.frexp(starts ^ ends)[1] - 1
    tails, heads = (
        np.bincount(level * size + at, amounts, levels * size).reshape(levels, size)
        for at in (starts, ends)
    )
    sums = np.zeros(size)
    for k in range(levels):
        sums += np.cumsum(tails[k].reshape(-1, 1 << k), axis=1).ravel()
        sums.reshape(-1, 1 << k)[:, :-1] += np.cumsum(
            heads[k].reshape(-1, 1 << k)[:, :0:-1], axis=1
        )[:, ::-1]
    return sums[: n - 1]
