"""A row of facilities, and the best positions for an order."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from srflp.errors import InputError, expect
from srflp.instance import Instance, warn_of_two_readings
from srflp.problem.derived import derived
from srflp.problem.features import BOTH_SIDES, FREE_ROW, MOVES, require
from srflp.rules import Facility
from srflp.spacing import Placement, place, place_or_blame
from srflp.support.arrays import Floats, Ints, row_bands
from srflp.support.decimals import as_decimals, exact_arithmetic
from srflp.support.sides import side_number
from srflp.support.text import format_number, html_table
from srflp.today import split_rows

_COSTED = FREE_ROW | MOVES | BOTH_SIDES


@dataclass(frozen=True)
class Layout:
    """Facilities along the aisle. Make one with `from_order` or `from_positions`.

    Attributes
    ----------
    order
        The facilities' indices from left to right.
    positions
        Their centres, also from left to right, measured from the row's left edge, or from
        the left wall if there is a zone, a hall or today's layout.
    cost
        The sum over all pairs of flow times distance, with backtracking weighted.
    sides
        With two rows, 1 or 2 for each entry of `order`.
    """

    order: tuple[int, ...]
    positions: tuple[float, ...]
    cost: float
    sides: tuple[int, ...] | None = None

    @classmethod
    def from_order(cls, instance: Instance, order: Iterable[Facility]) -> Layout:
        """Give names or indices, from left to right, their cheapest positions.

        The positions keep all rules on distances where the order allows it. Otherwise the zones
        give way whose starts push others too far, and the upper limits are missed by the
        least. Order rules are not checked. Two rows are two lists,
        or one with "|" between the sides. With two rows or today's layout, an order that no
        positions fit stands packed against the left wall.
        """
        expect(instance, Instance, "pass the instance first, and then the order")
        require(_COSTED, instance, "a layout's cost")
        if not isinstance(order, Iterable):
            raise InputError(f"a {type(order).__name__} is no order; pass names or indices")
        rows = split_rows(order) if instance.rows > 1 else [list(order)]
        warn_of_two_readings(instance, (facility for row in rows for facility in row))
        return lay_out_rows(instance, rows)

    @classmethod
    def from_positions(
        cls, instance: Instance, centres: Iterable[float], sides: Iterable[int | str] | None = None
    ) -> Layout:
        """Cost facilities where they stand, given their centres and any sides by index.

        Nothing is moved, and no rule is checked.
        """
        expect(instance, Instance, "pass the instance first, and then the centres")
        require(_COSTED, instance, "a layout's cost")
        n = instance.num_facilities
        try:
            x = np.array(list(centres), dtype=np.float64)
        except (TypeError, ValueError):
            x = np.empty(0)
        if x.shape != (n,) or not (abs(x) < 1e150).all():
            raise InputError(f"the centres must be {n} finite numbers, one for each facility")
        numbers = [
            side_number(side, instance.side_names) for side in (() if sides is None else sides)
        ]
        if len(numbers) != n * (instance.rows - 1):
            raise InputError("two rows need a side for each facility, and one row takes none")
        return standing(instance, x, numbers or None)

    @property
    def centres(self) -> Floats:
        """The centre of each facility, by index."""
        return np.array(self.positions)[np.argsort(self.order)]

    def rows(self, instance: Instance) -> list[tuple[str, float, float, float]]:
        """Return name, start, centre and end of each facility from left to right."""
        halves = instance.lengths[list(self.order)] / 2
        return [
            (instance.names[i], _tidy(x - half, x), x, _tidy(x + half))
            for i, x, half in zip(self.order, self.positions, halves.tolist(), strict=True)
        ]

    def empty_spaces(self, instance: Instance) -> list[tuple[int, float]]:
        """Return (k, width) for each space after place k (0-based) beyond the clearance.

        With two rows, a space reaches to the next facility on the same side.
        """
        halves, x = instance.lengths[list(self.order)] / 2, np.array(self.positions)
        a, b = neighbours(self)
        spare = x[b] - x[a] - (halves[a] + halves[b]) - instance.clearance
        wide = np.flatnonzero(spare > 1e-13 * x[b])  # else it is the rounding of the positions
        return sorted((int(a[k]), _tidy(spare[k], 100 * x[b[k]])) for k in wide)

    def travel(self, instance: Instance) -> tuple[float, float] | None:
        """Return flow times distance to the right and to the left, if flows have directions.

        The cost is the first plus `backtracking` times the second.
        """
        if instance.trips is None:
            return None
        sources, targets, flows = instance.trips
        centres = self.centres
        moves = centres[targets] - centres[sources]
        forward, backward = np.maximum([moves, -moves], 0) @ flows
        return _tidy(forward), _tidy(backward)

    def cost_parts(self, instance: Instance) -> tuple[float, float] | None:
        """Return the forward and the backward part of the cost, if flows have directions."""
        travel = self.travel(instance)
        return travel and (travel[0], _tidy(travel[1] * instance.backtracking))

    def _repr_html_(self) -> str:
        rows = [[str(i), format_number(x)] for i, x in zip(self.order, self.positions, strict=True)]
        return html_table(f"Layout of cost {format_number(self.cost)}", ["Index", "Centre"], rows)


@dataclass(frozen=True)
class Proposal:
    """A layout as a file or another tool states it. Nothing in it has been checked.

    `order` holds names or indices from left to right, and `positions` their centres. So do
    `sides`, `prices` and `lengths`. The other fields are claims, None where the file makes none.
    `notes` says how it was read.
    """

    order: tuple[Facility, ...]
    positions: tuple[float, ...] | None = None
    cost: float | None = None
    lower_bound: float | None = None
    fingerprint: str | None = None
    notes: tuple[str, ...] = ()
    forward_cost: float | None = None
    backward_cost: float | None = None
    sides: tuple[int, ...] | None = None
    outlay: float | None = None
    objective: float | None = None
    moves: tuple[str, ...] | None = None
    side_names: tuple[str, ...] = ()
    prices: tuple[float, ...] | None = None  # NaN where a cell is blank
    lengths: tuple[float, ...] | None = None


def neighbours(layout: Layout) -> tuple[Ints, Ints]:
    """Return the places of all left and right neighbours on one side."""
    sides = np.array(layout.sides or [1] * len(layout.order))
    places = np.argsort(sides, kind="stable")
    are_beside = sides[places[:-1]] == sides[places[1:]]
    return places[:-1][are_beside], places[1:][are_beside]


def sides_by_index(layout: Layout) -> Ints:
    """Return 1 or 2 for each facility."""
    return np.array(layout.sides or [1] * len(layout.order))[np.argsort(layout.order)]


@exact_arithmetic
def standing(instance: Instance, centres: Floats, sides: Sequence[int] | Ints | None) -> Layout:
    """Return the layout with these centres and sides by index."""
    both = np.ones(len(centres), np.int64) if sides is None else np.array(sides)
    order = np.lexsort([both, centres])
    steps = np.diff(as_decimals(centres[order])).astype(float)
    return Layout(
        tuple(order.tolist()),
        tuple((centres[order] + 0.0).tolist()),
        _tidy(math.fsum(flow_across(instance, order) * steps)),
        tuple(both[order].tolist()) if instance.rows > 1 else None,
    )


def lay_out_rows(
    instance: Instance,
    rows: Sequence[Sequence[Any]],
    time_left: float | None = None,
    notes: list[str] | None = None,
    stop: Callable[[], bool] = lambda: False,
) -> Layout:
    """Return the layout with these orders on its sides, at the best positions found in time."""
    if len(rows) != instance.rows:
        raise InputError("two rows need two lists of names, or one with '|' between the sides")
    if derived(instance).is_free_row:
        return lay_out_proposed(instance, rows[0])[0]
    from srflp.problem.positioning import best_centres

    order = _permutation(instance, [facility for row in rows for facility in row])
    sides = np.where(np.argsort(order) < len(rows[0]), 1, 2)
    parts = [part.tolist() for part in np.split(order, [len(rows[0])])]
    return standing(instance, best_centres(instance, parts, time_left, notes, stop), sides)


def lay_out_proposed(instance: Instance, order: Iterable[Facility]) -> tuple[Layout, Placement]:
    """Lay out an order that a user gives, and that must be shown even if it does not fit."""
    return lay_out(instance, order, place_or_blame)


@exact_arithmetic
def lay_out(
    instance: Instance,
    order: Iterable[Facility],
    placing: Callable[[Instance, Ints, Floats], Placement] = place,
) -> tuple[Layout, Placement]:
    """Return the layout of an order, and the exact positions that it rounds."""
    row = _permutation(instance, order)
    cuts = flow_across(instance, row)
    placement = placing(instance, row, cuts)
    cost = math.fsum(cuts * np.diff(placement.centres).astype(float))
    positions = tuple(placement.centres.astype(float).tolist())
    return Layout(tuple(row.tolist()), positions, _tidy(cost)), placement


def flow_across(instance: Instance, order: Iterable[int]) -> Floats:
    """Return the flow between each two neighbours' sides of the row, with backtracking weighted.

    Flows are only added, so that a huge one cannot swamp the small ones beside it.
    """
    row, objective = np.fromiter(order, dtype=np.int64), derived(instance).objective
    if derived(instance).is_sparse or not objective.is_mirror_symmetric:
        places = np.argsort(row)
        a, b = places[objective.trips.first], places[objective.trips.second]
        amounts = objective.weighted(a < b)
        return _sums_over_stretches(len(row), np.minimum(a, b), np.maximum(a, b), amounts)
    return _sums_over_bands(instance.flows, row)


def _sums_over_bands(flows: Floats, row: Ints) -> Floats:
    """Take a band of neighbours at a time. Past its end, its flows can be summed as one."""
    cuts, places = np.zeros(len(row)), np.argsort(row)
    for band in row_bands(len(row)):
        rows, end = flows[row[band]], band.stop
        past = np.einsum("ij,j->i", rows, (places >= end).astype(float))
        onward = np.column_stack([rows[:, row[band][1:]], past])
        cuts[band] += np.triu(np.cumsum(onward[:, ::-1], axis=1)[:, ::-1]).sum(axis=0)
        cuts[end:-1] += np.cumsum(rows.sum(axis=0)[row[:end:-1]])[::-1]
    return cuts[:-1]


def _sums_over_stretches(n: int, starts: Ints, ends: Ints, amounts: Floats) -> Floats:
    """Add each amount to the entries from its start up to its end.

    A stretch is a tail and a head of two aligned blocks, whose size is the highest bit in which
    its ends differ. Running sums within the blocks of each size then do it.
    """
    levels = max(n - 1, 1).bit_length()
    size, level = 1 << levels, np.frexp(starts ^ ends)[1] - 1
    tails, heads = (
        np.bincount(level * size + at, amounts, levels * size).reshape(levels, size)
        for at in (starts, ends)
    )
    sums = np.zeros(size)
    for k in range(levels):
        sums += np.cumsum(tails[k].reshape(-1, 1 << k), axis=1).ravel()
        sums.reshape(-1, 1 << k)[:, :-1] += np.cumsum(
            heads[k].reshape(-1, 1 << k)[:, :0:-1], axis=1
        )[:, ::-1]
    return sums[: n - 1]


def _permutation(instance: Instance, order: Iterable[Facility]) -> Ints:
    n = instance.num_facilities
    indices = [f if type(f) is int and 0 <= f < n else instance.index(f) for f in order]
    row = np.array(indices, dtype=np.int64)
    counts = np.bincount(row, minlength=n)
    for i in np.flatnonzero(counts != 1)[:1]:
        problem = "is missing from" if counts[i] == 0 else f"stands {counts[i]} times in"
        raise InputError(f"{instance.names[i]!r} {problem} the layout")
    return row


def _tidy(value: float, scale: float = 0.0) -> float:
    """Drop the digits that are only rounding noise in a number computed at this scale."""
    size = max(abs(value), scale)
    return round(float(value), 14 - math.floor(math.log10(size))) if size else 0.0
