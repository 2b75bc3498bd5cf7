"""The row to scale, with flows as arcs. Heights are in points."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.patches import Rectangle
from matplotlib.path import Path

from srflp.geometry import Places
from srflp.instance import geometry_of
from srflp.layout import Layout, places_of
from srflp.presentation import hall
from srflp.presentation.figures import Figures, headed
from srflp.presentation.findings import drawn_layouts, strongest_pairs
from srflp.presentation.wording import layout_heading, todays_breaches
from srflp.problem.derived import derived
from srflp.report import canvas
from srflp.report.canvas import COLOURS, LINE_SPACING, MUTED, SMALL_SIZE, TITLE_SIZE, write
from srflp.report.labels import LEADER, plan_labels, spread
from srflp.report.marks import HallMarks
from srflp.result import Result
from srflp.support.arrays import Array, Floats
from srflp.support.text import printable

_MOST_ARCS = 120
_MOST_OUTLINED = 120
_MOST_STRIPES = 1000
_TITLE_HEIGHT, _MARGIN, _SIDE_NAMES = 20.0, 10.0, 16.0


@dataclass(frozen=True)
class _Band:
    """One of the picture's layouts. Its lower row stands from `floor` to `roof`, under the sky."""

    title: str
    layout: Layout
    x: Floats  # by index
    is_upper: Array  # by index: in two rows, on the side that is drawn above the aisle
    floor: float
    roof: float


