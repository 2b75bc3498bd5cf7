"""What the drawings of rows and of halls share: the document, its text, and the summary."""

import math
import re
import textwrap
from typing import Any

import ezdxf
from ezdxf.enums import TextEntityAlignment

from srflp.instance import unit_of_lengths
from srflp.presentation import wording
from srflp.presentation.figures import Figures
from srflp.presentation.project import parking_sentence
from srflp.presentation.scene import Footprint, upright
from srflp.result import Result
from srflp.support.arrays import Floats
from srflp.support.text import printable

_LAYERS = {"TODAY": 8, "PLAN": 5, "LABELS": 7, "HALL": 7, "FLOWS": 152}  # with CAD's colour numbers
MOVED = 30
ZONE = 3
MEASURED = 94
_LAYERS_OF_STEPS = {"MOVES": 7, "DIMENSIONS": MEASURED}
_CIRCLE = 0.8  # the radius around a step's number, in the letters' heights
LETTER = 0.85  # the width of a wide letter, in heights


def as_text(text: str) -> str:
    """Return text in which CAD finds no code: for a symbol, a field, or a control character."""
    text = re.sub(r"%(?=[%<])|(?<=%)%", "%%%", printable(text).replace("^", "^ "))
    return re.sub(r"\\(?=[UuMm]\+)", r"\\U+005C", text)


class Sheet:
    """A document in the instance's unit of length. Its letters have this size."""

    def __init__(self, result: Result, size: float) -> None:
        self.result, self.instance, self.size = result, result.instance, size
        self.figures = Figures.of(result.instance)
        units = unit.dxf_code if (unit := unit_of_lengths(result.instance)) else 0
        self.document: Any = ezdxf.new("R2013", setup=["linetypes"], units=units)  # type: ignore[attr-defined]
        self.document.styles.get("Standard").dxf.font = "arial.ttf"
        for name, colour in (_LAYERS | (_LAYERS_OF_STEPS if result.steps else {})).items():
            self.document.layers.add(name, color=colour)
        self.document.header["$LTSCALE"], self.document.header["$LWDISPLAY"] = size * 2, 1
        self.space = self.document.modelspace()
        self._moved = {move.facility for move in result.moves or ()}
        steps = list(enumerate(result.steps or (), start=1))
        self._numbers = {  # of the step at which each leaves, and at which it arrives
            "Today": {step.facility: k for k, step in reversed(steps)},
            "Proposed": {step.facility: k for k, step in steps},
        }

    def has_steps_on(self, title: str) -> bool:
        """Whether this is the plan, and there are steps that lead to it."""
        return title != "Today" and bool(self.result.steps)

    def add_facility(self, title: str, own: Footprint, shift: Floats) -> None:
        """Draw a footprint. Its labels may use the room behind it, as far as the row reaches."""
        style: dict[str, Any] = {"layer": "TODAY" if title == "Today" else "PLAN"}
        style |= {"color": MOVED} if own.facility in self._moved else {}
        self.space.add_lwpolyline((own.points + shift).tolist(), close=True, dxfattribs=style)
        front, room = own.middle + shift - own.depth / 2 * own.backwards, own.room
        if number := self._numbers[title].get(own.facility):
            radius = min(_CIRCLE * self.size, 0.48 * own.length, room / 5)
            if room - own.depth < 2.4 * radius:  # lest the circle lie on the footprint's back
                room = own.depth
            self._add_number(number, front + (room - 1.2 * radius) * own.backwards, radius)
            room -= 2.4 * radius
        self._add_name(own, front, room)

    def _add_number(self, number: int, centre: Floats, radius: float) -> None:
        x, y = centre.tolist()
        self.space.add_circle((x, y), radius, dxfattribs={"layer": "MOVES", "color": MOVED})
        height = radius * min(1.1, 1.9 / len(str(number)))
        self.text(str(number), x, y, height / self.size, "MIDDLE_CENTER", layer="MOVES")

    def _add_name(self, own: Footprint, front: Floats, room: float) -> None:
        """Write it along the aisle, or across it if it is larger so. Where it is small, behind."""
        name, inside = self.instance.names[own.facility], min(own.depth, room)
        letters = LETTER * (len(printable(name)) + 1)

        def fitted(start: float, end: float) -> tuple[float, float, float]:
            along = min(own.length / letters, 0.7 * (end - start), self.size)
            across = min((end - start) / letters, 0.7 * own.length, self.size)
            height, turn = (along, 0) if along >= 0.85 * across else (across, 90)
            return height, turn, (start + end) / 2

        within, behind = fitted(0, inside), fitted(inside, room)
        height, turn, offset = behind if behind[0] > 1.3 * within[0] else within
        x, y = (front + offset * own.backwards).tolist()
        self.text(name, x, y, height / self.size, "MIDDLE_CENTER", upright(own.angle + turn))

    def add_heading(self, title: str, cost: float, x: float, y: float) -> None:
        """Write what a layout is, and its cost if it has one."""
        amount = f": {self.figures.cost(cost)}" if math.isfinite(cost) else ""
        self.text(f"{'Today' if title == 'Today' else 'Plan'}{amount}", x, y, 1.6)

    def add_summary(self, x: float, y: float, width: float) -> float:
        """Write what the plan does from here upwards, and return where that ends."""
        result, instance = self.result, self.instance
        tellers = (
            wording.saving_sentence,
            wording.moves_sentence,
            parking_sentence,
            wording.proof_sentence,
        )
        facts = [tell(result, self.figures) for tell in tellers]
        if result.moves:
            facts.append("Orange facilities move.")
        if result.steps:
            facts.append(
                "A circle has the step at which a facility leaves today's place, or gets its new "
                "one. A dimension runs from its end to a wall, an obstacle or the end of its row."
            )
        facts.append(wording.todays_breaches(result, most=10))
        sizes = {"depth": instance.depth, "aisle's width": instance.aisle_width}
        facts += [
            f"The {what} is not given, and only drawn for show."
            for what, size in sizes.items()
            if not (size or instance.aisles or (what == "depth" and all(instance.depths or [0])))
        ]
        lines = textwrap.wrap(" ".join(filter(None, facts)), int(width / self.size / 0.75))
        for k, line in enumerate(reversed(lines)):
            self.text(line, x, y + 1.8 * k * self.size)
        self.text(instance.name or "Layout", x, y + (1.8 * len(lines) + 1) * self.size, 2.2)
        return y + (1.8 * len(lines) + 4) * self.size

    def text(
        self,
        text: str,
        x: float,
        y: float,
        scale: float = 1,
        align: str = "LEFT",
        turn: float = 0,
        layer: str = "LABELS",
    ) -> None:
        """Write a line, so many times as large as the letters' size."""
        entity = self.space.add_text(
            as_text(text), height=scale * self.size, rotation=turn, dxfattribs={"layer": layer}
        )
        entity.set_placement((x, y), align=TextEntityAlignment[align])
