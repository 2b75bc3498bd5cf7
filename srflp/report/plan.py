"""A hall from above and to scale, with the traffic as the width of the aisles' centre lines."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from srflp.layout import Layout
from srflp.presentation import scene
from srflp.presentation.figures import Figures, headed
from srflp.presentation.findings import drawn_layouts
from srflp.presentation.scene import Footprint, Shape, upright
from srflp.presentation.wording import layout_heading, todays_breaches
from srflp.report import canvas
from srflp.report.canvas import (
    BOX_FILL,
    COLOURS,
    INK,
    KEPT,
    LINE_SPACING,
    MOVED_FILL,
    MUTED,
    SMALL_SIZE,
    TITLE_SIZE,
    write,
)
from srflp.result import Result
from srflp.support.arrays import Floats
from srflp.support.text import printable

_TITLE_HEIGHT = 22.0
_TALLEST = 0.75  # of the width, for one layout
_SMALLEST_TEXT = 4.0
_MOST_NAMED, _MOST_NAMED_LINES, _MOST_NAMED_PATCHES = 600, 60, 15
_WIDEST_TRAFFIC = 0.55  # of the narrowest aisle
_AISLE_FILL, _ROW_FILL, _OBSTACLE_FILL = "#e6eaee", "#f8fafb", "#4a5763"


class PlanPicture:
    """The layouts of a result, planned for a width. Without a height, it takes what it needs."""

    def __init__(self, result: Result, width: float, height: float | None = None) -> None:
        self._result, self._instance, self._width = result, result.instance, width
        self._layouts, self._figures = drawn_layouts(result), Figures.of(result.instance)
        self._scene = scene.scene_of(self._instance, list(self._layouts.values()))
        self._traffic = {
            title: scene.traffic_of(self._instance, own) for title, own in self._layouts.items()
        }
        self._peak = max((own.flow for some in self._traffic.values() for own in some), default=0)
        self._legend = canvas.wrapped(self._legend_text(), width, SMALL_SIZE)
        top, count = (len(self._legend) + 0.5) * SMALL_SIZE * LINE_SPACING, len(self._layouts)
        tallest = max((height - top) / count - _TITLE_HEIGHT, 10) if height else _TALLEST * width
        across, up = self._scene.high - self._scene.low
        self._scale = min(width / across, tallest / up)  # points for a unit of length
        self._pitch = up + _TITLE_HEIGHT / self._scale
        self.height = height or top + count * self._pitch * self._scale

    def draw(self, ax: Axes) -> None:
        """Draw into axes of the planned size. The last layout stands at its true x and y."""
        low, high, scale = self._scene.low, self._scene.high, self._scale
        canvas.style_axes(ax, headed("x on the plan", self._figures.length_unit))
        top = low[1] + self.height / scale
        ticks = ax.xaxis.get_major_locator().tick_values(low[0], high[0])
        ax.set_xticks([tick for tick in ticks if low[0] <= tick <= high[0]])
        ax.set(xlim=(low[0], low[0] + self._width / scale), ylim=(low[1], top), yticks=[])
        ax.spines["bottom"].set_bounds(low[0], high[0])
        ax.xaxis.label.set_x((high[0] - low[0]) * scale / self._width / 2)
        for k, line in enumerate(self._legend, start=1):
            y = top - k * SMALL_SIZE * LINE_SPACING / scale
            write(ax, low[0], y, line, size=SMALL_SIZE, color=MUTED)
        for k, (title, layout) in enumerate(reversed(self._layouts.items())):
            shift = np.array([0, k * self._pitch])
            heading = printable(layout_heading(title, layout, self._figures))
            write(
                ax, low[0], high[1] + shift[1] + 2 / scale, heading, size=TITLE_SIZE, weight="bold"
            )
            self._draw_hall(ax, shift)
            self._draw_traffic(ax, title, shift)
            self._draw_facilities(ax, layout, shift)
            self._name_the_parts(ax, shift)

    def _legend_text(self) -> str:
        instance, figures = self._instance, self._figures
        peak = f"{figures.flow(self._peak)} {figures.period}".strip()
        widths = f"The width of a line in an aisle is the flow that passes there, at most {peak}."
        parts = {
            widths if self._peak else "There is no traffic.": True,
            "Amber facilities move.": self._result.moves,
            "Dark shapes are obstacles.": instance.obstacles,
            "Dark lines are walls that stay.": instance.keep_walls,
            "Dashed outlines are areas.": self._scene.areas,
            "Dotted lines are links.": instance.links,
            "Arrows mark one-way aisles.": any(self._scene.one_way),
            "Position 0 is at the top, and positions rise clockwise.": instance.loop,
            todays_breaches(self._result, most=4): True,
        }
        return printable(" ".join(text for text, applies in parts.items() if applies and text))

    def _draw_hall(self, ax: Axes, shift: Floats) -> None:
        own = self._scene
        _fill(ax, own.stretches, shift, fc=_ROW_FILL, ec=canvas.HAIRLINE, lw=0.5)
        _fill(ax, own.aisles, shift, fc=_AISLE_FILL, ec="none")
        _fill(ax, own.obstacles, shift, fc=_OBSTACLE_FILL, ec=_OBSTACLE_FILL, lw=1, zorder=2.4)
        _fill(ax, own.walls, shift, fc="none", ec=INK, lw=1.2, zorder=2.4)
        _fill(ax, own.areas, shift, fc="none", ec=KEPT, lw=0.9, ls="--", zorder=2.4)
        lines = [link.points + shift for link in own.links]
        ax.add_collection(LineCollection(lines, colors=INK, lw=0.9, ls=":", zorder=2.6), False)
        for line, is_one_way in zip(own.centre_lines, own.one_way, strict=True):
            if is_one_way:
                for share in (0.2, 0.8):
                    point, angle = _along(line.points, share)
                    ax.plot(
                        *point + shift,
                        marker=(3, 0, angle - 90),
                        ms=7,
                        c=INK,
                        mec="white",
                        zorder=3,
                    )

    def _draw_traffic(self, ax: Axes, title: str, shift: Floats) -> None:
        traffic = self._traffic[title]
        narrowest = min(np.hypot(*(own.points[0] - own.points[-1])) for own in self._scene.aisles)
        widest = max(_WIDEST_TRAFFIC * narrowest * self._scale, 3)
        lines = LineCollection(
            [own.points + shift for own in traffic],
            linewidths=[widest * own.flow / self._peak for own in traffic],
            colors=COLOURS[title],
            alpha=0.65,
            capstyle="butt",
            gid=f"traffic-{title}",
            zorder=2.2,
        )
        ax.add_collection(lines, autolim=False)

    def _draw_facilities(self, ax: Axes, layout: Layout, shift: Floats) -> None:
        footprints = scene.footprints_of(self._instance, layout)
        moved = {move.facility for move in self._result.moves or ()}
        fills = [MOVED_FILL if own.facility in moved else BOX_FILL for own in footprints]
        _fill(ax, footprints, shift, fc=fills, ec=MUTED, lw=0.5, zorder=2)
        if len(footprints) <= _MOST_NAMED:
            for own in footprints:
                self._name(ax, own, shift)

    def _name(self, ax: Axes, own: Footprint, shift: Floats) -> None:
        """Write a name along its aisle, or across it if it can be larger that way."""
        name = printable(self._instance.names[own.facility])
        length, depth = own.length * self._scale - 2, own.depth * self._scale - 2
        along, across = _fitted(name, length, depth), _fitted(name, depth, length)
        is_level = abs(upright(own.angle)) <= 45
        is_along = along[0] >= across[0] * (0.85 if is_level else 1.15)
        (size, lines), angle = (along, own.angle) if is_along else (across, own.angle + 90)
        if lines:
            style = {"size": size, "ha": "center", "va": "center", "rotation_mode": "anchor"}
            x, y = own.middle + shift
            write(ax, x, y, "\n".join(lines), rotation=upright(angle), **style)

    def _name_the_parts(self, ax: Axes, shift: Floats) -> None:
        own = self._scene
        label = {"boxstyle": "square,pad=0.12", "fc": "white", "ec": "none", "alpha": 0.85}
        style = {"size": 6, "color": MUTED, "bbox": label, "rotation_mode": "anchor", "zorder": 4}
        lines = [*((line, 0.5) for line in own.centre_lines), *((link, 0.3) for link in own.links)]
        for line, share in (entry for entry in lines[:_MOST_NAMED_LINES] if entry[0].name):
            point, angle = _along(line.points, share)
            text = canvas.shortened(printable(line.name), 60, 6)
            x, y = point + shift
            write(ax, x, y, text, rotation=upright(angle), ha="center", va="center", **style)
        patches = {shape.name: shape for shape in [*own.obstacles, *own.areas]}
        if len(patches) <= _MOST_NAMED_PATCHES:
            for shape in patches.values():
                x, y = shape.points[:, 0].mean(), shape.points[:, 1].max()
                text = canvas.shortened(printable(shape.name), 80, 6)
                write(ax, x, y + shift[1], text, ha="center", va="center", **style)


def _fill(ax: Axes, shapes: Iterable[Shape | Footprint], shift: Floats, **style: Any) -> None:
    ax.add_collection(PolyCollection([own.points + shift for own in shapes], **style), False)


def _along(points: Floats, share: float) -> tuple[Floats, float]:
    """Return the point after this share of a line of even steps, and the line's angle there."""
    k, rest = divmod(share * (len(points) - 1), 1)
    step = points[int(k) + 1] - points[int(k)]
    return points[int(k)] + rest * step, math.degrees(math.atan2(step[1], step[0]))


def _fitted(name: str, width: float, height: float) -> tuple[float, Sequence[str]]:
    """Return the largest size at which a name fits a box, and its lines. Else it is cut short."""
    if min(width, height) < _SMALLEST_TEXT * 0.8:
        return 0.0, []
    for size in (8.0, 7.0, 6.0, 5.0, _SMALLEST_TEXT):
        lines = canvas.wrapped(name, width, size)
        is_narrow = all(canvas.text_width(line, size) <= width for line in lines)
        if is_narrow and len(lines) * size * 1.1 <= height:
            return size, lines
    return _SMALLEST_TEXT * (1 - 1 / width), [canvas.shortened(name, width, _SMALLEST_TEXT)]
