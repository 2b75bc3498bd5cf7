"""A drawing to scale for CAD, as DXF. The plan stands at the result's own x and y."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from ezdxf import appsettings, zoom

from srflp.errors import InputError
from srflp.instance import geometry_of
from srflp.layout import Layout, places_of
from srflp.presentation import hall, scene
from srflp.presentation.findings import drawn_layouts, strongest_pairs
from srflp.problem.features import ON_ANY_FLOOR, require
from srflp.report.cad import LETTER, ZONE, Sheet
from srflp.report.rigging import add_arrows, add_dimensions, add_step_list
from srflp.result import Result
from srflp.support.arrays import Floats
from srflp.support.atomic import PathLike, atomic_path

_NUM_FLOWS = 15
_LETTERS_ACROSS = 70  # a drawing is at least so many times as wide as its letters are high
_LEVEL = 1.3  # between two levels of dimensions, in the letters' heights
_PALE = 151  # the colour of the traffic under arrows
_HIDDEN_FLOWS = "PLAN_FLOWS"
_HALL_LAYERS = {"OBSTACLES": 1, "AREAS": ZONE, "LINKS": 6}


def save_drawing(result: Result, path: PathLike) -> None:
    """Draw the plan, and today's layout above it. A straight aisle lies at y = 0."""
    require(ON_ANY_FLOOR, result.instance, "a DXF drawing")
    if not (layouts := drawn_layouts(result)):
        raise InputError(f"{path}: there is no layout to draw")
    kind = _HallDrawing if scene.needs_a_plan(result.instance) else _RowDrawing
    drawing, y = kind(result, list(layouts.values())), 0.0
    for title, layout in reversed(layouts.items()):
        y = drawing.add(title, layout, y)
    left, bottom, size = drawing.left, drawing.bottom, drawing.size
    top = drawing.add_summary(left, y + bottom - 4 * size, drawing.length)
    bottom = add_step_list(drawing, left, bottom - 7 * size, drawing.length)
    zoom.window(drawing.space, (left, bottom), (left + drawing.length, top))
    appsettings.update_extents(drawing.document)
    with atomic_path(path) as scratch:
        drawing.document.saveas(scratch)


class _HallDrawing(Sheet):
    def __init__(self, result: Result, layouts: list[Layout]) -> None:
        self.scene = scene.scene_of(result.instance, layouts)
        (self.left, self.bottom), (right, self.top) = self.scene.low, self.scene.high
        self.length, strips = right - self.left, np.array(geometry_of(result.instance).strips)
        super().__init__(result, min(abs(np.diff(strips)).max() / 8, self.length / _LETTERS_ACROSS))
        for name, colour in _HALL_LAYERS.items():
            self.document.layers.add(name, color=colour)
        flows = (own.flow for layout in layouts for own in scene.traffic_of(self.instance, layout))
        self.width_of_a_trip = abs(strips[:, 0]).min() / max(flows, default=1)

    def add(self, title: str, layout: Layout, y: float) -> float:
        """Draw a layout so far above its true place. Return the same for the next."""
        shift, own = np.array([0, y]), self.scene
        for footprint in scene.footprints_of(self.instance, layout):
            self.add_facility(title, footprint, shift)
        for piece in scene.traffic_of(self.instance, layout):
            style = {"layer": "FLOWS", "const_width": self.width_of_a_trip * piece.flow}
            style |= {"color": _PALE} if self.has_steps_on(title) else {}
            self.space.add_lwpolyline((piece.points + shift).tolist(), dxfattribs=style)
        aisles = [
            shape._replace(name=f"{shape.name} (one-way)".lstrip() if is_one_way else shape.name)
            for shape, is_one_way in zip(own.aisles, own.one_way, strict=True)
        ]
        self._add_shapes(aisles, shift, layer="HALL", linetype="DASHED")
        self._add_shapes(own.walls, shift, layer="HALL", lineweight=70)
        self._add_shapes(own.obstacles, shift, layer="OBSTACLES")
        self._add_shapes(own.areas, shift, layer="AREAS", linetype="DASHED")
        self._add_shapes(own.links, shift, layer="LINKS")
        if self.has_steps_on(title):
            add_arrows(self)
            add_dimensions(self, self._within_the_row)
        self.add_heading(title, layout.cost, self.left, y + self.top + 2 * self.size)
        return float(y + self.top - self.bottom + 12 * self.size)

    def _within_the_row(self, row: int, level: int) -> float:
        """Behind a row there may be another, and the aisle has the arrows."""
        front, back = geometry_of(self.instance).strips[row]
        return front + math.copysign(_LEVEL * self.size * (level + 0.3), back - front)

    def _add_shapes(self, shapes: Iterable[scene.Shape], shift: Floats, **style: Any) -> None:
        for shape in shapes:
            points = (shape.points + shift).tolist()
            self.space.add_lwpolyline(points, close=len(points) > 2, dxfattribs=style)
            if shape.name:
                self._add_label(shape.name, shape.points + shift, style["layer"] == "HALL")

    def _add_label(self, name: str, points: Floats, is_an_aisle: bool) -> None:
        """An aisle's name runs along its edge, clear of the traffic and of its start."""
        (x, y), angle = points.mean(axis=0), 0.0
        if is_an_aisle:
            way, across = points[1] - points[0], points[-1] - points[0]
            x, y = points[0] + 0.3 * way + across * 0.6 * self.size / np.hypot(*across)
            angle = scene.upright(math.degrees(math.atan2(way[1], way[0])))
        elif np.ptp(points, axis=0).max() < 0.7 * LETTER * self.size * len(name):
            y = points[:, 1].max() + 0.6 * self.size
        elif np.ptp(points[:, 1]) > np.ptp(points[:, 0]):
            angle = 90
        self.text(name, x, y, 0.7, "MIDDLE_CENTER", angle)


