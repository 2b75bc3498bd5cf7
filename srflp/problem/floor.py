"""A problem in which positions and sides matter, in the numbers that kernels take."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from srflp.geometry import Geometry, Places
from srflp.instance import Instance, basis_of, geometry_of
from srflp.problem.spans import Spans
from srflp.rules import KINDS
from srflp.support.arrays import Array, Floats, Ints
from srflp.support.decimals import as_decimals, exact_arithmetic, whole_numbers
from srflp.support.flows import Flows
from srflp.support.tolerances import DIGITS

ANY_SIDE = -1
_LEAST_PRICE = 1e-6  # by which a move that is free still counts
_LIGHT = 1e-14  # the weight of one that has moved, when neighbours push each other
SOLVER_TOLERANCE = 1e-7  # of the floor's length
_FINEST = 10**11  # units to the floor's length; finer data is taken as real numbers


@dataclass(frozen=True)
class Floor:
    """Today's layout, several rows or both. Lengths count `unit`s, and sides count from 0.

    If the data `is_whole` in that unit, so is each centre of a best layout, and the kernels'
    sums of lengths are exact. Otherwise a difference below `slack` is none.
    """

    geometry: Geometry  # in those units
    spaces: bool
    unit: Decimal
    is_whole: bool
    slack: float
    clearance: float
    reach: Floats  # half of each length with the clearance
    lowest: Floats  # the least centre that walls and zones allow
    highest: Floats  # the greatest; without a hall, one that no best layout passes
    gaps: Floats  # (m, 4) two facilities, and the least and the most between their centres
    side: Ints  # that a rule gives, or ANY_SIDE; past the last if rules give several
    home: Floats  # today's centre, or NaN
    surveyed: Floats  # the same in the instance's own unit
    home_side: Ints
    stays: Array
    prices: Floats  # 0 where there is none
    max_moves: float
    budget: float
    step_of_ways: float  # in the instance's unit, it divides each way of a best layout; or 0

    @classmethod
    @exact_arithmetic
    def of(cls, instance: Instance, spans: Spans) -> Floor:
        """Lay out an instance."""
        basis, n = basis_of(instance), instance.num_facilities
        homes, is_new = basis.homes, ~basis.homes.is_placed
        numbers = [
            *as_decimals(instance.lengths) / 2,
            *as_decimals(np.where(is_new, 0, homes.centres)),
            *as_decimals(spans.length),
            as_decimals([instance.clearance])[0] / 2,
        ]
        counts, unit = whole_numbers(numbers)
        lower = sum(c for c, up in zip(counts[2 * n : -1], spans.upper, strict=True) if not up)
        end = 2 * sum(counts[:n]) + 2 * n * counts[-1] + 2 * max(counts[: 2 * n]) + lower
        is_whole, scale = end < _FINEST, 1 if end < _FINEST else 10 ** (len(str(end)) - 6)
        sizes = np.array([min(count, 4 * end) / scale for count in counts])
        halves, home, limits, (margin,) = np.split(sizes, [n, 2 * n, len(sizes) - 1])
        lowest, highest, gaps = centre_limits(spans, halves, limits, end / scale)
        crossings = as_decimals(basis.geometry.crossings)
        return cls(
            step_of_ways=float(whole_numbers([unit, *crossings])[1]) if is_whole else 0.0,
            geometry=basis.geometry.in_units_of(float(unit * scale)),
            spaces=instance.spaces,
            unit=unit * scale,
            is_whole=is_whole,
            slack=0.25 if is_whole else 2e-15 * (n + 8) * end / scale,
            clearance=2 * margin,
            reach=halves + margin,
            lowest=lowest,
            highest=highest,
            gaps=gaps,
            side=ruled_sides(instance),
            home=np.where(is_new, np.nan, home),
            surveyed=homes.centres,
            home_side=homes.rows.copy(),
            **limits_on_moves(instance),
        )

    @property
    def is_coupled(self) -> bool:
        """Whether other rows or separations tie a centre to more than its neighbours."""
        return self.geometry.has_sides or bool(len(self.gaps))

    @property
    def rows(self) -> int:
        """The number of rows."""
        return self.geometry.rows

    @property
    def homes(self) -> Places:
        """Today's places."""
        return Places(self.home, self.home_side)

    @property
    def is_new(self) -> Array:
        """Which facilities have no place today."""
        return np.isnan(self.home)

    @cached_property
    def typical_price(self) -> float:
        """The median price of the moves that cost anything."""
        prices = self.prices[self.prices > 0]
        return float(np.median(prices)) if len(prices) else 1.0

    @cached_property
    def most_moves(self) -> int:
        """How many facilities the limits let move."""
        prices = np.sort(self.prices[~self.stays & ~self.is_new])
        return int(min((np.cumsum(prices) <= self.budget).sum(), self.max_moves))

    @cached_property
    def is_tight(self) -> bool:
        """Whether the limits let less than half of the facilities move."""
        old = ~self.is_new & ~self.stays
        return bool(self.max_moves < old.sum() / 2 or self.budget < self.prices[old].sum() / 2)

    @cached_property
    def crowding(self) -> Floats:
        """(2, n) by how much today's space to each one's left and right lacks the clearance."""
        (a, b), lack = self.homes.neighbours(), np.zeros((2, len(self.home)))
        depth = self.reach[a] + self.reach[b] - (self.home[b] - self.home[a])
        lack[0, b] = lack[1, a] = np.where(depth > self.slack, depth, 0)
        return lack

    @property
    def walls(self) -> Floats:
        """(2, rows) where the last stride of each row may end, and where its first may start."""
        return np.repeat([[np.inf], [-self.clearance / 2]], self.rows, axis=1)

    def facing(self) -> list[tuple[int, int]]:
        """Return each row with each that lies across from it, the next one first."""
        rows = self.rows
        return [(row, (row + k) % rows) for row in range(rows) for k in range(1, rows)]

    def places(self, x: Floats, sides: Array) -> Places:
        """Return the kernels' centres and sides as the instance has them."""
        return Places(self.in_lengths(x), sides)

    def spot(self, places: Places) -> tuple[Floats, Array]:
        """Return the nearest centres and the sides that the kernels can hold."""
        return self.in_units(places.centres), places.rows

    def cost(self, x: Floats, sides: Array, flows: Flows) -> float:
        """Return what the trips cost, in the floor's units."""
        return self.geometry.rough_cost(Places(x, sides), flows)

    def moved(self, x: Floats, sides: Array) -> Array:
        """Return which facilities are not where they stand today."""
        is_away: Array = (abs(x - self.home) > self.slack) | (sides != self.home_side)
        return np.logical_and(is_away, ~self.is_new)

    @exact_arithmetic
    def in_lengths(self, x: Floats) -> Floats:
        """Return centres in the instance's own unit."""
        if self.is_whole:
            return np.array([float(round(value) * self.unit) for value in x.tolist()])
        is_home = abs(x - self.home) <= self.slack
        centres = np.where(is_home, self.surveyed, x * float(self.unit))
        # Two that face each other must not be a rounding apart, or a cost of 0 would be 1e-16.
        order = np.argsort(x)
        for k in np.flatnonzero(np.diff(x[order]) <= self.slack) if self.geometry.has_sides else ():
            a, b = order[k : k + 2]
            if not is_home[b]:
                centres[b] = centres[a]
            elif not is_home[a]:
                centres[a] = centres[b]
        return centres

    def tidied(self, centres: Floats) -> Floats:
        """Take a solver's centre within its tolerance of today's, or of a whole unit, as that."""
        tolerance = SOLVER_TOLERANCE * float(self.unit) * (self.highest + self.reach).max()
        for tidy in (self.in_lengths(self.in_units(centres)), self.surveyed):
            centres = np.where(abs(centres - tidy) < tolerance, tidy, centres)
        return centres

    def completed(self, order: Array) -> tuple[Floats, Array]:
        """Return today's centres and sides, with each new facility in turn at a row's end."""
        return self._filled(self.home.copy(), order[self.is_new[order]])

    def dealt(self, order: Array) -> tuple[Floats, Array]:
        """Return the centres and sides if each facility in turn goes to the row that ends first."""
        return self._filled(np.full(len(order), np.nan), order)

    def _filled(self, x: Floats, order: Array) -> tuple[Floats, Array]:
        sides = self.home_side.copy()
        strides = np.nan_to_num(x + self.reach, nan=-np.inf)
        ends = [
            strides[sides == side].max(initial=-self.clearance / 2) for side in range(self.rows)
        ]
        for f in order.tolist():
            is_free = self.side[f] == ANY_SIDE
            sides[f] = side = ends.index(min(ends)) if is_free else self.side[f] % self.rows
            x[f] = ends[side] + self.reach[f]
            ends[side] += 2 * self.reach[f]
        return x, sides

    def untangled(self, x: Floats, sides: Array) -> tuple[Floats, Array]:
        """Push apart those that are too close, and as little as can be those that are at home."""
        from scipy.optimize import isotonic_regression

        x, weights = x.copy(), np.where(self.moved(x, sides) | self.is_new, _LIGHT, 1)
        for side in np.unique(sides).tolist():
            own = np.flatnonzero(sides == side)[np.argsort(x[sides == side])]
            packed = np.cumsum(2 * self.reach[own]) - self.reach[own]
            end, start = self.walls[:, side]
            shifts = isotonic_regression(x[own] - packed, weights=weights[own]).x
            x[own] = packed + shifts.clip(start, max(end - 2 * self.reach[own].sum(), start))
        return np.rint(x) if self.is_whole else x, sides

    def at_the_wall(self, x: Floats) -> Floats:
        """Shift centres as far left as all can go together, unless today's layout holds them."""
        return x - max((x - self.lowest).min(), 0) if self.is_new.all() else x

    def in_units(self, centres: Floats) -> Floats:
        """Return the nearest centres that the kernels can hold."""
        x = centres / float(self.unit)
        return np.rint(x) if self.is_whole else x

    def images(self, x: Floats, sides: Array, mirrors: bool) -> Iterator[tuple[Floats, Array]]:
        """Yield the shifted, mirrored and swapped copies of a layout in which the most stay."""
        for y, own in self.geometry.symmetries(Places(x, sides), mirrors):
            least, most = (self.lowest - y).max(), (self.highest - y).min()
            shifts = np.where(own == self.home_side, self.home - y, np.nan)
            fits = (least - self.slack <= shifts) & (shifts <= most + self.slack)
            if fits.any():
                alike = np.unique(np.rint(shifts[fits] / self.slack), return_inverse=True)[1]
                weights = (
                    self.prices + _LEAST_PRICE + np.where(self.stays, self.prices.sum() + 1, 0)
                )
                yield y + shifts[fits][np.bincount(alike, weights[fits])[alike].argmax()], own


