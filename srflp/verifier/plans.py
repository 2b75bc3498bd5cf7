"""A hall as its user states it, in plain coordinates: what blocks each row, and what meets."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from srflp.geometry.parts import Patch, called
from srflp.instance import Instance
from srflp.support.arrays import Floats

_TOUCHING = 5e-4  # of the least width, depth or length of an aisle, as docs/halls.md has it
_SIDES = ("left", "right")


class Blocker(NamedTuple):
    """What takes a part of a row."""

    what: str
    start: float
    end: float


def loop_length(instance: Instance) -> float:
    """Return the length of a loop."""
    closed = math.fsum([*instance.lengths, instance.clearance * instance.num_facilities])
    return closed if instance.hall_length is None else instance.hall_length


def plan_of(instance: Instance) -> Plan:
    """Return the plan of a hall. It is kept with the instance."""
    if "_verifiers_plan" not in vars(instance):
        vars(instance)["_verifiers_plan"] = (DrawnPlan if instance.aisles else Plan)(instance)
    plan: Plan = vars(instance)["_verifiers_plan"]
    return plan


class Plan:
    """One aisle, straight or a loop. A row is an aisle's index and a side."""

    def __init__(self, instance: Instance) -> None:
        self.obstacles = instance.obstacles
        self._length = loop_length(instance) if instance.loop else math.inf
        self._blockers: dict[tuple[int, int], list[Blocker]] = {}
        self._walls: dict[tuple[int, int], list[Blocker]] = {}
        if instance.keep_walls:
            self._add_walls(instance)

    def _add_walls(self, instance: Instance) -> None:
        today, names = instance.today, [aisle.name for aisle in instance.aisles]
        assert today is not None
        for f, centre in enumerate(today.centres):
            if centre is not None:
                aisle = names.index(today.aisles[f]) if today.aisles else 0  # type: ignore[arg-type]
                walls = self._walls.setdefault((aisle, today.sides[f] if today.sides else 1), [])
                for x in (centre - instance.lengths[f] / 2, centre + instance.lengths[f] / 2):
                    walls.append(Blocker(f"a wall of today's {instance.names[f]}", x, x))

    def length(self, aisle: int, side: int) -> float:
        """Return how long a row is. The far wall of a straight aisle is a rule."""
        return self._length

    def blockers(self, aisle: int, side: int) -> list[Blocker]:
        """Return all that takes some of a row."""
        if (row := (aisle, side)) not in self._blockers:
            self._blockers[row] = [*self._in_the_way(*row), *self._walls.get(row, ())]
        return self._blockers[row]

    def _in_the_way(self, aisle: int, side: int) -> Iterator[Blocker]:
        for obstacle in self.obstacles:
            if obstacle.side in (None, side):
                yield Blocker(called(obstacle), *np.array([obstacle.start, obstacle.end]))


