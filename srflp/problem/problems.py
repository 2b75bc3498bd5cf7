"""What a layout is. Either an order settles it, or its positions and sides are the layout."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from srflp.errors import InputError
from srflp.geometry import Places
from srflp.instance import Instance, geometry_of
from srflp.layout import Layout, Proposal, places_of, standing
from srflp.moves import Merit, merit_of
from srflp.problem.derived import derived
from srflp.problem.features import BROKEN_ROWS, IN_ANY_ROWS, ON_ANY_FLOOR, require
from srflp.problem.hall_positioning import best_centres
from srflp.problem.positioning import Patience, best_places
from srflp.problem.proposals import (
    FARTHEST,
    NEEDS_PLACES,
    Arrangement,
    NoLayoutError,
    arranged,
    rows_in,
)
from srflp.problem.relaxations import Relaxation, unfolded, without_today
from srflp.problem.spacing import lay_out, permutation
from srflp.rules import Facility
from srflp.support.arrays import Array
from srflp.support.decimals import as_decimals, rounded

_NO_HURRY = Patience()
_SECONDS = 3.0  # for the best centres in a hall


class Settled(NamedTuple):
    """A layout as a bound is held against it, and its centres as decimals from left to right."""

    layout: Layout
    centres: Array


def problem_of(instance: Instance) -> Problem:
    """Return the problem that an instance poses."""
    if derived(instance).is_hall:
        return HallProblem(instance)
    return (OrderProblem if derived(instance).is_free_row else PositionProblem)(instance)


class Problem(ABC):
    """Turns any proposal into a layout, and says how good that is."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.geometry = instance, geometry_of(instance)

    def resolve(
        self, proposal: Proposal, what: str = "that", patience: Patience = _NO_HURRY
    ) -> Layout:
        """Return a proposal where it stands. An order without positions gets the best ones.

        Raise NoLayoutError about `what` it is, if it is no layout of the instance.
        """
        require(ON_ANY_FLOOR, self.instance, "a layout's cost")
        return self._stand(arranged(self.instance, proposal, what), patience)

    def from_order(self, order: Iterable[Facility]) -> Layout:
        """Do the work of `Layout.from_order`."""
        require(ON_ANY_FLOOR, self.instance, "a layout's cost")
        if not isinstance(order, Iterable):
            raise InputError(f"a {type(order).__name__} is no order; pass names or indices")
        if self.geometry.aisle_names:
            raise InputError(f"{NEEDS_PLACES}; use Layout.from_positions")
        if len(rows := rows_in(self.instance, order)) != self.geometry.rows:
            raise InputError(
                f"{self.geometry.name} need as many lists of names, or one with '|' "
                "between the sides"
            )
        return self.place(rows)

    def from_positions(
        self, centres: Iterable[float], sides: Iterable[Any] | None, aisles: Iterable[str] | None
    ) -> Layout:
        """Do the work of `Layout.from_positions`."""
        require(ON_ANY_FLOOR, self.instance, "a layout's cost")
        n = self.instance.num_facilities
        try:
            x = np.array(list(centres), dtype=np.float64)
        except (TypeError, ValueError):
            x = np.empty(0)
        if x.shape != (n,) or not (abs(x) < FARTHEST).all():
            raise InputError(f"the centres must be {n} finite numbers, one for each facility")
        numbers = [] if sides is None else list(map(self.geometry.side_number, sides))
        if len(numbers) != (n if self.geometry.has_sides else 0):
            raise InputError("several rows need a side for each facility, and one row takes none")
        names = None if aisles is None else list(aisles)
        return self._standing(self.geometry.places(x, numbers, names))

    def _standing(self, places: Places) -> Layout:
        return standing(self.instance, places)

    def evaluate(self, layout: Layout) -> Merit:
        """Return a layout's objective, outlay and number of moves."""
        return merit_of(self.instance, layout)

    def placed_anew(self, layout: Layout, patience: Patience = _NO_HURRY) -> Layout:
        """Return the same orders at their best positions."""
        return self.place(places_of(self.instance, layout).orders(self.geometry.rows), patience)

    def relaxed(self) -> Relaxation:
        """Return a free row whose optimum bounds that of straight rows."""
        require(IN_ANY_ROWS | BROKEN_ROWS, self.instance, "the bound from a single row")
        if self.geometry.has_sides:
            return Relaxation(unfolded(self.instance), self.geometry.rows)
        return Relaxation(without_today(self.instance))

    @abstractmethod
    def place(self, rows: Sequence[Sequence[Facility]], patience: Patience = _NO_HURRY) -> Layout:
        """Return the layout with these orders in its rows, at the best positions found in time."""

    @abstractmethod
    def settle(self, arrangement: Arrangement) -> Settled:
        """Return the layout that the solvers would hold for a proposal."""

    @abstractmethod
    def exact_centres(self, layout: Layout) -> Array:
        """Return the decimals that the positions of a solver's layout stand for."""

    @property
    @abstractmethod
    def has_exact_centres(self) -> bool:
        """Whether those keep each rule to the last digit, and not only within their rounding."""

    @abstractmethod
    def _stand(self, arrangement: Arrangement, patience: Patience) -> Layout: ...


