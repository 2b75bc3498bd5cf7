"""What two rows can gain on half a single row. docs/methods.md has the proof.

    2 cost >= a bound for the free single row - max sum of c_ij g_ij z_ij,

over 0 <= z <= 1 with sum over j of min(l_i, l_j) z_ij <= l_i. Any prices y >= 0 on those sums
give a limit on that maximum.
"""

from __future__ import annotations

import numpy as np

from srflp.instance import Instance
from srflp.support.arrays import Floats

_LARGEST_LP = 30_000  # pairs


def facing_gain(row: Instance, seconds: float) -> tuple[float, Floats]:
    """Return the limit, rounded up, and its prices."""
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    strides, (first, second, flow) = row.lengths + row.clearance, row.pairs
    short, long = (
        np.minimum(strides[first], strides[second]),
        np.maximum(strides[first], strides[second]),
    )
    gains = flow * ((long + short) / 2 + (long - short) ** 2 / (4 * long))

    def limit(y: Floats) -> float:
        return float(strides @ y + np.maximum(gains - short * (y[first] + y[second]), 0).sum())

    best = np.zeros(len(strides))
    for ends in (first, second):
        np.maximum.at(best, ends, gains / short / 2)
    if 0 < len(flow) <= _LARGEST_LP and seconds > 0:
        entries = np.tile(short, 2), (np.append(first, second), np.tile(np.arange(len(flow)), 2))
        frontage = csr_array(entries, (len(strides), len(flow))) / strides.mean()
        answer = linprog(
            -gains / gains.max(),
            frontage,
            strides / strides.mean(),
            bounds=(0, 1),
            options={"time_limit": seconds},
        )
        if answer.success:
            prices = np.maximum(-answer.ineqlin.marginals, 0) * gains.max() / strides.mean()
            best = min(best, prices, key=limit)
    return limit(best) * (1 + 1e-10), best
