"""A floor and a layout under way, as the flat arrays that the kernels work on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from srflp.heuristics.row_arrays import Lists, make_lists
from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.runtime.lanes import WIDTH
from srflp.support.arrays import Array, Floats

Spot = tuple[Floats, Array]  # the centres and the sides, by index

LONGEST_RUN = 3  # an exchange turns a run round by swapping its ends, which holds up to 3


class FloorData(NamedTuple):
    """What stays the same. Costs are those of the `RowData`, in the floor's units."""

    rows: int
    between_rows: Floats  # what a trip from one row to another adds
    spaces: bool
    slack: float
    grain: float  # all centres are multiples of this, or it is 0
    walls: Floats  # (2, rows) where the last stride may end, and where the first may start
    facing: Lists  # the rows across from each
    reach: Floats
    lowest: Floats
    highest: Floats
    side: Array
    home: Floats
    home_side: Array
    stays: Array
    prices: Floats
    charges: Floats
    ties: Lists  # the other facility of each rule on two centres
    limits: Floats  # by tie: least and most distance, and 1 (-1) if the other is right (left)
    neighbours: Array  # (m, 2)
    pins: Array  # (m, 2) facility and place, for those inside the row
    by_length: Array
    length_rank: Array


class FloorState(NamedTuple):
    """One layout under way. Each row is a ring of links through its wall, n + row."""

    x: Floats
    side: Array
    new_x: Floats  # as `x`, but for the facilities that a proposal has touched
    new_side: Array
    old_x: Floats  # by touch
    old_side: Array
    links: Array  # (2, n + rows) the left and the right neighbour
    touched: Array  # the last entry counts them
    is_touched: Array
    journal: Array  # (m, 2) each facility that was linked or lifted, and its left neighbour before
    across: Array  # a facility that stood across the aisle when that was last looked at
    culprits: Array  # those that break a rule, until a layout has kept all; the last entry counts
    runs: Array  # (2, 4) the facilities in hand, and their number
    mate_x: Floats
    mate_side: Array
    best_x: Floats
    best_side: Array
    totals: Floats
    random: Array


# The entries of `totals`. The last three follow the proposal.
VALUE, BREACH, MOVES, OUTLAY, BEST, FINE, TOLL, NEW_MOVES, NEW_OUTLAY, IS_VOID = range(10)


def make_floor_data(instance: Instance) -> FloorData:
    """Lay out an instance's rules."""
    data, floor, n = derived(instance), derived(instance).floor, instance.num_facilities
    rules = data.sequence
    ahead = np.array(rules.precedences(), float).reshape(-1, 2)
    ties = np.vstack(
        [
            np.column_stack([floor.gaps, np.zeros(len(floor.gaps))]),
            np.column_stack([ahead, np.tile([0, np.inf, 1], (len(ahead), 1))]),
        ]
    )
    ties = np.vstack([ties, ties[:, [1, 0, 2, 3, 4]] * [1, 1, 1, 1, -1]])
    ties = ties[np.argsort(ties[:, 0], kind="stable")]
    by_length = np.argsort(floor.reach, kind="stable")
    weight = 1 if data.is_hall else data.objective.pair_weight  # a hall's kernels count true costs
    shared = {*vars(floor), "rows", "walls"}
    return FloorData(
        **{key: getattr(floor, key) for key in FloorData._fields if key in shared},
        between_rows=floor.geometry.between_rows / weight,
        grain=floor.step_of_ways if data.is_hall else 1.0 if floor.is_whole else 0.0,
        facing=make_lists(floor.rows, floor.facing()),
        charges=data.charges / weight,
        ties=make_lists(n, ties[:, :2]),
        limits=ties[:, 2:].copy(),
        neighbours=np.array(rules.neighbours, np.int64).reshape(-1, 2),
        pins=np.array([pin for pin in rules.pins if 0 < pin[1] < n - 1], np.int64).reshape(-1, 2),
        by_length=by_length,
        length_rank=np.argsort(by_length),
    )


def make_floor_state(rows: int, start: Spot, mate: Spot, seed: int) -> FloorState:
    """Return the state of a layout with these centres and sides."""
    (x, sides), n = start, len(start[0])
    padded, sides = np.append(x, np.zeros(WIDTH)), sides.astype(np.int64)
    return FloorState(
        x=padded,
        side=sides,
        new_x=padded.copy(),
        new_side=np.append(sides, np.arange(rows)),
        old_x=np.zeros(n),
        old_side=np.zeros(n, np.int64),
        links=_rings(rows, x, sides),
        touched=np.zeros(n + 1, np.int64),
        is_touched=np.zeros(n, bool),
        journal=np.zeros((129, 2), np.int64),
        across=np.arange(n),
        culprits=np.zeros(n + 1, np.int64),
        runs=np.zeros((2, LONGEST_RUN + 1), np.int64),
        mate_x=mate[0].astype(float),
        mate_side=mate[1].astype(np.int64),
        best_x=x.astype(float),
        best_side=sides.copy(),
        totals=np.zeros(10),
        random=np.array([seed], np.uint64),
    )


def _rings(rows: int, x: Floats, sides: Array) -> Array:
    owners = np.append(sides, np.arange(rows))
    order = np.lexsort([np.append(x, np.full(rows, -np.inf)), owners])  # each row after its wall
    rights = np.roll(order, -1)
    rights = np.where(rights < len(x), rights, len(x) + owners[order])
    links = np.empty((2, len(order)), np.int64)
    links[1, order], links[0, rights] = rights, order
    return links