class OrderProblem(Problem):
    """One row without today's layout, a *free row*. Each order has its best positions."""

    def place(self, rows: Sequence[Sequence[Facility]], patience: Patience = _NO_HURRY) -> Layout:
        return lay_out(self.instance, rows[0], blames=True).layout

    def settle(self, arrangement: Arrangement) -> Settled:
        laid_out = lay_out(self.instance, arrangement.order, blames=True)
        return Settled(laid_out.layout, laid_out.centres)

    def exact_centres(self, layout: Layout) -> Array:
        return lay_out(self.instance, layout.order).centres

    @property
    def has_exact_centres(self) -> bool:
        return True

    def _stand(self, arrangement: Arrangement, patience: Patience) -> Layout:
        """The best positions stand for their exact values, which may have more digits."""
        best, places = self.place(arrangement.rows), arrangement.places
        if places is None or np.array_equal(places.centres, best.centres):
            return best
        return standing(self.instance, places)


class PositionProblem(Problem):
    """Today's layout, several rows or both, a *floor*. Positions and sides are the layout."""

    def place(self, rows: Sequence[Sequence[Facility]], patience: Patience = _NO_HURRY) -> Layout:
        order = permutation(self.instance, [facility for row in rows for facility in row])
        ends = np.cumsum(list(map(len, rows)))
        orders = [part.tolist() for part in np.split(order, ends[:-1])]
        return self._standing(self._places_for(orders, patience))

    def _places_for(self, orders: list[list[int]], patience: Patience) -> Places:
        return best_places(self.instance, orders, patience)

    def settle(self, arrangement: Arrangement) -> Settled:
        layout = self._stand(arrangement, _NO_HURRY)
        return Settled(layout, self.exact_centres(layout))

    def exact_centres(self, layout: Layout) -> Array:
        return as_decimals(layout.positions)

    @property
    def has_exact_centres(self) -> bool:
        return derived(self.instance).floor.is_whole

    def _stand(self, arrangement: Arrangement, patience: Patience) -> Layout:
        if arrangement.places is None:
            return self.place(arrangement.rows, patience)
        return self._standing(arrangement.places)


class HallProblem(PositionProblem):
    """A floor with a loop, drawn aisles, obstacles or areas. An order alone stands packed."""

    def placed_anew(self, layout: Layout, patience: Patience = _NO_HURRY) -> Layout:
        floor, left = derived(self.instance).hall, patience.time_left
        seconds = _SECONDS if left is None else min(left, _SECONDS)
        x, stretches = floor.spot(places_of(self.instance, layout))
        best = best_centres(self.instance, x, stretches, seconds, patience.stop)
        return layout if best is None else self._standing(floor.places(best, stretches))

    def _places_for(self, orders: list[list[int]], patience: Patience) -> Places:
        """Each facility takes the first place after its predecessor that is open to it."""
        floor = derived(self.instance).hall
        x, rows = Places.of(np.zeros(len(floor.reach)))
        for row, order in enumerate(orders):
            end, last = 0.0, -1
            for f in order:
                stretches, low, high = floor.ranges(f)
                spaces = np.where(stretches == last, floor.clearance, 0)
                first = np.maximum(low, end + spaces + floor.halves[f])
                fits = np.flatnonzero(
                    (floor.row_of[stretches] == row) & (first <= high + floor.slack)
                )
                k = fits[first[fits].argmin()] if len(fits) else None
                x[f] = end + floor.clearance + floor.halves[f] if k is None else first[k]
                end, last, rows[f] = x[f] + floor.halves[f], -1 if k is None else stretches[k], row
        return Places(rounded(x), rows)

    def _standing(self, places: Places) -> Layout:
        layout = standing(self.instance, places)
        if math.isinf(layout.cost):
            first, second, _ = self.instance.pairs
            k = self.geometry.distance(places, first, second).argmax()
            one, other = self.instance.names[first[k]], self.instance.names[second[k]]
            raise NoLayoutError("that", [f"No way leads from {one} to {other}."])
        return layout
