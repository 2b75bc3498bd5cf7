"""What two rows can gain on half a single row. docs/methods.md has the proof.

    2 cost >= a bound for the free single row - max sum of c_ij g_ij z_ij,

over 0 <= z <= 1 with sum over j of min(l_i, l_j) z_ij <= l_i. Any prices y >= 0 on those sums
give a limit on that maximum.
"""

from __future__ import annotations

import numpy as np

from srflp.instance import Instance
from srflp.support.arrays import Floats
from srflp.support.flows import Pairs

_LARGEST_LP = 30_000  # pairs


def facing_gain(row: Instance, seconds: float) -> tuple[float, Floats]:
    """Return the limit, rounded up, and its prices."""
    strides = row.lengths + row.clearance
    prices = facing_prices(strides, row.pairs, seconds)
    return _limit(strides, row.pairs, prices) * (1 + 1e-10), prices


def gains_of(strides: Floats, pairs: Pairs, prices: Floats) -> Floats:
    """Return what each pair gains by facing in full, beyond the prices of the frontage."""
    ends = strides[pairs.first], strides[pairs.second]
    short, long = np.minimum(*ends), np.maximum(*ends)
    gains = pairs.flow * ((long + short) / 2 + (long - short) ** 2 / (4 * long))
    return np.asarray(np.maximum(gains - short * (prices[pairs.first] + prices[pairs.second]), 0))


def facing_prices(strides: Floats, pairs: Pairs, seconds: float) -> Floats:
    """Return the prices from an LP, or else half of the most that each frontage can gain."""
    (first, second, _), prices = pairs, np.zeros(len(strides))
    gains, short = gains_of(strides, pairs, prices), np.minimum(strides[first], strides[second])
    for ends in (first, second):
        np.maximum.at(prices, ends, gains / short / 2)
    if len(gains) > _LARGEST_LP or not (gains.any() and seconds):
        return prices
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    entries = np.tile(short, 2), (np.append(first, second), np.tile(np.arange(len(gains)), 2))
    frontage, unit = csr_array(entries, (len(strides), len(gains))), strides.mean()
    answer = linprog(
        -gains / gains.max(),
        frontage / unit,
        strides / unit,
        bounds=(0, 1),
        options={"time_limit": seconds},
    )
    if not answer.success:
        return prices
    best = np.maximum(-answer.ineqlin.marginals, 0) * gains.max() / unit
    return min(prices, best, key=lambda y: _limit(strides, pairs, y))


def _limit(strides: Floats, pairs: Pairs, prices: Floats) -> float:
    return float(strides @ prices + gains_of(strides, pairs, prices).sum())
