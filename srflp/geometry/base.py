"""What every hall answers. All but the verifier take their distances from here."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from srflp.errors import InputError
from srflp.geometry.parts import Obstacle, Patch
from srflp.geometry.places import Places
from srflp.geometry.sides import side_number
from srflp.geometry.traffic import flow_across
from srflp.geometry.ways import Ways
from srflp.support.arrays import Array, Floats, Ints
from srflp.support.decimals import as_decimals, exact_arithmetic, rounded
from srflp.support.flows import Flows, Pairs
from srflp.support.text import format_number
from srflp.support.tolerances import DIGITS, WITHIN

Labels = Sequence[Any] | Array | None


class Stretch(NamedTuple):
    """A part of a row. Without a far wall, the last free one ends at infinity."""

    start: float
    end: float


class Strip(NamedTuple):
    """How far to the left of its aisle's centre line a row begins, and where its back is."""

    front: float
    back: float


@dataclass(frozen=True, kw_only=True)
class Geometry(ABC):
    """The rows, their free stretches, the ways between places, and their shapes on the plan.

    Wherever a method takes facilities `a` and `b`, they may be indices or arrays of them that
    broadcast. As it stands here, a hall has one aisle, with all rows abreast.
    """

    rows: int
    side_names: tuple[str, ...]
    backtracking: float
    crossing: float  # what a trip adds for each step from one row to the next
    depth: float
    aisle_width: float
    length: float = math.inf
    obstacles: tuple[Obstacle, ...] = ()
    walls: tuple[tuple[int, float], ...] = ()  # a row and a position, for each that is kept

    # Rows and their names.

    @property
    def has_sides(self) -> bool:
        """Whether a layout must say in which row each facility stands."""
        return self.rows > 1

    @property
    def sides(self) -> range:
        """The rows of an aisle, as users number them."""
        return range(1, self.rows + 1)

    @property
    def aisle_names(self) -> tuple[str, ...]:
        """The aisles, if a layout must name them."""
        return ()

    def side_name(self, side: int) -> str:
        """Return the label of a side."""
        return self._labels[side - 1]

    def side_number(self, label: object) -> int:
        """Return the side that a user means by a number or a label."""
        return side_number(label, self._labels)

    @property
    def _labels(self) -> tuple[str, ...]:
        is_named = len(self.sides) <= len(self.side_names)
        return self.side_names if is_named else tuple(map(str, self.sides))

    def row_name(self, row: int) -> str:
        """Return a row's heading, such as "Side N"."""
        return f"Side {self.side_name(row + 1)}"

    def place_name(self, side: int | None, aisle: str | None) -> str:
        """Return the row of a place in few words, or nothing if there is only one."""
        return ", ".join(filter(None, [aisle, self.side_name(side) if side else None]))

    def aisles_of(self, rows: Ints) -> Ints:
        """Return the index of each row's aisle."""
        return rows // len(self.sides)

    def sides_of(self, rows: Ints) -> Ints:
        """Return each row's side of its aisle."""
        return rows % len(self.sides) + 1

    def places(self, centres: Labels, sides: Labels = None, aisles: Labels = None) -> Places:
        """Return places from the numbers of their sides, and the names of their aisles."""
        if aisles is not None and len(aisles):
            raise InputError("the layout names aisles, but the hall has none drawn")
        return Places.of(() if centres is None else centres, sides)

    def in_order(self, places: Places) -> Ints:
        """Return those that have a place aisle by aisle, and in each by rising centre."""
        order = places.in_order()
        return order[np.argsort(self.aisles_of(places.rows[order]), kind="stable")]

    # Where facilities can stand.

    def row_length(self, row: int) -> float:
        """Return how long a row is."""
        return self.length

    def stretches(self, row: int) -> list[Stretch]:
        """Return the parts of a row that are free, in rising order."""
        return self._stretches[row]

    @cached_property
    def _stretches(self) -> list[list[Stretch]]:
        blocked = [list(self.blocked(row)) for row in range(self.rows)]
        for row, x in self.walls:
            blocked[row].append(Stretch(x, x))
        whole = ([Stretch(0.0, self.row_length(row))] for row in range(self.rows))
        return list(map(without, whole, blocked))

    def blocked(self, row: int) -> Iterable[Stretch]:
        """Return the parts of a row that something else takes."""
        return filter(None, (self.overlap(obstacle, row) for obstacle in self.obstacles))

    def overlap(self, patch: Patch, row: int, depth: float = math.nan) -> Stretch | None:
        """Return the part of a row that an obstacle or an area reaches into, up to some depth."""
        is_on_the_row = patch.side is None or self.side_number(patch.side) == row + 1
        return Stretch(patch.start, patch.end) if is_on_the_row else None  # type: ignore[arg-type]

    def within(self, patch: Patch, row: int, depth: float = math.nan) -> Stretch | None:
        """Return the part of a row that lies wholly in an area, up to some depth."""
        return self.overlap(patch, row, depth)

    def rows_near(self, patch: Patch) -> Iterable[int]:
        """Return at least the rows that an obstacle or an area reaches into."""
        return range(self.rows)

    @exact_arithmetic
    def packed(self, orders: Sequence[Sequence[int]], lengths: Floats, clearance: float) -> Places:
        """Return the places of these orders, packed against the left wall and past obstacles."""
        places, (space,) = Places.packed(orders, lengths, clearance), as_decimals([clearance])
        for row, order in enumerate(orders[: self.rows] if self.obstacles else ()):
            blocked, start = [as_decimals(part) for part in sorted(self.blocked(row))], 0
            for f, length in zip(order, as_decimals(lengths[list(order)]), strict=True):
                reached = start and start - space
                for low, high in blocked:
                    if low < start + length and (reached < high or reached == low):
                        start = reached = high
                places.centres[f], start = start + length / 2, start + length + space
        return places

    def with_walls_around(self, places: Places, lengths: Floats) -> Self:
        """Return the hall with a wall at both ends of each facility that has a place."""
        placed = np.flatnonzero(places.is_placed)
        ends = [rounded(places.centres[placed] + way * lengths[placed] / 2) for way in (-1, 1)]
        walls = zip(
            np.tile(places.rows[placed], 2).tolist(), np.concatenate(ends).tolist(), strict=True
        )
        return replace(self, walls=tuple(walls))

    def clashes(
        self, some: Places, others: Places, lengths: Floats, depths: Floats
    ) -> set[tuple[int, int]]:
        """Return each facility of one layout with each whose footprint in another it overlaps."""
        found, reach = set(), lengths / 2 * (1 - WITHIN) - DIGITS * np.nan_to_num(some.centres)
        for row, listed in enumerate(others.orders(self.rows)):
            own = np.flatnonzero(some.is_placed & (some.rows == row))
            x, halves = others.centres[listed], lengths[listed] / 2 * (1 - WITHIN)
            firsts = np.searchsorted(x + halves, (some.centres - reach)[own], "right")
            ends = np.searchsorted(x - halves, (some.centres + reach)[own])
            for f, first, end in zip(own.tolist(), firsts, ends, strict=True):
                found |= {(f, other) for other in listed[first:end]}
        return found

    # Distances.

    @abstractmethod
    def distance(self, places: Places, a: Any, b: Any) -> Floats:
        """Return the length of the way from a to b."""

    def trip_cost(self, places: Places, a: Any, b: Any) -> Floats:
        """Return what one trip from a to b costs."""
        return self.distance(places, a, b)

    def legs(self, places: Places, a: Any, b: Any) -> tuple[Floats, Floats] | None:
        """Return all of a way that is not to the left, and the rest, if the hall has a left."""
        return None

    @property
    def is_directed(self) -> bool:
        """Whether a trip and the trip back can differ in cost."""
        return self.backtracking != 1

    def trips(self, flows: Flows) -> Pairs:
        """Return the flows, by direction where that matters."""
        return flows.trips if self.is_directed else flows.pairs

    def cost(self, places: Places, flows: Flows) -> float:
        """Return the cost of all trips."""
        parts = [flows.trips] if self.is_directed else flows.pairs_in_parts()
        return math.fsum((flow * self.trip_cost(places, a, b)).sum() for a, b, flow in parts)

    def rough_cost(self, places: Places, flows: Flows) -> float:
        """Return the same sooner, if fewer of its digits need be right."""
        return self.cost(places, flows)

    def traffic(self, flows: Flows, order: Iterable[int]) -> Floats:
        """Return what a unit of length costs between successive centres along a straight aisle."""
        return flow_across(flows, np.fromiter(order, np.int64), self.backtracking)

    @property
    def crossings(self) -> Floats:
        """The crossing of each aisle."""
        return np.array([self.crossing])

    def _across(self, places: Places, a: Any, b: Any) -> Any:
        return self.crossing and self.crossing * abs(places.rows[b] - places.rows[a])

    @property
    def between_rows(self) -> Floats:
        """The way from each row of one aisle to the place that faces it in each other."""
        return self.crossing * abs(np.subtract.outer(self.sides, self.sides)).astype(np.float64)

    @abstractmethod
    def ways(self, horizon: float) -> Ways:
        """Return the network of the aisles. One without an end is cut off at the horizon."""

    def in_units_of(self, unit: float) -> Self:
        """Return a hall without obstacles, with its lengths counted in another unit."""
        keys = ("depth", "aisle_width", "length", "crossing")
        return replace(self, **{key: getattr(self, key) / unit for key in keys})

    def symmetries(self, places: Places, mirrors: bool = True) -> Iterator[Places]:
        """Yield the places, and any images of them that have the same distances."""
        yield places

    # Words.

    @property
    @abstractmethod
    def name(self) -> str:
        """Such as "two rows"."""

    @property
    def settings(self) -> list[str]:
        """What is unusual about the ways, for a list of facts."""
        stated = {"backtracking": (self.backtracking, 1), "crossing": (self.crossing, 0)}
        return [f"{key} {format_number(x)}" for key, (x, usual) in stated.items() if x != usual]

    def describe(self, unit: str) -> list[str]:
        """Return sentences on how a trip is measured."""
        measure = f"Cost is flow times the distance between centres, {self._route}."
        most = float(self.crossings.max())
        if self.has_sides and not most:
            measure += " Crossing the aisle is free."
        elif self.has_sides:
            amount = f"{most:.13g} {unit}".strip()
            measure += (
                f" Crossing the aisle adds {'up to ' if np.ptp(self.crossings) else ''}{amount}."
            )
        if self.backtracking == 1:
            return [measure]
        return [measure, f"A trip from right to left counts {self.backtracking:.13g} times."]

    @property
    @abstractmethod
    def _route(self) -> str: ...

    # The plan.

    @property
    def sides_from_the_top(self) -> tuple[int, ...]:
        """The sides in the order of the plan."""
        return tuple(self.sides)

    @property
    def strips(self) -> list[Strip]:
        """Where each row lies. The last of several is on the right, the others above it."""
        front = self.aisle_width / 2
        pitch = self.aisle_width + self.depth
        order = self.sides_from_the_top
        on_the_left = order[-2::-1] or order
        strips = {
            s: Strip(front + k * pitch, front + k * pitch + self.depth)
            for k, s in enumerate(on_the_left)
        }
        return [strips.get(side, Strip(-front, -front - self.depth)) for side in self.sides]

    @property
    def curve_points(self) -> int:
        """How many points draw a footprint's edge along its aisle."""
        return 2

    @abstractmethod
    def on_plan(self, aisles: Any, along: Any, offset: Any) -> Floats:
        """Return x and y, on a last axis, of points so far along aisles and to their left."""

    def backs(self, rows: Ints, depths: Floats | None) -> tuple[Floats, Floats]:
        """Return the offsets of the fronts and backs of facilities. A depth of NaN is the row's."""
        front, back = np.array(self.strips)[rows].T
        if depths is None:
            return front, back
        return front, np.where(np.isnan(depths), back, front + np.sign(front) * depths)

    def outline(self, places: Places, lengths: Floats, depths: Floats | None = None) -> Floats:
        """Return x and y of the corners of each footprint. The first half lie at the aisle."""
        steps = np.linspace(-0.5, 0.5, self.curve_points)
        along = places.centres[:, None] + lengths[:, None] * np.append(steps, steps[::-1])
        offsets = np.repeat(np.column_stack(self.backs(places.rows, depths)), len(steps), axis=1)
        return self.on_plan(self.aisles_of(places.rows)[:, None], along, offsets)

    def middles(self, places: Places, depths: Floats | None = None) -> Floats:
        """Return x and y of the middle of each footprint."""
        front, back = self.backs(places.rows, depths)
        return self.on_plan(self.aisles_of(places.rows), places.centres, (front + back) / 2)


def without(stretches: Iterable[Stretch], cuts: Iterable[Stretch]) -> list[Stretch]:
    """Return what is left of stretches outside some cuts. A cut without width still parts them."""
    cuts, left = sorted(cuts), []
    for start, end in stretches:
        for low, high in cuts:
            if start < low < end:
                left.append(Stretch(start, low))
            if low < end:
                start = max(start, high)
        if start < end:
            left.append(Stretch(start, end))
    return left
