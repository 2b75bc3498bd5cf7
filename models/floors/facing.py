"""What K rows can gain on a K-th of a single row. docs/internals/proofs.md has the proof.

    K cost >= a bound for the free single row - max sum of c_ij g_ij z_ij,

over 0 <= z <= 1 with sum over j of min(l_i, l_j) z_ij <= (K - 1) l_i. Any prices y >= 0 on those
sums give a limit on that maximum.
"""

from __future__ import annotations

import numpy as np

from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.problem.sequencing import Stop
from srflp.support.arrays import Floats
from srflp.support.flows import Pairs
from srflp.support.linear import LinearProgram, solve_linear

_LARGEST_LP = 30_000  # pairs


def facing_gain(row: Instance, rows: int, seconds: float, stop: Stop) -> tuple[float, Floats]:
    """Return the limit, rounded up, and its prices. After a stop, the limit may be infinite.

    `seconds` are for the LP.
    """
    strides, flows = row.lengths + row.clearance, derived(row).store
    if flows.num_pairs <= _LARGEST_LP:
        prices = facing_prices(rows, strides, row.pairs, seconds, stop)
        return _limit(rows, strides, row.pairs, prices) * (1 + 1e-10), prices
    # With the simple prices no pair gains beyond them, so the limit is that of the frontage.
    prices = np.zeros(len(strides))
    for pairs in flows.pairs_in_parts():
        if stop():
            return np.inf, prices
        prices = np.maximum(prices, _simple_prices(rows, strides, pairs))
    return float((rows - 1) * strides @ prices) * (1 + 1e-10), prices


def gains_of(rows: int, strides: Floats, pairs: Pairs, prices: Floats) -> Floats:
    """Return what each pair gains by facing in full, beyond the prices of the frontage."""
    ends = strides[pairs.first], strides[pairs.second]
    short, long = np.minimum(*ends), np.maximum(*ends)
    in_two_rows = (long + short) / 2 + (long - short) ** 2 / (4 * long)
    gains = pairs.flow * (in_two_rows + (rows - 2) * (long / 4 + short**2 / (12 * long)))
    return np.asarray(np.maximum(gains - short * (prices[pairs.first] + prices[pairs.second]), 0))


def _simple_prices(rows: int, strides: Floats, pairs: Pairs) -> Floats:
    """Return half of the most that each frontage can gain."""
    (first, second, _), prices = pairs, np.zeros(len(strides))
    halves = (
        gains_of(rows, strides, pairs, prices) / np.minimum(strides[first], strides[second]) / 2
    )
    for ends in (first, second):
        np.maximum.at(prices, ends, halves)
    return prices


def facing_prices(rows: int, strides: Floats, pairs: Pairs, seconds: float, stop: Stop) -> Floats:
    """Return the prices from an LP, or else the simple ones."""
    (first, second, _), prices = pairs, _simple_prices(rows, strides, pairs)
    gains = gains_of(rows, strides, pairs, np.zeros(len(strides)))
    short = np.minimum(strides[first], strides[second])
    if not (gains.any() and seconds):
        return prices
    from scipy.sparse import csr_array

    entries = np.tile(short, 2), (np.append(first, second), np.tile(np.arange(len(gains)), 2))
    frontage, unit = csr_array(entries, (len(strides), len(gains))), strides.mean()
    shares = np.zeros(len(gains)), np.ones(len(gains))
    sums = np.full(len(strides), -np.inf), (rows - 1) * strides / unit
    program = LinearProgram(-gains / gains.max(), *shares, frontage / unit, *sums)
    if (duals := solve_linear(program, seconds, stop).duals) is None:
        return prices
    best = np.maximum(-duals, 0) * gains.max() / unit
    return min(prices, best, key=lambda y: _limit(rows, strides, pairs, y))


def _limit(rows: int, strides: Floats, pairs: Pairs, prices: Floats) -> float:
    return float((rows - 1) * strides @ prices + gains_of(rows, strides, pairs, prices).sum())
