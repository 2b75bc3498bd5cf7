"""The subset program for two rows. `srflp.kernels.two_rows` has its step.

It keeps only what may still beat the best layout. The rest of a layout costs at least half of
what it does in a single row, less what facing facilities gain. See docs/internals/proofs.md.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from srflp.kernels.two_rows import (
    COLUMNS,
    COST,
    PARENT,
    Addition,
    Aisle,
    CostLimit,
    aisle_of,
    extend,
    trace,
)
from srflp.models.dp import Tables, cut_of, fill_table, make_tables, may_follow
from srflp.models.floors.facing import facing_prices, gains_of
from srflp.models.floors.layers import FRONT, Layer, rounding_of, scan
from srflp.models.floors.plans import Stairs, report
from srflp.problem.derived import derived
from srflp.problem.floor import Floor
from srflp.problem.sequencing import OrderRules, find_order
from srflp.runtime.compiled import inline, kernel
from srflp.runtime.lanes import trailing_zeros
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats
from srflp.support.flows import Pairs

_SMALL = 13  # facilities, for which loading an LP solver takes longer than it saves


class Remainder(NamedTuple):
    """What the facilities that are still to come cost at least."""

    single: Floats  # by set: at the right end of a single row
    gains: Floats  # (n, n) what facing can gain at most: the sum over a set's pairs and diagonal
    rates: Floats
    ceiling: float


def prove_two_rows(run: Run) -> None:
    """Offer the best layout under sides, order rules and `spaces`, and raise the bound to it."""
    data, n = derived(run.instance), run.instance.num_facilities
    floor, rules, noise = _relaxed(data.floor), data.sequence, 3 * n * rounding_of(run)
    if find_order(rules, range(n)) is None:  # only ties can keep such rules
        rules = OrderRules(n, (), (), ())
    ceiling = run.cost / float(floor.unit) * (1 + 1e-13) + noise
    if (outlook := outlook_of(run, floor, ceiling)) is None:
        return
    aisle, history = aisle_of(floor), [np.zeros((1, COLUMNS))]
    tables = make_tables(floor.reach, outlook.rates, rules)

    def grow(old: Layer, size: int, keys: Array, counts: Array, labels: Floats) -> int:
        return _grow(aisle, tables, outlook, old, size, keys, counts, labels, np.empty(n))

    history += [layer.labels for layer in scan(run, n, n, history[0][0], grow)]
    least = (outlook.single[-1] - outlook.gains.sum()) / 2
    if len(history) > n:
        least = history[-1][:, COST].min(initial=ceiling)
        for k in np.argsort(history[-1][:, COST])[:8].tolist():
            x, sides = trace(aisle, _path(history, k))
            run.offer_centres(x - floor.clearance / 2, sides)
    report(run, Stairs(np.zeros(1), np.array([least])), noise, False)


def outlook_of(run: Run, floor: Floor, ceiling: float) -> Remainder | None:
    """Fill the single row's table, unless the run stops first."""
    rates, n, strides = derived(run.instance).objective.rates(), len(floor.reach), 2 * floor.reach
    single = fill_table(make_tables(strides, rates.T, OrderRules(n, (), (), ())), n, run)
    if single is None:
        return None
    first, second = np.triu_indices(n, 1)
    pairs = Pairs(first, second, np.maximum(rates, rates.T)[first, second])
    prices = facing_prices(
        2, strides, pairs, run.remaining if n > _SMALL else 0, lambda: run.stopped
    )
    gains = np.diag(strides * prices)
    gains[first, second] = gains_of(2, strides, pairs, prices)
    return Remainder(single * (1 - 1e-13), gains * (1 + 1e-13), rates.copy(), ceiling)


def _relaxed(floor: Floor) -> Floor:
    """Two that stay may lack the clearance, so here they are that much shorter wherever they go."""
    if not floor.crowding.any():
        return floor
    return replace(floor, reach=floor.reach - floor.crowding.max(axis=0) / 2, spaces=True)


def _path(history: list[Floats], k: int) -> list[Floats]:
    path = []
    for labels in reversed(history):
        path.append(labels[k])
        k = int(labels[k, PARENT])
    return path[::-1]


@inline
def _rest_of(
    outlook: Remainder, reach: Floats, subset: int, inflows: Floats
) -> tuple[float, float, float]:
    """Return the least cost past the mean of the rows' ends, and two facts on those to come.

    They are the greatest reach, and the most flow from the set for each unit of length.
    """
    n, gain, widest, density = len(reach), 0.0, 0.0, 0.0
    for f in range(n):
        inflows[f] = 0
        for g in range(0 if subset >> f & 1 else n):
            inflows[f] += outlook.rates[g, f] * (subset >> g & 1)
            gain += outlook.gains[f, g] * (1 - (subset >> g & 1))
            widest = max(widest, reach[f])
        density = max(density, inflows[f] / reach[f] / 2)
    return (outlook.single[(1 << n) - 1 - subset] - gain) / 2, widest, density


@inline
def _most_skew(reach: Floats, inflows: Floats, density: float, own: float) -> float:
    """Return what those can gain that face the last facility. None has its centre before that."""
    most = density * own * own / 2
    for f in range(len(reach)):
        ahead = own if reach[f] <= own else (own + reach[f]) ** 2 / (4 * reach[f])
        most = max(most, inflows[f] * ahead + density * max(own - reach[f], 0.0) ** 2 / 2)
    return most / 2


@kernel
def _grow(
    aisle: Aisle,
    tables: Tables,
    outlook: Remainder,
    old: Layer,
    size: int,
    keys: Array,
    counts: Array,
    labels: Floats,
    inflows: Floats,
) -> int:
    """Make the labels of some sets from those of the sets that are one smaller."""
    n, used = len(aisle.reach), 0
    for done in range(len(keys)):
        if used + FRONT > len(labels):
            return done
        subset, front, count, laid = keys[done], labels[used : used + FRONT], 0, 0.0
        rest, widest, density = _rest_of(outlook, aisle.reach, subset, inflows)
        for f in range(n):
            laid += 2 * aisle.reach[f] * (subset >> f & 1)
        members, cut = subset & tables.fits[size - 1], cut_of(tables, subset)
        while members:
            f = trailing_zeros(members)
            parent, members = subset ^ 1 << f, members & (members - 1)
            number = old.numbers[parent]
            if number and may_follow(tables, parent, subset, f):
                step = Addition(f, cut_of(tables, parent), cut, laid, widest)
                most_skew = _most_skew(aisle.reach, inflows, density, aisle.reach[f])
                limit = CostLimit(outlook.ceiling - rest, density / 4, most_skew)
                for p in range(old.starts[number - 1], old.starts[number]):
                    count = extend(aisle, old.labels, p, step, limit, front, count)
        counts[done], used = count, used + count
    return len(keys)
