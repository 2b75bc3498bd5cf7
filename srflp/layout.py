"""Facilities in their places, and what that costs."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from srflp.errors import expect
from srflp.geometry import Places
from srflp.instance import Instance, basis_of, geometry_of
from srflp.rules import Facility
from srflp.support.arrays import Floats
from srflp.support.decimals import tidied
from srflp.support.text import format_number, html_table
from srflp.support.tolerances import NOISE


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
        With several rows, the side of each entry of `order`, from 1.
    aisles, xy
        In a drawn hall, the name of each entry's aisle, and the middle of its footprint on the
        plan. `order` then runs aisle by aisle, `sides` has 1 for left and 2 for right, and
        `positions` count from the aisle's start.
    """

    order: tuple[int, ...]
    positions: tuple[float, ...]
    cost: float
    sides: tuple[int, ...] | None = None
    aisles: tuple[str, ...] | None = None
    xy: tuple[tuple[float, float], ...] | None = None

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
        return cast(Layout, _problem_of(instance).from_order(order))

    @classmethod
    def from_positions(
        cls,
        instance: Instance,
        centres: Iterable[float],
        sides: Iterable[int | str] | None = None,
        aisles: Iterable[str] | None = None,
    ) -> Layout:
        """Cost facilities where they stand: by their centres, and any sides and aisles, by index.

        Nothing is moved, and no rule is checked.
        """
        expect(instance, Instance, "pass the instance first, and then the centres")
        return cast(Layout, _problem_of(instance).from_positions(centres, sides, aisles))

    @property
    def centres(self) -> Floats:
        """The centre of each facility, by index."""
        return np.array(self.positions)[np.argsort(self.order)]

    def rows(self, instance: Instance) -> list[tuple[str, float, float, float]]:
        """Return name, start, centre and end of each facility from left to right."""
        halves = instance.lengths[list(self.order)] / 2
        return [
            (instance.names[i], tidied(x - half, x), x, tidied(x + half))
            for i, x, half in zip(self.order, self.positions, halves.tolist(), strict=True)
        ]

    def empty_spaces(self, instance: Instance) -> list[tuple[int, float]]:
        """Return (k, width) for each space after place k (0-based) beyond the clearance.

        With several rows, a space reaches to the next facility in the same row, past any obstacle.
        """
        halves, x = instance.lengths[list(self.order)] / 2, np.array(self.positions)
        a, b = geometry_of(instance).places(x, self.sides, self.aisles).neighbours()
        spare = x[b] - x[a] - (halves[a] + halves[b]) - instance.clearance
        wide = np.flatnonzero(spare > NOISE * x[b])  # else it is the rounding of the positions
        return sorted((int(a[k]), tidied(spare[k], 100 * x[b[k]])) for k in wide)

    def travel(self, instance: Instance) -> tuple[float, float] | None:
        """Return flow times distance to the right and to the left, if flows have directions.

        The cost is the first plus `backtracking` times the second. A crossing counts as the first.
        A loop and a drawn hall have no left and right.
        """
        if instance.trips is None:
            return None
        sources, targets, flows = instance.trips
        legs = geometry_of(instance).legs(places_of(instance, self), sources, targets)
        if legs is None:
            return None
        forward, backward = np.array(legs) @ flows
        return tidied(forward), tidied(backward)

    def cost_parts(self, instance: Instance) -> tuple[float, float] | None:
        """Return the forward and the backward part of the cost, if flows have directions."""
        travel = self.travel(instance)
        return travel and (travel[0], tidied(travel[1] * instance.backtracking))

    def _repr_html_(self) -> str:
        rows = [[str(i), format_number(x)] for i, x in zip(self.order, self.positions, strict=True)]
        return html_table(f"Layout of cost {format_number(self.cost)}", ["Index", "Centre"], rows)


@dataclass(frozen=True)
class Proposal:
    """A layout as a file or another tool states it. Nothing in it has been checked.

    `order` holds names or indices from left to right, and `positions` their centres. So do
    `sides`, `aisles`, `prices` and `lengths`. The other fields are claims, None where the file
    makes none. `notes` says how it was read.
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
    aisles: tuple[str, ...] | None = None

    def without_claims(self) -> Proposal:
        """Return only the places that it states."""
        return Proposal(self.order, self.positions, sides=self.sides, aisles=self.aisles)


def places_of(instance: Instance, layout: Layout) -> Places:
    """Return a layout by index. It may lack some facilities."""
    listed = geometry_of(instance).places(layout.positions, layout.sides, layout.aisles)
    order, places = list(layout.order), Places.of(np.full(instance.num_facilities, np.nan))
    places.centres[order], places.rows[order] = listed
    return places


def standing(instance: Instance, places: Places) -> Layout:
    """Return the layout of facilities at these places.

    Its cost is NaN if some have none, and infinite if some flow has no way.
    """
    basis, geometry = basis_of(instance), geometry_of(instance)
    order = geometry.in_order(places)
    cost = geometry.cost(places, basis.flows) if len(order) == len(places.rows) else math.nan
    rows, aisles, xy = places.rows[order], None, None
    if geometry.aisle_names:
        aisles = tuple(geometry.aisle_names[k] for k in geometry.aisles_of(rows))
        middles = geometry.middles(places, basis.depths)[order]
        size = 100 * abs(middles).max(initial=0)
        xy = tuple((tidied(x, size) + 0.0, tidied(y, size) + 0.0) for x, y in middles.tolist())
    return Layout(
        tuple(order.tolist()),
        tuple((places.centres[order] + 0.0).tolist()),
        tidied(cost) if math.isfinite(cost) else cost,
        tuple(geometry.sides_of(rows).tolist()) if geometry.has_sides else None,
        aisles,
        xy,
    )


def _problem_of(instance: Instance) -> Any:
    """The problem lies above the nouns. Only the two constructors of `Layout` call up to it."""
    from srflp.problem.problems import problem_of

    return problem_of(instance)
