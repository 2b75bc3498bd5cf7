"""A drawing to scale for CAD, as DXF. x runs along the aisle, as in the result."""

import math
import re
import textwrap
from typing import Any

import ezdxf
import numpy as np
from ezdxf import appsettings, zoom
from ezdxf.enums import TextEntityAlignment

from srflp.errors import InputError
from srflp.instance import geometry_of, unit_of_lengths
from srflp.layout import Layout, places_of
from srflp.presentation import hall, wording
from srflp.presentation.figures import Figures
from srflp.presentation.findings import drawn_layouts, strongest_pairs
from srflp.problem.features import BOTH_SIDES, DISTANCES, FREE_ROW, MOVES, require
from srflp.result import Result
from srflp.rules import described
from srflp.support.arrays import Floats
from srflp.support.atomic import PathLike, atomic_path
from srflp.support.text import printable
from srflp.verifier import rules_broken_by

_LAYERS = {"TODAY": 8, "PLAN": 5, "LABELS": 7, "HALL": 7, "FLOWS": 152}  # with CAD's colour numbers
_MOVED, _ZONE = 30, 3
_NUM_FLOWS = 15
_LETTER = 0.85  # the width of a wide letter, in heights


def save_drawing(result: Result, path: PathLike) -> None:
    """Draw the plan with its aisle at y = 0, and today's layout above it."""
    require(FREE_ROW | MOVES | BOTH_SIDES | DISTANCES, result.instance, "a DXF drawing")
    if not (layouts := drawn_layouts(result)):
        raise InputError(f"{path}: there is no layout to draw")
    drawing = _Drawing(result, list(layouts.values()))
    y = 0.0
    for title, layout in reversed(layouts.items()):
        y = drawing.add(title, layout, y)
    drawing.add_summary(y)
    zoom.window(drawing.space, (0, -drawing.below), (drawing.length, y + drawing.below))
    appsettings.update_extents(drawing.document)
    with atomic_path(path) as scratch:
        drawing.document.saveas(scratch)


def as_text(text: str) -> str:
    """Return text in which CAD finds no code: for a symbol, a field, or a control character."""
    text = re.sub(r"%(?=[%<])|(?<=%)%", "%%%", printable(text).replace("^", "^ "))
    return re.sub(r"\\(?=[UuMm]\+)", r"\\U+005C", text)


