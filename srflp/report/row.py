"""The row to scale, with flows as arcs. Heights are in points."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.patches import Rectangle
from matplotlib.path import Path

from srflp.layout import Layout
from srflp.problem.derived import derived
from srflp.report import canvas, hall
from srflp.report.canvas import COLOURS, LINE_SPACING, MUTED, SMALL_SIZE, TITLE_SIZE, write
from srflp.report.findings import moves, shown_layouts, strongest_pairs
from srflp.report.labels import LEADER, plan_labels, spread
from srflp.report.marks import HallMarks
from srflp.report.wording import grouped
from srflp.result import Result
from srflp.support.arrays import Floats
from srflp.support.text import printable

AXIS_HEIGHT = 34.0
_MOST_ARCS = 120
_MOST_OUTLINED = 120
_MOST_STRIPES = 1000
_BOX_FILL, _LIFTED_FILL = "#d9e6f2", "#f7dfb2"
_TITLE_HEIGHT, _MARGIN = 20.0, 10.0


def plot_layout(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the row to scale with its flows as arcs, under today's row if there is one.

    Parameters
    ----------
    result
        What `solve` returned.
    ax
        Where to draw; by default in a new figure. The names are fitted to its present size.

    Returns
    -------
    Axes
        The axes drawn in. Their x is the position along the row.
    """
    if not shown_layouts(result):
        return canvas.say_instead(ax or canvas.new_axes(500, 100), printable(result.summary()))
    if ax is None:
        picture = RowPicture(result, 700)
        ax = canvas.new_axes(720, picture.height + AXIS_HEIGHT)
    else:
        picture = RowPicture(result, *canvas.size_of(ax))
    picture.draw(ax)
    return ax


@dataclass(frozen=True)
class _Band:
    """One of the picture's rows, with the height of its boxes' lower and upper edge."""

    title: str
    layout: Layout
    floor: float
    roof: float


