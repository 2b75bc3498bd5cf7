"""A floor's rows as knots that lie one step apart, with ways that are never too long.

All lengths here count steps. A *cell* runs from a knot to the next.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from srflp.problem.hall_floor import HallFloor
from srflp.support.arrays import Floats, Ints

FAR = 1e30  # the cost of what cannot be


class Knots(NamedTuple):
    """The knots of all rows in one list. A *passage* leads from one gate to another."""

    row_starts: Ints  # by row, and one past the last knot
    aisle_starts: Ints  # the first row of each aisle, and one past the last row
    crossings: Floats  # by aisle
    passages: Ints  # (m, 4) an aisle and a knot of it, and the same for the other end
    passage_lengths: Floats

    def positions(self) -> Floats:
        """Return how far each knot is from its row's start."""
        return np.concatenate([np.arange(count, dtype=float) for count in np.diff(self.row_starts)])


def row_lengths(floor: HallFloor) -> Floats:
    """Return how far the knots of each row must reach, in the instance's unit."""
    aisles = floor.geometry.aisles_of(np.arange(floor.geometry.rows))
    return floor.ways.gates[floor.ways.first_gates[aisles + 1] - 1]


def knots_of(floor: HallFloor, step: float, weight: float) -> Knots:
    """Lay out the knots, for ways along the aisles that count `weight` times.

    Each gate moves to its nearest knot, and its passages are shortened by as much.
    """
    geometry, ways = floor.geometry, floor.ways
    aisles = geometry.aisles_of(np.arange(geometry.rows))
    exits, entries, lengths = passages_of(floor)
    nearest = np.rint(ways.gates / step).astype(np.int64)
    misses = abs(ways.gates / step - nearest)
    ends = [ways.aisles[exits], nearest[exits], ways.aisles[entries], nearest[entries]]
    return Knots(
        row_starts=np.append(0, np.cumsum((row_lengths(floor) / step).astype(np.int64) + 2)),
        aisle_starts=np.searchsorted(aisles, np.arange(aisles[-1] + 2)),
        crossings=geometry.crossings / weight / step,
        passages=np.column_stack(ends),
        passage_lengths=lengths / step - misses[exits] - misses[entries],
    )


def passages_of(floor: HallFloor) -> tuple[Ints, Ints, Floats]:
    """Return each two gates whose shortest way runs along neither of their aisles, and that way."""
    ways = floor.ways.both_ways()
    between = ways.between[np.ix_(ways.nodes, ways.nodes)]
    steps = np.diff(ways.gates)
    steps = np.where((np.diff(ways.aisles) == 0) & (steps > 2 * ways.slack), steps, np.inf)[:, None]
    by_a_neighbour = np.full_like(between, np.inf)
    by_a_neighbour[:-1] = steps + between[1:]
    by_a_neighbour[1:] = np.minimum(by_a_neighbour[1:], steps + between[:-1])
    is_needed = between < np.minimum(by_a_neighbour, by_a_neighbour.T) - ways.slack
    exits, entries = np.nonzero(is_needed & ~np.eye(len(between), dtype=bool))
    return exits, entries, between[exits, entries]


def ways_from(knots: Knots, row: int, x: float) -> Floats:
    """Return the way from a place to each knot.

    The straight line between the values of two knots must stay below the true way, so both ends
    of the place's own cell sag.
    """
    least = np.empty(knots.row_starts[-1])
    aisles = np.repeat(np.arange(len(knots.crossings)), np.diff(knots.aisle_starts))
    leaves = knots.passages[:, 0] == aisles[row]
    _, exits, targets, entries = knots.passages[leaves].T
    arrivals, sag = abs(exits - x) + knots.passage_lengths[leaves], 2 * (x % 1) * (1 - x % 1)
    for other, line in enumerate(np.split(least, knots.row_starts[1:-1])):
        along, arrives = np.arange(len(line)), targets == aisles[other]
        by_gates = abs(along[:, None] - entries[arrives]) + arrivals[arrives]
        line[:] = by_gates.min(axis=1, initial=FAR)
        if aisles[other] == aisles[row]:
            straight = abs(along - x) - sag * (abs(along - x) < 1)
            line[:] = np.minimum(line, straight + knots.crossings[aisles[row]] * abs(other - row))
    return least
