"""What the riggers need on a drawing: an arrow and a number for each step, and dimensions."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from srflp.geometry import Geometry, Places
from srflp.instance import basis_of, geometry_of
from srflp.layout import places_of
from srflp.presentation.dimensions import Dimension, dimensions_of
from srflp.presentation.project import tasks
from srflp.presentation.scene import upright
from srflp.report.cad import LETTER, MEASURED, MOVED, Sheet, as_text
from srflp.support.arrays import Floats
from srflp.support.text import printable

_POINTS_OF_AN_ARC = 60
_USED_WIDTH = 0.8  # of an aisle, by the arrows' lanes
_HEAD = 0.6  # the length of an arrow's head, in the letters' heights
_FIGURES = 0.6  # the height of a dimension's text, in that of the letters
_LINE_SPACING = 1.8
# Thin lines without gaps, and text that runs along them and stays where it is put.
_STYLE: dict[str, Any] = {
    **dict.fromkeys(("dimclrd", "dimclre", "dimclrt"), MEASURED),
    **dict.fromkeys(("dimlwd", "dimlwe"), 9),
    **dict.fromkeys(("dimexo", "dimtad", "dimtih", "dimtoh"), 0),
    **{"dimtmove": 2, "dimtxsty": "Standard"},
}

Offset = Callable[[int, int], float]  # where a row's dimensions of one level lie


class _Levels:
    """Gives each span the lowest level of its group on which it meets no other."""

    def __init__(self) -> None:
        self._spans = defaultdict[int, list[list[tuple[float, float]]]](list)

    def take(self, group: int, one: float, other: float, margin: float) -> int:
        start, end = min(one, other) - margin, max(one, other) + margin
        for level, spans in enumerate(self._spans[group]):
            if all(high < start or end < low for low, high in spans):
                spans.append((start, end))
                return level
        self._spans[group].append([(start, end)])
        return len(self._spans[group]) - 1

    def count(self, group: int | None = None) -> int:
        """Return how many levels a group has, or the most that any has."""
        groups = self._spans.values() if group is None else [self._spans[group]]
        return max(map(len, groups), default=0)


def add_arrows(sheet: Sheet) -> None:
    """Join the old and the new front of each facility that moves, in a lane of the aisle."""
    instance, result, lanes = sheet.instance, sheet.result, _Levels()
    assert result.layout is not None
    geometry, arrows = geometry_of(instance), []
    old, new = basis_of(instance).homes, places_of(instance, result.layout)
    for move in sorted(result.moves or (), key=lambda m: abs(m.to_centre - m.from_centre)):
        f = move.facility
        ends = Places(
            np.array([old.centres[f], new.centres[f]]), np.array([old.rows[f], new.rows[f]])
        )
        first, second = geometry.aisles_of(ends.rows).tolist()
        lane = (
            lanes.take(first, ends.centres[0], ends.centres[1], sheet.size)
            if first == second
            else None
        )
        arrows.append((ends, None if lane is None else (first, lane)))
    for ends, place in arrows:
        share = 0.5 if place is None else (place[1] + 1) / (lanes.count(place[0]) + 1)
        _add_arrow(sheet, _way(geometry, ends, share))


def _way(geometry: Geometry, ends: Places, share: float) -> Floats:
    """Return the line between two fronts, by a lane so far across the aisle."""
    aisles, fronts = geometry.aisles_of(ends.rows), geometry.backs(ends.rows, None)[0]
    halves = abs(fronts) if geometry.aisle_names else np.full(2, geometry.aisle_width / 2)
    lanes = _USED_WIDTH * halves * (1 - 2 * share)
    if aisles[0] == aisles[1]:
        count = 2 if geometry.curve_points == 2 else _POINTS_OF_AN_ARC
        along = np.linspace(ends.centres[0], ends.centres[1], count)
        middle = geometry.on_plan(np.full(count, aisles[0]), along, np.full(count, lanes[0]))
    else:
        middle = geometry.on_plan(aisles, ends.centres, lanes)
    start, end = geometry.on_plan(aisles, ends.centres, fronts)
    return np.vstack([start, middle, end])


def _add_arrow(sheet: Sheet, way: Floats) -> None:
    tip, style = way[-1], {"layer": "MOVES", "color": MOVED}
    back = (way[-2] - tip) * _HEAD * sheet.size / np.hypot(*(way[-2] - tip))
    aside = 0.35 * back[::-1] * [-1, 1]
    head = tip + np.array([back + aside, 0 * back, back - aside])
    sheet.space.add_lwpolyline(way.tolist(), dxfattribs=style)
    sheet.space.add_lwpolyline(head.tolist(), close=True, dxfattribs=style)


def add_dimensions(sheet: Sheet, offset: Offset) -> int:
    """Give each new place its distance from a mark. Return how many levels those take."""
    result, levels = sheet.result, _Levels()
    assert result.layout is not None
    changed = dict.fromkeys(step.facility for step in result.steps or ())
    found = dimensions_of(sheet.instance, result.layout, changed)
    for own in sorted(found, key=lambda own: own.length):
        text = sheet.figures.length(own.length)
        overhang = max(LETTER * _FIGURES * sheet.size * (len(text) + 1) - own.length, 0) / 2
        level = levels.take(own.row, own.mark, own.end, overhang)
        _add_dimension(sheet, own, text, offset(own.row, level))
    return levels.count()


def _add_dimension(sheet: Sheet, own: Dimension, text: str, offset: float) -> None:
    geometry, height = geometry_of(sheet.instance), _FIGURES * sheet.size
    aisles = np.full(2, geometry.aisles_of(np.array(own.row)))
    positions = np.sort([own.mark, own.end])
    front, back = geometry.strips[own.row]
    # The text stands beyond the line, so that it may be wider than the distance.
    offsets = (front, offset, offset + math.copysign(0.9 * height, back - front))
    ends, line, beyond = (geometry.on_plan(aisles, positions, np.full(2, y)) for y in offsets)
    x, y = beyond.mean(axis=0).tolist()
    if not own.length or sheet.instance.loop:  # neither has a straight line to measure along
        sheet.space.add_lwpolyline([ends[0], *line, ends[1]], dxfattribs={"layer": "DIMENSIONS"})
        sheet.text(text, x, y, _FIGURES, "MIDDLE_CENTER", layer="DIMENSIONS")
        return
    sheet.space.add_linear_dim(
        base=line[0].tolist(),
        p1=ends[0].tolist(),
        p2=ends[1].tolist(),
        location=(x, y),
        text=as_text(text),
        angle=upright(math.degrees(math.atan2(*(ends[1] - ends[0])[::-1]))),
        dimstyle="Standard",
        override=_STYLE
        | {"dimtxt": height, **dict.fromkeys(("dimtsz", "dimexe", "dimgap"), height / 3)},
        dxfattribs={"layer": "DIMENSIONS"},
    ).render()


def add_step_list(sheet: Sheet, x: float, y: float, width: float) -> float:
    """Write the steps in columns from here downwards, and return where they end."""
    orders = enumerate(tasks(sheet.result, sheet.figures), start=1)
    lines = [f"{number}. {printable(task)}" for number, task in orders]
    pitch = 0.75 * sheet.size * (max(map(len, lines), default=0) + 4)
    count = math.ceil(len(lines) / max(int(width / pitch), 1))
    for k, line in enumerate(lines):
        column, place = divmod(k, count)
        sheet.text(line, x + column * pitch, y - place * _LINE_SPACING * sheet.size, layer="MOVES")
    return y - count * _LINE_SPACING * sheet.size