class _Drawing:
    def __init__(self, result: Result, layouts: list[Layout]) -> None:
        self.result, self.instance = result, result.instance
        self.figures = Figures.of(result.instance)
        instance = result.instance
        units = unit.dxf_code if (unit := unit_of_lengths(instance)) else 0
        self.document: Any = ezdxf.new("R2013", setup=["linetypes"], units=units)  # type: ignore[attr-defined]
        self.document.styles.get("Standard").dxf.font = "arial.ttf"
        for name, colour in _LAYERS.items():
            self.document.layers.add(name, color=colour)
        self.space, self.length = self.document.modelspace(), hall.extent(instance, layouts)
        self.geometry = geometry_of(instance)
        self.depth, self.aisle = self.geometry.depth, self.geometry.aisle_width
        edges = [-self.aisle / 2, self.aisle / 2, *(strip.back for strip in self.geometry.strips)]
        self.bottom, self.top = min(edges), max(edges)  # of the hall, from its aisle's middle
        self.size = min(self.depth / 8, self.length / 70)  # of the letters
        self.below = self.aisle / 2 + self.depth + 6 * self.size
        self.document.header["$LTSCALE"], self.document.header["$LWDISPLAY"] = self.size * 2, 1

    def add(self, title: str, layout: Layout, y: float) -> float:
        """Draw a layout around the middle of its aisle. Return that of the next."""
        places = places_of(layout, self.instance.num_facilities)
        footprints = self.geometry.outline(places, self.instance.lengths) + np.array([0, y])
        moved = {move.facility for move in self.result.moves or ()}
        style = {"layer": "TODAY" if title == "Today" else "PLAN"}
        for f in layout.order:
            own = style | {"color": _MOVED} if f in moved else style
            self.space.add_lwpolyline(footprints[f].tolist(), close=True, dxfattribs=own)
            middle = footprints[f, :, 1].mean()
            self._name(self.instance.names[f], places.centres[f], middle, self.instance.lengths[f])
        bottom, top = y + self.bottom, y + self.top
        self._add_hall(y, bottom, top)
        self._add_flows(places.centres, footprints[:, 0, 1], y)
        cost = "" if math.isnan(layout.cost) else f": {self.figures.cost(layout.cost)}"
        self._text(f"{'Today' if title == 'Today' else 'Plan'}{cost}", 0, top + 4 * self.size, 1.6)
        return y + top - bottom + 14 * self.size

    def add_summary(self, y: float) -> None:
        """Write what the plan does, above all else."""
        result, instance = self.result, self.instance
        tellers = (wording.moves_sentence, wording.saving_sentence, wording.proof_sentence)
        facts = [tell(result, self.figures) for tell in tellers]
        if result.moves:
            facts.append("Orange facilities move.")
        if broken := result.today and rules_broken_by(instance, result.today):
            facts.append(f"Today breaks: {'; '.join(described(instance, r) for r in broken[:10])}.")
        sizes = {"depth": instance.depth, "aisle's width": instance.aisle_width}
        facts += [
            f"The {what} is not given, and only drawn for show."
            for what, x in sizes.items()
            if not x
        ]
        lines = textwrap.wrap(" ".join(filter(None, facts)), int(self.length / self.size / 0.75))
        y += self.bottom - 4 * self.size
        for k, line in enumerate(reversed(lines)):
            self._text(line, 0, y + 1.8 * k * self.size)
        self._text(instance.name or "Layout", 0, y + (1.8 * len(lines) + 1) * self.size, 2.2)

    def _add_hall(self, y: float, bottom: float, top: float) -> None:
        instance, style, size = self.instance, {"layer": "HALL"}, self.size
        for x in hall.walls(instance):
            self.space.add_line((x, bottom - size), (x, top + size), style | {"lineweight": 70})
        for edge in (y - self.aisle / 2, y + self.aisle / 2):
            self.space.add_line((0, edge), (self.length, edge), style | {"linetype": "DASHED"})
        for rule in hall.zones(instance):
            end, high = hall.zone_end(instance, rule, self.length), top + size
            bracket = [(rule.value, top), (rule.value, high), (end, high), (end, top)]
            self.space.add_lwpolyline(bracket, dxfattribs=style | {"color": _ZONE})
            self._text(
                f"Zone of {instance.names[rule.indices[0]]}", rule.value, high + size / 2, 0.7
            )
        for side in self.geometry.sides_from_the_top if self.geometry.has_sides else ():
            middle = y + sum(self.geometry.strips[side - 1]) / 2
            self._text(self.geometry.side_name(side), -1.5 * size, middle, align="MIDDLE_RIGHT")
        step = 10 ** math.floor(math.log10(self.length / 2.5))
        step *= 2 if self.length / step > 15 else 1
        for x in np.arange(0, self.length * (1 + 1e-9), step).tolist():
            self.space.add_line((x, bottom - size), (x, bottom - 1.6 * size), style)
            self._text(self.figures.length(x), x, bottom - 2.6 * size, 0.7, "MIDDLE_CENTER")

    def _add_flows(self, x: Floats, fronts: Floats, y: float) -> None:
        """Each of the heaviest flows gets a lane in the aisle, and is as wide as it is heavy."""
        pairs = strongest_pairs(self.instance, _NUM_FLOWS)
        for k, (i, j, flow) in enumerate(zip(*pairs, strict=True)):
            if not np.isnan(x[i] + x[j]):
                lane = y + 0.8 * self.aisle * (0.5 - k / _NUM_FLOWS)
                way = [(x[i], fronts[i]), (x[i], lane), (x[j], lane), (x[j], fronts[j])]
                width = 0.6 * self.aisle / _NUM_FLOWS * flow / pairs.flow[0]
                self.space.add_lwpolyline(way, dxfattribs={"layer": "FLOWS", "const_width": width})

    def _name(self, name: str, x: float, y: float, length: float) -> None:
        """Write a name along its box, or across it if it is larger that way."""
        letters = _LETTER * (len(printable(name)) + 1)
        along = min(length / letters, self.size)
        across = min(self.depth / letters, 0.7 * length, self.size)
        height, turn = (along, 0) if along >= 0.85 * across else (across, 90)
        self._text(name, x, y, height / self.size, "MIDDLE_CENTER", turn)

    def _text(
        self, text: str, x: float, y: float, scale: float = 1, align: str = "LEFT", turn: float = 0
    ) -> None:
        entity = self.space.add_text(
            as_text(text), height=scale * self.size, rotation=turn, dxfattribs={"layer": "LABELS"}
        )
        entity.set_placement((x, y), align=TextEntityAlignment[align])
