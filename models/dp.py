"""The subset dynamic program.

With cut(S) what a unit of distance costs between S and the rest on its right, the least cost of
laying S first is

    f(S) = min over j in S of  f(S - j) + l[j] (cut(S - j) + cut(S)) / 2.

With backtracking, a cut counts the trips out of S once and those into it by their factor.
A subset is split into its low and high bits, and each sum over a subset is two look-ups
in small tables. Order rules only forbid steps.
"""

from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from srflp.problem.derived import derived
from srflp.problem.sequencing import OrderRules
from srflp.runtime.compiled import inline, kernel
from srflp.runtime.lanes import WIDTH, fill, load, total, trailing_zeros
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats
from srflp.support.tolerances import NOISE

_LOW_BITS = 10
_BITS_PER_CALL = 17


class Tables(NamedTuple):
    """The data, by subset. A table's row s + 2**low belongs to the high bits s."""

    low: int
    ruled: bool
    lengths: Floats
    inside: Floats  # (rows, padded n) 1 for the members
    outflow: Floats  # (rows, padded n) each facility's flow to the row's bits that are not set
    lean: Floats  # (rows, n) half of each facility's flow to the set bits less that outflow
    members: Array  # (rows,) how many
    neighbours: Array  # (rows,) the facilities that must be next to a member, as bits
    earlier: Array  # (n,) the facilities that must be before each, as bits
    fits: Array  # (n,) the facilities that may have each place, as bits


def solve_dp(run: Run) -> None:
    """Offer an optimal order of the padded lengths and its cost as bound, unless stopped."""
    instance, n = run.instance, run.instance.num_facilities
    rules = derived(instance).sequence
    tables = make_tables(
        derived(instance).padded_lengths, derived(instance).objective.rates(), rules
    )
    # A row that nothing orients is two halves, each laid from its own end.
    depth = n if rules or not derived(instance).objective.is_mirror_symmetric else (n + 1) // 2
    if (best := fill_table(tables, depth, run)) is None:
        return
    left = 2**n - 1 if depth == n else _best_split(tables, best, depth)
    run.offer(_trace(tables, best, left)[::-1] + _trace(tables, best, 2**n - 1 - left))
    run.raise_bound((best[left] + best[2**n - 1 - left]) * (1 - NOISE))


def fill_table(tables: Tables, depth: int, run: Run) -> Floats | None:
    """Return f for all subsets of up to `depth` members, or None if the run stops first.

    Each step is at least half as large as any term in it, so the error is a few n ulps.
    """
    n = len(tables.lengths)
    best, size = np.empty(2**n), 2 ** min(n, _BITS_PER_CALL)

    def fill_block(start: int) -> bool:
        if start and run.stopped:  # a small table is filled in no time
            return False
        _fill(tables, best, start, start + size, depth)
        return True

    # A block needs only those that lack one of its high bits.
    for _, blocks in groupby(sorted(range(0, 2**n, size), key=int.bit_count), int.bit_count):
        if not all(run.map(fill_block, list(blocks))):
            return None
    return best


def make_tables(lengths: Floats, rates: Floats, rules: OrderRules) -> Tables:
    """Lay out the data. rates[i, j] prices the distance from i to j, if j is on the right."""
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
    outside = np.where(np.arange(len(subsets)) < 2**low, 2**low - 1, 2**n - 2**low) ^ subsets
    inflow = np.einsum("si,ij->sj", inside, rates)
    outflow = np.einsum("si,ji->sj", outside[:, None] >> np.arange(n) & 1, rates)
    padding = ((0, 0), (0, -n % WIDTH))
    return Tables(
        low=low,
        ruled=bool(rules),
        lengths=lengths.copy(),
        inside=np.pad(inside.astype(np.float64), padding),
        outflow=np.pad(outflow, padding),
        lean=(inflow - outflow) / 2,
        members=inside.sum(axis=1),
        neighbours=neighbours,
        earlier=earlier,
        fits=fits,
    )


def _trace(tables: Tables, best: Floats, subset: int) -> list[int]:
    """Return the best order of a subset, from its last facility back to its first."""
    order = []
    while subset:
        order.append(_last_facility(tables, best, subset))
        subset ^= 1 << order[-1]
    return order


@kernel
def _fill(t: Tables, best: Floats, start: int, end: int, depth: int) -> None:
    for subset in range(start, end):
        if size_of(t, subset) <= depth:
            best[subset] = _best_step(t, best, subset)[0] if subset else 0.0


@kernel
def _best_split(t: Tables, best: Floats, depth: int) -> int:
    """Return the cheapest left half."""
    full, least, choice = len(best) - 1, np.inf, 0
    for high in range(len(best) >> t.low):
        wanted = depth - t.members[(1 << t.low) + high]
        for low in range(1 << t.low if 0 <= wanted <= t.low else 0):
            subset = high << t.low | low
            if t.members[low] == wanted and best[subset] + best[full - subset] < least:
                least, choice = best[subset] + best[full - subset], subset
    return choice


@kernel
def _last_facility(t: Tables, best: Floats, subset: int) -> int:
    return _best_step(t, best, subset)[1]


@inline
def _rows(t: Tables, subset: int) -> tuple[int, int]:
    return subset & ((1 << t.low) - 1), (1 << t.low) + (subset >> t.low)


@inline
def size_of(t: Tables, subset: int) -> int:
    """Return the number of members."""
    low, high = _rows(t, subset)
    return int(t.members[low] + t.members[high])


@inline
def cut_of(t: Tables, subset: int) -> float:
    """Return cut(subset)."""
    low, high = _rows(t, subset)
    across = fill(t.lengths, 0)
    for k in range(0, len(t.lengths), WIDTH):
        inside = load(t.inside[low], k) + load(t.inside[high], k)
        across = across + inside * (load(t.outflow[low], k) + load(t.outflow[high], k))
    return float(total(across))


@inline
def toll_of(t: Tables, subset: int, cut: float, j: Any) -> float:
    """Return what j costs as the subset's last. The mean of its two cuts is `cut` plus its lean."""
    low, high = _rows(t, subset)
    return float(t.lengths[j] * (cut + t.lean[low, j] + t.lean[high, j]))


@inline
def _best_step(t: Tables, best: Floats, subset: int) -> tuple[float, int]:
    """Return f(subset) and the facility that ends it."""
    value, choice, cut = np.inf, np.int64(-1), cut_of(t, subset)
    candidates = subset & t.fits[size_of(t, subset) - 1]
    while candidates:
        bit = candidates & -candidates
        candidates ^= bit
        j, prefix = np.uint64(trailing_zeros(bit)), np.uint64(subset ^ bit)
        if t.ruled and (best[prefix] == np.inf or not may_follow(t, subset ^ bit, subset, j)):
            continue
        cost = best[prefix] + toll_of(t, subset, cut, j)
        value, choice = min(value, cost), np.int64(j) if cost < value else choice
    return value, int(choice)


@inline
def may_follow(t: Tables, prefix: int, subset: int, j: Any) -> bool:
    """Whether all that must be before j is there, and no member waits for another neighbour."""
    low, high = _rows(t, prefix)
    return not (t.earlier[j] & ~prefix or (t.neighbours[low] | t.neighbours[high]) & ~subset)
