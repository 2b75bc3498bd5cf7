"""The subset program for one row along a one-way loop.

A trip from i to j costs x_j - x_i, and a whole round more if j comes first. That is linear in the
spaces, so some best layout has all its spare length in one gap, which can lie at position 0.
"""

from typing import NamedTuple

import numpy as np

from srflp.geometry import Places
from srflp.layout import standing
from srflp.problem.derived import derived
from srflp.runtime.compiled import inline, kernel
from srflp.runtime.lanes import trailing_zeros
from srflp.runtime.run import Run
from srflp.support.arrays import Floats

_SETS_PER_CALL = 2**18


class Terms(NamedTuple):
    """What j adds after a set is `own[j]`, and an entry of each table for the set's two halves."""

    own: Floats
    low: Floats  # (2^bits, n)
    high: Floats
    bits: int


def prove_one_way_loop(run: Run) -> None:
    """Offer the best layout and raise the bound to it, unless the run stops first."""
    instance = run.instance
    n = run.instance.num_facilities
    length = derived(run.instance).geometry.length
    terms, table = _terms(run), np.empty(2**n)
    table[0] = 0
    for first in range(1, 2**n, _SETS_PER_CALL):
        if first > 1 and run.stopped:
            return
        _fill(terms, table, first, min(first + _SETS_PER_CALL, 2**n))
    order, subset = [], 2**n - 1
    while subset:
        order.append(_best_last(terms, table, subset))
        subset ^= 1 << order[-1]
    run.offer_layout(
        standing(instance, Places.packed([order[::-1]], instance.lengths, instance.clearance))
    )
    run.raise_bound(table[-1] - 8 * n * np.finfo(float).eps * length * instance.total_flow)


def _terms(run: Run) -> Terms:
    instance, data = run.instance, derived(run.instance)
    sources, targets, flows = data.store.trips
    trips, bits = np.zeros((data.n, data.n)), data.n // 2
    trips[sources, targets] = flows
    pull = -data.store.net  # trips in less trips out
    # Each i before j puts j a stride further on, and makes the trips from j to i go round.
    added = np.outer(instance.lengths + instance.clearance, pull) + data.geometry.length * trips.T
    return Terms(pull * instance.lengths / 2, _by_set(added[:bits]), _by_set(added[bits:]), bits)


def _by_set(lines: Floats) -> Floats:
    sums = np.zeros((1, lines.shape[1]))
    for line in lines:
        sums = np.vstack([sums, sums + line])
    return sums


@inline
def _value(terms: Terms, table: Floats, subset: int, j: int) -> float:
    """Return the least that a set costs with j as its last."""
    before = subset ^ 1 << j
    halves = terms.low[before & (1 << terms.bits) - 1, j] + terms.high[before >> terms.bits, j]
    return float(table[before] + terms.own[j] + halves)


@kernel
def _fill(terms: Terms, table: Floats, first: int, end: int) -> None:
    for subset in range(first, end):
        members, least = subset, np.inf
        while members:
            least = min(least, _value(terms, table, subset, trailing_zeros(members)))
            members &= members - 1
        table[subset] = least


@kernel
def _best_last(terms: Terms, table: Floats, subset: int) -> int:
    best = trailing_zeros(subset)
    for j in range(best + 1, len(terms.own)):
        if subset >> j & 1 and _value(terms, table, subset, j) < _value(terms, table, subset, best):
            best = j
    return int(best)
