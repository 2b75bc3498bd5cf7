"""A hall from above, as plain shapes. Plots, the drawing and the report's page all show these."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from srflp.geometry import Geometry, Stretch
from srflp.geometry.parts import Patch
from srflp.instance import Instance, basis_of, geometry_of
from srflp.layout import Layout, places_of
from srflp.presentation import hall
from srflp.problem.derived import derived
from srflp.support.arrays import Floats

_POINTS_OF_A_RING = 120
_MARGIN = 0.02  # of the plan's longer side


class Shape(NamedTuple):
    """An outline or a line, as x and y on the plan."""

    name: str
    points: Floats


class Traffic(NamedTuple):
    """A piece of an aisle's centre line or a link, and the flow that passes it."""

    points: Floats
    flow: float


class Footprint(NamedTuple):
    """A facility on the plan. `angle` is that of its aisle there, in degrees.

    `backwards` points away from the aisle, and `room` is its own depth or its row's, if more.
    """

    facility: int
    points: Floats
    middle: Floats
    angle: float
    length: float
    depth: float
    room: float
    backwards: Floats


class Scene(NamedTuple):
    """All that is the same in each layout."""

    aisles: list[Shape]  # at their full width
    centre_lines: list[Shape]
    one_way: list[bool]  # by aisle
    stretches: list[Shape]
    obstacles: list[Shape]
    walls: list[Shape]  # those of today that are kept
    areas: list[Shape]  # and zones
    links: list[Shape]
    low: Floats  # the lower left corner of it all
    high: Floats


def needs_a_plan(instance: Instance) -> bool:
    """Whether a picture of one or two unbroken rows would not do."""
    return derived(instance).is_hall or instance.rows > 2


def scene_of(instance: Instance, layouts: Sequence[Layout]) -> Scene:
    """Return a hall. One without an end is shown as far as these layouts reach."""
    geometry, reach = geometry_of(instance), reach_of(instance, layouts)
    ways, strips = geometry.ways(reach), geometry.strips
    lengths = ways.gates[ways.first_gates[1:] - 1].tolist()
    names = geometry.aisle_names or ("",)
    halves = abs(np.array(strips)[:, 0]).reshape(len(names), -1).min(axis=1).tolist()
    shapes = {
        "aisles": [
            Shape(name, _band(geometry, k, Stretch(0, lengths[k]), (halves[k], -halves[k])))
            for k, name in enumerate(names)
        ],
        "centre_lines": [
            Shape(name, _line(geometry, k, Stretch(0, lengths[k]))) for k, name in enumerate(names)
        ],
        "stretches": [
            Shape("", _in_a_row(geometry, row, Stretch(start, min(end, reach))))
            for row in range(geometry.rows)
            for start, end in geometry.stretches(row)
            if start < reach
        ],
        "obstacles": [shape for own in instance.obstacles for shape in _patch(geometry, own)],
        "walls": [Shape("", _in_a_row(geometry, row, Stretch(x, x))) for row, x in geometry.walls],
        "areas": [
            *(shape for area in instance.areas for shape in _patch(geometry, area)),
            *_zones(instance, reach),
        ],
        "links": [Shape(link.name, np.array([link.start, link.end])) for link in instance.links],
    }
    corners = [own.points for layout in layouts for own in footprints_of(instance, layout)]
    points = np.vstack([*corners, *(own.points for some in shapes.values() for own in some)])
    margin = _MARGIN * np.ptp(points, axis=0).max()
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    return Scene(**shapes, one_way=ways.is_one_way.tolist(), low=low, high=high)


def reach_of(instance: Instance, layouts: Sequence[Layout]) -> float:
    """Return how long the longest aisle is shown."""
    geometry = geometry_of(instance)
    longest = max(map(geometry.row_length, range(geometry.rows)))
    if instance.loop or instance.aisles:
        return longest
    patches: list[Patch] = [*instance.obstacles, *instance.areas]
    ends = np.array([hall.extent(instance, list(layouts)), *(own.end for own in patches)])
    return min(float(ends.max()), longest)


