"""The steps of the program for moves in one row, which is laid from the left wall.

A label says where the row so far ends. That is a segment, from LOW to HIGH: space can be opened
at the cheapest joint since the last facility that was held in place, at SLOPE for each unit. So
no grid is needed, and positions in centimetres cost no more than whole ones.

Some facilities are loose, and are the bits of a set. The others are fixed, and come in today's
order, so the size of the layer tells how many of them have been passed.
"""

from typing import NamedTuple

import numpy as np

from srflp.models.dp import Tables, cut_of
from srflp.models.floors.layers import FRONT, Layer
from srflp.models.floors.plans import SpendingLimits, ceiling, spends_no_more
from srflp.models.floors.row_outlook import Outlook, is_hopeless
from srflp.runtime.compiled import inline, kernel
from srflp.runtime.lanes import trailing_zeros
from srflp.support.arrays import Array, Floats

# CROWDED says that the last facility stays, and lacks the clearance to its right. OPENED is where
# the row ended before it, if space lies between, and else NaN.
LOW, HIGH, COST, SLOPE, OUTLAY, MOVES, CROWDED, HOPE, SPEND, PARENT, FACILITY, OPENED = range(12)
COLUMNS = 12


class Lattice(NamedTuple):
    """The instance, with some facilities loose. Starts and ends are those of strides."""

    loose: Array  # by today's place, and the new ones last
    fixed: Array
    number: Array  # by facility: its bit if it is loose, and else ~ its rank among the fixed
    reach: Floats
    home: Floats  # today's start, or infinity
    may_stay: Array
    crowded: Array
    window_starts: Array  # by facility: where its windows are
    windows: Floats  # (m, 2) the least and the greatest start
    strides: Floats  # those of the loose by bit, less any crowding
    room: Floats  # by the number of fixed passed: the last end that leaves room for the other fixed
    before: Array  # (m, 2)
    neighbours: Array  # (m, 2) both ways round
    pins: Array  # (m, 2) facility and place
    cuts: Floats  # (fixed + 1, 2^loose)
    rest: Floats  # the same: the least that the rest can cost, were all free to move
    clearance: float
    slack: float
    noise: float
    outlook: Outlook


@kernel
def fill_tables(
    lattice: Lattice, tables: Tables, across: Floats, lack: Floats, first: int, end: int
) -> None:
    """Fill `cuts` and `rest` for a range of sets, after all higher ones.

    across[q] has the flow past q fixed ones: from each loose one, to each, and among themselves.
    A facility that stays may reach into the stride before it by its `lack`.
    """
    bits, cuts, rest, count = len(lattice.loose), lattice.cuts, lattice.rest, len(lattice.fixed)
    for subset in range(end - 1, first - 1, -1):
        among_loose = cut_of(tables, subset)
        for q in range(count, -1, -1):
            cut = among_loose + across[q, 2 * bits]
            for k in range(bits if count else 0):
                cut += across[q, k if subset >> k & 1 else bits + k]
            others, least = (1 << bits) - 1 - subset, np.inf
            if q < count:
                f = lattice.fixed[q]
                least = lattice.reach[f] * (cut + cuts[q + 1, subset]) - lack[f] * cut
                least += rest[q + 1, subset]
            elif not others:
                least = 0.0
            while others:
                k = trailing_zeros(others)
                grown, others = np.uint64(subset | 1 << k), others & (others - 1)
                f = lattice.loose[k]
                toll = lattice.reach[f] * (cut + cuts[q, grown]) - lack[f] * cut
                least = min(least, toll + rest[q, grown])
            cuts[q, subset], rest[q, subset] = cut, least


class _Target(NamedTuple):
    """The set that labels are made for."""

    waiting: int  # the loose facilities outside it, as bits
    cut: float
    rest: float
    last_end: float
    packed_end: float  # of the set without any space
    state: tuple[int, int, int]  # the number of loose, of fixed that are passed, and the set


@kernel
def grow(
    lattice: Lattice,
    spending: SpendingLimits,
    old: Layer,
    size: int,
    keys: Array,
    counts: Array,
    labels: Floats,
) -> int:
    """Make the labels of some sets from those of the sets that are one smaller."""
    bits, used = len(lattice.loose), 0
    for done in range(len(keys)):
        if used + FRONT > len(labels):
            return done
        subset, passed, last_end = keys[done], size, 0.0
        for k in range(bits):
            passed -= subset >> k & 1
            last_end -= lattice.strides[k] * (1 - (subset >> k & 1))
        target = _Target(
            (1 << bits) - 1 - subset,
            lattice.cuts[passed, subset],
            lattice.rest[passed, subset],
            last_end + lattice.room[passed],
            last_end + lattice.room[passed] - lattice.outlook.spare,
            (bits, passed, subset),
        )
        front, count = labels[used : used + FRONT], 0
        for k in range(bits + (passed > 0)):
            is_fixed = k == bits
            parent, q = subset if is_fixed else subset ^ 1 << k, passed - is_fixed
            number = old.numbers[parent] if is_fixed or subset >> k & 1 else 0
            if number:
                f = lattice.fixed[q] if is_fixed else lattice.loose[k]
                if _may_follow(lattice, parent, q, size - 1, f):
                    for p in range(old.starts[number - 1], old.starts[number]):
                        step = (p, f, lattice.cuts[q, parent])
                        count = _extend(lattice, spending, old.labels, step, target, front, count)
        counts[done], used = count, used + count
    return len(keys)


@inline
def _is_laid(lattice: Lattice, subset: int, passed: int, f: int) -> bool:
    number = lattice.number[f]
    return bool(subset >> number & 1 if number >= 0 else ~number < passed)


