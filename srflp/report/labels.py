"""Where the names of a row go, so that none covers another. Sizes are in points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.report.canvas import SMALL_SIZE, TEXT_SIZE, shortened, text_width, wrapped
from srflp.support.arrays import Floats
from srflp.support.text import printable

LEADER = 10.0
_MOST_LINES = 3
_MOSTLY = 0.7
_SHORTEST, _LONGEST = 48.0, 125.0
_SMALLEST_SIZE = 6.5
_SPACING = 1.2
_SLANT = 55
_ROOM_TO_SLANT = 400


@dataclass(frozen=True)
class Labels:
    """The lines of the names `inside` their boxes, and the names `below` the row, by facility.

    Those below are turned by `angle`, stand `pitch` apart, and take up `depth`.
    """

    size: float
    inside: dict[int, list[str]] = field(default_factory=dict)
    below: dict[int, str] = field(default_factory=dict)
    angle: float = 0
    pitch: float = 0
    depth: float = 0

    def overhang(self, facility: int) -> float:
        """Return how far a turned name reaches to the left of where it ends."""
        width = text_width(self.below[facility], self.size)
        return width * math.cos(math.radians(self.angle)) + self.size


def plan_labels(
    instance: Instance, order: Sequence[int], scale: float, width: float, depth: float
) -> Labels:
    """Choose the most legible way to name a row that is `width` wide, at `scale` points a unit.

    Names under the row take at most about `depth`. Where not all fit, the facility with the
    most flow is named in each stretch of the `order`.
    """
    depth = min(max(depth, _SHORTEST), _LONGEST)
    size_under = min(SMALL_SIZE, width / (_SPACING * (len(order) + 1)))
    if size_under < _SMALLEST_SIZE:
        totals = derived(instance).store.totals
        stretches = np.array_split(order, min(len(order), 1 + int(width / 40)))
        busiest = [int(stretch[totals[stretch].argmax()]) for stretch in stretches]
        names = {i: printable(instance.names[i]) for i in busiest}
        return _under_the_row(names, SMALL_SIZE, width, depth)
    names = dict(enumerate(map(printable, instance.names)))
    for size in (TEXT_SIZE, SMALL_SIZE):
        inside = _fitted_inside(names, instance.lengths * scale - 3, size)
        if len(inside) == len(names):
            return Labels(size, inside)
    if len(inside) < _MOSTLY * len(names):
        return _under_the_row(names, size_under, width, depth)
    others = {i: name for i, name in names.items() if i not in inside}
    return replace(_under_the_row(others, SMALL_SIZE, width, depth), inside=inside)


def _fitted_inside(names: dict[int, str], widths: Floats, size: float) -> dict[int, list[str]]:
    broken = {i: wrapped(name, widths[i], size) for i, name in names.items()}
    return {
        i: lines
        for i, lines in broken.items()
        if len(lines) <= _MOST_LINES and all(text_width(line, size) <= widths[i] for line in lines)
    }


def _under_the_row(names: dict[int, str], size: float, width: float, longest: float) -> Labels:
    level_room = min(0.85 * width / len(names) - 5, _LONGEST)  # for each name, if none is turned
    below = {i: shortened(name, max(longest, level_room), size) for i, name in names.items()}
    widest = max(text_width(name, size) for name in below.values())
    pitch = _SPACING * size
    if widest <= level_room:
        return Labels(size, below=below, pitch=widest + 5, depth=LEADER + pitch)
    slanted = width > _ROOM_TO_SLANT and len(below) * 1.6 * pitch < width - widest
    angle = _SLANT if slanted else 90
    sine = math.sin(math.radians(angle))
    depth = LEADER + widest * sine + 4
    return Labels(size, below=below, angle=angle, pitch=pitch / sine, depth=depth)


def spread(wanted: Floats, pitch: float, low: float, high: float) -> Floats:
    """Move ascending points as little as possible, to stand `pitch` apart within the limits."""
    from scipy.optimize import isotonic_regression

    # Less k * pitch, the points need only ascend.
    steps = pitch * np.arange(len(wanted))
    ascending = isotonic_regression(wanted - steps).x
    return np.asarray(np.clip(ascending, low, high - steps[-1]) + steps, dtype=np.float64)
