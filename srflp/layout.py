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
        return cast(Layout, _problem_of(instance).from_order(order))

    @classmethod
    def from_positions(
        cls, instance: Instance, centres: Iterable[float], sides: Iterable[int | str] | None = None
    ) -> Layout:
        """Cost facilities where they stand, given their centres and any sides by index.

        Nothing is moved, and no rule is checked.
        """
        expect(instance, Instance, "pass the instance first, and then the centres")
        return cast(Layout, _problem_of(instance).from_positions(centres, sides))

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

        With two rows, a space reaches to the next facility on the same side.
        """
        halves, x = instance.lengths[list(self.order)] / 2, np.array(self.positions)
        a, b = Places.of(x, self.sides).neighbours()
        spare = x[b] - x[a] - (halves[a] + halves[b]) - instance.clearance
        wide = np.flatnonzero(spare > NOISE * x[b])  # else it is the rounding of the positions
        return sorted((int(a[k]), tidied(spare[k], 100 * x[b[k]])) for k in wide)

    def travel(self, instance: Instance) -> tuple[float, float] | None:
        """Return flow times distance to the right and to the left, if flows have directions.

        The cost is the first plus `backtracking` times the second.
        """
        if instance.trips is None:
            return None
        sources, targets, flows = instance.trips
        forward, backward = (
            np.array(geometry_of(instance).legs(places_of(self), sources, targets)) @ flows
        )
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


def places_of(layout: Layout, n: int | None = None) -> Places:
    """Return a layout by index. Give the number of facilities if it may lack some."""
    order, listed = list(layout.order), Places.of(layout.positions, layout.sides)
    places = Places.of(np.full(len(order) if n is None else n, np.nan))
    places.centres[order], places.rows[order] = listed
    return places


def standing(instance: Instance, places: Places) -> Layout:
    """Return the layout of facilities at these places. If some have none, its cost is NaN."""
    basis, order = basis_of(instance), places.in_order()
    is_whole = len(order) == instance.num_facilities
    return Layout(
        tuple(order.tolist()),
        tuple((places.centres[order] + 0.0).tolist()),
        tidied(basis.geometry.cost(places, basis.flows)) if is_whole else math.nan,
        tuple(places.sides[order].tolist()) if basis.geometry.has_sides else None,
    )


def _problem_of(instance: Instance) -> Any:
    """The problem lies above the nouns. Only the two constructors of `Layout` call up to it."""
    from srflp.problem.problems import problem_of

    return problem_of(instance)
