"""Order rules as facilities that cannot be the middle one of a triple.

Betweenness cannot tell left from right. Where the rules can, a *wall* is added: facility
n, of length 0 and with no flow, before all others. Then "i is before j" reads "i is
between the wall and j".
"""

import numpy as np

from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.problem.sequencing import OrderRules
from srflp.support.arrays import Array, Floats


def walled_data(instance: Instance, rules: OrderRules) -> tuple[Floats, Floats]:
    """Return the padded lengths and the pairs' weights, with the wall if the rules need it.

    A facility's pull is its flow with the wall.
    """
    n, walls, data = rules.n, (0, int(rules.needs_wall)), derived(instance)
    lengths, flows = np.pad(data.padded_lengths, walls), np.pad(instance.flows, walls)
    if not data.objective.is_mirror_symmetric:
        flows *= data.objective.pair_weight
        flows[:n, n] = flows[n, :n] = data.objective.pull
    return lengths, flows


def barred_middles(rules: OrderRules) -> Array:
    """Return barred[k, i, j]: no allowed order has k between i and j."""
    n = rules.n
    before = np.zeros((n + rules.needs_wall,) * 2, dtype=bool)
    before[n:, :n] = True
    for a, b in rules.before:
        before[a, b] = True
    for f, place in rules.pins:
        before[f, :n] |= place == 0
        before[:n, f] |= place == n - 1
        before[f, [g for g, other in rules.pins if other > place]] = True
        before[f, f] = False
    for k in range(n):
        before |= before[:, k, None] & before[k]
    barred = before[:, :, None] & before[:, None, :] | before.T[:, :, None] & before.T[:, None, :]
    for a, b in rules.neighbours:
        barred[:, a, b] = barred[:, b, a] = True
    return barred


def order_from_middles(between: Floats, n: int) -> Array:
    """Read an order off between[k, i, j], which is symmetric in i and j and from 0 to 1."""
    end = n if len(between) > n else between.sum(axis=(1, 2)).argmin()
    distance = between[:, end].sum(axis=0)
    distance[end] = -1
    return np.argsort(distance[:n], kind="stable")
