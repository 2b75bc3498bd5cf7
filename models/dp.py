"""The subset dynamic program.

With cut(S) the flow between S and the rest, the least cost of laying S first is

    f(S) = min over j in S of  f(S - j) + l[j] (cut(S - j) + cut(S)) / 2.

A subset is split into its low and high bits, and each sum over a subset is two look-ups
in small tables. Order rules only forbid steps.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from srflp.arrays import Array, Floats
from srflp.compiled import inline, kernel
from srflp.run import Run
from srflp.sequencing import OrderRules

_LOW_BITS = 10
_STATES_PER_CALL = 2**19


class Tables(NamedTuple):
    """The data, by subset. A table's row s + 2**low belongs to the high bits s."""

    low: int
    lengths: Floats
    flow_to: Floats  # (rows, n) the flow between the subset and each facility
    members: Array  # (rows,) how many
    neighbours: Array  # (rows,) the facilities that must be next to a member, as bits
    earlier: Array  # (n,) the facilities that must be before each, as bits
    fits: Array  # (n,) the facilities that may have each place, as bits


def solve_dp(run: Run) -> None:
    """Offer an optimal order of the padded lengths and its cost as bound, unless stopped."""
    n = run.instance.num_facilities
    rules = OrderRules.of(n, run.instance.order_rules)
    tables = _tables(run.instance.padded_lengths, run.instance.flows, rules)
    # A row without rules is two halves, each laid from its own end.
    depth = n if rules else (n + 1) // 2
    best = np.empty(2**n)
    meeting = np.array([np.inf, 2**n - 1])
    for start in range(0, 2**n, _STATES_PER_CALL):
        if start and run.stopped:  # a small table is filled in no time
            return
        _fill(tables, best, start, min(start + _STATES_PER_CALL, 2**n), depth, meeting)
    left = int(meeting[1])
    run.offer(_trace(tables, best, left)[::-1] + _trace(tables, best, 2**n - 1 - left))
    # No sum here cancels, so the rounding error is a few n ulps.
    run.raise_bound(meeting[0] * (1 - 1e-13))


def _tables(lengths: Floats, flows: Floats, rules: OrderRules) -> Tables:
    n = len(lengths)
    low = min(n, _LOW_BITS)
    subsets = np.concatenate([np.arange(2**low), np.arange(2 ** (n - low)) << low])
    inside = subsets[:, None] >> np.arange(n) & 1
    earlier, beside = np.zeros((2, n), dtype=np.int64)
    for a, b in rules.before:
        earlier[b] |= 1 << a
    for a, b in rules.neighbours:
        beside[[a, b]] |= [1 << b, 1 << a]
    fits = np.full(n, 2**n - 1)
    for f, place in rules.pins:
        fits &= np.where(np.arange(n) == place, 1 << f, ~(1 << f))
    neighbours = np.bitwise_or.reduce(inside * beside, axis=1)
    flow_to = np.einsum("si,ij->sj", inside, flows)
    return Tables(low, lengths.copy(), flow_to, inside.sum(axis=1), neighbours, earlier, fits)


def _trace(tables: Tables, best: Floats, subset: int) -> list[int]:
    """Return the best order of a subset, from its last facility back to its first."""
    order = []
    while subset:
        order.append(_last_facility(tables, best, subset))
        subset ^= 1 << order[-1]
    return order


@kernel
def _fill(t: Tables, best: Floats, start: int, end: int, depth: int, meeting: Floats) -> None:
    """Compute f for subsets of up to `depth` members. `meeting` keeps the best split."""
    n = len(t.lengths)
    for subset in range(start, end):
        low, high = _rows(t, subset)
        size = t.members[low] + t.members[high]
        if size > depth:
            continue
        best[subset] = _best_step(t, best, subset)[0] if subset else 0.0
        rest = (1 << n) - 1 - subset
        if rest < subset and n - size <= depth and (depth < n or rest == 0):
            cost = best[subset] + best[rest]
            if cost < meeting[0]:
                meeting[0], meeting[1] = cost, subset


@kernel
def _last_facility(t: Tables, best: Floats, subset: int) -> int:
    return _best_step(t, best, subset)[1]


@inline
def _rows(t: Tables, subset: int) -> tuple[int, int]:
    return subset & ((1 << t.low) - 1), (1 << t.low) + (subset >> t.low)


@inline
def _best_step(t: Tables, best: Floats, subset: int) -> tuple[float, int]:
    """Return f(subset) and the facility that ends it."""
    n = len(t.lengths)
    low, high = _rows(t, subset)
    low_rest, high_rest = _rows(t, (1 << n) - 1 - subset)
    candidates = subset & t.fits[t.members[low] + t.members[high] - 1]
    value, choice, cut = np.inf, -1, -1.0
    while candidates:
        bit = candidates & -candidates
        candidates ^= bit
        j, prefix = trailing_zeros(bit), subset ^ bit
        if best[prefix] == np.inf or t.earlier[j] & ~prefix:
            continue
        low_prefix, high_prefix = _rows(t, prefix)
        if (t.neighbours[low_prefix] | t.neighbours[high_prefix]) & ~subset:
            continue  # the prefix ends with a facility that waits for another neighbour
        if cut < 0:
            cut = 0.0
            for i in range(n):
                cut += (subset >> i & 1) * (t.flow_to[low_rest, i] + t.flow_to[high_rest, i])
        inward = t.flow_to[low, j] + t.flow_to[high, j]
        outward = t.flow_to[low_rest, j] + t.flow_to[high_rest, j]
        total = best[prefix] + t.lengths[j] * (cut + (inward - outward) / 2)
        if total < value:
            value, choice = total, j
    return value, choice
