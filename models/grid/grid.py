"""An instance with today's layout on a grid. docs/internals/proofs.md shows why it is a bound.

A facility's *label* is a knot or its home, and its *spot* is a cell or its home. A cell has the
number of its first knot, and home comes last in both lists.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from srflp.geometry import Places
from srflp.geometry.drawn import DrawnHall
from srflp.geometry.loop import Loop
from srflp.instance import Instance
from srflp.models.grid.knots import FAR, Knots, knots_of, ways_from
from srflp.problem.derived import derived
from srflp.problem.hall_floor import HallFloor
from srflp.support.arrays import Array, Floats, Ints

_INSET = 1e-6  # of a step: how far inside a stride a mark must lie to count as covered


class Partners(NamedTuple):
    """The pairs, once for each end. Those of facility f are the entries from starts[f] on."""

    starts: Ints
    own: Ints
    other: Ints
    reverse: Ints  # the entry of the same pair from its other end
    weight: Floats
    apart: Ints  # the fewest steps between the two in one row
    blocked: Ints  # (entries, 2) the first knot that the other's home rules out, and the end
    at_home: Floats  # their distance today


class Room(NamedTuple):
    """What each facility takes in each spot. A *mark* is a point that only one can cover."""

    is_open: Array  # (n, spots)
    first_mark: Array
    end_mark: Array
    num_marks: int


class Grid(NamedTuple):
    """All that the kernels need. Costs count `unit`s."""

    knots: Knots
    partners: Partners
    room: Room
    from_home: Floats  # (n, knots)
    charges: Floats  # (n, labels) what a facility costs there, whatever its partners do
    spending: Floats  # (2, n) each move's share of the moves and of the budget that are allowed
    width: float  # about the longest way
    step: float
    unit: float


def grid_of(instance: Instance, step: float) -> Grid:
    """Lay a grid with this step over an instance that has flows."""
    data, floor = derived(instance), derived(instance).hall
    weight, pull = rates_of(instance)
    knots, flow = knots_of(floor, step, weight), weight * float(data.store.pairs.flow.mean())
    homes, rows = np.nan_to_num(floor.home) / step, floor.row_of[floor.home_side]
    from_home = np.array([ways_from(knots, *home) for home in zip(rows, homes, strict=True)])
    prices = np.where(floor.is_new, 0, floor.prices)
    fees = data.objective.outlay_weight * prices / step
    charges = [np.outer(pull, knots.positions()) + fees[:, None], pull * homes]
    return Grid(
        knots=knots,
        partners=_partners(instance, knots, step),
        room=_room(floor, knots, step),
        from_home=from_home,
        charges=np.column_stack(charges) / flow,
        spending=np.array([_shares(~floor.is_new, floor.max_moves), _shares(prices, floor.budget)]),
        width=float(max(from_home[from_home < FAR].max(), np.diff(knots.row_starts).max())),
        step=step,
        unit=flow * step,
    )


def places_like(grid: Grid, homes: Places, shares: Floats, threshold: float) -> Places:
    """Put each whose share of a move passes a threshold in its likeliest cell."""
    cells, moves = shares[:, :-1].argmax(axis=1), (1 - shares[:, -1] > threshold) | ~homes.is_placed
    rows = np.searchsorted(grid.knots.row_starts, cells, "right") - 1
    x = (cells - grid.knots.row_starts[rows] + 0.5) * grid.step
    return Places(np.where(moves, x, homes.centres), np.where(moves, rows, homes.rows))


def rates_of(instance: Instance) -> tuple[float, Floats]:
    """Return how often each pair's distance counts at least, and each facility's pull."""
    data = derived(instance)
    if isinstance(data.geometry, DrawnHall | Loop):
        return min(instance.backtracking, 1), np.zeros(data.n)
    return data.objective.pair_weight, data.objective.pull


def _shares(amounts: Array, limit: float) -> Floats:
    """Any share above 1 forbids the move."""
    return np.asarray(np.minimum(amounts / limit, 2) if limit else 2.0 * (amounts > 0))


def _partners(instance: Instance, knots: Knots, step: float) -> Partners:
    floor, (first, second, flow) = derived(instance).hall, derived(instance).store.pairs
    order = np.argsort(np.append(first, second), kind="stable")
    own, other = np.append(first, second)[order], np.append(second, first)[order]
    apart = (floor.halves[own] + floor.halves[other] + _least_space(floor) - floor.slack) / step
    homes, rows = np.nan_to_num(floor.home), floor.row_of[floor.home_side]
    blocked = [np.ceil(homes[other] / step - apart) + 1, np.floor(homes[other] / step + apart)]
    in_the_row = np.clip(blocked, 0, np.diff(knots.row_starts)[rows[other]]).astype(np.int64)
    aisles = floor.aisle_of[floor.home_side]
    along = floor.ways.both_ways().distance(aisles, homes, own, other) / step
    across = knots.crossings[aisles[own]] * abs(rows[own] - rows[other])
    return Partners(
        starts=np.searchsorted(own, np.arange(len(homes) + 1)),
        own=own,
        other=other,
        reverse=np.argsort(order)[(order + len(flow)) % len(order)],
        weight=np.tile(flow, 2)[order] / flow.mean(),
        apart=np.maximum(apart, 0).astype(np.int64),
        blocked=(knots.row_starts[rows[other]] + in_the_row).T.copy(),
        at_home=np.minimum(along + np.where(aisles[own] == aisles[other], across, 0), FAR),
    )


def _least_space(floor: HallFloor) -> float:
    """On the two sides of an obstacle, neighbours need only its width between them."""
    widths = (floor.starts[1:] - floor.ends[:-1])[np.diff(floor.row_of) == 0]
    return float(widths.min(initial=floor.clearance))


def _room(floor: HallFloor, knots: Knots, step: float) -> Room:
    """A facility covers the marks that its stride has, wherever in the cell its centre lies."""
    inset = max(_INSET * step, 4 * floor.slack)
    # Two that stay may lack the clearance, so at home they are that much shorter.
    left = floor.home - floor.reach + floor.crowding[0]
    right = floor.home + floor.reach - floor.crowding[1]
    edges = np.array([left + 2 * inset, right - 2 * inset])
    marks = [
        _marks(floor.walls[::-1, s], edges[:, (floor.home_side == s) & ~floor.is_new], step)
        for s in range(floor.rows)
    ]
    offsets = np.cumsum([0, *map(len, marks)])
    is_open = np.zeros((len(left), knots.row_starts[-1] + 1), bool)
    covered = np.zeros((2, *is_open.shape), np.uint32)

    def cover(stretch: int, starts: Array, ends: Array) -> Array:
        first, end = np.searchsorted(marks[stretch], [starts + inset, ends - inset])
        return np.asarray(np.array([first, np.maximum(first, end)]) + offsets[stretch])

    for f, reach in enumerate(floor.reach.tolist()):
        for s, low, high in () if floor.stays[f] else zip(*floor.ranges(f), strict=True):
            first = math.floor(low / step)
            cells = np.arange(first, max(math.ceil(high / step), first + 1))
            lows, highs = np.maximum(cells * step, low), np.minimum((cells + 1) * step, high)
            spots = knots.row_starts[floor.row_of[s]] + cells
            # In a cell that two of its ranges share, a facility is sure to cover nothing.
            covered[:, f, spots] = cover(s, highs - reach, lows + reach) * ~is_open[f, spots]
            is_open[f, spots] = True
        if not floor.is_new[f] and floor.may_stay(f):
            is_open[f, -1], covered[:, f, -1] = True, cover(floor.home_side[f], left[f], right[f])
    return Room(is_open, covered[0], covered[1], int(offsets[-1]))


def _marks(walls: Floats, edges: Floats, step: float) -> Floats:
    """Return the ends of a stretch and of today's strides in it, and points between them."""
    known = np.unique([*walls, *edges.ravel()])
    counts = np.ceil(np.diff(known) / step).astype(int)
    parts = zip(known[:-1], known[1:], counts, strict=True)
    return np.concatenate([*(np.linspace(*part, endpoint=False) for part in parts), known[-1:]])