class RowPicture:
    """The layouts of a result, planned for a width. Without a height, it takes what it needs."""

    def __init__(self, result: Result, width: float, height: float | None = None) -> None:
        self._result, instance = result, result.instance
        self._instance, self._geometry = instance, geometry_of(instance)
        self._layouts = layouts = drawn_layouts(result)
        self._figures = Figures.of(instance)
        self._length = hall.extent(instance, [*layouts.values()])
        self._order = list(layouts.values())[-1].order
        fullest = max(
            np.bincount(Places.of(own.positions, own.sides).rows).max() for own in layouts.values()
        )
        name_depth = (0.3 * height / len(layouts) if height else 0.3 * width) / instance.rows
        room = width * max(len(self._order) / fullest, 1)
        self._labels = plan_labels(instance, self._order, width / self._length, room, name_depth)
        self._indent = self._overhang(width) + (_SIDE_NAMES if self._geometry.has_sides else 0)
        self._unit = self._length / (width - self._indent)  # of the row's length, per point
        self._pairs = strongest_pairs(instance, _MOST_ARCS)
        self._outlined = instance.num_facilities <= _MOST_OUTLINED
        self._per_stripe = math.ceil(instance.num_facilities / _MOST_STRIPES)
        self._marks = HallMarks(instance, layouts, self._length, self._unit)
        self._legend = canvas.wrapped(self._legend_text(), width, SMALL_SIZE)

        tallest = max(map(len, self._labels.inside.values()), default=0)
        self._box = 18 + tallest * self._labels.size * LINE_SPACING
        self._legend_height = len(self._legend) * SMALL_SIZE * LINE_SPACING + _MARGIN
        self._strip = self._box + self._labels.depth
        fixed = _TITLE_HEIGHT + instance.rows * self._strip + self._marks.depth + _MARGIN
        self._sky = (40 + 0.08 * width) / instance.rows**0.5
        if height:
            self._sky = max((height - self._legend_height) / len(layouts) - fixed, 10)
        self._band_height = fixed + self._sky
        self.height = len(layouts) * self._band_height + self._legend_height

    def draw(self, ax: Axes) -> None:
        """Draw into axes of the planned size."""
        canvas.style_axes(ax, headed("Position along the aisle", self._figures.length_unit))
        left, geometry = -self._indent * self._unit, self._geometry
        ticks = ax.xaxis.get_major_locator().tick_values(0, self._length)
        ax.set_xticks([tick for tick in ticks if 0 <= tick <= self._length])
        ax.set(xlim=(left, self._length), ylim=(0, self.height), yticks=[])
        ax.spines["bottom"].set_bounds(0, self._length)
        for k, line in enumerate(self._legend, start=1):
            y = self.height - k * SMALL_SIZE * LINE_SPACING
            write(ax, left, y, line, size=SMALL_SIZE, color=MUTED)
        fills = self._fills()
        for k, (title, layout) in enumerate(reversed(self._layouts.items())):
            floor = k * self._band_height + _MARGIN + self._marks.depth + self._labels.depth
            places = places_of(self._instance, layout)
            band = _Band(
                title,
                layout,
                places.centres,
                self._is_upper(geometry.sides_of(places.rows)),
                floor,
                floor + self._box,
            )
            top = band.roof + self._sky + (geometry.rows - 1) * self._strip + 5
            write(
                ax,
                left,
                top,
                printable(layout_heading(title, layout, self._figures)),
                size=TITLE_SIZE,
                weight="bold",
            )
            self._draw_arcs(ax, band)
            self._draw_boxes(ax, band, fills)
            wall = (
                floor - 3,
                band.roof + (self._sky + self._box + 3 if geometry.has_sides else 14),
            )
            self._marks.draw(ax, title, floor - self._labels.depth, wall)
            self._name_inside(ax, band)
            for side in reversed(geometry.sides_from_the_top):
                self._name_outside(ax, band, side)

    def _is_upper(self, sides: Any) -> Any:
        """A single row stands under its arcs. Of several, the plan's top one stands above them."""
        return (sides == self._geometry.sides_from_the_top[0]) & self._geometry.has_sides

    def _overhang(self, width: float) -> float:
        """Return the room that slanted names need to the left of the row."""
        if self._labels.angle in (0, 90):
            return 0.0
        leftmost = np.fmin.reduce(
            [places_of(self._instance, layout).centres for layout in self._layouts.values()]
        )
        anchors = 0.9 * width * np.nan_to_num(leftmost) / self._length
        return max(0.0, *(self._labels.overhang(i) - anchors[i] for i in self._labels.below))

    def _legend_text(self) -> str:
        instance, result = self._instance, self._result
        flows = derived(instance).store.num_pairs
        named = len(self._labels.inside | self._labels.below)
        parts = ["Thicker arcs carry more flow." if flows else "There are no flows."]
        if flows > len(self._pairs.flow):
            parts.append(f"The {len(self._pairs.flow)} strongest of {flows:,} flows are drawn.")
        if named < instance.num_facilities:
            parts.append(f"Only {named} of {instance.num_facilities:,} facilities are named.")
        if result.moves:
            parts.append(
                "Amber facilities move."
                if self._outlined
                else "Shade shows the place in the new row."
            )
        if self._per_stripe > 1:
            parts.append(f"Each stripe stands for {self._per_stripe} facilities.")
        if any(shown.empty_spaces(instance) for shown in self._layouts.values()):
            parts.append("Hatched space stays empty.")
        parts += self._marks.legend()
        return " ".join([*parts, printable(todays_breaches(result, most=4))]).strip()

    def _fills(self) -> Floats:
        """Return each facility's colour, the same in both layouts."""
        n = self._instance.num_facilities
        if not self._outlined:
            places = np.zeros(n)
            places[list(self._order)] = np.arange(len(self._order))
            return np.asarray(colormaps["Blues"](0.2 + 0.7 * places / n))
        fills = to_rgba_array([canvas.BOX_FILL] * n)
        fills[[move.facility for move in self._result.moves or ()]] = to_rgba(canvas.MOVED_FILL)
        return fills

    def _lift(self, is_upper: bool) -> float:
        """Return how far a box stands above the lower row."""
        return self._box + self._sky if is_upper else 0.0

    def _draw_arcs(self, ax: Axes, band: _Band) -> None:
        # The report's script finds the room for its own arcs by this frame.
        length, fill = (
            hall.row_end(self._instance, band.layout),
            "#f5f7f9" if band.layout.sides else "none",
        )
        frame = Rectangle(
            (0, band.roof), length, self._sky, fc=fill, ec="none", clip_on=False, zorder=0
        )
        ax.add_patch(frame).set_gid(f"sky-{band.title}")
        is_drawn = ~np.isnan(band.x[self._pairs.first] + band.x[self._pairs.second])
        first, second, flows = (column[is_drawn] for column in self._pairs)
        if not len(flows):
            return
        strength = flows / self._pairs.flow[0]
        crowding = min(1.0, (0.012 * self._length / self._unit / strength.sum()) ** 0.75)
        colours = to_rgba_array([COLOURS[band.title]] * len(flows))
        colours[:, 3] = (0.35 + 0.4 * strength) * crowding**0.25
        arcs = PathCollection(
            [self._arc(band, i, j) for i, j in zip(first, second, strict=True)],
            facecolors="none",
            edgecolors=colours,
            linewidths=0.4 + 4.5 * crowding * strength,
            transform=ax.transData,
            clip_on=False,
            gid=f"arcs-{band.title}",
        )
        ax.add_collection(arcs, autolim=False)

    def _arc(self, band: _Band, i: int, j: int) -> Path:
        # A cubic curve rises to three quarters of its control points' height.
        (a, b), is_upper = band.x[[i, j]], band.is_upper[[i, j]]
        rise = self._sky * (abs(a - b) / self._length) ** 0.65 / 0.75
        bases = band.roof + np.where(is_upper, self._sky, 0)
        tops = bases + np.where(is_upper, -1, 1) * (
            rise if is_upper[0] == is_upper[1] else self._sky / 2
        )
        corners = [(a, bases[0]), (a, tops[0]), (b, tops[1]), (b, bases[1])]
        return Path(corners, [Path.MOVETO, *[Path.CURVE4] * 3])

    def _draw_boxes(self, ax: Axes, band: _Band, fills: Floats) -> None:
        def corners(start: float, end: float, f: int) -> list[tuple[float, float]]:
            low, high = np.array([band.floor, band.roof]) + self._lift(band.is_upper[f])
            return [(start, low), (start, high), (end, high), (end, low)]

        order, halves = np.array(band.layout.order), self._instance.lengths / 2
        size = self._per_stripe
        starts, ends = band.x - halves, band.x + halves
        rows = (order[band.is_upper[order] == is_upper] for is_upper in (False, True))
        stripes = [row[k : k + size] for row in rows for k in range(0, len(row), size)]
        colours = fills[[stripe[0] for stripe in stripes]]
        boxes = PolyCollection(
            [corners(starts[stripe[0]], ends[stripe[-1]], stripe[0]) for stripe in stripes],
            facecolors=colours,
            edgecolors=MUTED if self._outlined else colours,
            linewidths=0.6 if self._outlined else 0.3,
            clip_on=False,
            gid=f"boxes-{band.title}",
        )
        ax.add_collection(boxes, autolim=False)
        if spaces := band.layout.empty_spaces(self._instance):
            widest = sorted(spaces, key=lambda space: -space[1])[:_MOST_STRIPES]
            gaps = ((order[k], width + self._instance.clearance) for k, width in widest)
            empty = [corners(ends[f], ends[f] + width, f) for f, width in gaps]
            hatched = PolyCollection(empty, fc="none", ec="#aab4be", lw=0, hatch="////", zorder=0)
            ax.add_collection(hatched, autolim=False)

    def _name_inside(self, ax: Axes, band: _Band) -> None:
        size, middle = self._labels.size, (band.floor + band.roof) / 2
        for i in self._labels.inside.keys() & band.layout.order:
            lines, y = self._labels.inside[i], middle + self._lift(band.is_upper[i]) - 0.35 * size
            for k, line in enumerate(lines):
                write(
                    ax,
                    band.x[i],
                    y + ((len(lines) - 1) / 2 - k) * size * LINE_SPACING,
                    line,
                    size=size,
                    ha="center",
                )

    def _name_outside(self, ax: Axes, band: _Band, side: int) -> None:
        """Write the side's name, and the names that do not fit their boxes."""
        is_upper = self._is_upper(side)
        labels, lift = self._labels, self._lift(is_upper)
        if band.layout.sides:
            label = self._geometry.side_name(side)
            name = canvas.shortened(printable(label), self._box + 20, SMALL_SIZE)
            middle, style = (band.floor + band.roof) / 2 + lift, {"ha": "right", "va": "center"}
            write(
                ax,
                -5 * self._unit,
                middle,
                name,
                color=MUTED,
                rotation=90 if len(name) > 1 else 0,
                **style,
            )
        in_the_row = (i for i in band.layout.order if band.is_upper[i] == is_upper)
        if not (named := [i for i in in_the_row if i in labels.below]):
            return
        centres, pitch = band.x[named], labels.pitch * self._unit
        anchors = spread(centres, pitch, pitch / 2, self._length - pitch / 2)
        edge, way = (band.roof + lift, 1) if is_upper else (band.floor, -1)
        y = edge + way * LEADER
        leaders = [[(x, edge), (to, y - 2 * way)] for x, to in zip(centres, anchors, strict=True)]
        ax.add_collection(LineCollection(leaders, colors=MUTED, linewidths=0.5), autolim=False)
        turned = {"ha": "right", "va": "center_baseline", "rotation_mode": "anchor"}
        style = turned if labels.angle else {"ha": "center", "va": "bottom" if is_upper else "top"}
        for i, x in zip(named, anchors, strict=True):
            write(
                ax, x, y, labels.below[i], size=labels.size, rotation=-way * labels.angle, **style
            )
