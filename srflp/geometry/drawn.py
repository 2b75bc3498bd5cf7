"""A hall that is drawn: aisles in any direction, links between them, and obstacles."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from srflp.errors import InputError
from srflp.geometry.base import Geometry, Labels, Stretch, Strip
from srflp.geometry.frames import Frames
from srflp.geometry.junctions import network_of
from srflp.geometry.parts import Aisle, Link, Obstacle, Patch
from srflp.geometry.places import Places
from srflp.geometry.sides import LEFT_AND_RIGHT, UNNAMED
from srflp.geometry.ways import Ways
from srflp.support.arrays import Floats, Ints
from srflp.support.text import name_key, suggestion


class _Drawing(NamedTuple):
    frames: Frames
    ways: Ways
    strips: list[Strip]
    blocked: list[list[Stretch]]


@dataclass(frozen=True, kw_only=True)
class DrawnHall(Geometry):
    """Each aisle has the rows on its left and right in turn, also where it has no room for them."""

    aisles: tuple[Aisle, ...]  # with their own widths, depths and crossings
    links: tuple[Link, ...]

    @cached_property
    def _drawing(self) -> _Drawing:
        return _drawing_of(self.aisles, self.links, self.obstacles)

    @property
    def frames(self) -> Frames:
        """The aisles' own coordinates."""
        return self._drawing.frames

    @property
    def sides(self) -> range:
        return range(1, len(LEFT_AND_RIGHT) + 1)

    @property
    def _labels(self) -> tuple[str, ...]:
        return LEFT_AND_RIGHT if self.side_names == UNNAMED else self.side_names

    @cached_property
    def aisle_names(self) -> tuple[str, ...]:
        return tuple(aisle.name for aisle in self.aisles)

    def has_row(self, row: int) -> bool:
        """Whether an aisle is meant to have this row."""
        return _has_row(self.aisles, row)

    def row_name(self, row: int) -> str:
        aisle, side = divmod(row, len(self.sides))
        return self.place_name(side + 1, self.aisle_names[aisle])

    def places(self, centres: Labels, sides: Labels = None, aisles: Labels = None) -> Places:
        x, own = Places.of(() if centres is None else centres, sides)
        if aisles is None or len(aisles) != len(x):
            raise InputError("in a drawn hall, each facility needs its aisle")
        is_placed = (~np.isnan(x)).tolist()
        numbers = [
            self._aisle_number(name) if has_one else 0
            for name, has_one in zip(aisles, is_placed, strict=True)
        ]
        return Places(x, np.array(numbers, np.int64) * len(self.sides) + own)

    def _aisle_number(self, name: object) -> int:
        if (number := self._numbers.get(name_key(str(name)))) is None:
            raise InputError(f"no aisle is named {name!r}{suggestion(str(name), self.aisle_names)}")
        return number

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name_key(name): k for k, name in enumerate(self.aisle_names)}

    def locate(self, point: Floats) -> tuple[int, float] | None:
        """Return the row whose strip holds a point, and its position there."""
        frames, rows = self.frames, np.arange(self.rows)
        aisles, (low, high) = self.aisles_of(rows), np.sort(self.strips, axis=1).T
        x = frames.along(aisles, point)
        offsets = frames.offsets(aisles, point)
        slack = frames.tolerance
        holds = (low - slack <= offsets) & (offsets <= high + slack)
        holds &= (x >= -slack) & (x <= frames.lengths[aisles] + slack)
        inner = holds & (low < offsets) & (offsets < high)
        found = (
            row for row in (*np.flatnonzero(inner), *np.flatnonzero(holds)) if self.has_row(row)
        )
        return next(((int(row), float(x[row])) for row in found), None)

    def row_length(self, row: int) -> float:
        return float(self.frames.lengths[row // len(self.sides)]) if self.has_row(row) else 0.0

    def blocked(self, row: int) -> Iterable[Stretch]:
        return self._drawing.blocked[row]

    def rows_near(self, patch: Patch) -> Iterable[int]:
        return list(self._rows_on_the_plan.query(shape_of(patch)).tolist())

    @cached_property
    def _rows_on_the_plan(self) -> Any:
        aisles = self.aisles_of(np.arange(self.rows)).tolist()
        return shapely.STRtree(
            [self.frames.box(k, *own) for k, own in zip(aisles, self.strips, strict=True)]
        )

    def overlap(self, patch: Patch, row: int, depth: float = math.nan) -> Stretch | None:
        found = _overlaps(self.frames, row, self._strip(row, depth), np.array([shape_of(patch)]))
        return found[0] if found else None

    def within(self, patch: Patch, row: int, depth: float = math.nan) -> Stretch | None:
        """A footprint lies in a rectangle if its front and its back do."""
        frames, aisle, (low, high) = (
            self.frames,
            row // len(self.sides),
            sorted(self._strip(row, depth)),
        )
        spans = []
        for offset in (low + frames.tolerance, high - frames.tolerance):
            line = shapely.LineString(frames.on_plan(aisle, [0, frames.lengths[aisle]], offset))
            if (inside := shapely.intersection(line, shape_of(patch))).is_empty:
                return None
            spans.append(_extent(frames, aisle, inside))
        return Stretch(max(span.start for span in spans), min(span.end for span in spans))

    def _strip(self, row: int, depth: float) -> Strip:
        front, back = self.strips[row]
        return Strip(front, back if math.isnan(depth) else front + math.copysign(depth, front))

    def clashes(
        self, some: Places, others: Places, lengths: Floats, depths: Floats
    ) -> set[tuple[int, int]]:
        """One that stands on a blocked part of its row can reach into another row."""
        shapes = []
        for places in (some, others):
            own = Places(np.nan_to_num(places.centres), places.rows)
            inner = shapely.buffer(
                shapely.polygons(self.outline(own, lengths, depths)), -self.frames.tolerance
            )
            shapes.append(np.where(places.is_placed, inner, None))
        across = shapely.STRtree(shapes[1]).query(shapes[0], "intersects").T.tolist()
        return super().clashes(some, others, lengths, depths).union(map(tuple, across))

    def distance(self, places: Places, a: Any, b: Any) -> Floats:
        aisles, rows = self.aisles_of(places.rows), places.rows
        faces = (aisles[a] == aisles[b]) & (rows[a] != rows[b])
        across = np.where(faces, self.crossings[aisles[a]], 0)
        return np.asarray(self._drawing.ways.distance(aisles, places.centres, a, b) + across)

    @property
    def is_directed(self) -> bool:
        return any(aisle.one_way for aisle in self.aisles)

    @cached_property
    def crossings(self) -> Floats:
        return np.array([aisle.crossing for aisle in self.aisles], float)

    def ways(self, horizon: float = math.inf) -> Ways:
        return self._drawing.ways

    @property
    def name(self) -> str:
        return f"a hall of {len(self.aisles)} aisle{'s' if self.aisles[1:] else ''}"

    @property
    def _route(self) -> str:
        return "by the shortest way along the aisles' centre lines"

    @property
    def strips(self) -> list[Strip]:
        return self._drawing.strips

    def on_plan(self, aisles: Any, along: Any, offset: Any) -> Floats:
        return self.frames.on_plan(aisles, along, offset)


def shape_of(patch: Patch) -> Any:
    """Return an obstacle or an area as a rectangle, or as the line or point that it comes to."""
    return shapely.convex_hull(shapely.MultiPoint(corners_of(patch)))


def corners_of(patch: Patch) -> Floats:
    """Return the four corners of an obstacle or an area."""
    (left, bottom), (right, top) = np.sort(np.array([patch.start, patch.end]), axis=0)
    return np.array([[left, bottom], [right, bottom], [right, top], [left, top]])


def _has_row(aisles: tuple[Aisle, ...], row: int) -> bool:
    aisle, side = divmod(row, len(LEFT_AND_RIGHT))
    return aisles[aisle].sides in ("both", LEFT_AND_RIGHT[side])


@lru_cache(maxsize=4)  # each copy of an instance asks again
def _drawing_of(
    aisles: tuple[Aisle, ...], links: tuple[Link, ...], obstacles: tuple[Obstacle, ...]
) -> _Drawing:
    frames = Frames(aisles)
    ways = network_of(aisles, links, frames)
    strips = [
        Strip(way * width / 2, way * (width / 2 + depth))
        for width, depth in zip(frames.widths.tolist(), frames.depths.tolist(), strict=True)
        for way in (1, -1)
    ]
    rows = [row for row in range(len(strips)) if _has_row(aisles, row)]
    owners = np.array(rows, np.int64) // len(LEFT_AND_RIGHT)
    boxes = [frames.box(aisle, *strips[row]) for aisle, row in zip(owners, rows, strict=True)]
    shapes = np.array([*boxes, *frames.bands(), *map(shape_of, obstacles)])
    # An aisle's strips block only those of later aisles. All else blocks every strip.
    ranks: Ints = np.append(owners, np.full(len(shapes) - len(rows), -1))
    tree, blocked = shapely.STRtree(shapes), [list[Stretch]() for _ in strips]
    for row, aisle, box in zip(rows, owners, boxes, strict=True):
        near = tree.query(box)
        blocked[row] = _overlaps(frames, row, strips[row], shapes[near[ranks[near] < aisle]])
    return _Drawing(frames, ways, strips, blocked)


def _overlaps(frames: Frames, row: int, strip: Strip, shapes: Any) -> list[Stretch]:
    """Return the part of a row that each shape reaches into. One that only touches takes none."""
    aisle = row // len(LEFT_AND_RIGHT)
    inside = shapes[shapely.intersects(frames.box(aisle, *strip, frames.tolerance), shapes)]
    return [
        _extent(frames, aisle, part)
        for part in shapely.intersection(frames.box(aisle, *strip), inside)
    ]


def _extent(frames: Frames, aisle: int, shape: Any) -> Stretch:
    x = frames.along(aisle, shapely.get_coordinates(shape))
    return Stretch(float(x.min()), float(x.max()))
