"""One step of a scan over two rows, which takes the facilities by rising centre.

Between two centres the flow across is cut(S), so the cost is the sum of cut(S) times each step.
What follows depends on where the two rows end, seen from the last centre: the last facility's
own row at OWN, and the other at END. Putting facilities later lowers END, at a price. So a label
is a segment: END may fall by up to RANGE, at SLOPE for each unit. No grid is needed, and lengths
with decimals cost no more than whole ones.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from srflp.problem.floor import Floor
from srflp.runtime.compiled import inline
from srflp.support.arrays import Array, Floats

# The columns of a label. HOPE is the least cost up to the mean of the two rows' ends.
COST, END, RANGE, SLOPE, OWN, SIDE, HOPE, PARENT, FACILITY, TURNED = range(10)
COLUMNS = 10


class Aisle(NamedTuple):
    """What the steps need to know of a floor."""

    reach: Floats
    side: Array
    spaces: bool
    sided: bool  # whether rules tell the sides apart
    hall: float  # the longest that a row without spaces may be, with the clearance
    slack: float


class Addition(NamedTuple):
    """The way from one set to a larger one."""

    facility: int
    cut: float
    new_cut: float
    laid: float  # the strides of the larger set
    widest: float  # the greatest reach still to come; a row that ends further back bars no one


class CostLimit(NamedTuple):
    """What a label of the larger set may cost."""

    most: float  # for its hope
    skew: float  # times the square of the rows' difference: by so much the hope may pass `most`
    most_skew: float  # but by no more than this, if the last facility's own row is the longer


def aisle_of(floor: Floor) -> Aisle:
    """Return a floor's aisle."""
    hall = float((floor.highest + floor.reach).max() + floor.clearance / 2)
    return Aisle(
        floor.reach, floor.side, floor.spaces, bool((floor.side >= 0).any()), hall, floor.slack
    )


def trace(aisle: Aisle, path: Sequence[Floats]) -> tuple[Floats, Array]:
    """Return the centres and sides by index, from the labels of a whole layout, the root first."""
    n = len(path) - 1
    order, steps, sides = np.zeros(n, np.int64), np.zeros(n), np.zeros(n, np.int64)
    labels = np.asarray(path).tolist()
    end = labels[-1][END]
    for k in range(n, 0, -1):
        label, parent = labels[k], labels[k - 1]
        low, high, both = parent[END] - parent[RANGE], parent[END], parent[OWN] + label[OWN]
        if label[TURNED]:
            step = parent[OWN] - end
            end = max(min(step - label[OWN], high), low)
        else:
            before = max(min(end + both, high), low)
            step, end = max(both, before - end), before
        order[k - 1], steps[k - 1], sides[int(label[FACILITY])] = label[FACILITY], step, label[SIDE]
    x = np.cumsum(steps)[np.argsort(order)]
    return x - (x - aisle.reach).min(), sides


@inline
def extend(
    aisle: Aisle, old: Floats, p: int, step: Addition, limit: CostLimit, front: Floats, count: int
) -> int:
    """Add to a set's labels what label p leads to. Return their new number."""
    cost, end, span = old[p, COST], old[p, END], old[p, RANGE]
    slope, own = old[p, SLOPE], old[p, OWN]
    reach, wanted, cut = aisle.reach[step.facility], aisle.side[step.facility], step.cut
    for turned in range(2):
        side = old[p, SIDE] if not turned else 1 - old[p, SIDE]
        if wanted >= 0 and wanted != side:
            continue
        if not turned:  # the segment is carried along
            first = (cost + cut * (own + reach), end - own - reach, span, slope)
        elif end + reach < -aisle.slack and not aisle.spaces:
            continue
        else:  # riding down the segment lets the facility come sooner
            latest = max(end + reach, 0.0)
            ride = min(span, latest)
            first = (
                cost + slope * ride + cut * (latest - ride),
                own - latest + ride,
                ride,
                cut - slope,
            )
        # From the segment's end on, the facility itself can be put later.
        second = (first[0] + first[2] * first[3], first[1] - first[2], np.inf, cut)
        has_second = aisle.spaces and cut < step.new_cut
        for piece in range(0 if first[2] or not has_second else 1, 1 + has_second):
            count = _admit(
                aisle, second if piece else first, side, (p, turned), step, limit, front, count
            )
    return count