def ruled_sides(instance: Instance) -> Ints:
    """Return a floor's `side`."""
    side = np.full(instance.num_facilities, ANY_SIDE)
    for rule in instance.rules:
        if KINDS[rule.kind].about == "side":
            is_first = side[rule.indices] == ANY_SIDE
            side[rule.indices] = rule.value - 1 if is_first else len(geometry_of(instance).sides)
    return side


def limits_on_moves(instance: Instance) -> dict[str, Any]:
    """Return a floor's `stays`, `prices`, `max_moves` and `budget`."""
    staying = [f for r in instance.rules if KINDS[r.kind].about == "moves" for f in r.indices]
    return {
        "stays": np.isin(np.arange(instance.num_facilities), staying),
        "prices": np.nan_to_num(basis_of(instance).prices),
        "max_moves": math.inf if instance.max_moves is None else instance.max_moves,
        "budget": math.inf if instance.budget is None else instance.budget * (1 + DIGITS),
    }


def centre_limits(spans: Spans, halves: Floats, limits: Floats, end: float) -> tuple[Floats, ...]:
    """Return a floor's `lowest`, `highest` and `gaps`, in the unit of these lengths."""
    n, lowest, highest, gaps = len(halves), halves.copy(), end - halves, []
    for one, other, upper, limit in zip(
        *(part.tolist() for part in spans[:3]), limits, strict=True
    ):
        if one < n:
            apart = limit + halves[one] + halves[other]
            gaps.append((one, other, 0, apart) if upper else (one, other, apart, np.inf))
        elif upper:
            who = slice(None) if other > n else other
            highest[who] = np.minimum(highest[who], limit - halves[who])
        else:
            lowest[other] = max(lowest[other], limit + halves[other])
    return lowest, highest, np.array(gaps, float).reshape(-1, 4)