@inline
def _may_follow(lattice: Lattice, subset: int, passed: int, place: int, f: int) -> bool:
    for k in range(len(lattice.before)):
        if lattice.before[k, 1] == f and not _is_laid(
            lattice, subset, passed, lattice.before[k, 0]
        ):
            return False
    for k in range(len(lattice.neighbours)):
        a, b = lattice.neighbours[k, 0], lattice.neighbours[k, 1]
        if (
            b != f
            and _is_laid(lattice, subset, passed, a)
            and not _is_laid(lattice, subset, passed, b)
        ):
            return False
    for k in range(len(lattice.pins)):
        if (lattice.pins[k, 0] == f) != (lattice.pins[k, 1] == place):
            return False
    return True


@inline
def _extend(
    lattice: Lattice,
    spending: SpendingLimits,
    old: Floats,
    step: tuple[int, int, float],
    target: _Target,
    front: Floats,
    count: int,
) -> int:
    """Add what label p leads to if f comes next: where it stands today, or in a window."""
    p, f, cut = step
    low, high, slope, stride = old[p, LOW], old[p, HIGH], old[p, SLOPE], 2 * lattice.reach[f]
    cost, slack = old[p, COST] + lattice.reach[f] * (cut + target.cut), lattice.slack
    for window in range(
        lattice.window_starts[f] - lattice.may_stay[f], lattice.window_starts[f + 1]
    ):
        stays = window < lattice.window_starts[f]
        least = lattice.home[f] if stays else max(lattice.windows[window, 0], low)
        most = min(least if stays else lattice.windows[window, 1], target.last_end - stride)
        if least > most + slack or least < low - slack - old[p, CROWDED] * lattice.clearance:
            continue
        is_move = not stays and lattice.home[f] < np.inf
        price = spending.prices[f] * is_move
        spent = (old[p, OUTLAY] + price, old[p, MOVES] + is_move, stays and lattice.crowded[f])
        # First ride the segment, and then open space just before f.
        rides = low - slack <= least <= high + slack
        opens = not rides or (most > high + slack and cut < target.cut)
        for piece in range(not rides, 1 + opens):
            start = max(least, high) if piece and rides else least
            base = min(max(start, low), high)
            value = cost + spending.weight * price + slope * (base - low) + cut * (start - base)
            end, rate = (most, cut) if piece else (min(most, high), slope)
            end = end if rate < target.cut and end > start + slack else start
            label = (start + stride, end + stride, value, rate, spent[0], spent[1], 1.0 * spent[2])
            if piece == 0 and opens and end == start == high and not stays:
                continue  # the second piece begins with this point
            origin = (p, f, base if piece else np.nan)
            count = _admit(lattice, spending, label, origin, target, front, count)
    return count


State = tuple[float, float, float, float, float, float, float]


@inline
def _admit(
    lattice: Lattice,
    spending: SpendingLimits,
    new: State,
    origin: tuple[int, int, float],
    target: _Target,
    front: Floats,
    count: int,
) -> int:
    """Keep a label unless it is hopeless or another beats it, and drop those that it beats."""
    outlay, moves, waiting = new[OUTLAY], new[MOVES], target.waiting
    behind = new[LOW] - lattice.slack - new[CROWDED] * lattice.clearance
    while waiting:  # those whose place is behind must move too
        f = lattice.loose[trailing_zeros(waiting)]
        if lattice.home[f] >= behind:
            break
        outlay, moves, waiting = outlay + spending.prices[f], moves + 1, waiting & (waiting - 1)
    hope = new[COST] + target.rest + spending.weight * (outlay - new[OUTLAY])
    if hope > ceiling(spending, moves, outlay) or count == FRONT:
        return count
    outlook = lattice.outlook
    spaces = (new[LOW] - target.packed_end, new[HIGH] - target.packed_end)
    spent = new[OUTLAY] / outlook.token if outlook.token else new[MOVES]
    if outlook.bands and is_hopeless(
        outlook, target.state, spaces, new[COST], (new[SLOPE], target.cut), spent
    ):
        return count
    for k in range(count):
        if _beats(lattice, spending, _state(front, k), new, target.cut):
            return count
    k = 0
    while k < count:
        if _beats(lattice, spending, new, _state(front, k), target.cut):
            count -= 1
            for column in range(COLUMNS):
                front[k, column] = front[count, column]
        else:
            k += 1
    for column in range(HOPE):
        front[k, column] = new[column]
    front[k, HOPE], front[k, SPEND] = hope, spending.by_moves * moves + spending.by_outlay * outlay
    front[k, PARENT], front[k, FACILITY], front[k, OPENED] = origin
    return count + 1


@inline
def _state(front: Floats, k: int) -> State:
    return front[k, 0], front[k, 1], front[k, 2], front[k, 3], front[k, 4], front[k, 5], front[k, 6]


@inline
def _beats(lattice: Lattice, spending: SpendingLimits, a: State, b: State, cut: float) -> bool:
    """Whether label a can end wherever b can, at no higher cost and with no more spent."""
    if a[LOW] > b[LOW] + lattice.slack or a[COST] > b[COST] + lattice.noise:
        return False
    if b[CROWDED] and not (a[CROWDED] and a[LOW] == b[LOW]):
        return False
    excess = _cost_at(a, b[LOW], cut) - b[COST]
    excess = max(excess, _cost_at(a, b[HIGH], cut) - _cost_at(b, b[HIGH], cut))
    is_tie = excess >= -lattice.noise
    return excess <= lattice.noise and spends_no_more(
        spending, (a[OUTLAY], a[MOVES]), (b[OUTLAY], b[MOVES]), is_tie
    )


@inline
def _cost_at(a: State, end: float, cut: float) -> float:
    return a[COST] + a[SLOPE] * (min(end, a[HIGH]) - a[LOW]) + cut * max(end - a[HIGH], 0.0)