@inline
def _admit(
    aisle: Aisle,
    piece: tuple[float, float, float, float],
    side: float,
    origin: tuple[int, int],
    step: Addition,
    limit: CostLimit,
    front: Floats,
    count: int,
) -> int:
    """Keep a label unless it is hopeless or another beats it, and drop those that it beats."""
    cost, end, span, slope = piece
    own, cut = aisle.reach[step.facility], step.new_cut
    span = max(min(span, end + step.widest), 0.0) if slope < cut else 0.0
    high, low = max(end, -step.widest), max(end - span, -step.widest)
    at_high = cost + cut * (own + high) / 2
    at_low = at_high + (slope - cut / 2) * (high - low)
    hope = min(at_high, at_low)
    leeway = max(
        limit.skew * max(high - own, 0.0) ** 2,
        min(limit.skew * max(own - low, 0.0) ** 2, limit.most_skew),
    )
    if hope > limit.most + leeway:
        return count
    if not aisle.spaces and step.laid + abs(own - end) > 2 * (aisle.hall + aisle.slack):
        return count
    new = (cost, end, span, slope, own, side)
    for k in range(count):
        if front[k, HOPE] <= hope * (1 + 1e-14) and _beats(aisle, _state(front, k), new, step):
            return count
    k = worst = 0
    while k < count:
        if hope <= front[k, HOPE] and _beats(aisle, new, _state(front, k), step):
            count -= 1
            for column in range(COLUMNS):
                front[k, column] = front[count, column]
        else:
            worst, k = k if front[k, HOPE] > front[worst, HOPE] else worst, k + 1
    if count == len(front) and hope >= front[worst, HOPE]:
        return count
    k = worst if count == len(front) else count
    front[k, COST], front[k, END], front[k, RANGE], front[k, SLOPE] = cost, end, span, slope
    front[k, OWN], front[k, SIDE], front[k, HOPE] = own, side, hope
    front[k, PARENT], front[k, FACILITY], front[k, TURNED] = origin[0], step.facility, origin[1]
    return min(count + 1, len(front))


State = tuple[float, float, float, float, float, float]


@inline
def _state(front: Floats, k: int) -> State:
    return front[k, 0], front[k, 1], front[k, 2], front[k, 3], front[k, 4], front[k, 5]


@inline
def _beats(aisle: Aisle, a: State, b: State, step: Addition) -> bool:
    """Whether label a can wait until its rows end no later than b's, and still be as cheap."""
    cut = step.new_cut
    alike, swapped = not aisle.sided or a[SIDE] == b[SIDE], not aisle.sided or a[SIDE] != b[SIDE]
    if not aisle.spaces:  # then the rows must end just where b's do, unless one is closed
        lead, wait = a[OWN] - a[END], a[OWN] - b[OWN]
        is_closed = max(a[END], b[END]) < -step.widest and lead <= b[OWN] - b[END]
        is_same = is_closed or (wait >= 0 and abs(lead - b[OWN] + b[END]) <= aisle.slack)
        if alike and is_same and a[COST] + cut * wait <= b[COST]:
            return True
        wait = a[OWN] - b[END]
        is_same = swapped and wait >= 0 and abs(lead + b[OWN] - b[END]) <= aisle.slack
        return is_same and a[COST] + cut * wait <= b[COST]
    high = max(b[END], -step.widest)
    low, dear = high - b[RANGE], b[COST] + b[SLOPE] * b[RANGE]
    end = max(a[END], -step.widest)
    if alike:
        wait = max(a[OWN] - b[OWN], 0.0)
        if (
            _price(a, wait, end - wait - high, cut) <= b[COST]
            and _price(a, wait, end - wait - low, cut) <= dear
        ):
            return True
    short, long = max(a[OWN] - high, 0.0), max(a[OWN] - low, 0.0)
    return (
        swapped
        and _price(a, short, end - short - b[OWN], cut) <= b[COST]
        and _price(a, long, end - long - b[OWN], cut) <= dear
    )


@inline
def _price(a: State, wait: float, fall: float, cut: float) -> float:
    """Return a label's cost after a wait, and a further fall of its END."""
    ride = min(max(fall, 0.0), a[RANGE])
    return a[COST] + a[SLOPE] * ride + cut * (wait + max(fall - ride, 0.0))