class RowPicture:
    """The rows of a result, planned for a width. Without a height, it takes what it needs."""

    def __init__(self, result: Result, width: float, height: float | None = None) -> None:
        self._result, self._instance = result, result.instance
        self._layouts = layouts = shown_layouts(result)
        self._length = hall.extent(self._instance, list(layouts.values()))
        self._order = list(layouts.values())[-1].order
        name_depth = 0.3 * height / len(layouts) if height else 0.3 * width
        self._labels = plan_labels(
            self._instance, self._order, width / self._length, width, name_depth
        )
        self._indent = self._overhang(width)
        self._unit = self._length / (width - self._indent)  # of the row's length, per point
        self._pairs = strongest_pairs(self._instance, _MOST_ARCS)
        self._outlined = self._instance.num_facilities <= _MOST_OUTLINED
        self._per_stripe = math.ceil(self._instance.num_facilities / _MOST_STRIPES)
        self._marks = HallMarks(self._instance, layouts, self._length, self._unit)
        self._legend = canvas.wrapped(self._legend_text(), width, SMALL_SIZE)

        tallest = max(map(len, self._labels.inside.values()), default=0)
        self._box = 18 + tallest * self._labels.size * LINE_SPACING
        self._legend_height = len(self._legend) * SMALL_SIZE * LINE_SPACING + _MARGIN
        fixed = _TITLE_HEIGHT + self._box + self._labels.depth + self._marks.depth + _MARGIN
        self._sky = 40 + 0.08 * width
        if height:
            self._sky = max((height - self._legend_height) / len(layouts) - fixed, 10)
        self._band_height = fixed + self._sky
        self.height = len(layouts) * self._band_height + self._legend_height

    def draw(self, ax: Axes) -> None:
        """Draw into axes of the planned size."""
        canvas.style_axes(ax, "Position along the row")
        left = -self._indent * self._unit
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
            band = _Band(title, layout, floor, floor + self._box)
            heading = f"{title}: cost {grouped(layout.cost)}"
            write(ax, left, band.roof + self._sky + 5, heading, size=TITLE_SIZE, weight="bold")
            self._draw_arcs(ax, band)
            self._draw_boxes(ax, band, fills)
            self._marks.draw(ax, title, floor - self._labels.depth, (floor - 3, band.roof + 14))
            self._name_inside(ax, band)
            if self._labels.below:
                self._name_below(ax, band)

    def _overhang(self, width: float) -> float:
        """Return the room that slanted names need to the left of the row."""
        if self._labels.angle in (0, 90):
            return 0.0
        leftmost = np.min([layout.centres for layout in self._layouts.values()], axis=0)
        anchors = 0.9 * width * leftmost / self._length
        return max(0.0, *(self._labels.overhang(i) - anchors[i] for i in self._labels.below))

    def _legend_text(self) -> str:
        instance, start, layout = self._instance, self._result.start, self._result.layout
        flows, named = (
            derived(instance).store.num_pairs,
            len(self._labels.inside | self._labels.below),
        )
        parts = ["Thicker arcs carry more flow." if flows else "There are no flows."]
        if flows > len(self._pairs.flow):
            parts.append(f"The {len(self._pairs.flow)} strongest of {flows:,} flows are drawn.")
        if named < instance.num_facilities:
            parts.append(f"Only {named} of {instance.num_facilities:,} facilities are named.")
        if start and layout and start.order != layout.order:
            lifted = "Amber facilities are lifted out and put elsewhere."
            parts.append(lifted if self._outlined else "Shade shows the place in the new row.")
        if start and derived(instance).has_wall:
            parts.append("Today's order is drawn where the rules would put it.")
        if self._per_stripe > 1:
            parts.append(f"Each stripe stands for {self._per_stripe} facilities.")
        if any(shown.empty_spaces(instance) for shown in self._layouts.values()):
            parts.append("Hatched space stays empty.")
        return " ".join([*parts, *self._marks.legend()])

    def _fills(self) -> Floats:
        """Return each facility's colour, the same in both rows."""
        start, layout = self._result.start, self._result.layout
        n = self._instance.num_facilities
        if not self._outlined:
            places = np.argsort(self._order)
            return np.asarray(colormaps["Blues"](0.2 + 0.7 * places / n))
        fills = to_rgba_array([_BOX_FILL] * n)
        if start and layout:
            lifted = [move.facility for move in moves(start, layout) if move.kind == "lifted"]
            fills[lifted] = to_rgba(_LIFTED_FILL)
        return fills

    def _draw_arcs(self, ax: Axes, band: _Band) -> None:
        # The report's script finds the room for its own arcs by this frame.
        length = hall.row_end(self._instance, band.layout)
        frame = Rectangle((0, band.roof), length, self._sky, fc="none", ec="none", clip_on=False)
        ax.add_patch(frame).set_gid(f"sky-{band.title}")
        if not len(self._pairs.flow):
            return
        (first, second, flows), x = self._pairs, band.layout.centres
        strength = flows / flows[0]
        crowding = min(1.0, (0.012 * self._length / self._unit / strength.sum()) ** 0.75)
        colours = to_rgba_array([COLOURS[band.title]] * len(flows))
        colours[:, 3] = (0.35 + 0.4 * strength) * crowding**0.25
        arcs = PathCollection(
            [self._arc(a, b, band.roof) for a, b in zip(x[first], x[second], strict=True)],
            facecolors="none",
            edgecolors=colours,
            linewidths=0.4 + 4.5 * crowding * strength,
            transform=ax.transData,
            clip_on=False,
            gid=f"arcs-{band.title}",
        )
        ax.add_collection(arcs, autolim=False)

    def _arc(self, a: float, b: float, base: float) -> Path:
        # A cubic curve rises to three quarters of its control points' height.
        top = base + self._sky * (abs(a - b) / self._length) ** 0.65 / 0.75
        return Path([(a, base), (a, top), (b, top), (b, base)], [Path.MOVETO, *[Path.CURVE4] * 3])

    def _draw_boxes(self, ax: Axes, band: _Band, fills: Floats) -> None:
        def corners(start: float, end: float) -> list[tuple[float, float]]:
            return [(start, band.floor), (start, band.roof), (end, band.roof), (end, band.floor)]

        order, size = np.array(band.layout.order), self._per_stripe
        halves, centres = self._instance.lengths[order] / 2, np.array(band.layout.positions)
        starts, ends = centres - halves, centres + halves
        colours = fills[order[::size]]
        boxes = PolyCollection(
            [corners(starts[k], ends[k : k + size][-1]) for k in range(0, len(order), size)],
            facecolors=colours,
            edgecolors=MUTED if self._outlined else colours,
            linewidths=0.6 if self._outlined else 0.3,
            clip_on=False,
            gid=f"boxes-{band.title}",
        )
        ax.add_collection(boxes, autolim=False)
        if spaces := band.layout.empty_spaces(self._instance):
            widest = sorted(spaces, key=lambda space: -space[1])[:_MOST_STRIPES]
            empty = [corners(ends[k], starts[k + 1]) for k, _ in widest]
            hatched = PolyCollection(empty, fc="none", ec="#aab4be", lw=0, hatch="////", zorder=0)
            ax.add_collection(hatched, autolim=False)

    def _name_inside(self, ax: Axes, band: _Band) -> None:
        size, middle = self._labels.size, (band.floor + band.roof) / 2
        for i, x in zip(band.layout.order, band.layout.positions, strict=True):
            lines = self._labels.inside.get(i, [])
            for k, line in enumerate(lines):
                y = middle + ((len(lines) - 1) / 2 - k) * size * LINE_SPACING - 0.35 * size
                write(ax, x, y, line, size=size, ha="center")

    def _name_below(self, ax: Axes, band: _Band) -> None:
        labels = self._labels
        named = [i for i in band.layout.order if i in labels.below]
        centres, pitch = band.layout.centres[named], labels.pitch * self._unit
        anchors = spread(centres, pitch, pitch / 2, self._length - pitch / 2)
        y = band.floor - LEADER
        leaders = [[(x, band.floor), (to, y + 2)] for x, to in zip(centres, anchors, strict=True)]
        ax.add_collection(LineCollection(leaders, colors=MUTED, linewidths=0.5), autolim=False)
        turned = {"ha": "right", "va": "center_baseline", "rotation_mode": "anchor"}
        style = turned if labels.angle else {"ha": "center", "va": "top"}
        for i, x in zip(named, anchors, strict=True):
            write(ax, x, y, labels.below[i], size=labels.size, rotation=labels.angle, **style)
