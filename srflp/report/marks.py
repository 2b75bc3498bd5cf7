"""Walls beside a row, and zones and tight distances in lanes under it. Heights are in points."""

from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from srflp.instance import Instance
from srflp.layout import Layout
from srflp.presentation import hall
from srflp.presentation.figures import grouped
from srflp.report import canvas
from srflp.report.canvas import INK, SMALL_SIZE
from srflp.support.text import counted, printable

_MOST_MARKS = 12
_LANE, _BAR = 19.0, 4.0
_KEPT, _BROKEN = "#2f7d5b", "#a8352a"

_Shape = tuple[list[tuple[float, float]], str]  # corners, and a colour


class _Mark(NamedTuple):
    stretch: hall.MarkedPart
    label: str
    label_start: float
    lane: int


class HallMarks:
    """The marks of some layouts, planned for a row of this `length` at `unit` to the point."""

    def __init__(
        self, instance: Instance, layouts: dict[str, Layout], length: float, unit: float
    ) -> None:
        self._instance, self._length, self._unit = instance, length, unit
        found = {title: hall.marked_parts(instance, row, length) for title, row in layouts.items()}
        self._marks = {title: self._planned(some[:_MOST_MARKS]) for title, some in found.items()}
        self._left_out = max(map(len, found.values())) - _MOST_MARKS
        lanes = [mark.lane + 1 for marks in self._marks.values() for mark in marks]
        self.depth = _LANE * max(lanes, default=0)

    def legend(self) -> list[str]:
        """Return sentences on what is drawn and what is not."""
        kinds = {
            len(mark.stretch.rule.facilities) for marks in self._marks.values() for mark in marks
        }
        walls = hall.walls(self._instance)
        sentences = {
            "Thick lines are walls.": walls,
            f"The right wall, at {grouped(max(walls, default=0))}, is out of the picture.": (
                max(walls, default=0) > self._length
            ),
            "Bars are zones.": 1 in kinds,
            "Brackets are distances at or past their limit.": 2 in kinds,
            f"Up to {counted(self._left_out, 'more such mark')} a row are left out.": (
                self._left_out > 0
            ),
        }
        return [sentence for sentence, applies in sentences.items() if applies]

    def draw(self, ax: Axes, title: str, top: float, wall_span: tuple[float, float]) -> None:
        """Draw a layout's lanes from `top` down, and the walls between two heights."""
        bars: list[_Shape] = []
        brackets: list[_Shape] = []
        for (rule, start, end, is_broken), label, label_start, lane in self._marks[title]:
            high, colour = top - lane * _LANE - 3, _BROKEN if is_broken else _KEPT
            low = high - _BAR
            outline = [(start, high), (start, low), (end, low), (end, high)]
            (bars if len(rule.facilities) == 1 else brackets).append((outline, colour))
            canvas.write(
                ax, label_start, low - SMALL_SIZE - 1, label, size=SMALL_SIZE, color=colour
            )
        walls = [
            ([(x, y) for y in wall_span], INK)
            for x in hall.walls(self._instance)
            if x <= self._length
        ]
        for name, shapes, kind, width in (
            ("zones", bars, PolyCollection, 0),
            ("distances", brackets, LineCollection, 1),
            ("walls", walls, LineCollection, 2.5),
        ):
            if shapes:
                outlines, colours = zip(*shapes, strict=True)
                drawn = kind(
                    outlines, color=colours, lw=width, clip_on=False, gid=f"{name}-{title}"
                )
                ax.add_collection(drawn, autolim=False)

    def _planned(self, stretches: list[hall.MarkedPart]) -> list[_Mark]:
        """Put each in the first lane that has room for it and its label."""
        marks, lane_ends = [], [-self._length] * len(stretches)
        for stretch in sorted(stretches, key=lambda stretch: stretch.start):
            label = canvas.shortened(self._label(stretch), self._length / self._unit, SMALL_SIZE)
            width = canvas.text_width(label, SMALL_SIZE) * self._unit
            start = max(min((stretch.start + stretch.end - width) / 2, self._length - width), 0)
            lane = next(k for k, end in enumerate(lane_ends) if end < min(start, stretch.start))
            lane_ends[lane] = max(start + width, stretch.end) + 8 * self._unit
            marks.append(_Mark(stretch, label, start, lane))
        return marks

    def _label(self, stretch: hall.MarkedPart) -> str:
        rule = stretch.rule
        names = " to ".join(printable(self._instance.names[i]) for i in rule.indices)
        limits = rule.limits
        if len(rule.facilities) == 1:
            start = grouped(rule.value)
            limits = f"from {start}" if rule.upper is None else f"{start} to {grouped(rule.upper)}"
        return f"{names}: {limits}" + ", broken" * stretch.is_broken
