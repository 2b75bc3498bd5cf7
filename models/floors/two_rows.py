"""The subset program for two rows. `srflp.sweeps.two_rows` has its step.

A first sweep, from the right and without rules, tells what the rest of a layout costs at least.
Past the middle, its own first half prunes it. The second sweep obeys the rules, and keeps only
what may still beat the best layout.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from srflp.models.dp import Tables, cut_of, make_tables, may_follow
from srflp.models.floors.layers import FRONT, Layer, rounding_of, sweep
from srflp.models.floors.plans import Stairs, report
from srflp.problem.derived import derived
from srflp.problem.floor import Floor
from srflp.runtime.compiled import kernel
from srflp.runtime.lanes import trailing_zeros
from srflp.runtime.run import Run
from srflp.sequencing import OrderRules, find_order
from srflp.support.arrays import Array, Floats
from srflp.sweeps.two_rows import COLUMNS, COST, HOPE, PARENT, Aisle, Step, aisle_of, extend, trace


class _Pruning(NamedTuple):
    rest: Floats  # by set: the least hope of laying it from the other end
    known_from: int  # the size from which that is known of a set's complement
    ceiling: float


def prove_two_rows(run: Run) -> None:
    """Offer the best layout and raise the bound to it, as far as the time and the rules allow."""
    ceiling = run.cost / float(derived(run.instance).floor.unit) * (
        1 + 1e-13
    ) + 3 * run.instance.num_facilities * rounding_of(run)
    if (rest := costs_from_the_right(run, ceiling)) is not None:
        solve_two_rows(run, rest, ceiling)


def costs_from_the_right(run: Run, ceiling: float) -> Floats | None:
    """Return for each set the least that it costs at the right end, from the mean of the rows' ends.

    It is infinite for a set that ends no layout within the ceiling. None if the run stops first.
    """
    data, n = derived(run.instance), run.instance.num_facilities
    tables = make_tables(data.floor.reach, data.objective.rates().T, OrderRules(n, (), (), ()))
    rest = np.full(2**n, np.inf)
    rest[0], size = 0, 0
    pruning = _Pruning(rest, n // 2 + 1 if data.objective.is_mirror_symmetric else n + 1, ceiling)
    grow = partial(_grow, aisle_of(_relaxed(data.floor), ruled=False), tables, pruning)
    for layer in sweep(run, n, n, np.zeros(COLUMNS), grow):
        rest[layer.keys] = _least_hopes(layer)
        size += 1
    return rest if size == n else None


def solve_two_rows(run: Run, rest: Floats, ceiling: float) -> None:
    """Offer the best layout under sides, order rules and `spaces`, and raise the bound to it."""
    data, n = derived(run.instance), run.instance.num_facilities
    floor, rules, aisle = data.floor, data.sequence, aisle_of(_relaxed(data.floor))
    if find_order(rules, range(n)) is None:  # only ties can keep such rules
        rules = OrderRules(n, (), (), ())
    tables = make_tables(floor.reach, data.objective.rates(), rules)
    root, grow = np.zeros(COLUMNS), partial(_grow, aisle, tables, _Pruning(rest, 0, ceiling))
    history, least = [root[None]], rest[-1]
    for layer in sweep(run, n, n, root, grow):
        history.append(layer.labels)
        least = max(least, (_least_hopes(layer) + rest[2**n - 1 - layer.keys]).min(initial=np.inf))
    for k in np.argsort(history[-1][:, COST])[:8].tolist() if len(history) > n else ():
        path = []
        for labels in reversed(history):
            path.append(labels[k])
            k = int(labels[k, PARENT])
        x, sides = trace(aisle, path[::-1])
        run.offer_centres(x - floor.clearance / 2, sides)
    report(
        run, Stairs(np.zeros(1), np.array([min(least, ceiling)])), 3 * n * rounding_of(run), False
    )


def _relaxed(floor: Floor) -> Floor:
    """Two that stay may lack the clearance, so here they are that much shorter wherever they go."""
    if not floor.crowding.any():
        return floor
    return replace(floor, reach=floor.reach - floor.crowding.max(axis=0) / 2, spaces=True)


def _least_hopes(layer: Layer) -> Floats:
    return (
        np.minimum.reduceat(layer.labels[:, HOPE], layer.starts[:-1])
        if len(layer.keys)
        else np.empty(0)
    )


@kernel
def _grow(
    aisle: Aisle,
    tables: Tables,
    pruning: _Pruning,
    old: Layer,
    size: int,
    keys: Array,
    counts: Array,
    labels: Floats,
) -> int:
    """Make the labels of some sets from those of the sets that are one smaller."""
    n, used = len(aisle.reach), 0
    for done in range(len(keys)):
        if used + FRONT > len(labels):
            return done
        subset, front, count, laid = keys[done], labels[used : used + FRONT], 0, 0.0
        beyond = pruning.rest[(1 << n) - 1 - subset] if size >= pruning.known_from else 0.0
        for f in range(n):
            laid += 2 * aisle.reach[f] * (subset >> f & 1)
        members, cut = (
            subset & tables.fits[size - 1] if beyond < np.inf else 0,
            cut_of(tables, subset),
        )
        while members:
            f = trailing_zeros(members)
            parent, members = subset ^ 1 << f, members & (members - 1)
            number = old.numbers[parent]
            if number and may_follow(tables, parent, subset, f):
                step = Step(f, cut_of(tables, parent), cut, laid, pruning.ceiling - beyond)
                for p in range(old.starts[number - 1], old.starts[number]):
                    count = extend(aisle, old.labels, p, step, front, count)
        counts[done], used = count, used + count
    return len(keys)
