"""A straight aisle with its rows. All but the verifier take their distances from here."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from srflp.geometry.places import Places
from srflp.geometry.sides import from_the_top, side_number
from srflp.geometry.traffic import flow_across
from srflp.support.arrays import Floats
from srflp.support.decimals import as_decimals, exact_arithmetic
from srflp.support.flows import Flows
from srflp.support.text import format_number

_LENGTHS = ("depth", "aisle_width", "length", "crossing")


class Stretch(NamedTuple):
    """A part of a row in which facilities can stand. Without a far wall, it ends at infinity."""

    start: float
    end: float


class Strip(NamedTuple):
    """The y on the plan of a row's edge at the aisle, and of its back."""

    front: float
    back: float


@dataclass(frozen=True, kw_only=True)
class Geometry:
    """The rows, their free stretches, the ways between places, and their shapes on the plan.

    On the plan, x runs along the aisle, whose centre line has y = 0. Wherever a method takes
    facilities `a` and `b`, they may be indices or arrays of them that broadcast.
    """

    rows: int
    side_names: tuple[str, ...]
    backtracking: float
    crossing: float  # what a trip adds for each step from one row to the next
    depth: float
    aisle_width: float
    length: float = math.inf

    @property
    def has_sides(self) -> bool:
        """Whether a layout must say in which row each facility stands."""
        return self.rows > 1

    @property
    def sides(self) -> range:
        """The rows as users number them."""
        return range(1, self.rows + 1)

    def side_name(self, side: int) -> str:
        """Return the label of a side."""
        return self.side_names[side - 1]

    def side_number(self, label: object) -> int:
        """Return the side that a user means by a number or a label."""
        return side_number(label, self.side_names)

    def in_units_of(self, unit: float) -> Geometry:
        """Return the same hall with all its lengths counted in another unit."""
        return replace(self, **{key: getattr(self, key) / unit for key in _LENGTHS})

    def stretches(self, row: int) -> list[Stretch]:
        """Return the parts of a row that are free, from left to right."""
        return [Stretch(0.0, self.length)]

    def legs(self, places: Places, a: Any, b: Any) -> tuple[Floats, Floats]:
        """Return the way from a to b in two parts: all that is not to the left, and the rest."""
        along = places.centres[b] - places.centres[a]
        return np.maximum(along, 0) + self._across(places, a, b), np.maximum(-along, 0)

    def distance(self, places: Places, a: Any, b: Any) -> Floats:
        """Return the length of the way from a to b."""
        return np.asarray(abs(places.centres[b] - places.centres[a]) + self._across(places, a, b))

    def _across(self, places: Places, a: Any, b: Any) -> Any:
        return self.crossing and self.crossing * abs(places.rows[b] - places.rows[a])

    def trip_cost(self, places: Places, a: Any, b: Any) -> Floats:
        """Return what one trip from a to b costs."""
        forward, backward = self.legs(places, a, b)
        return forward + self.backtracking * backward

    @property
    def between_rows(self) -> Floats:
        """The way from each row to the place that faces it in each other."""
        rows = np.arange(self.rows)
        return self.distance(Places(np.zeros(self.rows), rows), rows[:, None], rows)

    def traffic(self, flows: Flows, order: Iterable[int]) -> Floats:
        """Return what a unit of length costs between each two successive centres."""
        return flow_across(flows, np.fromiter(order, np.int64), self.backtracking)

    @exact_arithmetic
    def cost(self, places: Places, flows: Flows) -> float:
        """Return the cost of all trips, with the centres taken as decimals."""
        order = places.in_order()
        steps = np.diff(as_decimals(places.centres[order])).astype(float)
        return math.fsum(self.traffic(flows, order) * steps) + self._cost_across(places, flows)

    def rough_cost(self, places: Places, flows: Flows) -> float:
        """Return the same sooner, in floats."""
        order = np.argsort(places.centres, kind="stable")
        along = self.traffic(flows, order) @ np.diff(places.centres[order])
        return float(along) + self._cost_across(places, flows)

    def _cost_across(self, places: Places, flows: Flows) -> float:
        if not self.crossing:
            return 0.0
        if flows.is_sparse:
            first, second, flow = flows.pairs
            return float((flow * self._across(places, first, second)).sum())
        with_each_row = flows.matrix @ np.eye(self.rows)[places.rows]
        return float((with_each_row * self.between_rows[places.rows]).sum() / 2)

    @property
    def name(self) -> str:
        """Such as "one row"."""
        return "two rows" if self.has_sides else "one row"

    @property
    def settings(self) -> list[str]:
        """What is unusual about the ways, for a list of facts."""
        stated = {"backtracking": (self.backtracking, 1), "crossing": (self.crossing, 0)}
        return [f"{key} {format_number(x)}" for key, (x, usual) in stated.items() if x != usual]

    def describe(self, unit: str) -> list[str]:
        """Return sentences on how a trip is measured."""
        measure = "Cost is flow times the distance between centres, along the aisle."
        crossing = f"adds {self.crossing:.13g} {unit}".strip() if self.crossing else "is free"
        sentences = [f"{measure} Crossing the aisle {crossing}." if self.has_sides else measure]
        if self.backtracking != 1:
            sentences.append(f"A trip from right to left counts {self.backtracking:.13g} times.")
        return sentences

    def symmetries(self, places: Places, mirrors: bool = True) -> Iterator[Places]:
        """Yield the places, and their images across the aisle and, if so asked, about x = 0."""
        centres, rows = places
        for x in [centres, -centres] if mirrors else [centres]:
            yield Places(x, rows)
            if self.has_sides:
                yield Places(x, self.rows - 1 - rows)

    @property
    def sides_from_the_top(self) -> tuple[int, ...]:
        """The sides in the order of the plan. North is up, or else side 1."""
        return from_the_top(self.side_names) if self.has_sides else (1,)

    @property
    def strips(self) -> list[Strip]:
        """Where each row lies on the plan."""
        front, back = self.aisle_width / 2, self.aisle_width / 2 + self.depth
        above = self.sides_from_the_top[0]
        return [Strip(front, back) if s == above else Strip(-front, -back) for s in self.sides]

    def outline(self, places: Places, lengths: Floats) -> Floats:
        """Return x and y of the four corners of each footprint. The first two are at the aisle."""
        left, right = places.centres - lengths / 2, places.centres + lengths / 2
        front, back = np.array(self.strips)[places.rows].T
        corners = [(left, front), (right, front), (right, back), (left, back)]
        return np.array(corners).transpose(2, 0, 1)
