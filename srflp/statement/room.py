"""Where in a hall each facility may stand, by the stretches, its depth and the areas."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from srflp.errors import InputError
from srflp.geometry import Geometry, Stretch
from srflp.geometry.base import without
from srflp.geometry.parts import Area, called
from srflp.statement.basis import Basis
from srflp.support.arrays import Ints
from srflp.support.text import format_number
from srflp.support.tolerances import WITHIN


class Span(NamedTuple):
    """A part of a stretch that may hold a facility. Stretches are counted through all rows."""

    stretch: int
    start: float
    end: float


class Demands(NamedTuple):
    """What a facility asks of its place. A depth of 0 is the row's own."""

    depth: float
    allowing: tuple[Area, ...]
    forbidding: tuple[Area, ...]


class Room(NamedTuple):
    """Facilities with the same demands are of one kind. Each kind has its spans."""

    kinds: Ints
    demands: list[Demands]
    spans: list[list[Span]]


def room_of(basis: Basis, areas: Sequence[Area]) -> Room:
    """Return where each facility may stand."""
    geometry = basis.geometry
    allowing: dict[object, list[Area]] = defaultdict(list)
    forbidding: dict[object, list[Area]] = defaultdict(list)
    for area in areas:
        for lists, members in ((allowing, area.allows), (forbidding, area.forbids)):
            for f in members:
                lists[f].append(area)
    row_depths = np.unique(abs(np.diff(geometry.strips)))
    numbers: dict[Demands, int] = {}
    kinds = []
    for f, depth in enumerate(np.nan_to_num(basis.depths).tolist()):
        if not (allowing[f] or forbidding[f]):  # then it matters only which rows are deep enough
            enough = row_depths[_holds(row_depths, depth)]
            depth = float(enough[0]) if len(enough) else depth
        demands = Demands(depth, tuple(allowing[f]), tuple(forbidding[f]))
        kinds.append(numbers.setdefault(demands, len(numbers)))
    return Room(np.array(kinds), list(numbers), _all_spans(geometry, tuple(numbers)))


def _holds(room: float | np.ndarray, size: float) -> np.ndarray:
    return np.asarray(size * (1 - WITHIN) <= room)


@lru_cache(maxsize=4)  # each copy of an instance asks again
def _all_spans(geometry: Geometry, kinds: tuple[Demands, ...]) -> list[list[Span]]:
    numbers = count()
    whole = [
        [Span(next(numbers), *stretch) for stretch in geometry.stretches(row)]
        for row in range(geometry.rows)
    ]
    near = cache(lambda area: set(geometry.rows_near(area)))
    depths = abs(np.diff(geometry.strips))[:, 0]

    def spans_in(row: int, demands: Demands) -> Iterable[Span]:
        allowing, forbidding = (
            [area for area in areas if row in near(area)]
            for areas in (demands.allowing, demands.forbidding)
        )
        if demands.allowing and not allowing:
            return ()
        return _spans(
            geometry, row, whole[row], Demands(demands.depth, tuple(allowing), tuple(forbidding))
        )

    return [
        [
            span
            for row in np.flatnonzero(_holds(depths, own.depth)).tolist()
            for span in spans_in(row, own)
        ]
        for own in kinds
    ]


def _spans(geometry: Geometry, row: int, whole: list[Span], demands: Demands) -> Iterable[Span]:
    if not (demands.allowing or demands.forbidding):
        return whole
    depth = demands.depth or math.nan
    allowed = [geometry.within(area, row, depth) for area in demands.allowing]
    cuts = [cut for area in demands.forbidding if (cut := geometry.overlap(area, row, depth))]
    found = []
    for number, start, end in whole:
        stretch = Stretch(start, end)
        parts = [_common(stretch, own) for own in allowed if own] if allowed else [stretch]
        found += [Span(number, *part) for part in without(parts, cuts)]
    return found


def _common(one: Stretch, other: Stretch) -> Stretch:
    return Stretch(max(one.start, other.start), min(one.end, other.end))


def check_room(basis: Basis, room: Room) -> None:
    """Refuse a facility that fits nowhere."""
    longest = [max((span.end - span.start for span in own), default=0.0) for own in room.spans]
    for f, (kind, length) in enumerate(zip(room.kinds, basis.facilities.lengths, strict=True)):
        if not _holds(longest[kind], length):
            why = _lack(basis, f, room.demands[kind], longest[kind])
            raise InputError(f"{basis.facilities.names[f]!r} fits nowhere: {why}")


def _lack(basis: Basis, f: int, demands: Demands, longest: float) -> str:
    geometry, depth = basis.geometry, basis.depths[f]
    depths = [
        abs(back - front)
        for row, (front, back) in enumerate(geometry.strips)
        if geometry.stretches(row)
    ]
    if depths and depth > max(depths):
        return f"it is {format_number(depth)} deep, and the deepest row only {max(depths):.9g}"
    terms = [f" in {' or '.join(map(called, demands.allowing))}"] if demands.allowing else []
    terms += [f" outside {called(area)}" for area in demands.forbidding]
    terms += [" that is deep enough"] if depths and depth > min(depths) else []
    length = format_number(basis.facilities.lengths[f])
    return (
        f"it is {length} long, and the longest free stretch{' and'.join(terms)} only {longest:.9g}"
    )