def footprints_of(instance: Instance, layout: Layout) -> list[Footprint]:
    """Return those of a layout, in its order."""
    geometry, order = geometry_of(instance), list(layout.order)
    depths = np.array(instance.depths or basis_of(instance).depths, float)
    places = geometry.places(layout.positions, layout.sides, layout.aisles)
    outlines = geometry.outline(places, instance.lengths[order], depths[order])
    middles = geometry.middles(places, depths[order])
    front, back = geometry.backs(places.rows, depths[order])
    fronts = outlines[:, geometry.curve_points - 1] - outlines[:, 0]
    angles = np.degrees(np.arctan2(fronts[:, 1], fronts[:, 0])).tolist()
    deep = abs(back - front)
    room = np.maximum(deep, abs(np.diff(geometry.strips))[places.rows, 0])
    at_the_front = geometry.on_plan(geometry.aisles_of(places.rows), places.centres, front)
    backwards = (middles - at_the_front) / (deep / 2)[:, None]
    sizes = zip(instance.lengths[order].tolist(), deep.tolist(), room.tolist(), strict=True)
    return [
        Footprint(f, outlines[k], middles[k], angles[k], *size, backwards[k])
        for k, (f, size) in enumerate(zip(order, sizes, strict=True))
    ]


def traffic_of(instance: Instance, layout: Layout) -> list[Traffic]:
    """Return the flow on each piece of aisle and each link that has any."""
    geometry, store = geometry_of(instance), derived(instance).store
    places = places_of(instance, layout)
    first, second, flows = geometry.trips(store)
    known = places.is_placed[first] & places.is_placed[second]
    loads, by_link = geometry.ways(reach_of(instance, [layout])).loads(
        geometry.aisles_of(places.rows),
        np.nan_to_num(places.centres),
        first[known],
        second[known],
        flows[known],
    )
    linked = zip(instance.links, by_link.tolist(), strict=True)
    return [
        *(
            Traffic(_line(geometry, own.aisle, Stretch(own.start, own.end)), own.flow)
            for own in loads
        ),
        *(Traffic(np.array([link.start, link.end]), flow) for link, flow in linked if flow),
    ]


def upright(angle: float) -> float:
    """Return the angle, or its opposite, at which text is not upside down."""
    return 90 - (90 - round(angle, 6)) % 180


def _line(geometry: Geometry, aisle: int, part: Stretch, offset: float = 0.0) -> Floats:
    is_curved = geometry.curve_points > 2
    steps = math.ceil(_POINTS_OF_A_RING * (part.end - part.start) / geometry.length) * is_curved
    return geometry.on_plan(aisle, np.linspace(*part, max(steps + 1, 2)), offset)


def _band(geometry: Geometry, aisle: int, part: Stretch, offsets: Sequence[float]) -> Floats:
    one, other = (_line(geometry, aisle, part, offset) for offset in offsets)
    return np.vstack([one, other[::-1]])


def _in_a_row(geometry: Geometry, row: int, part: Stretch) -> Floats:
    return _band(geometry, row // len(geometry.sides), part, geometry.strips[row])


def _patch(geometry: Geometry, patch: Patch) -> Iterator[Shape]:
    if geometry.aisle_names:
        from srflp.geometry.drawn import corners_of

        yield Shape(patch.name, corners_of(patch))
        return
    for row in range(geometry.rows):
        if part := geometry.overlap(patch, row):
            yield Shape(patch.name, _in_a_row(geometry, row, part))


def _zones(instance: Instance, reach: float) -> Iterator[Shape]:
    geometry = geometry_of(instance)
    offsets = np.min(geometry.strips), np.max(geometry.strips)
    for rule in hall.zones(instance):
        part = Stretch(min(rule.value, reach), hall.zone_end(instance, rule, reach))
        yield Shape(f"Zone of {instance.names[rule.indices[0]]}", _band(geometry, 0, part, offsets))