class _RowDrawing(Sheet):
    def __init__(self, result: Result, layouts: list[Layout]) -> None:
        self.geometry = geometry_of(result.instance)
        self.left, self.length = 0.0, hall.extent(result.instance, layouts)
        super().__init__(result, min(self.geometry.depth / 8, self.length / _LETTERS_ACROSS))
        self.aisle = self.geometry.aisle_width
        edges = [-self.aisle / 2, self.aisle / 2, *(strip.back for strip in self.geometry.strips)]
        footprints = (
            own for layout in layouts for own in scene.footprints_of(self.instance, layout)
        )
        edges += [y for own in footprints for y in own.points[:, 1].tolist()]
        self.bottom, self.top = min(edges), max(edges)  # of the hall, from its aisle's middle

    def add(self, title: str, layout: Layout, y: float) -> float:
        """Draw a layout around the middle of its aisle. Return that of the next."""
        for footprint in scene.footprints_of(self.instance, layout):
            self.add_facility(title, footprint, np.array([0, y]))
        places, margin = places_of(self.instance, layout), 0.0
        fronts = y + self.geometry.backs(places.rows, None)[0]
        if self.has_steps_on(title):
            add_arrows(self)
            margin = _LEVEL * self.size * add_dimensions(self, self._behind)
            self.document.layers.add(_HIDDEN_FLOWS, color=152).off()  # the arrows take their room
        self._add_flows(places.centres, fronts, y, _HIDDEN_FLOWS if margin else "FLOWS")
        self.bottom -= margin * self.geometry.has_sides
        bottom, top = y + self.bottom, y + self.top + margin
        self._add_hall(y, bottom, top)
        self.add_heading(title, layout.cost, 0, top + 4 * self.size)
        return y + top - bottom + 14 * self.size

    def _behind(self, row: int, level: int) -> float:
        distance = _LEVEL * self.size * (level + 0.5)
        return self.top + distance if self.geometry.strips[row].back > 0 else self.bottom - distance

    def _add_hall(self, y: float, bottom: float, top: float) -> None:
        instance, style, size = self.instance, {"layer": "HALL"}, self.size
        for x in hall.walls(instance):
            self.space.add_line((x, bottom - size), (x, top + size), style | {"lineweight": 70})
        for edge in (y - self.aisle / 2, y + self.aisle / 2):
            self.space.add_line((0, edge), (self.length, edge), style | {"linetype": "DASHED"})
        for rule in hall.zones(instance):
            end, high = hall.zone_end(instance, rule, self.length), top + size
            bracket = [(rule.value, top), (rule.value, high), (end, high), (end, top)]
            self.space.add_lwpolyline(bracket, dxfattribs=style | {"color": ZONE})
            self.text(
                f"Zone of {instance.names[rule.indices[0]]}", rule.value, high + size / 2, 0.7
            )
        if self.geometry.has_sides:
            for side in self.geometry.sides_from_the_top:
                middle = y + sum(self.geometry.strips[side - 1]) / 2
                self.text(self.geometry.side_name(side), -1.5 * size, middle, align="MIDDLE_RIGHT")
        step = 10 ** math.floor(math.log10(self.length / 2.5))
        step *= 2 if self.length / step > 15 else 1
        for x in np.arange(0, self.length * (1 + 1e-9), step).tolist():
            self.space.add_line((x, bottom - size), (x, bottom - 1.6 * size), style)
            self.text(self.figures.length(x), x, bottom - 2.6 * size, 0.7, "MIDDLE_CENTER")

    def _add_flows(self, x: Floats, fronts: Floats, y: float, layer: str) -> None:
        """Each of the heaviest flows gets a lane in the aisle, and is as wide as it is heavy."""
        pairs = strongest_pairs(self.instance, _NUM_FLOWS)
        for k, (i, j, flow) in enumerate(zip(*pairs, strict=True)):
            if not np.isnan(x[i] + x[j]):
                lane = y + 0.8 * self.aisle * (0.5 - k / _NUM_FLOWS)
                way = [(x[i], fronts[i]), (x[i], lane), (x[j], lane), (x[j], fronts[j])]
                width = 0.6 * self.aisle / _NUM_FLOWS * flow / pairs.flow[0]
                self.space.add_lwpolyline(way, dxfattribs={"layer": layer, "const_width": width})
