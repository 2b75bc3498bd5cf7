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
from srflp.presentation.scene import Footprint, upright
from srflp.result import Result
from srflp.support.arrays import Floats
from srflp.support.text import printable

_LAYERS = {"TODAY": 8, "PLAN": 5, "LABELS": 7, "HALL": 7, "FLOWS": 152}  # with CAD's colour numbers
_MOVED = 30
ZONE = 3
_LETTER = 0.85  # the width of a wide letter, in heights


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
        for name, colour in _LAYERS.items():
            self.document.layers.add(name, color=colour)
        self.document.header["$LTSCALE"], self.document.header["$LWDISPLAY"] = size * 2, 1
        self.space = self.document.modelspace()
        self._moved = {move.facility for move in result.moves or ()}

    def add_facility(self, title: str, own: Footprint, shift: Floats) -> None:
        """Draw a footprint, with its name along it, or across it if it is larger that way."""
        style: dict[str, Any] = {"layer": "TODAY" if title == "Today" else "PLAN"}
        style |= {"color": _MOVED} if own.facility in self._moved else {}
        self.space.add_lwpolyline((own.points + shift).tolist(), close=True, dxfattribs=style)
        name = self.instance.names[own.facility]
        letters = _LETTER * (len(printable(name)) + 1)
        along = min(own.length / letters, 0.7 * own.depth, self.size)
        across = min(own.depth / letters, 0.7 * own.length, self.size)
        height, turn = (along, 0) if along >= 0.85 * across else (across, 90)
        x, y = (own.middle + shift).tolist()
        self.text(name, x, y, height / self.size, "MIDDLE_CENTER", upright(own.angle + turn))

    def add_heading(self, title: str, cost: float, x: float, y: float) -> None:
        """Write what a layout is, and its cost if it has one."""
        amount = f": {self.figures.cost(cost)}" if math.isfinite(cost) else ""
        self.text(f"{'Today' if title == 'Today' else 'Plan'}{amount}", x, y, 1.6)

    def add_summary(self, x: float, y: float, width: float) -> None:
        """Write what the plan does, from here upwards."""
        result, instance = self.result, self.instance
        tellers = (wording.moves_sentence, wording.saving_sentence, wording.proof_sentence)
        facts = [tell(result, self.figures) for tell in tellers]
        if result.moves:
            facts.append("Orange facilities move.")
        facts.append(wording.todays_breaches(result, most=10))
        sizes = {"depth": instance.depth, "aisle's width": instance.aisle_width}
        facts += [
            f"The {what} is not given, and only drawn for show."
            for what, size in sizes.items()
            if not (size or instance.aisles)
        ]
        lines = textwrap.wrap(" ".join(filter(None, facts)), int(width / self.size / 0.75))
        for k, line in enumerate(reversed(lines)):
            self.text(line, x, y + 1.8 * k * self.size)
        self.text(instance.name or "Layout", x, y + (1.8 * len(lines) + 1) * self.size, 2.2)

    def text(
        self, text: str, x: float, y: float, scale: float = 1, align: str = "LEFT", turn: float = 0
    ) -> None:
        """Write a line, so many times as large as the letters' size."""
        entity = self.space.add_text(
            as_text(text), height=scale * self.size, rotation=turn, dxfattribs={"layer": "LABELS"}
        )
        entity.set_placement((x, y), align=TextEntityAlignment[align])