class DrawnPlan(Plan):
    """Several aisles. `local` turns points into how far along one they lie, and how far left."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self.aisles, self.links = instance.aisles, instance.links
        self.origins = np.array([complex(*aisle.start) for aisle in self.aisles])
        spans = np.array([complex(*aisle.end) for aisle in self.aisles]) - self.origins
        self.lengths, self.headings = abs(spans), spans / abs(spans)
        self.widths = np.array(
            [aisle.width or instance.aisle_width for aisle in self.aisles], float
        )
        depths = [aisle.depth or instance.depth for aisle in self.aisles]
        self.depths = np.where(
            [depth is None for depth in depths], self.widths, np.array(depths, float)
        )
        crossings = [instance.crossing if a.crossing is None else a.crossing for a in self.aisles]
        self.crossings = np.array(crossings)
        self.tolerance = _TOUCHING * float(np.min([self.widths, self.depths, self.lengths]))

    def local(self, aisle: int, points: Any) -> Any:
        """Points are complex numbers, both on the plan and here."""
        return (points - self.origins[aisle]) / self.headings[aisle]

    def length(self, aisle: int, side: int) -> float:
        has_row = self.aisles[aisle].sides in ("both", _SIDES[side - 1])
        return float(self.lengths[aisle]) if has_row else 0.0

    def offsets(self, aisle: int, side: int, depth: float | None = None) -> Floats:
        """Return the lower and the higher offset of a row, or of its first so much depth."""
        front = self.widths[aisle] / 2
        return np.sort(
            np.array([front, front + (depth or self.depths[aisle])]) * (1 if side == 1 else -1)
        )

    def rectangle(self, aisle: int, along: Any, offsets: Any) -> Any:
        """Return the corners on the plan of a rectangle along an aisle."""
        corners = np.array(along)[[0, 1, 1, 0]] + 1j * np.array(offsets)[[0, 0, 1, 1]]
        return self.origins[aisle] + corners * self.headings[aisle]

    @cached_property
    def _shapes(self) -> tuple[list[str], Any, Any]:
        """All that can block a row: what it is, its corners, and the last aisle that it spares."""
        shapes = [(called(obstacle), corners_of(obstacle), -1) for obstacle in self.obstacles]
        for k, aisle in enumerate(self.aisles):
            whole, half = (0, self.lengths[k]), self.widths[k] / 2
            shapes.append((called(aisle), self.rectangle(k, whole, (-half, half)), -1))
            shapes += [
                (f"the row of {called(aisle)}", self.rectangle(k, whole, self.offsets(k, side)), k)
                for side in range(1, len(_SIDES) + 1)
                if self.length(k, side)
            ]
        names, corners, spared = zip(*shapes, strict=True)
        return list(names), np.array(corners), np.array(spared)

    def _in_the_way(self, aisle: int, side: int) -> Iterator[Blocker]:
        names, corners, spared = self._shapes
        local, (low, high) = self.local(aisle, corners), self.offsets(aisle, side)
        is_near = (
            (local.imag.max(axis=1) > low) & (local.imag.min(axis=1) < high) & (spared < aisle)
        )
        for k in np.flatnonzero(is_near).tolist():
            if span := self.reach_into(local[k], aisle, low, high):
                yield Blocker(names[k], *span)

    def reach_into(
        self, corners: Any, aisle: int, low: float, high: float
    ) -> tuple[float, float] | None:
        """Return where a convex shape lies between two offsets, unless it only touches there."""
        inner = _between(corners, low + self.tolerance, high - self.tolerance)
        if (
            not inner
            or max(inner) < self.tolerance
            or min(inner) > self.lengths[aisle] - self.tolerance
        ):
            return None
        whole = _between(corners, low, high)
        return min(whole), max(whole)

    def position(self, aisle: int, point: complex) -> tuple[float, float]:
        """Return the nearest position in an aisle, and how far the point is from it."""
        local, length = self.local(aisle, point), float(self.lengths[aisle])
        miss = abs(local - min(max(local.real, 0), length))
        is_at_the_end = local.real >= length - self.tolerance
        return (
            0.0 if local.real <= self.tolerance else length if is_at_the_end else local.real,
            miss,
        )

    @cached_property
    def passages(self) -> list[tuple[int, float, int, float, float]]:
        """The junctions and the links: two aisles with a position in each, and the way between."""
        found = [
            (a, self.position(a, point)[0], b, self.position(b, point)[0], 0.0)
            for a, b in combinations(range(len(self.aisles)), 2)
            if (point := self._meeting(a, b)) is not None
        ]
        for link in self.links:
            one, other = complex(*link.start), complex(*link.end)
            length = abs(other - one) if link.length is None else link.length
            found.append((*self._landing(one), *self._landing(other), length))
        return found

    def _meeting(self, a: int, b: int) -> complex | None:
        start, end = (
            self.local(a, complex(*point)) for point in (self.aisles[b].start, self.aisles[b].end)
        )
        if start.imag * end.imag < 0:
            x = start.real + (end.real - start.real) * start.imag / (start.imag - end.imag)
            if 0 <= x <= self.lengths[a]:
                return complex(self.origins[a] + x * self.headings[a])
        ends = [
            (complex(*p), other)
            for k, other in ((a, b), (b, a))
            for p in (self.aisles[k].start, self.aisles[k].end)
        ]
        point, other = min(ends, key=lambda end: self.position(end[1], end[0])[1])
        return point if self.position(other, point)[1] <= self.tolerance else None

    def _landing(self, point: complex) -> tuple[int, float]:
        misses = np.array([self.position(k, point)[1] for k in range(len(self.aisles))])
        aisle = int(np.where(misses <= self.widths / 2 + self.tolerance, misses, np.inf).argmin())
        return aisle, self.position(aisle, point)[0]


def corners_of(patch: Patch) -> Any:
    """Return the corners of an obstacle or an area."""
    (left, bottom), (right, top) = np.array([patch.start, patch.end])
    return np.array([left, right, right, left]) + 1j * np.array([bottom, bottom, top, top])


def _between(corners: Any, low: float, high: float) -> list[float]:
    """Return where a shape's corners lie between two offsets, and where its edges cut those."""
    found = [corner.real for corner in corners if low <= corner.imag <= high]
    for p, q in zip(corners, np.roll(corners, 1), strict=True):
        for offset in (low, high):
            if (p.imag - offset) * (q.imag - offset) < 0:
                found.append(p.real + (q.real - p.real) * (offset - p.imag) / (q.imag - p.imag))
    return found
